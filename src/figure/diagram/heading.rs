//! The line above each pane: the run's title, and as many of its main figures as fit.

use super::time_axis::{LEAST_IN_SECONDS, MICROSECONDS};
use super::{Diagram, HEADING, TimeAxis};
use crate::base::text;
use crate::base::time::WallTime;
use crate::executor::Executor;
use crate::figure::canvas::font;
use crate::figure::{Canvas, Parts, Rect, Text, TextAlign, point};
use crate::measure::Measure;
use crate::recording::Recording;
use crate::timewarp::Counters;
use crate::timewarp::settings::{GvtAlgorithm, PROCESSORS};

const SUMMARY_SIZE: f32 = 13.0;
const TITLE_SIZES: [f32; 2] = [16.0, 14.5];
/// About what the first of a run's figures takes.
const FIGURE_ROOM: f32 = 115.0;

/// The room that a heading takes.
pub(super) fn height() -> f32 {
    let Parts { title, summary, .. } = Parts::current();
    if title || summary { HEADING } else { 4.0 }
}

impl Diagram<'_> {
    /// Draws the heading in `row`. Gives the part of the row that its figures leave free.
    pub(super) fn draw_heading(&self, canvas: &mut Canvas, run: &Recording, row: Rect) -> Rect {
        let mut parts = self.summary(run);
        parts.retain(|part| self.vocabulary.allows(part));
        self.draw_heading_with(canvas, run, row, parts)
    }

    /// One size for the titles of all panes: the largest that leaves each of them within `room`.
    fn title_size(&self, room: f32) -> f32 {
        let fits = |size: &f32| self.runs.iter().all(|run| font::width(&run.title, *size, true) <= room);
        TITLE_SIZES.into_iter().find(fits).unwrap_or(SUMMARY_SIZE)
    }

    /// The same with these `parts` for its figures, the most important first.
    pub(super) fn draw_heading_with(
        &self,
        canvas: &mut Canvas,
        run: &Recording,
        row: Rect,
        mut parts: Vec<String>,
    ) -> Rect {
        let y = row.centre().y;
        let palette = canvas.palette.clone();
        let wanted = Parts::current();
        // In the window the title is in a menu, which has it in full. On paper it comes before the figures.
        let (size, title_room, fewest_parts) = match canvas.is_interactive {
            true => (TITLE_SIZES[0], 0.6 * row.width(), 1),
            false => (self.title_size(row.width() - if wanted.summary { FIGURE_ROOM } else { 0.0 }), row.width(), 0),
        };
        let title = Text::new(point(row.left, y), &run.title, size, palette.ink);
        let title = title.anchored(TextAlign::Start).bold().within(title_room);
        // A menu is wider than its title.
        let gap = if canvas.is_interactive { 48.0 } else { 14.0 };
        let room = row.width() - if wanted.title { title.width() + gap } else { 0.0 };
        parts.retain(|_| wanted.summary);
        while parts.len() > fewest_parts && font::width(&parts.join(" · "), SUMMARY_SIZE, false) > room {
            parts.pop();
        }
        let (x, anchor) = if wanted.title { (row.right, TextAlign::End) } else { (row.left, TextAlign::Start) };
        let summary =
            Text::new(point(x, y), parts.join(" · "), SUMMARY_SIZE, palette.muted).anchored(anchor).within(room);
        let free = Rect { right: summary.bounds().left, ..row };
        canvas.occupy(row);
        if !parts.is_empty() {
            canvas.text(summary);
        }
        if self.titles && wanted.title {
            canvas.text(title);
        }
        free
    }

    /// The run in a few figures, the most important first.
    fn summary(&self, run: &Recording) -> Vec<String> {
        if self.hides_gvt {
            return Vec::new();
        }
        let now = self.known_at.filter(|_| self.axis == TimeAxis::WallClock).unwrap_or(WallTime::NEVER);
        let workers = run.workers.map(|workers| text::count(workers as u64, "worker thread"));
        let is_unshared = run.executor == Executor::Threads && run.setup.values.get(&PROCESSORS) > 0.0;
        let workers = is_unshared.then(|| "load is balanced on Exact only".to_owned()).into_iter().chain(workers);
        let speed = run
            .rates_at(now)
            .map(|rates| [rates.throughput(), format!("efficiency {:.1}%", 100.0 * rates.efficiency())]);
        let algorithm = run.gvt_algorithm();
        let has_algorithm = algorithm != GvtAlgorithm::Reduction;
        let Some(outcome) = run.outcome.as_ref().filter(|outcome| outcome.wall_time <= now) else {
            let has_gvt = !run.is_imported() && !run.trace.is_unsynchronised;
            let gvt = has_gvt.then(|| format!("GVT {}", run.gvt_label(now)));
            return (speed.into_iter().flatten())
                .chain(gvt)
                .chain(has_algorithm.then(|| algorithm.title().to_owned()))
                .chain(workers)
                .collect();
        };
        if run.is_imported() {
            let Counters { events_executed, events_rolled_back, events_committed, .. } = outcome.totals();
            let counts =
                [(events_executed, "executed"), (events_rolled_back, "undone"), (events_committed, "committed")];
            return counts.map(|(count, fate)| format!("{} {fate}", text::grouped(count))).to_vec();
        }
        let mut parts: Vec<String> = speed.into_iter().flatten().collect();
        parts.push(match outcome.wall_time.get() {
            finish if run.is_flat_out && finish >= LEAST_IN_SECONDS => {
                format!("finished at {} s", text::number(finish / MICROSECONDS))
            }
            _ => format!("finished at {}", outcome.wall_time),
        });
        parts.extend(has_algorithm.then(|| format!("{}: {}", algorithm.title(), outcome.gvt)));
        parts.extend(run.undisturbed_finish.map(|finish| format!("{finish} without the changes")));
        if let Some(paths) = run.paths().filter(|_| self.critical_path || self.axis == TimeAxis::Virtual) {
            let verb = if outcome.wall_time < paths.time { "beat the critical path," } else { "critical path" };
            parts.push(format!("{verb} {}", paths.time));
        }
        let applies = !run.is_flat_out && run.executor != Executor::Sequential;
        if let Some((formula, time)) =
            run.prediction.formula.zip(run.prediction.values.get(&Measure::WallTime)).filter(|_| applies)
        {
            parts.push(format!("theory {formula} = {}", text::number(*time)));
        }
        let totals = outcome.totals();
        let counts = [
            (totals.causality_errors, "causality error"),
            (totals.antimessages, "antimessage"),
            (totals.null_messages, "null message"),
            (run.overview().map_or(run.trace.deadlocks.len() as u64, |overview| overview.totals.deadlocks), "deadlock"),
        ];
        parts.extend(counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| text::count(count, noun)));
        if run.trace.seen.has_requests() {
            parts.push(format!("{} requests and answers", text::grouped(totals.notices)));
        }
        let undone = text::count(totals.events_rolled_back, "event");
        match run.trace.seen.undone_instant_events {
            _ if totals.events_rolled_back == 0 => {}
            // Flat out, an event is instant only when the clock is too coarse for it.
            instant if instant == 0 || run.is_flat_out || run.overview().is_some() => {
                parts.push(format!("{undone} undone"))
            }
            instant => parts.push(format!("{undone} undone ({} instant)", text::grouped(instant))),
        }
        if totals.events_aborted > 0 {
            parts.push(format!("{} abandoned", text::grouped(totals.events_aborted)));
        }
        parts.extend(workers);
        parts
    }
}
