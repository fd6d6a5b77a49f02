//! Runs a scenario's sides and draws a view of them, as the flags or else the saved view say.

use super::view::{ExportView, ViewFlag};
use super::{ExportArguments, PACE};
use crate::base::error::{Error, Result, find};
use crate::base::job::{self, Progress};
use crate::base::parameter::Parameter;
use crate::base::time::WallTime;
use crate::cli::options::flag;
use crate::figure::diagram::queues::{QueuesFigure, QueuesMoment};
use crate::figure::export::Format;
use crate::figure::{Callout, Canvas, Diagram, Picture, Selection, Style, TimeAxis};
use crate::recording::{MissingDetail, Recording, Wanted};
use crate::scenario::{AxisSpacing, Bookmark, Scenario, View};

const fn time(name: &'static str) -> Parameter {
    Parameter::real(name, "", 0.0, (0.0, 1e12))
}

pub fn record(scenario: &Scenario) -> Result<Vec<Recording>> {
    Recording::complete_sides(scenario, scenario.sides_shown(), scenario.pool(PACE))
}

/// Names each of the notes of `scenario` whose anchor is not in the runs of `diagram`.
pub fn warn_of_missing_notes(scenario: &Scenario, diagram: &Diagram<'_>) {
    let missing = Callout::missing(&scenario.notes, &diagram.callouts);
    crate::cli::warn(missing.into_iter().map(|note| note.why_not_shown()));
}

impl ExportArguments {
    /// Draws `view` of the runs of `scenario`, and gives that a bookmark of it.
    pub(super) fn draw_runs(
        &self,
        scenario: &mut Scenario,
        view: ExportView,
        saved: Option<Bookmark>,
        style: &Style,
        format: Format,
    ) -> Result<Vec<Canvas>> {
        let traits = view.traits();
        let selected = saved.as_ref().and_then(|saved| saved.selected.clone());
        let saved = saved.filter(|saved| saved.view == traits.opens_in);
        let mut side = saved.as_ref().map_or(0, |saved| saved.side);
        if view == ExportView::Chain {
            side = scenario.side_with_chain(side).map_err(|error| error.at("--view chain"))?;
        }
        scenario.critical_path |= view == ExportView::Path;
        let is_plain = view == ExportView::WallClock && selected.is_none() && self.needs_only_the_view(scenario);
        let runs =
            if is_plain { self.record_the_view(scenario, saved.as_ref())? } else { self.record_as_asked(scenario)? };
        if view == ExportView::Variable && scenario.variable.is_none() {
            return Err(Error::Input("--view variable: name one with --variable".to_owned()));
        }
        let selection = selected.as_ref().and_then(|selected| Selection::saved(selected, &runs));
        let diagram =
            Diagram { selection: selection.as_ref(), ..self.diagram(scenario, &runs, traits.opens_in, saved)? };
        if traits.takes.contains(&ViewFlag::Notes) {
            warn_of_missing_notes(scenario, &diagram);
        }
        let mut bookmark = Bookmark {
            view: traits.opens_in,
            range: diagram.range.filter(|range| *range != diagram.whole_range()),
            playhead: diagram.playhead.map_or(0.0, WallTime::get),
            hindsight: diagram.known_at.is_none(),
            selected,
            side,
            ..Bookmark::default()
        };
        if view == ExportView::Topology && diagram.playhead.is_none() {
            // It is drawn as the runs end, which is where the window's playhead must then be.
            bookmark.playhead = runs.iter().map(|run| run.trace.until.get()).fold(0.0, f64::max);
        }
        let picture = match traits.drawn_by {
            Some(view) => Picture::Run(view, diagram),
            None => Picture::of_runs(traits.opens_in, diagram, scenario, side)?,
        };
        let pages = picture.pages(style, format)?;
        scenario.bookmark = Some(bookmark);
        Ok(pages)
    }

    /// Draws the queues at `--at` or around `--rollback`, and gives `scenario` a bookmark of that moment.
    pub(super) fn draw_queues(&self, scenario: &mut Scenario, style: &Style, format: Format) -> Result<Vec<Canvas>> {
        let number = flag(&self.rollback, &Parameter::integer("rollback", "", 1.0, (1.0, 1e9)))?;
        let at = flag(&self.at, &time("at"))?.map(WallTime::new);
        let moment = at.map_or(QueuesMoment::Rollback(number.map_or(1, |number| number as usize)), QueuesMoment::At);
        let runs = self.record_as_asked(scenario)?;
        let diagram = Diagram { lanes: &scenario.lanes, ..Diagram::of(runs.iter().collect()) };
        let flags = if number.is_some() {
            "--rollback"
        } else if at.is_some() {
            "--view queues"
        } else {
            "--view queues with no --at"
        };
        let figure = QueuesFigure::new(&diagram, moment).map_err(|error| error.at(flags))?;
        scenario.bookmark = Some(Bookmark::at(figure.time, None));
        Picture::Queues(figure).pages(style, format)
    }

