//! A short cut through the loop for workers that run flat out. A first reading can skip it.
//!
//! Most events of plain Time Warp have nothing to undo, wait for or pay for. For those, this does what
//! [`Process::begin`] and [`Process::complete`] would, without their checks. It shares `Lp::execute`
//! with them, and a test holds the two ways equal.

use super::Lp;
use super::process::{Process, WorkerContext};
use crate::base::event::Stamp;
use crate::base::memory::prefetch_start;
use crate::base::time::VirtualTime;
use crate::record::RecordKind;

impl Process {
    /// Whether its next event is a message with nothing in its way.
    #[inline(always)]
    pub fn is_clear_to_run(&self, context: &WorkerContext) -> bool {
        let lp = &self.lp;
        let is_plain = self.policy.is_none() && self.waiting.is_none() && !self.is_recovering;
        let is_next = |stamp: Stamp| stamp < lp.registers.timer && stamp > lp.lvt;
        is_plain
            && lp.uncommitted() < context.config.settings.memory
            && lp.rollback_state.is_none()
            && lp.input.first().is_some_and(|message| is_next(message.event.stamp))
    }

    /// Executes that event at once if it is before `limit`, and says whether it did. What it sends to other
    /// lanes is left in the workspace.
    #[inline(always)]
    pub fn run_fast_path(&mut self, limit: VirtualTime, context: &mut WorkerContext) -> bool {
        let may_run = self.is_clear_to_run(context) && self.lp.has_message_before(limit);
        let Some(message) = may_run.then(|| self.lp.input.take_first()).flatten() else { return false };
        context.recorder().note(RecordKind::Start { stamp: message.event.stamp, message: Some(message.serial) });
        self.lp.execute(message, &mut context.workspace);
        true
    }
}

impl Lp {
    #[inline(always)]
    pub fn has_message_before(&self, time: VirtualTime) -> bool {
        self.input.first().is_some_and(|message| message.event.stamp.time < time)
    }

    /// Whether one more event would make its queues move or grow. Collecting fossils only then costs the least.
    #[inline]
    pub fn is_out_of_room(&self) -> bool {
        self.processed.is_full()
    }

    /// Fetches what its next event will touch into the cache.
    #[inline(always)]
    pub fn prefetch_queues(&self) {
        prefetch_start(&*self.states);
        self.input.prefetch();
        self.processed.prefetch_back();
        prefetch_start(self.processed.as_ptr());
        self.output.prefetch_back();
    }

    /// Fetches what an arrival will touch.
    #[inline(always)]
    pub fn prefetch_input(&self) {
        self.input.prefetch();
    }
}
