//! A lesson's question or caption, with the buttons that go through its steps.

use egui::{Align, Button, Frame, Layout, Rect, Ui, UiBuilder, Vec2, vec2};

use crate::app::action::Actions;
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::widgets::canvas::color;
use crate::app::widgets::glossary;
use crate::app::widgets::theme;

const CAPTION_SIZE: f32 = 15.0;
const MARGIN: f32 = 10.0;
const BUTTONS: Vec2 = vec2(112.0, 76.0);
/// Room for a question and its answer, so that the diagram keeps its size from step to step.
const USUAL_HEIGHT: f32 = 100.0;

/// Fills a panel at the bottom of the window. Shows nothing outside a lesson.
pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let Some(lesson) = &state.lesson else { return };
    let Some(caption) = state.caption() else { return };
    // A long caption makes the panel grow upwards, so this corner never moves.
    let corner = ui.max_rect().right_bottom() - Vec2::splat(MARGIN);
    let palette = theme::palette(ui);
    let fill = color(palette.tint(if lesson.is_asking { palette.undone } else { palette.committed }, 0.13));
    Frame::new().fill(fill).corner_radius(6).inner_margin(MARGIN).show(ui, |ui| {
        ui.set_min_size(vec2(ui.available_width(), if state.is_presenting { BUTTONS.y } else { USUAL_HEIGHT }));
        ui.scope(|ui| {
            ui.set_max_width(ui.available_width() - BUTTONS.x - 16.0);
            let opening = if lesson.is_asking { "Predict first. " } else { "" };
            glossary::prose(ui, &format!("{opening}{caption}"), CAPTION_SIZE);
            super::answer::show(ui, state, actions);
        });
    });
    let column = UiBuilder::new().max_rect(Rect::from_min_max(corner - BUTTONS, corner));
    buttons(&mut ui.new_child(column.layout(Layout::top_down_justified(Align::Center))), state, actions);
}

fn buttons(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let Some(lesson) = &state.lesson else { return };
    let steps = state.playback.scenario.lesson.len();
    let is_last = !lesson.is_asking && lesson.step + 1 == steps;
    let (name, command) = match is_last {
        false if lesson.is_asking => ("Reveal", Command::PageDown),
        false => ("Next", Command::PageDown),
        true if state.next_in_course().is_some() => ("Next lesson", Command::PageDown),
        true => ("All lessons", Command::Course),
    };
    actions.bind(ui.add(theme::primary(ui, name)), command);
    actions.bind(ui.add_enabled(lesson.step > 0, Button::new("Previous")), Command::PageUp);
    theme::aside(ui, format!("Step {} of {steps}", lesson.step + 1));
}
