//! The unprocessed part of the input queue.

use std::collections::VecDeque;

use super::Message;
use crate::base::memory::{prefetch_start, trim};
use crate::record::{RecordKind, Recorder};

/// A queue this short is quicker to step through than to search.
const SHORT: usize = 32;

/// Messages waiting to be executed, earliest first.
#[derive(Debug, Default)]
pub struct InputQueue {
    pending: VecDeque<Message>,
}

impl InputQueue {
    pub fn first(&self) -> Option<&Message> {
        self.pending.front()
    }

    /// An insertion may step through all of a short queue.
    #[inline(always)]
    pub fn prefetch(&self) {
        self.pending.iter().take(SHORT).for_each(|message| prefetch_start(message));
    }

    #[inline(always)]
    pub fn take_first(&mut self) -> Option<Message> {
        let first = self.pending.pop_front();
        // Emptied, it starts again at the front of its memory, which is the part in the cache.
        if self.pending.is_empty() {
            self.pending.clear();
        }
        first
    }

    #[inline(always)]
    pub fn insert(&mut self, message: Message) {
        if self.pending.back().is_none_or(|last| last.event.stamp.time < message.event.stamp.time) {
            self.pending.push_back(message)
        } else {
            self.insert_among(message)
        }
    }

    fn insert_among(&mut self, message: Message) {
        if self.pending.len() > SHORT {
            return self.pending.insert(self.pending.partition_point(|queued| queued.event < message.event), message);
        }
        let mut index = self.pending.len();
        self.pending.push_back(message);
        while index > 0 && self.pending[index - 1].event >= message.event {
            self.pending[index] = self.pending[index - 1];
            index -= 1;
        }
        self.pending[index] = message;
    }

    #[inline(always)]
    pub fn trim(&mut self) {
        trim(&mut self.pending);
    }

    /// Removes `message` if it is queued, and says whether it was.
    pub fn annihilate(&mut self, message: &Message, recorder: &mut Recorder) -> bool {
        let first = self.pending.partition_point(|queued| queued.event < message.event);
        let mut equals = self.pending.range(first..).take_while(|queued| queued.event == message.event);
        let Some(offset) = equals.position(|queued| queued == message) else { return false };
        self.pending.remove(first + offset);
        recorder.note(RecordKind::Annihilate { message: message.serial });
        true
    }

    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = &Message> {
        self.pending.iter()
    }
}
