//! Measures against theory, and the properties of critical paths.

mod coverage;
mod ranking;
mod ready_made;
mod speedup;

use std::sync::LazyLock;

use proptest::prelude::*;

use super::sweep::{Axis, Sweep, measure, replicate};
use crate::base::event::LaneId;
use crate::base::job::{Progress, wait};
use crate::base::time::WallTime;
use crate::executor::tests::models::random_script;
use crate::executor::tests::{built_in, protocol_names, scenario, seeded, setup};
use crate::executor::{Executor, Pool, Run, Setup};
use crate::explain::causes::{Direction, Item, cone, why_undone};
use crate::measure::*;
use crate::record::Detail;
use crate::trace::{ExecutionId, Trace};

static NEVER: LazyLock<Progress> = LazyLock::new(Progress::default);

/// Steady states of Felderman's models, from Markov chains solved outside this project. A row
/// holds the speedup, or else the progress rate, the state buffers and the queued messages.
const REFERENCE: &[(&str, &str, &[f64])] = &[
    ("two-processors", "lambda1=1 lambda2=1 beta1=1 beta2=1 q1=0.04 q2=0.04", &[1.818182]),
    ("two-processors", "lambda1=1 lambda2=1 beta1=1 beta2=1 q1=0.25 q2=0.25", &[1.600000]),
    ("two-processors", "lambda1=1 lambda2=1 beta1=1 beta2=1 q1=1 q2=1", &[1.333333]),
    (
        "message-work",
        "lambda1=11 lambda2=9 q1=0.5 q2=0.3333333333 f=1",
        &[0.507130, 2.548886, 0.542894, 0.334640, 1.556182],
    ),
    ("rollback-cost", "lambda1=1 lambda2=1 q1=0.25 q2=0.25 f=0.5 c=1", &[1.391304]),
    ("deadlock", "lambda1=1 lambda2=1 q1=0 q2=0 d=1", &[1.000000]),
    ("deadlock", "lambda1=1 lambda2=1 q1=0.3 q2=0.3 d=2", &[0.831889]),
    ("lookahead", "lambda1=1 lambda2=1 K=2", &[1.714286]),
    ("two-processors", "lambda1=1.69 lambda2=1.03 q1=0.57 q2=0.53 beta1=0.48 beta2=0.91", &[0.909889]),
    ("two-processors-slotted", "alpha1=0.76 alpha2=0.85 q1=0.28 q2=0.22 beta1=0.48 beta2=0.91", &[1.431379]),
    (
        "message-work",
        "lambda1=1.79 lambda2=1.26 q1=0.8 q2=0.15 f=1.56",
        &[0.519102, 7.840723, 0.103478, 0.058046, 6.594772],
    ),
    ("rollback-cost", "lambda1=1.64 lambda2=1.0 q1=0.95 q2=0.92 f=0.32 c=1.02", &[0.579370]),
    ("deadlock", "lambda1=1.4 lambda2=1.92 q1=0.47 q2=0.33 d=1.69", &[0.892967]),
    ("lookahead", "lambda1=0.74 lambda2=0.99 K=3", &[1.665571]),
    ("two-processors", "lambda1=1.15 lambda2=1.58 q1=0.8 q2=0.96 beta1=0.96 beta2=0.73", &[1.167600]),
    ("two-processors-slotted", "alpha1=0.95 alpha2=0.59 q1=0.93 q2=0.94 beta1=0.96 beta2=0.73", &[1.463862]),
    (
        "message-work",
        "lambda1=0.83 lambda2=1.52 q1=0.77 q2=0.4 f=2.33",
        &[0.534485, 0.381332, 1.629175, 0.781567, 0.430167],
    ),
    ("rollback-cost", "lambda1=1.86 lambda2=1.97 q1=0.58 q2=0.97 f=0.66 c=1.55", &[0.746226]),
    ("deadlock", "lambda1=0.95 lambda2=1.07 q1=0.98 q2=0.57 d=3.76", &[1.045119]),
    ("lookahead", "lambda1=1.21 lambda2=1.81 K=3", &[1.580877]),
];

