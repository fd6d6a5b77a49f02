//! The course by its parts, with the student's progress, beside the practice and the challenges.

use egui::{Align, Atom, Button, Layout, RichText, Ui, Vec2, vec2};

use super::{LESSONS, explore_button, go_on, go_on_label, is_finished, next_lesson, open_lesson};
use crate::app::action::{Actions, UiAction};
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::state::progress::LessonScore;
use crate::app::widgets::canvas::color;
use crate::app::widgets::theme;
use crate::explain::play::CHALLENGES;
use crate::scenario::course::{self, PARTS};

pub(super) const SIZE: Vec2 = vec2(1080.0, 620.0);

pub(super) fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    ui.horizontal(|ui| {
        ui.label(theme::bold("The course", 26.0));
        let finished = LESSONS.iter().filter(|lesson| is_finished(state, lesson)).count();
        ui.add_space(8.0);
        ui.weak(format!("{finished} of {} lessons finished", LESSONS.len()));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let button = theme::primary(ui, &go_on_label(state)).min_size(vec2(200.0, 32.0));
            if ui.add(button).on_hover_text(&LESSONS[next_lesson(state)].summary).clicked() {
                actions.push(go_on(state));
            }
            explore_button(ui, state, actions);
        });
    });
    ui.separator();
    ui.spacing_mut().item_spacing = vec2(28.0, 1.0);
    ui.columns(3, |columns| {
        for index in 0..PARTS.len() {
            part(&mut columns[index * 2 / PARTS.len()], state, actions, index);
        }
        theme::side_frame(&columns[2])
            .corner_radius(8)
            .outer_margin(egui::Margin { top: 10, ..Default::default() })
            .show(&mut columns[2], |ui| practice(ui, state, actions));
    });
}

fn heading(ui: &mut Ui, words: &str) {
    ui.add_space(14.0);
    ui.label(theme::bold(words, 15.0));
    ui.add_space(3.0);
}

/// A line to click, with a remark at its right.
fn entry(ui: &mut Ui, title: &str, is_chosen: bool, remark: &str) -> egui::Response {
    ui.spacing_mut().item_spacing.x = 6.0;
    let remark = RichText::new(remark).small().color(color(theme::palette(ui).gvt));
    let button = Button::selectable(is_chosen, (title, Atom::grow(), remark)).truncate();
    ui.add_sized([ui.available_width(), 28.0], button)
}

fn part(ui: &mut Ui, state: &AppState, actions: &mut Actions, index: usize) {
    heading(ui, &format!("Part {}. {}", index + 1, PARTS[index].title));
    let lessons = LESSONS.iter().enumerate().filter(|(_, lesson)| course::part_of(&lesson.name) == Some(index));
    for (position, lesson) in lessons {
        let is_next = position == next_lesson(state);
        let LessonScore { right, total } = state.progress.lesson_score(lesson);
        let remark = match (is_finished(state, lesson), total) {
            (true, 0) => "✓".to_owned(),
            (true, _) => format!("✓ seen, {right} of {total} right"),
            (false, _) => String::new(),
        };
        if entry(ui, &lesson.title, is_next, &remark).on_hover_text(&lesson.summary).clicked() {
            actions.push(open_lesson(state, position));
        }
    }
}

/// The ways to do it oneself.
fn practice(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    ui.label(theme::bold("Do it yourself", 15.0));
    theme::aside(ui, "New problems, marked as you go. Best after the core.");
    ui.add_space(3.0);
    let solved = state.progress.solved_in_all();
    let remark = if solved > 0 { format!("{solved} solved") } else { String::new() };
    actions.bind(entry(ui, "Practise", false, &remark), Command::Practise);
    heading(ui, "Be the protocol");
    theme::aside(ui, "You make every move, to reach a goal.");
    ui.add_space(3.0);
    for challenge in CHALLENGES {
        let remark = if state.progress.is_finished(&challenge.progress_key()) { "✓" } else { "" };
        if entry(ui, challenge.title, false, remark).on_hover_text(challenge.task).clicked() {
            actions.push(UiAction::StartChallenge(challenge));
        }
    }
}
