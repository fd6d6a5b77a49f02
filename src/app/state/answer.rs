//! Takes a student's reply to a lesson's question, and has it marked against the run.

use super::AppState;
use super::display::Picked;
use super::progress::StudentProgress;
use crate::base::job::Progress;
use crate::executor::Executor;
use crate::experiment::step_runs::StepRuns;
use crate::explain::marking::{Clicked, Feedback, Reply};
use crate::figure::Target;
use crate::scenario::Scenario;
use crate::scenario::answer::{ClickTarget, LessonAnswer};

/// The latest reply to a step's question.
pub struct MarkedReply {
    pub step: usize,
    pub reply: Reply,
    /// `None` if the user's own changes have left the question without an answer.
    pub feedback: Option<Feedback>,
}

impl AppState {
    /// The answer that the question on show takes, if one is on show and takes any.
    pub fn awaited_answer(&self) -> Option<&LessonAnswer> {
        let lesson = self.lesson.as_ref().filter(|lesson| lesson.is_asking)?;
        self.playback.scenario.lesson.get(lesson.step)?.answer.as_ref()
    }

    /// The reply that a click on `picked` is, if the question asks for such a thing.
    pub fn click_as_reply(&self, Picked { pane, target }: Picked) -> Option<Reply> {
        let targets = self.awaited_answer()?.click_targets();
        let wants_lp = targets.iter().any(|target| matches!(target, ClickTarget::Lp(_)));
        let wants_part = targets.iter().any(|target| !matches!(target, ClickTarget::Lp(_)));
        let clicked = match target {
            Target::Item(item) => Clicked::item(&self.playback.runs.get(pane)?.trace, pane, item),
            Target::Lane(lane) | Target::Span(lane, _) => Clicked { side: pane, lane, part: None },
            Target::GvtMessage(..) => return None,
        };
        if wants_part && clicked.part.is_some() {
            return Some(Reply::Click(clicked));
        }
        wants_lp.then_some(Reply::Click(Clicked { part: None, ..clicked }))
    }

    /// Marks `reply`, and if it is right goes on to the step. The step may set values that the runs on show do not
    /// have yet, so it is marked against runs of its own.
    pub fn reply(&mut self, reply: Reply) {
        let (Some(answer), Some(lesson)) = (self.awaited_answer().cloned(), &self.lesson) else { return };
        let index = lesson.step;
        let shown = &self.playback.scenario;
        let step = &shown.lesson[index];
        let name = StudentProgress::question_name(shown, step);
        let at = step.at.clone();
        let values =
            if step.set.is_empty() { shown.values.clone() } else { shown.values_at(&lesson.base, Some(index)) };
        let mut scenario = Scenario { values, executor: Executor::Exact, ..shown.clone() };
        scenario.sides.iter_mut().for_each(|side| side.saved_run = None);
        let find_key = async move |progress: &Progress| {
            Ok(StepRuns::new(scenario, progress).await?.values().answer_key(&answer, &at))
        };
        self.perform("Checking your answer".to_owned(), None, find_key, move |state, key| {
            let feedback = key.mark(&reply);
            let is_right = feedback == Some(Feedback::Right);
            state.last_reply = Some(MarkedReply { step: index, reply, feedback });
            if is_right {
                state.progress.finish(&name);
            }
            if is_right && state.lesson.as_ref().is_some_and(|lesson| lesson.is_asking && lesson.step == index) {
                state.next_step();
            }
        });
    }
}
