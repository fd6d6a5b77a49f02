//! One side of a scenario, run and remembered: everything that figures are drawn from.

use std::time::{Duration, Instant};

use crate::analysis::{Analyst, CriticalPaths, Depth, Findings, Prediction, predict};
use crate::error::{Error, Result};
use crate::event::{LaneId, LpId};
use crate::executor::{Executor, Meddling, Outcome, Pool, Run, Setup, Threads};
use crate::kernel::Phases;
use crate::scenario::Scenario;
use crate::text;
use crate::time::{VirtualTime, WallTime};
use crate::trace::{Detail, Execution, Trace};

/// A recording stops here, at a few hundred megabytes.
const MOST_RECORDS: usize = 5_000_000;

enum Progress {
    Running(Run, Box<Analyst>),
    /// The run has ended, and the sequential executor is repeating it.
    Checking(Run),
    /// And then the run is repeated without its interference.
    Comparing(Run),
    Over,
}

pub struct Recording {
    pub title: String,
    pub setup: Setup,
    pub executor: Executor,
    /// The wall clock counts real microseconds, and not units of cost.
    pub is_flat_out: bool,
    pub is_lazy: bool,
    pub workers: Option<usize>,
    pub phases: Phases,
    pub trace: Trace,
    pub prediction: Prediction,
    /// Once the run has ended.
    pub outcome: Option<Outcome>,
    pub findings: Findings,
    /// Whether a sequential run committed the same result, once one has been made.
    pub matches_sequential: Option<bool>,
    /// When the run finishes without its interference, if it has any and is on `exact`.
    pub undisturbed_finish: Option<WallTime>,
    /// Why the run stopped early. What it recorded until then is kept.
    pub failure: Option<Error>,
    progress: Progress,
}

impl Recording {
    /// Starts one side, or says why it cannot be run.
    pub fn start(scenario: &Scenario, side: usize, pool: Pool) -> Result<Self> {
        let (setup, executor) = (scenario.setup(side)?, scenario.executor);
        let run = Run::start(&setup, executor, pool, Detail::Network)?;
        let phases = run.phases();
        let lanes = (0..(setup.model.lps() * phases.count()) as u32).map(LaneId);
        let title = if executor == Executor::Sequential { "Sequential" } else { scenario.sides[side].title() };
        Ok(Self {
            title: title.to_owned(),
            executor,
            is_flat_out: executor == Executor::Threads && pool.pace.is_zero(),
            is_lazy: setup.is_lazy(),
            workers: if let Run::Threads(threads) = &run { Some(threads.workers()) } else { None },
            trace: Trace::new(lanes.map(|lane| lane_name(&setup, &phases, lane)), setup.end),
            prediction: predict(scenario.model, &setup),
            outcome: None,
            findings: Findings::default(),
            matches_sequential: None,
            undisturbed_finish: None,
            failure: None,
            progress: Progress::Running(run, Box::new(Analyst::new(&setup, &phases, Depth::Events))),
            phases,
            setup,
        })
    }

    /// Runs one side to its end.
    pub fn complete(scenario: &Scenario, side: usize, pool: Pool) -> Result<Self> {
        let mut recording = Self::start(scenario, side, pool)?;
        while recording.is_running() || recording.is_busy() {
            recording.advance(Duration::from_millis(50));
        }
        recording.failure.take().map_or(Ok(recording), Err)
    }

    pub fn is_running(&self) -> bool {
        matches!(self.progress, Progress::Running(..))
    }

    /// Whether [`Self::advance`] has work to do even while any workers are paused.
    pub fn is_busy(&self) -> bool {
        !matches!(self.progress, Progress::Over | Progress::Running(Run::Threads(_), _))
    }

    /// The workers, while they are alive.
    pub fn live(&self) -> Option<&Threads> {
        if let Progress::Running(Run::Threads(threads), _) = &self.progress { Some(threads) } else { None }
    }

