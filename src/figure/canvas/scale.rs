//! Maps a range of values to a range of positions, and chooses round values to mark.

use crate::base::text;

/// The values between two ends, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub from: f64,
    pub to: f64,
}

impl Interval {
    pub const UNIT: Self = Self::new(0.0, 1.0);

    pub const fn new(from: f64, to: f64) -> Self {
        Self { from, to }
    }

    pub fn contains(self, value: f64) -> bool {
        (self.from..=self.to).contains(&value)
    }
}

impl From<(f64, f64)> for Interval {
    fn from((from, to): (f64, f64)) -> Self {
        Self { from, to }
    }
}

/// A labelled place on an axis.
#[derive(Clone, Debug, PartialEq)]
pub struct AxisTick {
    pub position: f32,
    pub label: String,
}

/// The mapping between the values along one axis and positions on a canvas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub range: Interval,
    /// Where the two ends of the range go.
    pub positions: (f32, f32),
    pub logarithmic: bool,
}

impl Scale {
    pub fn linear(range: impl Into<Interval>, positions: (f32, f32)) -> Self {
        Self { range: range.into(), positions, logarithmic: false }
    }

    fn linearised(&self, value: f64) -> f64 {
        if self.logarithmic { value.ln() } else { value }
    }

    /// Far outside the range it stops growing, so that geometry stays finite.
    pub fn position(&self, value: f64) -> f32 {
        let from = self.linearised(self.range.from);
        let to = self.linearised(self.range.to);
        let share = ((self.linearised(value) - from) / (to - from).max(f64::MIN_POSITIVE)).clamp(-1e3, 1e3);
        self.positions.0 + (self.positions.1 - self.positions.0) * share as f32
    }

    pub fn value(&self, position: f32) -> f64 {
        let share = f64::from((position - self.positions.0) / (self.positions.1 - self.positions.0));
        let linear = self.linearised(self.range.from)
            + (self.linearised(self.range.to) - self.linearised(self.range.from)) * share;
        if self.logarithmic { linear.exp() } else { linear }
    }

    /// A part of the range, given in `shares` of the axis, stretched over the same positions.
    pub fn zoomed(self, shares: Interval) -> Self {
        if shares == Interval::UNIT {
            return self;
        }
        let by_share = Self { positions: (0.0, 1.0), ..self };
        Self { range: Interval::new(by_share.value(shares.from as f32), by_share.value(shares.to as f32)), ..self }
    }

    /// Round values at least `spacing` points and `least_step` apart.
    pub fn round_values(&self, spacing: f32, least_step: f64) -> Vec<f64> {
        let Interval { from, to } = self.range;
        if self.logarithmic {
            let decades = from.log10().floor() as i32..=to.log10().ceil() as i32;
            let values = decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(decade)));
            return values.filter(|value| (from * 0.999..=to * 1.001).contains(value)).collect();
        }
        let count = ((self.positions.1 - self.positions.0).abs() / spacing).max(1.0);
        let rough = ((to - from) / f64::from(count)).max(least_step).max(1e-18);
        let decade = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade >= rough).unwrap_or(10.0) * decade;
        let first = (from / step - 1e-9).ceil();
        (0..=count as u32 + 1)
            .map(|index| (first + f64::from(index)) * step)
            .filter(|value| *value <= to + step * 1e-9)
            .collect()
    }

    /// The positions and labels of [`Self::round_values`].
    pub fn ticks(&self, spacing: f32, least_step: f64) -> Vec<AxisTick> {
        let values = self.round_values(spacing, least_step);
        let step = if let [first, second, ..] = values[..] { second - first } else { 1e-3 };
        // Values too large to tell apart have no step between them.
        let places = (1.0 - step.max(1e-18).log10().floor()).max(0.0) as usize;
        let is_tiny = values.iter().all(|value| value.abs() < 1e-4);
        let label = |value: f64| {
            let label = text::decimals(value, places);
            // Read back from its label, a value has lost the noise in its last digits.
            label
                .parse::<f64>()
                .ok()
                .filter(|round| is_tiny && *round != 0.0)
                .map_or(label, |round| format!("{round:e}"))
        };
        values.into_iter().map(|value| AxisTick { position: self.position(value), label: label(value) }).collect()
    }
}

#[test]
fn a_range_too_narrow_for_its_size_still_has_labels() {
    let ticks = Scale::linear((1e17, 1e17 + 16.0), (0.0, 800.0)).ticks(44.0, 0.0);
    assert_eq!(ticks[0].label, "100000000000000000");
}
