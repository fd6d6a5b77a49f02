//! One line, or one set of dots or bars, of a chart: its data and how it is drawn.

use super::Frame;
use crate::figure::{Canvas, Color, Palette, Point, Rect, Shape, Stroke, point};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SeriesStyle {
    Line,
    Dashed,
    /// A line with short strokes across it, for values that were undone.
    StruckOut,
    /// Each with its error bar.
    Dots,
    Bars,
}

/// One point of a series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Datum {
    pub x: f64,
    pub y: f64,
    /// Half the width of its confidence interval.
    pub margin: Option<f64>,
}

impl Datum {
    /// Where it goes on an axis that ends at `top`. An infinite value runs along that edge.
    pub fn height(&self, top: f64) -> f64 {
        if self.y == f64::INFINITY { top } else { self.y }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// For the legend. Empty leaves it out.
    pub name: String,
    pub color: Color,
    pub style: SeriesStyle,
    pub data: Vec<Datum>,
}

impl Series {
    pub fn new(
        name: impl Into<String>,
        color: Color,
        style: SeriesStyle,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            name: name.into(),
            color,
            style,
            data: points.into_iter().map(|(x, y)| Datum { x, y, margin: None }).collect(),
        }
    }

    /// In black and white, its place among the palette's series, which picks its pattern.
    fn pattern(&self, palette: &Palette) -> usize {
        palette.series.iter().position(|color| palette.is_monochrome && *color == self.color).unwrap_or(0)
    }

    pub(super) fn stroke(&self, palette: &Palette) -> Stroke {
        let stroke = Stroke::solid(self.color, if self.style == SeriesStyle::StruckOut { 1.0 } else { 1.8 });
        match self.pattern(palette) {
            _ if self.style == SeriesStyle::Dashed => stroke.dashed(),
            0 | 1 => stroke,
            2 | 3 => stroke.dotted(),
            _ => Stroke { dash: Some((11.0, 3.0)), ..stroke },
        }
    }

    pub(super) fn is_line(&self) -> bool {
        matches!(self.style, SeriesStyle::Line | SeriesStyle::Dashed | SeriesStyle::StruckOut)
    }

    /// Whether its line or one of its dots is in `rect`.
    pub(super) fn touches(&self, frame: &Frame, rect: Rect) -> bool {
        let place = |datum: &Datum| frame.at(datum.x, datum.height(frame.y.range.to));
        if self.is_line() {
            self.data.windows(2).any(|ends| rect.clip(place(&ends[0]), place(&ends[1])).is_some())
        } else {
            self.data.iter().any(|datum| rect.grown(3.0).contains(place(datum)))
        }
    }

    /// Draws strokes across a level part of the line.
    pub(super) fn strike(&self, canvas: &mut Canvas, from: Point, to: Point) {
        let count = ((to.x - from.x) / 7.0).ceil();
        for index in 0..count as u32 {
            let at = from.towards(to, (index as f32 + 0.5) / count);
            canvas.line(at + point(-2.5, 4.5), at + point(2.5, -4.5), Stroke::solid(self.color, 1.2));
        }
    }

    pub(super) fn dot(&self, canvas: &mut Canvas, at: Point, size: f32) {
        let pattern = self.pattern(&canvas.palette);
        let paper = canvas.palette.paper;
        let is_hollow = pattern % 2 == 1;
        let fill = if is_hollow { paper } else { self.color };
        let edge = if is_hollow { canvas.palette.ink } else { paper };
        canvas.frame(
            Rect::around(at, size, size),
            if pattern < 2 { size } else { 0.0 },
            Some(fill),
            Stroke::solid(edge, 1.0),
        );
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        let area = frame.area();
        if self.is_line() {
            let mut points: Vec<Point> =
                self.data.iter().map(|datum| frame.at(datum.x, datum.height(frame.y.range.to))).collect();
            let stroke = self.stroke(&canvas.palette);
            let level = points.windows(2).filter(|ends| self.style == SeriesStyle::StruckOut && ends[0].y == ends[1].y);
            level
                .filter_map(|ends| area.grown(0.5).clip(ends[0], ends[1]))
                .for_each(|(from, to)| self.strike(canvas, from, to));
            if frame.is_zoomed {
                return canvas.line_within(area.grown(0.5), &points, stroke);
            }
            points.retain(|at| area.grown(1.0).contains(*at));
            return canvas.shapes.push(Shape::Line { points, stroke });
        }
        for datum in &self.data {
            let at = frame.at(datum.x, datum.y);
            let is_in_view = area.grown(1.0).contains(at);
            if self.style == SeriesStyle::Bars && (is_in_view || frame.is_zoomed) {
                let half = 0.4 * (frame.x.position(datum.x + 1.0) - at.x);
                let bar = frame.cut(Rect::new(at.x - half, at.y, at.x + half, area.bottom));
                bar.into_iter().for_each(|bar| canvas.fill(bar, 0.0, self.color));
            }
            if !is_in_view {
                continue;
            }
            if let Some(margin) = datum.margin {
                let ends = [-margin, margin]
                    .map(|offset| point(at.x, frame.y.position(datum.y + offset).clamp(area.top, area.bottom)));
                let stroke =
                    Stroke::solid(if self.style == SeriesStyle::Bars { canvas.palette.ink } else { self.color }, 1.2);
                canvas.line(ends[0], ends[1], stroke);
                for end in ends.into_iter().filter(|_| self.style == SeriesStyle::Dots && area.width() > 400.0) {
                    canvas.line(end - point(4.0, 0.0), end + point(4.0, 0.0), stroke);
                }
            }
            if self.style == SeriesStyle::Dots {
                let size = if area.width() > 400.0 { 7.5 } else { 5.5 };
                self.dot(canvas, at, size);
            }
        }
    }
}
