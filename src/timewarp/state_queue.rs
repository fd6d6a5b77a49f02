//! The state queue: the events that are executed and not committed, each with the state before it.
//!
//! Only a model knows the type of its state, so the copies themselves are behind [`States`]. Saved
//! state `i` is the one before processed event `i`.

use super::{Lp, Message};
use crate::base::event::{LpId, Stamp};
use crate::base::queue::Queue;
use crate::base::random::StableHasher;
use crate::base::value::Fields;
use crate::model::{Registers, States};

/// An executed event, with what it takes to undo it.
#[derive(Clone, Copy, Debug)]
pub struct ProcessedEvent {
    /// For a timer, the serial means nothing.
    pub message: Message,
    /// The timer and the random numbers before it.
    pub before: Registers,
    /// How many messages it added to the output queue.
    pub sends: u32,
}

impl ProcessedEvent {
    #[inline(always)]
    pub fn stamp(&self) -> Stamp {
        self.message.event.stamp
    }
}

impl Queue<ProcessedEvent> {
    /// Adds an event that has sent nothing yet.
    #[inline(always)]
    pub(super) fn push_event(&mut self, message: Message, before: &Registers) -> &mut ProcessedEvent {
        // The registers go straight to their place. By way of the stack, the processor would stall on them.
        let processed = self.push_back(ProcessedEvent { message, before: Registers::new(0, LpId(0)), sends: 0 });
        processed.before = *before;
        processed
    }
}

impl Lp {
    /// How many executed events have not been committed.
    #[inline]
    pub fn uncommitted(&self) -> usize {
        self.processed.len()
    }

    /// How many of those come before `stamp`.
    pub fn uncommitted_before(&self, stamp: Stamp) -> usize {
        self.processed.partition_point(|processed| processed.stamp() < stamp)
    }

    /// The first of them, or [`Stamp::NEVER`].
    #[inline]
    pub fn first_uncommitted(&self) -> Stamp {
        self.processed.front().map_or(Stamp::NEVER, ProcessedEvent::stamp)
    }

    /// The last of them, or [`Stamp::ZERO`].
    pub fn last_uncommitted(&self) -> Stamp {
        self.processed.last().map_or(Stamp::ZERO, ProcessedEvent::stamp)
    }

    /// The earliest event that one of them has given this same LP.
    pub fn first_own_effect(&self) -> Stamp {
        let has_moved_timer = self.committed_registers().timer != self.registers.timer;
        let own = self.output.iter().filter(|sent| sent.to == self.lane).map(|sent| sent.stamp());
        own.fold(if has_moved_timer { self.timer() } else { Stamp::NEVER }, Stamp::min)
    }

    /// The timer and the random numbers as the committed events left them.
    pub(super) fn committed_registers(&self) -> Registers {
        self.processed.front().map_or(self.registers, |processed| processed.before)
    }

    /// The variables of the state that the committed events led to.
    pub(super) fn committed_variables(&self) -> Fields {
        self.states.show(0, &self.committed_registers())
    }

    /// A hash of the state that the committed events led to.
    pub(super) fn committed_state(&self) -> u64 {
        state_hash(&*self.states, &self.committed_registers())
    }
}

/// A hash of an LP's oldest saved state, or of its current one if none is saved.
pub fn state_hash(states: &dyn States, registers: &Registers) -> u64 {
    StableHasher::hash_of(&(states.fingerprint(0), registers))
}
