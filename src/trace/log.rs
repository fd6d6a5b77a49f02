//! Records as bytes: what workers hand over, what a recording keeps, and what a trace file holds.

use bytes::Bytes;

use super::codec::Decoder;
use super::{Encoder, Record, Sink};
use crate::time::WallTime;

/// Records in wall-clock order, as an [`Encoder`] wrote them.
#[derive(Clone, Debug, PartialEq)]
pub struct Chunk(pub(super) Bytes);

impl Chunk {
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self(Bytes::copy_from_slice(bytes))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    fn first(&self) -> WallTime {
        Decoder::new(&self.0).next().map_or(WallTime::NEVER, |record| record.wall)
    }

    /// Appends the records, and says whether every byte made sense.
    pub fn decode(&self, records: &mut Vec<Record>) -> bool {
        let mut decoder = Decoder::new(&self.0);
        records.extend(&mut decoder);
        decoder.is_at_end()
    }
}

/// Every record of a run, in chunks as they came. Chunks from different workers overlap in time,
/// but a cause always comes before its effect, so any first part of a log is a run so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Log {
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

    pub fn chunks(&self) -> Vec<Chunk> {
        self.chunks.iter().cloned().chain(self.tail.clone().take()).collect()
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
            self.tail.take().into_iter().for_each(|chunk| self.push(chunk));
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

/// Reads a log back in wall-clock order.
pub struct Replay {
    /// The next one last, each with the earliest time in any that comes after it.
    chunks: Vec<(Chunk, WallTime)>,
    merge: Merge,
    /// Some bytes were no record, and the replay stopped there.
    pub is_damaged: bool,
}

impl Replay {
    pub fn new(log: &Log) -> Self {
        let mut later = WallTime::NEVER;
        let with_watermark = |chunk: Chunk| {
            let watermark = later;
            later = later.min(chunk.first());
            (chunk, watermark)
        };
        let chunks = log.chunks().into_iter().rev().map(with_watermark).collect();
        Self { chunks, merge: Merge::default(), is_damaged: false }
    }

    /// The next few thousand records, or `None` at the end.
    pub fn next_batch(&mut self) -> Option<impl Iterator<Item = Record>> {
        let (mut watermark, wanted) = (None, 2 * self.merge.unsorted.len() + 4096);
        while let Some((chunk, later)) = self.chunks.pop_if(|_| self.merge.unsorted.len() < wanted) {
            watermark = Some(later);
            if !self.merge.add(&chunk) {
                (self.is_damaged, watermark) = (true, Some(WallTime::NEVER));
                self.chunks.clear();
            }
        }
        Some(self.merge.take_until(watermark?))
    }

    #[cfg(test)]
    pub fn feed(mut self, sink: &mut impl Sink) {
        while let Some(batch) = self.next_batch() {
            batch.for_each(|record| sink.record(&record));
        }
    }
}
