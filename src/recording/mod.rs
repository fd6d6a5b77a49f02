//! One side of a scenario, run and remembered: everything that figures are drawn from.
//!
//! A [`Recording`] starts an executor, or replays a saved run, and feeds the records to a trace, a log and an
//! analyst. It moves on only in [`Recording::advance`], a little at a time, so that a window never waits for it.
//! A run that is too fast or too long to index whole goes to an `archive`. Once the run has ended, `conclusion`
//! checks it against the sequential executor.

mod archive;
mod budget;
mod by_hand;
mod complete;
mod conclusion;
#[cfg(test)]
mod panics;
mod replay;
pub mod saved;
mod simulation;
mod skim;
#[cfg(test)]
mod tests;
mod values;

use std::sync::Arc;

pub use archive::MissingDetail;
use archive::{Archive, FlatOutRun, SavedReading};
pub use budget::{Budget, WhenFull};
pub use complete::Wanted;
use conclusion::Conclusion;
use simulation::SimulatedRun;
pub use skim::Skimmed;
use web_time::{Duration, Instant};

use crate::base::error::{Error, Result};
use crate::base::event::{LaneId, LpId};
use crate::base::job::{self, Job, Progress};
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::{Executor, Outcome, Pool, Run, Setup, Threads};
use crate::measure::{Analyst, ChainMeter, CriticalPaths, Depth, Epoch, Findings, Prediction, predict};
use crate::model::{Clusters, ModelKind, Structure};
use crate::record::{Detail, Log, ProtocolVariable, Replay};
use crate::scenario::Scenario;
use crate::timewarp::Phases;
use crate::timewarp::settings::GvtAlgorithm;
use crate::trace::file::{Origin, RunHeader, SavedRun};
use crate::trace::{Execution, Trace};

/// Where the records are coming from, or that they have ended.
enum RunState {
    Simulating(SimulatedRun),
    Paced(Run),
    FlatOut(Box<FlatOutRun>),
    Replaying(Replay, Arc<SavedRun>),
    SummingUp(SavedReading),
    /// The run has ended, and is being analysed and checked.
    Concluding {
        job: Job<Conclusion>,
        has_findings: bool,
    },
    Over,
}

/// How a run's records came to an end.
enum RunEnding {
    /// The run finished. With its model, it can be checked against a sequential run.
    Finished { outcome: Outcome, has_model: bool },
    /// A saved run stops part way.
    CutShort,
}

/// Long work that a recording is in the middle of.
pub struct LongWork {
    pub doing: &'static str,
    pub share_done: Option<f32>,
}

/// A run with its history so far.
pub struct Recording {
    pub title: String,
    pub setup: Setup,
    pub executor: Executor,
    pub origin: Origin,
    /// The workers are not paced, so the wall clock counts real microseconds and not units of cost.
    pub is_flat_out: bool,
    /// It cancels lazily.
    pub is_lazy: bool,
    pub workers: Option<usize>,
    pub phases: Phases,
    pub clusters: Option<Clusters>,
    pub trace: Trace,
    /// Every record, until the oldest history is let go. Those of workers that are flat out are in the archive.
    pub log: Option<Log>,
    archive: Option<Archive>,
    /// How often another excerpt has become the trace, so that indices into it have lost their meaning.
    pub excerpts: u32,
    wanted: Wanted,
    pub budget: Budget,
    /// It has used its budget, and waits for a larger one.
    pub is_full: bool,
    pub prediction: Prediction,
    /// The first, and one for each change.
    pub epochs: Vec<Epoch>,
    /// Its way through its Markov chain, if it has one.
    pub chain: Option<ChainMeter>,
    /// Once the run has ended.
    pub outcome: Option<Outcome>,
    pub findings: Findings,
    /// Whether a sequential run committed the same result, once one has been made.
    pub matches_sequential: Option<bool>,
    /// That sequential run, kept only to show beside a demonstration.
    pub sequential: Option<Outcome>,
    /// The model's variables are its author's own, and not the counters of a built-in model.
    pub has_own_variables: bool,
    /// When the run finishes without its interference, if it has any and is on `exact`.
    pub undisturbed_finish: Option<WallTime>,
    /// Why the run stopped early. What it recorded until then is kept.
    pub failure: Option<Error>,
    /// The user stopped it part way.
    pub is_stopped: bool,
    /// It is from an older trace, whose costs were changed under way with no record of when.
    is_retuned: bool,
    analyst: Option<Analyst>,
    state: RunState,
    /// Has the trace's history while the older half is let go.
    forgetting: Option<Job<Trace>>,
}

