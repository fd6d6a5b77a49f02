//! Plots and heat maps.
//!
//! A [`Chart`] only says what to show. `runs` and `running_speedup` make charts, and `layout`, `series` and
//! `heat_map` draw them, in the same way for the window and for a file. `ranking` and `ross_samples` are
//! figures with layouts of their own.

mod heat_map;
mod history;
mod hover;
mod layout;
pub mod ranking;
pub mod ross_samples;
pub mod running_speedup;
pub mod runs;
mod series;
#[cfg(test)]
mod tests;
pub mod variable;
mod zoom;

pub use heat_map::{HeatCell, HeatMap};
pub use layout::Frame;
pub use series::{Datum, Series, SeriesStyle};
pub use zoom::{HoveredValue, Zoom, Zoomable};

use super::Interval;
use super::diagram::{MICROSECONDS, TIME_IN_SECONDS};
use crate::scenario::Vocabulary;

/// The size of the text on axes and in legends.
const SIZE: f32 = 12.0;
/// Where a line reaches infinity, this share of the y axis lies between it and the greatest finite value.
const INFINITY_SHARE: f64 = 0.25;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChartAxis {
    pub label: String,
    /// By default, enough for the data.
    pub range: Option<Interval>,
    pub logarithmic: bool,
    /// Ticks fall on whole numbers.
    pub whole: bool,
}

impl ChartAxis {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }
}

/// The place on a chart that stands for what is shown elsewhere: the playhead, or the sliders' values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChartMarker {
    pub x: f64,
    /// On a heat map. Without it, the marker is a vertical line.
    pub y: Option<f64>,
}

/// All that there is to say about one plot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chart {
    pub title: String,
    pub x: ChartAxis,
    pub y: ChartAxis,
    pub series: Vec<Series>,
    pub heat: Option<HeatMap>,
    pub marker: Option<ChartMarker>,
    /// A line of small text under the title.
    pub note: Option<String>,
}

impl Chart {
    /// The values that the x axis covers.
    pub fn x_range(&self) -> Interval {
        match &self.heat {
            Some(heat) => heat_map::covered_by(&heat.xs, self.x.logarithmic),
            None => self.x.range.unwrap_or_else(|| extent(self.data().map(|datum| datum.x))),
        }
    }

    /// The values that the y axis covers. By default it starts at zero if the data come near that.
    pub fn y_range(&self) -> Interval {
        if let Some(heat) = &self.heat {
            return heat_map::covered_by(&heat.ys, self.y.logarithmic);
        }
        let error_bar = |datum: &Datum| [-1.0, 1.0].map(|side| datum.y + side * datum.margin.unwrap_or(0.0));
        let Interval { from: low, to: high } = extent(self.data().flat_map(error_bar));
        let is_near_zero = low < 0.3 * high || self.series.iter().any(|series| series.style == SeriesStyle::Bars);
        let is_near_zero = is_near_zero && self.data().all(|datum| datum.y >= 0.0);
        let padding = 0.08 * (high - low);
        let from = if is_near_zero { 0.0 } else { low - padding };
        let headroom =
            if self.reaches_infinity() { (high - from) * INFINITY_SHARE / (1.0 - INFINITY_SHARE) } else { padding };
        self.y.range.unwrap_or(Interval::new(from, high + headroom))
    }

    /// Without the series that `vocabulary` has no name for.
    pub fn keeping_to(mut self, vocabulary: Vocabulary) -> Self {
        self.series.retain(|series| vocabulary.allows(&series.name));
        self
    }

    /// The same chart against seconds, of one that is against microseconds.
    pub fn in_seconds(mut self) -> Self {
        let range = self.x.range.map(|range| Interval::new(range.from / MICROSECONDS, range.to / MICROSECONDS));
        self.x = ChartAxis { range, ..ChartAxis::new(TIME_IN_SECONDS) };
        self.series.iter_mut().flat_map(|series| &mut series.data).for_each(|datum| datum.x /= MICROSECONDS);
        self.marker.iter_mut().for_each(|marker| marker.x /= MICROSECONDS);
        self
    }

    /// Whether a line is at infinity anywhere.
    pub fn reaches_infinity(&self) -> bool {
        self.data().any(|datum| datum.y == f64::INFINITY)
    }

    fn data(&self) -> impl Iterator<Item = &Datum> {
        self.series.iter().flat_map(|series| &series.data)
    }
}

/// From the least to the greatest finite value. The ends are kept apart even if all values are equal.
fn extent(values: impl Iterator<Item = f64>) -> Interval {
    let mut least = f64::INFINITY;
    let mut greatest = f64::NEG_INFINITY;
    for value in values.filter(|value| value.is_finite()) {
        least = least.min(value);
        greatest = greatest.max(value);
    }
    if least < greatest {
        Interval::new(least, greatest)
    } else if least.is_finite() {
        Interval::new(least - 0.5, least + 0.5)
    } else {
        Interval::new(0.0, 1.0)
    }
}
