//! The views of the runs as they stand at the playhead: their topology, and one side's Markov chain.

use egui::{Align, CursorIcon, Layout, Sense, Ui, vec2};

use crate::app::action::{Actions, UiAction};
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::state::display::{Picked, Tab};
use crate::app::state::plot_choice::PlotChoice;
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::widgets::theme;
use crate::figure::{Picture, Point, Target};
use crate::scenario::View;

/// The button makes no run longer than this, in virtual time.
const LONGEST_RUN: f64 = 2e5;

/// Gives the size of the picture, if there is one.
pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) -> Option<Point> {
    let view = state.display.view;
    let selection = state.selection();
    let diagram = state.diagram(selection.as_ref());
    let picture = match Picture::of_runs(view, diagram, &state.playback.scenario, state.display.plot.side) {
        Ok(picture) => picture,
        Err(error) => {
            egui::Frame::new().inner_margin(24).show(ui, |ui| ui.label(error.to_string()));
            return None;
        }
    };
    if view == View::Chain && !state.is_presenting {
        egui::Frame::new().inner_margin(vec2(8.0, 4.0)).show(ui, |ui| chain_bar(ui, state, actions));
    }
    let name = if view == View::Chain { "Markov chain" } else { "LPs and channels" };
    // Not focusable: a click here must leave the arrow keys to the playhead.
    let mut widget = CanvasWidget::new(ui, ui.available_size(), Sense::CLICK, name, theme::palette(ui));
    picture.fill(&mut widget.canvas);
    widget.paint(ui);
    let picked = widget.pointer().and_then(|at| widget.canvas.pick(at)).map(|(pane, target)| Picked { pane, target });
    if let Some(Picked { pane, target: Target::Lane(lane) }) = picked {
        let name = &state.playback.runs[pane].trace.lane(lane).name;
        let response = widget.response.clone().on_hover_cursor(CursorIcon::PointingHand);
        response.on_hover_text_at_pointer(format!("Click to see the state and queues of {name}"));
    }
    if widget.response.clicked() {
        actions.push(UiAction::Select(picked));
        picked.iter().for_each(|_| actions.push(UiAction::ShowTab(Tab::Inspect)));
    }
    Some(widget.canvas.size)
}

/// The choice of side, and a way to measure for longer.
fn chain_bar(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let scenario = &state.playback.scenario;
    let shown = scenario.side_with_chain(state.display.plot.side).unwrap_or(0);
    let sides: Vec<_> = state.playback.runs.iter().enumerate().filter(|(_, run)| run.chain.is_some()).collect();
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let longer = 10.0 * state.playback.runs[shown].setup.end.get();
            let button = ui.add_enabled(longer <= LONGEST_RUN, egui::Button::new("Run 10× longer"));
            if button.on_hover_text("The longer the run, the nearer its shares come to the predicted ones").clicked() {
                actions.push(UiAction::Run(Command::ToEnd));
                actions.edit(move |scenario| scenario.end = Some(longer));
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
                for (side, run) in sides.iter().filter(|_| sides.len() > 1) {
                    if theme::tab(ui, *side == shown, &run.title).clicked() {
                        actions.push(UiAction::SetPlot(PlotChoice { side: *side, ..state.display.plot.clone() }));
                    }
                }
            });
        });
    });
}
