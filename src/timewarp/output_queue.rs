//! The part of the output queue that is unsettled: what is held back, and what must be cancelled.

use super::Message;
use crate::base::event::{Event, LaneId, Stamp};

/// A message and where it went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sent {
    pub to: LaneId,
    pub message: Message,
}

/// A message whose cause was undone, and which lazy cancellation hopes to see sent again.
#[derive(Debug)]
struct DeferredCancellation {
    cause: Event,
    sent: Sent,
}

/// A message that the protocol has not let go yet.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    /// The event that sent it.
    pub cause: Stamp,
    pub sent: Sent,
}

/// What the output queue has yet to send or to cancel.
#[derive(Debug, Default)]
pub struct PendingOutput {
    /// Earliest cause last.
    deferred: Vec<DeferredCancellation>,
    /// Antimessages that have yet to leave, the next one last.
    antimessages: Vec<Sent>,
    pub held: Vec<Held>,
}

impl PendingOutput {
    pub fn is_empty(&self) -> bool {
        self.deferred.is_empty() && self.antimessages.is_empty() && self.held.is_empty()
    }

    /// Drops `sent` if it has not left, and says whether it had not.
    pub fn withdraw(&mut self, sent: &Sent) -> bool {
        self.held.iter().rposition(|held| held.sent == *sent).map(|index| self.held.remove(index)).is_some()
    }

    pub fn held_minimum(&self) -> Stamp {
        self.held.iter().map(|held| held.sent.message.event.stamp).min().unwrap_or(Stamp::NEVER)
    }

    pub fn queue_antimessage(&mut self, sent: Sent) {
        self.antimessages.push(sent);
    }

    pub fn suspect(&mut self, cause: Event, sent: Sent) {
        self.deferred.push(DeferredCancellation { cause, sent });
    }

    /// The message that an earlier execution of `cause` sent, if it is this one unchanged.
    pub fn keep(&mut self, cause: &Event, to: LaneId, event: &Event) -> Option<Sent> {
        let mut candidates = self.deferred.iter().rev().take_while(|suspect| suspect.cause <= *cause);
        let back = candidates.position(|suspect| suspect.sent.to == to && suspect.sent.message.event == *event)?;
        Some(self.deferred.remove(self.deferred.len() - 1 - back).sent)
    }

    /// Gives up on every suspect whose cause the LP has passed. `None` means that it is idle.
    pub fn cancel_passed(&mut self, next: Option<&Event>) {
        let passed = self.passed(next).count();
        let cancelled = self.deferred.drain(self.deferred.len() - passed..);
        self.antimessages.extend(cancelled.map(|suspect| suspect.sent));
    }

    fn passed(&self, next: Option<&Event>) -> impl Iterator<Item = &DeferredCancellation> {
        self.deferred.iter().rev().take_while(move |suspect| next.is_none_or(|next| suspect.cause < *next))
    }

    pub fn has_deferred(&self) -> bool {
        !self.deferred.is_empty()
    }

    pub fn has_antimessage(&self) -> bool {
        !self.antimessages.is_empty()
    }

    pub fn pop_antimessage(&mut self) -> Option<Sent> {
        self.antimessages.pop()
    }

    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = &Sent> {
        self.antimessages.iter().chain(self.deferred.iter().map(|suspect| &suspect.sent))
    }

    /// The earliest cancellation still to be made. Suspects not yet passed come after `next`.
    pub fn local_minimum(&self, next: Option<&Event>) -> Stamp {
        let antimessages = self.antimessages.iter().chain(self.passed(next).map(|suspect| &suspect.sent));
        antimessages.map(|sent| sent.message.event.stamp).min().unwrap_or(Stamp::NEVER)
    }
}
