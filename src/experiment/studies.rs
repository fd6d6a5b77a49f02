//! A study is a sweep together with what to plot of it. [`READY_MADE`] has those from the literature.
//!
//! This works out the points and the theory's curves, and `figure` draws them.

use super::sweep::{Axis, Sweep, SweepPoint};
use crate::base::error::{Result, find};
use crate::measure::{Depth, Estimate, Measure, predict};
use crate::model::Gauge;
use crate::model::builtin::many_processors;
use crate::scenario::{ParameterBinding, Scenario};
use crate::theory::synchronising::lavenberg;

/// What a study makes of the sides' measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plotted {
    /// A series for each side.
    Each,
    /// A series for each side, divided by P.
    PerProcessor,
    /// The first side's over the second's.
    Ratio,
}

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
    pub sweep: Sweep,
    pub measure: Measure,
    pub plotted: Plotted,
    /// On a heat map, the value that divides winning from losing.
    pub threshold: Option<f64>,
    pub approximation: Option<Approximation>,
}

/// One plotted value at one place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub x: f64,
    pub y: Option<f64>,
    pub estimate: Estimate,
}

/// What theory draws on a study.
#[derive(Clone, Debug, Default)]
pub struct Theory {
    pub curves: Vec<Curve>,
    /// On a heat map, the segments along which it equals the threshold.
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
        Self { title, sweep, measure, plotted: Plotted::Each, threshold: None, approximation: None }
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
        self.sweep.depth = if measure.needs_critical_path() { Depth::CriticalPath } else { Depth::Measures };
        self.sweep.wanted = measure;
        Self { measure, ..self }
    }

    /// The name of each series. A heat map shows the first.
    pub fn series(&self) -> Vec<String> {
        let titles = self.sweep.scenario.sides.iter().map(|side| side.title().to_owned());
        match self.plotted {
            Plotted::Ratio => vec![titles.take(2).collect::<Vec<_>>().join(" ÷ ")],
            _ => titles.collect(),
        }
    }

    /// The title of the plotted value.
    pub fn value_label(&self) -> String {
        match self.plotted {
            Plotted::Each => self.measure.title().to_owned(),
            Plotted::PerProcessor => format!("{} per processor", self.measure.title()),
            Plotted::Ratio => format!("{}, as a ratio", self.measure.title()),
        }
    }

    fn read(
        &self,
        series: usize,
        scenario: &Scenario,
        of_side: impl Fn(usize) -> Option<Estimate>,
    ) -> Option<Estimate> {
        let estimate = match self.plotted {
            Plotted::Each => of_side(series)?,
            Plotted::PerProcessor => of_side(series)?.scaled(1.0 / scenario.values.get(&many_processors::P)),
            Plotted::Ratio => of_side(0)?.over(of_side(1)?),
        };
        estimate.value.is_finite().then_some(estimate)
    }

    /// What the runs among `points` measured for one series.
    pub fn measured(&self, series: usize, points: &[SweepPoint]) -> Vec<Sample> {
        let sample = |&SweepPoint { x, y, .. }: &SweepPoint| {
            let of_side = |side| {
                let point = points.iter().find(|point| (point.x, point.y, point.side) == (x, y, side))?;
                point.measures.as_ref().ok()?.get(&self.measure).copied()
            };
            Some(Sample { x, y, estimate: self.read(series, &self.sweep.scenario_at(x, y), of_side)? })
        };
        points.iter().filter(|point| point.side == series).filter_map(sample).collect()
    }

    /// What theory says of `measure` for one series at any place.
    fn predicted(&self, series: usize, measure: Measure, x: f64, y: Option<f64>) -> Option<f64> {
        let scenario = self.sweep.scenario_at(x, y);
        let of_side = |side| {
            predict(scenario.model, &scenario.setup(side).ok()?).values.get(&measure).copied().map(Estimate::plain)
        };
        Some(self.read(series, &scenario, of_side)?.value)
    }

    /// The predicted curves, or on a heat map the contour.
    pub fn theory(&self) -> Theory {
        if let Some(y) = &self.sweep.y {
            let contour = self.threshold.map(|level| self.contour(level, &self.sweep.x.refined(40), &y.refined(40)));
            return Theory { curves: Vec::new(), contour: contour.unwrap_or_default() };
        }
        let bound = (self.measure == Measure::Speedup).then_some(Measure::SpeedupBound);
        let xs = self.sweep.x.refined(120);
        let mut curves = Vec::new();
        for (series, measure) in (0..self.series().len())
            .flat_map(|series| bound.into_iter().chain([self.measure]).map(move |m| (series, m)))
        {
            let points: Vec<_> =
                xs.iter().filter_map(|&x| Some((x, self.predicted(series, measure, x, None)?))).collect();
            curves.extend((points.len() > 1).then_some(Curve { series, measure, points }));
        }
        Theory { curves, contour: Vec::new() }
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

/// An axis of a ready-made plot.
#[derive(Clone, Copy)]
struct AxisRange {
    binding: &'static str,
    from: f64,
    to: f64,
    points: usize,
}

const fn over(binding: &'static str, from: f64, to: f64, points: usize) -> AxisRange {
    AxisRange { binding, from, to, points }
}

/// A plot from the literature, for one built-in scenario.
pub struct ReadyMade {
    pub name: &'static str,
    pub scenario: &'static str,
    pub title: &'static str,
    x: AxisRange,
    y: Option<AxisRange>,
    /// Values that the plot needs, whatever the user has set.
    set: &'static [(&'static str, &'static str)],
    /// How many of the scenario's sides it runs.
    sides: usize,
    measure: Measure,
    plotted: Plotted,
    threshold: Option<f64>,
    approximation: Option<Approximation>,
}

const fn plot(name: &'static str, scenario: &'static str, title: &'static str, x: AxisRange) -> ReadyMade {
    ReadyMade {
        name,
        scenario,
        title,
        x,
        y: None,
        set: &[],
        sides: 1,
        measure: Measure::Speedup,
        plotted: Plotted::Each,
        threshold: None,
        approximation: None,
    }
}

const fn region(
    name: &'static str,
    scenario: &'static str,
    title: &'static str,
    x: AxisRange,
    y: AxisRange,
) -> ReadyMade {
    ReadyMade { y: Some(y), threshold: Some(1.0), ..plot(name, scenario, title, x) }
}

const Q: AxisRange = over("q", 0.04, 1.0, 13);
const F: AxisRange = over("f", 0.05, 1.0, 11);
const FAN_OUT: AxisRange = over("K", 1.0, 31.0, 11);

pub static READY_MADE: &[ReadyMade] = &[
    ReadyMade {
        sides: 2,
        measure: Measure::WallTime,
        ..plot("finish-n", "echo", "Finish time against n", over("n", 1.0, 12.0, 12))
    },
    ReadyMade {
        set: &[("continuous", "on"), ("lambda", "1"), ("beta", "1"), ("c", "1")],
        approximation: Some(Approximation { name: "Lavenberg, 2 − √(2q)", curve: lavenberg, until: 0.3 }),
        ..plot("speedup-q", "two-processors", "Speedup against q, with continuous jumps", over("q", 0.0, 1.0, 21))
    },
    ReadyMade {
        threshold: None,
        ..region(
            "speedup-a-q",
            "two-processors",
            "Speedup over a and q",
            over("a", 0.05, 0.95, 13),
            over("q", 0.05, 1.0, 11),
        )
    },
    region("region-c-q", "two-processors", "Where saving state still leaves a speedup", Q, over("c", 1.0, 2.0, 11)),
    region("region-q-f", "rollback-cost", "Where costly rollback still leaves a speedup", Q, F),
    ReadyMade {
        sides: 2,
        plotted: Plotted::Ratio,
        ..region("stopping-wins", "rollback-cost", "Where stopping one step ahead wins (below 1)", Q, F)
    },
    ReadyMade {
        sides: 2,
        plotted: Plotted::Ratio,
        ..region(
            "lookahead-wins",
            "lookahead",
            "Where lookahead beats Time Warp without it (above 1)",
            over("q", 0.02, 0.5, 13),
            over("K", 0.0, 8.0, 9),
        )
    },
    ReadyMade {
        set: &[("P", "32")],
        plotted: Plotted::PerProcessor,
        ..plot("efficiency-k", "many-processors", "S/P against K, for 32 processors", FAN_OUT)
    },
    ReadyMade {
        set: &[("P", "32")],
        measure: Measure::LpsAtGvt,
        ..plot("lps-at-gvt", "many-processors", "LPs at GVT when it advances, of 32", FAN_OUT)
    },
    ReadyMade {
        set: &[("K", "10")],
        sides: 2,
        measure: Measure::WallTime,
        plotted: Plotted::Ratio,
        ..plot("barrier-cost", "time-stepped", "Time-stepped over running free, for 10 tasks", over("P", 1.0, 64.0, 10))
    },
];

impl ReadyMade {
    /// Those for the built-in scenario of this name.
    pub fn of(scenario: &str) -> impl Iterator<Item = &'static Self> {
        READY_MADE.iter().filter(move |plot| plot.scenario == scenario)
    }

    pub fn named(scenario: &str, name: &str) -> Result<&'static Self> {
        find(&format!("plot of `{scenario}` called"), name, Self::of(scenario), |plot| plot.name)
    }

    /// The plot for `scenario`, whose other values it keeps.
    pub fn study(&self, scenario: &Scenario) -> Result<Study> {
        let mut scenario = scenario.clone();
        scenario.sides.truncate(self.sides);
        self.set.iter().try_for_each(|(name, value)| scenario.assign(name, value))?;
        let axis = |AxisRange { binding, from, to, points }| {
            Ok(Axis::new(scenario.binding(binding)?, (from, to), points, false))
        };
        let AxisRange { binding, to, .. } = self.x;
        let reach =
            if self.measure == Measure::WallTime { scenario.binding(binding)?.get(&scenario).max(to) } else { to };
        let x = axis(AxisRange { to: reach, ..self.x })?;
        let y = self.y.map(axis).transpose()?;
        let Self { plotted, threshold, approximation, .. } = *self;
        let study = Study::new(scenario, x, y).measuring(self.measure);
        Ok(Study { title: self.title.to_owned(), plotted, threshold, approximation, ..study })
    }
}
