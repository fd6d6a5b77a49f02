//! Many runs of one scenario on `exact`, with one or two parameters varied.

use std::collections::BTreeMap;

use super::studies::main_measure;
use crate::base::error::{Error, Result};
use crate::base::job::Progress;
use crate::base::parameter::parse_number;
use crate::base::random::mix;
use crate::base::time::VirtualTime;
use crate::executor::{Executor, Pool, Run, Setup, baseline, finish};
use crate::measure::{
    Analyst, Depth, Distributions, Estimate, Findings, Measure, Measures, Prediction, Withheld, predict,
};
use crate::record::Detail;
use crate::scenario::{END, ParameterBinding, Scenario};

const MOST_POINTS: f64 = 10_000.0;
/// Events that a point needs for its speedup to be within about 1%.
pub(super) const EVENTS_PER_POINT: f64 = 150_000.0;
/// However many events a step of virtual time holds, it is only one sample of GVT's pace. A point gets this many.
const LEAST_STEPS: f64 = 80.0;
/// It gets up to this many, if that takes at most [`MOST_EVENTS_FACTOR`] times its events.
const WANTED_STEPS: f64 = 400.0;
const MOST_EVENTS_FACTOR: f64 = 10.0;
/// A run that is too short for an interval is repeated at these multiples of its length.
const LENGTHENINGS: [f64; 2] = [4.0, 16.0];
/// The fewest seeds that are tried for an interval.
const LEAST_SEEDS: u32 = 5;
/// The distributions of more runs than this would fill the memory.
const MOST_SEEDS_WITH_DISTRIBUTIONS: u32 = 1000;

/// A binding and the values that it takes.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub binding: ParameterBinding,
    pub values: Vec<f64>,
    pub logarithmic: bool,
}

impl Axis {
    /// `points` values from `from` to `to`. A whole-number binding takes each whole number once.
    pub fn new(binding: ParameterBinding, (from, to): (f64, f64), points: usize, logarithmic: bool) -> Self {
        let at = |index: usize| {
            let share = index as f64 / (points.max(2) - 1) as f64;
            let value = if logarithmic { from * (to / from).powf(share) } else { from + (to - from) * share };
            // Rounding keeps 0.1 + 0.2 from showing as 0.30000000000000004.
            let tidy: f64 = format!("{value:.11e}").parse().unwrap_or(value);
            if binding.parameter.is_discrete() { tidy.round() } else { tidy }
        };
        let mut values: Vec<f64> = (0..points).map(at).collect();
        values.dedup();
        Self { binding, values, logarithmic }
    }

    /// The binding's shortest name.
    pub fn symbol(&self) -> &'static str {
        let parameter = &self.binding.parameter;
        if parameter.symbol.is_empty() { parameter.name } else { parameter.symbol }
    }

    /// More values over the same range, for a smooth curve.
    pub fn refined(&self, points: usize) -> Vec<f64> {
        let range = (self.values[0], self.values[self.values.len() - 1]);
        Self::new(self.binding.clone(), range, points, self.logarithmic).values
    }

    /// Reads `NAME=FROM:TO:POINTS`.
    pub fn parse(text: &str, scenario: &Scenario) -> Result<Self> {
        let malformed = || Error::Input("write NAME=FROM:TO:POINTS, such as q=0:1:11".to_owned());
        let (name, range) = text.split_once('=').ok_or_else(malformed)?;
        let [from, to, points] = range.split(':').collect::<Vec<_>>()[..] else { return Err(malformed()) };
        let binding = scenario.binding(name.trim())?;
        let points = parse_number(points.trim())?;
        if !(1.0..=MOST_POINTS).contains(&points) || points.fract() != 0.0 {
            return Err(Error::Input(format!("POINTS must be a whole number from 1 to {MOST_POINTS}, not {points}")));
        }
        let range = (binding.parameter.parse(from)?, binding.parameter.parse(to)?);
        Ok(Self::new(binding, range, points as usize, false))
    }
}

