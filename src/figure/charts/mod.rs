//! Plots and heat maps: what is in them, and how they are drawn.

mod history;
pub mod ranking;
pub mod ross_samples;
pub mod running_speedup;
pub mod runs;

use super::canvas::font;
use super::{Canvas, Color, Palette, Point, Rect, Scale, Shape, Stroke, Text, TextAlign, point};
use crate::base::text;

const SIZE: f32 = 12.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChartAxis {
    pub label: String,
    /// By default, enough for the data.
    pub range: Option<(f64, f64)>,
    pub logarithmic: bool,
    /// Ticks fall on whole numbers.
    pub whole: bool,
}

impl ChartAxis {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// Only those within its range: a heat map's outer cells reach past what was swept.
    fn ticks(&self, scale: &Scale, spacing: f32) -> Vec<(f32, String)> {
        let (from, to) = self.range.unwrap_or(scale.range);
        let (from, to) = (scale.position(from), scale.position(to));
        let within = from.min(to) - 0.5..=from.max(to) + 0.5;
        scale.ticks(spacing, f64::from(self.whole)).into_iter().filter(|(at, _)| within.contains(at)).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SeriesStyle {
    Line,
    Dashed,
    /// Each with its error bar.
    Dots,
    Bars,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Datum {
    pub x: f64,
    pub y: f64,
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
}

/// A value for each cell of a grid.
#[derive(Clone, Debug, PartialEq)]
pub struct HeatMap {
    pub label: String,
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    /// x, y and the value, for the cells that have one.
    pub cells: Vec<[f64; 3]>,
    /// Colours diverge from this value.
    pub threshold: Option<f64>,
    /// Where theory puts the threshold.
    pub contour: Vec<[(f64, f64); 2]>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chart {
    pub title: String,
    pub x: ChartAxis,
    pub y: ChartAxis,
    pub series: Vec<Series>,
    pub heat: Option<HeatMap>,
    /// The current x, and on a heat map the current y.
    pub marker: Option<(f64, Option<f64>)>,
    pub note: Option<String>,
}

/// Where a chart put its data.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub x: Scale,
    pub y: Scale,
}

impl Frame {
    pub fn at(&self, x: f64, y: f64) -> Point {
        point(self.x.position(x), self.y.position(y))
    }

    pub fn area(&self) -> Rect {
        Rect::new(self.x.positions.0, self.y.positions.1, self.x.positions.1, self.y.positions.0)
    }
}

/// The least and greatest of `values`, kept apart even if they are equal.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    match values
        .filter(|value| value.is_finite())
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), v| (a.min(v), b.max(v)))
    {
        (least, greatest) if least < greatest => (least, greatest),
        (only, _) if only.is_finite() => (only - 0.5, only + 0.5),
        _ => (0.0, 1.0),
    }
}

/// The edges of the cell that is centred on `value`.
fn cell_edges(values: &[f64], value: f64, logarithmic: bool) -> (f64, f64) {
    let (least, greatest) = extent(values.iter().copied());
    let scale = Scale { range: (least, greatest), positions: (0.0, values.len().max(2) as f32 - 1.0), logarithmic };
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
    (edge(-1.0), edge(1.0))
}

impl Chart {
    /// The ranges of x and y.
    pub fn ranges(&self) -> [(f64, f64); 2] {
        if let Some(heat) = &self.heat {
            return [(&heat.xs, &self.x), (&heat.ys, &self.y)].map(|(values, axis)| {
                extent(values.iter().flat_map(|&value| <[f64; 2]>::from(cell_edges(values, value, axis.logarithmic))))
            });
        }
        let data = || self.series.iter().flat_map(|series| &series.data);
        let (low, high) =
            extent(data().flat_map(|datum| [-1.0, 1.0].map(|side| datum.y + side * datum.margin.unwrap_or(0.0))));
        let is_near_zero = low < 0.3 * high || self.series.iter().any(|series| series.style == SeriesStyle::Bars);
        let y = (if is_near_zero { 0.0 } else { low - 0.08 * (high - low) }, high + 0.08 * (high - low));
        [self.x.range.unwrap_or_else(|| extent(data().map(|datum| datum.x))), self.y.range.unwrap_or(y)]
    }

    /// Whether a line is at infinity anywhere.
    pub fn reaches_infinity(&self) -> bool {
        self.series.iter().flat_map(|series| &series.data).any(|datum| datum.y == f64::INFINITY)
    }

    /// Draws the chart on the whole of `canvas`.
    pub fn fill(&self, canvas: &mut Canvas) -> Frame {
        self.draw(canvas, Rect::new(0.0, 0.0, canvas.size.x, canvas.size.y).grown(-10.0))
    }

