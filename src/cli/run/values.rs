//! The part of `run`'s report that is the model's own result: its committed states and what it printed.

use serde_json::{Value as Json, json};

use crate::base::event::LpId;
use crate::base::text::{count, number};
use crate::base::value::{Value, in_words};
use crate::cli::table;
use crate::executor::Outcome;
use crate::model::System;

/// The text shows at most so many LPs' states, and so many printed lines.
const MOST_ROWS: usize = 16;

/// An LP's committed state, or null if a trace does not say.
pub fn state_as_json(outcome: &Outcome, lp: usize) -> Json {
    outcome.states.get(lp).cloned().map_or(Json::Null, Json::from)
}

pub fn output_as_json(outcome: &Outcome, model: &dyn System) -> Json {
    let lines = outcome.output.iter().filter(|line| line.lp.index() < model.lps());
    lines.map(|line| json!({ "time": line.time.get(), "lp": model.name(line.lp), "text": line.text })).collect()
}

/// The states and the output, and beside them those of the `sequential` run, if one is given.
pub fn as_text(outcome: &Outcome, sequential: Option<&Outcome>, model: &dyn System) -> String {
    let mut text = String::new();
    if let Some(sequential) = sequential {
        let errors = count(outcome.totals().causality_errors, "causality error");
        let verdict = if outcome.digest == sequential.digest { "is" } else { "is not" };
        text.push_str(&format!("\n{errors}. The result {verdict} that of the sequential run.\n"));
    }
    let runs: Vec<&Outcome> = std::iter::once(outcome).chain(sequential).collect();
    let mut add_table = |heads: [&str; 3], rows: Vec<Vec<String>>| {
        if !rows.is_empty() {
            let heads = heads[..=runs.len()].iter().map(|head| (*head).to_owned()).collect();
            text.push_str(&format!("\n{}", table(&[vec![heads], rows].concat())));
        }
    };

    let state = |run: &Outcome, lp: usize| match run.states.get(lp) {
        Some(Value::Map(fields)) => one_line(&in_words(fields)),
        _ => String::new(),
    };
    let state_row =
        |lp: usize| std::iter::once(model.name(LpId(lp as u32))).chain(runs.iter().map(|run| state(run, lp))).collect();
    let lps = (0..model.lps()).filter(|lp| model.lps() <= MOST_ROWS && !state(outcome, *lp).is_empty());
    add_table(["LP", "committed state", "sequential run"], lps.map(state_row).collect());

    let line = |run: &Outcome, index: usize| {
        let line = run.output.get(index).filter(|line| line.lp.index() < model.lps())?;
        Some(format!("{} at {}: {}", model.name(line.lp), number(line.time.get()), one_line(&line.text)))
    };
    let line_row = |index: usize| {
        let cells = runs.iter().map(|run| line(run, index).unwrap_or_default());
        std::iter::once((index + 1).to_string()).chain(cells).collect()
    };
    let lines = runs.iter().map(|run| run.output.len()).max().unwrap_or(0);
    add_table(["", "output", "sequential run"], (0..lines.min(MOST_ROWS)).map(line_row).collect());
    if lines > MOST_ROWS {
        text.push_str(&format!("--json has all {lines} lines.\n"));
    }
    text
}

/// A scenario's text must not move the terminal's cursor.
fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
