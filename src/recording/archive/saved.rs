//! Sums up a long run from a trace file, an extent at a time.

use std::sync::Arc;

use web_time::Instant;

use super::Archive;
use super::extents::records_between_positions;
use super::fetch::nonsense_after;
use crate::base::error::Result;
use crate::base::job::Job;
use crate::base::time::WallTime;
use crate::record::summary::{Resolution, Summary};
use crate::record::{Log, RecordKind, StoredChunks, Summariser};
use crate::recording::{Recording, RunEnding, RunState};
use crate::trace::file::SavedRun;

/// The reading gets this many extents ahead of the window at most.
const MOST_EXTENTS: usize = 256;
/// A bucket is made long enough for this many bytes of records on average, and for so many for each lane.
const BYTES_PER_BUCKET: [usize; 2] = if cfg!(test) { [256, 1] } else { [8192, 32] };

/// An extent that has been read.
struct SummedExtent {
    chunks: Arc<dyn StoredChunks>,
    count: usize,
    summary: Summary,
    /// No later extent has a record from before this.
    watermark: WallTime,
    /// Of all the extents.
    share_read: f64,
}

/// About when the last record of `log` is.
fn last_time(log: &Log) -> WallTime {
    let starts = log.stored().iter().map(|chunks| chunks.earliest()).filter(|time| *time < WallTime::NEVER);
    let mut last = starts.max().unwrap_or_default();
    for chunk in log.stored().last().and_then(|chunks| chunks.load()).into_iter().flatten() {
        chunk.for_each(|record| last = last.max(record.wall));
    }
    last
}

/// Starts to read `log`, which is in a file and of so many `lanes`.
fn summarise(log: &Log, lanes: usize) -> (Resolution, Job<SummedExtent>) {
    let last_tick = last_time(log).ticks();
    let [least_bytes, bytes_per_lane] = BYTES_PER_BUCKET;
    let buckets = (log.length() / least_bytes.max(bytes_per_lane * lanes)).max(1) as u64;
    let bucket_bits = (last_tick / buckets).checked_ilog2().map_or(0, |bits| bits + 1).min(60);
    let resolution = Resolution { lanes, bucket_bits };
    // A time far beyond the last would take endless buckets.
    let too_late = last_tick.saturating_mul(2).saturating_add(1 << bucket_bits).min(u64::MAX / 2);
    let extents = log.stored().to_vec();
    let job = Job::stream(async move |progress, results| {
        let mut watermarks = vec![WallTime::NEVER; extents.len()];
        for index in (1..extents.len()).rev() {
            watermarks[index - 1] = watermarks[index].min(extents[index].earliest());
        }
        let mut summariser = Summariser::of_all_lanes(resolution);
        let mut lane_times = vec![WallTime::ZERO; lanes];
        let mut records = 0;
        let mut positions_due = 0;
        for (index, (stored, watermark)) in extents.iter().zip(watermarks).enumerate() {
            let chunks = stored.load().ok_or_else(|| nonsense_after(records))?;
            for chunk in &chunks {
                let mut until = WallTime::ZERO;
                let mut is_sound = true;
                let is_whole = chunk.for_each(|record| {
                    is_sound &= record.lane.index() < lanes && record.wall.ticks() < too_late;
                    if is_sound && matches!(record.kind, RecordKind::Start { .. } | RecordKind::Finish { .. }) {
                        is_sound = std::mem::replace(&mut lane_times[record.lane.index()], record.wall) <= record.wall;
                    }
                    if is_sound {
                        summariser.note(record);
                        until = record.wall;
                        records += 1;
                    }
                });
                if !(is_whole && is_sound) {
                    return Err(nonsense_after(records));
                }
                summariser.end_chunk(until);
            }
            let positions = (records >= positions_due).then(|| {
                positions_due = records + records_between_positions(lanes);
                summariser.positions()
            });
            let summary = summariser.take(positions);
            let share_read = (index + 1) as f64 / extents.len() as f64;
            results.send(SummedExtent { chunks: stored.clone(), count: chunks.len(), summary, watermark, share_read });
            results.wait_for_room(MOST_EXTENTS, progress).await?;
            progress.checkpoint().await?;
        }
        Ok(())
    });
    (resolution, job)
}

/// A long saved run that is being summed up.
pub struct SavedReading {
    job: Job<SummedExtent>,
    pub run: Arc<SavedRun>,
    pub share_read: f64,
}

impl Recording {
    /// Reads `run` into an archive, and not into the trace.
    pub(in crate::recording) fn start_summing_up(&mut self, run: Arc<SavedRun>) {
        let (resolution, job) = summarise(&run.log, self.trace.lanes.len());
        let mut archive = Archive { is_from_a_file: true, ..Archive::new(resolution) };
        archive.stop_indexing(&mut self.trace);
        self.archive = Some(archive);
        self.state = RunState::SummingUp(SavedReading { job, run, share_read: 0.0 });
    }

    /// Takes the extents that are read by `deadline`. Says how the run ends once all have been.
    pub(in crate::recording) fn sum_up(&mut self, deadline: Instant) -> Result<Option<RunEnding>> {
        let (RunState::SummingUp(reading), Some(archive)) = (&mut self.state, &mut self.archive) else {
            return Ok(None);
        };
        while let Some(extent) = reading.job.take_by(deadline).transpose()? {
            let SummedExtent { chunks, count, mut summary, watermark, share_read } = extent;
            archive.add_summary(&summary, &mut self.trace);
            archive.extents.add_stored(chunks, count, &mut summary);
            let before_the_next = if watermark == WallTime::NEVER { watermark } else { watermark - WallTime::TICK };
            archive.settle(before_the_next, &mut self.trace, self.budget.bytes());
            reading.share_read = share_read;
            if Instant::now() >= deadline {
                return Ok(None);
            }
        }
        Ok(reading.job.is_finished().then(|| reading.run.ending(&mut self.trace)))
    }
}
