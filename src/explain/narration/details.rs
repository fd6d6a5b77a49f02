//! Describes what the user points at, with no more than was known at the playhead.

use super::Narrator;
use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::explain::causes::{Item, why_undone};
use crate::trace::file::Origin;
use crate::trace::{Activity, ExecutionId, Fate};

impl Narrator<'_> {
    /// What a wait or a recovery was, as known at `time`.
    pub fn span(&self, lane: LaneId, index: u32, time: WallTime) -> String {
        let span = self.trace.lane(lane).spans[index as usize];
        let what = match span.activity {
            Activity::Recovering => {
                format!("{} pays for a rollback: it restores a state and sends antimessages.", self.name(lane))
            }
            Activity::Waiting(reason) => self.wait(lane, reason, span.start),
        };
        format!("{what}\n{}", stretch(span.start, span.finish, time))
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
                format!("{}'s {kind}{named} at {}", self.name(id.lane), self.label(execution.stamp.time))
            }
        }
    }

    /// The headline, and what was known of `item` at `time`.
    pub fn details(&self, item: Item, time: WallTime) -> String {
        let more = match item {
            _ if item.began(self.trace) > time => {
                format!("This comes after the playhead, at wall-clock time {}.", item.began(self.trace))
            }
            Item::Rollback(lane, index) => {
                let rollback = self.trace.lane(lane).rollbacks[index as usize];
                format!("At wall-clock time {}. It wastes {} of work.", rollback.at, rollback.wasted)
            }
            Item::Arrow(serial) => format!("{}{}", self.message_times(serial, time), self.contents(serial)),
            Item::Execution(id) => {
                let execution = self.trace.execution(id);
                let values = self.execution_values(id, time);
                format!("{}\n{}{values}", stretch(execution.start, execution.finish, time), self.fate(id, time))
            }
        };
        format!("{}\n{more}", self.headline(item))
    }

    fn message_times(&self, serial: Serial, time: WallTime) -> String {
        let arrow = self.trace.arrow(serial);
        let ending = self.trace.ending(serial);
        let stages = [
            ("Held until", ending.released_at),
            ("At the input gateway from", ending.reached_at),
            ("Cancelled at", Some(ending.cancelled_at)),
            ("Discarded at", ending.is_discarded.then_some(ending.annihilated_at)),
        ];
        let known = stages.into_iter().filter_map(|(words, at)| {
            Some(format!(" {words} {}.", at.filter(|at| *at <= time.min(self.trace.until))?))
        });
        stretch(arrow.sent, arrow.arrived, time) + known.collect::<String>().as_str()
    }

    fn fate(&self, id: ExecutionId, time: WallTime) -> String {
        let execution = self.trace.execution(id);
        let words = match self.trace.fate(id, time) {
            Fate::Undone if self.run.origin == Origin::RossInferred => "Inferred to be undone.",
            Fate::Undone if self.run.is_imported() => "Undone: it is not in the committed trace.",
            _ if self.run.is_imported() => "Not undone.",
            Fate::Undone => {
                let verb = if execution.aborted { "Abandoned" } else { "Undone" };
                let cause = match why_undone(self.trace, id).last() {
                    Some(&Item::Arrow(first)) => format!(", because of {}", self.arrow_name(first)),
                    _ => String::new(),
                };
                return format!("{verb} at {}{cause}.", self.trace.lane(id.lane).undone_at(execution));
            }
            _ if self.trace.is_unsynchronised => "Without synchronisation it is never undone, right or wrong.",
            Fate::Committed if self.trace.gvt_at(time) <= execution.stamp => {
                "Committed ahead of GVT: the protocol knows that nothing can undo it."
            }
            Fate::Committed => "Committed: GVT has passed it.",
            Fate::Speculative if execution.stamp.time >= self.trace.end => {
                "Speculative, and past the end: it never commits."
            }
            Fate::Speculative if !self.run.setup.protocol.is_optimistic() => {
                "Safe, since this protocol never rolls back, but GVT has not passed it."
            }
            Fate::Speculative => "Speculative: GVT has not passed it.",
        };
        words.to_owned()
    }
}

/// From `start` to `finish`, if that had come by `now`.
pub(super) fn stretch(start: WallTime, finish: WallTime, now: WallTime) -> String {
    if finish == WallTime::NEVER || finish > now {
        format!("From wall-clock time {start}.")
    } else if finish == start {
        format!("At wall-clock time {start}.")
    } else {
        format!("From wall-clock time {start} to {finish}.")
    }
}
