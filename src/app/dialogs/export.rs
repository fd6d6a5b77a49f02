//! The export dialog: what to draw and how, a preview, and the saving, which goes on in the background.

use std::time::{Duration, Instant};

use egui::{ColorImage, ComboBox, DragValue, Grid, TextureHandle, Ui, vec2};

use crate::app::dialogs::PathField;
use crate::app::widgets::progress::{self, watched};
use crate::app::{App, Notification, numbers, theme};
use crate::base::error::{Error, Result};
use crate::base::job::{Job, Progress};
use crate::base::time::WallTime;
use crate::figure::charts::Chart;
use crate::figure::export::{FileContents, Format, Pixels, handout};
use crate::figure::{Diagram, Picture, Size, Style, Theme, TimeAxis};
use crate::recording::saved;
use crate::scenario::{Scenario, View};

const PREVIEW: egui::Vec2 = vec2(500.0, 340.0);
/// The time in each frame for drawing the pages of a GIF.
const DRAWING: Duration = Duration::from_millis(20);
const MOST_LANE_BOXES: usize = 12;
const HANDOUT: &str = "The lesson, as a handout";

#[derive(Clone, Copy, PartialEq)]
enum ExportRange {
    View,
    Whole,
    Span,
}

/// Something to write, with all that it needs, so that another thread can do it.
#[derive(Clone, PartialEq)]
enum ExportRequest {
    Figure(FileContents),
    Handout(Box<Scenario>, Style),
}

impl ExportRequest {
    async fn artwork(self, steps: usize, progress: &Progress) -> Result<FileContents> {
        match self {
            Self::Figure(artwork) => Ok(artwork),
            Self::Handout(scenario, style) => {
                Ok(style.artwork(handout::pages(&scenario, &style, steps, progress).await?, &scenario, Format::Pdf))
            }
        }
    }
}

pub struct Exporter {
    field: PathField,
    subject: String,
    style: Style,
    stretch: ExportRange,
    span: (f64, f64),
    hidden: Vec<String>,
    /// What the preview was last asked for, its rendering, and its picture.
    previewed: Option<ExportRequest>,
    rendering: Option<Job<ColorImage>>,
    pub preview: Option<TextureHandle>,
    /// The pages so far of the figure that is to be saved. They are drawn from the window's runs, a few in each frame.
    drawing: Option<FileContents>,
    /// Gives what to tell the user.
    saving: Option<Job<String>>,
}

fn image(Pixels { width, height, rgba }: Pixels) -> ColorImage {
    ColorImage::from_rgba_unmultiplied([width as usize, height as usize], &rgba)
}

impl App {
    pub(in crate::app) fn exporter(&self) -> Exporter {
        let theme = if self.preferences.dark { Theme::Dark } else { Theme::Light };
        let suggestion = crate::base::files::unused_name(format!("{}.svg", self.playback.scenario.name).as_ref());
        Exporter {
            field: PathField::new(suggestion.display().to_string()),
            subject: String::new(),
            style: Style { theme, ..Style::default() },
            stretch: ExportRange::View,
            span: self.viewports[usize::from(self.view == View::VirtualTime)].range(),
            hidden: Vec::new(),
            previewed: None,
            rendering: None,
            preview: None,
            drawing: None,
            saving: None,
        }
    }

    /// The plots that are in the side panel, or have been.
    fn side_charts(&self, style: &Style) -> Vec<Chart> {
        let long_runs = self.long_runs.iter().flat_map(|runs| runs.found.iter().zip(&self.playback.runs));
        let distributions = long_runs.flat_map(|(found, run)| {
            let charts = found
                .iter()
                .flat_map(|(findings, _)| numbers::distribution_charts(findings, &run.prediction, style.palette()));
            charts.map(|chart| Chart { title: format!("{}: {}", run.title, chart.title.to_lowercase()), ..chart })
        });
        self.side_study.iter().map(|study| study.chart(style.palette())).chain(distributions).collect()
    }

    fn subjects(&self, style: &Style) -> Vec<String> {
        let has_variables =
            self.playback.runs.iter().any(|run| run.trace.lanes.iter().any(|lane| !lane.variables.is_empty()));
        let fixed = [
            Some("What is on screen"),
            Some("Clocks and GVT"),
            has_variables.then_some("What the protocols adapt"),
            self.lesson.as_ref().map(|_| HANDOUT),
        ];
        fixed
            .into_iter()
            .flatten()
            .map(str::to_owned)
            .chain(self.side_charts(style).into_iter().map(|chart| chart.title))
            .collect()
    }

