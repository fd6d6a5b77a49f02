//! A study is a sweep together with what to plot of it. [`READY_MADE`] has those from the literature.
//!
//! This works out the points and the theory's curves, and `figure` draws them.

mod catalog;
mod plotted;
mod ready_made;

pub use catalog::READY_MADE;
pub use plotted::{Distribution, Plotted};
pub use ready_made::ReadyMade;

use super::sweep::{Axis, Sweep, SweepPoint};
use crate::base::error::Result;
use crate::base::text;
use crate::measure::{Depth, Estimate, Measure, Prediction, predict};
use crate::model::Gauge;
use crate::scenario::{ParameterBinding, Scenario};

/// A known approximation, to draw beside the theory.
#[derive(Clone, Copy, Debug)]
pub struct Approximation {
    pub name: &'static str,
    pub curve: fn(f64) -> f64,
    /// It is drawn up to this x.
    pub until: f64,
}

/// A sweep, and how to plot its results.
#[derive(Clone, Debug)]
pub struct Study {
    pub title: String,
    /// The values that it holds for, such as "P = 256", where the title does not give them.
    pub conditions: Vec<String>,
    pub sweep: Sweep,
    /// Which side of the user's scenario is the sweep's first.
    pub first_side: usize,
    /// The sweep's y makes curves, and not a heat map.
    pub has_curves: bool,
    pub measure: Measure,
    pub plotted: Plotted,
    /// On a heat map, the value that divides winning from losing.
    pub threshold: Option<f64>,
    pub approximation: Option<Approximation>,
}

/// One plotted value at one place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// Where it is drawn.
    pub x: f64,
    /// The sweep's x and y at a run behind it.
    pub run_x: f64,
    pub y: Option<f64>,
    pub estimate: Estimate,
}

/// What theory draws on a study.
#[derive(Clone, Debug, Default)]
pub struct Theory {
    pub curves: Vec<Curve>,
    /// On a heat map, the segments along which it equals the threshold, or the best side changes.
    pub contour: Vec<[(f64, f64); 2]>,
}

/// What theory predicts of one measure for one series, as x and y.
#[derive(Clone, Debug)]
pub struct Curve {
    pub series: usize,
    pub measure: Measure,
    pub points: Vec<(f64, f64)>,
}

impl Study {
    /// The scenario's main measure along `x`, or over `x` and `y`.
    pub fn new(scenario: Scenario, x: Axis, y: Option<Axis>) -> Self {
        let title = scenario.title.clone();
        let measure = main_measure(&scenario);
        let sweep = Sweep::new(scenario, x, y);
        Self {
            title,
            conditions: Vec::new(),
            sweep,
            first_side: 0,
            has_curves: false,
            measure,
            plotted: Plotted::Each,
            threshold: None,
            approximation: None,
        }
    }

    /// The study that a bookmark names: a ready-made plot, or a sweep of one or two bindings over their sliders.
    pub fn named(scenario: &Scenario, plot: &[String], measure: Option<Measure>) -> Result<Self> {
        let study = match plot {
            [name] if ReadyMade::of(&scenario.name).any(|plot| plot.name == name) => {
                ReadyMade::named(&scenario.name, name)?.study(scenario)?
            }
            [x, y, ..] if x != y => {
                let x = slider_axis(scenario.binding(x)?, 13);
                let y = slider_axis(scenario.binding(y)?, 11);
                Self::new(Scenario { sides: scenario.sides[..1].to_vec(), ..scenario.clone() }, x, Some(y))
            }
            [x, ..] => Self::new(scenario.clone(), slider_axis(scenario.binding(x)?, 21), None),
            [] => {
                let binding =
                    scenario.featured_bindings().into_iter().next().map_or_else(|| scenario.binding("transit"), Ok)?;
                Self::new(scenario.clone(), slider_axis(binding, 21), None)
            }
        };
        Ok(measure.into_iter().fold(study, Self::measuring))
    }

    /// Plots `measure` in place of the main one.
    pub fn measuring(mut self, measure: Measure) -> Self {
        if measure == self.measure {
            return self;
        }
        self.sweep.depth = if measure.needs_critical_path() { Depth::CriticalPath } else { Depth::Measures };
        self.sweep.wanted = measure;
        Self { measure, ..self }
    }

    /// The y axis, if it is a heat map's.
    pub fn heat_map_axis(&self) -> Option<&Axis> {
        self.sweep.y.as_ref().filter(|_| !self.has_curves)
    }

    /// The name of each series. A heat map shows the first.
    pub fn series(&self) -> Vec<String> {
        let titles = self.sweep.scenario.sides.iter().map(|side| side.title().to_owned());
        match (self.plotted, &self.sweep.y) {
            (Plotted::Chances(distribution), _) => distribution.series().map(str::to_owned).to_vec(),
            (Plotted::FittedLine, _) => vec!["slope m".to_owned(), "intercept b".to_owned()],
            (_, Some(y)) if self.has_curves => {
                y.values.iter().map(|value| format!("{} = {}", y.symbol(), text::number(*value))).collect()
            }
            (Plotted::Ratio, _) => vec![titles.take(2).collect::<Vec<_>>().join(" ÷ ")],
            (Plotted::Best, _) => vec![titles.take(2).collect::<Vec<_>>().join(" or ")],
            _ => titles.collect(),
        }
    }

    /// The side of the sweep that a series is of, or the first of them.
    pub fn side_of(&self, series: usize) -> usize {
        if self.has_curves || matches!(self.plotted, Plotted::Chances(_)) { 0 } else { series }
    }

