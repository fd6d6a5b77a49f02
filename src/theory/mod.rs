//! What the literature predicts: closed forms and Markov chains, mostly from Felderman (1991).
//!
//! Nothing here knows of the engine, and nothing measured comes from here. `measure::predict` chooses the result
//! that fits a run. The symbols are the dissertation's: λ is an LP's event rate, q its chance of sending a
//! message, and 1/β the mean jump of its clock. The *lead* is how far one LP's clock is ahead of the other's.

mod chain;
pub mod conservative;
pub mod many;
pub mod markov;
pub mod queues;
pub mod synchronising;
#[cfg(test)]
mod tests;
pub mod unit_jumps;

/// Time Warp's finish on the echo.
pub fn echo_time_warp(n: f64) -> f64 {
    n * (n + 1.0) / 2.0
}

/// Elastic Time's finish on the echo.
pub fn echo_elastic_time(n: f64) -> f64 {
    2.0 * n - 1.0
}

/// The steady state of the lead of one processor over the other.
#[derive(Clone, Debug, PartialEq)]
pub struct Lead {
    /// The chance that they are level.
    pub level: f64,
    /// For each LP, the chance that it leads by 1, 2 and so on up to [`Lead::LONGEST`].
    pub by: [Vec<f64>; 2],
    /// For each LP, the chance that it leads at all.
    pub chance: [f64; 2],
    /// For each LP, its mean lead, counted as zero while it is behind.
    pub mean: [f64; 2],
}

impl Lead {
    pub const LONGEST: usize = 64;

    /// The chance that LP `lp` leads by more than `k`.
    pub fn beyond(&self, lp: usize, k: usize) -> f64 {
        (self.chance[lp] - self.by[lp].iter().take(k).sum::<f64>()).max(0.0)
    }
}
