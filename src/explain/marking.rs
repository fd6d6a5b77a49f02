//! Marks a student's reply to a question, and works out from a run what a lesson's question has as its answer.

use std::collections::BTreeSet;

use super::causes::Item;
use super::landmarks::{CaptionValues, locate};
use crate::base::error::same_name;
use crate::base::event::LaneId;
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::record::Content;
use crate::scenario::answer::{ChoiceOption, ClickTarget, LessonAnswer, LessonAnswerForm, RightWhen, as_caption};
use crate::scenario::lesson::{Anchor, Landmark};
use crate::trace::Trace;

/// What a student gives as an answer.
#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    Number(f64),
    /// An index into the question's options.
    Choice(usize),
    /// Events or messages, by their timestamps.
    Timestamps(BTreeSet<u32>),
    Click(Clicked),
}

/// Something in a diagram, named so that every execution of one event is the same thing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clicked {
    pub side: usize,
    pub lane: LaneId,
    /// What it is, and its timestamp. `None` is the LP itself.
    pub part: Option<(Landmark, VirtualTime)>,
}

impl Clicked {
    /// Names `item`, which is in the `trace` of `side`. An arrow is on its sender's lane.
    pub fn item(trace: &Trace, side: usize, item: Item) -> Self {
        let (lane, landmark, time) = match item {
            Item::Execution(id) => (id.lane, Landmark::Event, trace.execution(id).stamp.time),
            Item::Rollback(lane, index) => (lane, Landmark::Rollback, trace.lane(lane).rollbacks[index as usize].to),
            Item::Arrow(serial) => {
                let arrow = trace.arrow(serial);
                let landmark = match arrow.content() {
                    Content::Antimessage { .. } => Landmark::Antimessage,
                    Content::Null => Landmark::NullMessage,
                    _ => Landmark::Message,
                };
                (serial.lane, landmark, arrow.stamp.time)
            }
        };
        Self { side, lane, part: Some((landmark, time)) }
    }
}

/// A wrong reply that students often give.
#[derive(Clone, Debug, PartialEq)]
pub struct UsualMistake {
    pub reply: Reply,
    pub why: String,
}

/// What is right for one question, and what to say about what is wrong.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AnswerKey {
    /// Any one will do. If there is none, the run does not settle the question.
    pub right: Vec<Reply>,
    /// How far off a number may be.
    pub within: f64,
    pub mistakes: Vec<UsualMistake>,
    pub hint: String,
}

/// What a student is told of a reply.
#[derive(Clone, Debug, PartialEq)]
pub enum Feedback {
    Right,
    /// With the reason, or a hint.
    Wrong(String),
}

impl AnswerKey {
    /// `None` if the question has no answer.
    pub fn mark(&self, reply: &Reply) -> Option<Feedback> {
        let first = self.right.first()?;
        if self.right.iter().any(|right| self.matches(reply, right)) {
            return Some(Feedback::Right);
        }
        if let Some(mistake) = self.mistakes.iter().find(|mistake| self.matches(reply, &mistake.reply)) {
            return Some(Feedback::Wrong(mistake.why.clone()));
        }
        let verdict = match (reply, first) {
            (Reply::Timestamps(given), Reply::Timestamps(right)) => {
                match (given.is_subset(right), given.is_superset(right)) {
                    (true, _) => "Something is missing.",
                    (_, true) => "You have chosen too many.",
                    _ => "Something is missing, and something does not belong.",
                }
            }
            (Reply::Number(given), _) => &format!("It is not {}.", text::number(*given)),
            _ => "Not that one.",
        };
        Some(Feedback::Wrong(format!("{verdict} {}", self.hint).trim_end().to_owned()))
    }

    /// Numbers that read the same are equal, since a caption shows no more digits than that.
    fn matches(&self, reply: &Reply, expected: &Reply) -> bool {
        match (reply, expected) {
            (Reply::Number(given), Reply::Number(expected)) => {
                (given - expected).abs() <= self.within + 1e-9 || text::number(*given) == text::number(*expected)
            }
            _ => reply == expected,
        }
    }
}