    /// Of a figure that has many pages, it gives the one at index `page`.
    fn order(&self, exporter: &Exporter, format: Format, page: usize) -> Result<ExportRequest> {
        let (mut scenario, mut style) =
            (Scenario { values: self.playback.scenario.values.clone(), ..self.snapshot() }, exporter.style);
        if exporter.subject == HANDOUT {
            return Ok(ExportRequest::Handout(self.outside_lesson().into(), style));
        }
        if !exporter.hidden.is_empty() {
            scenario.lanes = self.lanes_on_show().into_iter().filter(|name| !exporter.hidden.contains(name)).collect();
        }
        let (selection, lanes, script) = (self.selection(), scenario.lanes.clone(), self.script());
        let mut diagram = Diagram { lanes: &lanes, ..self.diagram(selection.as_ref()) };
        match exporter.stretch {
            ExportRange::View => {}
            ExportRange::Whole => (diagram.range, diagram.known_at, diagram.playhead) = (None, None, None),
            ExportRange::Span => diagram.range = Some(exporter.span).filter(|(from, to)| from < to),
        }
        if let Some(bookmark) = scenario.bookmark.as_mut().filter(|_| exporter.stretch != ExportRange::View) {
            (bookmark.range, bookmark.hindsight) = (diagram.range, diagram.known_at.is_none());
            bookmark.played = None;
            bookmark.playhead = diagram.playhead.unwrap_or(WallTime::ZERO).get();
        }
        let on_wall_clock = Diagram {
            axis: TimeAxis::WallClock,
            range: diagram.range.filter(|_| diagram.axis == TimeAxis::WallClock),
            ..diagram.clone()
        };
        let side_chart = self.side_charts(&style).into_iter().find(|chart| chart.title == exporter.subject);
        let picture = match (exporter.subject.as_str(), side_chart) {
            ("Clocks and GVT", _) => Picture::Clocks(on_wall_clock),
            ("What the protocols adapt", _) => Picture::Variables(on_wall_clock),
            (_, Some(chart)) => Picture::Chart(chart.into()),
            _ if self.view == View::Compare => {
                let held = self.tournament.as_ref().filter(|held| held.is_over());
                let held = held.ok_or_else(|| Error::Input("the tournament is still running".to_owned()))?;
                Picture::Ranking(&scenario.title, held.ranking(self.criterion))
            }
            _ => {
                if style.size == Size::Screen && exporter.stretch == ExportRange::View && exporter.hidden.is_empty() {
                    (style.width, style.height) =
                        (style.width.or(Some(self.picture_size.x)), style.height.or(Some(self.picture_size.y)));
                }
                match (self.view, &self.study, &script) {
                    (View::Theory, Some(study), _) => Picture::Chart(study.chart(style.palette()).into()),
                    (View::Script, _, Some(script))
                        if script.events.len() <= crate::figure::diagram::script::MOST_EVENTS =>
                    {
                        Picture::Script(script)
                    }
                    _ => Picture::Diagram(diagram),
                }
            }
        };
        Ok(ExportRequest::Figure(style.artwork(vec![picture.page(&style, format, page)?], &scenario, format)))
    }

