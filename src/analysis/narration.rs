//! Says in plain words what a run's records show, for any model and protocol.

use super::causes::{Item, why_undone};
use crate::event::{LaneId, Serial};
use crate::model::clusters::Happens;
use crate::recording::Recording;
use crate::tape::Origin;
use crate::text::{count, grouped, list, number};
use crate::time::{VirtualTime, WallTime};
use crate::trace::{Activity, Content, ExecutionId, Fate, Happening, Moment, Notice, Reason, Trace};

/// Of the things that happen at one instant, the most telling is sought among this many.
const MOST_WEIGHED: usize = 4096;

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
                _ if self.run.is_imported() => "The trace has no more".to_owned(),
                VirtualTime::NEVER => "No events are left".to_owned(),
                end => format!("GVT has reached {end}"),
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
        let moments = self.trace.moments_at(time).take(MOST_WEIGHED).rev().map(|index| self.trace.moment(index));
        let moment = moments.max_by_key(|moment| self.weight(moment))?;
        Some(((moment.at, self.weight(&moment)), self.tell(&moment)))
    }

    fn weight(&self, moment: &Moment) -> u8 {
        let lane = self.trace.lane(moment.lane);
        match moment.happening {
            Happening::Deadlock | Happening::Reconfigure(_) | Happening::Migrate(_) => 9,
            Happening::Rollback(index) if lane.rollbacks[index as usize].wasted > WallTime::ZERO => 8,
            Happening::Finish(execution) if lane.kept_by(execution) > 0 => 7,
            Happening::Keep(_) | Happening::Coast(_) => 7,
            Happening::Send(index) if lane.arrows[index as usize].content() != Content::Null => 6,
            Happening::Release(_) => 6,
            Happening::Wait(reason) if lane.activity_at(moment.at) == Some(Activity::Waiting(reason)) => 5,
            Happening::Finish(execution) if lane.executions[execution as usize].start < moment.at => 4,
            Happening::Arrive(_) | Happening::Finish(_) => 3,
            Happening::Rollback(_) | Happening::Send(_) => 2,
            Happening::Wait(_) => 1,
        }
    }

    /// What happened at `moment`, and why.
    pub fn tell(&self, &Moment { at, lane, happening }: &Moment) -> String {
        let name = self.name(lane);
        match happening {
            Happening::Finish(index) => self.finish(ExecutionId { lane, index }),
            Happening::Rollback(index) => self.rollback(lane, index),
            Happening::Send(index) => self.arrow(Serial { lane, index }),
            Happening::Arrive(index) => {
                let serial = Serial { lane, index };
                let (sequel, to) = (self.trace.sequel(serial), self.name(self.trace.arrow(serial).to));
                let end = match sequel.reached_at {
                    _ if sequel.annihilated_at == at => " It meets its opposite there, and the two annihilate.",
                    Some(reached) if reached < at => " Its input gateway has let it in, now that IVT has come to it.",
                    _ => "",
                };
                format!("{} reaches {to}.{end}", capital(self.arrow_name(serial)))
            }
            Happening::Release(index) => {
                let serial = Serial { lane, index };
                format!(
                    "{} was held back, and now leaves for {}.",
                    self.arrow_name(serial),
                    self.name(self.trace.arrow(serial).to)
                )
            }
            Happening::Coast(events) => format!(
                "{name} had saved no state there, so it coasts forward from an older one: it redoes {} and sends nothing.",
                count(events.into(), "event")
            ),
            Happening::Migrate(to) => {
                format!("{name} migrates to processor {}, to even out the load.", u64::from(to) + 1)
            }
            Happening::Reconfigure(index) => self.reconfiguration(index),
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
                let waits =
                    list(waits.map(|&(lane, lp)| format!("{} waits for {}", self.name(lane), self.run.lp_name(lp))), 5);
                let waits = if waits.is_empty() { "no LP may go on" } else { &waits };
                format!("Deadlock: {waits}. Nothing is in flight, so the LPs must stop and learn each other's clocks.")
            }
        }
    }

    fn reconfiguration(&self, index: u32) -> String {
        let changes = self.run.clusters.as_ref().map_or(&[][..], |clusters| &clusters.changes);
        let Some(change) = changes.get(index as usize) else { return "The clusters change.".to_owned() };
        let (cluster, by, time) = (change.cluster + 1, change.by + 1, number(change.time));
        match change.happens {
            Happens::Created => format!(
                "Cluster {by}'s CVT has reached {time}, so its request stands and cluster {cluster} is created."
            ),
            Happens::Linked { from, to, kind } => {
                format!("The {} link from cluster {} to cluster {} opens at {time}.", kind.name(), from + 1, to + 1)
            }
            Happens::Ended => format!(
                "Cluster {cluster}'s CVT has reached {time}, so it ends, and its links no longer hold anyone back."
            ),
        }
    }

    fn finish(&self, id: ExecutionId) -> String {
        let (execution, name) = (self.trace.execution(id), self.name(id.lane));
        let (time, kept) = (execution.stamp.time, self.trace.lane(id.lane).kept_by(id.index));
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
        let (mut sends, mut holds) = (Vec::new(), Vec::new());
        for (arrow, index) in sent {
            let to = if arrow.to == id.lane { "itself" } else { self.name(arrow.to) };
            match self.trace.lane(id.lane).sequel(index).released_at {
                Some(_) => holds.push(format!("a message stamped {} for {to}", arrow.stamp.time)),
                None => sends.push(format!("{to} a message stamped {}", arrow.stamp.time)),
            }
        }
        let acts = [("sends", sends), ("holds back", holds)].into_iter().filter(|(_, what)| !what.is_empty());
        let acts: String = acts.map(|(verb, what)| format!(" and {verb} {}", list(what, 2))).collect();
        let gvt = self.trace.gvt_at(execution.finish).time;
        let standing = match self.trace.fate(id, execution.finish) {
            _ if self.run.is_imported() => String::new(),
            Fate::Committed if gvt < time => {
                " The protocol knows that nothing can undo it, so it is committed.".to_owned()
            }
            Fate::Committed => format!(" GVT is now {gvt}, so that event is committed."),
            Fate::Speculative if self.run.setup.protocol.is_optimistic() => {
                format!(" GVT is {gvt}, so that event is still speculative.")
            }
            _ => String::new(),
        };
        format!("{name} finishes its event at {time}{acts}.{standing}")
    }

    fn rollback(&self, lane: LaneId, index: u32) -> String {
        let (name, own) = (self.name(lane), self.trace.lane(lane));
        let (rollback, undone) = (own.rollbacks[index as usize], own.undone_by(index));
        let cause = rollback.cause.map(|cause| (self.trace.arrow(cause).content(), self.name(cause.lane)));
        let why = match cause {
            None if self.run.origin == Origin::RossInferred => {
                format!("{name}'s time goes back, so a rollback is inferred")
            }
            None => "The trace does not record why".to_owned(),
            Some((Content::Antimessage { .. }, sender)) => {
                format!(
                    "An antimessage from {sender} cancels the message stamped {} that {name} has already taken",
                    rollback.to
                )
            }
            Some((Content::Handover, sender)) => format!("{sender} ends in a state that {name} did not guess"),
            Some((Content::Notice(Notice::Reclaim), sender)) => {
                format!("Memory is full, and {sender} needs some for an earlier event")
            }
            Some((Content::Notice(notice), sender)) => format!("A {} arrives from {sender}", notice.name()),
            Some((_, sender)) => {
                let time = rollback.cause.map_or(rollback.to, |cause| self.trace.arrow(cause).stamp.time);
                format!("{name} is at {} when a straggler stamped {time} arrives from {sender}", rollback.from)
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
        let first = own.arrows.partition_point(|arrow| arrow.sent < earliest);
        let recent = own.arrows[first..].iter().zip(first as u32..).take_while(|(arrow, _)| arrow.sent <= rollback.at);
        let is_spoiled = |cause: u32| own.executions[cause as usize].undone_by() == Some(index);
        let spoiled = recent.filter(|(arrow, _)| arrow.to != lane && arrow.cause().is_some_and(is_spoiled));
        let (held, gone): (Vec<_>, Vec<_>) =
            spoiled.partition(|(_, index)| own.sequel(*index).released_at == Some(WallTime::NEVER));
        acts.extend((!held.is_empty()).then(|| format!("drops {} that it held", count(held.len() as u64, "message"))));
        match gone.len() as u64 {
            _ if self.run.is_imported() => {}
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
        match arrow.content() {
            Content::Message { .. } => format!("{from}'s message stamped {}", arrow.stamp.time),
            Content::Antimessage { .. } => format!("{from}'s antimessage stamped {}", arrow.stamp.time),
            Content::Null => format!("{from}'s promise of nothing before {}", arrow.stamp.time),
            Content::Handover => format!("the final state of {from}"),
            Content::Notice(notice) => format!("{from}'s {} stamped {}", notice.name(), arrow.stamp.time),
        }
    }

    fn arrow(&self, serial: Serial) -> String {
        let arrow = self.trace.arrow(serial);
        let (from, to, time) = (self.name(serial.lane), self.name(arrow.to), arrow.stamp.time);
        match arrow.content() {
            Content::Message { .. } if arrow.is_there_from_the_start() && self.run.is_imported() => {
                format!("The trace has no cause for {to}'s event at {time}.")
            }
            Content::Message { .. } if arrow.is_there_from_the_start() => {
                format!("{to}'s event at {time} is there from the start.")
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
                };
                format!("{from} sends {to} a {}: {meaning}.", notice.name())
            }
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
            Reason::Rule => {
                let value = self
                    .run
                    .rule_value(lane, at)
                    .map(|(dial, value)| format!(" The {} is {}.", dial.name(), number(value)));
                format!("{name} waits, because {}.{}", self.run.setup.protocol.waits, value.unwrap_or_default())
            }
            Reason::Migration => format!("{name} waits while it is moved to another processor."),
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
                let kind = if execution.stamp.is_timer() { "timer" } else { "event" };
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
                let (arrow, sequel) = (self.trace.arrow(serial), self.trace.sequel(serial));
                let stages = [
                    ("Held until", sequel.released_at),
                    ("At the input gateway from", sequel.reached_at),
                    ("Cancelled at", Some(sequel.cancelled_at)),
                ];
                let known = stages.into_iter().filter_map(|(words, at)| {
                    Some(format!(" {words} {}.", at.filter(|at| *at <= time.min(self.trace.until))?))
                });
                stretch(arrow.sent, arrow.arrived) + &known.collect::<String>()
            }
            Item::Execution(id) => {
                let execution = self.trace.execution(id);
                let undone_at = self.trace.lane(id.lane).undone_at(execution);
                let fate = match (self.trace.fate(id, time), why_undone(self.trace, id).last()) {
                    (Fate::Undone, _) if self.run.origin == Origin::RossInferred => "Inferred to be undone.".to_owned(),
                    (Fate::Undone, _) if self.run.is_imported() => {
                        "Undone: it is not in the committed trace.".to_owned()
                    }
                    (_, _) if self.run.is_imported() => "Not undone.".to_owned(),
                    (Fate::Undone, Some(&Item::Arrow(first))) => {
                        format!("Undone at {}, because of {}.", undone_at, self.arrow_name(first))
                    }
                    (Fate::Undone, _) => format!("Undone at {undone_at}."),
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
