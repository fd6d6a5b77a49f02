//! Says in plain words what a run's records show, for any model and protocol.

use super::causes::{Item, why_undone};
use crate::event::{LaneId, Serial};
use crate::recording::Recording;
use crate::text::{count, list};
use crate::time::{VirtualTime, WallTime};
use crate::trace::{Activity, Content, ExecutionId, Fate, Happening, Moment, Reason, Trace};

/// The sentences for one run.
pub struct Narrator<'a> {
    run: &'a Recording,
    trace: &'a Trace,
}

impl<'a> Narrator<'a> {
    pub fn new(run: &'a Recording) -> Self {
        Self { run, trace: &run.trace }
    }

    fn name(&self, lane: LaneId) -> &str {
        &self.trace.lane(lane).name
    }

    /// The most telling thing that had just happened at `time`, ranked by when it was and how telling.
    pub fn latest(&self, time: WallTime) -> Option<((WallTime, u8), String)> {
        if let Some(outcome) = self.run.outcome.as_ref().filter(|outcome| outcome.wall_time <= time) {
            let (totals, at) = (outcome.totals(), outcome.wall_time);
            let why = match self.trace.end {
                VirtualTime::NEVER => "No events are left".to_owned(),
                end => format!("GVT has reached {end}"),
            };
            let committed = count(totals.events_committed, "event");
            return Some((
                (at, u8::MAX),
                format!(
                    "{why}, so the run ends at {at} with {committed} committed and {} undone.",
                    totals.events_rolled_back
                ),
            ));
        }
        let moment = self.trace.moments_at(time).iter().rev().max_by_key(|moment| self.weight(moment))?;
        Some(((moment.at, self.weight(moment)), self.tell(moment)))
    }

    fn weight(&self, moment: &Moment) -> u8 {
        let lane = self.trace.lane(moment.lane);
        match moment.happening {
            Happening::Deadlock => 9,
            Happening::Rollback(index) if lane.rollbacks[index as usize].wasted > WallTime::ZERO => 8,
            Happening::Keep(_) | Happening::Finish { kept: 1.., .. } => 7,
            Happening::Send(index) if lane.arrows[index as usize].content != Content::Null => 6,
            Happening::Wait(reason) if lane.activity_at(moment.at) == Some(Activity::Waiting(reason)) => 5,
            Happening::Finish { execution, .. } if lane.executions[execution as usize].start < moment.at => 4,
            Happening::Arrive(_) | Happening::Finish { .. } => 3,
            Happening::Rollback(_) | Happening::Send(_) => 2,
            Happening::Wait(_) => 1,
        }
    }

    /// What happened at `moment`, and why.
    pub fn tell(&self, &Moment { at, lane, happening }: &Moment) -> String {
        let name = self.name(lane);
        match happening {
            Happening::Finish { execution, kept } => self.finish(ExecutionId { lane, index: execution }, kept),
            Happening::Rollback(index) => self.rollback(lane, index),
            Happening::Send(index) => self.arrow(Serial { lane, index }),
            Happening::Arrive(serial) => {
                let arrow = self.trace.arrow(serial);
                let end = if arrow.annihilated_at == at {
                    " It meets its opposite there, and the two annihilate."
                } else {
                    ""
                };
                format!("{} reaches {name}.{end}", capital(self.arrow_name(serial)))
            }
            Happening::Keep(index) => {
                let arrow = self.trace.arrow(Serial { lane, index });
                let (to, time) = (self.name(arrow.to), arrow.stamp.time);
                format!(
                    "{name} redoes an event and would send {to} the very same message stamped {time}, so the first one stands: no antimessage."
                )
            }
            Happening::Wait(reason) => self.wait(lane, reason, at),
            Happening::Deadlock => {
                let deadlock = self.trace.deadlocks.iter().rfind(|deadlock| deadlock.at == at);
                let waits = deadlock.iter().flat_map(|deadlock| &deadlock.waits);
                let waits = waits.map(|&(lane, lp)| format!("{} waits for {}", self.name(lane), self.run.lp_name(lp)));
                format!(
                    "Deadlock: {}. Nothing is in flight, so the LPs must stop and learn each other's clocks.",
                    list(waits, 5)
                )
            }
        }
    }

