//! Records as bytes: what workers hand over, what a recording keeps, and what a trace file holds.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::sync::Arc;

use bytes::Bytes;

use super::codec::Decoder;
use super::{Encoder, Record, Sink};
use crate::base::time::WallTime;

/// Records in wall-clock order, as an [`Encoder`] wrote them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chunk(pub(super) Bytes);

impl Chunk {
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self(Bytes::copy_from_slice(bytes))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The time of its first record.
    pub fn first(&self) -> WallTime {
        Decoder::new(&self.0).next().map_or(WallTime::NEVER, |record| record.wall)
    }

    /// Appends the records, and says whether every byte made sense.
    pub fn decode(&self, records: &mut Vec<Record>) -> bool {
        let mut decoder = Decoder::new(&self.0);
        records.extend(&mut decoder);
        decoder.is_at_end()
    }
}

/// Consecutive chunks that are left in a file until they are wanted.
pub trait StoredChunks: Debug + Send + Sync {
    /// The earliest time in any of them.
    fn earliest(&self) -> WallTime;
    /// Their total length.
    fn bytes(&self) -> usize;
    /// `None` if the file no longer has them.
    fn load(&self) -> Option<Vec<Chunk>>;
}

impl PartialEq for dyn StoredChunks {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

/// Every record of a run, in chunks as they came. Chunks from different workers overlap in time,
/// but a cause always comes before its effect, so any first part of a log is a run so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Log {
    /// These come first.
    stored: Vec<Arc<dyn StoredChunks>>,
    chunks: Vec<Chunk>,
    /// Records that are not yet enough for a chunk.
    tail: Encoder,
    bytes: usize,
}

impl Log {
    const BYTES_PER_CHUNK: usize = 4096;

    pub fn push(&mut self, chunk: Chunk) {
        self.bytes += chunk.0.len() + 2 * size_of::<Chunk>();
        self.chunks.push(chunk);
    }

    /// Adds chunks that are in a file. A log from a file has no others.
    pub fn push_stored(&mut self, chunks: Arc<dyn StoredChunks>) {
        self.stored.push(chunks);
    }

    /// Whether its records are in a file, and so take no memory.
    pub fn is_stored(&self) -> bool {
        !self.stored.is_empty()
    }

    fn chunks_in_memory(&self) -> impl Iterator<Item = Chunk> {
        self.chunks.iter().cloned().chain(self.tail.clone().take())
    }

    /// Every chunk in order, with `None` in place of any that their file has lost.
    pub fn chunks(&self) -> impl Iterator<Item = Option<Chunk>> {
        let load = |stored: &Arc<dyn StoredChunks>| match stored.load() {
            Some(chunks) => chunks.into_iter().map(Some).collect(),
            None => vec![None],
        };
        self.stored.iter().flat_map(load).chain(self.chunks_in_memory().map(Some))
    }

    /// Makes a chunk of the latest records, however few they are.
    pub fn end_chunk(&mut self) {
        self.tail.take().into_iter().for_each(|chunk| self.push(chunk));
    }

    /// Removes the finished chunks, for a writer that keeps them in its place.
    pub fn drain(&mut self) -> impl Iterator<Item = Chunk> {
        self.bytes = 0;
        self.chunks.drain(..)
    }

