//! Every protocol on every executor commits what the sequential executor does.

use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::select;

use super::models::random_script;
use super::*;
use crate::base::event::Stamp;
use crate::model::builtin::tie_stress::TieStressModel;
use crate::record::{Content, RecordKind};

/// GVT never goes back, and nothing is executed, undone or cancelled below it.
fn check_gvt(records: &[Record]) {
    assert!(records.is_sorted_by_key(|record| record.wall));
    let mut gvt = Stamp::ZERO;
    for record in records {
        match record.kind {
            RecordKind::Gvt(next) => assert!(std::mem::replace(&mut gvt, next) <= next, "GVT went back at {record:?}"),
            RecordKind::Rollback { to, .. } => assert!(to >= gvt.time, "{record:?} is below {gvt:?}"),
            RecordKind::Start { stamp, .. } | RecordKind::Send { stamp, content: Content::Antimessage { .. }, .. } => {
                assert!(stamp >= gvt, "{record:?} is below {gvt:?}");
            }
            _ => {}
        }
    }
}

pub fn check(setup: &Setup, executor: Executor, pool: Pool) {
    let (outcome, records) = match record(setup, executor, pool) {
        Err(error) if is_fair_refusal(setup, &error) => return,
        result => result.unwrap(),
    };
    let expected = oracle(&setup.with_grants_of(&outcome));
    let totals = outcome.totals();
    assert_eq!(outcome.digest, expected.digest, "{} on {executor:?} with {pool:?}", setup.protocol.name);
    assert_eq!((&outcome.states, &outcome.output), (&expected.states, &expected.output));
    assert_eq!(outcome.events_left, expected.events_left);
    assert_eq!(outcome.link_requests, expected.link_requests);
    assert_eq!(totals.events_committed, expected.totals().events_committed);
    assert_eq!(totals.events_executed, totals.events_committed + totals.events_rolled_back + totals.events_uncommitted);
    assert!(setup.protocol.is_optimistic() || totals.rollbacks == 0, "a conservative protocol rolled back");
    check_gvt(&records);
}

fn check_everywhere(setup: &Setup) {
    check(setup, Executor::Exact, Pool::default());
    for workers in [1, 2, 3, 8] {
        check(setup, Executor::Threads, flat_out(workers));
    }
}

pub fn settings() -> impl Strategy<Value = String> {
    let choices = [
        "transit=0.5",
        "jitter=3",
        "latency=1",
        "antimessage_cost=1",
        "rollback_cost=0.5",
        "preempt=off",
        "lazy=on",
        "memory=3",
        "phases=3",
        "checkpoint=3",
        "tune_checkpoint=on state_cost=0.3",
        "processors=2 balance=utilisation balance_period=2",
        "processors=3 balance=slices balance_period=3",
        "processors=2 balance=spread balance_period=1",
    ];
    proptest::sample::subsequence(choices.to_vec(), 0..=5).prop_map(|chosen| chosen.join(" "))
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn ties_and_zero_delays(
        seed: u64, lps in 1..=8u32, lookahead in select(vec![0.0, 0.125]), protocol in select(protocol_names()), settings in settings(),
    ) {
        check_everywhere(&Setup { seed, ..setup(TieStressModel { lps, lookahead }, protocol, &settings) });
    }

    #[test]
    fn random_scripts(seed: u64, settings in settings()) {
        for protocol in protocol_names().into_iter().skip((seed % 4) as usize).step_by(4) { let setup = setup(random_script(seed), protocol, &settings);
            check(&setup, Executor::Exact, Pool::default());
            check(&setup, Executor::Threads, flat_out(1 + (seed / 4 % 4) as usize));
        }
    }

    #[test]
    fn phold(seed: u64, lookahead in select(vec![0.0, 0.1, 1.0]), protocol in select(protocol_names()), settings in settings()) {
        check_everywhere(&Setup { seed, ..built_in("phold", protocol, &format!("lps=9 remote=0.6 lookahead={lookahead} {settings}")) });
    }
}

#[test]
fn the_whole_gallery_under_every_protocol() {
    for built_in_scenario in
        gallery::short_built_in_scenarios().filter(|built_in_scenario| built_in_scenario.group != "Course")
    {
        for protocol in protocol_names() {
            let setup = built_in(built_in_scenario.name, protocol, "");
            check(&setup, Executor::Exact, Pool::default());
            check(&setup, Executor::Threads, flat_out(2));
            check(&setup, Executor::Threads, Pool { pace: Duration::from_micros(200), ..Pool::default() });
        }
    }
}

#[test]
fn events_left_are_those_that_committed_work_scheduled() {
    let script = r#"(model: Script(lps: ["P", "Q"], events: [
        (id: "early", lp: "P", time: 2, sends: ["late"]),
        (id: "late", lp: "Q", time: 8, sends: ["later", "last"]),
        (id: "later", lp: "P", time: 9),
        (id: "last", lp: "P", time: 12),
    ]))"#;
    for (end, left) in [(2.0, 1), (8.0, 1), (8.5, 2), (12.0, 1), (13.0, 0)] {
        let setup = Scenario { end: Some(end), ..Scenario::parse(script, "", "").unwrap() }.setup(0).unwrap();
        assert_eq!(oracle(&setup).events_left, Some(left), "at {end}");
        check_everywhere(&setup);
    }
    // PHOLD keeps its messages, and each of two processors always has its timer.
    assert_eq!(exact(&built_in("phold", "time-warp", "lps=5 events=3")).events_left, Some(15));
    assert_eq!(exact(&built_in("two-processors", "phase-decomposition", "")).events_left, Some(2));
}

#[test]
fn the_digest_tells_runs_apart() {
    let digest = |seed| oracle(&Setup { seed, ..built_in("phold", "time-warp", "") }).digest;
    assert_ne!(digest(1), digest(2));
}

#[test]
fn regions_of_one_lp_are_phase_decomposition() {
    let records = |protocol, settings| {
        record(&built_in("phold", protocol, settings), Executor::Exact, Pool::default()).unwrap().1
    };

    assert_eq!(records("space-time", "region=1"), records("phase-decomposition", ""));
    assert_ne!(records("space-time", "region=2"), records("phase-decomposition", ""));
}
