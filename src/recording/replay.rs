//! Between a [`Recording`] and a run in a trace file: what is saved of one, and how the other is replayed.

use web_time::Instant;

use super::archive::{SavedReading, nonsense_after};
use super::{Recording, RunEnding, RunState, Wanted};
use crate::base::error::{Error, Result};
use crate::base::job;
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::{Executor, Pool, Run, Setup};
use crate::record::{Log, Sink};
use crate::scenario::Scenario;
use crate::trace::Trace;
use crate::trace::file::{RunHeader, SavedRun};

/// About what a record takes in a file.
const BYTES_PER_RECORD: usize = 8;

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
        if let RunState::Replaying(_, saved_run) | RunState::SummingUp(SavedReading { run: saved_run, .. }) =
            &self.state
        {
            // All that was opened, however little of it has been indexed.
            return Ok((saved_run.header.clone(), saved_run.log.clone()));
        }
        let log = self.log.clone().or_else(|| self.archive.as_ref()?.whole_log()).ok_or_else(|| {
            let budget = if self.archive.is_some() { "disk" } else { "memory" };
            let advice = format!("raise the {budget} budget and run it again");
            Error::Input(format!("this run's oldest history has been let go, so it cannot be saved; {advice}"))
        })?;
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
        let nonsense = |trace: &Trace| nonsense_after(trace.records as u64);
        while let Some(batch) = replay.next_batch() {
            for record in batch.as_slice() {
                if !self.trace.admits(record, self.setup.model.lps()) {
                    return Err(nonsense(&self.trace));
                }
                (&mut self.trace, &mut self.analyst).record(record);
            }
            if Instant::now() >= deadline {
                return Ok(None);
            }
        }
        if replay.is_damaged {
            return Err(nonsense(&self.trace));
        }
        Ok(Some(saved_run.ending(&mut self.trace)))
    }

    /// Has a saved run summed up in place of indexed, if it is long and flat out or if its index would not fit.
    pub(super) fn choose_how_to_read(&mut self) {
        let RunState::Replaying(_, saved_run) = &self.state else { return };
        let fits = self.can_index((saved_run.log.length() / BYTES_PER_RECORD) as u64);
        let may_sum_up = saved_run.log.is_stored() && self.wanted != Wanted::EveryRecord && !self.is_imported();
        if may_sum_up && (self.is_flat_out || !fits) {
            let saved_run = saved_run.clone();
            // Measures are made of every record in turn.
            job::discard((self.analyst.take(), self.chain.take()));
            let blank = self.trace.blank();
            job::discard(std::mem::replace(&mut self.trace, blank));
            self.excerpts += 1;
            self.start_summing_up(saved_run);
        }
    }
}

impl SavedRun {
    /// How it ends, once `trace` has had all its records.
    pub(super) fn ending(&self, trace: &mut Trace) -> RunEnding {
        trace.until = trace.until.max(self.header.until.filter(|until| *until < WallTime::NEVER).unwrap_or_default());
        let finished = |outcome| RunEnding::Finished { outcome, has_model: self.has_model };
        self.header.outcome.clone().map_or(RunEnding::CutShort, finished)
    }
}
