//! Lazy re-evaluation (West 1988): try a straggler on the state that it should have seen.
//!
//! If it leaves that state unchanged, the later events were right, and nothing is undone. Otherwise
//! the LP rolls back as usual.
//!
//! A straggler may come during a later event. A real LP would suspend that event to try it, and then drop the
//! event or resume it. Here an event is never cut in two, so the handler is asked at once which it will be.

use crate::base::event::Event;
use crate::model::{Context, Effects};
use crate::record::RecordKind;
use crate::timewarp::process::{Process, WorkerContext};
use crate::timewarp::rollback::Conflict;
use crate::timewarp::state_queue::ProcessedEvent;
use crate::timewarp::{Lp, Workspace};

impl Process {
    /// If the event in progress is a straggler being tried, finishes it or else rolls back for it.
    /// Gives the event if it is finished.
    #[inline]
    pub fn try_reevaluation(&mut self, context: &mut WorkerContext) -> Option<Event> {
        let straggler = self.lp.in_progress.filter(|_| self.is_reevaluating)?;
        let finished = self.lp.finish_in_the_past(&mut context.workspace);
        if finished.is_none() {
            self.start_rollback(Conflict::straggler(&straggler), context);
        }
        finished
    }
}

impl Lp {
    /// The first straggler that comes before the event in progress and changes the state, so that the event is wrong.
    pub(in crate::timewarp) fn state_changing_straggler(&self, effects: &mut Effects) -> Option<Conflict> {
        let in_progress = self.in_progress?.event;
        let mut stragglers = self.input.iter().take_while(|message| message.event < in_progress);
        stragglers.find(|message| !self.leaves_unchanged(message.event, effects)).map(Conflict::straggler)
    }

    /// How many processed events come before `event`.
    fn place_of(&self, event: Event) -> usize {
        self.processed.partition_point(|processed| processed.message.event <= event)
    }

    /// Whether `event`, handled in its own place, leaves the state as it finds it. What it sends is in `effects`.
    fn leaves_unchanged(&self, event: Event, effects: &mut Effects) -> bool {
        let index = self.place_of(event);
        let before = self.processed.get(index).map_or(self.registers, |processed| processed.before);
        let mut after = before;
        let mut context = Context::new(self.id, Some(&event), &mut after, effects);
        self.states.leaves_unchanged(index, event, &mut context) && after == before
    }

    /// Finishes the straggler in progress in its own place, before later events, if it leaves the state
    /// that they saw unchanged. Otherwise nothing happens.
    fn finish_in_the_past(&mut self, workspace: &mut Workspace) -> Option<Event> {
        let message = self.in_progress?;
        let index = self.place_of(message.event);
        let before = self.processed.get(index)?.before;
        if !self.leaves_unchanged(message.event, &mut workspace.effects) {
            return None;
        }
        self.in_progress = None;
        self.states.repeat(index);
        workspace.recorder.note(RecordKind::Finish { kept: (self.processed.len() - index) as u32 });
        // The output queue stays in the order of the events.
        let later_sends: usize = self.processed[index..].iter().map(|processed| processed.sends as usize).sum();
        let later = self.output.len() - later_sends;
        let sends = self.send_effects(message.event, workspace);
        self.output[later..].rotate_left(later_sends);
        self.processed.insert(index, ProcessedEvent { message, before, sends });
        Some(message.event)
    }
}
