//! Parallelism in time: each LP is cut into phases, which run side by side.
//!
//! A *lane* is one phase of one LP, and has its own queues and its own row in the diagram. Nearly
//! always there is one phase, and a lane is simply an LP.

use std::ops::Range;

use crate::base::event::{LaneId, LpId};
use crate::base::time::VirtualTime;

/// The times at which every LP is cut into phases. With no cuts, each LP is one lane.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Phases {
    cuts: Vec<VirtualTime>,
}

impl Phases {
    /// `count` phases of equal length, the last of which also takes all time after `span`.
    pub fn even(count: u32, span: f64) -> Self {
        let cut = |index: u32| VirtualTime::new(span * f64::from(index) / f64::from(count));
        let mut cuts: Vec<_> = (1..count).map(cut).filter(|&cut| cut > VirtualTime::ZERO).collect();
        cuts.dedup();
        Self { cuts }
    }

    /// Phases that start at these times, after the first.
    pub fn at(cuts: Vec<VirtualTime>) -> Self {
        Self { cuts }
    }

    pub fn cuts(&self) -> &[VirtualTime] {
        &self.cuts
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.cuts.len() + 1
    }

    #[inline]
    pub fn lane(&self, lp: LpId, time: VirtualTime) -> LaneId {
        if self.cuts.is_empty() {
            return LaneId(lp.0);
        }
        let phase = self.cuts.partition_point(|&cut| cut <= time);
        LaneId((lp.index() * self.count() + phase) as u32)
    }

    #[inline]
    pub fn lp(&self, lane: LaneId) -> LpId {
        LpId(if self.cuts.is_empty() { lane.0 } else { lane.0 / self.count() as u32 })
    }

    pub fn phase(&self, lane: LaneId) -> usize {
        lane.index() % self.count()
    }

    /// The lane handles the events in this range of times.
    pub fn span(&self, lane: LaneId) -> Range<VirtualTime> {
        let phase = self.phase(lane);
        let from = phase.checked_sub(1).map_or(VirtualTime::ZERO, |before| self.cuts[before]);
        from..self.cuts.get(phase).copied().unwrap_or(VirtualTime::NEVER)
    }
}
