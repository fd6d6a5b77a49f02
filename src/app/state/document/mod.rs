//! The scenario as a document: edits, undo and redo, its file, and whether it has been saved.

mod bookmark;
pub mod rules;
mod save;

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::playback::{NO_THREADS, lacks_threads};
use super::{AppState, Notification, StateEvent};
use crate::app::widgets::progress::watched;
use crate::base::IS_BROWSER;
use crate::base::job::Job;
use crate::scenario::{Scenario, Selected};
use crate::source::Opened;

const MOST_UNDOS: usize = 200;
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// The history of edits, and how the scenario stands to its file.
pub struct Document {
    /// `None` for a built-in or new scenario.
    pub path: Option<PathBuf>,
    /// As it was opened or last saved.
    pub saved: Scenario,
    pub undo: Vec<Scenario>,
    pub redo: Vec<Scenario>,
    /// The pointer has been down since the last edit, so the next is part of the same drag.
    pub in_gesture: bool,
    /// The last edit was typed into the rules, so more typing is part of it.
    is_typing: bool,
    draft: Option<rules::RulesDraft>,
    watcher: Option<Job<()>>,
    /// The trace that the user chose to save runs to. One that was only opened is never written unasked.
    trace_path: Option<PathBuf>,
    /// The file has edits from elsewhere that could not be read, and that saving would destroy.
    pub has_unread_edits: bool,
    /// What the file had selected, until the run gets that far.
    pending_selection: Option<Selected>,
    /// The copy for recovery after a crash is up to date.
    pub(super) is_backed_up: bool,
    /// Unsaved work has been dealt with, so the window may close.
    pub may_close: bool,
}

/// What to do once unsaved work has been dealt with.
pub enum Next {
    Load(Box<Opened>),
    Close,
}

impl Next {
    pub fn load(scenario: Scenario) -> Self {
        Self::Load(Box::new(scenario.into()))
    }
}

impl Document {
    pub fn new(saved: Scenario, path: Option<PathBuf>) -> Self {
        Self {
            path,
            saved,
            undo: Vec::new(),
            redo: Vec::new(),
            in_gesture: false,
            is_typing: false,
            draft: None,
            watcher: None,
            trace_path: None,
            has_unread_edits: false,
            pending_selection: None,
            is_backed_up: false,
            may_close: false,
        }
    }

    /// Whether the file has been written since the last call.
    fn file_has_changed(&mut self, context: &egui::Context) -> bool {
        // A page is handed a file once, and hears no more of it.
        let Some(path) = self.path.clone().filter(|_| !IS_BROWSER) else { return false };
        let watcher = self.watcher.get_or_insert_with(|| {
            let mut known = file_version(&path);
            let watch = Job::stream(async move |progress, results| {
                loop {
                    progress.sleep(WATCH_INTERVAL).await?;
                    let now = file_version(&path);
                    if now.is_some() && std::mem::replace(&mut known, now) != now {
                        results.send(());
                    }
                }
            });
            watched(watch, context)
        });
        std::iter::from_fn(|| watcher.take()).count() > 0
    }
}

/// What tells one version of a file from the next.
#[derive(Clone, Copy, PartialEq)]
struct FileVersion {
    modified: SystemTime,
    length: u64,
}

fn file_version(path: &Path) -> Option<FileVersion> {
    let metadata = path.metadata().ok()?;
    Some(FileVersion { modified: metadata.modified().ok()?, length: metadata.len() })
}

impl AppState {
    /// Changes the scenario and runs it again, keeping the view. It can be undone.
    pub fn edit(&mut self, change: impl FnOnce(&mut Scenario)) {
        self.edit_then(change, |_| {});
    }

    /// The same, followed by `then` once the change is on show.
    pub fn edit_then(&mut self, change: impl FnOnce(&mut Scenario), then: impl FnOnce(&mut Self) + Send + 'static) {
        let shown = &self.playback.scenario;
        // It adds to an edit that is being built, unless the user may be pointing at something which that removes.
        let is_alike =
            |next: &&Scenario| next.sides.len() == shown.sides.len() && next.interference == shown.interference;
        let mut scenario = self.tasks.upcoming().filter(is_alike).unwrap_or(shown).clone();
        change(&mut scenario);
        if lacks_threads(&scenario) && scenario.executor != shown.executor {
            self.notice = Some(Notification::info(NO_THREADS));
            return;
        }
        // Another protocol may need terms that the course has yet to teach.
        if !scenario.sides.iter().all(|side| shown.sides.iter().any(|own| own.protocol == side.protocol)) {
            scenario.course_lesson = None;
        }
        let kept = scenario.drop_stale_saved_runs(shown);
        if self.ok_or_report(kept).is_some() {
            self.replace(scenario, then);
        }
    }

    /// The same, with a whole scenario in place of a change.
    pub fn replace(&mut self, scenario: Scenario, then: impl FnOnce(&mut Self) + Send + 'static) {
        let before = self.playback.scenario.clone();
        if scenario == before {
            self.tasks.cancel();
            return then(self);
        }
        self.switch_to(scenario, move |state| {
            state.push_undo(before);
            then(state);
        });
    }

    /// Keeps the scenario from `before` an edit, to undo to.
    pub fn push_undo(&mut self, before: Scenario) {
        self.document.redo.clear();
        self.document.is_typing = false;
        if !std::mem::replace(&mut self.document.in_gesture, true) {
            self.document.undo.drain(..(self.document.undo.len() + 1).saturating_sub(MOST_UNDOS));
            self.document.undo.push(before);
        }
    }

