//! Two ways to go back without a copy of the state for each event.
//!
//! *Incremental state saving* keeps the old values of the variables that an event changed, and writes
//! them back. *Reverse computation* keeps only the handler's notes, and runs its reverse.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::changing::Handler;
use super::{AnyModel, AnyState, Behaviour, Context, Effects, Registers, Restore, States, UndoWork};
use crate::base::event::{Event, LpId, Stamp};
use crate::base::random::StableHasher;
use crate::base::value::{Fields, Value};

/// A variable, by its place in the state, as it was before an event.
struct OldValue {
    index: usize,
    value: Value,
}

/// What is kept to undo one event.
enum Undo<S> {
    OldValues(Vec<OldValue>),
    /// The whole state, where that has changed and cannot be taken apart into variables.
    Whole(S),
    Reverse {
        event: Event,
        /// What its message carried.
        data: Option<Arc<Fields>>,
        registers: Registers,
        notes: Fields,
        /// Not needed to go back. It catches a reverse handler that is wrong.
        hash_before: u64,
    },
}

/// A state, and what undoes each event that led to it.
pub struct UndoLog<M: Behaviour> {
    handler: Handler<M>,
    lp: LpId,
    restore: Restore,
    current: M::State,
    /// Oldest first.
    log: VecDeque<Undo<M::State>>,
    error: OnceLock<String>,
}

impl<M: Behaviour> UndoLog<M> {
    pub fn new(model: Arc<M>, restore: Restore, context: &mut Context<'_>) -> Self {
        Self {
            current: model.start(context),
            lp: context.lp(),
            handler: Handler::new(model),
            restore,
            log: VecDeque::new(),
            error: OnceLock::new(),
        }
    }

    fn variables(&self, state: &M::State) -> Fields {
        self.handler.model.show_state(self.lp, state)
    }

    /// Runs the handler on `state`, and gives what undoes that.
    fn apply(
        handler: &Handler<M>,
        restore: Restore,
        state: &mut M::State,
        event: Event,
        context: &mut Context<'_>,
    ) -> Undo<M::State> {
        if restore == Restore::Reverse {
            let registers = context.registers();
            let hash_before = StableHasher::hash_of(state);
            let notes = context.taking_notes(|context| handler.handle(state, event, context));
            return Undo::Reverse { event, data: context.data(), registers, notes, hash_before };
        }
        // A handler does not say what it writes, so this compares. The copy lasts only as long as the event.
        let before = state.clone();
        handler.handle(state, event, context);
        if before == *state {
            return Undo::OldValues(Vec::new());
        }
        let old = handler.model.show_state(context.lp(), &before);
        let new = handler.model.show_state(context.lp(), state);
        let has_same_names = old.iter().map(|(name, _)| name).eq(new.iter().map(|(name, _)| name));
        if !has_same_names || handler.model.read_state(context.lp(), &old).as_ref() != Some(&before) {
            return Undo::Whole(before);
        }
        let changed = old.into_iter().zip(new).enumerate().filter(|(_, (old, new))| !old.1.is_identical(&new.1));
        Undo::OldValues(changed.map(|(index, ((_, value), _))| OldValue { index, value }).collect())
    }

    fn undo(&self, state: &mut M::State, undo: &Undo<M::State>) {
        match undo {
            Undo::OldValues(values) if values.is_empty() => {}
            Undo::OldValues(values) => {
                let mut variables = self.variables(state);
                values.iter().for_each(|old| variables[old.index].1 = old.value.clone());
                *state = self.handler.model.read_state(self.lp, &variables).expect("it was read when it was saved");
            }
            Undo::Whole(before) => state.clone_from(before),
            &Undo::Reverse { event, ref data, mut registers, ref notes, hash_before } => {
                let mut effects = Effects::new(self.handler.model.lps());
                if let Some(data) = data {
                    effects.message_data.insert(event, data.clone(), Stamp::NEVER);
                }
                let mut context = Context::new(self.lp, Some(&event), &mut registers, &mut effects);
                self.handler.model_for(event).reverse(state, event, notes, &mut context);
                if StableHasher::hash_of(state) != hash_before {
                    let name = self
                        .handler
                        .model
                        .label(event.payload())
                        .map_or("its event".to_owned(), |name| format!("`{name}`"));
                    let why = effects.fault.unwrap_or_else(|| "the state did not come back as it was".to_owned());
                    self.error.get_or_init(|| format!("could not reverse {name} at time {}: {why}", event.time()));
                }
            }
        }
    }

    /// The state before event `index`.
    fn at(&self, index: usize) -> M::State {
        let mut state = self.current.clone();
        self.log.iter().skip(index).rev().for_each(|undo| self.undo(&mut state, undo));
        state
    }

    /// The size of `undo`, as a share of a copy of the state.
    fn share(&self, undo: &Undo<M::State>) -> f64 {
        let values = match undo {
            Undo::OldValues(values) => values.len(),
            Undo::Whole(_) => return 1.0,
            Undo::Reverse { notes, .. } => notes.len(),
        };
        (values as f64 / self.variables(&self.current).len().max(1) as f64).min(1.0)
    }
}

impl<M: Behaviour> States for UndoLog<M> {
    fn handle(&mut self, event: Event, context: &mut Context<'_>) {
        self.handler.handle(&mut self.current, event, context);
    }

    fn save_and_handle(&mut self, &event: &Event, context: &mut Context<'_>) {
        let undo = Self::apply(&self.handler, self.restore, &mut self.current, event, context);
        self.log.push_back(undo);
    }

    fn restore(&mut self, index: usize) {
        self.current = self.at(index);
        self.log.truncate(index);
    }

    fn discard(&mut self, count: usize) {
        self.log.drain(..count);
    }

    fn try_handler(&self, event: Event, context: &mut Context<'_>) {
        self.handler.handle(&mut self.current.clone(), event, context);
    }

    fn leaves_unchanged(&self, index: usize, event: Event, context: &mut Context<'_>) -> bool {
        let before = self.at(index);
        let mut after = before.clone();
        self.handler.handle(&mut after, event, context);
        after == before
    }

    fn repeat(&mut self, index: usize) {
        self.log.insert(index, Undo::OldValues(Vec::new()));
    }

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
    }

    fn change_model(&mut self, model: Arc<dyn AnyModel>) {
        self.handler.change_model(model);
    }

    fn show(&self, index: usize, registers: &Registers) -> Fields {
        self.handler.show(self.lp, &self.at(index), registers)
    }

    fn show_saved(&self, index: usize) -> Option<Fields> {
        Some(match self.log.get(index)? {
            Undo::OldValues(values) => {
                let variables = self.variables(&self.at(index));
                values.iter().map(|old| (variables[old.index].0.clone(), old.value.clone())).collect()
            }
            Undo::Whole(before) => self.variables(before),
            Undo::Reverse { notes, .. } => notes.clone(),
        })
    }

    fn share_to_save(&self, event: Event, context: &mut Context<'_>) -> f64 {
        self.share(&Self::apply(&self.handler, self.restore, &mut self.current.clone(), event, context))
    }

    fn undo_work(&self, index: usize) -> UndoWork {
        let mut work = UndoWork::default();
        for undo in self.log.iter().skip(index).rev() {
            match undo {
                Undo::Reverse { event, .. } => work.reversed.push(*event),
                _ => work.copies += self.share(undo),
            }
        }
        work
    }

    fn error(&self) -> Option<&str> {
        self.error.get().map(String::as_str)
    }
}
