//! A lesson's question or caption, with the buttons that go through its steps.

use egui::{Align, Button, Frame, Layout, Ui, vec2};

use crate::app::action::Actions;
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::widgets::canvas::color;
use crate::app::widgets::glossary;
use crate::app::widgets::theme;

const CAPTION_SIZE: f32 = 15.0;

/// Shows nothing outside a lesson.
pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let Some(lesson) = &state.lesson else { return };
    let Some(caption) = state.caption() else { return };
    let palette = theme::palette(ui);
    let step = lesson.step;
    let is_asking = lesson.is_asking;
    let steps = state.playback.scenario.lesson.len();
    let fill = color(palette.tint(if is_asking { palette.undone } else { palette.committed }, 0.13));
    Frame::new().fill(fill).corner_radius(6).inner_margin(10).show(ui, |ui| {
        ui.horizontal_top(|ui| {
            ui.allocate_ui_with_layout(vec2(ui.available_width() - 118.0, 76.0), Layout::top_down(Align::Min), |ui| {
                ui.set_min_size(vec2(ui.available_width(), 76.0));
                glossary::prose(
                    ui,
                    &format!("{}{caption}", if is_asking { "Predict first. " } else { "" }),
                    CAPTION_SIZE,
                );
                super::answer::show(ui, state, actions);
            });
            ui.with_layout(Layout::top_down_justified(Align::Center), |ui| {
                let is_last = !is_asking && step + 1 == steps;
                let name = if is_asking {
                    "Reveal"
                } else if is_last {
                    "Next lesson"
                } else {
                    "Next"
                };
                actions.bind(
                    ui.add_enabled(!is_last || state.next_in_course().is_some(), theme::primary(ui, name)),
                    Command::PageDown,
                );
                actions.bind(ui.add_enabled(step > 0, Button::new("Previous")), Command::PageUp);
                theme::aside(ui, format!("Step {} of {steps}", step + 1));
            });
        });
    });
}
