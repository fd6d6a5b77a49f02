//! The screens that stand in front of the scenario: a welcome for the newcomer, and the contents, from which the
//! course, the practice and the challenges are all reached.

mod contents;
pub mod welcome;

use std::sync::LazyLock;

use egui::{Align, CentralPanel, Frame, Layout, ScrollArea, Ui, UiBuilder, vec2};
use welcome::Welcome;

use super::action::{Actions, UiAction};
use super::command::Command;
use super::panels::notices;
use super::state::AppState;
use super::state::document::Next;
use super::state::progress::StudentProgress;
use crate::scenario::gallery::{self, BuiltInScenario};
use crate::scenario::{Scenario, course};

/// The course's lessons, in order.
pub static LESSONS: LazyLock<Vec<Scenario>> =
    LazyLock::new(|| course::lessons().flat_map(BuiltInScenario::scenario).collect());

/// The screen that fills the window.
pub enum Home {
    Welcome(Box<Welcome>),
    Contents,
    /// The same, opened in the middle of a game.
    ContentsOverGame,
}

impl Home {
    pub fn welcome() -> Self {
        Self::Welcome(Box::new(Welcome::new()))
    }

    pub fn show(&self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        CentralPanel::no_frame().frame(Frame::new().fill(ui.visuals().panel_fill)).show(ui, |ui| {
            notices::show(ui, state, actions);
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match self {
                Self::Welcome(welcome) => centred(ui, welcome::SIZE, |ui| welcome.show(ui, state, actions)),
                Self::Contents | Self::ContentsOverGame => {
                    centred(ui, contents::SIZE, |ui| contents::show(ui, state, actions))
                }
            });
        });
    }

    /// What a key does here. Those that would change the scenario behind this screen do nothing.
    pub fn action_of(&self, command: Command, state: &AppState) -> Option<UiAction> {
        use Command::*;
        match command {
            PageDown | Play => Some(go_on(state)),
            Deselect | Course if matches!(self, Self::ContentsOverGame) => Some(UiAction::ResumeGame),
            Deselect => Some(UiAction::CloseHome),
            Course | Practise | SwitchTheme | Present | NewScript | Open | Import | Keys => {
                Some(UiAction::Run(command))
            }
            _ => None,
        }
    }
}

/// Lays `page` out in the middle of the window, as a column of about this `size`.
fn centred(ui: &mut Ui, size: egui::Vec2, page: impl FnOnce(&mut Ui)) {
    let room = ui.available_rect_before_wrap();
    let margin = ((room.size() - size) / 2.0).max(vec2(16.0, 12.0));
    let column = room.shrink2(margin);
    ui.scope_builder(UiBuilder::new().max_rect(column).layout(Layout::top_down(Align::Min)), page);
}

fn is_finished(state: &AppState, lesson: &Scenario) -> bool {
    state.progress.is_finished(&StudentProgress::lesson_name(lesson))
}

/// The lesson to go on with: the first that is not finished, counting from the one on show.
fn next_lesson(state: &AppState) -> usize {
    let from = state.position_in_course().unwrap_or(0);
    (from..LESSONS.len()).chain(0..from).find(|position| !is_finished(state, &LESSONS[*position])).unwrap_or(from)
}

fn go_on(state: &AppState) -> UiAction {
    open_lesson(state, next_lesson(state))
}

/// The words on the button that does [`go_on`].
fn go_on_label(state: &AppState) -> String {
    match next_lesson(state) {
        0 if state.position_in_course().is_none() => "Start the course".to_owned(),
        position => format!("Continue with lesson {}", position + 1),
    }
}

/// The lesson that is on show keeps its step.
fn open_lesson(state: &AppState, position: usize) -> UiAction {
    if state.position_in_course() == Some(position) {
        UiAction::CloseHome
    } else {
        UiAction::Leave(Next::load(LESSONS[position].clone()))
    }
}

/// A button that leads to the whole window, with its gallery.
fn explore_button(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let help = "The whole window, with a gallery of examples and every control";
    if ui.button("Explore on your own").on_hover_text(help).clicked() {
        let example = state.position_in_course().and_then(|_| gallery::open("echo").ok());
        actions.push(example.map_or(UiAction::CloseHome, |example| UiAction::Leave(Next::load(example))));
    }
}
