//! The model's values beside its lanes: a chosen variable under each, and printed output above.

#[cfg(test)]
mod tests;

use super::Timeline;
use super::groups::shows_processor;
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::explain::values::brief;
use crate::figure::diagram::MARGIN;
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Diagram, Rect, Text, TextAlign, point};
use crate::recording::Recording;
use crate::trace::{ExecutionId, Fate, StateCause, ValueStretch};

/// Lanes that are closer than this have no room for values between them.
pub const LEAST_PITCH_FOR_VALUES: f32 = 40.0;
pub const VARIABLE_NAME_SIZE: f32 = 12.5;
const PADDING: f32 = 6.0;
const WIDEST_OUTPUT: f32 = 190.0;

/// What the legend must explain of values and output.
pub fn marks(diagram: &Diagram<'_>, run: &Recording) -> impl Iterator<Item = Mark> + use<> {
    let has_variable = diagram.variable.is_some_and(|name| run.why_not_shown(name).is_none());
    let has_output = run.trace.has_output();
    let has_undone = run.trace.seen.undone_events > 0;
    let marks = [
        (Mark::Value, has_variable),
        (Mark::WrongValue, has_variable && has_undone),
        (Mark::PendingOutput, has_output && !run.trace.is_unsynchronised),
        (Mark::ReleasedOutput, has_output),
        (Mark::WithdrawnOutput, has_output && has_undone),
    ];
    marks.into_iter().filter(|(_, is_used)| *is_used).map(|(mark, _)| mark)
}

/// A value, to be written once every arrow has been drawn.
pub struct ValueLabel {
    mark: Mark,
    text: Text,
}

impl ValueLabel {
    pub fn write(self, canvas: &mut Canvas) {
        self.mark.value_text(canvas, self.text);
    }
}

