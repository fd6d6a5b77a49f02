//! A rollback in wall-clock time: aborting an event, counting what was undone, and the work of restoring
//! the state and sending antimessages.

use super::{NextStep, Process, Work, WorkerContext};
use crate::base::event::Event;
use crate::base::time::WallTime;
use crate::record::RecordKind;
use crate::timewarp::rollback::Conflict;

impl Process {
    /// The arrival that calls for a rollback now, if there is one.
    #[inline]
    pub(in crate::timewarp) fn conflict_to_undo(&mut self, context: &WorkerContext) -> Option<Conflict> {
        let conflict = self.lp.conflict();
        // Lazy re-evaluation executes a straggler first, and a run with no synchronisation never undoes anything.
        self.is_reevaluating = context.config.lazy_reevaluation && conflict.is_some_and(|own| own.is_straggler());
        conflict.filter(|_| !self.is_reevaluating && !context.config.ignores_stragglers)
    }

    /// For an arrival during an event. If that invalidates the event, and `preempt` is on, aborts it and
    /// rolls back. Says whether it did.
    pub fn interrupt(&mut self, context: &mut WorkerContext) -> bool {
        self.admit_gated_messages(context);
        if self.policy.is_some() && self.lp.conflict().is_none() {
            self.release_messages(context);
        }
        let preempts = context.config.settings.preempt && !context.config.ignores_stragglers;
        let mut conflict = self.lp.interruption().filter(|_| preempts);
        if context.config.lazy_reevaluation && conflict.is_some_and(|own| own.is_straggler()) {
            conflict = self.lp.state_changing_straggler(&mut context.workspace.effects);
        }
        let Some(conflict) = conflict else { return false };
        self.lp.abort(context.recorder());
        self.cold.counters.events_aborted += 1;
        self.start_rollback(conflict, context);
        true
    }

    /// Rolls the LP back at once. [`Self::finish_rollback`] then takes the time that this costs.
    pub(in crate::timewarp) fn start_rollback(&mut self, conflict: Conflict, context: &mut WorkerContext) {
        self.set_waiting(None, context.recorder());
        // Speculative execution keeps all its uncommitted work on one scratch copy, and so loses it all.
        let conflict = if context.config.scratch { self.lp.widened(conflict) } else { conflict };
        let valid = self.lp.valid_events(&conflict);
        // With periodic checkpoints, a state that was not saved is remade by redoing these events.
        let coasting = self.lp.states.coasting(valid);
        let undo_work = self.lp.states.undo_work(valid);

        let undone = self.lp.roll_back(conflict, context.config.cancellation, context.recorder());

        self.count_rollback(&conflict, undone, coasting.len());
        context.undone = context.undone.saturating_add(undone + 1);
        if !coasting.is_empty() {
            context.recorder().note(RecordKind::Coast { count: coasting.len() as u32 });
        }
        if context.config.records_values {
            self.lp.record_state(context.recorder());
        }
        // An event costs as much to redo or to reverse as it did to execute.
        let handlers = coasting.into_iter().chain(undo_work.reversed);
        let handling: f64 = handlers.map(|event| self.draw_cost(event, context)).sum();
        let writing = undo_work.copies * context.config.settings.state_cost;
        // A scratch copy is only thrown away.
        self.cold.restoring = if context.config.scratch {
            WallTime::ZERO
        } else {
            context.config.settings.rollback_cost + WallTime::new(handling + writing)
        };
        self.is_recovering = true;
        self.after_rollback = true;
        self.cold.set_wait = None;
        self.consult(context, |policy, view| policy.rolled_back(undone, view));
    }

    /// For an LP that never rolls back: counts `event` as an error if it comes after a later one.
    pub(super) fn check_causality(&mut self, event: Event, context: &mut WorkerContext) {
        if let Some(after) = self.cold.latest_started.filter(|latest| event.stamp < *latest) {
            self.cold.counters.causality_errors += 1;
            context.recorder().note(RecordKind::CausalityError { after });
        }
        self.cold.latest_started = self.cold.latest_started.max(Some(event.stamp));
    }

    fn count_rollback(&mut self, conflict: &Conflict, undone: u32, coasted: usize) {
        let counters = &mut self.cold.counters;
        counters.rollbacks += 1;
        counters.events_rolled_back += u64::from(undone);
        counters.events_coasted += coasted as u64;
        counters.longest_rollback = counters.longest_rollback.max(undone.into());
        for effort in &mut self.cold.effort {
            effort.is_undone |= effort.stamp >= conflict.stamp();
        }
        self.cold.checkpoints.rolled_back(coasted);
    }

    /// The next part of a rollback that takes time: restoring, then each antimessage. Free parts are done at once.
    #[inline]
    pub(in crate::timewarp) fn finish_rollback(&mut self, context: &mut WorkerContext) -> Option<NextStep> {
        if self.is_recovering && self.cold.restoring > WallTime::ZERO {
            return Some(NextStep::Work(Work::Restore, std::mem::take(&mut self.cold.restoring)));
        }
        // First, since lazy cancellation waits for the input that goes here.
        self.discard_input(context);
        while self.lp.has_antimessage() {
            // Lazy cancellation sends antimessages long after their rollback.
            if !std::mem::replace(&mut self.is_recovering, true) {
                self.set_waiting(None, context.recorder());
                context.recorder().note(RecordKind::Cancel);
            }
            if context.config.settings.antimessage_cost > WallTime::ZERO {
                return Some(NextStep::Work(Work::Antimessage, context.config.settings.antimessage_cost));
            }
            self.send_antimessage(context);
        }
        if std::mem::take(&mut self.is_recovering) {
            context.recorder().note(RecordKind::Recovered);
        }
        None
    }
}
