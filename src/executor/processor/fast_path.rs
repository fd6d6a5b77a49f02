//! How a processor that is flat out takes the short cut of `timewarp/fast_path.rs`. A first reading can skip it.

use super::Processor;
use crate::base::error::Result;
use crate::base::event::Stamp;
use crate::base::memory::prefetch;
use crate::base::time::VirtualTime;
use crate::executor::batch_order::{BatchOrder, Turns};
use crate::timewarp::Message;
use crate::timewarp::process::WorkerContext;

/// How many turns ahead a lane is fetched, and then the queues that it points to.
const LANE_LEAD: usize = 8;
const QUEUE_LEAD: usize = 4;
/// So that a lane with a great many events does not keep its worker from the inbox.
const EVENTS_PER_TURN: u32 = 8;

impl Processor {
    /// Fetches what deliveries to `slots` will touch, so that they all wait for memory together.
    #[inline(always)]
    pub fn prefetch_for_delivery(&self, slots: impl Iterator<Item = u32> + Clone) {
        for slot in slots.clone() {
            prefetch(&self.processes[slot as usize]);
        }
        for slot in slots {
            self.processes[slot as usize].lp.prefetch_input();
        }
    }

    /// [`Self::deliver`] for a message that needs no envelope.
    #[inline(always)]
    pub fn deliver_message(&mut self, slot: u32, message: &Message, context: &mut WorkerContext) {
        self.process(slot, context).receive_message(*message, context);
        self.ready.lower(slot, self.processes[slot as usize].local_minimum().min(Stamp::LAST));
    }

    /// Gives the next lanes of `batch` their turns, and says how many events had nothing in their way.
    #[inline(always)]
    pub fn run_fast_path(&mut self, batch: &mut BatchOrder, context: &mut WorkerContext) -> Result<u32> {
        // A rollback goes before the next batch, since more would be built on what it is about to cancel.
        let may_go = |slot: &u32| batch.is_under_way() || self.processes[*slot as usize].is_clear_to_run(context);
        let Some(earliest) = self.ready.first().filter(|_| self.task.is_none()).filter(may_go) else { return Ok(0) };
        match batch.next(&self.ready, context.config.end) {
            Turns::Earliest => {
                let events = self.take_turn(earliest, context.config.end, 1, context)?;
                if events > 0 {
                    self.reschedule(earliest);
                }
                Ok(events)
            }
            Turns::Batch { slots, edge } => {
                let events = self.take_turns(slots, edge, context)?;
                batch.note(events, &context.workspace.outgoing);
                Ok(events)
            }
        }
    }

    /// `slots` must be in order, and there must be some.
    #[inline(never)]
    fn take_turns(&mut self, slots: &[u32], edge: VirtualTime, context: &mut WorkerContext) -> Result<u32> {
        slots.iter().take(LANE_LEAD).for_each(|slot| prefetch(&self.processes[*slot as usize]));
        let mut events = 0;
        for (index, &slot) in slots.iter().enumerate() {
            let ahead = |lead: usize| slots.get(index + lead).map(|slot| &self.processes[*slot as usize]);
            ahead(LANE_LEAD).into_iter().for_each(|process| prefetch(process));
            if let Some(process) = ahead(QUEUE_LEAD) {
                process.lp.prefetch_queues();
                context.recorder().summariser.iter().for_each(|summariser| summariser.prefetch(process.lp.lane()));
            }
            let count = self.take_turn(slot, edge, EVENTS_PER_TURN, context)?;
            if count > 0 {
                self.ready.set_leaf(slot, self.processes[slot as usize].local_minimum().min(Stamp::LAST));
            }
            events += count;
        }
        self.ready.repair(slots[0], slots[slots.len() - 1]);
        Ok(events)
    }

    /// Executes up to `most` of one lane's events before `edge`, and says how many.
    #[inline(always)]
    fn take_turn(&mut self, slot: u32, edge: VirtualTime, most: u32, context: &mut WorkerContext) -> Result<u32> {
        let process = self.process(slot, context);
        let mut count = 0;
        loop {
            // In batches, as their room runs out, fossils cost the least.
            if process.lp.is_out_of_room() {
                process.collect_fossils(context.seen.gvt, context)?;
            }
            if !process.run_fast_path(edge, context) {
                return Ok(count);
            }
            count += 1;
            if count == most || !process.lp.has_message_before(edge) {
                return Ok(count);
            }
        }
    }
}
