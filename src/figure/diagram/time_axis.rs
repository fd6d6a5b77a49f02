//! The axis that all panes of a diagram share: which time it shows, over what range, and its ticks.

use super::time_scale::TICK_SIZE;
use super::{Diagram, TimeMap, TimeScale};
use crate::base::error::{Error, Result};
use crate::base::time::WallTime;
use crate::figure::{AxisTick, Canvas, Interval, Stroke, Text, point};
use crate::recording::{MissingDetail, Recording};

/// Flat out, a stretch of this many microseconds or more is written in seconds.
pub const LEAST_IN_SECONDS: f64 = 1e5;
/// In a second.
pub const MICROSECONDS: f64 = 1e6;
pub(in crate::figure) const TIME_IN_SECONDS: &str = "wall-clock time (s)";

/// Which time runs along a diagram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TimeAxis {
    #[default]
    WallClock,
    Virtual,
}

pub fn wall_clock_name(run: &Recording) -> &'static str {
    match run {
        _ if run.is_imported() => "order of execution (no durations)",
        _ if run.is_flat_out => "wall-clock time (µs)",
        _ => "wall-clock time",
    }
}

impl Diagram<'_> {
    /// The range that shows everything.
    pub fn whole_range(&self) -> (f64, f64) {
        let last = |run: &&Recording| match (self.axis, run.paths()) {
            (TimeAxis::Virtual, paths) => {
                paths.and_then(|paths| paths.nodes.last()).map_or(0.0, |node| node.stamp.time.get())
            }
            (TimeAxis::WallClock, Some(paths)) if self.critical_path => run.trace.until.max(paths.time).get(),
            (TimeAxis::WallClock, _) => run.trace.until.get(),
        };
        let last = self.runs.iter().map(last).reduce(f64::max).filter(|last| *last > 0.0).unwrap_or(1.0);
        match self.axis {
            TimeAxis::WallClock => {
                let first = self.runs.iter().map(|run| run.since().get()).fold(last, f64::min);
                (first, last + 0.02 * (last - first).max(1e-6 * last.min(1.0)))
            }
            TimeAxis::Virtual => {
                let first = self
                    .runs
                    .iter()
                    .filter_map(|run| run.paths()?.nodes.first())
                    .map(|node| node.stamp.time.get())
                    .fold(last, f64::min);
                let margin = if first < last { 0.07 * (last - first) } else { 1.0 };
                (first - margin, last + margin)
            }
        }
    }

    /// The stretch of wall-clock time that is both in view and known.
    pub fn known_span(&self) -> std::ops::Range<WallTime> {
        let (from, to) = self.range.unwrap_or_else(|| self.whole_range());
        WallTime::new(from)..WallTime::new(to).min(self.known_at.unwrap_or(WallTime::NEVER))
    }

    /// Fails if a figure that is made of single events would lack some in `span`.
    pub fn check_detail(&self, span: &std::ops::Range<WallTime>) -> Result<()> {
        let why = match self.runs.iter().find_map(|run| run.missing_detail(span)) {
            None => return Ok(()),
            Some(MissingDetail::Gone) => "the events of that time are no longer kept",
            Some(_) => "a run this long is read one stretch at a time; pause, and zoom in on the time that you want",
        };
        Err(Error::Input(why.to_owned()))
    }

    /// The times in view, between two `positions`.
    pub(super) fn time_scale(&self, positions: (f32, f32)) -> TimeScale {
        let range = self.range.unwrap_or_else(|| self.whole_range());
        TimeScale::new(range, positions, self.time_map(range))
    }

    pub(super) fn draw_axis(&self, canvas: &mut Canvas, time: &TimeScale, y: f32) {
        let muted = canvas.palette.muted;
        let (left, right) = time.positions;
        canvas.line(point(left, y), point(right, y), Stroke::solid(muted, 1.0));
        let Interval { from, to } = time.range;
        let is_of_real_time = self.axis == TimeAxis::WallClock && self.runs[0].is_flat_out && time.map.is_linear();
        let in_seconds = (is_of_real_time && to - from >= LEAST_IN_SECONDS)
            .then(|| TimeScale::new((from / MICROSECONDS, to / MICROSECONDS), time.positions, TimeMap::default()));
        for AxisTick { position: x, label } in in_seconds.as_ref().unwrap_or(time).ticks() {
            canvas.line(point(x, y), point(x, y + 4.0), Stroke::solid(muted, 1.0));
            canvas.label([Text::new(point(x, y + 13.0), label, TICK_SIZE, muted)], false);
        }
        let caveat = if time.map.is_linear() { "" } else { " (not to scale)" };
        let name = match self.axis {
            TimeAxis::WallClock if in_seconds.is_some() => TIME_IN_SECONDS.to_owned(),
            TimeAxis::WallClock => format!("{}{caveat}", wall_clock_name(self.runs[0])),
            TimeAxis::Virtual if right - left < 460.0 => format!("virtual time{caveat}; T above, crit inside"),
            TimeAxis::Virtual => format!("virtual time{caveat}, with T(e) above each event and crit(e) in it"),
        };
        canvas.text(Text::new(point((left + right) / 2.0, y + 30.0), name, 12.5, muted).within(right - left));
    }

    /// Where the playhead is, if it is in view.
    pub(super) fn playhead_x(&self, time: &TimeScale) -> Option<f32> {
        let x = time.position(self.playhead.filter(|_| self.axis == TimeAxis::WallClock)?.get());
        (time.positions.0..=time.positions.1).contains(&x).then_some(x)
    }
}