/// A number as a student or a caption writes it: `2.5`, `2,5`, `5/2` or `∞`.
pub fn read_number(text: &str) -> Option<f64> {
    let read = |part: &str| part.trim().replace(',', ".").replace('−', "-").replace('∞', "inf").parse::<f64>().ok();
    let value = match text.split_once('/') {
        Some((above, below)) => read(above)? / read(below)?,
        None => read(text)?,
    };
    (!value.is_nan()).then_some(value)
}

impl CaptionValues<'_> {
    /// The key to the question of the step that happens `at`. These must be that step's runs.
    pub fn answer_key(&self, answer: &LessonAnswer, at: &Anchor) -> AnswerKey {
        let hint = answer.hint.as_ref().map(|hint| self.fill(hint, at)).unwrap_or_default();
        let mut key = AnswerKey { hint, ..AnswerKey::default() };
        let mistake = |reply, why: &str| UsualMistake { reply, why: self.fill(why, at) };
        match &answer.form {
            LessonAnswerForm::Number { right, within, mistakes } => {
                let number = |caption: &str| read_number(&self.fill(caption, at)).map(Reply::Number);
                key.right.extend(number(right));
                key.within = *within;
                key.mistakes.extend(mistakes.iter().filter_map(|own| Some(mistake(number(&own.given)?, &own.why))));
            }
            LessonAnswerForm::Choice(options) => {
                key.right = self.right_options(options, at).unwrap_or_default();
                for (index, option) in options.iter().enumerate() {
                    key.mistakes.extend(option.why.as_ref().map(|why| mistake(Reply::Choice(index), why)));
                }
            }
            LessonAnswerForm::Click { right, mistakes } => {
                let clicks = |targets: &[ClickTarget]| -> Vec<Reply> {
                    targets.iter().filter_map(|target| self.clicks(target, at)).flatten().map(Reply::Click).collect()
                };
                key.right = clicks(right);
                for own in mistakes {
                    key.mistakes.extend(clicks(&own.given).into_iter().map(|reply| mistake(reply, &own.why)));
                }
            }
        }
        key
    }

    /// `None` if a number that decides it cannot be found.
    fn right_options(&self, options: &[ChoiceOption], at: &Anchor) -> Option<Vec<Reply>> {
        let mut right = Vec::new();
        let mut fallbacks = Vec::new();
        for (index, option) in options.iter().enumerate() {
            match &option.right {
                RightWhen::Never => {}
                RightWhen::Always => right.push(Reply::Choice(index)),
                RightWhen::Otherwise => fallbacks.push(Reply::Choice(index)),
                RightWhen::Holds(comparisons) => match self.fill(&as_caption(comparisons), at) {
                    verdicts if verdicts.contains('…') => return None,
                    verdicts if verdicts.contains('0') => {}
                    _ => right.push(Reply::Choice(index)),
                },
            }
        }
        Some(if right.is_empty() { fallbacks } else { right })
    }

    fn clicks(&self, target: &ClickTarget, at: &Anchor) -> Option<Vec<Clicked>> {
        let anchor = if let ClickTarget::Anchor(own) = target { own } else { at };
        let side = anchor.side;
        let run = self.runs.get(side)?;
        if let ClickTarget::Lp(Some(name)) = target {
            let lanes = run.trace.lanes().filter(|(id, _)| same_name(&run.lp_name(run.phases.lp(*id)), name));
            return Some(lanes.map(|(lane, _)| Clicked { side, lane, part: None }).collect());
        }
        let item = locate(run, anchor)?.1?;
        let clicked = Clicked::item(&run.trace, side, item);
        Some(match (target, item) {
            (ClickTarget::Undone | ClickTarget::FirstUndone, Item::Rollback(lane, index)) => {
                let most = if *target == ClickTarget::Undone { usize::MAX } else { 1 };
                let undone = run.trace.lane(lane).undone_by(index).into_iter().take(most);
                undone.map(|event| Clicked { part: Some((Landmark::Event, event.stamp.time)), ..clicked }).collect()
            }
            (ClickTarget::Lp(_), _) => vec![Clicked { part: None, ..clicked }],
            _ => vec![clicked],
        })
    }
}
