//! Lazy re-evaluation (West 1988): try a straggler on the state that it should have seen.
//!
//! If it leaves that state unchanged, the later events were right, and nothing is undone. Otherwise
//! the LP rolls back as usual.

use crate::base::event::Event;
use crate::model::Context;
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
    /// Finishes the straggler in progress in its own place, before later events, if it leaves the state
    /// that they saw unchanged. Otherwise nothing happens.
    fn finish_in_the_past(&mut self, workspace: &mut Workspace) -> Option<Event> {
        let message = self.in_progress?;
        let index = self.processed.partition_point(|processed| processed.message.event <= message.event);
        let before = self.processed.get(index)?.before;
        let mut after = before;
        let mut context = Context::new(self.id, Some(message.event), &mut after, &mut workspace.effects);
        if !self.states.leaves_unchanged(index, message.event, &mut context) || after != before {
            return None;
        }
        self.in_progress = None;
        self.states.repeat(index);
        workspace.recorder.note(RecordKind::Finish { kept: (self.processed.len() - index) as u32 });
        // The output queue stays in the order of the events.
        let later_sends: usize = self.processed.range(index..).map(|processed| processed.sends as usize).sum();
        let mut later = self.output.split_off(self.output.len() - later_sends);
        let sends = self.send_effects(&message.event, workspace);
        self.output.append(&mut later);
        self.processed.insert(index, ProcessedEvent { message, before, sends });
        Some(message.event)
    }
}
