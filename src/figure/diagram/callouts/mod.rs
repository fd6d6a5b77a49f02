//! Callouts: the scenario's notes, found in its runs.
//!
//! `bands` gives them room of their own above and below a pane's lanes, and draws each with a line to its anchor.

mod bands;
#[cfg(test)]
mod tests;

pub(super) use bands::CalloutBands;

use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::explain::landmarks::locate;
use crate::recording::Recording;
use crate::scenario::Note;
use crate::scenario::lesson::Landmark;
use crate::trace::Fate;

/// A note whose anchor is in a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Callout {
    /// Its index among the scenario's notes.
    pub note: usize,
    pub pane: usize,
    /// What it points at, if that can be clicked.
    pub item: Option<Item>,
    /// It is not shown before this.
    pub at: WallTime,
    text: String,
    /// When what it points at begins and ends.
    span: [WallTime; 2],
    /// The lanes on which that begins and ends, unless it belongs to the whole run.
    lanes: Option<[LaneId; 2]>,
    is_of_gvt: bool,
    /// It points at an event that the virtual-time view has too.
    is_committed: bool,
}

impl Callout {
    /// Those of `notes` whose anchors are in `runs`. It may read the whole of a lane, so the window keeps the result.
    pub fn all(notes: &[Note], runs: &[Recording]) -> Vec<Self> {
        notes.iter().enumerate().filter_map(|(index, note)| Self::find(index, note, runs)).collect()
    }

    /// Those of `notes` that are not among the `found`.
    pub fn missing<'a>(notes: &'a [Note], found: &[Self]) -> Vec<&'a Note> {
        let is_missing = |(index, _): &(usize, &Note)| found.iter().all(|callout| callout.note != *index);
        notes.iter().enumerate().filter(is_missing).map(|(_, note)| note).collect()
    }

    fn find(index: usize, Note { text, at: anchor }: &Note, runs: &[Recording]) -> Option<Self> {
        let run = runs.get(anchor.side)?;
        let trace = &run.trace;
        // Once the oldest history has gone, counting from the start would find something else.
        let (at, item) = locate(run, anchor).filter(|_| trace.since == WallTime::ZERO || anchor.time.is_some())?;
        let (span, lanes) = match item {
            Some(Item::Execution(id)) => ([trace.execution(id).start, at], Some([id.lane; 2])),
            Some(Item::Rollback(lane, _)) => ([at; 2], Some([lane; 2])),
            Some(Item::Arrow(serial)) => {
                let arrow = trace.arrow(serial);
                let arrived = if arrow.arrived == WallTime::NEVER { arrow.sent } else { arrow.arrived };
                ([arrow.sent, arrived], Some([serial.lane, arrow.to]))
            }
            None => {
                let lanes = || trace.lanes().map(|(id, _)| id);
                let lane = anchor.lp.as_ref().and_then(|lp| lanes().find(|id| *lp == run.lp_name(run.phases.lp(*id))));
                ([at; 2], lane.map(|lane| [lane; 2]))
            }
        };
        Some(Self {
            note: index,
            pane: anchor.side,
            item,
            at,
            text: text.clone(),
            span,
            lanes,
            is_of_gvt: matches!(anchor.landmark, Landmark::Gvt | Landmark::Estimate),
            is_committed: matches!(item, Some(Item::Execution(id)) if trace.fate(id, WallTime::NEVER) == Fate::Committed),
        })
    }
}
