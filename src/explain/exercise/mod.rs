//! Small problems to practise on, a new one for each seed.
//!
//! A problem is a random script. It is run, and kept only if the run has a moment worth asking about: `trial`
//! makes the candidates, and each kind's file says what it looks for. The student is shown the run up to that
//! moment, and the answers are read from what the run really did.

mod antimessages;
mod critical_path;
mod fossils;
mod gvt;
mod moment;
mod null_messages;
mod rollback;
mod trial;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use trial::{Draws, ScriptShape, ScriptTrial};

use super::marking::{AnswerKey, Reply, UsualMistake};
use crate::base::error::{Error, Result, find};
use crate::base::job::Progress;
use crate::base::text;
use crate::base::time::WallTime;
use crate::executor::Pool;
use crate::recording::Recording;
use crate::scenario::Scenario;

/// From the easiest to the hardest.
pub const LEVELS: RangeInclusive<u8> = 1..=3;
/// Far more scripts than any kind needs to find a problem in.
const MOST_TRIALS: usize = 100_000;

/// A subject that problems are set on.
pub struct ExerciseKind {
    /// As the command line has it.
    pub name: &'static str,
    pub title: &'static str,
    /// What each level is about.
    pub levels: [&'static str; 3],
    /// Whether the student is shown a run up to some moment, or else the script.
    pub shows_run: bool,
    /// What a student must be told for the answers to be unique, at a level.
    rules: fn(u8) -> String,
    shape: fn(u8) -> ScriptShape,
    /// The questions at a level, if the trial has what they need.
    pose: fn(&ScriptTrial, u8, &mut Draws) -> Option<Vec<ExerciseQuestion>>,
}

/// Every kind, in the order of the course.
pub static EXERCISE_KINDS: [&ExerciseKind; 6] =
    [&rollback::KIND, &antimessages::KIND, &gvt::KIND, &fossils::KIND, &null_messages::KIND, &critical_path::KIND];

impl ExerciseKind {
    /// The kind that has this name.
    pub fn named(name: &str) -> Result<&'static Self> {
        find("kind of exercise", name, EXERCISE_KINDS, |kind| kind.name)
    }
}

/// One problem, with its answers.
pub struct Exercise {
    pub kind: &'static ExerciseKind,
    pub level: u8,
    pub seed: u64,
    pub rules: String,
    pub scenario: Scenario,
    pub run: Recording,
    /// In the order of their moments. Never empty.
    pub questions: Vec<ExerciseQuestion>,
}

impl Exercise {
    /// The problem for `seed`, which is the same on every machine. `level` must be one of [`LEVELS`].
    pub async fn generate(kind: &'static ExerciseKind, level: u8, seed: u64, progress: &Progress) -> Result<Self> {
        let mut draws = Draws::new(seed, kind.name, level);
        let shape = (kind.shape)(level);
        for _ in 0..MOST_TRIALS {
            let Some(scenario) = shape.scenario(&mut draws)? else { continue };
            let trial = ScriptTrial::run(scenario, progress).await?;
            let Some(questions) = (kind.pose)(&trial, level, &mut draws) else { continue };
            let scenario = Scenario {
                name: format!("{}-{level}-{seed}", kind.name),
                title: format!("{}, level {level}, problem {seed}", kind.title),
                critical_path: !kind.shows_run,
                ..trial.scenario
            };
            let run = Recording::complete_in(&scenario, 0, Pool::default(), progress).await?;
            return Ok(Self { kind, level, seed, rules: (kind.rules)(level), scenario, run, questions });
        }
        Err(Error::Failure(format!("found no problem on {} for seed {seed}; try another", kind.name)))
    }

    /// The latest moment that is asked about.
    pub fn last_moment(&self) -> WallTime {
        self.questions.iter().map(|question| question.at).max().unwrap_or_default()
    }
}

/// The facts that a question is answered from: a table with a row for each LP, and sentences under it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Givens {
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
    pub notes: Vec<String>,
}

/// What kind of reply a question takes.
#[derive(Clone, Debug, PartialEq)]
pub enum ReplyForm {
    Number,
    /// Some of these.
    Timestamps(BTreeSet<u32>),
    /// One of these.
    Choice(Vec<String>),
}

/// One part of a problem.
#[derive(Clone, Debug, PartialEq)]
pub struct ExerciseQuestion {
    /// What is asked for, in a word, for scripts.
    pub asks: &'static str,
    /// Nothing starts, ends or arrives at this moment.
    pub at: WallTime,
    pub givens: Givens,
    pub text: String,
    pub form: ReplyForm,
    /// It has one right reply.
    pub key: AnswerKey,
    /// How to get there.
    pub solution: String,
}

impl ExerciseQuestion {
    fn new(asks: &'static str, text: String, form: ReplyForm, right: Reply) -> Self {
        let key = AnswerKey { right: vec![right], ..AnswerKey::default() };
        Self { asks, at: WallTime::ZERO, givens: Givens::default(), text, form, key, solution: String::new() }
    }

    fn number(asks: &'static str, text: String, right: impl Into<f64>) -> Self {
        Self::new(asks, text, ReplyForm::Number, Reply::Number(right.into()))
    }

    fn timestamps(asks: &'static str, text: String, among: BTreeSet<u32>, right: &BTreeSet<u32>) -> Self {
        Self::new(asks, text, ReplyForm::Timestamps(among), Reply::Timestamps(right.clone()))
    }

    fn choice(asks: &'static str, text: String, options: Vec<String>, right: usize) -> Self {
        Self::new(asks, text, ReplyForm::Choice(options), Reply::Choice(right))
    }

    fn explained(mut self, hint: &str, solution: String) -> Self {
        hint.clone_into(&mut self.key.hint);
        Self { solution, ..self }
    }

    /// Explains what a faulty method gives, unless that happens to be right here.
    fn mistake(mut self, reply: Reply, why: impl Into<String>) -> Self {
        if reply != *self.answer() && self.key.mistakes.iter().all(|known| known.reply != reply) {
            self.key.mistakes.push(UsualMistake { reply, why: why.into() });
        }
        self
    }

    fn wrong_number(self, number: Option<impl Into<f64>>, why: impl Into<String>) -> Self {
        match number {
            Some(number) => self.mistake(Reply::Number(number.into()), why),
            None => self,
        }
    }

    fn wrong_set(self, times: impl IntoIterator<Item = u32>, why: impl Into<String>) -> Self {
        self.mistake(Reply::Timestamps(times.into_iter().collect()), why)
    }

    /// The right reply.
    pub fn answer(&self) -> &Reply {
        &self.key.right[0]
    }

    /// `reply` as a student would write it.
    pub fn in_words(&self, reply: &Reply) -> String {
        match (reply, &self.form) {
            (Reply::Number(number), _) => text::number(*number),
            (Reply::Timestamps(times), _) => listed(times),
            (Reply::Choice(index), ReplyForm::Choice(options)) => options[*index].clone(),
            _ => String::new(),
        }
    }
}

/// "4, 6 and 8", or "none".
fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    Some(text::list(items, usize::MAX)).filter(|list| !list.is_empty()).unwrap_or_else(|| "none".to_owned())
}

/// `questions`, all about one moment.
fn all_at(at: WallTime, givens: &Givens, questions: Vec<ExerciseQuestion>) -> Vec<ExerciseQuestion> {
    questions.into_iter().map(|question| ExerciseQuestion { at, givens: givens.clone(), ..question }).collect()
}
