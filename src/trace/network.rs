//! What the reduction network, which computes GVT, held at each moment. The diagram of the network reads it.

use std::collections::BTreeMap;

use super::{TimeSeries, value_at};
use crate::base::event::{LaneId, Stamp};
use crate::base::time::WallTime;

/// A stamp each time that it changed.
#[derive(Debug, Default)]
pub struct History(TimeSeries<Stamp>);

impl History {
    pub(super) fn set(&mut self, at: WallTime, stamp: Stamp) {
        super::change(&mut self.0, at, stamp);
    }

    /// The stamp once everything at `time` has happened.
    pub fn at(&self, time: WallTime) -> Option<Stamp> {
        value_at(&self.0, time)
    }
}

/// One processor's end of the network.
#[derive(Debug, Default)]
pub struct Leaf {
    pub reported: History,
    /// The GVT that its LPs could see.
    pub heard: History,
}

/// Empty for a run with too many processors to draw it.
#[derive(Debug, Default)]
pub struct NetworkHistory {
    /// By the first lane of each processor.
    pub leaves: BTreeMap<LaneId, Leaf>,
    /// The lowest stamp in flight, where the executor counts that apart from the processors.
    pub in_flight: History,
}

impl NetworkHistory {
    fn histories(&mut self) -> impl Iterator<Item = &mut History> {
        self.leaves.values_mut().flat_map(|leaf| [&mut leaf.reported, &mut leaf.heard]).chain([&mut self.in_flight])
    }

    pub(super) fn forget(&mut self, before: WallTime) {
        self.histories().for_each(|history| super::forget::keep_from(&mut history.0, before));
    }

    pub(super) fn bytes(&self) -> usize {
        let leaves = self.leaves.values().flat_map(|leaf| [&leaf.reported, &leaf.heard]);
        leaves.chain([&self.in_flight]).map(|history| super::bytes_of(&history.0)).sum()
    }
}
