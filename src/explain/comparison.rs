//! The result of a run without synchronisation, beside the right one.

use std::collections::BTreeMap;

use super::values::{brief, quoted};
use crate::base::event::LpId;
use crate::base::time::VirtualTime;
use crate::base::value::{Value, lookup};
use crate::executor::Outcome;
use crate::recording::Recording;

/// No more LPs and printed lines than this are compared. The digests cover the rest.
const MOST_COMPARED: usize = 256;

/// A variable at the end, or what an LP printed at one time, in both runs.
#[derive(Debug)]
pub struct ComparedValue {
    pub what: String,
    pub own: String,
    pub right: String,
    pub differs: bool,
}

/// A run's result against that of the sequential run.
#[derive(Debug)]
pub struct ResultComparison {
    pub causality_errors: u64,
    /// Those that differ come first.
    pub values: Vec<ComparedValue>,
}

impl ResultComparison {
    /// `None` unless `run` is a demonstration, and both it and the sequential run have ended.
    pub fn of(run: &Recording) -> Option<Self> {
        let outcomes = [run.outcome.as_ref()?, run.sequential.as_ref()?];
        let mut values = variables(run, outcomes);
        values.extend(output(run, outcomes));
        values.sort_by_key(|value| !value.differs);
        Some(Self { causality_errors: outcomes[0].totals().causality_errors, values })
    }

    /// The first value that is wrong.
    pub fn first_difference(&self) -> Option<&ComparedValue> {
        self.values.first().filter(|value| value.differs)
    }

    /// One sentence on how it came out.
    pub fn verdict(&self) -> String {
        match self.first_difference() {
            Some(ComparedValue { what, own, right, .. }) => {
                format!("The result is wrong: {what} is {own}, where a sequential run has {right}.")
            }
            None if self.causality_errors == 0 => {
                "The events happened to come in order, so the result is right.".to_owned()
            }
            None => "The values on show agree with a sequential run's, but nothing ensured that.".to_owned(),
        }
    }
}

fn variables(run: &Recording, [own, right]: [&Outcome; 2]) -> Vec<ComparedValue> {
    let mut compared = Vec::new();
    for (states, lp) in own.states.iter().zip(&right.states).zip((0..).map(LpId)).take(MOST_COMPARED) {
        let (Value::Map(own), Value::Map(right)) = states else { continue };
        let missing = right.iter().filter(|(name, _)| lookup(own, name).is_none());
        compared.extend(own.iter().chain(missing).map(|(name, _)| ComparedValue {
            what: format!("{}'s {name}", run.lp_name(lp)),
            own: brief(lookup(own, name)),
            right: brief(lookup(right, name)),
            differs: lookup(own, name) != lookup(right, name),
        }));
    }
    compared
}

fn output(run: &Recording, outcomes: [&Outcome; 2]) -> Vec<ComparedValue> {
    // Both lists stop at one time, or the longer would seem to have lines that the other lacks.
    let cuts = outcomes.iter().filter_map(|outcome| outcome.output.get(MOST_COMPARED));
    let until = cuts.map(|line| line.time).min().unwrap_or(VirtualTime::NEVER);
    let mut lines: BTreeMap<(VirtualTime, LpId), [Vec<&str>; 2]> = BTreeMap::new();
    for (side, outcome) in outcomes.iter().enumerate() {
        let early = outcome.output.iter().take_while(|line| line.time < until);
        for line in early.filter(|line| line.lp.index() < run.setup.model.lps()) {
            lines.entry((line.time, line.lp)).or_default()[side].push(&line.text);
        }
    }
    let words = |lines: &[&str]| if lines.is_empty() { brief(None) } else { quoted(lines) };
    let compare = |((time, lp), [own, right]): ((VirtualTime, LpId), [Vec<&str>; 2])| ComparedValue {
        what: format!("{}'s output at {}", run.lp_name(lp), run.trace.label(time)),
        own: words(&own),
        right: words(&right),
        differs: own != right,
    };
    lines.into_iter().map(compare).collect()
}
