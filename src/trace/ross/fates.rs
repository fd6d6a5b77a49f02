//! Which of a ROSS trace's executions were undone, and how far the files can be trusted to say.
//!
//! Equal records need not be one event: models have true ties, and 32-bit timestamps make more.

use std::collections::{HashMap, HashSet};

use super::{LpAndTime, MessageKey, RossExecution};
use crate::base::error::{Error, Result};
use crate::base::job::Progress;
use crate::base::text::{count, grouped, number};
use crate::base::time::VirtualTime;

/// Each LP's executions, in the order in which it ran them.
pub(super) type Lanes = Vec<Vec<usize>>;

/// A cancelled chain may outlast its LP's committed events by this many, and the whole run's by this many.
const LONGEST_TAIL_OF_LP: usize = 8;
const LONGEST_TAIL_OF_RUN: usize = 2;
/// With more than one committed event in so many at odds with the full trace, the files are no pair.
const EVENTS_PER_MISMATCH: usize = 100;

/// `lps` are the numbers of the LPs, in order.
pub(super) fn by_lane(executions: &[RossExecution], lps: &[u32]) -> Lanes {
    let mut lanes = vec![Vec::new(); lps.len()];
    for (index, execution) in executions.iter().enumerate() {
        lanes[lps.partition_point(|lp| *lp < execution.lp())].push(index);
    }
    lanes
}

/// Each execution, with the next on its LP.
fn successions<'a>(executions: &'a [RossExecution], lanes: &'a Lanes) -> impl Iterator<Item = [&'a RossExecution; 2]> {
    lanes.iter().flat_map(|lane| lane.windows(2)).map(|pair| [&executions[pair[0]], &executions[pair[1]]])
}

fn goes_back(executions: &[RossExecution], lanes: &Lanes) -> bool {
    successions(executions, lanes).any(|[first, next]| next.time() < first.time())
}

/// The gap between 32-bit timestamps at the trace's end, if it is not small beside the usual delay.
fn coarse_step(executions: &[RossExecution]) -> Option<f32> {
    let last = executions.iter().map(RossExecution::time).fold(0.0, f32::max);
    let delays = executions.iter().map(|execution| execution.time() - execution.sent());
    let mut delays: Vec<f32> = delays.filter(|delay| *delay > 0.0).collect();
    let middle = delays.len() / 2;
    let usual = if delays.is_empty() { 1.0 } else { *delays.select_nth_unstable_by(middle, f32::total_cmp).1 };
    Some(last.next_up() - last).filter(|step| 8.0 * step > usual)
}

/// What the reader of a full trace should know.
pub(super) async fn warnings(executions: &[RossExecution], lanes: &Lanes, progress: &Progress) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    if let Some(step) = coarse_step(executions) {
        warnings.push(format!(
            "32-bit timestamps are too coarse here: they end up {} apart, so events seem to tie and rollbacks may be hidden",
            number(step.into())
        ));
    }
    let mut places = HashSet::with_capacity(executions.len());
    progress.each(executions, |execution| _ = places.insert(execution.place())).await?;
    let lacks_cause = |execution: &RossExecution| execution.sent() > 0.0 && !places.contains(&execution.cause_place());
    let mut uncaused = 0;
    progress.each(executions, |execution| uncaused += usize::from(lacks_cause(execution))).await?;
    if 2 * uncaused > executions.len() {
        warnings.push(format!(
            "{} of the {} have no cause in the trace, so it is not a full one and the counts are not the run's; \
             --event-trace=2 writes only the stragglers",
            grouped(uncaused as u64),
            count(executions.len() as u64, "execution")
        ));
    } else if !goes_back(executions, lanes) {
        warnings.push(
            "no LP's time goes back, so the trace shows no rollback; if the run had any, this is its committed trace"
                .to_owned(),
        );
    }
    Ok(warnings)
}

/// Marks what the full trace alone shows to be undone. One in which no LP's time goes back shows nothing.
pub(super) async fn infer(executions: &mut [RossExecution], lanes: &Lanes, progress: &Progress) -> Result<()> {
    if !goes_back(executions, lanes) {
        return Ok(());
    }
    let has_ties = has_ties(executions, lanes);
    for lane in lanes {
        progress.checkpoint_if_due().await?;
        undo_overtaken(executions, lane, has_ties);
    }
    undo_cancelled(executions, progress).await
}

/// Whether equal records may be different events.
fn has_ties(executions: &[RossExecution], lanes: &Lanes) -> bool {
    let is_tie = |[first, next]: [&RossExecution; 2]| first.time() == next.time() && first.key != next.key;
    // Two equal events that send two equal events are two chains in step.
    let are_twins = |four: &[usize]| {
        let [first, twin, effect, other_effect] = [0, 1, 2, 3].map(|nth| &executions[four[nth]]);
        first.key == twin.key && effect.key == other_effect.key && effect.cause_place() == first.place()
    };
    coarse_step(executions).is_some()
        || successions(executions, lanes).any(is_tie)
        || lanes.iter().flat_map(|lane| lane.windows(4)).any(are_twins)
}

