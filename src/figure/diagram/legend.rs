//! The legend under a diagram: a sample and a name for each kind of mark that the runs use.

use std::collections::BTreeSet;

use super::mark::{DOT, Mark, draw_discarded, draw_dropped, draw_saved_state};
use super::value_marks::draw_causality_error;
use crate::figure::canvas::font;
use crate::figure::{Canvas, Rect, Text, TextAlign, point};
use crate::scenario::Vocabulary;

const SIZE: f32 = 12.5;
const BEFORE_NAME: f32 = 5.0;
pub const ROW: f32 = 21.0;

impl Mark {
    /// The width of its sample in a legend where most are `usual`.
    fn swatch_width(self, usual: f32) -> f32 {
        match self {
            Self::Instant => 3.0 * DOT + 4.0,
            Self::Value | Self::WrongValue | Self::PendingOutput | Self::ReleasedOutput | Self::WithdrawnOutput => 22.0,
            Self::Discarded => 12.0,
            Self::Dropped
            | Self::Checkpoint
            | Self::Barrier
            | Self::Deadlock
            | Self::Change
            | Self::LowerBound
            | Self::GunterBound => DOT + 1.0,
            _ => usual,
        }
    }
}

/// A mark, its name, and its offset from the legend's top left corner.
struct LegendEntry {
    mark: Mark,
    name: String,
    x: f32,
    y: f32,
}

struct LegendLayout {
    entries: Vec<LegendEntry>,
    /// The width of most marks' samples.
    swatch: f32,
}

impl LegendLayout {
    /// `marks` in rows no wider than `room`. They close up if that saves a row. One that has no name in
    /// `vocabulary` is left out.
    fn new(marks: &BTreeSet<Mark>, vocabulary: Vocabulary, room: f32) -> Self {
        let loose = Self::spaced(marks, vocabulary, room, 24.0, 16.0);
        let tight = Self::spaced(marks, vocabulary, room, 17.0, 9.0);
        if tight.height() < loose.height() { tight } else { loose }
    }

    fn spaced(marks: &BTreeSet<Mark>, vocabulary: Vocabulary, room: f32, swatch: f32, gap: f32) -> Self {
        let mut entries = Vec::new();
        let mut x = 0.0;
        let mut y = 0.0;
        for &mark in marks {
            let name = vocabulary.reword(mark.name());
            if name.is_empty() {
                continue;
            }
            let width = mark.swatch_width(swatch) + BEFORE_NAME + font::width(&name, SIZE, false);
            if x > 0.0 && x + width > room {
                x = 0.0;
                y += ROW;
            }
            entries.push(LegendEntry { mark, name, x, y });
            x += width + gap;
        }
        Self { entries, swatch }
    }

    fn height(&self) -> f32 {
        self.entries.last().map_or(0.0, |entry| entry.y + ROW)
    }
}

/// The height of the legend of `marks` when it is `room` wide.
pub fn height(marks: &BTreeSet<Mark>, vocabulary: Vocabulary, room: f32) -> f32 {
    LegendLayout::new(marks, vocabulary, room).height()
}

/// Draws the legend of `marks` from the top left of `area`.
pub fn draw(canvas: &mut Canvas, marks: &BTreeSet<Mark>, vocabulary: Vocabulary, area: Rect) {
    let layout = LegendLayout::new(marks, vocabulary, area.width());
    for LegendEntry { mark, name, x, y } in layout.entries {
        let swatch = mark.swatch_width(layout.swatch);
        let left = point(area.left + x, area.top + y + ROW / 2.0);
        let middle = left + point(swatch / 2.0, 0.0);
        let stroke = mark.stroke(&canvas.palette);
        match mark {
            Mark::Committed
            | Mark::Speculative
            | Mark::Undone
            | Mark::Abandoned
            | Mark::Waiting
            | Mark::RedLp
            | Mark::Violation => mark.bar(canvas, Rect::around(middle, swatch, 15.0), false),
            Mark::Uncommitted => Mark::Speculative.bar(canvas, Rect::around(middle, swatch, 15.0), false),
            Mark::Rollback => {
                mark.bar(canvas, Rect::around(middle, swatch, 15.0), false);
                canvas.fill(Rect::around(left + point(1.5, 0.0), 3.5, 17.0), 1.5, stroke.color);
            }
            Mark::Instant => {
                for (mark, side) in [(Mark::Instant, -1.0), (Mark::InstantSpeculative, 0.0), (Mark::InstantUndone, 1.0)]
                {
                    mark.dot(canvas, Rect::around(middle + point(side * (DOT + 2.0), 0.0), DOT, DOT));
                }
            }
            Mark::CausalityError => {
                _ = draw_causality_error(canvas, Rect::around(middle + point(-3.0, 2.0), swatch - 9.0, 9.0))
            }
            Mark::Value | Mark::WrongValue | Mark::PendingOutput | Mark::ReleasedOutput | Mark::WithdrawnOutput => {
                mark.value_box(canvas, Rect::around(middle, swatch, 15.0));
                let sample = if matches!(mark, Mark::Value | Mark::WrongValue) { "42" } else { "ab" };
                mark.value_text(canvas, Text::new(middle, sample, 10.0, stroke.color));
            }
            Mark::Discarded => draw_discarded(canvas, middle),
            Mark::Dropped => draw_dropped(canvas, middle),
            Mark::StartedSafe
            | Mark::StartedModerate
            | Mark::StartedOptimistic
            | Mark::Held
            | Mark::Processor
            | Mark::Missed
            | Mark::Late => canvas.line(left, left + point(swatch, 0.0), stroke),
            Mark::Checkpoint => draw_saved_state(canvas, middle + point(0.0, 4.0)),
            Mark::Barrier | Mark::Deadlock | Mark::Change | Mark::LowerBound | Mark::GunterBound => {
                canvas.line(middle - point(0.0, 8.0), middle + point(0.0, 8.0), stroke)
            }
            _ => canvas.arrow(vec![left, left + point(swatch, 0.0)], stroke),
        }
        canvas.text(
            Text::new(left + point(swatch + BEFORE_NAME, 0.0), name, SIZE, canvas.palette.muted)
                .anchored(TextAlign::Start),
        );
    }
}
