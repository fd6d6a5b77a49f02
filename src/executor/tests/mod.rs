//! Tests of whole runs, and what they share.

mod changes;
mod echo;
mod equivalence;
mod gvt_algorithms;
mod large;
mod live;
pub mod models;
mod queues;
mod rules;
pub mod ties;
mod traps;
mod values;
mod watchdog;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use equivalence::check;
pub use watchdog::Watchdog;

use super::{Executor, Outcome, Pool, Run, Setup};
use crate::base::error::{Error, Result};
use crate::base::time::VirtualTime;
use crate::model::AnyModel;
use crate::protocol::{self, ProtocolSpec};
use crate::record::{Detail, Record, RecordKind};
use crate::scenario::{Scenario, gallery};

/// A built-in scenario with `settings` such as "n=3 lazy=on".
pub fn scenario(name: &str, settings: &str) -> Scenario {
    let mut scenario = gallery::open(name).unwrap();
    for (name, value) in settings.split_whitespace().map(|setting| setting.split_once('=').unwrap()) {
        scenario.assign(name, value).unwrap();
    }
    scenario
}

/// The first side of a built-in scenario under `protocol`.
pub fn built_in(name: &str, protocol: &str, settings: &str) -> Setup {
    Setup { protocol: ProtocolSpec::named(protocol).unwrap(), ..scenario(name, settings).setup(0).unwrap() }
}

/// `model` under `protocol`, with `settings` of the executor or the protocol.
pub fn setup(model: impl AnyModel, protocol: &str, settings: &str) -> Setup {
    let end = model.end().map_or(VirtualTime::NEVER, VirtualTime::new);
    Setup { model: Arc::new(model), end, ..built_in("phold", protocol, settings) }
}

pub fn protocol_names() -> Vec<&'static str> {
    protocol::all().map(|protocol| protocol.name).collect()
}

pub fn flat_out(workers: usize) -> Pool {
    Pool { workers: Some(workers), ..Pool::default() }
}

pub fn record(setup: &Setup, executor: Executor, pool: Pool) -> Result<(Outcome, Vec<Record>)> {
    let _watchdog = Watchdog::start();
    let mut run = Run::start(setup, executor, pool, Detail::Events)?;
    let mut records = Vec::new();
    loop {
        if let Some(outcome) = run.advance(&mut records, std::time::Duration::from_millis(20))? {
            return Ok((outcome, records));
        }
        // A run that never ends fails here, and does not exhaust the machine's memory.
        assert!(records.len() < 10_000_000, "{} ran away on {executor:?}: {:?}", setup.protocol.name, setup.values);
    }
}

pub fn outcome(setup: &Setup, executor: Executor, pool: Pool) -> Result<Outcome> {
    let _watchdog = Watchdog::start();
    Run::start(setup, executor, pool, Detail::Nothing)?.finish(&mut ())
}

pub fn exact(setup: &Setup) -> Outcome {
    outcome(setup, Executor::Exact, Pool::default()).unwrap()
}

pub fn oracle(setup: &Setup) -> Outcome {
    outcome(setup, Executor::Sequential, Pool::default()).unwrap()
}

/// The most states that any lane had saved at once.
pub fn most_saved_states(records: &[Record]) -> i64 {
    let mut saved = BTreeMap::new();
    let after = |record: &Record| {
        let count = saved.entry(record.lane).or_insert(0);
        *count += match record.kind {
            RecordKind::Finish { .. } => 1,
            RecordKind::Rollback { undone: freed, .. } | RecordKind::Collect { count: freed } => -i64::from(freed),
            _ => 0,
        };
        *count
    };
    records.iter().map(after).max().unwrap_or(0)
}

/// Whether null messages have refused a model because it has a cycle without lookahead, or a protocol with no
/// gateways one that asks for links.
pub fn is_fair_refusal(setup: &Setup, error: &Error) -> bool {
    let is_about = |cause| matches!(error, Error::Input(why) if why.contains(cause));
    (setup.protocol.name == "null-messages" && is_about("cycle"))
        || (setup.makes_requests() && !setup.protocol.grants_links() && is_about("gateways"))
}

/// Asks until there is an answer. The limit only turns a hang into a failure.
#[track_caller]
pub fn wait_for<T>(mut answer: impl FnMut() -> Option<T>) -> T {
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(120);
    loop {
        if let Some(answer) = answer() {
            return answer;
        }
        assert!(std::time::Instant::now() < deadline, "it never happened");
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
}

#[track_caller]
pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    wait_for(|| is_done().then_some(()));
}

/// Property tests that do the same on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1985);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 10,
        ..Default::default()
    }
}
