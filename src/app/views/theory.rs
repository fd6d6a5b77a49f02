//! A sweep of any parameter against theory, above the run at the current values.

use egui::{ComboBox, Sense, Ui, vec2};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::background::RunningStudy;
use crate::app::state::plot_choice::{PlotChoice, sweepable};
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::widgets::chart::ChartWidget;
use crate::app::widgets::theme;
use crate::experiment::studies::{ReadyMade, Sample, main_measure};
use crate::figure::charts::HoveredValue;
use crate::figure::{Diagram, Point, point};

/// The sweep that is running or has been run.
#[derive(Default)]
pub struct TheoryView {
    pub study: Option<RunningStudy>,
}

/// A drop-down list of `choices`.
fn pick<T: Copy + PartialEq>(
    ui: &mut Ui,
    label: &str,
    help: &str,
    chosen: &mut T,
    choices: Vec<(T, String)>,
    width: f32,
) {
    let shown = choices.iter().find(|(choice, _)| choice == chosen).map(|(_, name)| name.clone()).unwrap_or_default();
    ui.allocate_ui(vec2(width, 24.0), |ui| {
        let list = ComboBox::from_id_salt(label).selected_text(shown).width(width).height(420.0).truncate().show_ui(
            ui,
            |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                choices.into_iter().for_each(|(choice, name)| _ = ui.selectable_value(chosen, choice, name));
            },
        );
        list.response.accessible_name(label).on_hover_text(help);
    });
}

impl TheoryView {
    /// Gives the size of the plot, if there is one.
    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) -> Option<Point> {
        let mut choice = state.display.plot.clone();
        egui::Frame::new()
            .inner_margin(egui::Margin::symmetric(12, 6))
            .show(ui, |ui| ui.horizontal(|ui| plot_pickers(ui, state, &mut choice)));
        if choice != state.display.plot {
            actions.push(UiAction::SetPlot(choice.clone()));
        }
        let palette = theme::palette(ui);
        let room = ui.available_size();
        let study = choice.study(&state.playback.in_force()).map_err(|error| actions.report(error)).ok()?;
        let running = RunningStudy::of(&mut self.study, study, ui.ctx());
        if let Some(failure) = running.failure.take() {
            actions.report(failure);
        }
        let chart = running.chart(palette);
        let size = vec2(room.x, room.y * 0.64);
        let widget = ChartWidget::new(&chart, "Sweep").click_hint("Click to show this run.");
        // Another sweep starts with no zoom.
        let response = ui.push_id((&chart.x.label, &chart.y.label), |ui| widget.show(ui, size)).inner;
        if let Some(clicked) = response.clicked_point {
            show_run(state, actions, running, &clicked);
        }
        ui.separator();
        let mut canvas_widget = CanvasWidget::new(ui, ui.available_size(), Sense::hover(), "Diagram", palette);
        let run = state.playback.runs.get(state.display.plot.side).unwrap_or(&state.playback.runs[0]);
        Diagram { legend: false, ..Diagram::of(vec![run]) }.draw(&mut canvas_widget.canvas);
        canvas_widget.paint(ui);
        Some(point(size.x, size.y))
    }
}

/// Gives the scenario the values at which the `clicked` point was measured.
fn show_run(state: &AppState, actions: &mut Actions, running: &RunningStudy, clicked: &HoveredValue) {
    let RunningStudy { study, points, .. } = running;
    let height = |sample: &Sample| study.heat_map_axis().and(sample.y).unwrap_or(sample.estimate.value);
    let is_clicked = |sample: &Sample| sample.x == clicked.x && height(sample) == clicked.y;
    for series in 0..study.series().len() {
        if let Some(sample) = study.measured(series, points).into_iter().find(is_clicked) {
            let values = study.sweep.scenario_at(sample.run_x, sample.y).values;
            let side = study.first_side + study.side_of(series);
            actions.push(UiAction::SetPlot(PlotChoice { side, ..state.display.plot.clone() }));
            actions.edit(move |scenario| scenario.values = values);
            return;
        }
    }
}

fn plot_pickers(ui: &mut Ui, state: &AppState, choice: &mut PlotChoice) {
    let scenario = &state.playback.scenario;
    let width = (ui.available_width() / 4.0 - 8.0).min(260.0);
    let ready_made = ReadyMade::of(&scenario.name).map(|plot| (Some(plot.name), plot.title.to_owned()));
    let plots = [(None, "Your own sweep".to_owned())].into_iter().chain(ready_made).collect();
    let plot_width = if choice.ready_made.is_some() { 2.4 * width } else { width };
    pick(ui, "Plot", "Choose a ready-made plot, or a sweep of your own", &mut choice.ready_made, plots, plot_width);
    if choice.ready_made.is_some() {
        return;
    }
    let bindings: Vec<_> = sweepable(scenario).iter().map(|parameter| (parameter.name, parameter.label())).collect();
    pick(
        ui,
        "Parameter to sweep",
        "The scenario is run at many values of this, along the x axis",
        &mut choice.x,
        bindings.clone(),
        width,
    );
    let seconds = bindings.into_iter().filter(|(name, _)| *name != choice.x).map(|(name, label)| (Some(name), label));
    pick(
        ui,
        "Second parameter, for a heat map",
        "Vary another parameter too, and draw a heat map of both",
        &mut choice.y,
        [(None, "No second one".to_owned())].into_iter().chain(seconds).collect(),
        width,
    );
    let main = main_measure(scenario);
    let measured = state.playback.runs[0]
        .findings
        .measures
        .keys()
        .filter(|measure| **measure != main)
        .map(|measure| (Some(*measure), measure));
    let measures =
        [(None, &main)].into_iter().chain(measured).map(|(choice, measure)| (choice, measure.title().to_owned()));
    pick(ui, "Measure", "What to take from each run and plot", &mut choice.measure, measures.collect(), width);
}
