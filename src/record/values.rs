//! Values in the stream of records: states, the contents of messages, and what handlers print.
//!
//! Every record has one small size, so a value travels as JSON, cut into fragments.

use serde::{Deserialize, Serialize};

use super::{RecordKind, Recorder};
use crate::base::value::Value;

const FRAGMENT_BYTES: usize = 24;
/// A value whose JSON is longer is recorded as [`TOO_LARGE`].
const LONGEST_VALUE: usize = 16 << 10;
const TOO_LARGE: &str = r#"{"…":"too large to show"}"#;

/// What a value belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    /// The lane's current state: as it starts, after an event, or as a rollback has restored it.
    State,
    /// What is kept to undo the event that has just finished, if that is not a copy of the state.
    Saved,
    /// The contents of the lane's message with this index.
    Message(u32),
    /// A line that the event which has just finished printed.
    Output,
}

/// Part of a value's JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fragment {
    pub subject: Subject,
    is_last: bool,
    length: u8,
    bytes: [u8; FRAGMENT_BYTES],
}

impl Recorder {
    /// Records `value` on the current lane.
    pub fn value(&mut self, subject: Subject, value: Value) {
        let json = serde_json::Value::from(value).to_string();
        let json = if json.len() > LONGEST_VALUE { TOO_LARGE } else { &json };
        let count = json.len().div_ceil(FRAGMENT_BYTES);
        for (index, part) in json.as_bytes().chunks(FRAGMENT_BYTES).enumerate() {
            let mut bytes = [0; FRAGMENT_BYTES];
            bytes[..part.len()].copy_from_slice(part);
            let is_last = index + 1 == count;
            self.note(RecordKind::Value(Fragment { subject, is_last, length: part.len() as u8, bytes }));
        }
    }
}

/// Joins one lane's fragments again.
#[derive(Clone, Debug, Default)]
pub struct Fragments(Vec<u8>);

impl Fragments {
    /// Gives the value once `fragment` completes it. One that makes no sense is dropped.
    pub fn add(&mut self, fragment: &Fragment) -> Option<Value> {
        if self.0.len() <= LONGEST_VALUE {
            self.0.extend(fragment.bytes.iter().take(fragment.length.into()));
        }
        fragment.is_last.then(|| serde_json::from_slice(&std::mem::take(&mut self.0)).ok())?
    }
}
