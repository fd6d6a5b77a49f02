//! The scenario as a document: undo and redo, its file, and whether it has been saved.

mod bookmark;
mod save;

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

pub use save::SaveDialog;

use crate::app::widgets::progress::watched;
use crate::app::{App, BUILDING, Dialog, Notification};
use crate::base::job::Job;
use crate::scenario::{Scenario, Selected};
use crate::source::Opened;

const MOST_UNDOS: usize = 200;
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

pub struct Document {
    /// `None` for a built-in or new scenario.
    pub path: Option<PathBuf>,
    /// As it was opened or last saved.
    pub saved: Scenario,
    pub undo: Vec<Scenario>,
    pub redo: Vec<Scenario>,
    /// The pointer has been down since the last edit, so the next is part of the same drag.
    pub in_gesture: bool,
    watcher: Option<Job<()>>,
    /// The trace that the user chose to save runs to. One that was only opened is never written unasked.
    trace_path: Option<PathBuf>,
    /// The file has edits from elsewhere that could not be read, and that saving would destroy.
    has_unread_edits: bool,
    /// What the file had selected, until the run gets that far.
    awaited: Option<Selected>,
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
            watcher: None,
            trace_path: None,
            has_unread_edits: false,
            awaited: None,
        }
    }

    /// Whether the file has been written since the last call.
    fn file_has_changed(&mut self, context: &egui::Context) -> bool {
        let Some(path) = self.path.clone() else { return false };
        let watcher = self.watcher.get_or_insert_with(|| {
            let mut known = fingerprint(&path);
            let watch = Job::stream(async move |progress, results| {
                loop {
                    progress.sleep(WATCH_INTERVAL).await?;
                    let now = fingerprint(&path);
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

fn fingerprint(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl App {
    /// Changes the scenario and runs it again, keeping the view. It can be undone.
    pub(in crate::app) fn edit(&mut self, change: impl FnOnce(&mut Scenario)) {
        self.edit_then(change, |_| {});
    }

    /// The same, followed by `then` once the change is on show.
    pub(in crate::app) fn edit_then(
        &mut self,
        change: impl FnOnce(&mut Scenario),
        then: impl FnOnce(&mut Self) + Send + 'static,
    ) {
        let shown = &self.playback.scenario;
        // It adds to an edit that is being built, unless the user may be pointing at something which that removes.
        let is_alike =
            |next: &&Scenario| next.sides.len() == shown.sides.len() && next.interference == shown.interference;
        let mut scenario = self.tasks.upcoming().filter(is_alike).unwrap_or(shown).clone();
        change(&mut scenario);
        let kept = scenario.drop_stale_saved_runs(shown);
        if self.report(kept).is_some() {
            self.replace(scenario, then);
        }
    }

    /// The same, with a whole scenario in place of a change.
    pub(in crate::app) fn replace(&mut self, scenario: Scenario, then: impl FnOnce(&mut Self) + Send + 'static) {
        let before = self.playback.scenario.clone();
        if scenario == before {
            self.tasks.cancel();
            return then(self);
        }
        self.switch_to(scenario, move |app| {
            app.remember(before);
            then(app);
        });
    }

    /// Keeps the scenario from `before` an edit, to undo to.
    pub(in crate::app) fn remember(&mut self, before: Scenario) {
        self.document.redo.clear();
        if !std::mem::replace(&mut self.document.in_gesture, true) {
            self.document.undo.drain(..(self.document.undo.len() + 1).saturating_sub(MOST_UNDOS));
            self.document.undo.push(before);
        }
    }

    /// Shows a changed scenario and does `then`, or else says why it cannot be run.
    pub(in crate::app) fn switch_to(&mut self, mut scenario: Scenario, then: impl FnOnce(&mut Self) + Send + 'static) {
        let is_same_run = scenario.bare() == self.playback.scenario.bare();
        if self.report(scenario.prune()).is_none() {
            return;
        }
        let then = |app: &mut Self| {
            (app.notice, app.is_backed_up) = (None, false);
            then(app);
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
    pub(in crate::app) fn rebuild(&mut self, scenario: Scenario, then: impl FnOnce(&mut Self) + Send + 'static) {
        let build = self.playback.builder(&scenario);
        self.perform(BUILDING.to_owned(), Some(scenario.clone()), build, |app, runs| {
            app.playback.install(scenario, runs);
            app.forget_runs();
            app.document.awaited = None;
            then(app);
        });
    }

    pub(in crate::app) fn undo(&mut self, is_redo: bool) {
        if !is_redo && self.tasks.upcoming().is_some() {
            return self.tasks.cancel();
        }
        let history = if is_redo { &self.document.redo } else { &self.document.undo };
        let Some(scenario) = history.last().cloned() else { return };
        let current = self.playback.scenario.clone();
        self.switch_to(scenario, move |app| {
            let Document { undo, redo, .. } = &mut app.document;
            let (from, to) = if is_redo { (redo, undo) } else { (undo, redo) };
            from.pop();
            to.push(current);
            app.editor = Default::default();
        });
    }

    /// Trying a built-in scenario's sliders is play, and not work that could be lost.
    pub(in crate::app) fn has_unsaved_work(&self) -> bool {
        let (now, saved) = (self.outside_lesson(), &self.document.saved);
        match self.document.path {
            Some(_) => Scenario { executor: saved.executor, bookmark: saved.bookmark.clone(), ..now } != *saved,
            None if !now.has_model() => false,
            None => {
                (&now.structure, &now.interference, &now.lanes) != (&saved.structure, &saved.interference, &saved.lanes)
            }
        }
    }

    /// Does `next` at once, or asks first if that would lose work.
    pub(in crate::app) fn leave_for(&mut self, next: Next, context: &egui::Context) {
        if self.has_unsaved_work() {
            self.dialog = Some(Dialog::Unsaved(Some(next)))
        } else {
            self.proceed(next, context)
        }
    }

    pub(in crate::app) fn proceed(&mut self, next: Next, context: &egui::Context) {
        match next {
            Next::Load(opened) => self.load(*opened),
            Next::Close => {
                self.may_close = true;
                self.recovery.clear();
                context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
        }
    }

    /// Reloads a file that was edited elsewhere, keeps a copy of unsaved work, and guards the close box.
    pub(in crate::app) fn tend_document(&mut self, context: &egui::Context) {
        self.select_awaited(context);
        let has_changed = self.document.file_has_changed(context);
        self.document.has_unread_edits |= has_changed;
        if has_changed
            && let Some(path) = self.document.path.clone()
            && let Some(scenario) = self.report(Scenario::open(&path))
        {
            let lost = if self.has_unsaved_work() { " Undo brings back your own changes." } else { "" };
            let reloaded = Notification::plain(format!("Reloaded {}, which changed on disk.{lost}", path.display()));
            let saved = scenario.clone();
            self.edit_then(
                |current| *current = scenario,
                |app| {
                    app.notice.get_or_insert(reloaded);
                    app.document.saved = saved;
                    app.document.has_unread_edits = false;
                    app.resume_lesson();
                },
            );
        }
        if !context.input(|input| input.pointer.any_down()) {
            self.document.in_gesture = false;
            if !std::mem::replace(&mut self.is_backed_up, true) {
                match self.has_unsaved_work().then(|| self.recovery.keep(&self.snapshot().to_text())) {
                    Some(kept) => _ = self.report(kept),
                    None => self.recovery.clear(),
                }
            }
        }
        if context.input(|input| input.viewport().close_requested()) && !self.may_close && self.has_unsaved_work() {
            context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            self.dialog = Some(Dialog::Unsaved(Some(Next::Close)));
        }
    }
}
