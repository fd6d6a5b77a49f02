//! Reads a [`Log`] back as one stream of records in wall-clock order.
//!
//! Chunks from different workers overlap in time. A *watermark* is a time that no chunk still to
//! come can precede, so the records up to it can be sorted and handed on.

use std::collections::VecDeque;
use std::sync::Arc;
use std::vec::Drain;

use super::{Chunk, Log, Record, StoredChunks};
use crate::base::time::WallTime;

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
    pub fn take_until(&mut self, watermark: WallTime) -> Drain<'_, Record> {
        // Stable, since workers hand over a cause before its effect can happen.
        self.unsorted.sort_by_key(|record| record.wall);
        self.unsorted.drain(..self.unsorted.partition_point(|record| record.wall <= watermark))
    }
}

/// Records that have yet to be merged.
struct Unread<T> {
    chunks: T,
    /// The earliest time in any that come after them.
    watermark: WallTime,
}

/// Reads a log back in wall-clock order.
#[derive(Default)]
pub struct Replay {
    chunks: VecDeque<Unread<Chunk>>,
    /// They are loaded as `chunks` runs out.
    stored: VecDeque<Unread<Arc<dyn StoredChunks>>>,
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
            replay.stored.push_front(Unread { chunks: stored.clone(), watermark: later });
            replay.bytes += stored.bytes();
            later = later.min(stored.earliest());
        }
        if !log.is_stored() {
            replay.refill(log.chunks_in_memory().collect(), WallTime::NEVER);
        }
        replay
    }

    /// Takes the next `chunks`, once it has none left. No later one may precede `watermark`.
    fn refill(&mut self, chunks: Vec<Chunk>, watermark: WallTime) {
        let mut later = watermark;
        self.bytes += chunks.iter().map(|chunk| chunk.0.len()).sum::<usize>();
        self.chunks.extend(chunks.into_iter().map(|chunk| Unread { chunks: chunk, watermark }));
        for unread in self.chunks.iter_mut().rev() {
            unread.watermark = later;
            later = later.min(unread.chunks.first());
        }
        // With no new chunk, a later watermark still frees what the merge holds back.
        if self.chunks.is_empty() {
            self.chunks.push_back(Unread { chunks: Chunk::default(), watermark });
        }
    }

    /// The share of its bytes that has been read, unless that is all of them.
    pub fn progress(&self) -> Option<f64> {
        (self.bytes_read < self.bytes).then(|| self.bytes_read as f64 / self.bytes as f64)
    }

    /// The next thousand records or so, or `None` at the end.
    pub fn next_batch(&mut self) -> Option<Drain<'_, Record>> {
        if let Some(Unread { chunks: stored, watermark }) = self.stored.pop_front_if(|_| self.chunks.is_empty()) {
            let chunks = stored.load();
            self.bytes -= stored.bytes();
            if chunks.is_none() {
                self.stop_at_damage();
            }
            self.refill(chunks.unwrap_or_default(), watermark);
        }
        let mut watermark = None;
        let wanted = 2 * self.merge.unsorted.len() + 1024;
        while let Some(Unread { chunks: chunk, watermark: later }) =
            self.chunks.pop_front_if(|_| self.merge.unsorted.len() < wanted)
        {
            watermark = Some(later);
            self.bytes_read += chunk.0.len();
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
    pub fn feed(mut self, sink: &mut impl super::Sink) {
        while let Some(batch) = self.next_batch() {
            batch.for_each(|record| sink.record(&record));
        }
    }
}
