//! Saving: as a scenario file, or as a trace when the picture could not be had by running it again.

use std::path::{Path, PathBuf};

use egui::{Context, Ui};

use super::Next;
use crate::app::dialogs::{Dialog, PathField};
use crate::app::{App, Notification, progress, theme};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::job::Job;
use crate::base::time::WallTime;
use crate::executor::Executor;
use crate::figure;
use crate::recording::{Recording, saved};
use crate::scenario::Scenario;
use crate::trace::file::TraceFile;

/// Asks where to save, and stays up while a trace is written.
pub struct SaveDialog {
    field: PathField,
    /// What was waiting for the save.
    next: Option<Next>,
    /// Gives the trace's path once it is written.
    writing: Option<Job<PathBuf>>,
}

fn is_trace(path: &Path) -> bool {
    saved::RecordFormat::of(path) == Some(saved::RecordFormat::Trace)
}

impl App {
    /// Whether the runs on show are live or from a trace, so that their scenario alone would not bring them back.
    fn needs_trace(&self) -> bool {
        let scenario = &self.playback.scenario;
        scenario.sides.iter().any(|side| side.saved_run.is_some())
            || (scenario.executor == Executor::Threads && self.playback.edge() > WallTime::ZERO)
    }

    /// Saves, asking where if there is no file yet or with `ask`, and then does `next`.
    pub(in crate::app) fn save(&mut self, ask: bool, next: Option<Next>, context: &Context) {
        let document = &self.document;
        let (own, extension) = match self.needs_trace() {
            true => (document.trace_path.clone(), crate::trace::file::EXTENSION),
            false => (document.path.clone().filter(|_| !document.has_unread_edits), "ron"),
        };
        let suggestion = match &document.path {
            Some(path) => path.with_extension(extension),
            None => format!("{}.{extension}", self.playback.scenario.name).into(),
        };
        let path = own.clone().unwrap_or_else(|| files::unused_name(&suggestion));
        let mut dialog = SaveDialog { field: PathField::new(path.display().to_string()), next, writing: None };
        let is_done = own.is_some() && !ask && self.start_saving(&mut dialog, &path, context);
        if !is_done {
            self.dialog = Some(Dialog::Save(dialog.into()));
        }
    }

    /// Says whether that was all. If not, `dialog` has the error or the job.
    fn start_saving(&mut self, dialog: &mut SaveDialog, path: &Path, context: &Context) -> bool {
        let path = std::path::absolute(path).unwrap_or(path.to_owned());
        let started = match is_trace(&path) {
            true => self.write_trace(path, context).map(Some),
            false => self.write_scenario(&path).map(|()| None),
        };
        dialog.field.error = started.as_ref().err().cloned();
        dialog.writing = started.unwrap_or_default();
        let is_done = dialog.field.error.is_none() && dialog.writing.is_none();
        dialog.next.take_if(|_| is_done).into_iter().for_each(|next| self.proceed(next, context));
        is_done
    }

    fn write_scenario(&mut self, path: &Path) -> Result<()> {
        if saved::RecordFormat::of(path).is_some() || figure::export::Format::of(path).is_ok() {
            return Err(Error::Input("Export makes that kind of file; here, use .ron or .wstrace".to_owned()));
        }
        let text = self.snapshot().with_model()?.to_text();
        let unreadable = |error: Error| error.at("not saved, since it would not open again");
        Scenario::parse(&text, "", &path.display().to_string()).map_err(unreadable)?;
        files::replace(path, text.as_bytes())?;
        self.document.path = Some(path.to_owned());
        self.document.watcher = None;
        self.document.has_unread_edits = false;
        self.document.saved = self.outside_lesson();
        self.notice = Some(Notification::saved(path));
        self.is_backed_up = false;
        Ok(())
    }

    /// The work of making a trace of the runs so far, with all that is on show.
    pub(in crate::app) fn trace_maker(&self) -> Result<impl FnOnce() -> Result<TraceFile> + Send + use<>> {
        let scenario = self.snapshot_of_runs();
        let runs: Vec<_> = self.playback.runs.iter().map(Recording::saved_run).collect::<Result<_>>()?;
        Ok(move || TraceFile::new(&scenario, runs))
    }

    fn write_trace(&self, path: PathBuf, context: &Context) -> Result<Job<PathBuf>> {
        let make = self.trace_maker()?;
        let job = Job::start(async move |progress| make()?.save_with(&path, progress).map(|()| path.clone()));
        Ok(progress::watched(job, context))
    }

    pub(in crate::app) fn save_dialog(&mut self, ui: &mut Ui, dialog: &mut SaveDialog) {
        ui.label(theme::bold("Save", 17.0));
        if self.needs_trace() && self.playback.scenario.has_model() {
            let has_run = is_trace(&dialog.field.path());
            ui.horizontal(|ui| {
                if ui.radio(has_run, "The scenario and this run").clicked() {
                    dialog.field.set_extension(crate::trace::file::EXTENSION);
                }
                if ui.radio(!has_run, "The scenario alone").clicked() {
                    dialog.field.set_extension("ron");
                }
            });
            theme::aside(ui, if has_run { "It opens as you see it now." } else { "It opens ready for a new run." });
        } else if self.document.has_unread_edits {
            theme::aside(ui, "The scenario's own file has edits from elsewhere that could not be read.");
        }
        let writing = &dialog.writing;
        let is_confirmed = dialog.field.show(ui, "Save", true, |ui| {
            writing.iter().for_each(|job| progress::bar(ui, "Saving…", job.share_done()));
        });
        let path = dialog.field.path();
        if is_confirmed && dialog.writing.is_none() && self.start_saving(dialog, &path, ui.ctx()) {
            ui.close();
        }
        let Some(written) = dialog.writing.as_mut().and_then(Job::take) else { return };
        dialog.writing = None;
        let Some(path) = dialog.field.settle(ui, written) else { return };
        // A scenario that has its own file is unsaved until that is written.
        if self.document.path.is_none() {
            self.document.saved = self.outside_lesson();
            self.is_backed_up = false;
        }
        self.notice = Some(Notification::saved(&path));
        self.document.trace_path = Some(path);
        dialog.next.take().into_iter().for_each(|next| self.proceed(next, ui.ctx()));
    }
}
