//! warpscope makes parallel discrete-event simulation visible.
//!
//! The product is the `warpscope` program, which draws every event, rollback and antimessage of a run. This
//! library runs a [`Model`] or a [`Protocol`] of your own: from code with a [`Simulation`], or in the window
//! and on the command line with a [`Program`].
//!
//! # Time Warp in brief
//!
//! A model is a set of *logical processes* (LPs), which send each other messages stamped with a *virtual
//! time*. Each LP must handle its events in timestamp order. In parallel that is hard, since an LP cannot
//! tell whether an earlier message is still on its way.
//!
//! A *conservative* protocol waits until it can tell. Time Warp is *optimistic*, and goes ahead. When an
//! earlier message does come, a *straggler*, the LP *rolls back* to a saved state, and sends an *antimessage*
//! to cancel each message that it should not have sent. The earliest time that could still be rolled back to
//! is *global virtual time* (GVT). Events before it are *committed*.
//!
//! # A model, and a run
//!
//! A model says what an LP remembers, and what it does with an event. It has no code for rollback. Here four
//! stations pass tokens round a ring:
//!
//! ```
//! use warpscope::{Context, Event, Executor, LpId, Model, Simulation};
//!
//! struct Ring;
//!
//! impl Model for Ring {
//!     /// How many tokens a station has passed on.
//!     type State = u64;
//!
//!     fn lps(&self) -> usize {
//!         4
//!     }
//!
//!     fn start(&self, context: &mut Context<'_>) -> u64 {
//!         context.send(context.lp(), 0.0, 0);
//!         0
//!     }
//!
//!     fn handle(&self, passed: &mut u64, event: Event, context: &mut Context<'_>) {
//!         *passed += 1;
//!         let next = LpId((context.lp().0 + 1) % 4);
//!         let time = event.time() + 0.25 + 3.0 * context.uniform();
//!         context.send(next, time, *passed);
//!     }
//!
//!     fn end(&self) -> f64 {
//!         200.0
//!     }
//!
//!     /// The first station is slow, so the others run ahead of it.
//!     fn cost(&self, lp: LpId, _: Event) -> f64 {
//!         if lp == LpId(0) { 3.0 } else { 1.0 }
//!     }
//! }
//!
//! let ring = Simulation::new(Ring);
//!
//! // On simulated processors, Time Warp makes mistakes and undoes them.
//! let parallel = ring.run(Executor::Exact)?;
//! assert!(parallel.rollbacks > 0 && parallel.antimessages > 0);
//!
//! // What it commits is what one plain event list commits, and it finishes sooner.
//! let sequential = ring.run(Executor::Sequential)?;
//! assert_eq!(parallel.digest, sequential.digest);
//! assert!(parallel.wall_time < sequential.wall_time);
//!
//! // Real threads commit the same again. Another seed gives another result.
//! assert_eq!(ring.run(Executor::Threads)?.digest, sequential.digest);
//! assert_ne!(ring.with_seed(2).run(Executor::Exact)?.digest, sequential.digest);
//! # Ok::<(), warpscope::Error>(())
//! ```
//!
//! A handler may run many times for one event, so it must depend only on its arguments. Keep what changes in
//! [`Model::State`], and draw random numbers from [`Context::uniform`]: a rollback restores both.
//!
//! # A protocol of your own
//!
//! A protocol decides when an LP may start its next event. This one keeps each LP within a window of GVT, so
//! that less work is undone:
//!
//! ```
//! # use warpscope::{Context, Event, Executor, LpId, Model, Simulation};
//! # struct Ring;
//! # impl Model for Ring {
//! #     type State = u64;
//! #     fn lps(&self) -> usize { 4 }
//! #     fn start(&self, context: &mut Context<'_>) -> u64 { context.send(context.lp(), 0.0, 0); 0 }
//! #     fn handle(&self, passed: &mut u64, event: Event, context: &mut Context<'_>) {
//! #         *passed += 1;
//! #         let time = event.time() + 0.25 + 3.0 * context.uniform();
//! #         context.send(LpId((context.lp().0 + 1) % 4), time, *passed);
//! #     }
//! #     fn end(&self) -> f64 { 200.0 }
//! #     fn cost(&self, lp: LpId, _: Event) -> f64 { if lp == LpId(0) { 3.0 } else { 1.0 } }
//! # }
//! use warpscope::{Decision, Moment, Protocol};
//!
//! #[derive(Clone)]
//! struct Window {
//!     width: f64,
//! }
//!
//! impl Protocol for Window {
//!     fn admit(&mut self, moment: Moment) -> Decision {
//!         if moment.next < moment.gvt + self.width { Decision::Go } else { Decision::WaitForGvt }
//!     }
//! }
//!
//! let ring = Simulation::new(Ring);
//! let time_warp = ring.run(Executor::Exact)?;
//! let windowed = ring.with_protocol(Window { width: 0.5 }).run(Executor::Exact)?;
//!
//! assert!(windowed.events_rolled_back < time_warp.events_rolled_back);
//! assert_eq!(windowed.digest, time_warp.digest);
//! # Ok::<(), warpscope::Error>(())
//! ```
//!
//! No rule can change the result or cause a deadlock: mistakes are still undone, and the event at GVT starts
//! without asking. [`Simulation::with_protocol_named`] chooses a built-in protocol to compare with.
//!
//! # Watching it
//!
//! `Program::new().with_model("Ring", Ring).main()` is the whole program with your model in it, window and
//! subcommands alike. `examples/model.rs` and `examples/protocol.rs` are complete.
//!
//! # The order of events
//!
//! Each LP commits its events in this order, whatever the protocol, the executor or the order of arrival:
//!
//! 1. By virtual time.
//! 2. At one time, by depth in a chain of events sent with no delay. So an effect follows its cause.
//! 3. The LP's timer before any message.
//! 4. Messages by the number of their sender, lowest first.
//! 5. One sender's messages by an id that is fixed by the model and the seed. It is **not** the order of sending.
//!
//! So the committed result depends on the model and the seed alone. Costs change only how long a run takes.
//! Events before [`Model::end`] are committed, and none at or after it.
//!
//! A handler that sends into its past, to an LP that does not exist, or within its [`Model::lookahead`] fails
//! the run only if its event commits. An optimistic run can reach states that the true run never does. A panic
//! is not undone in that way: it ends the run at once.
//!
//! # Reading the source
//!
//! Time Warp's loop is `src/timewarp/mod.rs`. `docs/architecture.md` gives an order in which to read the rest.

// The browser has no command line, which is the only user of some of the rest.
#![cfg_attr(target_family = "wasm", allow(dead_code, unused_imports))]
// Only the window uses some of the engine.
#![cfg_attr(not(feature = "window"), allow(dead_code, unused_imports))]

#[cfg(feature = "window")]
mod app;
mod base;
#[cfg(not(target_family = "wasm"))]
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

/// What the benchmarks use. It may change in any release.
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

pub use base::error::Error;
pub use base::event::{Event, LpId};
pub use base::value::Value;
pub use executor::Executor;
pub use extension::{Decision, Model, Moment, Program, Protocol, Simulation, SimulationReport};
pub use model::Context;

/// Runs the program on this process's command line, and gives its exit status: 0 for success, 2 for
/// bad input, and 1 for any other failure.
pub fn main() -> ExitCode {
    Program::new().main()
}
