//! The first screen: one idea, a run that shows it, and the way into the course. It uses no term of the field.

use egui::{Align, Layout, RichText, Sense, Ui, Vec2, vec2};

use super::{explore_button, go_on, go_on_label};
use crate::app::action::Actions;
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::widgets::theme;
use crate::base::error::Result;
use crate::executor::Pool;
use crate::figure::Diagram;
use crate::recording::Recording;
use crate::scenario::gallery;

pub(super) const SIZE: Vec2 = vec2(760.0, 520.0);
const PICTURE_HEIGHT: f32 = 215.0;

pub const HEADLINE: &str = "Run ahead, and undo it if you were wrong";
pub const IDEA: &str = "Two processors share one simulation. B hurries on to event 5. Then A sends it event 2, which \
                        had to come first. So B undoes its work, and does both in the right order.";

/// The run in the picture.
pub struct Welcome {
    run: Result<Recording>,
}

impl Welcome {
    pub(super) fn new() -> Self {
        Self { run: gallery::open("straggler").and_then(|scenario| Recording::complete(&scenario, 0, Pool::default())) }
    }

    pub(super) fn show(&self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        ui.with_layout(Layout::top_down(Align::Center), |ui| {
            ui.label(RichText::new("warpscope shows how a simulation runs in parallel").size(15.0).weak());
            ui.add_space(4.0);
            ui.label(theme::bold(HEADLINE, 30.0));
            if let Ok(run) = &self.run {
                picture(ui, run);
            }
            ui.label(RichText::new(IDEA).size(16.5));
            ui.add_space(28.0);
            let start = ui.add_sized([260.0, 44.0], theme::primary(ui, &go_on_label(state)));
            if start.on_hover_text("Short lessons, one step at a time. They assume nothing (Page Down)").clicked() {
                actions.push(go_on(state));
            }
            ui.add_space(14.0);
            ui.scope(|ui| {
                ui.visuals_mut().widgets.inactive.bg_stroke = egui::Stroke::new(1.0, egui::Color32::TRANSPARENT);
                ui.visuals_mut().override_text_color = Some(ui.visuals().hyperlink_color);
                actions.button(ui, "All lessons, practice and challenges", Command::Course);
                explore_button(ui, state, actions);
            });
        });
    }
}

fn picture(ui: &mut Ui, run: &Recording) {
    let size = vec2(ui.available_width(), PICTURE_HEIGHT);
    let name = "B executes event 5, undoes it when event 2 arrives from A, and executes 2 and then 5";
    let mut widget = CanvasWidget::new(ui, size, Sense::hover(), name, theme::palette(ui));
    Diagram::of(vec![run]).draw_lanes_alone(&mut widget.canvas);
    widget.paint(ui);
}
