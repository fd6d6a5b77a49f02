//! A figure that the window's user can zoom into and point at.
//!
//! The window keeps a [`Zoom`] and has the figure draw itself again for it. So there is one way to draw a chart,
//! and an export is that drawing with nothing zoomed.

use super::Frame;
use crate::figure::{Canvas, Interval, Point};

/// The part of each axis that is in view, in shares of its length: 0 is the left or the bottom, and 1 the other end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zoom {
    pub x: Interval,
    pub y: Interval,
}

impl Zoom {
    pub const NONE: Self = Self { x: Interval::UNIT, y: Interval::UNIT };

    /// The least share of an axis that can be in view. A `Scale` is true only to 1,000 lengths past its ends.
    const NARROWEST: f64 = 2e-3;

    /// The nearest zoom that shows nothing outside the whole figure.
    pub fn confined(self) -> Self {
        let confine = |shares: Interval| {
            let width = (shares.to - shares.from).max(Self::NARROWEST);
            if width > 0.999 {
                return Interval::UNIT;
            }
            if shares.from >= 0.0 && shares.to <= 1.0 && shares.to - shares.from > 0.99 * Self::NARROWEST {
                return shares;
            }
            let from = ((shares.from + shares.to - width) / 2.0).clamp(0.0, 1.0 - width);
            Interval::new(from, from + width)
        };
        Self { x: confine(self.x), y: confine(self.y) }
    }
}

/// The value that is under the pointer.
#[derive(Clone, Debug, PartialEq)]
pub struct HoveredValue {
    /// Where it is drawn.
    pub at: Point,
    pub x: f64,
    pub y: f64,
    /// It is a dot, a bar or a cell, and not a place on a line.
    pub is_point: bool,
    /// For a tooltip.
    pub words: String,
}

/// A figure with axes, which can draw a part of itself and say what is at a place.
pub trait Zoomable {
    /// If not, only x is zoomed.
    const ZOOMS_Y: bool = true;

    /// Draws what `zoom` has in view on the whole of `canvas`.
    fn draw_zoomed(&self, canvas: &mut Canvas, zoom: Zoom) -> Frame;

    /// What is at or near `pointer`, in the drawing that gave `frame`.
    fn value_near(&self, frame: &Frame, pointer: Point) -> Option<HoveredValue>;
}
