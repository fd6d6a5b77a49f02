//! Says in plain words what a run's records show, for any model and protocol.
//!
//! This file tells what happens at a moment. [`waits`] says what holds an LP back, and [`details`] describes
//! what the user points at.

mod details;
mod gateways;
mod gvt_rounds;
mod panes;
#[cfg(test)]
mod tests;
mod totals;
mod values;
mod waits;

pub use panes::latest_of;

use crate::base::event::{LaneId, Serial};
use crate::base::text::{count, grouped, list};
use crate::base::time::{VirtualTime, WallTime};
use crate::model::clusters::ClusterChangeKind;
use crate::record::{Content, Notice};
use crate::recording::Recording;
use crate::trace::{Activity, ExecutionId, Fate, Milestone, MilestoneKind, Trace};

/// Of the things that happen at one instant, the most important is sought among this many.
const MOST_WEIGHED: usize = 4096;

/// The sentences for one run.
pub struct Narrator<'a> {
    run: &'a Recording,
    trace: &'a Trace,
    /// The model's variable that the user is following.
    variable: Option<&'a str>,
}

impl<'a> Narrator<'a> {
    pub fn new(run: &'a Recording) -> Self {
        Self { run, trace: &run.trace, variable: None }
    }

    fn name(&self, lane: LaneId) -> &str {
        &self.trace.lane(lane).name
    }

    fn label(&self, time: VirtualTime) -> String {
        self.trace.label(time)
    }

    /// A sentence on the most important thing that had just happened at `time`, after its time and its weight.
    /// What it says of GVT and of who is waiting holds at `time`, as the diagram does.
    pub fn latest(&self, time: WallTime) -> Option<((WallTime, u8), String)> {
        if let Some(outcome) = self.run.outcome.as_ref().filter(|outcome| outcome.wall_time <= time) {
            let totals = outcome.totals();
            let at = outcome.wall_time;
            if self.trace.is_unsynchronised {
                return Some(((at, u8::MAX), self.unsynchronised_end(at, totals.causality_errors)));
            }
            let why = match self.trace.end {
                _ if self.run.is_imported() => "The trace has no more".to_owned(),
                VirtualTime::NEVER => "No events are left".to_owned(),
                end if self.trace.gvt.last().is_some_and(|(_, gvt)| gvt.time > end) => {
                    format!("GVT has passed {}", self.label(end))
                }
                end => format!("GVT has reached {}", self.label(end)),
            };
            let committed = count(totals.events_committed, "event");
            return Some((
                (at, u8::MAX),
                format!(
                    "{why}, so the run ends at {at} with {committed} committed and {} undone.",
                    grouped(totals.events_rolled_back)
                ),
            ));
        }
        let milestones =
            self.trace.milestones_at(time).take(MOST_WEIGHED).rev().map(|index| self.trace.milestone(index));
        let milestone = milestones.max_by_key(|milestone| self.weight(milestone, time))?;
        if let Some((at, sentence)) = self.causality_error_at(time).filter(|(at, _)| *at >= milestone.at) {
            return Some(((at, 8), sentence));
        }
        let mut sentence = self.wait_since(&milestone, time).unwrap_or_else(|| self.tell_as_of(&milestone, time));
        sentence.push_str(&self.released(milestone.at, time));
        Some(((milestone.at, self.weight(&milestone, time)), sentence))
    }

