//! Sums over blocks of wall-clock time, at every scale. A block's sums are those of its four quarters.
//!
//! A picture reads blocks about as wide as its columns, so its cost does not grow with the run.

use std::ops::Range;

use crate::base::time::VirtualTime;
use crate::record::summary::{RecordCounts, TimeSpent};

/// A block with fewer records than this needs no quarters: a view that would show them can read the records.
const LEAST_RECORDS: u64 = 4096;
/// Whatever it holds, a block keeps its quarters until it is this many times its own length ago.
const RECENT: u64 = 256;
/// A smaller tree is not worth thinning.
const LEAST_NODES: usize = 4096;

/// The stretch of time with this index among those that are four to the power of `level` buckets long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Block {
    pub level: u32,
    pub index: u64,
}

impl Block {
    pub fn of_bucket(index: u64) -> Self {
        Self { level: 0, index }
    }

    fn quarter(self, place: usize) -> Self {
        Self { level: self.level - 1, index: 4 * self.index + place as u64 }
    }

    /// The index of the block at `level` that holds it.
    fn index_at(self, level: u32) -> u64 {
        self.index.unbounded_shr(2 * (level - self.level))
    }

    fn ticks(self, bucket_bits: u32) -> Range<u64> {
        let tick = |index: u64| u64::try_from(u128::from(index) << (bucket_bits + 2 * self.level)).unwrap_or(u64::MAX);
        tick(self.index)..tick(self.index + 1)
    }
}

/// The ticks that one band's lanes spent in a block.
#[derive(Clone, Copy, Default)]
pub(super) struct BandSums {
    /// The undone events too.
    pub executed: f32,
    pub undone: f32,
    pub recovering: f32,
    pub waiting: f32,
    /// The latest timestamp that was executed.
    pub latest: VirtualTime,
}

impl BandSums {
    #[inline]
    pub fn add(&mut self, spent: TimeSpent, ticks: f32) {
        match spent {
            TimeSpent::Executing(time) => {
                self.executed += ticks;
                self.latest = self.latest.max(time);
            }
            TimeSpent::Undone => self.undone += ticks,
            TimeSpent::Recovering => self.recovering += ticks,
            TimeSpent::Waiting => self.waiting += ticks,
        }
    }
}

/// All that is known of a block.
#[derive(Clone)]
pub(super) struct Sums {
    pub counts: RecordCounts,
    pub bands: Box<[BandSums]>,
}

impl Sums {
    pub fn new(bands: usize) -> Self {
        Self { counts: RecordCounts::default(), bands: vec![BandSums::default(); bands].into() }
    }

    fn plus(mut self, other: Self) -> Self {
        self.add(&other);
        self
    }

    fn add(&mut self, other: &Self) {
        self.counts += other.counts;
        for (own, other) in self.bands.iter_mut().zip(&other.bands) {
            own.executed += other.executed;
            own.undone += other.undone;
            own.recovering += other.recovering;
            own.waiting += other.waiting;
            own.latest = own.latest.max(other.latest);
        }
    }
}

struct SumsNode {
    sums: Sums,
    /// `None` once they have been given up, and `None` for a quarter in which nothing happened.
    quarters: Option<Box<[Option<SumsNode>; 4]>>,
}

impl SumsNode {
    fn quarters(&self, block: Block) -> impl Iterator<Item = (Block, &Self)> {
        let quarters = self.quarters.iter().flat_map(|quarters| quarters.iter().enumerate());
        quarters.filter_map(move |(place, quarter)| Some((block.quarter(place), quarter.as_ref()?)))
    }

    /// Adds `parts`, which lie in its block at `level` and are in the order of their starts. Gives their total, and
    /// counts the nodes that it makes.
    fn add(&mut self, level: u32, parts: &mut [(Block, Sums)], nodes: &mut usize) -> Sums {
        // Its quarters could not be given their shares of a part that is all of it.
        self.quarters.take_if(|_| parts.iter().any(|(block, _)| block.level == level));
        let bands = self.sums.bands.len();
        let totals: Vec<Sums> = match &mut self.quarters {
            None => parts.iter_mut().map(|(_, sums)| std::mem::replace(sums, Sums::new(0))).collect(),
            Some(quarters) => {
                let place = |(block, _): &(Block, Sums)| block.index_at(level - 1) as usize % 4;
                let add = |parts: &mut [(Block, Sums)]| {
                    let quarter = quarters[place(&parts[0])].get_or_insert_with(|| {
                        *nodes += 1;
                        Self { sums: Sums::new(bands), quarters: (level > 1).then(Box::default) }
                    });
                    quarter.add(level - 1, parts, nodes)
                };
                parts.chunk_by_mut(|a, b| place(a) == place(b)).map(add).collect()
            }
        };
        let total = totals.into_iter().reduce(Sums::plus).unwrap_or_else(|| Sums::new(bands));
        self.sums.add(&total);
        total
    }

