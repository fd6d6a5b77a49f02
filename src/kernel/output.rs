//! The output queue: what was sent, and which of it must be cancelled.

use std::collections::VecDeque;

use super::Message;
use crate::event::{Event, LaneId, Stamp};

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

#[derive(Debug, Default)]
pub struct OutputQueue {
    /// What the executed events sent, in their order.
    pub sent: VecDeque<Sent>,
    /// Earliest cause last.
    suspects: Vec<Suspect>,
    /// Antimessages that have yet to leave, the next one last.
    owed: Vec<Sent>,
}

impl OutputQueue {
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
        self.sent.iter().chain(&self.owed).chain(self.suspects.iter().map(|suspect| &suspect.sent))
    }

    /// The earliest cancellation still to be made. Suspects not yet passed come after `next`.
    pub fn floor(&self, next: Option<&Event>) -> Stamp {
        let debts = self.owed.iter().chain(self.passed(next).map(|suspect| &suspect.sent));
        debts.map(|sent| sent.message.event.stamp).min().unwrap_or(Stamp::NEVER)
    }
}
