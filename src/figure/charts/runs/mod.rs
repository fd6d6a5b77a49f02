//! Makes a [`Chart`] from a run's clocks, its protocol's variables, its distributions, or a sweep.
//!
//! The window, the command line and the handouts all get their charts here.

mod study;

use std::collections::BTreeSet;

pub use study::study;

pub use super::history::Extent;
use super::history::{in_force, samples, steps};
use super::{Chart, ChartAxis, ChartMarker, Datum, Series, SeriesStyle};
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::figure::{Canvas, Diagram, Interval, Palette, Point, Rect, point};
use crate::measure::{Distributions, Estimate, LONGEST};
use crate::record::ProtocolVariable;
use crate::recording::Recording;
use crate::trace::{Lane, Rates};

/// More lines than this could not be told apart.
const MOST_CLOCKS: usize = 6;
/// A plot that is smaller than this has no room for the names of its axes.
const LEAST_STACKED: Point = point(280.0, 190.0);

fn over_wall_clock(title: String, y: &str, series: Vec<Series>, lanes: usize) -> Chart {
    let note =
        (lanes > MOST_CLOCKS).then(|| format!("The first {MOST_CLOCKS} of {}.", text::count(lanes as u64, "lane")));
    Chart { title, x: ChartAxis::new("wall-clock time"), y: ChartAxis::new(y), series, note, ..Chart::default() }
}

/// Each LP's clock and GVT against wall-clock time, over `extent`.
pub fn clocks(run: &Recording, extent: Extent, palette: &Palette) -> Chart {
    if run.is_imported() {
        let note = Some(crate::trace::ross::NO_TIMING.to_owned());
        return Chart { title: run.title.clone(), note, ..Chart::default() };
    }
    let trace = &run.trace;
    let extent = &extent.within(run);
    let clock = |(index, lane): (usize, &Lane)| {
        let executions = in_force(&lane.executions, &extent.span, |execution| execution.start);
        let rollbacks = in_force(&lane.rollbacks, &extent.span, |rollback| rollback.at);
        let every = executions.len().div_ceil(2 * extent.stretches).max(1);
        let starts = executions.iter().step_by(every).map(|execution| (execution.start, execution.stamp.time));
        let rollbacks = rollbacks.iter().step_by(every).map(|rollback| (rollback.at, rollback.to));
        let mut changes: Vec<_> = rollbacks.chain(starts).collect();
        changes.sort_by_key(|(at, _)| *at);
        Series::new(&lane.name, palette.series(index), SeriesStyle::Line, steps(&changes, VirtualTime::get, extent))
    };
    let clocks = if run.missing_detail(&extent.span).is_some() { 0 } else { MOST_CLOCKS };
    let mut series: Vec<Series> = trace.lanes.iter().take(clocks).enumerate().map(clock).collect();
    let gvt = Series::new("GVT", palette.gvt, SeriesStyle::Dashed, steps(&trace.gvt, |gvt| gvt.time.get(), extent));
    series.push(gvt);
    let chart = over_wall_clock(run.title.clone(), "virtual time", series, trace.lanes.len());
    let note = chart.note.clone().filter(|_| clocks > 0);
    Chart { x: ChartAxis::new(crate::figure::diagram::wall_clock_name(run)), note, ..chart }
}

/// How many events a run that is flat out executed and undid each second, if it has an overview.
pub fn throughput(run: &Recording, extent: Extent, palette: &Palette) -> Option<Chart> {
    let Extent { span, stretches } = extent.within(run);
    let overview = run.overview().filter(|_| run.is_flat_out)?;
    // Fewer than a history has, since a worker that is off its core makes any short stretch unlike the next.
    let columns = if span.is_empty() { 0 } else { stretches.div_ceil(3) };
    let rates = if columns == 0 { Vec::new() } else { overview.rates(&span, columns) };
    let time =
        |column: usize| span.start.get() + (span.end - span.start).get() * (column as f64 + 0.5) / columns as f64;
    let line = |name, color, rate: fn(&Rates) -> f64| {
        Series::new(name, color, SeriesStyle::Line, rates.iter().enumerate().map(|(at, rates)| (time(at), rate(rates))))
    };
    let series = vec![
        line("executed", palette.committed, |rates| rates.finished),
        line("undone", palette.undone, |rates| rates.undone),
    ];
    let x = ChartAxis::new(crate::figure::diagram::wall_clock_name(run));
    let y = ChartAxis::new("million events/s");
    Some(Chart { title: format!("Throughput: {}", run.title), x, y, series, ..Chart::default() })
}

