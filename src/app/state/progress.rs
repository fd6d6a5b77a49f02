//! What a student has done, kept from one launch to the next: questions answered, problems solved and the like.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::base::random::StableHasher;
use crate::explain::exercise::ExerciseKind;
use crate::scenario::Scenario;
use crate::scenario::lesson::Step;

/// The names of the things that are done.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct StudentProgress {
    version: u32,
    finished: BTreeSet<String>,
}

/// How many of a lesson's questions have been answered rightly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LessonScore {
    pub right: usize,
    pub total: usize,
}

impl Default for StudentProgress {
    fn default() -> Self {
        Self { version: 1, finished: BTreeSet::new() }
    }
}

impl StudentProgress {
    /// Its place in the window's storage.
    pub const STORAGE_KEY: &str = "progress";

    /// Notes that the thing with this name is done.
    pub fn finish(&mut self, name: &str) {
        self.finished.insert(name.to_owned());
    }

    /// Whether the thing with this name is done.
    pub fn is_finished(&self, name: &str) -> bool {
        self.finished.contains(name)
    }

    /// The name under which a lesson is noted as seen to its last step.
    pub fn lesson_name(scenario: &Scenario) -> String {
        format!("lesson/{}", scenario.name)
    }

    /// A question goes by its words, so that it stays answered when its lesson gains or loses steps.
    pub fn question_name(scenario: &Scenario, step: &Step) -> String {
        format!("question/{}/{:x}", scenario.name, StableHasher::hash_of(&step.ask.as_deref().unwrap_or_default()))
    }

    /// It counts only the questions that take an answer.
    pub fn lesson_score(&self, scenario: &Scenario) -> LessonScore {
        let questions = || scenario.lesson.iter().filter(|step| step.answer.is_some());
        let right = questions().filter(|step| self.is_finished(&Self::question_name(scenario, step))).count();
        LessonScore { right, total: questions().count() }
    }

    /// The name under which a problem is noted as worked through, or as solved without being shown an answer.
    pub fn problem_name(kind: &ExerciseKind, level: u8, seed: u64, is_solved: bool) -> String {
        format!("{}/{}/{level}/{seed}", if is_solved { "solved" } else { "tried" }, kind.name)
    }

    /// The first seed after `seed` whose problem has not been worked through.
    pub fn next_seed(&self, kind: &ExerciseKind, level: u8, mut seed: u64) -> u64 {
        loop {
            seed = seed.wrapping_add(1);
            if ![true, false].iter().any(|&solved| self.is_finished(&Self::problem_name(kind, level, seed, solved))) {
                return seed;
            }
        }
    }

    /// How many problems of a kind and level have been solved.
    pub fn solved(&self, kind: &ExerciseKind, level: u8) -> usize {
        self.count(&format!("solved/{}/{level}/", kind.name))
    }

    /// How many problems have been solved, of any kind.
    pub fn solved_in_all(&self) -> usize {
        self.count("solved/")
    }

    fn count(&self, prefix: &str) -> usize {
        self.finished.range(prefix.to_owned()..).take_while(|name| name.starts_with(prefix)).count()
    }
}
