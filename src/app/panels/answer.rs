//! Under a lesson's question: the way to answer it, and what the last reply was found to be.

use egui::{RichText, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::progress::StudentProgress;
use crate::app::widgets::{reply, theme};
use crate::explain::marking::{Feedback, Reply};
use crate::scenario::answer::LessonAnswerForm;

/// Shows nothing for a step that takes no answer.
pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let Some(lesson) = &state.lesson else { return };
    let last = state.last_reply.as_ref().filter(|last| last.step == lesson.step);
    let is_right = last.is_some_and(|last| last.feedback == Some(Feedback::Right));
    let Some(answer) = state.awaited_answer() else {
        if is_right {
            reply::feedback(ui, &Feedback::Right);
        }
        return;
    };
    let last = last.filter(|_| !is_right);
    let scenario = &state.playback.scenario;
    let name = StudentProgress::question_name(scenario, &scenario.lesson[lesson.step]);
    let mut given = None;
    ui.horizontal_wrapped(|ui| {
        match &answer.form {
            LessonAnswerForm::Number { .. } => {
                // It does not take the focus, which would keep a remote's keys from the lesson.
                let id = egui::Id::unique(&name);
                let mut typed: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
                given = reply::number(ui, &mut typed, false).map(Reply::Number);
                ui.data_mut(|data| _ = data.insert_temp(id, typed));
            }
            LessonAnswerForm::Choice(options) => {
                for (index, option) in options.iter().enumerate() {
                    let is_wrong = last.is_some_and(|last| last.reply == Reply::Choice(index));
                    if reply::option(ui, &state.fill(&option.text), is_wrong).clicked() {
                        given = Some(Reply::Choice(index));
                    }
                }
            }
            LessonAnswerForm::Click { .. } => _ = ui.label(RichText::new("Click your answer in the diagram.").weak()),
        }
        if state.progress.is_finished(&name) {
            let score = state.progress.lesson_score(scenario);
            theme::aside(ui, format!("✓ Answered before ({} of {} in this lesson)", score.right, score.total));
        }
    });
    match last.map(|last| &last.feedback) {
        Some(Some(feedback)) => reply::feedback(ui, feedback),
        Some(None) => _ = theme::aside(ui, "With these settings the question has no answer."),
        None => {}
    }
    if let Some(given) = given {
        actions.push(UiAction::Reply(given));
    }
}
