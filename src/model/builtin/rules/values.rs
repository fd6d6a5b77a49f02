//! Between the values of a state or a message, and Rhai's.

use std::hash::{Hash, Hasher};

use rhai::{Dynamic, Map};

use super::sandbox::{MOST_TEXT, MOST_VALUES};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::value::{Fields, Value};

/// How deep lists and maps may be nested.
pub const MOST_DEPTH: usize = 8;

pub fn to_map(fields: &Fields) -> Map {
    fields.iter().map(|(name, value)| (name.into(), to_dynamic(value))).collect()
}

fn to_dynamic(value: &Value) -> Dynamic {
    match value {
        Value::Bool(value) => Dynamic::from_bool(*value),
        Value::Int(value) => Dynamic::from_int(*value),
        Value::Real(value) => Dynamic::from_float(*value),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => Dynamic::from_array(items.iter().map(to_dynamic).collect()),
        Value::Map(fields) => Dynamic::from_map(to_map(fields)),
    }
}

/// A number, whole or not.
pub fn to_number(value: &Dynamic) -> Option<f64> {
    value.as_float().ok().or_else(|| value.as_int().ok().map(|whole| whole as f64))
}

/// The entries of `map`, in the order of their names.
pub fn from_map(map: &Map, depth: usize) -> Result<Fields> {
    map.iter().map(|(name, value)| Ok((name.to_string(), from_dynamic(name, value, depth)?))).collect()
}

/// What is kept as `name`, at some `depth` in lists and maps.
pub fn from_dynamic(name: &str, value: &Dynamic, depth: usize) -> Result<Value> {
    let refuse = |why: &str| Err(Error::Input(format!("`{name}` {why}")));
    if let Ok(whole) = value.as_int() {
        Ok(Value::Int(whole))
    } else if let Ok(real) = value.as_float() {
        // Adding zero turns −0 into 0, so that values which are equal also hash alike.
        if real.is_finite() { Ok(Value::Real(real + 0.0)) } else { refuse("is not a finite number") }
    } else if let Ok(flag) = value.as_bool() {
        Ok(Value::Bool(flag))
    } else if value.is_string() || value.is_char() {
        Ok(Value::Text(value.to_string()))
    } else if value.is_unit() {
        refuse("was given no value")
    } else if depth >= MOST_DEPTH {
        refuse("is nested too deeply")
    } else if let Ok(items) = value.as_array_ref() {
        items.iter().map(|item| from_dynamic(name, item, depth + 1)).collect::<Result<_>>().map(Value::List)
    } else if let Ok(map) = value.as_map_ref() {
        from_map(&map, depth + 1).map(Value::Map)
    } else {
        refuse("must be a number, a text, true or false, a list or a map")
    }
}

#[derive(Default)]
struct ValueCount {
    values: usize,
    text: usize,
}

impl ValueCount {
    fn add_fields(&mut self, fields: &Fields) {
        for (name, value) in fields {
            self.text += name.len();
            self.add(value);
        }
    }

    fn add(&mut self, value: &Value) {
        self.values += 1;
        match value {
            Value::Text(text) => self.text += text.len(),
            Value::List(items) => items.iter().for_each(|item| self.add(item)),
            Value::Map(fields) => self.add_fields(fields),
            _ => {}
        }
    }
}

/// Refuses a state or a message's data that is too large, and otherwise counts its values.
pub fn check_size(fields: &Fields) -> Result<usize> {
    let mut size = ValueCount::default();
    size.add_fields(fields);
    if size.values > MOST_VALUES || size.text > MOST_TEXT {
        let [values, bytes] = [MOST_VALUES, MOST_TEXT].map(|most| text::grouped(most as u64));
        return Err(Error::Input(format!("a state or a message may hold {values} values and {bytes} bytes of text")));
    }
    Ok(size.values)
}

/// Feeds `fields` to a hasher, the same on every machine.
pub fn hash_fields(fields: &Fields, hasher: &mut impl Hasher) {
    hasher.write_usize(fields.len());
    for (name, value) in fields {
        hash_text(name, hasher);
        hash_value(value, hasher);
    }
}

fn hash_text(text: &str, hasher: &mut impl Hasher) {
    hasher.write_usize(text.len());
    hasher.write(text.as_bytes());
}

fn hash_value(value: &Value, hasher: &mut impl Hasher) {
    match value {
        Value::Bool(value) => (0_u64, u64::from(*value)).hash(hasher),
        Value::Int(value) => (1_u64, *value as u64).hash(hasher),
        Value::Real(value) => (2_u64, value.to_bits()).hash(hasher),
        Value::Text(text) => {
            hasher.write_u64(3);
            hash_text(text, hasher);
        }
        Value::List(items) => {
            (4_u64, items.len()).hash(hasher);
            items.iter().for_each(|item| hash_value(item, hasher));
        }
        Value::Map(fields) => {
            hasher.write_u64(5);
            hash_fields(fields, hasher);
        }
    }
}
