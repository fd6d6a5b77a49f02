//! Says why a move is wrong. What is right comes from the kernel: nothing here works out a rollback for itself.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::{Game, Move, RollbackDecision};
use crate::base::event::{LaneId, Serial};
use crate::base::text::count;
use crate::record::Reason;
use crate::timewarp::process::by_hand::{CopyStatus, PlannedRollback, Readiness, SentCopy};

impl Game {
    /// Allows a move, or gives the reason against it.
    pub(super) fn judge(&self, chosen: &Move) -> Result<(), String> {
        let objection = match (self.decision, chosen) {
            _ if self.run.outcome().is_some() => Some("The run is over.".to_owned()),
            (Some(RollbackDecision::Restore(lane, rollback)), Move::Restore(index)) => {
                self.against_restoring(lane, rollback, *index)
            }
            (Some(RollbackDecision::Cancel(lane)), Move::Cancel(serials)) => self.against_cancelling(lane, serials),
            (Some(RollbackDecision::Restore(lane, _)), _) => {
                Some(format!("First choose the state that {} restores.", self.name(lane)))
            }
            (Some(RollbackDecision::Cancel(lane)), _) => {
                Some(format!("First choose the antimessages that {} sends.", self.name(lane)))
            }
            (None, Move::Restore(_) | Move::Cancel(_)) => Some("No LP has anything to undo.".to_owned()),
            (None, Move::Execute(lane)) => self.against_executing(*lane),
            (None, Move::Deliver(serial)) => self.against_delivering(*serial),
            (None, Move::AskMinimum(lane)) => self.against_asking(*lane),
            (None, Move::CollectFossils) => self.against_collecting(),
            (None, Move::BreakDeadlock) => {
                (!self.run.is_deadlocked()).then(|| "This is no deadlock: something can still happen.".to_owned())
            }
        };
        objection.map_or(Ok(()), Err)
    }

    fn against_executing(&self, lane: LaneId) -> Option<String> {
        let name = self.name(lane);
        let contents = self.run.contents(lane);
        Some(match self.run.readiness(lane) {
            Readiness::Ready(_) => return None,
            Readiness::Blocked(event, Reason::Channel(from)) => {
                let clocks = self.recording.trace.lane(lane).channel_clocks_at(self.run.now());
                let clock = clocks.iter().find(|channel| channel.from == from).map(|channel| channel.clock);
                let promise = clock.unwrap_or(event.stamp);
                let danger = if promise.time == event.stamp.time {
                    "a message with that same timestamp may yet come and win the tie-break"
                } else {
                    "an earlier message may yet come"
                };
                format!(
                    "Its event at {} is not safe for {name}. {} has promised only to send nothing before {}, so \
                     {danger}, and a conservative LP cannot undo.",
                    self.time(event.stamp),
                    self.recording.lp_name(from),
                    self.time(promise),
                )
            }
            Readiness::Blocked(..) => format!(
                "{name} holds {}, and has no room for more. Collect fossils: that frees those before GVT.",
                count(contents.executed.len() as u64, "saved state")
            ),
            _ if contents.pending.is_empty() => {
                format!("{name} has no event to execute. A message joins its input queue only when it arrives.")
            }
            _ => format!("{name}'s next event is past the end of the run."),
        })
    }

    fn against_delivering(&self, serial: Serial) -> Option<String> {
        if !self.run.in_flight().any(|own| own == serial) {
            return Some("That is not in flight.".to_owned());
        }
        Some(format!(
            "Under a conservative protocol a channel keeps its order, so {} must arrive first. If one could overtake \
             another, a promise would not hold.",
            self.arrow_words(self.run.ahead_of(serial)?)
        ))
    }

    fn against_asking(&self, lane: LaneId) -> Option<String> {
        let Some(reports) = self.run.reports() else { return Some("This run has no naive GVT algorithm.".to_owned()) };
        let report = self.time(reports[lane.index()]?);
        Some(format!("{} has reported {report} in this round. Each LP is asked once.", self.name(lane)))
    }

    fn against_collecting(&self) -> Option<String> {
        let is_at_gvt =
            |lane| matches!(self.run.readiness(lane), Readiness::Blocked(event, _) if event.stamp <= self.run.gvt());
        // An LP with no room may still execute the event at GVT, once it has heard of that.
        let is_of_use = self.run.fossils() > 0 || (self.protocol().is_optimistic() && self.run.lanes().any(is_at_gvt));
        (!is_of_use).then(|| {
            format!(
                "No saved state is from before GVT, which is {}. A rollback may yet need any of them.",
                self.time(self.run.gvt())
            )
        })
    }

    fn against_restoring(&self, lane: LaneId, rollback: PlannedRollback, index: usize) -> Option<String> {
        let executed = self.run.contents(lane).executed;
        let event = |index: usize| self.event_words(executed[index].message.event);
        let time = self.time(rollback.from.stamp);
        let cause = if rollback.is_straggler { "straggler" } else { "cancelled message" };
        let tie = |index: usize| {
            let is_tie = executed[index].message.event.stamp.time == rollback.from.stamp.time;
            if is_tie { " The two have one timestamp, so the tie-break decides." } else { "" }
        };
        Some(match index.cmp(&rollback.valid) {
            Ordering::Equal => return None,
            Ordering::Less => format!(
                "That is too far back. It would also undo {}, which comes before the {cause} stamped {time}, and is \
                 still right.{}",
                event(rollback.valid - 1),
                tie(rollback.valid - 1)
            ),
            Ordering::Greater if rollback.is_straggler => format!(
                "That is not far enough back. That state is from after {}, which should have come after the \
                 straggler stamped {time}.{}",
                event(rollback.valid),
                tie(rollback.valid)
            ),
            Ordering::Greater => format!(
                "That is not far enough back. That state is from after {}, which must now never have happened.",
                event(rollback.valid)
            ),
        })
    }

    fn against_cancelling(&self, lane: LaneId, serials: &BTreeSet<Serial>) -> Option<String> {
        let output = self.run.contents(lane).output;
        if serials.iter().any(|serial| output.iter().all(|copy| copy.sent.message.serial != *serial)) {
            return Some(format!("{} can cancel only what is in its output queue.", self.name(lane)));
        }
        let is_wrong =
            |copy: &&SentCopy| serials.contains(&copy.sent.message.serial) != (copy.status == CopyStatus::Owed);
        let SentCopy { sent, status } = *output.iter().find(is_wrong)?;
        let name = self.name(lane);
        let to = self.name(sent.to);
        let message = format!("The message “{}” to {to}", self.entry(sent.message));
        let cause = format!("the event at {}", self.cause_time(sent.message.serial));
        Some(match status {
            CopyStatus::Stands => format!(
                "{message} came from {cause}, which is not undone. Nothing would send it again, so cancelling would \
                 lose it for good."
            ),
            CopyStatus::Deferred => format!(
                "{message} came from {cause}, which is undone. But lazy cancellation waits: {name} may send the very \
                 same message again."
            ),
            CopyStatus::Owed if self.recording.is_lazy => format!(
                "{message} came from {cause}. That was undone, and {name} is past it without having sent the message \
                 again, so it must be cancelled now."
            ),
            CopyStatus::Owed => format!(
                "{message} came from {cause}, which is undone. With no antimessage, {to} would act on something that \
                 never happened."
            ),
        })
    }
}
