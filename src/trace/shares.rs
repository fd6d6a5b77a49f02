//! Running totals of how bands of lanes spent their time, so that a whole long run can be
//! summarised without reading it.

use std::ops::Range;

use super::lane::NONE;
use super::{Activity, Lane, Trace, bytes_of};
use crate::event::Stamp;
use crate::time::{VirtualTime, WallTime};

const MOST_BUCKETS: usize = 8192;
/// A shorter run is quick enough to read whole.
const LEAST_RECORDS: usize = 50_000;

/// Ticks spent waiting, recovering, on undone work and on committed work.
type Totals = [f32; 4];

#[derive(Debug, Default)]
pub struct Shares {
    origin: WallTime,
    /// The ticks in a bucket. It doubles as the run grows.
    width: u64,
    /// By band, then by bucket.
    bands: Vec<Vec<Totals>>,
    /// By bucket, the latest timestamp being executed in it.
    latest: Vec<VirtualTime>,
    /// The totals are final up to here.
    until: WallTime,
}

impl Shares {
    const MOST_BANDS: usize = 64;

    /// How many neighbours of so many `lanes` make a band.
    pub fn lanes_per_band(lanes: usize) -> usize {
        lanes.div_ceil(Self::MOST_BANDS).max(1)
    }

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
        let [first, last] = [from, to].map(|time| ((time - self.origin).ticks() / self.width) as usize);
        first..last.max(first + 1)
    }

    /// The lane-times that a band spent on each kind of thing, per unit of time in `buckets`.
    pub fn mean(&self, band: usize, buckets: Range<usize>) -> Totals {
        let scale = 1.0 / (buckets.len() as f32 * self.width as f32);
        let sum = self.bands[band][buckets]
            .iter()
            .fold([0.0; 4], |sum: Totals, totals| std::array::from_fn(|kind| sum[kind] + totals[kind]));
        sum.map(|total| total * scale)
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.latest) + self.bands.iter().map(bytes_of).sum::<usize>()
    }

    fn make_room(&mut self, until: WallTime) {
        while (until - self.origin).ticks() / self.width >= MOST_BUCKETS as u64 {
            self.width *= 2;
            for band in &mut self.bands {
                *band = band
                    .chunks(2)
                    .map(|pair| std::array::from_fn(|kind| pair.iter().map(|totals| totals[kind]).sum()))
                    .collect();
            }
            self.latest = self.latest.chunks(2).map(|pair| pair[0].max(pair[pair.len() - 1])).collect();
        }
        let buckets = ((until - self.origin).ticks() / self.width) as usize + 1;
        for band in &mut self.bands {
            band.reserve_exact(buckets.next_multiple_of(512) - band.len());
            band.resize(buckets, [0.0; 4]);
        }
        self.latest.resize(buckets, VirtualTime::ZERO);
    }

    fn add(&mut self, band: usize, kind: usize, stretch: Range<WallTime>, time: VirtualTime) {
        let (mut at, end) = ((stretch.start - self.origin).ticks(), (stretch.end - self.origin).ticks());
        while at < end {
            let bucket = at / self.width;
            let next = end.min((bucket + 1).saturating_mul(self.width));
            self.bands[band][bucket as usize][kind] += (next - at) as f32;
            self.latest[bucket as usize] = self.latest[bucket as usize].max(time);
            at = next;
        }
    }

    fn add_lane(&mut self, band: usize, lane: &Lane, from: WallTime, to: WallTime) {
        let executions = &lane.executions[lane.executions.partition_point(|execution| execution.finish <= from)..];
        for execution in executions.iter().take_while(|execution| execution.start < to) {
            let kind = if execution.undone_by == NONE { 3 } else { 2 };
            self.add(band, kind, execution.start.max(from)..execution.finish.min(to), execution.stamp.time);
        }
        let spans = &lane.spans[lane.spans.partition_point(|span| span.finish <= from)..];
        for span in spans.iter().take_while(|span| span.start < to) {
            let kind = usize::from(span.activity == Activity::Recovering);
            self.add(band, kind, span.start.max(from)..span.finish.min(to), VirtualTime::ZERO);
        }
    }
}

impl Trace {
    /// Brings [`Trace::shares`] up to the first execution whose fate is still open.
    pub fn summarise(&mut self) {
        if self.records < LEAST_RECORDS {
            return;
        }
        let gvt = self.gvt_at(WallTime::NEVER).min(Stamp::first_at(self.end));
        let first_open = |lane: &Lane| {
            let standing = lane.standing.iter().rev().map(|index| &lane.executions[*index as usize]);
            standing
                .take_while(|execution| execution.stamp >= gvt)
                .chain(lane.in_hand())
                .map(|execution| execution.start)
                .min()
        };
        let (until, shares) =
            (self.lanes.iter().filter_map(first_open).fold(self.until, WallTime::min), &mut self.shares);
        let per_band = Shares::lanes_per_band(self.lanes.len());
        if shares.bands.is_empty() {
            (shares.origin, shares.until, shares.width) = (self.since, self.since, 1);
            shares.bands.resize(self.lanes.len().div_ceil(per_band), Vec::new());
        }
        if until > shares.until {
            shares.make_room(until);
            let from = std::mem::replace(&mut shares.until, until);
            self.lanes
                .iter()
                .enumerate()
                .for_each(|(index, lane)| shares.add_lane(index / per_band, lane, from, until));
        }
    }
}