    pub(in crate::app) fn export_dialog(&mut self, ui: &mut Ui, exporter: &mut Exporter) {
        ui.label(theme::bold("Export", 17.0));
        let (subjects, path) = (self.subjects(&exporter.style), exporter.field.path());
        let records = saved::RecordFormat::of(&path);
        let is_working = exporter.drawing.is_some() || exporter.saving.is_some();
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                if is_working {
                    ui.disable();
                }
                ui.set_width(460.0);
                exporter.formats(ui);
                ui.add_enabled_ui(records.is_none(), |ui| exporter.choices(ui, &subjects, &self.lanes_on_show()));
            });
            ui.allocate_ui_with_layout(PREVIEW, egui::Layout::centered_and_justified(egui::Direction::TopDown), |ui| {
                match records {
                    Some(_) => {
                        _ = ui.label(format!(
                            "Every record of {}.",
                            crate::base::text::list(self.playback.runs.iter().map(|run| &run.title), 3)
                        ))
                    }
                    None if is_working => exporter.paint_preview(ui),
                    None => exporter.show_preview(ui, self.order(exporter, Format::Svg, 0)),
                }
            });
        });
        let mut is_copying = false;
        let is_confirmed = exporter.field.show(ui, "Save", true, |ui| {
            is_copying = ui.add_enabled(records.is_none(), egui::Button::new("Copy to the clipboard")).clicked();
            if let Some(artwork) = &exporter.drawing {
                progress::bar(ui, "Drawing…", Some(artwork.pages.len() as f32 / exporter.style.frames as f32));
            }
            exporter.saving.iter().for_each(|job| progress::bar(ui, "Writing…", job.share_done()));
        });
        if is_confirmed && !is_working && Format::of(&path) == Ok(Format::Gif) {
            // The view must hold still from the first page to the last.
            self.playback.seek(self.playback.playhead);
        }
        if exporter.drawing.is_some() || ((is_confirmed || is_copying) && !is_working) {
            let is_copying = is_copying && !is_working;
            let started = if is_copying { self.copy(exporter, ui.ctx()).map(Some) } else { self.write(exporter) };
            match started {
                Ok(job) => exporter.saving = job.map(|job| watched(job, ui.ctx())),
                Err(error) => exporter.field.error = Some(error),
            }
            ui.ctx().request_repaint();
        }
        if let Some(result) = exporter.saving.as_mut().and_then(Job::take) {
            exporter.saving = None;
            self.notice = exporter.field.settle(ui, result).map(Notification::plain);
        }
    }

    fn copy(&self, exporter: &Exporter, context: &egui::Context) -> Result<Job<String>> {
        let order = self.order(exporter, Format::Png, 0)?;
        let window = context.clone();
        Ok(Job::start(async move |progress| {
            window.copy_image(image(order.artwork(1, progress).await?.pixels()?));
            Ok("Copied the figure.".to_owned())
        }))
    }

    /// Starts to write the file, unless there are pages left to draw in the next frame.
    fn write(&self, exporter: &mut Exporter) -> Result<Option<Job<String>>> {
        let drawn = exporter.drawing.take();
        let path = exporter.field.path();
        let saved = Notification::saved(&path).text;
        if saved::RecordFormat::of(&path).is_some() {
            let make = self.trace_maker()?;
            return Ok(Some(Job::start(async move |progress| make()?.save_with(&path, progress).map(|()| saved))));
        }
        let format = Format::of(&path)?;
        if exporter.subject == HANDOUT && format != Format::Pdf {
            return Err(Error::Input("a handout is a .pdf file".to_owned()));
        }
        let deadline = Instant::now() + DRAWING;
        let mut order =
            drawn.map_or_else(|| self.order(exporter, format, 0), |drawn| Ok(ExportRequest::Figure(drawn)))?;
        while let ExportRequest::Figure(artwork) = &mut order
            && artwork.pages.len() < exporter.style.page_count(format)
        {
            if let ExportRequest::Figure(next) = self.order(exporter, format, artwork.pages.len())? {
                artwork.pages.extend(next.pages);
            }
            if Instant::now() >= deadline {
                let pages = std::mem::take(&mut artwork.pages);
                exporter.drawing = Some(FileContents { pages, ..artwork.clone() });
                return Ok(None);
            }
        }
        Ok(Some(Job::start(async move |progress| {
            let warning = order.artwork(usize::MAX, progress).await?.save_with(&path, progress)?;
            Ok(warning.map_or(saved.clone(), |warning| format!("{saved} But {warning}.")))
        })))
    }
}

