//! The input queue: messages that wait to be executed, and how messages and antimessages arrive in it.
//!
//! A message that has been executed moves to `state_queue.rs`, and a rollback brings it back.

use super::rollback::CancelledEvent;
use super::{Lp, Message};
use crate::base::event::{Event, Serial, Stamp};
use crate::base::queue::Queue;
use crate::record::{Content, RecordKind, Recorder};

impl Lp {
    /// Queues an event that is there from the start, and gives its serial.
    pub fn schedule(&mut self, event: Event, recorder: &mut Recorder) -> Serial {
        let serial = self.record_send(self.lane, event.stamp, Content::Message { payload: event.payload }, recorder);
        self.input.insert(Message { event, serial });
        self.messages_left += 1;
        serial
    }

    /// Queues a message, unless its antimessage is already here. If it is a straggler, the loop finds that out.
    #[inline(always)]
    pub(super) fn receive(&mut self, message: Message, recorder: &mut Recorder) {
        if let Some(state) = &mut self.rollback_state
            && let Some(index) = state.early_antimessages.iter().position(|early| *early == message)
        {
            state.early_antimessages.swap_remove(index);
            return recorder.note(RecordKind::Annihilate { message: message.serial });
        }
        self.input.insert(message);
    }

    /// Takes the antimessage of `message`, which itself has the serial `by`. It meets one of three fates.
    pub(super) fn receive_antimessage(&mut self, message: Message, by: Serial, recorder: &mut Recorder) {
        // The message is still queued: the two annihilate.
        if self.input.annihilate(&message, recorder) {
            return;
        }
        if self.has_started(&message) {
            // The message was executed: a rollback must queue it again before the two annihilate.
            self.rollback_state().cancelled.push(CancelledEvent { message, by });
        } else {
            // The antimessage has overtaken its message, and waits for it.
            self.rollback_state().early_antimessages.push(message);
        }
    }

    fn has_started(&self, message: &Message) -> bool {
        let latest_first = self.processed.iter().rev().map(|processed| &processed.message);
        let mut candidates = latest_first.take_while(|own| own.event >= message.event);
        self.in_progress == Some(*message) || candidates.any(|own| own == message)
    }

    /// The earliest message that has not finished, or [`Stamp::NEVER`].
    pub fn next_message(&self) -> Stamp {
        let in_progress = self.in_progress.as_ref().filter(|message| !message.event.is_timer());
        let stamps = in_progress.into_iter().chain(self.input.first()).map(|message| message.event.stamp);
        stamps.min().unwrap_or(Stamp::NEVER)
    }

    /// The serial of the message that would start next.
    pub fn next_serial(&self) -> Option<Serial> {
        self.input.first().filter(|message| message.event.stamp < self.timer()).map(|message| message.serial)
    }
}

/// A queue this short is quicker to step through than to search.
const SHORT: usize = 32;

/// Messages waiting to be executed, earliest first.
#[derive(Debug, Default)]
pub struct InputQueue {
    pending: Queue<Message>,
}

impl InputQueue {
    #[inline(always)]
    pub fn first(&self) -> Option<&Message> {
        self.pending.front()
    }

    /// An insertion may step through all of a short queue.
    #[inline(always)]
    pub fn prefetch(&self) {
        self.pending.prefetch_front(SHORT);
    }

    #[inline(always)]
    pub fn take_first(&mut self) -> Option<Message> {
        self.pending.pop_front()
    }

    #[inline(always)]
    pub fn insert(&mut self, message: Message) {
        let mut index = self.pending.len();
        if index > SHORT {
            return self.insert_by_search(message);
        }
        self.pending.push_back(message);
        let pending = &mut *self.pending;
        while index > 0 && pending[index - 1].event >= message.event {
            pending[index] = pending[index - 1];
            index -= 1;
        }
        pending[index] = message;
    }

    fn insert_by_search(&mut self, message: Message) {
        self.pending.insert(self.pending.partition_point(|queued| queued.event < message.event), message);
    }

    #[inline(always)]
    pub fn trim(&mut self) {
        self.pending.trim();
    }

    /// Removes `message` if it is queued, and says whether it was.
    pub fn annihilate(&mut self, message: &Message, recorder: &mut Recorder) -> bool {
        let first = self.pending.partition_point(|queued| queued.event < message.event);
        let mut equals = self.pending[first..].iter().take_while(|queued| queued.event == message.event);
        let Some(offset) = equals.position(|queued| queued == message) else { return false };
        self.pending.remove(first + offset);
        recorder.note(RecordKind::Annihilate { message: message.serial });
        true
    }

    pub fn iter(&self) -> impl Iterator<Item = &Message> {
        self.pending.iter()
    }
}
