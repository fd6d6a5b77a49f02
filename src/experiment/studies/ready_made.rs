//! A plot from the literature, and how it becomes a [`Study`] of the scenario that the user has.

use std::ops::Range;

use super::{Approximation, Plotted, READY_MADE, Study};
use crate::base::error::{Result, find};
use crate::base::text;
use crate::experiment::sweep::{Axis, EVENTS_PER_POINT};
use crate::measure::{Depth, Measure};
use crate::model::builtin::many_processors;
use crate::scenario::Scenario;

/// The values that an axis of a ready-made plot takes.
#[derive(Clone, Copy)]
pub(super) enum AxisValues {
    Even {
        from: f64,
        to: f64,
        points: usize,
    },
    /// From `from` to `to`, on a logarithmic axis.
    Doubling {
        from: f64,
        to: f64,
    },
    Listed(&'static [f64]),
    /// Doubling from 1 to P − 1.
    FanOuts,
    /// Only the scenario's own, for a plot of one run.
    Current,
}

/// An axis of a ready-made plot.
#[derive(Clone, Copy)]
pub(super) struct AxisRange {
    pub binding: &'static str,
    pub values: AxisValues,
}

impl AxisRange {
    /// With `stretches`, an even axis goes on to the scenario's own value.
    fn axis(self, scenario: &Scenario, stretches: bool) -> Result<Axis> {
        let binding = scenario.binding(self.binding)?;
        let current = binding.get(scenario);
        let doubling =
            |binding, from: f64, to: f64| Axis::new(binding, (from, to), (to / from).log2().ceil() as usize + 1, true);
        Ok(match self.values {
            AxisValues::Even { from, to, points } => {
                Axis::new(binding, (from, if stretches { to.max(current) } else { to }), points, false)
            }
            AxisValues::Doubling { from, to } => doubling(binding, from, to),
            AxisValues::FanOuts => doubling(binding, 1.0, scenario.values.get(&many_processors::P) - 1.0),
            AxisValues::Listed(values) => Axis { binding, values: values.to_vec(), logarithmic: false },
            AxisValues::Current => Axis { binding, values: vec![current], logarithmic: false },
        })
    }
}

/// How much running each point of a ready-made plot gets.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// As in any sweep.
    Usual,
    /// So many times a curve's usual events.
    Events(f64),
    /// The same, but in each of a few seeds, and however few steps of virtual time they make.
    Brief(f64),
    /// So many seeds for each point, of which only the finish times are taken.
    Seeds(u32),
}

/// A plot from the literature, for one built-in scenario.
pub struct ReadyMade {
    pub name: &'static str,
    pub scenario: &'static str,
    pub title: &'static str,
    pub(super) x: AxisRange,
    pub(super) y: Option<AxisRange>,
    pub(super) has_curves: bool,
    /// Values that the plot needs, whatever the user has set.
    pub(super) set: &'static [(&'static str, &'static str)],
    /// The parameters that it takes from the user, and whose values it states.
    pub(super) states: &'static [&'static str],
    /// Which of the scenario's sides it runs.
    pub(super) sides: Range<usize>,
    pub(super) effort: Effort,
    pub(super) measure: Measure,
    pub(super) plotted: Plotted,
    pub(super) threshold: Option<f64>,
    pub(super) approximation: Option<Approximation>,
}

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
        // The user may have left it only one side.
        let first_side = self.sides.start.min(scenario.sides.len() - 1);
        scenario.sides = scenario.sides.into_iter().skip(first_side).take(self.sides.len()).collect();
        self.set.iter().try_for_each(|(name, value)| scenario.assign(name, value))?;
        let x = self.x.axis(&scenario, self.measure == Measure::WallTime && self.y.is_none())?;
        let y = self.y.map(|y| y.axis(&scenario, false)).transpose()?;
        let state = |name: &&str| {
            let binding = scenario.binding(name)?;
            Ok(format!("{} = {}", binding.parameter.symbol, text::number(binding.get(&scenario))))
        };
        let conditions = self.states.iter().map(state).collect::<Result<_>>()?;
        let mut study = Study::new(scenario, x, y).measuring(self.measure);
        let sweep = &mut study.sweep;
        match self.effort {
            Effort::Usual => {}
            Effort::Events(factor) | Effort::Brief(factor) => {
                sweep.events = sweep.events.map(|_| factor * EVENTS_PER_POINT);
                sweep.is_brief = matches!(self.effort, Effort::Brief(_));
            }
            Effort::Seeds(seeds) => {
                sweep.scenario.replications = seeds;
                sweep.has_independent_points = true;
                sweep.depth = Depth::Overheads;
            }
        }
        let Self { has_curves, plotted, threshold, approximation, .. } = *self;
        let title = self.title.to_owned();
        Ok(Study { title, conditions, first_side, has_curves, plotted, threshold, approximation, ..study })
    }
}
