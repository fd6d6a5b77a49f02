//! The scenario as a document: undo and redo, its file, and whether it has been saved.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::{Duration, SystemTime};

use super::job::Job;
use super::{App, Dialog, Notice};
use crate::analysis::tournament;
use crate::error::{Error, Result};
use crate::files;
use crate::scenario::{Bookmark, Scenario, View};
use crate::source::Opened;
use crate::time::WallTime;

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
        Self { path, saved, undo: Vec::new(), redo: Vec::new(), in_gesture: false, watcher: None }
    }

    /// Whether the file has been written since the last call.
    fn file_has_changed(&mut self, context: &egui::Context) -> bool {
        let Some(path) = self.path.clone() else { return false };
        let watcher = self.watcher.get_or_insert_with(|| {
            let mut known = fingerprint(&path);
            Job::start(context, move |cancelled, report| {
                while !cancelled.load(Ordering::Relaxed) {
                    std::thread::sleep(WATCH_INTERVAL);
                    let now = fingerprint(&path);
                    if now.is_some() && std::mem::replace(&mut known, now) != now {
                        report(());
                    }
                }
            })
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
    pub(super) fn edit(&mut self, change: impl FnOnce(&mut Scenario)) {
        let mut scenario = self.stage.scenario.clone();
        change(&mut scenario);
        let kept = scenario.drop_stale_reels(&self.stage.scenario);
        if self.report(kept).is_some() {
            self.replace(scenario);
        }
    }

    /// The same, with a whole scenario in place of a change.
    pub(super) fn replace(&mut self, scenario: Scenario) {
        let before = self.stage.scenario.clone();
        if scenario != before && self.switch_to(scenario) {
            self.remember(before);
        }
    }

    /// Keeps the scenario from `before` an edit, to undo to.
    pub(super) fn remember(&mut self, before: Scenario) {
        self.document.redo.clear();
        if !std::mem::replace(&mut self.document.in_gesture, true) {
            self.document.undo.drain(..(self.document.undo.len() + 1).saturating_sub(MOST_UNDOS));
            self.document.undo.push(before);
        }
    }

    /// Shows a changed scenario, or else why it cannot be run. Says which.
    pub(super) fn switch_to(&mut self, mut scenario: Scenario) -> bool {
        let is_same_run = scenario.bare() == self.stage.scenario.bare();
        let changed = scenario.prune().and_then(|()| self.stage.change(scenario));
        if self.report(changed).is_none() {
            return false;
        }
        if !is_same_run {
            self.forget_runs();
        }
        (self.notice, self.is_backed_up) = (None, false);
        true
    }

    pub(super) fn undo(&mut self, is_redo: bool) {
        let Document { undo, redo, .. } = &mut self.document;
        let (from, to) = if is_redo { (redo, undo) } else { (undo, redo) };
        let Some(scenario) = from.pop() else { return };
        to.push(self.stage.scenario.clone());
        self.editor = Default::default();
        self.switch_to(scenario);
    }

    /// Trying a built-in scenario's sliders is play, and not work that could be lost.
    pub(super) fn has_unsaved_work(&self) -> bool {
        let (now, saved) = (self.outside_lesson(), &self.document.saved);
        match self.document.path {
            Some(_) => Scenario { executor: saved.executor, bookmark: saved.bookmark.clone(), ..now } != *saved,
            None if !now.has_model() => false,
            None => {
                (&now.structure, &now.interference, &now.lanes) != (&saved.structure, &saved.interference, &saved.lanes)
            }
        }
    }

    /// The scenario with the view and the playhead, as it would be saved.
    pub(super) fn snapshot(&self) -> Scenario {
        let range = self.viewports[usize::from(self.view == View::VirtualTime)].chosen;
        let (plot, measure) = match self.view {
            View::Theory => self.plot.names(),
            View::Compare => (Vec::new(), Some(tournament::CRITERIA[self.criterion])),
            _ => Default::default(),
        };
        let bookmark = Bookmark {
            view: self.view,
            range,
            playhead: self.stage.playhead.get(),
            hindsight: self.shows_hindsight(),
            plot,
            measure,
        };
        Scenario { bookmark: Some(bookmark), critical_path: self.critical_path, ..self.outside_lesson() }
    }

    pub(super) fn restore(&mut self, Bookmark { view, range, playhead, hindsight, plot, measure }: Bookmark) {
        match view {
            View::Compare => self.criterion = tournament::criterion(measure),
            _ => self.plot.restore(&self.stage.scenario, &plot, measure),
        }
        self.view = view;
        self.viewports[usize::from(view == View::VirtualTime)].chosen = range;
        self.has_played = playhead > 0.0 || !hindsight;
        self.hindsight = (hindsight && self.has_played).then_some(true);
        if !self.stage.is_live() {
            self.stage.playhead = WallTime::new(playhead);
        }
        self.followed = self.stage.playhead;
    }

    pub(super) fn save_as(&mut self, path: &Path) -> Result<()> {
        let text = self.snapshot().with_model()?.to_text();
        let unreadable = |error: Error| error.at("not saved, since it would not open again");
        Scenario::parse(&text, "", &path.display().to_string()).map_err(unreadable)?;
        files::replace(path, text.as_bytes())?;
        (self.document.saved, self.document.path, self.document.watcher) =
            (self.outside_lesson(), Some(path.to_owned()), None);
        (self.notice, self.is_backed_up) = (Some(Notice::saved(path)), false);
        Ok(())
    }

    /// Does `next` at once, or asks first if that would lose work.
    pub(super) fn leave_for(&mut self, next: Next, context: &egui::Context) {
        if self.has_unsaved_work() {
            self.dialog = Some(Dialog::Unsaved(Some(next)))
        } else {
            self.proceed(next, context)
        }
    }

    pub(super) fn proceed(&mut self, next: Next, context: &egui::Context) {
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
    pub(super) fn tend_document(&mut self, context: &egui::Context) {
        if self.document.file_has_changed(context)
            && let Some(path) = self.document.path.clone()
            && let Some(scenario) = self.report(Scenario::open(&path))
        {
            let lost = if self.has_unsaved_work() { " Undo brings back your own changes." } else { "" };
            self.edit(|current| *current = scenario.clone());
            self.notice
                .get_or_insert(Notice::plain(format!("Reloaded {}, which changed on disk.{lost}", path.display())));
            self.document.saved = scenario;
            self.resume_lesson();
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
