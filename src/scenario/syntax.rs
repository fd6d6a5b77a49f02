//! RON values that remember where they are, so that every error can show its line.

use std::fmt;

use ron::value::RawValue;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::script::MOST_EVENTS;
use crate::error::{Error, Result, find};
use crate::model::MAX_LPS;
use crate::parameter::Parameter;

/// The text of a file, and what to call it in errors.
pub struct Document<'a> {
    text: &'a str,
    place: &'a str,
}

/// One value in a [`Document`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document<'a>,
    raw: &'a RawValue,
}

/// The fields of a structure, checked against the names that it may have.
pub struct Fields<'a> {
    owner: Node<'a>,
    entries: Vec<(&'a str, Node<'a>)>,
}

impl<'a> Document<'a> {
    pub fn new(text: &'a str, place: &'a str) -> Self {
        Self { text, place }
    }

    pub fn root(&'a self) -> Result<Node<'a>> {
        if let Some(start) = overlong_list(self.text) {
            return Err(self.error_after(&self.text[..start], &too_long(LONGEST_LIST)));
        }
        match ron::from_str::<&RawValue>(self.text) {
            Ok(raw) => Ok(Node { document: self, raw: raw.trim() }),
            Err(_) if self.text.trim().is_empty() => Err(Error::Input("the file is empty".to_owned()).at(self.place)),
            Err(error) => {
                let (line, column) = (error.span.end.line, error.span.end.col);
                let text = self.text.lines().nth(line - 1).unwrap_or_default();
                let cause = slip(text, column).map_or_else(|| error.code.to_string().to_lowercase(), str::to_owned);
                Err(self.error_at(line, column, &cause))
            }
        }
    }

    /// Every comment, in order. RON's reader drops them, so this steps over its strings itself.
    pub fn comments(&self) -> Vec<String> {
        let (mut comments, mut rest) = (Vec::new(), self.text);
        while let Some(start) = rest.find(['"', '/']) {
            let (before, from) = rest.split_at(start);
            let (token, after) = from.split_at(length_of_text(before, from));
            comments.extend(token.starts_with('/').then(|| token.trim_end().to_owned()));
            rest = after;
        }
        comments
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
    format!("this list may have {} at most", crate::text::count(most as u64, "item"))
}

/// The length of the string or comment that `from` starts with.
fn length_of_text(before: &str, from: &str) -> usize {
    let hashes = before.len() - before.trim_end_matches('#').len();
    let length = if from.starts_with("//") {
        from.find('\n')
    } else if from.starts_with("/*") {
        end_of_block_comment(from)
    } else if before.trim_end_matches('#').ends_with('r') {
        from[1..].find(&format!("\"{}", "#".repeat(hashes))).map(|end| end + 2)
    } else {
        let mut escaped = false;
        let is_closing = |c| {
            !std::mem::replace(&mut escaped, false) && {
                escaped = c == '\\';
                c == '"'
            }
        };
        from[1..].find(is_closing).map(|end| end + 2)
    };
    length.unwrap_or(from.len())
}

/// Where a list with too many items starts. RON's reader would take seconds to find it.
fn overlong_list(text: &str) -> Option<usize> {
    let (mut open, mut at, mut awaits_item) = (Vec::<(usize, usize)>::new(), 0, false);
    while let Some(&byte) = text.as_bytes().get(at) {
        let is_comment = byte == b'/' && matches!(text.as_bytes().get(at + 1), Some(b'/' | b'*'));
        if !is_comment && !byte.is_ascii_whitespace() {
            if let Some((start, items)) = open.last_mut().filter(|_| awaits_item && byte != b']') {
                *items += 1;
                if *items > LONGEST_LIST && text[*start..].starts_with('[') {
                    return Some(*start);
                }
            }
            awaits_item = matches!(byte, b'[' | b',');
            match byte {
                // Deeper nesting is for the reader to refuse.
                b'[' | b'(' | b'{' if open.len() > 1000 => return None,
                b'[' | b'(' | b'{' => open.push((at, 0)),
                b']' | b')' | b'}' => _ = open.pop(),
                _ => {}
            }
        }
        at += if is_comment || byte == b'"' { length_of_text(&text[..at], &text[at..]).max(1) } else { 1 };
    }
    None
}

/// Block comments nest.
fn end_of_block_comment(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0, 0);
    loop {
        let (change, length) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (1, 2),
            b"*/" => (-1, 2),
            _ => (0, 1),
        };
        (depth, at) = (depth + change, at + length);
        if depth == 0 {
            return Some(at);
        }
    }
}

