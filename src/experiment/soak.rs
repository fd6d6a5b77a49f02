//! The soak test: random runs on real threads, disturbed with stalls, pauses and delays, and checked against
//! the sequential executor.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};
use web_time::{Duration, Instant};

use crate::base::error::{Error, Result};
use crate::base::event::{LaneId, LpId};
use crate::base::parameter::Kind;
use crate::base::random::{Purpose, Stream};
use crate::base::time::VirtualTime;
use crate::executor::{Executor, Pool, Run, Setup, Threads};
use crate::model::builtin::tie_stress::TieStressModel;
use crate::protocol;
use crate::record::{Detail, Record, Sink};
use crate::scenario::gallery;
use crate::timewarp::process::{Act, Interference, Interferences};
use crate::trace::Trace;

/// A run that takes this long has hung.
const HANG_TIMEOUT: Duration = Duration::from_secs(120);

/// Built-in scenarios, and settings that make more of them.
const WORKLOADS: &[(&str, &str)] = &[
    ("phold", "lps=12 events=2 remote=0.7 end=20"),
    ("phold", "lps=5 remote=1 lookahead=0 end=40"),
    ("phold", "lps=40 lookahead=1 end=10"),
    ("echo", "n=25"),
    ("two-processors", "q=0.5 beta1=0.5 end=60"),
    ("two-processors", "continuous=on end=60"),
    ("lookahead", "end=60"),
    ("many-processors", "P=9 K=3 end=10"),
    ("queueing-network", "end=40"),
    ("false-chain", "cycles=8"),
    ("guess-chain", "n=12 p=0.5"),
    ("changing-clusters", "end=20"),
    ("changing-clusters", "distance=0 size=3"),
    ("shifting-load", "half=15"),
    ("kept-work", ""),
];

/// Only a protocol that grants links can run these.
const LINKING: &[(&str, &str)] = &[
    ("linking-clusters", "end=20"),
    ("linking-clusters", "clusters=5 added=4 size=3 end_after=8 end=25"),
    ("linking-clusters", "distance=0.05 added=2 create_after=1 end=12"),
];

/// Enough lanes for workers to take them in batches. Only plain Time Warp does, and null messages would be too slow.
const WIDE: (&str, &str) = ("phold", "lps=1200 events=8 remote=0.7 end=1.5");

const SETTINGS: &[(&str, &str)] = &[
    ("transit", "3"),
    ("jitter", "40"),
    ("latency", "5"),
    ("antimessage_cost", "0.5"),
    ("rollback_cost", "1"),
    ("preempt", "off"),
    ("lazy", "on"),
    ("memory", "3"),
    ("checkpoint", "3"),
    ("tune_checkpoint", "on"),
    ("gvt", "barrier"),
    ("gvt", "samadi"),
    ("gvt", "mattern"),
];

/// How a trial that found no fault ended.
pub enum TrialResult {
    /// With how many events were committed.
    Agreed(u64),
    /// The protocol cannot run the model, for a known reason.
    Refused,
}

/// One random run. Its number decides all but the timing of the threads.
pub struct Trial {
    pub description: String,
    setup: Setup,
    pool: Pool,
    detail: Detail,
    random: Stream,
}

/// Takes records as a trace file's reader would, and so finds any that are out of order.
struct CheckedTrace {
    trace: Trace,
    lps: usize,
    first_bad_record: Option<Record>,
}

impl Sink for CheckedTrace {
    fn record(&mut self, record: &Record) {
        match self.first_bad_record {
            None if self.trace.admits(record, self.lps) => self.trace.record(record),
            _ => _ = self.first_bad_record.get_or_insert(*record),
        }
    }
}

