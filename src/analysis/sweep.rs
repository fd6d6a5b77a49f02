//! Many runs of one scenario on `exact`, with one or two parameters varied.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rayon::prelude::*;

use super::{Analyst, Depth, Estimate, Findings, Measure, Measures, Prediction, predict};
use crate::error::{Error, Result};
use crate::executor::{Executor, Outcome, Pool, Run, Setup};
use crate::parameter::parse_number;
use crate::random::mix;
use crate::scenario::{END, Knob, Scenario};
use crate::trace::{Detail, Sink};

const MOST_POINTS: f64 = 10_000.0;
pub const MOST_REPLICATIONS: u32 = 1_000_000;
/// Events that a point needs for its speedup to be within about 1%.
const EVENTS_PER_POINT: f64 = 150_000.0;

/// A knob and the values that it takes.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub knob: Knob,
    pub values: Vec<f64>,
    pub logarithmic: bool,
}

impl Axis {
    /// `points` values from `from` to `to`. A whole-number knob takes each whole number once.
    pub fn new(knob: Knob, (from, to): (f64, f64), points: usize, logarithmic: bool) -> Self {
        let at = |index: usize| {
            let share = index as f64 / (points.max(2) - 1) as f64;
            let value = if logarithmic { from * (to / from).powf(share) } else { from + (to - from) * share };
            // Rounding keeps 0.1 + 0.2 from showing as 0.30000000000000004.
            let tidy: f64 = format!("{value:.11e}").parse().unwrap_or(value);
            if knob.parameter.is_discrete() { tidy.round() } else { tidy }
        };
        let mut values: Vec<f64> = (0..points).map(at).collect();
        values.dedup();
        Self { knob, values, logarithmic }
    }

    /// More values over the same range, for a smooth curve.
    pub fn refined(&self, points: usize) -> Vec<f64> {
        let range = (self.values[0], self.values[self.values.len() - 1]);
        Self::new(self.knob.clone(), range, points, self.logarithmic).values
    }

    /// Reads `NAME=FROM:TO:POINTS`.
    pub fn parse(text: &str, scenario: &Scenario) -> Result<Self> {
        let malformed = || Error::Input("write NAME=FROM:TO:POINTS, such as q=0:1:11".to_owned());
        let (name, range) = text.split_once('=').ok_or_else(malformed)?;
        let [from, to, points] = range.split(':').collect::<Vec<_>>()[..] else { return Err(malformed()) };
        let (knob, points) = (scenario.knob(name.trim())?, parse_number(points.trim())?);
        if !(1.0..=MOST_POINTS).contains(&points) || points.fract() != 0.0 {
            return Err(Error::Input(format!("POINTS must be a whole number from 1 to {MOST_POINTS}, not {points}")));
        }
        let range = (knob.parameter.parse(from)?, knob.parameter.parse(to)?);
        Ok(Self::new(knob, range, points as usize, false))
    }
}

/// What to run.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    /// Every side of it is run at every point.
    pub scenario: Scenario,
    pub x: Axis,
    pub y: Option<Axis>,
    pub replications: u32,
    /// Run a model that has a steady state for about this many events, whatever its `end`.
    pub events: Option<f64>,
    pub depth: Depth,
}

/// What one side measured at one point.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: Option<f64>,
    pub side: usize,
    pub prediction: Prediction,
    /// A protocol may refuse the model at some points.
    pub measures: Result<Measures>,
}

impl Sweep {
    /// With runs and replications enough for a useful interval.
    pub fn new(scenario: Scenario, x: Axis, y: Option<Axis>) -> Self {
        let setup = scenario.setup(0).ok();
        let has_steady_state = setup.as_ref().is_some_and(|setup| setup.model.gauge().is_some());
        let sets_end = scenario.end.is_some()
            || [Some(&x), y.as_ref()].into_iter().flatten().any(|axis| axis.knob.parameter == END);
        let events = (has_steady_state && !sets_end).then_some(if y.is_some() {
            EVENTS_PER_POINT / 10.0
        } else {
            EVENTS_PER_POINT
        });
        let replications = if has_steady_state { 1 } else { scenario.replications };
        Self { scenario, x, y, replications, events, depth: Depth::Measures }
    }

