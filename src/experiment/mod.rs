//! Many runs at once: sweeps of a parameter, tournaments between protocols, and the soak test.
//!
//! It runs scenarios and keeps only their measures. `step_runs` alone keeps histories, for a lesson's step.

pub mod soak;
pub mod step_runs;
pub mod studies;
pub mod sweep;
#[cfg(test)]
pub mod tests;
pub mod tournament;
