//! What only a run without synchronisation has: causality errors, and its result beside the right one.

use super::Timeline;
use crate::explain::comparison::ResultComparison;
use crate::figure::canvas::font;
use crate::figure::diagram::value_marks::draw_causality_error;
use crate::figure::{Canvas, Rect, Stroke, Text, TextAlign, point};
use crate::trace::ExecutionId;

const ROW: f32 = 20.0;
const SIZE: f32 = 13.5;
const GAP: f32 = 22.0;
const WIDEST_COLUMN: f32 = 190.0;
/// Kept clear for the count of the columns that do not fit.
const REST: f32 = 84.0;
/// The room under the lanes for the table of results. It stands in place of GVT, which such a run does not use.
pub const RESULT_HEIGHT: f32 = 3.0 * ROW + 18.0;

impl Timeline<'_> {
    pub fn draw_causality_errors(&self, canvas: &mut Canvas) {
        for (id, lane) in self.lanes() {
            let in_view = self.executions(lane);
            for (&index, _) in lane.causality_errors.range(in_view.start as u32..in_view.end as u32) {
                let sign = draw_causality_error(canvas, self.execution_box(ExecutionId { lane: id, index }));
                canvas.occupy(sign);
            }
        }
    }

    /// A table with a column for each value, the wrong ones first, once the run has ended.
    pub fn draw_result(&self, canvas: &mut Canvas) {
        let run = self.pane.run;
        let has_ended = run.finished_at().is_some_and(|finish| finish <= self.now);
        let Some(comparison) = has_ended.then(|| ResultComparison::of(run)).flatten() else { return };
        let palette = canvas.palette.clone();
        let top = self.pane.foot() + super::gvt_rounds::controller_room(run) + 4.0;
        let table = Rect { top, bottom: top + RESULT_HEIGHT - 10.0, ..self.pane.area };
        canvas.frame(table, 5.0, Some(palette.tint(palette.muted, 0.05)), Stroke::solid(palette.rule, 1.0));
        let cell = |x: f32, row: u8, words: &str| {
            let at = point(x, top + 4.0 + ROW * (f32::from(row) + 0.5));
            Text::new(at, words, SIZE, if row == 0 { palette.muted } else { palette.ink }).anchored(TextAlign::Start)
        };
        let mut x = table.left + 10.0;
        if comparison.values.is_empty() {
            return canvas.text(cell(x, 1, &comparison.verdict()).within(table.width() - 20.0));
        }
        let titles = ["Result", "This run", "Sequential run"];
        titles.iter().zip(0..).for_each(|(title, row)| canvas.text(cell(x, row, title).bold()));
        x += font::width(titles[2], SIZE, true) + GAP;
        for (index, value) in comparison.values.iter().enumerate() {
            let own = if value.differs {
                Text { color: palette.rollback, ..cell(x, 1, &format!("{} ✗", value.own)).bold() }
            } else {
                cell(x, 1, &value.own)
            };
            let right = Text { bold: value.differs, ..cell(x, 2, &value.right) };
            let room = WIDEST_COLUMN.min(table.width() / 2.5);
            let column = [cell(x, 0, &value.what), own, right].map(|text| text.within(room));
            let width = column.iter().map(Text::width).fold(0.0, f32::max);
            let rest = &comparison.values[index..];
            if index > 0 && x + width + if rest.len() > 1 { REST } else { 8.0 } > table.right {
                let wrong = rest.iter().filter(|value| value.differs).count();
                let words = if wrong > 0 { format!("{wrong} more ✗") } else { format!("{} more", rest.len()) };
                canvas.label([cell(table.right - 8.0, 0, &words).anchored(TextAlign::End)], false);
                break;
            }
            column.into_iter().for_each(|text| canvas.text(text));
            x += width + GAP;
        }
    }
}
