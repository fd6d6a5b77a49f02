//! What a trace file holds: a scenario's text, and a header and the records of each run.

use serde::{Deserialize, Serialize};

use crate::base::time::{VirtualTime, WallTime};
use crate::executor::Outcome;
use crate::record::Log;

/// The usual extension of a trace file. Any will do, since one is known by its first bytes.
pub const EXTENSION: &str = "wstrace";

/// Which engine made a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    #[default]
    Warpscope,
    Ross,
    /// With no committed trace, which events were undone had to be inferred.
    RossInferred,
}

/// What a trace file says of one run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RunHeader {
    pub title: String,
    pub origin: Origin,
    pub protocol: String,
    pub executor: String,
    pub flat_out: bool,
    /// Its costs were changed while it ran.
    pub retuned: bool,
    pub workers: Option<usize>,
    /// The times at which its LPs were cut into phases.
    pub cuts: Vec<VirtualTime>,
    pub end: Option<VirtualTime>,
    /// How far its wall clock had gone, if it was saved while it ran.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<WallTime>,
    /// If it ran to its end.
    pub outcome: Option<Outcome>,
}

/// One run from a trace file, ready to be replayed.
#[derive(Debug)]
pub struct SavedRun {
    pub header: RunHeader,
    pub log: Log,
    /// Its scenario is known, so it can be run again.
    pub has_model: bool,
}

impl PartialEq for SavedRun {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// All that a trace file holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TraceFile {
    pub name: String,
    pub title: String,
    pub summary: String,
    /// The text of the scenario, if there is one.
    pub scenario: Option<String>,
    /// Without one, the text of a scenario that has only the LPs, the lanes on show and the view.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub view: Option<String>,
    pub lps: Vec<String>,
    pub runs: Vec<RunHeader>,
    #[serde(skip)]
    pub logs: Vec<Log>,
}
