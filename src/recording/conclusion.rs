//! What is worked out once a run has ended: its findings, and the runs that it is compared with.

use web_time::Instant;

use super::{Recording, RunState};
use crate::base::error::{Error, Result};
use crate::base::job::{Job, Progress};
use crate::base::time::WallTime;
use crate::executor::{Executor, Outcome, Pool, Run, Sequential, Setup, baseline, finish};
use crate::measure::Findings;
use crate::record::Detail;
use crate::timewarp::process::Interferences;

/// One result of that work. They come in this order.
pub enum Conclusion {
    Findings(Box<Findings>),
    /// How the sequential executor's run ended.
    Sequential(Outcome),
    /// When the run finishes without its interference.
    Undisturbed(WallTime),
}

/// A demonstration's sequential run may have more events than its trace has records.
const SPARE_EVENTS: usize = 100_000;
const EVENTS_PER_CHECKPOINT: usize = 512;

/// The sequential run's outcome, or an error if it takes more than `most_events`.
async fn sequential_run(setup: &Setup, most_events: Option<usize>, progress: &Progress) -> Result<Outcome> {
    let Some(most_events) = most_events else { return baseline(setup, progress).await };
    let mut run = Sequential::new(setup, Detail::Nothing, progress).await?;
    for _ in 0..=most_events / EVENTS_PER_CHECKPOINT {
        progress.checkpoint().await?;
        if let Some(outcome) = run.advance(&mut (), EVENTS_PER_CHECKPOINT)? {
            return Ok(outcome);
        }
    }
    Err(Error::Input("the trace is damaged: its scenario runs for far longer than its records do".to_owned()))
}

impl Recording {
    /// Starts the work that follows `outcome`. Without a model there is nothing to run again.
    pub(super) fn conclude(&mut self, outcome: Outcome, has_model: bool) {
        let analyst = self.analyst.take();
        let setup = self.setup.with_grants_of(&outcome);
        let is_disturbed = self.executor == Executor::Exact && !setup.interferences.0.is_empty();
        // A file may claim that a run ended when its scenario never does.
        let is_saved = matches!(self.state, RunState::Replaying(..) | RunState::SummingUp(_));
        let most_events = is_saved.then(|| SPARE_EVENTS + self.records() as usize);
        self.outcome = Some(outcome.clone());
        let job = Job::stream(async move |progress, results| {
            let findings = analyst.map(|analyst| analyst.finish(&outcome)).unwrap_or_default();
            results.send(Conclusion::Findings(findings.into()));
            if has_model {
                results.send(Conclusion::Sequential(sequential_run(&setup, most_events, progress).await?));
            }
            if has_model && is_disturbed {
                let undisturbed = Setup { interferences: Interferences::default(), ..setup };
                let run =
                    Run::start_with(&undisturbed, Executor::Exact, Pool::default(), Detail::Nothing, progress).await?;
                results.send(Conclusion::Undisturbed(finish(run, &mut (), progress).await?.wall_time));
            }
            Ok(())
        });
        self.state = RunState::Concluding { job, has_findings: false };
    }

    /// Takes the conclusions that come by `deadline`.
    pub(super) fn take_conclusions(&mut self, deadline: Instant) -> Result<()> {
        while let RunState::Concluding { job, has_findings } = &mut self.state {
            match job.take_by(deadline).transpose()? {
                Some(Conclusion::Findings(findings)) => {
                    self.findings = *findings;
                    *has_findings = true;
                }
                Some(Conclusion::Sequential(expected)) => self.compare_with(&expected),
                Some(Conclusion::Undisturbed(finish)) => self.undisturbed_finish = Some(finish),
                None if job.is_finished() => self.state = RunState::Over,
                None => break,
            }
        }
        Ok(())
    }

    fn compare_with(&mut self, expected: &Outcome) {
        self.sequential = self.trace.is_unsynchronised.then(|| expected.clone());
        self.matches_sequential = self.outcome.as_ref().map(|outcome| outcome.digest == expected.digest);
        if let Some(outcome) = self.outcome.as_mut().filter(|outcome| outcome.digest == expected.digest) {
            // An older trace does not say how many events were left.
            outcome.events_left = outcome.events_left.or(expected.events_left);
            // Once the costs have changed under way, no sequential run has had the same ones.
            if !self.is_retuned {
                self.findings.set_baseline(expected);
            }
        }
    }
}
