//! When to execute, wait, send and cancel.
//!
//! A protocol is a [`Plan`] for the whole run and an [`Agent`] beside each LP that answers the
//! executor's questions. It knows no concrete model and nothing of threads.

mod channels;
pub mod deadlock_recovery;
pub mod elastic_time;
pub mod null_messages;
pub mod phased;
pub mod time_stepped;
pub mod time_warp;

use crate::error::{Result, find};
use crate::event::{LpId, Stamp};
use crate::kernel::{Lp, Phases};
use crate::model::System;
use crate::parameter::{Parameter, Values};
use crate::time::{VirtualTime, WallTime};
use crate::trace::Reason;

/// Every protocol, in the order that pickers show them.
pub static PROTOCOLS: &[&Protocol] = &[
    &time_warp::AGGRESSIVE,
    &elastic_time::PROTOCOL,
    &null_messages::PROTOCOL,
    &deadlock_recovery::PROTOCOL,
    &time_stepped::PROTOCOL,
    &time_warp::LAZY_CANCELLATION,
    &time_warp::LAZY_REEVALUATION,
    &phased::PHASE_DECOMPOSITION,
    &phased::SPACE_TIME,
];

/// A protocol as a user names it.
#[derive(Debug)]
pub struct Protocol {
    pub name: &'static str,
    pub title: &'static str,
    pub family: Family,
    /// The rule, in a sentence or two.
    pub rule: &'static str,
    pub source: &'static str,
    pub parameters: &'static [Parameter],
    /// Prepares a run, or says why the protocol cannot run this model.
    pub plan: fn(&Situation<'_>) -> Result<Plan>,
}

impl Protocol {
    pub fn named(name: &str) -> Result<&'static Self> {
        find("protocol", name, PROTOCOLS.iter().copied(), |protocol| protocol.name)
    }

    /// `lazy-cancellation` is Time Warp with a setting that any optimistic protocol can take.
    pub fn cancels_lazily(&self) -> bool {
        *self == time_warp::LAZY_CANCELLATION
    }

    /// Whether it may execute an event that proves wrong, and so must save states.
    pub fn is_optimistic(&self) -> bool {
        self.family != Family::Conservative
    }
}

impl PartialEq for Protocol {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// How pickers group protocols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Optimistic,
    Conservative,
    SuperCritical,
}

impl Family {
    pub fn title(self) -> &'static str {
        match self {
            Self::Optimistic => "Optimistic",
            Self::Conservative => "Conservative",
            Self::SuperCritical => "Able to beat the critical path",
        }
    }
}

/// What a protocol may know before a run.
pub struct Situation<'a> {
    pub system: &'a dyn System,
    pub values: &'a Values,
    pub seed: u64,
    pub end: VirtualTime,
}

impl Situation<'_> {
    /// No event after this time needs to be executed.
    pub fn last_time(&self) -> VirtualTime {
        self.system.last_time().map_or(self.end, |last| self.end.min(VirtualTime::new(last)))
    }
}

/// How a protocol sets up the kernel.
pub struct Plan {
    /// One for each lane. A lane without one executes whatever it has, at once.
    pub agents: Vec<Box<dyn Agent>>,
    pub lazy_reevaluation: bool,
    pub phases: Phases,
    /// How many LPs share a processor in each phase.
    pub region: usize,
}

impl Default for Plan {
    fn default() -> Self {
        let phases = Phases::default();
        Self { agents: Vec::new(), lazy_reevaluation: false, phases, region: 1 }
    }
}

impl Plan {
    /// The plain kernel with these agents, in the order of their LPs.
    fn with_agents<A: Agent + 'static>(agents: impl IntoIterator<Item = A>) -> Self {
        Self { agents: agents.into_iter().map(|agent| Box::new(agent) as _).collect(), ..Self::default() }
    }
}

/// The two minima that the reduction network computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    /// Nothing before this will ever be executed or cancelled.
    pub gvt: Stamp,
    /// No message before this will yet arrive anywhere. Only conservative agents raise it above GVT.
    pub horizon: Stamp,
}

impl Reading {
    pub const ZERO: Self = Self::both(Stamp::ZERO);
    pub const NEVER: Self = Self::both(Stamp::NEVER);

    pub const fn both(stamp: Stamp) -> Self {
        Self { gvt: stamp, horizon: stamp }
    }

    pub fn min(self, other: Self) -> Self {
        Self { gvt: self.gvt.min(other.gvt), horizon: self.horizon.min(other.horizon) }
    }
}

/// What an agent can see of the world.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub now: WallTime,
    /// The latest reading to have come through the reduction network.
    pub seen: Reading,
}

/// Whether an event may start. Any arrival makes the executor ask again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Admission {
    Go,
    /// Not before this wall-clock time.
    Until(WallTime, Reason),
    /// Not before something arrives.
    AwaitArrival(Reason),
    /// Not before the reading rises.
    AwaitReading(Reason),
}

/// "I will send you nothing before this stamp."
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Promise {
    pub to: LpId,
    pub stamp: Stamp,
    /// It is a message of its own, and does not ride on a real one or on a deadlock's recovery.
    pub is_null_message: bool,
}

/// A protocol's part on one lane.
pub trait Agent: Send {
    /// May the event stamped `next` start?
    fn admit(&mut self, next: Stamp, view: View) -> Admission;

    /// The event stamped `stamp` has completed.
    fn executed(&mut self, _stamp: Stamp, _view: View) {}

    /// The event that just completed sent `to` a message.
    fn sent(&mut self, _to: LpId) {}

    /// The lane has rolled back.
    fn rolled_back(&mut self) {}

    /// Adds the promises to send now. Asked between events.
    fn promise(&mut self, _lp: &Lp, _view: View, _promises: &mut Vec<Promise>) {}

    /// A promise has arrived.
    fn promised(&mut self, _from: LpId, _stamp: Stamp) {}

    /// The earliest message that the lane's own pending events can lead it to send, if known.
    fn horizon(&self, _lp: &Lp) -> Option<Stamp> {
        None
    }

    /// Every lane is blocked and nothing is in flight. Says whether the protocol can go on.
    fn recover(&mut self, _view: View) -> bool {
        false
    }

    /// Takes new values for the protocol's timing parameters.
    fn retune(&mut self, _values: &Values) {}
}
