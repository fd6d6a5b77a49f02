//! The whole program, with additions. This is where the command line is joined to the window.

use std::process::ExitCode;

use super::{Model, Protocol, model, protocol};
use crate::base::error::Error;
use crate::model::AddedModel;
use crate::protocol::ProtocolSpec;

/// The `warpscope` program, window and subcommands alike, with models and protocols of your own.
///
/// `examples/model.rs` and `examples/protocol.rs` show one of each.
#[derive(Default)]
pub struct Program {
    models: Vec<AddedModel>,
    protocols: Vec<&'static ProtocolSpec>,
}

impl Program {
    /// The program as it ships.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a model. `name` then works as a source on the command line, and as a `model` in a
    /// scenario file. The window opens on the first that is added.
    #[must_use]
    pub fn with_model(mut self, name: &'static str, model: impl Model) -> Self {
        self.models.push(model::adapt(name, model));
        self
    }

    /// Adds a protocol, as `name` for `--protocol` and the window's picker, where `rule` explains it.
    /// Each LP gets its own copy of `protocol`.
    #[must_use]
    pub fn with_protocol(mut self, name: &'static str, rule: &'static str, protocol: impl Protocol) -> Self {
        self.protocols.push(protocol::adapt(name, rule, protocol));
        self
    }

    /// Runs the program on this process's command line, as [`main`](crate::main) does.
    ///
    /// Programs may run one after another, and each sees only its own additions. To run several
    /// things at once, use [`Simulation`](super::Simulation).
    pub fn main(self) -> ExitCode {
        let usual_source = self.models.first().map_or("echo", |added| added.kind.name);
        let has_own_model = !self.models.is_empty();
        AddedModel::register(self.models);
        ProtocolSpec::register(self.protocols);
        let Err(error) = start(usual_source, has_own_model) else { return ExitCode::SUCCESS };
        eprintln!("error: {error}");
        ExitCode::from(if let Error::Input(_) = error { 2 } else { 1 })
    }
}

#[cfg(not(target_family = "wasm"))]
fn start(usual_source: &str, has_own_model: bool) -> Result<(), Error> {
    // Whoever names a scenario, sets something or brings a model has come to see that.
    let welcomes = !has_own_model && std::env::args_os().len() <= 1;
    #[cfg(feature = "window")]
    let open = crate::app::open;
    #[cfg(not(feature = "window"))]
    let open = |_, _| Err(Error::Failure("this build has no window; use `run`, `sweep` or `export`".to_owned()));
    crate::cli::execute(|opened| open(opened, welcomes), usual_source)
}

/// A page has no command line.
#[cfg(target_family = "wasm")]
fn start(usual_source: &str, _: bool) -> Result<(), Error> {
    crate::app::open(usual_source).inspect_err(|error| crate::base::browser::page::fail(&error.to_string()))
}
