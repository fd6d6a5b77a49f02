//! The public API: models and protocols from other crates, and two ways to run them.
//!
//! It is the top layer, and nothing else imports it. Its traits are narrower than those that the built-in
//! models and protocols use, so that the engine can change behind them.

mod model;
mod program;
mod protocol;
mod simulation;
#[cfg(test)]
mod tests;

pub use model::Model;
pub use program::Program;
pub use protocol::{Decision, Moment, Protocol};
pub use simulation::{Simulation, SimulationReport};
