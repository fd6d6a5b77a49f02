//! Finds the real cause in a file that RON's reader has refused.
//!
//! The reader says what it expected where it gave up. After a missing quote or bracket, that is
//! some lines later and about something else.

use super::tokens::{Token, TokenKind, tokens};

/// What is wrong, and at which offset in the text.
pub struct Mistake {
    pub at: usize,
    pub cause: String,
}

fn mistake(at: usize, cause: impl Into<String>) -> Option<Mistake> {
    Some(Mistake { at, cause: cause.into() })
}

const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];
const CURLY_QUOTE: &str = "this is a curly quote; write text between straight ones, \"like this\"";

/// The likeliest mistake. Quotes come first, since brackets and commas mean nothing inside them.
pub fn find(text: &str) -> Option<Mistake> {
    let file = File { text, start: after_attributes(text) };
    file.first(|token, next| file.in_token(token, next))
        .or_else(|| file.in_outer_brackets())
        .or_else(|| file.in_brackets())
        .or_else(|| file.in_separators())
}

/// Where the text goes on after any `#![enable(…)]`.
fn after_attributes(text: &str) -> usize {
    let mut tokens = tokens(text).filter(|token| token.kind != TokenKind::Comment);
    let mut start = 0;
    while tokens.by_ref().take(2).map(|token| token.text).eq(["#", "!"]) {
        start = tokens.find(|token| token.text == "]").map_or(start, |token| token.end());
    }
    start
}

struct File<'a> {
    text: &'a str,
    start: usize,
}

/// A bracket that is not closed yet.
struct OpenBracket<'a> {
    token: Token<'a>,
    /// That of its line.
    indent: usize,
    /// Something inside it is on its line or indented further, so the indentation shows where it ends.
    is_laid_out: bool,
}

impl<'a> OpenBracket<'a> {
    /// Itself, unless a bracket inside it, which the indentation shows to have ended, took its closing one.
    fn culprit(&self, outdented: Option<Token<'a>>) -> Token<'a> {
        outdented.filter(|outdented| outdented.start > self.token.start).unwrap_or(self.token)
    }
}

impl<'a> File<'a> {
    fn tokens(&self) -> impl Iterator<Item = Token<'a>> {
        tokens(self.text).filter(|token| token.kind != TokenKind::Comment && token.start >= self.start)
    }

    /// The first mistake that `check` finds in a token and the one after it.
    fn first(&self, mut check: impl FnMut(Token<'a>, Option<Token<'a>>) -> Option<Mistake>) -> Option<Mistake> {
        let mut tokens = self.tokens().peekable();
        while let Some(token) = tokens.next() {
            if let Some(found) = check(token, tokens.peek().copied()) {
                return Some(found);
            }
        }
        None
    }

    fn between(&self, first: Token<'_>, second: Token<'_>) -> &str {
        &self.text[first.end()..second.start]
    }

    fn in_token(&self, token: Token<'_>, next: Option<Token<'_>>) -> Option<Mistake> {
        let is_text = |token: &Token<'_>| matches!(token.kind, TokenKind::Quoted | TokenKind::Unclosed);
        match token.kind {
            TokenKind::Stray => mistake(token.start, stray(token.text.chars().next()?)),
            TokenKind::Unclosed if token.text.starts_with('/') => {
                mistake(token.start, "this comment has no closing `*/`")
            }
            TokenKind::Unclosed => unclosed(token),
            TokenKind::Quoted => {
                // What closed it may be the opening quote of the next text, whose words then follow.
                let next =
                    next.filter(|next| !matches!(next.kind, TokenKind::Comma | TokenKind::Colon | TokenKind::Close))?;
                let gap = self.between(token, next);
                if gap.contains('\n') || next.text == ";" {
                    None
                } else if token.text.contains('\n') || curly_closing_quote(token).is_some() {
                    unclosed(token)
                } else if gap.is_empty() && next.kind == TokenKind::Word {
                    mistake(token.start, "this text has no closing quote, or has one inside it; write that as \\\"")
                } else {
                    None
                }
            }
            TokenKind::Word if next.is_some_and(|next| next.start == token.end() && is_text(&next)) => {
                mistake(token.start, "this text has a closing quote but no opening one")
            }
            TokenKind::Word if token.text.starts_with(char::is_alphabetic) && !token.text.starts_with("r#") => {
                let word = shortened(token.text);
                let advice = if next.is_some_and(|next| next.kind == TokenKind::Colon) {
                    format!("a field's name has only letters, digits and `_`; write `{}`", word.replace('-', "_"))
                } else {
                    format!("write \"{word}\" between double quotes: a bare name has only letters, digits and `_`")
                };
                mistake(token.start, advice).filter(|_| token.text.contains(['-', '.', '+']))
            }
            TokenKind::Word if token.text.starts_with(|c: char| c.is_ascii_digit()) => {
                let word = shortened(token.text);
                mistake(token.start, format!("`{word}` is not a number; leave out any unit, and put text in quotes"))
                    .filter(|_| ron::from_str::<serde::de::IgnoredAny>(token.text).is_err())
            }
            _ => None,
        }
    }

