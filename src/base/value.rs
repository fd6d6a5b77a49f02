//! The values that a state or a message shows: what Inspect lists, and what `run --json` prints.
//!
//! They are for reading. A model keeps its state in a type of its own, and makes these on request.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::text::number;

/// Named values, in the order in which to show them.
pub type Fields = Vec<(String, Value)>;

/// The value of one variable. Make one with `into()`, from a number, a `bool`, text, or a `Vec` of those.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Json", from = "Json")]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// Any other number.
    Real(f64),
    /// Text, which is never taken for markup.
    Text(String),
    /// Several values in order.
    List(Vec<Value>),
    /// Several values with names.
    Map(Vec<(String, Value)>),
}

/// One named value.
pub fn field(name: &str, value: impl Into<Value>) -> (String, Value) {
    (name.to_owned(), value.into())
}

/// The value called `name`.
pub fn lookup<'a>(fields: &'a [(String, Value)], name: &str) -> Option<&'a Value> {
    fields.iter().find(|(own, _)| own == name).map(|(_, value)| value)
}

/// Such as `balance = 40, open = true`.
pub fn in_words(fields: &[(String, Value)]) -> String {
    fields.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

/// A variable that differs between two states. It has no value in a state that lacks it.
#[derive(Clone, Copy, Debug)]
pub struct VariableChange<'a> {
    pub name: &'a str,
    pub from: Option<&'a Value>,
    pub to: Option<&'a Value>,
}

/// The variables that differ between `before` and `after`.
pub fn changes<'a>(before: &'a [(String, Value)], after: &'a [(String, Value)]) -> Vec<VariableChange<'a>> {
    let removed = before.iter().filter(|(name, _)| lookup(after, name).is_none());
    let change =
        |(name, _): &'a (String, Value)| VariableChange { name, from: lookup(before, name), to: lookup(after, name) };
    let differs =
        |change: &VariableChange<'_>| change.from.zip(change.to).is_none_or(|(from, to)| !from.is_identical(to));
    after.iter().chain(removed).map(change).filter(differs).collect()
}

impl Value {
    /// The number that it is, if it is one. True is 1.
    pub(crate) fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Bool(value) => Some(u8::from(value).into()),
            Self::Int(value) => Some(value as f64),
            Self::Real(value) => Some(value),
            _ => None,
        }
    }

    /// The count that it is, if it is one.
    pub(crate) fn as_count(&self) -> Option<u64> {
        if let Self::Int(value) = *self { value.try_into().ok() } else { None }
    }

    /// Its fields, or none if it is not a map.
    pub(crate) fn into_fields(self) -> Fields {
        if let Self::Map(fields) = self { fields } else { Fields::new() }
    }

    /// Unlike `==`, this tells 0 from −0, and takes NaN to be itself.
    pub(crate) fn is_identical(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Real(a), Self::Real(b)) => a.to_bits() == b.to_bits(),
            (Self::List(a), Self::List(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.is_identical(b)),
            (Self::Map(a), Self::Map(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.0 == b.0 && a.1.is_identical(&b.1))
            }
            _ => self == other,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{}", value.to_string().replace('-', "−")),
            Self::Real(value) => write!(f, "{}", number(*value)),
            Self::Text(text) => write!(f, "{text}"),
            Self::List(items) => write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
            Self::Map(fields) => write!(f, "{{{}}}", in_words(fields)),
        }
    }
}

/// JSON has no infinity or NaN, so those become text.
impl From<Value> for Json {
    fn from(value: Value) -> Self {
        match value {
            Value::Bool(value) => value.into(),
            Value::Int(value) => value.into(),
            Value::Real(value) if value.is_finite() => value.into(),
            Value::Real(value) => value.to_string().into(),
            Value::Text(text) => text.into(),
            Value::List(items) => items.into_iter().collect(),
            Value::Map(fields) => fields.into_iter().collect(),
        }
    }
}

impl From<Json> for Value {
    fn from(json: Json) -> Self {
        match json {
            Json::Null => Self::Text(String::new()),
            Json::Bool(value) => Self::Bool(value),
            Json::Number(value) => value.as_i64().map_or(Self::Real(value.as_f64().unwrap_or(f64::NAN)), Self::Int),
            Json::String(text) => Self::Text(text),
            Json::Array(items) => Self::List(items.into_iter().map(Self::from).collect()),
            Json::Object(fields) => Self::Map(fields.into_iter().map(|(name, value)| (name, value.into())).collect()),
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

impl From<i32> for Value {
    fn from(value: i32) -> Self {
        Self::Int(value.into())
    }
}

impl From<u32> for Value {
    fn from(value: u32) -> Self {
        Self::Int(value.into())
    }
}

impl From<u64> for Value {
    fn from(value: u64) -> Self {
        value.try_into().map_or_else(|_| Self::Text(value.to_string()), Self::Int)
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Real(value)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(T::into).collect())
    }
}