impl Trial {
    /// The protocols take turns, and all else is drawn at random.
    pub fn numbered(number: u32) -> Result<Self> {
        let mut random = Stream::new(number.into(), Purpose::Model, 0);
        let protocol = protocol::all().nth(number as usize % protocol::all().count()).unwrap_or(protocol::MAIN[0]);
        let is_wide = protocol.name == "time-warp" && random.random_bool(0.3);
        let workloads = if protocol.grants_links() && random.random_bool(0.5) { LINKING } else { WORKLOADS };
        let (name, settings) = if is_wide { WIDE } else { workloads.choose(&mut random).copied().unwrap_or_default() };
        let mut chosen: Vec<(&str, String)> = settings
            .split_whitespace()
            .filter_map(|setting| setting.split_once('='))
            .map(|(name, value)| (name, value.to_owned()))
            .collect();
        chosen.extend(
            SETTINGS.iter().filter(|_| random.random_bool(0.2)).map(|(name, value)| (*name, (*value).to_owned())),
        );
        for parameter in protocol.parameters {
            let (least, greatest) = parameter.slider;
            let value = if random.random_bool(0.2) { least } else { random.random_range(least..=greatest) };
            let value = if matches!(parameter.kind, Kind::Real | Kind::Logarithmic) { value } else { value.round() };
            chosen.extend(random.random_bool(0.5).then(|| (parameter.name, parameter.format(value))));
        }
        let mut scenario = gallery::open(name)?;
        chosen.iter().try_for_each(|(name, value)| scenario.assign(name, value))?;
        scenario.seed = number.into();
        scenario.sides[0].protocol = protocol;
        let mut setup = scenario.setup(0)?;
        let uses_tie_stress = random.random_bool(0.25);
        if uses_tie_stress {
            let tie_stress = TieStressModel {
                lps: random.random_range(1..=8),
                lookahead: if random.random() { 0.0 } else { 0.125 },
            };
            setup.model = Arc::new(tie_stress);
            setup.end = VirtualTime::new(1.0);
        }
        let stall = |_| {
            let lp = LpId(random.random_range(0..setup.model.lps() as u32));
            let at = random.random_range(0.0..300.0);
            Interference { lp, act: Act::Stall { at }, by: 60.0 }
        };
        setup.interferences = Interferences((0..number % 3).map(stall).collect());
        let workers = Some(random.random_range(1..=8));
        let pace = Duration::from_micros(if random.random_bool(0.25) { 10 } else { 0 });
        let pool = Pool { workers, pace, start_paused: false };
        let detail = if random.random() { Detail::Network } else { Detail::Nothing };
        let description = format!(
            "{} on {} with {chosen:?} and {pool:?}",
            protocol.name,
            if uses_tie_stress { "the tie stress model" } else { name }
        );
        Ok(Self { description, setup, pool, detail, random })
    }

    /// Null messages need lookahead, and phases need an end to divide. Any other refusal is a fault.
    fn may_be_refused(&self) -> bool {
        let Setup { model, protocol, end, .. } = &self.setup;
        let lacks_lookahead = || (0..model.lps() as u32).any(|lp| model.lookahead(LpId(lp)).least() == 0.0);
        match protocol.name {
            "null-messages" => lacks_lookahead(),
            "phase-decomposition" | "space-time" => *end == VirtualTime::NEVER,
            _ => false,
        }
    }

    /// Fails if the run hangs, records something impossible, or differs from the sequential result.
    pub fn run(&self) -> Result<TrialResult> {
        match self.setup.plan() {
            Err(_) if self.may_be_refused() => return Ok(TrialResult::Refused),
            plan => drop(plan?),
        }
        let mut threads = Threads::start(&self.setup, self.pool, self.detail)?;
        let mut random = self.random;
        let started = Instant::now();
        let lps = self.setup.model.lps();
        let lanes = self.setup.model.lps() * threads.phases().count();
        let mut checked =
            CheckedTrace { trace: Trace::new(vec![String::new(); lanes], self.setup.end), lps, first_bad_record: None };
        let outcome = loop {
            match random.random_range(0..8) {
                0 | 1 => threads.hold((0..lanes as u32).map(LaneId).choose(&mut random)),
                2 => threads.pause(),
                3 => threads.step(),
                _ => {
                    threads.hold(None);
                    threads.resume();
                }
            }
            if let Some(outcome) = threads.poll(&mut checked, Instant::now() + Duration::from_micros(500))? {
                break outcome;
            } else if started.elapsed() > HANG_TIMEOUT {
                return Err(Error::Failure(format!(
                    "it hung, with GVT at {}",
                    checked.trace.gvt_at(checked.trace.until).time
                )));
            }
        };
        let sequential = self.setup.with_grants_of(&outcome);
        let expected =
            Run::start(&sequential, Executor::Sequential, Pool::default(), Detail::Nothing)?.finish(&mut ())?;
        match checked.first_bad_record {
            Some(record) => Err(Error::Failure(format!("a record makes no sense: {record:?}"))),
            None if outcome.digest != expected.digest => {
                Err(Error::Failure("it did not commit the sequential result".to_owned()))
            }
            None => Ok(TrialResult::Agreed(outcome.totals().events_committed)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::ProtocolSpec;

    static REFUSING: ProtocolSpec =
        ProtocolSpec { plan: |_| Err(Error::Input("no".to_owned())), ..ProtocolSpec::THROTTLED };

    #[test]
    fn a_refusal_without_cause_is_a_failure() {
        let mut trial = Trial::numbered(0).unwrap();
        assert!(matches!(trial.run(), Ok(TrialResult::Agreed(1..))));
        trial.setup.protocol = &REFUSING;
        assert!(trial.run().is_err());
    }
}
