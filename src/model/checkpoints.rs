//! Periodic checkpointing: a state queue that saves only some states, and remakes the rest by
//! coasting forward from the last one saved.

use std::collections::VecDeque;
use std::sync::Arc;

use super::changing::Handler;
use super::{AnyModel, AnyState, Behaviour, Context, Effects, Registers, States};
use crate::base::event::{Event, LpId, Stamp};
use crate::base::random::StableHasher;
use crate::base::value::Fields;

/// An executed event, and what came before it.
struct ExecutedStep<S> {
    event: Event,
    /// The run frees its own copy at GVT, but coasting may start before that.
    data: Option<Arc<Fields>>,
    registers: Registers,
    state: Option<S>,
}

/// An LP's states, of which only some are saved.
pub struct PeriodicCheckpoints<M: Behaviour> {
    handler: Handler<M>,
    lp: LpId,
    current: M::State,
    /// The first always has its state.
    steps: VecDeque<ExecutedStep<M::State>>,
    /// How many steps are committed, and kept only to coast through.
    fossils: usize,
    skips_next: bool,
}

impl<M: Behaviour> PeriodicCheckpoints<M> {
    pub fn new(model: Arc<M>, context: &mut Context<'_>) -> Self {
        Self {
            current: model.start(context),
            lp: context.lp(),
            handler: Handler::new(model),
            steps: VecDeque::new(),
            fossils: 0,
            skips_next: false,
        }
    }

    /// The last step with a state that is not after saved state `index`, if that is not the current one.
    fn checkpoint(&self, index: usize) -> Option<usize> {
        self.steps.get(self.fossils + index)?;
        self.steps.range(..=self.fossils + index).rposition(|step| step.state.is_some())
    }

    /// Saved state `index`, remade by coasting forward from the checkpoint before it.
    fn at(&self, index: usize) -> M::State {
        let Some(first) = self.checkpoint(index) else { return self.current.clone() };
        let mut state = self.steps[first].state.clone().expect("a checkpoint has its state");
        // What these events send has been sent already.
        let mut unsent = Effects::new(self.handler.model.lps());
        for &ExecutedStep { event, ref data, mut registers, .. } in self.steps.range(first..self.fossils + index) {
            if let Some(data) = data {
                unsent.message_data.insert(event, data.clone(), Stamp::NEVER);
            }
            self.handler.handle(
                &mut state,
                event,
                &mut Context::new(self.lp, Some(&event), &mut registers, &mut unsent),
            );
        }
        state
    }
}

impl<M: Behaviour> States for PeriodicCheckpoints<M> {
    fn handle(&mut self, event: Event, context: &mut Context<'_>) {
        self.handler.handle(&mut self.current, event, context);
    }

    fn save_and_handle(&mut self, &event: &Event, context: &mut Context<'_>) {
        let is_skipped = std::mem::take(&mut self.skips_next) && !self.steps.is_empty();
        self.steps.push_back(ExecutedStep {
            event,
            data: context.data(),
            registers: context.registers(),
            state: (!is_skipped).then(|| self.current.clone()),
        });
        self.handle(event, context);
    }

    fn skip_next(&mut self) -> bool {
        self.skips_next = !self.steps.is_empty();
        self.skips_next
    }

    fn coasting(&self, index: usize) -> Vec<Event> {
        let redone = self.checkpoint(index).into_iter().flat_map(|first| self.steps.range(first..self.fossils + index));
        redone.map(|step| step.event).collect()
    }

    fn restore(&mut self, index: usize) {
        self.current = self.at(index);
        self.skips_next = false;
        self.steps.truncate(self.fossils + index);
    }

    fn discard(&mut self, count: usize) {
        self.fossils += count;
        let needed = self.steps.iter().take(self.fossils + 1).rposition(|step| step.state.is_some()).unwrap_or(0);
        self.steps.drain(..needed);
        self.fossils -= needed;
    }

    /// Lazy re-evaluation would have to coast for every straggler, so it is not tried.
    fn try_handler(&self, event: Event, context: &mut Context<'_>) {
        self.handler.handle(&mut self.current.clone(), event, context);
    }

    fn leaves_unchanged(&self, _: usize, _: Event, _: &mut Context<'_>) -> bool {
        false
    }

    fn repeat(&mut self, _: usize) {}

    fn fingerprint(&self, index: usize) -> u64 {
        StableHasher::hash_of(&self.at(index))
    }

    fn copy(&self) -> AnyState {
        Box::new(self.current.clone())
    }

    fn equals(&self, index: usize, other: &AnyState) -> bool {
        other.downcast_ref() == Some(&self.at(index))
    }

    fn adopt(&mut self, state: AnyState) {
        self.current = *state.downcast().expect("every LP of a run has the same state type");
        self.steps = VecDeque::new();
        self.fossils = 0;
    }

    fn change_model(&mut self, model: Arc<dyn AnyModel>) {
        self.handler.change_model(model);
    }

    fn show(&self, index: usize, registers: &Registers) -> Fields {
        self.handler.show(self.lp, &self.at(index), registers)
    }
}
