//! The history of a run that is too fast or too long to index whole.
//!
//! An [`Archive`] keeps the records as bytes (`extents`, `spill`) and an [`Overview`] of them all. The recording's
//! trace then holds only an *excerpt*: the stretch that someone is looking at closely, which `fetch` indexes when it
//! is asked for. `live` fills an archive from workers that are flat out, and `saved` from a trace file.

mod detail;
mod extents;
mod fetch;
mod live;
mod saved;
mod spill;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use detail::MissingDetail;
use extents::Extents;
pub(super) use fetch::nonsense_after;
use fetch::{Coverage, Excerpt};
pub(super) use live::FlatOutRun;
pub(super) use saved::SavedReading;
use spill::Spill;

use crate::base::job::Job;
use crate::base::time::WallTime;
use crate::record::Log;
use crate::record::summary::{Resolution, Summary};
use crate::trace::{Overview, Trace};

/// The overview takes this part of the memory budget at most.
const OVERVIEW_PARTS: usize = 4;

/// An excerpt that is on its way.
struct PendingExcerpt {
    span: Range<WallTime>,
    job: Job<Excerpt>,
}

/// A run's records and their overview, and which of them the trace has.
pub(super) struct Archive {
    overview: Overview,
    extents: Extents,
    spill: Spill,
    /// The records are from a file, and so are checked as they are indexed.
    is_from_a_file: bool,
    /// What can be drawn from the trace, once that no longer has every record.
    indexed: Option<Coverage>,
    pending: Option<PendingExcerpt>,
    /// Earlier excerpts. The next reading frees them, so that no third thread competes with it and the window.
    spent: Vec<Trace>,
    /// A stretch that could not be indexed, and is not tried again.
    unreadable: Option<Range<WallTime>>,
}

impl Archive {
    fn new(resolution: Resolution) -> Self {
        Self {
            overview: Overview::new(resolution),
            extents: Extents::new(resolution.lanes),
            spill: Spill::default(),
            is_from_a_file: false,
            indexed: None,
            pending: None,
            spent: Vec::new(),
            unreadable: None,
        }
    }

    /// For workers that are flat out on so many lanes.
    pub fn flat_out(lanes: usize) -> Self {
        Self::new(Resolution::flat_out(lanes))
    }

    /// Stops giving `trace` every record. What it has stays until an excerpt takes its place.
    fn stop_indexing(&mut self, trace: &mut Trace) {
        self.indexed = Some(Coverage { span: WallTime::ZERO..trace.settled_until(), edge: None });
        trace.stop_at_edge();
    }

    /// Takes in what `summary` says of the whole run.
    fn add_summary(&mut self, summary: &Summary, trace: &mut Trace) {
        self.overview.add(summary);
        if self.indexed.is_some() {
            trace.extend_gvt(&summary.gvt);
            trace.first_starts.note(summary.furthest_started, summary.until);
        }
    }

    /// Shows all that has been added, which is complete up to `watermark`.
    fn settle(&mut self, watermark: WallTime, trace: &mut Trace, budget_bytes: usize) {
        let until = if watermark == WallTime::NEVER { self.extents.end.until } else { watermark };
        trace.until = trace.until.max(until);
        self.overview.settle(trace.until);
        self.overview.thin(self.extents.readable_since(), budget_bytes / OVERVIEW_PARTS);
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.overview.bytes() + self.spill.bytes_in_memory(&self.extents)
    }

    /// Every record, unless some have been let go.
    pub fn whole_log(&self) -> Option<Log> {
        self.extents.whole_log()
    }

    pub fn is_fetching(&self) -> bool {
        self.pending.is_some()
    }
}