    /// Shows a changed scenario and does `then`, or else says why it cannot be run.
    pub fn switch_to(&mut self, mut scenario: Scenario, then: impl FnOnce(&mut Self) + Send + 'static) {
        let is_same_run = scenario.bare() == self.playback.scenario.bare();
        if self.ok_or_report(scenario.prune()).is_none() {
            return;
        }
        let then = |state: &mut Self| {
            state.notice = None;
            state.document.is_backed_up = false;
            then(state);
        };
        if is_same_run {
            self.tasks.cancel();
            self.playback.scenario = scenario;
            then(self);
        } else {
            self.rebuild(scenario, then);
        }
    }

    /// Runs `scenario` afresh. The current runs stay on show until the new ones have been built.
    pub fn rebuild(&mut self, scenario: Scenario, then: impl FnOnce(&mut Self) + Send + 'static) {
        let build = self.playback.builder(&scenario);
        self.build(Some(scenario.clone()), build, |state, runs| {
            state.playback.install(scenario, runs);
            state.forget_runs();
            state.document.pending_selection = None;
            then(state);
        });
    }

    /// Undoing first cancels an edit that is still being built.
    pub fn undo(&mut self, is_redo: bool) {
        if !is_redo && self.tasks.upcoming().is_some() {
            return self.tasks.cancel();
        }
        let history = if is_redo { &self.document.redo } else { &self.document.undo };
        let Some(scenario) = history.last().cloned() else { return };
        let current = self.playback.scenario.clone();
        self.switch_to(scenario, move |state| {
            let Document { undo, redo, .. } = &mut state.document;
            let (from, to) = if is_redo { (redo, undo) } else { (undo, redo) };
            from.pop();
            to.push(current);
            state.document.is_typing = false;
            state.display.script_part = None;
        });
    }

    /// Moving a built-in scenario's sliders does not count as work that could be lost.
    pub fn has_unsaved_work(&self) -> bool {
        let now = self.outside_lesson();
        let saved = &self.document.saved;
        match self.document.path {
            _ if self.has_refused_draft() => true,
            Some(_) => Scenario { executor: saved.executor, bookmark: saved.bookmark.clone(), ..now } != *saved,
            None if !now.has_model() => false,
            None => {
                (&now.structure, &now.interference, &now.lanes) != (&saved.structure, &saved.interference, &saved.lanes)
                    || now.notes != saved.notes
            }
        }
    }

    /// Does `next` at once, or has the user asked first if that would lose work.
    pub fn leave(&mut self, next: Next) {
        if self.has_unsaved_work() {
            self.events.push(StateEvent::WouldLoseWork(next))
        } else {
            self.leave_without_asking(next)
        }
    }

    pub fn leave_without_asking(&mut self, next: Next) {
        match next {
            Next::Load(opened) => self.load(*opened),
            Next::Close => {
                self.document.may_close = true;
                self.recovery.clear();
                self.events.push(StateEvent::ReadyToClose);
            }
        }
    }

    /// Shows the work that a crashed window left. It is an edit, so that it counts as unsaved and can be undone.
    pub fn restore_recovered(&mut self) {
        let Some(copy) = self.recovery.orphan.clone() else { return };
        let Some(scenario) = self.ok_or_report(Scenario::open(&copy)) else { return };
        self.lesson = None;
        self.document.path = None;
        self.replace(Scenario { name: "recovered".to_owned(), ..scenario.clone() }, move |state| {
            if let Some(bookmark) = scenario.bookmark.clone() {
                state.restore(bookmark);
            }
            if state.recovery.keep(&scenario.to_text()).is_ok() {
                state.recovery.discard_orphan();
            }
        });
    }

    /// Reloads a file that was edited elsewhere, keeps a copy of unsaved work, and asks before closing on it.
    pub fn update_document(&mut self, context: &egui::Context) {
        self.restore_selection(context);
        let has_changed = self.document.file_has_changed(context);
        self.document.has_unread_edits |= has_changed;
        if has_changed
            && let Some(path) = self.document.path.clone()
            && let Some(scenario) = self.ok_or_report(Scenario::open(&path))
        {
            let lost = if self.has_unsaved_work() { " Undo brings back your own changes." } else { "" };
            let reloaded = Notification::info(format!("Reloaded {}, which changed on disk.{lost}", path.display()));
            let saved = scenario.clone();
            self.edit_then(
                |current| *current = scenario,
                |state| {
                    state.notice.get_or_insert(reloaded);
                    state.document.saved = saved;
                    state.document.has_unread_edits = false;
                    state.resume_lesson();
                },
            );
        }
        if !context.input(|input| input.pointer.any_down()) {
            self.document.in_gesture = false;
            if !std::mem::replace(&mut self.document.is_backed_up, true) {
                match self.has_unsaved_work().then(|| self.recovery.keep(&self.snapshot().to_text())) {
                    Some(kept) => _ = self.ok_or_report(kept),
                    None => self.recovery.clear(),
                }
            }
        }
        if context.input(|input| input.viewport().close_requested())
            && !self.document.may_close
            && self.has_unsaved_work()
        {
            context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            self.events.push(StateEvent::WouldLoseWork(Next::Close));
        }
    }
}