    fn finish(&self, id: ExecutionId, kept: u32) -> String {
        let (execution, name) = (self.trace.execution(id), self.name(id.lane));
        let time = execution.stamp.time;
        if kept > 0 {
            let later = count(kept.into(), "later event");
            return format!(
                "{name} executes the straggler stamped {time}. It leaves the state unchanged, so {later} need not be redone."
            );
        }
        let arrows = &self.trace.lane(id.lane).arrows;
        let sent = arrows[arrows.partition_point(|arrow| arrow.sent < execution.finish)..].iter();
        let sent =
            sent.take_while(|arrow| arrow.sent == execution.finish).filter(|arrow| arrow.cause == Some(id.index));
        let sends = list(
            sent.map(|arrow| {
                format!(
                    "{} a message stamped {}",
                    if arrow.to == id.lane { "itself" } else { self.name(arrow.to) },
                    arrow.stamp.time
                )
            }),
            2,
        );
        let gvt = self.trace.gvt_at(execution.finish).time;
        let standing = match self.trace.fates_at(execution.finish)(execution) {
            Fate::Committed => format!(" GVT is now {gvt}, so that event is committed."),
            Fate::Speculative if self.run.setup.protocol.is_optimistic() => {
                format!(" GVT is {gvt}, so that event is still speculative.")
            }
            _ => String::new(),
        };
        format!(
            "{name} finishes its event at {time}{}{sends}.{standing}",
            if sends.is_empty() { "" } else { " and sends " }
        )
    }

    fn rollback(&self, lane: LaneId, index: u32) -> String {
        let (name, own) = (self.name(lane), self.trace.lane(lane));
        let (rollback, undone) = (own.rollbacks[index as usize], own.undone_by(index));
        let (cause, sender) = (self.trace.arrow(rollback.cause), self.name(rollback.cause.lane));
        let why = match cause.content {
            Content::Antimessage { .. } => format!(
                "An antimessage from {sender} cancels the message stamped {} that {name} has already taken",
                rollback.to
            ),
            Content::Handover => format!("{sender} ends in a state that {name} did not guess"),
            _ => {
                format!("{name} is at {} when a straggler stamped {} arrives from {sender}", rollback.from, rollback.to)
            }
        };
        let times =
            |aborted: bool| list(undone.iter().filter(|run| run.aborted == aborted).map(|run| run.stamp.time), 5);
        let mut acts: Vec<String> = [("undoes", times(false)), ("abandons", times(true))]
            .into_iter()
            .filter(|(_, times)| !times.is_empty())
            .map(|(verb, times)| format!("{verb} {times}"))
            .collect();
        let earliest = undone.iter().map(|run| run.finish).min().unwrap_or(rollback.at);
        let recent = own.arrows[own.arrows.partition_point(|arrow| arrow.sent < earliest)..]
            .iter()
            .take_while(|arrow| arrow.sent <= rollback.at);
        let is_spoiled = |cause: u32| own.executions[cause as usize].undone_by == Some(index);
        match recent.filter(|arrow| arrow.to != lane && arrow.cause.is_some_and(is_spoiled)).count() as u64 {
            0 => {}
            spoiled if self.run.is_lazy => {
                acts.push(format!("waits to see whether {} must be cancelled", count(spoiled, "message")))
            }
            spoiled => acts.push(format!("owes {}", count(spoiled, "antimessage"))),
        }
        format!("{why}. {name} rolls back{}{}.", if acts.is_empty() { "" } else { ": it " }, list(acts, 3))
    }

    fn arrow_name(&self, serial: Serial) -> String {
        let (arrow, from) = (self.trace.arrow(serial), self.name(serial.lane));
        match arrow.content {
            Content::Message { .. } => format!("{from}'s message stamped {}", arrow.stamp.time),
            Content::Antimessage { .. } => format!("{from}'s antimessage stamped {}", arrow.stamp.time),
            Content::Null => format!("{from}'s promise of nothing before {}", arrow.stamp.time),
            Content::Handover => format!("the final state of {from}"),
        }
    }

    fn arrow(&self, serial: Serial) -> String {
        let arrow = self.trace.arrow(serial);
        let (from, to, time) = (self.name(serial.lane), self.name(arrow.to), arrow.stamp.time);
        match arrow.content {
            Content::Message { .. } if arrow.cause.is_none() => {
                format!("{to}'s event at {time} is there from the start.")
            }
            Content::Message { .. } => format!("{from} sends {to} a message stamped {time}."),
            Content::Antimessage { .. } => format!(
                "{from} sends {to} an antimessage, to annihilate the message stamped {time} that undone work sent."
            ),
            Content::Null => {
                format!("{from} sends {to} a null message: a promise to send nothing stamped before {time}.")
            }
            Content::Handover => {
                format!("{from} hands its final state to {to}, which is redone only if it guessed another.")
            }
        }
    }

