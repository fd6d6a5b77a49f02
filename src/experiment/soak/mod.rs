//! The soak test: random runs on real threads, disturbed with stalls, pauses, delays and changes of their
//! parameters, and checked against the sequential executor.

mod draw;
#[cfg(test)]
mod tests;
mod workloads;

use std::fmt;

use rand::RngExt;
use rand::seq::IteratorRandom;
use web_time::{Duration, Instant};

use crate::base::error::{Error, Result};
use crate::base::event::{LaneId, LpId};
use crate::base::parameter::Values;
use crate::base::random::Stream;
use crate::base::time::VirtualTime;
use crate::executor::{Executor, Halt, Outcome, Pool, Run, Setup, Threads};
use crate::record::{Detail, Record, Sink};
use crate::scenario::Scenario;
use crate::trace::Trace;

/// A run that takes this long has hung.
const HANG_TIMEOUT: Duration = Duration::from_secs(120);
/// The time between disturbances. It is shorter while changes are still to be made, or the run would end first.
const INTERVAL: Duration = Duration::from_micros(500);
const INTERVAL_BEFORE_CHANGE: Duration = Duration::from_micros(50);

/// How a trial that found no fault ended.
pub enum TrialResult {
    Agreed {
        /// How many were committed.
        events: u64,
        /// How many the running workers took.
        live_changes: u64,
    },
    /// The protocol cannot run the model, for a known reason.
    Refused,
}

/// One random run. Its number decides all but the timing of the threads.
pub struct Trial {
    scenario: Scenario,
    /// Values yet to be given to the running workers, the next one last.
    live_changes: Vec<Values>,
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

/// Null messages need lookahead, and phases need an end to divide. Any other refusal is a fault.
fn may_be_refused(Setup { model, protocol, end, .. }: &Setup) -> bool {
    let lacks_lookahead = || (0..model.lps() as u32).any(|lp| model.lookahead(LpId(lp)).least() == 0.0);
    match protocol.name {
        "null-messages" => lacks_lookahead(),
        "phase-decomposition" | "space-time" => *end == VirtualTime::NEVER,
        _ => false,
    }
}

impl Trial {
    /// Fails if the run hangs, records something impossible, or differs from the sequential result.
    /// The changes that the workers take are added to its scenario.
    pub fn run(&mut self) -> Result<TrialResult> {
        let mut setup = self.scenario.setup(0)?;
        match setup.plan() {
            Err(_) if may_be_refused(&setup) => return Ok(TrialResult::Refused),
            plan => drop(plan?),
        }
        let mut threads = Threads::start(&setup, self.pool, self.detail)?;
        let started = Instant::now();
        let lps = setup.model.lps();
        let lanes = lps * threads.phases().count();
        let mut checked =
            CheckedTrace { trace: Trace::new(vec![String::new(); lanes], setup.end), lps, first_bad_record: None };
        let mut live_changes = 0;
        let outcome = loop {
            self.disturb(&threads, lanes);
            if !self.live_changes.is_empty()
                && self.random.random_bool(0.3)
                && let Some(changed) = threads.halt().and_then(|halt| self.change(halt, &setup))
            {
                setup = changed;
                live_changes += 1;
            }
            let interval = if self.live_changes.is_empty() { INTERVAL } else { INTERVAL_BEFORE_CHANGE };
            if let Some(outcome) = threads.poll(&mut checked, Instant::now() + interval)? {
                break outcome;
            } else if started.elapsed() > HANG_TIMEOUT {
                let gvt = checked.trace.gvt_at(checked.trace.until).time;
                return Err(Error::Failure(format!("it hung, with GVT at {gvt}")));
            }
        };
        if let Some(record) = checked.first_bad_record {
            return Err(Error::Failure(format!("a record makes no sense: {record:?}")));
        }
        check(&outcome, &setup)?;
        Ok(TrialResult::Agreed { events: outcome.totals().events_committed, live_changes })
    }

    /// Holds one of so many `lanes`, pauses, steps, or lets all go on.
    fn disturb(&mut self, threads: &Threads, lanes: usize) {
        match self.random.random_range(0..8) {
            0 | 1 => threads.hold((0..lanes as u32).map(LaneId).choose(&mut self.random)),
            2 => threads.pause(),
            3 => threads.step(),
            _ => {
                threads.hold(None);
                threads.resume();
            }
        }
    }

    /// Gives the next values to workers that were `running` a setup, as a slider does, and returns their new setup.
    /// Where the window would start again, the values are dropped.
    fn change(&mut self, halt: Halt<'_>, running: &Setup) -> Option<Setup> {
        let change = halt.frontier.place(self.live_changes.pop()?, self.scenario.model.parameters);
        let is_in_time = change.from < running.end;
        let mut scenario = self.scenario.clone();
        scenario.add_change(change);
        let setup = scenario.setup(0).ok().filter(|setup| is_in_time && setup.check_follows(running).is_ok())?;
        halt.resume_with(&setup);
        self.scenario = scenario;
        Some(setup)
    }
}

/// Fails unless `outcome` is what a sequential run of `setup` commits and prints.
fn check(outcome: &Outcome, setup: &Setup) -> Result<()> {
    let sequential = setup.with_grants_of(outcome);
    let expected = Run::start(&sequential, Executor::Sequential, Pool::default(), Detail::Nothing)?.finish(&mut ())?;
    if outcome.digest != expected.digest || outcome.output != expected.output {
        return Err(Error::Failure("it did not commit the sequential result".to_owned()));
    }
    Ok(())
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Scenario { name, sides, values, changes, .. } = &self.scenario;
        let declared = self.scenario.declared();
        write!(f, "{} on {name} with {}", sides[0].protocol.name, values.in_words(&declared))?;
        changes
            .iter()
            .try_for_each(|change| write!(f, "; from {}, {}", change.from, change.set.in_words(&declared)))?;
        write!(f, "; and {:?}", self.pool)
    }
}
