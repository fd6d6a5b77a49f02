//! A measure over two parameters, as a grid of coloured cells with a key beside it.

use super::{Frame, SIZE, extent};
use crate::figure::{AxisTick, Canvas, Color, Interval, Palette, Rect, Scale, Stroke, Text, TextAlign, point};

/// A value for each cell of a grid.
#[derive(Clone, Debug, PartialEq)]
pub struct HeatMap {
    pub label: String,
    /// The middles of the columns.
    pub xs: Vec<f64>,
    /// The middles of the rows.
    pub ys: Vec<f64>,
    /// Only those that have been measured.
    pub cells: Vec<HeatCell>,
    /// Colours diverge from this value.
    pub threshold: Option<f64>,
    /// Where theory puts the threshold, as line segments.
    pub contour: Vec<[(f64, f64); 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeatCell {
    pub x: f64,
    pub y: f64,
    pub value: f64,
}

/// A colour, and how much of it to mix into the background.
struct Shade {
    hue: Color,
    strength: f64,
}

impl Shade {
    fn color(&self, palette: &Palette) -> Color {
        palette.tint(self.hue, self.strength as f32)
    }
}

/// The values that cells centred on `middles` cover together.
pub(super) fn covered_by(middles: &[f64], logarithmic: bool) -> Interval {
    let cells = middles.iter().map(|&middle| cell_edges(middles, middle, logarithmic));
    extent(cells.flat_map(|cell| [cell.from, cell.to]))
}

/// The edges of the cell that is centred on `value`.
fn cell_edges(values: &[f64], value: f64, logarithmic: bool) -> Interval {
    let range = extent(values.iter().copied());
    let scale = Scale { range, positions: (0.0, values.len().max(2) as f32 - 1.0), logarithmic };
    let neighbour = |side: f64| {
        values
            .iter()
            .copied()
            .filter(|other| (other - value) * side > 0.0)
            .min_by(|a, b| (a * side).total_cmp(&(b * side)))
    };
    let edge = |side: f64| {
        let beyond = scale.position(value) + side as f32;
        scale.value((scale.position(value) + neighbour(side).map_or(beyond, |other| scale.position(other))) / 2.0)
    };
    Interval::new(edge(-1.0), edge(1.0))
}

impl HeatMap {
    pub(super) fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        let palette = canvas.palette.clone();
        let values = extent(self.cells.iter().map(|cell| cell.value).chain(self.threshold));
        let mut labels = Vec::new();
        for cell in &self.cells {
            let Some(rect) = frame.cut(self.cell_area(cell, frame)) else { continue };
            let shade = self.shade(cell.value, values, &palette);
            canvas.fill(rect, 0.0, shade.color(&palette));
            let ink = if shade.strength > 0.62 { palette.paper } else { palette.ink };
            let text = Text::new(rect.centre(), format!("{:.2}", cell.value), 10.5, ink);
            labels.extend((text.width() + 6.0 < rect.width() && rect.height() > 14.0).then_some(text));
        }
        labels.into_iter().for_each(|text| canvas.text(text));
        for segment in &self.contour {
            let ends = segment.map(|(x, y)| frame.at(x, y));
            canvas.line_within(frame.area().grown(0.5), &ends, Stroke::solid(palette.ink, 2.0));
        }
        self.draw_key(canvas, frame.area(), values);
    }

    /// It overlaps the next cells a little, so that no gap shows between them.
    pub(super) fn cell_area(&self, cell: &HeatCell, frame: &Frame) -> Rect {
        let x = cell_edges(&self.xs, cell.x, frame.x.logarithmic);
        let y = cell_edges(&self.ys, cell.y, frame.y.logarithmic);
        let top_left = frame.at(x.from, y.to);
        let bottom_right = frame.at(x.to, y.from);
        Rect::new(top_left.x, top_left.y, bottom_right.x + 0.5, bottom_right.y + 0.5)
    }

    fn shade(&self, value: f64, values: Interval, palette: &Palette) -> Shade {
        let Interval { from: low, to: high } = values;
        let Some(middle) = self.threshold.filter(|_| !palette.is_monochrome) else {
            return Shade { hue: palette.committed, strength: 0.05 + 0.95 * (value - low) / (high - low) };
        };
        let furthest = (middle - low).max(high - middle);
        if value < middle {
            Shade { hue: palette.rollback, strength: 0.1 + 0.75 * (middle - value) / furthest }
        } else {
            Shade { hue: palette.committed, strength: 0.1 + 0.85 * (value - middle) / furthest }
        }
    }

    /// Draws the scale of colours to the right of `area`.
    fn draw_key(&self, canvas: &mut Canvas, area: Rect, values: Interval) {
        let palette = canvas.palette.clone();
        let key = Scale::linear(values, (area.bottom, area.top));
        for step in 0..48 {
            let [top, bottom] = [step, step + 1].map(|edge| area.top + area.height() * edge as f32 / 48.0);
            let color = self.shade(key.value((top + bottom) / 2.0), values, &palette).color(&palette);
            canvas.fill(Rect::new(area.right + 12.0, top, area.right + 24.0, bottom + 0.5), 0.0, color);
        }
        for AxisTick { position: y, label } in key.ticks(36.0, 0.0) {
            canvas.label(
                [Text::new(point(area.right + 29.0, y), label, SIZE, palette.muted)
                    .anchored(TextAlign::Start)
                    .within(34.0)],
                false,
            );
        }
        let label = Text::new(point(area.right + 73.0, area.centre().y), &self.label, SIZE + 0.5, palette.ink);
        canvas.text(Text { upright: true, ..label.within(area.height()) });
    }
}
