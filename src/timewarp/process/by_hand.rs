//! What someone who drives the loop by hand must see before each turn: the queues, and what the turn would do.

use super::{Process, WorkerContext};
use crate::base::error::Result;
use crate::base::event::{Event, Serial, Stamp};
use crate::base::value::Fields;
use crate::record::Reason;
use crate::timewarp::{Lp, Message, Sent};

/// What the next [`Process::begin`] would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readiness {
    MustRollBack(PlannedRollback),
    OwesAntimessages,
    Ready(Event),
    /// It has an event that it may not start.
    Blocked(Event, Reason),
    Idle,
}

/// A rollback that has yet to be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlannedRollback {
    /// The straggler, or the event that is cancelled.
    pub from: Event,
    /// The message or antimessage that arrived.
    pub cause: Serial,
    pub is_straggler: bool,
    /// How many executed events stand. The saved state with this index is the one to restore.
    pub valid: usize,
}

/// An executed event that fossil collection has not freed.
pub struct ExecutedEvent {
    pub message: Message,
    pub state_before: Fields,
}

/// What is to become of a message that was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CopyStatus {
    /// The event that sent it stands.
    Stands,
    /// That event is undone, and lazy cancellation waits to see if it is sent again.
    Deferred,
    /// Its antimessage must leave.
    Owed,
}

/// The copy of a message to another LP.
#[derive(Clone, Copy, Debug)]
pub struct SentCopy {
    pub sent: Sent,
    pub status: CopyStatus,
}

/// An LP's state and queues. Each list is in the order of its stamps. A timer's serial means nothing.
pub struct LpContents {
    pub state: Fields,
    pub executed: Vec<ExecutedEvent>,
    /// Messages that wait to be executed, and the timer.
    pub pending: Vec<Message>,
    /// Messages whose antimessages have come first.
    pub awaited: Vec<Message>,
    pub output: Vec<SentCopy>,
}

impl Process {
    /// Does what [`Self::begin`] does between events, and stops short of any work.
    pub fn prepare(&mut self, context: &mut WorkerContext) -> Result<Readiness> {
        self.collect_fossils(context.seen.gvt, context)?;
        if let Some(conflict) = self.conflict_to_undo(context) {
            return Ok(Readiness::MustRollBack(PlannedRollback {
                from: conflict.from,
                cause: conflict.cause,
                is_straggler: conflict.is_straggler(),
                valid: self.lp.valid_events(&conflict),
            }));
        }
        if self.lp.has_antimessage() {
            return Ok(Readiness::OwesAntimessages);
        }
        // No work is left in it, so this only records its end.
        self.finish_rollback(context);
        self.let_policy_act(context)?;
        let Some(event) = self.next_event(context) else {
            self.fall_idle(context);
            return Ok(Readiness::Idle);
        };
        self.wait_before(event, Stamp::NEVER, context);
        Ok(self.waiting.map_or(Readiness::Ready(event), |reason| Readiness::Blocked(event, reason)))
    }
}

impl Lp {
    /// A copy of all that it holds.
    pub fn contents(&self) -> LpContents {
        let executed = self.processed.iter().enumerate().map(|(index, processed)| ExecutedEvent {
            message: processed.message,
            state_before: self.states.show(index, &processed.before),
        });
        let mut pending: Vec<Message> = self.input.iter().copied().collect();
        if self.timer() != Stamp::NEVER {
            pending.push(Message { event: Event::timer(self.timer()), serial: Serial { lane: self.lane, index: 0 } });
            pending.sort_by_key(|message| message.event);
        }
        let with = |status| move |&sent: &Sent| SentCopy { sent, status };
        let to_others = self.output.iter().filter(|sent| sent.to != self.lane);
        let mut output: Vec<SentCopy> = to_others.map(with(CopyStatus::Stands)).collect();
        let mut awaited = Vec::new();
        if let Some(state) = &self.rollback_state {
            output.extend(state.deferred.iter().map(with(CopyStatus::Deferred)));
            output.extend(state.antimessages.iter().map(with(CopyStatus::Owed)));
            awaited.clone_from(&state.early_antimessages);
        }
        output.sort_by_key(|copy| copy.sent.message.event);
        awaited.sort_by_key(|message| message.event);
        let state = self.states.show(self.processed.len(), &self.registers);
        LpContents { state, executed: executed.collect(), pending, awaited, output }
    }
}
