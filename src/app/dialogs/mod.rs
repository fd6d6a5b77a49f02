//! Dialogs: open, import and save a file, and the list of keys.

pub mod export;
pub mod ross_samples;

use std::path::{Path, PathBuf};

use egui::{Button, Context, Grid, Id, Key, Modal, Sense, TextEdit, Ui};

use crate::app::command::{KEYS, key_name};
use crate::app::dialogs::export::Exporter;
use crate::app::dialogs::ross_samples::SamplesView;
use crate::app::state::document::SaveDialog;
use crate::app::widgets::canvas::color;
use crate::app::widgets::progress::{self, watched};
use crate::app::{App, Next, theme};
use crate::base::error::{Error, Result};
use crate::base::job::Job;
use crate::source::Opened;
use crate::trace::ross;

pub enum Dialog {
    Open(PathField),
    /// With the full trace, the committed one, and the import once it has begun.
    Import(Box<[PathField; 2]>, Option<Job<Opened>>),
    Samples(Box<SamplesView>),
    Export(Box<Exporter>),
    Save(Box<SaveDialog>),
    Unsaved(Option<Next>),
    Keys,
}

/// A typed path. A desktop may have no file chooser, so browsing is only an aid.
#[derive(Default)]
pub struct PathField {
    text: String,
    browsing: Option<Job<Option<PathBuf>>>,
    pub error: Option<Error>,
    has_had_focus: bool,
}

impl Dialog {
    pub fn open() -> Self {
        Self::Open(PathField::default())
    }

    /// Starts to read ROSS's engine statistics.
    pub fn samples(path: &Path, context: &Context) -> Self {
        Self::Samples(SamplesView::open(path, context).into())
    }

    pub fn import() -> Self {
        Self::Import(Box::new([PathField::default(), PathField { has_had_focus: true, ..PathField::default() }]), None)
    }
}

