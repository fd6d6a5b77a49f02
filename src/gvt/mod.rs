//! How real threads agree on global virtual time (GVT), the time before which nothing can be undone.
//!
//! Each LP gives its local minimum (`timewarp/fossils.rs`), and the workers of `executor/threads` combine them here.

pub mod snapshot;

// The test of `reduction.rs` puts loom's atomics in their place.
use std::sync::atomic;
pub mod reduction;
