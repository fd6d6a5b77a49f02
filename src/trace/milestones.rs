//! The milestones of a run: the moments that are worth stopping at, in order.
//!
//! Stepping through a run goes from one to the next, and the narration has a sentence for each.

use std::ops::Range;

use super::Trace;
use crate::base::event::{LaneId, LpId, Serial};
use crate::base::time::WallTime;
use crate::record::Reason;

/// Something that happened on a lane, and is worth a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Milestone {
    pub at: WallTime,
    pub lane: LaneId,
    pub what: MilestoneKind,
}

/// Indices are into the lists of the milestone's lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MilestoneKind {
    Finish(u32),
    Rollback(u32),
    /// Something other than a message left.
    Send(u32),
    /// An arrow from the milestone's lane got to its end.
    Arrive(u32),
    Keep(u32),
    Release(u32),
    Wait(Reason),
    Deadlock,
    /// With the number of events redone.
    Coast(u32),
    /// With the processor moved to.
    Migrate(u32),
    Reconfigure(u32),
    /// These two have the number of the GVT algorithm's message, or of its estimate, in the whole run.
    GvtSend(u32),
    GvtEstimate(u32),
    /// With its place among the whole run's acts of the gateways.
    Gateway(u32),
    /// A message from the milestone's lane was discarded.
    Discard(u32),
}

const INDEXED: [fn(u32) -> MilestoneKind; 15] = {
    use MilestoneKind::*;
    [
        Finish,
        Rollback,
        Send,
        Arrive,
        Keep,
        Release,
        Coast,
        Migrate,
        Reconfigure,
        |_| Deadlock,
        |lp| Wait(Reason::Channel(LpId(lp))),
        GvtSend,
        GvtEstimate,
        Gateway,
        Discard,
    ]
};

const PLAIN_REASONS: [Reason; 13] = {
    use Reason::*;
    [Adaptive, Set, Memory, Unsafe, Barrier, Recovery, Stalled, Rule, Migration, Stuck, GvtBarrier, Gateway, Grant]
};

/// A [`Milestone`] in 16 bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct PackedMilestone {
    pub at: WallTime,
    /// The kind in the top byte, and below it the lane.
    word: u32,
    index: u32,
}

impl PackedMilestone {
    pub fn new(Milestone { at, lane, what }: Milestone) -> Self {
        let (kind, index) = match what {
            MilestoneKind::Finish(index) => (0, index),
            MilestoneKind::Rollback(index) => (1, index),
            MilestoneKind::Send(index) => (2, index),
            MilestoneKind::Arrive(index) => (3, index),
            MilestoneKind::Keep(index) => (4, index),
            MilestoneKind::Release(index) => (5, index),
            MilestoneKind::Coast(count) => (6, count),
            MilestoneKind::Migrate(to) => (7, to),
            MilestoneKind::Reconfigure(index) => (8, index),
            MilestoneKind::Deadlock => (9, 0),
            MilestoneKind::Wait(Reason::Channel(lp)) => (10, lp.0),
            MilestoneKind::GvtSend(number) => (11, number),
            MilestoneKind::GvtEstimate(number) => (12, number),
            MilestoneKind::Gateway(index) => (13, index),
            MilestoneKind::Discard(index) => (14, index),
            MilestoneKind::Wait(reason) => {
                (15, PLAIN_REASONS.iter().take_while(|plain| **plain != reason).count() as u32)
            }
        };
        Self { at, word: kind << 24 | lane.0, index }
    }

    pub fn unpack(self) -> Milestone {
        let what = match INDEXED.get((self.word >> 24) as usize) {
            Some(make) => make(self.index),
            None => MilestoneKind::Wait(PLAIN_REASONS[self.index as usize]),
        };
        Milestone { at: self.at, lane: LaneId(self.word & 0xff_ffff), what }
    }
}

impl Milestone {
    /// The arrow that it is about.
    pub fn arrow(&self) -> Option<Serial> {
        use MilestoneKind::*;
        let (Send(index) | Arrive(index) | Keep(index) | Release(index) | Discard(index)) = self.what else {
            return None;
        };
        Some(Serial { lane: self.lane, index })
    }
}

impl Trace {
    /// The milestone at `index`, in wall-clock order.
    pub fn milestone(&self, index: usize) -> Milestone {
        self.milestones[index].unpack()
    }

    /// How many milestones there have been once everything at `time` has happened.
    pub fn milestones_until(&self, time: WallTime) -> usize {
        self.milestones.partition_point(|milestone| milestone.at <= time)
    }

    /// The indices of the milestones of the latest instant that is not after `time`.
    pub fn milestones_at(&self, time: WallTime) -> Range<usize> {
        let past = &self.milestones[..self.milestones_until(time)];
        past.last().map_or(0, |last| past.partition_point(|milestone| milestone.at < last.at))..past.len()
    }

    /// When the last milestone before `time` was.
    pub fn milestone_before(&self, time: WallTime) -> Option<WallTime> {
        self.milestones[..self.milestones.partition_point(|milestone| milestone.at < time)]
            .last()
            .map(|milestone| milestone.at)
    }

    /// When the first milestone after `time` is.
    pub fn milestone_after(&self, time: WallTime) -> Option<WallTime> {
        self.milestones.get(self.milestones_until(time)).map(|milestone| milestone.at)
    }

    /// When the first rollback after `time` is that wasted any work.
    pub fn rollback_after(&self, time: WallTime) -> Option<WallTime> {
        self.costly_rollbacks.get(self.costly_rollbacks.partition_point(|at| *at <= time)).copied()
    }
}
