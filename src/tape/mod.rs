//! Runs that are kept: trace files, tables and traces for other tools, and traces from ROSS.

mod file;
mod perfetto;
pub mod ross;
mod table;
#[cfg(test)]
pub mod tests;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

pub use file::{MAGIC, TraceStream, open};
#[cfg(any(test, feature = "internals"))]
pub use file::{decode, encode};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::executor::{Executor, Outcome};
use crate::files;
use crate::job::{self, Progress};
use crate::model::Structure;
use crate::model::script::{self, Script};
use crate::protocol::Protocol;
use crate::recording::Recording;
use crate::scenario::{Scenario, Side};
use crate::time::{VirtualTime, WallTime};
use crate::trace::Log;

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
pub struct Label {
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

/// One run.
#[derive(Debug)]
pub struct Reel {
    pub label: Label,
    pub log: Log,
    /// Its scenario is known, so it can be run again.
    pub has_model: bool,
}

impl PartialEq for Reel {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// All that a trace file holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tape {
    pub name: String,
    pub title: String,
    pub summary: String,
    /// The text of the scenario, if there is one.
    pub scenario: Option<String>,
    /// Without one, the text of a scenario that has only the LPs, the lanes on show and the view.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub view: Option<String>,
    pub lps: Vec<String>,
    pub runs: Vec<Label>,
    #[serde(skip)]
    pub logs: Vec<Log>,
}

impl Tape {
    /// `runs` are the first sides of `scenario`, each with its records.
    pub fn new(scenario: &Scenario, runs: Vec<(Label, Log)>) -> Result<Self> {
        let (runs, logs) = runs.into_iter().unzip();
        let Scenario { name, title, summary, .. } = scenario.clone();
        let text = scenario.has_model().then(|| scenario.to_text());
        let view = (text.is_none() && scenario.bookmark.is_some()).then(|| scenario.to_text());
        Ok(Self { name, title, summary, scenario: text, view, lps: scenario.lp_names()?, runs, logs })
    }

    /// Writes it in the format that `path` names, or else as a trace.
    pub fn save(self, path: &Path) -> Result<()> {
        self.save_with(path, &Progress::default())
    }

    /// The same, telling `progress` as it goes. If that stops it, any old file is left as it was.
    pub fn save_with(self, path: &Path, progress: &Progress) -> Result<()> {
        files::replace_with(path, |out| Format::of(path).unwrap_or(Format::Trace).write(self, out, progress))
    }

    /// A scenario whose sides replay the runs. A model that this program lacks is stood in for by
    /// its LPs' names.
    pub fn into_scenario(self) -> Result<Scenario> {
        let own = self.scenario.and_then(|text| Scenario::parse(&text, &self.name, &self.name).ok());
        let own =
            own.filter(|own| own.sides.len() >= self.runs.len() && own.lp_names().is_ok_and(|names| names == self.lps));
        let has_model = own.is_some();
        let mut scenario = own.unwrap_or_else(|| {
            let stand_in =
                Scenario::new(&script::KIND, Structure::Script(Script { lps: self.lps, events: Vec::new() }.into()));
            let side = |label: &Label| Protocol::named(&label.protocol).map_or(stand_in.sides[0].clone(), Side::new);
            let view = self.view.and_then(|text| Scenario::parse(&text, &self.name, &self.name).ok());
            let view = view.filter(|view| view.structure == stand_in.structure);
            Scenario {
                lanes: view.as_ref().map(|view| view.lanes.clone()).unwrap_or_default(),
                bookmark: view.and_then(|view| view.bookmark),
                name: self.name,
                title: self.title,
                summary: self.summary,
                sides: self.runs.iter().map(side).collect(),
                ..stand_in
            }
        });
        scenario.executor = Executor::named(&self.runs[0].executor).unwrap_or_default();
        // Starting a lesson would run the scenario afresh.
        if scenario.bookmark.as_ref().is_none_or(|bookmark| bookmark.lesson.is_none()) {
            scenario.lesson.clear();
        }
        for ((side, label), log) in scenario.sides.iter_mut().zip(self.runs).zip(self.logs) {
            side.reel = Some(Arc::new(Reel { label, log, has_model }));
        }
        Ok(scenario)
    }
}

/// The ways to write a run's records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Trace,
    Csv,
    Perfetto,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Trace, Self::Csv, Self::Perfetto];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Trace => EXTENSION,
            Self::Csv => "csv",
            Self::Perfetto => "json",
        }
    }

    /// The format whose extension `path` has, if any.
    pub fn of(path: &Path) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|format| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(format.extension())))
    }

    fn write(self, tape: Tape, out: &mut dyn Write, progress: &Progress) -> io::Result<()> {
        if self == Self::Trace {
            return file::write(&tape, out, progress);
        }
        let sides = tape.runs.len();
        let scenario = tape.into_scenario().map_err(io::Error::other)?;
        if self == Self::Csv {
            return table::write(&scenario, sides, out, progress);
        }
        let replay = |side| {
            let progress = progress.part(0, 2).part(side, sides);
            job::wait(Recording::complete_in(&scenario, side, Default::default(), &progress))
        };
        let runs = (0..sides).map(replay).collect::<Result<Vec<_>>>().map_err(io::Error::other)?;
        perfetto::write(&runs, out, &progress.part(1, 2))
    }

    #[cfg(test)]
    pub fn encode(self, tape: Tape) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.write(tape, &mut bytes, &Progress::default()).map(|()| bytes)
    }
}