    /// How important a milestone is, beside others at the same instant.
    fn weight(&self, milestone: &Milestone, now: WallTime) -> u8 {
        let lane = self.trace.lane(milestone.lane);
        match milestone.what {
            MilestoneKind::Deadlock | MilestoneKind::Reconfigure(_) | MilestoneKind::Migrate(_) => 9,
            MilestoneKind::Rollback(index) if lane.rollbacks[index as usize].wasted > WallTime::ZERO => 8,
            MilestoneKind::Finish(execution) if lane.causality_errors.contains_key(&execution) => 8,
            MilestoneKind::Finish(execution) if lane.kept_by(execution) > 0 => 7,
            MilestoneKind::Keep(_) | MilestoneKind::Coast(_) => 7,
            MilestoneKind::Send(index) if lane.arrows[index as usize].content() != Content::Null => 6,
            MilestoneKind::GvtSend(number) => self.gvt_send_weight(number),
            MilestoneKind::GvtEstimate(number) => self.gvt_estimate_weight(number),
            MilestoneKind::Gateway(_) => 9,
            MilestoneKind::Discard(_) => 7,
            MilestoneKind::Release(_) => 6,
            MilestoneKind::Wait(reason) if lane.activity_at(now) == Some(Activity::Waiting(reason)) => 5,
            MilestoneKind::Finish(execution) if lane.executions[execution as usize].start < milestone.at => 4,
            MilestoneKind::Arrive(_) | MilestoneKind::Finish(_) => 3,
            MilestoneKind::Rollback(_) | MilestoneKind::Send(_) => 2,
            MilestoneKind::Wait(_) => 1,
        }
    }

    /// What happened at `milestone`, and why.
    pub fn tell(&self, milestone: &Milestone) -> String {
        self.tell_as_of(milestone, milestone.at)
    }

    fn tell_as_of(&self, &Milestone { at, lane, what }: &Milestone, now: WallTime) -> String {
        let name = self.name(lane);
        match what {
            MilestoneKind::Finish(index) => self.finish(ExecutionId { lane, index }, now),
            MilestoneKind::Rollback(index) => self.rollback(lane, index),
            MilestoneKind::Send(index) => self.arrow(Serial { lane, index }),
            MilestoneKind::Arrive(index) => {
                let serial = Serial { lane, index };
                let ending = self.trace.ending(serial);
                let to = self.name(self.trace.arrow(serial).to);
                let end = match ending.reached_at {
                    _ if ending.annihilated_at == at && !ending.is_discarded => {
                        " It meets its opposite there, and the two annihilate."
                    }
                    Some(reached) if reached < at => " Its input gateway has let it in, now that IVT has come to it.",
                    _ => "",
                };
                format!("{} reaches {to}.{end}", capital(self.arrow_name(serial)))
            }
            MilestoneKind::Release(index) => {
                let serial = Serial { lane, index };
                format!(
                    "{} was held back, and now leaves for {}.",
                    self.arrow_name(serial),
                    self.name(self.trace.arrow(serial).to)
                )
            }
            MilestoneKind::Coast(events) => format!(
                "{name} had saved no state there, so it coasts forward from an older one: it redoes {} and sends nothing.",
                count(events.into(), "event")
            ),
            MilestoneKind::Migrate(to) => {
                format!("{name} migrates to processor {}, to even out the load.", u64::from(to) + 1)
            }
            MilestoneKind::GvtSend(number) => self.gvt_send(lane, number),
            MilestoneKind::GvtEstimate(number) => self.gvt_estimate(number),
            MilestoneKind::Reconfigure(index) => self.reconfiguration(index),
            MilestoneKind::Gateway(index) => self.gateway_act(index),
            MilestoneKind::Discard(index) => self.discard(Serial { lane, index }),
            MilestoneKind::Keep(index) => {
                let arrow = self.trace.arrow(Serial { lane, index });
                let to = self.name(arrow.to);
                let time = self.label(arrow.stamp.time);
                format!(
                    "{name} redoes an event and would send {to} the very same message stamped {time}, so the first one stands: no antimessage."
                )
            }
            MilestoneKind::Wait(reason) => self.wait(lane, reason, now),
            MilestoneKind::Deadlock => {
                let deadlock = self.trace.deadlocks.iter().rfind(|deadlock| deadlock.at == at);
                let waits = deadlock.iter().flat_map(|deadlock| &deadlock.waits);
                let waits = list(
                    waits
                        .map(|wait| format!("{} waits for {}", self.name(wait.waiter), self.run.lp_name(wait.awaited))),
                    5,
                );
                let waits = if waits.is_empty() { "no LP may go on" } else { &waits };
                format!("Deadlock: {waits}. Nothing is in flight, so the LPs must stop and learn each other's clocks.")
            }
        }
    }