impl Recording {
    /// Starts one side, or says why it cannot be run. A side from a trace file is replayed.
    pub fn start(scenario: &Scenario, side: usize, pool: Pool) -> Result<Self> {
        job::wait(Self::start_with(scenario, side, pool, &Progress::default()))
    }

    /// The same, as part of a job.
    pub async fn start_with(scenario: &Scenario, side: usize, pool: Pool, progress: &Progress) -> Result<Self> {
        progress.checkpoint_if_due().await?;
        let setup = scenario.setup(side)?;
        progress.checkpoint_if_due().await?;
        let (header, log, state) = if let Some(saved_run) = &scenario.sides[side].saved_run {
            (
                saved_run.header.clone(),
                saved_run.log.clone(),
                RunState::Replaying(Replay::new(&saved_run.log), saved_run.clone()),
            )
        } else {
            let run = Run::start_with(&setup, scenario.executor, pool, Detail::Summaries, progress).await?;
            let header = RunHeader::of(scenario, side, &setup, &run, pool);
            let state = match run {
                Run::Threads(workers) if header.flat_out => RunState::FlatOut(Box::new(FlatOutRun::new(workers))),
                run @ Run::Threads(_) => RunState::Paced(run),
                run => RunState::Simulating(SimulatedRun::start(run)),
            };
            (header, Log::default(), state)
        };
        progress.checkpoint_if_due().await?;
        Ok(Self::new(scenario, setup, header, log, state))
    }

    fn new(scenario: &Scenario, mut setup: Setup, header: RunHeader, log: Log, state: RunState) -> Self {
        setup.end = header.end.unwrap_or(VirtualTime::NEVER);
        let phases = Phases::at(header.cuts);
        let lanes = (0..(setup.model.lps() * phases.count()) as u32).map(LaneId);
        let executor = Executor::named(&header.executor).unwrap_or_default();
        let is_flat_out_now = matches!(state, RunState::FlatOut(_));
        let mut recording = Self {
            title: header.title,
            executor,
            origin: header.origin,
            is_flat_out: header.flat_out,
            is_lazy: setup.is_lazy(),
            workers: header.workers,
            trace: Trace::new(lanes.map(|lane| lane_name(&setup, &phases, lane)), setup.end),
            log: Some(log).filter(|_| !is_flat_out_now),
            archive: is_flat_out_now.then(|| Archive::flat_out(setup.model.lps() * phases.count())),
            excerpts: 0,
            wanted: Wanted::AnyStretch,
            budget: Budget::default(),
            is_full: false,
            prediction: predict(scenario.model, &setup).on(executor),
            epochs: Vec::new(),
            chain: ChainMeter::new(scenario.model, &setup)
                .filter(|_| !header.flat_out && !header.retuned && executor != Executor::Sequential),
            outcome: None,
            findings: Findings::default(),
            matches_sequential: None,
            sequential: None,
            has_own_variables: !matches!(
                scenario.structure,
                Structure::None | Structure::Script(_) | Structure::Network(_)
            ),
            undisturbed_finish: None,
            failure: None,
            is_stopped: false,
            is_retuned: false,
            // Flat out or imported, events have no set costs for the measures to be made of.
            analyst: (!header.flat_out && header.origin == Origin::Warpscope)
                .then(|| Analyst::on(executor, &setup, &phases, Depth::Events)),
            state,
            forgetting: None,
            clusters: setup.clusters().filter(|_| phases.count() == 1),
            phases,
            setup,
        };
        recording.trace.is_unsynchronised =
            recording.setup.protocol.is_demonstration() && executor != Executor::Sequential;
        recording.find_epochs(scenario.model);
        if header.retuned {
            recording.is_retuned = true;
            recording.give_up_theory();
        }
        recording
    }

