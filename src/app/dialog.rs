//! Dialogs: open a file, export a figure, and the list of keys.

use std::path::{Path, PathBuf};

use egui::{Button, Context, Grid, Id, Key, Modal, Sense, TextEdit, Ui};

use super::command::{KEYS, key_name};
use super::job::Job;
use super::paint::color;
use super::{App, Next, Notice, numbers, theme};
use crate::error::{Error, Result};
use crate::figure::chart::Chart;
use crate::figure::export::{self, Format};
use crate::figure::{Canvas, Palette, charts, point};
use crate::scenario::{Scenario, View};

/// Pixels per point in an exported PNG.
const PNG_SCALE: f32 = 2.0;

pub enum Dialog {
    Open(PathField),
    /// With the index of the chosen figure.
    Export(PathField, usize),
    /// With what was waiting for the save.
    Save(PathField, Option<Next>),
    Unsaved(Option<Next>),
    Keys,
}

/// A typed path. A desktop may have no file chooser, so browsing is only an aid.
#[derive(Default)]
pub struct PathField {
    text: String,
    browsing: Option<Job<PathBuf>>,
    error: Option<Error>,
    has_had_focus: bool,
}

impl Dialog {
    pub fn open() -> Self {
        Self::Open(PathField::default())
    }

    pub fn export(scenario: &Scenario) -> Self {
        Self::Export(PathField { text: format!("{}.svg", scenario.name), ..PathField::default() }, 0)
    }
}

impl PathField {
    fn path(&self) -> PathBuf {
        let text = self.text.trim().trim_matches('"');
        text.strip_prefix("~/").zip(std::env::home_dir()).map_or(text.into(), |(rest, home)| home.join(rest))
    }

    /// Shows the field and its buttons. Says whether the user confirmed.
    fn show(&mut self, ui: &mut Ui, verb: &str, is_saving: bool) -> bool {
        if let Some(path) = self.browsing.as_mut().and_then(Job::take) {
            self.text = path.display().to_string();
        }
        let entered = ui.horizontal(|ui| {
            let label = ui.label("File");
            let field = ui.add(TextEdit::singleline(&mut self.text).desired_width(330.0)).labelled_by(label.id);
            if !std::mem::replace(&mut self.has_had_focus, true) {
                field.request_focus();
            }
            if ui.button("Browse…").clicked() {
                let chooser =
                    rfd::FileDialog::new().set_file_name(self.path().file_name().unwrap_or_default().to_string_lossy());
                let choose = move || if is_saving { chooser.save_file() } else { chooser.pick_file() };
                self.browsing = Some(Job::start(ui.ctx(), move |_, report| choose().into_iter().for_each(report)));
            }
            field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
        });
        if let Some(error) = &self.error {
            ui.colored_label(color(theme::palette(ui).rollback), egui::RichText::new(error.to_string()).monospace());
        }
        let verb = if is_saving && self.path().is_file() { "Replace" } else { verb };
        let pressed = ui.horizontal(|ui| {
            let pressed = ui.add(theme::primary(ui, verb)).clicked();
            if ui.button("Cancel").clicked() {
                ui.close();
            }
            pressed
        });
        entered.inner || pressed.inner
    }

    /// Closes the dialog on success, and otherwise keeps it open with the error.
    fn settle<T>(&mut self, ui: &Ui, result: Result<T>) -> Option<T> {
        result.inspect(|_| ui.close()).map_err(|error| self.error = Some(error)).ok()
    }
}

impl App {
    pub(super) fn show_dialog(&mut self, context: &Context) {
        let Some(mut dialog) = self.dialog.take() else { return };
        let modal = Modal::new(Id::unique("dialog")).show(context, |ui| {
            ui.set_max_width(if matches!(dialog, Dialog::Keys) { 1000.0 } else { 480.0 });
            match &mut dialog {
                Dialog::Open(field) => self.open_dialog(ui, field),
                Dialog::Export(field, figure) => self.export_dialog(ui, field, figure),
                Dialog::Save(field, next) => self.save_dialog(ui, field, next),
                Dialog::Unsaved(next) => self.unsaved_dialog(ui, next),
                Dialog::Keys => keys(ui),
            }
        });
        // One dialog may have led to another.
        self.dialog = self.dialog.take().or((!modal.should_close()).then_some(dialog));
    }

