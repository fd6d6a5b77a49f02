//! Turns what is on show, and the options, into something that can be written.

use super::options::{ExportOptions, ExportRange};
use crate::app::panels::numbers;
use crate::app::state::AppState;
use crate::app::state::background::RunningStudy;
use crate::app::views::tournament::Tournament;
use crate::base::error::{Error, Result};
use crate::base::job::Progress;
use crate::base::time::WallTime;
use crate::figure::charts::Chart;
use crate::figure::diagram::queues::{QueuesFigure, QueuesMoment};
use crate::figure::diagram::steps::StepFigure;
use crate::figure::export::{FileContents, Format, handout};
use crate::figure::{Diagram, Picture, Point, RunView, Selection, Size, Style, TimeAxis};
use crate::scenario::{Bookmark, Scenario, View};

/// What the dialog can export. To offer another view of the runs, add it to [`ExportSource::subjects`].
#[derive(Clone, PartialEq)]
pub enum ExportSubject {
    OnScreen,
    /// One of the window's views of the runs, on screen or not.
    View(View),
    Run(RunView),
    Queues,
    Steps,
    Handout,
    /// The plot in the side panel that has this title.
    SideChart(String),
}

/// A subject, and what the dialog calls it.
pub struct NamedSubject {
    pub subject: ExportSubject,
    pub name: String,
}

/// Something to write, with all that it needs, so that another thread can do it.
#[derive(Clone, PartialEq)]
pub enum ExportRequest {
    Figure(FileContents),
    /// One of `count` steps.
    Step {
        contents: FileContents,
        count: usize,
    },
    Handout(Box<Scenario>, Style),
}

impl ExportRequest {
    /// Of a handout, it draws only the first so many `steps`.
    pub async fn artwork(self, steps: usize, progress: &Progress) -> Result<FileContents> {
        match self {
            Self::Figure(artwork) | Self::Step { contents: artwork, .. } => Ok(artwork),
            Self::Handout(scenario, style) => {
                Ok(style.artwork(handout::pages(&scenario, &style, steps, progress).await?, &scenario, Format::Pdf))
            }
        }
    }
}

/// All that an export can draw from: the state, and the results that views and panels keep.
pub struct ExportSource<'a> {
    pub state: &'a AppState,
    /// The size of the main picture on screen.
    pub picture_size: Point,
    /// The theory view's.
    pub study: Option<&'a RunningStudy>,
    /// The Plots tab's.
    pub side_study: Option<&'a RunningStudy>,
    pub tournament: Option<&'a Tournament>,
}

