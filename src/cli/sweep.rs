//! `warpscope sweep`: varies one or two parameters, and writes CSV or a chart.
//!
//! The runs are in `experiment/sweep.rs`.

use std::collections::BTreeSet;

use std::path::PathBuf;

use super::options::flag;
use super::page::{self, Page};
use super::unused::{self, Usage};
use super::{Options, print};
use crate::base::error::{Error, Result, find};
use crate::base::files;
use crate::base::job::{self, Progress};
use crate::base::parameter::Parameter;
use crate::experiment::studies::{Plotted, ReadyMade, Study};
use crate::experiment::sweep::{Axis, SweepPoint};
use crate::figure::charts::{Chart, runs};
use crate::figure::export::Format;
use crate::figure::{Picture, Style};
use crate::measure::Measure;
use crate::scenario::{Bookmark, MOST_REPLICATIONS, Scenario, View};

const REPLICATIONS: Parameter = Parameter::integer("replications", "", 1.0, (1.0, MOST_REPLICATIONS as f64));
const MOST_WARNINGS: usize = 5;
const MOST_CELLS: usize = 10_000;

#[derive(clap::Args)]
pub struct SweepArguments {
    /// A built-in scenario's name, or a file
    source: PathBuf,
    /// The parameter to vary; give it twice for a heat map
    #[arg(long, value_name = "NAME=FROM:TO:POINTS", required_unless_present = "plot")]
    vary: Vec<String>,
    /// A ready-made plot in place of --vary; `warpscope list` names them
    #[arg(long, value_name = "NAME", conflicts_with = "vary")]
    plot: Option<String>,
    /// Seeds to average at each point [default: what a 95% interval needs]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    replications: Option<String>,
    /// What a figure plots, such as speedup or state_buffers_1
    #[arg(long, value_name = "NAME")]
    measure: Option<String>,
    /// A .csv, .svg, .png, .pdf or .tex file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    page: Page,
    #[command(flatten)]
    options: Options,
}

pub fn execute(arguments: &SweepArguments) -> Result<()> {
    let scenario = arguments.options.scenario(&arguments.source)?.with_model()?;
    let mut study = arguments.study(scenario.clone())?;
    if let Some(name) = &arguments.measure {
        study = study.measuring(Measure::named(name).map_err(|error| error.at("--measure"))?);
    }
    study.sweep.replications = flag(&arguments.replications, &REPLICATIONS)?.map(|count| count as u32);
    super::warn(arguments.unused_flags(&scenario, &study));
    let Some(path) = &arguments.output else { return print(&csv(&study, &run(&study)?)) };
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    match find("format", &extension, ["csv", "svg", "png", "pdf", "tex", "tikz"], |name| name)
        .map_err(|error| error.at(path.display()))?
    {
        "csv" => files::replace(path, csv(&study, &run(&study)?).as_bytes()),
        _ => {
            let ready_made = arguments.plot.as_ref().and_then(|name| ReadyMade::named(&scenario.name, name).ok());
            plot(&study, &scenario, ready_made.map(|plot| plot.name), &arguments.page.style(&arguments.source)?, path)
        }
    }
}

impl SweepArguments {
    /// A warning for each flag that changes nothing.
    pub fn unused_flags(&self, scenario: &Scenario, study: &Study) -> Vec<String> {
        let axes = if self.plot.is_none() { unused::axes(study) } else { Vec::new() };
        [self.page.unused(self.output.as_deref()), axes, self.options.unused(scenario, Usage::Sweep(study))].concat()
    }

    /// The sweep that the flags ask for.
    pub fn study(&self, mut scenario: Scenario) -> Result<Study> {
        if let Some(name) = &self.plot {
            return ReadyMade::named(&scenario.name, name).map_err(|error| error.at("--plot"))?.study(&scenario);
        }
        let axis =
            |text: &String| Axis::parse(text, &scenario).map_err(|error| error.at(format_args!("--vary {text}")));
        let mut axes = self.vary.iter().map(axis).collect::<Result<Vec<_>>>()?.into_iter();
        let (Some(x), y, None) = (axes.next(), axes.next(), axes.next()) else {
            return Err(Error::Input("--vary: give it once for a curve, or twice for a heat map".to_owned()));
        };
        if let Some(y) = &y {
            if y.binding == x.binding || x.values.len() * y.values.len() > MOST_CELLS {
                return Err(Error::Input(format!(
                    "--vary: a heat map needs two different parameters and at most {MOST_CELLS} cells"
                )));
            }
            scenario.sides.truncate(1);
        }
        Ok(Study::new(scenario, x, y))
    }
}

