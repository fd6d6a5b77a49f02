//! Takes the records of workers that are flat out, without ever holding them back to index.
//!
//! While they make few records, the trace gets every one, and the run is drawn event by event as it goes. Once they
//! outrun the index, it is drawn from the overview.

use web_time::Instant;

use super::detail::MOST_RECORDS;
use super::spill::RoomLeft;
use crate::base::error::Result;
use crate::base::time::WallTime;
use crate::executor::{Delivery, Outcome, Threads};
use crate::record::{Merge, RecordBatch, Sink};
use crate::recording::{Recording, RunState, Wanted};

/// Records per microsecond that the index can follow in a small share of one core.
const SUSTAINABLE_RATE: f64 = 0.3;
/// It makes up for this many more in one frame.
const MOST_SURPLUS: f64 = if cfg!(test) { 4000.0 } else { 50_000.0 };

/// Workers that are flat out, and the index's attempt to follow them.
pub struct FlatOutRun {
    pub workers: Threads,
    merge: Merge,
    /// How far the records have run ahead of the sustainable rate, as of `counted_until`.
    surplus: f64,
    counted_until: WallTime,
}

impl FlatOutRun {
    pub fn new(workers: Threads) -> Self {
        Self { workers, merge: Merge::default(), surplus: 0.0, counted_until: WallTime::ZERO }
    }

    /// Whether the index can take `batches` too.
    fn can_follow(&mut self, batches: &[RecordBatch]) -> bool {
        for summary in batches.iter().filter_map(|batch| batch.summary.as_ref()) {
            let passed = (summary.until - self.counted_until).get();
            self.counted_until = self.counted_until.max(summary.until);
            let records: u64 = summary.counts.iter().map(|(_, counts)| counts.records).sum();
            self.surplus = (self.surplus - SUSTAINABLE_RATE * passed).max(0.0) + records as f64;
        }
        // However long the window was away, it never indexes for long.
        let bytes: usize = batches.iter().map(|batch| batch.chunk.bytes().len()).sum();
        self.surplus <= MOST_SURPLUS && bytes as f64 <= 30.0 * MOST_SURPLUS
    }
}

impl Recording {
    /// Takes what the workers hand over by `deadline`, as far as the budget allows. Gives their outcome once they have one.
    pub(in crate::recording) fn follow_flat_out(&mut self, deadline: Instant) -> Result<Option<Outcome>> {
        let (RunState::FlatOut(run), Some(archive)) = (&mut self.state, &mut self.archive) else { return Ok(None) };
        let trace = &mut self.trace;
        let mut latest = None;
        let ending = loop {
            let room = archive.spill.keep_within(&mut archive.extents, self.budget, deadline);
            self.is_full = room == RoomLeft::None;
            if room != RoomLeft::Enough {
                break None;
            }
            let Delivery { batches, watermark, ending } = run.workers.collect(deadline);
            if archive.indexed.is_none() && !(run.can_follow(&batches) && trace.bytes() < self.budget.bytes() / 4) {
                archive.stop_indexing(trace);
                std::mem::take(&mut run.merge).take_until(WallTime::NEVER).for_each(|record| trace.note_gvt(&record));
            }
            for RecordBatch { chunk, summary } in batches {
                if archive.indexed.is_none() {
                    run.merge.add(&chunk);
                }
                let mut summary = summary.unwrap_or_default();
                archive.add_summary(&summary, trace);
                archive.extents.add_chunk(chunk, &mut summary);
            }
            run.merge.take_until(watermark).for_each(|record| trace.record(&record));
            latest = Some(watermark);
            let is_too_long = archive.indexed.is_some() && archive.extents.end.records as f64 > 2.0 * MOST_RECORDS;
            if is_too_long && self.wanted == Wanted::WholePicture {
                run.workers.keep_only_summaries();
                archive.extents.is_closed = true;
            }
            if ending.is_some() || Instant::now() >= deadline {
                break ending;
            }
        };
        if let Some(watermark) = latest {
            archive.settle(watermark, trace, self.budget.bytes());
        }
        ending.transpose()
    }
}