    fn reconfiguration(&self, index: u32) -> String {
        let changes = self.run.clusters.as_ref().map_or(&[][..], |clusters| &clusters.changes);
        let Some(change) = changes.get(index as usize) else { return "The clusters change.".to_owned() };
        let cluster = change.cluster + 1;
        let by = change.by + 1;
        let time = self.label(VirtualTime::new(change.time));
        match change.happens {
            ClusterChangeKind::Created => format!(
                "Cluster {by}'s CVT has reached {time}, so its request stands and cluster {cluster} is created."
            ),
            ClusterChangeKind::Linked { from, to, kind } => {
                format!("The {} link from cluster {} to cluster {} opens at {time}.", kind.name(), from + 1, to + 1)
            }
            ClusterChangeKind::Ended => format!(
                "Cluster {cluster}'s CVT has reached {time}, so it ends, and its links no longer hold anyone back."
            ),
        }
    }

    fn finish(&self, id: ExecutionId, now: WallTime) -> String {
        let execution = self.trace.execution(id);
        let name = self.name(id.lane);
        let time = self.label(execution.stamp.time);
        let kept = self.trace.lane(id.lane).kept_by(id.index);
        if kept > 0 {
            let later = count(kept.into(), "later event");
            return format!(
                "{name} executes the straggler stamped {time}. It leaves the state unchanged, so {later} need not be redone."
            );
        }
        let arrows = &self.trace.lane(id.lane).arrows;
        let first = arrows.partition_point(|arrow| arrow.sent < execution.finish);
        let sent = arrows[first..]
            .iter()
            .zip(first as u32..)
            .take_while(|(arrow, _)| arrow.sent == execution.finish)
            .filter(|(arrow, _)| arrow.cause() == Some(id.index));
        let mut sends = Vec::new();
        let mut holds = Vec::new();
        for (arrow, index) in sent {
            let to = if arrow.to == id.lane { "itself" } else { self.name(arrow.to) };
            match self.trace.lane(id.lane).ending(index).released_at {
                Some(_) => holds.push(format!("a message stamped {} for {to}", self.label(arrow.stamp.time))),
                None => sends.push(format!("{to} a message stamped {}", self.label(arrow.stamp.time))),
            }
        }
        let acts = [("sends", sends), ("holds back", holds)].into_iter().filter(|(_, what)| !what.is_empty());
        let acts: String = acts.map(|(verb, what)| format!(" and {verb} {}", list(what, 2))).collect();
        let gvt = self.trace.gvt_at(now);
        let standing = match self.trace.fate(id, now) {
            _ if self.run.is_imported() => String::new(),
            _ if self.trace.is_unsynchronised => self.causality_error(id),
            Fate::Committed if gvt <= execution.stamp => {
                " The protocol knows that nothing can undo it, so it is committed.".to_owned()
            }
            Fate::Committed if gvt.time == VirtualTime::NEVER => " No events are left, so it is committed.".to_owned(),
            Fate::Committed => format!(" GVT is now {}, so that event is committed.", self.label(gvt.time)),
            Fate::Speculative if execution.stamp.time >= self.trace.end => {
                " That is past the end of the run, so it never commits.".to_owned()
            }
            Fate::Speculative if !self.run.setup.protocol.is_optimistic() => String::new(),
            Fate::Speculative if gvt.time == execution.stamp.time => {
                format!(" GVT is {time} and has yet to pass that event, so it is still speculative.")
            }
            Fate::Speculative => {
                format!(" GVT is {}, so that event is still speculative.", self.label(gvt.time))
            }
            _ => String::new(),
        };
        format!("{name} finishes its event at {time}{acts}{}.{standing}{}", self.effect(id), self.output(id, now))
    }

