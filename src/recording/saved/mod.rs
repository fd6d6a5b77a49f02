//! Between scenarios and files of records: making a trace file, replaying one, and writing CSV and Perfetto.

mod perfetto;
mod table;
#[cfg(test)]
pub mod tests;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::Recording;
use crate::base::error::Result;
use crate::base::files;
use crate::base::job::{self, Progress};
use crate::executor::Executor;
use crate::model::Structure;
use crate::model::builtin::script::{self, Script};
use crate::protocol::ProtocolSpec;
use crate::record::Log;
use crate::scenario::{Scenario, Side};
use crate::trace::file::{self, EXTENSION, RunHeader, SavedRun, TraceFile};

impl TraceFile {
    /// `runs` are the first sides of `scenario`, each with its records.
    pub fn new(scenario: &Scenario, runs: Vec<(RunHeader, Log)>) -> Result<Self> {
        let (runs, logs) = runs.into_iter().unzip();
        let Scenario { name, title, summary, .. } = scenario.clone();
        let text = scenario.has_model().then(|| scenario.to_text());
        let view = (text.is_none() && scenario.bookmark.is_some()).then(|| scenario.to_text());
        Ok(Self { name, title, summary, scenario: text, view, lps: scenario.lp_names()?, runs, logs })
    }

    /// Writes it in the format that `path` names, or else as a trace.
    pub fn save(self, path: &Path) -> Result<()> {
        job::wait(self.save_with(path, &Progress::default()))
    }

    /// The same, telling `progress` as it goes. If that stops it, any old file is left as it was.
    pub async fn save_with(self, path: &Path, progress: &Progress) -> Result<()> {
        let format = RecordFormat::of(path).unwrap_or(RecordFormat::Trace);
        files::replace_with(path, async |out| format.write(self, out, progress).await).await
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
            let side =
                |header: &RunHeader| ProtocolSpec::named(&header.protocol).map_or(stand_in.sides[0].clone(), Side::new);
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
        for ((side, header), log) in scenario.sides.iter_mut().zip(self.runs).zip(self.logs) {
            side.saved_run = Some(Arc::new(SavedRun { header, log, has_model }));
        }
        Ok(scenario)
    }
}

/// The ways to write a run's records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordFormat {
    Trace,
    Csv,
    Perfetto,
}

impl RecordFormat {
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

    async fn write(self, trace_file: TraceFile, out: &mut dyn Write, progress: &Progress) -> io::Result<()> {
        if self == Self::Trace {
            return file::write(&trace_file, out, progress).await;
        }
        let sides = trace_file.runs.len();
        let scenario = trace_file.into_scenario().map_err(io::Error::other)?;
        if self == Self::Csv {
            return table::write(&scenario, sides, out, progress).await;
        }
        let mut runs = Vec::new();
        for side in 0..sides {
            let progress = progress.part(0, 2).part(side, sides);
            let run = Recording::complete_in(&scenario, side, Default::default(), &progress).await;
            runs.push(run.map_err(io::Error::other)?);
        }
        perfetto::write(&runs, out, &progress.part(1, 2)).await
    }

    #[cfg(test)]
    pub fn encode(self, trace_file: TraceFile) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        job::wait(self.write(trace_file, &mut bytes, &Progress::default())).map(|()| bytes)
    }
}
