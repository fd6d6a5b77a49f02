//! What must hold for each protocol, and how each differs from Time Warp. That all commit the
//! sequential result is tested with the executors.

mod adaptive;
mod clusters;
mod delays;
mod growth;
mod lazy;
mod limits;
mod linking;
mod mimdix;
mod on_demand;
mod settings;
mod units;

use proptest::prelude::*;
use proptest::sample::select;

use super::{Degree, ProtocolSpec};
use crate::base::time::WallTime;
use crate::executor::tests::{built_in, exact, protocol_names, record, scenario, seeded, setup};
use crate::executor::{Executor, Pool, Setup};
use crate::model::builtin::tie_stress::TieStressModel;
use crate::record::{ProtocolVariable, Record, RecordKind, Sink};
use crate::timewarp::Counters;
use crate::trace::{Execution, Lane, Trace};

/// A PHOLD in which Time Warp undoes much.
fn rollback_heavy(protocol: &str, settings: &str) -> Setup {
    built_in("phold", protocol, &format!("lps=6 events=2 remote=0.8 skew=2 end=60 antimessage_cost=0.2 {settings}"))
}

/// Two unlike workloads, for what must hold on any.
fn workloads(seed: u64, protocol: &str, settings: &str) -> [Setup; 2] {
    let lookahead = if seed.is_multiple_of(2) { 0.0 } else { 0.125 };
    [
        rollback_heavy(protocol, &format!("end=15 {settings}")),
        setup(TieStressModel { lps: 5, lookahead }, protocol, settings),
    ]
    .map(|setup| Setup { seed, ..setup })
}

fn timing() -> impl Strategy<Value = &'static str> {
    select(vec!["", "jitter=2", "latency=0.7 preempt=off", "transit=0.3 lazy=on"])
}

/// A late GVT, slow messages and messages that overtake: each alone, and all together.
const DELAYS: [&str; 4] = ["latency=2", "transit=1", "jitter=2", "latency=5 transit=0.5 jitter=1.5"];

/// Any of [`timing`], or of [`DELAYS`].
fn timing_or_delays() -> impl Strategy<Value = &'static str> {
    prop_oneof![timing(), select(DELAYS.to_vec())]
}

fn records(setup: &Setup) -> Vec<Record> {
    record(setup, Executor::Exact, Pool::default()).unwrap().1
}

fn trace(setup: &Setup) -> Trace {
    let mut trace = Trace::new(vec![String::new(); setup.model.lps()], setup.end);
    records(setup).iter().for_each(|record| trace.record(record));
    trace
}

fn totals(setup: &Setup) -> Counters {
    exact(setup).totals()
}

fn executions(trace: &Trace) -> impl Iterator<Item = (&Lane, &Execution)> {
    trace.lanes.iter().flat_map(|lane| lane.executions.iter().map(move |execution| (lane, execution)))
}

/// What was done and when, without what is only the protocol's own.
fn events(setup: &Setup) -> Vec<Record> {
    let is_work = |kind| {
        matches!(
            kind,
            RecordKind::Start { .. }
                | RecordKind::Finish { .. }
                | RecordKind::Abort
                | RecordKind::Rollback { .. }
                | RecordKind::Send { .. }
                | RecordKind::Gvt(_)
        )
    };
    records(setup).into_iter().filter(|record| is_work(record.kind)).collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn with_their_limits_lifted_these_are_time_warp(seed: u64, timing in timing_or_delays()) {
        let lifted = [
            ("elastic-time", "scale=0"),
            ("elastic-time", "scale=0 potential=senders"),
            ("moving-window", "window=1e9"),
            ("bounded-time-warp", "interval=1e9"),
            ("breathing-time-warp", "risked=1000000"),
            ("mimdix", "sync_rate=0"),
            ("uds", "receive_window=1e9 send_window=1e9"),
            ("composite-elsa", "caution=0"),
            ("hierarchical-rollback", "cluster_size=100"),
            ("local-time-warp", "cluster_size=100 barrier_cost=0"),
            ("penalty-throttling", "penalty=0"),
            ("co-op", "threshold=1"),
            ("probabilistic", "chance=0"),
            ("self-synchronising", "tolerance=1e9"),
            ("cancelback", "budget=100000"),
        ];
        let expected = workloads(seed, "time-warp", timing).map(|setup| events(&setup));
        for (protocol, settings) in lifted {
            prop_assert!(workloads(seed, protocol, &format!("{settings} {timing}")).map(|setup| events(&setup)) == expected, "{protocol}");
        }
    }

    #[test]
    fn no_risk_means_no_antimessage(seed: u64, timing in timing_or_delays()) {
        let riskless = super::all().filter(|protocol| protocol.risk == Degree::None && protocol.is_optimistic()).map(|protocol| (protocol.name, ""));
        for (protocol, settings) in riskless.chain([("breathing-time-warp", "risked=0")]) {
            let [first, second] = workloads(seed, protocol, &format!("{settings} {timing}")).map(|setup| totals(&setup));
            prop_assert!(first.antimessages + second.antimessages == 0 && first.rollbacks > 0, "{protocol}");
        }
    }
}

#[test]
fn no_protocol_is_another_under_a_new_name() {
    // The lazy ones differ only where work can be kept, which their own scenarios test.
    let names: Vec<&str> = protocol_names().into_iter().filter(|name| !name.starts_with("lazy")).collect();
    let runs: Vec<_> = names.iter().map(|name| events(&rollback_heavy(name, ""))).collect();
    for (index, run) in runs.iter().enumerate() {
        assert_eq!(
            runs[..index].iter().position(|other| other == run).map(|other| names[other]),
            None,
            "{}",
            names[index]
        );
    }
}

#[test]
fn those_that_limit_aggressiveness_undo_less_and_those_that_limit_risk_cancel_less() {
    let over_seeds = |protocol| (1..=4).map(move |seed| totals(&Setup { seed, ..rollback_heavy(protocol, "") }));
    let undone = |protocol| over_seeds(protocol).map(|totals| totals.events_rolled_back).sum::<u64>();
    let cancelled = |protocol| over_seeds(protocol).map(|totals| totals.antimessages).sum::<u64>();
    // These two undo more on purpose, to stop false work or to free memory.
    for protocol in super::all()
        .filter(|protocol| protocol.risk != Degree::Unlimited && !["mimdix", "cancelback"].contains(&protocol.name))
    {
        assert!(cancelled(protocol.name) < cancelled("time-warp"), "{}", protocol.name);
        assert!(
            protocol.aggressiveness == Degree::Unlimited || undone(protocol.name) < undone("time-warp"),
            "{}",
            protocol.name
        );
    }
}

#[test]
fn every_protocol_explains_itself() {
    for protocol in super::all() {
        let waits_by_rule = records(&rollback_heavy(protocol.name, "end=10"))
            .iter()
            .any(|record| record.kind == RecordKind::Wait(crate::record::Reason::Rule));
        assert!(!waits_by_rule || !protocol.waits.is_empty(), "{}", protocol.name);
        assert!(
            protocol.rule.matches(". ").count() <= 1 && !protocol.source.is_empty(),
            "{} needs a source, and a rule of two sentences at most",
            protocol.name
        );
        for parameter in protocol.parameters {
            let declared = scenario("phold", "").declared();
            assert!(
                declared.iter().all(|other| other.name != parameter.name || other == parameter),
                "{} is declared twice",
                parameter.name
            );
            assert!((parameter.slider.0..=parameter.slider.1).contains(&parameter.default), "{}", parameter.name);
        }
        assert_eq!(ProtocolSpec::named(protocol.name), Ok(protocol));
    }
}