/// The quantities that a run's protocol keeps, against wall-clock time, over `extent`.
pub fn variables(run: &Recording, extent: Extent, palette: &Palette) -> Vec<Chart> {
    let lanes = &run.trace.lanes;
    let extent = &extent.within(run);
    let plots: BTreeSet<ProtocolVariable> =
        lanes.iter().take(4096).flat_map(|lane| lane.variables.keys()).map(|variable| variable.plot()).collect();
    let mut charts = Vec::new();
    for plot in plots {
        let lanes_with_it: Vec<&Lane> =
            lanes.iter().filter(|lane| lane.variables.keys().any(|variable| variable.plot() == plot)).collect();
        let y = if plot.is_time() { "virtual time" } else { "" };
        if matches!(plot, ProtocolVariable::Ivt | ProtocolVariable::Budget) {
            charts.extend(lanes_with_it.iter().take(MOST_CLOCKS).enumerate().map(|(cluster, lane)| {
                let own = lane.variables.iter().filter(|(variable, _)| variable.plot() == plot).enumerate();
                // Lines that bound each other are thinned at the same instants, or they would seem to cross.
                let is_dense = own.clone().any(|(_, (_, changes))| extent.is_crowded_by(changes));
                let points = |changes: &[_]| {
                    if is_dense { samples(changes, extent) } else { steps(changes, |value| value, extent) }
                };
                // OVT often lies on the other two, which would be hidden.
                let style = |variable: ProtocolVariable| {
                    if variable == ProtocolVariable::Ovt { SeriesStyle::Dashed } else { SeriesStyle::Line }
                };
                let series = own
                    .map(|(index, (variable, changes))| {
                        Series::new(variable.name(), palette.series(index), style(*variable), points(changes))
                    })
                    .collect();
                let subject = if plot == ProtocolVariable::Ivt {
                    format!("cluster {}", cluster + 1)
                } else {
                    "saved states".to_owned()
                };
                over_wall_clock(format!("{}: {subject}", run.title), y, series, 0)
            }));
            continue;
        }
        let is_global = lanes_with_it.len() == 1 && matches!(plot, ProtocolVariable::Edge | ProtocolVariable::Horizon);
        let own = |(index, lane): (usize, &&Lane)| {
            let name = if is_global { plot.name() } else { &lane.name };
            Series::new(
                name,
                palette.series(index),
                SeriesStyle::Line,
                steps(&lane.variables[&plot], |value| value, extent),
            )
        };
        let mut series: Vec<Series> = lanes_with_it.iter().take(MOST_CLOCKS).enumerate().map(own).collect();
        series.extend(plot.is_time().then(|| {
            Series::new("GVT", palette.gvt, SeriesStyle::Dashed, steps(&run.trace.gvt, |gvt| gvt.time.get(), extent))
        }));
        charts.push(over_wall_clock(format!("{}: {}", run.title, plot.name()), y, series, lanes_with_it.len()));
    }
    charts
}

/// Draws `charts` one above another, over the times that `diagram` shows. A wide page that would leave each too low
/// has several columns of them.
pub fn stack(canvas: &mut Canvas, diagram: &Diagram<'_>, charts: Vec<Chart>) {
    let most_rows = ((canvas.size.y / LEAST_STACKED.y) as usize).max(1);
    let most_columns = if canvas.is_interactive { 1 } else { (canvas.size.x / LEAST_STACKED.x) as usize };
    let columns = charts.len().div_ceil(most_rows).min(most_columns).max(1);
    let width = canvas.size.x / columns as f32;
    let height = canvas.size.y / charts.len().div_ceil(columns) as f32;
    for (index, mut chart) in charts.into_iter().enumerate() {
        chart.x.range = Some(diagram.range.unwrap_or_else(|| diagram.whole_range()).into());
        chart.marker = diagram.playhead.map(|playhead| ChartMarker { x: playhead.get(), y: None });
        let corner = point(width * (index % columns) as f32, height * (index / columns) as f32);
        chart.draw(canvas, Rect::new(corner.x, corner.y, corner.x + width, corner.y + height).grown(-10.0));
    }
}

