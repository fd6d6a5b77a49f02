//! The chart of a study: measured points on predicted curves, or a heat map.

use super::{datum, reach};
use crate::experiment::studies::{Distribution, Plotted, Study, Theory};
use crate::experiment::sweep::{Axis, SweepPoint};
use crate::figure::charts::{Chart, ChartAxis, ChartMarker, HeatCell, HeatMap, Series, SeriesStyle};
use crate::figure::{Interval, Palette};
use crate::measure::Measure;

fn chart_axis(axis: &Axis) -> ChartAxis {
    let ends = axis.values.iter().copied();
    let range = ends
        .clone()
        .reduce(f64::min)
        .zip(ends.reduce(f64::max))
        .map(Interval::from)
        .filter(|range| range.from < range.to);
    let parameter = &axis.binding.parameter;
    let words = [parameter.meaning, parameter.symbol];
    ChartAxis {
        label: words.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", "),
        range,
        logarithmic: axis.logarithmic && range.is_some(),
        whole: parameter.is_discrete(),
    }
}

/// What `points` measured of a study, on the curves of its `theory`.
pub fn study(study: &Study, theory: &Theory, points: &[SweepPoint], palette: &Palette) -> Chart {
    let sweep = &study.sweep;
    let marker = Some(ChartMarker {
        x: sweep.x.binding.get(&sweep.scenario),
        y: study.heat_map_axis().map(|axis| axis.binding.get(&sweep.scenario)),
    });
    let refusal = points.iter().find_map(|point| point.measures.as_ref().err());
    let note = refusal.map(|why| format!("Some points are missing: {why}."));
    let mut chart = Chart { title: study.title.clone(), x: chart_axis(&sweep.x), marker, note, ..Chart::default() };
    if let Some(y) = study.heat_map_axis() {
        let line = match study.plotted {
            _ if theory.contour.is_empty() => "",
            Plotted::Best => " Below the line, theory favours the second.",
            _ => " The line is where theory gives 1.",
        };
        chart.note.get_or_insert(format!("{}, measured.{line}", study.series()[0]));
        return Chart { y: chart_axis(y), heat: Some(heat_map(study, y, theory, points)), ..chart };
    }
    chart.series = series(study, theory, points, palette);
    chart.y = ChartAxis::new(study.value_label());
    if let Plotted::Chances(distribution) = study.plotted {
        chart.x = distribution_axis(distribution, &chart.series);
        chart.marker = None;
    }
    let conditions = if study.conditions.is_empty() { String::new() } else { study.conditions.join(", ") + ". " };
    let has_margins = chart.series.iter().flat_map(|series| &series.data).any(|datum| datum.margin > Some(0.0));
    let intervals = if has_margins { ", with 95% confidence intervals" } else { "" };
    let lines = if theory.curves.is_empty() { "No theory applies." } else { "Lines are theory." };
    chart.note.get_or_insert(format!("{conditions}Points are measured{intervals}. {lines}"));
    chart
}

fn heat_map(study: &Study, y: &Axis, theory: &Theory, points: &[SweepPoint]) -> HeatMap {
    let samples = study.measured(0, points);
    let cells = samples.iter().filter_map(|cell| Some(HeatCell { x: cell.x, y: cell.y?, value: cell.estimate.value }));
    HeatMap {
        label: study.value_label(),
        xs: study.sweep.x.values.clone(),
        ys: y.values.clone(),
        cells: cells.collect(),
        threshold: study.threshold,
        contour: theory.contour.clone(),
    }
}

/// The theory's lines, and then the measured points over them.
fn series(study: &Study, theory: &Theory, points: &[SweepPoint], palette: &Palette) -> Vec<Series> {
    let names = study.series();
    let is_alone = names.len() == 1;
    let mut series = Vec::new();
    for curve in &theory.curves {
        let is_bound = curve.measure == Measure::SpeedupBound;
        let name = if is_bound { "bound" } else { "theory" };
        let style = if is_bound { SeriesStyle::Dashed } else { SeriesStyle::Line };
        let color = palette.tint(palette.series(curve.series), 0.7);
        series.push(Series::new(if is_alone { name } else { "" }, color, style, curve.points.iter().copied()));
    }
    if let Some(approximation) = study.approximation {
        let from = study.sweep.x.values[0];
        let xs = (0..=60).map(|step| from + (approximation.until - from) * (f64::from(step) / 60.0).powi(2));
        let curve = xs.map(|x| (x, (approximation.curve)(x)));
        series.push(Series::new(approximation.name, palette.rollback, SeriesStyle::Dashed, curve));
    }
    for (index, name) in names.iter().enumerate() {
        let data = study.measured(index, points).iter().map(|sample| datum(sample.x, sample.estimate)).collect();
        let name = if is_alone { format!("{name}, measured") } else { name.clone() };
        series.push(Series { name, color: palette.series(index), style: SeriesStyle::Dots, data });
    }
    series
}

/// An axis that reaches as far as anything in `series` is likely enough to see.
fn distribution_axis(distribution: Distribution, series: &[Series]) -> ChartAxis {
    let on_side = |side: f64| {
        let data = series.iter().flat_map(|series| &series.data).filter(|datum| datum.x * side >= 0.0);
        side * reach(data.map(|datum| (datum.x, datum.y)))
    };
    let from = if distribution == Distribution::States { on_side(-1.0) } else { 0.0 };
    ChartAxis { range: Some(Interval::new(from, on_side(1.0))), whole: true, ..ChartAxis::new(distribution.label()) }
}
