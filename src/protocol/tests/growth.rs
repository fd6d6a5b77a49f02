//! What keeps a protocol's cost linear in the LPs, counted in the executor's steps.

use proptest::prelude::*;

use crate::base::event::{LpId, Stamp};
use crate::base::time::VirtualTime;
use crate::executor::tests::{built_in, protocol_names, seeded};
use crate::executor::{Executor, Pool, Run};
use crate::protocol::support::graph::{Graph, GraphLink};
use crate::record::Detail;

const QUADRATIC: [&str; 4] = ["null-messages", "deadlock-recovery", "wolf", "filter"];

/// The steps that `exact` takes for each event that it executes and each message of the protocol's own.
fn steps_per_action(protocol: &str, settings: &str) -> f64 {
    let setup = built_in("phold", protocol, &format!("end=2 {settings}"));
    let Run::Exact(mut run) = Run::start(&setup, Executor::Exact, Pool::default(), Detail::Nothing).unwrap() else {
        panic!("it was asked to run on `exact`");
    };
    let mut outcomes = (1..).map(|steps| (f64::from(steps), run.advance(&mut (), 1).unwrap()));
    let (steps, totals) = outcomes.find_map(|(steps, outcome)| Some((steps, outcome?.totals()))).unwrap();
    steps / (totals.events_executed + totals.null_messages + totals.notices) as f64
}

#[test]
fn eight_times_the_lps_take_about_as_many_steps_for_each_event() {
    let plain = protocol_names().into_iter().filter(|name| !QUADRATIC.contains(name)).map(|name| (name, ""));
    for (protocol, settings) in plain.chain([("elastic-time", "potential=senders"), ("cancelback", "latency=0.3")]) {
        let [few, many] = [25, 200].map(|lps| steps_per_action(protocol, &format!("lps={lps} {settings}")));
        assert!(many < 4.0 * few, "{protocol} {settings}: {few} steps, and then {many}");
    }
}

#[test]
fn only_those_that_are_quadratic_refuse_a_large_fully_connected_model() {
    for protocol in protocol_names() {
        let refusal = built_in("phold", protocol, "lps=1449").plan().err().map(|error| error.to_string());
        assert_eq!(refusal.is_some(), QUADRATIC.contains(&protocol), "{protocol}");
        assert!(refusal.is_none_or(|refusal| refusal.contains("more than 2,097,152 channels")));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_complete_graph_is_the_same_as_its_links_listed(
        quarters in prop::collection::vec(prop::option::of(0..12u32), 1..6),
        distance in prop::sample::select(vec![0.0, 0.25, 1.0]),
    ) {
        let lps = quarters.len();
        let stamp = |quarters| Stamp::message(VirtualTime::new(f64::from(quarters) / 4.0), quarters % 2, LpId(1));
        let minima: Vec<Stamp> = quarters.iter().map(|quarters| quarters.map_or(Stamp::NEVER, stamp)).collect();
        let links = |from| crate::model::others(lps, LpId(from)).map(|to| GraphLink { to, distance }).collect();
        let listed = Graph::Listed((0..lps as u32).map(links).collect());
        let complete = Graph::Complete { lps, distance };
        prop_assert_eq!(complete.earliest_arrivals(minima.clone(), 0.0), listed.earliest_arrivals(minima, 0.0));
        prop_assert_eq!(complete.reach(LpId(0)), listed.reach(LpId(0)));
    }
}

#[test]
fn local_time_warp_refuses_too_many_linked_lps() {
    let plan = |lps: usize| built_in("phold", "local-time-warp", &format!("lps={lps}")).plan();
    assert!(plan(10_000).is_ok());
    assert!(plan(10_001).is_err_and(|error| error.to_string().contains("more than 10,000 LPs")));
}
