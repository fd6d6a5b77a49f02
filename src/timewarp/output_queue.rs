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
struct Suspect {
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
pub struct Obligations {
    /// Earliest cause last.
    suspects: Vec<Suspect>,
    /// Antimessages that have yet to leave, the next one last.
    owed: Vec<Sent>,
    pub held: Vec<Held>,
}

impl Obligations {
    pub fn is_empty(&self) -> bool {
        self.suspects.is_empty() && self.owed.is_empty() && self.held.is_empty()
    }

    /// Drops `sent` if it has not left, and says whether it had not.
    pub fn withdraw(&mut self, sent: &Sent) -> bool {
        self.held.iter().rposition(|held| held.sent == *sent).map(|index| self.held.remove(index)).is_some()
    }

    pub fn held_floor(&self) -> Stamp {
        self.held.iter().map(|held| held.sent.message.event.stamp).min().unwrap_or(Stamp::NEVER)
    }

    pub fn owe(&mut self, sent: Sent) {
        self.owed.push(sent);
    }

    pub fn suspect(&mut self, cause: Event, sent: Sent) {
        self.suspects.push(Suspect { cause, sent });
    }

    /// The message that an earlier execution of `cause` sent, if it is this one unchanged.
    pub fn acquit(&mut self, cause: &Event, to: LaneId, event: &Event) -> Option<Sent> {
        let mut candidates = self.suspects.iter().rev().take_while(|suspect| suspect.cause <= *cause);
        let back = candidates.position(|suspect| suspect.sent.to == to && suspect.sent.message.event == *event)?;
        Some(self.suspects.remove(self.suspects.len() - 1 - back).sent)
    }

    /// Gives up on every suspect whose cause the LP has passed. `None` means that it is idle.
    pub fn convict(&mut self, next: Option<&Event>) {
        let passed = self.passed(next).count();
        let convicted = self.suspects.drain(self.suspects.len() - passed..);
        self.owed.extend(convicted.map(|suspect| suspect.sent));
    }

    fn passed(&self, next: Option<&Event>) -> impl Iterator<Item = &Suspect> {
        self.suspects.iter().rev().take_while(move |suspect| next.is_none_or(|next| suspect.cause < *next))
    }

    pub fn has_suspects(&self) -> bool {
        !self.suspects.is_empty()
    }

    pub fn owes(&self) -> bool {
        !self.owed.is_empty()
    }

    pub fn pay(&mut self) -> Option<Sent> {
        self.owed.pop()
    }

    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = &Sent> {
        self.owed.iter().chain(self.suspects.iter().map(|suspect| &suspect.sent))
    }

    /// The earliest cancellation still to be made. Suspects not yet passed come after `next`.
    pub fn floor(&self, next: Option<&Event>) -> Stamp {
        let debts = self.owed.iter().chain(self.passed(next).map(|suspect| &suspect.sent));
        debts.map(|sent| sent.message.event.stamp).min().unwrap_or(Stamp::NEVER)
    }
}
