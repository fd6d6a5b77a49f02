//! The order in which a worker that is flat out visits many lanes.
//!
//! Events that are less than the lookahead apart cannot affect each other, so their lanes may go in
//! any order. In the order of their memory, each can be fetched into the cache before its turn.

use super::ready_queue::ReadyQueue;
use crate::base::memory::prefetch;
use crate::base::time::VirtualTime;
use crate::model::AnyModel;
use crate::timewarp::process::Process;

/// A batch of fewer lanes than this costs more than it saves, so lanes go by timestamp for a while.
const LEAST_LANES: usize = 128;
const TURNS_BETWEEN_TRIES: u32 = 8192;
/// A lookahead can be slow to work out, and one that is too long only costs rollbacks.
const SAMPLED_LANES: usize = 8;
/// How many turns ahead a lane is fetched, and then the queues that it points to.
const LANE_LEAD: usize = 8;
const QUEUE_LEAD: usize = 4;

/// The lanes that have an event within one lookahead, in the order of their memory.
pub struct BatchOrder {
    lookahead: f64,
    /// How many more turns go strictly by timestamp.
    ordered_turns: u32,
    /// The slots that had an event before `edge`, and how many have had their turn.
    slots: Vec<u32>,
    visited: usize,
    edge: VirtualTime,
}

/// A lane may execute up to `events` events, all before `edge`.
pub struct Turn {
    pub slot: u32,
    pub edge: VirtualTime,
    pub events: u32,
}

impl BatchOrder {
    /// So that a lane with a great many events does not keep its worker from the inbox.
    const EVENTS_PER_TURN: u32 = 8;

    pub fn new(model: &dyn AnyModel, processes: &[Process]) -> Self {
        let sample = processes.iter().step_by(processes.len().div_ceil(SAMPLED_LANES).max(1));
        let least = || sample.map(|process| model.lookahead(process.lp.id()).least()).fold(f64::INFINITY, f64::min);
        let lookahead = (processes.len() >= LEAST_LANES).then(least).filter(|least| least.is_finite()).unwrap_or(0.0);
        Self { lookahead, ordered_turns: 0, slots: Vec::new(), visited: 0, edge: VirtualTime::ZERO }
    }

    #[inline(never)]
    fn begin(&mut self, ready: &ReadyQueue, processes: &[Process], end: VirtualTime) {
        self.edge = VirtualTime::new(ready.first_stamp().time.get() + self.lookahead).min(end);
        ready.list_before(self.edge, &mut self.slots);
        let is_worthwhile = self.slots.len() >= LEAST_LANES && !processes[0].has_policy();
        self.visited = if is_worthwhile { 0 } else { self.slots.len() };
        self.ordered_turns = if is_worthwhile { 0 } else { TURNS_BETWEEN_TRIES };
        for slot in self.slots.iter().take(LANE_LEAD) {
            prefetch(&processes[*slot as usize]);
        }
    }

    /// Whether turns are left in this batch. What it sends is for later ones, and can wait until then.
    #[inline(always)]
    pub fn is_under_way(&self) -> bool {
        self.visited < self.slots.len()
    }

    #[inline(always)]
    pub fn next(&mut self, ready: &ReadyQueue, processes: &[Process], end: VirtualTime) -> Option<Turn> {
        if self.ordered_turns == 0 && self.visited == self.slots.len() {
            self.begin(ready, processes, end);
        }
        if self.ordered_turns > 0 {
            self.ordered_turns -= 1;
            return ready.first().map(|slot| Turn { slot, edge: end, events: 1 });
        }
        let slot = self.slots[self.visited];
        let ahead = |lead: usize| self.slots.get(self.visited + lead).map(|slot| &processes[*slot as usize]);
        ahead(LANE_LEAD).into_iter().for_each(|process| prefetch(process));
        ahead(QUEUE_LEAD).into_iter().for_each(|process| process.lp.prefetch_queues());
        self.visited += 1;
        Some(Turn { slot, edge: self.edge, events: Self::EVENTS_PER_TURN })
    }
}
