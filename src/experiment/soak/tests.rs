//! That the soak can fail, and that it covers what it claims to.

use super::*;
use crate::protocol::ProtocolSpec;
use crate::timewarp::settings::{GVT, RESTORE};

static REFUSING: ProtocolSpec =
    ProtocolSpec { plan: |_| Err(Error::Input("no".to_owned())), ..ProtocolSpec::THROTTLED };

/// What a trial is about.
struct Feature {
    name: String,
    is_in: Box<dyn Fn(&Trial) -> bool>,
}

fn feature(name: &str, is_in: impl Fn(&Trial) -> bool + 'static) -> Feature {
    Feature { name: name.to_owned(), is_in: Box::new(is_in) }
}

/// Those of the first thousand trials that are small and have an optimistic protocol, since no other restores a state.
fn trials() -> impl Iterator<Item = Trial> {
    let all = (0..1000).map(|number| Trial::numbered(number).unwrap());
    all.filter(|trial| {
        trial.scenario.sides[0].protocol.is_optimistic() && trial.scenario.lp_names().unwrap().len() < 20
    })
}

#[test]
fn a_refusal_without_cause_is_a_failure() {
    let mut trial = trials().next().unwrap();
    assert!(matches!(trial.run(), Ok(TrialResult::Agreed { events: 1.., .. })));
    trial.scenario.sides[0].protocol = &REFUSING;
    assert!(trial.run().is_err());
}

#[test]
fn early_trials_run_rules_changes_links_and_each_way_of_restoring_and_of_finding_gvt() {
    let mut missing = vec![
        feature("linking", |trial| trial.scenario.setup(0).unwrap().makes_requests()),
        feature("a listed change of model", |trial| !trial.scenario.setup(0).unwrap().model.periods().is_empty()),
    ];
    for name in ["reduction", "naive", "barrier", "samadi", "mattern"] {
        missing.push(feature(name, move |trial| GVT.format(trial.scenario.values.get(&GVT)) == name));
    }
    for name in ["copy", "incremental", "reverse"] {
        for is_rules in [false, true] {
            missing.push(feature(&format!("{name}, with rules: {is_rules}"), move |Trial { scenario, .. }| {
                RESTORE.format(scenario.values.get(&RESTORE)) == name && (scenario.model.name == "Rules") == is_rules
            }));
        }
    }
    for mut trial in trials() {
        let has: Vec<bool> = missing.iter().map(|feature| (feature.is_in)(&trial)).collect();
        if has.contains(&true) && matches!(trial.run().unwrap(), TrialResult::Agreed { events: 1.., .. }) {
            missing = missing.into_iter().zip(has).filter_map(|(feature, has)| (!has).then_some(feature)).collect();
        }
        if missing.is_empty() {
            return;
        }
    }
    panic!("no trial ran {:?}", missing.iter().map(|feature| &feature.name).collect::<Vec<_>>());
}

#[test]
fn running_workers_take_changes_that_alter_the_result() {
    let digest = |trial: &Trial| crate::executor::tests::oracle(&trial.scenario.setup(0).unwrap()).digest;
    let is_altered = |mut trial: Trial| {
        let before = digest(&trial);
        matches!(trial.run().unwrap(), TrialResult::Agreed { live_changes: 1.., .. }) && digest(&trial) != before
    };
    for is_flat_out in [false, true] {
        let is_wanted = |trial: &Trial| !trial.live_changes.is_empty() && trial.pool.pace.is_zero() == is_flat_out;
        assert!(trials().filter(is_wanted).any(is_altered), "flat out: {is_flat_out}");
    }
}

/// Under latency, a halt often finds one worker a GVT update ahead of the other.
#[test]
fn copies_of_a_coordinator_still_agree_after_the_lookahead_is_changed_live() {
    for _ in 0..150 {
        let mut trial = Trial::numbered(50553).unwrap();
        assert!(trial.scenario.sides[0].protocol.name == "filtered-rollback" && !trial.live_changes.is_empty());
        trial.run().unwrap_or_else(|error| panic!("{trial}: {error}"));
    }
}
