//! Local Time Warp and hierarchical rollback.

use super::*;
use crate::base::event::LpId;
use crate::model::clusters::ClusterChangeKind;
use crate::record::{Content, Risk};

fn antimessages_across(setup: &Setup) -> usize {
    let clusters = setup.clusters().unwrap();
    let crosses = |record: &Record| matches!(record.kind, RecordKind::Send { to, content: Content::Antimessage { .. }, .. } if clusters.of(LpId(to.0)) != clusters.of(LpId(record.lane.0)));
    records(setup).into_iter().filter(crosses).count()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_clocks_keep_their_order_and_the_gateways_their_rules(
        seed: u64,
        timing in timing_or_delays(),
        own in select(vec!["", "gateways=merged barrier_cost=0", "ceiling=0.5 cluster_size=3", "cluster_size=1"]),
        distance in select(vec![0, 1]),
    ) {
        let changing = Setup { seed, ..built_in("changing-clusters", "local-time-warp", &format!("{own} {timing} distance={distance}")) };
        for setup in workloads(seed, "local-time-warp", &format!("{own} {timing}")).into_iter().chain([changing]) {
            let trace = trace(&setup);
            let clusters = setup.clusters().unwrap();
            let clock = |lp: u32, variable, at| trace.lanes[clusters.members(clusters.of(LpId(lp))).start].variable_at(variable, at).unwrap_or(0.0);
            prop_assert_eq!(antimessages_across(&setup), 0);
            for (id, lane) in trace.lanes() {
                prop_assert!(lane.variables.values().all(|changes| changes.is_sorted_by(|a, b| a.1 <= b.1)));
                for &(at, _) in lane.variables.values().flatten() {
                    prop_assert!([ProtocolVariable::Ivt, ProtocolVariable::Cvt, ProtocolVariable::Ovt].map(|variable| clock(id.0, variable, at)).is_sorted_by(|a, b| a >= b));
                }
                prop_assert!(lane.rollbacks.iter().all(|rollback| rollback.to.get() >= clock(id.0, ProtocolVariable::Cvt, rollback.at - WallTime::TICK)));
                for (arrow, index) in lane.arrows.iter().zip(0..).filter(|(arrow, _)| arrow.arrived != WallTime::NEVER && clusters.of(LpId(arrow.to.0)) != clusters.of(LpId(id.0))) {
                    let time = arrow.stamp.time.get();
                    let ending = lane.ending(index);
                    prop_assert!(time <= clock(id.0, ProtocolVariable::Cvt, ending.released_at.unwrap_or(arrow.sent)), "it left before it was committed");
                    prop_assert!(time >= clock(arrow.to.0, ProtocolVariable::Ivt, ending.reached_at.unwrap_or(arrow.arrived) - WallTime::TICK), "it came below IVT");
                }
            }
        }
    }

    #[test]
    fn a_message_crosses_a_boundary_only_once_its_cause_is_within_the_edge(seed: u64, timing in timing_or_delays(), slack in select(vec![0.0, 0.5])) {
        for setup in workloads(seed, "hierarchical-rollback", &format!("slack={slack} {timing}")) {
            let clusters = setup.clusters().unwrap();
            let mut edges = vec![0.0; clusters.count()];
            let mut trace = Trace::new(vec![String::new(); setup.model.lps()], setup.end);
            // By lane and index, whether the cause of each message between clusters has been within the edge as it left.
            let mut may_leave = std::collections::BTreeMap::new();
            for record in records(&setup) {
                trace.record(&record);
                let own = clusters.of(LpId(record.lane.0));
                let lane = trace.lane(record.lane);
                let is_within = |index: u32| lane.arrows[index as usize].cause().is_none_or(|cause| lane.executions[cause as usize].stamp.time.get() <= edges[own]);
                match record.kind {
                    RecordKind::Variable(ProtocolVariable::Edge, edge) => edges[own] = edge,
                    RecordKind::Send { to, content: Content::Message { .. }, .. } if clusters.of(LpId(to.0)) != own => {
                        let index = lane.arrows.len() as u32 - 1;
                        may_leave.insert((record.lane, index), is_within(index));
                    }
                    RecordKind::Release { index } => _ = may_leave.insert((record.lane, index), is_within(index)),
                    RecordKind::Arrive { serial } => prop_assert_ne!(may_leave.get(&(serial.lane, serial.index)), Some(&false)),
                    _ => {}
                }
            }
        }
    }
}

