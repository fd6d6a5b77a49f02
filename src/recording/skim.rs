//! Goes through a saved run of any length in bounded memory, for its totals and measures.

use std::time::Duration;

use super::{Budget, Recording, RunState, Wanted};
use crate::base::error::{Error, Result};
use crate::base::job::Progress;
use crate::base::time::WallTime;
use crate::executor::{Outcome, Pool};
use crate::measure::{Analyst, Depth};
use crate::record::Content;
use crate::scenario::Scenario;
use crate::timewarp::Counters;
use crate::trace::Fate;

/// The index is needed only to check each record, so it is cut back at this size.
const INDEX_BYTES: usize = if cfg!(test) { 1 << 10 } else { 64 << 20 };
const SLICE: Duration = Duration::from_millis(if cfg!(test) { 0 } else { 20 });

/// A saved run that has been read to its end.
pub struct Skimmed {
    /// Its trace may hold only the latest history.
    pub recording: Recording,
    /// Its outcome, or else the totals of all its records.
    pub totals: Outcome,
}

impl Recording {
    /// Replays a side that has a recorded run, letting its history go.
    pub async fn skim(scenario: &Scenario, side: usize, progress: &Progress) -> Result<Skimmed> {
        let mut run = Self::start(scenario, side, Pool::default())?;
        run.budget = Budget::without_a_window(false);
        run.wanted = Wanted::EveryRecord;
        if run.analyst.is_some() {
            run.analyst = Some(Analyst::on(run.executor, &run.setup, &run.phases, Depth::CriticalPath));
            run.find_epochs(scenario.model);
            if run.is_retuned {
                run.give_up_theory();
            }
        }
        let mut forgotten = vec![Counters::default(); run.setup.model.lps()];
        let mut limit = INDEX_BYTES;
        while run.is_busy() {
            run.advance(SLICE);
            let RunState::Replaying(replay, _) = &run.state else {
                progress.reach(1.0).await?;
                continue;
            };
            progress.reach(replay.progress().unwrap_or(1.0)).await?;
            if run.trace.bytes() > limit {
                let before = run.tally().lps;
                run.trace.forget_older_half(progress).await?;
                for ((sum, before), after) in forgotten.iter_mut().zip(&before).zip(&run.tally().lps) {
                    *sum = sum.plus(&difference(before, after));
                }
                // What is not yet committed cannot go, and is not worth going through at every turn.
                limit = INDEX_BYTES.max(run.trace.bytes() / 4 * 5);
            }
        }
        if run.is_full {
            let mib = run.budget.mib;
            return Err(Error::Input(format!("the work that this trace leaves uncommitted fills {mib} MiB")));
        }
        run.failure.take().map_or(Ok(()), Err)?;
        let totals = run.outcome.clone().unwrap_or_else(|| {
            let kept = run.tally();
            Outcome { lps: kept.lps.iter().zip(&forgotten).map(|(kept, gone)| kept.plus(gone)).collect(), ..kept }
        });
        Ok(Skimmed { recording: run, totals })
    }

    /// The totals of what the trace holds, for a run that has no outcome of its own.
    pub fn tally(&self) -> Outcome {
        let mut lps = vec![Counters::default(); self.setup.model.lps()];
        let fate = self.trace.fates_at(WallTime::NEVER);
        for (id, lane) in self.trace.lanes() {
            let counters = &mut lps[self.phases.lp(id).index()];
            for execution in lane.executions.iter().filter(|execution| execution.finish != WallTime::NEVER) {
                counters.events_executed += u64::from(!execution.aborted);
                *match fate(lane, execution) {
                    _ if execution.aborted => &mut counters.events_aborted,
                    Fate::Committed => &mut counters.events_committed,
                    Fate::Speculative => &mut counters.events_uncommitted,
                    Fate::Undone => &mut counters.events_rolled_back,
                } += 1;
            }
            for arrow in &lane.arrows {
                counters.antimessages += u64::from(matches!(arrow.content(), Content::Antimessage { .. }));
                counters.null_messages += u64::from(arrow.content() == Content::Null);
            }
            counters.rollbacks += lane.rollbacks.len() as u64;
            counters.longest_rollback =
                lane.rollbacks.iter().map(|rollback| rollback.undone.into()).fold(counters.longest_rollback, u64::max);
        }
        Outcome { wall_time: self.trace.until, lps, gvt: self.trace.gvt_rounds.totals, ..Outcome::default() }
    }
}

/// What a tally lost when history was let go. Uncommitted events are never let go.
fn difference(before: &Counters, after: &Counters) -> Counters {
    let lost = |count: fn(&Counters) -> u64| count(before).saturating_sub(count(after));
    Counters {
        events_executed: lost(|counters| counters.events_executed),
        events_committed: lost(|counters| counters.events_committed),
        events_rolled_back: lost(|counters| counters.events_rolled_back),
        events_aborted: lost(|counters| counters.events_aborted),
        rollbacks: lost(|counters| counters.rollbacks),
        antimessages: lost(|counters| counters.antimessages),
        null_messages: lost(|counters| counters.null_messages),
        longest_rollback: before.longest_rollback,
        ..Counters::default()
    }
}