impl Timeline<'_> {
    fn has_room_for_values(&self) -> bool {
        self.pane.pitch() >= LEAST_PITCH_FOR_VALUES
    }

    /// The height of a value or of a printed line.
    fn value_height(&self) -> f32 {
        ((self.pane.pitch() - self.bar_height()) / 2.0 - 6.0).clamp(13.0, 25.0)
    }

    fn value_size(&self) -> f32 {
        (self.value_height() * 0.66).max(10.5)
    }

    /// Why `variable` is not in the picture, if it is not.
    pub fn why_no_variable(&self, variable: Option<&str>) -> Option<String> {
        let name = variable?;
        let is_crowded = !self.has_room_for_values();
        self.pane.run.why_not_shown(name).or(is_crowded.then(|| format!("too many lanes to write {name} along them")))
    }

    /// Draws a strip under each lane that has the `variable`, with a box for each of its values.
    pub fn draw_variable(&self, canvas: &mut Canvas, variable: Option<&str>) -> Vec<ValueLabel> {
        let mut labels = Vec::new();
        let Some(name) = variable.filter(|_| self.has_room_for_values()) else { return labels };
        for (id, lane) in self.lanes().filter(|(_, lane)| lane.has_variable(name)) {
            let gap = if shows_processor(self.pane.run, lane) { 7.0 } else { (self.value_height() / 5.0).floor() };
            let top = self.y(id) + self.bar_height() / 2.0 + gap;
            let strip = Rect { top, bottom: top + self.value_height(), ..self.pane.area };
            let title =
                Text::new(point(strip.left - 14.0, strip.centre().y), name, VARIABLE_NAME_SIZE, canvas.palette.muted);
            canvas.label([title.anchored(TextAlign::End).within(strip.left - 14.0 - MARGIN / 2.0)], false);
            labels.extend(self.draw_strip(canvas, id, name, strip));
        }
        labels
    }

    fn draw_strip(&self, canvas: &mut Canvas, id: LaneId, name: &str, strip: Rect) -> Vec<ValueLabel> {
        let mut labels = Vec::new();
        let stretches = self.pane.run.trace.stretches(id, name, self.from..self.to, self.now);
        // From the right, since the latest value is always written, however short its stretch is so far.
        let mut next_left = f32::INFINITY;
        for (index, stretch) in stretches.iter().enumerate().rev() {
            let mark = if stretch.is_wrong { Mark::WrongValue } else { Mark::Value };
            let text = Text::new(strip.centre(), brief(Some(stretch.value)), self.value_size(), canvas.palette.ink);
            let text = Text { bold: !stretch.is_wrong, ..text.anchored(TextAlign::Start).within(WIDEST_OUTPUT) };
            let mut area = Rect { left: self.stretch_start(id, stretch), ..strip };
            if stretch.until == WallTime::NEVER {
                let needed = text.width() + 2.0 * PADDING;
                area.left = area.left.min(canvas.size.x - 1.0 - needed);
                area.right = self.x(self.to).max(area.left + needed);
            } else {
                let is_followed = stretches.get(index + 1).is_some_and(|next| next.from == stretch.until);
                area.right = if is_followed { next_left } else { self.x(stretch.until).min(next_left) };
            }
            if area.width() < 0.5 {
                continue;
            }
            next_left = area.left;
            mark.value_box(canvas, area);
            canvas.occupy(area);
            let margin = ((area.width() - text.width()) / 2.0).min(PADDING);
            if margin >= 2.0 {
                labels.push(ValueLabel { mark, text: Text { at: point(area.left + margin, text.at.y), ..text } });
            }
        }
        labels
    }

    /// Where its cause is drawn, which within one instant is not quite at its time.
    fn stretch_start(&self, id: LaneId, stretch: &ValueStretch<'_>) -> f32 {
        match cause(id, stretch).filter(|_| stretch.from >= self.from) {
            Some(Item::Execution(execution)) => self.execution_box(execution).right,
            Some(Item::Rollback(_, index)) => self.rollback_x(id, index as usize),
            _ => self.x(stretch.from.max(self.from)),
        }
    }

    /// Puts what each event printed above it, the latest first where there is not room for all.
    pub fn draw_output(&self, canvas: &mut Canvas) {
        for (id, lane) in self.lanes().filter(|_| self.has_room_for_values()) {
            let in_view = self.executions(lane);
            for (&index, lines) in lane.values.printed.range(in_view.start as u32..in_view.end as u32).rev() {
                let execution = &lane.executions[index as usize];
                let mark = match (self.fate)(lane, execution) {
                    _ if execution.finish > self.now => continue,
                    Fate::Speculative => Mark::PendingOutput,
                    Fate::Committed => Mark::ReleasedOutput,
                    Fate::Undone => Mark::WithdrawnOutput,
                };
                self.draw_printed(canvas, ExecutionId { lane: id, index }, &lines.join(" · "), mark);
            }
        }
    }

    fn draw_printed(&self, canvas: &mut Canvas, id: ExecutionId, words: &str, mark: Mark) {
        let event = self.execution_box(id);
        let height = self.value_height();
        let y = self.y(id.lane) - self.bar_height() / 2.0 - (height / 4.0).floor() - height / 2.0;
        let size = self.value_size().min(14.0);
        let mut choices = Vec::new();
        for (size, room) in [(size, WIDEST_OUTPUT), (10.5, WIDEST_OUTPUT), (10.5, event.width().max(50.0) - PADDING)] {
            let text = Text::new(point(0.0, 0.0), words, size, canvas.palette.ink).within(room);
            let width = text.width() + size * 0.7;
            // It may go to either side, as long as it is still over its event.
            let slack = ((width - event.width()).abs() / 2.0).floor();
            for rise in [0.0, 7.0] {
                let centres = [0.0, -slack, slack].map(|shift| point(event.centre().x + shift, y - rise));
                choices.extend(centres.map(|at| (Rect::around(at, width, height), Text { at, ..text.clone() })));
            }
        }
        let Some((area, text)) = choices.into_iter().find(|(area, _)| canvas.is_free(area.grown(1.0))) else { return };
        let x = event.centre().x.clamp(area.left, area.right);
        canvas.line(point(x, area.bottom), point(x, event.top), mark.stroke(&canvas.palette));
        mark.value_box(canvas, area);
        mark.value_text(canvas, text);
        canvas.occupy(area);
    }
}

fn cause(lane: LaneId, stretch: &ValueStretch<'_>) -> Option<Item> {
    match stretch.cause {
        StateCause::Start => None,
        StateCause::Execution(index) => Some(Item::Execution(ExecutionId { lane, index })),
        StateCause::Rollback(index) => Some(Item::Rollback(lane, index)),
    }
}
