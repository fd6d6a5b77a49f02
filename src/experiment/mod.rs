//! Many runs at once: sweeps of a parameter, tournaments between protocols, and the soak test.
//!
//! It runs scenarios and keeps only their measures, never their histories.

pub mod soak;
pub mod studies;
pub mod sweep;
#[cfg(test)]
pub mod tests;
pub mod tournament;
