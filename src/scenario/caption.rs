//! The text of a lesson's step, with the places where a run supplies a number or settles a verdict.

use std::cmp::Ordering;

use crate::base::error::{Error, Result, find};
use crate::base::parameter::Parameter;
use crate::measure::Measure;

/// How deep one `{if}` may lie inside others.
const MOST_NESTING: usize = 8;

/// A number that a caption takes from a run.
#[derive(Clone, Debug, PartialEq)]
pub enum Quantity {
    Now,
    Gvt,
    Clock(String),
    /// The GVT algorithm's latest estimate, and an LP's latest report to it.
    Estimate,
    Report(String),
    /// One of an LP's variables at the anchor, or at the end of the sequential run beside a demonstration.
    Variable {
        lp: String,
        name: String,
        is_sequential: bool,
    },
    /// The timestamps that the step's rollback undid.
    Undone,
    /// How many those are.
    UndoneCount,
    /// One of [`COUNTS`].
    Count(&'static str),
    Measured(Measure),
    Predicted(Measure),
    Setting(Parameter),
    /// A number written out, for an `{if}` to compare with.
    Constant(f64),
}

/// The counters of a run that a caption may name.
pub const COUNTS: [&str; 10] = [
    "events_committed",
    "events_rolled_back",
    "rollbacks",
    "longest_rollback",
    "antimessages",
    "null_messages",
    "notices",
    "deadlocks",
    "gvt_messages",
    "gvt_violations",
];

/// A quantity, and the side that it is taken from if the caption names one.
#[derive(Clone, Debug, PartialEq)]
pub struct Placeholder {
    pub quantity: Quantity,
    pub side: Option<usize>,
}

/// `{if left < right|then|otherwise}`: words that follow from the run's numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice<'a> {
    pub left: Placeholder,
    pub ordering: Ordering,
    pub right: Placeholder,
    pub then: Vec<Piece<'a>>,
    pub otherwise: Vec<Piece<'a>>,
}

/// A piece of a caption.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece<'a> {
    Text(&'a str),
    Number(Placeholder),
    Choice(Box<Choice<'a>>),
    /// `{screen|in the window|on paper}`.
    Medium {
        on_screen: Vec<Piece<'a>>,
        on_paper: Vec<Piece<'a>>,
    },
}

impl Piece<'_> {
    /// Every number that it may need.
    pub fn placeholders(&self) -> Vec<&Placeholder> {
        match self {
            Self::Text(_) => Vec::new(),
            Self::Number(placeholder) => vec![placeholder],
            Self::Medium { on_screen, on_paper } => {
                on_screen.iter().chain(on_paper).flat_map(Self::placeholders).collect()
            }
            Self::Choice(choice) => {
                let inner = choice.then.iter().chain(&choice.otherwise).flat_map(Self::placeholders);
                [&choice.left, &choice.right].into_iter().chain(inner).collect()
            }
        }
    }
}

/// Splits a caption at its `{name}`, `{name argument}`, `{2:name}`, `{if …}` and `{screen|…}`.
/// `{{` is a plain brace.
pub fn pieces<'a>(caption: &'a str, declared: &[Parameter]) -> Result<Vec<Piece<'a>>> {
    Parser { rest: caption, declared }.pieces(0)
}

struct Parser<'a, 'b> {
    rest: &'a str,
    declared: &'b [Parameter],
}

