//! Overhead is not useful work, on any executor or in a trace that is opened again.

use std::time::Duration;

use super::*;
use crate::executor::tests::{oracle, record};
use crate::record::{RecordKind, Sink};
use crate::recording::Recording;
use crate::scenario::Scenario;
use crate::timewarp::Phases;
use crate::trace::file::TraceFile;

const OVERHEADS: [&str; 4] = ["c=4", "state_cost=2", "c=1.5 state_cost=0.5 checkpoint=3", "c=2 processors=2"];

fn value(findings: &Findings, measure: Measure) -> f64 {
    findings.measures[&measure].value
}

#[test]
fn speedup_is_the_sequential_time_over_ours() {
    for overhead in OVERHEADS {
        let setup = built_in("phold", "time-warp", &format!("end=500 {overhead}"));
        let found = wait(measure(&setup, Depth::Measures, &NEVER)).unwrap();
        assert_eq!(value(&found, Measure::Speedup), oracle(&setup).wall_time.get() / value(&found, Measure::WallTime));
        assert!(overhead != "c=4" || (value(&found, Measure::Speedup) - 0.47).abs() < 0.005);
        assert!(found.measures.get(&Measure::EffectiveUtilisation).is_none_or(|share| share.value < 0.5));
    }
}

#[test]
fn overhead_does_not_lengthen_the_critical_path() {
    for overhead in OVERHEADS {
        let (finish, paths) = paths(&built_in("critical-path", "time-warp", overhead));
        assert_eq!((paths.time.get(), paths.count), (6.0, 2.0), "{overhead}");
        assert!(finish > paths.time);
    }
}

#[test]
fn nor_does_the_slow_event_after_a_rollback() {
    let setup = built_in("rollback-cost", "time-warp", "q=1 f=0.05 end=2000");
    let share = paths(&setup).1.work.get() / oracle(&setup).wall_time.get();
    // An event that was drawn long is the likelier to be aborted, so the committed ones are a little short.
    assert!((0.6..1.05).contains(&share), "{share}");
}

#[test]
fn phases_are_scored_by_the_same_gauge_as_whole_lps() {
    let found =
        wait(measure(&built_in("two-processors", "phase-decomposition", "c=2 end=400"), Depth::Measures, &NEVER));
    let found = found.unwrap();
    assert!((value(&found, Measure::Speedup) - 2.0 * 399.0 / value(&found, Measure::WallTime)).abs() < 1e-9);
}

#[test]
fn paced_threads_and_their_traces_count_only_useful_work() {
    let scenario = Scenario { executor: Executor::Threads, ..scenario("critical-path", "c=3") };
    let pool = Pool { pace: Duration::from_micros(300), ..Pool::default() };
    let live = Recording::complete(&scenario, 0, pool).unwrap();
    let saved = TraceFile::new(&scenario, vec![live.saved_run().unwrap()]).unwrap().into_scenario().unwrap();
    for run in [Recording::complete(&saved, 0, pool).unwrap(), live] {
        assert_eq!(value(&run.findings, Measure::CriticalPathTime), 6.0);
        let expected = oracle(&run.setup).wall_time.get() / run.finished_at().unwrap().get();
        assert_eq!(value(&run.findings, Measure::Speedup), expected);
    }
}

#[test]
fn a_trace_that_records_no_costs_has_its_overhead_taken_off() {
    for overhead in OVERHEADS {
        let setup = built_in("critical-path", "time-warp", overhead);
        let (outcome, records) = record(&setup, Executor::Exact, Pool::default()).unwrap();
        let mut analyst = Analyst::new(&setup, &Phases::default(), Depth::CriticalPath);
        records
            .iter()
            .filter(|record| !matches!(record.kind, RecordKind::Cost(_)))
            .for_each(|record| analyst.record(record));
        assert_eq!(value(&analyst.finish(&outcome), Measure::CriticalPathTime), 6.0, "{overhead}");
    }
}

#[test]
fn a_sequential_run_has_no_speedup_and_no_prediction() {
    for (name, settings) in [("two-processors", "lambda1=3 c=2"), ("echo", "c=2")] {
        let scenario = Scenario { executor: Executor::Sequential, ..scenario(name, settings) };
        let run = Recording::complete(&scenario, 0, Pool::default()).unwrap();
        assert_eq!(value(&run.findings, Measure::Speedup), 1.0);
        assert!(run.prediction.values.is_empty() && run.prediction.distributions.is_none());
        assert_eq!(run.paths().unwrap().work, run.finished_at().unwrap());
    }
}