    fn in_outer_brackets(&self) -> Option<Mistake> {
        let mut tokens = self.tokens();
        let first = tokens.next()?;
        mistake(first.start, "a scenario's fields go between round brackets; put `(` before this and `)` at the end")
            .filter(|_| tokens.next().is_some_and(|second| second.kind == TokenKind::Colon))
    }

    /// A missing `)` leaves the outermost bracket open, so the indentation says which one lacks it.
    fn in_brackets(&self) -> Option<Mistake> {
        let never_closed = |open: Token<'_>| {
            mistake(open.start, format!("this `{}` has no closing `{}`", open.text, closing_bracket(open.text)))
        };
        let mut open: Vec<OpenBracket<'_>> = Vec::new();
        let mut outdented: Option<Token<'_>> = None;
        let mut indent = 0;
        let mut last_end = 0;
        let mut tokens = self.tokens();
        while let Some(token) = tokens.next() {
            let line_start = self.text[last_end..token.start].rsplit_once('\n').map(|(_, start)| start);
            last_end = token.end();
            indent = line_start.map_or(indent, |start| start.chars().map(|c| if c == '\t' { 4 } else { 1 }).sum());
            if let [_, .., inner] = &mut open[..] {
                if line_start.is_none() || indent > inner.indent {
                    inner.is_laid_out = true;
                } else if inner.is_laid_out && (token.kind != TokenKind::Close || indent < inner.indent) {
                    outdented.get_or_insert(inner.token);
                }
            }
            match token.kind {
                TokenKind::Open => open.push(OpenBracket { token, indent, is_laid_out: false }),
                TokenKind::Close => {
                    let Some(inner) = open.pop() else {
                        return mistake(token.start, format!("this `{}` closes nothing", token.text));
                    };
                    if closing_bracket(inner.token.text) != token.text {
                        let is_surplus = self.balance() < 0;
                        let surplus = mistake(token.start, format!("this `{}` closes nothing", token.text));
                        return if is_surplus { surplus } else { never_closed(inner.culprit(outdented)) };
                    }
                    if open.is_empty() {
                        let after = tokens.next()?;
                        return match after.kind {
                            TokenKind::Close => mistake(after.start, format!("this `{}` closes nothing", after.text)),
                            TokenKind::Comma if tokens.next().is_none() => {
                                mistake(after.start, "no comma follows the scenario's last bracket")
                            }
                            _ => mistake(
                                token.start,
                                format!("this `{}` ends the scenario, but more follows", token.text),
                            ),
                        };
                    }
                }
                _ => {}
            }
        }
        never_closed(open.last()?.culprit(outdented))
    }

    /// How many more brackets open than close.
    fn balance(&self) -> isize {
        self.tokens()
            .map(|token| isize::from(token.kind == TokenKind::Open) - isize::from(token.kind == TokenKind::Close))
            .sum()
    }

    fn in_separators(&self) -> Option<Mistake> {
        let mut open = Vec::new();
        let mut last = TokenKind::Open;
        self.first(|token, next| {
            match token.kind {
                TokenKind::Open => open.push(token.text),
                TokenKind::Close => _ = open.pop(),
                _ => {}
            }
            let is_value = std::mem::replace(&mut last, token.kind) == TokenKind::Colon;
            let is_field_name = !is_value && token.kind == TokenKind::Word && open.last() == Some(&"(");
            let next = next?;
            let is_on_same_line = !self.between(token, next).contains('\n');
            match (token.kind, next.kind) {
                (TokenKind::Word, TokenKind::Comma | TokenKind::Word) if is_value && is_digits(token.text) => {
                    self.split_number(token).or_else(|| missing_comma(token).filter(|_| next.kind == TokenKind::Word))
                }
                (TokenKind::Colon, TokenKind::Comma | TokenKind::Close) => {
                    mistake(token.end(), "a value is missing after this colon")
                }
                (TokenKind::Comma | TokenKind::Open, TokenKind::Comma) => {
                    mistake(next.start, "this comma has nothing before it")
                }
                (TokenKind::Word, TokenKind::Open) if next.text == "(" => None,
                (TokenKind::Word, TokenKind::Word | TokenKind::Quoted | TokenKind::Open) if is_field_name => {
                    mistake(token.end(), format!("a colon is missing after `{}`", shortened(token.text)))
                }
                (TokenKind::Word, TokenKind::Open) if is_value => {
                    mistake(next.start, "fields go between round brackets")
                }
                (TokenKind::Word, TokenKind::Word)
                    if is_on_same_line && token.text.starts_with(char::is_alphabetic) =>
                {
                    mistake(token.end(), "a comma is missing here, or else double quotes around these words")
                }
                (
                    TokenKind::Word | TokenKind::Quoted | TokenKind::Close,
                    TokenKind::Word | TokenKind::Quoted | TokenKind::Open,
                ) => missing_comma(token),
                (TokenKind::Quoted, TokenKind::Colon) if open.last() == Some(&"(") => {
                    mistake(token.start, "a field's name is written without quotes")
                }
                (_, TokenKind::Colon) if open.last() == Some(&"[") => {
                    mistake(token.start, "fields go between round brackets, not square ones")
                }
                _ => None,
            }
        })
    }

    /// A number that starts with `head` and goes on after a comma or a space.
    fn split_number(&self, head: Token<'_>) -> Option<Mistake> {
        let mut groups = Vec::new();
        let mut end = head.end();
        for token in tokens(&self.text[head.end()..]).filter(|token| token.kind != TokenKind::Comma).take(8) {
            if !token.text.starts_with(|c: char| c.is_ascii_digit()) {
                break;
            }
            groups.push(token.text);
            end = head.end() + token.end();
        }
        let is_thousands = groups.iter().all(|group| group.split('.').next().is_some_and(|whole| whole.len() == 3));
        let is_thousands = is_thousands && head.text.trim_start_matches(['+', '-']) != "0";
        let written = &self.text[head.start..end];
        let is_decimal = matches!(groups[..], [group] if !group.contains('.')) && written.contains(',');
        let joined = shortened(&format!("{}{}", head.text, groups.concat()));
        let pointed = shortened(&format!("{}.{}", head.text, groups.first()?));
        let cause = match (is_thousands, is_decimal) {
            (true, true) => {
                format!("write {joined} if this comma separates thousands, or {pointed} if it is a decimal comma")
            }
            (false, true) => format!("this looks like a decimal comma; write it as a point, {pointed}"),
            _ => format!("write thousands with no separator, as {joined}"),
        };
        mistake(head.end(), cause)
    }
}

