//! The public [`Model`] trait, and its adapter to the wider traits in `model/` that the engine uses.

use std::hash::Hash;
use std::sync::Arc;

use crate::base::event::{Event, LpId};
use crate::base::value::{Fields, Value, field};
use crate::model::{self, AddedModel, Context, Link, Lookahead, System, Timing, others};

/// What is simulated: some LPs, and what each does with an event.
///
/// A handler may run many times for one event, so it must depend only on its arguments.
pub trait Model: Send + Sync + 'static {
    /// What an LP remembers. A copy is saved before each event and restored by a rollback.
    type State: Clone + Hash + PartialEq + Send + 'static;

    /// How many LPs there are, from 1 to 100,000.
    fn lps(&self) -> usize;

    /// Gives an LP its first state, and schedules what is there from the start.
    fn start(&self, context: &mut Context<'_>) -> Self::State;

    /// Handles one event.
    fn handle(&self, state: &mut Self::State, event: Event, context: &mut Context<'_>);

    /// An LP's name. No two may be the same.
    fn name(&self, lp: LpId) -> String {
        format!("LP{}", lp.0)
    }

    /// The virtual time at which a run ends, unless the user sets another.
    fn end(&self) -> f64 {
        10.0
    }

    /// The wall-clock time that an event takes. It cannot change a result.
    fn cost(&self, _lp: LpId, _event: Event) -> f64 {
        1.0
    }

    /// The least virtual time from any event to a message that it sends to another LP.
    /// Conservative protocols rely on it.
    fn lookahead(&self) -> f64 {
        0.0
    }

    /// The variables of a state, by name. The window shows them, and `run` prints the committed ones.
    fn variables(&self, _state: &Self::State) -> Vec<(String, Value)> {
        Vec::new()
    }
}

struct ModelAdapter<M>(M);

impl<M: Model> model::Behaviour for ModelAdapter<M> {
    type State = M::State;

    fn start(&self, context: &mut Context<'_>) -> M::State {
        self.0.start(context)
    }

    fn handle(&self, state: &mut M::State, event: Event, context: &mut Context<'_>) {
        self.0.handle(state, event, context);
        context.check_lookahead(self.0.lookahead());
    }

    fn show_state(&self, _: LpId, state: &M::State) -> Fields {
        self.0.variables(state)
    }
}

impl<M: Model> System for ModelAdapter<M> {
    fn lps(&self) -> usize {
        self.0.lps()
    }

    fn name(&self, lp: LpId) -> String {
        self.0.name(lp)
    }

    fn end(&self) -> Option<f64> {
        Some(self.0.end())
    }

    fn cost(&self, lp: LpId, event: Event, _: &mut Timing<'_>) -> f64 {
        self.0.cost(lp, event)
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        others(self.lps(), lp).map(|to| Link::new(to, self.0.lookahead().max(0.0))).collect()
    }

    fn lookahead(&self, _: LpId) -> Lookahead {
        Link::new(LpId(0), self.0.lookahead().max(0.0)).lookahead
    }

    fn show_message(&self, payload: u64) -> Fields {
        vec![field("payload", payload)]
    }
}

/// `model` as the engine takes it.
pub(super) fn adapt(name: &'static str, model: impl Model) -> AddedModel {
    AddedModel::new(name, Arc::new(ModelAdapter(model)))
}
