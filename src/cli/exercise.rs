//! `warpscope exercise`: prints generated problems as text or JSON, or writes sheets and their key as a PDF.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::options::flag;
use crate::base::error::{Error, Result};
use crate::base::job::{self, Progress};
use crate::base::parameter::Parameter;
use crate::explain::exercise::{Exercise, ExerciseKind, ExerciseQuestion, LEVELS, ReplyForm};
use crate::explain::marking::Reply;
use crate::figure::export::Format;
use crate::figure::export::sheets::{self, KeyPages, letter};
use crate::figure::{Style, Theme, exercise};

const LEVEL: Parameter = Parameter::integer("level", "", 1.0, (*LEVELS.start() as f64, *LEVELS.end() as f64));
const SHEETS: Parameter = Parameter::integer("sheets", "", 1.0, (1.0, 1000.0));

#[derive(clap::Args)]
pub struct ExerciseArguments {
    /// rollback, antimessages, gvt, fossils, null-messages or critical-path; several give a problem of each
    #[arg(value_name = "KIND,…", value_delimiter = ',', required = true)]
    kinds: Vec<String>,
    /// Each seed gives another problem
    #[arg(long, value_name = "N", default_value_t = 1, allow_negative_numbers = true)]
    seed: u64,
    /// From 1, the easiest, to 3 [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    level: Option<String>,
    /// Make this many different sheets, from the seed on [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    sheets: Option<String>,
    /// Print the answers too, and how to get them
    #[arg(long, conflicts_with_all = ["json", "output"])]
    answers: bool,
    /// Print each problem as one line of JSON, with its scenario and its answers
    #[arg(long, conflicts_with = "output")]
    json: bool,
    /// Write the sheets, and then their key, to this PDF
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Put the key in this PDF of its own
    #[arg(long, value_name = "FILE", requires = "output")]
    key: Option<PathBuf>,
    /// The colours of the PDF [default: light]
    #[arg(long, value_enum, ignore_case = true, requires = "output")]
    theme: Option<Theme>,
}

pub fn execute(arguments: &ExerciseArguments) -> Result<()> {
    let kinds: Vec<_> = arguments.kinds.iter().map(|name| ExerciseKind::named(name)).collect::<Result<_>>()?;
    let level = flag(&arguments.level, &LEVEL)?.unwrap_or(LEVEL.default) as u8;
    let sheets = flag(&arguments.sheets, &SHEETS)?.unwrap_or(SHEETS.default) as usize;
    arguments.output.iter().chain(&arguments.key).try_for_each(|path| check_is_pdf(path))?;
    let place = |path: &Option<PathBuf>| path.as_ref().and_then(|path| std::path::absolute(path).ok());
    if arguments.key.is_some() && place(&arguments.key) == place(&arguments.output) {
        return Err(Error::Input("--key names the same file as -o; leave it out to have both in one".to_owned()));
    }

    let palette = Style { theme: arguments.theme.unwrap_or_default(), ..Style::default() }.palette();
    let mut pages = Vec::new();
    let mut key = KeyPages::new(palette);
    for sheet in 0..sheets {
        let seed = arguments.seed.wrapping_add(sheet as u64);
        for kind in &kinds {
            let problem = job::wait(Exercise::generate(kind, level, seed, &Progress::default()))?;
            if arguments.output.is_some() {
                pages.push(sheets::problem_page(&problem, sheet + 1, palette));
                key.add(&problem, sheet + 1);
            } else if arguments.json {
                super::print(&as_json(&problem).to_string())?;
            } else {
                let gap = if sheet == 0 && kind.name == kinds[0].name { "" } else { "\n" };
                super::print(&format!("{gap}{}", as_text(&problem, arguments.answers)))?;
            }
        }
    }
    let Some(output) = &arguments.output else { return Ok(()) };
    match &arguments.key {
        Some(path) => super::warn(sheets::document(key.into_pages(), "Key").save(path)?),
        None => pages.extend(key.into_pages()),
    }
    super::warn(sheets::document(pages, "Exercises").save(output)?);
    Ok(())
}

fn check_is_pdf(path: &Path) -> Result<()> {
    match Format::of(path) {
        Ok(Format::Pdf) => Ok(()),
        _ => Err(Error::Input("sheets have pages, so the file's name must end in .pdf".to_owned()).at(path.display())),
    }
}

fn as_text(problem: &Exercise, with_answers: bool) -> String {
    let mut lines = vec![problem.scenario.title.clone(), String::new(), problem.rules.clone()];
    for (index, question) in problem.questions.iter().enumerate() {
        if index == 0 || problem.questions[index - 1].at != question.at {
            let givens = &question.givens;
            let heading = givens.columns.iter().map(|&name| name.to_owned()).collect();
            lines.push(String::new());
            lines.extend(exercise::table_title(question));
            lines.push(super::table(&[&[heading], &givens.rows[..]].concat()).trim_end().to_owned());
            lines.extend(givens.notes.iter().map(|note| format!("  {note}")));
        }
        lines.push(format!("\n({}) {}", letter(index), question.text));
        if let ReplyForm::Choice(options) = &question.form {
            lines.extend(options.iter().map(|option| format!("    - {option}")));
        }
        if with_answers {
            lines.push(format!("    Answer: {}. {}", question.in_words(question.answer()), question.solution));
        }
    }
    lines.join("\n")
}

fn as_json(problem: &Exercise) -> Value {
    let describe = |question: &ExerciseQuestion| {
        let reply = |reply: &Reply| match reply {
            Reply::Number(number) if number.fract() == 0.0 => json!(*number as i64),
            Reply::Number(number) => json!(number),
            Reply::Timestamps(times) => json!(times),
            _ => json!(question.in_words(reply)),
        };
        let choices = match &question.form {
            ReplyForm::Number => Value::Null,
            ReplyForm::Timestamps(among) => json!(among),
            ReplyForm::Choice(options) => json!(options),
        };
        let givens = &question.givens;
        let mistakes = question.key.mistakes.iter().map(|own| json!({"answer": reply(&own.reply), "why": own.why}));
        json!({
            "kind": problem.kind.name,
            "asks": question.asks,
            "at": question.at.get(),
            "given": {"columns": givens.columns, "rows": givens.rows, "notes": givens.notes},
            "text": question.text,
            "choices": choices,
            "answer": reply(question.answer()),
            "solution": question.solution,
            "mistakes": mistakes.collect::<Vec<_>>(),
        })
    };
    json!({
        "version": 1,
        "kind": problem.kind.name,
        "level": problem.level,
        "seed": problem.seed,
        "rules": problem.rules,
        "scenario": problem.scenario.to_text(),
        "questions": problem.questions.iter().map(describe).collect::<Vec<_>>(),
    })
}