impl PathField {
    pub fn new(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    pub fn set_extension(&mut self, extension: &str) {
        self.text = Path::new(&self.text).with_extension(extension).display().to_string();
    }

    pub fn path(&self) -> PathBuf {
        let text = self.text.trim().trim_matches('"');
        text.strip_prefix("~/").zip(std::env::home_dir()).map_or(text.into(), |(rest, home)| home.join(rest))
    }

    /// Shows the field alone. Says whether Enter was pressed in it.
    fn row(&mut self, ui: &mut Ui, name: &str, is_saving: bool) -> bool {
        if let Some(Ok(Some(path))) = self.browsing.as_mut().and_then(Job::take) {
            self.text = path.display().to_string();
        }
        let entered = ui.horizontal(|ui| {
            let label = ui.label(name);
            let field = ui.add(TextEdit::singleline(&mut self.text).desired_width(330.0)).labelled_by(label.id);
            if !std::mem::replace(&mut self.has_had_focus, true) {
                field.request_focus();
            }
            if ui.button("Browse…").clicked() {
                let chooser =
                    rfd::FileDialog::new().set_file_name(self.path().file_name().unwrap_or_default().to_string_lossy());
                let choose = move || if is_saving { chooser.save_file() } else { chooser.pick_file() };
                self.browsing = Some(watched(Job::start(async move |_| Ok(choose())), ui.ctx()));
            }
            field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
        });
        entered.inner
    }

    /// Shows the field and its buttons, with `more` beside them. Says whether the user confirmed.
    pub fn show(&mut self, ui: &mut Ui, verb: &str, is_saving: bool, more: impl FnOnce(&mut Ui)) -> bool {
        self.row(ui, "File", is_saving) | self.buttons(ui, verb, is_saving, more)
    }

    fn buttons(&mut self, ui: &mut Ui, verb: &str, is_saving: bool, more: impl FnOnce(&mut Ui)) -> bool {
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
    pub fn settle<T>(&mut self, ui: &Ui, result: Result<T>) -> Option<T> {
        result.inspect(|_| ui.close()).map_err(|error| self.error = Some(error)).ok()
    }
}

impl App {
    pub(in crate::app) fn show_dialog(&mut self, context: &Context) {
        let Some(mut dialog) = self.dialog.take() else { return };
        let modal = Modal::new(Id::unique("dialog")).show(context, |ui| {
            ui.set_max_width(if matches!(dialog, Dialog::Keys | Dialog::Export(_)) { 1000.0 } else { 480.0 });
            match &mut dialog {
                Dialog::Open(field) => self.open_dialog(ui, field),
                Dialog::Import(fields, job) => self.import_dialog(ui, fields, job),
                Dialog::Samples(view) => self.samples_dialog(ui, view),
                Dialog::Export(exporter) => self.export_dialog(ui, exporter),
                Dialog::Save(saving) => self.save_dialog(ui, saving),
                Dialog::Unsaved(next) => self.unsaved_dialog(ui, next),
                Dialog::Keys => keys(ui),
            }
        });
        // One dialog may have led to another.
        self.dialog = self.dialog.take().or((!modal.should_close()).then_some(dialog));
    }

    fn unsaved_dialog(&mut self, ui: &mut Ui, next: &mut Option<Next>) {
        ui.label(theme::bold("Save your changes first?", 17.0));
        ui.horizontal(|ui| {
            let [save, discard, cancel] = [theme::primary(ui, "Save"), Button::new("Discard"), Button::new("Cancel")]
                .map(|button| ui.add(button).clicked());
            if save {
                self.save(false, next.take(), ui.ctx());
            }
            next.take_if(|_| discard).into_iter().for_each(|next| self.proceed(next, ui.ctx()));
            if save || discard || cancel {
                ui.close();
            }
        });
    }

    fn open_dialog(&mut self, ui: &mut Ui, field: &mut PathField) {
        ui.label(theme::bold("Open a scenario, a trace or an exported figure", 17.0));
        theme::aside(ui, "Or drop a file on the window.");
        if field.show(ui, "Open", false, |_| {}) {
            let text = field.text.clone();
            ui.close();
            self.open_file(&field.path(), ui.ctx(), |app, error| {
                app.dialog = Some(Dialog::Open(PathField { error: Some(error), ..PathField::new(text) }));
            });
        }
    }

    fn import_dialog(&mut self, ui: &mut Ui, [full, committed]: &mut [PathField; 2], job: &mut Option<Job<Opened>>) {
        ui.label(theme::bold("Import a trace from ROSS", 17.0));
        theme::aside(
            ui,
            "The full trace is from --event-trace=1. With the committed one, from --event-trace=3, the undone events are exact; without it they are inferred. Give a file of --engine-stats samples in place of the full trace to see GVT and the undone work.",
        );
        let is_entered = full.row(ui, "Full trace", false) | committed.row(ui, "Committed", false);
        if (full.buttons(ui, "Import", false, |ui| {
            job.iter().for_each(|job| progress::bar(ui, "Importing…", job.share_done()))
        }) || is_entered)
            && job.is_none()
        {
            let (full, committed) = (full.path(), Some(committed.path()).filter(|path| !path.as_os_str().is_empty()));
            if committed.is_none() && ross::samples::is_samples(&full) {
                self.dialog = Some(Dialog::samples(&full, ui.ctx()));
                return;
            }
            let import = Job::start(async move |_| {
                let ross::Import { trace_file, warnings } = ross::open(&full, committed.as_deref())?;
                let warning = (!warnings.is_empty()).then(|| warnings.join("; "));
                Ok(Opened { warning, ..trace_file.into_scenario()?.into() })
            });
            *job = Some(watched(import, ui.ctx()));
        }
        if let Some(result) = job.as_mut().and_then(Job::take) {
            *job = None;
            full.settle(ui, result).into_iter().for_each(|opened| self.leave_for(Next::Load(opened.into()), ui.ctx()));
        }
    }
}

fn keys(ui: &mut Ui) {
    ui.label(theme::bold("Keys", 17.0));
    ui.horizontal_top(|ui| {
        for (column, keys) in KEYS.chunks(KEYS.len().div_ceil(2)).enumerate() {
            ui.add_space(16.0 * column as f32);
            Grid::new(("keys", column)).spacing([12.0, 5.0]).min_row_height(16.0).show(ui, |ui| {
                for (_, shortcut, meaning) in keys {
                    ui.label(theme::bold(key_name(shortcut), 12.5));
                    ui.add(egui::Label::new(egui::RichText::new(*meaning).size(12.5)).sense(Sense::hover()));
                    ui.end_row();
                }
            });
        }
    });
    if ui.button("Close").clicked() {
        ui.close();
    }
}
