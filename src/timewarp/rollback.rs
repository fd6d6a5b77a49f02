//! Finding that executed work is wrong, undoing it, and cancelling what it sent.

use super::lp::Lp;
use super::{Message, Sent};
use crate::base::event::{Event, Serial, Stamp};
use crate::record::{Content, RecordKind, Recorder};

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
    fn invalidates(&self, event: &Event) -> bool {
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
    pub fn receive_antimessage(&mut self, message: Message, by: Serial, recorder: &mut Recorder) {
        if self.input.annihilate(&message, recorder) {
            return;
        }
        let mut later = self.history.iter().rev().take_while(|done| done.message.event >= message.event);
        if self.in_progress == Some(message) || later.any(|done| done.message == message) {
            self.rollback_state().cancelled.push((message, by));
        } else {
            self.rollback_state().early.push(message);
        }
    }

    /// Orders the undoing of every event from `stamp` on, because of the arrival `cause`.
    pub fn order_rollback(&mut self, stamp: Stamp, cause: Serial) {
        let first =
            self.history.get(self.uncommitted_before(stamp)).map(|done| &done.message).or(self.in_progress.as_ref());
        let Some(from) = first.map(|message| message.event).filter(|event| event.stamp >= stamp) else { return };
        let order_rollback = &mut self.rollback_state().order_rollback;
        if order_rollback.is_none_or(|earlier| from < earlier.from) {
            *order_rollback = Some(Conflict { from, inclusive: true, cause });
        }
    }

    /// The earliest arrival that spoils an executed event or the one in progress. A cancellation goes
    /// before any straggler, since no re-evaluation can make it harmless.
    #[inline]
    pub fn conflict(&self) -> Option<Conflict> {
        let is_late = |message: &&Message| {
            self.history.back().is_some_and(|done| message.event < done.message.event)
                || self.in_progress.as_ref().is_some_and(|own| message.event < own.event)
        };
        let straggler = self.input.first().filter(is_late);
        let straggler =
            straggler.map(|message| Conflict { from: message.event, inclusive: false, cause: message.serial });
        let Some(rollback_state) = &self.rollback_state else { return straggler };
        if let Some(conflict) = rollback_state.boundary.as_ref().and_then(|boundary| boundary.wrong_guess()) {
            return Some(conflict);
        }
        let cancelled = rollback_state.cancelled.iter().map(|&(message, cause)| Conflict {
            from: message.event,
            inclusive: true,
            cause,
        });
        match (straggler, cancelled.chain(rollback_state.order_rollback).min_by_key(|conflict| conflict.from)) {
            (Some(straggler), Some(certain)) if straggler.from < certain.from => {
                Some(Conflict { inclusive: true, ..straggler })
            }
            (straggler, certain) => certain.or(straggler),
        }
    }

    /// The arrival that has made the event in progress pointless, if one has.
    pub fn interruption(&self) -> Option<Conflict> {
        let in_progress = self.in_progress.as_ref()?;
        self.conflict().filter(|conflict| conflict.invalidates(&in_progress.event))
    }

    /// Drops the event in progress unfinished.
    pub fn abort(&mut self, recorder: &mut Recorder) {
        let message = self.in_progress.take().expect("an event was started");
        recorder.note(RecordKind::Abort);
        if !message.event.is_timer() {
            self.input.insert(message);
        }
    }

    /// The conflict that the straggler in progress raises once it is known to change the state.
    pub fn conflict_in_progress(&self) -> Option<Conflict> {
        self.in_progress.map(|message| Conflict { from: message.event, inclusive: false, cause: message.serial })
    }

    /// `conflict`, made to spoil every uncommitted event.
    pub fn widened(&self, conflict: Conflict) -> Conflict {
        let first = self.history.front().map(|done| done.message.event).filter(|first| !conflict.invalidates(first));
        first.map_or(conflict, |from| Conflict { from, inclusive: true, ..conflict })
    }

    fn valid_events(&self, conflict: &Conflict) -> usize {
        self.history.len()
            - self.history.iter().rev().take_while(|done| conflict.invalidates(&done.message.event)).count()
    }

    /// The events that rolling back for `conflict` would have to redo, for want of a saved state.
    pub fn coasting(&self, conflict: &Conflict) -> Vec<Event> {
        self.states.coasting(self.valid_events(conflict))
    }

    /// Undoes every event that `conflict` spoils, latest first: its message goes back in the input
    /// queue and what it sent is cancelled. Then restores the state saved before the earliest.
    /// Returns how many were undone.
    pub fn roll_back(&mut self, conflict: Conflict, cancellation: Cancellation, recorder: &mut Recorder) -> u32 {
        let kept = self.valid_events(&conflict);
        let undone = (self.history.len() - kept) as u32;
        recorder.note(RecordKind::Rollback { to: conflict.from.stamp.time, undone, cause: Some(conflict.cause) });
        for done in self.history.drain(kept..).rev() {
            for sent in self.output.drain(self.output.len() - done.sends as usize..).rev() {
                if sent.to == self.lane {
                    self.input.annihilate(&sent.message, recorder);
                    continue;
                }
                let output = &mut self.rollback_state.get_or_insert_default().output;
                if output.withdraw(&sent) {
                    // Like any message's end, it is noted on the lane that it was for.
                    recorder.lane = sent.to;
                    recorder.note(RecordKind::Annihilate { message: sent.message.serial });
                    recorder.lane = self.lane;
                } else if cancellation == Cancellation::Lazy {
                    output.suspect(done.message.event, sent);
                } else {
                    output.queue_antimessage(sent);
                }
            }
            if !done.message.event.is_timer() {
                self.input.insert(done.message);
            }
            self.registers = done.before;
        }
        self.states.restore(kept);
        self.furthest = self.last_uncommitted();
        if let Some(rollback_state) = &mut self.rollback_state {
            rollback_state.faults.retain(|(event, _)| !conflict.invalidates(event));
            rollback_state.cancelled.retain(|(message, _)| !self.input.annihilate(message, recorder));
            rollback_state.order_rollback.take_if(|order_rollback| conflict.invalidates(&order_rollback.from));
            self.adopt_correction();
        }
        undone
    }

    /// Whether an antimessage must leave before the next event starts.
    pub fn has_antimessage(&mut self) -> bool {
        let next = self.next_event();
        let Some(rollback_state) = &mut self.rollback_state else { return false };
        if rollback_state.output.has_deferred() {
            rollback_state.output.cancel_passed(next.as_ref());
        }
        let has_antimessage = rollback_state.output.has_antimessage();
        self.rollback_state.take_if(|rollback_state| rollback_state.is_empty());
        has_antimessage
    }

    /// Sends one antimessage that is owed, and gives the serial that it travels by.
    pub fn send_antimessage(&mut self, recorder: &mut Recorder) -> Option<(Sent, Serial)> {
        let sent = self.rollback_state.as_mut()?.output.pop_antimessage()?;
        let content = Content::Antimessage { cancels: sent.message.serial.index };
        Some((sent, self.post(sent.to, sent.message.event.stamp, content, recorder)))
    }
}
