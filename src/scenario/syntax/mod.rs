//! RON values that remember where they are, so that every error can show its line.

mod mistakes;
mod tokens;

use std::fmt;

use ron::value::RawValue;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::script::MOST_EVENTS;
use crate::base::error::{Error, Result, find};
use crate::base::parameter::{self, Parameter};
use crate::model::MAX_LPS;
use tokens::{TokenKind, tokens};

/// The text of a file, and what to call it in errors.
pub struct SourceText<'a> {
    text: &'a str,
    place: &'a str,
}

/// One value in a [`SourceText`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    source: &'a SourceText<'a>,
    raw: &'a RawValue,
}

/// The fields of a structure, checked against the names that it may have.
pub struct FieldNodes<'a> {
    owner: Node<'a>,
    entries: Vec<(&'a str, Node<'a>)>,
}

impl<'a> SourceText<'a> {
    pub fn new(text: &'a str, place: &'a str) -> Self {
        Self { text, place }
    }

    /// The outermost value, or the likeliest cause if the text is not RON.
    pub fn root(&'a self) -> Result<Node<'a>> {
        if let Some(start) = overlong_list(self.text) {
            return Err(self.error_after(&self.text[..start], &too_long(LONGEST_LIST)));
        }
        let error = match ron::from_str::<&RawValue>(self.text) {
            Ok(raw) => return Ok(Node::new(self, raw)),
            Err(error) => error,
        };
        if tokens(self.text).all(|token| token.kind == TokenKind::Comment) {
            let but = if self.text.contains('/') { " but for comments" } else { "" };
            return Err(Error::Input(format!("the file is empty{but}")).at(self.place));
        }
        Err(match mistakes::find(self.text).filter(|_| error.code != ron::Error::ExceededRecursionLimit) {
            Some(mistake) => self.error_after(&self.text[..mistake.at], &mistake.cause),
            None => {
                let cause = match error.code {
                    ron::Error::InvalidEscape(_) => "this is no escape; write a plain backslash as `\\\\`".to_owned(),
                    ron::Error::ExceededRecursionLimit => "the brackets are nested too deeply".to_owned(),
                    code => code.to_string().to_lowercase(),
                };
                self.error_at(error.span.end.line, error.span.end.col, &cause)
            }
        })
    }

    /// Every comment, in order. RON's reader drops them.
    pub fn comments(&self) -> Vec<String> {
        let comments = tokens(self.text).filter(|token| token.kind == TokenKind::Comment);
        comments.map(|comment| comment.text.trim_end().to_owned()).collect()
    }

    /// An error about what follows `before`, which is a first part of the text.
    fn error_after(&self, before: &str, cause: &str) -> Error {
        let column = 1 + before.chars().rev().take_while(|c| *c != '\n').count();
        self.error_at(before.split('\n').count(), column, cause)
    }

    fn error_at(&self, line: usize, column: usize, cause: &str) -> Error {
        let skipped = column.saturating_sub(60);
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let shown: String =
            self.text.lines().nth(line - 1).unwrap_or_default().chars().skip(skipped).take(110).map(visible).collect();
        let caret = " ".repeat(column - 1 - skipped);
        Error::Input(format!("{}:{line}:{column}: {cause}\n    {shown}\n    {caret}^", self.place))
    }
}

/// No list in a scenario is longer.
const LONGEST_LIST: usize = if MAX_LPS > MOST_EVENTS { MAX_LPS } else { MOST_EVENTS };

fn too_long(most: usize) -> String {
    format!("this list may have {} at most", crate::base::text::count(most as u64, "item"))
}

/// Where a list with too many items starts. RON's reader would take seconds to find it.
fn overlong_list(text: &str) -> Option<usize> {
    struct Bracket {
        start: usize,
        items: usize,
    }
    let mut open: Vec<Bracket> = Vec::new();
    let mut awaits_item = false;
    for token in tokens(text).filter(|token| token.kind != TokenKind::Comment) {
        if let Some(inner) = open.last_mut().filter(|_| awaits_item && token.kind != TokenKind::Close) {
            inner.items += 1;
            if inner.items > LONGEST_LIST && text[inner.start..].starts_with('[') {
                return Some(inner.start);
            }
        }
        awaits_item = matches!(token.kind, TokenKind::Open | TokenKind::Comma);
        match token.kind {
            // Deeper nesting is for the reader to refuse.
            TokenKind::Open if open.len() > 1000 => return None,
            TokenKind::Open => open.push(Bracket { start: token.start, items: 0 }),
            TokenKind::Close => _ = open.pop(),
            _ => {}
        }
    }
    None
}

/// `word` in plain decimal if it is a RON number with a base or a type: `0x10` is 16, and `2.5f64` is 2.5.
fn plain_number(word: &str) -> Option<String> {
    let digits = word.replace('_', "");
    let sign = if digits.starts_with('-') { "-" } else { "" };
    let digits = digits.strip_prefix(['+', '-']).unwrap_or(&digits);
    let bases = [("0x", 16), ("0o", 8), ("0b", 2)];
    match bases.into_iter().find_map(|(prefix, base)| Some((digits.strip_prefix(prefix)?, base))) {
        Some((digits, base)) => {
            Some(format!("{sign}{}", u128::from_str_radix(digits.split(['i', 'u']).next()?, base).ok()?))
        }
        None if digits.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
            Some(format!("{sign}{}", digits.split(['i', 'u', 'f']).next()?))
        }
        None => None,
    }
}

