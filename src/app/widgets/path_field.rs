//! The field in which a dialog asks for a file, with its buttons and its error.

use std::path::{Path, PathBuf};

use egui::{Key, TextEdit, Ui};

use super::canvas::color;
use super::progress::watched;
use super::theme;
use crate::app::platform;
use crate::base::IS_BROWSER;
use crate::base::error::{Error, Result};
use crate::base::job::Job;

/// A typed path. A desktop may have no file chooser, so browsing is only an aid.
#[derive(Default)]
pub struct PathField {
    pub text: String,
    browsing: Option<Job<Option<PathBuf>>>,
    pub error: Option<Error>,
    has_had_focus: bool,
}

impl PathField {
    pub fn new(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    /// An empty field that does not take the focus when it appears.
    pub fn unfocused() -> Self {
        Self { has_had_focus: true, ..Self::default() }
    }

    pub fn set_extension(&mut self, extension: &str) {
        self.text = Path::new(&self.text).with_extension(extension).display().to_string();
    }

    /// The text without quotes, and with `~` expanded.
    pub fn path(&self) -> PathBuf {
        let text = self.text.trim().trim_matches('"');
        text.strip_prefix("~/").zip(std::env::home_dir()).map_or(text.into(), |(rest, home)| home.join(rest))
    }

    /// Shows the field alone. Says whether Enter was pressed in it.
    pub fn row(&mut self, ui: &mut Ui, name: &str, is_saving: bool) -> bool {
        if let Some(Ok(Some(path))) = self.browsing.as_mut().and_then(Job::take) {
            self.text = path.display().to_string();
        }
        let entered = ui.horizontal(|ui| {
            let label = ui.label(name);
            let field = ui.add(TextEdit::singleline(&mut self.text).desired_width(330.0)).labelled_by(label.id);
            // On a tablet, the focus would bring up a keyboard over the dialog.
            if !std::mem::replace(&mut self.has_had_focus, true) && !ui.input(|input| input.has_touch_screen()) {
                field.request_focus();
            }
            // A browser saves by downloading.
            if !(IS_BROWSER && is_saving) && ui.button("Browse…").clicked() {
                let name = self.path().file_name().unwrap_or_default().to_string_lossy().into_owned();
                self.browsing = Some(watched(platform::choose_file(&name, is_saving), ui.ctx()));
            }
            field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
        });
        entered.inner
    }

    /// Shows the field and its buttons, with `more` beside them. Says whether the user confirmed.
    pub fn show(&mut self, ui: &mut Ui, verb: &str, is_saving: bool, more: impl FnOnce(&mut Ui)) -> bool {
        (self.row(ui, "File", is_saving) | self.buttons(ui, verb, is_saving, more)) && self.require("a file")
    }

    /// Says whether it is filled in, and otherwise asks for `what`.
    pub fn require(&mut self, what: &str) -> bool {
        let is_empty = self.path().as_os_str().is_empty();
        if is_empty {
            self.error = Some(Error::Input(format!("name {what} first")));
        }
        !is_empty
    }

    /// Shows any error and the buttons alone. Says whether the first was pressed.
    pub fn buttons(&mut self, ui: &mut Ui, verb: &str, is_saving: bool, more: impl FnOnce(&mut Ui)) -> bool {
        if let Some(error) = &self.error {
            ui.colored_label(color(theme::palette(ui).rollback), egui::RichText::new(error.to_string()).monospace());
        }
        let verb = if is_saving && self.path().is_file() { "Replace" } else { verb };
        let pressed = ui.horizontal(|ui| {
            let pressed = ui.add(theme::primary(ui, verb)).clicked();
            if ui.button("Cancel").clicked() {
                ui.close();
            }
            more(ui);
            pressed
        });
        pressed.inner
    }

    /// Closes the dialog on success, and otherwise keeps it open with the error.
    pub fn close_if_ok<T>(&mut self, ui: &Ui, result: Result<T>) -> Option<T> {
        result.inspect(|_| ui.close()).map_err(|error| self.error = Some(error)).ok()
    }
}
