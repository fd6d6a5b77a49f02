//! warpscope makes parallel discrete-event simulation visible.
//!
//! A scenario names a model and the protocols to compare on it. An executor runs them on one Time
//! Warp kernel and reports a stream of records, which becomes a trace, which becomes a figure:
//!
//! ```text
//! scenario → model + protocol → executor → records → trace → figure → window, SVG, PNG, PDF
//!                                                  ↘ analysis ← theory
//! ```
//!
//! The product is the `warpscope` program. This library lets another crate run it with a [`Model`] or
//! a [`Protocol`] of its own, by way of [`Program`]. `docs/architecture.md` is the map for reading the source.

// Only the window uses some of the engine.
#![cfg_attr(not(feature = "window"), allow(dead_code, unused_imports))]

#[cfg(feature = "window")]
mod app;
mod base;
mod cli;
mod executor;
mod experiment;
mod explain;
mod extension;
mod figure;
mod gvt;
mod measure;
mod model;
mod protocol;
mod record;
mod recording;
mod scenario;
mod source;
mod theory;
mod timewarp;
mod trace;

/// What the benchmarks reach for. It may change in any release.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::app::headless::Headless;
    pub use crate::base::job::{Progress, wait};
    pub use crate::executor::{Executor, Pool, Run};
    pub use crate::experiment::sweep::{Axis, Sweep, measure};
    pub use crate::figure::export::Format;
    pub use crate::figure::{Canvas, Diagram, Palette, Picture, Style, point};
    pub use crate::measure::{Analyst, Depth, Measure};
    pub use crate::protocol::all as protocols;
    pub use crate::record::{Detail, Log, Record, Sink};
    pub use crate::recording::Recording;
    pub use crate::scenario::{Scenario, gallery};
    pub use crate::trace::file::{TraceFile, decode, encode};
}

use std::process::ExitCode;

use base::error::Error;
pub use base::event::{Event, LpId};
pub use extension::{Decision, Model, Moment, Program, Protocol};
pub use model::Context;

/// Runs the program on this process's command line, and gives its exit status: 0 for success, 2 for
/// bad input, and 1 for any other failure.
pub fn main() -> ExitCode {
    Program::new().main()
}

fn execute(usual_source: &str) -> ExitCode {
    #[cfg(feature = "window")]
    let window = app::open;
    #[cfg(not(feature = "window"))]
    let window = |_| Err(Error::Failure("this build has no window; use `run`, `sweep` or `export`".to_owned()));

    let Err(error) = cli::execute(window, usual_source) else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::from(if let Error::Input(_) = error { 2 } else { 1 })
}
