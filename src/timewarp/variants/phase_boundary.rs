//! Joins the phases of one LP: each hands its final state to the next, which had to guess it.

use crate::base::event::{Event, LaneId, Serial, Stamp};
use crate::base::time::VirtualTime;
use crate::model::{AnyState, Registers};
use crate::record::{Content, Recorder};
use crate::timewarp::lp::{Conflict, Lp};

/// The state at the end of one phase, which the next must start from.
pub struct Handover {
    pub serial: Serial,
    /// The start of the next phase.
    pub stamp: Stamp,
    state: AnyState,
    registers: Registers,
}

/// What a phase knows of its two neighbours.
pub struct PhaseBoundary {
    start: Stamp,
    /// A starting state that differs from the one that this phase is running on.
    correction: Option<Handover>,
    /// The latest handover heard, since an older one may arrive after it.
    heard: Option<Serial>,
    /// The state that the next phase was last given.
    told: Option<(AnyState, Registers)>,
}

impl PhaseBoundary {
    pub fn new(start: VirtualTime) -> Self {
        Self { start: Stamp::first_at(start), correction: None, heard: None, told: None }
    }

    /// A wrong guess spoils the whole phase.
    pub fn wrong_guess(&self) -> Option<Conflict> {
        let cause = self.correction.as_ref()?.serial;
        Some(Conflict { from: Event::timer(self.start), inclusive: true, cause })
    }
}

impl Lp {
    fn boundary(&self) -> Option<&PhaseBoundary> {
        self.rollback_state.as_ref()?.boundary.as_ref()
    }

    /// Compares the previous phase's final state with the one that this phase started from.
    pub fn receive_handover(&mut self, handover: Handover) {
        let Some(boundary) = self.rollback_state.as_mut().and_then(|rollback_state| rollback_state.boundary.as_mut())
        else {
            return;
        };
        if boundary.heard > Some(handover.serial) {
            return;
        }
        boundary.heard = Some(handover.serial);
        let registers = self.history.front().map_or(self.registers, |done| done.before);
        let guessed_right = registers == handover.registers && self.states.equals(0, &handover.state);
        boundary.correction = (!guessed_right).then_some(handover);
    }

    /// Hands the state to the next phase, if that has not been told this one. For an idle lane.
    pub fn send_handover(&mut self, recorder: &mut Recorder) -> Option<(LaneId, Handover)> {
        if !self.has_handover() {
            return None;
        }
        self.rollback_state.as_mut()?.boundary.as_mut()?.told = Some((self.states.copy(), self.registers));
        let (to, stamp) = (LaneId(self.lane.0 + 1), Stamp::first_at(self.until));
        let serial = self.post(to, stamp, Content::Handover, recorder);
        Some((to, Handover { serial, stamp, state: self.states.copy(), registers: self.registers }))
    }

    fn has_handover(&self) -> bool {
        let Some(boundary) = self.boundary().filter(|_| self.until != VirtualTime::NEVER) else { return false };
        boundary.told.as_ref().is_none_or(|(state, registers)| {
            *registers != self.registers || !self.states.equals(self.history.len(), state)
        })
    }

    /// A correction not yet applied, or a handover not yet sent, holds GVT at its phase boundary.
    pub fn boundary_minimum(&self) -> Stamp {
        match self.boundary() {
            Some(boundary) if boundary.correction.is_some() => boundary.start,
            _ if self.has_handover() => Stamp::first_at(self.until),
            _ => Stamp::NEVER,
        }
    }

    /// Starts again from the corrected state, once everything has been undone.
    pub fn adopt_correction(&mut self) {
        if self.history.is_empty()
            && self.in_progress.is_none()
            && let Some(correction) = self
                .rollback_state
                .as_mut()
                .and_then(|rollback_state| rollback_state.boundary.as_mut()?.correction.take())
        {
            self.states.adopt(correction.state);
            self.registers = correction.registers;
        }
    }
}
