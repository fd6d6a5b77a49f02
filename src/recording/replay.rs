//! Between a [`Recording`] and a run in a trace file: what is saved of one, and how the other is replayed.

use web_time::Instant;

use super::{Recording, RunEnding, RunState};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::{Executor, Pool, Run, Setup};
use crate::record::{Log, Sink};
use crate::scenario::Scenario;
use crate::trace::Trace;
use crate::trace::file::RunHeader;

impl RunHeader {
    /// For a run that has just been started.
    pub fn of(scenario: &Scenario, side: usize, setup: &Setup, run: &Run, pool: Pool) -> Self {
        let executor = scenario.executor;
        Self {
            title: if executor == Executor::Sequential { "Sequential" } else { scenario.sides[side].title() }
                .to_owned(),
            protocol: setup.protocol.name.to_owned(),
            executor: executor.name().to_owned(),
            flat_out: executor == Executor::Threads && pool.pace.is_zero(),
            workers: if let Run::Threads(threads) = run { Some(threads.workers()) } else { None },
            cuts: run.phases().cuts().to_vec(),
            end: Some(setup.end).filter(|end| *end != VirtualTime::NEVER),
            ..Self::default()
        }
    }
}

impl Recording {
    /// What a trace file keeps of it, so far.
    pub fn saved_run(&self) -> Result<(RunHeader, Log)> {
        if let RunState::Replaying(_, saved_run) = &self.state {
            // All that was opened, however little of it has been indexed.
            return Ok((saved_run.header.clone(), saved_run.log.clone()));
        }
        let log = self.log.clone().ok_or_else(|| Error::Input("this run's oldest history has been let go, so it cannot be saved; raise the memory budget and run it again".to_owned()))?;
        let header = RunHeader {
            title: self.title.clone(),
            origin: self.origin,
            protocol: self.setup.protocol.name.to_owned(),
            executor: self.executor.name().to_owned(),
            flat_out: self.is_flat_out,
            retuned: self.is_retuned,
            workers: self.workers,
            cuts: self.phases.cuts().to_vec(),
            end: Some(self.setup.end).filter(|end| *end != VirtualTime::NEVER),
            until: self.outcome.is_none().then_some(self.trace.until),
            outcome: self.outcome.clone(),
        };
        Ok((header, log))
    }

    /// Indexes a saved run's records until `deadline`, checking each. Says how it ends once it has.
    pub(super) fn replay(&mut self, deadline: Instant) -> Result<Option<RunEnding>> {
        let RunState::Replaying(replay, saved_run) = &mut self.state else { return Ok(None) };
        let nonsense = |trace: &Trace| {
            Error::Input(format!("the trace makes no sense after {}", text::count(trace.records as u64, "record")))
        };
        while let Some(batch) = replay.next_batch() {
            for record in batch {
                if !self.trace.admits(&record, self.setup.model.lps()) {
                    return Err(nonsense(&self.trace));
                }
                (&mut self.trace, &mut self.analyst).record(&record);
            }
            if Instant::now() >= deadline {
                return Ok(None);
            }
        }
        if replay.is_damaged {
            return Err(nonsense(&self.trace));
        }
        self.trace.until =
            self.trace.until.max(saved_run.header.until.filter(|until| *until < WallTime::NEVER).unwrap_or_default());
        let finished = |outcome| RunEnding::Finished { outcome, has_model: saved_run.has_model };
        Ok(Some(saved_run.header.outcome.clone().map_or(RunEnding::CutShort, finished)))
    }
}
