//! A summary of some records: how bands of neighbouring lanes spent their time.
//!
//! Workers that are flat out make records far faster than one thread can index them, so each sums up its own
//! as it goes. A long trace file is summed up in the same way as it is read. `trace/overview/` adds the sums together.

use std::ops::{AddAssign, Range};

use super::{LanePositions, Record};
use crate::base::event::{LaneId, Stamp};
use crate::base::time::{VirtualTime, WallTime};

/// How finely a run is summed up: by band of lanes, and by bucket of wall-clock time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resolution {
    pub lanes: usize,
    /// A bucket is two to the power of this many ticks long.
    pub bucket_bits: u32,
}

impl Resolution {
    pub const MOST_BANDS: usize = 64;

    /// Buckets of 67 µs, which hold a few thousand records at full speed.
    pub fn flat_out(lanes: usize) -> Self {
        Self { lanes, bucket_bits: 26 }
    }

    /// How many neighbours of so many `lanes` make a band.
    pub fn lanes_per_band(lanes: usize) -> usize {
        lanes.div_ceil(Self::MOST_BANDS).max(1)
    }

    /// How many bands they make.
    pub fn bands(lanes: usize) -> usize {
        lanes.div_ceil(Self::lanes_per_band(lanes))
    }

    pub fn band_of(self, lane: LaneId) -> usize {
        lane.index() / Self::lanes_per_band(self.lanes)
    }
}

/// How many things happened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RecordCounts {
    pub records: u64,
    /// Events that completed, and how many completed events were undone.
    pub finished: u64,
    pub undone: u64,
    pub rollbacks: u64,
    pub deadlocks: u64,
}

impl AddAssign for RecordCounts {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.records += other.records;
        self.finished += other.finished;
        self.undone += other.undone;
        self.rollbacks += other.rollbacks;
        self.deadlocks += other.deadlocks;
    }
}

/// The time that a band spent on events which lay within one bucket.
#[derive(Clone, Copy, Debug, Default)]
pub struct BucketWork {
    pub bucket: u64,
    pub band: u8,
    pub ticks: u64,
    /// The latest of their timestamps.
    pub latest: VirtualTime,
}

/// What a lane's time went on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeSpent {
    /// An event with this timestamp.
    Executing(VirtualTime),
    /// An event that was counted as executed, and has now been undone.
    Undone,
    Recovering,
    Waiting,
}

/// A stretch of one lane's time, in ticks.
#[derive(Clone, Debug)]
pub struct LaneStretch {
    pub band: u8,
    pub spent: TimeSpent,
    pub ticks: Range<u64>,
}

/// A lane began to wait, or stopped. A wait may be long, so it is counted before it is over.
#[derive(Clone, Copy, Debug)]
pub struct WaitEdge {
    pub at: u64,
    pub band: u8,
    pub is_start: bool,
}

/// What one or more chunks come to.
#[derive(Debug, Default)]
pub struct Summary {
    /// The time of the latest record so far.
    pub until: WallTime,
    /// For each chunk, with the bucket in which it ends.
    pub counts: Vec<(u64, RecordCounts)>,
    pub work: Vec<BucketWork>,
    /// All the time that is not in `work`, but for waits.
    pub stretches: Vec<LaneStretch>,
    pub waits: Vec<WaitEdge>,
    /// The last GVT in each chunk.
    pub gvt: Vec<(WallTime, Stamp)>,
    /// The latest timestamp that has been started so far, and the latest that has been sent.
    pub furthest_started: VirtualTime,
    pub furthest_sent: VirtualTime,
    /// The few records whose effect lasts for the rest of the run, such as a new cluster.
    pub lasting: Vec<Record>,
    /// From time to time, where the lanes stand afterwards.
    pub positions: Option<LanePositions>,
}
