//! Turns a value's changes over wall-clock time into the points of a step line.
//!
//! A run may have millions of changes, so they are thinned to as many as a chart can show.

use std::ops::Range;

use crate::base::time::WallTime;
use crate::recording::Recording;

/// A stretch is judged by this many of its values at most.
const MOST_SAMPLES: usize = 16;

/// The wall-clock time that a chart covers.
pub struct Extent {
    pub span: Range<WallTime>,
    /// A history with more steps than this is drawn as its lowest and highest value in so many stretches.
    pub stretches: usize,
}

impl Extent {
    /// As much of it as `run` has reached.
    pub(super) fn within(self, run: &Recording) -> Self {
        Self { span: self.span.start..self.span.end.min(run.trace.until), ..self }
    }

    /// Whether `changes` has more steps in it than can be drawn.
    pub(super) fn is_crowded_by<T>(&self, changes: &[(WallTime, T)]) -> bool {
        in_force(changes, &self.span, |(at, _)| *at).len() > self.stretches
    }
}

impl From<Range<WallTime>> for Extent {
    /// Fine enough for print.
    fn from(span: Range<WallTime>) -> Self {
        Self { span, stretches: 400 }
    }
}

/// The changes during `span`, and the last one before it.
pub(super) fn in_force<'a, T>(changes: &'a [T], span: &Range<WallTime>, at: impl Fn(&T) -> WallTime) -> &'a [T] {
    let past = &changes[..changes.partition_point(|change| at(change) <= span.end && span.start <= span.end)];
    &past[past.partition_point(|change| at(change) < span.start).saturating_sub(1)..]
}

pub(super) fn steps<T: Copy>(changes: &[(WallTime, T)], value: impl Fn(T) -> f64, extent: &Extent) -> Vec<(f64, f64)> {
    let Extent { span, stretches } = extent;
    let changes = in_force(changes, span, |(at, _)| *at);
    let mut points: Vec<(f64, f64)> = Vec::new();
    for stretch in changes.chunks(changes.len().div_ceil(*stretches).max(1)) {
        let sampled = stretch.iter().step_by(stretch.len().div_ceil(MOST_SAMPLES));
        let values = sampled.map(|(_, changed)| plotted(value(*changed)));
        let at = stretch[0].0.max(span.start).get();
        points.extend(points.last().map(|&(_, before)| (at, before)));
        points.extend(
            [values.clone().reduce(f64::min), values.reduce(f64::max)].into_iter().flatten().map(|value| (at, value)),
        );
    }
    points.extend(points.last().map(|&(_, last)| (span.end.get(), last)));
    points.dedup();
    points
}

/// A history as it stood at the start of each stretch.
pub(super) fn samples(changes: &[(WallTime, f64)], extent: &Extent) -> Vec<(f64, f64)> {
    let Extent { span, stretches } = extent;
    let instant = |index| span.start + WallTime::new((span.end - span.start).get() * index as f64 / *stretches as f64);
    let sample = |at| Some((at, in_force(changes, &(at..at), |(at, _)| *at).last()?.1));
    let sampled: Vec<(WallTime, f64)> = (0..=*stretches).map(instant).filter_map(sample).collect();
    steps(&sampled, |value| value, &Extent { span: span.clone(), stretches: stretches + 1 })
}

/// The last finite time stands for "after everything", as infinity does.
fn plotted(value: f64) -> f64 {
    if value < f64::MAX { value } else { f64::INFINITY }
}
