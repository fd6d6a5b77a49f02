//! The two kinds of time, as types that cannot be mixed up.

use std::fmt;
use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

/// A point in simulated time. Never negative and never NaN.
// Non-negative floats order as their bits do, which gives a total order at integer speed.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "f64", into = "f64")]
pub struct VirtualTime(u64);

impl From<f64> for VirtualTime {
    fn from(value: f64) -> Self {
        Self::new(value)
    }
}

impl From<VirtualTime> for f64 {
    fn from(time: VirtualTime) -> Self {
        time.get()
    }
}

impl VirtualTime {
    /// The start of every simulation.
    pub const ZERO: Self = Self(0);
    /// The greatest finite time.
    pub const LAST: Self = Self(f64::MAX.to_bits());
    /// Later than every event.
    pub const NEVER: Self = Self(f64::INFINITY.to_bits());

    /// The time `value`. Anything that is not positive becomes zero.
    pub fn new(value: f64) -> Self {
        if value > 0.0 { Self(value.to_bits()) } else { Self::ZERO }
    }

    /// The time as a number.
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// Itself, or zero in place of "never", for finding the latest real time among several.
    pub(crate) fn if_finite(self) -> Self {
        if self < Self::LAST { self } else { Self::ZERO }
    }

    pub(crate) fn bits(self) -> u64 {
        self.0
    }
}

impl fmt::Display for VirtualTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::text::number(self.get()))
    }
}

impl fmt::Debug for VirtualTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

/// A point or a stretch of wall-clock time, in a scenario's units of cost.
// Fixed point, so that sums of costs tie exactly where the papers say they do.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct WallTime(u64);

impl WallTime {
    const TICKS_PER_UNIT: f64 = 1e6;

    pub const ZERO: Self = Self(0);
    /// The smallest step that the clock can take.
    pub const TICK: Self = Self(1);
    /// Has not happened. Sums saturate here.
    pub const NEVER: Self = Self(u64::MAX);

    /// `units` of wall-clock time, to the nearest millionth.
    pub fn new(units: f64) -> Self {
        Self((units * Self::TICKS_PER_UNIT + 0.5) as u64)
    }

    pub fn get(self) -> f64 {
        self.0 as f64 / Self::TICKS_PER_UNIT
    }

    pub const fn from_ticks(ticks: u64) -> Self {
        Self(ticks)
    }

    pub fn ticks(self) -> u64 {
        self.0
    }
}

impl Add for WallTime {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for WallTime {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl fmt::Display for WallTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::text::number(self.get()))
    }
}

impl fmt::Debug for WallTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}
