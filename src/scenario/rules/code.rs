//! The code and the formulas inside `Rules`.

use crate::base::error::Result;
use crate::base::parameter::{Parameter, parse_number};
use crate::model::builtin::rules::{Amount, Code, CodeError};
use crate::scenario::syntax::Node;

/// Compiles what is written inside one `Rules`.
pub struct CodeReader<'a> {
    rules: Node<'a>,
    first_line: usize,
    parameters: Vec<&'static str>,
}

impl<'a> CodeReader<'a> {
    pub fn new(rules: Node<'a>, parameters: &[Parameter]) -> Self {
        Self {
            rules,
            first_line: rules.line(),
            parameters: parameters.iter().map(|parameter| parameter.name).collect(),
        }
    }

    /// The code in `node`, which sees the parameters and the variables `given`. Errors call it `title`.
    pub fn code(&self, node: Node<'_>, title: String, given: &[&str]) -> Result<Code> {
        let text = node.quoted().unwrap_or_else(|| node.word());
        let source = as_meant(node, &text);
        let is_laid_out = node.as_written().matches('\n').count() == text.matches('\n').count();
        // Code starts on the line after its opening quote, if nothing follows that.
        let skipped = usize::from(is_laid_out && source.starts_with('\n'));
        let source = source[skipped..].trim_end();
        let offset = node.as_written().as_ptr().addr() - self.rules.as_written().as_ptr().addr();
        let line = self.first_line + self.rules.as_written()[..offset].matches('\n').count() + skipped;
        match Code::compile(title.clone(), source.to_owned(), &[given, &self.parameters].concat()) {
            Ok(code) => Ok(code.placed(line, is_laid_out)),
            Err(error) => {
                let offset = locate(&error, source, node.as_written(), skipped).unwrap_or(0);
                Err(node.error_within(offset, format_args!("in {title}: {}", error.cause)))
            }
        }
    }

    /// A number that `limit` allows, or a formula. Left out, it is the default of `limit`.
    pub fn amount(&self, node: Option<Node<'_>>, limit: &Parameter, title: &str) -> Result<Amount> {
        match node {
            None => Ok(Amount::Number(limit.default)),
            Some(node) if parse_number(&node.numeral()).is_ok() => node.value(limit).map(Amount::Number),
            Some(node) if node.quoted().is_some() || self.parameters.contains(&node.as_written()) => {
                self.code(node, title.to_owned(), &[]).map(Amount::Formula)
            }
            Some(node) => node.value(limit).map(Amount::Number),
        }
    }
}

/// Where `error` is in `written`, which is `source` with its quotes and `skipped` lines before it.
fn locate(error: &CodeError, source: &str, written: &str, skipped: usize) -> Option<usize> {
    let index = error.line?.min(source.lines().count()).checked_sub(1)?;
    let line = source.lines().nth(index)?;
    let line_start: usize = written.split_inclusive('\n').take(skipped + index).map(str::len).sum();
    let column: usize = line.chars().take(error.column.unwrap_or(1).saturating_sub(1)).map(char::len_utf8).sum();
    // A line with escapes is not found, and is blamed as a whole.
    let found = written[line_start..].lines().next()?.rfind(line);
    Some(line_start + found.map_or(0, |start| start + column))
}

/// The `text` of `node`. If it runs over several lines of the file, their indentation is no part of it.
pub fn as_meant(node: Node<'_>, text: &str) -> String {
    if node.as_written().contains('\n') { unindented(text) } else { text.to_owned() }
}

/// `text` without the indentation that all lines after its first share, or space at their ends.
pub fn unindented(text: &str) -> String {
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let mut lines = text.split('\n').map(str::trim_end);
    let first = lines.next();
    let shared = lines.clone().filter(|line| !line.is_empty()).map(indent).min().unwrap_or(0);
    first.into_iter().chain(lines.map(|line| line.get(shared..).unwrap_or_default())).collect::<Vec<_>>().join("\n")
}
