//! Maps the times in view to positions on a canvas, linearly or through a [`TimeMap`], and chooses the ticks.

use std::sync::Arc;

use super::TimeMap;
use crate::base::text;
use crate::figure::canvas::font;
use crate::figure::{AxisTick, Interval, Scale};

/// The size of a tick's label.
pub(super) const TICK_SIZE: f32 = 12.0;
/// While the moments in view are this far apart on average, the ticks mark them.
const MOMENT_SPACING: f32 = 30.0;
/// Otherwise each stretch of this width offers its roundest time.
const STRETCH: f32 = 6.0;

/// The mapping between the times along a diagram and positions on a canvas.
#[derive(Clone, Debug)]
pub struct TimeScale {
    pub range: Interval,
    /// Where the two ends of the range go.
    pub positions: (f32, f32),
    pub map: Arc<TimeMap>,
    /// From the map's places to positions.
    pub places: Scale,
}

/// A time that is a multiple of `step`, which is 1 or 5 times a power of ten.
#[derive(Clone, Copy)]
struct RoundTime {
    time: f64,
    step: f64,
}

impl RoundTime {
    /// The one with the largest step, from `low` to `high`.
    fn within(low: f64, high: f64) -> Option<Self> {
        if low <= 0.0 {
            return (high >= 0.0).then_some(Self { time: 0.0, step: f64::INFINITY });
        }
        let first = high.log10().floor() as i32;
        let steps = (first - 15..=first).rev().flat_map(|power| [5.0, 1.0].map(|digit| digit * 10f64.powi(power)));
        steps.map(|step| Self { time: (low / step).ceil() * step, step }).find(|round| round.time <= high)
    }

    fn label(self) -> String {
        let label = text::decimals(self.time, (1.0 - self.step.log10().floor()).max(0.0) as usize);
        label.parse::<f64>().ok().filter(|time| *time > 0.0 && *time < 1e-4).map_or(label, |time| format!("{time:e}"))
    }
}

impl TimeScale {
    pub fn new(range: impl Into<Interval>, positions: (f32, f32), map: TimeMap) -> Self {
        let range = range.into();
        let places = Scale::linear((map.place(range.from), map.place(range.to)), positions);
        Self { range, positions, map: Arc::new(map), places }
    }

    pub fn position(&self, time: f64) -> f32 {
        self.places.position(self.map.place(time))
    }

    pub fn value(&self, position: f32) -> f64 {
        self.map.time(self.places.value(position))
    }

    /// Each is exactly where its label says. On an event axis they are at unequal steps.
    pub fn ticks(&self) -> Vec<AxisTick> {
        if self.map.is_linear() {
            let mut ticks = self.places.ticks(if self.range.to < 1e4 { 44.0 } else { 76.0 }, 0.0);
            ticks.retain(|tick| !tick.label.starts_with('-'));
            return ticks;
        }
        let (left, right) = self.positions;
        let moments: Vec<f64> = self.map.knot_times().filter(|time| self.range.contains(*time)).collect();
        let mut ticks = Vec::new();
        if moments.len() as f32 * MOMENT_SPACING <= right - left {
            self.add_ticks(&mut ticks, moments.into_iter().filter_map(|time| self.rounded(time)).collect(), 12.0);
        }
        if ticks.len() < 3 {
            let starts = (0..((right - left) / STRETCH) as u32).map(|index| left + STRETCH * index as f32);
            // A gap is better left than filled with a time that has more digits than its neighbours need.
            let is_round = |x: f32, round: &RoundTime| 4.0 * round.step >= self.value(x + 30.0) - self.value(x - 30.0);
            let offered = starts.filter_map(|x| {
                RoundTime::within(self.value(x), self.value(x + STRETCH)).filter(|round| is_round(x, round))
            });
            self.add_ticks(&mut ticks, offered.collect(), 36.0);
        }
        ticks.sort_by(|a, b| a.position.total_cmp(&b.position));
        ticks
    }

    /// `time` to as few digits as move it by under half a point, whichever way the axis is steeper.
    fn rounded(&self, time: f64) -> Option<RoundTime> {
        let x = self.position(time);
        let slack = (time - self.value(x - 0.5)).min(self.value(x + 0.5) - time).max(time * 1e-14);
        RoundTime::within(time - slack, time + slack)
    }

    /// Adds the roundest first, so long as there is a `gap` between labels.
    fn add_ticks(&self, ticks: &mut Vec<AxisTick>, mut offered: Vec<RoundTime>, gap: f32) {
        let half_width = |tick: &AxisTick| font::width(&tick.label, TICK_SIZE, false) / 2.0;
        offered.sort_by(|a, b| b.step.total_cmp(&a.step));
        for round in offered {
            let tick = AxisTick { position: self.position(round.time), label: round.label() };
            let reach = half_width(&tick) + gap;
            if ticks.iter().all(|other| (other.position - tick.position).abs() >= reach + half_width(other)) {
                ticks.push(tick);
            }
        }
    }
}
