//! What the window shows, apart from how it is drawn.
//!
//! [`AppState`] holds what a file saves and what several parts of the window share. Views, panels and dialogs get it
//! read-only. Nothing here knows of them: where they must react, the state leaves a [`StateEvent`].

mod answer;
pub mod background;
mod callouts;
pub mod display;
pub mod document;
mod lesson;
mod parameters;
pub mod playback;
pub mod plot_choice;
pub mod progress;
pub mod recovery;
pub mod script;
mod task;
pub mod viewport;

use std::path::{Path, PathBuf};

use answer::MarkedReply;
use background::LongRuns;
use callouts::FoundCallouts;
use display::{DisplayState, PaneLane, Tab};
use document::{Document, Next};
use egui::Context;
use lesson::Lesson;
use playback::Playback;
use progress::StudentProgress;
use recovery::Recovery;
use serde::{Deserialize, Serialize};
use task::Tasks;

use crate::base::error::{Error, Result};
use crate::base::job;
use crate::base::time::WallTime;
use crate::experiment::tournament;
use crate::figure::Target;
use crate::protocol::ProtocolSpec;
use crate::recording::Budget;
use crate::scenario::View;
use crate::source::{self, Opened};
use crate::trace::file::Origin;
use crate::trace::ross;

/// What is kept from one launch to the next.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub version: u32,
    pub dark: bool,
    /// A zoomed view pans to keep the playhead in it.
    pub follow: bool,
    /// Causes and consequences are followed all the way, and not for one hop.
    #[serde(rename = "whole_cone")]
    pub follows_all_the_way: bool,
    pub budget: Budget,
}

impl Default for Preferences {
    fn default() -> Self {
        Self { version: 1, dark: false, follow: true, follows_all_the_way: false, budget: Budget::default() }
    }
}

/// A line to tell the user.
#[derive(PartialEq)]
pub struct Notification {
    pub text: String,
    pub is_error: bool,
}

impl Notification {
    pub fn info(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_error: false }
    }

    pub fn error(text: String) -> Self {
        Self { text, is_error: true }
    }

    /// Says where a file went, and what was wrong with it if anything was.
    pub fn saved(path: &Path, warning: Option<String>) -> Self {
        let remark = warning.map(|warning| format!(" But {warning}.")).unwrap_or_default();
        Self::info(format!("Saved {}.{remark}", std::path::absolute(path).as_deref().unwrap_or(path).display()))
    }
}

/// The LP whose live worker the user is stalling.
#[derive(Default)]
pub struct Holds {
    /// By ticking its box.
    pub ticked: Option<PaneLane>,
    /// By keeping the pointer down on its name, which takes precedence.
    pub pressed: Option<PaneLane>,
}

/// Something that has happened to the state, to which the rest of the window must react.
pub enum StateEvent {
    /// Another scenario has taken the place of the last.
    Loaded,
    /// Whatever pointed into the runs is no longer valid.
    RunsReplaced,
    /// This is waiting for the user to save or discard their changes.
    WouldLoseWork(Next),
    /// A file whose path was typed could not be opened.
    OpenFailed {
        typed: String,
        error: Error,
    },
    ReadyToClose,
}

/// The scenario on show and all that goes with it.
pub struct AppState {
    pub playback: Playback,
    pub document: Document,
    /// How the figure that was opened had been exported.
    pub figure_style: Option<crate::figure::Style>,
    pub display: DisplayState,
    pub callouts: FoundCallouts,
    pub lesson: Option<Lesson>,
    pub last_reply: Option<MarkedReply>,
    pub holds: Holds,
    /// Always those of the current scenario. They start when the numbers or a lesson's captions need them.
    pub long_runs: Option<LongRuns>,
    pub tasks: Tasks,
    pub notice: Option<Notification>,
    /// Why a run on show stopped early.
    run_failure: Option<Error>,
    events: Vec<StateEvent>,

    // These outlast a scenario.
    pub preferences: Preferences,
    pub progress: StudentProgress,
    pub recovery: Recovery,
    pub is_presenting: bool,
    /// The tab that a presentation has put away.
    hidden_tab: Option<Tab>,
}

