//! The runs behind one step of a lesson, made away from the window: for a handout, or to mark an answer.

use super::sweep::replicate;
use crate::base::error::Result;
use crate::base::job::Progress;
use crate::executor::Pool;
use crate::explain::landmarks::CaptionValues;
use crate::measure::{Depth, Findings};
use crate::recording::Recording;
use crate::scenario::Scenario;

/// Events in the long run that a caption's steady-state numbers come from.
const LONG_RUN: f64 = 2e5;

/// The runs of a scenario with the values that some step has given it.
pub struct StepRuns {
    pub scenario: Scenario,
    pub runs: Vec<Recording>,
    long_runs: Vec<Option<Findings>>,
}

impl StepRuns {
    /// Runs every side that a diagram shows.
    pub async fn new(scenario: Scenario, progress: &Progress) -> Result<Self> {
        let mut runs = Vec::new();
        let mut long_runs = Vec::new();
        for side in 0..scenario.sides_shown() {
            let run =
                Recording::complete_in(&scenario, side, Pool::default(), &progress.part(side, scenario.sides_shown()))
                    .await?;
            long_runs.push(match run.setup.model.gauge() {
                Some(_) => replicate(&scenario, side, 1, Some(LONG_RUN), Depth::Measures, progress).await.ok(),
                None => None,
            });
            runs.push(run);
        }
        Ok(Self { scenario, runs, long_runs })
    }

    /// What fills in the step's captions.
    pub fn values(&self) -> CaptionValues<'_> {
        CaptionValues {
            runs: &self.runs,
            long_runs: self.long_runs.iter().map(Option::as_ref).collect(),
            declared: self.scenario.declared(),
        }
    }
}
