//! A model whose parameters change at set timestamps.
//!
//! An event is handled with the values in force at its own timestamp, whenever and however often it
//! is executed. So every protocol still commits the sequential result.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Access, AnyModel, Behaviour, Clusters, Context, Link, Lookahead, States, System, Timing};
use crate::base::event::{Event, LpId, Stamp};
use crate::base::time::VirtualTime;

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

    pub fn change_model(&mut self, model: Arc<dyn AnyModel>) {
        self.changing = (!model.periods().is_empty()).then_some(model);
    }

    #[inline(always)]
    pub fn handle(&self, state: &mut M::State, event: Event, context: &mut Context<'_>) {
        let model = self.changing.as_ref().map_or(&*self.model, |changing| {
            let current: &dyn Any = &**model_at(changing.periods(), event.stamp.time);
            current.downcast_ref().expect("every period has the same type of model")
        });
        model.handle(state, event, context);
    }
}

/// One LP's lookahead in each period of its model.
#[derive(Clone, Debug)]
pub struct Lookaheads(Vec<(VirtualTime, Lookahead)>);

impl Lookaheads {
    pub fn of(system: &dyn System, lp: LpId) -> Self {
        Self(match system.periods() {
            [] => vec![(VirtualTime::ZERO, system.lookahead(lp))],
            periods => periods.iter().map(|period| (period.from, period.model.lookahead(lp))).collect(),
        })
    }

    /// The earliest message that can follow from an event of one `kind` at or after `stamp`.
    fn bound(&self, stamp: Stamp, kind: fn(Lookahead) -> f64) -> Stamp {
        let next = self.0.partition_point(|(from, _)| *from <= stamp.time);
        // In a later period, the event may lead to a message by way of one of another kind.
        let later = self.0[next..].iter().filter(|(_, lookahead)| kind(*lookahead).is_finite());
        let later = later.map(|&(from, lookahead)| Stamp::first_at(from).earliest_effect(lookahead.least()));
        later.fold(stamp.earliest_effect(kind(self.0[next - 1].1)), Stamp::min)
    }

    /// The earliest message that can follow from any event at or after `stamp`.
    pub fn earliest_effect(&self, stamp: Stamp) -> Stamp {
        self.bound(stamp, Lookahead::least)
    }

    /// The earliest message that can follow from the LP's timer and its next message.
    pub fn earliest_send(&self, timer: Stamp, next_message: Stamp) -> Stamp {
        self.bound(timer, |lookahead| lookahead.timer).min(self.bound(next_message, |lookahead| lookahead.message))
    }
}
