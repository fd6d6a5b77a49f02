//! The parameters that `Rules` declare for themselves.

use super::data::distinct_entries;
use crate::base::error::{Result, same_name};
use crate::base::parameter::{Parameter, twin};
use crate::model::builtin::rules::{Code, GIVEN_NAMES, intern};
use crate::protocol;
use crate::scenario::END;
use crate::scenario::syntax::Node;
use crate::timewarp::settings::SETTINGS;

const MOST_PARAMETERS: usize = 32;
const LONGEST_WORDS: usize = 200;
/// For a parameter that gives no range of its own.
const WIDEST: (f64, f64) = (-1e12, 1e12);

/// The parameters in `node`, as in {"amount": 60, "rate": (default: 0.5, range: (0, 1))}.
pub fn read(node: Node<'_>) -> Result<Vec<Parameter>> {
    let mut parameters: Vec<Parameter> = Vec::new();
    for (name, node) in distinct_entries(node, MOST_PARAMETERS, "parameter")? {
        if let Some(why) = objection(&name, &parameters) {
            return Err(node.error(format_args!("a parameter cannot be called `{name}`: {why}")));
        }
        parameters.push(parameter(intern(&name), node)?);
    }
    // One value would be given to both.
    let clash = |own: &Parameter| twin(own, &parameters).filter(|(stem, _)| objection(stem, &parameters).is_some());
    if let Some((stem, _)) = parameters.iter().find_map(clash) {
        return Err(node.error(format_args!("`{stem}` would set both `{stem}1` and `{stem}2`, but that name is taken")));
    }
    Ok(parameters)
}

fn objection(name: &str, earlier: &[Parameter]) -> Option<&'static str> {
    let is_word = name.len() <= LONGEST_WORDS && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let mut settings = protocol::all().flat_map(|protocol| protocol.parameters).chain(SETTINGS).chain([&END]);
    if !is_word || !name.starts_with(char::is_alphabetic) {
        Some("a name starts with a letter, and has only letters, digits and `_`")
    } else if GIVEN_NAMES.contains(&name) || Code::compile(String::new(), format!("let {name} = 0"), &[]).is_err() {
        Some("that word already means something in a handler")
    } else if settings.any(|setting| same_name(setting.name, name)) {
        Some("a setting or a protocol's parameter has that name")
    } else {
        earlier
            .iter()
            .any(|other| same_name(other.name, name))
            .then_some("`--set` could not tell it from an earlier one")
    }
}

fn parameter(name: &'static str, node: Node<'_>) -> Result<Parameter> {
    let fields = node.is_structure().then(|| node.fields(&["default", "range", "meaning"])).transpose()?;
    let field = |name| fields.as_ref().and_then(|fields| fields.get(name));
    let default = fields.as_ref().map_or(Ok(node), |fields| fields.require("default"))?;
    let meaning = field("meaning").map(|node| node.text()).transpose()?;
    let meaning = meaning.map_or(name, |meaning| intern(&meaning.chars().take(LONGEST_WORDS).collect::<String>()));
    if let Ok(is_on) = default.as_written().parse() {
        return Ok(Parameter::switch(name, meaning, is_on));
    }

    let bounds = field("range").map(|node| node.pair().ok_or_else(|| node.error("write a range as (least, greatest)")));
    let bounds = bounds.transpose()?;
    let is_whole = bounds.iter().flatten().chain([&default]).all(|node| node.numeral().parse::<i64>().is_ok());
    let mut parameter = if is_whole { Parameter::integer } else { Parameter::real }(name, meaning, 0.0, WIDEST);
    if let Some([least, greatest]) = bounds {
        parameter.range = (least.value(&parameter)?, greatest.value(&parameter)?);
        if parameter.range.0 >= parameter.range.1 {
            return Err(least.error("a range goes from a lesser number to a greater"));
        }
    }
    parameter.default = default.value(&parameter)?;
    parameter.slider = if bounds.is_some() { parameter.range } else { slider_around(&parameter) };
    Ok(parameter)
}

/// From zero to twice the default.
fn slider_around(parameter: &Parameter) -> (f64, f64) {
    match (2.0 * parameter.default).clamp(WIDEST.0, WIDEST.1) {
        0.0 if parameter.is_discrete() => (0.0, 10.0),
        0.0 => (0.0, 1.0),
        far => (far.min(0.0), far.max(0.0)),
    }
}
