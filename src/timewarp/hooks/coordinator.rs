//! A protocol's part that sees the whole run: a window that all LPs share, or clocks for clusters.

use std::any::Any;
use std::sync::Arc;

use super::{GvtBounds, Situation};
use crate::base::error::Result;
use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::Values;
use crate::base::time::{VirtualTime, WallTime};
use crate::record::RecordKind;

/// One lane in a snapshot. The first five are lowest stamps, or [`Stamp::NEVER`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LpStatus {
    /// What the lane may yet execute or cancel.
    pub local_minimum: Stamp,
    /// In flight to it from its own cluster, or from anywhere if there are no clusters.
    pub inbound: Stamp,
    /// In flight to it from another cluster.
    pub from_other_clusters: Stamp,
    /// Waiting at its input gateway.
    pub gated: Stamp,
    /// Sent by it and held back.
    pub held: Stamp,
    /// The furthest event that it has executed and not committed, or [`Stamp::ZERO`].
    pub latest: Stamp,
    /// How many such events it has.
    pub states: u32,
}

impl LpStatus {
    pub const EMPTY: Self = {
        let never = Stamp::NEVER;
        Self {
            local_minimum: never,
            inbound: never,
            from_other_clusters: never,
            gated: never,
            held: never,
            latest: Stamp::ZERO,
            states: 0,
        }
    };

    /// The lowest stamp that the lane has, or that is [`Self::inbound`] to it.
    pub fn lowest(&self) -> Stamp {
        self.local_minimum.min(self.inbound)
    }

    /// Adds what another worker knows of the same lane.
    pub fn merge(&mut self, other: &Self) {
        *self = Self {
            local_minimum: self.local_minimum.min(other.local_minimum),
            inbound: self.inbound.min(other.inbound),
            from_other_clusters: self.from_other_clusters.min(other.from_other_clusters),
            gated: self.gated.min(other.gated),
            held: self.held.min(other.held),
            latest: self.latest.max(other.latest),
            states: self.states + other.states,
        };
    }
}

/// A lane whose status is new, and what it was. Before the first snapshot, that is [`LpStatus::EMPTY`].
#[derive(Clone, Copy, Debug)]
pub struct StatusChange {
    pub lane: LaneId,
    pub before: LpStatus,
}

/// What a coordinator is shown.
pub struct Review<'a> {
    pub now: WallTime,
    pub seen: GvtBounds,
    /// By lane, if the plan asked for it. It is as safe as GVT is: whatever happens from now on
    /// follows from something that it counts.
    pub snapshot: &'a [LpStatus],
    /// Since the last review, in the order of the lanes. On `exact` there is a review for nearly every
    /// event, so a coordinator works from these, and seldom reads the whole snapshot.
    pub changes: &'a [StatusChange],
    /// How many uncommitted events a lane may have.
    pub memory: usize,
    /// The end of the run.
    pub until: Stamp,
    /// What to record, and on which lane.
    pub notes: Vec<(LaneId, RecordKind)>,
    /// The lanes that must look again at what they wait for. A new GVT update wakes them anyway.
    pub woken: Vec<LaneId>,
}

/// Makes one thread's copy of a coordinator.
pub type MakeCoordinator = Arc<dyn Fn() -> Box<dyn Coordinator> + Send + Sync>;

/// Each thread has a copy, and each copy hears every GVT update.
pub trait Coordinator: Any + Send {
    /// Shows it the lanes before any event, if the plan asked for snapshots.
    fn start(&mut self, _snapshot: &[LpStatus]) {}

    /// There is a new GVT update, or the time that was [`Self::due`] has come.
    fn review(&mut self, _review: &mut Review<'_>) {}

    /// The limit that the protocol's rule sets for `lane`.
    fn edge(&self, lane: LaneId, snapshot: &[LpStatus]) -> Stamp;

    /// The latest message that the lane's input gateway may let in.
    fn gate(&self, _lane: LaneId) -> Stamp {
        Stamp::NEVER
    }

    /// Whether held and gated messages wait for its edges and gates alone, so that a new GVT update need
    /// wake only the lanes that cannot start an event.
    fn controls_gateways(&self) -> bool {
        false
    }

    /// When it needs a review with no new GVT update.
    fn due(&self) -> Option<WallTime> {
        None
    }

    /// Takes new values for those of the protocol's parameters that can change during a run.
    fn set_parameters(&mut self, _values: &Values) {}

    /// The latest time up to which it has worked out, from the model's lookaheads, that nothing can arrive.
    fn furthest_promise(&self) -> VirtualTime {
        VirtualTime::ZERO
    }

    /// The model's lookaheads may have changed, at a time past that.
    fn model_changed(&mut self, _situation: &Situation<'_>) -> Result<()> {
        Ok(())
    }
}
