//! A piece of Rhai that remembers where it was written, so that a failure can show its line.

use rhai::{AST, EvalAltResult, ParseErrorType, Position};

use super::sandbox::{self, GIVEN_NAMES};
use crate::base::error::Error;
use crate::base::text;

/// A handler or a formula, compiled.
#[derive(Debug)]
pub struct Code {
    /// Such as "handler `deposit`".
    title: String,
    source: String,
    /// The file's line for each line of the source is this, or follows on from it.
    first_line: usize,
    /// The source has its line ends in the file too, and not as `\n`.
    is_laid_out: bool,
    pub(super) ast: AST,
}

/// What went wrong in a piece of code.
#[derive(Debug)]
pub struct CodeError {
    pub cause: String,
    /// Within the code, from 1.
    pub line: Option<usize>,
    pub column: Option<usize>,
}

impl Code {
    /// Compiles `source`, which may use the variables `names` and those that it declares.
    pub fn compile(title: String, source: String, names: &[&str]) -> Result<Self, CodeError> {
        let ast = sandbox::compile(&source, names).map_err(|error| {
            let cause = match error.err_type() {
                ParseErrorType::VariableUndefined(name) if GIVEN_NAMES.contains(&name.as_str()) => {
                    format!("`{name}` is not known here")
                }
                ParseErrorType::VariableUndefined(name) => {
                    Error::unknown("variable", name, names.iter().copied()).to_string()
                }
                other => lower_first(&other.to_string()),
            };
            CodeError::at(error.position(), cause)
        })?;
        Ok(Self { title, source, first_line: 1, is_laid_out: true, ast })
    }

    /// The same, having been written from `first_line` of a file.
    pub fn placed(self, first_line: usize, is_laid_out: bool) -> Self {
        Self { first_line, is_laid_out, ..self }
    }

    /// The first of its lines that has `word` as a whole name.
    pub(super) fn line_with(&self, word: &str) -> Option<usize> {
        let has_word = |line: &str| line.split(|c: char| !c.is_alphanumeric() && c != '_').any(|own| own == word);
        self.source.lines().position(has_word).map(|index| index + 1)
    }

    /// Where and why, as in "in handler `pay`, line 12: division by zero", and then the line itself.
    pub(super) fn describe(&self, error: &CodeError) -> String {
        let Self { title, source, .. } = self;
        let lines = source.lines().count();
        let own = error.line.unwrap_or(1).clamp(1, lines.max(1));
        let line = self.first_line + if self.is_laid_out { own - 1 } else { 0 };
        let within = if lines > 1 { format!(" (its line {own})") } else { String::new() };
        let shown = one_line(source.lines().nth(own - 1).unwrap_or_default().trim(), 110);
        format!("in {title}{LINE}{line}{within}: {}\n    {shown}", one_line(&error.cause, 400))
    }
}

/// Follows a title, which always ends with a name in backquotes.
const LINE: &str = ", line ";

/// The parts of a message that [`Code::describe`] helped to write, for an editor to show in place.
pub struct CodeFailure<'a> {
    /// Such as "Bank failed at time 5, in handler `pay`".
    pub circumstances: &'a str,
    /// In the file.
    pub line: usize,
    pub cause: &'a str,
}

impl<'a> CodeFailure<'a> {
    pub fn in_message(message: &'a str) -> Option<Self> {
        let (before, after) = message.split_at(message.find(&format!("`{LINE}"))? + 1);
        let (place, cause) = after.strip_prefix(LINE)?.split_once(": ")?;
        Some(Self { circumstances: before.rsplit(": ").next()?, line: place.split(' ').next()?.parse().ok()?, cause })
    }
}

impl CodeError {
    fn at(position: Position, cause: String) -> Self {
        Self { cause, line: position.line(), column: position.position() }
    }

    /// For what no one line is to blame for.
    pub(super) fn new(cause: impl ToString) -> Self {
        Self::at(Position::NONE, cause.to_string())
    }
}

impl From<Box<EvalAltResult>> for CodeError {
    fn from(error: Box<EvalAltResult>) -> Self {
        let position = error.position();
        let cause = match *error {
            EvalAltResult::ErrorInFunctionCall(_, _, inner, _) => {
                let inner = Self::from(inner);
                return Self { line: inner.line.or(position.line()), ..inner };
            }
            EvalAltResult::ErrorRuntime(thrown, _) | EvalAltResult::ErrorTerminated(thrown, _) if !thrown.is_unit() => {
                thrown.to_string()
            }
            EvalAltResult::ErrorStackOverflow(_) => sandbox::TOO_DEEP.to_owned(),
            EvalAltResult::ErrorDataTooLarge(..) => format!(
                "a value grew past {} items or {} bytes of text",
                text::grouped(sandbox::MOST_VALUES as u64),
                text::grouped(sandbox::MOST_TEXT as u64)
            ),
            EvalAltResult::ErrorPropertyNotFound(name, _) => format!("there is no `{name}` in that state, data or map"),
            EvalAltResult::ErrorFunctionNotFound(call, _) if call.starts_with("send ") => {
                "write send(lp, time, event), or send(lp, time, event, #{name: value})".to_owned()
            }
            EvalAltResult::ErrorFunctionNotFound(call, _) => {
                format!("there is no function {}", call.replace("&str | ImmutableString | String", "text"))
            }
            mut other => lower_first(&other.clear_position().to_string()),
        };
        Self::at(position, cause)
    }
}

fn lower_first(sentence: &str) -> String {
    let mut letters = sentence.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// At most `length` characters of a user's text, with nothing that a terminal would obey.
fn one_line(text: &str, length: usize) -> String {
    text.chars().take(length).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
