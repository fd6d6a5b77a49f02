//! Every protocol, and how pickers group them.

use super::ProtocolSpec;
use super::adaptive::*;
use super::conservative::*;
use super::limited::*;
use super::optimistic::*;

/// A group of protocols that work in like ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Optimistic,
    Conservative,
    /// Able to finish in less than the critical path time.
    SuperCritical,
    Hybrid,
    Limited,
    AdaptiveLocal,
    AdaptiveGlobal,
    /// By another crate.
    Added,
    /// Not a protocol at all.
    Demonstration,
}

impl Family {
    pub fn title(self) -> &'static str {
        match self {
            Self::Optimistic => "Optimistic",
            Self::Conservative => "Conservative",
            Self::SuperCritical => "Able to beat the critical path",
            Self::Hybrid => "Conservative, with optimism added",
            Self::Limited => "Optimism limited",
            Self::AdaptiveLocal => "Adaptive, from an LP's own history",
            Self::AdaptiveGlobal => "Adaptive, from global state",
            Self::Demonstration => "Demonstrations",
            Self::Added => "Added by this program",
        }
    }
}

/// The few to show a newcomer first.
pub static MAIN: [&ProtocolSpec; 5] = [
    &time_warp::AGGRESSIVE,
    &elastic_time::PROTOCOL,
    &null_messages::PROTOCOL,
    &time_warp::LAZY_CANCELLATION,
    &local_time_warp::PROTOCOL,
];

/// What can be chosen in place of a protocol. They are not among [`all`].
pub static DEMONSTRATIONS: [&ProtocolSpec; 1] = [&super::unsynchronised::UNSYNCHRONISED];

/// Family by family.
static BUILT_IN: &[&ProtocolSpec] = &[
    &time_warp::AGGRESSIVE,
    &null_messages::PROTOCOL,
    &deadlock_recovery::PROTOCOL,
    &time_stepped::PROTOCOL,
    &conservative_window::PROTOCOL,
    &bounded_lag::BOUNDED_LAG,
    &time_warp::LAZY_CANCELLATION,
    &time_warp::LAZY_REEVALUATION,
    &phased::PHASE_DECOMPOSITION,
    &phased::SPACE_TIME,
    &speculative::PROTOCOL,
    &local_rollback::PROTOCOL,
    &breathing::TIME_BUCKETS,
    &bounded_lag::FILTERED_ROLLBACK,
    &moving_window::PROTOCOL,
    &bounded_time_warp::PROTOCOL,
    &breathing::TIME_WARP,
    &mimdix::PROTOCOL,
    &uds::PROTOCOL,
    &composite_elsa::PROTOCOL,
    &wolf::PROTOCOL,
    &filter::PROTOCOL,
    &hierarchical::PROTOCOL,
    &local_time_warp::PROTOCOL,
    &penalty::PROTOCOL,
    &adaptive_time_warp::PROTOCOL,
    &cost_expectation::PROTOCOL,
    &co_op::PROTOCOL,
    &probabilistic::PROTOCOL,
    &local_adaptive::PROTOCOL,
    &padoc::PROTOCOL,
    &self_synchronising::PROTOCOL,
    &adaptive_window::PROTOCOL,
    &elastic_time::PROTOCOL,
    &cancelback::PROTOCOL,
];

/// The built-in protocols, and then any that another crate has added.
pub fn all() -> impl Iterator<Item = &'static ProtocolSpec> {
    BUILT_IN.iter().copied().chain(super::added::all())
}
