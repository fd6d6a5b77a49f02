//! Running totals of how bands of lanes spent their time, so that a whole long run can be
//! summarised without reading it.

use std::ops::Range;

use super::lane::NONE;
use super::{Activity, Lane, Trace, bytes_of};
use crate::base::event::Stamp;
use crate::base::time::{VirtualTime, WallTime};
use crate::record::summary::Resolution;

const MOST_BUCKETS: usize = 8192;
/// A shorter run is quick enough to read whole.
const LEAST_RECORDS: usize = 50_000;

/// Ticks spent waiting, recovering, on undone work and on committed work.
type Totals = [f32; 4];
const WAITING: usize = 0;
const RECOVERING: usize = 1;
const UNDONE: usize = 2;
const COMMITTED: usize = 3;

/// The totals, by band of neighbouring lanes and by bucket of wall-clock time.
#[derive(Debug, Default)]
pub struct Shares {
    origin: WallTime,
    /// The ticks in a bucket. It doubles as the run grows.
    width: u64,
    /// At the start of each bucket and at `until`, a row of every band's totals so far. Any stretch
    /// is then the difference of two rows.
    rows: Vec<Totals>,
    /// The last row unrounded, since small additions to it would be lost.
    last_row: Vec<[f64; 4]>,
    /// By bucket, the latest timestamp being executed in it.
    latest: Vec<VirtualTime>,
    /// The totals are final up to here.
    until: WallTime,
}

impl Shares {
    pub fn bucket_width(&self) -> WallTime {
        WallTime::from_ticks(self.width)
    }

    /// Up to this time, the totals are also what was known once GVT was `gvt`.
    pub fn settled(&self, gvt: Stamp) -> WallTime {
        let whole = ((self.until - self.origin).ticks() / self.width.max(1)) as usize;
        let buckets = self.latest.iter().take(whole).take_while(|latest| **latest < gvt.time).count();
        self.origin + WallTime::from_ticks(buckets as u64 * self.width)
    }

    /// The buckets that stand for a stretch of settled time. There is always at least one.
    pub fn buckets(&self, from: WallTime, to: WallTime) -> Range<usize> {
        let [first, last] = [from, to].map(|time| self.bucket(time));
        first..last.max(first + 1)
    }

    /// By band, the lane-times spent on each kind of thing, per unit of time in `buckets`.
    pub fn means(&self, buckets: Range<usize>) -> impl Iterator<Item = Totals> {
        let scale = 1.0 / (buckets.len() as f32 * self.width as f32);
        let bands = self.last_row.len();
        let [before, after] = [buckets.start, buckets.end].map(|bucket| &self.rows[bucket * bands..][..bands]);
        let mean =
            move |(before, after): (&Totals, &Totals)| std::array::from_fn(|at| (after[at] - before[at]) * scale);
        before.iter().zip(after).map(mean)
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.latest) + bytes_of(&self.rows)
    }

    fn bucket(&self, time: WallTime) -> usize {
        ((time - self.origin).ticks() / self.width) as usize
    }

    /// Takes in what `lanes` did up to `until`.
    fn extend(&mut self, lanes: &[Lane], until: WallTime) {
        let bands = self.last_row.len();
        let per_band = Resolution::lanes_per_band(lanes.len());
        while self.bucket(until) >= MOST_BUCKETS {
            self.width *= 2;
            self.rows = self.rows.chunks(bands).step_by(2).flatten().copied().collect();
            self.latest = self.latest.chunks(2).map(|pair| pair[0].max(pair[pair.len() - 1])).collect();
        }
        let from = std::mem::replace(&mut self.until, until);
        let kept = (self.bucket(from) + 1) * bands;
        let buckets = self.bucket(until) + 1;
        self.rows.resize(kept, [0.0; 4]);
        self.rows.reserve_exact((buckets + 1).next_multiple_of(256) * bands - kept);
        self.rows.resize((buckets + 1) * bands, [0.0; 4]);
        self.latest.resize(buckets, VirtualTime::ZERO);

        // Each new row first gathers what its own bucket adds.
        lanes.iter().enumerate().for_each(|(index, lane)| self.add_lane(index / per_band, lane, from, until));
        for row in self.rows[kept..].chunks_mut(bands) {
            for (total, exact) in row.as_flattened_mut().iter_mut().zip(self.last_row.as_flattened_mut()) {
                *exact += f64::from(*total);
                *total = *exact as f32;
            }
        }
    }

    fn add(&mut self, band: usize, kind: usize, stretch: Range<WallTime>, time: VirtualTime) {
        let mut at = (stretch.start - self.origin).ticks();
        let end = (stretch.end - self.origin).ticks();
        while at < end {
            let bucket = (at / self.width) as usize;
            let next = end.min((bucket as u64 + 1).saturating_mul(self.width));
            self.rows[(bucket + 1) * self.last_row.len() + band][kind] += (next - at) as f32;
            self.latest[bucket] = self.latest[bucket].max(time);
            at = next;
        }
    }

    fn add_lane(&mut self, band: usize, lane: &Lane, from: WallTime, to: WallTime) {
        let executions = &lane.executions[lane.executions.partition_point(|execution| execution.finish <= from)..];
        for execution in executions.iter().take_while(|execution| execution.start < to) {
            let kind = if execution.undone_by == NONE { COMMITTED } else { UNDONE };
            self.add(band, kind, execution.start.max(from)..execution.finish.min(to), execution.stamp.time);
        }
        let spans = &lane.spans[lane.spans.partition_point(|span| span.finish <= from)..];
        for span in spans.iter().take_while(|span| span.start < to) {
            let kind = if span.activity == Activity::Recovering { RECOVERING } else { WAITING };
            self.add(band, kind, span.start.max(from)..span.finish.min(to), VirtualTime::ZERO);
        }
    }
}

impl Trace {
    /// The start of the first execution whose fate is still open, or else the end of the history.
    pub fn settled_until(&self) -> WallTime {
        let gvt = self.gvt_at(WallTime::NEVER).min(Stamp::first_at(self.end));
        let first_open = |lane: &Lane| {
            let standing = lane.standing.iter().rev().map(|index| &lane.executions[*index as usize]);
            standing
                .take_while(|execution| execution.stamp >= gvt)
                .chain(lane.in_progress())
                .map(|execution| execution.start)
                .min()
        };
        self.lanes.iter().filter_map(first_open).fold(self.until, WallTime::min)
    }

    /// Brings [`Trace::shares`] up to there.
    pub fn summarise(&mut self) {
        self.index_queues();
        if self.records < LEAST_RECORDS {
            return;
        }
        let until = self.settled_until();
        let shares = &mut self.shares;
        if shares.last_row.is_empty() {
            shares.origin = self.since;
            shares.until = self.since;
            shares.width = 1;
            shares.last_row.resize(Resolution::bands(self.lanes.len()), [0.0; 4]);
        }
        if until > shares.until {
            shares.extend(&self.lanes, until);
        }
    }
}
