//! What a study makes of its runs' measures before it plots them: ratios, slopes, fitted lines and distributions.
//!
//! Measured and predicted values go through the same arithmetic, so the points and the curves are of one quantity.

use super::Study;
use crate::measure::{Distributions, Estimate, LONGEST, Measure};
use crate::model::builtin::{many_processors, tasks};

/// What a study makes of the sides' measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plotted {
    /// A series for each side.
    Each,
    /// A series for each side, divided by P.
    PerProcessor,
    /// The first side's over the second's.
    Ratio,
    /// The greater of the first two sides'.
    Best,
    /// The finish time less K, which is one processor's mean time for its K tasks.
    BeyondMean,
    /// The slope and the intercept of the least-squares line through [`Self::BeyondMean`] against ln y.
    FittedLine,
    /// The change from each x to the next, per unit of x. It is drawn halfway between them.
    Derivative,
    /// By how many percent the bound on speedup exceeds it.
    BoundGap,
    /// A distribution over the time of one run.
    Chances(Distribution),
}

/// A distribution that the two-LP models have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distribution {
    /// The lead, without and with a message in hand.
    States,
    QueuedMessages,
    /// That more than so many state buffers are needed.
    Overflow,
}

impl Distribution {
    /// What it is the distribution of.
    pub fn label(self) -> &'static str {
        match self {
            Self::States => "lead of LP1 over LP2",
            Self::QueuedMessages => "messages queued, with the one in hand",
            Self::Overflow => "state buffers, b",
        }
    }

    /// The names of its two series.
    pub(super) fn series(self) -> [&'static str; 2] {
        if self == Self::States { ["no message in hand", "a message in hand"] } else { ["LP1", "LP2"] }
    }

    /// Each value and its chance, for one series.
    pub(super) fn chances<T: Copy>(self, series: usize, all: &Distributions<T>) -> Vec<(f64, T)> {
        let (first, chances) = match self {
            Self::States => (-(LONGEST as i32), &all.states),
            Self::QueuedMessages => (0, &all.queued),
            Self::Overflow => (0, &all.overflow),
        };
        (first..).map(f64::from).zip(chances[series].iter().copied()).collect()
    }
}

/// A side's measure at any x and y: from the runs, or from theory.
pub(super) type Lookup<'a> = &'a dyn Fn(usize, f64, Option<f64>) -> Option<Estimate>;

impl Study {
    /// The title of the plotted value.
    pub fn value_label(&self) -> String {
        let title = self.measure.title();
        match self.plotted {
            Plotted::Each => title.to_owned(),
            Plotted::PerProcessor => format!("{title} per processor"),
            Plotted::Ratio => format!("{title}, as a ratio"),
            Plotted::Best => format!("{title}, the better of the two"),
            Plotted::BeyondMean => format!("{title} less K"),
            Plotted::FittedLine => format!("{title} less K, as m ln P + b"),
            Plotted::Derivative => format!("{title} gained per unit of {}", self.sweep.x.symbol()),
            Plotted::BoundGap => format!("Bound above {}, %", title.to_lowercase()),
            Plotted::Chances(_) => "Share of time".to_owned(),
        }
    }

    /// How far along x a plotted value reaches: one step for a derivative, and otherwise nothing.
    pub(super) fn step(&self) -> f64 {
        match self.sweep.x.values[..] {
            [first, second, ..] if self.plotted == Plotted::Derivative => second - first,
            _ => 0.0,
        }
    }

    /// The plotted value of one series, from the runs at `x` and `y` and those that it needs beside them.
    pub(super) fn value(&self, series: usize, x: f64, y: Option<f64>, lookup: Lookup<'_>) -> Option<Estimate> {
        let side = self.side_of(series);
        let beyond_mean = |y| {
            let finish = lookup(side, x, y)?;
            Some(Estimate { value: finish.value - self.sweep.scenario_at(x, y).values.get(&tasks::K), ..finish })
        };
        let estimate = match self.plotted {
            Plotted::Each => lookup(side, x, y)?,
            Plotted::PerProcessor => {
                lookup(side, x, y)?.scaled(1.0 / self.sweep.scenario_at(x, y).values.get(&many_processors::P))
            }
            Plotted::Ratio => lookup(0, x, y)?.over(lookup(1, x, y)?),
            Plotted::Best => std::cmp::max_by(lookup(0, x, y)?, lookup(1, x, y)?, |a, b| a.value.total_cmp(&b.value)),
            Plotted::BeyondMean => beyond_mean(y)?,
            Plotted::FittedLine => {
                let ys = &self.sweep.y.as_ref()?.values;
                let heights: Vec<Estimate> = ys.iter().map(|&y| beyond_mean(Some(y))).collect::<Option<_>>()?;
                let logarithms: Vec<f64> = ys.iter().map(|y| y.ln()).collect();
                Estimate::weighted_sum(&heights, &least_squares_weights(&logarithms)[series])
            }
            Plotted::Derivative => {
                let step = self.step();
                Estimate::weighted_sum(&[lookup(side, x, y)?, lookup(side, x + step, y)?], &[-1.0 / step, 1.0 / step])
            }
            Plotted::BoundGap => {
                let bound = self.prediction(side, x, y)?.values.get(&Measure::SpeedupBound).copied()?;
                let percent = Estimate { value: 100.0 * bound, margin: Some(0.0) }.over(lookup(side, x, y)?);
                Estimate { value: percent.value - 100.0, ..percent }
            }
            Plotted::Chances(_) => return None,
        };
        estimate.value.is_finite().then_some(estimate)
    }
}

/// The weights by which heights at `xs` sum to the slope, and to the intercept, of their least-squares line.
fn least_squares_weights(xs: &[f64]) -> [Vec<f64>; 2] {
    let count = xs.len() as f64;
    let mean = xs.iter().sum::<f64>() / count;
    let spread: f64 = xs.iter().map(|x| (x - mean).powi(2)).sum();
    let slope: Vec<f64> = xs.iter().map(|x| (x - mean) / spread).collect();
    let intercept = slope.iter().map(|weight| 1.0 / count - mean * weight).collect();
    [slope, intercept]
}

#[test]
fn a_straight_line_is_fitted_exactly() {
    let xs = [1.0, 2.0, 5.0];
    let heights = xs.map(|x| Estimate::plain(3.0 * x - 2.0));
    let [slope, intercept] = least_squares_weights(&xs).map(|weights| Estimate::weighted_sum(&heights, &weights).value);
    assert!((slope - 3.0).abs() < 1e-12 && (intercept + 2.0).abs() < 1e-12);
}