#[test]
fn theory_matches_the_reference_values() {
    use Measure::*;
    for (name, settings, values) in REFERENCE {
        let scenario = scenario(name, settings);
        let theory = predict(scenario.model, &scenario.setup(0).unwrap()).values;
        let work = [ProgressRate, StateBuffers1, StateBuffers2, QueuedMessages1, QueuedMessages2];
        for (measure, expected) in if values.len() == 1 { &[Speedup][..] } else { &work }.iter().zip(*values) {
            assert!((theory[measure] - expected).abs() < 1e-5, "{name} {settings}: {measure:?} is {}", theory[measure]);
        }
    }
}

#[test]
fn runs_land_on_the_theory() {
    let cases = [
        ("two-processors", 0, "lambda1=1.7 q1=0.6 q2=0.3"),
        ("two-processors", 0, "beta1=0.5 beta2=0.9 q=0.5 c=1.3"),
        ("two-processors", 0, "continuous=on beta1=0.7 q1=0.2"),
        ("two-processors-slotted", 0, "alpha1=0.8 beta1=0.6 q=0.7"),
        ("two-processors-slotted", 0, "alpha=1 continuous=on"),
        ("message-work", 0, "lambda1=1.2 q2=0.3 f=1.5"),
        ("rollback-cost", 0, "lambda2=1.6 q1=0.9 f=0.3 c=1.2"),
        ("rollback-cost", 1, "lambda2=1.6 c=1.2"),
        ("deadlock", 0, "lambda1=1.4 q1=0.5 d=1.7"),
        ("deadlock", 0, "q=0 d=0"),
        ("lookahead", 0, "lambda1=0.7 K=3"),
        ("lookahead", 2, "q=0.8 K=1"),
        ("many-processors", 0, "P=3 K=2"),
    ];
    for (name, side, settings) in cases {
        let scenario = scenario(name, &format!("{settings} end=20000"));
        let setup = scenario.setup(side).unwrap();
        let found = wait(measure(&setup, Depth::Measures, &NEVER)).unwrap();
        let theory = predict(scenario.model, &setup);
        assert!(!theory.values.is_empty(), "{name} {settings}: {:?}", theory.note);
        let agree = |what: String, measured: Estimate, predicted: f64| {
            // A chance that is too small to have an interval must be small in theory too.
            let margin = measured.margin.unwrap_or(0.003);
            assert!(
                (measured.value - predicted).abs() <= 2.0 * margin + 2e-3,
                "{name} {settings}: {what} {measured} ≠ {predicted}"
            );
        };
        for (measure, predicted) in theory.values.into_iter().filter(|(measure, _)| *measure != Measure::SpeedupBound) {
            agree(format!("{measure:?}"), found.measures[&measure], predicted);
        }
        assert!(found.measures.values().next().unwrap().margin.unwrap() < 0.04, "too wide to tell anything");
        let Some((measured, predicted)) = found.distributions.zip(theory.distributions) else { continue };
        fn parts<T>(all: Distributions<T>) -> impl Iterator<Item = Vec<T>> {
            [all.lead].into_iter().chain(all.overflow).chain(all.queued).chain(all.states)
        }
        for (part, (measured, predicted)) in parts(measured).zip(parts(predicted)).enumerate() {
            assert_eq!(measured.len(), predicted.len(), "{name} {settings}: distribution {part}");
            for (index, (measured, predicted)) in measured.into_iter().zip(predicted).enumerate() {
                agree(format!("chance {index} of distribution {part}"), measured, predicted);
            }
        }
    }
}

#[test]
fn many_processors_stay_under_their_bound() {
    for k in [1, 2, 4] {
        let scenario = scenario("many-processors", &format!("P=8 K={k} end=1000"));
        let setup = scenario.setup(0).unwrap();
        let speedup = wait(measure(&setup, Depth::Measures, &NEVER)).unwrap().measures[&Measure::Speedup];
        assert!(
            speedup.value + speedup.margin.unwrap() < predict(scenario.model, &setup).values[&Measure::SpeedupBound]
        );
    }
}

