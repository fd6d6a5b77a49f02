//! A picture as a list of shapes, and the ways to add to it.
//!
//! Diagrams and charts draw here and know nothing of the window or of file formats. The canvas remembers what
//! is where, so that labels do not overlap and the window can tell what is under the pointer.

pub mod font;
pub mod geometry;
mod magnify;
pub mod maths;
pub mod names;
pub mod occupancy;
pub mod palette;
pub mod scale;
mod shape;
mod targets;
pub mod typesetting;

pub use shape::{Raster, Shape, Stroke, Text, TextAlign};
pub(super) use targets::Region;
pub use targets::Target;

use super::{Color, Palette, Point, Rect, point};
use occupancy::Occupancy;
use targets::{DragHandle, TargetRegion};

/// A finished picture, back to front.
#[derive(Clone, Debug, PartialEq)]
pub struct Canvas {
    pub size: Point,
    pub palette: Palette,
    pub shapes: Vec<Shape>,
    /// It is in the window, where the reader can zoom and click.
    pub is_interactive: bool,
    targets: Vec<TargetRegion>,
    drag_handles: Vec<DragHandle>,
    /// Where a label may not go.
    occupancy: Occupancy,
}

impl Canvas {
    pub fn new(size: Point, palette: &Palette) -> Self {
        Self {
            size,
            palette: palette.clone(),
            shapes: Vec::new(),
            is_interactive: false,
            targets: Vec::new(),
            drag_handles: Vec::new(),
            occupancy: Occupancy::new(size.x),
        }
    }

    /// `words`, and then `advice` if the reader can follow it.
    pub fn with_advice(&self, words: &str, advice: &str) -> String {
        if self.is_interactive { format!("{words}: {advice}") } else { words.to_owned() }
    }

    /// Has `draw` draw on a canvas of its own, which then goes in `area`.
    pub fn inset(&mut self, area: Rect, draw: impl FnOnce(&mut Self)) {
        let mut part = Self::new(point(area.width(), area.height()), &self.palette);
        draw(&mut part);
        part.shapes.iter_mut().for_each(|shape| shape.shift(point(area.left, area.top)));
        self.shapes.append(&mut part.shapes);
    }

    pub fn fill(&mut self, rect: Rect, radius: f32, fill: Color) {
        self.shapes.push(Shape::Box { rect, radius, fill: Some(fill), stroke: None });
    }

    pub fn frame(&mut self, rect: Rect, radius: f32, fill: Option<Color>, stroke: Stroke) {
        self.shapes.push(Shape::Box { rect, radius, fill, stroke: Some(stroke) });
    }

    pub fn line(&mut self, from: Point, to: Point, stroke: Stroke) {
        self.shapes.push(Shape::Line { points: vec![from, to], stroke });
    }

    /// The parts of the line through `points` that are inside `area`.
    pub fn line_within(&mut self, area: Rect, points: &[Point], stroke: Stroke) {
        let mut parts: Vec<Vec<Point>> = Vec::new();
        for (from, to) in points.windows(2).filter_map(|ends| area.clip(ends[0], ends[1])) {
            match parts.last_mut() {
                Some(part) if part.last() == Some(&from) => part.push(to),
                _ => parts.push(vec![from, to]),
            }
        }
        self.shapes.extend(parts.into_iter().map(|points| Shape::Line { points, stroke }));
    }

    /// A line with a gap wherever it would cross a text that is already there.
    pub fn line_behind_texts(&mut self, from: Point, to: Point, stroke: Stroke) {
        let distance = |at: Point| (at - from).length();
        let mut gaps: Vec<_> = self.texts().filter_map(|text| text.bounds().grown(1.0).clip(from, to)).collect();
        gaps.sort_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
        let mut start = from;
        for (enters, leaves) in gaps.into_iter().chain([(to, to)]) {
            if distance(enters) > distance(start) {
                self.line(start, enters, stroke);
            }
            if distance(leaves) > distance(start) {
                start = leaves;
            }
        }
    }

    /// A line through `points` with a head at the last.
    pub fn arrow(&mut self, mut points: Vec<Point>, stroke: Stroke) {
        let [.., before, tip] = points[..] else { return };
        let length = (tip - before).length().max(0.01);
        let along = (tip - before) * (1.0 / length);
        let size = (4.5 + 2.4 * stroke.width).min(0.6 * (tip - points[0]).length());
        let base = tip - along * size;
        let wing = point(-along.y, along.x) * (0.42 * size);
        points.pop();
        points.push(tip - along * (0.8 * size).min(length));
        self.shapes.push(Shape::Line { points, stroke });
        self.shapes.push(Shape::Polygon { points: vec![tip, base + wing, base - wing], fill: stroke.color });
    }

    pub fn hatch(&mut self, rect: Rect, stroke: Stroke) {
        const SPACING: f32 = 6.0;
        for index in 1..((rect.width() + rect.height()) / SPACING).ceil() as u32 {
            let x = rect.left + index as f32 * SPACING;
            if let Some((from, to)) = rect.clip(point(x - rect.height(), rect.bottom), point(x, rect.top)) {
                self.line(from, to, stroke);
            }
        }
    }

    /// Writes `text` wherever it falls.
    pub fn text(&mut self, text: Text) {
        self.occupy(text.bounds());
        self.shapes.push(Shape::Text(text));
    }

    /// Writes the first of `choices` that is on the canvas and clear of all else. If none is, it writes
    /// nothing and gives `false`. With `backed`, it gets a background of its own, so it may cover a line.
    pub fn label(&mut self, choices: impl IntoIterator<Item = Text>, backed: bool) -> bool {
        let is_clear = |room: Rect| self.is_free(room) && (backed || !self.is_crossed(room));
        let Some(text) = choices.into_iter().find(|text| is_clear(text.bounds().grown(1.0))) else { return false };
        if backed {
            self.fill(text.bounds().grown(1.0), 2.0, self.palette.paper);
        }
        self.text(text);
        true
    }

    pub fn is_free(&self, rect: Rect) -> bool {
        let is_inside = rect.left >= 0.0 && rect.top >= 0.0 && rect.right <= self.size.x && rect.bottom <= self.size.y;
        is_inside && !self.occupancy.is_taken(rect)
    }

    /// Whether a line that labels are to [keep clear](Self::keep_clear) of passes through `rect`.
    pub fn is_crossed(&self, rect: Rect) -> bool {
        self.occupancy.is_crossed(rect)
    }

    /// Has later labels keep off `rect`.
    pub fn occupy(&mut self, rect: Rect) {
        self.occupancy.add_area(rect);
    }

    /// Has later labels keep clear of the line through `points`.
    pub fn keep_clear(&mut self, points: &[Point]) {
        points.windows(2).for_each(|ends| self.occupancy.add_line(ends[0], ends[1]));
    }

    pub fn texts(&self) -> impl Iterator<Item = &Text> {
        self.shapes.iter().filter_map(|shape| if let Shape::Text(text) = shape { Some(text) } else { None })
    }
}
