//! Protocols that roll back, within a fixed limit on how far ahead they execute or on what they send.

pub mod bounded_time_warp;
pub mod breathing;
pub mod composite_elsa;
pub mod filter;
pub mod hierarchical;
pub mod local_rollback;
pub mod local_time_warp;
pub mod mimdix;
pub mod moving_window;
pub mod speculative;
pub mod uds;
pub mod wolf;
