//! How values, printed output and causality errors look. The lanes and the legend both draw from here.

use super::mark::Mark;
use crate::figure::{Canvas, Color, Palette, Point, Rect, Shape, Stroke, Text, point};

impl Mark {
    fn value_fill(self, palette: &Palette) -> Color {
        match self {
            Self::Value => palette.tint(palette.committed, 0.1),
            Self::WrongValue => palette.tint(palette.undone, 0.2),
            Self::ReleasedOutput => palette.gvt,
            _ => palette.paper,
        }
    }

    /// Draws the background of a value or of a printed line.
    pub fn value_box(self, canvas: &mut Canvas, area: Rect) {
        let stroke = self.stroke(&canvas.palette);
        let Rect { left, top, right, bottom } = area;
        canvas.fill(area, 0.0, self.value_fill(&canvas.palette));
        let points = match self {
            Self::Value | Self::WrongValue => vec![point(left, top), point(left, bottom)],
            // Not every writer can dash the edge of a box.
            _ => vec![point(left, top), point(right, top), point(right, bottom), point(left, bottom), point(left, top)],
        };
        canvas.shapes.push(Shape::Line { points, stroke });
    }

    /// Writes `text` in such a box, over any line that crosses there. What was undone is struck out.
    pub fn value_text(self, canvas: &mut Canvas, text: Text) {
        let palette = canvas.palette.clone();
        let bounds = text.bounds();
        let color = if self == Self::ReleasedOutput { palette.paper } else { palette.ink };
        canvas.fill(bounds.grown(0.5), 0.0, self.value_fill(&palette));
        canvas.text(Text { color, ..text });
        if matches!(self, Self::WrongValue | Self::WithdrawnOutput) {
            // A thin box, since no line may cross a text.
            canvas.fill(Rect::around(bounds.centre(), bounds.width() + 5.0, 1.3), 0.0, palette.rollback);
        }
    }
}

/// A frame round an `event` that came too late, with a warning sign on its corner. Gives the sign's place.
pub fn draw_causality_error(canvas: &mut Canvas, event: Rect) -> Rect {
    canvas.frame(event.grown(1.5), 4.0, None, Mark::CausalityError.stroke(&canvas.palette));
    let size = (event.height() * 0.55).clamp(11.0, 20.0);
    let sign = Rect::around(point(event.right, event.top - 1.0), size * 1.1, size);
    let at = |across: f32, down: f32| -> Point { point(sign.left + across * sign.width(), sign.top + down * size) };
    canvas
        .shapes
        .push(Shape::Polygon { points: vec![at(0.5, 0.0), at(1.0, 1.0), at(0.0, 1.0)], fill: canvas.palette.rollback });
    let stroke = Stroke::solid(canvas.palette.paper, size / 8.0);
    canvas.line(at(0.5, 0.33), at(0.5, 0.68), stroke);
    canvas.line(at(0.5, 0.77), at(0.5, 0.89), stroke);
    sign
}
