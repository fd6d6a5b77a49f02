//! The models that ship with warpscope, one to a file.
//!
//! Each implements [`Behaviour`](super::Behaviour) and [`System`](super::System).
//! `catalog.rs` gives it its name in scenario files.

pub mod clustered;
pub mod echo;
pub mod false_chain;
pub mod guess_chain;
pub mod linking;
pub mod many_processors;
pub mod phold;
pub mod queueing;
pub mod rules;
pub mod script;
pub mod shifting;
pub mod tasks;
pub mod tie_stress;
pub mod two_processors;
