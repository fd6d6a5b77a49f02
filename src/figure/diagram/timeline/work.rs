//! Draws what each lane of a timeline was doing: events, rollbacks and waits.

use super::labels::BarLabel;
use super::{Timeline, activity_mark};
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::figure::canvas::Region;
use crate::figure::diagram::mark::{self, Mark};
use crate::figure::{Canvas, Rect, Target, Text, TextAlign, point};
use crate::record::Reason;
use crate::trace::{Activity, ExecutionId, Lane};

/// Instant events that are closer than this look like one.
const LEAST_DOT_SPACING: f32 = 2.5;

impl Timeline<'_> {
    /// Gives the labels to write. With `is_plain`, bars have none, and no patterns, and instant events are left out.
    pub fn draw_work(&self, canvas: &mut Canvas, is_plain: bool) -> Vec<BarLabel> {
        let mut labels = Vec::new();
        for (id, lane) in self.lanes() {
            labels.extend(self.spans(lane).filter_map(|index| self.draw_span(canvas, id, index, is_plain)));
            let lasting = self.execution_ids(id).filter(|&execution| !self.is_instant(execution));
            labels.extend(lasting.filter_map(|execution| self.draw_execution(canvas, execution, is_plain)));
            self.draw_rollbacks(canvas, id, lane, is_plain);
            // An event that takes no time goes on top of its neighbours.
            for execution in self.execution_ids(id).filter(|&execution| !is_plain && self.is_instant(execution)) {
                self.draw_execution(canvas, execution, is_plain);
            }
        }
        labels
    }

    fn execution_ids(&self, lane: LaneId) -> impl Iterator<Item = ExecutionId> + use<> {
        self.executions(self.pane.run.trace.lane(lane)).map(move |index| ExecutionId { lane, index: index as u32 })
    }

    /// Whether it completed in no time.
    fn is_instant(&self, id: ExecutionId) -> bool {
        let execution = self.pane.run.trace.execution(id);
        execution.start == execution.finish && !execution.aborted
    }

    fn draw_span(&self, canvas: &mut Canvas, id: LaneId, index: usize, is_plain: bool) -> Option<BarLabel> {
        let lane = self.pane.run.trace.lane(id);
        let span = lane.spans[index];
        let mut band = self.band(id, span.start, span.finish);
        if let Some(rollback) = lane.rollbacks.partition_point(|rollback| rollback.at <= span.start).checked_sub(1) {
            band.left = band.left.max(self.rollback_x(id, rollback));
        }
        let band = inset(band);
        let mark = activity_mark(span.activity);
        mark.bar(canvas, band, is_plain);
        canvas.target(Region::Area(band), self.pane.index, Target::Span(id, index as u32));
        if is_plain || band.height() < 17.0 {
            return None;
        }
        let size = (band.height() * 0.5).clamp(9.5, 11.5);
        let full = Some(self.reason_for(id, span.activity, span.start)?);
        Some(BarLabel {
            mark,
            band: Rect::around(band.centre(), band.width() - 6.0, size),
            full,
            short: Vec::new(),
            size,
        })
    }

    fn reason_for(&self, id: LaneId, activity: Activity, since: WallTime) -> Option<String> {
        Some(match activity {
            Activity::Waiting(Reason::Channel(lp)) => format!("for {}", self.pane.run.lp_name(lp)),
            Activity::Waiting(Reason::Recovery) => "recovery".to_owned(),
            Activity::Waiting(Reason::Stalled) => "stalled".to_owned(),
            Activity::Waiting(Reason::Stuck) => "stuck".to_owned(),
            Activity::Waiting(Reason::Memory) => "memory".to_owned(),
            Activity::Waiting(Reason::GvtBarrier) => "stopped".to_owned(),
            Activity::Waiting(Reason::Gateway) => "for CVT".to_owned(),
            Activity::Waiting(Reason::Grant) => "for grant".to_owned(),
            Activity::Waiting(Reason::Migration) => "moving".to_owned(),
            Activity::Waiting(Reason::Rule) => {
                let (variable, value) = self.pane.run.rule_value(id, since)?;
                format!("{} {}", variable.short_name(), self.variable_words(variable, value))
            }
            _ => return None,
        })
    }

    /// The box of an execution, which for one that takes no time is a dot.
    pub fn execution_box(&self, id: ExecutionId) -> Rect {
        let execution = self.pane.run.trace.execution(id);
        let mut band = self.band(id.lane, execution.start, execution.finish);
        if let Some(ends) = self.positions.executions.get(&id) {
            band.left = band.left.max(ends.left);
            band.right = if execution.finish <= self.to { ends.right } else { band.right.max(band.left) };
        }
        let dot = (band.height() * 0.4).min(mark::DOT);
        if self.is_instant(id) { Rect::around(band.centre(), dot, dot) } else { inset(band) }
    }

    /// How an execution looks: by its fate, and by whether it took time and was completed.
    fn look(&self, id: ExecutionId) -> Mark {
        let execution = self.pane.run.trace.execution(id);
        match self.mark(self.pane.run.trace.lane(id.lane), execution) {
            Mark::Undone if execution.aborted => Mark::Abandoned,
            Mark::Undone if self.is_instant(id) => Mark::InstantUndone,
            Mark::Speculative if self.is_instant(id) => Mark::InstantSpeculative,
            Mark::Committed if self.is_instant(id) => Mark::Instant,
            mark => mark,
        }
    }

    fn draw_execution(&self, canvas: &mut Canvas, id: ExecutionId, is_plain: bool) -> Option<BarLabel> {
        let execution = self.pane.run.trace.execution(id);
        if execution.start == self.now && execution.finish > self.now {
            return None;
        }
        let band = self.execution_box(id);
        let mark = self.look(id);
        if self.pane.is_selected(Item::Execution(id)) {
            canvas.fill(band.grown(4.5), 7.0, canvas.palette.tint(canvas.palette.focus, 0.55));
        }
        canvas.target(Region::Area(band.grown(1.0)), self.pane.index, Target::Item(Item::Execution(id)));
        if self.is_instant(id) {
            mark.dot(canvas, band);
            // With a margin, or it would be read as part of the next event's label.
            canvas.occupy(band.grown(2.0));
            return None;
        }
        mark.bar(canvas, band, is_plain);
        if execution.finish <= self.to && band.width() > 14.0 {
            canvas.grip(Rect { left: band.right - 5.0, ..band }, self.pane.index, Item::Execution(id));
        }
        if is_plain {
            return None;
        }
        if let Some(risk) = execution.risk {
            let mark = [Mark::StartedSafe, Mark::StartedModerate, Mark::StartedOptimistic][risk as usize];
            let line = [point(band.left, band.top - 3.0), point(band.right, band.top - 3.0)];
            canvas.line(line[0], line[1], mark.stroke(&canvas.palette));
            canvas.occupy(Rect { top: band.top - 4.5, bottom: band.top, ..band });
        }
        if self.pane.shows_saved_states && !execution.unsaved {
            mark::draw_saved_state(canvas, point(band.left, band.top - 1.0));
        }
        let size = (band.height() * 0.72).min(13.5).max(band.height() * 0.42);
        if size < 8.0 || band.width() < 7.0 {
            return None;
        }
        let time = self.pane.run.trace.label(execution.stamp.time);
        let full = self.pane.run.event_name(execution).map(|name| format!("{time} · {name}"));
        let short = vec![time, self.pane.run.trace.short_label(execution.stamp.time)];
        Some(BarLabel { mark, band, full, short, size })
    }

    /// Writes beside the lanes which events were not redone, and how many instant events share a dot.
    pub fn annotate_work(&self, canvas: &mut Canvas) {
        let palette = canvas.palette.clone();
        for (id, lane) in self.lanes() {
            let is_not_redone = |execution: &ExecutionId| {
                lane.spared_at(execution.index) <= self.now
                    && self.mark(lane, self.pane.run.trace.execution(*execution)) != Mark::Undone
            };
            let above = self.y(id) - self.bar_height() / 2.0 - 11.0;
            let below = 2.0 * self.y(id) - above;
            for execution in self.execution_ids(id).filter(is_not_redone) {
                let band = self.execution_box(execution);
                let note = |words, x, y| Text::new(point(x, y), words, 11.5, palette.gvt).bold();
                let choices = [
                    note("✓ not redone", band.centre().x, above),
                    note("✓ not redone", band.centre().x, below),
                    note("✓ not redone", band.left, below).anchored(TextAlign::Start),
                    note("✓", band.centre().x, above),
                ];
                _ = canvas.label(choices.clone(), false) || canvas.label(choices, true);
            }
            let instant = self.execution_ids(id).filter(|&execution| self.is_instant(execution));
            let dots: Vec<f32> = instant.map(|execution| self.execution_box(execution).centre().x).collect();
            for overlapping in dots
                .chunk_by(|left, right| right - left < LEAST_DOT_SPACING)
                .filter(|overlapping| overlapping.len() > 1)
            {
                let count = |y: f32| {
                    Text::new(point(overlapping[0], y), format!("×{}", overlapping.len()), 10.0, palette.muted)
                        .anchored(TextAlign::Start)
                };
                canvas.label([count(above + 4.0), count(below - 4.0)], false);
            }
        }
    }

    pub fn rollback_x(&self, id: LaneId, index: usize) -> f32 {
        let at_its_time = || self.x(self.pane.run.trace.lane(id).rollbacks[index].at);
        self.positions.rollbacks.get(&(id, index as u32)).copied().unwrap_or_else(at_its_time)
    }

    /// A stroke where each rollback began, which shows even one that took no time. It is thin if no time was lost.
    fn draw_rollbacks(&self, canvas: &mut Canvas, id: LaneId, lane: &Lane, is_plain: bool) {
        let palette = canvas.palette.clone();
        let height = self.bar_height();
        for index in self.visible(&lane.rollbacks, |rollback| (rollback.at, rollback.at)) {
            let item = Item::Rollback(id, index as u32);
            let is_free = lane.rollbacks[index].wasted == WallTime::ZERO;
            if is_free && is_plain && !self.pane.is_selected(item) {
                continue;
            }
            let centre = point(self.rollback_x(id, index), self.y(id));
            let stroke = if is_free {
                Rect::around(centre, 1.8, height * 0.8)
            } else {
                Rect::around(centre, (height / 4.0).min(3.5), height * 1.2)
            };
            if self.pane.is_selected(item) {
                canvas.fill(stroke.grown(4.5), 5.0, palette.tint(palette.focus, 0.55));
            }
            canvas.fill(stroke, 1.5, palette.rollback);
            canvas.occupy(stroke);
            canvas.target(Region::Area(stroke.grown(3.0)), self.pane.index, Target::Item(item));
        }
    }
}

/// Leaves a thin gap between neighbours, where there is room for one.
fn inset(band: Rect) -> Rect {
    let gap = (band.width() / 8.0).clamp(0.0, 0.6);
    Rect { left: band.left + gap, right: (band.right - gap).max(band.left + gap + 0.4), ..band }
}