    /// The sweep's y along a series that is a curve.
    fn y_of(&self, series: usize) -> Option<f64> {
        self.sweep.y.as_ref().filter(|_| self.has_curves).map(|y| y.values[series])
    }

    /// What the runs among `points` measured for one series.
    pub fn measured(&self, series: usize, points: &[SweepPoint]) -> Vec<Sample> {
        let is_own = |point: &&SweepPoint| {
            point.side == self.side_of(series) && (!self.has_curves || point.y == self.y_of(series))
        };
        let own = points.iter().filter(is_own);
        if let Plotted::Chances(distribution) = self.plotted {
            let samples = |point: &SweepPoint| {
                let chances = point.distributions.iter().flat_map(|all| distribution.chances(series, all));
                chances.map(|(x, estimate)| Sample { x, run_x: point.x, y: None, estimate }).collect::<Vec<_>>()
            };
            return own.flat_map(samples).collect();
        }
        let lookup = |side: usize, x: f64, y: Option<f64>| {
            let point = points.iter().find(|point| (point.x, point.y, point.side) == (x, y, side))?;
            point.measures.as_ref().ok()?.get(&self.measure).copied()
        };
        let sample = |&SweepPoint { x, y, .. }: &SweepPoint| {
            Some(Sample { x: x + self.step() / 2.0, run_x: x, y, estimate: self.value(series, x, y, &lookup)? })
        };
        own.filter_map(sample).collect()
    }

    fn prediction(&self, side: usize, x: f64, y: Option<f64>) -> Option<Prediction> {
        let scenario = self.sweep.scenario_at(x, y);
        Some(predict(scenario.model, &scenario.setup(side).ok()?))
    }

    /// What theory says of `measure` for one series at any place.
    fn predicted(&self, series: usize, measure: Measure, x: f64, y: Option<f64>) -> Option<f64> {
        let lookup = |side: usize, x: f64, y: Option<f64>| {
            self.prediction(side, x, y)?.values.get(&measure).copied().map(Estimate::plain)
        };
        Some(self.value(series, x, y, &lookup)?.value)
    }

    /// The predicted curves, or on a heat map the contour.
    pub fn theory(&self) -> Theory {
        if let Some(y) = self.heat_map_axis() {
            let [xs, ys] = [&self.sweep.x, y].map(|axis| axis.refined(40));
            let contour = match self.threshold {
                _ if self.plotted == Plotted::Best => {
                    Self { plotted: Plotted::Ratio, ..self.clone() }.contour(1.0, &xs, &ys)
                }
                Some(level) => self.contour(level, &xs, &ys),
                None => Vec::new(),
            };
            return Theory { curves: Vec::new(), contour };
        }
        let bound = (self.measure == Measure::Speedup).then_some(Measure::SpeedupBound);
        let mut curves = Vec::new();
        for series in 0..self.series().len() {
            for measure in bound.into_iter().chain([self.measure]) {
                let points = self.curve(series, measure);
                curves.extend((points.len() > 1).then_some(Curve { series, measure, points }));
            }
        }
        Theory { curves, contour: Vec::new() }
    }

    fn curve(&self, series: usize, measure: Measure) -> Vec<(f64, f64)> {
        let axis = &self.sweep.x;
        if let Plotted::Chances(distribution) = self.plotted {
            let predicted = self.prediction(0, axis.values[0], None).and_then(|prediction| prediction.distributions);
            return predicted.map(|all| distribution.chances(series, &all)).unwrap_or_default();
        }
        let step = self.step();
        let mut xs = axis.refined(if self.has_curves { 65 } else { 120 });
        xs.retain(|x| step == 0.0 || axis.values.last().is_some_and(|last| x + step <= *last));
        let point = |x: f64| Some((x + step / 2.0, self.predicted(series, measure, x, self.y_of(series))?));
        xs.into_iter().filter_map(point).collect()
    }

    /// Joins the places where the edges of each grid cell cross `level`.
    fn contour(&self, level: f64, xs: &[f64], ys: &[f64]) -> Vec<[(f64, f64); 2]> {
        let row = |&y: &f64| {
            xs.iter().map(|&x| self.predicted(0, self.measure, x, Some(y)).map(|value| value - level)).collect()
        };
        let heights: Vec<Vec<Option<f64>>> = ys.iter().map(row).collect();
        let crossing = |(i, j): (usize, usize), (k, l): (usize, usize)| {
            let from = heights[j][i]?;
            let to = heights[l][k]?;
            let share = from / (from - to);
            ((from < 0.0) != (to < 0.0)).then(|| (xs[i] + (xs[k] - xs[i]) * share, ys[j] + (ys[l] - ys[j]) * share))
        };
        let cells =
            (1..xs.len()).flat_map(|i| (1..ys.len()).map(move |j| [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)]));
        let segment = |corners: [(usize, usize); 4]| {
            let mut crossings = (0..4).filter_map(|edge| crossing(corners[edge], corners[(edge + 1) % 4]));
            Some([crossings.next()?, crossings.next()?])
        };
        cells.filter_map(segment).collect()
    }
}

/// What the literature scores a model by.
pub fn main_measure(scenario: &Scenario) -> Measure {
    match scenario.setup(0).ok().and_then(|setup| setup.model.gauge()) {
        Some(Gauge::Speedup(_)) => Measure::Speedup,
        Some(Gauge::ProgressRate(_)) => Measure::ProgressRate,
        None => Measure::WallTime,
    }
}

/// `binding` over the range of its slider.
pub fn slider_axis(binding: ParameterBinding, points: usize) -> Axis {
    let range = binding.parameter.slider;
    let logarithmic = binding.parameter.kind == crate::base::parameter::Kind::Logarithmic;
    Axis::new(binding, range, points, logarithmic)
}