    fn rollback(&self, lane: LaneId, index: u32) -> String {
        let name = self.name(lane);
        let own = self.trace.lane(lane);
        let rollback = own.rollbacks[index as usize];
        let undone = own.undone_by(index);
        let cause = rollback.cause.map(|cause| (self.trace.arrow(cause).content(), self.name(cause.lane)));
        let why = match cause {
            None if self.run.is_imported() => {
                format!("From the order of {name}'s executions, a rollback is inferred")
            }
            None => "The trace does not record why".to_owned(),
            Some((Content::Antimessage { .. }, sender)) => {
                format!(
                    "An antimessage from {sender} cancels the message stamped {} that {name} has already taken",
                    self.label(rollback.cause.map_or(rollback.to, |cause| self.trace.arrow(cause).stamp.time))
                )
            }
            Some((Content::Handover, sender)) => format!("{sender} ends in a state that {name} did not guess"),
            Some((Content::Notice(Notice::Reclaim), sender)) => {
                format!("Memory is full, and {sender} needs some for an earlier event")
            }
            Some((Content::Notice(notice), sender)) => format!("A {} arrives from {sender}", notice.name()),
            Some((_, sender)) => {
                let time = rollback.cause.map_or(rollback.to, |cause| self.trace.arrow(cause).stamp.time);
                let tie = if time == rollback.from { ", and wins the tie" } else { "" };
                let [from, time] = [rollback.from, time].map(|time| self.label(time));
                format!("{name} is at {from} when a straggler stamped {time} arrives from {sender}{tie}")
            }
        };
        let times = |aborted: bool| {
            list(
                undone
                    .iter()
                    .filter(|execution| execution.aborted == aborted)
                    .map(|execution| self.label(execution.stamp.time)),
                5,
            )
        };
        let mut acts: Vec<String> = [("undoes", times(false)), ("abandons", times(true))]
            .into_iter()
            .filter(|(_, times)| !times.is_empty())
            .map(|(verb, times)| format!("{verb} {times}"))
            .collect();
        let earliest = undone.iter().map(|execution| execution.finish).min().unwrap_or(rollback.at);
        let first = own.arrows.partition_point(|arrow| arrow.sent < earliest);
        let recent = own.arrows[first..].iter().zip(first as u32..).take_while(|(arrow, _)| arrow.sent <= rollback.at);
        let was_undone = |cause: u32| own.executions[cause as usize].undone_by() == Some(index);
        let undone_sends = recent.filter(|(arrow, _)| arrow.to != lane && arrow.cause().is_some_and(was_undone));
        let (held, gone): (Vec<_>, Vec<_>) =
            undone_sends.partition(|(_, index)| own.ending(*index).released_at == Some(WallTime::NEVER));
        acts.extend((!held.is_empty()).then(|| format!("drops {} that it held", count(held.len() as u64, "message"))));
        match gone.len() as u64 {
            _ if self.run.is_imported() => {}
            0 => {}
            undone_sends if self.run.is_lazy => {
                acts.push(format!("waits to see whether {} must be cancelled", count(undone_sends, "message")))
            }
            undone_sends if gone.iter().all(|(_, index)| own.ending(*index).cancelled_at <= rollback.at) => {
                acts.push(format!("sends {}", count(undone_sends, "antimessage")))
            }
            undone_sends => acts.push(format!("owes {}", count(undone_sends, "antimessage"))),
        }
        let coast = self.coasting(lane, index).map(|events| {
            format!(" With no state saved there, it coasts forward over {}.", count(events.into(), "event"))
        });
        let colon = if acts.is_empty() { "" } else { ": it " };
        let restoration = self.restoration(lane, index, &undone);
        format!("{why}. {name} rolls back{colon}{}.{}{restoration}", list(acts, 4), coast.unwrap_or_default())
    }

