//! Makes a [`Summary`] of records as they are noted. They need be in order only within each lane.

use std::collections::VecDeque;
use std::ops::Range;

use super::summary::{BucketWork, LaneStretch, RecordCounts, Resolution, Summary, TimeSpent, WaitEdge};
use super::{Activity, Begun, LanePosition, LanePositions, Record, RecordKind};
use crate::base::event::{LaneId, Stamp};
use crate::base::memory::prefetch;
use crate::base::time::{VirtualTime, WallTime};

/// Positions take time to copy, so they are given this many microseconds apart, or two for each lane if that is more.
const POSITIONS_PERIOD: usize = 8000;
/// A picture of a whole run tells no more parts of it apart than this.
const PARTS_OF_A_RUN: u64 = 1024;

#[derive(Clone, Debug, Default)]
struct SummedLane {
    position: LanePosition,
    /// When each standing event ran, in ticks, since a rollback does not say.
    standing: VecDeque<Range<u64>>,
    band: u8,
    is_own: bool,
}

/// The sums that are not yet in a summary.
#[derive(Debug)]
struct OpenSums {
    bucket_bits: u32,
    /// By band, for one bucket. A bit is set for each band that has any.
    work: [BucketWork; Resolution::MOST_BANDS],
    bucket: u64,
    bands_with_work: u64,
    counts: RecordCounts,
    gvt: Option<(WallTime, Stamp)>,
    summary: Summary,
}

/// Sums up the records of some lanes.
#[derive(Debug)]
pub struct Summariser {
    /// From the first of its own to the last.
    lanes: Vec<SummedLane>,
    first: usize,
    sums: OpenSums,
    positions_period: WallTime,
    positions_due: WallTime,
    /// When the last summary ended, in ticks.
    taken_at: u64,
}

impl OpenSums {
    #[inline(always)]
    fn add_event(&mut self, band: u8, ticks: Range<u64>, time: VirtualTime) {
        let bucket = ticks.end >> self.bucket_bits;
        if bucket != self.bucket {
            self.end_bucket();
            self.bucket = bucket;
        }
        if ticks.start >> self.bucket_bits != bucket {
            return self.add_stretch(band, TimeSpent::Executing(time), ticks);
        }
        let band = usize::from(band) % Resolution::MOST_BANDS;
        self.bands_with_work |= 1 << band;
        self.work[band].ticks += ticks.end.saturating_sub(ticks.start);
        self.work[band].latest = self.work[band].latest.max(time);
    }

    #[inline(never)]
    fn add_stretch(&mut self, band: u8, spent: TimeSpent, ticks: Range<u64>) {
        self.summary.stretches.push(LaneStretch { band, spent, ticks });
    }

    #[inline(never)]
    fn end_bucket(&mut self) {
        self.summary.work.reserve(self.bands_with_work.count_ones() as usize);
        while self.bands_with_work != 0 {
            let band = self.bands_with_work.trailing_zeros() as u8;
            self.bands_with_work &= self.bands_with_work - 1;
            let work = std::mem::take(&mut self.work[usize::from(band)]);
            self.summary.work.push(BucketWork { bucket: self.bucket, band, ..work });
        }
    }

    /// Ends what `lane` was doing between events. `will_wait` is whether it waits next.
    #[inline(never)]
    fn change_activity(&mut self, lane: &SummedLane, at: u64, will_wait: bool) {
        let band = lane.band;
        match lane.position.activity {
            Some(Begun { what: Activity::Waiting(_), .. }) if will_wait => return,
            Some(Begun { what: Activity::Waiting(_), .. }) => {
                self.summary.waits.push(WaitEdge { at, band, is_start: false })
            }
            Some(Begun { at: start, .. }) if start.ticks() < at => {
                self.add_stretch(band, TimeSpent::Recovering, start.ticks()..at)
            }
            _ => {}
        }
        self.summary.waits.extend(will_wait.then_some(WaitEdge { at, band, is_start: true }));
    }

    /// The event of `lane` has ended, completed or not. Gives the ticks that it took.
    #[inline(always)]
    fn end_event(&mut self, lane: &SummedLane, at: WallTime) -> Option<Range<u64>> {
        let Begun { at: start, what: stamp } = lane.position.event?;
        let ticks = start.ticks()..at.ticks();
        self.add_event(lane.band, ticks.clone(), stamp.time);
        Some(ticks)
    }

    #[inline(never)]
    fn roll_back(&mut self, lane: &mut SummedLane, undone: u32) {
        self.counts.rollbacks += 1;
        self.counts.undone += u64::from(undone);
        for ticks in lane.standing.drain(lane.standing.len().saturating_sub(undone as usize)..) {
            self.add_stretch(lane.band, TimeSpent::Undone, ticks);
        }
    }
}

