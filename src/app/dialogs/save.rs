//! Asks where to save, and whether to save before leaving. `state/document/save.rs` has what is written.

use std::path::{Path, PathBuf};

use egui::{Button, Context, Ui};

use super::Dialog;
use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::document::Next;
use crate::app::widgets::path_field::PathField;
use crate::app::widgets::progress::{self, watched};
use crate::app::widgets::theme;
use crate::base::job::Job;
use crate::recording::saved;

/// Saves to the scenario's own file, or asks where if it has none, and then does `next`.
pub fn save(context: &Context, state: &AppState, actions: &mut Actions, next: Option<Next>) {
    let mut dialog = SaveDialog::new(state, next);
    let is_done = state.own_file().is_some_and(|path| dialog.start(context, state, actions, &path));
    if !is_done {
        actions.push(UiAction::OpenDialog(Dialog::Save(dialog.into())));
    }
}

/// Asks where to save.
pub fn save_as(state: &AppState, actions: &mut Actions) {
    actions.push(UiAction::OpenDialog(Dialog::Save(SaveDialog::new(state, None).into())));
}

fn is_trace(path: &Path) -> bool {
    saved::RecordFormat::of(path) == Some(saved::RecordFormat::Trace)
}

/// Asks where to save, and stays up while a trace is written.
pub struct SaveDialog {
    field: PathField,
    /// What was waiting for the save.
    next: Option<Next>,
    /// Gives the trace's path once it is written.
    writing: Option<Job<PathBuf>>,
}

impl SaveDialog {
    fn new(state: &AppState, next: Option<Next>) -> Self {
        Self { field: PathField::new(state.suggested_file().display().to_string()), next, writing: None }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        ui.label(theme::bold("Save", 17.0));
        if state.needs_trace() && state.playback.scenario.has_model() {
            let has_run = is_trace(&self.field.path());
            ui.horizontal(|ui| {
                if ui.radio(has_run, "The scenario and this run").clicked() {
                    self.field.set_extension(crate::trace::file::EXTENSION);
                }
                if ui.radio(!has_run, "The scenario alone").clicked() {
                    self.field.set_extension("ron");
                }
            });
            theme::aside(ui, if has_run { "It opens as you see it now." } else { "It opens ready for a new run." });
        } else if state.document.has_unread_edits {
            theme::aside(ui, "The scenario's own file has edits from elsewhere that could not be read.");
        }
        let writing = &self.writing;
        let is_confirmed = self.field.show(ui, "Save", true, |ui| {
            writing.iter().for_each(|job| progress::bar(ui, "Saving…", job.share_done()));
        });
        let path = self.field.path();
        if is_confirmed && self.writing.is_none() && self.start(ui.ctx(), state, actions, &path) {
            ui.close();
        }
        let Some(written) = self.writing.as_mut().and_then(Job::take) else { return };
        self.writing = None;
        if let Some(path) = self.field.close_if_ok(ui, written) {
            actions.push(UiAction::TraceSaved(path));
            self.go_on(actions);
        }
    }

    /// Starts to save, and says whether it is already done. If not, the dialog has the error or the job.
    fn start(&mut self, context: &Context, state: &AppState, actions: &mut Actions, path: &Path) -> bool {
        let path = std::path::absolute(path).unwrap_or(path.to_owned());
        if is_trace(&path) {
            let started = state.trace_maker().map(|make| {
                let write =
                    Job::start(async move |progress| make()?.save_with(&path, progress).await.map(|()| path.clone()));
                self.writing = Some(watched(write, context));
            });
            self.field.error = started.err();
            return false;
        }
        self.field.error = state.write_scenario(&path).err();
        if self.field.error.is_none() {
            actions.push(UiAction::ScenarioSaved(path));
            self.go_on(actions);
        }
        self.field.error.is_none()
    }

    /// Does what was waiting for the save.
    fn go_on(&mut self, actions: &mut Actions) {
        if let Some(next) = self.next.take() {
            actions.push(UiAction::LeaveWithoutAsking(next));
        }
    }
}

/// Asks whether to save changes that are about to be lost.
pub struct UnsavedDialog {
    /// What is waiting for the answer.
    next: Option<Next>,
}

impl UnsavedDialog {
    pub fn new(next: Next) -> Self {
        Self { next: Some(next) }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        ui.label(theme::bold("Save your changes first?", 17.0));
        ui.horizontal(|ui| {
            if ui.add(theme::primary(ui, "Save")).clicked() {
                save(ui.ctx(), state, actions, self.next.take());
                ui.close();
            }
            if ui.add(Button::new("Discard")).clicked()
                && let Some(next) = self.next.take()
            {
                actions.push(UiAction::LeaveWithoutAsking(next));
                ui.close();
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
    }
}
