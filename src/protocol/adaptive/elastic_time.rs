//! Elastic Time: the further an LP is ahead of GVT, the longer it waits between events.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::{Parameter, Values};
use crate::base::time::WallTime;
use crate::protocol::support::graph::Graph;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::{ProtocolVariable, Reason};
use crate::timewarp::hooks::{Admission, Coordinator, LpPolicy, LpStatus, PolicyContext, Review};

pub const SCALE: Parameter =
    Parameter::real("scale", "Longest adaptive wait", 1.0, (0.0, 1e6)).symbol("s").slider(0.0, 4.0).changeable();
pub const POTENTIAL: Parameter = Parameter::choice("potential", "Error potential against", &["gvt", "senders"]);
pub const TUNE: Parameter = Parameter::switch("tune_scale", "s tunes itself", false);
const EVENTS_PER_TUNING: u32 = 6;
const TUNING_STEP: f64 = 1.3;

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "elastic-time",
    title: "Elastic Time",
    family: Family::AdaptiveGlobal,
    rule: "Time Warp, but after each event an LP waits in proportion to its error potential: how far it is ahead of GVT, or of \
        the LPs that can send to it. A straggler ends the wait.",
    choices: "a tuning scale factor rises when an LP has lost more time to rollbacks than to waiting, and otherwise falls.",
    source: "Srinivasan and Reynolds 1995",
    parameters: &[SCALE, POTENTIAL, TUNE],
    plan: |situation| {
        let scale = situation.values.get(&SCALE);
        let tunes = situation.values.is_on(&TUNE);
        let plan = Plan::each(situation, |_| ElasticTimePolicy { scale, tunes, ..ElasticTimePolicy::default() });
        if !situation.values.is_on(&POTENTIAL) {
            return Ok(plan);
        }
        Ok(plan.coordinated_by(Senders::of(Graph::new(situation)?)).with_snapshot())
    },
    ..ProtocolSpec::THROTTLED
};

/// Those that can send to each LP. Its edge is the least time that can still reach it from them.
#[derive(Clone)]
enum Senders {
    /// All the others, which are kept in the order of their minima.
    All(BTreeSet<(Stamp, LaneId)>),
    /// By receiver.
    Listed(Arc<[Vec<usize>]>),
}

impl Senders {
    fn of(graph: Graph) -> Self {
        let Graph::Listed(links) = graph else { return Self::All(BTreeSet::new()) };
        let mut senders = vec![Vec::new(); links.len()];
        for (from, links) in links.iter().enumerate() {
            links.iter().for_each(|link| senders[link.to.index()].push(from));
        }
        Self::Listed(senders.into())
    }
}

impl Coordinator for Senders {
    fn review(&mut self, review: &mut Review<'_>) {
        let Self::All(minima) = self else { return };
        for change in review.changes {
            minima.remove(&(change.before.lowest(), change.lane));
            minima.insert((review.snapshot[change.lane.index()].lowest(), change.lane));
        }
    }

    fn edge(&self, lane: LaneId, snapshot: &[LpStatus]) -> Stamp {
        let Some(own) = snapshot.get(lane.index()) else { return Stamp::ZERO };
        let lowest = match self {
            Self::All(minima) => {
                minima.iter().find(|(_, sender)| *sender != lane).map(|(local_minimum, _)| *local_minimum)
            }
            Self::Listed(senders) => senders[lane.index()].iter().map(|sender| snapshot[*sender].lowest()).min(),
        };
        own.inbound.min(lowest.unwrap_or(Stamp::NEVER))
    }
}

#[derive(Default)]
struct ElasticTimePolicy {
    scale: f64,
    tunes: bool,
    max_error_potential: f64,
    until: WallTime,
    started: WallTime,
    /// Since the last tuning.
    events: u32,
    working: f64,
    waiting: f64,
    undone: u32,
}

impl ElasticTimePolicy {
    fn tune(&mut self, context: &mut PolicyContext<'_>) {
        self.events += 1;
        self.working += (context.now - self.started).get();
        if self.events == EVENTS_PER_TUNING {
            let wasted = f64::from(self.undone) * self.working / f64::from(self.events);
            self.scale =
                (self.scale * if wasted > self.waiting { TUNING_STEP } else { 1.0 / TUNING_STEP }).clamp(0.01, 1e3);
            self.events = 0;
            self.working = 0.0;
            self.waiting = 0.0;
            self.undone = 0;
        }
        context.show(ProtocolVariable::Scale, self.scale);
    }
}

impl LpPolicy for ElasticTimePolicy {
    fn started(&mut self, _: Stamp, context: &mut PolicyContext<'_>) {
        self.started = context.now;
    }

    fn executed(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
        if self.tunes {
            self.tune(context);
        }
        let error_potential =
            stamp.time.get() - if context.coordinator.is_some() { context.edge().time.get() } else { context.gvt() };
        self.max_error_potential = self.max_error_potential.max(error_potential);
        let wait = if error_potential > 0.0 { self.scale * error_potential / self.max_error_potential } else { 0.0 };
        self.until = context.now + WallTime::new(wait);
        self.waiting += wait;
        context.show(ProtocolVariable::Pause, wait);
    }

    fn admit(&mut self, _: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if context.now < self.until { Admission::Until(self.until, Reason::Adaptive) } else { Admission::Go }
    }

    fn rolled_back(&mut self, undone: u32, _: &mut PolicyContext<'_>) {
        self.until = WallTime::ZERO;
        self.undone = self.undone.saturating_add(undone.max(1));
    }

    fn set_parameters(&mut self, values: &Values) {
        self.scale = values.get(&SCALE);
    }
}
