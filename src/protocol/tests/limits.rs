//! The windowed and risk-free protocols, and those that broadcast.

use super::*;
use crate::record::{Content, Risk};

/// Each start of an event, with the GVT then and the last value of `variable` on `keeper`.
fn starts(setup: &Setup, variable: ProtocolVariable, keeper: Option<usize>) -> Vec<(f64, f64, f64)> {
    let mut gvt = 0.0;
    let mut values = vec![f64::INFINITY; setup.model.lps()];
    let start = |Record { lane, kind, .. }| {
        match kind {
            RecordKind::Gvt(stamp) => gvt = stamp.time.get(),
            RecordKind::Variable(shown, value) if shown == variable => values[lane.index()] = value,
            RecordKind::Start { stamp, .. } => {
                return Some((stamp.time.get(), gvt, values[keeper.unwrap_or(lane.index())]));
            }
            _ => {}
        }
        None
    };
    records(setup).into_iter().filter_map(start).collect()
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn nothing_starts_past_a_windows_edge(seed: u64, timing in timing_or_delays()) {
        for (protocol, keeper, most_lead) in [("moving-window", Some(0), 0.5), ("bounded-lag", None, 0.5), ("filtered-rollback", None, 0.5), ("conservative-window", Some(0), 0.125)] {
            for setup in workloads(seed, protocol, &format!("window=0.5 lag=0.5 {timing}")) {
                prop_assert!(starts(&setup, ProtocolVariable::Edge, keeper).iter().all(|(time, gvt, edge)| time <= edge && time - gvt <= most_lead), "{protocol}");
            }
        }
    }

    #[test]
    fn with_true_distances_filtered_rollback_never_rolls_back(seed: u64, timing in timing_or_delays()) {
        for setup in workloads(seed, "filtered-rollback", &format!("overestimate=0 {timing}")) {
            prop_assert_eq!(totals(&setup).rollbacks, 0);
        }
        let overestimated = Setup { seed, ..rollback_heavy("filtered-rollback", timing) };
        prop_assert!(totals(&overestimated).rollbacks > 0);
    }

    #[test]
    fn no_rollback_crosses_an_intervals_boundary(seed: u64, timing in timing_or_delays()) {
        let length = 0.5;
        let traces = workloads(seed, "bounded-time-warp", &format!("interval={length} {timing}")).map(|setup| trace(&setup));
        let rollbacks: Vec<_> = traces.iter().flat_map(|trace| &trace.lanes).flat_map(|lane| &lane.rollbacks).collect();
        prop_assert!(!rollbacks.is_empty());
        prop_assert!(rollbacks.iter().all(|rollback| (rollback.from.get() / length).floor() == (rollback.to.get() / length).floor()));
    }

    #[test]
    fn a_certain_event_is_never_undone(seed: u64, timing in timing_or_delays(), protocol in select(vec!["composite-elsa", "speculative"])) {
        for trace in workloads(seed, protocol, timing).iter().map(trace) {
            let undone = |risk| executions(&trace).filter(|(_, execution)| execution.risk == Some(risk)).map(|(_, execution)| execution.undone_by().is_some()).max();
            // With a late GVT, every event may start before it is known to be safe.
            let is_certain_undone = undone(Risk::Certain).or(timing.contains("latency").then_some(false));
            prop_assert_eq!((is_certain_undone, undone(Risk::Guessed)), (Some(false), Some(true)));
        }
    }

    #[test]
    fn speculation_only_ever_drops_its_whole_scratch_copy(seed: u64, timing in timing_or_delays()) {
        let [free, costly] = ["", "rollback_cost=1000"].map(|cost| workloads(seed, "speculative", &format!("{cost} {timing}")));
        for (free, costly) in free.iter().zip(&costly) {
            prop_assert_eq!(exact(free), exact(costly), "no state is restored, so its cost is never paid");
            let mut scratch = vec![0; free.model.lps()];
            for Record { lane, kind, .. } in records(free) {
                match kind {
                    RecordKind::Finish { .. } => scratch[lane.index()] += 1,
                    RecordKind::Collect { count } => scratch[lane.index()] -= count,
                    RecordKind::Rollback { undone, .. } => prop_assert_eq!(std::mem::take(&mut scratch[lane.index()]), undone),
                    _ => {}
                }
            }
        }
    }
}

#[test]
fn bounded_lag_uses_distances_that_one_window_cannot() {
    let finish = |protocol| exact(&built_in("queueing-network", protocol, "end=100 transit=0")).wall_time;
    assert!(finish("bounded-lag") < finish("conservative-window"));
}

#[test]
fn buckets_send_only_as_a_cycle_ends() {
    for delays in [""].into_iter().chain(DELAYS) {
        let trace = trace(&rollback_heavy("breathing-time-buckets", delays));
        let cycles = &trace.lanes[0].variables[&ProtocolVariable::Horizon];
        for (lane, (arrow, index)) in
            trace.lanes.iter().flat_map(|lane| lane.arrows.iter().zip(0..).map(move |arrow| (lane, arrow)))
        {
            if let Some(released) = lane.ending(index).released_at.filter(|at| *at != WallTime::NEVER) {
                assert!(
                    lane.executions[arrow.cause().unwrap() as usize].stamp.time.get()
                        < trace.lanes[0].variable_at(ProtocolVariable::Horizon, released).unwrap()
                );
            }
        }
        assert!((20..executions(&trace).count() / 2).contains(&cycles.len()), "{delays}: {}", cycles.len());
        let cancelled =
            |risked| totals(&rollback_heavy("breathing-time-warp", &format!("risked={risked} {delays}"))).antimessages;
        assert!(0 < cancelled(1) && cancelled(1) < cancelled(8), "{delays}");
    }
}

#[test]
fn small_sliding_windows_deadlock_and_go_on() {
    for delays in [""].into_iter().chain(DELAYS) {
        let deadlocks = |windows| {
            let settings = format!("receive_window={windows} send_window={windows} end=30 {delays}");
            trace(&rollback_heavy("uds", &settings)).deadlocks.len()
        };
        assert!(deadlocks(0.2) > 20 && deadlocks(1e9) == 0, "{delays}");
    }
}

#[test]
fn wolf_and_filter_cut_the_false_chain_short() {
    for protocol in ["wolf", "filter"] {
        let finish = |protocol, cycles| {
            exact(&built_in("false-chain", protocol, &format!("waits=on cycles={cycles}"))).wall_time
        };
        assert!(
            finish(protocol, 3) < finish("time-warp", 3) && finish(protocol, 30) == finish(protocol, 3),
            "{protocol}"
        );
    }
    // Wolf only halts, while Filter undoes at once what the antimessages would come to later.
    let undoes_by_notice = |protocol| {
        let trace = trace(&built_in("clusters", protocol, ""));
        trace
            .lanes
            .iter()
            .flat_map(|lane| &lane.rollbacks)
            .any(|rollback| matches!(trace.arrow(rollback.cause.unwrap()).content(), Content::Notice(_)))
    };
    assert!(undoes_by_notice("filter") && !undoes_by_notice("wolf"));
}
