//! What every other folder builds on: time, events, random streams, parameters, errors, files and long work.
//!
//! It imports nothing from the rest of the crate.

pub mod error;
pub mod event;
pub mod files;
pub mod job;
pub mod memory;
pub mod min_tree;
pub mod parameter;
pub mod random;
pub mod text;
pub mod time;
pub mod value;