impl AppState {
    /// Starts the scenario's runs, and arranges them as its bookmark or its lesson says.
    pub async fn new(opened: Opened, budget: Budget, progress: &job::Progress) -> Result<Self> {
        let Opened { scenario, file, warning, style } = opened;
        let playback = Playback::new(scenario.clone(), budget, progress).await?;
        progress.checkpoint_if_due().await?;
        let saved_run = scenario.sides[0].saved_run.as_ref();
        let is_imported = saved_run.is_some_and(|saved_run| saved_run.header.origin != Origin::Warpscope);
        let has_numbers = is_imported || scenario.critical_path || playback.runs[0].setup.model.gauge().is_some();
        let warning = warning.map(|warning| Notification::error(format!("Warning: {warning}.")));
        let threads_remark = playback::lacks_threads(&scenario).then(|| Notification::info(playback::NO_THREADS));
        let mut state = Self {
            playback,
            display: DisplayState::new(&scenario, if has_numbers { Tab::Numbers } else { Tab::Plots }),
            document: Document::new(scenario, file),
            callouts: FoundCallouts::default(),
            figure_style: style,
            lesson: None,
            last_reply: None,
            holds: Holds::default(),
            long_runs: None,
            tasks: Tasks::default(),
            notice: warning.or(is_imported.then(|| Notification::info(ross::LIMITS))).or(threads_remark),
            run_failure: None,
            events: Vec::new(),
            preferences: Preferences::default(),
            progress: StudentProgress::default(),
            recovery: Recovery::default(),
            is_presenting: false,
            hidden_tab: None,
        };
        if let Some(bookmark) = state.playback.scenario.bookmark.clone() {
            state.restore(bookmark);
        }
        if state.lesson.is_none() {
            state.resume_lesson();
        }
        Ok(state)
    }

    /// What has happened since the last call.
    pub fn take_events(&mut self) -> Vec<StateEvent> {
        std::mem::take(&mut self.events)
    }

    /// Lets one frame's time pass.
    pub fn update(&mut self, context: &Context) {
        self.update_document(context);
        // A drag of a slider is one change, made when it ends. Flat out, it acts as it goes.
        if !context.input(|input| input.pointer.any_down()) || self.playback.takes_changes_at_once() {
            self.send_parameters();
        }
        self.update_lesson();
        self.advance_runs(context);
        self.update_lesson();
        if let Some(failure) = self.playback.runs.iter_mut().find_map(|run| Some(run.failure.take()?.at(&run.title))) {
            self.run_failure = Some(failure.clone());
            // The editor shows it in its place.
            if !self.is_editing_rules() {
                self.report(failure);
            }
        }
        self.update_long_runs(context);
        self.update_callouts();
        self.update_viewports();
        let (from, to) = self.display.viewports.wall_clock.range();
        let view = (self.display.view == View::WallClock).then(|| WallTime::new(from)..WallTime::new(to));
        if self.playback.ask_for_detail(view) {
            context.request_repaint_after(self.playback.frame_delay());
        }
    }

    fn advance_runs(&mut self, context: &Context) {
        let held = self.holds.pressed.or(self.holds.ticked);
        for (pane, run) in self.playback.runs.iter().enumerate() {
            if let Some(workers) = run.live() {
                workers.hold(held.filter(|held| held.pane == pane).map(|held| held.lane));
            }
        }
        let history_starts =
            |playback: &Playback| playback.runs.iter().map(|run| (run.trace.since, run.excerpts)).collect::<Vec<_>>();
        let before = history_starts(&self.playback);
        self.playback.divide_budget(self.preferences.budget);
        if self.playback.is_playing() {
            let now = self.playback.playhead.get();
            self.playback.time_map = self.wall_clock_map((now, now));
        }
        if self.playback.tick(f64::from(context.input(|input| input.stable_dt)).min(0.25)) {
            context.request_repaint_after(self.playback.frame_delay());
        }
        if history_starts(&self.playback) != before {
            self.forget_history();
        }
    }

    /// Starts, replaces or drops the long runs to suit what is on show, and takes their results.
    pub fn update_long_runs(&mut self, context: &Context) {
        let scenario = &self.playback.scenario;
        self.long_runs.take_if(|long_runs| !long_runs.are_of(scenario));
        let shows_numbers = self.display.tab == Some(Tab::Numbers) && !self.playback.runs[0].is_imported();
        if shows_numbers || self.lesson.is_some() {
            self.long_runs.get_or_insert_with(|| LongRuns::start(scenario, context));
        }
        if let Some(Err(failure)) = self.long_runs.as_mut().map(LongRuns::poll)
            && !self.is_editing_rules()
        {
            self.report(failure);
        }
    }

