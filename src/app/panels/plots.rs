//! The Plots tab: charts that share the playhead with the diagram.

use egui::Ui;
use egui_plot::{GridMark, HLine, Line, LineStyle, Plot, Points, VLine};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::background::RunningStudy;
use crate::app::widgets::canvas::color;
use crate::app::widgets::theme;
use crate::base::time::WallTime;
use crate::experiment::studies::{Plotted, ReadyMade, Study};
use crate::figure::Scale;
use crate::figure::charts::{Chart, SeriesStyle, runs};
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
        let study = finish_study(state);
        let playhead = state.playback.playhead.get();
        let [from, to] = <[f64; 2]>::from(state.display.viewports.wall_clock.range()).map(WallTime::new);
        let stretches = (ui.available_width() / STRETCH).max(1.0) as usize;
        let charts = |now| {
            let extent = || runs::Extent { span: from..now, stretches };
            let variables = state.playback.runs.iter().flat_map(|run| runs::variables(run, extent(), palette));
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
                chart.marker = Some(crate::figure::charts::ChartMarker { x: playhead, y: None });
                chart
            };
            known.into_iter().zip(whole).map(framed).collect::<Vec<_>>()
        });
        let height = (room / (clocks.len() + usize::from(study.is_some()) + variables.len()).min(3) as f32 - 56.0)
            .clamp(110.0, 300.0);
        // What a protocol adapts comes first, unless there is a theorem to show.
        let (first, last) = if study.is_some() { (clocks, variables) } else { (variables, clocks) };
        timed_plots(ui, actions, &first, height);
        study.into_iter().for_each(|study| self.finish_plot(ui, state, actions, study, height));
        timed_plots(ui, actions, &last, height);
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
        if let Some([x, _]) = show(ui, &chart, usize::MAX, height, Some(playhead)) {
            let nearest = axis.values.iter().copied().min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs()));
            actions.edit(move |scenario| axis.binding.set_shared(scenario, nearest.unwrap_or(axis.values[0])));
        }
    }
}

/// The scenario's plot of finish times, if it has one.
fn finish_study(state: &AppState) -> Option<Study> {
    let studies =
        ReadyMade::of(&state.playback.scenario.name).filter_map(|plot| plot.study(&state.playback.scenario).ok());
    studies.into_iter().find(|study| study.measure == Measure::WallTime && study.reading == Plotted::Each)
}

/// Charts against wall-clock time, in which a click moves the playhead.
fn timed_plots(ui: &mut Ui, actions: &mut Actions, charts: &[Chart], height: f32) {
    for (index, chart) in charts.iter().enumerate() {
        if let Some([time, _]) = show(ui, chart, index, height, None) {
            actions.push(UiAction::Seek(WallTime::new(time)));
        }
    }
}

/// Shows `chart`, with a line across it at `level`. Gives the place that was clicked or dragged to.
fn show(ui: &mut Ui, chart: &Chart, id: usize, height: f32, level: Option<f64>) -> Option<[f64; 2]> {
    let focus = color(theme::palette(ui).focus);
    ui.add(egui::Label::new(theme::bold(&chart.title, 13.0)).wrap());
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().interact_size.y = 12.0;
        for series in chart.series.iter().filter(|series| !series.name.is_empty()) {
            let sign = match series.style {
                SeriesStyle::Dashed => "- -",
                SeriesStyle::Dots => "●",
                _ => "—",
            };
            ui.label(
                theme::bold(format!("{sign} {}", series.name).replace(' ', "\u{a0}"), 11.5).color(color(series.color)),
            );
        }
    });
    chart.note.as_ref().map(|note| theme::aside(ui, note));
    chart.reaches_infinity().then(|| theme::aside(ui, "A line along the top is at ∞."));
    let [x, y] = [chart.x_range(), chart.y_range()].map(|range| (range.from, range.to));
    let small = |label: &str| egui::RichText::new(label).size(11.5);
    let plot = Plot::new((&chart.title, id))
        .height(height)
        .allow_zoom(false)
        .allow_drag(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false);
    let plot = plot
        .allow_axis_zoom_drag(false)
        .show_crosshair(false)
        .sense(egui::Sense::CLICK | egui::Sense::DRAG)
        .grid_spacing(8.0..=16.0);
    let x_spacing = (7.0 * x.1.abs().max(1.0).log10().ceil() as f32 + 14.0).max(32.0);
    let marks = |room: f32, spacing: f32, range: (f64, f64), whole: bool| {
        let scale = Scale::linear(range, (0.0, room));
        let step = (range.1 - range.0) / 4.0;
        move |_| {
            scale
                .round_values(spacing, f64::from(whole))
                .into_iter()
                .map(|value| GridMark { value, step_size: step })
                .collect()
        }
    };
    let plot = plot
        .x_grid_spacer(marks(ui.available_width() - 50.0, x_spacing, x, chart.x.whole))
        .y_grid_spacer(marks(height - 20.0, 32.0, y, false));
    let plot = plot.grid_color(color(theme::palette(ui).rule));
    let axis = |hints: egui_plot::AxisHints<'static>, label: &str| {
        let hints = hints
            .label(small(label))
            .label_spacing(8.0..=10.0)
            .formatter(|mark, _| crate::base::text::number(mark.value));
        vec![hints.tick_label_font(theme::font(11.0, false))]
    };
    let plot = plot
        .custom_x_axes(axis(egui_plot::AxisHints::new_x(), &chart.x.label))
        .custom_y_axes(axis(egui_plot::AxisHints::new_y().min_thickness(22.0), &chart.y.label));
    let shown = plot.show(ui, |plot| {
        plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max([x.0, y.0], [x.1, y.1 + 0.01 * (y.1 - y.0)]));
        for series in &chart.series {
            let points: Vec<[f64; 2]> = series.data.iter().map(|datum| [datum.x, datum.height(y.1)]).collect();
            let style =
                if series.style == SeriesStyle::Dashed { LineStyle::Dashed { length: 5.0 } } else { LineStyle::Solid };
            match series.style {
                SeriesStyle::Dots | SeriesStyle::Bars => {
                    plot.points(Points::new(&series.name, points).color(color(series.color)).radius(2.8))
                }
                _ => plot.line(
                    Line::new(&series.name, points)
                        .color(color(series.color))
                        .width(1.6)
                        .style(style)
                        .allow_band(false),
                ),
            }
        }
        chart.marker.inspect(|marker| plot.vline(VLine::new("", marker.x).color(focus).allow_hover(false)));
        level.inspect(|level| plot.hline(HLine::new("playhead", *level).color(focus)));
        plot.pointer_coordinate().filter(|_| plot.response().clicked() || plot.response().dragged())
    });
    shown.response.accessible_name(format!("Plot of {}", chart.title));
    shown.inner.map(|at| [at.x, at.y])
}
