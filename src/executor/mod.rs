//! Three ways to run a model, which all report the same stream of records.
//!
//! `exact` and `threads` drive the same [`processor::Processor`]s; they differ in whose clock they
//! use and how GVT is found. `sequential` shares none of that, which makes it the oracle: every
//! parallel run must commit what it does.

mod batch_order;
mod changes;
mod exact;
mod grants;
mod gvt_driver;
mod manual;
mod outcome;
mod processor;
mod ready_queue;
mod sequential;
mod setup;
#[cfg(test)]
pub mod tests;
mod threads;
mod transit;

pub use changes::{Change, values_at};
use exact::Exact;
use grants::GrantFinder;
pub use manual::Manual;
pub use outcome::Outcome;
pub use sequential::Sequential;
pub use setup::Setup;
pub use threads::{Delivery, Frontier, Halt, MOST_WORKERS, Pool, Threads};
use web_time::{Duration, Instant};

use crate::base::IS_BROWSER;
use crate::base::error::Result;
use crate::base::job::{self, Progress};
use crate::record::{Detail, Sink};
use crate::timewarp::Phases;

/// What carries out a run. All three commit the same result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Executor {
    /// A simulated processor for each LP, and a simulated wall clock. Every run is the same.
    #[default]
    Exact,
    /// Real threads. What is rolled back differs from run to run.
    Threads,
    /// One plain event list, with no protocol and no rollback.
    Sequential,
}

impl Executor {
    pub(crate) const ALL: [Self; 3] = [Self::Exact, Self::Threads, Self::Sequential];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Threads => "threads",
            Self::Sequential => "sequential",
        }
    }

    pub(crate) fn named(name: &str) -> Result<Self> {
        crate::base::error::find("executor", name, Self::ALL, |executor| executor.name())
    }
}

/// A run under way, on any executor.
pub enum Run {
    Exact(Box<Exact>),
    Threads(Threads),
    Sequential(Box<Sequential>),
    /// It turns into a sequential run.
    FindingGrants(Box<GrantFinder>),
}

impl Run {
    /// How much a simulated run does between looks at the real clock. A page waits for it, and one step may
    /// tell every LP.
    const STEPS: usize = if IS_BROWSER { 8 } else { 512 };
    /// So few steps would not be worth a job's turn.
    const LEAST_BUDGET: Duration = Duration::from_millis(if IS_BROWSER { 1 } else { 0 });

    /// Starts `setup`. Only `threads` heeds `pool`.
    pub fn start(setup: &Setup, executor: Executor, pool: Pool, detail: Detail) -> Result<Self> {
        job::wait(Self::start_with(setup, executor, pool, detail, &Progress::default()))
    }

    /// The same, as part of a job.
    pub async fn start_with(
        setup: &Setup,
        executor: Executor,
        pool: Pool,
        detail: Detail,
        progress: &Progress,
    ) -> Result<Self> {
        Ok(match executor {
            Executor::Exact => Self::Exact(Box::new(Exact::new(setup, detail, progress).await?)),
            Executor::Threads => Self::Threads(Threads::start(setup, pool, detail)?),
            Executor::Sequential => match GrantFinder::for_run(setup, detail, progress).await? {
                Some(finder) => Self::FindingGrants(Box::new(finder)),
                None => Self::Sequential(Box::new(Sequential::new(setup, detail, progress).await?)),
            },
        })
    }

    /// How the run cuts its LPs into lanes.
    pub fn phases(&self) -> Phases {
        match self {
            Self::Exact(run) => run.phases().clone(),
            Self::Threads(run) => run.phases().clone(),
            Self::Sequential(_) | Self::FindingGrants(_) => Phases::default(),
        }
    }

    /// Gives `sink` what happens in about `budget` of real time, and the outcome once there is one.
    pub fn advance(&mut self, sink: &mut impl Sink, budget: Duration) -> Result<Option<Outcome>> {
        let deadline = Instant::now() + budget.max(Self::LEAST_BUDGET);
        loop {
            let outcome = match self {
                Self::Exact(run) => run.advance(sink, Self::STEPS)?,
                Self::Threads(run) => run.poll(sink, deadline)?,
                Self::Sequential(run) => run.advance(sink, Self::STEPS)?,
                Self::FindingGrants(finder) => {
                    if let Some(run) = finder.advance(Self::STEPS)? {
                        *self = Self::Sequential(Box::new(run));
                    }
                    None
                }
            };
            if outcome.is_some() || Instant::now() >= deadline {
                return Ok(outcome);
            }
        }
    }

    /// Runs to the end.
    pub fn finish(mut self, sink: &mut impl Sink) -> Result<Outcome> {
        loop {
            if let Some(outcome) = self.advance(sink, Duration::from_secs(1))? {
                return Ok(outcome);
            }
        }
    }
}

/// Runs `setup` on one processor with a plain event list.
pub async fn baseline(setup: &Setup, progress: &Progress) -> Result<Outcome> {
    let run = Run::start_with(setup, Executor::Sequential, Pool::default(), Detail::Nothing, progress).await?;
    finish(run, &mut (), progress).await
}

/// Runs `run` to its end, with a checkpoint every few milliseconds.
pub async fn finish(mut run: Run, sink: &mut impl Sink, progress: &Progress) -> Result<Outcome> {
    loop {
        progress.checkpoint().await?;
        if let Some(outcome) = run.advance(sink, Duration::from_millis(2))? {
            return Ok(outcome);
        }
    }
}