    fn visit(&self, block: Block, bits: u32, span: &Range<u64>, widest: u64, take: &mut impl FnMut(Range<u64>, &Sums)) {
        let ticks = block.ticks(bits);
        if ticks.end <= span.start || ticks.start >= span.end {
            return;
        }
        if self.quarters.is_none() || ticks.end - ticks.start <= widest {
            return take(ticks, &self.sums);
        }
        self.quarters(block).for_each(|(block, quarter)| quarter.visit(block, bits, span, widest, take));
    }

    fn first_after(&self, block: Block, bits: u32, tick: u64, is_wanted: &impl Fn(&Sums) -> bool) -> Option<u64> {
        let ticks = Some(block.ticks(bits)).filter(|ticks| ticks.end > tick && is_wanted(&self.sums))?;
        match self.quarters {
            None => Some(ticks.start),
            Some(_) => self.quarters(block).find_map(|(block, node)| node.first_after(block, bits, tick, is_wanted)),
        }
    }

    /// Gives the number of nodes that are left.
    fn thin(&mut self, block: Block, keeps_quarters: &impl Fn(Block, &Sums) -> bool) -> usize {
        self.quarters.take_if(|_| !keeps_quarters(block, &self.sums));
        let quarters = self.quarters.iter_mut().flat_map(|quarters| quarters.iter_mut().enumerate());
        let left = quarters.filter_map(|(place, node)| Some(node.as_mut()?.thin(block.quarter(place), keeps_quarters)));
        1 + left.sum::<usize>()
    }
}

/// The sums of the block that holds the whole run, and of its parts.
pub(super) struct SumsTree {
    root: SumsNode,
    root_level: u32,
    bucket_bits: u32,
    nodes: usize,
    nodes_when_thinned: usize,
    least_records: u64,
}

impl SumsTree {
    pub fn new(bands: usize, bucket_bits: u32) -> Self {
        let root = SumsNode { sums: Sums::new(bands), quarters: None };
        Self { root, root_level: 0, bucket_bits, nodes: 1, nodes_when_thinned: 0, least_records: LEAST_RECORDS }
    }

    /// A block at `level` is two to the power of this many ticks long.
    pub fn bits(&self, level: u32) -> u32 {
        self.bucket_bits + 2 * level
    }

    fn whole(&self) -> Block {
        Block { level: self.root_level, index: 0 }
    }

    /// Adds each of `parts` to its block, and to all that hold that.
    pub fn add(&mut self, mut parts: Vec<(Block, Sums)>) {
        parts.sort_by_key(|(block, _)| block.ticks(self.bucket_bits).start);
        let is_outside = |block: &Block, level| level < block.level || block.index_at(level) > 0;
        while parts.iter().any(|(block, _)| is_outside(block, self.root_level)) {
            let parent = SumsNode { sums: self.root.sums.clone(), quarters: None };
            let first = std::mem::replace(&mut self.root, parent);
            self.root.quarters = Some(Box::new([Some(first), None, None, None]));
            self.root_level += 1;
            self.nodes += 1;
        }
        self.root.add(self.root_level, &mut parts, &mut self.nodes);
    }

    /// Gives `take` the blocks that cover `span`: none longer than `widest`, as far as there are such.
    pub fn visit(&self, span: &Range<u64>, widest: u64, take: &mut impl FnMut(Range<u64>, &Sums)) {
        self.root.visit(self.whole(), self.bucket_bits, span, widest, take);
    }

    /// The start of the first of the finest blocks that ends after `tick` and is wanted, as all that hold it must be.
    pub fn first_after(&self, tick: u64, is_wanted: &impl Fn(&Sums) -> bool) -> Option<u64> {
        self.root.first_after(self.whole(), self.bucket_bits, tick, is_wanted)
    }

    /// See [`super::Overview::thin`]. This goes through every node, so it waits until there are a quarter more.
    pub fn thin(&mut self, detail_since: u64, now: u64, most_bytes: usize) {
        if self.nodes < LEAST_NODES.max(self.nodes_when_thinned / 4 * 5) {
            return;
        }
        let Self { bucket_bits, least_records, .. } = *self;
        let keeps_quarters = |block: Block, sums: &Sums| {
            let ticks = block.ticks(bucket_bits);
            ticks.end - ticks.start >= now.saturating_sub(ticks.start) / RECENT
                || ticks.end > detail_since && sums.counts.records >= least_records
        };
        self.nodes = self.root.thin(self.whole(), &keeps_quarters);
        self.nodes_when_thinned = self.nodes;
        if self.bytes() > most_bytes {
            self.least_records = least_records.saturating_mul(2);
        }
    }

    pub fn bytes(&self) -> usize {
        self.nodes * (size_of::<SumsNode>() + size_of_val(&*self.root.sums.bands))
    }
}
