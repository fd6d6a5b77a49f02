//! Records, and the store that indexes them for drawing and inspection.

mod lane;
mod network;
mod queues;
mod record;
mod store;

pub use lane::{Activity, Arrow, Execution, ExecutionId, Lane, Rollback};
pub use record::{Content, Detail, Fact, Journal, Reason, Record, Sink};
pub use store::{Fate, Happening, Moment, Trace};
