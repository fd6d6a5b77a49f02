//! What can be pointed at or dragged on a canvas.
//!
//! Drawing records where each thing went, and the window asks what is under the pointer.

use super::Canvas;
use crate::base::event::LaneId;
use crate::explain::causes::Item;
use crate::figure::{Point, Rect};

/// Something in a diagram that can be pointed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Item(Item),
    Lane(LaneId),
    /// A wait or a recovery, by its index on its lane.
    Span(LaneId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::figure) enum Region {
    Area(Rect),
    Segment(Point, Point),
}

impl Canvas {
    pub(in crate::figure) fn target(&mut self, region: Region, pane: usize, target: Target) {
        self.targets.push((region, pane, target));
    }

    pub(in crate::figure) fn grip(&mut self, area: Rect, pane: usize, item: Item) {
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
    pub(in crate::figure) fn regions(&self) -> impl Iterator<Item = (Target, Region)> {
        self.targets.iter().map(|&(region, _, target)| (target, region))
    }
}
