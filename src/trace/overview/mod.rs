//! A whole run at a glance, however long: the [`Summary`]s of all its records, added together.
//!
//! Every record is counted in it. What it lacks is resolution, since it tells neither the lanes of a band nor the
//! instants of a bucket apart. `tree` holds the sums at every scale.

mod tree;

use std::collections::BTreeMap;
use std::ops::Range;

use tree::{Block, Sums, SumsTree};

use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::record::summary::{LaneStretch, RecordCounts, Resolution, Summary, TimeSpent, WaitEdge};

/// A stretch is spread over this many blocks at most, so that a very long one costs no more.
const MOST_BLOCKS: u64 = 1024;

/// The lane-time that a band spent on each kind of thing, per unit of wall-clock time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BandShares {
    pub waiting: f32,
    pub recovering: f32,
    pub undone: f32,
    /// Work counts as this until GVT has passed all that its band did at about that time.
    pub speculative: f32,
    pub committed: f32,
}

/// How much happened per unit of wall-clock time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates {
    pub records: f64,
    /// Events that completed, and completed events that were undone.
    pub finished: f64,
    pub undone: f64,
}

impl Rates {
    /// The events that stand, in words, where the unit of time is a microsecond.
    pub fn throughput(&self) -> String {
        match (self.finished - self.undone).max(0.0) {
            millions @ 0.1.. => format!("{} million events/s", text::number(millions)),
            millions => format!("{} events/s", text::grouped((1e6 * millions).round() as u64)),
        }
    }

    /// The share of the completed events that stand.
    pub fn efficiency(&self) -> f64 {
        if self.finished > 0.0 { (1.0 - self.undone / self.finished).max(0.0) } else { 1.0 }
    }
}

/// How many of a band's lanes are waiting, and since which tick that has yet to be counted.
#[derive(Clone, Copy, Default)]
struct Waiters {
    count: u32,
    since: u64,
}

/// The sums of a run so far.
pub struct Overview {
    tree: SumsTree,
    /// What has come since [`Self::settle`], which is far quicker to add to than the tree.
    recent: BTreeMap<Block, Sums>,
    waits: Vec<WaitEdge>,
    waiters: Vec<Waiters>,
    pub totals: RecordCounts,
    pub has_waits: bool,
    /// The time of the latest record, or of the latest settling.
    until: WallTime,
}

impl Overview {
    pub fn new(resolution: Resolution) -> Self {
        let bands = Resolution::bands(resolution.lanes);
        Self {
            tree: SumsTree::new(bands, resolution.bucket_bits),
            recent: BTreeMap::new(),
            waits: Vec::new(),
            waiters: vec![Waiters::default(); bands],
            totals: RecordCounts::default(),
            has_waits: false,
            until: WallTime::ZERO,
        }
    }

    /// The ticks in a bucket.
    #[cfg(test)]
    pub fn bucket_ticks(&self) -> u64 {
        1 << self.tree.bits(0)
    }

    fn sums_of(&mut self, block: Block) -> &mut Sums {
        self.recent.entry(block).or_insert_with(|| Sums::new(self.waiters.len()))
    }

    /// Takes in a summary. It shows once it is settled.
    pub fn add(&mut self, summary: &Summary) {
        self.until = self.until.max(summary.until);
        for &(bucket, counts) in &summary.counts {
            self.sums_of(Block::of_bucket(bucket)).counts += counts;
            self.totals += counts;
        }
        for works in summary.work.chunk_by(|a, b| a.bucket == b.bucket) {
            let sums = self.sums_of(Block::of_bucket(works[0].bucket));
            for work in works {
                sums.bands[usize::from(work.band)].add(TimeSpent::Executing(work.latest), work.ticks as f32);
            }
        }
        summary.stretches.iter().for_each(|stretch| self.spread(stretch, 1));
        self.waits.extend(&summary.waits);
    }

    /// Adds `stretch` for so many `lanes` to the blocks that it crosses.
    fn spread(&mut self, LaneStretch { band, spent, ticks }: &LaneStretch, lanes: u32) {
        let mut level = 0;
        while ticks.end.saturating_sub(ticks.start) >> self.tree.bits(level) > MOST_BLOCKS {
            level += 1;
        }
        let bits = self.tree.bits(level);
        let mut at = ticks.start;
        while at < ticks.end {
            let next = ticks.end.min((at | ((1 << bits) - 1)).saturating_add(1));
            let sums = self.sums_of(Block { level, index: at >> bits });
            sums.bands[usize::from(*band)].add(*spent, (next - at) as f32 * lanes as f32);
            at = next;
        }
    }

