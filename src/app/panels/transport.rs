//! The bar under the view: the narration and the play controls.

use egui::{Align, Button, Frame, Label, Layout, Slider, Ui, vec2};

use super::status;
use crate::app::action::{Actions, UiAction};
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::state::playback::SPEEDS;
use crate::app::widgets::canvas::color;
use crate::app::widgets::glossary;
use crate::app::widgets::{theme, variables};
use crate::base::time::WallTime;
use crate::explain::narration;
use crate::figure::diagram::{LEAST_IN_SECONDS, MICROSECONDS};
use crate::scenario::{AxisSpacing, View};

const SENTENCE_SIZE: f32 = 15.0;

/// A lesson's caption describes its own moment. The narration is shown if the user moves on.
fn is_captioned(state: &AppState) -> bool {
    state.lesson.as_ref().is_some_and(|lesson| lesson.moment == state.playback.playhead || state.playback.is_gliding())
}

/// Whether the bar has anything in it.
pub fn is_shown(state: &AppState) -> bool {
    (state.display.is_timeline() || state.display.view.is_instant()) && !(state.is_presenting && is_captioned(state))
}

/// The course sets the switches itself, so they stay out of sight until the student leaves a step's moment.
fn has_switches(state: &AppState) -> bool {
    !(state.is_presenting || is_captioned(state) && state.position_in_course().is_some())
}

pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    if state.lesson.is_none() {
        narration(ui, state);
        ui.add_space(2.0);
        controls(ui, state, actions);
        if has_switches(state) {
            switches(ui, state, actions);
        }
        return;
    }
    // What comes and goes in a lesson is above the controls, which therefore stay under the pointer.
    if !is_captioned(state) {
        narration(ui, state);
    }
    if has_switches(state) {
        switches(ui, state, actions);
    }
    controls(ui, state, actions);
}

fn controls(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    ui.horizontal(|ui| {
        let play = theme::primary(ui, if state.playback.is_playing() { "Pause" } else { "Play" });
        actions.bind(ui.add(play.min_size(vec2(70.0, 26.0))), Command::Play);
        actions.button(ui, "Back", Command::Back);
        actions.button(ui, "Step", Command::Step);
        if state.vocabulary().allows("rollback") {
            let button = ui.add_enabled(state.playback.may_have_next_rollback(), Button::new("Next rollback"));
            actions.bind(button, Command::NextRollback);
        }
        actions.button(ui, "Restart", Command::Restart);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let speed = ui.menu_button(format!("Speed {}×", SPEEDS[state.playback.speed()]), |ui| {
                for (index, speed) in SPEEDS.iter().enumerate() {
                    if ui.selectable_label(index == state.playback.speed(), format!("{speed}×")).clicked() {
                        actions.push(UiAction::SetSpeed(index));
                    }
                }
            });
            speed.response.on_hover_text("The speed of playback and of live workers (Up, Down)");
            // The verdict on the run would give away the questions before its end.
            if !state.is_presenting && !has_switches(state) && state.playback.playhead >= state.playback.edge() {
                status::show(ui, state);
            }
            scrubber(ui, state, actions);
        });
    });
}

fn switches(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    ui.horizontal(|ui| {
        ui.spacing_mut().button_padding.y = 1.0;
        let switches = [
            ("Hindsight", state.display.shows_hindsight(), Command::Hindsight),
            ("Critical path", state.display.critical_path, Command::CriticalPath),
            ("Event axis", state.display.spacing == AxisSpacing::Events, Command::EventAxis),
            ("Follow", state.preferences.follow, Command::Follow),
        ];
        let vocabulary = state.vocabulary();
        let view = state.display.view;
        let applies = |command| !view.is_instant() || (view == View::Chain && command == Command::Hindsight);
        for (name, mut is_on, command) in switches
            .into_iter()
            .filter(|(name, is_on, command)| applies(*command) && (*is_on || vocabulary.allows(name)))
        {
            let is_possible = match command {
                Command::CriticalPath => is_on || state.why_no_critical_path().is_none(),
                Command::EventAxis => state.playback.runs.iter().all(|run| run.overview().is_none()),
                _ => true,
            };
            actions.bind(ui.add_enabled(is_possible, egui::Checkbox::new(&mut is_on, name)), command);
        }
        if !view.is_instant() {
            actions.button(ui, "Fit", Command::Fit);
            variable_choice(ui, state, actions);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| status::show(ui, state));
    });
}

/// Offered here only where the variables are the author's own, or one is on show. Inspect offers any.
fn variable_choice(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let names = state.variable_names();
    let mut chosen = state.display.variable.clone();
    if chosen.is_some() || (state.playback.runs[0].has_own_variables && !names.is_empty()) {
        ui.add_space(6.0);
        ui.label("Variable");
        if variables::choose(ui, "Variable to show", &names, &mut chosen) {
            actions.push(UiAction::ShowVariable(chosen));
        }
    }
}

fn scrubber(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let edge = state.playback.edge().get().max(1e-6);
    let map = state.wall_clock_map((0.0, edge));
    let time = state.playback.playhead.get();
    let mut place = map.place(time);
    let is_short = edge < 1000.0;
    let width = if is_short { 46.0 } else { 74.0 };
    let reading = match edge {
        _ if is_short => state.playback.playhead.to_string(),
        LEAST_IN_SECONDS.. if state.playback.runs[0].is_flat_out => format!("{:.3} s", time / MICROSECONDS),
        _ => format!("{time:.0}"),
    };
    ui.add_sized([width, 20.0], Label::new(reading).truncate());
    ui.spacing_mut().slider_width = (ui.available_width() - 8.0).max(30.0);
    let slider = Slider::new(&mut place, map.place(0.0)..=map.place(edge))
        .show_value(false)
        .smart_aim(false)
        .clamping(egui::SliderClamping::Edits);
    if ui.add(slider).accessible_name("Playhead").changed() {
        actions.push(UiAction::Seek(WallTime::new(map.time(place))));
    }
}

/// Narrates the latest thing to have happened in any pane. In a tie, the upper pane wins.
fn sentence(state: &AppState) -> String {
    if state.display.view == View::VirtualTime {
        return "Each committed event depends on its predecessor on the same LP and on its antecedent, which sent it. \
                crit is the earliest that it could complete, if it waited for both."
            .to_owned();
    }
    let playback = &state.playback;
    let variable = state.display.variable.as_deref();
    let told = narration::latest_of(playback.runs.iter(), variable, playback.playhead, playback.scenario.vocabulary());
    match told.filter(|_| playback.playhead > WallTime::ZERO) {
        Some(sentence) => sentence,
        None if state.display.shows_hindsight() && !state.playback.is_live() => {
            "This is the whole run in hindsight. Press Play to watch it happen, or Step to take it slowly.".to_owned()
        }
        None if state.playback.is_playing() => "Each LP starts on the earliest event that it has.".to_owned(),
        None => "Nothing has happened yet. Press Play, or Step to go one event at a time.".to_owned(),
    }
}

/// Always two lines high, so that the diagram does not move.
fn narration(ui: &mut Ui, state: &AppState) {
    let palette = theme::palette(ui);
    let frame = Frame::new()
        .fill(color(palette.tint(palette.focus, 0.09)))
        .corner_radius(6)
        .inner_margin(egui::Margin::symmetric(10, 5));
    frame.show(ui, |ui| {
        let size = vec2(ui.available_width(), 2.6 * SENTENCE_SIZE);
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            glossary::prose(ui, &sentence(state), SENTENCE_SIZE);
        });
    });
}
