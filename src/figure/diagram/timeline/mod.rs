//! One run against wall-clock time: a lane for each LP, with its events, rollbacks and messages.
//!
//! [`draw`] gives the order in which the other files draw, from back to front. A run with too many events in
//! view is drawn by `summary` in their place.

mod arrows;
mod changes;
mod critical;
mod groups;
mod gvt_estimates;
mod gvt_rounds;
mod labels;
mod overlays;
mod positions;
mod summary;
#[cfg(test)]
mod tests;
mod tracks;
mod unsynchronised;
mod values;
mod work;

use std::ops::Range;

pub use groups::cluster_name_width;
pub use gvt_rounds::controller_name_width;
use positions::Positions;
pub use tracks::space_below;
pub use values::{LEAST_PITCH_FOR_VALUES, VARIABLE_NAME_SIZE};

use super::mark::Mark;
use super::{Pane, PaneMargins};
use crate::base::event::LaneId;
use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::figure::{Canvas, Diagram, Rect, Stroke, point};
use crate::record::ProtocolVariable;
use crate::recording::{MissingDetail, Recording};
use crate::trace::{Activity, Execution, Fate, Lane};

const MOST_COUNTED_LANES: usize = 64;
/// More lanes than this are always summarised.
const MOST_DRAWN_LANES: usize = 1024;
/// With more bars than this in view, a summary is drawn in their place.
const MOST_BARS: usize = 4000;
/// And with more than this they lose their patterns and labels, which nobody could see.
const MOST_PATTERNED_BARS: usize = 900;

/// A pane, and what is known in it.
struct Timeline<'a> {
    pane: &'a Pane<'a>,
    space_above: f32,
    /// Nothing after this is drawn.
    now: WallTime,
    /// The stretch of the past that is in view.
    from: WallTime,
    to: WallTime,
    /// Why the trace does not have that stretch, which is then drawn from the overview.
    missing: Option<MissingDetail>,
    fate: &'a dyn Fn(&Lane, &Execution) -> Fate,
    positions: Positions,
}

impl Timeline<'_> {
    fn x(&self, time: WallTime) -> f32 {
        self.pane.time.position(time.get())
    }

    fn y(&self, lane: LaneId) -> f32 {
        self.pane.lane_y(lane).unwrap_or_default()
    }

    fn shows_lane(&self, lane: LaneId) -> bool {
        self.pane.rows.of(lane).is_some()
    }

    /// The lanes that are not hidden, from the top down.
    fn lanes(&self) -> impl Iterator<Item = (LaneId, &Lane)> {
        self.pane.rows.lanes.iter().map(|&id| (id, self.pane.run.trace.lane(id)))
    }

    fn bar_height(&self) -> f32 {
        let pitch = self.pane.pitch();
        (pitch * 0.42).clamp(17.0, 28.0).max(pitch * 0.26).min(pitch * 0.7)
    }

    /// The part of a stretch of a lane that is in view.
    fn band(&self, lane: LaneId, start: WallTime, finish: WallTime) -> Rect {
        let y = self.y(lane);
        let half = self.bar_height() / 2.0;
        Rect::new(self.x(start.max(self.from)), y - half, self.x(finish.min(self.to)), y + half)
    }

    /// The indices of those `items` in view. Their starts and their finishes must both be in order.
    fn visible<T>(&self, items: &[T], times: impl Fn(&T) -> (WallTime, WallTime)) -> Range<usize> {
        let last = items.partition_point(|item| times(item).0 <= self.to);
        items[..last].partition_point(|item| times(item).1 < self.from)..last
    }

    fn executions(&self, lane: &Lane) -> Range<usize> {
        self.visible(&lane.executions, |execution| (execution.start, execution.finish))
    }

    fn spans(&self, lane: &Lane) -> Range<usize> {
        self.visible(&lane.spans, |span| (span.start, span.finish))
    }

    /// A protocol's quantity, written as a timestamp if it is one.
    fn variable_words(&self, variable: ProtocolVariable, value: f64) -> String {
        if variable.is_time() { self.pane.run.trace.label(VirtualTime::new(value)) } else { text::number(value) }
    }

    fn mark(&self, lane: &Lane, execution: &Execution) -> Mark {
        match (self.fate)(lane, execution) {
            Fate::Committed => Mark::Committed,
            Fate::Speculative => Mark::Speculative,
            Fate::Undone => Mark::Undone,
        }
    }
}

fn activity_mark(activity: Activity) -> Mark {
    if activity == Activity::Recovering { Mark::Rollback } else { Mark::Waiting }
}

/// Whether a run is large enough that a remark would often cover its top lanes.
fn is_often_summarised(run: &Recording) -> bool {
    run.is_flat_out || run.overview().is_some() || run.trace.seen.finished_events > MOST_BARS as u64
}

