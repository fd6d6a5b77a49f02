//! What a student has done, kept from one launch to the next: questions answered, problems solved and the like.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

/// The names of the things that are done.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct StudentProgress {
    version: u32,
    finished: BTreeSet<String>,
}

impl Default for StudentProgress {
    fn default() -> Self {
        Self { version: 1, finished: BTreeSet::new() }
    }
}

impl StudentProgress {
    /// Its place in the window's storage.
    pub const STORAGE_KEY: &str = "progress";

    /// Notes that the thing with this name is done.
    pub fn finish(&mut self, name: &str) {
        self.finished.insert(name.to_owned());
    }

    /// Whether the thing with this name is done.
    pub fn is_finished(&self, name: &str) -> bool {
        self.finished.contains(name)
    }
}
