//! A row of small labelled boxes, such as the entries of a queue.

use egui::text::LayoutJob;
use egui::{Align, FontSelection, Frame, Margin, RichText, Stroke, Ui};

use super::canvas::color;
use super::theme;
use crate::figure::Color;
use crate::figure::canvas::font;

/// A list in a panel stops after this many entries, and counts the rest.
pub const MOST_ENTRIES: usize = 30;
/// A chip shows this many details, and the rest when it is pointed at.
const MOST_DETAILS: usize = 4;

/// One box in a row.
pub struct Chip {
    text: String,
    help: &'static str,
    edge: Color,
    /// How strongly the edge's colour tints the inside, from 0 to 1.
    fill: f32,
    is_gone: bool,
    /// Small lines under the text.
    details: Vec<String>,
}

impl Chip {
    pub fn new(text: impl Into<String>, help: &'static str, edge: Color, fill: f32) -> Self {
        Self { text: text.into(), help, edge, fill, is_gone: false, details: Vec::new() }
    }

    /// With a small line under its text for each of `details`.
    pub fn with_details(self, details: impl IntoIterator<Item = String>) -> Self {
        Self { details: details.into_iter().collect(), ..self }
    }

    /// Its text and its first details, no wider than `room`.
    fn lines(&self, ui: &Ui, size: f32, room: f32) -> LayoutJob {
        let mut job = LayoutJob::default();
        let mut add = |start: &str, line: &str, size: f32| {
            let text = RichText::new(format!("{start}{}", font::fit(line, size, false, room))).size(size);
            let text = if self.is_gone { text.strikethrough().weak() } else { text };
            text.append_to(&mut job, ui.style(), FontSelection::Default, Align::Center);
        };
        add("", &self.text, size);
        self.details.iter().take(MOST_DETAILS).for_each(|line| add("\n", line, size - 1.5));
        if self.details.len() > MOST_DETAILS {
            add("\n", "…", size - 1.5);
        }
        job
    }

    /// Struck out.
    pub fn gone(text: impl Into<String>, help: &'static str, edge: Color) -> Self {
        Self { is_gone: true, ..Self::new(text, help, edge, 0.0) }
    }
}

/// Shows the first of `chips`, with text of this `size`.
pub fn show(ui: &mut Ui, chips: &[Chip], size: f32) {
    show_padded(ui, chips, size, Margin::symmetric(6, 2));
}

/// Shows `chips` small enough to stand beside a title, as a key to their colours.
pub fn show_key(ui: &mut Ui, chips: &[Chip]) {
    show_padded(ui, chips, 10.5, Margin::symmetric(4, 0));
}

fn show_padded(ui: &mut Ui, chips: &[Chip], size: f32, padding: Margin) {
    let palette = theme::palette(ui);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for chip in chips.iter().take(MOST_ENTRIES) {
            let text = chip.lines(ui, size, ui.max_rect().width() - 20.0);
            let help = chip.details.iter().fold(chip.help.to_owned(), |help, line| format!("{help}\n{line}"));
            let frame =
                Frame::new().fill(color(palette.tint(chip.edge, chip.fill))).stroke(Stroke::new(1.4, color(chip.edge)));
            let shown = egui::WidgetAtom::new(text)
                .frame(frame.corner_radius(4).inner_margin(padding))
                .wrap_mode(egui::TextWrapMode::Extend)
                .show(ui);
            shown
                .response
                .widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, format!("{}: {help}", chip.text)));
            shown.response.on_hover_text(help);
        }
    });
}

/// Counts the entries of a list that were left out.
pub fn count_rest(ui: &mut Ui, entries: usize) {
    if entries > MOST_ENTRIES {
        theme::aside(ui, format!("and {} more", entries - MOST_ENTRIES));
    }
}
