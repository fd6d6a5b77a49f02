//! Saves runs as they go, for `run --trace` and for `export` to a file of records.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::job::{self, Progress};
use crate::executor::{Outcome, Pool, Run};
use crate::record::{Detail, Log, Sink};
use crate::recording::saved::RecordFormat;
use crate::scenario::Scenario;
use crate::trace::file::{RunHeader, TraceFile, TraceStream};

/// The records of this much real time are all that is held in memory, or lost to an interruption.
const SLICE: Duration = Duration::from_millis(10);
/// A run that lasts longer than this may well be interrupted.
const LONG_RUN: Duration = Duration::from_secs(1);

/// A file of records that is being made.
pub struct RecordsFile {
    path: PathBuf,
    stream: TraceStream,
    /// Holds the trace from which a CSV or Perfetto file is made at the end.
    scratch: Option<TempDir>,
}

impl RecordsFile {
    const SCRATCH_NAME: &str = "run.wstrace";

    /// For the first sides of `scenario`, one for each of `headers`.
    pub fn create(path: &Path, scenario: &Scenario, headers: Vec<RunHeader>) -> Result<Self> {
        let contents = TraceFile::new(scenario, headers.into_iter().map(|header| (header, Log::default())).collect())?;
        let is_trace = RecordFormat::of(path).is_none_or(|format| format == RecordFormat::Trace);
        let scratch = (!is_trace).then(|| files::scratch_folder(path)).transpose()?;
        let trace = scratch.as_ref().map_or(path.to_owned(), |folder| folder.path().join(Self::SCRATCH_NAME));
        Ok(Self { path: path.to_owned(), stream: TraceStream::create(&trace, &contents)?, scratch })
    }

    /// Runs one side to its end. Its records go to the file, and to `sink` if there is one.
    pub fn record(&self, side: usize, header: RunHeader, mut run: Run, mut sink: Option<impl Sink>) -> Result<Outcome> {
        let mut log = Log::default();
        let mut partial_path = self.stream.partial_path();
        let started = Instant::now();
        let mut go = || loop {
            // On its own, a log takes the workers' chunks as they are.
            let outcome = match &mut sink {
                Some(sink) => run.advance(&mut (sink, &mut log), SLICE),
                None => run.advance(&mut log, SLICE),
            };
            // A simulated run's chunks must not depend on real time, so that its file is always the same.
            if matches!(run, Run::Threads(_)) || !matches!(outcome, Ok(None)) {
                log.end_chunk();
            }
            self.stream.append(side, &mut log)?;
            if let Some(outcome) = outcome? {
                self.stream.update_run_header(side, &RunHeader { outcome: Some(outcome.clone()), ..header.clone() })?;
                return Ok(outcome);
            }
            if let Some(partial) = partial_path.take_if(|_| side == 0 && started.elapsed() > LONG_RUN) {
                let old = self.path.display();
                let partial = partial.display();
                eprintln!("note: {old} is replaced when the run ends; until then the records are in {partial}");
            }
        };
        go().map_err(|error: Error| if self.scratch.is_some() { error } else { self.stream.cut_short_by(error) })
    }

    pub fn finish(self) -> Result<()> {
        self.stream.finish()?;
        match &self.scratch {
            Some(folder) => {
                job::wait(crate::trace::file::open(&folder.path().join(Self::SCRATCH_NAME), &Progress::default()))?
                    .0
                    .save(&self.path)
            }
            None => Ok(()),
        }
    }
}

/// Saves the records of the sides that `scenario` shows. Recorded runs are copied, and others are run at `pace`.
pub fn save_sides(scenario: &Scenario, pace: f64, path: &Path) -> Result<()> {
    let sides = 0..scenario.sides_shown();
    let saved_runs = scenario.sides[sides.clone()].iter().map(|side| side.saved_run.as_ref());
    if let Some(runs) = saved_runs
        .map(|saved_run| saved_run.map(|saved_run| (saved_run.header.clone(), saved_run.log.clone())))
        .collect()
    {
        return TraceFile::new(scenario, runs)?.save(path);
    }
    let pool = scenario.pool(pace);
    let mut headers = Vec::new();
    let mut runs = Vec::new();
    for side in sides {
        let setup = scenario.setup(side)?;
        let run = Run::start(&setup, scenario.executor, Pool { start_paused: true, ..pool }, Detail::Network)?;
        headers.push(RunHeader::of(scenario, side, &setup, &run, pool));
        runs.push(run);
    }
    let file = RecordsFile::create(path, scenario, headers.clone())?;
    for (side, (header, run)) in headers.into_iter().zip(runs).enumerate() {
        if let Run::Threads(workers) = &run {
            workers.resume();
        }
        file.record(side, header, run, None::<()>)?;
    }
    file.finish()
}
