//! The range of time that is in view, and zooming and panning it.

use crate::figure::TimeMap;

/// Zooming in stops at this width, or at this share of a run that is shorter than 1.
const NARROWEST: f64 = 1e-4;

/// Each kind of time keeps its own zoom.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Viewports {
    pub wall_clock: Viewport,
    pub virtual_time: Viewport,
}

/// The part of one time axis that is in view.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Viewport {
    /// The user's own choice.
    pub chosen: Option<(f64, f64)>,
    /// What to show without one. `None` fits the whole run, however it grows.
    pub usual: Option<(f64, f64)>,
    /// The range that fits, as of the last frame.
    pub whole: (f64, f64),
}

impl Viewport {
    pub fn range(&self) -> (f64, f64) {
        self.chosen.or(self.usual).unwrap_or(self.whole)
    }

    pub fn width(&self) -> f64 {
        self.range().1 - self.range().0
    }

    /// Makes a `change` that is reckoned in the places of `map`, and not in times.
    pub fn along(&mut self, map: &TimeMap, change: impl FnOnce(&mut Self)) {
        let places = |(from, to): (f64, f64)| (map.place(from), map.place(to));
        let before = Self { chosen: self.chosen.map(places), usual: self.usual.map(places), whole: places(self.whole) };
        let mut after = before;
        change(&mut after);
        if let Some((from, to)) = after.chosen.filter(|_| after != before) {
            let times = (map.time(from), map.time(to));
            // Within a very short event, the two ends could become one number.
            if times.1 - times.0 > 1e-12 * times.1.abs() {
                self.chosen = Some(times);
            }
        }
    }

    /// Magnifies by `factor`, keeping the time `anchor` where it is.
    pub fn zoom(&mut self, factor: f64, anchor: f64) {
        let widest = (2.0 * (self.whole.1 - self.whole.0)).max(self.width());
        let narrowest = (NARROWEST * widest.min(1.0)).max(anchor.abs() * 1e-9);
        let width = (self.width() / factor).min(widest).max(narrowest);
        self.place(anchor - (anchor - self.range().0) * width / self.width(), width);
    }

    pub fn pan(&mut self, by: f64) {
        self.place(self.range().0 + by, self.width());
    }

    /// Pans just enough to keep `time` comfortably in view.
    pub fn reveal(&mut self, time: f64) {
        if let Some((from, to)) = self.chosen {
            self.pan((time - (to - 0.15 * self.width())).max(0.0) + (time - (from + 0.05 * self.width())).min(0.0));
        }
    }

    /// Some of the run always stays in view.
    fn place(&mut self, from: f64, width: f64) {
        let from = from.min(self.whole.1 - 0.1 * width).max(self.whole.0);
        self.chosen = Some((from, from + width));
    }
}
