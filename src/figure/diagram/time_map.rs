//! The event axis: a map from times to places along the axis, on which every execution has room for its label.
//!
//! The moments at which something starts or finishes divide time into gaps, and the map is linear within each. An
//! execution asks for one unit of width, which it divides among the gaps that it covers, and a gap gets the most that
//! any asks of it. So a gap's width depends only on what is near it, and a map need cover only the surroundings of
//! the view: its cost does not grow with the run, and the picture keeps its shape as it pans.

use std::ops::Range;

use super::{Diagram, TimeAxis};
use crate::base::time::WallTime;
use crate::scenario::AxisSpacing;
use crate::trace::{Lane, Trace};

/// What a wait or a recovery asks for, and what a gap gets in which no lane does anything.
const PAUSE_WIDTH: f64 = 0.5;
/// What the gap after an event that takes no time gets at least.
const INSTANT_WIDTH: f64 = 0.25;
/// A map reaches at least this many moments past each edge of the view.
const LEAST_MARGIN: usize = 64;
/// With more bars or lanes than these, none could be read, and the map follows a sample of the moments.
const MOST_BARS: usize = 6000;
const MOST_LANES: usize = 128;
const SAMPLES: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Knot {
    time: f64,
    place: f64,
}

/// A rising, piecewise linear map from times to places. The default leaves times as they are.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TimeMap {
    /// None, or at least two.
    knots: Vec<Knot>,
}

/// A stretch of time, and the width that it asks for.
struct WidthRequest {
    start: f64,
    finish: f64,
    width: f64,
}

impl TimeMap {
    fn through(knots: impl IntoIterator<Item = Knot>) -> Self {
        let mut knots: Vec<Knot> = knots.into_iter().collect();
        knots.dedup_by_key(|knot| knot.time);
        if knots.len() < 2 { Self::default() } else { Self { knots } }
    }

    pub fn is_linear(&self) -> bool {
        self.knots.is_empty()
    }

    /// Where `time` is along the axis.
    pub fn place(&self, time: f64) -> f64 {
        self.interpolate(time, |knot| knot.time, |knot| knot.place)
    }

    /// The reverse of [`Self::place`].
    pub fn time(&self, place: f64) -> f64 {
        self.interpolate(place, |knot| knot.place, |knot| knot.time)
    }

    /// The time that is `share` of the way along the axis between two others.
    pub fn between(&self, from: f64, to: f64, share: f64) -> f64 {
        match share {
            1.0 => to,
            _ => self.time(self.place(from) + (self.place(to) - self.place(from)) * share),
        }
    }

    /// The time that is `distance` further along the axis than `time`, or with a negative one, earlier.
    pub fn moved(&self, time: WallTime, distance: f64) -> WallTime {
        // Added as a difference, a step that is finer than the clock still moves it.
        let step = WallTime::new((self.time(self.place(time.get()) + distance) - time.get()).abs());
        if distance < 0.0 { time - step } else { time + step }
    }

    /// From its first knot to its last, in widths of an execution.
    pub fn length(&self) -> f64 {
        self.knots.last().map_or(0.0, |last| last.place - self.knots[0].place)
    }

    /// The times at which its slope may change.
    pub(super) fn knot_times(&self) -> impl Iterator<Item = f64> {
        self.knots.iter().map(|knot| knot.time)
    }

    /// Past its ends it goes on at its mean slope, so that a margin of 2% of the time takes 2% of the axis.
    fn interpolate(&self, given: f64, input: impl Fn(&Knot) -> f64, output: impl Fn(&Knot) -> f64) -> f64 {
        let [first, .., last] = &self.knots[..] else { return given };
        let (near, far) = match self.knots.partition_point(|knot| input(knot) <= given) {
            0 => (first, last),
            next if next == self.knots.len() => (last, first),
            next => (&self.knots[next - 1], &self.knots[next]),
        };
        output(near) + (output(far) - output(near)) * (given - input(near)) / (input(far) - input(near))
    }

    /// Gives each of `requests` its width, between the two `ends`.
    fn granting(requests: &[WidthRequest], ends: [f64; 2]) -> Self {
        let times = sorted(requests.iter().flat_map(|request| [request.start, request.finish]).chain(ends));
        let index = |time: f64| times.partition_point(|own| *own < time);
        let mut widths = vec![0f64; times.len()];
        for &WidthRequest { start, finish, width } in requests {
            let gaps = index(start)..index(finish);
            if gaps.is_empty() {
                widths[gaps.start] = widths[gaps.start].max(INSTANT_WIDTH);
            }
            for gap in gaps.clone() {
                // Half goes by duration, so that what takes longer still looks longer.
                let share = (1.0 / gaps.len() as f64 + (times[gap + 1] - times[gap]) / (finish - start)) / 2.0;
                widths[gap] = widths[gap].max(width * share);
            }
        }
        Self::through(times.iter().zip(widths).scan(0.0, |next, (&time, width)| {
            let place = *next;
            *next += if width > 0.0 { width } else { PAUSE_WIDTH };
            Some(Knot { time, place })
        }))
    }

    /// Gives each stretch between `times` a width in proportion to what `count` says has happened in it.
    fn counting(times: impl Iterator<Item = f64>, count: impl Fn(f64) -> f64) -> Self {
        // The index keeps it rising where nothing happens.
        let knot = |(index, time): (usize, f64)| Knot { time, place: count(time) + 1e-3 * index as f64 };
        Self::through(sorted(times).into_iter().enumerate().map(knot))
    }
}