/// What to run.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    /// Every side of it is run at every point.
    pub scenario: Scenario,
    pub x: Axis,
    pub y: Option<Axis>,
    /// How many seeds to average. Without it, as many as an interval needs.
    pub replications: Option<u32>,
    /// The measure that needs an interval at every point.
    pub wanted: Measure,
    /// Run a model that has a steady state for at least about this many events, whatever its `end`.
    pub events: Option<f64>,
    /// Keep to `events` however few steps of virtual time they make, and take each interval over seeds.
    pub is_brief: bool,
    /// Give each point seeds of its own, so that the points do not all err to one side.
    pub has_independent_points: bool,
    pub depth: Depth,
}

/// One side at one point: a unit of the work of a sweep.
#[derive(Clone, Copy, Debug)]
pub struct SweepPlace {
    x: f64,
    y: Option<f64>,
    side: usize,
}

/// What one side measured at one point.
#[derive(Clone, Debug, PartialEq)]
pub struct SweepPoint {
    pub x: f64,
    pub y: Option<f64>,
    pub side: usize,
    pub prediction: Prediction,
    /// A protocol may refuse the model at some points.
    pub measures: Result<Measures>,
    pub withheld: BTreeMap<Measure, Withheld>,
    /// Kept only in a sweep of one run.
    pub distributions: Option<Distributions<Estimate>>,
}

impl Sweep {
    /// With runs and replications enough for a useful interval.
    pub fn new(scenario: Scenario, x: Axis, y: Option<Axis>) -> Self {
        let setup = scenario.setup(0).ok();
        let has_steady_state = setup.as_ref().is_some_and(|setup| setup.model.gauge().is_some());
        let sets_end = scenario.end.is_some()
            || [Some(&x), y.as_ref()].into_iter().flatten().any(|axis| axis.binding.parameter == END);
        let events = (has_steady_state && !sets_end).then_some(if y.is_some() {
            EVENTS_PER_POINT / 10.0
        } else {
            EVENTS_PER_POINT
        });
        let wanted = main_measure(&scenario);
        Self {
            wanted,
            scenario,
            x,
            y,
            replications: None,
            events,
            is_brief: false,
            has_independent_points: false,
            depth: Depth::Measures,
        }
    }

    /// The scenario with the bindings at one point.
    pub fn scenario_at(&self, x: f64, y: Option<f64>) -> Scenario {
        let mut scenario = self.scenario.clone();
        self.x.binding.set_shared(&mut scenario, x);
        if let (Some(axis), Some(y)) = (&self.y, y) {
            axis.binding.set_shared(&mut scenario, y);
        }
        scenario
    }

    /// Every x, y and side, in the order of the results.
    pub fn places(&self) -> Vec<SweepPlace> {
        let ys = self.y.as_ref().map_or(vec![None], |axis| axis.values.iter().copied().map(Some).collect());
        let mut places = Vec::new();
        for y in ys {
            for &x in &self.x.values {
                places.extend((0..self.scenario.sides.len()).map(|side| SweepPlace { x, y, side }));
            }
        }
        places
    }

    /// Runs every point on the current rayon pool, telling `finished` of each as it comes. Seeds
    /// depend on the point and the replication alone, so the number of threads cannot change a result.
    pub async fn run(&self, progress: &Progress, finished: impl Fn(&SweepPoint) + Sync) -> Result<Vec<SweepPoint>> {
        let places = self.places();
        let is_one_run = places.len() == 1;
        let point = async |SweepPlace { x, y, side }| {
            let mut scenario = self.scenario_at(x, y);
            if self.has_independent_points {
                scenario.seed = [x].into_iter().chain(y).map(f64::to_bits).fold(scenario.seed, mix);
            }
            let prediction = scenario.setup(side).map(|setup| predict(scenario.model, &setup)).unwrap_or_default();
            let findings = self.estimate(scenario, side, progress).await;
            progress.check()?;
            let withheld = findings.as_ref().map(|findings| findings.withheld.clone()).unwrap_or_default();
            let distributions =
                findings.as_ref().ok().filter(|_| is_one_run).and_then(|findings| findings.distributions.clone());
            let measures = findings.map(|findings| findings.measures);
            let point = SweepPoint { x, y, side, prediction, measures, withheld, distributions };
            finished(&point);
            Ok(point)
        };
        progress.map(places, point).await
    }

