//! A scenario: a model, the protocols to compare on it, and the values of their parameters.
//!
//! `read` makes a [`Scenario`] from a RON file, with `syntax` to place each error, and `write` saves it again.
//! `gallery` has those that are compiled in. [`Scenario::setup`] gives an executor what it needs to run one
//! *side*, which is one of the protocols with any values of its own.

pub mod answer;
mod binding;
mod bookmark;
pub mod caption;
mod chain;
mod changes;
pub mod course;
mod decode;
pub mod gallery;
mod interference;
pub mod lesson;
mod names;
mod network;
mod notes;
mod read;
mod rules;
mod script;
mod syntax;
pub mod terms;
#[cfg(test)]
mod tests;
mod vocabulary;
mod write;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub use binding::{END, PACE, ParameterBinding, WORKERS};
pub use bookmark::{AxisSpacing, Bookmark, Editing, LessonPlace, Selected, SelectedKind, SidePanel};
pub use changes::MOST_CHANGES;
pub use lesson::View;
pub use notes::{LONGEST_NOTE, Note};
pub use vocabulary::Vocabulary;

use crate::base::error::{Error, Result};
use crate::base::event::LpId;
use crate::base::parameter::{Parameter, Values};
use crate::base::time::VirtualTime;
use crate::base::{IS_BROWSER, files};
use crate::executor::{Change, Executor, Pool, Setup};
use crate::model::{ModelKind, Structure};
use crate::protocol::optimistic::time_warp;
use crate::protocol::{self, ProtocolSpec};
use crate::timewarp::process::{Interference, Interferences};
use crate::timewarp::settings::SETTINGS;
use crate::trace::file::SavedRun;

/// The newest version of the scenario format.
pub const VERSION: u32 = 2;

/// How many sides a diagram shows. Further sides appear in plots and tables only.
pub const MOST_PANES: usize = 3;

/// The most seeds that a sweep or a ranking may average.
pub const MOST_REPLICATIONS: u32 = 1_000_000;

/// Reading cannot give way, and so much text takes a page about a second.
const MOST_KIB_IN_BROWSER: usize = 512;

const NO_MODEL: &str = "this trace has no model here, so it can be viewed and exported but not run again";

/// One of the protocols that a scenario compares.
#[derive(Clone, Debug, PartialEq)]
pub struct Side {
    pub protocol: &'static ProtocolSpec,
    /// In place of the protocol's own title.
    pub title: Option<String>,
    /// In place of the scenario's values.
    pub values: Values,
    /// A run from a trace file, to replay in place of a new one.
    pub saved_run: Option<Arc<SavedRun>>,
}

impl Side {
    pub fn new(protocol: &'static ProtocolSpec) -> Self {
        Self { protocol, title: None, values: Values::default(), saved_run: None }
    }

    pub fn title(&self) -> &str {
        self.title.as_deref().unwrap_or(self.protocol.title)
    }

    /// The same values under another protocol, which the old title would misname.
    pub fn switch_to(&mut self, protocol: &'static ProtocolSpec) {
        if protocol != self.protocol {
            self.protocol = protocol;
            self.title = None;
        }
    }
}

/// All that a scenario file says.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    /// The built-in name, or the file's name without its extension.
    pub name: String,
    pub title: String,
    pub summary: String,
    pub model: &'static ModelKind,
    pub structure: Structure,
    pub values: Values,
    /// In the order of their times, no two of which are equal.
    pub changes: Vec<Change>,
    /// Never empty.
    pub sides: Vec<Side>,
    pub seed: u64,
    /// In place of the model's own.
    pub end: Option<f64>,
    /// Live threads in the window take no notice of the end.
    pub endless: bool,
    pub executor: Executor,
    pub workers: Option<usize>,
    /// Milliseconds per unit of cost on `threads`; zero is flat out.
    pub pace: Option<f64>,
    /// How many seeds a sweep averages, for a model without a steady state.
    pub replications: u32,
    /// The parameters to put in front of the user. The first is the one to sweep.
    pub sliders: Vec<String>,
    /// Whether it opens with its critical paths shown.
    pub critical_path: bool,
    /// How the time axis of its diagram is spaced when it opens.
    pub axis: AxisSpacing,
    /// The model's variable that it opens with, written along the lanes.
    pub variable: Option<String>,
    /// The number of the course's lesson that this is, or is a copy of. Terms that are taught later stay out of sight.
    pub course_lesson: Option<usize>,
    pub interference: Vec<Interference<String>>,
    /// The LPs to draw, from the top down. Empty draws all.
    pub lanes: Vec<String>,
    /// What to write on its diagram.
    pub notes: Vec<Note>,
    pub bookmark: Option<Bookmark>,
    pub lesson: Vec<lesson::Step>,
    /// The file's comments, so that saving does not lose them.
    pub comments: Vec<String>,
}

impl Scenario {
    /// `model` under Time Warp on `exact`, with every default.
    pub fn new(model: &'static ModelKind, structure: Structure) -> Self {
        Self {
            name: model.name.to_lowercase(),
            title: model.name.to_owned(),
            summary: String::new(),
            model,
            structure,
            values: Values::default(),
            changes: Vec::new(),
            sides: vec![Side::new(&time_warp::AGGRESSIVE)],
            seed: 1,
            end: None,
            endless: false,
            executor: Executor::Exact,
            workers: None,
            pace: None,
            replications: 10,
            sliders: Vec::new(),
            axis: AxisSpacing::Linear,
            notes: Vec::new(),
            critical_path: false,
            variable: None,
            course_lesson: None,
            interference: Vec::new(),
            lanes: Vec::new(),
            bookmark: None,
            lesson: Vec::new(),
            comments: Vec::new(),
        }
    }

