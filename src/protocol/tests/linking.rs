//! Clusters that a running model creates, links and ends under Local Time Warp.

use std::time::Duration;

use super::*;
use crate::base::event::{LaneId, LpId, Serial};
use crate::base::time::VirtualTime;
use crate::executor::tests::{check, flat_out, oracle};
use crate::record::{Content, GatewayAct, LinkGrant, Linking, Notice};

fn linking(settings: &str) -> Setup {
    built_in("linking-clusters", "local-time-warp", settings)
}

fn shapes() -> impl Strategy<Value = &'static str> {
    select(vec![
        "end_after=6",
        "clusters=4 added=3 size=3 create_after=1",
        "size=1 distance=0.05 end_after=2 gateways=merged",
        "added=2 distance=2.5 barrier_cost=0 ceiling=1",
    ])
}

/// The grant of each link that a trace has.
fn grants(trace: &Trace) -> impl Iterator<Item = (WallTime, LinkGrant)> {
    trace.gateway_acts.iter().filter_map(|entry| match entry.act {
        GatewayAct::Linked(grant) => Some((entry.at, grant)),
        _ => None,
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_run_commits_what_a_sequential_one_with_its_grants_does(
        seed: u64,
        shape in shapes(),
        timing in timing_or_delays(),
        more in select(vec!["", "lazy=on antimessage_cost=0.5", "memory=2 preempt=off", "processors=2 checkpoint=3", "gvt=barrier", "gvt=mattern"]),
    ) {
        let setup = Setup { seed, ..linking(&format!("end=14 {shape} {timing} {more}")) };
        check(&setup, Executor::Exact, Pool::default());
        check(&setup, Executor::Threads, flat_out(1 + (seed % 5) as usize));
        check(&setup, Executor::Threads, Pool { pace: Duration::from_micros(20), ..flat_out(2) });
    }

    #[test]
    fn delays_come_from_the_clocks_and_messages_keep_to_open_links(seed: u64, shape in shapes(), timing in timing_or_delays()) {
        let setup = Setup { seed, ..linking(&format!("end=14 {shape} {timing}")) };
        let trace = trace(&setup);
        let clusters = setup.clusters().unwrap();
        let clock = |cluster: usize, variable, at| trace.lanes[clusters.members(cluster).start].variable_at(variable, at).unwrap_or(0.0);
        for (at, grant) in grants(&trace) {
            let expected = |at| match grant.kind {
                Linking::Forward => (clock(grant.to as usize, ProtocolVariable::Ivt, at).min(14.0) - grant.time.get()).max(0.0),
                Linking::Reverse => (grant.time.get() - clock(grant.from as usize, ProtocolVariable::Ovt, at)).max(0.0),
                Linking::Intermediary => 0.0,
            };
            // The clock may move again within the instant.
            let [before, after] = [at - WallTime::TICK, at].map(expected);
            prop_assert!((before.min(after)..=before.max(after)).contains(&grant.delay.get()), "{grant:?}: {before} to {after}");
        }
        for (id, lane) in trace.lanes() {
            let from = clusters.of(LpId(id.0));
            for (arrow, index) in lane.arrows.iter().zip(0..).filter(|(arrow, _)| arrow.is_message() && arrow.stamp.time < setup.end) {
                let to = clusters.of(LpId(arrow.to.0));
                let ending = lane.ending(index);
                let is_late = [from, to].iter().any(|cluster| trace.cluster_end(*cluster).is_some_and(|end| arrow.stamp.time > end.time));
                prop_assert!(!is_late || ending.annihilated_at != WallTime::NEVER, "it outlived its cluster");
                prop_assert!(is_late || !ending.is_discarded);
                if from == to || arrow.arrived == WallTime::NEVER || is_late {
                    continue;
                }
                let cause = lane.executions[arrow.cause().unwrap() as usize].stamp.time;
                let is_open = grants(&trace).any(|(_, grant)| (grant.from as usize, grant.to as usize) == (from, to) && grant.opens() <= cause);
                prop_assert!(is_open || !(clusters.is_spare(from) || clusters.is_spare(to)), "it took a link that was not open");
                let reached = ending.reached_at.unwrap_or(arrow.arrived) - WallTime::TICK;
                prop_assert!(arrow.stamp.time.get() >= clock(to, ProtocolVariable::Ivt, reached), "it came below IVT");
            }
        }
    }
}

#[test]
fn the_scenario_has_each_kind_of_link_a_late_grant_and_discards() {
    let setup = linking("");
    let requests = exact(&setup).link_requests;
    let kinds: Vec<Linking> = requests.iter().map(|grant| grant.kind).collect();
    assert_eq!(kinds, [Linking::Intermediary, Linking::Intermediary, Linking::Forward, Linking::Reverse]);
    assert!(requests[2].delay > VirtualTime::ZERO);

    let trace = trace(&setup);
    let arrows = || {
        trace.lanes().flat_map(|(id, lane)| {
            lane.arrows.iter().zip(0..).map(move |(arrow, index)| (Serial { lane: id, index }, arrow))
        })
    };
    let mut told: Vec<LaneId> = arrows()
        .filter(|(_, arrow)| arrow.content() == Content::Notice(Notice::LinkClosed))
        .map(|(_, arrow)| arrow.to)
        .collect();
    told.sort();
    assert_eq!(told, [0, 2, 4].map(LaneId));
    assert!(arrows().any(|(serial, _)| trace.ending(serial).is_discarded));
    let created = trace.cluster_creation(3).unwrap();
    assert!(trace.lanes[6..].iter().all(|lane| lane.executions[0].start > created));
}

#[test]
fn the_result_depends_on_the_grants_and_a_sequential_run_takes_those_of_exact() {
    let setup = linking("");
    let parallel = exact(&setup);
    let sequential = oracle(&setup);
    assert_eq!((sequential.digest, &sequential.link_requests), (parallel.digest, &parallel.link_requests));
    assert_ne!(oracle(&Setup { grants: Some(Vec::new()), ..setup }).digest, parallel.digest);
    let delays = |seed, settings| exact(&Setup { seed, ..linking(settings) }).link_requests;
    assert!((1..=8).any(|seed| delays(seed, "transit=0") != delays(seed, "transit=3 latency=1")));
}

#[test]
fn a_protocol_without_gateways_says_why_it_cannot_run_such_a_model() {
    let refusal = built_in("linking-clusters", "time-warp", "").plan().err().unwrap().to_string();
    assert!(refusal.contains("local-time-warp"), "{refusal}");
}