    /// Measures one point. A steady state gets one run, lengthened until it gives the wanted interval.
    /// Where no one run can, the interval is over seeds.
    async fn estimate(&self, mut scenario: Scenario, side: usize, progress: &Progress) -> Result<Findings> {
        let model = scenario.setup(side)?.model;
        let length = self.events.map(|events| {
            let steady = model.time_for(MOST_EVENTS_FACTOR * events).clamp(LEAST_STEPS, WANTED_STEPS);
            model.time_for(events).max(if self.is_brief { 0.0 } else { steady })
        });
        scenario.end = length.or(scenario.end);
        let run = async |scenario: &Scenario, seeds| replicate(scenario, side, seeds, None, self.depth, progress).await;
        if let Some(seeds) = self.replications.or(self.is_brief.then_some(LEAST_SEEDS)) {
            return run(&scenario, seeds).await;
        }
        if model.gauge().is_some() {
            let mut findings = run(&scenario, 1).await?;
            for end in length.into_iter().flat_map(|length| LENGTHENINGS.map(|factor| factor * length)) {
                if findings.withheld.get(&self.wanted).is_some_and(|why| why.needs_longer_run()) {
                    findings = run(&Scenario { end: Some(end), ..scenario.clone() }, 1).await?;
                }
            }
            if findings.measures.get(&self.wanted).is_none_or(|estimate| estimate.margin.is_some()) {
                return Ok(findings);
            }
        }
        run(&scenario, scenario.replications.max(LEAST_SEEDS)).await
    }
}

/// Runs one side `replications` times, the first with the scenario's own seed.
async fn runs(
    scenario: &Scenario,
    side: usize,
    replications: u32,
    events: Option<f64>,
    depth: Depth,
    progress: &Progress,
) -> Result<Vec<Findings>> {
    let one = async |replication: u32| {
        let seed = if replication == 0 { scenario.seed } else { mix(scenario.seed, replication.into()) };
        let mut setup = Scenario { seed, ..scenario.clone() }.setup(side)?;
        if let Some(events) = events {
            setup.end = VirtualTime::new(setup.model.time_for(events));
        }
        let findings = measure(&setup, depth, progress).await?;
        // Of many runs only the measures are wanted, and the rest would fill the memory.
        let distributions = findings.distributions.filter(|_| replications <= MOST_SEEDS_WITH_DISTRIBUTIONS);
        Ok(Findings { distributions, paths: findings.paths.filter(|_| replications <= 1), ..findings })
    };
    progress.map((0..replications.max(1)).collect(), one).await
}

/// The means of so many runs of one side, the first with the scenario's own seed.
pub async fn replicate(
    scenario: &Scenario,
    side: usize,
    replications: u32,
    events: Option<f64>,
    depth: Depth,
    progress: &Progress,
) -> Result<Findings> {
    let mut runs = runs(scenario, side, replications, events, depth, progress).await?;
    if runs.len() == 1 {
        return Ok(runs.remove(0));
    }
    let distributions: Option<Vec<_>> = runs.iter().map(|run| run.distributions.as_ref()).collect();
    let mut means =
        Findings { distributions: distributions.map(|all| Distributions::mean_of(&all)), ..Findings::default() };
    for &measure in runs[0].measures.keys() {
        let samples: Vec<f64> = runs.iter().filter_map(|run| Some(run.measures.get(&measure)?.value)).collect();
        let mean = Estimate::mean_of(&samples);
        // More seeds cannot make a steady state of a lead that grows with the run.
        if !measure.is_pace() && runs.iter().all(|run| run.withheld.get(&measure) == Some(&Withheld::NoSteadyState)) {
            means.note(measure, mean.value, Err(Withheld::NoSteadyState));
        } else {
            means.measures.insert(measure, mean);
        }
    }
    Ok(means)
}

/// Runs `setup` on `exact`, keeping no records.
pub async fn measure(setup: &Setup, depth: Depth, progress: &Progress) -> Result<Findings> {
    let run = Run::start_with(setup, Executor::Exact, Pool::default(), Detail::Events, progress).await?;
    let mut analyst = Analyst::new(setup, &run.phases(), depth);
    let outcome = finish(run, &mut analyst, progress).await?;
    let mut findings = analyst.finish(&outcome);
    if findings.needs_baseline {
        findings.set_baseline(&baseline(&setup.with_grants_of(&outcome), progress).await?);
    }
    Ok(findings)
}
