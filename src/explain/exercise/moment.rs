//! A trial as it stands at one moment, in whole timestamps, and the table that shows it to a student.
//!
//! Unlike `Trace::queues` it keeps what fossil collection has freed, whose absence would give GVT away.

use std::collections::BTreeSet;

use super::trial::ScriptTrial;
use super::{Givens, listed};
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::record::Content;
use crate::trace::{Activity, Execution};

/// A timestamp of a generated script.
pub fn whole(stamp: Stamp) -> u32 {
    stamp.time.get() as u32
}

/// One LP's share of a [`TrialMoment`].
pub struct LpMoment {
    pub lane: LaneId,
    pub name: String,
    /// Completed, and not undone.
    pub executed: BTreeSet<u32>,
    /// Those of `executed` before which a state was saved.
    pub saved: BTreeSet<u32>,
    pub executing: Option<u32>,
    pub waiting: BTreeSet<u32>,
    /// By the events in `executed`.
    pub sent: Vec<SentMessage>,
}

impl LpMoment {
    /// The events that a rollback could undo.
    pub fn started(&self) -> BTreeSet<u32> {
        self.executed.iter().copied().chain(self.executing).collect()
    }

    /// Every event that the LP has.
    pub fn events(&self) -> BTreeSet<u32> {
        &self.started() | &self.waiting
    }
}

/// A message that has not been cancelled.
#[derive(Clone, Copy)]
pub struct SentMessage {
    pub serial: Serial,
    /// The event that sent it.
    pub cause: u32,
    pub time: u32,
    pub to: LaneId,
}

/// A message or an antimessage on its way.
#[derive(Clone, Copy)]
pub struct Flight {
    pub time: u32,
    pub to: LaneId,
}

/// What every LP has, and what is between them.
pub struct TrialMoment {
    pub at: WallTime,
    pub lps: Vec<LpMoment>,
    pub messages: Vec<Flight>,
    pub antimessages: Vec<Flight>,
}

/// Which facts a table has, beside each LP's events.
#[derive(Clone, Copy, Default)]
pub struct GivenFacts {
    pub sent: bool,
    pub saved: bool,
    /// Without it, the student must see which of the messages sent have not arrived.
    pub in_flight: bool,
}

impl TrialMoment {
    /// `None` if a table could not show it plainly: an LP is in the middle of a rollback, or a message is in flight
    /// that is cancelled or that its receiver has an older copy of.
    pub fn of(trial: &ScriptTrial, at: WallTime) -> Option<Self> {
        let mut moment = Self { at, lps: Vec::new(), messages: Vec::new(), antimessages: Vec::new() };
        for (id, lane) in trial.trace.lanes() {
            if lane.activity_at(at) == Some(Activity::Recovering) {
                return None;
            }
            let stands = |execution: &&Execution| execution.finish <= at && lane.undone_at(execution) > at;
            let executed = || lane.executions.iter().filter(stands);
            let pending = trial.trace.queues(id, at).pending;
            let mut lp = LpMoment {
                lane: id,
                name: lane.name.clone(),
                executed: executed().map(|execution| whole(execution.stamp)).collect(),
                saved: executed().filter(|execution| !execution.unsaved).map(|own| whole(own.stamp)).collect(),
                executing: lane.executing_at(at).map(|execution| whole(execution.stamp)),
                waiting: pending.iter().map(|&serial| whole(trial.trace.arrow(serial).stamp)).collect(),
                sent: Vec::new(),
            };
            for (arrow, index) in lane.arrows.iter().zip(0..).filter(|(arrow, _)| arrow.to != id && arrow.sent <= at) {
                let flight = (arrow.arrived > at).then_some(Flight { time: whole(arrow.stamp), to: arrow.to });
                match arrow.content() {
                    Content::Antimessage { .. } => moment.antimessages.extend(flight),
                    Content::Message { .. } if lane.ending(index).cancelled_at > at => {
                        let cause = whole(lane.executions[arrow.cause()? as usize].stamp);
                        let serial = Serial { lane: id, index };
                        lp.sent.push(SentMessage { serial, cause, time: whole(arrow.stamp), to: arrow.to });
                        moment.messages.extend(flight);
                    }
                    Content::Message { .. } if flight.is_some() => return None,
                    _ => {}
                }
            }
            moment.lps.push(lp);
        }
        let is_doubled = |flight: &Flight| moment.lp(flight.to).events().contains(&flight.time);
        (!moment.messages.iter().any(is_doubled)).then_some(moment)
    }

    /// The LP that has `lane`.
    pub fn lp(&self, lane: LaneId) -> &LpMoment {
        &self.lps[lane.index()]
    }

    /// The timestamps that `of` gives for each LP, all together.
    pub fn all(&self, of: impl Fn(&LpMoment) -> BTreeSet<u32>) -> BTreeSet<u32> {
        self.lps.iter().flat_map(of).collect()
    }

    /// The table for a problem on Time Warp.
    pub fn givens(&self, facts: GivenFacts) -> Givens {
        let mut columns = vec!["LP", "Executed", "Executing", "Waiting"];
        columns.extend(facts.saved.then_some("State saved before"));
        columns.extend(facts.sent.then_some("Messages sent"));
        let row = |lp: &LpMoment| {
            let sent = lp.sent.iter().map(|own| format!("{} sent {} to {}", own.cause, own.time, self.lp(own.to).name));
            let mut row = vec![lp.name.clone(), cell(&lp.executed), cell(lp.executing), cell(&lp.waiting)];
            row.extend(facts.saved.then(|| cell(&lp.saved)));
            row.extend(facts.sent.then(|| cell(sent)));
            row
        };
        let flights = |flights: &[Flight], sign: &str| {
            listed(flights.iter().map(|flight| format!("{sign}{} to {}", flight.time, self.lp(flight.to).name)))
        };
        let mut notes = Vec::new();
        if facts.in_flight {
            notes.push(format!("Messages in flight: {}.", flights(&self.messages, "")));
        }
        if !self.antimessages.is_empty() {
            notes.push(format!("Antimessages in flight: {}.", flights(&self.antimessages, "−")));
        }
        Givens { columns, rows: self.lps.iter().map(row).collect(), notes }
    }
}

/// A list in a table, or a dash.
pub fn cell<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "–".to_owned() } else { items.join(", ") }
}

/// The events that had started on `lane` before `instant`, and are undone at it.
pub fn undone_at(trial: &ScriptTrial, lane: LaneId, instant: WallTime) -> BTreeSet<u32> {
    let lane = trial.trace.lane(lane);
    let undone = lane.executions.iter().filter(|own| own.start < instant && lane.undone_at(own) == instant);
    undone.map(|execution| whole(execution.stamp)).collect()
}
