//! Shows ROSS's engine statistics over the window, and saves the figure. They hold no run to play.

use std::path::Path;

use egui::{Context, Sense, Ui, vec2};

use crate::app::dialogs::PathField;
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::widgets::progress::watched;
use crate::app::{App, Notification, theme};
use crate::base::error::Result;
use crate::base::job::Job;
use crate::figure::charts::ross_samples;
use crate::figure::{Style, Theme};
use crate::trace::ross::samples::Samples;

pub struct SamplesView {
    reading: Job<Samples>,
    samples: Option<Result<Samples>>,
    field: PathField,
    saving: Option<Job<Option<String>>>,
}

impl SamplesView {
    pub fn open(path: &Path, context: &Context) -> Self {
        let field = PathField::new(path.with_extension("svg").display().to_string());
        let path = path.to_owned();
        let reading = watched(Job::start(async move |_| Samples::open(&path)), context);
        Self { reading, samples: None, field, saving: None }
    }
}

impl App {
    pub(in crate::app) fn samples_dialog(&mut self, ui: &mut Ui, view: &mut SamplesView) {
        view.samples = view.samples.take().or_else(|| view.reading.take());
        let Some(Ok(samples)) = &view.samples else {
            let error = view.samples.as_ref().and_then(|read| read.as_ref().err());
            ui.label(error.map_or("Reading the samples…".to_owned(), ToString::to_string));
            if ui.button("Cancel").clicked() {
                ui.close();
            }
            return;
        };
        let size = ui.ctx().content_rect().size() - vec2(120.0, 170.0);
        ui.set_max_width(size.x);
        let name = format!("ROSS's samples: {}", samples.summary().join(", "));
        let mut canvas_widget = CanvasWidget::new(ui, size, Sense::hover(), &name, theme::palette(ui));
        ross_samples::draw(&mut canvas_widget.canvas, samples);
        canvas_widget.paint(ui);
        samples.warning.as_ref().map(|warning| theme::aside(ui, format!("Warning: {warning}.")));

        let path = view.field.path();
        if view.field.show(ui, "Export", true, |_| {}) && view.saving.is_none() {
            let theme = if self.preferences.dark { Theme::Dark } else { Theme::Light };
            let style = Style { theme, width: Some(size.x), height: Some(size.y), ..Style::default() };
            let artwork = ross_samples::format_of(&path).map(|format| ross_samples::artwork(samples, &style, format));
            let path = path.clone();
            let save = Job::start(async move |progress| artwork?.save_with(&path, progress));
            view.saving = Some(watched(save, ui.ctx()));
        }
        if let Some(result) = view.saving.as_mut().and_then(Job::take) {
            view.saving = None;
            self.notice = view.field.settle(ui, result).map(|warning| {
                let remark = warning.map(|warning| format!(" But {warning}.")).unwrap_or_default();
                Notification::plain(Notification::saved(&path).text + remark.as_str())
            });
        }
    }
}
