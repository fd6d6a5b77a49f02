//! The things in a run that are worth stopping at, in order.

use std::ops::Range;

use super::Trace;
use crate::base::event::{LaneId, LpId, Serial};
use crate::base::time::WallTime;
use crate::record::Reason;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    pub at: WallTime,
    pub lane: LaneId,
    pub happening: Happening,
}

/// Indices are into the lists of the moment's lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Happening {
    Finish(u32),
    Rollback(u32),
    /// Something other than a message left.
    Send(u32),
    /// An arrow from the moment's lane got to its end.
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
}

const INDEXED: [fn(u32) -> Happening; 11] = {
    use Happening::*;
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
    ]
};

const PLAIN_REASONS: [Reason; 9] = {
    use Reason::*;
    [Adaptive, Set, Memory, Unsafe, Barrier, Recovery, Stalled, Rule, Migration]
};

/// A [`Moment`] in 16 bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Packed {
    pub at: WallTime,
    /// The kind in the top byte, and below it the lane.
    word: u32,
    index: u32,
}

impl Packed {
    pub fn new(Moment { at, lane, happening }: Moment) -> Self {
        let (kind, index) = match happening {
            Happening::Finish(index) => (0, index),
            Happening::Rollback(index) => (1, index),
            Happening::Send(index) => (2, index),
            Happening::Arrive(index) => (3, index),
            Happening::Keep(index) => (4, index),
            Happening::Release(index) => (5, index),
            Happening::Coast(count) => (6, count),
            Happening::Migrate(to) => (7, to),
            Happening::Reconfigure(index) => (8, index),
            Happening::Deadlock => (9, 0),
            Happening::Wait(Reason::Channel(lp)) => (10, lp.0),
            Happening::Wait(reason) => (11, PLAIN_REASONS.iter().take_while(|plain| **plain != reason).count() as u32),
        };
        Self { at, word: kind << 24 | lane.0, index }
    }

    pub fn unpack(self) -> Moment {
        let happening = match INDEXED.get((self.word >> 24) as usize) {
            Some(make) => make(self.index),
            None => Happening::Wait(PLAIN_REASONS[self.index as usize]),
        };
        Moment { at: self.at, lane: LaneId(self.word & 0xff_ffff), happening }
    }
}

impl Moment {
    /// The arrow that it is about.
    pub fn arrow(&self) -> Option<Serial> {
        use Happening::*;
        let (Send(index) | Arrive(index) | Keep(index) | Release(index)) = self.happening else { return None };
        Some(Serial { lane: self.lane, index })
    }
}

impl Trace {
    pub fn moment(&self, index: usize) -> Moment {
        self.moments[index].unpack()
    }

    /// How many moments there have been once everything at `time` has happened.
    pub fn moments_until(&self, time: WallTime) -> usize {
        self.moments.partition_point(|moment| moment.at <= time)
    }

    /// The indices of the moments of the latest instant that is not after `time`.
    pub fn moments_at(&self, time: WallTime) -> Range<usize> {
        let past = &self.moments[..self.moments_until(time)];
        past.last().map_or(0, |last| past.partition_point(|moment| moment.at < last.at))..past.len()
    }

    pub fn moment_before(&self, time: WallTime) -> Option<WallTime> {
        self.moments[..self.moments.partition_point(|moment| moment.at < time)].last().map(|moment| moment.at)
    }

    pub fn moment_after(&self, time: WallTime) -> Option<WallTime> {
        self.moments.get(self.moments_until(time)).map(|moment| moment.at)
    }

    /// The first rollback after `time` that cost something: one that undid only free work is no sight.
    pub fn rollback_after(&self, time: WallTime) -> Option<WallTime> {
        self.costly_rollbacks.get(self.costly_rollbacks.partition_point(|at| *at <= time)).copied()
    }
}