impl ExportSource<'_> {
    /// The plots that are in the side panel, or have been.
    fn side_charts(&self, style: &Style) -> Vec<Chart> {
        let long_runs = self.state.long_runs.iter().flat_map(|runs| runs.found.iter().zip(&self.state.playback.runs));
        let distributions = long_runs.flat_map(|(found, run)| {
            let charts = found.iter().flat_map(|long_run| {
                numbers::distribution_charts(&long_run.findings, &run.prediction, style.palette())
            });
            charts.map(|chart| Chart { title: format!("{}: {}", run.title, chart.title.to_lowercase()), ..chart })
        });
        self.side_study.iter().map(|study| study.chart(style.palette())).chain(distributions).collect()
    }

    /// The figures that can be exported. The first is what is on screen.
    pub(super) fn subjects(&self, style: &Style) -> Vec<NamedSubject> {
        use ExportSubject::{Handout, OnScreen, Queues, Run, SideChart, Steps};
        let state = self.state;
        let runs = &state.playback.runs;
        let adapts = runs.iter().any(|run| run.trace.lanes.iter().any(|lane| !lane.variables.is_empty()));
        let fixed = [
            (OnScreen, "What is on screen", true),
            (Steps, "The run, step by step", true),
            (Queues, "An LP's queues", !runs[0].is_imported()),
            (Run(RunView::Clocks), "Clocks and GVT", true),
            (Run(RunView::Adapted), "What the protocols adapt", adapts),
            (Run(RunView::Variable), "The variable, plotted", !state.variable_names().is_empty()),
            (ExportSubject::View(View::Topology), "The topology", runs[0].trace.lanes.len() > 1),
            (ExportSubject::View(View::Chain), "The Markov chain", runs.iter().any(|run| run.chain.is_some())),
            (Run(RunView::Path), "A critical path, on one line", runs.iter().any(|run| run.paths().is_some())),
            (Handout, "The lesson, as a handout", state.lesson.is_some()),
        ];
        let fixed = fixed.into_iter().filter(|(_, _, applies)| *applies);
        let charts = self.side_charts(style).into_iter().map(|chart| chart.title);
        let fixed = fixed.map(|(subject, name, _)| NamedSubject { subject, name: name.to_owned() });
        fixed.chain(charts.map(|name| NamedSubject { subject: SideChart(name.clone()), name })).collect()
    }

    /// Draws what `options` ask for. Of a figure that has many pages, it draws the one at index `page`.
    pub(super) fn request(&self, options: &ExportOptions, format: Format, page: usize) -> Result<ExportRequest> {
        let state = self.state;
        let mut style = options.style.clone();
        if options.subject == ExportSubject::Handout {
            let mut lesson = state.outside_lesson();
            // The variable on screen may be only this step's.
            if options.variable != state.display.variable {
                lesson.variable.clone_from(&options.variable);
            }
            options.annotate(&mut lesson);
            return Ok(ExportRequest::Handout(lesson.into(), style));
        }
        let mut scenario = Scenario { values: state.playback.scenario.values.clone(), ..state.snapshot() };
        options.annotate(&mut scenario);
        scenario.variable.clone_from(&options.variable);
        if !options.hidden.is_empty() {
            scenario.lanes = state.lanes_on_show().into_iter().filter(|name| !options.hidden.contains(name)).collect();
        }
        let selection = state.selection();
        let script = state.editable_script();
        let diagram = Diagram { lanes: &scenario.lanes, ..self.diagram(options, selection.as_ref()) };
        let mut bookmark = scenario.bookmark.clone().map(|on_screen| options.bookmark(on_screen, &diagram));
        let side = state.display.plot.side;
        let side_chart = |title: &String| self.side_charts(&style).into_iter().find(|chart| chart.title == *title);
        let picture = match (&options.subject, state.display.view) {
            (ExportSubject::Queues, _) => {
                let at_playhead = QueuesMoment::At(state.playback.playhead);
                let moment =
                    if options.shows_rollback { QueuesMoment::Rollback(options.rollback) } else { at_playhead };
                let figure = QueuesFigure::new(&diagram, moment)?;
                bookmark = Some(Bookmark::at(figure.time, None));
                Picture::Queues(figure)
            }
            (ExportSubject::Steps, _) if state.playback.runs.iter().any(|run| run.work().is_some()) => {
                return Err(Error::Input("the run is still being recorded".to_owned()));
            }
            (ExportSubject::Steps, _) => {
                let step = StepFigure::new(&diagram)?.at(page);
                bookmark = Some(Bookmark::at(step.time(), diagram.range));
                Picture::Step(step)
            }
            (ExportSubject::Run(view), _) => Picture::Run(*view, diagram),
            (ExportSubject::View(view), _) => Picture::of_runs(*view, diagram, &state.playback.scenario, side)?,
            (ExportSubject::SideChart(title), _) if let Some(chart) = side_chart(title) => Picture::Chart(chart.into()),
            (_, View::Compare) => {
                let tournament = self.tournament.filter(|tournament| tournament.is_over());
                let tournament =
                    tournament.ok_or_else(|| Error::Input("the tournament is still running".to_owned()))?;
                Picture::Ranking(&scenario.title, tournament.ranking(state.display.criterion))
            }
            (_, view) => {
                if style.size == Size::Screen && options.range == ExportRange::View && options.hidden.is_empty() {
                    style.width = style.width.or(Some(self.picture_size.x));
                    style.height = style.height.or(Some(self.picture_size.y));
                }
                match (view, self.study, &script) {
                    (View::Theory, Some(study), _) => Picture::Chart(study.chart(style.palette()).into()),
                    (View::Script, _, Some(script)) => Picture::Script(script),
                    _ => Picture::of_runs(view, diagram, &state.playback.scenario, side)?,
                }
            }
        };
        let pages = vec![picture.page(&style, format, page)?];
        let count = if let Picture::Step(step) = &picture { Some(step.count()) } else { None };
        let contents = style.artwork(pages, &Scenario { bookmark, ..scenario }, format);
        // The window's width is not one that was asked for.
        let contents = FileContents { may_shrink: options.style.width.is_none(), ..contents };
        Ok(match count {
            Some(count) => ExportRequest::Step { contents, count },
            None => ExportRequest::Figure(contents),
        })
    }

    /// The diagram on screen, over the times that `options` ask for.
    fn diagram<'a>(&'a self, options: &'a ExportOptions, selection: Option<&'a Selection>) -> Diagram<'a> {
        let mut diagram = Diagram { variable: options.variable.as_deref(), ..self.state.diagram(selection) };
        diagram.spacing = options.spacing;
        if options.callouts == Some(false) {
            diagram.callouts.clear();
        }
        match options.range {
            ExportRange::View if options.subject == ExportSubject::View(View::Topology) => {
                diagram.playhead = Some(self.state.playback.playhead);
            }
            ExportRange::View => {}
            ExportRange::Whole => diagram = Diagram { range: None, known_at: None, playhead: None, ..diagram },
            ExportRange::Span => diagram.range = Some(options.span).filter(|(from, to)| from < to),
        }
        if matches!(options.subject, ExportSubject::Run(_) | ExportSubject::View(_) | ExportSubject::Steps) {
            diagram.range = diagram.range.filter(|_| diagram.axis == TimeAxis::WallClock);
            diagram.axis = TimeAxis::WallClock;
        }
        diagram
    }
}

impl ExportOptions {
    /// Gives `scenario` the axis and the callouts that were chosen.
    fn annotate(&self, scenario: &mut Scenario) {
        scenario.axis = self.spacing;
        if self.callouts == Some(false) {
            scenario.notes.clear();
        }
    }

    /// The view that a figure of `diagram` is to open in, given the one `on_screen`.
    fn bookmark(&self, on_screen: Bookmark, diagram: &Diagram<'_>) -> Bookmark {
        let mut bookmark = on_screen;
        if let ExportSubject::View(view) = self.subject {
            bookmark = Bookmark { view, range: None, plot: Vec::new(), measure: None, ..bookmark };
        }
        if self.range != ExportRange::View {
            // With no playhead, a topology is drawn as the runs end.
            let end = diagram.runs.iter().map(|run| run.trace.until).max().filter(|_| bookmark.view == View::Topology);
            bookmark.range = diagram.range;
            bookmark.hindsight = diagram.known_at.is_none();
            bookmark.played = None;
            bookmark.playhead = diagram.playhead.or(end).unwrap_or(WallTime::ZERO).get();
        }
        bookmark
    }
}
