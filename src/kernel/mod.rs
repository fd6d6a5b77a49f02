//! One LP under Time Warp: its three queues, rollback, annihilation and fossil collection.
//!
//! The kernel knows nothing of clocks or threads. Every protocol runs on it; a conservative one
//! simply never gives it cause to roll back.

mod digest;
mod input;
mod lp;
mod output;
mod phases;
#[cfg(test)]
mod tests;

pub use digest::Digest;
pub use lp::{Cancellation, Conflict, Handover, Lp, Workspace, state_hash};
pub use output::{Held, Sent};
pub use phases::Phases;

use crate::event::{Event, Serial};

/// One send of an event. Its antimessage is an equal copy that travels as a cancellation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    pub event: Event,
    pub serial: Serial,
}
