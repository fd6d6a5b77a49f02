//! A problem's questions, one after another: those that are settled with their solutions, and the one that is up.

use egui::{Align, Button, Frame, Layout, RichText, ScrollArea, Stroke, Ui, vec2};

use super::worksheet::{Settled, Worksheet};
use crate::app::widgets::canvas::color;
use crate::app::widgets::{glossary, reply, theme};
use crate::explain::exercise::{ExerciseQuestion, LEVELS, ReplyForm};
use crate::explain::marking::Reply;
use crate::figure::Color;

/// What a student may do once a problem is over.
pub enum AfterProblem {
    Another,
    Harder,
    OpenRun,
}

pub fn show(ui: &mut Ui, worksheet: &mut Worksheet) -> Option<AfterProblem> {
    let palette = theme::palette(ui);
    let count = worksheet.settled.len();
    let area = ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (question, settled) in worksheet.exercise.questions.iter().zip(&worksheet.settled) {
            show_settled(ui, question, *settled);
        }
        let is_new = !std::mem::replace(&mut worksheet.draft.is_seen, true);
        let after = match worksheet.question().cloned() {
            Some(question) => card(ui, palette.committed, |ui| {
                ask(ui, worksheet, &question, is_new);
                None
            }),
            None => card(ui, palette.gvt, |ui| conclude(ui, worksheet)),
        };
        if is_new {
            ui.scroll_to_cursor(None);
        }
        after
    });
    if worksheet.settled.len() != count {
        ui.ctx().request_repaint();
    }
    area.inner
}

fn card<T>(ui: &mut Ui, edge: Color, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let frame = Frame::new().fill(ui.visuals().panel_fill).stroke(Stroke::new(1.5, color(edge)));
    let filled = |ui: &mut Ui| {
        ui.set_min_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 8.0;
        contents(ui)
    };
    frame.corner_radius(8).inner_margin(12).show(ui, filled).inner
}

fn show_settled(ui: &mut Ui, question: &ExerciseQuestion, settled: Settled) {
    let palette = theme::palette(ui);
    let (verdict, ink) = if settled == Settled::Right { ("✓", palette.gvt) } else { ("Answer:", palette.ink) };
    ui.label(RichText::new(&question.text).size(13.0).weak());
    ui.label(theme::bold(format!("{verdict} {}", question.in_words(question.answer())), 14.5).color(color(ink)));
    ui.label(RichText::new(&question.solution).size(13.0));
    ui.add_space(10.0);
}

fn ask(ui: &mut Ui, worksheet: &mut Worksheet, question: &ExerciseQuestion, is_new: bool) {
    let palette = theme::palette(ui);
    theme::aside(ui, format!("Question {} of {}", worksheet.settled.len() + 1, worksheet.exercise.questions.len()));
    glossary::prose(ui, &question.text, 15.5);
    let mut given = None;
    match &question.form {
        ReplyForm::Number => {
            let number = ui.horizontal_wrapped(|ui| reply::number(ui, &mut worksheet.draft.typed, is_new));
            given = number.inner.map(Reply::Number);
        }
        ReplyForm::Timestamps(among) => {
            ui.horizontal_wrapped(|ui| {
                for &time in among {
                    let is_chosen = worksheet.draft.chosen.contains(&time);
                    let edge = color(if is_chosen { palette.focus } else { palette.muted });
                    let fill = color(palette.tint(palette.focus, if is_chosen { 0.3 } else { 0.0 }));
                    let words = theme::bold(time.to_string(), 15.0).color(color(palette.ink));
                    let chip = Button::new(words).selected(is_chosen).fill(fill).stroke(Stroke::new(1.3, edge));
                    if ui.add(chip.min_size(vec2(40.0, 30.0))).clicked() {
                        worksheet.toggle(time);
                    }
                }
            });
            ui.horizontal(|ui| {
                if ui.add_enabled(!worksheet.draft.chosen.is_empty(), theme::primary(ui, "Check")).clicked() {
                    given = Some(Reply::Timestamps(worksheet.draft.chosen.clone()));
                }
                theme::aside(ui, "Choose all that apply, here or in the diagram");
            });
        }
        ReplyForm::Choice(options) => {
            ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                for (index, option) in options.iter().enumerate() {
                    let choice = Reply::Choice(index);
                    let is_wrong = worksheet.draft.rejected.as_ref().is_some_and(|(reply, _)| *reply == choice);
                    if reply::option(ui, option, is_wrong).clicked() {
                        given = Some(choice);
                    }
                }
            });
        }
    }
    if let Some((_, feedback)) = &worksheet.draft.rejected {
        reply::feedback(ui, feedback);
    }
    // Clear of Check, and of where the last question's buttons were.
    ui.add_space(10.0);
    let give_up = Button::new(RichText::new("Show the answer").small().weak()).frame_when_inactive(false);
    if ui.add(give_up).on_hover_text("The problem will then not count as solved").clicked() {
        worksheet.settle(Settled::Shown);
    } else if let Some(given) = given {
        worksheet.hand_in(given);
    }
}

fn conclude(ui: &mut Ui, worksheet: &Worksheet) -> Option<AfterProblem> {
    let palette = theme::palette(ui);
    let problem = &worksheet.exercise;
    let verdict = if worksheet.is_unaided() { "Solved" } else { "Now try one without help" };
    ui.label(theme::bold(verdict, 17.0).color(color(palette.gvt)));
    ui.label(if problem.kind.shows_run {
        "The diagram plays on, to show what the run really did."
    } else {
        "The diagram now shows the critical path, and when each event can complete."
    });
    let mut after = None;
    ui.horizontal_wrapped(|ui| {
        if ui.add(theme::primary(ui, "Next problem")).clicked() {
            after = Some(AfterProblem::Another);
        }
        if problem.level < *LEVELS.end() && ui.button("A harder one").clicked() {
            after = Some(AfterProblem::Harder);
        }
        if ui.button("Open the run").on_hover_text("Step through it and inspect it. F2 comes back here").clicked() {
            after = Some(AfterProblem::OpenRun);
        }
    });
    after
}
