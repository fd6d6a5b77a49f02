//! The choices in the export dialog, and the form in which they are made.

use egui::{ComboBox, DragValue, Grid, TextEdit, Ui, vec2};

use super::request::{ExportSubject, NamedSubject};
use crate::app::state::AppState;
use crate::app::widgets::path_field::PathField;
use crate::app::widgets::{theme, variables};
use crate::figure::canvas::font::Typeface;
use crate::figure::export::Format;
use crate::figure::{Point, RunView, Size, Style, Theme};
use crate::scenario::{AxisSpacing, View};

const MOST_LANE_BOXES: usize = 12;

/// Which part of the time axis to draw.
#[derive(Clone, Copy, PartialEq)]
pub enum ExportRange {
    View,
    Whole,
    Span,
}

/// The rows of the form that only some figures have.
enum OptionRow {
    Time,
    Instant,
    Axis,
    Lanes,
    Variable,
}

/// What to draw, and how.
pub struct ExportOptions {
    /// One that is no longer on offer means what is on screen.
    pub subject: ExportSubject,
    pub style: Style,
    pub range: ExportRange,
    /// For [`ExportRange::Span`].
    pub span: (f64, f64),
    pub spacing: AxisSpacing,
    /// Whether to draw the callouts, if the scenario has any.
    pub callouts: Option<bool>,
    /// The LPs to leave out.
    pub hidden: Vec<String>,
    /// The model's variable to write along the lanes, or to plot.
    pub variable: Option<String>,
    /// The queues are drawn around the rollback with that number, and not at the playhead.
    pub shows_rollback: bool,
    pub rollback: usize,
    has_selection: bool,
}

impl ExportOptions {
    /// Those that match the window, or the figure that was opened.
    pub fn new(state: &AppState) -> Self {
        let theme = if state.preferences.dark { Theme::Dark } else { Theme::Light };
        Self {
            subject: ExportSubject::OnScreen,
            style: state.figure_style.clone().unwrap_or(Style { theme, ..Style::default() }),
            has_selection: state.selection().is_some(),
            range: ExportRange::View,
            span: state.display.viewport().range(),
            spacing: state.display.spacing,
            callouts: (!state.playback.scenario.notes.is_empty()).then_some(true),
            hidden: Vec::new(),
            variable: state.display.variable.clone(),
            shows_rollback: !state.display.has_played && state.playback.runs.iter().any(|run| run.trace.seen.rollbacks),
            rollback: 1,
        }
    }