/// Runs a study of `scenario`, which may be the ready-made one with this name, and saves its chart.
pub fn plot(
    study: &Study,
    scenario: &Scenario,
    ready_made: Option<&str>,
    style: &Style,
    path: &std::path::Path,
) -> Result<()> {
    let points = run(study)?;
    if study.measured(0, &points).is_empty() {
        return Err(Error::Input(format!("--measure: these runs do not measure `{}`", study.measure.name())));
    }
    let chart = Chart { marker: None, ..runs::study(study, &study.theory(), &points, style.palette()) };
    let bindings = [Some(&study.sweep.x), study.sweep.y.as_ref()]
        .into_iter()
        .flatten()
        .map(|axis| axis.binding.parameter.name.to_owned());
    let plot = ready_made.map_or_else(|| bindings.collect(), |name| vec![name.to_owned()]);
    let bookmark = Some(Bookmark {
        view: View::Theory,
        hindsight: true,
        plot,
        measure: Some(study.measure),
        ..Bookmark::default()
    });
    page::save(
        style,
        Picture::Chart(chart.into()).pages(style, Format::of(path)?)?,
        &Scenario { bookmark, ..scenario.clone() },
        path,
    )
}

fn run(study: &Study) -> Result<Vec<SweepPoint>> {
    let total = study.sweep.places().len();
    let pool = super::thread_pool(&study.sweep.scenario)?;
    let progress = super::progress(total, "points");
    let points = pool.install(|| job::wait(study.sweep.run(&Progress::default(), |_| progress())))?;
    let place = |point: &SweepPoint| format!("at {} = {}", study.sweep.x.binding.parameter.name, point.x);
    let failures: Vec<Error> =
        points.iter().filter_map(|point| Some(point.measures.clone().err()?.at(place(point)))).collect();
    match failures.first() {
        Some(first) if failures.len() == points.len() => return Err(first.clone()),
        Some(first) => eprintln!("warning: {} of {total} points have no result; {first}", failures.len()),
        None => {}
    }
    let without_margin = |point: &SweepPoint| {
        let why = point.withheld.get(&study.measure)?.reason();
        Some(format!("{} has no 95% interval {}: {why}", study.measure.name(), place(point)))
    };
    super::warn(points.iter().filter_map(without_margin).take(MOST_WARNINGS));
    Ok(points)
}

/// A row for each series and value of a distribution.
fn distribution_csv(study: &Study, points: &[SweepPoint]) -> String {
    let curves = study.theory().curves;
    let cell = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
    let mut text = "series,value,chance,chance_margin,chance_theory\n".to_owned();
    for (series, name) in study.series().iter().enumerate() {
        let curve = curves.iter().find(|curve| curve.series == series);
        for (index, sample) in study.measured(series, points).iter().enumerate() {
            let theory = cell(curve.and_then(|curve| curve.points.get(index)).map(|(_, chance)| *chance));
            text +=
                &format!("{name},{},{},{},{theory}\n", sample.x, sample.estimate.value, cell(sample.estimate.margin));
        }
    }
    text
}

/// A row for each point and side. Each measure has a column, one for its margin, and one for theory.
fn csv(study: &Study, points: &[SweepPoint]) -> String {
    if matches!(study.plotted, Plotted::Chances(_)) {
        return distribution_csv(study, points);
    }
    let sweep = &study.sweep;
    let measured = points.iter().flat_map(|point| point.measures.iter().flat_map(|measures| measures.keys()));
    let measures: BTreeSet<Measure> =
        measured.chain(points.iter().flat_map(|point| point.prediction.values.keys())).copied().collect();
    let axes =
        [Some(&sweep.x), sweep.y.as_ref()].into_iter().flatten().map(|axis| axis.binding.parameter.name.to_owned());
    let columns = measures
        .iter()
        .flat_map(|measure| ["", "_margin", "_theory"].map(|suffix| format!("{}{suffix}", measure.name())));
    let mut rows: Vec<Vec<String>> =
        vec![axes.chain(["side".to_owned(), "protocol".to_owned()]).chain(columns).collect()];
    for point in points {
        let cells = measures.iter().flat_map(|measure| {
            let estimate = point.measures.as_ref().ok().and_then(|measures| measures.get(measure));
            [
                estimate.map(|estimate| estimate.value),
                estimate.and_then(|estimate| estimate.margin),
                point.prediction.values.get(measure).copied(),
            ]
        });
        let place = [Some(point.x), point.y].into_iter().flatten().map(|value| value.to_string());
        let side = [
            (study.first_side + point.side + 1).to_string(),
            sweep.scenario.sides[point.side].protocol.name.to_owned(),
        ];
        rows.push(
            place
                .chain(side)
                .chain(cells.map(|cell| cell.map(|value| value.to_string()).unwrap_or_default()))
                .collect(),
        );
    }
    // Every cell is a number or a name of ours, so none needs quoting.
    rows.iter().map(|row| row.join(",") + "\n").collect()
}