    /// How many events the rollback had to redo, to get from an older saved state to the one that it needed.
    fn coasting(&self, lane: LaneId, index: u32) -> Option<u32> {
        let at = self.trace.lane(lane).rollbacks[index as usize].at;
        let milestones = self.trace.milestones_at(at).take(MOST_WEIGHED).map(|index| self.trace.milestone(index));
        let own = milestones.filter(|milestone| milestone.lane == lane).map(|milestone| milestone.what);
        match own.skip_while(|what| *what != MilestoneKind::Rollback(index)).nth(1)? {
            MilestoneKind::Coast(events) => Some(events),
            _ => None,
        }
    }

    fn arrow_name(&self, serial: Serial) -> String {
        let arrow = self.trace.arrow(serial);
        let from = self.name(serial.lane);
        let time = self.label(arrow.stamp.time);
        match arrow.content() {
            Content::Message { .. } => format!("{from}'s message stamped {time}"),
            Content::Antimessage { .. } => format!("{from}'s antimessage stamped {time}"),
            Content::Null if arrow.stamp.time == VirtualTime::NEVER => format!("{from}'s promise of nothing more"),
            Content::Null => format!("{from}'s promise of nothing before {time}"),
            Content::Handover => format!("the final state of {from}"),
            Content::Notice(notice) => format!("{from}'s {} stamped {time}", notice.name()),
        }
    }

    fn arrow(&self, serial: Serial) -> String {
        let arrow = self.trace.arrow(serial);
        let [from, to] = [serial.lane, arrow.to].map(|lane| self.name(lane));
        let time = self.label(arrow.stamp.time);
        match arrow.content() {
            Content::Message { .. } if arrow.is_there_from_the_start() && self.run.is_imported() => {
                format!("The trace has no cause for {to}'s event at {time}.")
            }
            Content::Message { .. } if arrow.is_there_from_the_start() => {
                format!("{to}'s event at {time} is there from the start.")
            }
            Content::Message { .. } if arrow.to == serial.lane => {
                format!("{from} sends itself a message stamped {time}.")
            }
            Content::Message { .. } => format!("{from} sends {to} a message stamped {time}."),
            Content::Antimessage { .. } => format!(
                "{from} sends {to} an antimessage, to annihilate the message stamped {time} that undone work sent."
            ),
            Content::Notice(notice) => {
                let meaning = match notice {
                    Notice::Sync => format!("undo everything after {time}"),
                    Notice::Halt => format!("start nothing after {time} until GVT has passed it"),
                    Notice::Void => format!("whatever assumed {from}'s work from {time} on is void"),
                    Notice::Reclaim => format!("memory is full, so give up the furthest event for the one at {time}"),
                    Notice::Request => format!("is it safe to execute at {time}, or may something earlier still come"),
                    Notice::Yes => {
                        format!("nothing before {time} will come this way, if every other answer is yes too")
                    }
                    Notice::RequestToLink => {
                        format!("it asks for a forward link, from its cluster to {to}'s, at {time}")
                    }
                    Notice::RequestForLink => {
                        format!("it asks for a reverse link, from {to}'s cluster to its own, at {time}")
                    }
                    Notice::Grant => self.grant_meaning(serial),
                    Notice::LinkClosed => {
                        format!("its cluster ends at {time}, so nothing later passes between the two")
                    }
                    Notice::Terminate => format!("their cluster ends at {time}, so undo whatever is later"),
                    Notice::No => format!("an event before {time} has turned up, so ask again"),
                };
                format!("{from} sends {to} a {}: {meaning}.", notice.name())
            }
            Content::Null if arrow.stamp.time == VirtualTime::NEVER => {
                format!("{from} sends {to} a null message: a promise to send nothing more.")
            }
            Content::Null => {
                format!("{from} sends {to} a null message: a promise to send nothing stamped before {time}.")
            }
            Content::Handover => {
                format!("{from} hands its final state to {to}, which is redone only if it guessed another.")
            }
        }
    }
}

/// LPs' names are left as they are written.
fn capital(phrase: String) -> String {
    phrase.strip_prefix("the ").map_or(phrase.clone(), |rest| format!("The {rest}"))
}
