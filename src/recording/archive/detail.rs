//! What can be drawn of a recording event by event, and asking for another stretch.

use std::ops::Range;

use super::fetch::{Excerpt, ExcerptOrder, give_way};
use super::{Archive, PendingExcerpt};
use crate::base::error::{Error, Result};
use crate::base::job::{Job, Progress};
use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::recording::Recording;
use crate::trace::{Overview, Rates};

/// A stretch with more records than this is left to the overview.
pub(super) const MOST_RECORDS: f64 = if cfg!(test) { 10_000.0 } else { 200_000.0 };
/// Throughput is taken over this many microseconds.
const RECENT: f64 = 250_000.0;

/// Why a stretch of a run cannot be drawn event by event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MissingDetail {
    TooManyRecords,
    /// The workers are making records there faster than they could be indexed.
    StillRunning,
    NotYetRead,
    /// To keep within the budget, or because the records are damaged.
    Gone,
}

impl MissingDetail {
    /// What to do about it, or else what has happened.
    pub fn advice(self) -> &'static str {
        match self {
            Self::TooManyRecords => "zoom in for events",
            Self::StillRunning => "pause for events",
            Self::NotYetRead => "reading the events…",
            Self::Gone => "these events are no longer kept",
        }
    }
}

fn holds(outer: &Range<WallTime>, inner: &Range<WallTime>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

impl Recording {
    fn archive_with_excerpts(&self) -> Option<&Archive> {
        self.archive.as_ref().filter(|archive| archive.indexed.is_some())
    }

    /// The overview, if the trace has only an excerpt of the run.
    pub fn overview(&self) -> Option<&Overview> {
        self.archive_with_excerpts().map(|archive| &archive.overview)
    }

    /// The earliest time that can be drawn in any way.
    pub fn since(&self) -> WallTime {
        if self.overview().is_some() { WallTime::ZERO } else { self.trace.since }
    }

    /// The earliest time whose records are kept.
    pub fn detail_since(&self) -> WallTime {
        self.archive_with_excerpts().map_or(self.trace.since, |archive| archive.extents.readable_since())
    }

    /// How many records the run has had.
    pub fn records(&self) -> u64 {
        self.overview().map_or(self.trace.records as u64, |overview| overview.totals.records)
    }

    /// The bytes of its records that are in temporary files, and why no more could be, if that is so.
    pub fn disk_use(&self) -> (usize, Option<&Error>) {
        self.archive.as_ref().map_or((0, None), |archive| (archive.spill.bytes_on_disk(), archive.spill.failure()))
    }

    /// How fast it was going just before `time`, if it is flat out. For one that had ended by then, over all of it.
    pub fn rates_at(&self, time: WallTime) -> Option<Rates> {
        let has_ended = self.finished_at().is_some_and(|finish| finish <= time);
        let until = Some(time.min(self.trace.until)).filter(|until| self.is_flat_out && *until > WallTime::ZERO)?;
        let over_all = |finished: u64, undone: u64| {
            let rate = |count: u64| count as f64 / until.get();
            Rates { records: rate(self.records()), finished: rate(finished), undone: rate(undone) }
        };
        match self.archive.as_ref().map(|archive| &archive.overview) {
            Some(overview) if has_ended => Some(over_all(overview.totals.finished, overview.totals.undone)),
            Some(overview) => overview.rates(&(until - WallTime::new(RECENT)..until), 1).pop(),
            None => {
                let seen = &self.trace.seen;
                (time >= self.trace.until).then(|| over_all(seen.finished_events, seen.undone_events))
            }
        }
    }

    /// GVT at `time`, with no more digits than the events at hand call for.
    pub fn gvt_label(&self, time: WallTime) -> String {
        let gvt = self.trace.gvt_at(time).time;
        if self.overview().is_some() && gvt < VirtualTime::LAST { gvt.to_string() } else { self.trace.label(gvt) }
    }

    /// The part of `span` that the run has reached.
    fn reached(&self, span: &Range<WallTime>) -> Range<WallTime> {
        let end = span.end.min(self.trace.until);
        span.start.min(end)..end
    }

    /// Why the trace does not have all of `span`, if it does not.
    pub fn missing_detail(&self, span: &Range<WallTime>) -> Option<MissingDetail> {
        let archive = self.archive_with_excerpts()?;
        let span = self.reached(span);
        if holds(&(archive.indexed.as_ref()?.span.start..self.detail_until()), &span) {
            return None;
        }
        let is_running = self.live().is_some_and(|workers| !workers.is_paused());
        let is_unreadable = archive.unreadable.as_ref().is_some_and(|unreadable| holds(unreadable, &span));
        Some(if archive.overview.records_in(&span) > MOST_RECORDS {
            MissingDetail::TooManyRecords
        } else if span.start < archive.extents.readable_since() || is_unreadable {
            MissingDetail::Gone
        } else if is_running && archive.overview.records_in(&(span.end..self.trace.until)) < 10.0 * MOST_RECORDS {
            MissingDetail::StillRunning
        } else {
            MissingDetail::NotYetRead
        })
    }

    /// The same, of one instant.
    pub fn missing_detail_at(&self, time: WallTime) -> Option<MissingDetail> {
        self.missing_detail(&(time..time))
    }

    /// Says why the lanes cannot be shown as they stood at `time`, if they cannot.
    pub fn why_not_at(&self, time: WallTime) -> Option<&'static str> {
        Some(match self.missing_detail_at(time)? {
            MissingDetail::Gone => "The events of this moment are no longer kept.",
            _ => "A run this long is read one stretch at a time. Pause, with the playhead in view, to see this moment.",
        })
    }

    /// The last time that can be drawn from the trace as it is.
    pub fn detail_until(&self) -> WallTime {
        let until = self.trace.until;
        let indexed = self.archive.as_ref().and_then(|archive| archive.indexed.as_ref());
        indexed.map_or(until, |indexed| indexed.edge.filter(|edge| *edge >= until).unwrap_or(indexed.span.end))
    }

    /// The work of indexing `span`, each order better than the last, and how many LPs to check the records against.
    fn orders(&mut self, span: &Range<WallTime>) -> (Vec<ExcerptOrder>, Option<usize>) {
        let span = self.reached(span);
        let Some(archive) = &mut self.archive else { return (Vec::new(), None) };
        archive.extents.seal();
        let lps_to_check = archive.is_from_a_file.then(|| self.setup.model.lps());
        (ExcerptOrder::plan(&archive.extents, &span, &self.trace), lps_to_check)
    }

    /// Starts to index `span`, if it is missing and can be had. [`Self::advance`] takes the result.
    pub fn ask_for_detail(&mut self, span: &Range<WallTime>) {
        let pending = self.archive.as_ref().and_then(|archive| archive.pending.as_ref());
        if pending.is_some_and(|pending| holds(&pending.span, &self.reached(span))) {
            return;
        }
        match (self.missing_detail(span), &mut self.archive) {
            (Some(MissingDetail::NotYetRead), _) => {}
            // What was asked for elsewhere would only take the place of this.
            (None, Some(archive)) => return archive.pending = None,
            _ => return,
        }
        let (orders, lps_to_check) = self.orders(span);
        let Some((span, archive)) = orders.first().map(|order| order.span.clone()).zip(self.archive.as_mut()) else {
            return;
        };
        let spent = std::mem::take(&mut archive.spent);
        let job = Job::stream(async move |progress, results| {
            give_way(progress).await?;
            drop(spent);
            for order in orders {
                results.send(order.fetch(lps_to_check, progress).await?);
            }
            Ok(())
        });
        archive.pending = Some(PendingExcerpt { span, job });
    }

    /// Takes an excerpt that was asked for, if one has come.
    pub(in crate::recording) fn take_excerpt(&mut self) {
        let Some(archive) = &mut self.archive else { return };
        let Some(pending) = &mut archive.pending else { return };
        match pending.job.take() {
            Some(Ok(excerpt)) => self.install(excerpt),
            Some(Err(error)) => {
                archive.unreadable = archive.pending.take().map(|pending| pending.span);
                self.failure = Some(error);
            }
            None => drop(archive.pending.take_if(|pending| pending.job.is_finished())),
        }
    }

    fn install(&mut self, Excerpt { mut trace, coverage }: Excerpt) {
        trace.inherit(&mut self.trace);
        let old = std::mem::replace(&mut self.trace, trace);
        self.excerpts += 1;
        if let Some(archive) = &mut self.archive {
            archive.indexed = Some(coverage);
            archive.spent.push(old);
        }
    }

    /// Indexes `span` here and now, however many records it has, or says why it cannot.
    pub async fn index(&mut self, span: &Range<WallTime>, progress: &Progress) -> Result<()> {
        let Some(overview) = self.overview().filter(|_| self.missing_detail(span).is_some()) else { return Ok(()) };
        let records = overview.records_in(&self.reached(span)) as u64;
        if !self.can_index(records) {
            let records = text::grouped(records);
            let mib = self.budget.mib;
            return Err(Error::Input(format!(
                "about {records} records would fill the {mib} MiB that a drawing may take; lower `end`, or draw less of the run"
            )));
        }
        let since = self.detail_since();
        if span.start < since {
            let mib = self.budget.disk_mib;
            let why = self.disk_use().1.map_or(format!("they fill {mib} MiB of disk"), Error::to_string);
            return Err(Error::Input(format!(
                "the events before {since} were let go ({why}); save the run with `run --trace`, and draw from that file"
            )));
        }
        let (mut orders, lps_to_check) = self.orders(span);
        let Some(order) = orders.pop() else { return Ok(()) };
        self.install(order.fetch(lps_to_check, progress).await?);
        Ok(())
    }

    /// Indexes all of a run that has ended, which is then like any other.
    pub(in crate::recording) async fn index_all(&mut self, progress: &Progress) -> Result<()> {
        self.index(&(WallTime::ZERO..WallTime::NEVER), progress).await?;
        self.archive.iter_mut().for_each(|archive| archive.indexed = None);
        Ok(())
    }
}
