//! Cuts text into RON's tokens, for what its reader does not give: the comments, and why a file is
//! malformed. Any text can be cut, however wrong it is.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Comment,
    /// A string or a character, with its quotes.
    Quoted,
    /// A string or a block comment that runs to the end of the file.
    Unclosed,
    /// A name or a number.
    Word,
    Open,
    Close,
    Comma,
    Colon,
    /// A character that RON has no use for here.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    /// Its offset in the file.
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// The tokens of `text`, without the space between them.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_space);
        let start = text.len() - rest.len();
        let (kind, length) = first_token(rest)?;
        rest = &rest[length..];
        Some(Token { kind, text: &text[start..start + length], start })
    })
}

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t'..='\r' | '\u{85}' | '\u{200e}' | '\u{200f}' | '\u{2028}' | '\u{2029}')
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '+' | '-' | '\u{300}'..='\u{36f}')
}

/// The kind and the length of the token that `text` starts with.
fn first_token(text: &str) -> Option<(TokenKind, usize)> {
    let closed =
        |kind, length: Option<usize>| length.map_or((TokenKind::Unclosed, text.len()), |length| (kind, length));
    let word_from = |start: usize| text[start..].find(|c| !is_in_word(c)).map_or(text.len(), |length| start + length);
    Some(match text.chars().next()? {
        '(' | '[' | '{' => (TokenKind::Open, 1),
        ')' | ']' | '}' => (TokenKind::Close, 1),
        ',' => (TokenKind::Comma, 1),
        ':' => (TokenKind::Colon, 1),
        '"' => closed(TokenKind::Quoted, string_length(text)),
        '\'' if let Some(length) = character_length(text) => (TokenKind::Quoted, length),
        '/' if text.starts_with("//") => (TokenKind::Comment, text.find('\n').unwrap_or(text.len())),
        '/' if text.starts_with("/*") => closed(TokenKind::Comment, block_comment_length(text)),
        'r' | 'b' if let Some(opening) = raw_opening(text) => {
            closed(TokenKind::Quoted, raw_string_length(text, opening))
        }
        'r' if text.starts_with("r#") => (TokenKind::Word, word_from(2)),
        c if is_in_word(c) => (TokenKind::Word, word_from(0)),
        c => (TokenKind::Stray, c.len_utf8()),
    })
}

fn string_length(text: &str) -> Option<usize> {
    let mut at = 1;
    loop {
        match text.as_bytes().get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// What comes before the quote of a raw string, such as `r#`.
fn raw_opening(text: &str) -> Option<&str> {
    let quoted = text.strip_prefix('b').unwrap_or(text).strip_prefix('r')?.trim_start_matches('#');
    quoted.starts_with('"').then(|| &text[..text.len() - quoted.len()])
}

fn raw_string_length(text: &str, opening: &str) -> Option<usize> {
    let closing = format!("\"{}", opening.trim_start_matches(['b', 'r']));
    let inside = opening.len() + 1;
    Some(inside + text[inside..].find(&closing)? + closing.len())
}

fn character_length(text: &str) -> Option<usize> {
    const LONGEST_ESCAPE: usize = r"\u{10ffff}".len();
    let mut after_quote = text.char_indices().skip(1);
    let closing = match after_quote.next()? {
        (_, '\\') => after_quote.skip(1).take(LONGEST_ESCAPE).find(|(_, c)| *c == '\''),
        _ => after_quote.next().filter(|(_, c)| *c == '\''),
    };
    Some(closing?.0 + 1)
}

/// Block comments nest.
fn block_comment_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let mut at = 0;
    loop {
        let (change, length) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (1, 2),
            b"*/" => (-1, 2),
            _ => (0, 1),
        };
        depth += change;
        at += length;
        if depth == 0 {
            return Some(at);
        }
    }
}
