//! Joins the phases of one LP (Chandy and Sherman 1989).
//!
//! Phases run side by side, so each must guess the state that it starts from. The phase before
//! hands over its final state, and a wrong guess rolls the whole phase back.

use crate::base::event::{Event, LaneId, Serial, Stamp};
use crate::base::time::VirtualTime;
use crate::model::{AnyState, Registers};
use crate::record::{Content, Recorder};
use crate::timewarp::rollback::Conflict;
use crate::timewarp::{Lp, Phases};

/// All of an LP's state.
struct WholeState {
    model: AnyState,
    registers: Registers,
}

/// The state at the end of one phase, which the next must start from.
pub struct Handover {
    pub to: LaneId,
    pub serial: Serial,
    /// The start of the next phase.
    pub stamp: Stamp,
    state: WholeState,
}

/// What a phase knows of its two neighbours.
pub struct PhaseBoundary {
    start: Stamp,
    /// A starting state that differs from the one that this phase is running on.
    correction: Option<Handover>,
    /// The latest handover received, since an older one may arrive after it.
    last_received: Option<Serial>,
    /// The state that the next phase was last given.
    last_sent: Option<WholeState>,
}

impl PhaseBoundary {
    /// A wrong guess invalidates the whole phase.
    pub fn wrong_guess(&self) -> Option<Conflict> {
        let cause = self.correction.as_ref()?.serial;
        Some(Conflict { from: Event::timer(self.start), inclusive: true, cause })
    }
}

impl Lp {
    /// Makes a new LP handle only the events of its lane's phase.
    pub(in crate::timewarp) fn confine_to_phase(&mut self, phases: &Phases) {
        let span = phases.span(self.lane);
        if phases.phase(self.lane) > 0 {
            self.registers.timer = Stamp::NEVER;
        }
        self.until = span.end;
        let start = Stamp::first_at(span.start);
        self.rollback_state().boundary =
            Some(PhaseBoundary { start, correction: None, last_received: None, last_sent: None });
    }

    fn boundary(&self) -> Option<&PhaseBoundary> {
        self.rollback_state.as_ref()?.boundary.as_ref()
    }

    fn boundary_mut(&mut self) -> Option<&mut PhaseBoundary> {
        self.rollback_state.as_mut()?.boundary.as_mut()
    }

    fn whole_state(&self) -> WholeState {
        WholeState { model: self.states.copy(), registers: self.registers }
    }

    /// Compares the previous phase's final state with the one that this phase started from.
    pub(in crate::timewarp) fn receive_handover(&mut self, handover: Handover) {
        let state = &handover.state;
        let guessed_right = self.committed_registers() == state.registers && self.states.equals(0, &state.model);
        let Some(boundary) = self.boundary_mut() else { return };
        if boundary.last_received <= Some(handover.serial) {
            boundary.last_received = Some(handover.serial);
            boundary.correction = (!guessed_right).then_some(handover);
        }
    }

    /// For an idle lane: its state for the next phase, if that has not been given this one.
    pub(in crate::timewarp) fn take_handover(&mut self, recorder: &mut Recorder) -> Option<Handover> {
        if !self.has_handover() {
            return None;
        }
        self.boundary_mut()?.last_sent = Some(self.whole_state());
        let to = LaneId(self.lane.0 + 1);
        let stamp = Stamp::first_at(self.until);
        let serial = self.record_send(to, stamp, Content::Handover, recorder);
        Some(Handover { to, serial, stamp, state: self.whole_state() })
    }

    fn has_handover(&self) -> bool {
        let Some(boundary) = self.boundary().filter(|_| self.until != VirtualTime::NEVER) else { return false };
        boundary.last_sent.as_ref().is_none_or(|sent| {
            sent.registers != self.registers || !self.states.equals(self.processed.len(), &sent.model)
        })
    }

    /// A correction not yet applied, or a handover not yet sent, holds GVT at its boundary.
    pub(in crate::timewarp) fn boundary_minimum(&self) -> Stamp {
        match self.boundary() {
            Some(boundary) if boundary.correction.is_some() => boundary.start,
            _ if self.has_handover() => Stamp::first_at(self.until),
            _ => Stamp::NEVER,
        }
    }

    /// Starts again from the corrected state, once everything has been undone.
    pub(in crate::timewarp) fn adopt_correction(&mut self) {
        if self.processed.is_empty()
            && self.in_progress.is_none()
            && let Some(correction) = self.boundary_mut().and_then(|boundary| boundary.correction.take())
        {
            self.states.adopt(correction.state.model);
            self.registers = correction.state.registers;
        }
    }
}