impl<'a> Parser<'a, '_> {
    /// Takes the text up to the first of `stops`, or to the end.
    fn take_until(&mut self, stops: &[char]) -> &'a str {
        let (text, rest) = self.rest.split_at(self.rest.find(stops).unwrap_or(self.rest.len()));
        self.rest = rest;
        text
    }

    fn take(&mut self, expected: &str) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    /// Inside `depth` choices, where a `|` or a `}` ends the text.
    fn pieces(&mut self, depth: usize) -> Result<Vec<Piece<'a>>> {
        let mut pieces = Vec::new();
        loop {
            pieces.push(Piece::Text(self.take_until(if depth == 0 { &['{'] } else { &['{', '|', '}'] })));
            if self.take("{{") {
                pieces.push(Piece::Text("{"));
            } else if self.take("{if ") {
                pieces.push(Piece::Choice(self.choice(depth + 1)?.into()));
            } else if self.take("{screen|") {
                pieces.push(self.medium(depth + 1)?);
            } else if self.take("{") {
                let inside = self.take_until(&['}']);
                if !self.take("}") {
                    return Err(Error::Input("a `{` has no `}`; write `{{` for a plain one".to_owned()));
                }
                pieces.push(Piece::Number(placeholder(inside, self.declared)?));
            } else {
                return Ok(pieces);
            }
        }
    }

    fn medium(&mut self, depth: usize) -> Result<Piece<'a>> {
        let misshapen = || Error::Input("write words for each medium as `{screen|Click it.|Mark it.}`".to_owned());
        let on_screen = if depth > MOST_NESTING { return Err(misshapen()) } else { self.pieces(depth)? };
        let on_paper = if self.take("|") { self.pieces(depth)? } else { Vec::new() };
        if self.take("}") { Ok(Piece::Medium { on_screen, on_paper }) } else { Err(misshapen()) }
    }

    fn choice(&mut self, depth: usize) -> Result<Choice<'a>> {
        let misshapen =
            || Error::Input("write a choice as `{if speedup < 1|slower|faster}`, with <, > or =".to_owned());
        if depth > MOST_NESTING {
            return Err(Error::Input(format!("at most {MOST_NESTING} of `{{if` may lie inside each other")));
        }
        let left = self.take_until(&['<', '>', '=', '|', '}']);
        let signs = [("<", Ordering::Less), (">", Ordering::Greater), ("=", Ordering::Equal)];
        let (_, ordering) = signs.into_iter().find(|(sign, _)| self.take(sign)).ok_or_else(misshapen)?;
        let right = self.take_until(&['<', '>', '=', '|', '}']);
        let then = if self.take("|") { self.pieces(depth)? } else { return Err(misshapen()) };
        let otherwise = if self.take("|") { self.pieces(depth)? } else { Vec::new() };
        if !self.take("}") {
            return Err(misshapen());
        }
        let operand = |text: &str| match text.trim().parse() {
            Ok(value) => Ok(Placeholder { quantity: Quantity::Constant(value), side: None }),
            Err(_) => placeholder(text, self.declared),
        };
        Ok(Choice { left: operand(left)?, ordering, right: operand(right)?, then, otherwise })
    }
}

fn placeholder(text: &str, declared: &[Parameter]) -> Result<Placeholder> {
    let sided =
        text.split_once(':').and_then(|(side, name)| Some((side.trim().parse::<usize>().ok()?.checked_sub(1)?, name)));
    let quantity = quantity(sided.map_or(text, |(_, name)| name).trim(), declared)?;
    Ok(Placeholder { quantity, side: sided.map(|(side, _)| side) })
}

fn quantity(text: &str, declared: &[Parameter]) -> Result<Quantity> {
    let (name, argument) = text.split_once(' ').unwrap_or((text, ""));
    let words =
        ["now", "gvt", "clock", "estimate", "report", "undone", "undone_count", "theory", "set", "value", "sequential"];
    Ok(match find("quantity", name, words.into_iter().chain(COUNTS).chain(Measure::names()), |name| name)? {
        "now" => Quantity::Now,
        "gvt" => Quantity::Gvt,
        "clock" => Quantity::Clock(argument.to_owned()),
        "estimate" => Quantity::Estimate,
        "report" => Quantity::Report(argument.to_owned()),
        "undone" => Quantity::Undone,
        "undone_count" => Quantity::UndoneCount,
        word @ ("value" | "sequential") => {
            let misshapen = || Error::Input(format!("name an LP and its variable, as in `{{{word} Bank.balance}}`"));
            let (lp, name) = argument.rsplit_once('.').ok_or_else(misshapen)?;
            Quantity::Variable { lp: lp.to_owned(), name: name.to_owned(), is_sequential: word == "sequential" }
        }
        "theory" => Quantity::Predicted(Measure::named(argument)?),
        "set" => Quantity::Setting(crate::base::parameter::resolve(argument, declared)?[0]),
        count if COUNTS.contains(&count) => Quantity::Count(count),
        measure => Quantity::Measured(Measure::named(measure)?),
    })
}

/// The words of a caption, without the names of its quantities.
pub fn without_quantities(caption: &str) -> String {
    let mut parts = caption.split('{');
    let opening = parts.next();
    opening.into_iter().chain(parts.map(|part| &part[part.find(['|', '}']).unwrap_or(0)..])).collect()
}