    /// About how long it is in a file.
    pub fn length(&self) -> usize {
        self.bytes + self.tail.bytes() + self.stored.iter().map(|stored| stored.bytes()).sum::<usize>()
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Sink for Log {
    fn as_log(&mut self) -> Option<&mut Log> {
        Some(self)
    }

    fn record(&mut self, record: &Record) {
        self.tail.push(*record);
        if self.tail.bytes() >= Self::BYTES_PER_CHUNK {
            self.end_chunk();
        }
    }
}

/// Puts the records of overlapping chunks in order.
#[derive(Default)]
pub struct Merge {
    unsorted: Vec<Record>,
}

impl Merge {
    /// Says whether the chunk was whole.
    pub fn add(&mut self, chunk: &Chunk) -> bool {
        chunk.decode(&mut self.unsorted)
    }

    /// The records up to `watermark`, which no chunk that is still to come may precede.
    pub fn take_until(&mut self, watermark: WallTime) -> impl Iterator<Item = Record> {
        // Stable, since workers hand over a cause before its effect can happen.
        self.unsorted.sort_by_key(|record| record.wall);
        self.unsorted.drain(..self.unsorted.partition_point(|record| record.wall <= watermark))
    }
}

/// Reads a log back in wall-clock order, even one that is still growing.
#[derive(Default)]
pub struct Replay {
    /// Each with the earliest time in any that comes after it.
    chunks: VecDeque<(Chunk, WallTime)>,
    /// Likewise. They are loaded as `chunks` runs out.
    stored: VecDeque<(Arc<dyn StoredChunks>, WallTime)>,
    merge: Merge,
    bytes: usize,
    bytes_read: usize,
    /// Some bytes were no record, and the replay stopped there.
    pub is_damaged: bool,
}

impl Replay {
    pub fn new(log: &Log) -> Self {
        let mut replay = Self::default();
        let mut later = WallTime::NEVER;
        for stored in log.stored.iter().rev() {
            replay.stored.push_front((stored.clone(), later));
            replay.bytes += stored.bytes();
            later = later.min(stored.earliest());
        }
        if !log.is_stored() {
            replay.extend(log.chunks_in_memory().collect(), WallTime::NEVER);
        }
        replay
    }

    /// Adds `chunks`. None that is added later may precede `watermark`.
    pub fn extend(&mut self, chunks: Vec<Chunk>, watermark: WallTime) {
        let known = self.chunks.len();
        let mut later = watermark;
        self.bytes += chunks.iter().map(|chunk| chunk.0.len()).sum::<usize>();
        self.chunks.extend(chunks.into_iter().map(|chunk| (chunk, watermark)));
        for (chunk, own) in self.chunks.range_mut(known..).rev() {
            *own = later;
            later = later.min(chunk.first());
        }
        // With no new chunk, a later watermark still frees what the merge holds back.
        match self.chunks.back_mut() {
            Some((_, last)) => *last = watermark,
            None => self.chunks.push_back((Chunk::default(), watermark)),
        }
    }

    pub fn bytes_left(&self) -> usize {
        self.bytes - self.bytes_read
    }

    /// The share of its bytes that has been read, unless that is all of them.
    pub fn progress(&self) -> Option<f64> {
        (self.bytes_left() > 0).then(|| self.bytes_read as f64 / self.bytes as f64)
    }

    /// The next thousand records or so, or `None` at the end.
    pub fn next_batch(&mut self) -> Option<impl Iterator<Item = Record>> {
        if let Some((stored, later)) = self.stored.pop_front_if(|_| self.chunks.is_empty()) {
            let chunks = stored.load();
            self.bytes -= stored.bytes();
            if chunks.is_none() {
                self.stop_at_damage();
            }
            self.extend(chunks.unwrap_or_default(), later);
        }
        let mut watermark = None;
        let wanted = 2 * self.merge.unsorted.len() + 1024;
        while let Some((chunk, later)) = self.chunks.pop_front_if(|_| self.merge.unsorted.len() < wanted) {
            watermark = Some(later);
            self.bytes_read = self.bytes_read + chunk.0.len();
            if !self.merge.add(&chunk) {
                watermark = Some(WallTime::NEVER);
                self.stop_at_damage();
            }
        }
        Some(self.merge.take_until(watermark?))
    }

    fn stop_at_damage(&mut self) {
        self.is_damaged = true;
        self.chunks.clear();
        self.stored.clear();
    }

    #[cfg(test)]
    pub fn feed(mut self, sink: &mut impl Sink) {
        while let Some(batch) = self.next_batch() {
            batch.for_each(|record| sink.record(&record));
        }
    }
}
