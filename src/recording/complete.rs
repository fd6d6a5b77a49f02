//! Runs a side to its end in one go, for a figure or a file and not for the window.

use web_time::Duration;

use super::{Budget, Recording};
use crate::base::error::{Error, Result};
use crate::base::job::{self, Progress};
use crate::base::text;
use crate::executor::Pool;
use crate::scenario::Scenario;

const SLICE: Duration = Duration::from_millis(20);

/// How much of a long run will be looked at closely.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    /// None of it. Once it has too many records to draw singly, they are summed up and not kept.
    WholePicture,
    AnyStretch,
    /// So a saved run is indexed from end to end, however long it is.
    EveryRecord,
}

impl Recording {
    /// Runs the first so many `sides` to their ends.
    pub fn complete_sides(scenario: &Scenario, sides: usize, pool: Pool) -> Result<Vec<Self>> {
        (0..sides).map(|side| Self::complete(scenario, side, pool)).collect()
    }

    /// Runs one side to its end, and indexes all of it.
    pub fn complete(scenario: &Scenario, side: usize, pool: Pool) -> Result<Self> {
        job::wait(Self::complete_in(scenario, side, pool, &Progress::default()))
    }

    /// The same, as part of a job.
    pub async fn complete_in(scenario: &Scenario, side: usize, pool: Pool, progress: &Progress) -> Result<Self> {
        let mut recording = Self::start_with(scenario, side, pool, progress).await?;
        recording.wanted = Wanted::EveryRecord;
        recording.run_while(|run| run.is_running() || run.is_busy(), progress).await?;
        recording.index_all(progress).await?;
        Ok(recording)
    }

    /// Runs one side to its end. One that is too fast or too long to index is left with its overview, and one that is
    /// flat out is not checked against a sequential run, which takes longer than it did.
    pub fn complete_in_outline(scenario: &Scenario, side: usize, pool: Pool, wanted: Wanted) -> Result<Self> {
        let mut recording = Self { wanted, ..Self::start(scenario, side, pool)? };
        let needs_check = !recording.is_flat_out || recording.trace.is_unsynchronised;
        job::wait(recording.run_while(|run| run.is_running() || needs_check && run.is_busy(), &Progress::default()))?;
        Ok(recording)
    }

    async fn run_while(&mut self, goes_on: impl Fn(&Self) -> bool, progress: &Progress) -> Result<()> {
        self.budget = Budget::without_a_window(self.archive.is_some());
        while goes_on(self) {
            if let Some(share) = self.work().and_then(|work| work.share_done) {
                progress.report(share.into())?;
            }
            progress.checkpoint().await?;
            self.advance(if self.outcome.is_some() { SLICE / 20 } else { SLICE });
            if self.is_full
                || self.wanted == Wanted::EveryRecord && self.overview().is_some() && !self.can_index(self.records())
            {
                let records = text::grouped(self.records());
                let mib = self.budget.mib;
                return Err(Error::Input(format!(
                    "after {records} records the run fills the {mib} MiB that a drawing may take; lower `end`"
                )));
            }
        }
        self.failure.take().map_or(Ok(()), Err)
    }
}
