//! What handlers print. Printing cannot be undone, so a line waits until GVT has passed its event.
//!
//! A rollback withdraws the lines of the events that it undoes, and fossil collection releases the rest.

use super::Lp;
use crate::base::event::{Event, Stamp};

/// The most lines that are kept of one LP, so that a long run's memory stays bounded.
pub const MOST_LINES: usize = 10_000;

/// A line that a handler printed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub event: Event,
    pub text: String,
}

impl Lp {
    /// Keeps what `event` printed until it commits.
    #[cold]
    pub(super) fn hold_printed_lines(&mut self, event: Event, printed: &[String]) {
        let pending = &mut self.rollback_state().pending_lines;
        // Lazy re-evaluation finishes an event before later ones.
        let place = pending.partition_point(|line| line.event <= event);
        pending.splice(place..place, printed.iter().map(|text| Line { event, text: text.clone() }));
    }

    /// Releases what the events before `gvt` printed.
    #[inline]
    pub(super) fn release_printed_lines(&mut self, gvt: Stamp) {
        let Some(state) = self.rollback_state.as_mut().filter(|state| !state.pending_lines.is_empty()) else { return };
        let count = state.pending_lines.partition_point(|line| line.event.stamp < gvt);
        let room = MOST_LINES - self.released_lines.len();
        self.released_lines.extend(state.pending_lines.drain(..count).take(room));
    }
}
