//! A long run's records, in extents that can each be read without those before it.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use crate::base::event::{LaneId, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::record::summary::Summary;
use crate::record::{Chunk, EXTENT_BYTES, LanePositions, Log, Record, StoredChunks};

/// Positions are kept only so many records apart, for each lane and at least. They then take about 3% of the room.
const RECORDS_BETWEEN_POSITIONS: [u64; 2] = if cfg!(test) { [1, 256] } else { [256, 1 << 17] };

/// How many records should lie between two copies of the positions of so many `lanes`.
pub fn records_between_positions(lanes: usize) -> u64 {
    let [per_lane, least] = RECORDS_BETWEEN_POSITIONS;
    least.max(per_lane * lanes as u64)
}

/// Where some lanes stood just before the chunk numbered `chunk`, after so many `records`.
pub struct PlacedPositions {
    pub chunk: u64,
    records: u64,
    pub lanes: LanePositions,
}

/// A place between two chunks, and what is known of all the records before it.
#[derive(Clone, Default)]
pub struct LogPlace {
    pub chunk: u64,
    pub records: u64,
    /// The time of the latest of them.
    pub until: WallTime,
    /// The latest timestamp that they start or send.
    pub furthest: VirtualTime,
    pub gvt: Option<(WallTime, Stamp)>,
    /// How many of them have a lasting effect.
    pub lasting: usize,
    /// The latest from each worker. A lane that has none is as it was before the first chunk.
    pub positions: Vec<Arc<PlacedPositions>>,
}

impl LogPlace {
    /// The chunk from which to read, to bring the positions of all the `lanes` up to here.
    pub fn first_needed_chunk(&self, lanes: usize) -> u64 {
        let placed: usize = self.positions.iter().map(|positions| positions.lanes.len()).sum();
        self.positions.iter().map(|positions| positions.chunk).min().filter(|_| placed == lanes).unwrap_or(0)
    }
}

/// Consecutive chunks, and the place where they start.
#[derive(Clone)]
pub struct LogExtent {
    pub start: LogPlace,
    pub chunks: Arc<dyn StoredChunks>,
}

#[derive(Debug)]
struct ChunksInMemory {
    chunks: Vec<Chunk>,
    earliest: WallTime,
    bytes: usize,
}

impl StoredChunks for ChunksInMemory {
    fn earliest(&self) -> WallTime {
        self.earliest
    }

    fn bytes(&self) -> usize {
        self.bytes
    }

    fn load(&self) -> Option<Vec<Chunk>> {
        Some(self.chunks.clone())
    }
}

impl Default for ChunksInMemory {
    fn default() -> Self {
        Self { chunks: Vec::new(), earliest: WallTime::NEVER, bytes: 0 }
    }
}

/// All the records that are kept.
#[derive(Default)]
pub struct Extents {
    pub lanes: usize,
    pub sealed: VecDeque<LogExtent>,
    /// The chunks that are not yet enough for an extent, and where they start.
    open: ChunksInMemory,
    open_start: LogPlace,
    /// After the last chunk.
    pub end: LogPlace,
    pub lasting: Vec<Record>,
    /// The length of all the chunks that were ever added in memory.
    pub bytes_added: usize,
    /// Later records are only summed up, so that none can be relied on to be here.
    pub is_closed: bool,
}

impl Extents {
    pub fn new(lanes: usize) -> Self {
        Self { lanes, ..Self::default() }
    }

    /// Adds a worker's chunk, which may be empty.
    pub fn add_chunk(&mut self, chunk: Chunk, summary: &mut Summary) {
        let length = chunk.bytes().len();
        self.pass(u64::from(length > 0), summary);
        if length > 0 {
            self.open.earliest = self.open.earliest.min(chunk.first());
            self.open.bytes += length + size_of::<Chunk>();
            self.bytes_added += length + size_of::<Chunk>();
            self.open.chunks.push(chunk);
        }
        if self.open.bytes >= EXTENT_BYTES {
            self.seal();
        }
    }

    /// Adds so many chunks that are in a file.
    pub fn add_stored(&mut self, chunks: Arc<dyn StoredChunks>, count: usize, summary: &mut Summary) {
        self.sealed.push_back(LogExtent { start: self.end.clone(), chunks });
        self.pass(count as u64, summary);
    }

    fn pass(&mut self, chunks: u64, summary: &mut Summary) {
        let end = &mut self.end;
        end.chunk += chunks;
        end.records += summary.counts.iter().map(|(_, counts)| counts.records).sum::<u64>();
        end.until = end.until.max(summary.until);
        end.furthest = end.furthest.max(summary.furthest_started).max(summary.furthest_sent);
        end.gvt = end.gvt.max(summary.gvt.last().copied());
        self.lasting.append(&mut summary.lasting);
        end.lasting = self.lasting.len();
        let Some(lanes) = summary.positions.take() else { return };
        let first_lane = |lanes: &LanePositions| -> Option<LaneId> { lanes.first().map(|(lane, _)| *lane) };
        let old = end.positions.iter().position(|old| first_lane(&old.lanes) == first_lane(&lanes));
        let new = Arc::new(PlacedPositions { chunk: end.chunk, records: end.records, lanes });
        match old {
            Some(old) if end.records - end.positions[old].records < records_between_positions(self.lanes) => {}
            Some(old) => end.positions[old] = new,
            None => end.positions.push(new),
        }
    }

    /// Makes an extent of the latest chunks, however few they are.
    pub fn seal(&mut self) {
        if !self.open.chunks.is_empty() {
            let start = std::mem::replace(&mut self.open_start, self.end.clone());
            self.sealed.push_back(LogExtent { start, chunks: Arc::new(std::mem::take(&mut self.open)) });
        }
    }

    /// The place before the extent at `index`, or after the last.
    pub fn place(&self, index: usize) -> &LogPlace {
        self.sealed.get(index).map_or(&self.end, |extent| &extent.start)
    }

    /// Whether the oldest records have been let go.
    pub fn has_forgotten(&self) -> bool {
        self.sealed.front().map_or(&self.open_start, |extent| &extent.start).chunk > 0
    }

    /// The index of the first extent for which every lane's position can still be found.
    pub fn first_readable(&self) -> usize {
        let first_chunk = self.place(0).chunk;
        self.sealed.partition_point(|extent| extent.start.first_needed_chunk(self.lanes) < first_chunk)
    }

    /// The time from which the records can be read.
    pub fn readable_since(&self) -> WallTime {
        let first = self.place(self.first_readable());
        match self.has_forgotten() {
            _ if self.is_closed => WallTime::NEVER,
            true if first.first_needed_chunk(self.lanes) < self.place(0).chunk => WallTime::NEVER,
            true => first.until + WallTime::TICK,
            false => WallTime::ZERO,
        }
    }

    /// The extents at `indices`, as a log.
    pub fn log_of(&self, indices: Range<usize>) -> Log {
        let mut log = Log::default();
        self.sealed.range(indices).for_each(|extent| log.push_stored(extent.chunks.clone()));
        log
    }

    /// Every record, unless some have been let go.
    pub fn whole_log(&self) -> Option<Log> {
        let mut log = self.log_of(0..self.sealed.len());
        log.push_stored(Arc::new(ChunksInMemory { chunks: self.open.chunks.clone(), ..self.open }));
        (!self.has_forgotten() && !self.is_closed).then_some(log)
    }
}
