//! Saving: as a scenario file, or as a trace when running the scenario again would not give the same picture.

use std::path::{Path, PathBuf};

use crate::app::state::{AppState, Notification};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::time::WallTime;
use crate::executor::Executor;
use crate::figure;
use crate::recording::{Recording, saved};
use crate::scenario::Scenario;
use crate::trace::file::{self, TraceFile};

impl AppState {
    /// Whether the runs on show are live or from a trace, so that their scenario alone would not bring them back.
    pub fn needs_trace(&self) -> bool {
        let scenario = &self.playback.scenario;
        scenario.sides.iter().any(|side| side.saved_run.is_some())
            || (scenario.executor == Executor::Threads && self.playback.edge() > WallTime::ZERO)
    }

    /// The file that Save may write without asking.
    pub fn own_file(&self) -> Option<PathBuf> {
        let document = &self.document;
        if self.needs_trace() {
            document.trace_path.clone()
        } else {
            document.path.clone().filter(|_| !document.has_unread_edits)
        }
    }

    /// The file to offer when asking where to save.
    pub fn suggested_file(&self) -> PathBuf {
        let extension = if self.needs_trace() { file::EXTENSION } else { "ron" };
        self.own_file().unwrap_or_else(|| files::unused_name(&self.suggested_path(extension)))
    }

    /// The scenario's file or else its name, with another `extension`.
    pub fn suggested_path(&self, extension: &str) -> PathBuf {
        match &self.document.path {
            Some(path) => path.with_extension(extension),
            None => format!("{}.{extension}", self.playback.scenario.name).into(),
        }
    }

    /// Writes the scenario with its bookmark. [`Self::mark_scenario_saved`] should follow.
    pub fn write_scenario(&self, path: &Path) -> Result<()> {
        if saved::RecordFormat::of(path).is_some() || figure::export::Format::of(path).is_ok() {
            return Err(Error::Input("Export makes that kind of file; here, use .ron or .wstrace".to_owned()));
        }
        let scenario = self.sound_snapshot("not saved", &path.display().to_string())?;
        files::replace(path, scenario.to_text().as_bytes())
    }

    /// The scenario with its bookmark, if its text would open again. If not, the error starts with `outcome`, and
    /// calls the text `place`.
    pub fn sound_snapshot(&self, outcome: &str, place: &str) -> Result<Scenario> {
        let scenario = self.snapshot().with_model()?;
        let unreadable = |error: Error| error.at(format_args!("{outcome}, since it would not open again"));
        Scenario::parse(&scenario.to_text(), "", place).map_err(unreadable)?;
        Ok(scenario)
    }

    /// Makes `path` the scenario's own file.
    pub fn mark_scenario_saved(&mut self, path: PathBuf) {
        self.notice = Some(Notification::saved(&path, None));
        self.document.path = Some(path);
        self.document.watcher = None;
        self.document.has_unread_edits = false;
        self.document.saved = self.outside_lesson();
        self.document.is_backed_up = false;
    }

    /// The work of making a trace of the runs so far, with all that is on show.
    pub fn trace_maker(&self) -> Result<impl FnOnce() -> Result<TraceFile> + Send + use<>> {
        let scenario = self.snapshot_of_runs();
        let runs: Vec<_> = self.playback.runs.iter().map(Recording::saved_run).collect::<Result<_>>()?;
        Ok(move || TraceFile::new(&scenario, runs))
    }

    /// Makes `path` the file that runs are saved to.
    pub fn mark_trace_saved(&mut self, path: PathBuf) {
        // A scenario that has its own file is unsaved until that is written.
        if self.document.path.is_none() {
            self.document.saved = self.outside_lesson();
            self.document.is_backed_up = false;
        }
        self.notice = Some(Notification::saved(&path, None));
        self.document.trace_path = Some(path);
    }
}
