//! Models and protocols from other crates. This is the library's whole public interface, so it is
//! kept narrower than what the built-in ones use.

mod model;
mod protocol;
#[cfg(test)]
mod tests;

use std::process::ExitCode;
use std::sync::{Arc, OnceLock};

pub use model::Model;
pub use protocol::{Decision, Moment, Protocol};

use crate::model::{AnyModel, ModelKind};

/// What has been added to this process.
#[derive(Default)]
pub(crate) struct Registry {
    pub models: Vec<(&'static ModelKind, Arc<dyn AnyModel>)>,
    pub protocols: Vec<(&'static crate::protocol::ProtocolSpec, protocol::Factory)>,
}

static REGISTRY: OnceLock<Registry> = OnceLock::new();

pub(crate) fn registry() -> &'static Registry {
    static EMPTY: Registry = Registry { models: Vec::new(), protocols: Vec::new() };
    REGISTRY.get().unwrap_or(&EMPTY)
}

/// The `warpscope` program, window and subcommands alike, with models and protocols of your own.
///
/// `examples/model.rs` and `examples/protocol.rs` show one of each.
#[derive(Default)]
pub struct Program(Registry);

impl Program {
    /// The program as it ships.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a model. `name` then works as a source on the command line, and as a `model` in a
    /// scenario file. The window opens on the first that is added.
    #[must_use]
    pub fn with_model(mut self, name: &'static str, model: impl Model) -> Self {
        self.0.models.push(model::adopt(name, model));
        self
    }

    /// Adds a protocol, as `name` for `--protocol` and the window's picker, where `rule` explains it.
    /// Each LP gets its own copy of `protocol`.
    #[must_use]
    pub fn with_protocol(mut self, name: &'static str, rule: &'static str, protocol: impl Protocol) -> Self {
        self.0.protocols.push(protocol::adopt(name, rule, protocol));
        self
    }

    /// Runs the program on this process's command line, as [`main`](crate::main) does. Call it once.
    pub fn main(self) -> ExitCode {
        let usual_source = self.0.models.first().map_or("echo", |(kind, _)| kind.name);
        if REGISTRY.set(self.0).is_err() {
            eprintln!("error: a process can run only one warpscope program");
            return ExitCode::FAILURE;
        }
        crate::execute(usual_source)
    }
}
