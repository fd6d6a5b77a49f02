//! A protocol's part that sees the whole run: a window that all LPs share, or clocks for clusters.

use std::any::Any;

use crate::base::error::Result;
use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::Values;
use crate::base::time::{VirtualTime, WallTime};
use crate::protocol::Situation;
use crate::record::Fact;
use crate::timewarp::Reading;

/// One lane in a census. The first five are lowest stamps, or [`Stamp::NEVER`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// What the lane may yet execute or cancel.
    pub floor: Stamp,
    /// In flight to it from its own cluster, or from anywhere if there are no clusters.
    pub inbound: Stamp,
    /// In flight to it from another cluster.
    pub from_afar: Stamp,
    /// Waiting at its input gateway.
    pub gated: Stamp,
    /// Sent by it and held back.
    pub held: Stamp,
    /// The furthest event that it has executed and not committed, or [`Stamp::ZERO`].
    pub latest: Stamp,
    /// How many such events it has.
    pub states: u32,
}

impl Entry {
    pub const EMPTY: Self = {
        let never = Stamp::NEVER;
        Self {
            floor: never,
            inbound: never,
            from_afar: never,
            gated: never,
            held: never,
            latest: Stamp::ZERO,
            states: 0,
        }
    };

    /// The lowest stamp that the lane has, or that is [`Self::inbound`] to it.
    pub fn lowest(&self) -> Stamp {
        self.floor.min(self.inbound)
    }

    /// Adds what another worker knows of the same lane.
    pub fn merge(&mut self, other: &Self) {
        *self = Self {
            floor: self.floor.min(other.floor),
            inbound: self.inbound.min(other.inbound),
            from_afar: self.from_afar.min(other.from_afar),
            gated: self.gated.min(other.gated),
            held: self.held.min(other.held),
            latest: self.latest.max(other.latest),
            states: self.states + other.states,
        };
    }
}

/// A lane whose entry is new, and what it was. Before the first census, that is [`Entry::EMPTY`].
#[derive(Clone, Copy, Debug)]
pub struct EntryChange {
    pub lane: LaneId,
    pub before: Entry,
}

/// What an overseer is shown.
pub struct Review<'a> {
    pub now: WallTime,
    pub seen: Reading,
    /// By lane, if the plan asked for it. It is as safe as GVT is: whatever happens from now on
    /// follows from something that it counts.
    pub census: &'a [Entry],
    /// Since the last review, in the order of the lanes. On `exact` there is a review for nearly every
    /// event, so an overseer works from these, and seldom reads the whole census.
    pub changes: &'a [EntryChange],
    /// How many uncommitted events a lane may have.
    pub memory: usize,
    /// The end of the run.
    pub until: Stamp,
    /// What to record, and on which lane.
    pub notes: Vec<(LaneId, Fact)>,
    /// The lanes that must look again at what they wait for. A new reading wakes them anyway.
    pub woken: Vec<LaneId>,
}

/// Each thread has a copy, and each copy hears every reading.
pub trait Overseer: Any + Send {
    /// There is a new reading, or the time that was [`Self::due`] has come.
    fn review(&mut self, _review: &mut Review<'_>) {}

    /// The limit that the protocol's rule sets for `lane`.
    fn edge(&self, lane: LaneId, census: &[Entry]) -> Stamp;

    /// The latest message that the lane's input gateway may let in.
    fn gate(&self, _lane: LaneId) -> Stamp {
        Stamp::NEVER
    }

    /// Whether held and gated messages wait for its edges and gates alone, so that a new reading need
    /// wake only the lanes that cannot start an event.
    fn controls_gateways(&self) -> bool {
        false
    }

    /// When it needs a review with no new reading.
    fn due(&self) -> Option<WallTime> {
        None
    }

    /// Takes new values for those of the protocol's parameters that can change during a run.
    fn retune(&mut self, _values: &Values) {}

    /// The latest time up to which it has worked out, from the model's lookaheads, that nothing can arrive.
    fn furthest_promise(&self) -> VirtualTime {
        VirtualTime::ZERO
    }

    /// The model's lookaheads may have changed, at a time past that.
    fn model_changed(&mut self, _situation: &Situation<'_>) -> Result<()> {
        Ok(())
    }
}
