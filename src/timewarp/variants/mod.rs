//! What Time Warp can do otherwise. Plain Time Warp uses none of it, so a first GVT update can skip this folder.

pub mod checkpoints;
pub mod phase_boundary;
pub mod phases;
