//! The few shapes that every writer can draw, and the marks that are made of them.

pub mod font;
pub mod geometry;
pub mod names;
pub mod occupancy;
pub mod palette;
pub mod scale;

use super::{Color, Palette, Point, Rect, point};
use crate::base::event::LaneId;
use crate::explain::causes::Item;
use occupancy::Occupancy;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stroke {
    pub color: Color,
    pub width: f32,
    /// The lengths of a dash and of the gap after it.
    pub dash: Option<(f32, f32)>,
}

impl Stroke {
    pub fn solid(color: Color, width: f32) -> Self {
        Self { color, width, dash: None }
    }

    pub fn dashed(self) -> Self {
        Self { dash: Some((5.0, 3.0)), ..self }
    }

    pub fn dotted(self) -> Self {
        Self { dash: Some((1.6, 2.8)), ..self }
    }
}

/// Which part of a line of text is at its position. It is always centred across the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextAlign {
    Start,
    Middle,
    End,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub at: Point,
    pub text: String,
    pub size: f32,
    pub color: Color,
    pub anchor: TextAlign,
    pub bold: bool,
    /// It reads upwards, and is centred.
    pub upright: bool,
}

impl Text {
    pub fn new(at: Point, text: impl Into<String>, size: f32, color: Color) -> Self {
        Self { at, text: text.into(), size, color, anchor: TextAlign::Middle, bold: false, upright: false }
    }

    pub fn anchored(self, anchor: TextAlign) -> Self {
        Self { anchor, ..self }
    }

    pub fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    /// Cut short if it is wider than `room`.
    pub fn within(self, room: f32) -> Self {
        Self { text: font::fit(&self.text, self.size, self.bold, room), ..self }
    }

    pub fn width(&self) -> f32 {
        font::width(&self.text, self.size, self.bold)
    }

    pub fn bounds(&self) -> Rect {
        let width = self.width();
        match self.anchor {
            _ if self.upright => Rect::around(self.at, self.size, width),
            TextAlign::Start => Rect::around(self.at + point(width / 2.0, 0.0), width, self.size),
            TextAlign::Middle => Rect::around(self.at, width, self.size),
            TextAlign::End => Rect::around(self.at - point(width / 2.0, 0.0), width, self.size),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// With a large enough radius, a square is a circle.
    Box {
        rect: Rect,
        radius: f32,
        fill: Option<Color>,
        stroke: Option<Stroke>,
    },
    Line {
        points: Vec<Point>,
        stroke: Stroke,
    },
    /// Convex, and filled.
    Polygon {
        points: Vec<Point>,
        fill: Color,
    },
    Text(Text),
    Raster(Raster),
}

/// A grid of colours, stretched over a rectangle.
#[derive(Clone, Debug, PartialEq)]
pub struct Raster {
    pub rect: Rect,
    pub columns: usize,
    /// Row by row, from the top.
    pub colors: Vec<Color>,
}

impl Raster {
    pub fn rows(&self) -> usize {
        self.colors.len() / self.columns
    }
}

impl Shape {
    /// Its fill and its stroke.
    pub fn colors(&self) -> [Option<Color>; 2] {
        match self {
            Self::Box { fill, stroke, .. } => [*fill, stroke.map(|stroke| stroke.color)],
            Self::Line { stroke, .. } => [None, Some(stroke.color)],
            Self::Polygon { fill, .. } | Self::Text(Text { color: fill, .. }) => [Some(*fill), None],
            Self::Raster(_) => [None; 2],
        }
    }

    fn shift(&mut self, by: Point) {
        match self {
            Self::Box { rect, .. } | Self::Raster(Raster { rect, .. }) => {
                *rect = Rect::around(rect.centre() + by, rect.width(), rect.height())
            }
            Self::Line { points, .. } | Self::Polygon { points, .. } => points.iter_mut().for_each(|at| *at = *at + by),
            Self::Text(text) => text.at = text.at + by,
        }
    }
}

/// Something in a diagram that can be pointed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Item(Item),
    Lane(LaneId),
    /// A wait or a recovery, by its index on its lane.
    Span(LaneId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Region {
    Area(Rect),
    Segment(Point, Point),
}

/// A finished picture, back to front.
#[derive(Clone, Debug, PartialEq)]
pub struct Canvas {
    pub size: Point,
    pub palette: Palette,
    pub shapes: Vec<Shape>,
    /// Its reader can zoom and click, as nobody can on an export.
    pub is_interactive: bool,
    /// Each with the pane that it is in.
    targets: Vec<(Region, usize, Target)>,
    /// Arrowheads and the ends of events, which can be dragged.
    grips: Vec<(Rect, usize, Item)>,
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
            grips: Vec::new(),
            occupancy: Occupancy::new(size.x),
        }
    }

    /// `words`, and then `advice` if the reader can follow it.
    pub fn advised(&self, words: &str, advice: &str) -> String {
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

    /// A line through `points` with a head at the last.
    pub fn arrow(&mut self, mut points: Vec<Point>, stroke: Stroke) {
        let [.., before, tip] = points[..] else { return };
        let length = (tip - before).length().max(0.01);
        let (along, size) =
            ((tip - before) * (1.0 / length), (4.5 + 2.4 * stroke.width).min(0.6 * (tip - points[0]).length()));
        let (base, wing) = (tip - along * size, point(-along.y, along.x) * (0.42 * size));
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

    /// Writes the first of `choices` that is on the canvas and clear of all else. Labels are
    /// thinned, never overlapped. With `backed`, paper is put behind it, so it may cover a line.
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

    pub(super) fn target(&mut self, region: Region, pane: usize, target: Target) {
        self.targets.push((region, pane, target));
    }

    pub(super) fn grip(&mut self, area: Rect, pane: usize, item: Item) {
        self.grips.push((area, pane, item));
    }

    /// What can be dragged from `at`, and in which pane.
    pub fn grip_at(&self, at: Point) -> Option<(usize, Item)> {
        self.grips.iter().rfind(|(area, ..)| area.contains(at)).map(|&(_, pane, item)| (pane, item))
    }

    #[cfg(test)]
    pub fn locate_grip(&self, pane: usize, item: Item) -> Option<Point> {
        self.grips.iter().find(|grip| (grip.1, grip.2) == (pane, item)).map(|(area, ..)| area.centre())
    }

    /// What is at `at`, and in which pane. The last drawn wins.
    pub fn pick(&self, at: Point) -> Option<(usize, Target)> {
        let is_hit = |region: &Region| match *region {
            Region::Area(rect) => rect.contains(at),
            Region::Segment(from, to) => at.distance_to_segment(from, to) <= 4.0,
        };
        self.targets.iter().rfind(|(region, ..)| is_hit(region)).map(|&(_, pane, target)| (pane, target))
    }

    /// The middle of `target`, if it was drawn.
    #[cfg(test)]
    pub fn locate(&self, pane: usize, target: Target) -> Option<Point> {
        self.targets.iter().find(|entry| (entry.1, entry.2) == (pane, target)).map(|(region, ..)| match *region {
            Region::Area(rect) => rect.centre(),
            Region::Segment(from, to) => from.towards(to, 0.4),
        })
    }

    /// Where each thing that can be pointed at was drawn.
    #[cfg(test)]
    pub(super) fn regions(&self) -> impl Iterator<Item = (Target, Region)> {
        self.targets.iter().map(|&(region, _, target)| (target, region))
    }

    pub fn texts(&self) -> impl Iterator<Item = &Text> {
        self.shapes.iter().filter_map(|shape| if let Shape::Text(text) = shape { Some(text) } else { None })
    }
}
