//! The preview in the export dialog: the export itself, rendered small in the background.

use egui::{ColorImage, TextureHandle, Ui, vec2};

use super::request::ExportRequest;
use crate::app::widgets::progress::watched;
use crate::base::error::{Error, Result};
use crate::base::job::Job;
use crate::figure::Point;
use crate::figure::export::{FileContents, Pixels};

/// The room that it has, in points.
pub const SIZE: egui::Vec2 = vec2(500.0, 340.0);

/// The pixels as egui takes them.
pub fn image(Pixels { width, height, rgba }: Pixels) -> ColorImage {
    ColorImage::from_rgba_unmultiplied([width as usize, height as usize], &rgba)
}

#[derive(Default)]
pub struct Preview {
    /// What was last asked for.
    request: Option<ExportRequest>,
    rendering: Option<Job<ColorImage>>,
    pub texture: Option<TextureHandle>,
    /// The index of the one to show, of a run that is exported step by step.
    pub step: usize,
}

impl Preview {
    /// The size in points of the figure that was last asked for.
    pub fn page_size(&self) -> Option<Point> {
        let (ExportRequest::Figure(contents) | ExportRequest::Step { contents, .. }) = self.request.as_ref()? else {
            return None;
        };
        Some(contents.pages[0].size * contents.zoom)
    }

    /// How many steps there are, if it shows one.
    pub fn step_count(&self) -> Option<usize> {
        if let Some(ExportRequest::Step { count, .. }) = self.request { Some(count) } else { None }
    }

    /// The buttons that page through the steps, if it shows one.
    pub fn pager(&mut self, ui: &mut Ui) {
        let Some(count) = self.step_count() else { return };
        self.step = self.step.min(count - 1);
        ui.horizontal(|ui| {
            if ui.add_enabled(self.step > 0, egui::Button::new("Previous step")).clicked() {
                self.step -= 1;
            }
            if ui.add_enabled(self.step + 1 < count, egui::Button::new("Next step")).clicked() {
                self.step += 1;
            }
            ui.label(format!("Step {} of {count}", self.step + 1));
        });
    }

    /// Renders `request` if it is new. A failure goes to `error`.
    pub fn show(&mut self, ui: &mut Ui, request: Result<ExportRequest>, error: &mut Option<Error>) {
        if let Some(rendered) = self.rendering.as_mut().and_then(Job::take) {
            self.rendering = None;
            *error = rendered.as_ref().err().cloned().or(error.take());
            self.texture =
                rendered.ok().map(|image| ui.ctx().load_texture("preview", image, egui::TextureOptions::LINEAR));
        }
        let request = match request {
            Ok(request) => request,
            Err(error) => {
                self.request = None;
                ui.label(error.to_string());
                return;
            }
        };
        if self.rendering.is_none() && self.request.as_ref() != Some(&request) {
            let own = self.request.insert(request).clone();
            let room = SIZE * ui.pixels_per_point();
            let render = Job::start(async move |progress| {
                let artwork = own.artwork(1, progress).await?;
                let size = artwork.pages[0].size * artwork.zoom;
                let dots_per_inch = 72.0 * (room.x / size.x).min(room.y / size.y);
                FileContents { dots_per_inch, source: None, ..artwork }.pixels(progress).await.map(image)
            });
            self.rendering = Some(watched(render, ui.ctx()));
        }
        self.paint(ui);
    }

    /// Shows the last picture as it is.
    pub fn paint(&self, ui: &mut Ui) {
        match &self.texture {
            Some(texture) => {
                let rect =
                    egui::Rect::from_center_size(ui.max_rect().center(), texture.size_vec2() / ui.pixels_per_point());
                ui.put(rect, egui::Image::new(texture).fit_to_exact_size(rect.size()).alt_text("Preview"));
                ui.painter().rect_stroke(
                    rect,
                    0.0,
                    ui.visuals().widgets.noninteractive.bg_stroke,
                    egui::StrokeKind::Outside,
                );
                ui.expand_to_include_rect(ui.max_rect());
            }
            None => _ = ui.label("Drawing the preview…"),
        }
    }
}
