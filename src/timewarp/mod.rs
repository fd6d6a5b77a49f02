//! One LP under Time Warp: its three queues, rollback, annihilation and fossil collection.
//!
//! The kernel knows nothing of clocks or threads. Every protocol runs on it; a conservative one
//! simply never gives it cause to roll back.

mod digest;
pub mod hooks;
mod input_queue;
mod lp;
mod output_queue;
pub mod process;
pub mod rollback;
pub mod settings;
#[cfg(test)]
mod tests;
pub mod variants;

pub use digest::Digest;
pub use hooks::coordinator::{Coordinator, LpStatus, Review, StatusChange};
pub use hooks::policy::{Admission, ControlMessage, GvtBounds, LpPolicy, PolicyContext, PolicyMessages, Promise, Tag};
pub use lp::{Cancellation, Conflict, Handover, Lp, Workspace, state_hash};
pub use output_queue::{Held, Sent};
pub use process::interference::{Act, Interference, Interferences};
pub use variants::phases::Phases;

use crate::base::event::{Event, Serial};

/// One send of an event. Its antimessage is an equal copy that travels as a cancellation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    pub event: Event,
    pub serial: Serial,
}
