//! Over many seeds, an interval covers the truth about 95 times in 100, or is withheld.

use super::*;
use crate::experiment::sweep::SweepPoint;

/// How many of `seeds` runs give an interval for each of `measures`, and how many of those cover the theory.
fn coverage<const N: usize>(name: &str, settings: &str, seeds: u64, measures: [Measure; N]) -> [(u64, u64); N] {
    let scenario = scenario(name, settings);
    let setup = scenario.setup(0).unwrap();
    let theory = predict(scenario.model, &setup).values;
    let mut counts = [(0, 0); N];
    for seed in 0..seeds {
        let found = wait(measure(&Setup { seed, ..setup.clone() }, Depth::Measures, &NEVER)).unwrap();
        for (measure, (given, covering)) in measures.iter().zip(&mut counts) {
            let Estimate { value, margin } = found.measures[measure];
            assert_ne!(margin.is_some(), found.withheld.contains_key(measure), "{measure:?} needs one or the other");
            *given += u64::from(margin.is_some());
            *covering += u64::from(margin.is_some_and(|margin| (value - theory[measure]).abs() <= margin));
        }
    }
    counts
}

#[test]
fn intervals_cover_the_truth_where_the_run_is_long_enough() {
    let measures = [Measure::Speedup, Measure::Lead1, Measure::QueuedMessages2];
    for (given, covering) in coverage("two-processors", "q=0.5 end=2000", 100, measures) {
        assert!(given >= 95 && (given - 10..given).contains(&covering), "{covering} of {given}");
    }
    let [(given, covering)] = coverage("many-processors", "P=4 K=3 end=80", 100, [Measure::Speedup]);
    assert!(given >= 95 && (given - 10..given).contains(&covering), "{covering} of {given}");
}

#[test]
fn a_lead_that_changes_slowly_gets_no_interval_from_a_short_run() {
    let [speedup, lead] = coverage("two-processors", "q=0.002 end=2000", 100, [Measure::Speedup, Measure::Lead1]);
    assert!(speedup.0 == 100 && speedup.1 >= 90, "{speedup:?}");
    assert_eq!(lead.0, 0);
}

#[test]
fn a_lead_that_grows_without_end_has_no_steady_state() {
    // In the last two, the lead comes to rest at the limit on memory.
    for settings in ["q=0 end=2000", "q=0 lambda1=9 end=60000", "q2=0 lambda1=9 end=60000"] {
        let found = wait(measure(&built_in("two-processors", "time-warp", settings), Depth::Measures, &NEVER)).unwrap();
        assert_eq!(found.withheld[&Measure::Lead1], Withheld::NoSteadyState, "{settings}");
        assert!(found.distributions.unwrap().lead.iter().all(|chance| chance.margin.is_none()));
    }
    let found =
        wait(replicate(&scenario("two-processors", "q=0 end=500"), 0, 4, None, Depth::Measures, &NEVER)).unwrap();
    assert_eq!(found.measures[&Measure::Lead1].margin, None);
}

fn sweep(name: &str, settings: &str, axis: &str, wanted: Measure) -> Vec<SweepPoint> {
    let scenario = scenario(name, settings);
    let axis = Axis::parse(axis, &scenario).unwrap();
    let sweep = Sweep::new(scenario, axis, None);
    wait(Sweep { events: sweep.events.map(|_| 1000.0), wanted, ..sweep }.run(&NEVER, |_| {})).unwrap()
}

#[test]
fn a_sweep_runs_until_every_point_has_a_margin() {
    for point in sweep("many-processors", "P=16", "K=0:15:4", Measure::Speedup) {
        let speedup = point.measures.unwrap()[&Measure::Speedup];
        let margin = speedup.margin.unwrap();
        assert!(margin < 0.15 * speedup.value, "at {}: {speedup}", point.x);
        assert!(speedup.value - margin < point.prediction.values[&Measure::SpeedupBound], "at {}: {speedup}", point.x);
    }
    let others = [
        ("two-processors", "", "q=0.1:1:2", Measure::Lead1),
        ("two-processors", "end=10", "q=0:1:2", Measure::Speedup),
        ("two-processors", "", "q=0:1:2", Measure::Efficiency),
        ("echo", "jitter=1", "n=2:3:2", Measure::WallTime),
    ];
    for (name, settings, axis, wanted) in others {
        let points = sweep(name, settings, axis, wanted);
        assert!(points.into_iter().all(|point| point.measures.unwrap()[&wanted].margin.is_some()), "{name} {wanted:?}");
    }
}

#[test]
#[ignore = "prints the table in docs/command-line.md, which takes a minute"]
fn coverage_table() {
    for (name, settings) in [("two-processors", "q=0 end=2000"), ("many-processors", "P=8 K=7 end=80")] {
        println!("{name} {settings}: {:?}", coverage(name, settings, 400, [Measure::Speedup]));
    }
    let cases = [
        ("two-processors", "q=0.25 end=50"),
        ("two-processors", "q=0.25 end=700"),
        ("two-processors", "q=0.25 end=2000"),
        ("two-processors", "q=0.05 end=5000"),
        ("two-processors", "q=0.05 end=8000"),
        ("two-processors", "q=0.002 end=2000"),
        ("two-processors", "q=0.25 lambda1=3 end=2000"),
        ("rollback-cost", "q=0.5 f=0.1 end=2000"),
    ];
    for (name, settings) in cases {
        let counts = coverage(name, settings, 400, [Measure::Speedup, Measure::Lead1, Measure::Lead2]);
        println!("{name} {settings}: {}", counts.map(|(given, covering)| format!("{covering} of {given}")).join(" | "));
    }
}
