//! With a late GVT, and messages that are slow and overtake, each protocol's mechanism still works.

use super::*;
use crate::base::event::Stamp;
use crate::base::job::{Progress, wait};
use crate::executor::tests::models::random_script;
use crate::executor::tests::{is_fair_refusal, oracle, outcome};
use crate::experiment::sweep::measure;
use crate::measure::Depth;
use crate::record::{Content, Notice, Reason, Risk};

fn is_notice(kind: RecordKind, notice: Notice) -> bool {
    matches!(kind, RecordKind::Send { content, .. } if content == Content::Notice(notice))
}

/// A protocol, and a kind of record that shows its mechanism at work.
type Mechanism = (&'static str, fn(RecordKind) -> bool);

#[test]
fn no_mechanism_falls_silent() {
    let waits = |kind: RecordKind| kind == RecordKind::Wait(Reason::Rule);
    let releases = |kind: RecordKind| matches!(kind, RecordKind::Release { .. });
    let is_certain = |kind: RecordKind| kind == RecordKind::Rate(Risk::Certain);
    let mechanisms: &[Mechanism] = &[
        ("time-stepped", |kind| kind == RecordKind::Wait(Reason::Barrier)),
        ("null-messages", |kind| matches!(kind, RecordKind::Send { content: Content::Null, .. })),
        ("deadlock-recovery", |kind| kind == RecordKind::Deadlock),
        ("conservative-window", waits),
        ("bounded-lag", waits),
        ("phase-decomposition", |kind| matches!(kind, RecordKind::Send { content: Content::Handover, .. })),
        ("speculative", releases),
        ("local-rollback", releases),
        ("breathing-time-buckets", releases),
        ("filtered-rollback", waits),
        ("moving-window", waits),
        ("bounded-time-warp", waits),
        ("breathing-time-warp", releases),
        ("uds", releases),
        ("composite-elsa", is_certain),
        ("composite-elsa", waits),
        ("wolf", |kind| is_notice(kind, Notice::Halt)),
        ("wolf", waits),
        ("filter", |kind| is_notice(kind, Notice::Void)),
    ];
    let mut silent = Vec::new();
    for (protocol, is_at_work) in mechanisms {
        for delays in DELAYS {
            let found = records(&rollback_heavy(protocol, &format!("end=12 {delays}")));
            if found.iter().filter(|record| is_at_work(record.kind)).count() < 3 {
                silent.push(format!("{protocol} {delays}"));
            }
        }
    }
    assert_eq!(silent, [""; 0]);
}

#[test]
fn speculation_keeps_a_certain_event_though_the_horizon_dips() {
    let setups = workloads(4431241112152350959, "speculative", "latency=0.7 preempt=off");
    for trace in setups.iter().map(trace) {
        let certain = executions(&trace).filter(|(_, execution)| execution.risk == Some(Risk::Certain));
        assert_eq!(certain.map(|(_, execution)| execution.undone_by().is_some()).max(), Some(false));
    }
}

#[test]
fn filter_undoes_by_notice_what_antimessages_would_come_to_later() {
    for delays in DELAYS {
        let trace = trace(&rollback_heavy("filter", &format!("end=30 {delays}")));
        let mut causes = trace.lanes.iter().flat_map(|lane| &lane.rollbacks).map(|rollback| rollback.cause.unwrap());
        assert!(causes.any(|cause| trace.arrow(cause).content() == Content::Notice(Notice::Void)), "{delays}");
    }
}

#[test]
fn wolf_and_filter_still_cut_the_false_chain_short() {
    for delays in ["latency=2", "transit=0.1", "jitter=0.1", "latency=1 transit=0.05 jitter=0.05"] {
        let finish =
            |protocol| exact(&built_in("false-chain", protocol, &format!("waits=on cycles=30 {delays}"))).wall_time;
        assert!(finish("wolf").max(finish("filter")) < finish("time-warp"), "{delays}");
    }
}

#[test]
fn a_promise_arrives_with_the_message_that_it_rides_on() {
    // Every event sends, so there is no deadlock, and only messages move the clocks.
    let found = records(&built_in("two-processors", "deadlock-recovery", "q=1 end=40 jitter=2"));
    let is_arrival_with = |clock: &Record| {
        let is_with = |other: &&Record| (other.lane, other.wall) == (clock.lane, clock.wall);
        found.iter().filter(is_with).any(|other| matches!(other.kind, RecordKind::Arrive { .. }))
    };
    let mut clocks = found
        .iter()
        .filter(|record| matches!(record.kind, RecordKind::ChannelClock { .. }) && record.wall > WallTime::ZERO);
    assert!(clocks.clone().count() > 40 && clocks.all(is_arrival_with));
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn conservative_protocols_never_roll_back(seed: u64, delays in select(DELAYS.to_vec())) {
        for protocol in crate::protocol::all().filter(|protocol| !protocol.is_optimistic()) {
            for setup in workloads(seed, protocol.name, &format!("end=6 {delays}")) {
                match outcome(&setup, Executor::Exact, Pool::default()) {
                    Ok(found) => prop_assert_eq!((found.totals().rollbacks, found.digest), (0, oracle(&setup).digest)),
                    Err(error) => prop_assert!(is_fair_refusal(&setup, &error), "{error}"),
                }
            }
        }
    }

    #[test]
    fn time_warp_never_beats_the_critical_path(seed: u64) {
        for delays in DELAYS {
            let setup = setup(random_script(seed), "time-warp", delays);
            let paths = wait(measure(&setup, Depth::Events, &Progress::default())).unwrap().paths.unwrap();
            prop_assert!(exact(&setup).wall_time >= paths.time && !paths.c.holds(), "{delays}");
        }
    }

    #[test]
    fn no_step_starts_before_the_last_has_finished(seed: u64, delays in select(DELAYS.to_vec())) {
        for setup in workloads(seed, "time-stepped", &format!("step=0.5 {delays}")) {
            let step_of = |stamp: Stamp| (stamp.time.get() / 0.5).floor();
            let mut gvt = Stamp::ZERO;
            for record in records(&setup) {
                match record.kind {
                    RecordKind::Gvt(stamp) => gvt = stamp,
                    RecordKind::Start { stamp, .. } => prop_assert_eq!(step_of(stamp), step_of(gvt)),
                    _ => {}
                }
            }
        }
    }
}
