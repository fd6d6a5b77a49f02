//! A model whose parameters change at set timestamps.
//!
//! An event is handled with the values in force at its own timestamp, whenever and however often it
//! is executed. So every protocol still commits the sequential result.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::{
    Access, AnyModel, Behaviour, Clusters, Context, Link, Lookahead, Registers, Restore, States, System, Timing,
};
use crate::base::event::{Event, LpId};
use crate::base::time::VirtualTime;
use crate::base::value::Fields;

/// The model for the events from one timestamp on, up to the next period's.
#[derive(Clone)]
pub struct Period {
    pub from: VirtualTime,
    pub model: Arc<dyn AnyModel>,
}

/// The same model with other values, one for each period. The first is from time zero.
pub struct Changing(pub Vec<Period>);

impl Changing {
    fn first(&self) -> &Arc<dyn AnyModel> {
        model_at(&self.0, VirtualTime::ZERO)
    }
}

/// The model of the period that `time` is in.
pub fn model_at(periods: &[Period], time: VirtualTime) -> &Arc<dyn AnyModel> {
    &periods[periods.partition_point(|period| period.from <= time) - 1].model
}

impl AnyModel for Changing {
    fn spawn(self: Arc<Self>, context: &mut Context<'_>) -> Box<dyn States> {
        let mut states = self.first().clone().spawn(context);
        states.change_model(self);
        states
    }

    fn spawn_sparse(self: Arc<Self>, context: &mut Context<'_>) -> Box<dyn States> {
        let mut states = self.first().clone().spawn_sparse(context);
        states.change_model(self);
        states
    }

    fn spawn_with_log(self: Arc<Self>, restore: Restore, context: &mut Context<'_>) -> Box<dyn States> {
        let mut states = self.first().clone().spawn_with_log(restore, context);
        states.change_model(self);
        states
    }
}

impl System for Changing {
    fn periods(&self) -> &[Period] {
        &self.0
    }

    fn cost(&self, lp: LpId, event: Event, timing: &mut Timing<'_>) -> f64 {
        model_at(&self.0, event.stamp.time).cost(lp, event, timing)
    }

    /// Every link that there ever is, with the least lookahead that it ever has.
    fn links(&self, lp: LpId) -> Vec<Link> {
        let mut links = BTreeMap::new();
        for link in self.0.iter().flat_map(|period| period.model.links(lp)) {
            let least = links.entry(link.to).or_insert(Lookahead::INFINITE);
            *least = least.min(link.lookahead);
        }
        links.into_iter().map(|(to, lookahead)| Link { to, lookahead }).collect()
    }

    fn lookahead(&self, lp: LpId) -> Lookahead {
        self.0.iter().map(|period| period.model.lookahead(lp)).fold(Lookahead::INFINITE, Lookahead::min)
    }

    fn uniform_lookahead(&self) -> Option<Lookahead> {
        self.0.iter().try_fold(Lookahead::INFINITE, |least, period| Some(least.min(period.model.uniform_lookahead()?)))
    }

    // The rest is as the run starts.

    fn lps(&self) -> usize {
        self.first().lps()
    }

    fn name(&self, lp: LpId) -> String {
        self.first().name(lp)
    }

    fn end(&self) -> Option<f64> {
        self.first().end()
    }

    fn first_time(&self) -> f64 {
        self.first().first_time()
    }

    fn usual_cost(&self) -> f64 {
        self.first().usual_cost()
    }

    fn last_time(&self) -> Option<f64> {
        self.first().last_time()
    }

    fn last_start_time(&self) -> Option<f64> {
        self.first().last_start_time()
    }

    fn delay(&self, message: Event) -> f64 {
        self.first().delay(message)
    }

    fn set_wait(&self, lp: LpId, event: Event) -> f64 {
        self.first().set_wait(lp, event)
    }

    fn has_delays(&self) -> bool {
        self.first().has_delays()
    }

    fn event_rate(&self) -> f64 {
        self.first().event_rate()
    }

    fn time_for(&self, events: f64) -> f64 {
        self.first().time_for(events)
    }

    fn clusters(&self) -> Option<Clusters> {
        self.first().clusters()
    }

    fn label(&self, payload: u64) -> Option<String> {
        self.first().label(payload)
    }

    fn access(&self, payload: u64) -> Option<Access> {
        self.first().access(payload)
    }

    fn show_message(&self, payload: u64) -> Fields {
        self.first().show_message(payload)
    }

    fn why_irreversible(&self) -> Option<String> {
        self.first().why_irreversible()
    }
}

/// An LP's handler: that of its model, or of the period that the event is in.
pub struct Handler<M> {
    pub model: Arc<M>,
    changing: Option<Arc<dyn AnyModel>>,
}

impl<M: Behaviour> Handler<M> {
    pub fn new(model: Arc<M>) -> Self {
        Self { model, changing: None }
    }

    /// From now on, handles each event with the period of `model` that it falls in.
    pub fn change_model(&mut self, model: Arc<dyn AnyModel>) {
        self.changing = (!model.periods().is_empty()).then_some(model);
    }

    /// The model that handles `event`.
    #[inline(always)]
    pub fn model_for(&self, event: Event) -> &M {
        self.changing.as_ref().map_or(&*self.model, |changing| {
            let current: &dyn Any = &**model_at(changing.periods(), event.stamp.time);
            current.downcast_ref().expect("every period has the same type of model")
        })
    }

    #[inline(always)]
    pub fn handle(&self, state: &mut M::State, event: Event, context: &mut Context<'_>) {
        self.model_for(event).handle(state, event, context);
    }

    /// All that the model shows of an LP's state.
    pub fn show(&self, lp: LpId, state: &M::State, registers: &Registers) -> Fields {
        [self.model.show_state(lp, state), self.model.show_registers(registers)].concat()
    }
}
