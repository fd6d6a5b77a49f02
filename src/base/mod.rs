//! What every other folder builds on: time, events, random streams, parameters, errors, files and long work.
//!
//! It imports nothing from the rest of the crate.

#[cfg(target_family = "wasm")]
pub mod browser;
pub mod error;
pub mod event;
pub mod files;
pub mod job;
pub mod memory;
pub mod min_tree;
pub mod parameter;
pub mod queue;
pub mod random;
pub mod text;
pub mod time;
pub mod value;
#[cfg(windows)]
pub mod windows;

/// Whether this build is the page that `scripts/build-web` makes, and not a program with a disk and threads.
pub const IS_BROWSER: bool = cfg!(target_family = "wasm");
