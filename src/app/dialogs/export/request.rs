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
use crate::figure::export::{FileContents, Format, handout};
use crate::figure::{Diagram, Picture, Point, Size, Style, TimeAxis};
use crate::scenario::{Scenario, View};

const CLOCKS: &str = "Clocks and GVT";
const VARIABLES: &str = "What the protocols adapt";
const VALUES: &str = "The variable, plotted";
pub const HANDOUT: &str = "The lesson, as a handout";

/// Something to write, with all that it needs, so that another thread can do it.
#[derive(Clone, PartialEq)]
pub enum ExportRequest {
    Figure(FileContents),
    Handout(Box<Scenario>, Style),
}

impl ExportRequest {
    /// Of a handout, it draws only the first so many `steps`.
    pub async fn artwork(self, steps: usize, progress: &Progress) -> Result<FileContents> {
        match self {
            Self::Figure(artwork) => Ok(artwork),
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

    /// The names of the figures that can be exported.
    pub(super) fn subjects(&self, style: &Style) -> Vec<String> {
        let has_variables =
            self.state.playback.runs.iter().any(|run| run.trace.lanes.iter().any(|lane| !lane.variables.is_empty()));
        let fixed = [
            Some("What is on screen"),
            Some(CLOCKS),
            has_variables.then_some(VARIABLES),
            (!self.state.variable_names().is_empty()).then_some(VALUES),
            self.state.lesson.as_ref().map(|_| HANDOUT),
        ];
        fixed
            .into_iter()
            .flatten()
            .map(str::to_owned)
            .chain(self.side_charts(style).into_iter().map(|chart| chart.title))
            .collect()
    }

    /// Draws what `options` ask for. Of a figure that has many pages, it draws the one at index `page`.
    pub(super) fn request(&self, options: &ExportOptions, format: Format, page: usize) -> Result<ExportRequest> {
        let mut scenario = Scenario { values: self.state.playback.scenario.values.clone(), ..self.state.snapshot() };
        let mut style = options.style;
        if options.subject == HANDOUT {
            let mut lesson = self.state.outside_lesson();
            // The variable on screen may be only this step's.
            if options.variable != self.state.display.variable {
                lesson.variable.clone_from(&options.variable);
            }
            return Ok(ExportRequest::Handout(lesson.into(), style));
        }
        scenario.variable.clone_from(&options.variable);
        if !options.hidden.is_empty() {
            scenario.lanes =
                self.state.lanes_on_show().into_iter().filter(|name| !options.hidden.contains(name)).collect();
        }
        let selection = self.state.selection();
        let lanes = scenario.lanes.clone();
        let script = self.state.editable_script();
        let mut diagram =
            Diagram { lanes: &lanes, variable: options.variable.as_deref(), ..self.state.diagram(selection.as_ref()) };
        match options.range {
            ExportRange::View => {}
            ExportRange::Whole => {
                diagram.range = None;
                diagram.known_at = None;
                diagram.playhead = None;
            }
            ExportRange::Span => diagram.range = Some(options.span).filter(|(from, to)| from < to),
        }
        if let Some(bookmark) = scenario.bookmark.as_mut().filter(|_| options.range != ExportRange::View) {
            bookmark.range = diagram.range;
            bookmark.hindsight = diagram.known_at.is_none();
            bookmark.played = None;
            bookmark.playhead = diagram.playhead.unwrap_or(WallTime::ZERO).get();
        }
        let on_wall_clock = Diagram {
            axis: TimeAxis::WallClock,
            range: diagram.range.filter(|_| diagram.axis == TimeAxis::WallClock),
            ..diagram.clone()
        };
        let side_chart = self.side_charts(&style).into_iter().find(|chart| chart.title == options.subject);
        let picture = match (options.subject.as_str(), side_chart) {
            (CLOCKS, _) => Picture::Clocks(on_wall_clock),
            (VARIABLES, _) => Picture::Variables(on_wall_clock),
            (VALUES, _) => Picture::Values(on_wall_clock),
            (_, Some(chart)) => Picture::Chart(chart.into()),
            _ if self.state.display.view == View::Compare => {
                let tournament = self.tournament.filter(|tournament| tournament.is_over());
                let tournament =
                    tournament.ok_or_else(|| Error::Input("the tournament is still running".to_owned()))?;
                Picture::Ranking(&scenario.title, tournament.ranking(self.state.display.criterion))
            }
            _ => {
                if style.size == Size::Screen && options.range == ExportRange::View && options.hidden.is_empty() {
                    style.width = style.width.or(Some(self.picture_size.x));
                    style.height = style.height.or(Some(self.picture_size.y));
                }
                match (self.state.display.view, self.study, &script) {
                    (View::Theory, Some(study), _) => Picture::Chart(study.chart(style.palette()).into()),
                    (View::Script, _, Some(script)) => Picture::Script(script),
                    _ => Picture::Diagram(diagram),
                }
            }
        };
        Ok(ExportRequest::Figure(style.artwork(vec![picture.page(&style, format, page)?], &scenario, format)))
    }
}
