//! What each lane was doing: events, rollbacks and waits.

use super::{Timeline, activity_mark};
use crate::analysis::causes::Item;
use crate::event::LaneId;
use crate::figure::canvas::Region;
use crate::figure::legend::{self, Mark};
use crate::figure::{Canvas, Rect, Stroke, Target, Text, point};
use crate::text;
use crate::time::WallTime;
use crate::trace::{Activity, ExecutionId, Lane, Reason};

impl Timeline<'_> {
    /// With `is_plain`, bars have no patterns or labels.
    pub fn draw_work(&self, canvas: &mut Canvas, is_plain: bool) {
        for (id, lane) in self.lanes() {
            self.draw_spans(canvas, id, lane, is_plain);
            // An event that takes no time goes on top of its neighbours.
            for instant in [false, true] {
                for index in self.executions(lane) {
                    let execution = &lane.executions[index];
                    if (execution.finish == execution.start) == instant && !(instant && is_plain) {
                        self.draw_execution(canvas, ExecutionId { lane: id, index: index as u32 }, is_plain);
                    }
                }
            }
            self.draw_rollbacks(canvas, id, lane);
        }
    }

    fn draw_spans(&self, canvas: &mut Canvas, id: LaneId, lane: &Lane, is_plain: bool) {
        for index in self.spans(lane) {
            let span = lane.spans[index];
            let band = inset(self.band(id, span.start, span.finish));
            let (ink, _) = activity_mark(span.activity).bar(canvas, band, is_plain);
            canvas.target(Region::Area(band), self.pane.index, Target::Span(id, index as u32));
            let words = match span.activity {
                _ if is_plain || band.height() < 17.0 => continue,
                Activity::Waiting(Reason::Channel(lp)) => format!("for {}", self.pane.run.lp_name(lp)),
                Activity::Waiting(Reason::Recovery) => "recovery".to_owned(),
                Activity::Waiting(Reason::Stalled) => "stalled".to_owned(),
                Activity::Waiting(Reason::Memory) => "memory".to_owned(),
                Activity::Waiting(Reason::Migration) => "moving".to_owned(),
                Activity::Waiting(Reason::Rule) => match self.pane.run.rule_value(id, span.start) {
                    Some((dial, value)) => format!("{} {}", dial.short_name(), text::number(value)),
                    None => continue,
                },
                _ => continue,
            };
            let text = Text::new(band.centre(), words, (band.height() * 0.5).clamp(9.5, 11.5), ink);
            if text.width() + 14.0 <= band.width() {
                canvas.label([text.within(band.width())], false);
            }
        }
    }

    /// The box of an execution, which for one that takes no time is a dot.
    pub fn execution_box(&self, id: ExecutionId) -> Rect {
        let execution = self.pane.run.trace.execution(id);
        let band = self.band(id.lane, execution.start, execution.finish);
        let dot = (band.height() * 0.4).min(7.0);
        if execution.start == execution.finish { Rect::around(band.centre(), dot, dot) } else { inset(band) }
    }

    fn draw_execution(&self, canvas: &mut Canvas, id: ExecutionId, is_plain: bool) {
        let (execution, palette) = (self.pane.run.trace.execution(id), canvas.palette.clone());
        let lane = self.pane.run.trace.lane(id.lane);
        let (band, mark) = (self.execution_box(id), self.mark(lane, execution));
        if execution.start == self.now && execution.finish > self.now {
            return;
        }
        if self.pane.is_selected(Item::Execution(id)) {
            canvas.fill(band.grown(4.5), 7.0, palette.tint(palette.focus, 0.55));
        }
        canvas.target(Region::Area(band.grown(1.0)), self.pane.index, Target::Item(Item::Execution(id)));
        if execution.start == execution.finish {
            let color = if mark == Mark::Undone { palette.undone } else { palette.committed };
            canvas.fill(band.grown(1.6), band.width(), palette.paper);
            canvas.frame(band, band.width(), (mark == Mark::Committed).then_some(color), Stroke::solid(color, 1.5));
            return;
        }
        let (ink, patch) = mark.bar(canvas, band, is_plain);
        if execution.finish <= self.to && band.width() > 14.0 {
            canvas.grip(Rect { left: band.right - 5.0, ..band }, self.pane.index, Item::Execution(id));
        }
        if is_plain {
            return;
        }
        if let Some(risk) = execution.risk {
            let (mark, y) = ([Mark::Certain, Mark::Moderate, Mark::Guessed][risk as usize], band.top - 3.0);
            canvas.line(point(band.left, y), point(band.right, y), mark.stroke(&palette));
        }
        if self.pane.run.trace.seen.unsaved_states && !execution.unsaved {
            legend::flag(canvas, point(band.left, band.top - 1.0));
        }
        let size = (band.height() * 0.72).min(13.5).max(band.height() * 0.42);
        let time = execution.stamp.time;
        let named = self.pane.run.event_name(execution).map(|name| format!("{time} · {name}"));
        let choices = named.into_iter().chain([time.to_string(), text::decimals(time.get(), 1)]);
        let mut texts =
            choices.map(|words| Text { bold: mark == Mark::Committed, ..Text::new(band.centre(), words, size, ink) });
        if let Some(text) = texts.find(|text| size >= 8.0 && text.width() + 5.0 <= band.width()) {
            patch
                .inspect(|patch| canvas.fill(Rect::around(band.centre(), text.width() + 3.0, size + 1.0), 2.0, *patch));
            canvas.text(text.within(band.width()));
        }
        canvas.occupy(band);
        if lane.spared_at(id.index) <= self.now && mark != Mark::Undone {
            let above = point(band.centre().x, band.top - 9.0);
            canvas.label(["✓ not redone", "✓"].map(|words| Text::new(above, words, 11.5, palette.gvt).bold()), true);
        }
    }

    /// A bold stroke where each rollback began, which shows even one that took no time.
    fn draw_rollbacks(&self, canvas: &mut Canvas, id: LaneId, lane: &Lane) {
        let palette = canvas.palette.clone();
        for index in self.visible(&lane.rollbacks, |rollback| (rollback.at, rollback.at)) {
            let (rollback, item) = (lane.rollbacks[index], Item::Rollback(id, index as u32));
            if rollback.wasted == WallTime::ZERO && !self.pane.is_selected(item) {
                continue;
            }
            let height = self.bar_height();
            let stroke = Rect::around(point(self.x(rollback.at), self.y(id)), (height / 4.0).min(3.5), height * 1.2);
            if self.pane.is_selected(item) {
                canvas.fill(stroke.grown(4.5), 5.0, palette.tint(palette.focus, 0.55));
            }
            canvas.fill(stroke, 1.5, palette.rollback);
            canvas.target(Region::Area(stroke.grown(3.0)), self.pane.index, Target::Item(item));
        }
    }
}

/// Leaves a hair between neighbours, where there is room for one.
fn inset(band: Rect) -> Rect {
    let gap = (band.width() / 8.0).min(0.6);
    Rect { left: band.left + gap, right: (band.right - gap).max(band.left + gap + 0.4), ..band }
}
