//! Messages that a protocol discards for good, because the cluster that they are from or for has ended.

use super::{Process, WorkerContext};
use crate::base::event::LaneId;
use crate::timewarp::{Message, Sent};

impl Process {
    /// Whether the protocol discards `message`, which is for `to`.
    pub(super) fn is_discarded(&mut self, to: LaneId, message: Message, context: &mut WorkerContext) -> bool {
        let to = context.workspace.phases.lp(to);
        self.consult(context, |policy, view| policy.discards(to, message.event.stamp, view)).unwrap_or(false)
    }

    /// Ends a message that has been taken from its queue.
    pub(super) fn discard(&mut self, Sent { to, message }: Sent, context: &mut WorkerContext) {
        context.recorder().note_discard(to, message.serial);
        if message.event.stamp.time < context.config.end {
            self.cold.discarded.insert(message.serial);
        }
    }

    /// Discards from the front of the input queue.
    #[inline]
    pub(super) fn discard_input(&mut self, context: &mut WorkerContext) {
        while context.config.grants.is_some()
            && let Some(&message) = self.lp.input.first()
            && self.is_discarded(self.lp.lane(), message, context)
        {
            self.lp.input.take_first();
            self.discard(Sent { to: self.lp.lane(), message }, context);
        }
    }
}