/// An LP undoes what is later than its next event, and what it then does again.
fn undo_overtaken(executions: &mut [RossExecution], lane: &[usize], has_ties: bool) {
    let mut standing: Vec<usize> = Vec::new();
    let mut rest = lane;
    while let Some(&first) = rest.first() {
        let time = executions[first].time();
        let tied = if has_ties { rest.iter().take_while(|&&next| executions[next].time() == time).count() } else { 1 };
        let (next, later) = rest.split_at(tied);
        let mut kept = standing.partition_point(|&earlier| executions[earlier].time() <= time);
        let first_tie = standing.partition_point(|&earlier| executions[earlier].time() < time);
        if first_tie < kept {
            let keys: HashSet<MessageKey> = next.iter().map(|&index| executions[index].key).collect();
            kept = (first_tie..kept).find(|&depth| keys.contains(&executions[standing[depth]].key)).unwrap_or(kept);
        }
        standing.drain(kept..).for_each(|undone| executions[undone].is_undone = true);
        standing.extend(next);
        rest = later;
    }
}

/// An event was cancelled if all that could have sent it was undone.
async fn undo_cancelled(executions: &mut [RossExecution], progress: &Progress) -> Result<()> {
    let mut standing: HashMap<LpAndTime, u32> = HashMap::with_capacity(executions.len());
    let tally = |execution: &RossExecution| {
        *standing.entry(execution.place()).or_default() += u32::from(!execution.is_undone);
    };
    progress.each(&*executions, tally).await?;
    let mut by_time: Vec<usize> = (0..executions.len()).filter(|&index| !executions[index].is_undone).collect();
    progress.sort_by_key(&mut by_time, |&index| VirtualTime::new(executions[index].time().into())).await?;
    let undo_if_cancelled = |index: usize| {
        let execution = &mut executions[index];
        if execution.sent() > 0.0 && standing.get(&execution.cause_place()) == Some(&0) {
            execution.is_undone = true;
            standing.entry(execution.place()).and_modify(|left| *left -= 1);
        }
    };
    progress.each(by_time, undo_if_cancelled).await
}

/// Replaces the inferred fates with full minus committed, as multisets. Refuses files that are no pair,
/// and gives a warning if they nearly are.
pub(super) async fn subtract(
    executions: &mut [RossExecution],
    lanes: &Lanes,
    committed: &[RossExecution],
    progress: &Progress,
) -> Result<Option<String>> {
    let outlasting = outlasting(executions, lanes, &last_times(committed)?);
    let mut unmatched: HashMap<MessageKey, usize> = HashMap::with_capacity(committed.len());
    progress.each(committed, |execution| *unmatched.entry(execution.key).or_default() += 1).await?;
    let match_up = |execution: &mut RossExecution| {
        let left = unmatched.get_mut(&execution.key).filter(|left| **left > 0);
        execution.is_undone = left.map(|left| *left -= 1).is_none();
    };
    // Of equal executions, the last are the ones that stood.
    progress.each(executions.iter_mut().rev(), match_up).await?;
    let missing: usize = unmatched.values().sum();
    // Only the undoing of its cause cancels a message, so any other must commit in the end.
    let undone = || executions.iter().filter(|execution| execution.is_undone);
    let rolled_back: HashSet<LpAndTime> = undone().map(RossExecution::place).collect();
    let is_lost =
        |undone: &&RossExecution| !unmatched.contains_key(&undone.key) && !rolled_back.contains(&undone.cause_place());
    let lost = undone().filter(is_lost).count().max(outlasting);
    let mismatch = if missing > lost {
        format!(
            "{} of its {} committed events are not in the full trace",
            grouped(missing as u64),
            grouped(committed.len() as u64)
        )
    } else {
        format!("it lacks {} that nothing in the full trace undoes", count(lost as u64, "execution"))
    };
    match missing.max(lost) {
        0 => Ok(None),
        few if few * EVENTS_PER_MISMATCH <= committed.len() => Ok(Some(format!(
            "the committed trace does not quite fit, so the undone events are inferred: {mismatch}. ROSS drops records when its buffer is full"
        ))),
        _ => Err(Error::Input(format!(
            "{mismatch}; the two must be whole, and from runs with the same model, seed and end time"
        ))),
    }
}

/// Each LP's last committed time.
fn last_times(committed: &[RossExecution]) -> Result<HashMap<u32, f32>> {
    let mut last = HashMap::new();
    for (execution, record) in committed.iter().zip(1..) {
        if last.insert(execution.lp(), execution.time()).is_some_and(|before| before > execution.time()) {
            return Err(Error::Input(format!(
                "LP{}'s time goes back at record {record}, so this is no committed trace; that is from --event-trace=3",
                execution.lp()
            )));
        }
    }
    Ok(last)
}

/// How many executions seem to stand after the committed trace has ended, if they are too many for chance.
fn outlasting(executions: &[RossExecution], lanes: &Lanes, last_times: &HashMap<u32, f32>) -> usize {
    let stands_after =
        |execution: &RossExecution, time: Option<f32>| !execution.is_undone && Some(execution.time()) > time;
    let end = last_times.values().copied().reduce(f32::max);
    let of_run = executions.iter().filter(|execution| stands_after(execution, end)).count();
    let tails = lanes.iter().map(|lane| {
        let last = last_times.get(&executions[lane[0]].lp()).copied();
        lane.iter().filter(|&&index| stands_after(&executions[index], last)).count()
    });
    let of_lps: usize = tails.filter(|tail| *tail > LONGEST_TAIL_OF_LP).sum();
    of_lps.max(if of_run > LONGEST_TAIL_OF_RUN { of_run } else { 0 })
}
