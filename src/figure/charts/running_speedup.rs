//! The chart of a run's speedup so far, as it settles towards the prediction after each change.

use super::{Chart, ChartAxis, Series, SeriesStyle};
use crate::base::time::{VirtualTime, WallTime};
use crate::figure::{Interval, Palette};
use crate::measure::Measure;
use crate::recording::Recording;

/// Where one run stands in the epoch that GVT is in.
pub struct EpochSpeedup {
    pub measured: Option<f64>,
    pub predicted: Option<f64>,
}

/// The chart for `runs` up to `now`, and where each of them stands.
pub struct RunningSpeedup {
    pub chart: Chart,
    pub standings: Vec<EpochSpeedup>,
}

impl RunningSpeedup {
    /// `None` unless the model is scored by GVT's pace, in units of cost.
    pub fn of(runs: &[Recording], now: WallTime, palette: &Palette) -> Option<Self> {
        let first = runs.first().filter(|run| !run.is_flat_out)?;
        let measure = first.epochs[0].measure()?;
        let best = if measure == Measure::Speedup { first.setup.model.lps() as f64 } else { 1.0 };
        let top = 1.15 * best;
        let mut series = Vec::new();
        let mut standings = Vec::new();
        for (index, run) in runs.iter().enumerate() {
            let gvt = run.trace.gvt_at(now).time;
            let mut standing = EpochSpeedup { measured: None, predicted: None };
            for (number, epoch) in run.epochs.iter().enumerate().filter(|(_, epoch)| epoch.from <= gvt) {
                let until = run.epochs.get(number + 1).map_or(VirtualTime::NEVER, |next| next.from);
                let points = epoch.running(&run.trace, until, now);
                standing =
                    EpochSpeedup { measured: points.last().map(|(_, value)| *value), predicted: epoch.predicted };
                let ends = points.first().into_iter().chain(points.last());
                let level = ends.filter_map(|(at, _)| Some((at.get(), epoch.predicted?)));
                series.push(Series::new("", palette.series(index), SeriesStyle::Dashed, level));
                let curve = points.iter().map(|(at, value)| (at.get(), value.min(top)));
                series.push(Series::new("", palette.series(index), SeriesStyle::Line, curve));
            }
            standings.push(standing);
        }
        let since = first.trace.since.get();
        let chart = Chart {
            title: format!("{} so far", measure.short_title()),
            x: ChartAxis {
                range: Some(Interval::new(since, now.get().max(since + 10.0))),
                ..ChartAxis::new("wall-clock time")
            },
            y: ChartAxis { range: Some(Interval::new(0.0, top)), ..ChartAxis::default() },
            series,
            ..Chart::default()
        };
        Some(Self { chart, standings })
    }
}
