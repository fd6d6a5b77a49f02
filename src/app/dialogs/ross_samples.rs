//! Shows ROSS's engine statistics over the window, and saves the figure. They hold no run to play.

use std::path::Path;

use egui::{Context, Ui, vec2};

use crate::app::action::Actions;
use crate::app::state::AppState;
use crate::app::state::Notification;
use crate::app::widgets::chart::ChartWidget;
use crate::app::widgets::path_field::PathField;
use crate::app::widgets::progress::watched;
use crate::app::widgets::theme;
use crate::base::error::Result;
use crate::base::job::Job;
use crate::figure::charts::ross_samples;
use crate::figure::{Style, Theme};
use crate::trace::ross::samples::Samples;

pub struct SamplesDialog {
    reading: Job<Samples>,
    samples: Option<Result<Samples>>,
    field: PathField,
    saving: Option<Job<Option<String>>>,
}

impl SamplesDialog {
    /// Starts to read the file.
    pub fn open(path: &Path, context: &Context) -> Self {
        let field = PathField::new(path.with_extension("svg").display().to_string());
        let path = path.to_owned();
        let reading = watched(Job::start(async move |progress| Samples::open_with(&path, progress).await), context);
        Self { reading, samples: None, field, saving: None }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        self.samples = self.samples.take().or_else(|| self.reading.take());
        let Some(Ok(samples)) = &self.samples else {
            let error = self.samples.as_ref().and_then(|read| read.as_ref().err());
            ui.label(error.map_or("Reading the samples…".to_owned(), ToString::to_string));
            if ui.button("Cancel").clicked() {
                ui.close();
            }
            return;
        };
        let size = ui.ctx().content_rect().size() - vec2(120.0, 170.0);
        ui.set_max_width(size.x);
        let name = format!("ROSS's samples: {}", samples.summary().join(", "));
        ChartWidget::new(samples, &name).show(ui, size);
        samples.warning.as_ref().map(|warning| theme::aside(ui, format!("Warning: {warning}.")));

        let path = self.field.path();
        if self.field.show(ui, "Export", true, |_| {}) && self.saving.is_none() {
            let theme = if state.preferences.dark { Theme::Dark } else { Theme::Light };
            let style = Style { theme, width: Some(size.x), height: Some(size.y), ..Style::default() };
            let artwork =
                ross_samples::format_of(&path).and_then(|format| ross_samples::artwork(samples, &style, format));
            let path = path.clone();
            let save = Job::start(async move |progress| artwork?.save_with(&path, progress).await);
            self.saving = Some(watched(save, ui.ctx()));
        }
        if let Some(result) = self.saving.as_mut().and_then(Job::take) {
            self.saving = None;
            if let Some(warning) = self.field.close_if_ok(ui, result) {
                actions.notify(Notification::saved(&path, warning));
            }
        }
    }
}
