//! Runs a simulated executor in a [`Job`], so that no step of it, however slow, holds up a frame.

use web_time::{Duration, Instant};

use crate::base::error::Result;
use crate::base::job::Job;
use crate::executor::{Outcome, Run};
use crate::record::{Record, Sink};

/// About a fifth of a millisecond of indexing.
const RECORDS_PER_BATCH: usize = 1024;
/// The run gets this far ahead of its reader at most.
const MOST_BATCHES: usize = 256;

enum Output {
    Records(Vec<Record>),
    End(Outcome),
}

/// A run on `exact` or `sequential` whose records are coming in. Dropping it stops the run.
pub struct SimulatedRun(Job<Output>);

impl SimulatedRun {
    pub fn start(mut run: Run) -> Self {
        Self(Job::stream(async move |progress, results| {
            let mut records: Vec<Record> = Vec::new();
            loop {
                let outcome = run.advance(&mut records, Duration::ZERO);
                records.chunks(RECORDS_PER_BATCH).for_each(|batch| results.send(Output::Records(batch.to_vec())));
                records.clear();
                if let Some(outcome) = outcome? {
                    results.send(Output::End(outcome));
                    return Ok(());
                }
                results.wait_for_room(MOST_BATCHES, progress).await?;
                progress.checkpoint().await?;
            }
        }))
    }

    /// Gives `sink` the records that come by `deadline`, and the outcome once there is one.
    pub fn advance(&mut self, sink: &mut impl Sink, deadline: Instant) -> Result<Option<Outcome>> {
        while let Some(output) = self.0.take_by(deadline).transpose()? {
            match output {
                Output::Records(records) => records.iter().for_each(|record| sink.record(record)),
                Output::End(outcome) => return Ok(Some(outcome)),
            }
            if Instant::now() >= deadline {
                break;
            }
        }
        Ok(None)
    }
}
