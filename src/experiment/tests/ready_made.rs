//! The ready-made plots: their points against their curves, and their curves against the dissertation's formulas.

use super::NEVER;
use crate::base::job::wait;
use crate::executor::tests::scenario;
use crate::experiment::studies::{READY_MADE, ReadyMade, Study};
use crate::experiment::sweep::SweepPoint;

fn study(name: &str, plot: &str, settings: &str) -> Study {
    ReadyMade::named(name, plot).unwrap().study(&scenario(name, settings)).unwrap()
}

/// Runs only the first two values of x.
fn run_start(study: &mut Study) -> Vec<SweepPoint> {
    study.sweep.x.values.truncate(2);
    wait(study.sweep.run(&NEVER, |_| {})).unwrap()
}

#[test]
fn every_series_of_every_ready_made_plot_has_measured_points() {
    for plot in READY_MADE {
        let mut study = study(plot.scenario, plot.name, "end=4");
        study.sweep.replications = Some(1);
        let points = run_start(&mut study);
        assert!(points.iter().all(|point| point.measures.is_ok()), "{}", plot.name);
        assert!((0..study.series().len()).all(|series| !study.measured(series, &points).is_empty()), "{}", plot.name);
    }
}

#[test]
fn derived_points_lie_on_their_curves() {
    let cases = [
        ("time-stepped", "excess-p", ""),
        ("time-stepped", "excess-fit", ""),
        ("deadlock", "slope-d", "end=4000"),
        ("lookahead", "slope-k", "end=4000"),
        ("message-work", "queued-messages", "end=20000 q1=0.8"),
    ];
    for (name, plot, settings) in cases {
        let mut study = study(name, plot, settings);
        study.sweep.scenario.replications = 100;
        let curves = study.theory().curves;
        let points = run_start(&mut study);
        assert_eq!(curves.len(), study.series().len(), "{plot}");
        for curve in curves {
            let sample = study.measured(curve.series, &points)[0];
            let (x, predicted) = curve.points[0];
            let margin = sample.estimate.margin.unwrap();
            assert_eq!(sample.x, x, "{plot}");
            assert!((sample.estimate.value - predicted).abs() < 2.0 * margin, "{plot}: {sample:?} ≠ {predicted}");
            assert!(margin < 0.7, "{plot}: too wide to tell anything");
        }
    }
}

#[test]
fn the_curves_of_derivatives_are_the_dissertations() {
    // The derivative of Eq. 6.2 at a = ½ and q = ¼. A difference over one unit of d is within 1% of it.
    for &(d, slope) in &study("deadlock", "slope-d", "").theory().curves[1].points {
        let exact = -0.75 * 2.5 * 0.5625 / f64::powi(2.25 + 0.75 * 0.5625 * d, 2);
        assert!((slope / exact - 1.0).abs() < 0.01, "{slope} at {d}");
    }
    // Eq. 6.8 goes from 4/3 to 8/5.
    let (k, gain) = study("lookahead", "slope-k", "").theory().curves[0].points[0];
    assert!(k == 0.5 && (gain - 4.0 / 15.0).abs() < 1e-9);
}

#[test]
fn the_better_of_two_sides_is_never_much_below_stopping() {
    let mut study = study("rollback-cost", "achievable", "end=1500");
    study.sweep.x.values = vec![0.04, 1.0];
    study.sweep.y.as_mut().unwrap().values = vec![1.0, 0.05];
    let points = run_start(&mut study);
    let best: Vec<f64> = study.measured(0, &points).iter().map(|sample| sample.estimate.value).collect();
    assert!(best[0] > 1.7 && (best[3] - 4.0 / 3.0).abs() < 0.1, "{best:?}");
}

#[test]
fn the_gap_to_the_bound_closes_when_every_lp_is_told() {
    let mut study = study("many-processors", "bound-gap", "P=8 end=150");
    assert_eq!(study.sweep.x.values, [1.0, 2.0, 4.0, 7.0]);
    study.sweep.x.values = vec![1.0, 7.0];
    let points = run_start(&mut study);
    let gaps: Vec<f64> = study.measured(0, &points).iter().map(|sample| sample.estimate.value).collect();
    assert!(gaps[0] > 25.0 && gaps[1].abs() < 5.0, "{gaps:?}");
}
