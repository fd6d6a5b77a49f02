//! Protocols that execute an event only when nothing earlier can arrive, and so never roll back.

pub mod bounded_lag;
pub mod conservative_window;
pub mod deadlock_recovery;
pub mod null_messages;
mod on_demand;
pub mod time_stepped;