/// Names the slips that word processors and other habits bring.
fn slip(line: &str, column: usize) -> Option<&'static str> {
    let chars: Vec<char> = line.chars().take(column + 80).collect();
    let near = &chars[column.saturating_sub(8).min(chars.len())..(column + 1).min(chars.len())];
    let has = |suspects: &[char]| near.iter().any(|c| suspects.contains(c));
    if has(&['“', '”', '„', '‘', '’']) {
        Some("this is a curly quote; write text between straight ones, \"like this\"")
    } else if near.windows(3).any(|w| w[0].is_ascii_digit() && w[1] == ',' && w[2].is_ascii_digit()) {
        Some("this looks like a decimal comma; write it as a point")
    } else if has(&['\u{a0}', '−', '–']) {
        Some("this is a typographic space or dash; write a plain one")
    } else if has(&['\'']) {
        Some("write text between double quotes")
    } else if has(&['=']) {
        Some("write a colon after a field's name, not `=`")
    } else if has(&['#']) {
        Some("a comment starts with `//`")
    } else {
        None
    }
}

impl<'a> Node<'a> {
    fn child(&self, raw: &'a RawValue) -> Self {
        Self { raw: raw.trim(), ..*self }
    }

    fn before(&self) -> &'a str {
        &self.document.text[..self.raw.get_ron().as_ptr() as usize - self.document.text.as_ptr() as usize]
    }

    pub fn line(&self) -> usize {
        1 + self.before().matches('\n').count()
    }

    pub fn error(&self, cause: impl fmt::Display) -> Error {
        self.document.error_after(self.before(), &cause.to_string())
    }

    /// Gives this value's place to an error about it.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.error(error))
    }

    /// Text in quotes.
    pub fn text(&self) -> Result<String> {
        self.raw.into_rust().map_err(|_| self.error("expected text in double quotes"))
    }

    /// Text in quotes, or else a bare word or number as it is written.
    pub fn word(&self) -> String {
        self.raw.into_rust().unwrap_or_else(|_| self.raw.get_ron().to_owned())
    }

    /// The name before a structure's brackets.
    pub fn tag(&self) -> String {
        self.word().split(['(', ' ', '\n', '\t', '/']).next().unwrap_or_default().to_owned()
    }

    /// A value for `parameter`.
    pub fn value(&self, parameter: &Parameter) -> Result<f64> {
        self.blame(parameter.parse(&self.word()))
    }

    pub fn list(&self, most: usize) -> Result<Vec<Self>> {
        let items: Vec<&RawValue> =
            self.raw.into_rust().map_err(|_| self.error("expected a list in square brackets"))?;
        if items.len() > most {
            return Err(self.error(too_long(most)));
        }
        Ok(items.into_iter().map(|raw| self.child(raw)).collect())
    }

    /// Whether this has fields, and is not a bare word or text.
    pub fn is_structure(&self) -> bool {
        self.raw.get_ron().ends_with([')', '}'])
    }

    /// The entries of a structure or a map, as they are written.
    pub fn entries(&self) -> Result<Vec<(String, Self)>> {
        let Entries(entries) =
            self.raw.into_rust().map_err(|_| self.error("expected fields, written as (name: value, …)"))?;
        Ok(entries.into_iter().map(|(name, raw)| (name, self.child(raw))).collect())
    }

    /// The fields of a structure, each of which must be one of `names` and be there once.
    pub fn fields(&self, names: &[&'a str]) -> Result<Fields<'a>> {
        let mut entries: Vec<(&str, Self)> = Vec::new();
        for (name, node) in self.entries()? {
            let name = *node.blame(find("field", &name, names, |name| name))?;
            if entries.iter().any(|(known, _)| *known == name) {
                return Err(node.error(format_args!("`{name}` is given twice")));
            }
            entries.push((name, node));
        }
        Ok(Fields { owner: *self, entries })
    }
}

impl<'a> Fields<'a> {
    pub fn get(&self, name: &str) -> Option<Node<'a>> {
        self.entries.iter().find(|(known, _)| *known == name).map(|(_, node)| *node)
    }

    pub fn require(&self, name: &str) -> Result<Node<'a>> {
        self.get(name).ok_or_else(|| self.owner.error(format_args!("`{name}` is missing")))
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
