//! Plots one of a model's variables against wall-clock time, with the stretches that were undone struck out.

use super::history::Extent;
use super::{Chart, ChartAxis, Series, SeriesStyle, extent};
use crate::base::event::LaneId;
use crate::base::text;
use crate::base::time::WallTime;
use crate::base::value::lookup;
use crate::figure::{Diagram, Interval, Palette};
use crate::recording::Recording;
use crate::trace::{Trace, ValueStretch};

/// More lines than this could not be told apart.
const MOST_LINES: usize = 6;
/// With more changes of state than this on a lane, only some of its right values are plotted.
const MOST_CHANGES: usize = 2000;

/// For each run of `diagram`, the variable that it has along its lanes.
pub fn charts(diagram: &Diagram<'_>, palette: &Palette) -> Vec<Chart> {
    let Some(name) = diagram.variable else { return Vec::new() };
    let now = diagram.known_at.unwrap_or(WallTime::NEVER);
    diagram.runs.iter().map(|run| chart(run, name, diagram.known_span().into(), now, palette)).collect()
}

/// Variable `name` on each lane that has it, over the time `covered`, as it was known at `now`.
pub fn chart(run: &Recording, name: &str, covered: Extent, now: WallTime, palette: &Palette) -> Chart {
    let trace = &run.trace;
    let covered = covered.within(run);
    let lanes: Vec<_> = trace.lanes_with_values().filter(|(_, lane)| lane.has_variable(name)).collect();
    let mut series = Vec::new();
    let mut note = (lanes.len() > MOST_LINES)
        .then(|| format!("The first {MOST_LINES} of {}.", text::count(lanes.len() as u64, "lane")));
    for (index, &(id, lane)) in lanes.iter().take(MOST_LINES).enumerate() {
        let color = palette.series(index);
        if lane.state_changes_during(&covered.span).len() > MOST_CHANGES {
            note = Some("A sample, without the wrong values.".to_owned());
            series.push(Series::new(&lane.name, color, SeriesStyle::Line, sample(trace, id, name, &covered, now)));
            continue;
        }
        let stretches = trace.stretches(id, name, covered.span.clone(), now);
        if stretches.iter().any(|stretch| stretch.value.as_number().is_none()) {
            note = Some("Only numbers can be plotted.".to_owned());
        }
        // A value that has only just been set has no length to show it by.
        let latest = stretches.last().filter(|stretch| stretch.from == covered.span.end && !stretch.is_wrong);
        let dot = latest.and_then(|stretch| Some((stretch.from.get(), stretch.value.as_number()?)));
        series.extend(dot.map(|dot| Series::new("", color, SeriesStyle::Dots, [dot])));
        for LinePart { is_wrong, points } in parts(&stretches, &covered) {
            series.push(match is_wrong {
                true if lanes.len() == 1 => Series::new("undone", palette.rollback, SeriesStyle::StruckOut, points),
                true => Series::new(format!("{}, undone", lane.name), color, SeriesStyle::StruckOut, points),
                false => Series::new(&lane.name, color, SeriesStyle::Line, points),
            });
        }
    }
    let Interval { from: low, to: high } = extent(series.iter().flat_map(|series| &series.data).map(|datum| datum.y));
    let padding = 0.08 * (high - low);
    let bottom = if (0.0..0.3 * high).contains(&low) { 0.0 } else { low - padding };
    Chart {
        title: format!("{}: {name}", run.title),
        x: ChartAxis::new(crate::figure::diagram::wall_clock_name(run)),
        y: ChartAxis { range: Some(Interval::new(bottom, high + padding)), ..ChartAxis::new(name) },
        series,
        note: run.why_not_shown(name).map(|why| format!("Not plotted: {why}.")).or(note),
        ..Chart::default()
    }
}

/// A part of a step line that is all right or all wrong.
struct LinePart {
    is_wrong: bool,
    points: Vec<(f64, f64)>,
}

fn parts(stretches: &[ValueStretch<'_>], covered: &Extent) -> Vec<LinePart> {
    let mut parts: Vec<LinePart> = Vec::new();
    for stretch in stretches {
        let Some(value) = stretch.value.as_number().filter(|value| value.is_finite()) else { continue };
        let [from, until] =
            [stretch.from.max(covered.span.start), stretch.until.min(covered.span.end)].map(WallTime::get);
        let joint = parts.last().and_then(|last| last.points.last().copied()).filter(|(at, _)| *at == from);
        let points = [(from, value), (until, value)];
        // The steps into a wrong stretch and back out of it both belong to it.
        match parts.last_mut().filter(|_| joint.is_some()) {
            Some(last) if last.is_wrong == stretch.is_wrong => last.points.extend(points),
            Some(last) if last.is_wrong => {
                last.points.push(points[0]);
                parts.push(LinePart { is_wrong: false, points: points.to_vec() });
            }
            _ => parts.push(LinePart { is_wrong: stretch.is_wrong, points: joint.into_iter().chain(points).collect() }),
        }
    }
    parts
}

/// The values that are not known to be wrong, at evenly spaced changes of state.
fn sample(trace: &Trace, id: LaneId, name: &str, covered: &Extent, now: WallTime) -> Vec<(f64, f64)> {
    let lane = trace.lane(id);
    let changes = lane.state_changes_during(&covered.span);
    let every = changes.len().div_ceil(covered.stretches);
    let right = changes.step_by(every).filter(|index| lane.value_undone_at(name, *index) > now.min(trace.until));
    let point = |index: usize| {
        let change = &lane.values.changes[index];
        Some((change.at.max(covered.span.start).get(), lookup(&change.state, name)?.as_number()?))
    };
    right.filter_map(point).collect()
}
