//! The parts that lessons and Practise share for taking an answer: a field for a number, an option, and feedback.

use egui::{Button, Key, Response, RichText, Stroke, TextEdit, Ui, vec2};

use super::canvas::color;
use super::theme;
use crate::explain::marking::{Feedback, read_number};

/// A field and its Check button. Gives the number when it is handed in.
pub fn number(ui: &mut Ui, typed: &mut String, takes_focus: bool) -> Option<f64> {
    let edit = TextEdit::singleline(typed).hint_text("A number").font(theme::font(15.0, false));
    let field = ui.add(edit.desired_width(96.0).char_limit(24).margin(vec2(8.0, 4.0)));
    ui.ctx().accesskit_node_builder(field.id, |node| node.set_label("Your answer"));
    let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if takes_focus {
        field.request_focus();
    }
    let value = read_number(typed);
    let is_checked = ui.add_enabled(value.is_some(), theme::primary(ui, "Check")).clicked();
    if value.is_none() && !typed.trim().is_empty() {
        theme::aside(ui, "Write a number, such as 7 or 1.5");
    }
    value.filter(|_| is_entered || is_checked)
}

/// A button for one option, which is red once it has been found wrong.
pub fn option(ui: &mut Ui, words: &str, is_wrong: bool) -> Response {
    let palette = theme::palette(ui);
    let edge = if is_wrong { palette.rollback } else { palette.committed };
    ui.add(Button::new(RichText::new(words).size(14.0)).stroke(Stroke::new(1.3, color(edge))))
}

/// Says that a reply is right, or why it is not.
pub fn feedback(ui: &mut Ui, feedback: &Feedback) {
    let palette = theme::palette(ui);
    ui.label(match feedback {
        Feedback::Right => theme::bold("✓ Right", 14.0).color(color(palette.gvt)),
        Feedback::Wrong(why) => {
            RichText::new(format!("✗ {why}")).size(14.0).color(color(palette.rollback.towards(palette.ink, 0.25)))
        }
    });
}
