//! The named values of a first state, or of an event in `start`.

use std::collections::HashSet;

use super::code::as_meant;
use crate::base::error::Result;
use crate::base::parameter::parse_number;
use crate::base::text;
use crate::base::value::{Fields, Value};
use crate::model::builtin::rules::{MOST_DEPTH, MOST_VALUES, check_size};
use crate::scenario::syntax::Node;

/// The values in `node`, as in {"balance": 0}. Left out, there are none.
pub fn read(node: Option<Node<'_>>) -> Result<Fields> {
    let Some(node) = node else { return Ok(Fields::new()) };
    let fields = fields(node, 0)?;
    node.blame(check_size(&fields))?;
    Ok(fields)
}

/// The entries of a map of at `most` so many of some `kind`, with no name twice.
pub fn distinct_entries<'a>(node: Node<'a>, most: usize, kind: &str) -> Result<Vec<(String, Node<'a>)>> {
    if !node.is_structure() {
        return Err(node.error(format_args!("expected a name for each {kind}, as in {{\"name\": …}}")));
    }
    let entries = node.entries()?;
    if entries.len() > most {
        return Err(node.error(format_args!("there may be {} at most", text::count(most as u64, kind))));
    }
    let mut seen = HashSet::new();
    match entries.iter().find(|(name, _)| !seen.insert(name.clone())) {
        Some((name, again)) => Err(again.error(format_args!("`{name}` is given twice"))),
        None => Ok(entries),
    }
}

fn fields(node: Node<'_>, depth: usize) -> Result<Fields> {
    let entries = distinct_entries(node, MOST_VALUES, "value")?;
    entries.into_iter().map(|(name, node)| Ok((name, value(node, depth)?))).collect()
}

fn value(node: Node<'_>, depth: usize) -> Result<Value> {
    let numeral = node.numeral();
    if let Some(text) = node.quoted() {
        Ok(Value::Text(as_meant(node, &text)))
    } else if let Ok(flag) = numeral.parse() {
        Ok(Value::Bool(flag))
    } else if let Ok(whole) = numeral.parse() {
        Ok(Value::Int(whole))
    } else if numeral.starts_with(char::is_alphabetic) && !node.is_structure() {
        Err(node
            .error("expected a number, true or false, text in quotes, a list or a map; `init` can work out a value"))
    } else if !(node.is_list() || node.is_structure()) {
        node.blame(parse_number(&numeral)).map(|real| Value::Real(real + 0.0))
    } else if depth >= MOST_DEPTH {
        Err(node.error("this is nested too deeply"))
    } else if node.is_list() {
        node.list(MOST_VALUES)?.into_iter().map(|item| value(item, depth + 1)).collect::<Result<_>>().map(Value::List)
    } else {
        // Rhai keeps a map in the order of its names.
        let mut fields = fields(node, depth + 1)?;
        fields.sort_by(|(a, _), (b, _)| a.cmp(b));
        Ok(Value::Map(fields))
    }
}
