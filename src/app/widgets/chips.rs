//! A row of small labelled boxes, such as the entries of a queue.

use egui::{Frame, RichText, Stroke, Ui};

use super::canvas::color;
use super::theme;
use crate::figure::Color;

/// A list in a panel stops after this many entries, and counts the rest.
pub const MOST_ENTRIES: usize = 30;

/// One box in a row.
pub struct Chip {
    text: String,
    help: &'static str,
    edge: Color,
    /// How strongly the edge's colour tints the inside, from 0 to 1.
    fill: f32,
    is_gone: bool,
}

impl Chip {
    pub fn new(text: impl Into<String>, help: &'static str, edge: Color, fill: f32) -> Self {
        Self { text: text.into(), help, edge, fill, is_gone: false }
    }

    /// Struck out.
    pub fn gone(text: impl Into<String>, help: &'static str, edge: Color) -> Self {
        Self { is_gone: true, ..Self::new(text, help, edge, 0.0) }
    }
}

/// Shows the first of `chips`, with text of this `size`.
pub fn show(ui: &mut Ui, chips: &[Chip], size: f32) {
    let palette = theme::palette(ui);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for chip in chips.iter().take(MOST_ENTRIES) {
            let text = RichText::new(&chip.text).size(size);
            let text = if chip.is_gone { text.strikethrough().weak() } else { text };
            let frame =
                Frame::new().fill(color(palette.tint(chip.edge, chip.fill))).stroke(Stroke::new(1.4, color(chip.edge)));
            let shown = egui::WidgetAtom::new(text)
                .frame(frame.corner_radius(4).inner_margin(egui::Margin::symmetric(6, 3)))
                .wrap_mode(egui::TextWrapMode::Extend)
                .show(ui);
            shown.response.widget_info(|| {
                egui::WidgetInfo::labeled(egui::Role::Label, true, format!("{}: {}", chip.text, chip.help))
            });
            shown.response.on_hover_text(chip.help);
        }
    });
}

/// Counts the entries of a list that were left out.
pub fn count_rest(ui: &mut Ui, entries: usize) {
    if entries > MOST_ENTRIES {
        theme::aside(ui, format!("and {} more", entries - MOST_ENTRIES));
    }
}
