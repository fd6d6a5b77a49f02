//! Asks for a file to open.

use egui::Ui;

use crate::app::action::{Actions, UiAction};
use crate::app::widgets::path_field::PathField;
use crate::app::widgets::theme;
use crate::base::error::Error;

#[derive(Default)]
pub struct OpenDialog {
    field: PathField,
}

impl OpenDialog {
    /// The dialog again, after what was `typed` in it could not be opened.
    pub fn failed(typed: String, error: Error) -> Self {
        let mut field = PathField::new(typed);
        field.error = Some(error);
        Self { field }
    }

    pub fn show(&mut self, ui: &mut Ui, actions: &mut Actions) {
        ui.label(theme::bold("Open a scenario, a trace or an exported figure", 17.0));
        theme::aside(ui, "Or paste a link here, or drop a file on the window.");
        if self.field.show(ui, "Open", false, |_| {}) {
            ui.close();
            actions.push(UiAction::OpenFile { path: self.field.path(), typed: Some(self.field.text.clone()) });
        }
    }
}