impl<'a> Node<'a> {
    /// `Some(x)` stands for `x` everywhere.
    fn new(source: &'a SourceText<'a>, raw: &'a RawValue) -> Self {
        let raw = raw.trim();
        match raw.get_ron().starts_with("Some").then(|| raw.into_rust::<Option<&RawValue>>()) {
            Some(Ok(Some(inner))) => Self::new(source, inner),
            _ => Self { source, raw },
        }
    }

    fn before(&self) -> &'a str {
        &self.source.text[..self.raw.get_ron().as_ptr() as usize - self.source.text.as_ptr() as usize]
    }

    /// The line that it starts on, from 1.
    pub fn line(&self) -> usize {
        1 + self.before().matches('\n').count()
    }

    /// The value as it stands in the file.
    pub fn as_written(&self) -> &'a str {
        self.raw.get_ron()
    }

    /// An error about what is so many bytes into its [`Self::as_written`].
    pub fn error_within(&self, offset: usize, cause: impl fmt::Display) -> Error {
        self.source.error_after(&self.source.text[..self.before().len() + offset], &cause.to_string())
    }

    /// Every comment of its file that is not inside it.
    pub fn comments_around(&self) -> Vec<String> {
        let after = &self.source.text[self.before().len() + self.as_written().len()..];
        [self.before(), after].into_iter().flat_map(|text| SourceText::new(text, "").comments()).collect()
    }

    /// An error that shows this value's line.
    pub fn error(&self, cause: impl fmt::Display) -> Error {
        self.source.error_after(self.before(), &cause.to_string())
    }

    /// Gives this value's place to an error about it.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.error(error))
    }

    /// What is between its quotes, if it is a string or a character.
    pub fn quoted(&self) -> Option<String> {
        match self.raw.get_ron().chars().next_back()? {
            '"' | '#' => self.raw.into_rust().ok(),
            '\'' => self.raw.into_rust::<char>().ok().map(String::from),
            _ => None,
        }
    }

    /// Text in quotes.
    pub fn text(&self) -> Result<String> {
        self.quoted().ok_or_else(|| self.error("expected text in double quotes"))
    }

    /// Text in quotes, or else a bare word or number as it is written.
    pub fn word(&self) -> String {
        let written = self.raw.get_ron();
        self.quoted().unwrap_or_else(|| written.strip_prefix("r#").unwrap_or(written).to_owned())
    }

    /// A word that the file gives to something as its name.
    pub fn name(&self) -> Result<String> {
        if self.raw.get_ron().ends_with([')', ']', '}', '"', '\'', '#']) {
            return self.quoted().ok_or_else(|| self.error("expected a name, such as \"A\""));
        }
        Ok(self.word())
    }

    /// The name before a structure's brackets, or the whole of a text.
    pub fn tag(&self) -> String {
        self.quoted().unwrap_or_else(|| {
            let first = tokens(self.raw.get_ron()).next().filter(|token| token.kind == TokenKind::Word);
            first.map_or("", |token| token.text.trim_start_matches("r#")).to_owned()
        })
    }

    /// The same, but a structure that was put in quotes is an error.
    pub fn checked_tag(&self) -> Result<String> {
        let tag = self.tag();
        if tag.contains('(') {
            return Err(self.error("take away the quotes: inside them, the brackets are only text"));
        }
        Ok(tag)
    }

    /// Whether it is RON's `None`, which leaves a field at its default.
    pub fn is_none(&self) -> bool {
        self.raw.get_ron() == "None"
    }

    /// The word, with any number in plain decimal.
    pub fn numeral(&self) -> String {
        plain_number(self.raw.get_ron()).filter(|_| !self.raw.get_ron().contains("..")).unwrap_or_else(|| self.word())
    }

    /// A value for `parameter`.
    pub fn value(&self, parameter: &Parameter) -> Result<f64> {
        self.blame(parameter.parse(&self.numeral()))
    }

    /// A whole number of up to 64 bits, which a parameter's value cannot hold exactly.
    pub fn whole_number(&self) -> Option<u64> {
        const EXACT: std::ops::Range<f64> = 0.0..(1u64 << f64::MANTISSA_DIGITS) as f64;
        let numeral = self.numeral();
        let real = parameter::parse_number(&numeral).ok().filter(|real| real.fract() == 0.0 && EXACT.contains(real));
        numeral.parse().ok().or(real.map(|real| real as u64))
    }

    pub fn is_list(&self) -> bool {
        self.raw.get_ron().starts_with('[')
    }

    /// The items of a list that may have `most`.
    pub fn list(&self, most: usize) -> Result<Vec<Self>> {
        let items: Vec<&RawValue> =
            self.raw.into_rust().map_err(|_| self.error("expected a list in square brackets"))?;
        if items.len() > most {
            return Err(self.error(too_long(most)));
        }
        Ok(items.into_iter().map(|raw| Self::new(self.source, raw)).collect())
    }

    /// The items of a list or a tuple of two.
    pub fn pair(&self) -> Option<[Self; 2]> {
        let items = self.raw.into_rust::<[&RawValue; 2]>().ok();
        let items = items.or_else(|| self.raw.into_rust::<Vec<&RawValue>>().ok()?.try_into().ok())?;
        Some(items.map(|raw| Self::new(self.source, raw)))
    }

    /// Whether this has fields, and is not a bare word or text.
    pub fn is_structure(&self) -> bool {
        self.raw.get_ron().ends_with([')', '}'])
    }

    /// The entries of a structure or a map, as they are written.
    pub fn entries(&self) -> Result<Vec<(String, Self)>> {
        // RON would take a bare word for a structure with no fields.
        let Some(Entries(entries)) = self.raw.into_rust().ok().filter(|_| self.is_structure()) else {
            self.checked_tag()?;
            return Err(self.error("expected fields, written as (name: value, …)"));
        };
        Ok(entries.into_iter().map(|(name, raw)| (name, Self::new(self.source, raw))).collect())
    }

    /// The fields of a structure, each of which must be one of `names` and be there once.
    pub fn fields(&self, names: &[&'a str]) -> Result<FieldNodes<'a>> {
        let mut entries: Vec<(&str, Self)> = Vec::new();
        for (name, node) in self.entries()? {
            let name = *node.blame(find("field", &name, names, |name| name))?;
            if entries.iter().any(|(known, _)| *known == name) {
                return Err(node.error(format_args!("`{name}` is given twice")));
            }
            entries.push((name, node));
        }
        Ok(FieldNodes { owner: *self, entries })
    }
}

impl<'a> FieldNodes<'a> {
    fn written(&self, name: &str) -> Option<Node<'a>> {
        self.entries.iter().find(|(known, _)| *known == name).map(|(_, node)| *node)
    }

    /// The field, unless it is left out or `None`.
    pub fn get(&self, name: &str) -> Option<Node<'a>> {
        self.written(name).filter(|node| !node.is_none())
    }

    /// A field that has no default, and in which `None` is therefore a word like any other.
    pub fn require(&self, name: &str) -> Result<Node<'a>> {
        self.written(name).ok_or_else(|| self.owner.error(format_args!("`{name}` is missing")))
    }

    /// The field named as `parameter` is, if it is there.
    pub fn optional(&self, parameter: &Parameter) -> Result<Option<f64>> {
        self.get(parameter.name).map(|node| node.value(parameter)).transpose()
    }

    /// The field named as `parameter` is, or its default.
    pub fn value(&self, parameter: &Parameter) -> Result<f64> {
        Ok(self.optional(parameter)?.unwrap_or(parameter.default))
    }

    /// A switch that is off when it is left out.
    pub fn is_on(&self, name: &'static str) -> Result<bool> {
        Ok(self.value(&Parameter::switch(name, "", false))? != 0.0)
    }

    /// A list that is empty when it is left out.
    pub fn list(&self, name: &str, most: usize) -> Result<Vec<Node<'a>>> {
        self.get(name).map_or(Ok(Vec::new()), |node| node.list(most))
    }
}

struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Entries(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("fields")
    }

    fn visit_unit<E>(self) -> Result<Self, E> {
        Ok(self)
    }

    /// RON reads `Name()` as an empty tuple.
    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        items.next_element::<&RawValue>()?.map_or(Ok(self), |_| Err(serde::de::Error::custom("a value has no name")))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

#[test]
fn only_a_lists_own_items_count_towards_its_limit() {
    let list = |items| format!("(a: [{} // ,x\n])", "(\",[\", [1, 2]), /* ,x */".repeat(items));
    assert_eq!([LONGEST_LIST, LONGEST_LIST + 1].map(|items| overlong_list(&list(items))), [None, Some(4)]);
}
