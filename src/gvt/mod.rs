//! Ways to find global virtual time (GVT), the time before which nothing can be undone.
//!
//! Each LP gives its local minimum (`timewarp/fossils.rs`). With shared memory, the workers of `executor/threads`
//! combine them in a [`reduction`] network. With only messages, it takes an [`algorithm`]: read [`naive`] for
//! the two things that go wrong, and then [`barrier`], [`samadi`] and [`mattern`] for three cures.

pub mod algorithm;
mod barrier;
mod mattern;
pub mod naive;
mod samadi;
pub mod snapshot;

// The test of `reduction.rs` puts loom's atomics in their place.
use std::sync::atomic;
pub mod reduction;