    /// Draws the chart in `area`.
    pub fn draw(&self, canvas: &mut Canvas, area: Rect) -> Frame {
        let (palette, mut top) = (canvas.palette.clone(), area.top + 4.0);
        let start = |y, words: &str, size, color| {
            Text::new(point(area.left + 2.0, y), words, size, color).anchored(TextAlign::Start)
        };
        if !self.title.is_empty() {
            let size = if area.width() < 400.0 { 13.0 } else { 16.0 };
            canvas.text(start(top + size * 0.7, &self.title, size, palette.ink).bold().within(area.width() - 4.0));
            top += size + 10.0;
        }
        if let Some(note) = &self.note {
            canvas.text(start(top + 7.0, note, SIZE, palette.muted).within(area.width() - 4.0));
            top += 19.0;
        }
        top = self.draw_legend(canvas, Rect { top, ..area }) + 8.0;

        let [x_range, y_range] = self.ranges();
        let bottom = (area.bottom - 40.0).max(top + 10.0);
        let y = Scale { range: y_range, positions: (bottom, top), logarithmic: self.y.logarithmic };
        let mut y_ticks = self.y.ticks(&y, 30.0);
        if self.reaches_infinity() {
            y_ticks.retain(|(at, _)| *at > top + SIZE);
            y_ticks.push((top, "∞".to_owned()));
        }
        let left =
            area.left + 30.0 + y_ticks.iter().map(|(_, label)| font::width(label, SIZE, false)).fold(8.0, f32::max);
        let right = (area.right - if self.heat.is_some() { 84.0 } else { 12.0 }).max(left + 10.0);
        let frame = Frame { x: Scale { range: x_range, positions: (left, right), logarithmic: self.x.logarithmic }, y };

        let (axis, grid) = (Stroke::solid(palette.muted, 1.0), Stroke::solid(palette.tint(palette.rule, 0.6), 1.0));
        for (y, label) in y_ticks {
            canvas.line(point(left - 3.0, y), point(right, y), grid);
            canvas.label([Text::new(point(left - 7.0, y), label, SIZE, palette.muted).anchored(TextAlign::End)], false);
        }
        for (x, label) in self.x.ticks(&frame.x, 44.0) {
            canvas.line(point(x, bottom), point(x, bottom + 4.0), axis);
            canvas.label([Text::new(point(x, bottom + 14.0), label, SIZE, palette.muted)], false);
        }
        canvas.line(point(left, bottom), point(right, bottom), axis);
        canvas.text(
            Text::new(point((left + right) / 2.0, bottom + 31.0), &self.x.label, SIZE + 0.5, palette.ink)
                .within(right - left),
        );
        let y_label = Text::new(point(area.left + 9.0, (top + bottom) / 2.0), &self.y.label, SIZE + 0.5, palette.ink);
        canvas.text(Text { upright: true, ..y_label.within(bottom - top + 12.0) });

        if let Some(heat) = &self.heat {
            heat.draw(canvas, &frame);
        }
        self.draw_marker(canvas, &frame);
        self.series.iter().for_each(|series| series.draw(canvas, &frame));
        frame
    }

    /// Gives the y below it.
    fn draw_legend(&self, canvas: &mut Canvas, area: Rect) -> f32 {
        let (mut at, mut bottom) = (point(area.left + 2.0, area.top + 8.0), area.top);
        for series in self.series.iter().filter(|series| !series.name.is_empty()) {
            let text = Text::new(at, &series.name, SIZE, canvas.palette.muted)
                .anchored(TextAlign::Start)
                .within(area.width() - 28.0);
            if at.x + 24.0 + text.width() > area.right {
                at = point(area.left + 2.0, at.y + 17.0);
            }
            match series.style {
                SeriesStyle::Line | SeriesStyle::Dashed => {
                    canvas.line(at, at + point(18.0, 0.0), series.stroke(&canvas.palette))
                }
                SeriesStyle::Dots => series.dot(canvas, at + point(11.0, 0.0), 9.0),
                SeriesStyle::Bars => canvas.fill(Rect::around(at + point(11.0, 0.0), 12.0, 10.0), 1.0, series.color),
            }
            let text = Text { at: at + point(23.0, 0.0), ..text };
            (at.x, bottom) = (text.bounds().right + 14.0, at.y + 9.0);
            canvas.text(text);
        }
        bottom
    }

    fn draw_marker(&self, canvas: &mut Canvas, frame: &Frame) {
        let (area, focus) = (frame.area(), canvas.palette.focus);
        let Some((x, y)) = self.marker else { return };
        let at = frame.at(x, y.unwrap_or(frame.y.range.0));
        if y.is_some() && area.contains(at) {
            canvas.frame(Rect::around(at, 16.0, 16.0), 8.0, None, Stroke::solid(canvas.palette.paper, 5.0));
            canvas.frame(Rect::around(at, 16.0, 16.0), 8.0, None, Stroke::solid(focus, 2.5));
        } else if area.grown(0.5).contains(at) {
            canvas.line(at, point(at.x, area.top), Stroke::solid(focus, 1.3));
            let words = |offset, anchor| {
                Text::new(point(at.x + offset, area.top + 7.0), text::number(x), SIZE, focus).bold().anchored(anchor)
            };
            canvas.label([words(5.0, TextAlign::Start), words(-5.0, TextAlign::End)], true);
        }
    }
}