#[test]
fn barriers_cost_what_theory_says_on_average() {
    for (settings, side) in [("", 0), ("", 1), ("tasks=uniform", 0), ("tasks=uniform spread=0.5", 1)] {
        let scenario = scenario("time-stepped", settings);
        let time =
            wait(replicate(&scenario, side, 2000, None, Depth::Measures, &NEVER)).unwrap().measures[&Measure::WallTime];
        let predicted = predict(scenario.model, &scenario.setup(side).unwrap()).values[&Measure::WallTime];
        assert!((time.value - predicted).abs() < 2.0 * time.margin.unwrap(), "{time} ≠ {predicted}");
    }
}

#[test]
fn edges_give_numbers_or_a_reason() {
    let edges = ["q=0", "q=1", "q1=0", "a=0.001", "a=0.999", "q=0 a=0.9", "end=0", "end=1", "transit=1", "d=0"];
    let cases = ["two-processors", "message-work", "rollback-cost", "deadlock", "lookahead"]
        .map(|name| edges.map(|edge| (name, edge)));
    let others = [
        ("message-work", "f=1e12"),
        ("rollback-cost", "f=1e12"),
        ("lookahead", "K=0"),
        ("two-processors-slotted", "alpha=1"),
    ];
    for (name, edge) in cases.into_iter().flatten().chain(others) {
        let scenario = scenario(name, edge);
        let setup = scenario.setup(0).unwrap();
        let theory = predict(scenario.model, &setup);
        assert!(
            theory.values.keys().any(|measure| *measure <= Measure::ProgressRate) || edge == "transit=1",
            "{name} {edge}"
        );
        assert!(theory.values.values().all(|value| *value > -1e-9), "{name} {edge}: {theory:?}");
        assert!(!theory.values.is_empty() || theory.note.unwrap().contains("`transit`"));
        let found = wait(measure(&setup, Depth::CriticalPath, &NEVER)).unwrap();
        assert!(found.measures.values().all(|estimate| estimate.margin.is_none_or(f64::is_finite)), "{name} {edge}");
    }
}

#[test]
fn a_sweep_is_the_same_on_any_number_of_threads() {
    let scenario = scenario("two-processors", "end=300");
    let axis = Axis::parse("q=0:1:5", &scenario).unwrap();
    let sweep = Sweep { replications: Some(3), ..Sweep::new(scenario, axis, None) };
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| wait(sweep.run(&NEVER, |_| {})).unwrap())
    };
    assert_eq!(on(1), on(3));
    let cancelled = Progress::default();
    cancelled.cancel();
    assert!(wait(sweep.run(&cancelled, |_| panic!("a point was run"))).is_err());
}

fn paths(setup: &Setup) -> (WallTime, CriticalPaths) {
    let found = wait(measure(setup, Depth::Events, &NEVER)).unwrap();
    (WallTime::new(found.measures[&Measure::WallTime].value), found.paths.unwrap())
}

/// Every critical path that ends at `node`, listed the slow way.
fn paths_into(nodes: &[PathNode], node: usize) -> Vec<Vec<usize>> {
    let mut parents: Vec<usize> = nodes[node].predecessor.into_iter().chain(nodes[node].antecedent).collect();
    parents.dedup();
    let longest = parents.into_iter().filter(|&parent| nodes[parent].crit + nodes[node].cost == nodes[node].crit);
    let paths: Vec<_> =
        longest.flat_map(|parent| paths_into(nodes, parent)).map(|path| [path, vec![node]].concat()).collect();
    if paths.is_empty() { vec![vec![node]] } else { paths }
}