    /// Whether records or findings are still to come.
    pub fn is_running(&self) -> bool {
        !matches!(self.state, RunState::Concluding { has_findings: true, .. } | RunState::Over)
    }

    /// What it is busy with, unless that is watching live workers.
    pub fn work(&self) -> Option<LongWork> {
        let (doing, share) = match &self.state {
            _ if self.forgetting.is_some() => ("Letting the oldest history go", None),
            RunState::Simulating(_) => {
                let gvt = self.trace.gvt.last().filter(|_| self.setup.end != VirtualTime::NEVER);
                ("Running", gvt.map(|(_, gvt)| gvt.time.get() / self.setup.end.get()))
            }
            RunState::Replaying(replay, _) => ("Reading the trace", replay.progress()),
            RunState::SummingUp(reading) => ("Reading the trace", Some(reading.share_read)),
            RunState::Concluding { has_findings: false, .. } => ("Analysing the run", None),
            RunState::Concluding { .. } => ("Checking the result", None),
            RunState::Paced(_) | RunState::FlatOut(_) | RunState::Over => return None,
        };
        (!self.is_full).then_some(LongWork { doing, share_done: share.map(|share| share as f32) })
    }

    /// Gives up that work, and keeps what has been recorded.
    pub fn stop(&mut self) {
        if self.work().is_some() {
            job::discard(std::mem::replace(&mut self.state, RunState::Over));
            self.is_stopped = true;
        }
    }

    /// Whether [`Self::advance`] has work to do even while any workers are paused.
    pub fn is_busy(&self) -> bool {
        let is_waiting = self.is_full || self.live().is_some() || matches!(self.state, RunState::Over);
        !is_waiting || self.forgetting.is_some() || self.archive.as_ref().is_some_and(Archive::is_fetching)
    }

    /// Whether its workers are flat out on every core, so that whatever else is done is done in their time.
    pub fn fills_the_machine(&self) -> bool {
        self.is_flat_out && self.live().is_some_and(|workers| workers.fills_the_machine() && !workers.is_paused())
    }

    /// Whether another engine made it, and so recorded less than ours do.
    pub fn is_imported(&self) -> bool {
        self.origin != Origin::Warpscope
    }

    /// What finds GVT in it. `sequential` needs nothing.
    pub fn gvt_algorithm(&self) -> GvtAlgorithm {
        if self.executor == Executor::Sequential {
            GvtAlgorithm::Reduction
        } else {
            GvtAlgorithm::of(&self.setup.values)
        }
    }

    /// The workers, while they are alive.
    pub fn live(&self) -> Option<&Threads> {
        match &self.state {
            RunState::Paced(Run::Threads(threads)) => Some(threads),
            RunState::FlatOut(run) => Some(&run.workers),
            _ => None,
        }
    }

    /// Takes note that its workers have gone on with `setup`, which has a further change.
    pub fn follow(&mut self, kind: &ModelKind, setup: Setup) {
        self.setup = setup;
        self.find_epochs(kind);
    }

    fn find_epochs(&mut self, kind: &ModelKind) {
        self.epochs = Epoch::all(kind, &self.setup, self.executor);
        self.chain.iter_mut().for_each(|chain| chain.set_epochs(self.epochs.len()));
        self.trace
            .first_starts
            .watch(self.epochs.iter().filter(|epoch| epoch.is_of_model).map(|epoch| epoch.from).collect());
        if self.epochs.len() > 1 {
            self.give_up_theory();
        }
    }

    fn give_up_theory(&mut self) {
        self.prediction = Prediction::for_changing_run();
        self.analyst.iter_mut().for_each(Analyst::stop_metering);
    }