impl Exporter {
    fn formats(&mut self, ui: &mut Ui) {
        let figures = ["SVG", "PNG", "PDF", "TikZ", "GIF"].into_iter().zip(Format::ALL.map(Format::extension));
        let records =
            ["Trace", "CSV", "Perfetto"].into_iter().zip(saved::RecordFormat::ALL.map(saved::RecordFormat::extension));
        ui.horizontal(|ui| {
            (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (3.0, 6.0);
            for (name, extension) in figures.chain(records) {
                let is_chosen = self.field.path().extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
                if theme::tab(ui, is_chosen, name).clicked() {
                    self.field.set_extension(extension);
                }
            }
        });
    }

    fn choices(&mut self, ui: &mut Ui, subjects: &[String], lanes: &[String]) {
        fn row<T: Copy + PartialEq>(ui: &mut Ui, name: &str, chosen: &mut T, choices: &[(T, &str)]) {
            ui.label(name);
            ui.horizontal_wrapped(|ui| {
                choices.iter().for_each(|&(choice, name)| _ = ui.radio_value(chosen, choice, name))
            });
            ui.end_row();
        }
        /// A number that is left to the preset until the user changes it.
        fn number(ui: &mut Ui, name: &str, chosen: &mut Option<f32>, usual: f32, (least, greatest): (f64, f64)) {
            let mut value = chosen.unwrap_or(usual);
            if ui
                .add(DragValue::new(&mut value).range(least..=greatest).max_decimals(0).clamp_existing_to_range(false))
                .accessible_name(name)
                .changed()
            {
                *chosen = Some(value);
            }
        }
        Grid::new("export").num_columns(2).spacing(vec2(10.0, 7.0)).max_col_width(380.0).show(ui, |ui| {
            ui.label("Figure");
            let shown = subjects.iter().find(|subject| **subject == self.subject).unwrap_or(&subjects[0]);
            let list =
                ComboBox::from_id_salt("subject").selected_text(shown).width(310.0).truncate().show_ui(ui, |ui| {
                    subjects
                        .iter()
                        .any(|subject| ui.selectable_value(&mut self.subject, subject.clone(), subject).clicked())
                });
            list.response.accessible_name("Figure to export");
            if list.inner == Some(true) && self.subject == HANDOUT {
                self.field.set_extension("pdf");
            }
            ui.end_row();
            row(
                ui,
                "Time",
                &mut self.stretch,
                &[
                    (ExportRange::View, "The view"),
                    (ExportRange::Whole, "The whole run"),
                    (ExportRange::Span, "A span"),
                ],
            );
            if self.stretch == ExportRange::Span {
                ui.label("From, to");
                ui.horizontal(|ui| {
                    for (name, end) in [("Span's start", &mut self.span.0), ("Span's end", &mut self.span.1)] {
                        ui.add(DragValue::new(end).range(0.0..=1e12).speed(0.1)).accessible_name(name);
                    }
                });
                ui.end_row();
            }
            ui.label("Lanes");
            ui.horizontal_wrapped(|ui| self.lane_boxes(ui, lanes));
            ui.end_row();
            let size = self.style.size;
            let sizes = [
                (Size::Screen, "As on screen"),
                (Size::Column, "One column"),
                (Size::TwoColumns, "Two columns"),
                (Size::Slide, "Slide"),
            ];
            row(ui, "Size", &mut self.style.size, &sizes);
            if size != self.style.size {
                (self.style.width, self.style.height) = (None, None);
            }
            if let Some(ExportRequest::Figure(FileContents { pages, zoom, .. })) = &self.previewed {
                ui.label("Points");
                ui.horizontal(|ui| {
                    number(ui, "Width", &mut self.style.width, pages[0].size.x * zoom, Style::SIDES);
                    ui.label("×");
                    number(ui, "Height", &mut self.style.height, pages[0].size.y * zoom, Style::SIDES);
                });
                ui.end_row();
            }
            row(
                ui,
                "Colours",
                &mut self.style.theme,
                &[(Theme::Light, "Light"), (Theme::Dark, "Dark"), (Theme::BlackAndWhite, "Black and white")],
            );
            let format = Format::of(&self.field.path()).unwrap_or(Format::Png);
            ui.label("Pixels/inch");
            ui.horizontal(|ui| {
                let usual = self.style.resolution(format);
                number(ui, "Pixels per inch", &mut self.style.dots_per_inch, usual, Style::RESOLUTIONS);
                if format == Format::Gif {
                    let label = ui.label("Frames");
                    ui.add(DragValue::new(&mut self.style.frames).range(Style::FRAMES.0..=Style::FRAMES.1))
                        .labelled_by(label.id);
                }
            });
        });
        ui.checkbox(&mut self.style.embed, "An SVG or PNG carries its scenario, to open again");
    }

    fn lane_boxes(&mut self, ui: &mut Ui, lanes: &[String]) {
        let labels = crate::figure::canvas::names::shorten(&lanes[..lanes.len().min(MOST_LANE_BOXES)], 13.5, 90.0);
        for (name, label) in lanes.iter().zip(labels) {
            let mut is_shown = !self.hidden.contains(name);
            if ui.checkbox(&mut is_shown, label).changed() {
                self.hidden.retain(|hidden| hidden != name);
                self.hidden.extend((!is_shown && self.hidden.len() + 1 < lanes.len()).then(|| name.clone()));
            }
        }
        if lanes.len() > MOST_LANE_BOXES {
            theme::aside(ui, "To choose among the rest, right-click the diagram.");
        }
    }

    /// The preview is the export itself, rendered small.
    fn show_preview(&mut self, ui: &mut Ui, order: Result<ExportRequest>) {
        if let Some(rendered) = self.rendering.as_mut().and_then(Job::take) {
            self.rendering = None;
            self.field.error = rendered.as_ref().err().cloned().or(self.field.error.take());
            self.preview =
                rendered.ok().map(|image| ui.ctx().load_texture("preview", image, egui::TextureOptions::LINEAR));
        }
        let order = match order {
            Ok(order) => order,
            Err(error) => {
                ui.label(error.to_string());
                return;
            }
        };
        if self.rendering.is_none() && self.previewed.as_ref() != Some(&order) {
            let (own, room) = (self.previewed.insert(order).clone(), PREVIEW * ui.pixels_per_point());
            let render = Job::start(async move |progress| {
                let artwork = own.artwork(1, progress).await?;
                let size = artwork.pages[0].size * artwork.zoom;
                let dots_per_inch = 72.0 * (room.x / size.x).min(room.y / size.y);
                FileContents { dots_per_inch, source: None, ..artwork }.pixels().map(image)
            });
            self.rendering = Some(watched(render, ui.ctx()));
        }
        self.paint_preview(ui);
    }

    fn paint_preview(&self, ui: &mut Ui) {
        match &self.preview {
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
