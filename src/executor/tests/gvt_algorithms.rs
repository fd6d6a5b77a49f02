//! Only the naive GVT algorithm ever overshoots, and no algorithm changes a result.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::models::random_script;
use super::ties::{paced, story};
use super::*;
use crate::base::event::Stamp;
use crate::base::time::WallTime;
use crate::model::builtin::tie_stress::TieStressModel;
use crate::record::gvt::GvtMessageKind;
use crate::record::{Reason, Sink};
use crate::trace::Trace;
use crate::trace::gvt_rounds::MissCause;

const SOUND: [&str; 3] = ["barrier", "samadi", "mattern"];
const ROUGH: &str = "lps=4 remote=0.8 end=12 transit=0.1 jitter=1.5 gvt_period=0.3";

fn phold(seed: u64, settings: &str) -> Setup {
    Setup { seed, ..built_in("phold", "time-warp", settings) }
}

fn on_exact(setup: &Setup) -> (Outcome, Vec<Record>) {
    record(setup, Executor::Exact, Pool::default()).unwrap()
}

fn trace_of(setup: &Setup, records: &[Record]) -> Trace {
    let mut trace = Trace::new((0..setup.model.lps()).map(|lp| lp.to_string()), setup.end);
    for record in records {
        assert!(trace.admits(record, setup.model.lps()), "{record:?}");
        trace.record(record);
    }
    trace
}

fn estimates(records: &[Record]) -> Vec<(WallTime, Stamp)> {
    let estimate = |record: &Record| match record.kind {
        RecordKind::GvtEstimate { estimate, .. } => Some((record.wall, estimate)),
        _ => None,
    };
    records.iter().filter_map(estimate).collect()
}

/// Whether work was ever started or undone below an estimate. It takes no executor's word for true GVT.
fn works_below_an_estimate(records: &[Record]) -> bool {
    let mut highest = Stamp::ZERO;
    records.iter().any(|record| match record.kind {
        RecordKind::GvtEstimate { estimate, .. } => {
            highest = highest.max(estimate);
            false
        }
        RecordKind::Start { stamp, .. } => stamp < highest,
        RecordKind::Rollback { to, .. } => to < highest.time,
        _ => false,
    })
}

fn check(setup: &Setup, algorithm: &str, executor: Executor, pool: Pool) {
    let (outcome, records) = match record(setup, executor, pool) {
        Err(error) if is_fair_refusal(setup, &error) => return,
        result => result.unwrap(),
    };
    let place = format!("{algorithm} with {} on {executor:?}", setup.protocol.name);
    assert_eq!(outcome.digest, oracle(setup).digest, "{place}");
    let sent = records.iter().filter(|record| matches!(record.kind, RecordKind::GvtSend { .. }));
    assert_eq!(outcome.gvt.messages, sent.count() as u64, "{place}");
    assert!(outcome.gvt.violations > 0 || !works_below_an_estimate(&records), "{place}");
    assert!(outcome.gvt.violations == 0 || algorithm == "naive", "{place}");
}

fn settings() -> impl Strategy<Value = String> {
    let choices = vec![
        "transit=0.3",
        "jitter=2",
        "latency=1",
        "antimessage_cost=0.5",
        "rollback_cost=0.5",
        "preempt=off",
        "lazy=on",
        "memory=3",
        "phases=3",
        "checkpoint=3",
        "processors=2 balance=utilisation balance_period=2",
    ];
    subsequence(choices, 0..=5).prop_map(|chosen| chosen.join(" "))
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn only_the_naive_estimate_overshoots_and_every_result_is_the_sequential_one(
        seed: u64, protocol in select(protocol_names()), settings in settings(), workers in 1..=3usize,
    ) {
        for algorithm in SOUND.into_iter().chain(["naive"]) {
            let with_period = |period: &str| {
                let settings = format!("{settings} gvt={algorithm} {period}");
                Setup { seed, ..match seed % 3 {
                    0 => setup(random_script(seed), protocol, &settings),
                    1 => setup(TieStressModel { lps: 4, lookahead: 0.125 }, protocol, &settings),
                    _ => built_in("phold", protocol, &format!("lps=5 remote=0.8 end=6 {settings}")),
                } }
            };
            check(&with_period("gvt_period=0.5"), algorithm, Executor::Exact, Pool::default());
            check(&with_period(""), algorithm, Executor::Threads, flat_out(workers));
        }
    }
}