    /// `page_size` is that of the preview, in points. Choosing the handout or the steps changes the `field`'s extension.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        field: &mut PathField,
        subjects: &[NamedSubject],
        state: &AppState,
        page_size: Option<Point>,
    ) {
        Grid::new("export").num_columns(2).spacing(vec2(10.0, 7.0)).max_col_width(380.0).show(ui, |ui| {
            ui.label("Figure");
            let shown = &subjects.iter().find(|named| named.subject == self.subject).unwrap_or(&subjects[0]).name;
            let list =
                ComboBox::from_id_salt("subject").selected_text(shown).width(310.0).truncate().show_ui(ui, |ui| {
                    subjects.iter().any(|named| {
                        ui.selectable_value(&mut self.subject, named.subject.clone(), &named.name).clicked()
                    })
                });
            list.response.accessible_name("Figure to export");
            if list.inner == Some(true) && matches!(self.subject, ExportSubject::Handout | ExportSubject::Steps) {
                field.set_extension("pdf");
            }
            ui.end_row();
            self.subject_rows(ui, state);
            let size = self.style.size;
            let sizes = [
                (Size::Screen, "As on screen"),
                (Size::Column, "One column"),
                (Size::TwoColumns, "Two columns"),
                (Size::Slide, "Slide"),
            ];
            row(ui, "Size", &mut self.style.size, &sizes);
            if size != self.style.size {
                self.style.resize(self.style.size);
            }
            if let Some(page_size) = page_size {
                ui.label("Points");
                ui.horizontal(|ui| {
                    number(ui, "Width", &mut self.style.width, page_size.x, Style::SIDES);
                    ui.label("×");
                    number(ui, "Height", &mut self.style.height, page_size.y, Style::SIDES);
                });
                ui.end_row();
            }
            row(
                ui,
                "Colours",
                &mut self.style.theme,
                &[(Theme::Light, "Light"), (Theme::Dark, "Dark"), (Theme::BlackAndWhite, "Black and white")],
            );
            let format = Format::of(&field.path()).unwrap_or(Format::Png);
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
        ui.collapsing("Title, legend and type", |ui| self.lettering(ui));
        ui.checkbox(&mut self.style.embed, "An SVG or PNG carries its scenario, to open again");
    }

    /// The choices that make a difference to the figure that is chosen.
    fn subject_rows(&mut self, ui: &mut Ui, state: &AppState) {
        use OptionRow::*;
        let of_view = |view: View| -> &'static [OptionRow] {
            match view {
                View::Theory | View::Compare => &[],
                // The editor of rules has the run's diagram under it, but that of a script does not.
                View::Script if state.editable_script().is_some() => &[],
                View::Chain => &[Time],
                View::Topology => &[Time, Lanes],
                View::VirtualTime => &[Time, Axis, Lanes],
                View::WallClock | View::Script => &[Time, Axis, Lanes, Variable],
            }
        };
        let rows: &[OptionRow] = match self.subject {
            ExportSubject::OnScreen => of_view(state.display.view),
            ExportSubject::View(view) => of_view(view),
            ExportSubject::Steps => of_view(View::WallClock),
            ExportSubject::Run(RunView::Path) => &[Time, Axis],
            ExportSubject::Run(RunView::Variable) => &[Time, Variable],
            ExportSubject::Run(_) => &[Time],
            ExportSubject::Queues => &[Instant, Lanes],
            ExportSubject::Handout => &[Axis, Variable],
            ExportSubject::SideChart(_) => &[],
        };
        for row in rows {
            match row {
                Time => self.time_rows(ui),
                Instant => self.moment_rows(ui),
                Axis => self.axis_row(ui),
                Lanes => self.lane_rows(ui, &state.lanes_on_show()),
                Variable => self.variable_row(ui, &state.variable_names()),
            }
        }
    }

    fn axis_row(&mut self, ui: &mut Ui) {
        ui.label("Axis");
        ui.horizontal(|ui| {
            ui.radio_value(&mut self.spacing, AxisSpacing::Linear, "Linear");
            ui.radio_value(&mut self.spacing, AxisSpacing::Events, "By events");
            if let Some(is_drawn) = &mut self.callouts {
                ui.add_space(16.0);
                ui.checkbox(is_drawn, "With callouts");
            }
        });
        ui.end_row();
    }

    fn variable_row(&mut self, ui: &mut Ui, names: &[&str]) {
        if !names.is_empty() {
            ui.label("Variable");
            variables::choose(ui, "Variable to export", names, &mut self.variable);
            ui.end_row();
        }
    }

    fn lane_rows(&mut self, ui: &mut Ui, lanes: &[String]) {
        ui.label("Lanes");
        ui.horizontal_wrapped(|ui| self.lane_boxes(ui, lanes));
        ui.end_row();
        if lanes.len() > MOST_LANE_BOXES {
            ui.label("");
            theme::aside(ui, "To choose among the rest, right-click the diagram.");
            ui.end_row();
        }
    }

    fn time_rows(&mut self, ui: &mut Ui) {
        row(
            ui,
            "Time",
            &mut self.range,
            &[(ExportRange::View, "The view"), (ExportRange::Whole, "The whole run"), (ExportRange::Span, "A span")],
        );
        if self.range == ExportRange::Span {
            ui.label("From, to");
            ui.horizontal(|ui| {
                for (name, end) in [("Span's start", &mut self.span.0), ("Span's end", &mut self.span.1)] {
                    ui.add(DragValue::new(end).range(0.0..=1e12).speed(0.1)).accessible_name(name);
                }
            });
            ui.end_row();
        }
    }

    fn moment_rows(&mut self, ui: &mut Ui) {
        row(ui, "When", &mut self.shows_rollback, &[(false, "At the playhead"), (true, "Before and after a rollback")]);
        if self.shows_rollback {
            let label = ui.label("Rollback");
            ui.add(DragValue::new(&mut self.rollback).range(1..=1_000_000).speed(0.05)).labelled_by(label.id);
            ui.end_row();
        }
    }

    fn lettering(&mut self, ui: &mut Ui) {
        let style = &mut self.style;
        ui.horizontal(|ui| {
            let mut has_title = style.title.as_deref() != Some("");
            if ui.checkbox(&mut has_title, "Title").changed() {
                style.title = (!has_title).then(String::new);
            }
            let mut title = style.title.clone().unwrap_or_default();
            let field = TextEdit::singleline(&mut title).hint_text(r"The figure's own. Maths: $\tau_i$");
            if ui.add_enabled(has_title, field.desired_width(340.0)).accessible_name("Your own title").changed() {
                style.title = Some(title).filter(|title| !title.is_empty());
            }
        });
        ui.horizontal(|ui| {
            ui.checkbox(&mut style.parts.legend, "Legend");
            ui.checkbox(&mut style.parts.summary, "Summary line");
            ui.checkbox(&mut style.parts.gvt_row, "GVT row");
            if self.has_selection {
                ui.checkbox(&mut style.selection, "Selection");
            }
        });
        ui.horizontal(|ui| {
            ui.radio_value(&mut style.face, Typeface::Sans, "Sans serif");
            ui.radio_value(&mut style.face, Typeface::Serif, "Serif");
            let usual = style.label_size();
            number(ui, "Type size", &mut style.font_size, usual, Style::FONT_SIZES);
            ui.label("points");
        });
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
    }
}

/// A labelled row of radio buttons.
fn row<T: Copy + PartialEq>(ui: &mut Ui, name: &str, chosen: &mut T, choices: &[(T, &str)]) {
    ui.label(name);
    ui.horizontal_wrapped(|ui| choices.iter().for_each(|&(choice, name)| _ = ui.radio_value(chosen, choice, name)));
    ui.end_row();
}

/// A number that is left to the preset until the user changes it.
fn number(ui: &mut Ui, name: &str, chosen: &mut Option<f32>, usual: f32, (least, greatest): (f64, f64)) {
    let mut value = chosen.unwrap_or(usual);
    if ui
        .add(
            DragValue::new(&mut value)
                .range(least..=greatest)
                .max_decimals(usize::from(greatest < 100.0))
                .clamp_existing_to_range(false),
        )
        .accessible_name(name)
        .changed()
    {
        *chosen = Some(value);
    }
}
