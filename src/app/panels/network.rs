//! The GVT tab: the reduction network of each run, at the playhead.

use egui::{Sense, Ui, vec2};

use crate::app::state::AppState;
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::widgets::theme;
use crate::figure::diagram::network;

pub fn show(ui: &mut Ui, state: &AppState) {
    let time = state.playback.playhead;
    ui.label(theme::bold(format!("The reduction network at {time}"), 14.0));
    theme::aside(
        ui,
        "Each processor gives the lowest timestamp that it may yet execute or cancel. A tree picks the least, which is GVT. LPs see it after the latency.",
    );
    for run in &state.playback.runs {
        theme::section(ui, &format!("{} · GVT {}", run.title, run.trace.gvt_at(time).time));
        if let Some(why) = run.why_not_at(time) {
            theme::aside(ui, why);
            continue;
        }
        if network::height(run) == 0.0 {
            theme::aside(ui, "It is drawn for parallel runs on up to 16 processors.");
            continue;
        }
        let size = vec2(ui.available_width(), network::height(run));
        let mut canvas_widget = CanvasWidget::new(ui, size, Sense::hover(), "Reduction network", theme::palette(ui));
        network::draw(&mut canvas_widget.canvas, run, time);
        canvas_widget.paint(ui);
    }
}