    /// Gives running workers the timing of `setup`.
    pub fn retune(&mut self, setup: Setup) {
        if let Progress::Running(Run::Threads(threads), analyst) = &mut self.progress {
            threads.retune(&setup);
            analyst.stop_metering();
            let note = Some("No theory applies: the timing changed during the run.".to_owned());
            (self.setup, self.prediction) = (setup, Prediction { note, ..Prediction::default() });
        }
    }

    /// Carries the run on for up to `budget` of real time.
    pub fn advance(&mut self, budget: Duration) {
        let deadline = Instant::now() + budget;
        if let Err(error) = self.record(budget).and_then(|()| self.check(deadline)) {
            (self.failure, self.progress) = (Some(error), Progress::Over);
        }
    }

    fn record(&mut self, budget: Duration) -> Result<()> {
        let Progress::Running(run, analyst) = &mut self.progress else { return Ok(()) };
        let Some(outcome) = run.advance(&mut (&mut self.trace, &mut **analyst), budget)? else {
            if let Run::Threads(threads) = run {
                self.trace.until = self.trace.until.max(threads.delivered_until());
            }
            if self.trace.records > MOST_RECORDS {
                let most = text::grouped(MOST_RECORDS as u64);
                return Err(Error::Input(format!(
                    "the run stopped at {most} records, the most that can be drawn; lower `end`"
                )));
            }
            return Ok(());
        };
        let oracle = Run::start(&self.setup, Executor::Sequential, Pool::default(), Detail::Nothing)?;
        if let Progress::Running(_, analyst) = std::mem::replace(&mut self.progress, Progress::Checking(oracle))
            && !self.is_flat_out
        {
            self.findings = analyst.finish(&outcome);
        }
        self.outcome = Some(outcome);
        Ok(())
    }

    fn check(&mut self, deadline: Instant) -> Result<()> {
        if let Progress::Checking(oracle) = &mut self.progress
            && let Some(expected) = oracle.advance(&mut (), deadline.saturating_duration_since(Instant::now()))?
        {
            self.matches_sequential = self.outcome.as_ref().map(|outcome| outcome.digest == expected.digest);
            self.progress = Progress::Over;
            if self.executor == Executor::Exact && !self.setup.meddling.0.is_empty() {
                let undisturbed = Setup { meddling: Meddling::default(), ..self.setup.clone() };
                self.progress =
                    Progress::Comparing(Run::start(&undisturbed, Executor::Exact, Pool::default(), Detail::Nothing)?);
            }
        }
        if let Progress::Comparing(run) = &mut self.progress
            && let Some(outcome) = run.advance(&mut (), deadline.saturating_duration_since(Instant::now()))?
        {
            (self.undisturbed_finish, self.progress) = (Some(outcome.wall_time), Progress::Over);
        }
        Ok(())
    }

    pub fn paths(&self) -> Option<&CriticalPaths> {
        self.findings.paths.as_ref()
    }

    pub fn finished_at(&self) -> Option<WallTime> {
        self.outcome.as_ref().map(|outcome| outcome.wall_time)
    }

    pub fn lp_name(&self, lp: LpId) -> String {
        self.setup.model.name(lp)
    }

    /// The name that the model gives to an event, where that says more than its timestamp.
    pub fn event_name(&self, execution: &Execution) -> Option<String> {
        self.setup.model.label(self.trace.payload(execution)?).filter(|name| *name != execution.stamp.time.to_string())
    }
}

/// An LP's name, and for one of its phases the times that it covers.
fn lane_name(setup: &Setup, phases: &Phases, lane: LaneId) -> String {
    let name = setup.model.name(phases.lp(lane));
    match phases.span(lane) {
        (VirtualTime::ZERO, VirtualTime::NEVER) => name,
        (VirtualTime::ZERO, until) => format!("{name} < {until}"),
        (from, _) => format!("{name} ≥ {from}"),
    }
}