    /// Carries the run on for up to `time`.
    pub fn advance(&mut self, time: Duration) {
        let deadline = Instant::now() + time;
        self.take_excerpt();
        let was_recording = self.outcome.is_none();
        // The check of a run that was flat out is long, and is never worth waiting for.
        let work = || {
            self.record(deadline)?;
            self.take_conclusions(if self.overview().is_some() && was_recording { Instant::now() } else { deadline })
        };
        if let Err(error) = job::catch("the run", work) {
            self.failure = Some(error);
            self.state = RunState::Over;
        }
    }

    /// Takes the records that come by `deadline`, and concludes the run if they end.
    fn record(&mut self, deadline: Instant) -> Result<()> {
        if !self.finish_forgetting(deadline)? || matches!(self.state, RunState::Concluding { .. } | RunState::Over) {
            return Ok(());
        }
        self.choose_how_to_read();
        if self.archive.is_none() && !self.make_room()? {
            return Ok(());
        }
        let finished = |outcome| RunEnding::Finished { outcome, has_model: true };
        let ending = match &mut self.state {
            RunState::FlatOut(_) => self.follow_flat_out(deadline)?.map(finished),
            RunState::SummingUp(_) => self.sum_up(deadline)?,
            RunState::Simulating(run) => {
                let mut sink = (&mut self.trace, (&mut self.analyst, &mut self.log));
                run.advance(&mut sink, deadline)?.map(finished)
            }
            RunState::Paced(run) => {
                let mut sink = (&mut self.trace, (&mut self.analyst, &mut self.log));
                let outcome = run.advance(&mut sink, deadline.saturating_duration_since(Instant::now()))?;
                if let (Run::Threads(threads), None) = (run, &outcome) {
                    self.trace.until = self.trace.until.max(threads.delivered_until());
                }
                outcome.map(finished)
            }
            _ => self.replay(deadline)?,
        };
        if self.overview().is_none() {
            self.trace.summarise();
            self.chain.iter_mut().for_each(|chain| chain.follow(&self.trace));
        }
        match ending {
            Some(RunEnding::Finished { outcome, has_model }) => self.conclude(outcome, has_model),
            Some(RunEnding::CutShort) => self.state = RunState::Over,
            None => {}
        }
        Ok(())
    }

    /// Its critical paths, once it has ended and been analysed.
    pub fn paths(&self) -> Option<&CriticalPaths> {
        self.findings.paths.as_ref()
    }

    /// The wall-clock time at which it ended, if it has.
    pub fn finished_at(&self) -> Option<WallTime> {
        self.outcome.as_ref().map(|outcome| outcome.wall_time)
    }

    pub fn lp_name(&self, lp: LpId) -> String {
        self.setup.model.name(lp)
    }

    /// The quantity that the protocol's rule goes by on `lane`, and its value at `time`. One that
    /// LPs share is kept on the first lane of their cluster, or of all.
    pub fn rule_value(&self, lane: LaneId, time: WallTime) -> Option<(ProtocolVariable, f64)> {
        let leader = self.clusters.as_ref().map_or(0, |clusters| clusters.members(clusters.of(LpId(lane.0))).start);
        let own = |keeper: usize| {
            let keeper = &self.trace.lanes[keeper];
            keeper
                .variables
                .keys()
                .filter(|variable| variable.explains_waiting())
                .find_map(|&variable| Some((variable, keeper.variable_at(variable, time)?)))
        };
        own(lane.index())
            .or_else(|| [leader, 0].into_iter().filter_map(own).find(|(variable, _)| variable.may_be_shared()))
    }

    /// The name that the model gives to an event, where that says more than its timestamp.
    pub fn event_name(&self, execution: &Execution) -> Option<String> {
        self.setup.model.label(self.trace.payload(execution)?).filter(|name| *name != execution.stamp.time.to_string())
    }
}

/// An LP's name, and for one of its phases the times that it covers.
fn lane_name(setup: &Setup, phases: &Phases, lane: LaneId) -> String {
    let name = setup.model.name(phases.lp(lane));
    let span = phases.span(lane);
    match (span.start, span.end) {
        (VirtualTime::ZERO, VirtualTime::NEVER) => name,
        (VirtualTime::ZERO, until) => format!("{name} < {until}"),
        (from, _) => format!("{name} ≥ {from}"),
    }
}
