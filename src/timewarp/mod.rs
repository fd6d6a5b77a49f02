//! Time Warp (Jefferson 1985): the loop that each logical process (LP) runs.
//!
//! An LP executes its earliest event without knowing whether an earlier one is on its way. If one
//! comes, a *straggler*, the LP rolls back: it restores a saved state, and sends an *antimessage* to
//! cancel each message that the undone events sent. Those may roll other LPs back in turn. Nothing before
//! global virtual time (GVT) can be undone, so what was kept for it is freed: *fossil collection*.
//!
//! An [`Lp`] is the state and the queues, and a [`Process`] adds its protocol and its costs. An executor
//! calls [`Process::begin`], lets the work that it returns take its time, calls [`Process::complete`],
//! and repeats. Arrivals are queued by [`Process::receive`]. For one that comes during an event, the
//! executor calls [`Process::interrupt`], which may abort the event and roll back at once.
//!
//! Every protocol runs this loop. Most differ only in when they let an event start.

mod counters;
mod digest;
mod fast_path;
mod fossils;
pub mod hooks;
mod input_queue;
mod lp;
mod output_queue;
mod printing;
pub mod process;
mod rollback;
pub mod settings;
mod state_queue;
#[cfg(test)]
mod tests;
mod variants;

pub use counters::{Counters, LaneOutcome};
pub use digest::Digest;
pub use fossils::model_fault;
pub use lp::{Lp, Message, Workspace};
pub use output_queue::{Cancellation, Held, Sent};
pub use printing::{Line, MOST_LINES};
use process::{NextStep, Process, Work, WorkerContext};
use rollback::Conflict;
use state_queue::ProcessedEvent;
pub use state_queue::state_hash;
pub use variants::phases::Phases;

use crate::base::error::Result;
use crate::base::event::Stamp;
use crate::model::Context;
use crate::record::{RecordKind, Recorder};

impl Process {
    /// The first half of a turn of the loop: puts right what arrivals have shown to be wrong, then
    /// starts the next event. `turn` matters only where LPs share a processor: it is this one's place in the queue.
    pub fn begin(&mut self, turn: Stamp, context: &mut WorkerContext) -> Result<NextStep> {
        // Free fossils.
        self.collect_fossils(context.seen.gvt, context)?;
        if let Some(wait) = self.wait_if_stalled(context) {
            return Ok(wait);
        }

        // Meet a straggler, or an antimessage for an event that was executed, and roll back: `Lp::roll_back` below.
        self.admit_gated_messages(context);
        if let Some(conflict) = self.conflict_to_undo(context) {
            self.start_rollback(conflict, context);
        }

        // Cancel: every antimessage leaves before the next event starts.
        if let Some(work) = self.finish_rollback(context) {
            return Ok(work);
        }

        // Take the next event, unless the protocol says to wait. Plain Time Warp never does.
        self.let_policy_act(context)?;
        let Some(event) = self.next_event(context) else { return Ok(self.fall_idle(context)) };
        if let Some(wait) = self.wait_before(event, turn, context) {
            return Ok(wait);
        }
        self.lp.start(event, context.recorder());
        Ok(NextStep::Work(Work::Event, self.charge_for(event, context)))
    }

    /// The second half, once the cost of `work` has passed. An event takes effect only now.
    pub fn complete(&mut self, work: Work, context: &mut WorkerContext) {
        match work {
            Work::Event => {
                let event = self.try_reevaluation(context).unwrap_or_else(|| self.lp.finish(&mut context.workspace));
                self.send_messages_of(event, context);
            }
            Work::Restore => {}
            Work::Antimessage => self.send_antimessage(context),
        }
    }
}

impl Lp {
    /// Saves the state, executes an event, and sends.
    #[inline(always)]
    fn execute(&mut self, message: Message, workspace: &mut Workspace) {
        self.lvt = message.event.stamp;

        // Save the state. `registers` is the part that every model has: its random numbers, and a timer,
        // which is an event that an LP sets for itself. The model's own part is copied into `states`.
        let processed = self.processed.push_event(message, &self.registers);
        let event = &processed.message.event;
        let mut context = Context::new(self.id, Some(event), &mut self.registers, &mut workspace.effects);
        // Execute: the model's handler changes the state, and says what to send.
        self.states.save_and_handle(event, &mut context);
        processed.sends = workspace.effects.sends.len() as u32;
        workspace.recorder.tick();
        workspace.recorder.note(RecordKind::Finish { kept: 0 });

        // Send, and keep a copy of each message in the output queue, to cancel it by.
        self.send_effects(message.event, workspace);
    }

    /// A queued message that should have come before an event that is executed or in progress.
    #[inline]
    fn straggler(&self) -> Option<&Message> {
        let latest = self.processed.last().map(|processed| &processed.message);
        let is_late =
            |next: &&Message| latest.iter().copied().chain(&self.in_progress).any(|own| next.event < own.event);
        self.input.first().filter(is_late)
    }

    /// Undoes every event that `conflict` shows to be wrong, latest first. Returns how many.
    fn roll_back(&mut self, conflict: Conflict, cancellation: Cancellation, recorder: &mut Recorder) -> u32 {
        let valid = self.valid_events(&conflict);
        let undone = (self.processed.len() - valid) as u32;
        recorder.note(RecordKind::Rollback { to: conflict.stamp().time, undone, cause: Some(conflict.cause) });

        for _ in 0..undone {
            let ProcessedEvent { message, before, sends } = self.processed.pop_back().expect("it was counted");
            // Cancel what the event sent.
            for _ in 0..sends {
                let sent = self.output.pop_back().expect("every send is in the output queue");
                self.cancel(sent, message.event, cancellation, recorder);
            }
            // Queue its message to be executed again. A timer comes back with the state instead.
            if !message.event.is_timer() {
                self.input.insert(message);
            }
            self.registers = before;
        }
        // Restore the state that was saved before the earliest of them.
        self.states.restore(valid);
        self.lvt = self.last_uncommitted();
        self.resolve(&conflict, recorder);
        undone
    }
}
