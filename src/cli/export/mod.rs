//! `warpscope export`: turns the flags and any saved view into a figure or a file of records.
//!
//! `view` lists what can be drawn, `runs` draws the views of a scenario's runs, and `unused` warns of idle flags.
//! The options of the page are in `cli/page.rs`. `figure/` draws, with the same shapes that the window shows.

mod runs;
mod steps;
mod unused;
mod view;

use std::path::PathBuf;

use view::ExportView;

use super::page::{self, Page};
use super::{Options, compare, sweep};
use crate::base::error::{Error, Result};
use crate::base::job::{self, Progress};
use crate::experiment::studies::{ReadyMade, Study};
use crate::figure::Picture;
use crate::figure::diagram::script::MOST_EVENTS;
use crate::figure::export::{Format, handout};
use crate::model::Structure;
use crate::recording::saved;
use crate::scenario::{self, AxisSpacing, Bookmark, Note, Scenario};

/// Milliseconds per unit of cost for a figure of live threads: slow enough for sleeps to be accurate.
const PACE: f64 = 20.0;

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
    #[arg(long, value_name = "NAME", conflicts_with_all = ["view", "from", "to", "at", "rollback", "critical_path", "variable", "lanes", "whole", "axis", "note", "no_notes"])]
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
    /// Which rollback --view queues shows, counting those of --lanes [default: 1, unless there is an --at]
    #[arg(long, value_name = "N", allow_negative_numbers = true, conflicts_with = "at")]
    rollback: Option<String>,
    /// Ignore the view that the source was saved with
    #[arg(long)]
    whole: bool,
    /// How time is spread along the axis [default: the scenario's, or linear]
    #[arg(long, value_enum, ignore_case = true)]
    axis: Option<AxisSpacing>,
    /// Add a callout, as in --note 'Rollback(lp: "B")' 'too early'
    #[arg(long, num_args = 2, value_names = ["ANCHOR", "TEXT"])]
    note: Vec<String>,
    /// Leave out the scenario's own callouts
    #[arg(long)]
    no_notes: bool,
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

pub fn execute(arguments: &ExportArguments) -> Result<()> {
    let output = &arguments.output;
    let mut scenario = arguments.options.scenario(&arguments.source)?;
    super::warn(arguments.unused_flags(&scenario));
    if saved::RecordFormat::of(output).is_some() {
        return super::run::record::save_sides(&scenario, PACE, output);
    }
    arguments.annotate(&mut scenario)?;
    let or_records = |error| Error::Input(format!("{error}\nFor the records, use .wstrace, .csv or .json."));
    let format = Format::of(output).map_err(or_records)?;
    let style = arguments.page.style(&arguments.source)?;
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
                scenario.variable = arguments.variable_in(&runs::record(&scenario)?)?;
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
        (ExportView::Queues, _) => arguments.draw_queues(&mut scenario, &style, format)?,
        (ExportView::Steps, _) => return arguments.save_steps(scenario, saved, &style, format),
        _ => arguments.draw_runs(&mut scenario, view, saved, &style, format)?,
    };
    page::save(&style, pages, &scenario, output)
}

impl ExportArguments {
    /// Gives `scenario` the axis and the callouts that the flags ask for.
    fn annotate(&self, scenario: &mut Scenario) -> Result<()> {
        scenario.axis = self.axis.unwrap_or(scenario.axis);
        if self.no_notes {
            scenario.notes.clear();
        }
        for [anchor, text] in self.note.as_chunks::<2>().0 {
            let at = scenario.parse_anchor(anchor, "--note")?;
            Note::new(text, at).and_then(|note| scenario.add_note(note)).map_err(|error| error.at("--note"))?;
        }
        Ok(())
    }

    /// What to draw, if it is not a plot.
    fn view(&self, saved: Option<&Bookmark>) -> ExportView {
        self.view.unwrap_or(saved.map_or(ExportView::WallClock, |saved| ExportView::of(saved.view)))
    }

    /// The sweep that is plotted, if one is.
    fn study(&self, scenario: &Scenario, saved: Option<&Bookmark>) -> Option<Result<Study>> {
        if let Some(name) = &self.plot {
            return Some(ReadyMade::named(&scenario.name, name).and_then(|plot| plot.study(scenario)));
        }
        let saved = saved.filter(|saved| self.view.is_none() && saved.view == scenario::View::Theory)?;
        Some(Study::named(scenario, &saved.plot, saved.measure))
    }
}
