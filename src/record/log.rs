//! A run's records, kept as chunks of bytes: what workers hand over, what a recording keeps, and what a
//! trace file holds.

use std::fmt::Debug;
use std::sync::Arc;

use bytes::Bytes;

use super::codec::Decoder;
use super::{Encoder, Record, Sink};
use crate::base::time::WallTime;

/// A long log is kept and read in extents of about this length. Tests use small ones, so that a short run has many.
pub const EXTENT_BYTES: usize = if cfg!(test) { 1 << 10 } else { 1 << 19 };

/// Records in wall-clock order, as an [`Encoder`] wrote them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chunk(pub(super) Bytes);

impl Chunk {
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self(Bytes::copy_from_slice(bytes))
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The time of its first record.
    pub fn first(&self) -> WallTime {
        Decoder::new(&self.0).next().map_or(WallTime::NEVER, |record| record.wall)
    }

    /// Gives `take` each record, and says whether every byte made sense.
    #[inline(always)]
    pub fn for_each(&self, mut take: impl FnMut(Record)) -> bool {
        let mut decoder = Decoder::new(&self.0);
        for record in &mut decoder {
            take(record);
        }
        decoder.is_at_end()
    }

    /// Appends the records, and says the same.
    pub fn decode(&self, records: &mut Vec<Record>) -> bool {
        self.for_each(|record| records.push(record))
    }
}

/// Consecutive chunks that are left where they are, as a rule in a file, until they are wanted.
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
    pub(super) stored: Vec<Arc<dyn StoredChunks>>,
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

    /// The extents of a log that is in a file.
    pub fn stored(&self) -> &[Arc<dyn StoredChunks>] {
        &self.stored
    }

    /// Whether its records are in a file, and so take no memory.
    pub fn is_stored(&self) -> bool {
        !self.stored.is_empty()
    }

    pub(super) fn chunks_in_memory(&self) -> impl Iterator<Item = Chunk> {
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
