//! Prose in which the terms of the field explain themselves when they are pointed at or clicked.

use egui::text::{CCursor, LayoutJob};
use egui::{
    CursorIcon, Label, Popup, PopupCloseBehavior, Pos2, RectAlign, Sense, SetOpenCommand, Stroke, TextFormat, Ui,
};

use super::canvas::color;
use super::theme;
use crate::scenario::course;
use crate::scenario::terms::{self, Term};

const CARD_WIDTH: f32 = 320.0;

/// Shows `text` with its terms underlined. Pointing at one gives its meaning, and a click keeps that up.
pub fn prose(ui: &mut Ui, text: &str, size: f32) {
    let palette = theme::palette(ui);
    let terms = terms::used_in(text);
    let plain = TextFormat::simple(theme::font(size, false), color(palette.ink));
    let marked = TextFormat { underline: Stroke::new(1.0, color(palette.tint(palette.focus, 0.55))), ..plain.clone() };
    let mut job = LayoutJob::default();
    let mut written = 0;
    for (bytes, _) in &terms {
        job.append(&text[written..bytes.start], 0.0, plain.clone());
        job.append(&text[bytes.clone()], 0.0, marked.clone());
        written = bytes.end;
    }
    job.append(&text[written..], 0.0, plain);
    job.wrap.max_width = ui.available_width();
    let galley = ui.painter().layout_job(job);
    let response = ui.add(Label::new(galley.clone()).sense(Sense::CLICK));
    let place = |byte: usize| CCursor::new(text[..byte].chars().count()).index;
    let term_at = |pointer: Pos2| {
        let under = galley.cursor_from_pos(pointer - response.rect.min).index;
        terms.iter().find(|(bytes, _)| (place(bytes.start)..=place(bytes.end)).contains(&under))
    };

    let id = Popup::default_response_id(&response);
    let clicked = response.interact_pointer_pos().filter(|at| response.clicked() && term_at(*at).is_some());
    let chosen = clicked.or_else(|| Popup::position_of_id(ui.ctx(), id)).and_then(term_at);
    if let Some((bytes, term)) = chosen {
        Popup::from_response(&response)
            .open_memory(clicked.map(|_| SetOpenCommand::Bool(true)))
            .close_behavior(if clicked.is_some() {
                PopupCloseBehavior::IgnoreClicks
            } else {
                PopupCloseBehavior::CloseOnClick
            })
            .at_pointer_fixed()
            .align(RectAlign::TOP_START)
            .gap(12.0)
            .width(CARD_WIDTH)
            .show(|ui| card(ui, &text[bytes.clone()], term));
    }
    if let Some((_, term)) = response.hover_pos().and_then(term_at) {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
        if chosen.is_none() {
            response.on_hover_text_at_pointer(term.meaning);
        }
    }
}

/// What a click on `word` shows.
fn card(ui: &mut Ui, word: &str, term: &Term) {
    ui.set_max_width(CARD_WIDTH);
    ui.label(theme::bold(word, 15.0));
    ui.label(term.meaning);
    if let Some(position) = course::position(term.lesson) {
        theme::aside(ui, format!("Taught in lesson {}. F1 lists the lessons.", position + 1));
    }
}
