//! The five shapes that every figure is made of. A new file format has only these to write.

use super::font::{self, Typeface};
use super::maths;
use super::typesetting::Typesetting;
use crate::figure::{Color, Point, Rect, point};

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
    /// It may have [formulas](maths) in it.
    pub text: String,
    /// The face that it was measured in.
    pub face: Typeface,
    pub size: f32,
    pub color: Color,
    pub anchor: TextAlign,
    pub bold: bool,
    /// It reads upwards, and is centred.
    pub upright: bool,
}

impl Text {
    /// In the face of the figure that is being drawn, and no smaller than that allows.
    pub fn new(at: Point, text: impl Into<String>, size: f32, color: Color) -> Self {
        let Typesetting { face, least_size, .. } = Typesetting::current();
        Self {
            at,
            text: text.into(),
            face,
            size: size.max(least_size),
            color,
            anchor: TextAlign::Middle,
            bold: false,
            upright: false,
        }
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
        self.face.width(&self.text, self.size, self.bold)
    }

    /// The characters that it shows.
    pub fn shown(&self) -> String {
        maths::plain(&self.text)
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

    pub(super) fn shift(&mut self, by: Point) {
        match self {
            Self::Box { rect, .. } | Self::Raster(Raster { rect, .. }) => {
                *rect = Rect::around(rect.centre() + by, rect.width(), rect.height())
            }
            Self::Line { points, .. } | Self::Polygon { points, .. } => points.iter_mut().for_each(|at| *at = *at + by),
            Self::Text(text) => text.at = text.at + by,
        }
    }
}
