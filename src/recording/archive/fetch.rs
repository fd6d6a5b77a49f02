//! Indexes one stretch of a long run, from the extents around it.
//!
//! Reading starts early enough for the queues in the stretch to be whole, and goes on until the fate of every
//! event in it is known. Both are bounded, so that no stretch takes long.

use std::ops::Range;

use super::extents::{Extents, LogExtent, LogPlace};
use crate::base::error::{Error, Result};
use crate::base::job::Progress;
use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::record::{LanePosition, Log, Record, RecordKind, Replay, Sink};
use crate::trace::{ExcerptBounds, Trace};

/// The most records that are read before the stretch, and after it. It is rare to need many after.
const MOST_BEFORE: u64 = if cfg!(test) { 20_000 } else { 800_000 };
const MOST_AFTER: u64 = 4_000_000;
/// About how many of its own records a lane has before it frees what it has committed.
const RECORDS_TO_COLLECT: u64 = 64;

/// An indexed stretch.
pub struct Excerpt {
    pub trace: Trace,
    pub coverage: Coverage,
}

/// What can be drawn from an excerpt.
pub struct Coverage {
    pub span: Range<WallTime>,
    /// It stops where the run then did, with events whose fates were open. So it is good up to here until the run goes on.
    pub edge: Option<WallTime>,
}

/// The work of indexing a stretch, with all that it needs.
pub struct ExcerptOrder {
    /// What it will cover, at least.
    pub span: Range<WallTime>,
    start: LogPlace,
    /// From these, the lanes' positions are brought up to `start`.
    earlier: Vec<LogExtent>,
    lasting: Vec<Record>,
    log: Log,
    /// The log has every record up to here.
    whole_until: WallTime,
    is_at_edge: bool,
    trace: Trace,
}

fn lost() -> Error {
    Error::Failure("the run's records can no longer be read from disk".to_owned())
}

/// A checkpoint that also yields the core. The system may have put this thread on the window's, and would leave a
/// frame waiting for a whole time slice.
pub async fn give_way(progress: &Progress) -> Result<()> {
    std::thread::yield_now();
    progress.checkpoint().await
}

/// The error for a record that cannot follow the so many before it.
pub fn nonsense_after(records: u64) -> Error {
    Error::Input(format!("the trace makes no sense after {}", text::count(records, "record")))
}

impl ExcerptOrder {
    /// For `wanted` and a little on either side. `run` has the whole run's GVT and length.
    ///
    /// Whole queues can take far more reading than the picture does. Then there are two orders, the quick one first.
    pub fn plan(extents: &Extents, wanted: &Range<WallTime>, run: &Trace) -> Vec<Self> {
        let readable = extents.first_readable();
        let count = extents.sealed.len();
        let starting_before = |time| extents.sealed.partition_point(|extent| extent.start.until < time);
        let near = starting_before(wanted.start).saturating_sub(2).max(readable).min(count);
        let past = (starting_before(wanted.end + WallTime::TICK) + 1).clamp(near, count);
        let since = |index| {
            if extents.place(index).chunk == 0 { WallTime::ZERO } else { extents.place(index).until + WallTime::TICK }
        };

        let gvt = run.gvt_at(since(near)).time;
        let records_from = |index| extents.place(near).records - extents.place(index).records;
        let within_reach = || (readable..=near).rev().take_while(|index| records_from(*index) <= MOST_BEFORE);
        let has_collected = |index: &usize| records_from(*index) >= RECORDS_TO_COLLECT * extents.lanes as u64;
        let is_whole = |index: &usize| {
            extents.place(*index).chunk == 0 || has_collected(index) && extents.place(*index).furthest < gvt
        };
        let quick = within_reach().find(has_collected).unwrap_or(near);
        let whole = within_reach().find(is_whole).unwrap_or(quick);
        let last = (past..count).find(|index| extents.place(*index).records > extents.place(past).records + MOST_AFTER);
        let last = last.unwrap_or(count);

        let later = extents.sealed.range(last..).map(|extent| extent.chunks.earliest() - WallTime::TICK);
        let whole_until = later.fold(run.until, WallTime::min);
        let order_from = |first: usize| {
            let start = extents.place(first).clone();
            let needed = start.first_needed_chunk(extents.lanes);
            let earliest = extents.sealed.partition_point(|extent| extent.start.chunk <= needed).saturating_sub(1);
            Self {
                span: since(near)..extents.place(past).until.max(wanted.end).min(run.until),
                earlier: extents.sealed.range(earliest.min(first)..first).cloned().collect(),
                lasting: extents.lasting[..start.lasting].to_vec(),
                log: extents.log_of(first..last),
                whole_until,
                is_at_edge: last == count,
                start,
                trace: run.blank(),
            }
        };
        let is_slow = records_from(whole) - records_from(quick) > MOST_BEFORE / 4;
        is_slow.then_some(quick).into_iter().chain([whole]).map(order_from).collect()
    }

    /// Where every lane stands at the start.
    async fn positions(&self, progress: &Progress) -> Result<Vec<LanePosition>> {
        let mut positions = vec![LanePosition::default(); self.trace.lanes.len()];
        let mut known_before = vec![0; positions.len()];
        for placed in &self.start.positions {
            for (lane, position) in &placed.lanes {
                positions[lane.index()] = *position;
                known_before[lane.index()] = placed.chunk;
            }
        }
        for extent in &self.earlier {
            for (chunk, number) in extent.chunks.load().ok_or_else(lost)?.iter().zip(extent.start.chunk..) {
                give_way(progress).await?;
                chunk.for_each(|Record { wall, lane, kind }| {
                    if known_before.get(lane.index()).is_some_and(|known| *known <= number) {
                        positions[lane.index()].note(wall, kind);
                    }
                });
            }
        }
        Ok(positions)
    }

    /// Does the work. Records from a file are checked, against so many LPs.
    pub async fn fetch(self, lps_to_check: Option<usize>, progress: &Progress) -> Result<Excerpt> {
        let positions = self.positions(progress).await?;
        let Self { span, start, lasting, log, whole_until, is_at_edge, mut trace, .. } = self;
        lasting.iter().for_each(|record| trace.record(record));
        trace.resume_at(&positions, start.gvt);
        let mut replay = Replay::new(&log);
        let mut furthest = VirtualTime::ZERO;
        let mut is_settled = false;
        while !is_settled && let Some(batch) = replay.next_batch() {
            for record in batch.as_slice().iter().take_while(|record| record.wall <= whole_until) {
                if lps_to_check.is_some_and(|lps| !trace.admits(record, lps)) {
                    return Err(nonsense_after(start.records + trace.records as u64));
                }
                match record.kind {
                    RecordKind::Start { stamp, .. } if record.wall <= span.end => furthest = furthest.max(stamp.time),
                    RecordKind::Gvt(gvt) if record.wall > span.end => is_settled |= gvt.time > furthest,
                    _ => {}
                }
                trace.record(record);
            }
            give_way(progress).await?;
        }
        if replay.is_damaged {
            return Err(lost());
        }
        let until = if is_settled { trace.until } else { whole_until };
        let furthest_earlier = (start.chunk > 0).then_some(start.furthest);
        trace.end_excerpt(span.start, ExcerptBounds { furthest_earlier, until });
        let edge = (is_at_edge && !is_settled).then_some(until);
        let end = if edge.is_some() { trace.settled_until() } else { span.end };
        Ok(Excerpt { trace, coverage: Coverage { span: span.start..end, edge } })
    }
}
