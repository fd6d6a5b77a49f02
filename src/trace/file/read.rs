//! Reads a trace file of any version and any length.
//!
//! One pass checks every frame. The chunks of a short file are kept. Those of a long one stay where
//! they are, and the logs note only where to find them.

use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::{END, FRAME_HEAD, HEADER, MAGIC, RUN, RunHeader, RunUpdate, TraceFile, VERSION, read_frame};
use crate::base::error::{Error, Result};
use crate::base::files::{self, FileReader};
use crate::base::job::Progress;
use crate::base::time::WallTime;
use crate::model::MAX_LPS;
use crate::record::{Chunk, EXTENT_BYTES, Log, StoredChunks, upgrade_chunk};

const MOST_RUNS: usize = 8;
const MOST_PHASES: usize = 16;

/// A longer file is left on disk, and is loaded an extent at a time.
const LONGEST_IN_MEMORY: u64 = if cfg!(test) { 16 << 10 } else { 16 << 20 };

/// Consecutive frames of one run's records.
#[derive(Debug)]
struct FrameRange {
    /// Held open, so that it is still the same file after a save has taken its name.
    file: Arc<Mutex<FileReader>>,
    place: Range<u64>,
    run: u8,
    version: u32,
    earliest: WallTime,
    bytes: usize,
}

fn chunk(version: u32, payload: &[u8]) -> Chunk {
    if version == 1 { upgrade_chunk(payload) } else { Chunk::from_bytes(payload) }
}

impl StoredChunks for FrameRange {
    fn earliest(&self) -> WallTime {
        self.earliest
    }

    fn bytes(&self) -> usize {
        self.bytes
    }

    fn load(&self) -> Option<Vec<Chunk>> {
        let mut frames = vec![0; (self.place.end - self.place.start) as usize];
        let mut file = self.file.lock().ok()?;
        file.seek(SeekFrom::Start(self.place.start)).and_then(|_| file.read_exact(&mut frames)).ok()?;
        let mut rest = &frames[..];
        let mut payload = Vec::new();
        let mut chunks = Vec::new();
        while !rest.is_empty() {
            read_frame(&mut rest, &mut payload).filter(|tag| *tag == self.run)?;
            chunks.push(chunk(self.version, &payload));
        }
        Some(chunks)
    }
}

/// Puts each chunk that is read into its run's log, or else notes its place there.
struct LogBuilder {
    logs: Vec<Log>,
    version: u32,
    /// If the chunks are to stay in it.
    file: Option<Arc<Mutex<FileReader>>>,
    extent: Option<FrameRange>,
}

impl LogBuilder {
    fn add(&mut self, run: u8, payload: &[u8], place: Range<u64>) {
        let chunk = chunk(self.version, payload);
        let Some(file) = self.file.clone() else { return self.logs[usize::from(run)].push(chunk) };
        let can_grow = |extent: &FrameRange| {
            extent.run == run
                && extent.place.end == place.start
                && place.start - extent.place.start < EXTENT_BYTES as u64
        };
        if !self.extent.as_ref().is_some_and(can_grow) {
            self.end_extent();
        }
        let empty =
            FrameRange { file, place: place.clone(), run, version: self.version, earliest: WallTime::NEVER, bytes: 0 };
        let extent = self.extent.get_or_insert(empty);
        extent.place.end = place.end;
        extent.earliest = extent.earliest.min(chunk.first());
        extent.bytes += chunk.bytes().len();
    }

    fn end_extent(&mut self) {
        if let Some(extent) = self.extent.take() {
            self.logs[usize::from(extent.run)].push_stored(Arc::new(extent));
        }
    }
}

/// Reads as much of the trace at `path` as is whole, with a warning if that is not all of it.
pub async fn open(path: &Path, progress: &Progress) -> Result<(TraceFile, Option<String>)> {
    let unreadable = |error| Error::Input(format!("cannot read it: {error}"));
    let file = FileReader::open(path).map_err(unreadable)?;
    let length = files::length(&file).map_err(unreadable)?;
    let kept = (length > LONGEST_IN_MEMORY).then(|| file.try_clone()).transpose().map_err(unreadable)?;
    // No further than it went just now, since a run may still be writing it.
    read(BufReader::with_capacity(1 << 16, file.take(length)), length, kept, progress).await
}