    /// Saves, asking where if there is no file yet or with `ask`, and then does `next`.
    pub(super) fn save(&mut self, ask: bool, next: Option<Next>, context: &Context) {
        let Some(path) = self.document.path.clone().filter(|_| !ask) else {
            let text = self
                .document
                .path
                .as_ref()
                .map_or(format!("{}.ron", self.stage.scenario.name), |path| path.display().to_string());
            self.dialog = Some(Dialog::Save(PathField { text, ..PathField::default() }, next));
            return;
        };
        let saved = self.save_as(&path);
        self.report(saved).and(next).into_iter().for_each(|next| self.proceed(next, context));
    }

    fn save_dialog(&mut self, ui: &mut Ui, field: &mut PathField, next: &mut Option<Next>) {
        ui.label(theme::bold("Save the scenario", 17.0));
        if field.show(ui, "Save", true) && field.settle(ui, self.save_as(&field.path())).is_some() {
            next.take().into_iter().for_each(|next| self.proceed(next, ui.ctx()));
        }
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
        ui.label(theme::bold("Open a scenario", 17.0));
        theme::aside(ui, "Or drop a file on the window.");
        if field.show(ui, "Open", false) {
            field.settle(ui, self.open_file(&field.path(), ui.ctx()));
        }
    }

    /// Everything that can be exported now, by name, the main picture first.
    fn figures(&self, palette: &Palette) -> Vec<(String, Canvas)> {
        let chart = |chart: Chart, size| {
            let mut canvas = Canvas::new(size, palette);
            chart.fill(&mut canvas);
            (chart.title, canvas)
        };
        let (mut main, mut clocks) = (
            Canvas::new(self.picture_size, palette),
            Canvas::new(point(720.0, 290.0 * self.stage.runs.len() as f32), palette),
        );
        self.diagram(self.selection().as_ref()).draw(&mut main);
        charts::draw_clocks(
            &mut clocks,
            &crate::figure::Diagram { range: Some(self.viewports[0].range()), ..self.diagram(None) },
        );
        if let Some(study) = self.study.as_ref().filter(|_| self.view == View::Theory) {
            main = chart(study.chart(palette), self.picture_size).1;
        }
        let long_runs = self.long_runs.iter().flat_map(|runs| runs.found.iter().zip(&self.stage.runs));
        let distributions = long_runs.flat_map(|(found, run)| {
            let charts =
                found.iter().flat_map(|(findings, _)| numbers::distribution_charts(findings, &run.prediction, palette));
            charts.map(|chart| Chart { title: format!("{}: {}", run.title, chart.title.to_lowercase()), ..chart })
        });
        let plots = self
            .side_study
            .iter()
            .map(|study| study.chart(palette))
            .chain(distributions)
            .map(|plot| chart(plot, point(640.0, 400.0)));
        [("What is on screen".to_owned(), main), ("Clocks and GVT".to_owned(), clocks)]
            .into_iter()
            .chain(plots)
            .collect()
    }

    fn export_dialog(&mut self, ui: &mut Ui, field: &mut PathField, chosen: &mut usize) {
        ui.label(theme::bold("Export a figure", 17.0));
        let figures = self.figures(theme::palette(ui));
        for (index, (name, _)) in figures.iter().enumerate() {
            ui.radio_value(chosen, index, name);
        }
        ui.horizontal(|ui| {
            for format in Format::ALL {
                if theme::tab(ui, Format::of(&field.path()) == Ok(format), &format.extension().to_uppercase()).clicked()
                {
                    field.text = Path::new(&field.text).with_extension(format.extension()).display().to_string();
                }
            }
        });
        let (canvas, path) = (&figures.get(*chosen).unwrap_or(&figures[0]).1, field.path());
        if field.show(ui, "Save", true)
            && let Some(warning) = field.settle(ui, export::save(canvas, &self.stage.scenario.title, &path, PNG_SCALE))
        {
            let (path, warning) =
                (std::path::absolute(&path).unwrap_or(path), warning.map(|warning| format!(", but {warning}")));
            self.notice = Some(Notice {
                text: format!("Saved {}{}.", path.display(), warning.unwrap_or_default()),
                is_error: false,
            });
        }
    }
}

fn keys(ui: &mut Ui) {
    ui.label(theme::bold("Keys", 17.0));
    ui.horizontal_top(|ui| {
        for (column, keys) in KEYS.chunks(KEYS.len().div_ceil(2)).enumerate() {
            Grid::new(("keys", column)).min_row_height(16.0).show(ui, |ui| {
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
