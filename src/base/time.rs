//! Virtual time, which the model simulates, and wall-clock time, which a run takes.
//!
//! They are separate types, so that they cannot be mixed up.

use std::fmt;
use std::hint::select_unpredictable;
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
    #[inline]
    pub fn new(value: f64) -> Self {
        if value > 0.0 { Self(value.to_bits()) } else { Self::ZERO }
    }

    /// The time as a number.
    #[inline]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// Itself, or zero in place of "never", for finding the latest real time among several.
    pub(crate) fn if_finite(self) -> Self {
        if self < Self::LAST { self } else { Self::ZERO }
    }

    #[inline]
    pub(crate) fn bits(self) -> u64 {
        self.0
    }
}

impl fmt::Display for VirtualTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::base::text::number(self.get()))
    }
}

impl fmt::Debug for VirtualTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

/// A point or a stretch of wall-clock time, in a scenario's units of cost.
///
/// It is decimal fixed point, so that sums of costs tie exactly where the papers say they do. From 1
/// up it counts ticks, which are millionths. Below 1 it counts fine steps of 10⁻¹⁸, so that a
/// scenario may give costs of nanoseconds in seconds.
// The fine steps come first and the ticks after them, so times order as their integers do.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "u64", into = "u64")]
pub struct WallTime(u64);

const TICKS_PER_UNIT: u64 = 1_000_000;
const STEPS_PER_TICK: u64 = 1_000_000_000_000;
/// One unit, in fine steps.
const ONE: u64 = TICKS_PER_UNIT * STEPS_PER_TICK;
/// What a time of 1 or more holds beyond its ticks.
const TICKS_OFFSET: u64 = ONE - TICKS_PER_UNIT;
/// In a file, a time is its ticks. One between ticks is its fine steps plus this, which no count of ticks reaches.
const FILED_STEPS_OFFSET: u64 = u64::MAX - ONE;

impl WallTime {
    pub const ZERO: Self = Self(0);
    /// Adding or subtracting it gives the very next time, however far apart times are there.
    pub const TICK: Self = Self(1);
    /// Has not happened. Sums saturate here.
    pub const NEVER: Self = Self(u64::MAX);

    /// `units` of wall-clock time, to the nearest tick or to six digits, whichever is finer.
    #[inline]
    pub fn new(units: f64) -> Self {
        if units >= 0.1 || units == 0.0 {
            Self::from_ticks((units * TICKS_PER_UNIT as f64 + 0.5) as u64)
        } else {
            Self::to_six_digits(units)
        }
    }

    fn to_six_digits(units: f64) -> Self {
        let steps = (units * ONE as f64 + 0.5) as u64;
        let last_digit = 10u64.pow(steps.checked_ilog10().unwrap_or(0).saturating_sub(5));
        Self((steps + last_digit / 2) / last_digit * last_digit)
    }

    pub fn get(self) -> f64 {
        match self.0 {
            // Read as two integers, a short decimal is not rounded twice.
            steps @ ..ONE if steps % TICKS_PER_UNIT == 0 => (steps / TICKS_PER_UNIT) as f64 / STEPS_PER_TICK as f64,
            steps @ ..ONE => steps as f64 / ONE as f64,
            _ => self.ticks() as f64 / TICKS_PER_UNIT as f64,
        }
    }

    #[inline]
    pub const fn from_ticks(ticks: u64) -> Self {
        // Costs fall on either side of 1 at random, so this has no branch. The lesser is the right one.
        let as_steps = ticks.saturating_mul(STEPS_PER_TICK);
        let as_ticks = ticks.saturating_add(TICKS_OFFSET);
        Self(if as_steps < as_ticks { as_steps } else { as_ticks })
    }

    /// Its whole ticks.
    #[inline]
    pub fn ticks(self) -> u64 {
        match self.0 {
            ..ONE => self.0 / STEPS_PER_TICK,
            u64::MAX => u64::MAX,
            _ => self.0 - TICKS_OFFSET,
        }
    }

    /// What it moves a time of 1 or more by: the nearest number of ticks, but never none unless it is zero.
    #[inline]
    fn rounded_ticks(self) -> u64 {
        let of_steps = nearest_ticks(self.0.min(ONE)).max(u64::from(self.0 > 0));
        select_unpredictable(self.0 < ONE, of_steps, self.0.wrapping_sub(TICKS_OFFSET))
    }

    /// The time so many ticks later.
    #[inline(always)]
    pub fn after_ticks(self, ticks: u64) -> Self {
        if self.0 >= ONE { Self(self.0.saturating_add(ticks)) } else { self + Self::from_ticks(ticks) }
    }

