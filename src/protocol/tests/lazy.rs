//! The protocols that can beat the critical path: what they keep, and that they lose nothing of Time Warp by it.

use super::*;
use crate::base::event::LpId;
use crate::executor::tests::oracle;
use crate::model::Access;
use crate::model::builtin::script::{Script, ScriptEvent, Scripted};

/// A straggler always changes the state in `two-processors`, and costs nothing to handle.
#[test]
fn with_nothing_to_keep_lazy_reevaluation_is_as_fast_as_time_warp() {
    for delays in [""].into_iter().chain(DELAYS) {
        let [lazy, plain] = ["lazy-reevaluation", "time-warp"]
            .map(|protocol| exact(&built_in("two-processors", protocol, &format!("end=300 {delays}"))));
        assert!(plain.totals().events_aborted > 20, "{delays}");
        assert_eq!((lazy.wall_time, lazy.totals()), (plain.wall_time, plain.totals()), "{delays}");
    }
}

#[test]
fn stragglers_preempt_under_every_variant_unless_that_is_off() {
    for protocol in ["lazy-cancellation", "lazy-reevaluation", "phase-decomposition", "space-time"] {
        let aborted = |preempt| totals(&rollback_heavy(protocol, &format!("end=15 preempt={preempt}"))).events_aborted;
        assert!(aborted("on") > 0 && aborted("off") == 0, "{protocol}");
    }
}

#[test]
fn a_straggler_that_changes_nothing_undoes_and_aborts_nothing() {
    // In `overlap` it comes during the later event, unless it is delayed.
    for name in ["kept-work", "overlap"] {
        for delays in [""].into_iter().chain(DELAYS) {
            let [lazy, plain] =
                ["lazy-reevaluation", "time-warp"].map(|protocol| totals(&built_in(name, protocol, delays)));
            assert_eq!((lazy.rollbacks, lazy.events_aborted, plain.rollbacks), (0, 0, 1), "{name} {delays}");
        }
    }
}

#[test]
fn a_straggler_that_writes_preempts_from_behind_one_that_only_reads() {
    let events = vec![
        ScriptEvent { sends: vec![1, 3], ..ScriptEvent::new("slow", LpId(0), 1.0, 2.0) },
        ScriptEvent { access: Access { reads: true, writes: false }, ..ScriptEvent::new("read", LpId(1), 2.0, 1.0) },
        ScriptEvent::new("kept", LpId(1), 3.0, 1.0),
        ScriptEvent::new("write", LpId(1), 4.0, 1.0),
        ScriptEvent::new("long", LpId(1), 5.0, 10.0),
    ];
    let script = Script { lps: vec!["A".into(), "B".into()], events };
    let setup = setup(Scripted::new(script.into()), "lazy-reevaluation", "");
    let found = exact(&setup);
    assert!(matches!(found.totals(), Counters { events_aborted: 1, events_rolled_back: 0, .. }));
    assert_eq!((found.wall_time.get(), found.digest), (14.0, oracle(&setup).digest));
}

#[test]
fn a_message_that_is_sent_again_is_not_cancelled() {
    for delays in [""].into_iter().chain(DELAYS) {
        let [lazy, plain] =
            ["lazy-cancellation", "time-warp"].map(|protocol| totals(&built_in("kept-message", protocol, delays)));
        assert_eq!((lazy.rollbacks, lazy.antimessages, plain.antimessages), (1, 0, 1), "{delays}");
    }
}

#[test]
fn a_phase_that_guessed_right_is_not_redone() {
    for delays in [""].into_iter().chain(DELAYS) {
        let found = records(&built_in("phases", "phase-decomposition", delays));
        let rollbacks = found.iter().filter(|record| matches!(record.kind, RecordKind::Rollback { .. }));
        // Lane 1 is A's second phase, which guessed right, and lane 3 is B's, which did not.
        assert_eq!(rollbacks.map(|record| record.lane.index()).collect::<Vec<_>>(), [3], "{delays}");
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn regions_of_one_lp_are_phases(seed: u64, delays in select(DELAYS.to_vec())) {
        let [regions, phases] = [("space-time", "region=1"), ("phase-decomposition", "")]
            .map(|(protocol, settings)| workloads(seed, protocol, &format!("{settings} {delays}")).map(|setup| events(&setup)));
        prop_assert!(regions == phases);
    }
}
