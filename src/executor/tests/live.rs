//! Controlling real workers. Nothing here depends on how fast the machine is.

use std::time::{Duration, Instant};

use super::models::Pair;
use super::*;
use crate::executor::Threads;
use crate::model::Context;

fn paused(setup: &Setup) -> Threads {
    Threads::start(setup, Pool { workers: None, pace: Duration::from_millis(1), start_paused: true }, Detail::Events)
        .unwrap()
}

fn poll_for(run: &mut Threads, records: &mut Vec<Record>, milliseconds: u64) {
    let deadline = Instant::now() + Duration::from_millis(milliseconds);
    while Instant::now() < deadline {
        run.poll(records, deadline).unwrap();
    }
}

fn finishes(records: &[Record]) -> usize {
    records.iter().filter(|record| matches!(record.kind, RecordKind::Finish { .. })).count()
}

#[test]
fn pause_halts_the_workers_and_step_lets_one_event_through() {
    let mut run = paused(&built_in("echo", "time-warp", "n=20"));
    let mut records = Vec::new();
    assert_eq!(run.workers(), 3);
    for steps in 0..8 {
        wait_until(|| {
            poll_for(&mut run, &mut records, 1);
            finishes(&records) >= steps
        });
        poll_for(&mut run, &mut records, 15);
        assert!(run.is_paused());
        assert_eq!(finishes(&records), steps);
        run.step();
    }
}

#[test]
fn a_thousand_restarts_leave_no_worker_behind() {
    let setup = built_in("phold", "time-warp", "end=1e9");
    for restart in 0..1000u64 {
        let pool = Pool { workers: None, pace: Duration::from_millis(restart % 2), start_paused: restart % 3 == 0 };
        drop(Threads::start(&setup, pool, Detail::Events).unwrap());
        assert_eq!(Arc::strong_count(&setup.model), 1, "a worker still holds the model");
    }
}

#[test]
fn the_unpaced_echo_runs_in_bounded_memory() {
    let setup = built_in("echo", "time-warp", "n=1000");
    let (outcome, records) = record(&setup, Executor::Threads, flat_out(3)).unwrap();
    assert_eq!(outcome.digest, oracle(&setup).digest);
    assert!((1..=129).contains(&most_saved_states(&records)));
}

#[test]
fn the_last_gvt_counts_the_events_that_are_left() {
    let setup = built_in("phold", "time-warp", "lps=8 end=5");
    let last_gvt = |executor| {
        let (_, records) = record(&setup, executor, flat_out(1)).unwrap();
        records.iter().rev().find_map(|record| if let RecordKind::Gvt(gvt) = record.kind { Some(gvt) } else { None })
    };
    assert_eq!(last_gvt(Executor::Threads), last_gvt(Executor::Sequential));
}

#[test]
fn a_workers_panic_becomes_an_error() {
    let handler = |_, _, context: &mut Context<'_>| assert_eq!(context.lp().0, 0, "out of cheese");
    let setup = setup(Pair { first_events: &[(0, 1.0), (1, 1.0)], handler, costs: [1.0; 2] }, "time-warp", "");
    let message = record(&setup, Executor::Threads, flat_out(2)).unwrap_err().to_string();
    assert!(message.contains("worker 1") && message.contains("out of cheese"), "{message}");
}

#[test]
fn workers_that_nobody_reads_wait_and_can_be_stopped() {
    let setup = built_in("phold", "time-warp", "end=1e9");
    let run = Threads::start(&setup, flat_out(2), Detail::Events).unwrap();
    wait_until(|| run.is_backed_up());
    assert!(Arc::strong_count(&setup.model) > 1);
    drop(run);
    assert_eq!(Arc::strong_count(&setup.model), 1, "a worker still holds the model");
}

#[test]
fn workers_that_sweep_many_lanes_commit_the_sequential_result() {
    let dense = [("lps=700 events=6", 1), ("lps=1500 events=4 remote=1", 3), ("lps=900 lookahead=1", 2)];
    let wider_than_the_lookahead = [("lps=1024 events=1", 2), ("lps=600 events=2 lookahead=0", 2)];
    for (settings, workers) in dense.into_iter().chain(wider_than_the_lookahead) {
        let setup = built_in("phold", "time-warp", &format!("{settings} end=4"));
        let (outcome, records) = record(&setup, Executor::Threads, flat_out(workers)).unwrap();
        assert_eq!(outcome.digest, oracle(&setup).digest, "{settings}");
        if workers == 1 {
            let starts = records.iter().filter_map(|record| match record.kind {
                RecordKind::Start { stamp, .. } => Some(stamp),
                _ => None,
            });
            assert!(!starts.is_sorted(), "the lanes went by timestamp");
            assert_eq!(outcome.totals().events_rolled_back, 0);
        }
    }
}