fn datum(x: f64, estimate: Estimate) -> Datum {
    Datum { x, y: estimate.value, margin: estimate.margin }
}

/// How far from the middle of `chances` anything is likely enough to see.
fn reach(chances: impl Iterator<Item = (f64, f64)>) -> f64 {
    chances.filter(|(_, chance)| *chance > 0.004).map(|(x, _)| x.abs()).fold(3.0, f64::max)
}

/// The distribution of LP 1's lead.
pub fn lead(measured: &Distributions<Estimate>, predicted: Option<&Distributions<f64>>, palette: &Palette) -> Chart {
    let leads = || (0..).map(|index: i32| f64::from(index) - LONGEST as f64);
    let data: Vec<Datum> = leads().zip(&measured.lead).map(|(lead, chance)| datum(lead, *chance)).collect();
    let reach = reach(data.iter().map(|datum| (datum.x, datum.y))) + 0.6;
    let mut series = vec![Series {
        name: "measured".to_owned(),
        color: palette.tint(palette.committed, 0.5),
        style: SeriesStyle::Bars,
        data,
    }];
    series.extend(predicted.map(|theory| {
        Series::new("theory", palette.rollback, SeriesStyle::Dots, leads().zip(theory.lead.iter().copied()))
    }));
    let x =
        ChartAxis { range: Some(Interval::new(-reach, reach)), whole: true, ..ChartAxis::new("lead of LP1 over LP2") };
    Chart { title: "Who leads, and by how much".to_owned(), x, y: ChartAxis::new("chance"), series, ..Chart::default() }
}

/// The chance that each LP needs more than b state buffers.
pub fn overflow(
    measured: &Distributions<Estimate>,
    predicted: Option<&Distributions<f64>>,
    palette: &Palette,
) -> Chart {
    let buffers = || (0..).map(|b: i32| f64::from(b));
    let mut series = Vec::new();
    for (lp, theory) in predicted.iter().flat_map(|theory| theory.overflow.iter().enumerate()) {
        series.push(Series::new(
            "",
            palette.tint(palette.series(lp), 0.7),
            SeriesStyle::Line,
            buffers().zip(theory.iter().copied()),
        ));
    }
    for (lp, chances) in measured.overflow.iter().enumerate() {
        let data = buffers().zip(chances).map(|(b, chance)| datum(b, *chance)).collect();
        series.push(Series {
            name: format!("LP{}", lp + 1),
            color: palette.series(lp),
            style: SeriesStyle::Dots,
            data,
        });
    }
    let reach = reach(series.iter().flat_map(|series| &series.data).map(|datum| (datum.x, datum.y)));
    let x = ChartAxis { range: Some(Interval::new(0.0, reach)), whole: true, ..ChartAxis::new("state buffers, b") };
    Chart {
        title: "The chance that b buffers overflow".to_owned(),
        x,
        y: ChartAxis::new("chance"),
        series,
        ..Chart::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::WallTime;
    use crate::executor::Pool;
    use crate::executor::tests::scenario;

    /// Where a line is just after `x`.
    fn level(series: &Series, x: f64) -> f64 {
        series.data.iter().rfind(|datum| datum.x <= x).unwrap().y
    }

    #[test]
    fn the_clusters_clocks_are_plotted_in_their_order() {
        let mut infinities = 0;
        for settings in ["", "end=80", "end=30 distance=0 latency=0.3 jitter=0.5"] {
            let run = Recording::complete(&scenario("changing-clusters", settings), 0, Pool::default()).unwrap();
            for stretches in [400, 60, 7] {
                for chart in
                    variables(&run, Extent { span: WallTime::ZERO..WallTime::NEVER, stretches }, &Palette::LIGHT)
                {
                    assert!(chart.series.iter().map(|series| &series.name).eq(["IVT", "CVT", "OVT"]));
                    for datum in chart.series.iter().flat_map(|series| &series.data) {
                        let levels: Vec<f64> = chart.series.iter().map(|series| level(series, datum.x)).collect();
                        assert!(levels.is_sorted_by(|a, b| a >= b), "{settings} at {}: {levels:?}", datum.x);
                    }
                    infinities += u32::from(chart.reaches_infinity());
                }
            }
        }
        assert!(infinities > 0, "a cluster that has ended has clocks of ∞");
    }
}
