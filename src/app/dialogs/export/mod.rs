//! The export dialog. [`options`] has what to draw and how, [`request`] draws it, and [`preview`] shows it small.
//! Here they are laid out, and the file is written in the background.

mod options;
mod preview;
mod request;
mod steps;

use egui::Ui;
use options::ExportOptions;
use preview::Preview;
pub use request::ExportSource;
use request::{ExportRequest, ExportSubject};
use steps::StepDrawing;
use web_time::{Duration, Instant};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::Notification;
use crate::app::widgets::path_field::PathField;
use crate::app::widgets::progress::{self, watched};
use crate::app::widgets::theme;
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::job::Job;
use crate::figure::export::{FileContents, Format, sequence};
use crate::recording::saved;

/// The time in each frame for drawing the pages of a GIF, or the steps of a run.
const DRAWING: Duration = Duration::from_millis(20);

/// Puts the buttons that page through steps under the preview.
const PAGER_INDENT: f32 = 570.0;

pub struct ExportDialog {
    field: PathField,
    options: ExportOptions,
    pub preview: Preview,
    /// The pages so far of the figure that is to be saved. They are drawn from the window's runs, a few in each frame.
    drawing: Option<FileContents>,
    drawing_steps: Option<StepDrawing>,
    /// Gives what to tell the user.
    saving: Option<Job<Notification>>,
}