/// The same, of a trace that is in memory.
#[cfg(any(test, feature = "internals"))]
pub fn decode(bytes: &[u8]) -> Result<(TraceFile, Option<String>)> {
    crate::base::job::wait(read(bytes, bytes.len() as u64, None, &Progress::default()))
}

async fn read(
    mut input: impl Read,
    length: u64,
    file: Option<FileReader>,
    progress: &Progress,
) -> Result<(TraceFile, Option<String>)> {
    let mut payload = Vec::new();
    let (version, mut trace_file) = read_header(&mut input, &mut payload)?;
    let mut offset = (MAGIC.len() + size_of_val(&version) + FRAME_HEAD + payload.len()) as u64;
    let file = file.map(|file| Arc::new(Mutex::new(file)));
    let mut builder = LogBuilder { logs: vec![Log::default(); trace_file.runs.len()], version, file, extent: None };
    let mut latest_run = 0;
    let is_whole = loop {
        let tag = read_frame(&mut input, &mut payload);
        let place = offset..offset + (FRAME_HEAD + payload.len()) as u64;
        match tag {
            Some(END) => break true,
            Some(RUN) => match serde_json::from_slice(&payload) {
                Ok(RunUpdate { run, header })
                    if usize::from(run) < trace_file.runs.len() && fits(&header, &trace_file) =>
                {
                    trace_file.runs[usize::from(run)] = header;
                }
                _ => break false,
            },
            Some(run) if usize::from(run) < trace_file.runs.len() => {
                builder.add(run, &payload, place.clone());
                latest_run = usize::from(run);
            }
            _ => break false,
        }
        offset = place.end;
        progress.reach(offset as f64 / length as f64).await?;
    };
    builder.end_extent();
    trace_file.logs = builder.logs;
    if is_whole {
        return Ok((trace_file, None));
    }
    if version < 3 {
        // These have the outcomes in the header, ahead of the records that lead to them.
        trace_file.runs[latest_run..].iter_mut().for_each(|header| header.outcome = None);
    }
    let how = if offset == length { "was interrupted or cut short" } else { "is cut short or damaged" };
    let whole = crate::base::text::grouped(offset);
    Ok((trace_file, Some(format!("the trace {how} after byte {whole}; what comes before is shown"))))
}

/// Whether a run with this header can belong to the file.
fn fits(header: &RunHeader, trace_file: &TraceFile) -> bool {
    header.cuts.len() < MOST_PHASES
        && header.outcome.as_ref().is_none_or(|outcome| outcome.lps.len() == trace_file.lps.len())
}

/// Gives the version, and the trace file without its logs.
fn read_header(input: &mut impl Read, payload: &mut Vec<u8>) -> Result<(u32, TraceFile)> {
    let cut_short = || Error::Input("the trace is cut short or damaged before its first record".to_owned());
    let mut magic = [0; MAGIC.len()];
    if input.read_exact(&mut magic).is_err() || magic != MAGIC {
        return Err(Error::Input("this is not a warpscope trace".to_owned()));
    }
    let mut version = [0; 4];
    input.read_exact(&mut version).map_err(|_| cut_short())?;
    let version = u32::from_le_bytes(version);
    if version > VERSION {
        return Err(Error::Input(format!(
            "this trace is from a newer warpscope; this one reads up to version {VERSION}"
        )));
    }
    read_frame(input, payload).filter(|tag| *tag == HEADER).ok_or_else(cut_short)?;
    let trace_file: TraceFile = serde_json::from_slice(payload)
        .map_err(|error| Error::Input(format!("the trace's header is wrong: {error}")))?;
    if !((1..=MOST_RUNS).contains(&trace_file.runs.len())
        && (1..=MAX_LPS).contains(&trace_file.lps.len())
        && trace_file.runs.iter().all(|header| fits(header, &trace_file)))
    {
        return Err(Error::Input(format!(
            "a trace must have 1 to {MOST_RUNS} runs of the same 1 to {MAX_LPS} LPs, in at most {MOST_PHASES} phases"
        )));
    }
    Ok((version, trace_file))
}