    /// The scenario with the knobs at one point.
    pub fn scenario_at(&self, x: f64, y: Option<f64>) -> Scenario {
        let mut scenario = self.scenario.clone();
        self.x.knob.set_shared(&mut scenario, x);
        if let (Some(axis), Some(y)) = (&self.y, y) {
            axis.knob.set_shared(&mut scenario, y);
        }
        scenario
    }

    /// Every x, y and side, in the order of the results.
    pub fn places(&self) -> Vec<(f64, Option<f64>, usize)> {
        let ys = self.y.as_ref().map_or(vec![None], |axis| axis.values.iter().copied().map(Some).collect());
        let sides = 0..self.scenario.sides.len();
        let row = |y| {
            self.x
                .values
                .iter()
                .flat_map(|&x| sides.clone().map(move |side| (x, side)))
                .map(move |(x, side)| (x, y, side))
        };
        ys.into_iter().flat_map(row).collect()
    }

    /// Runs every point on the current rayon pool, telling `finished` of each as it comes. Seeds
    /// depend on the replication alone, so the number of threads cannot change a result.
    pub fn run(&self, cancelled: &AtomicBool, finished: impl Fn(&Point) + Sync) -> Vec<Point> {
        let point = |(x, y, side)| {
            let scenario = self.scenario_at(x, y);
            let prediction = scenario.setup(side).map(|setup| predict(scenario.model, &setup)).unwrap_or_default();
            let measures = replicate(&scenario, side, self.replications, self.events, self.depth, cancelled);
            let point = Point { x, y, side, prediction, measures: measures.map(|findings| findings.measures) };
            finished(&point);
            point
        };
        self.places().into_par_iter().with_max_len(1).map(point).collect()
    }
}

/// Runs one side `replications` times, the first with the scenario's own seed, and averages.
pub fn replicate(
    scenario: &Scenario,
    side: usize,
    replications: u32,
    events: Option<f64>,
    depth: Depth,
    cancelled: &AtomicBool,
) -> Result<Findings> {
    let one = |replication: u32| {
        let seed = if replication == 0 { scenario.seed } else { mix(scenario.seed, replication.into()) };
        let mut setup = Scenario { seed, ..scenario.clone() }.setup(side)?;
        if let Some(events) = events {
            setup.end = crate::time::VirtualTime::new(setup.model.time_for(events));
        }
        measure(&setup, depth, cancelled)
    };
    if replications <= 1 {
        return one(0);
    }
    let runs = (0..replications).into_par_iter().map(|replication| Ok(one(replication)?.measures));
    let runs: Vec<Measures> = runs.collect::<Result<_>>()?;
    let mean = |&measure: &Measure| {
        let samples: Vec<f64> =
            runs.iter().filter_map(|run| run.get(&measure)).map(|estimate| estimate.value).collect();
        (measure, Estimate::mean_of(&samples))
    };
    Ok(Findings { measures: runs[0].keys().map(mean).collect(), ..Findings::default() })
}

/// Runs `setup` on `exact`, keeping no records.
pub fn measure(setup: &Setup, depth: Depth, cancelled: &AtomicBool) -> Result<Findings> {
    let run = Run::start(setup, Executor::Exact, Pool::default(), Detail::Events)?;
    let mut analyst = Analyst::new(setup, &run.phases(), depth);
    let outcome = finish(run, &mut analyst, cancelled)?;
    let mut findings = analyst.finish(&outcome);
    if findings.needs_baseline {
        findings.set_baseline(&baseline(setup, cancelled)?);
    }
    Ok(findings)
}

/// Runs `setup` on one processor with a plain event list.
pub fn baseline(setup: &Setup, cancelled: &AtomicBool) -> Result<Outcome> {
    finish(Run::start(setup, Executor::Sequential, Pool::default(), Detail::Nothing)?, &mut (), cancelled)
}

fn finish(mut run: Run, sink: &mut impl Sink, cancelled: &AtomicBool) -> Result<Outcome> {
    while !cancelled.load(Ordering::Relaxed) {
        if let Some(outcome) = run.advance(sink, Duration::from_millis(2))? {
            return Ok(outcome);
        }
    }
    Err(Error::Failure("cancelled".to_owned()))
}