impl Summariser {
    /// For the lanes that `positions` lists, none of which may have executed anything yet.
    pub fn new(resolution: Resolution, positions: LanePositions) -> Self {
        let indices = || positions.iter().map(|(lane, _)| lane.index());
        let first = indices().min().unwrap_or(0);
        let mut lanes = vec![SummedLane::default(); indices().max().map_or(0, |last| last + 1 - first)];
        for &(lane, position) in &positions {
            let band = resolution.band_of(lane) as u8;
            lanes[lane.index() - first] = SummedLane { position, band, is_own: true, standing: VecDeque::new() };
        }
        let sums = OpenSums {
            bucket_bits: resolution.bucket_bits,
            work: [BucketWork::default(); Resolution::MOST_BANDS],
            bucket: 0,
            bands_with_work: 0,
            counts: RecordCounts::default(),
            gvt: None,
            summary: Summary::default(),
        };
        let positions_period = WallTime::new(POSITIONS_PERIOD.max(2 * resolution.lanes) as f64);
        Self { lanes, first, sums, positions_period, positions_due: positions_period, taken_at: 0 }
    }

    /// For every lane, from the start of the run.
    pub fn of_all_lanes(resolution: Resolution) -> Self {
        Self::new(resolution, (0..resolution.lanes as u32).map(|lane| (LaneId(lane), Default::default())).collect())
    }

    /// Fetches what an event of `lane` will touch into the cache.
    #[inline(always)]
    pub fn prefetch(&self, lane: LaneId) {
        prefetch(self.lanes.as_ptr().wrapping_add(lane.index().wrapping_sub(self.first)));
    }

    /// Whether a picture of the whole run up to `now` could do without what has been noted since the last summary.
    pub fn can_wait(&self, now: WallTime) -> bool {
        // Waits are counted in order.
        self.sums.summary.waits.is_empty() && now.ticks() - now.ticks() / PARTS_OF_A_RUN < self.taken_at
    }

    /// Inlined, this is cut down to the one kind of record that its caller notes.
    #[inline(always)]
    pub fn note(&mut self, record: Record) {
        let Record { wall, lane, kind } = record;
        let sums = &mut self.sums;
        sums.counts.records += 1;
        let summary = &mut sums.summary;
        match kind {
            RecordKind::Start { stamp, .. } => summary.furthest_started = summary.furthest_started.max(stamp.time),
            RecordKind::Send { stamp, content: super::Content::Message { .. }, .. } => {
                summary.furthest_sent = summary.furthest_sent.max(stamp.time)
            }
            RecordKind::Gvt(stamp) => sums.gvt = Some((wall, stamp)),
            RecordKind::Deadlock => sums.counts.deadlocks += 1,
            RecordKind::Migrate { .. } | RecordKind::Reconfigure(_) | RecordKind::Gateway(_) => {
                summary.lasting.push(record)
            }
            _ => {}
        }
        let Some(lane) = self.lanes.get_mut(lane.index().wrapping_sub(self.first)) else { return };
        match kind {
            RecordKind::Finish { kept } => {
                sums.counts.finished += 1;
                let ticks = sums.end_event(lane, wall).unwrap_or_default();
                match kept {
                    0 => lane.standing.push_back(ticks),
                    _ => lane.standing.insert(lane.standing.len().saturating_sub(kept as usize), ticks),
                }
            }
            RecordKind::Abort => {
                let ticks = sums.end_event(lane, wall).unwrap_or_default();
                sums.add_stretch(lane.band, TimeSpent::Undone, ticks);
            }
            RecordKind::Collect { count } if count as usize >= lane.standing.len() => lane.standing.clear(),
            RecordKind::Collect { count } => drop(lane.standing.drain(..count as usize)),
            RecordKind::Rollback { undone, .. } => {
                sums.roll_back(lane, undone);
                sums.change_activity(lane, wall.ticks(), false);
            }
            RecordKind::Cancel | RecordKind::Recovered | RecordKind::Resume => {
                sums.change_activity(lane, wall.ticks(), false)
            }
            RecordKind::Wait(_) => sums.change_activity(lane, wall.ticks(), true),
            _ => {}
        }
        lane.position.note(wall, kind);
    }

    /// The records since the last call were one chunk, whose last was at `until`. Says whether there were any.
    pub fn end_chunk(&mut self, until: WallTime) -> bool {
        let OpenSums { summary, counts, gvt, bucket_bits, .. } = &mut self.sums;
        if counts.records == 0 {
            return false;
        }
        summary.until = summary.until.max(until);
        summary.counts.push((until.ticks() >> *bucket_bits, std::mem::take(counts)));
        summary.gvt.extend(gvt.take());
        true
    }

    /// Where its lanes stand.
    pub fn positions(&self) -> LanePositions {
        let lanes = (self.first as u32..).map(LaneId).zip(&self.lanes);
        lanes.filter(|(_, lane)| lane.is_own).map(|(id, lane)| (id, lane.position)).collect()
    }

    /// The same, if it is time for a worker to give them again.
    #[inline]
    pub fn positions_if_due(&mut self, now: WallTime) -> Option<LanePositions> {
        (now >= self.positions_due).then(|| {
            self.positions_due = now + self.positions_period;
            self.positions()
        })
    }

    /// The summary of the chunks since the last call.
    pub fn take(&mut self, positions: Option<LanePositions>) -> Summary {
        self.sums.end_bucket();
        let Summary { until, furthest_started, furthest_sent, .. } = self.sums.summary;
        let work = Vec::with_capacity(self.sums.summary.work.len() / 4 * 5);
        let next = Summary { until, work, furthest_started, furthest_sent, ..Summary::default() };
        self.taken_at = until.ticks();
        Summary { positions, ..std::mem::replace(&mut self.sums.summary, next) }
    }
}
