//! The unprocessed part of the input queue, where messages and antimessages annihilate.

use std::collections::VecDeque;

use super::Message;
use crate::trace::{Fact, Journal};

/// Messages waiting to be executed, earliest first.
#[derive(Debug, Default)]
pub struct InputQueue {
    pending: VecDeque<Message>,
    /// Antimessages that overtook their messages.
    early: Vec<Message>,
}

impl InputQueue {
    pub fn first(&self) -> Option<&Message> {
        self.pending.front()
    }

    pub fn take_first(&mut self) -> Option<Message> {
        self.pending.pop_front()
    }

    /// Queues a message, unless its antimessage is already here.
    pub fn insert(&mut self, message: Message, journal: &mut Journal) {
        if let Some(index) = self.early.iter().position(|anti| *anti == message) {
            self.early.swap_remove(index);
            journal.note(Fact::Annihilate { message: message.serial });
            return;
        }
        self.put_back(message);
    }

    /// Queues a message that has been here before.
    pub fn put_back(&mut self, message: Message) {
        let index = self.pending.partition_point(|queued| queued.event < message.event);
        self.pending.insert(index, message);
    }

    /// Removes `message` if it is queued, and says whether it was.
    pub fn annihilate(&mut self, message: &Message, journal: &mut Journal) -> bool {
        let first = self.pending.partition_point(|queued| queued.event < message.event);
        let mut equals = self.pending.range(first..).take_while(|queued| queued.event == message.event);
        let Some(offset) = equals.position(|queued| queued == message) else { return false };
        self.pending.remove(first + offset);
        journal.note(Fact::Annihilate { message: message.serial });
        true
    }

    /// Keeps an antimessage until its message comes.
    pub fn await_message(&mut self, antimessage: Message) {
        self.early.push(antimessage);
    }

    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = &Message> {
        self.pending.iter()
    }
}