impl Series {
    /// In black and white, its place among the palette's series, which picks its pattern.
    fn pattern(&self, palette: &Palette) -> usize {
        palette.series.iter().position(|color| palette.is_monochrome && *color == self.color).unwrap_or(0)
    }

    fn stroke(&self, palette: &Palette) -> Stroke {
        let stroke = Stroke::solid(self.color, 1.8);
        match self.pattern(palette) {
            _ if self.style == SeriesStyle::Dashed => stroke.dashed(),
            0 | 1 => stroke,
            2 | 3 => stroke.dotted(),
            _ => Stroke { dash: Some((11.0, 3.0)), ..stroke },
        }
    }

    fn dot(&self, canvas: &mut Canvas, at: Point, size: f32) {
        let (pattern, paper) = (self.pattern(&canvas.palette), canvas.palette.paper);
        let (fill, edge) = if pattern % 2 == 1 { (paper, canvas.palette.ink) } else { (self.color, paper) };
        canvas.frame(
            Rect::around(at, size, size),
            if pattern < 2 { size } else { 0.0 },
            Some(fill),
            Stroke::solid(edge, 1.0),
        );
    }

    fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        let area = frame.area();
        if matches!(self.style, SeriesStyle::Line | SeriesStyle::Dashed) {
            let points = self
                .data
                .iter()
                .map(|datum| frame.at(datum.x, datum.height(frame.y.range.1)))
                .filter(|at| area.grown(1.0).contains(*at));
            return canvas.shapes.push(Shape::Line { points: points.collect(), stroke: self.stroke(&canvas.palette) });
        }
        for datum in self.data.iter().filter(|datum| area.grown(1.0).contains(frame.at(datum.x, datum.y))) {
            let at = frame.at(datum.x, datum.y);
            if self.style == SeriesStyle::Bars {
                let half = 0.4 * (frame.x.position(datum.x + 1.0) - at.x);
                canvas.fill(Rect::new(at.x - half, at.y, at.x + half, area.bottom), 0.0, self.color);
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

impl HeatMap {
    fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        let (palette, area) = (canvas.palette.clone(), frame.area());
        let (low, high) = extent(self.cells.iter().map(|cell| cell[2]).chain(self.threshold));
        let shade = |value: f64| match self.threshold.filter(|_| !palette.is_monochrome) {
            Some(middle) if value < middle => {
                (palette.rollback, 0.1 + 0.75 * (middle - value) / (middle - low).max(high - middle))
            }
            Some(middle) => (palette.committed, 0.1 + 0.85 * (value - middle) / (middle - low).max(high - middle)),
            None => (palette.committed, 0.05 + 0.95 * (value - low) / (high - low)),
        };
        let mut labels = Vec::new();
        for &[x, y, value] in &self.cells {
            let ((left, right), (bottom, top)) =
                (cell_edges(&self.xs, x, frame.x.logarithmic), cell_edges(&self.ys, y, frame.y.logarithmic));
            let (near, far, (color, strength)) = (frame.at(left, top), frame.at(right, bottom), shade(value));
            let cell = Rect::new(near.x, near.y, far.x + 0.5, far.y + 0.5);
            canvas.fill(cell, 0.0, palette.tint(color, strength as f32));
            let text = Text::new(
                cell.centre(),
                format!("{value:.2}"),
                10.5,
                if strength > 0.62 { palette.paper } else { palette.ink },
            );
            labels.extend((text.width() + 6.0 < cell.width() && cell.height() > 14.0).then_some(text));
        }
        labels.into_iter().for_each(|text| canvas.text(text));
        for &[from, to] in &self.contour {
            canvas.line(frame.at(from.0, from.1), frame.at(to.0, to.1), Stroke::solid(palette.ink, 2.0));
        }
        let key = Scale::linear((low, high), (area.bottom, area.top));
        for step in 0..48 {
            let [top, bottom] = [step, step + 1].map(|edge| area.top + area.height() * edge as f32 / 48.0);
            let (color, strength) = shade(key.value((top + bottom) / 2.0));
            canvas.fill(
                Rect::new(area.right + 12.0, top, area.right + 24.0, bottom + 0.5),
                0.0,
                palette.tint(color, strength as f32),
            );
        }
        for (y, label) in key.ticks(36.0, 0.0) {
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
