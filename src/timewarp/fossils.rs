//! An LP's share of GVT, and fossil collection: committing what is before GVT, and freeing its memory.
//!
//! GVT is the least of every LP's local minimum and of the stamps in flight. No rollback can go
//! below it. `gvt/` and the executors find it.

use super::Lp;
use super::hooks::GvtBounds;
use super::process::{Process, RunConfig, WorkerContext};
use super::rollback::RollbackState;
use crate::base::error::{Error, Result};
use crate::base::event::{Event, LpId, Stamp};
use crate::model::{AnyModel, Effects, Lookaheads, Restore};
use crate::record::{RecordKind, Recorder};

/// A rule that a handler broke. It may have run on a wrong state, so this is an error only if its event commits.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    pub event: Event,
    pub description: String,
}

/// The error for a rule that `lp`'s handler broke.
pub fn model_fault(model: &dyn AnyModel, lp: LpId, description: &str) -> Error {
    Error::Failure(format!("the model is at fault: {} {description}", model.name(lp)))
}

impl Lp {
    /// Commits every event before `gvt`, and frees what was kept to undo it. Returns how many, or
    /// the rule that a committed event broke.
    #[inline]
    pub(super) fn collect_fossils(&mut self, gvt: Stamp, recorder: &mut Recorder) -> Result<u32, String> {
        let mut count = 0;
        let mut sends = 0;
        for fossil in self.processed.iter().take_while(|processed| processed.stamp() < gvt) {
            self.digest.push(&fossil.message.event);
            self.messages_left += i64::from(fossil.sends) - i64::from(!fossil.message.event.is_timer());
            count += 1;
            sends += fossil.sends;
        }
        if count == 0 {
            return Ok(0);
        }
        self.states.discard(count as usize);
        self.processed.discard(count as usize);
        self.output.discard(sends as usize);
        recorder.note(RecordKind::Collect { count });
        self.release_printed_lines(gvt);
        self.trim_queues();

        let faults = self.rollback_state.iter().flat_map(|state| &state.faults);
        match faults.filter(|fault| fault.event.stamp < gvt).min() {
            Some(fault) => Err(fault.description.clone()),
            None => Ok(count),
        }
    }

    #[inline(always)]
    fn trim_queues(&mut self) {
        self.processed.trim();
        self.output.trim();
        self.input.trim();
        self.drop_empty_rollback_state();
    }

    #[cold]
    pub(super) fn note_fault(&mut self, event: Event, effects: &mut Effects) {
        self.rollback_state().faults.extend(effects.fault.take().map(|description| Fault { event, description }));
    }

    /// The stamp of the earliest uncommitted event whose handler failed.
    #[inline]
    pub(super) fn first_fault(&self) -> Option<Stamp> {
        self.rollback_state.as_ref()?.faults.iter().map(|fault| fault.event.stamp).min()
    }

    /// Its share of GVT: the lowest stamp that it may yet execute, cancel or let go.
    #[inline(always)]
    pub fn local_minimum(&self) -> Stamp {
        match self.rollback_state {
            None => self.work_minimum(),
            Some(_) => self.work_minimum().min(self.antimessage_minimum()).min(self.held_minimum()),
        }
    }

    /// The lowest stamp that it may yet execute, for the first time or again.
    #[inline(always)]
    pub fn work_minimum(&self) -> Stamp {
        let mut lowest = self.input.first().map_or(Stamp::NEVER, |message| message.event.stamp).min(self.timer());
        if let Some(message) = &self.in_progress {
            lowest = lowest.min(message.event.stamp);
        }
        self.rollback_state.as_ref().map_or(lowest, |state| lowest.min(self.redo_minimum(state)))
    }

    #[cold]
    fn redo_minimum(&self, state: &RollbackState) -> Stamp {
        // GVT stops just past a fault, so the error is the first one, and none that only follows from it.
        let lowest = self.boundary_minimum().min(self.first_fault().map_or(Stamp::NEVER, Stamp::successor));
        state.conflicts().map(|conflict| conflict.stamp()).fold(lowest, Stamp::min)
    }

    /// The lowest stamp that it has yet to cancel. Deferred cancellations count once their causes are passed.
    pub fn antimessage_minimum(&self) -> Stamp {
        let Some(state) = &self.rollback_state else { return Stamp::NEVER };
        let next = self.in_progress.map(|message| message.event).into_iter().chain(self.next_event()).min();
        let to_cancel = state.antimessages.iter().chain(state.deferred.passed(next.as_ref()));
        to_cancel.map(|sent| sent.stamp()).min().unwrap_or(Stamp::NEVER)
    }

    /// The lowest stamp that it holds back.
    pub fn held_minimum(&self) -> Stamp {
        self.held().iter().map(|held| held.sent.stamp()).min().unwrap_or(Stamp::NEVER)
    }

    /// The earliest message or antimessage that can yet leave, given the LP's `lookaheads`.
    pub fn earliest_departure(&self, lookaheads: &Lookaheads) -> Stamp {
        lookaheads.earliest_effect(self.work_minimum()).min(self.antimessage_minimum()).min(self.held_minimum())
    }
}

impl Process {
    /// Commits what is before both `gvt` and the end of the run.
    #[inline(always)]
    pub fn collect_fossils(&mut self, gvt: Stamp, context: &mut WorkerContext) -> Result<()> {
        if self.lp.first_uncommitted() < gvt { self.commit(gvt, context) } else { Ok(()) }
    }

    fn commit(&mut self, gvt: Stamp, context: &mut WorkerContext) -> Result<()> {
        let collected = self.lp.collect_fossils(gvt.min(Stamp::first_at(context.config.end)), context.recorder());
        let count = collected.map_err(|fault| model_fault(&*context.config.model, self.lp.id(), &fault))?;
        self.committed += u64::from(count);
        context.workspace.effects.gvt = context.seen.gvt;
        if context.config.settings.restore == Restore::Reverse {
            self.check_restoring(&*context.config.model)
        } else {
            Ok(())
        }
    }

    /// The lowest stamp that it has to attend to, be it the LP's or that of a message at its gateway.
    #[inline(always)]
    pub fn local_minimum(&self) -> Stamp {
        if self.policy.is_none() { self.lp.local_minimum() } else { self.lp.local_minimum().min(self.gated_minimum()) }
    }

    /// What it contributes to the next GVT.
    #[inline]
    pub fn bounds(&self, config: &RunConfig) -> GvtBounds {
        let Some(policy) = &self.policy else { return GvtBounds::both(self.lp.local_minimum()) };
        // All that is on a scratch copy may yet be redone.
        let scratch = if config.scratch { self.lp.first_uncommitted() } else { Stamp::NEVER };
        let gvt = self.local_minimum().min(scratch);
        GvtBounds { gvt, horizon: policy.horizon(&self.lp).unwrap_or(gvt) }
    }
}
