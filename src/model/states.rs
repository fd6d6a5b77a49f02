//! Hides a model's state type, so that the engine is compiled once and not once per model.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;

use super::changing::Handler;
use super::checkpoints::PeriodicCheckpoints;
use super::undo_log::UndoLog;
use super::{Behaviour, Context, Registers, System};
use crate::base::event::{Event, LpId};
use crate::base::memory::is_mostly_unused;
use crate::base::random::StableHasher;
use crate::base::value::Fields;

/// How a rollback gets an earlier state back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restore {
    /// From a copy of the whole state.
    Copy,
    /// By writing back the old values of the variables that changed.
    Incremental,
    /// By running each undone event's handler in reverse.
    Reverse,
}

/// What a rollback has to do, where that is more than putting one copy back.
#[derive(Default)]
pub struct UndoWork {
    /// The old values to write back, counted in whole states.
    pub copies: f64,
    /// The events to run in reverse.
    pub reversed: Vec<Event>,
}

/// A copy of some model's state.
pub type AnyState = Box<dyn Any + Send>;

/// A [`Behaviour`], whatever its state.
pub trait AnyModel: System {
    /// Starts one LP.
    fn spawn(self: Arc<Self>, context: &mut Context<'_>) -> Box<dyn States>;

    /// Starts one LP that need not save its state before every event.
    fn spawn_sparse(self: Arc<Self>, context: &mut Context<'_>) -> Box<dyn States>;

    /// Starts one LP that keeps no copies, and goes back by `restore`.
    fn spawn_with_log(self: Arc<Self>, restore: Restore, context: &mut Context<'_>) -> Box<dyn States>;
}

impl<M: Behaviour> AnyModel for M {
    fn spawn(self: Arc<Self>, context: &mut Context<'_>) -> Box<dyn States> {
        Box::new(SavedCopies {
            current: self.start(context),
            lp: context.lp(),
            saved: VecDeque::new(),
            handler: Handler::new(self),
        })
    }

    fn spawn_sparse(self: Arc<Self>, context: &mut Context<'_>) -> Box<dyn States> {
        Box::new(PeriodicCheckpoints::new(self, context))
    }

    fn spawn_with_log(self: Arc<Self>, restore: Restore, context: &mut Context<'_>) -> Box<dyn States> {
        Box::new(UndoLog::new(self, restore, context))
    }
}

/// One LP's current state and its state queue, oldest first.
pub trait States: Send {
    /// Runs the handler on the current state.
    fn handle(&mut self, event: Event, context: &mut Context<'_>);

    /// Saves the current state, then runs the handler on it.
    fn save_and_handle(&mut self, event: &Event, context: &mut Context<'_>);

    /// Asks that the next state be remade when it is needed, and not saved. Says whether it will be.
    fn skip_next(&mut self) -> bool {
        false
    }

    /// The events that must be redone to remake saved state `index`.
    fn coasting(&self, _index: usize) -> Vec<Event> {
        Vec::new()
    }

    /// Makes saved state `index` current, and drops it and all later ones from the queue.
    fn restore(&mut self, index: usize);

    /// Drops the `count` oldest saved states.
    fn discard(&mut self, count: usize);

    /// Runs the handler on a copy of the current state, to see what it would send.
    fn try_handler(&self, event: Event, context: &mut Context<'_>);

    /// Runs the handler on a copy of saved state `index`, and says whether it left that unchanged.
    fn leaves_unchanged(&self, index: usize, event: Event, context: &mut Context<'_>) -> bool;

    /// Saves state `index` a second time, for an event that left it unchanged.
    fn repeat(&mut self, index: usize);

    /// A hash of saved state `index`; one past the last is the current state.
    fn fingerprint(&self, index: usize) -> u64;

    /// A copy of the current state.
    fn copy(&self) -> AnyState;

    /// Whether `other` equals saved state `index`; one past the last is the current state.
    fn equals(&self, index: usize, other: &AnyState) -> bool;

    /// Makes a copy from the same model the current state.
    fn adopt(&mut self, state: AnyState);

    /// Handles events with `model` from now on: the same kind, with changes to its parameters.
    fn change_model(&mut self, model: Arc<dyn AnyModel>);

    /// The variables of saved state `index`, which has these `registers`; one past the last is the current state.
    fn show(&self, index: usize, registers: &Registers) -> Fields;

    /// What is kept to undo event `index`, if that is not a copy of the state.
    fn show_saved(&self, _index: usize) -> Option<Fields> {
        None
    }

    /// What would be saved for `event`, as a share of a whole copy. The state stays as it is.
    fn share_to_save(&self, _event: Event, _context: &mut Context<'_>) -> f64 {
        1.0
    }

    /// What restoring state `index` would have to do.
    fn undo_work(&self, _index: usize) -> UndoWork {
        UndoWork::default()
    }

    /// What went wrong, if a reverse handler has failed to bring a state back.
    fn error(&self) -> Option<&str> {
        None
    }
}

/// Copy state saving: a whole copy of the state before every event.
struct SavedCopies<M: Behaviour> {
    handler: Handler<M>,
    lp: LpId,
    current: M::State,
    saved: VecDeque<M::State>,
}

impl<M: Behaviour> SavedCopies<M> {
    fn at(&self, index: usize) -> &M::State {
        self.saved.get(index).unwrap_or(&self.current)
    }
}

impl<M: Behaviour> States for SavedCopies<M> {
    fn handle(&mut self, event: Event, context: &mut Context<'_>) {
        self.handler.handle(&mut self.current, event, context);
    }

    fn save_and_handle(&mut self, &event: &Event, context: &mut Context<'_>) {
        self.saved.push_back(self.current.clone());
        self.handler.handle(&mut self.current, event, context);
    }

    fn restore(&mut self, index: usize) {
        if let Some(state) = self.saved.drain(index..).next() {
            self.current = state;
        }
    }

    fn discard(&mut self, count: usize) {
        self.saved.drain(..count);
        if is_mostly_unused(self.saved.len(), self.saved.capacity()) {
            self.saved.shrink_to(self.saved.capacity() / 2);
        }
    }

    fn try_handler(&self, event: Event, context: &mut Context<'_>) {
        self.handler.handle(&mut self.current.clone(), event, context);
    }

    fn leaves_unchanged(&self, index: usize, event: Event, context: &mut Context<'_>) -> bool {
        let mut scratch = self.at(index).clone();
        self.handler.handle(&mut scratch, event, context);
        scratch == *self.at(index)
    }

    fn repeat(&mut self, index: usize) {
        self.saved.insert(index, self.at(index).clone());
    }

    fn fingerprint(&self, index: usize) -> u64 {
        StableHasher::hash_of(self.at(index))
    }

    fn copy(&self) -> AnyState {
        Box::new(self.current.clone())
    }

    fn equals(&self, index: usize, other: &AnyState) -> bool {
        other.downcast_ref() == Some(self.at(index))
    }

    fn adopt(&mut self, state: AnyState) {
        self.current = *state.downcast().expect("every LP of a run has the same state type");
    }

    fn change_model(&mut self, model: Arc<dyn AnyModel>) {
        self.handler.change_model(model);
    }

    fn show(&self, index: usize, registers: &Registers) -> Fields {
        self.handler.show(self.lp, self.at(index), registers)
    }
}
