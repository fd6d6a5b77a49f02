//! What is already on a canvas, so that a label can find a clear place.

use std::ops::RangeInclusive;

use crate::figure::{Point, Rect};

/// Areas and lines are indexed by columns this wide, since a frame tries thousands of places.
const COLUMN: f32 = 32.0;

#[derive(Clone, Debug, Default, PartialEq)]
struct Column {
    areas: Vec<Rect>,
    lines: Vec<[Point; 2]>,
}

/// The areas that labels may not cover, and the lines that should not cross them.
#[derive(Clone, Debug, PartialEq)]
pub struct Occupancy {
    columns: Vec<Column>,
}

impl Occupancy {
    /// For an empty canvas of this `width`.
    pub fn new(width: f32) -> Self {
        Self { columns: vec![Column::default(); ((width / COLUMN) as usize).min(1024) + 1] }
    }

    fn between(&self, one: f32, other: f32) -> RangeInclusive<usize> {
        let column = |x: f32| ((x / COLUMN) as usize).min(self.columns.len() - 1);
        column(one.min(other))..=column(one.max(other))
    }

    pub fn add_area(&mut self, area: Rect) {
        self.between(area.left, area.right).for_each(|column| self.columns[column].areas.push(area));
    }

    pub fn add_line(&mut self, from: Point, to: Point) {
        self.between(from.x, to.x).for_each(|column| self.columns[column].lines.push([from, to]));
    }

    /// Whether `rect` overlaps any area.
    pub fn is_taken(&self, rect: Rect) -> bool {
        let columns = &self.columns[self.between(rect.left, rect.right)];
        columns.iter().flat_map(|column| &column.areas).any(|area| area.overlaps(rect))
    }

    /// Whether any line passes through `rect`.
    pub fn is_crossed(&self, rect: Rect) -> bool {
        let columns = &self.columns[self.between(rect.left, rect.right)];
        columns.iter().flat_map(|column| &column.lines).any(|&[from, to]| rect.clip(from, to).is_some())
    }
}
