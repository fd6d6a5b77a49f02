//! Runs a model from code, with no command line or window, and reports what happened.

use super::{Model, Protocol, model, protocol};
use crate::base::error::Error;
use crate::base::job;
use crate::executor::{Executor, Run};
use crate::model::Structure;
use crate::protocol::ProtocolSpec;
use crate::record::Detail;
use crate::scenario::{Scenario, Side};

/// A model, a protocol and a seed, ready to run. The [crate's front page](crate) has examples.
///
/// Any number may run at once. Each call of [`new`](Self::new) or [`with_protocol`](Self::with_protocol)
/// keeps a few hundred bytes and the protocol until the process ends, so clone one to vary its seed.
#[derive(Clone, Debug)]
pub struct Simulation(Scenario);

/// What a [`Simulation`] did, over all its LPs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulationReport {
    /// A hash of each LP's committed events, in order, and of its final state.
    pub digest: u64,
    /// When the run finished: in units of [`Model::cost`], or in microseconds on [`Executor::Threads`].
    pub wall_time: f64,
    /// Events before the end, each counted once.
    pub events_committed: u64,
    /// Executions that were undone.
    pub events_rolled_back: u64,
    /// Times that an LP rolled back.
    pub rollbacks: u64,
    /// Messages sent to cancel others.
    pub antimessages: u64,
}

impl Simulation {
    /// `model` under Time Warp, with seed 1.
    pub fn new(model: impl Model) -> Self {
        let added = model::adapt("Model", model);
        Self(Scenario::new(added.kind, Structure::Added(added)))
    }

    /// Sets the seed of the model's random numbers.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self(Scenario { seed, ..self.0 })
    }

    /// Uses a protocol of your own. Each LP gets its own copy.
    #[must_use]
    pub fn with_protocol(self, protocol: impl Protocol) -> Self {
        self.under(protocol::adapt("own", "", protocol))
    }

    /// Uses one of the protocols that `warpscope list` names, with its default parameters.
    ///
    /// # Errors
    ///
    /// If no protocol has that name.
    pub fn with_protocol_named(self, name: &str) -> Result<Self, Error> {
        Ok(self.under(ProtocolSpec::named(name)?))
    }

    fn under(self, protocol: &'static ProtocolSpec) -> Self {
        Self(Scenario { sides: vec![Side::new(protocol)], ..self.0 })
    }

    /// Runs to the model's [`end`](Model::end). [`Executor::Threads`] runs flat out, and ignores costs.
    ///
    /// # Errors
    ///
    /// If the protocol cannot run this model, if the model or the protocol panics, or if a committed
    /// event breaks a rule, as by sending a message into its past.
    pub fn run(&self, executor: Executor) -> Result<SimulationReport, Error> {
        let outcome = job::catch("the run", || {
            Run::start(&self.0.setup(0)?, executor, self.0.pool(0.0), Detail::Nothing)?.finish(&mut ())
        })?;
        let totals = outcome.totals();
        Ok(SimulationReport {
            digest: outcome.digest,
            wall_time: outcome.wall_time.get(),
            events_committed: totals.events_committed,
            events_rolled_back: totals.events_rolled_back,
            rollbacks: totals.rollbacks,
            antimessages: totals.antimessages,
        })
    }
}
