//! Every reason for an LP not to start an event: the protocol's rule, memory, a failed handler, a stall,
//! or having none.

use super::{NextStep, Process, WorkerContext};
use crate::base::event::{Event, Stamp};
use crate::base::time::WallTime;
use crate::record::{Reason, RecordKind, Recorder};
use crate::timewarp::hooks::Admission;
use crate::timewarp::settings::GvtAlgorithm;

/// A wait that a script sets before one event.
#[derive(Clone, Copy)]
pub struct SetWait {
    event: Event,
    until: WallTime,
}

impl Process {
    /// The LP's next event, unless the run stops before it.
    #[inline]
    pub(in crate::timewarp) fn next_event(&self, context: &WorkerContext) -> Option<Event> {
        self.lp.next_event().filter(|event| !context.config.stops_at_end || event.stamp.time < context.config.end)
    }

    /// What it must wait for before `event` starts, if anything.
    #[inline]
    pub(in crate::timewarp) fn wait_before(
        &mut self,
        event: Event,
        turn: Stamp,
        context: &mut WorkerContext,
    ) -> Option<NextStep> {
        // Its state is no good after a fault. But GVT cannot pass the fault while an event with the same stamp is left.
        if self.lp.first_fault().is_some_and(|fault| fault < event.stamp) {
            return Some(self.get_stuck(context));
        }
        // An old message at a gateway must not let it run ahead, while the lane that it waits for starves.
        if event.stamp > turn && self.has_messages_at_gateways() {
            return Some(NextStep::Defer(event.stamp));
        }
        let (reason, step) = match self.admission(event, context) {
            Admission::Go => (None, None),
            Admission::Until(until, reason) => (Some(reason), Some(NextStep::Sleep(until))),
            Admission::AwaitArrival(reason) => (Some(reason), Some(NextStep::AwaitArrival)),
            Admission::AwaitGvt(reason) => (Some(reason), Some(NextStep::AwaitGvt)),
        };
        self.set_waiting(reason, context.recorder());
        step.map(|step| self.until_release(step, context))
    }

    /// `wait`, cut short if a held message falls due first. A lane that holds one hears of GVT in any case.
    fn until_release(&mut self, wait: NextStep, context: &mut WorkerContext) -> NextStep {
        match (self.consult(context, |policy, view| policy.next_release(view)).flatten(), wait) {
            (None, wait) => wait,
            (Some(due), NextStep::Sleep(until)) => NextStep::Sleep(due.min(until)),
            (Some(due), _) => NextStep::Sleep(due),
        }
    }

    fn admission(&mut self, event: Event, context: &mut WorkerContext) -> Admission {
        if !self.is_reevaluating
            && let Some(admission) = self.consult(context, |policy, view| policy.admit(event.stamp, view))
            && admission != Admission::Go
        {
            return admission;
        }
        // The LP at GVT never waits for memory, or nothing could free any.
        if self.lp.uncommitted() >= context.config.settings.memory && event.stamp > context.seen.gvt {
            return Admission::AwaitGvt(Reason::Memory);
        }
        let wait = if context.config.settings.waits { context.config.model.set_wait(self.lp.id(), event) } else { 0.0 };
        if wait > 0.0 {
            self.cold.set_wait.take_if(|earlier| earlier.event != event);
            let new = SetWait { event, until: context.now() + WallTime::new(wait) };
            let until = self.cold.set_wait.get_or_insert(new).until;
            if context.now() < until {
                return Admission::Until(until, Reason::Set);
            }
            self.cold.set_wait = None;
        }
        Admission::Go
    }

    /// What it does with no event to start.
    pub(in crate::timewarp) fn fall_idle(&mut self, context: &mut WorkerContext) -> NextStep {
        self.send_handover(context);
        if self.lp.first_fault().is_some() {
            return self.get_stuck(context);
        }
        // With no event, a conservative LP is still waiting on its channels.
        let is_conservative = context.config.is_conservative;
        let admission = is_conservative.then(|| self.consult(context, |policy, view| policy.admit(Stamp::LAST, view)));
        let (reason, step) = match admission.flatten() {
            Some(Admission::Until(until, reason)) => (Some(reason), NextStep::Sleep(until)),
            Some(Admission::AwaitArrival(reason)) => (Some(reason), NextStep::AwaitArrival),
            _ => (None, NextStep::AwaitArrival),
        };
        self.set_waiting(reason, context.recorder());
        self.until_release(step, context)
    }

    /// After a fault it waits for a rollback to undo that event, or for GVT to make it an error.
    #[cold]
    fn get_stuck(&mut self, context: &mut WorkerContext) -> NextStep {
        self.set_waiting(Some(Reason::Stuck), context.recorder());
        NextStep::AwaitGvt
    }

    /// What it must wait for, if GVT's barrier or a user has stopped it, or it is moving to another processor.
    #[inline]
    pub(in crate::timewarp) fn wait_if_stalled(&mut self, context: &mut WorkerContext) -> Option<NextStep> {
        if context.config.settings.gvt == GvtAlgorithm::Barrier && self.cold.is_stopped_for_gvt {
            self.stall(Reason::GvtBarrier, context.recorder());
            return Some(NextStep::AwaitArrival);
        }
        if let Some(until) = context.config.interferences.stalled_until(self.lp.id(), context.now()) {
            self.stall(Reason::Stalled, context.recorder());
            return Some(NextStep::Sleep(until));
        }
        if context.config.settings.is_balanced && context.now() < self.cold.migrating_until {
            self.stall(Reason::Migration, context.recorder());
            return Some(NextStep::Sleep(self.cold.migrating_until));
        }
        if matches!(self.waiting, Some(Reason::Stalled | Reason::Migration)) {
            self.set_waiting(None, context.recorder());
        }
        None
    }

    /// Shows it as stalled. A recovery that this cuts into is recorded afresh when it goes on.
    pub fn stall(&mut self, reason: Reason, recorder: &mut Recorder) {
        self.is_recovering = false;
        self.set_waiting(Some(reason), recorder);
    }

    /// It finishes the work in progress, and then only receives.
    pub fn stop_for_gvt(&mut self) {
        self.cold.is_stopped_for_gvt = true;
    }

    pub fn resume_after_gvt(&mut self, recorder: &mut Recorder) {
        self.cold.is_stopped_for_gvt = false;
        self.set_waiting(None, recorder);
        // A rollback just before the stop has yet to pay for restoring its state.
        if self.cold.restoring > WallTime::ZERO {
            self.is_recovering = true;
            recorder.note(RecordKind::Cancel);
        }
    }

    /// Keeps it from working until it has been moved to another processor.
    pub fn migrate(&mut self, until: WallTime) {
        self.cold.migrating_until = until;
        self.cold.counters.migrations += 1;
    }

    #[inline]
    pub(super) fn set_waiting(&mut self, reason: Option<Reason>, recorder: &mut Recorder) {
        if self.waiting != reason {
            self.waiting = reason;
            recorder.note(reason.map_or(RecordKind::Resume, RecordKind::Wait));
        }
    }
}