#[test]
fn the_naive_estimate_overshoots_in_both_ways_where_the_others_never_do() {
    let mut causes = BTreeSet::new();
    for seed in 0..12 {
        let setup = phold(seed, &format!("{ROUGH} gvt=naive"));
        let (outcome, records) = on_exact(&setup);
        let trace = trace_of(&setup, &records);
        assert_eq!(trace.gvt_rounds.totals, outcome.gvt);
        for violation in &trace.gvt_rounds.violations {
            causes.insert(trace.missed_by(violation).expect("only a missed message makes a violation").cause);
        }
        for algorithm in SOUND {
            let setup = phold(seed, &format!("{ROUGH} gvt={algorithm}"));
            let (outcome, records) = on_exact(&setup);
            assert!(outcome.gvt.violations == 0 && !works_below_an_estimate(&records), "{algorithm}, seed {seed}");
            // Zero would be safe too. A slow acknowledgement can hold Samadi's back for a few short rounds.
            let lag = if algorithm == "samadi" { 5 } else { 1 };
            let made = trace_of(&setup, &records).gvt_rounds.estimates;
            assert!(!made.is_empty(), "{algorithm}, seed {seed}");
            assert!(
                made.windows(lag + 1).all(|rounds| rounds[lag].value >= rounds[0].truth),
                "{algorithm}, seed {seed}"
            );
        }
    }
    assert_eq!(causes, BTreeSet::from([MissCause::InFlight, MissCause::DifferentMoments]));
}

#[test]
fn reports_made_at_one_instant_miss_only_messages_in_flight() {
    let mut violations = 0;
    for seed in 0..6 {
        let setup = phold(seed, "lps=4 remote=0.8 end=12 transit=1 gvt_period=0.3 gvt=naive");
        let trace = trace_of(&setup, &on_exact(&setup).1);
        for violation in &trace.gvt_rounds.violations {
            assert_eq!(trace.missed_by(violation).unwrap().cause, MissCause::InFlight);
            violations += 1;
        }
        assert_eq!(exact(&phold(seed, "lps=4 remote=0.8 gvt=naive")).gvt.violations, 0, "nothing takes any time");
    }
    assert!(violations > 0);
}

#[test]
fn only_the_barrier_changes_the_run_and_no_event_runs_while_it_counts() {
    let plain = on_exact(&phold(1, ROUGH));
    assert!(plain.0.gvt.is_zero());
    for algorithm in ["naive", "samadi", "mattern"] {
        assert_eq!(story(&on_exact(&phold(1, &format!("{ROUGH} gvt={algorithm}"))).1), story(&plain.1), "{algorithm}");
    }
    let (outcome, records) = on_exact(&phold(1, &format!("{ROUGH} gvt=barrier")));
    assert!(outcome.wall_time > plain.0.wall_time);
    let mut counted = BTreeSet::new();
    for record in &records {
        match record.kind {
            RecordKind::GvtSend { kind: GvtMessageKind::Count, .. } => _ = counted.insert(record.lane),
            RecordKind::GvtEstimate { estimate, truth } => {
                assert_eq!((estimate, std::mem::take(&mut counted).len()), (truth, 4));
            }
            RecordKind::Start { .. } | RecordKind::Finish { .. } => assert!(!counted.contains(&record.lane)),
            _ => {}
        }
    }
    assert!(records.iter().any(|record| record.kind == RecordKind::Wait(Reason::GvtBarrier)));
}

