//! Keeps the scenario's notes found in the runs on show, and tells the user of those that are not there.

use super::display::Picked;
use super::{AppState, Notification};
use crate::figure::{Callout, Target};
use crate::scenario::Note;

/// A search may read a whole lane, so one in a run that is growing waits until it has grown by this part.
const GROWTH: usize = 16;
/// But runs with fewer records than this are searched whenever they grow.
const FEW_RECORDS: usize = 20_000;

/// The result of the last search.
#[derive(Default)]
pub struct FoundCallouts {
    pub found: Vec<Callout>,
    /// The notes that the runs, once complete, turned out not to have.
    pub missing: Vec<Note>,
    /// `None` once the runs have been replaced.
    searched: Option<CalloutSearch>,
}

struct CalloutSearch {
    notes: Vec<Note>,
    records: usize,
    is_complete: bool,
}

impl FoundCallouts {
    /// What was found pointed into runs that have gone.
    pub fn forget_runs(&mut self) {
        self.found.clear();
        self.searched = None;
    }
}

impl AppState {
    /// The index of the note that points at `picked`.
    pub fn note_on(&self, picked: Picked) -> Option<usize> {
        let is_on_it = |own: &&Callout| own.pane == picked.pane && own.item.map(Target::Item) == Some(picked.target);
        let index = self.callouts.found.iter().find(is_on_it)?.note;
        (index < self.playback.scenario.notes.len()).then_some(index)
    }

    /// Adds a callout, which can be undone, or says why not.
    pub fn add_note(&mut self, note: Note) {
        let mut scenario = self.playback.scenario.clone();
        match scenario.add_note(note) {
            Ok(()) => self.edit(|current| current.notes = scenario.notes),
            Err(error) => self.report(error),
        }
    }

    pub(super) fn update_callouts(&mut self) {
        let runs = &self.playback.runs;
        let notes = &self.playback.scenario.notes;
        let records: usize = runs.iter().map(|run| run.trace.records).sum();
        let is_complete = !runs.iter().any(|run| run.is_running() || run.is_busy());
        let is_fresh = |last: &CalloutSearch| {
            let slack = if records < FEW_RECORDS || !self.playback.is_playing() && self.playback.is_live() {
                0
            } else {
                last.records / GROWTH
            };
            last.notes == *notes && last.is_complete == is_complete && records <= last.records + slack
        };
        if self.callouts.searched.as_ref().is_some_and(is_fresh) {
            return;
        }
        self.callouts.found = Callout::all(notes, runs);
        self.callouts.searched = Some(CalloutSearch { notes: notes.clone(), records, is_complete });
        if !is_complete {
            return;
        }
        let missing: Vec<Note> = Callout::missing(notes, &self.callouts.found).into_iter().cloned().collect();
        if let Some(note) = missing.iter().find(|note| self.callouts.missing.iter().all(|told| told.at != note.at)) {
            let others = if missing.len() > 1 { " The list on the left marks each that is missing." } else { "" };
            self.notice.get_or_insert(Notification::info(format!("Note: {}.{others}", note.why_not_shown())));
        }
        self.callouts.missing = missing;
    }
}
