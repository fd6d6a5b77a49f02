//! Dialogs, of which one at a time covers the window.
//!
//! To add one, give it a file here with a `show` and a variant of [`Dialog`]. `UiAction::OpenDialog` opens it, and it
//! closes itself with `ui.close()`.

pub mod export;
pub mod import;
mod keys;
pub mod open;
mod ross_samples;
pub mod save;
pub mod web_page;

use egui::{Context, Id, Modal};
use export::{ExportDialog, ExportSource};
use import::ImportDialog;
use open::OpenDialog;
use ross_samples::SamplesDialog;
use save::{SaveDialog, UnsavedDialog};
use web_page::WebPageDialog;

use super::action::Actions;

/// The dialog that is open, with what it keeps between frames.
pub enum Dialog {
    Open(OpenDialog),
    Import(Box<ImportDialog>),
    Samples(Box<SamplesDialog>),
    Export(Box<ExportDialog>),
    Save(Box<SaveDialog>),
    Unsaved(UnsavedDialog),
    WebPage(Box<WebPageDialog>),
    Keys,
}

impl Dialog {
    /// Says whether it stays open.
    pub fn show(&mut self, context: &Context, source: &ExportSource<'_>, actions: &mut Actions) -> bool {
        let state = source.state;
        let modal = Modal::new(Id::unique("dialog")).show(context, |ui| {
            ui.set_max_width(if matches!(self, Self::Keys | Self::Export(_)) { 1000.0 } else { 480.0 });
            match self {
                Self::Open(dialog) => dialog.show(ui, actions),
                Self::Import(dialog) => dialog.show(ui, actions),
                Self::Samples(dialog) => dialog.show(ui, state, actions),
                Self::Export(dialog) => dialog.show(ui, source, actions),
                Self::Save(dialog) => dialog.show(ui, state, actions),
                Self::Unsaved(dialog) => dialog.show(ui, state, actions),
                Self::WebPage(dialog) => dialog.show(ui, state, actions),
                Self::Keys => keys::show(ui),
            }
        });
        !modal.should_close()
    }
}
