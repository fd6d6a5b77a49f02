//! A student's work on one problem: which question is up, the reply so far, and how the earlier ones went.

use std::collections::BTreeSet;

use crate::app::state::document::Next;
use crate::app::state::progress::StudentProgress;
use crate::base::time::WallTime;
use crate::explain::exercise::{Exercise, ExerciseQuestion, ReplyForm};
use crate::explain::marking::{Feedback, Reply};
use crate::figure::exercise::right_edge;
use crate::scenario::{Bookmark, Scenario, View};

/// How a question was settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Settled {
    Right,
    /// The student asked for the answer.
    Shown,
}

/// The reply to the question that is up, as far as it has got.
#[derive(Default)]
pub struct ReplyDraft {
    pub typed: String,
    pub chosen: BTreeSet<u32>,
    /// The last reply that was wrong, and what was said of it.
    pub rejected: Option<(Reply, Feedback)>,
    /// The question has been drawn, so its field has had the focus and it has been scrolled to.
    pub is_seen: bool,
}

/// One problem, and the work on it.
pub struct Worksheet {
    pub exercise: Exercise,
    /// For each question before the one that is up.
    pub settled: Vec<Settled>,
    pub draft: ReplyDraft,
    /// How far the diagram has played.
    pub playhead: WallTime,
}

impl Worksheet {
    /// With nothing answered.
    pub fn new(exercise: Exercise) -> Self {
        Self { exercise, settled: Vec::new(), draft: ReplyDraft::default(), playhead: WallTime::ZERO }
    }

    /// The question that is up, until all are settled.
    pub fn question(&self) -> Option<&ExerciseQuestion> {
        self.exercise.questions.get(self.settled.len())
    }

    /// Where the diagram is to stop: at the question, or else past the last, to show what really happened.
    pub fn destination(&self) -> WallTime {
        self.question().map_or(right_edge(&self.exercise), |question| question.at)
    }

    /// Marks `reply`, and if it is right goes on.
    pub fn hand_in(&mut self, reply: Reply) {
        match self.question().and_then(|question| question.key.mark(&reply)) {
            Some(Feedback::Right) => self.settle(Settled::Right),
            Some(wrong) => self.draft.rejected = Some((reply, wrong)),
            None => {}
        }
    }

    /// Goes on to the next question.
    pub fn settle(&mut self, how: Settled) {
        self.settled.push(how);
        self.draft = ReplyDraft::default();
    }

    /// Adds a timestamp to those chosen, or takes it out, if the question offers it.
    pub fn toggle(&mut self, time: u32) {
        if self.offers(time) && !self.draft.chosen.remove(&time) {
            self.draft.chosen.insert(time);
        }
    }

    /// Whether the question that is up has `time` among its timestamps to choose from.
    pub fn offers(&self, time: u32) -> bool {
        matches!(self.question().map(|question| &question.form), Some(ReplyForm::Timestamps(among)) if among.contains(&time))
    }

    /// Whether no answer had to be shown.
    pub fn is_unaided(&self) -> bool {
        !self.settled.contains(&Settled::Shown)
    }

    /// What to note in the student's progress, once all is settled.
    pub fn finished_name(&self) -> Option<String> {
        let Exercise { kind, level, seed, .. } = self.exercise;
        self.question().is_none().then(|| StudentProgress::problem_name(kind, level, seed, self.is_unaided()))
    }

    /// The problem as an ordinary scenario, stopped where its first question is.
    pub fn run_to_open(&self) -> Next {
        let Exercise { kind, scenario, questions, .. } = &self.exercise;
        let view = if kind.shows_run { View::WallClock } else { View::VirtualTime };
        let bookmark =
            Bookmark { view, playhead: questions[0].at.get(), hindsight: !kind.shows_run, ..Bookmark::default() };
        Next::load(Scenario { bookmark: Some(bookmark), ..scenario.clone() })
    }
}