    /// Reads a file or a link and then shows it. `typed` is the text that named it, if it came from the dialog.
    pub fn open_file(&mut self, path: PathBuf, typed: Option<String>) {
        let doing = match source::link::fragment_of(&path) {
            Some(_) => "Opening the link".to_owned(),
            None => format!("Opening {}", path.file_name().unwrap_or_default().display()),
        };
        let read = async move |progress: &job::Progress| Ok(source::open_with(&path, progress).await);
        self.perform(doing, None, read, move |state, opened| match (opened, typed) {
            (Ok(opened), _) => state.leave(Next::Load(opened.into())),
            (Err(error), Some(typed)) => state.events.push(StateEvent::OpenFailed { typed, error }),
            (Err(error), None) => state.report(error),
        });
    }

    /// Shows another scenario, or else why not, with the current one still there.
    fn load(&mut self, opened: Opened) {
        let budget = self.preferences.budget;
        self.build(
            None,
            async move |progress| Self::new(opened, budget, progress).await,
            |state, loaded| {
                let mut old = std::mem::replace(state, loaded);
                state.preferences = old.preferences;
                state.progress = std::mem::take(&mut old.progress);
                state.recovery = std::mem::take(&mut old.recovery);
                state.is_presenting = old.is_presenting;
                state.hidden_tab = state.display.tab.take_if(|_| old.is_presenting);
                state.events.push(StateEvent::Loaded);
                job::discard(old);
            },
        );
    }

    /// Drops everything that pointed into runs that have been replaced.
    fn forget_runs(&mut self) {
        self.holds = Holds::default();
        self.forget_history();
    }

    /// Drops everything that pointed into the runs' traces. A selected LP that still exists stays.
    fn forget_history(&mut self) {
        let lanes = |pane: usize| self.playback.runs.get(pane).map_or(0, |run| run.trace.lanes.len());
        self.display
            .selected
            .take_if(|picked| !matches!(picked.target, Target::Lane(lane) if lane.index() < lanes(picked.pane)));
        self.callouts.forget_runs();
        self.run_failure = None;
        if let Some(lesson) = &mut self.lesson {
            lesson.highlight = None;
        }
        self.events.push(StateEvent::RunsReplaced);
    }

    /// Goes back to the start, with new runs if these cannot be gone through again.
    pub fn restart(&mut self) {
        self.playback.seek(WallTime::ZERO);
        if self.playback.restart_needs_new_runs() && !self.tasks.is_busy() {
            self.rebuild(self.playback.scenario.clone(), |_| {});
        }
    }

    /// Whether the model is a script or rules, which the window can edit.
    pub fn is_editable(&self) -> bool {
        self.script().is_some() || self.playback.scenario.rules().is_some()
    }

    /// Switches to `view`, if the scenario has what that needs.
    pub fn show_view(&mut self, view: View) {
        let is_possible = match view {
            View::Script => self.is_editable(),
            View::Theory | View::Compare => self.ok_or_report(self.playback.scenario.clone().with_model()).is_some(),
            View::Chain => self.ok_or_report(self.playback.scenario.side_with_chain(0)).is_some(),
            View::WallClock | View::VirtualTime | View::Topology => true,
        };
        if is_possible {
            self.display.view = view;
            // It has no whole run to show in hindsight.
            self.display.has_played |= view == View::Topology;
        }
        // There, that tab lists what a handler can use.
        if self.is_editing_rules() {
            self.display.tab = self.display.tab.and(Some(Tab::Inspect));
        }
    }

    /// Runs two protocols as the tournament did, and shows both runs whole.
    pub fn show_side_by_side(&mut self, protocols: [&'static ProtocolSpec; 2]) {
        self.edit(|scenario| {
            scenario.sides = protocols.map(|protocol| tournament::entrant(scenario, protocol)).to_vec()
        });
        self.display.view = View::WallClock;
        self.display.viewports = Default::default();
        self.display.has_played = false;
        self.display.hindsight = None;
    }

    fn report(&mut self, error: Error) {
        self.notice = Some(Notification::error(error.to_string()));
    }

    fn ok_or_report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }
}