fn sorted(times: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut times: Vec<f64> = times.collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    times
}

/// Evenly spaced `indices`, the same ones for as long as possible while the range moves.
fn sample(indices: Range<usize>) -> impl Iterator<Item = usize> {
    let stride = indices.len().div_ceil(SAMPLES).next_power_of_two();
    (indices.start.next_multiple_of(stride)..indices.end).step_by(stride)
}

/// `in_view`, and as many again on each side.
fn widened(in_view: Range<usize>) -> Range<usize> {
    let margin = in_view.len().max(LEAST_MARGIN);
    in_view.start.saturating_sub(margin)..in_view.end + margin
}

/// Those of `items` that overlap `span`. Their starts and their finishes must both be in order.
fn overlapping<'a, T>(items: &'a [T], span: &Range<WallTime>, times: impl Fn(&T) -> Range<WallTime>) -> &'a [T] {
    let started = &items[..items.partition_point(|item| times(item).start <= span.end)];
    &started[started.partition_point(|item| times(item).end < span.start)..]
}

impl Diagram<'_> {
    /// The map for the axis of all its panes, in and around `range`.
    pub fn time_map(&self, range: (f64, f64)) -> TimeMap {
        match (self.spacing, self.axis) {
            (AxisSpacing::Linear, _) => TimeMap::default(),
            // The map would change with each excerpt.
            _ if self.runs.iter().any(|run| run.overview().is_some()) => TimeMap::default(),
            (AxisSpacing::Events, TimeAxis::WallClock) => self.map_of_executions(self.surroundings(range)),
            (AxisSpacing::Events, TimeAxis::Virtual) => self.map_of_timestamps(range),
        }
    }

    fn traces(&self) -> impl Iterator<Item = &Trace> + Clone {
        self.runs.iter().map(|run| &run.trace)
    }

    /// The stretch of wall-clock time around `range` in which no run has more than three times as many moments.
    fn surroundings(&self, (from, to): (f64, f64)) -> Range<WallTime> {
        let mut start = self.traces().map(|trace| trace.since).min().unwrap_or_default();
        let mut end = self.traces().map(|trace| trace.until).max().unwrap_or_default();
        for trace in self.traces() {
            let near = widened(trace.milestones_until(WallTime::new(from))..trace.milestones_until(WallTime::new(to)));
            if near.start > 0 {
                start = start.max(trace.milestone(near.start).at);
            }
            if near.end < trace.milestones_until(WallTime::NEVER) {
                end = end.min(trace.milestone(near.end).at);
            }
        }
        start..end.max(start)
    }

    fn map_of_executions(&self, span: Range<WallTime>) -> TimeMap {
        let ends = [span.start.get(), span.end.get()];
        if let Some(requests) = self.width_requests(&span) {
            return TimeMap::granting(&requests, ends);
        }
        let times = self.traces().flat_map(|trace| {
            let moments = trace.milestones_until(span.start)..trace.milestones_until(span.end);
            sample(moments).map(|index| trace.milestone(index).at.get())
        });
        // An execution has about two moments, which keeps the unit much the same.
        let moments_per_unit = 2.0 * self.traces().map(|trace| trace.lanes.len()).sum::<usize>() as f64;
        let moments = |time| self.traces().map(|trace| trace.milestones_until(WallTime::new(time))).sum::<usize>();
        TimeMap::counting(times.chain(ends), |time| moments(time) as f64 / moments_per_unit)
    }

    /// What the bars in `span` ask for, unless there are too many.
    fn width_requests(&self, span: &Range<WallTime>) -> Option<Vec<WidthRequest>> {
        let mut requests = Vec::new();
        let mut lanes = 0;
        for run in &self.runs {
            let shown = self.rows(run).lanes;
            lanes += shown.len();
            let end = span.end.min(run.trace.until).max(span.start);
            let request = |start: WallTime, finish: WallTime, width| WidthRequest {
                start: start.clamp(span.start, end).get(),
                finish: finish.clamp(span.start, end).get(),
                width,
            };
            for Lane { executions, spans, .. } in shown.into_iter().map(|lane| run.trace.lane(lane)) {
                let executions = overlapping(executions, span, |execution| execution.start..execution.finish);
                let pauses = overlapping(spans, span, |pause| pause.start..pause.finish);
                if lanes > MOST_LANES || requests.len() + executions.len() + pauses.len() > MOST_BARS {
                    return None;
                }
                requests.extend(executions.iter().map(|execution| request(execution.start, execution.finish, 1.0)));
                requests.extend(pauses.iter().map(|pause| request(pause.start, pause.finish, PAUSE_WIDTH)));
            }
        }
        Some(requests)
    }

    /// Against virtual time, the timestamps of the committed events are evenly spaced.
    fn map_of_timestamps(&self, (from, to): (f64, f64)) -> TimeMap {
        let times = self.runs.iter().filter_map(|run| run.paths()).flat_map(|paths| {
            let until = |time: f64| paths.nodes.partition_point(|node| node.stamp.time.get() <= time);
            let near = widened(until(from)..until(to));
            let nodes = sample(near.start..near.end.min(paths.nodes.len()));
            nodes.map(|index| paths.nodes[index].stamp.time.get())
        });
        TimeMap::through(sorted(times).into_iter().zip(0u32..).map(|(time, place)| Knot { time, place: place.into() }))
    }
}