fn missing_comma(after: Token<'_>) -> Option<Mistake> {
    mistake(after.end(), "a comma is missing here")
}

fn is_digits(word: &str) -> bool {
    word.trim_start_matches(['+', '-']).bytes().all(|byte| byte.is_ascii_digit())
}

fn shortened(word: &str) -> String {
    word.chars().take(40).collect()
}

fn closing_bracket(open: &str) -> &'static str {
    match open {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}

/// The offset of a curly quote in `text` that stands where a closing one would.
fn curly_closing_quote(text: Token<'_>) -> Option<usize> {
    let is_closing = |(at, quote): &(usize, &str)| {
        text.text[at + quote.len()..].trim_start_matches(' ').starts_with([',', ')', ']', '\n'])
    };
    Some(text.start + text.text.match_indices(CURLY_QUOTES).find(is_closing)?.0)
}

fn unclosed(text: Token<'_>) -> Option<Mistake> {
    match curly_closing_quote(text) {
        Some(at) => mistake(at, CURLY_QUOTE),
        None => mistake(text.start, "this text has no closing quote"),
    }
}

/// Names what word processors and the habits of other languages bring.
fn stray(c: char) -> String {
    match c {
        _ if CURLY_QUOTES.contains(&c) => CURLY_QUOTE,
        '−' | '‐'..='―' => "this is a typographic dash; write a plain one",
        _ if c.is_whitespace() => "this is a typographic space; write a plain one",
        '\'' | '`' => "write text between double quotes",
        '\u{1b}' => "this is a terminal's colour code; save the scenario as plain text",
        '=' => "write a colon after a field's name, not `=`",
        ';' => "fields and items are separated by commas, not `;`",
        '#' => "a comment starts with `//`",
        '%' => "write a share as a number, such as 0.5 for 50%, and start a comment with `//`",
        '/' | '*' | '^' => "a value cannot be a formula; write the number, or put text between double quotes",
        _ if c.is_ascii_graphic() => return format!("`{c}` may stand only between double quotes"),
        _ => return format!("the character U+{:04X} may stand only between double quotes", u32::from(c)),
    }
    .to_owned()
}