    /// The time since `earlier`, as a file holds it. Every record takes this path.
    #[inline(always)]
    pub fn filed_since(self, earlier: Self) -> u64 {
        if earlier.0 >= ONE { self.0.saturating_sub(earlier.0) } else { (self - earlier).into() }
    }

    /// The reverse of [`Self::filed_since`].
    #[inline(always)]
    pub fn after_filed(self, filed: u64) -> Self {
        if filed < FILED_STEPS_OFFSET { self.after_ticks(filed) } else { self + Self::from(filed) }
    }
}

#[inline]
fn nearest_ticks(steps: u64) -> u64 {
    (steps + STEPS_PER_TICK / 2) / STEPS_PER_TICK
}

impl From<WallTime> for u64 {
    #[inline]
    fn from(time: WallTime) -> Self {
        if time.0 < ONE && !time.0.is_multiple_of(STEPS_PER_TICK) { FILED_STEPS_OFFSET + time.0 } else { time.ticks() }
    }
}

impl From<u64> for WallTime {
    #[inline]
    fn from(filed: u64) -> Self {
        match filed {
            u64::MAX => Self::NEVER,
            FILED_STEPS_OFFSET.. => Self(filed - FILED_STEPS_OFFSET),
            ticks => Self::from_ticks(ticks),
        }
    }
}

impl Add for WallTime {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.0 >= ONE {
            return Self(self.0.saturating_add(other.rounded_ticks()));
        }
        if other.0 >= ONE {
            return Self(other.0.saturating_add(self.rounded_ticks()));
        }
        match self.0 + other.0 {
            steps @ ..ONE => Self(steps),
            steps => Self::from_ticks(nearest_ticks(steps)),
        }
    }
}

/// Stops at zero. Adding back what was subtracted restores the time, which a trace relies on.
impl Sub for WallTime {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        if self <= other {
            Self::ZERO
        } else if self.0 < ONE {
            Self(self.0 - other.0)
        } else if self == Self::NEVER {
            Self::from_ticks(self.rounded_ticks() - other.rounded_ticks())
        } else if other.0 < ONE && (self.ticks() - TICKS_PER_UNIT) < other.0.div_ceil(STEPS_PER_TICK) {
            // The difference is below 1, and so exact.
            Self(self.ticks() * STEPS_PER_TICK - other.0)
        } else {
            Self::from_ticks(self.ticks() - other.rounded_ticks())
        }
    }
}

impl fmt::Display for WallTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::base::text::number(self.get()))
    }
}

impl fmt::Debug for WallTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn times() -> impl Strategy<Value = WallTime> {
        let near_one = (0..4u64).prop_map(|ticks| ONE + ticks);
        let halves = (0..5u64).prop_map(|halves| halves * STEPS_PER_TICK / 2);
        let any_size = (any::<u64>(), 0..64u32).prop_map(|(word, shift)| word >> shift);
        prop_oneof![near_one, halves, any_size, ONE - 3 * STEPS_PER_TICK..ONE, ONE..ONE + 3_000_000].prop_map(WallTime)
    }

    proptest! {
        #![proptest_config(crate::executor::tests::seeded(5000))]

        #[test]
        fn a_difference_survives_a_file_and_adds_back(a in times(), b in times()) {
            let filed = a.max(b).filed_since(a.min(b));
            prop_assert_eq!(filed, u64::from(a.max(b) - a.min(b)));
            prop_assert_eq!(a.min(b).after_filed(filed).0, a.max(b).0);
            prop_assert_eq!((a.min(b) + WallTime::from(filed)).0, a.max(b).0);
        }

        #[test]
        fn a_tick_gives_the_very_next_time(time in times()) {
            prop_assert_eq!((time + WallTime::TICK).0, time.0.saturating_add(1));
            prop_assert!(time == WallTime::NEVER || (time - WallTime::TICK).0 == time.0.saturating_sub(1));
        }
    }

    #[test]
    fn sums_tie_in_any_unit() {
        for exponent in -15..9 {
            let [one, two, three] = [1, 2, 3].map(|digit| format!("{digit}e{exponent}").parse::<f64>().unwrap());
            assert_eq!(WallTime::new(one) + WallTime::new(two), WallTime::new(three));
            assert_eq!(WallTime::new(three).get(), three);
        }
    }

    #[test]
    fn whole_ticks_are_filed_as_their_count() {
        assert_eq!([0.0, 0.000_25, 2.5].map(|units| u64::from(WallTime::new(units))), [0, 250, 2_500_000]);
        assert_eq!(WallTime::from(u64::from(WallTime::NEVER)), WallTime::NEVER);
    }
}
