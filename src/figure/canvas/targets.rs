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
    /// A GVT algorithm's message, by its index in the run. The lane sent it, or else got it from the controller.
    GvtMessage(LaneId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::figure) enum Region {
    Area(Rect),
    Segment(Point, Point),
}

/// Where a target was drawn, and in which pane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TargetRegion {
    region: Region,
    pane: usize,
    target: Target,
}

/// An arrowhead or the end of an event, which the user can drag to change the run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct DragHandle {
    area: Rect,
    pane: usize,
    item: Item,
}

impl Canvas {
    pub(in crate::figure) fn target(&mut self, region: Region, pane: usize, target: Target) {
        self.targets.push(TargetRegion { region, pane, target });
    }

    pub(in crate::figure) fn grip(&mut self, area: Rect, pane: usize, item: Item) {
        self.drag_handles.push(DragHandle { area, pane, item });
    }

    /// What can be dragged from `at`, and in which pane.
    pub fn grip_at(&self, at: Point) -> Option<(usize, Item)> {
        self.drag_handles.iter().rfind(|handle| handle.area.contains(at)).map(|handle| (handle.pane, handle.item))
    }

    #[cfg(test)]
    pub fn locate_grip(&self, pane: usize, item: Item) -> Option<Point> {
        self.drag_handles
            .iter()
            .find(|handle| handle.pane == pane && handle.item == item)
            .map(|handle| handle.area.centre())
    }

    /// What is at `at`, and in which pane. The last drawn wins.
    pub fn pick(&self, at: Point) -> Option<(usize, Target)> {
        let is_hit = |region: &Region| match *region {
            Region::Area(rect) => rect.contains(at),
            Region::Segment(from, to) => at.distance_to_segment(from, to) <= 4.0,
        };
        self.targets.iter().rfind(|drawn| is_hit(&drawn.region)).map(|drawn| (drawn.pane, drawn.target))
    }

    /// Where `target` was last drawn.
    pub(in crate::figure) fn region_of(&self, pane: usize, target: Target) -> Option<Region> {
        self.targets.iter().rfind(|drawn| drawn.pane == pane && drawn.target == target).map(|drawn| drawn.region)
    }

    /// The middle of `target`, if it was drawn.
    #[cfg(test)]
    pub fn locate(&self, pane: usize, target: Target) -> Option<Point> {
        self.targets.iter().find(|drawn| drawn.pane == pane && drawn.target == target).map(|drawn| match drawn.region {
            Region::Area(rect) => rect.centre(),
            Region::Segment(from, to) => from.towards(to, 0.4),
        })
    }

    /// Where each thing that can be pointed at was drawn.
    #[cfg(test)]
    pub(in crate::figure) fn regions(&self) -> impl Iterator<Item = (Target, Region)> {
        self.targets.iter().map(|drawn| (drawn.target, drawn.region))
    }
}
