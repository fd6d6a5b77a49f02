//! Real threads on a clock that moves only when they all wait for it, so that none can be late.
//! They must then tell the story that `exact` tells.

use std::time::{Duration, Instant};

use super::models::random_script;
use super::*;
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::executor::Threads;
use crate::record::RecordKind;

/// Runs paced workers, calling `between` with the records so far before each move of the clock.
pub fn paced(setup: &Setup, mut between: impl FnMut(&Threads, &[Record])) -> (Outcome, Vec<Record>) {
    let pool = Pool { pace: Duration::from_secs(1 << 30), ..Pool::default() };
    let mut workers = Threads::start(setup, pool, Detail::Events).unwrap();
    let mut records = Vec::new();
    let outcome = wait_for(|| {
        between(&workers, &records);
        workers.skip_ahead();
        workers.poll(&mut records, Instant::now()).unwrap()
    });
    (outcome, records)
}

/// What each lane started, finished and undid, and when.
pub fn story(records: &[Record]) -> Vec<Record> {
    let is_told = |record: &&Record| {
        matches!(
            record.kind,
            RecordKind::Start { .. }
                | RecordKind::Finish { .. }
                | RecordKind::Abort
                | RecordKind::Rollback { .. }
                | RecordKind::Late { .. }
        )
    };
    let mut story: Vec<Record> = records.iter().filter(is_told).copied().collect();
    story.sort_by_key(|record| record.lane);
    story
}

fn assert_same_as_exact(setup: &Setup, name: &str) -> Outcome {
    let (expected, exact_records) = record(setup, Executor::Exact, Pool::default()).unwrap();
    let (outcome, records) = paced(setup, |_, _| {});
    assert_eq!(story(&records), story(&exact_records), "{name}");
    assert_eq!(outcome, expected, "{name}");
    outcome
}

#[test]
fn the_echo_meets_both_theorems_on_threads() {
    for n in [1, 2, 5, 12] {
        for (protocol, theorem) in [("time-warp", n * (n + 1) / 2), ("elastic-time", 2 * n - 1)] {
            let outcome = assert_same_as_exact(&built_in("echo", protocol, &format!("n={n}")), protocol);
            assert_eq!(outcome.wall_time.get(), f64::from(theorem));
        }
    }
}

#[test]
fn scripts_undo_the_same_events_on_threads() {
    let settings = ["", "antimessage_cost=1 transit=1", "preempt=off rollback_cost=1 latency=1", "lazy=on"];
    let mut undone = 0;
    for (seed, settings) in (0..60).zip(settings.into_iter().cycle()) {
        let outcome = assert_same_as_exact(&setup(random_script(seed), "time-warp", settings), &format!("seed {seed}"));
        undone += outcome.totals().events_rolled_back;
    }
    assert!(undone > 30, "only {undone} events were undone");
}

#[test]
fn other_protocols_finish_when_they_do_on_exact() {
    for protocol in ["null-messages", "deadlock-recovery", "conservative-window", "moving-window", "local-rollback"] {
        let setup = built_in("phold", protocol, "spread=0 lookahead=0.5 remote=0.6 end=6");
        assert_eq!(paced(&setup, |_, _| {}).0.wall_time, exact(&setup).wall_time, "{protocol}");
    }
}

#[test]
fn holding_a_worker_changes_the_run_but_not_its_result() {
    let setup = built_in("echo", "time-warp", "n=4");
    let (outcome, _) = paced(&setup, |workers, records| {
        let now = records.last().map_or(WallTime::ZERO, |record| record.wall).get();
        workers.hold((1.0..6.0).contains(&now).then_some(LaneId(2)));
    });
    assert!(outcome.wall_time > exact(&setup).wall_time);
    assert_eq!(outcome.digest, oracle(&setup).digest);
}
