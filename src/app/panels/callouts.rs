//! The buttons that add, edit and delete callouts: for what is selected, and in the sidebar's list of them all.

use egui::{Button, RichText, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::display::Picked;
use crate::app::typing::TypingSubject;
use crate::app::widgets::theme;
use crate::figure::Target;

/// Offers a callout on `picked`, if it is an event, an arrow or a rollback.
pub fn show_choices(ui: &mut Ui, state: &AppState, actions: &mut Actions, picked: Picked) {
    if state.is_presenting || !matches!(picked.target, Target::Item(_)) {
        return;
    }
    let note = state.note_on(picked);
    let button = ui.button(if note.is_some() { "Edit its callout" } else { "Add a callout" });
    if button.on_hover_text("Or click it in the diagram and type (Enter)").clicked() {
        actions.push(UiAction::StartTyping(TypingSubject::CalloutOn(picked)));
    }
    if let Some(index) = note.filter(|_| ui.button("Delete its callout").clicked()) {
        delete(actions, index);
    }
}

pub fn delete(actions: &mut Actions, index: usize) {
    actions.edit(move |scenario| {
        if index < scenario.notes.len() {
            scenario.notes.remove(index);
        }
    });
}

/// Lists every note, those too whose anchors are not in this run.
pub fn show_list(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let notes = &state.playback.scenario.notes;
    if notes.is_empty() {
        return;
    }
    theme::section(ui, "Callouts");
    for (index, note) in notes.iter().enumerate() {
        ui.horizontal(|ui| {
            let cross = ui.button("×").accessible_name(format!("Delete the callout: {}", note.text));
            if cross.on_hover_text("Delete this callout").clicked() {
                delete(actions, index);
            }
            let text = Button::new(RichText::new(&note.text).small()).frame_when_inactive(false).truncate();
            if ui.add(text).on_hover_text(format!("On {}. Click to edit it.", note.at)).clicked() {
                actions.push(UiAction::StartTyping(TypingSubject::Note(index)));
            }
        });
        if state.callouts.missing.contains(note) {
            theme::aside(ui, format!("Not in this run: {}", note.at));
        }
    }
    ui.separator();
}