#[test]
fn samadi_acknowledges_every_arrival_and_mattern_none() {
    for (algorithm, per_arrival) in [("samadi", 1), ("mattern", 0)] {
        let (outcome, records) = on_exact(&phold(2, &format!("{ROUGH} gvt={algorithm}")));
        assert!(outcome.totals().antimessages > 0);
        let count =
            |is_counted: fn(RecordKind) -> bool| records.iter().filter(|record| is_counted(record.kind)).count();
        let acknowledgements = count(|kind| {
            use GvtMessageKind::{Acknowledgement, MarkedAcknowledgement};
            matches!(kind, RecordKind::GvtSend { kind: Acknowledgement | MarkedAcknowledgement, .. })
        });
        assert_eq!(acknowledgements, per_arrival * count(|kind| matches!(kind, RecordKind::Arrive { .. })));
    }
}

#[test]
fn a_round_that_takes_no_time_still_waits_for_a_slow_message() {
    for algorithm in SOUND {
        let settings = format!("gvt={algorithm} transit=0");
        let (outcome, records) = on_exact(&built_in("lesson-gvt-in-flight", "time-warp", &settings));
        assert!(outcome.gvt.violations == 0 && !estimates(&records).is_empty(), "{algorithm}");
    }
}

#[test]
fn barriers_back_to_back_still_let_a_deadlock_be_broken() {
    let setup = built_in("deadlock", "deadlock-recovery", "gvt=barrier gvt_period=0.01");
    check(&setup, "barrier", Executor::Exact, Pool::default());
    check(&setup, "barrier", Executor::Threads, flat_out(2));
}

#[test]
fn paced_threads_make_the_estimates_that_exact_does() {
    let mut violations = 0;
    for algorithm in SOUND.into_iter().chain(["naive"]) {
        for seed in 0..3 {
            let setup = phold(seed, &format!("{ROUGH} end=6 gvt={algorithm}"));
            let (expected, exact_records) = on_exact(&setup);
            let (outcome, records) = paced(&setup, |_, _| {});
            assert_eq!(estimates(&records), estimates(&exact_records), "{algorithm}, seed {seed}");
            assert_eq!(outcome.gvt.violations, expected.gvt.violations, "{algorithm}, seed {seed}");
            violations += outcome.gvt.violations;
        }
    }
    assert!(violations > 0);
}

#[test]
fn a_trace_that_has_let_history_go_still_explains_its_violations() {
    let setup = phold(3, &format!("{ROUGH} end=60 gvt=naive"));
    let (outcome, records) = on_exact(&setup);
    let (earlier, later) = records.split_at(records.len() / 2);
    let mut trace = trace_of(&setup, earlier);
    crate::base::job::wait(trace.forget_older_half(&Default::default())).unwrap();
    later.iter().for_each(|record| trace.record(record));
    let whole = trace_of(&setup, &records);
    let last_missed = |trace: &Trace| {
        let missed = trace.missed_by(trace.gvt_rounds.violations.last().unwrap()).unwrap();
        (trace.arrow(missed.serial).stamp, missed.cause)
    };
    assert!(trace.gvt_rounds.arrows.len() < whole.gvt_rounds.arrows.len());
    assert_eq!((trace.gvt_rounds.totals, last_missed(&trace)), (outcome.gvt, last_missed(&whole)));
}

#[test]
fn a_deadlock_is_noticed_between_barriers_that_the_workers_cannot_keep_up_with() {
    let setup = setup(TieStressModel { lps: 7, lookahead: 0.0 }, "deadlock-recovery", "gvt=barrier");
    let hurried = Pool { pace: std::time::Duration::from_micros(1), ..flat_out(6) };
    let [on_threads, expected] =
        [Executor::Threads, Executor::Sequential].map(|executor| record(&setup, executor, hurried).unwrap().0.digest);
    assert_eq!(on_threads, expected);
}