#[test]
fn a_lane_with_an_old_message_at_its_gateway_does_not_starve_its_neighbours() {
    for seed in 0..20 {
        let tie_stress = crate::model::builtin::tie_stress::TieStressModel { lps: 8, lookahead: 0.0 };
        let setup = crate::executor::tests::setup(tie_stress, "local-time-warp", "processors=1 barrier_cost=0");
        let totals = exact(&Setup { seed, ..setup }).totals();
        assert!(totals.events_executed < 3 * totals.events_committed, "seed {seed}: {totals:?}");
    }
}

#[test]
fn the_first_events_are_rated_by_the_first_windows() {
    for settings in ["", "latency=2"] {
        let trace = trace(&built_in("changing-clusters", "local-time-warp", settings));
        for lanes in trace.lanes[..6].chunks(2) {
            let first = lanes.iter().map(|lane| &lane.executions[0]).min_by_key(|execution| execution.stamp).unwrap();
            let ivt = lanes[0].variable_at(ProtocolVariable::Ivt, WallTime::ZERO).unwrap();
            assert!(ivt > 1.0 && (first.risk == Some(Risk::Certain)) == (first.stamp.time.get() <= ivt));
        }
    }
}

#[test]
fn a_cascade_stops_at_the_boundary() {
    let rolled_back =
        |protocol| exact(&built_in("clusters", protocol, "")).lps.iter().map(|lp| lp.rollbacks > 0).collect::<Vec<_>>();
    assert_eq!(rolled_back("time-warp"), [false, true, true, true, true, true]);
    assert_eq!(rolled_back("local-time-warp"), [false, true, false, false, false, false]);
}

#[test]
fn merged_gateways_pass_fewer_barriers() {
    let finish = |settings| exact(&rollback_heavy("local-time-warp", settings)).wall_time;
    assert!(finish("gateways=merged barrier_cost=0.3") < finish("barrier_cost=0.3"));
    assert_eq!(finish("gateways=merged barrier_cost=0"), finish("barrier_cost=0"));
}

#[test]
fn a_ceiling_bounds_the_optimistic_region() {
    let highest = |settings| {
        let trace = trace(&rollback_heavy("local-time-warp", settings));
        let ivt = |lane: usize, at| trace.lanes[lane / 2 * 2].variable_at(ProtocolVariable::Ivt, at).unwrap_or(0.0);
        let above = |(index, lane): (usize, &Lane)| {
            let ahead = lane.executions.iter().filter(|execution| {
                execution.risk == Some(Risk::Guessed) && execution.stamp > trace.gvt_at(execution.start)
            });
            ahead.map(|execution| execution.stamp.time.get() - ivt(index, execution.start)).fold(0.0, f64::max)
        };
        trace.lanes.iter().enumerate().map(above).fold(0.0, f64::max)
    };
    assert!(highest("ceiling=0.5") <= 0.5 && highest("") > 2.0);
}

#[test]
fn a_cluster_is_created_linked_and_ended() {
    let setup = built_in("changing-clusters", "local-time-warp", "end=30");
    let trace = trace(&setup);
    let changes = setup.clusters().unwrap().changes;
    assert!(
        trace.reconfigurations.iter().map(|change| change.index).eq(0..6)
            && changes[5].happens == ClusterChangeKind::Ended
    );
    let created = trace.reconfigurations[0].at;
    let ended = trace.reconfigurations[5].at;
    assert!(
        WallTime::ZERO < created
            && trace.lanes[6].variable_at(ProtocolVariable::Cvt, created - WallTime::TICK).is_none()
    );
    let work: Vec<_> = trace.lanes[6..].iter().flat_map(|lane| &lane.executions).collect();
    assert!(!work.is_empty() && work.iter().all(|execution| created <= execution.start && execution.finish <= ended));
}

#[test]
fn waiting_at_boundaries_lets_fewer_antimessages_across() {
    let across = |protocol| antimessages_across(&rollback_heavy(protocol, "cluster_size=2"));
    assert!((1..across("time-warp")).contains(&across("hierarchical-rollback")));
}
