//! The list of keys.

use egui::{Grid, Sense, Ui};

use crate::app::command::{KEYS, KeyBinding, key_name};
use crate::app::widgets::theme;

pub fn show(ui: &mut Ui) {
    ui.label(theme::bold("Keys", 17.0));
    ui.horizontal_top(|ui| {
        for (column, keys) in KEYS.chunks(KEYS.len().div_ceil(2)).enumerate() {
            ui.add_space(16.0 * column as f32);
            Grid::new(("keys", column)).spacing([12.0, 5.0]).min_row_height(16.0).show(ui, |ui| {
                for KeyBinding { shortcut, meaning, .. } in keys {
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