    fn count_waiting(&mut self, band: u8, until: u64) {
        let Waiters { count, since } = self.waiters[usize::from(band)];
        if count > 0 {
            self.spread(&LaneStretch { band, spent: TimeSpent::Waiting, ticks: since..until }, count);
        }
        self.waiters[usize::from(band)].since = since.max(until);
    }

    /// Shows what has been added. No summary that is still to come may be of anything before `until`.
    pub fn settle(&mut self, until: WallTime) {
        self.until = self.until.max(until);
        let mut waits = std::mem::take(&mut self.waits);
        self.has_waits |= !waits.is_empty();
        waits.sort_by_key(|edge| edge.at);
        for WaitEdge { at, band, is_start } in waits.drain(..waits.partition_point(|edge| edge.at <= until.ticks())) {
            self.count_waiting(band, at);
            let count = &mut self.waiters[usize::from(band)].count;
            *count = count.saturating_add_signed(if is_start { 1 } else { -1 });
        }
        self.waits = waits;
        (0..self.waiters.len() as u8).for_each(|band| self.count_waiting(band, until.ticks()));
        self.tree.add(std::mem::take(&mut self.recent).into_iter().collect());
    }

    /// Gives up resolution that is of little use: where the records are few enough to be read instead, and
    /// before `detail_since`. It gives up more if it would still take over `most_bytes`.
    pub fn thin(&mut self, detail_since: WallTime, most_bytes: usize) {
        self.tree.thin(detail_since.ticks(), self.until.ticks(), most_bytes);
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.tree.bytes()
    }

    /// Gives `take` each of so many `columns` of `span` with the sums that fall in it, and the factor that makes
    /// their part in it a rate.
    fn read(&self, span: &Range<WallTime>, columns: usize, fineness: f64, mut take: impl FnMut(usize, &Sums, f64)) {
        let [from, to] = [span.start, span.end].map(|time| time.ticks());
        let width = to.saturating_sub(from).max(1) as f64 / columns as f64;
        let last_tick = self.until.ticks();
        self.tree.visit(&(from..to), (width / fineness) as u64, &mut |ticks, sums| {
            // The latest block has been filled only so far.
            let ticks = ticks.start..ticks.end.min(last_tick).max(ticks.start + 1);
            let [start, end] = [ticks.start, ticks.end].map(|tick| (tick as f64 - from as f64) / width);
            for column in start.max(0.0) as usize..(end.ceil() as usize).min(columns) {
                let overlap = end.min(column as f64 + 1.0) - start.max(column as f64);
                take(column, sums, overlap / (ticks.end - ticks.start) as f64);
            }
        });
    }

    /// For each of so many `columns` of `span`, the shares of every band, when GVT is `gvt`.
    pub fn shares(&self, span: &Range<WallTime>, columns: usize, gvt: VirtualTime) -> Vec<BandShares> {
        let bands = self.waiters.len();
        let mut shares = vec![BandShares::default(); columns * bands];
        self.read(span, columns, 0.5, |column, sums, factor| {
            let factor = factor as f32;
            for (shares, band) in shares[column * bands..][..bands].iter_mut().zip(&sums.bands) {
                let standing = factor * (band.executed - band.undone).max(0.0);
                *if band.latest < gvt { &mut shares.committed } else { &mut shares.speculative } += standing;
                shares.waiting += factor * band.waiting;
                shares.recovering += factor * band.recovering;
                shares.undone += factor * band.undone;
            }
        });
        shares
    }

    /// The rates in each of so many `columns` of `span`.
    pub fn rates(&self, span: &Range<WallTime>, columns: usize) -> Vec<Rates> {
        // Only blocks at the edges of a column are shared out, so a few columns call for finer ones.
        let fineness = (32.0 / columns as f64).max(1.0);
        let mut rates = vec![Rates::default(); columns];
        let ticks_per_unit = WallTime::new(1.0).ticks() as f64;
        self.read(span, columns, fineness, |column, sums, factor| {
            let rate = |count: u64| count as f64 * factor * ticks_per_unit;
            rates[column].records += rate(sums.counts.records);
            rates[column].finished += rate(sums.counts.finished);
            rates[column].undone += rate(sums.counts.undone);
        });
        rates
    }

    /// About how many records there are in `span`.
    pub fn records_in(&self, span: &Range<WallTime>) -> f64 {
        self.rates(span, 1)[0].records * (span.end - span.start).get()
    }

    /// The start of the first block after `time` that has a rollback, or `time` if that is in one.
    pub fn rollback_after(&self, time: WallTime) -> Option<WallTime> {
        let start = self.tree.first_after(time.ticks(), &|sums| sums.counts.rollbacks > 0)?;
        Some(WallTime::from_ticks(start).max(time))
    }
}
