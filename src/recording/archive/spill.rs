//! Keeps a live run's records within its budget. The latest stay in memory, and older ones go to disk.
//!
//! The files are in the system's temporary folder and have no names, so that the system removes them however the
//! program ends.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use web_time::Instant;

use super::extents::Extents;
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::job::{self, Job};
use crate::base::time::WallTime;
use crate::record::{Chunk, StoredChunks};
use crate::recording::{Budget, WhenFull};

/// The records take this part of the memory budget. The rest is for the overview and the excerpts.
const MEMORY_PARTS: usize = 4;
/// The disk budget is used in about so many files, since only a whole file can be given back.
const FILES: usize = 64;

type StoredExtents = Vec<Arc<dyn StoredChunks>>;

/// An extent in a file: each chunk's length, and then its bytes.
#[derive(Debug)]
struct SpilledChunks {
    file: Arc<Mutex<File>>,
    offset: u64,
    length: usize,
    earliest: WallTime,
}

impl StoredChunks for SpilledChunks {
    fn earliest(&self) -> WallTime {
        self.earliest
    }

    fn bytes(&self) -> usize {
        self.length
    }

    fn load(&self) -> Option<Vec<Chunk>> {
        let mut bytes = vec![0; self.length];
        let mut file = self.file.lock().ok()?;
        file.seek(SeekFrom::Start(self.offset)).and_then(|_| file.read_exact(&mut bytes)).ok()?;
        let mut rest = &bytes[..];
        let mut chunks = Vec::new();
        while let Some((length, after)) = rest.split_first_chunk() {
            let chunk;
            (chunk, rest) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            chunks.push(Chunk::from_bytes(chunk));
        }
        Some(chunks)
    }
}

fn write(extents: &StoredExtents, mut file: &File) -> io::Result<StoredExtents> {
    let shared = Arc::new(Mutex::new(file.try_clone()?));
    let mut spilled = StoredExtents::new();
    let mut bytes = Vec::new();
    let mut offset = 0;
    for extent in extents {
        bytes.clear();
        for chunk in extent.load().into_iter().flatten() {
            bytes.extend((chunk.bytes().len() as u32).to_le_bytes());
            bytes.extend_from_slice(chunk.bytes());
        }
        file.write_all(&bytes)?;
        let length = bytes.len();
        spilled.push(Arc::new(SpilledChunks { file: shared.clone(), offset, length, earliest: extent.earliest() }));
        offset += length as u64;
    }
    Ok(spilled)
}

fn bytes_of(extents: &StoredExtents) -> usize {
    extents.iter().map(|extent| extent.bytes()).sum()
}

/// What one file holds.
struct SpillFile {
    extents: usize,
    bytes: usize,
}

/// Whether a run can take more records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RoomLeft {
    Enough,
    /// Not until the disk has caught up.
    Soon,
    /// Not without a larger budget.
    None,
}

/// Which of the extents are on disk: always the oldest.
pub struct Spill {
    files: VecDeque<SpillFile>,
    writing: Option<Job<StoredExtents>>,
    /// The length of the extents that have left memory.
    bytes_moved: usize,
    /// Why the disk took no more, and the budget under which it was tried.
    failure: Option<(Error, Budget)>,
    /// Makes a file. A test puts a full disk in its place.
    pub new_file: fn() -> io::Result<File>,
}

impl Default for Spill {
    fn default() -> Self {
        Self { files: VecDeque::new(), writing: None, bytes_moved: 0, failure: None, new_file: files::nameless_file }
    }
}

impl Spill {
    pub fn bytes_in_memory(&self, extents: &Extents) -> usize {
        extents.bytes_added - self.bytes_moved
    }

    pub fn bytes_on_disk(&self) -> usize {
        self.files.iter().map(|file| file.bytes).sum()
    }

    /// Why no more could be written, if the disk was full before the budget was.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref().map(|(error, _)| error)
    }

    fn extents_on_disk(&self) -> usize {
        self.files.iter().map(|file| file.extents).sum()
    }

    /// Moves records to disk or lets them go, as `budget` says. It waits for the disk until `deadline` at most.
    pub fn keep_within(&mut self, extents: &mut Extents, budget: Budget, deadline: Instant) -> RoomLeft {
        let most_in_memory = budget.bytes() / MEMORY_PARTS;
        self.failure.take_if(|(_, tried)| (tried.mib, tried.disk_mib) != (budget.mib, budget.disk_mib));
        loop {
            let is_far_over = self.bytes_in_memory(extents) > most_in_memory / 2 * 3;
            let patience = if is_far_over { deadline } else { Instant::now() };
            if let Some(written) = self.writing.as_mut().and_then(|job| job.take_by(patience)) {
                self.finish_file(extents, written, budget);
                continue;
            } else if self.writing.is_some() {
                return if is_far_over { RoomLeft::Soon } else { RoomLeft::Enough };
            } else if self.bytes_in_memory(extents) <= most_in_memory {
                return RoomLeft::Enough;
            }
            let oldest = self.oldest_in_memory(extents, (budget.disk_bytes() / FILES).min(most_in_memory / 2));
            if oldest.is_empty() {
                return RoomLeft::Enough;
            } else if self.failure.is_none() && self.bytes_on_disk() + bytes_of(&oldest) <= budget.disk_bytes() {
                self.start_file(oldest);
            } else if budget.when_full == WhenFull::Pause {
                return RoomLeft::None;
            } else {
                self.forget_oldest(extents, &oldest);
            }
        }
    }

    /// The oldest extents that are in memory, up to the one that brings them to `bytes`.
    fn oldest_in_memory(&self, extents: &Extents, bytes: usize) -> StoredExtents {
        let mut total = 0;
        let in_memory = extents.sealed.range(self.extents_on_disk()..).map(|extent| extent.chunks.clone());
        let is_needed = |chunks: &Arc<dyn StoredChunks>| {
            total += chunks.bytes();
            total - chunks.bytes() <= bytes
        };
        in_memory.take_while(is_needed).collect()
    }

    fn start_file(&mut self, extents: StoredExtents) {
        let new_file = self.new_file;
        self.writing = Some(Job::start(async move |_| {
            let written = new_file().and_then(|file| write(&extents, &file));
            written.map_err(|error| files::cannot_write(&files::temporary_folder(), error))
        }));
    }

    fn finish_file(&mut self, extents: &mut Extents, written: Result<StoredExtents>, budget: Budget) {
        self.writing = None;
        let written = match written {
            Ok(written) => written,
            Err(error) => return self.failure = Some((error, budget)),
        };
        let file = SpillFile { extents: written.len(), bytes: bytes_of(&written) };
        for (extent, chunks) in extents.sealed.range_mut(self.extents_on_disk()..).zip(written) {
            self.bytes_moved += std::mem::replace(&mut extent.chunks, chunks).bytes();
        }
        self.files.push_back(file);
    }

    /// Lets the oldest file go, or with none the extents `in_memory`.
    fn forget_oldest(&mut self, extents: &mut Extents, in_memory: &StoredExtents) {
        let count = self.files.pop_front().map_or_else(
            || {
                self.bytes_moved += bytes_of(in_memory);
                in_memory.len()
            },
            |file| file.extents,
        );
        job::discard(extents.sealed.drain(..count).collect::<Vec<_>>());
    }
}