/// The room above the lanes for a remark, and under it the names of deadlocks and bounds.
pub fn space_above(diagram: &Diagram<'_>, run: &Recording) -> f32 {
    let has_names = diagram.critical_path
        || run.epochs.len() > 1
        || !(run.trace.deadlocks.is_empty() && run.trace.reconfigurations.is_empty())
        || run.clusters.as_ref().is_some_and(|clusters| clusters.spare > 0);
    (if is_often_summarised(run) { 20.0 } else { 0.0 }) + (if has_names { 14.0 } else { 0.0 })
}

/// Whether any event that has started by `now` is neither committed nor undone.
fn has_uncommitted(run: &Recording, now: WallTime) -> bool {
    let now = now.min(run.trace.until);
    let fate = run.trace.fates_at(now);
    run.trace.lanes.iter().any(|lane| {
        let started = &lane.executions[..lane.executions.partition_point(|execution| execution.start <= now)];
        let fates = started.iter().rev().map(|execution| fate(lane, execution));
        fates.take_while(|fate| *fate != Fate::Committed).any(|fate| fate == Fate::Speculative)
    })
}

/// What the legend must explain. It goes by the whole run, so that it does not change during play.
pub fn marks(diagram: &Diagram<'_>, run: &Recording) -> Vec<Mark> {
    if let Some(overview) = run.overview().filter(|_| run.missing_detail(&diagram.known_span()).is_some()) {
        return summary::overview_marks(diagram, run, overview);
    }
    let seen = &run.trace.seen;
    let may_roll_back = run.setup.protocol.is_optimistic() || seen.rollbacks;
    let paths = run.paths().filter(|_| diagram.critical_path);
    let shows_uncommitted = !diagram.is_still || has_uncommitted(run, diagram.known_at.unwrap_or(WallTime::NEVER));
    let marks = [
        (Mark::Committed, true),
        (Mark::Speculative, shows_uncommitted && may_roll_back),
        (Mark::Uncommitted, shows_uncommitted && !may_roll_back),
        (Mark::Undone, seen.undone_events > seen.undone_instant_events),
        (Mark::Abandoned, seen.abandoned_events),
        (Mark::Instant, seen.instant_events),
        (Mark::Rollback, seen.rollbacks),
        (Mark::Waiting, seen.waits),
        (Mark::Message, seen.messages),
        (Mark::FalseMessage, seen.false_messages || seen.antimessages),
        (Mark::Antimessage, seen.antimessages),
        (Mark::Kept, seen.kept_messages),
        (Mark::Null, seen.null_messages),
        (Mark::Checkpoint, seen.unsaved_states),
        (Mark::Held, seen.held_messages),
        (Mark::Dropped, seen.dropped_messages),
        (Mark::Request, seen.has_requests()),
        (Mark::Answer, seen.has_requests()),
        (Mark::Notice, seen.notice.is_some() && !seen.has_requests()),
        (Mark::LinkRequest, seen.link_requests),
        (Mark::Grant, seen.link_requests),
        (Mark::LinkClosed, seen.closed_links),
        (Mark::Discarded, seen.discarded_messages),
        (Mark::StartedSafe, seen.risks[0]),
        (Mark::StartedModerate, seen.risks[1]),
        (Mark::StartedOptimistic, seen.risks[2]),
        (Mark::Handover, run.phases.count() > 1),
        (Mark::Barrier, !run.trace.barriers.is_empty()),
        (
            Mark::Processor,
            run.trace.lanes.iter().take(MOST_COUNTED_LANES).any(|lane| groups::shows_processor(run, lane)),
        ),
        (Mark::Deadlock, !run.trace.deadlocks.is_empty()),
        (Mark::WaitsFor, run.trace.deadlocks.iter().any(|deadlock| !deadlock.waits.is_empty())),
        (Mark::Change, run.epochs.len() > 1),
        (Mark::Late, !run.trace.lateness.is_empty()),
        (Mark::CausalityError, run.trace.is_unsynchronised),
        (Mark::Critical, diagram.critical_path && !run.is_imported()),
        (Mark::LowerBound, paths.is_some()),
        (Mark::GunterBound, paths.is_some_and(|paths| critical::gunter_bound(paths).is_some())),
    ];
    marks
        .into_iter()
        .filter(|(_, is_used)| *is_used)
        .map(|(mark, _)| mark)
        .chain(gvt_rounds::marks(run))
        .chain(values::marks(diagram, run))
        .collect()
}

