//! Elastic Time: the further an LP is ahead of GVT, the longer it waits between events.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::{Parameter, Values};
use crate::base::time::WallTime;
use crate::protocol::support::graph::Graph;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::{ProtocolVariable, Reason};
use crate::timewarp::hooks::{Admission, Coordinator, LpPolicy, LpStatus, PolicyContext, Review};
use crate::timewarp::{Held, Lp};

pub const SCALE: Parameter =
    Parameter::real("scale", "Scale of the adaptive wait", 1.0, (0.0, 1e6)).symbol("s").slider(0.0, 4.0).changeable();
pub const POTENTIAL: Parameter = Parameter::choice("potential", "Error potential against", &["gvt", "senders"]);
pub const TUNE: Parameter = Parameter::switch("tune_scale", "s tunes itself", false);
/// `normalised` is the paper's s × EP/MaxEP, and `linear` the survey's s × EP.
pub const FORM: Parameter = Parameter::choice("form", "Wait for EP", &["normalised", "linear"]);
pub const SEND_DELAY: Parameter =
    Parameter::real("send_delay", "Delay on sending, per unit of EP", 0.0, (0.0, 1e6)).slider(0.0, 4.0);
const EVENTS_PER_TUNING: u32 = 6;
const TUNING_STEP: f64 = 1.3;

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "elastic-time",
    title: "Elastic Time",
    family: Family::AdaptiveGlobal,
    rule: "Time Warp, but after each event an LP waits in proportion to its error potential (EP): how far it is ahead of GVT, or of \
        the LPs that can send to it. A straggler ends the wait, and messages can be delayed in the same way.",
    choices: "a tuning scale factor rises when an LP has lost more time to rollbacks than to waiting, and otherwise falls. \
        A linear wait and a delay on sending shorten as GVT advances.",
    source: "Srinivasan and Reynolds 1995",
    parameters: &[SCALE, POTENTIAL, TUNE, FORM, SEND_DELAY],
    plan: |situation| {
        let plan = Plan::each(situation, |_| ElasticTimePolicy {
            scale: situation.values.get(&SCALE),
            tunes: situation.values.is_on(&TUNE),
            is_linear: situation.values.is_on(&FORM),
            send_delay: situation.values.get(&SEND_DELAY),
            first_time: situation.first_time().get(),
            ..ElasticTimePolicy::default()
        });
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

/// The least time that can still come from a lane.
fn earliest_from(status: &LpStatus) -> Stamp {
    status.lowest().min(status.held)
}

impl Coordinator for Senders {
    fn review(&mut self, review: &mut Review<'_>) {
        let Self::All(minima) = self else { return };
        for change in review.changes {
            minima.remove(&(earliest_from(&change.before), change.lane));
            minima.insert((earliest_from(&review.snapshot[change.lane.index()]), change.lane));
        }
    }

    fn edge(&self, lane: LaneId, snapshot: &[LpStatus]) -> Stamp {
        let Some(own) = snapshot.get(lane.index()) else { return Stamp::ZERO };
        let lowest = match self {
            Self::All(minima) => {
                minima.iter().find(|(_, sender)| *sender != lane).map(|(local_minimum, _)| *local_minimum)
            }
            Self::Listed(senders) => senders[lane.index()].iter().map(|sender| earliest_from(&snapshot[*sender])).min(),
        };
        own.inbound.min(lowest.unwrap_or(Stamp::NEVER))
    }
}

#[derive(Default)]
struct ElasticTimePolicy {
    scale: f64,
    tunes: bool,
    is_linear: bool,
    send_delay: f64,
    /// GVT is at least this, even before the first update.
    first_time: f64,
    max_error_potential: f64,
    /// When the last event finished, unless there has been a start or a rollback since.
    finished: Option<WallTime>,
    /// The end of the wait after it.
    until: WallTime,
    /// When each held message was sent, by the index of its serial.
    held_since: BTreeMap<u32, WallTime>,
    started: WallTime,
    /// Since the last tuning.
    events: u32,
    working: f64,
    waiting: f64,
    undone: u32,
}

impl ElasticTimePolicy {
    fn error_potential(&self, stamp: Stamp, context: &PolicyContext<'_>) -> f64 {
        let slowest = if context.coordinator.is_some() { context.edge().time.get() } else { context.gvt() };
        (stamp.time.get() - slowest.max(self.first_time)).max(0.0)
    }

    /// When a held message may leave, as things stand.
    fn release_time(&self, held: &Held, context: &PolicyContext<'_>) -> WallTime {
        let since = self.held_since.get(&held.sent.message.serial.index).copied().unwrap_or(context.now);
        since + WallTime::new(self.send_delay * self.error_potential(held.cause, context))
    }

    /// Counts the time that it has waited since its last event.
    fn end_wait(&mut self, now: WallTime) {
        if let Some(finished) = self.finished.take() {
            self.waiting += (self.until.min(now) - finished).get();
        }
        self.until = WallTime::ZERO;
    }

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
        self.end_wait(context.now);
        self.started = context.now;
    }

    fn executed(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
        if self.tunes {
            self.tune(context);
        }
        self.finished = Some(context.now);
        if self.is_linear {
            return;
        }
        let error_potential = self.error_potential(stamp, context);
        self.max_error_potential = self.max_error_potential.max(error_potential);
        let wait = if error_potential > 0.0 { self.scale * error_potential / self.max_error_potential } else { 0.0 };
        self.until = context.now + WallTime::new(wait);
        context.show(ProtocolVariable::Pause, wait);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        // The survey measures EP at the next event, which may change during the wait, as GVT may.
        if let Some(finished) = self.finished.filter(|_| self.is_linear) {
            let wait = self.scale * self.error_potential(next, context);
            self.until = finished + WallTime::new(wait);
            context.show(ProtocolVariable::Pause, wait);
        }
        if context.now < self.until { Admission::Until(self.until, Reason::Adaptive) } else { Admission::Go }
    }

    fn watches_gvt(&self, _: &Lp) -> bool {
        self.is_linear && self.finished.is_some_and(|finished| finished < self.until)
    }

    fn may_send(&mut self, held: &Held, context: &mut PolicyContext<'_>) -> bool {
        let is_due = self.release_time(held, context) <= context.now;
        let index = held.sent.message.serial.index;
        if is_due {
            self.held_since.remove(&index);
        } else {
            self.held_since.entry(index).or_insert(context.now);
        }
        is_due
    }

    fn next_release(&self, context: &PolicyContext<'_>) -> Option<WallTime> {
        context.lp.held().iter().map(|held| self.release_time(held, context)).min()
    }

    fn rolled_back(&mut self, undone: u32, context: &mut PolicyContext<'_>) {
        self.end_wait(context.now);
        self.held_since
            .retain(|index, _| context.lp.held().iter().any(|held| held.sent.message.serial.index == *index));
        self.undone = self.undone.saturating_add(undone.max(1));
    }

    fn set_parameters(&mut self, values: &Values) {
        self.scale = values.get(&SCALE);
    }
}
