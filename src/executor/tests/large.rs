//! Runs so large that building them, and one instant of them, are done in parts.

use super::*;
use crate::base::job::{self, Progress};
use crate::base::time::WallTime;

const SIMULATED: [Executor; 2] = [Executor::Exact, Executor::Sequential];

#[test]
fn building_can_be_cancelled() {
    let progress = Progress::default();
    progress.cancel();
    let setup = built_in("phold", "time-warp", "");
    for executor in SIMULATED {
        assert!(job::wait(Run::start_with(&setup, executor, Pool::default(), Detail::Nothing, &progress)).is_err());
    }
}

#[test]
fn every_first_event_is_reported_once() {
    let setup = built_in("phold", "time-warp", "lps=10 events=1000 lookahead=1 end=0.5");
    for executor in SIMULATED {
        let (_, records) = record(&setup, executor, Pool::default()).unwrap();
        assert_eq!(records.iter().filter(|record| matches!(record.kind, RecordKind::Send { .. })).count(), 10_000);
    }
}

#[test]
fn completions_and_deliveries_come_before_starts_however_many_an_instant_has() {
    let setup = built_in("phold", "time-warp", "lps=3000 events=2 spread=0 remote=1 transit=1 end=0.5");
    let (outcome, records) = record(&setup, Executor::Exact, Pool::default()).unwrap();
    assert_eq!(outcome.digest, oracle(&setup).digest);
    let order_at = |time: f64| {
        let at_once = records.iter().filter(move |record| record.wall == WallTime::new(time));
        at_once.filter_map(|record| match record.kind {
            RecordKind::Finish { .. } => Some(0),
            RecordKind::Arrive { .. } => Some(1),
            RecordKind::Start { .. } => Some(2),
            _ => None,
        })
    };
    assert!(order_at(2.0).is_sorted() && order_at(2.0).filter(|kind| *kind < 2).count() > 5000);
}
