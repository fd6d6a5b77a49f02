//! What Time Warp can do otherwise. Plain Time Warp uses none of it, so a first reading can skip this folder.

pub mod checkpoints;
pub mod lazy_cancellation;
mod lazy_reevaluation;
pub mod phase_boundary;
pub mod phases;