    fn wait(&self, lane: LaneId, reason: Reason, at: WallTime) -> String {
        let (name, gvt) = (self.name(lane), self.trace.gvt_at(at).time);
        match reason {
            Reason::Adaptive => format!(
                "{name} has run ahead to {} with GVT at {gvt}, so it waits before it risks more.",
                self.trace.lane(lane).clock_at(at)
            ),
            Reason::Set => format!("{name} waits, as the script sets it to, before its next event."),
            Reason::Memory => {
                format!("{name} holds all the uncommitted events that it may, and waits for GVT to free some.")
            }
            Reason::Channel(lp) => {
                format!("{name} waits for {}, which might yet send it something earlier.", self.run.lp_name(lp))
            }
            Reason::Unsafe => format!("{name} waits, since some LP might yet send it something earlier."),
            Reason::Barrier => format!("{name} has finished its step and waits at the barrier for the others."),
            Reason::Stalled => format!("{name} is stalled, as you asked."),
            Reason::Recovery => format!("{name} waits while the deadlock is broken."),
        }
    }

    /// What a wait or a recovery was.
    pub fn span(&self, lane: LaneId, index: u32) -> String {
        let span = self.trace.lane(lane).spans[index as usize];
        let what = match span.activity {
            Activity::Recovering => {
                format!("{} pays for a rollback: it restores a state and sends antimessages.", self.name(lane))
            }
            Activity::Waiting(reason) => self.wait(lane, reason, span.start),
        };
        format!("{what}\n{}", stretch(span.start, span.finish))
    }

    /// One line about `item`.
    pub fn headline(&self, item: Item) -> String {
        match item {
            Item::Arrow(serial) => self.arrow(serial),
            Item::Rollback(lane, index) => self.rollback(lane, index),
            Item::Execution(id) => {
                let execution = self.trace.execution(id);
                let named = self.run.event_name(execution).map(|name| format!(" “{name}”")).unwrap_or_default();
                let kind = if execution.message.is_some() { "event" } else { "timer" };
                format!("{}'s {kind}{named} at {}", self.name(id.lane), execution.stamp.time)
            }
        }
    }

    /// The headline, and what was known of `item` at `time`.
    pub fn details(&self, item: Item, time: WallTime) -> String {
        let more = match item {
            Item::Rollback(lane, index) => {
                let rollback = self.trace.lane(lane).rollbacks[index as usize];
                format!("At wall-clock time {}. It wastes {} of work.", rollback.at, rollback.wasted)
            }
            Item::Arrow(serial) => {
                let arrow = self.trace.arrow(serial);
                let fate = if arrow.cancelled_at <= time.min(self.trace.until) {
                    format!(" Cancelled at {}.", arrow.cancelled_at)
                } else {
                    String::new()
                };
                format!("{}{fate}", stretch(arrow.sent, arrow.arrived))
            }
            Item::Execution(id) => {
                let execution = self.trace.execution(id);
                let fate = match (self.trace.fates_at(time)(execution), why_undone(self.trace, id).last()) {
                    (Fate::Undone, Some(&Item::Arrow(first))) => {
                        format!("Undone at {}, because of {}.", execution.undone_at, self.arrow_name(first))
                    }
                    (Fate::Undone, _) => format!("Undone at {}.", execution.undone_at),
                    (Fate::Committed, _) => "Committed: GVT has passed it.".to_owned(),
                    (Fate::Speculative, _) if execution.stamp.time >= self.trace.end => {
                        "Speculative, and past the end: it never commits.".to_owned()
                    }
                    (Fate::Speculative, _) => "Speculative: GVT has not passed it.".to_owned(),
                };
                format!("{}\n{fate}", stretch(execution.start, execution.finish))
            }
        };
        format!("{}\n{more}", self.headline(item))
    }
}

fn stretch(start: WallTime, finish: WallTime) -> String {
    match finish {
        WallTime::NEVER => format!("From wall-clock time {start}."),
        _ if finish == start => format!("At wall-clock time {start}."),
        _ => format!("From wall-clock time {start} to {finish}."),
    }
}

/// LPs' names are left as they are written.
fn capital(phrase: String) -> String {
    phrase.strip_prefix("the ").map_or(phrase.clone(), |rest| format!("The {rest}"))
}