fn traced(setup: &Setup) -> Trace {
    let run = Run::start(setup, Executor::Exact, Pool::default(), Detail::Events).unwrap();
    let mut trace = Trace::new(vec![String::new(); setup.model.lps() * run.phases().count()], setup.end);
    run.finish(&mut trace).unwrap();
    trace
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn bounds_and_conditions_hold_on_random_scripts(seed: u64) {
        for protocol in protocol_names() {
            let setup = setup(random_script(seed), protocol, "");
            if setup.plan().is_err() {
                continue;
            }
            let (finish, paths) = paths(&setup);
            prop_assert!(finish >= paths.lower_bound && paths.gunter_bound.unwrap() <= paths.time);
            prop_assert!(paths.scg.holds() <= paths.sc.holds() && paths.sc.holds() <= paths.c.holds());
            if setup.protocol.family != crate::protocol::Family::SuperCritical {
                prop_assert!(finish >= paths.time && !paths.c.holds(), "{protocol}");
            }

            let nodes = &paths.nodes;
            let trace = traced(&setup);
            let is_parent = |index| nodes.iter().any(|node| node.predecessor == Some(index) || node.antecedent == Some(index));
            let finals = (0..nodes.len()).filter(|&index| nodes[index].crit == paths.time && !is_parent(index));
            let listed: Vec<_> = finals.flat_map(|index| paths_into(nodes, index)).collect();
            let run = |index: usize| trace.execution(nodes[index].id);
            prop_assert_eq!(paths.count, listed.len() as f64);
            prop_assert_eq!(paths.c.holds(), listed.iter().all(|path| path.windows(2).any(|e| run(e[0]).finish > run(e[1]).start)));
            prop_assert_eq!(paths.sc.holds(), listed.iter().all(|path| path.iter().any(|&e| run(e).finish < nodes[e].crit)));
            prop_assert!((0..nodes.len()).all(|index| nodes[index].is_critical == listed.iter().any(|path| path.contains(&index))));
        }
    }
}

#[test]
fn each_super_critical_scenario_beats_its_critical_path_and_time_warp_does_not() {
    for name in ["guess-chain", "kept-message", "kept-work", "phases", "regions"] {
        let [(finish, own), (time_warp, _)] = [0, 1].map(|side| paths(&scenario(name, "").setup(side).unwrap()));
        assert!(
            finish < own.time && own.scg.holds() && time_warp >= own.time,
            "{name}: {finish}, {time_warp} and {}",
            own.time
        );
    }
}

#[test]
fn the_worked_scenarios_are_what_they_claim() {
    let of = |name| paths(&scenario(name, "").setup(0).unwrap()).1;
    assert_eq!((of("critical-path").count, of("critical-path").time.get()), (2.0, 6.0));
    assert!(of("overlap").c.holds() && !of("overlap").sc.holds());
    assert_eq!(of("guess-chain").gunter_bound, Some(WallTime::new(4.0)));
    assert_eq!((of("kept-work").gunter_bound, of("kept-work").time), (Some(WallTime::new(4.0)), WallTime::new(6.5)));
}

#[test]
fn paths_are_counted_and_not_listed() {
    // Two LPs in lockstep that tell each other of every step double the paths 200 times, and both end some.
    assert_eq!(paths(&built_in("two-processors-slotted", "time-warp", "alpha=1 q=1 end=201")).1.count.log2(), 201.0);
}

#[test]
fn an_undone_event_leads_back_to_the_first_straggler() {
    let trace = traced(&built_in("cascade", "time-warp", ""));
    let gossip = ExecutionId { lane: LaneId(3), index: 1 };
    let chain = why_undone(&trace, gossip);
    let rolled_back: Vec<u32> =
        chain.iter().filter_map(|item| if let Item::Rollback(lane, _) = item { Some(lane.0) } else { None }).collect();
    assert_eq!(rolled_back, [3, 2, 1]);
    let straggler = *chain.last().unwrap();
    assert!(matches!(straggler, Item::Arrow(serial) if trace.arrow(serial).stamp.time.get() == 2.0));
    assert!(cone(&trace, straggler, Direction::Consequences, true).contains(&chain[0]));
    assert!(!cone(&trace, straggler, Direction::Consequences, false).contains(&chain[0]));
}
