//! Finding out that executed work is wrong, and how far back it is wrong.
//!
//! The undoing itself is `Lp::roll_back` in `mod.rs`, and its cost is in `process/recovery.rs`.

use super::fossils::Fault;
use super::variants::lazy_cancellation::DeferredCancellations;
use super::variants::phase_boundary::PhaseBoundary;
use super::{Held, Line, Lp, Message, Sent};
use crate::base::event::{Event, Serial, Stamp};
use crate::record::Recorder;

/// An arrival that shows executed work to be wrong.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    /// Events after this one are wrong.
    pub from: Event,
    /// Whether `from` is wrong too. A straggler is not, but a cancelled message is.
    pub inclusive: bool,
    /// The message or antimessage that arrived.
    pub cause: Serial,
}

impl Conflict {
    pub fn straggler(message: &Message) -> Self {
        Self { from: message.event, inclusive: false, cause: message.serial }
    }

    /// Whether a straggler is all that is wrong, so that lazy re-evaluation might keep the later events.
    pub fn is_straggler(&self) -> bool {
        !self.inclusive
    }

    /// Whether `event` must be undone.
    pub fn invalidates(&self, event: &Event) -> bool {
        *event > self.from || (self.inclusive && *event == self.from)
    }

    /// The stamp to roll back to.
    pub fn stamp(&self) -> Stamp {
        self.from.stamp
    }
}

/// A message that was executed before its antimessage came.
pub struct CancelledEvent {
    pub message: Message,
    /// The antimessage's own serial.
    pub by: Serial,
}

/// Work left to do, such as antimessages to send; not a saved state. An LP has it only around a
/// rollback, or under a variant. It is kept apart, so that an ordinary
/// event touches little memory.
#[derive(Default)]
pub struct RollbackState {
    /// Messages whose antimessages have yet to leave, the next one last.
    pub antimessages: Vec<Sent>,
    /// Antimessages that overtook their messages.
    pub early_antimessages: Vec<Message>,
    pub cancelled: Vec<CancelledEvent>,
    /// A rollback that the protocol has ordered.
    pub ordered: Option<Conflict>,
    pub held: Vec<Held>,
    pub faults: Vec<Fault>,
    /// What uncommitted events printed, in their order.
    pub pending_lines: Vec<Line>,
    pub deferred: DeferredCancellations,
    pub boundary: Option<PhaseBoundary>,
}

impl RollbackState {
    fn is_empty(&self) -> bool {
        let has_no_output = self.antimessages.is_empty() && self.held.is_empty() && self.deferred.is_empty();
        let has_no_input = self.early_antimessages.is_empty() && self.cancelled.is_empty() && self.ordered.is_none();
        has_no_output
            && has_no_input
            && self.faults.is_empty()
            && self.pending_lines.is_empty()
            && self.boundary.is_none()
    }

    /// The conflicts that antimessages and the protocol have raised.
    pub fn conflicts(&self) -> impl Iterator<Item = Conflict> {
        let conflict =
            |event: &CancelledEvent| Conflict { from: event.message.event, inclusive: true, cause: event.by };
        self.cancelled.iter().map(conflict).chain(self.ordered)
    }
}

impl Lp {
    /// The earliest arrival that invalidates an executed event or the one in progress.
    #[inline]
    pub(super) fn conflict(&self) -> Option<Conflict> {
        let straggler = self.straggler().map(Conflict::straggler);
        let Some(state) = &self.rollback_state else { return straggler };
        if let Some(conflict) = state.boundary.as_ref().and_then(PhaseBoundary::wrong_guess) {
            return Some(conflict);
        }
        match (straggler, state.conflicts().min_by_key(|conflict| conflict.from)) {
            // Go back to the earlier, the straggler. It has not been executed, so `inclusive` undoes nothing
            // more: it only tells lazy re-evaluation that there is a cancellation too.
            (Some(straggler), Some(other)) if straggler.from < other.from => {
                Some(Conflict { inclusive: true, ..straggler })
            }
            (straggler, other) => other.or(straggler),
        }
    }

    /// The arrival that invalidates the event in progress, if one does.
    pub(super) fn interruption(&self) -> Option<Conflict> {
        let in_progress = self.in_progress.as_ref()?;
        self.conflict().filter(|conflict| conflict.invalidates(&in_progress.event))
    }

    /// Orders the undoing of every event from `stamp` on, because of the protocol's message `cause`.
    pub(super) fn order_rollback(&mut self, stamp: Stamp, cause: Serial) {
        let executed = self.processed.get(self.uncommitted_before(stamp)).map(|processed| &processed.message);
        let first = executed.or(self.in_progress.as_ref()).map(|message| message.event);
        let Some(from) = first.filter(|event| event.stamp >= stamp) else { return };
        let ordered = &mut self.rollback_state().ordered;
        if ordered.is_none_or(|earlier| from < earlier.from) {
            *ordered = Some(Conflict { from, inclusive: true, cause });
        }
    }

    /// `conflict`, made to invalidate every uncommitted event.
    pub(super) fn widened(&self, conflict: Conflict) -> Conflict {
        let first = self.processed.front().map(|processed| processed.message.event);
        let valid = first.filter(|first| !conflict.invalidates(first));
        valid.map_or(conflict, |from| Conflict { from, inclusive: true, ..conflict })
    }

    /// How many processed events `conflict` leaves standing.
    pub(super) fn valid_events(&self, conflict: &Conflict) -> usize {
        let latest_first = self.processed.iter().rev();
        self.processed.len()
            - latest_first.take_while(|processed| conflict.invalidates(&processed.message.event)).count()
    }

    /// After a rollback: annihilates the cancelled messages that it queued again, and forgets what it undid.
    pub(super) fn resolve(&mut self, conflict: &Conflict, recorder: &mut Recorder) {
        let Some(state) = &mut self.rollback_state else { return };
        state.cancelled.retain(|cancelled| !self.input.annihilate(&cancelled.message, recorder));
        state.faults.retain(|fault| !conflict.invalidates(&fault.event));
        state.pending_lines.retain(|line| !conflict.invalidates(&line.event));
        state.ordered.take_if(|ordered| conflict.invalidates(&ordered.from));
        self.adopt_correction();
    }

    pub(super) fn rollback_state(&mut self) -> &mut RollbackState {
        self.rollback_state.get_or_insert_default()
    }

    #[inline]
    pub(super) fn drop_empty_rollback_state(&mut self) {
        self.rollback_state.take_if(|state| state.is_empty());
    }
}
