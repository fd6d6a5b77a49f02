//! The output queue: a copy of each message that an uncommitted event sent, kept in order to cancel it.
//!
//! A rollback takes copies off the end and turns them into antimessages. Some protocols also hold
//! messages here, so that a wrong one never leaves.

use super::{Lp, Message, Workspace};
use crate::base::event::{Event, LaneId, Serial, Stamp};
use crate::model::{Context, Effects};
use crate::record::{Content, RecordKind, Recorder};

/// A message and where it went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sent {
    pub to: LaneId,
    pub message: Message,
}

impl Sent {
    /// The stamp of the event that it asks for.
    #[inline]
    pub fn stamp(&self) -> Stamp {
        self.message.event.stamp
    }
}

/// A message that the protocol has not let go yet.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    /// The event that sent it.
    pub cause: Stamp,
    pub sent: Sent,
}

/// When a message from an undone event is cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cancellation {
    /// At once.
    Aggressive,
    /// Only when re-execution does not send it again.
    Lazy,
}

/// An antimessage on its way out.
pub struct Antimessage {
    pub cancels: Sent,
    pub serial: Serial,
}

impl Lp {
    /// Sends what the handler of `cause` asked to, and adds it to the output queue. Returns how many messages.
    #[inline(always)]
    pub(super) fn send_effects(&mut self, cause: Event, workspace: &mut Workspace) -> u32 {
        let Workspace { phases, recorder, effects, outgoing } = workspace;
        if effects.fault.is_some() {
            self.note_fault(cause, effects);
        }
        if !effects.printed.is_empty() {
            self.hold_printed_lines(cause, &effects.printed);
        }
        for send in &effects.sends {
            let event = send.event;
            let to = phases.lane(send.to, event.stamp.time);
            if let Some(kept) =
                self.rollback_state.as_mut().and_then(|state| state.deferred.keep(cause, to, &send.event))
            {
                recorder.note(RecordKind::Keep { index: kept.message.serial.index });
                self.output.push_back(kept);
                continue;
            }
            let serial = self.record_send(to, event.stamp, Content::Message { payload: event.payload }, recorder);
            let sent = Sent { to, message: Message { event, serial } };
            if to == self.lane {
                self.input.insert(sent.message)
            } else {
                outgoing.push(sent)
            }
            self.output.push_back(sent);
        }
        effects.sends.len() as u32
    }

    /// How many messages the uncommitted events have sent.
    pub fn uncommitted_sends(&self) -> usize {
        self.output.len()
    }

    /// How many of those the first of them sent.
    pub fn sends_of_first_uncommitted(&self) -> usize {
        self.processed.front().map_or(0, |first| first.sends as usize)
    }

    /// How many messages the next event would send, found by running its handler on a copy of the state.
    pub(super) fn sends_of_next_event(&self, effects: &mut Effects) -> usize {
        let Some(event) = self.next_event() else { return 0 };
        let mut registers = self.registers;
        self.states.try_handler(event, &mut Context::new(self.id, Some(&event), &mut registers, effects));
        effects.sends.len()
    }

    /// Records a send and gives it its serial.
    #[inline(always)]
    pub(super) fn record_send(
        &mut self,
        to: LaneId,
        stamp: Stamp,
        content: Content,
        recorder: &mut Recorder,
    ) -> Serial {
        recorder.note(RecordKind::Send { to, stamp, content });
        let index = self.serials;
        self.serials = index.wrapping_add(1);
        Serial { lane: self.lane, index }
    }

    /// Takes back a message, because the event `cause` that sent it is undone.
    pub(super) fn cancel(&mut self, sent: Sent, cause: Event, cancellation: Cancellation, recorder: &mut Recorder) {
        if sent.to == self.lane {
            // What an LP sent to itself needs no antimessage.
            self.input.annihilate(&sent.message, recorder);
        } else if let Some(index) = self.held().iter().rposition(|held| held.sent == sent) {
            // Nor does what never left. Like any message's end, it is recorded on the lane that it was for.
            self.rollback_state().held.remove(index);
            recorder.lane = sent.to;
            recorder.note(RecordKind::Annihilate { message: sent.message.serial });
            recorder.lane = self.lane;
        } else if cancellation == Cancellation::Lazy {
            self.rollback_state().deferred.defer_cancellation(cause, sent);
        } else {
            self.rollback_state().antimessages.push(sent);
        }
    }

    /// Whether an antimessage must leave before the next event starts. Under lazy cancellation, it first
    /// queues one for each message that re-execution has passed without sending it again.
    #[inline]
    pub(super) fn has_antimessage(&mut self) -> bool {
        if self.rollback_state.is_none() {
            return false;
        }
        let next = self.next_event();
        let state = self.rollback_state();
        state.antimessages.extend(state.deferred.cancel_passed(next.as_ref()));
        let has_any = !state.antimessages.is_empty();
        self.drop_empty_rollback_state();
        has_any
    }

    /// Takes the next antimessage to send, and records it.
    pub(super) fn pop_antimessage(&mut self, recorder: &mut Recorder) -> Option<Antimessage> {
        let cancels = self.rollback_state.as_mut()?.antimessages.pop()?;
        let content = Content::Antimessage { cancels: cancels.message.serial.index };
        Some(Antimessage { cancels, serial: self.record_send(cancels.to, cancels.stamp(), content, recorder) })
    }

    /// Keeps a message that has been sent from leaving.
    pub(super) fn hold(&mut self, held: Held, recorder: &mut Recorder) {
        recorder.note(RecordKind::Hold { index: held.sent.message.serial.index });
        self.rollback_state().held.push(held);
    }

    /// The messages that it holds, in the order of their causes.
    pub fn held(&self) -> &[Held] {
        self.rollback_state.as_ref().map_or(&[], |state| &state.held)
    }

    /// Lets held message `index` go.
    pub(super) fn release(&mut self, index: usize, recorder: &mut Recorder) -> Sent {
        let sent = self.rollback_state().held.remove(index).sent;
        recorder.note(RecordKind::Release { index: sent.message.serial.index });
        sent
    }
}
