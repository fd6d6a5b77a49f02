//! How long an event takes: the model's cost for it, plus that of saving the state.

use super::{Process, WorkerContext};
use crate::base::event::{Event, Stamp};
use crate::base::random::Stream;
use crate::base::time::WallTime;
use crate::model::{Context, Restore, Timing};
use crate::record::RecordKind;
use crate::timewarp::settings::Settings;

/// An event that was started, as load balancing sees it.
#[derive(Clone, Copy, Debug)]
pub struct EventEffort {
    pub stamp: Stamp,
    pub cost: WallTime,
    pub is_undone: bool,
}

impl Process {
    /// Tells the policy that `event` has started, and gives the time that it will take.
    pub(in crate::timewarp) fn charge_for(&mut self, event: Event, context: &mut WorkerContext) -> WallTime {
        self.consult(context, |policy, view| policy.started(event.stamp, view));
        if context.config.ignores_stragglers {
            self.check_causality(event, context);
        }
        let draws = self.timing;
        let work = self.draw_cost(event, context);
        let is_saved = !context.config.settings.is_sparse() || self.cold.checkpoints.saves(&mut self.lp, work, context);
        let Settings { slowdown, state_cost, is_balanced, .. } = context.config.settings;
        let with_copy = work * slowdown + state_cost;
        let with_saving = match context.config.settings.restore {
            _ if !is_saved || with_copy == work => work,
            Restore::Copy => with_copy,
            Restore::Incremental | Restore::Reverse => work + (with_copy - work) * self.share_to_save(event, context),
        };
        let slowing = context.config.interferences.slowing(self.lp.id(), event);
        let cost = WallTime::new(with_saving + slowing);
        if !context.config.is_flat_out && context.recorder().is_enabled() {
            // Speedups and critical paths count only what a sequential run would pay too.
            let own = WallTime::new(self.without_rollback(work, event, draws, context) + slowing);
            if own != cost || context.config.notes_every_cost {
                context.recorder().note(RecordKind::Cost(own));
            }
        }
        if is_balanced {
            self.cold.effort.push(EventEffort { stamp: event.stamp, cost, is_undone: false });
        }
        cost
    }

    /// How much of a whole copy of the state will be saved for `event`. Only running its handler can tell.
    fn share_to_save(&self, event: Event, context: &mut WorkerContext) -> f64 {
        let mut registers = self.lp.registers;
        let effects = &mut context.workspace.effects;
        self.lp.states.share_to_save(event, &mut Context::new(self.lp.id(), Some(&event), &mut registers, effects))
    }

    /// The model's cost for `event`, which may be random.
    pub(super) fn draw_cost(&mut self, event: Event, context: &WorkerContext) -> f64 {
        let mut timing = Timing { random: &mut self.timing, after_rollback: self.after_rollback };
        if context.config.is_flat_out { 0.0 } else { context.config.model.cost(self.lp.id(), event, &mut timing) }
    }

    /// What is left of an event's `work`, drawn from `draws`, without the model's penalty for a rollback.
    fn without_rollback(&self, work: f64, event: Event, mut draws: Stream, context: &WorkerContext) -> f64 {
        if !self.after_rollback {
            return work;
        }
        let mut timing = Timing { random: &mut draws, after_rollback: false };
        context.config.model.cost(self.lp.id(), event, &mut timing).min(work)
    }

    /// What it has started since this was last called.
    pub fn take_effort(&mut self) -> Vec<EventEffort> {
        std::mem::take(&mut self.cold.effort)
    }
}
