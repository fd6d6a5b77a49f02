//! Finding that executed work is wrong, undoing it, and cancelling what it sent.

use super::lp::Lp;
use super::{Message, Sent};
use crate::base::event::{Event, Serial, Stamp};
use crate::record::{Content, Fact, Journal};

/// When a message from an undone event is cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cancellation {
    /// At once.
    Aggressive,
    /// Only when re-execution does not send it again.
    Lazy,
}

/// An arrival that shows executed work to be wrong.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    /// Events from here on are wrong.
    pub(super) from: Event,
    /// Whether an event equal to `from` is wrong too.
    pub(super) inclusive: bool,
    pub(super) cause: Serial,
}

impl Conflict {
    fn spoils(&self, event: &Event) -> bool {
        *event > self.from || (self.inclusive && *event == self.from)
    }

    /// Whether the arrival is a straggler, rather than a cancellation or a corrected guess.
    pub fn is_straggler(&self) -> bool {
        !self.inclusive
    }

    pub fn stamp(&self) -> Stamp {
        self.from.stamp
    }
}

impl Lp {
    /// Takes the antimessage of `message`, which came with the serial `by`.
    pub fn receive_antimessage(&mut self, message: Message, by: Serial, journal: &mut Journal) {
        if self.input.annihilate(&message, journal) {
            return;
        }
        let mut later = self.history.iter().rev().take_while(|done| done.message.event >= message.event);
        if self.in_hand == Some(message) || later.any(|done| done.message == message) {
            self.troubles().doomed.push((message, by));
        } else {
            self.troubles().early.push(message);
        }
    }

    /// Orders the undoing of every event from `stamp` on, because of the arrival `cause`.
    pub fn recall(&mut self, stamp: Stamp, cause: Serial) {
        let first =
            self.history.get(self.uncommitted_before(stamp)).map(|done| &done.message).or(self.in_hand.as_ref());
        let Some(from) = first.map(|message| message.event).filter(|event| event.stamp >= stamp) else { return };
        let recall = &mut self.troubles().recall;
        if recall.is_none_or(|earlier| from < earlier.from) {
            *recall = Some(Conflict { from, inclusive: true, cause });
        }
    }

    /// The earliest arrival that spoils an executed event or the one in hand. A cancellation goes
    /// before any straggler, since no re-evaluation can make it harmless.
    #[inline]
    pub fn conflict(&self) -> Option<Conflict> {
        let is_late = |message: &&Message| {
            self.history.back().is_some_and(|done| message.event < done.message.event)
                || self.in_hand.as_ref().is_some_and(|own| message.event < own.event)
        };
        let straggler = self.input.first().filter(is_late);
        let straggler =
            straggler.map(|message| Conflict { from: message.event, inclusive: false, cause: message.serial });
        let Some(troubles) = &self.troubles else { return straggler };
        if let Some(conflict) = troubles.seams.as_ref().and_then(|seams| seams.wrong_guess()) {
            return Some(conflict);
        }
        let doomed =
            troubles.doomed.iter().map(|&(message, cause)| Conflict { from: message.event, inclusive: true, cause });
        match (straggler, doomed.chain(troubles.recall).min_by_key(|conflict| conflict.from)) {
            (Some(straggler), Some(certain)) if straggler.from < certain.from => {
                Some(Conflict { inclusive: true, ..straggler })
            }
            (straggler, certain) => certain.or(straggler),
        }
    }

    /// The arrival that has made the event in hand pointless, if one has.
    pub fn interruption(&self) -> Option<Conflict> {
        let in_hand = self.in_hand.as_ref()?;
        self.conflict().filter(|conflict| conflict.spoils(&in_hand.event))
    }

    /// Drops the event in hand unfinished.
    pub fn abort(&mut self, journal: &mut Journal) {
        let message = self.in_hand.take().expect("an event was started");
        journal.note(Fact::Abort);
        if !message.event.is_timer() {
            self.input.insert(message);
        }
    }

    /// The conflict that the straggler in hand raises once it is known to change the state.
    pub fn conflict_in_hand(&self) -> Option<Conflict> {
        self.in_hand.map(|message| Conflict { from: message.event, inclusive: false, cause: message.serial })
    }

    /// `conflict`, made to spoil every uncommitted event.
    pub fn widened(&self, conflict: Conflict) -> Conflict {
        let first = self.history.front().map(|done| done.message.event).filter(|first| !conflict.spoils(first));
        first.map_or(conflict, |from| Conflict { from, inclusive: true, ..conflict })
    }

    fn unspoiled(&self, conflict: &Conflict) -> usize {
        self.history.len() - self.history.iter().rev().take_while(|done| conflict.spoils(&done.message.event)).count()
    }

    /// The events that rolling back for `conflict` would have to redo, for want of a saved state.
    pub fn coasting(&self, conflict: &Conflict) -> Vec<Event> {
        self.states.coasting(self.unspoiled(conflict))
    }

    /// Undoes every event that `conflict` spoils, latest first: its message goes back in the input
    /// queue and what it sent is cancelled. Then restores the state saved before the earliest.
    /// Returns how many were undone.
    pub fn roll_back(&mut self, conflict: Conflict, cancellation: Cancellation, journal: &mut Journal) -> u32 {
        let kept = self.unspoiled(&conflict);
        let undone = (self.history.len() - kept) as u32;
        journal.note(Fact::Rollback { to: conflict.from.stamp.time, undone, cause: Some(conflict.cause) });
        for done in self.history.drain(kept..).rev() {
            for sent in self.output.drain(self.output.len() - done.sends as usize..).rev() {
                if sent.to == self.lane {
                    self.input.annihilate(&sent.message, journal);
                    continue;
                }
                let output = &mut self.troubles.get_or_insert_default().output;
                if output.withdraw(&sent) {
                    // Like any message's end, it is noted on the lane that it was for.
                    journal.lane = sent.to;
                    journal.note(Fact::Annihilate { message: sent.message.serial });
                    journal.lane = self.lane;
                } else if cancellation == Cancellation::Lazy {
                    output.suspect(done.message.event, sent);
                } else {
                    output.owe(sent);
                }
            }
            if !done.message.event.is_timer() {
                self.input.insert(done.message);
            }
            self.registers = done.before;
        }
        self.states.restore(kept);
        self.furthest = self.last_uncommitted();
        if let Some(troubles) = &mut self.troubles {
            troubles.faults.retain(|(event, _)| !conflict.spoils(event));
            troubles.doomed.retain(|(message, _)| !self.input.annihilate(message, journal));
            troubles.recall.take_if(|recall| conflict.spoils(&recall.from));
            self.adopt_correction();
        }
        undone
    }

    /// Whether an antimessage must leave before the next event starts.
    pub fn owes_antimessage(&mut self) -> bool {
        let next = self.next_event();
        let Some(troubles) = &mut self.troubles else { return false };
        if troubles.output.has_suspects() {
            troubles.output.convict(next.as_ref());
        }
        let owes = troubles.output.owes();
        self.troubles.take_if(|troubles| troubles.is_empty());
        owes
    }

    /// Sends one antimessage that is owed, and gives the serial that it travels by.
    pub fn send_antimessage(&mut self, journal: &mut Journal) -> Option<(Sent, Serial)> {
        let sent = self.troubles.as_mut()?.output.pay()?;
        let content = Content::Antimessage { cancels: sent.message.serial.index };
        Some((sent, self.post(sent.to, sent.message.event.stamp, content, journal)))
    }
}