    /// The built-in scenario called `source`, or else the file at that path.
    pub fn open(source: &Path) -> Result<Self> {
        let name = source.to_string_lossy();
        let is_bare_word = source.extension().is_none() && source.iter().count() <= 1;
        match gallery::open(&name) {
            Ok(scenario) if scenario.name == name || !files::is_file(source) => Ok(scenario),
            Err(unknown) if is_bare_word && !source.exists() && !files::is_file(source) => Err(unknown),
            _ => {
                let stem = source.file_stem().unwrap_or_default().to_string_lossy();
                Self::parse(&decode::read_text(source).map_err(|error| error.at(&name))?, &stem, &name)
            }
        }
    }

    /// Reads a scenario from its text. Errors name `place`.
    pub fn parse(text: &str, name: &str, place: &str) -> Result<Self> {
        if IS_BROWSER && text.len() > MOST_KIB_IN_BROWSER << 10 {
            let cause =
                format!("in a browser, a scenario may be {MOST_KIB_IN_BROWSER} KiB at most; use the desktop app");
            return Err(Error::Input(cause).at(place));
        }
        // RON objects to a comment on a last line that has no line end.
        read::scenario(&syntax::SourceText::new(&format!("{text}\n"), place), name)
    }

    /// Every parameter that can be set: the model's, the executor's settings, and all protocols'.
    pub fn declared(&self) -> Vec<Parameter> {
        let protocols = protocol::all().flat_map(|protocol| protocol.parameters);
        self.model.parameters.iter().chain(SETTINGS).chain(protocols).copied().collect()
    }

    /// The LPs' names, in the model's order.
    pub fn lp_names(&self) -> Result<Vec<String>> {
        let model = self.setup(0)?.model;
        Ok((0..model.lps() as u32).map(|lp| model.name(LpId(lp))).collect())
    }

    /// Drops what refers to LPs that are no longer there, so that the file will open again.
    pub fn prune(&mut self) -> Result<()> {
        if !(self.interference.is_empty() && self.lanes.is_empty()) {
            let names: std::collections::HashSet<String> = self.lp_names()?.into_iter().collect();
            self.interference.retain(|interference| interference.renamed(|name| names.get(name)).is_some());
            self.lanes.retain(|name| names.contains(name));
        }
        Ok(())
    }

    /// The same without what only changes how its runs are shown.
    pub fn bare(&self) -> Self {
        Self {
            name: String::new(),
            title: String::new(),
            summary: String::new(),
            lanes: Vec::new(),
            lesson: Vec::new(),
            comments: Vec::new(),
            bookmark: None,
            axis: AxisSpacing::Linear,
            notes: Vec::new(),
            critical_path: false,
            variable: None,
            course_lesson: None,
            ..self.clone()
        }
    }

    /// Whether it can be run and saved. A trace from elsewhere has only its LPs' names.
    pub fn has_model(&self) -> bool {
        self.sides.iter().flat_map(|side| &side.saved_run).all(|saved_run| saved_run.has_model)
    }

    /// Itself, if it can be run.
    pub fn with_model(self) -> Result<Self> {
        self.has_model().then_some(self).ok_or_else(|| Error::Input(NO_MODEL.to_owned()))
    }

    /// Drops the recorded runs that no longer match, now that this has been changed from `before`.
    pub fn drop_stale_saved_runs(&mut self, before: &Self) -> Result<()> {
        let [now, then] = [&*self, before].map(|scenario| Self { sides: Vec::new(), ..scenario.bare() });
        let is_stale = |side: &Side| now != then || !before.sides.contains(side);
        if !before.has_model() && self.sides.iter().any(is_stale) {
            return Err(Error::Input(NO_MODEL.to_owned()));
        }
        self.sides.iter_mut().filter(|side| is_stale(side)).for_each(|side| side.saved_run = None);
        Ok(())
    }

    /// How many sides a diagram shows. On `sequential` they would all be the same run.
    pub fn sides_shown(&self) -> usize {
        self.sides.len().min(if self.executor == Executor::Sequential { 1 } else { MOST_PANES })
    }

    /// What it takes to run one side.
    pub fn setup(&self, side: usize) -> Result<Setup> {
        let missing = || Error::Input(format!("there is no side {}; the nearest is {}", side + 1, self.sides.len()));
        let side = self.sides.get(side).ok_or_else(missing)?;
        let values = self.values.overlaid(&side.values);
        let changes = self.changes_for(side);
        let model = self.build_model(&values, &changes)?;
        let end = self.end.or(model.end()).map_or(VirtualTime::NEVER, VirtualTime::new);
        let lps = if self.interference.is_empty() { 0 } else { model.lps() as u32 };
        let numbers: HashMap<String, LpId> = (0..lps).rev().map(|lp| (model.name(LpId(lp)), LpId(lp))).collect();
        let number = |name: &String| numbers.get(name).copied();
        let interferences =
            Interferences(self.interference.iter().filter_map(|interference| interference.renamed(number)).collect());
        Ok(Setup { model, protocol: side.protocol, values, changes, interferences, seed: self.seed, end, grants: None })
    }

    /// The worker pool, at `usual_pace` milliseconds per unit unless the scenario has its own.
    pub fn pool(&self, usual_pace: f64) -> Pool {
        let pace = Duration::from_secs_f64(self.pace.unwrap_or(usual_pace) / 1000.0);
        Pool { workers: self.workers, pace, start_paused: false }
    }
}
