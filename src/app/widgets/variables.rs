//! A model's variables: a state with what has just changed picked out, and a list to choose one from.

use egui::{ComboBox, Frame, Margin, RichText, Ui};

use super::canvas::color;
use super::chips::{self, MOST_ENTRIES};
use super::theme;
use crate::base::value::{Fields, Value, lookup};
use crate::explain::values::brief;

/// Shows each variable of `now` on a line, with its value from `before` where that differs.
/// Gives the name that was clicked. The `chosen` one is shown as selected.
pub fn show<'a>(ui: &mut Ui, now: &'a Fields, before: &Fields, chosen: Option<&str>) -> Option<&'a str> {
    let palette = theme::palette(ui);
    let mut clicked = None;
    for (name, value) in now.iter().take(MOST_ENTRIES) {
        let old = lookup(before, name);
        let has_changed = old.is_none_or(|old| !old.is_identical(value));
        let fill = if has_changed { color(palette.tint(palette.focus, 0.2)) } else { egui::Color32::TRANSPARENT };
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().button_padding = egui::vec2(6.0, 2.0);
            let button =
                theme::tab(ui, chosen == Some(name), name).accessible_name(format!("Write {name} along the lanes"));
            if button.on_hover_text("Click to write it along the lanes, and to plot it").clicked() {
                clicked = Some(name.as_str());
            }
            Frame::new().fill(fill).corner_radius(4).inner_margin(Margin::symmetric(6, 1)).show(ui, |ui| {
                let from = if has_changed { format!("{} → ", brief(old)) } else { String::new() };
                let words = format!("{from}{}", brief(Some(value)));
                let text = if has_changed { theme::bold(&words, 14.0) } else { RichText::new(&words).size(14.0) };
                let label = ui.add(egui::Label::new(text).truncate().show_tooltip_when_elided(false));
                label.on_hover_text(in_full(value));
            });
        });
    }
    chips::count_rest(ui, now.len());
    clicked
}

/// With every digit.
fn in_full(value: &Value) -> String {
    if let Value::Real(number) = value { number.to_string() } else { value.to_string() }
}

/// A list of `names` from which one or none is `chosen`. Says whether the choice changed.
pub fn choose(ui: &mut Ui, label: &str, names: &[&str], chosen: &mut Option<String>) -> bool {
    let before = chosen.clone();
    let list = ComboBox::from_id_salt(label).selected_text(before.as_deref().unwrap_or("none")).width(90.0).truncate();
    let list = list.show_ui(ui, |ui| {
        ui.selectable_value(chosen, None, "none");
        names.iter().for_each(|&name| _ = ui.selectable_value(chosen, Some(name.to_owned()), name));
    });
    list.response
        .accessible_name(label)
        .on_hover_text("One of the model's variables, to write along the lanes and to plot");
    *chosen != before
}
