//! Asks for ROSS's event traces, and imports them as a run.

use egui::{Context, Ui};

use super::Dialog;
use super::ross_samples::SamplesDialog;
use crate::app::action::{Actions, UiAction};
use crate::app::state::document::Next;
use crate::app::widgets::path_field::PathField;
use crate::app::widgets::progress::{self, watched};
use crate::app::widgets::theme;
use crate::base::job::Job;
use crate::source::Opened;
use crate::trace::ross;

pub struct ImportDialog {
    full: PathField,
    committed: PathField,
    importing: Option<Job<Opened>>,
}

impl ImportDialog {
    pub fn new() -> Self {
        Self { full: PathField::default(), committed: PathField::unfocused(), importing: None }
    }

    pub fn show(&mut self, ui: &mut Ui, actions: &mut Actions) {
        ui.label(theme::bold("Import a trace from ROSS", 17.0));
        theme::aside(
            ui,
            "The full trace is from --event-trace=1. With the committed one, from --event-trace=3, the undone events are exact; without it they are inferred. Give a file of --engine-stats samples in place of the full trace to see GVT and the undone work.",
        );

        let is_entered = self.full.row(ui, "Full trace", false) | self.committed.row(ui, "Committed", false);
        let is_pressed = self.full.buttons(ui, "Import", false, |ui| {
            self.importing.iter().for_each(|job| progress::bar(ui, "Importing…", job.share_done()))
        });
        if (is_pressed || is_entered) && self.importing.is_none() && self.full.require("the full trace") {
            self.start(ui.ctx(), actions);
        }
        if let Some(result) = self.importing.as_mut().and_then(Job::take) {
            self.importing = None;
            if let Some(opened) = self.full.close_if_ok(ui, result) {
                actions.push(UiAction::Leave(Next::Load(opened.into())));
            }
        }
    }

    fn start(&mut self, context: &Context, actions: &mut Actions) {
        let full = self.full.path();
        let committed = Some(self.committed.path()).filter(|path| !path.as_os_str().is_empty());
        if committed.is_none() && ross::samples::is_samples(&full) {
            return actions.push(UiAction::OpenDialog(Dialog::Samples(SamplesDialog::open(&full, context).into())));
        }
        let import = Job::start(async move |progress| {
            let ross::Import { trace_file, warnings } = ross::open_with(&full, committed.as_deref(), progress).await?;
            let warning = (!warnings.is_empty()).then(|| warnings.join("; "));
            Ok(Opened { warning, ..trace_file.into_scenario()?.into() })
        });
        self.importing = Some(watched(import, context));
    }
}