impl ExportDialog {
    pub fn new(state: &AppState) -> Self {
        let suggestion = files::unused_name(format!("{}.svg", state.playback.scenario.name).as_ref());
        Self {
            field: PathField::new(suggestion.display().to_string()),
            options: ExportOptions::new(state),
            preview: Preview::default(),
            drawing: None,
            drawing_steps: None,
            saving: None,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, source: &ExportSource<'_>, actions: &mut Actions) {
        let state = source.state;
        ui.label(theme::bold("Export", 17.0));
        let subjects = source.subjects(&self.options.style);
        let path = self.field.path();
        let records = saved::RecordFormat::of(&path);
        let is_drawing = self.drawing.is_some() || self.drawing_steps.is_some();
        let is_working = is_drawing || self.saving.is_some();
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                if is_working {
                    ui.disable();
                }
                ui.set_width(460.0);
                self.formats(ui);
                let page_size = self.preview.page_size();
                ui.add_enabled_ui(records.is_none(), |ui| {
                    self.options.show(ui, &mut self.field, &subjects, state, page_size)
                });
            });
            ui.allocate_ui_with_layout(
                preview::SIZE,
                egui::Layout::centered_and_justified(egui::Direction::TopDown),
                |ui| match records {
                    Some(_) => {
                        _ = ui.label(format!(
                            "Every record of {}.",
                            crate::base::text::list(state.playback.runs.iter().map(|run| &run.title), 3)
                        ))
                    }
                    None if is_working => self.preview.paint(ui),
                    None => self.preview.show(
                        ui,
                        source.request(&self.options, Format::Svg, self.preview.step),
                        &mut self.field.error,
                    ),
                },
            );
        });
        let mut is_copying = false;
        let step_count = self.preview.step_count().filter(|_| records.is_none());
        let replaces_steps =
            step_count.is_some_and(|count| sequence::paths(&path, count).iter().any(|path| path.is_file()));
        let is_confirmed = self.field.show(ui, if replaces_steps { "Replace" } else { "Save" }, true, |ui| {
            is_copying = ui.add_enabled(records.is_none(), egui::Button::new("Copy to the clipboard")).clicked();
            if let Some(artwork) = &self.drawing {
                progress::bar(ui, "Drawing…", Some(artwork.pages.len() as f32 / self.options.style.frames as f32));
            }
            match &self.drawing_steps {
                Some(steps) => progress::bar(ui, "Drawing…", Some(steps.share_done())),
                None if step_count.is_some() && !is_working => {
                    ui.add_space(PAGER_INDENT - (ui.cursor().left() - ui.max_rect().left()));
                    self.preview.pager(ui);
                }
                None => {}
            }
            self.saving.iter().for_each(|job| progress::bar(ui, "Writing…", job.share_done()));
        });
        if is_confirmed && !is_working && (step_count.is_some() || Format::of(&path) == Ok(Format::Gif)) {
            // The view must not change from the first page to the last.
            actions.push(UiAction::Pause);
        }
        if is_drawing || ((is_confirmed || is_copying) && !is_working) {
            let is_copying = is_copying && !is_working;
            let started = if is_copying { self.copy(source, ui.ctx()).map(Some) } else { self.write(source) };
            match started {
                Ok(job) => self.saving = job.map(|job| watched(job, ui.ctx())),
                Err(error) => self.field.error = Some(error),
            }
            ui.ctx().request_repaint();
        }
        if let Some(result) = self.saving.as_mut().and_then(Job::take) {
            self.saving = None;
            actions.push(UiAction::SetNotice(self.field.close_if_ok(ui, result)));
        }
    }

    fn copy(&self, source: &ExportSource<'_>, context: &egui::Context) -> Result<Job<Notification>> {
        let request = source.request(&self.options, Format::Png, self.preview.step)?;
        let window = context.clone();
        Ok(Job::start(async move |progress| {
            window.copy_image(preview::image(request.artwork(1, progress).await?.pixels(progress).await?));
            Ok(Notification::info("Copied the figure."))
        }))
    }

    /// Starts to write the file, unless there are pages left to draw in the next frame.
    fn write(&mut self, source: &ExportSource<'_>) -> Result<Option<Job<Notification>>> {
        let drawn = self.drawing.take();
        let mut steps = self.drawing_steps.take().unwrap_or_default();
        let path = self.field.path();

        if saved::RecordFormat::of(&path).is_some() {
            let make = source.state.trace_maker()?;
            return Ok(Some(Job::start(async move |progress| {
                make()?.save_with(&path, progress).await.map(|()| Notification::saved(&path, None))
            })));
        }
        let format = Format::of(&path)?;
        if self.options.subject == ExportSubject::Handout && format != Format::Pdf {
            return Err(Error::Input("a handout is a .pdf file".to_owned()));
        }
        if self.options.subject == ExportSubject::Steps {
            if steps.advance(source, &self.options, format)? {
                return Ok(Some(steps.save(path)));
            }
            self.drawing_steps = Some(steps);
            return Ok(None);
        }
        let deadline = Instant::now() + DRAWING;
        let mut request =
            drawn.map_or_else(|| source.request(&self.options, format, 0), |drawn| Ok(ExportRequest::Figure(drawn)))?;
        while let ExportRequest::Figure(artwork) = &mut request
            && artwork.pages.len() < self.options.style.page_count(format)
        {
            if let ExportRequest::Figure(next) = source.request(&self.options, format, artwork.pages.len())? {
                artwork.pages.extend(next.pages);
            }
            if Instant::now() >= deadline {
                let pages = std::mem::take(&mut artwork.pages);
                self.drawing = Some(FileContents { pages, ..artwork.clone() });
                return Ok(None);
            }
        }
        Ok(Some(Job::start(async move |progress| {
            let warning = request.artwork(usize::MAX, progress).await?.save_with(&path, progress).await?;
            Ok(Notification::saved(&path, warning))
        })))
    }

    /// A button for each kind of file, which sets the extension.
    fn formats(&mut self, ui: &mut Ui) {
        let figures = ["SVG", "PNG", "PDF", "TikZ", "GIF"].into_iter().zip(Format::ALL.map(Format::extension));
        let records =
            ["Trace", "CSV", "Perfetto"].into_iter().zip(saved::RecordFormat::ALL.map(saved::RecordFormat::extension));
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.spacing_mut().button_padding.x = 6.0;
            for (name, extension) in figures.chain(records) {
                let is_chosen = self.field.path().extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
                if theme::tab(ui, is_chosen, name).clicked() {
                    self.field.set_extension(extension);
                }
            }
        });
    }
}