pub(super) fn draw(canvas: &mut Canvas, diagram: &Diagram<'_>, pane: &Pane<'_>) {
    let trace = &pane.run.trace;
    let now = diagram.known_at.unwrap_or(WallTime::NEVER).min(trace.until);
    let from = WallTime::new(pane.time.range.from).max(pane.run.since());
    let to = WallTime::new(pane.time.range.to).min(now);
    let space_above = space_above(diagram, pane.run);
    let true_fate = trace.fates_at(now);
    let fate = &|lane: &Lane, execution: &Execution| match true_fate(lane, execution) {
        Fate::Committed if diagram.hides_gvt => Fate::Speculative,
        fate => fate,
    };
    let missing = pane.run.missing_detail(&(from..to));
    let mut timeline = Timeline { pane, space_above, now, from, to, missing, fate, positions: Positions::default() };
    timeline.draw_groups(canvas);
    draw_playhead(
        canvas,
        diagram,
        pane,
        PaneMargins { above: timeline.space_above, below: space_below(pane.run) + 2.0 },
    );
    pane.draw_rows(canvas, |lane| trace.lane(lane).name.clone());
    if trace.is_unsynchronised {
        timeline.draw_result(canvas);
        timeline.draw_controller_row(canvas);
    } else if diagram.vocabulary.allows("GVT") && !pane.run.is_imported() && !diagram.hides_gvt {
        timeline.draw_tracks(canvas);
        timeline.draw_controller_row(canvas);
    }
    let paths = pane.run.paths().filter(|_| diagram.critical_path && pane.run.finished_at() <= Some(now));
    if let Some(paths) = paths {
        timeline.draw_bounds(canvas, paths);
    }
    if from > to {
        return;
    }
    // Of very many lanes, a sample says well enough how to draw them all.
    let every = pane.rows.lanes.len().div_ceil(MOST_COUNTED_LANES);
    let counted =
        timeline.lanes().step_by(every).map(|(_, lane)| timeline.executions(lane).len() + timeline.spans(lane).len());
    let bars = every * counted.sum::<usize>();
    if missing.is_some() || bars > MOST_BARS || pane.pitch() < 1.0 || pane.rows.lanes.len() > MOST_DRAWN_LANES {
        let remark = timeline.draw_summary(canvas, bars);
        timeline.draw_changes(canvas);
        if missing.is_none() {
            timeline.draw_estimates(canvas);
        }
        draw_playhead(canvas, diagram, pane, PaneMargins::default());
        pane.draw_callouts(canvas, diagram.axis, now, space_above);
        return timeline.remark(canvas, &remark);
    }
    let arrows = timeline.arrows_in_view();
    timeline.positions = timeline.place(&arrows.serials.iter().copied().collect());
    let is_plain = bars > MOST_PATTERNED_BARS || timeline.bar_height() < 8.0;
    let critical = paths.map(|paths| timeline.critical_in_view(paths)).unwrap_or_default();
    let gvt_arrows = timeline.gvt_arrows_in_view();
    timeline.draw_red_lps(canvas);
    timeline.draw_gvt_arrows(canvas, &gvt_arrows);
    timeline.draw_reconfigurations(canvas);
    timeline.draw_changes(canvas);
    timeline.draw_critical_events(canvas, &critical);
    let bar_labels = timeline.draw_work(canvas, is_plain);
    timeline.draw_report_marks(canvas, &gvt_arrows);
    let value_labels = timeline.draw_variable(canvas, diagram.variable);
    timeline.draw_synchronisation(canvas);
    timeline.draw_placements(canvas);
    let critical_messages =
        paths.map(|paths| timeline.draw_critical_steps(canvas, paths, &critical)).unwrap_or_default();
    let arrow_labels = timeline.draw_arrows(canvas, &arrows, &critical_messages);
    timeline.draw_discards(canvas);
    pane.draw_callouts(canvas, diagram.axis, now, space_above);

    // Words come after every line, so that they can keep clear of them.
    let arrows_left_out = (arrows.left_out + gvt_arrows.left_out) as u64;
    let arrows_left_out = (arrows_left_out > 0).then(|| text::count(arrows_left_out, "arrow"));
    let dots_left_out = (is_plain && trace.seen.instant_events).then(|| "instant events".to_owned());
    let left_out = text::list(arrows_left_out.into_iter().chain(dots_left_out), 2);
    if !left_out.is_empty() {
        timeline.remark(canvas, &canvas.with_advice(&format!("{left_out} not drawn"), "zoom in"));
    } else if let Some(why) = timeline.why_no_variable(diagram.variable) {
        timeline.remark(canvas, &why);
    }
    timeline.draw_causality_errors(canvas);
    bar_labels.iter().for_each(|label| label.write(canvas));
    value_labels.into_iter().for_each(|label| label.write(canvas));
    timeline.draw_output(canvas);
    timeline.draw_estimates(canvas);
    timeline.label_gvt_arrows(canvas, &gvt_arrows, &arrow_labels);
    timeline.name_placements(canvas);
    timeline.draw_cluster_clocks(canvas, diagram.vocabulary);
    timeline.draw_lateness(canvas);
    if !is_plain {
        timeline.annotate_work(canvas);
    }
    arrow_labels.iter().for_each(|label| label.write(canvas, pane, diagram.playhead_x(&pane.time)));
}

/// It goes behind events, so that it hides nothing, and over a summary, which would hide it.
fn draw_playhead(canvas: &mut Canvas, diagram: &Diagram<'_>, pane: &Pane<'_>, overhang: PaneMargins) {
    if let Some(x) = diagram.playhead_x(&pane.time) {
        let top = pane.area.top - overhang.above;
        let bottom = pane.foot() + overhang.below;
        canvas.line(point(x, top), point(x, bottom), Stroke::solid(canvas.palette.focus, 1.2));
    }
}
