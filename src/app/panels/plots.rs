//! The Plots tab: charts that share the playhead with the diagram.

use egui::Ui;

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::background::RunningStudy;
use crate::app::widgets::chart::ChartWidget;
use crate::app::widgets::theme;
use crate::base::time::WallTime;
use crate::experiment::studies::{Plotted, ReadyMade, Study};
use crate::figure::Palette;
use crate::figure::charts::{Chart, ChartMarker, Series, SeriesStyle, runs, variable};
use crate::figure::diagram::{LEAST_IN_SECONDS, MICROSECONDS};
use crate::measure::Measure;

/// In points. Steps that are closer than this run together.
const STRETCH: f32 = 2.0;

/// The sweep behind the plot of finish times.
#[derive(Default)]
pub struct PlotsPanel {
    pub study: Option<RunningStudy>,
}

impl PlotsPanel {
    /// The charts share a height of `room`, and scroll if there are many.
    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions, room: f32) {
        if state.playback.runs[0].is_imported() {
            theme::aside(ui, crate::trace::ross::NO_TIMING);
            return;
        }
        let palette = theme::palette(ui);
        let vocabulary = state.vocabulary();
        let study = finish_study(state);
        let playhead = state.playback.playhead.get();
        let [from, to] = <[f64; 2]>::from(state.display.viewports.wall_clock.range()).map(WallTime::new);
        let stretches = (ui.available_width() / STRETCH).max(1.0) as usize;
        let (indexed, summed): (Vec<_>, Vec<_>) =
            state.playback.runs.iter().partition(|run| run.missing_detail(&(from..to)).is_none());
        let is_in_seconds = state.playback.runs[0].is_flat_out && (to - from).get() >= LEAST_IN_SECONDS;
        let unit = if is_in_seconds { MICROSECONDS } else { 1.0 };
        let charts = |now| {
            let extent = || runs::Extent { span: from..now, stretches };
            let chosen = indexed.iter().filter_map(|run| {
                Some(variable::chart(run, state.display.variable.as_deref()?, extent(), state.known_at(), palette))
            });
            let speeds = summed.iter().filter_map(|run| runs::throughput(run, extent(), palette));
            let variables =
                chosen.chain(speeds).chain(indexed.iter().flat_map(|run| runs::variables(run, extent(), palette)));
            let clocks = state.playback.runs.iter().map(|run| runs::clocks(run, extent(), palette));
            (
                variables.collect::<Vec<_>>(),
                clocks.map(|chart| Chart { title: format!("Clocks: {}", chart.title), ..chart }).collect::<Vec<_>>(),
            )
        };
        let whole = charts(to);
        let known = if state.known_at() >= to { whole.clone() } else { charts(state.known_at()) };
        // The axes go by all that is in view, so that they do not move during play.
        let [variables, clocks] = [(known.0, whole.0), (known.1, whole.1)].map(|(known, whole)| {
            let framed = |(mut chart, whole): (Chart, Chart)| {
                chart.x.range = Some(state.display.viewports.wall_clock.range().into());
                chart.y.range = Some(whole.y_range());
                chart.marker = Some(ChartMarker { x: playhead, y: None });
                if is_in_seconds { chart.in_seconds() } else { chart }.keeping_to(vocabulary)
            };
            known.into_iter().zip(whole).map(framed).collect::<Vec<_>>()
        });
        let height = (room / (clocks.len() + usize::from(study.is_some()) + variables.len()).min(3) as f32 - 26.0)
            .clamp(150.0, 330.0);
        // A chosen variable comes first. So does what a protocol adapts, unless there is a theorem to show.
        let (first, last) =
            if study.is_some() && state.display.variable.is_none() { (clocks, variables) } else { (variables, clocks) };
        timed_plots(ui, actions, &first, height, unit);
        study.into_iter().for_each(|study| self.finish_plot(ui, state, actions, study, height));
        timed_plots(ui, actions, &last, height, unit);
    }

    /// A click in it sets the parameter.
    fn finish_plot(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions, study: Study, height: f32) {
        let palette = theme::palette(ui);
        let playhead = state.playback.playhead.get();
        let running = RunningStudy::of(&mut self.study, study, ui.ctx());
        if let Some(failure) = running.failure.take() {
            actions.report(failure);
        }
        let chart = Chart { note: None, ..running.chart(palette) };
        let axis = running.study.sweep.x.clone();
        if let Some(x) = show(ui, &with_playhead(chart, playhead, palette), height) {
            let nearest = axis.values.iter().copied().min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs()));
            actions.edit(move |scenario| axis.binding.set_shared(scenario, nearest.unwrap_or(axis.values[0])));
        }
    }
}

/// The scenario's plot of finish times, if it has one.
fn finish_study(state: &AppState) -> Option<Study> {
    let studies =
        ReadyMade::of(&state.playback.scenario.name).filter_map(|plot| plot.study(&state.playback.scenario).ok());
    studies
        .into_iter()
        .find(|study| study.measure == Measure::WallTime && study.plotted == Plotted::Each && !study.has_curves)
}

/// Charts against wall-clock time, in which a click moves the playhead. Their x is in this `unit` of it.
fn timed_plots(ui: &mut Ui, actions: &mut Actions, charts: &[Chart], height: f32, unit: f64) {
    for chart in charts {
        if let Some(time) = show(ui, chart, height) {
            actions.push(UiAction::Seek(WallTime::new(time * unit)));
        }
    }
}

/// Shows `chart` across the panel. Gives the x that was clicked or dragged to.
fn show(ui: &mut Ui, chart: &Chart, height: f32) -> Option<f64> {
    // A title is often wider than the panel, and a label can wrap.
    ui.add(egui::Label::new(theme::bold(&chart.title, 13.0)).wrap());
    let untitled = Chart { title: String::new(), ..chart.clone() };
    let size = egui::vec2(ui.available_width(), height);
    ChartWidget::new(&untitled, &format!("Plot of {}", chart.title)).show(ui, size).chosen_x
}

/// `chart`, whose y is wall-clock time, with a line across it at `playhead`.
fn with_playhead(mut chart: Chart, playhead: f64, palette: &Palette) -> Chart {
    let x = chart.x_range();
    chart.y.range = Some(chart.y_range());
    chart.series.push(Series::new(
        "playhead",
        palette.focus,
        SeriesStyle::Line,
        [(x.from, playhead), (x.to, playhead)],
    ));
    chart
}
