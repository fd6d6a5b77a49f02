//! `warpscope export`: turns the flags and any saved view into a figure or a file of records.
//!
//! `figure/` draws it, with the same shapes that the window shows.

use std::path::PathBuf;

use clap::ValueEnum;

use super::options::flag;
use super::page::{self, Page};
use super::unused::{Usage, warnings};
use super::{Options, compare, sweep};
use crate::base::error::{Error, Result, find};
use crate::base::job::{self, Progress};
use crate::base::parameter::Parameter;
use crate::base::time::WallTime;
use crate::experiment::studies::{ReadyMade, Study};
use crate::figure::diagram::script::MOST_EVENTS;
use crate::figure::export::{Format, handout};
use crate::figure::{Diagram, Picture, Selection, TimeAxis};
use crate::model::Structure;
use crate::recording::{Recording, saved};
use crate::scenario::{self, Bookmark, Scenario};
use crate::trace::file::Origin;
use crate::trace::ross;

/// Milliseconds per unit of cost for a figure of live threads: slow enough for sleeps to be accurate.
const PACE: f64 = 20.0;

const fn time(name: &'static str) -> Parameter {
    Parameter::real(name, "", 0.0, (0.0, 1e12))
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ExportView {
    /// LP timelines against wall-clock time
    WallClock,
    /// Committed events and their dependences against virtual time
    VirtualTime,
    /// Each LP's clock and GVT against wall-clock time
    Clocks,
    /// What the protocols keep or adapt, against wall-clock time
    Adapted,
    /// The model's variable that --variable names, against wall-clock time
    Variable,
    /// A script as it is written
    Script,
    /// Every protocol, ranked on the scenario
    Compare,
    /// The scenario's lesson as a PDF, with a page per step
    Handout,
}

#[derive(clap::Args)]
pub struct ExportArguments {
    /// A built-in scenario's name, or a scenario, trace or figure file
    source: PathBuf,
    /// A figure (.svg, .png, .pdf, .tex, .gif), or the records (.wstrace, .csv, .json for Perfetto)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// What to draw [default: the view that the source was saved with, or wall-clock]
    #[arg(long, value_enum, ignore_case = true)]
    view: Option<ExportView>,
    /// Draw a ready-made plot instead; `warpscope list` names them
    #[arg(long, value_name = "NAME", conflicts_with_all = ["view", "from", "to", "at", "critical_path", "variable", "lanes", "whole"])]
    plot: Option<String>,
    /// The time at the left edge
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    from: Option<String>,
    /// The time at the right edge
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<String>,
    /// Show only what was known at this wall-clock time, and not the whole run in hindsight
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    at: Option<String>,
    /// Ignore the view that the source was saved with
    #[arg(long)]
    whole: bool,
    /// The LPs to draw, from the top down
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    lanes: Vec<String>,
    /// Highlight the critical paths and mark the bounds
    #[arg(long)]
    critical_path: bool,
    /// Write one of the model's variables along the lanes; "" writes none
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    #[command(flatten)]
    rules: compare::TournamentOptions,
    #[command(flatten)]
    page: Page,
    #[command(flatten)]
    options: Options,
}

fn record(scenario: &Scenario) -> Result<Vec<Recording>> {
    Recording::complete_sides(scenario, scenario.sides_shown(), scenario.pool(PACE))
}

pub fn execute(arguments: &ExportArguments) -> Result<()> {
    let output = &arguments.output;
    let mut scenario = arguments.options.scenario(&arguments.source)?;
    super::warn(arguments.unused_flags(&scenario));
    if saved::RecordFormat::of(output).is_some() {
        return super::run::record::save_sides(&scenario, PACE, output);
    }
    let or_records = |error| Error::Input(format!("{error}\nFor the records, use .wstrace, .csv or .json."));
    let format = Format::of(output).map_err(or_records)?;
    let style = arguments.page.style()?;
    // The editor of rules shows text, above the whole run.
    let has_rules = scenario.rules().is_some();
    let is_of_text = |saved: &Bookmark| has_rules && saved.view == scenario::View::Script;
    let saved = scenario.bookmark.take().filter(|saved| !arguments.whole && !is_of_text(saved));
    if let Some(name) = &arguments.plot {
        let plot = ReadyMade::named(&scenario.name, name).map_err(|error| error.at("--plot"))?;
        return sweep::plot(&plot.study(&scenario)?, &scenario, Some(plot.name), &style, output);
    }
    if let (None, Some(Bookmark { view: scenario::View::Theory, plot, measure, .. })) = (arguments.view, &saved) {
        let ready_made = ReadyMade::of(&scenario.name).map(|ready| ready.name).find(|name| plot[..] == [*name]);
        return sweep::plot(&Study::named(&scenario, plot, *measure)?, &scenario, ready_made, &style, output);
    }
    let view = arguments.view(saved.as_ref());
    if view == ExportView::Compare {
        let scenario = scenario.with_model()?;
        let by = saved.and_then(|saved| saved.measure);
        return compare::draw(&arguments.rules.hold(&scenario, by)?, &scenario, &style, output);
    }
    if arguments.rules.are_given() {
        return Err(Error::Input("--by and --replications are for --view compare".to_owned()));
    }
    let pages = match (view, scenario.structure.clone()) {
        (ExportView::Handout, _) if format != Format::Pdf => {
            return Err(Error::Input("--view handout: a handout is a .pdf file".to_owned()));
        }
        (ExportView::Handout, _) => {
            if arguments.variable.is_some() {
                scenario.variable = arguments.variable_in(&record(&scenario)?)?;
            }
            job::wait(handout::pages(&scenario, &style, usize::MAX, &Progress::default()))?
        }
        (ExportView::Script, Structure::Script(script)) if script.events.len() <= MOST_EVENTS => {
            scenario.bookmark = Some(Bookmark { view: scenario::View::Script, hindsight: true, ..Bookmark::default() });
            Picture::Script(&script).pages(&style, format)?
        }
        (ExportView::Script, _) => {
            return Err(Error::Input(format!(
                "--view script: the model must be a `Script` of at most {MOST_EVENTS} events"
            )));
        }
        _ => {
            arguments.choose_lanes(&mut scenario)?;
            let runs = record(&scenario)?;
            if arguments.variable.is_some() {
                scenario.variable = arguments.variable_in(&runs)?;
            }
            if view == ExportView::Variable && scenario.variable.is_none() {
                return Err(Error::Input("--view variable: name one with --variable".to_owned()));
            }
            let selected = saved.as_ref().and_then(|saved| saved.selected.clone());
            let selection = selected.as_ref().and_then(|selected| Selection::saved(selected, &runs));
            let (diagram, bookmark) = arguments.diagram(&scenario, &runs, view, saved)?;
            let picture = match view {
                ExportView::Clocks => Picture::Clocks,
                ExportView::Adapted => Picture::Variables,
                ExportView::Variable => Picture::Values,
                _ => Picture::Diagram,
            };
            let pages = picture(Diagram { selection: selection.as_ref(), ..diagram }).pages(&style, format)?;
            scenario.bookmark = Some(Bookmark { selected, ..bookmark });
            pages
        }
    };
    page::save(&style, pages, &scenario, output)
}

impl ExportArguments {
    /// What to draw, if it is not a plot.
    fn view(&self, saved: Option<&Bookmark>) -> ExportView {
        self.view.unwrap_or(match saved.map(|saved| saved.view) {
            Some(scenario::View::VirtualTime) => ExportView::VirtualTime,
            Some(scenario::View::Script) => ExportView::Script,
            Some(scenario::View::Compare) => ExportView::Compare,
            _ => ExportView::WallClock,
        })
    }

    /// The sweep that is plotted, if one is.
    fn study(&self, scenario: &Scenario, saved: Option<&Bookmark>) -> Option<Result<Study>> {
        if let Some(name) = &self.plot {
            return Some(ReadyMade::named(&scenario.name, name).and_then(|plot| plot.study(scenario)));
        }
        let saved = saved.filter(|saved| self.view.is_none() && saved.view == scenario::View::Theory)?;
        Some(Study::named(scenario, &saved.plot, saved.measure))
    }

    /// A warning for each flag that changes nothing.
    pub fn unused_flags(&self, scenario: &Scenario) -> Vec<String> {
        let at = ("--at", self.at.is_some());
        let times = [("--from", self.from.is_some()), ("--to", self.to.is_some()), at];
        let marks = [("--lanes", !self.lanes.is_empty()), ("--critical-path", self.critical_path)];
        let for_diagrams = [&times[..], &marks].concat();
        let variable = ("--variable", self.variable.is_some());
        let page = self.page.unused(Some(&self.output));
        if saved::RecordFormat::of(&self.output).is_some() {
            let views =
                [("--view", self.view.is_some()), ("--plot", self.plot.is_some()), ("--whole", self.whole), variable];
            let flags = warnings(&[&views[..], &for_diagrams].concat(), "the records hold the whole run");
            return [page, flags, self.rules.unused(), self.options.unused(scenario, Usage::Diagram)].concat();
        }
        let saved = scenario.bookmark.as_ref().filter(|_| !self.whole);
        let mut found = page;
        found.extend(warnings(&[("--whole", self.whole && scenario.bookmark.is_none())], "no view was saved"));
        let study = self.study(scenario, saved);
        let view = self.view(saved);
        let usage = match (&study, view) {
            // The export reports this.
            (Some(Err(_)), _) => return Vec::new(),
            (Some(Ok(study)), _) => {
                found.extend(self.rules.unused());
                Usage::Sweep(study)
            }
            (None, ExportView::Compare) => Usage::Tournament,
            (None, ExportView::Handout) => Usage::Handout,
            (None, ExportView::Script) => Usage::Script,
            (None, _) => Usage::Diagram,
        };
        if study.is_some() || !matches!(view, ExportView::WallClock | ExportView::Variable | ExportView::Handout) {
            found.extend(warnings(&[variable], "it is for the wall-clock and variable views, and for handouts"));
        }
        if matches!(usage, Usage::Diagram) {
            if matches!(view, ExportView::Clocks | ExportView::Adapted | ExportView::Variable) {
                found.extend(warnings(&marks, "it is for the wall-clock and virtual-time views"));
            } else if scenario
                .sides
                .iter()
                .flat_map(|side| &side.saved_run)
                .any(|run| run.header.origin != Origin::Warpscope)
            {
                found.extend(warnings(&[("--critical-path", self.critical_path)], ross::NO_TIMING));
            }
            if Format::of(&self.output) == Ok(Format::Gif) {
                found.extend(warnings(&[at], "a GIF plays from --from to --to"));
            }
        } else {
            found.extend(warnings(&for_diagrams, "it is for a view of one run, such as --view wall-clock"));
        }
        found.extend(self.options.unused(scenario, usage));
        found
    }

    /// The variable of `runs` that `--variable` names, as the model spells it.
    fn variable_in(&self, runs: &[Recording]) -> Result<Option<String>> {
        let Some(name) = self.variable.as_deref().filter(|name| !name.is_empty()) else { return Ok(None) };
        let names: Vec<&str> = runs.iter().flat_map(|run| run.trace.variable_names()).collect();
        if names.is_empty() {
            let why = runs[0].why_no_values().unwrap_or_else(|| "this run has recorded no variables".to_owned());
            return Err(Error::Input(format!("--variable: {why}")));
        }
        let names: std::collections::BTreeSet<&str> = names.into_iter().collect();
        Ok(Some(find("variable", name, names, |name| name).map_err(|error| error.at("--variable"))?.to_owned()))
    }

    fn choose_lanes(&self, scenario: &mut Scenario) -> Result<()> {
        scenario.critical_path |= self.critical_path;
        if !self.lanes.is_empty() {
            let names = scenario.lp_names()?;
            scenario.lanes.clear();
            for name in &self.lanes {
                let name = find("LP", name.trim(), &names, |name| name).map_err(|error| error.at("--lanes"))?;
                scenario.lanes.extend((!scenario.lanes.contains(name)).then(|| name.clone()));
            }
        }
        Ok(())
    }

    /// The diagram that the flags ask for, or else the `saved` view, and a bookmark of it.
    fn diagram<'a>(
        &self,
        scenario: &'a Scenario,
        runs: &'a [Recording],
        view: ExportView,
        saved: Option<Bookmark>,
    ) -> Result<(Diagram<'a>, Bookmark)> {
        let (axis, view) = match view {
            ExportView::VirtualTime => (TimeAxis::Virtual, scenario::View::VirtualTime),
            _ => (TimeAxis::WallClock, scenario::View::WallClock),
        };
        let saved = saved.filter(|saved| saved.view == view);
        let at = flag(&self.at, &time("at"))?
            .or(saved.as_ref().filter(|saved| !saved.hindsight).map(|saved| saved.playhead));
        let known_at = at.map(WallTime::new);
        let critical_path = scenario.critical_path;
        let diagram = Diagram {
            axis,
            known_at,
            playhead: known_at,
            lanes: &scenario.lanes,
            critical_path,
            variable: scenario.variable.as_deref(),
            ..Diagram::of(runs.iter().collect())
        };
        let usual = saved.and_then(|saved| saved.range).unwrap_or_else(|| diagram.whole_range());
        let range =
            (flag(&self.from, &time("from"))?.unwrap_or(usual.0), flag(&self.to, &time("to"))?.unwrap_or(usual.1));
        if range.0 >= range.1 {
            return Err(Error::Input(format!("--from: it must be less than {}, the time at the right edge", range.1)));
        }
        let chosen = Some(range).filter(|range| *range != diagram.whole_range());
        let bookmark = Bookmark {
            view,
            range: chosen,
            playhead: at.unwrap_or(0.0),
            hindsight: at.is_none(),
            ..Bookmark::default()
        };
        Ok((Diagram { range: Some(range), ..diagram }, bookmark))
    }
}