    /// Runs `scenario`, and gives it the lanes and the variable that the flags name.
    pub(super) fn record_as_asked(&self, scenario: &mut Scenario) -> Result<Vec<Recording>> {
        self.choose_lanes(scenario)?;
        let runs = record(scenario)?;
        if self.variable.is_some() {
            scenario.variable = self.variable_in(&runs)?;
        }
        Ok(runs)
    }

    /// Whether a diagram of `scenario` depends on no event outside its range.
    fn needs_only_the_view(&self, scenario: &Scenario) -> bool {
        let has_variable = self.variable.is_some() || scenario.variable.is_some();
        let has_path = self.critical_path || scenario.critical_path;
        !(has_variable || has_path) && scenario.notes.is_empty() && scenario.axis == AxisSpacing::Linear
    }

    /// Runs `scenario`. Of a long run it indexes only what is in view, and not even that if the overview shows as much.
    fn record_the_view(&self, scenario: &mut Scenario, saved: Option<&Bookmark>) -> Result<Vec<Recording>> {
        self.choose_lanes(scenario)?;
        let is_saved_part = saved.is_some_and(|saved| saved.range.is_some() || !saved.hindsight);
        let is_part = is_saved_part || [&self.from, &self.to, &self.at].iter().any(|flag| flag.is_some());
        let wanted = if is_part || !scenario.lanes.is_empty() { Wanted::AnyStretch } else { Wanted::WholePicture };
        let record = |side| Recording::complete_in_outline(scenario, side, scenario.pool(PACE), wanted);
        let mut runs: Vec<Recording> = (0..scenario.sides_shown()).map(record).collect::<Result<_>>()?;
        let span = self.diagram(scenario, &runs, View::WallClock, saved.cloned())?.known_span();
        for run in &mut runs {
            if !scenario.lanes.is_empty() || run.missing_detail(&span) != Some(MissingDetail::TooManyRecords) {
                job::wait(run.index(&span, &Progress::default()))?;
            }
        }
        Ok(runs)
    }

    /// The variable of `runs` that `--variable` names, as the model spells it.
    pub(super) fn variable_in(&self, runs: &[Recording]) -> Result<Option<String>> {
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

    /// The diagram that the flags ask for, or else the `saved` one.
    pub(super) fn diagram<'a>(
        &self,
        scenario: &'a Scenario,
        runs: &'a [Recording],
        view: View,
        saved: Option<Bookmark>,
    ) -> Result<Diagram<'a>> {
        let at = flag(&self.at, &time("at"))?.map(WallTime::new);
        let saved_playhead = |is_used: &dyn Fn(&Bookmark) -> bool| {
            saved.as_ref().filter(|saved| is_used(saved)).map(|saved| WallTime::new(saved.playhead))
        };
        let known_at = at.or(saved_playhead(&|saved| !saved.hindsight));
        let diagram = Diagram {
            axis: if view == View::VirtualTime { TimeAxis::Virtual } else { TimeAxis::WallClock },
            known_at,
            playhead: known_at
                .or(saved_playhead(&|saved| view == View::Topology || view == View::Chain && saved.has_played())),
            lanes: &scenario.lanes,
            spacing: scenario.axis,
            callouts: Callout::all(&scenario.notes, runs),
            critical_path: scenario.critical_path,
            variable: scenario.variable.as_deref(),
            ..Diagram::of(runs.iter().collect())
        };
        let usual = saved.and_then(|saved| saved.range).unwrap_or_else(|| diagram.whole_range());
        let range =
            (flag(&self.from, &time("from"))?.unwrap_or(usual.0), flag(&self.to, &time("to"))?.unwrap_or(usual.1));
        if range.0 >= range.1 {
            return Err(Error::Input(format!("--from: it must be less than {}, the time at the right edge", range.1)));
        }
        Ok(Diagram { range: Some(range), ..diagram })
    }
}
