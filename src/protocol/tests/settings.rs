//! Checkpointing and load balancing, which go with any protocol.

use super::*;
use crate::base::job::{Progress, wait};
use crate::experiment::sweep::replicate;
use crate::measure::{Depth, Measure};

fn measured(name: &str, settings: &str, measure: Measure) -> f64 {
    wait(replicate(&scenario(name, settings), 1, 8, None, Depth::Measures, &Progress::default())).unwrap().measures
        [&measure]
        .value
}

#[test]
fn fewer_checkpoints_save_fewer_states_and_coast_further() {
    for interval in [1, 3, 8] {
        let setup = built_in("two-processors", "time-warp", &format!("q=0.1 end=400 checkpoint={interval}"));
        let trace = trace(&setup);
        let totals = totals(&setup);
        let saved = executions(&trace).filter(|(_, execution)| !execution.unsaved).count() as f64
            / executions(&trace).count() as f64;
        assert!((0.85..1.5).contains(&(saved * interval as f64)), "{interval}: {saved}");
        assert!(
            (totals.events_coasted == 0) == (interval == 1)
                && totals.events_coasted <= (interval - 1) * totals.rollbacks
        );
    }
}

#[test]
fn a_tuned_interval_follows_the_cost_of_saving() {
    let finish = |settings| measured("checkpoints", &format!("end=300 {settings}"), Measure::WallTime);
    assert!(finish("state_cost=2 checkpoint=1 tune_checkpoint=on") < 0.8 * finish("state_cost=2 checkpoint=1"));
    assert!(finish("state_cost=0 checkpoint=16 tune_checkpoint=on") < 0.8 * finish("state_cost=0 checkpoint=16"));
}

#[test]
fn a_shared_processor_does_one_thing_at_a_time_wherever_lanes_move() {
    for policy in ["none", "utilisation", "slices", "spread"] {
        let setup = built_in("load-balancing", "time-warp", &format!("end=40 balance={policy}"));
        let trace = trace(&setup);
        let place = |lane: &Lane, at| lane.placements.iter().rfind(|(since, _)| *since <= at).unwrap().1;
        let mut work: Vec<_> = executions(&trace)
            .map(|(lane, execution)| (place(lane, execution.start), execution.start, execution.finish))
            .collect();
        work.sort();
        assert!(work.windows(2).all(|pair| pair[0].0 != pair[1].0 || pair[0].2 <= pair[1].1), "{policy}");
        assert_eq!(totals(&setup).migrations == 0, policy == "none");
    }
}

#[test]
fn each_policy_evens_out_an_uneven_load() {
    let utilisation =
        |policy| measured("load-balancing", &format!("end=60 balance={policy}"), Measure::EffectiveUtilisation);
    for policy in ["utilisation", "slices", "spread"] {
        assert!(
            utilisation(policy) > utilisation("none") + 0.05 && utilisation(policy) <= 1.0,
            "{policy}: {}",
            utilisation(policy)
        );
    }
}
