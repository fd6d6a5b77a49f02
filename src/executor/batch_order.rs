//! The order in which a worker that is flat out visits many lanes.
//!
//! Events that are less than the lookahead apart cannot affect each other, so their lanes may go in
//! any order. In the order of their memory, each can be fetched into the cache before its turn.
//!
//! Where a lookahead holds few events, a batch may reach further. That is optimism like any other: a
//! message may be for a lane that has had its turn, which then rolls back. So it reaches only as far as few are.

use super::ready_queue::ReadyQueue;
use crate::base::time::VirtualTime;
use crate::model::AnyModel;
use crate::timewarp::Sent;
use crate::timewarp::process::Process;

/// A processor with fewer lanes than this has them all in the cache.
const LEAST_LANES: usize = 128;
/// A batch costs more than it saves with fewer turns than this, or with a turn for fewer than one lane in so many.
const LEAST_TURNS: usize = 16;
const MOST_LANES_PER_TURN: usize = 16;
/// In place of such a batch, turns go by timestamp: twice as many each time, up to so many for each lane.
const ORDERED_TURNS_PER_LANE: usize = 4;
/// A worker looks at its inbox after so many turns.
const TURNS_AT_ONCE: usize = 64;
/// A batch is too wide if more than one event in so many sends a message that falls within it.
const EVENTS_PER_EARLY_MESSAGE: usize = 64;
/// The factor by which one batch is wider or narrower than the last.
const WIDTH_STEP: f64 = 1.05;
/// A lookahead can be slow to work out, and one that is too long only costs rollbacks.
const SAMPLED_LANES: usize = 8;

/// The lanes that have an event within a short time of the earliest, in the order of their memory.
pub struct BatchOrder {
    lookahead: f64,
    /// How far a batch reaches past the earliest event. It is the lookahead or more.
    width: f64,
    may_widen: bool,
    /// How many more turns go strictly by timestamp, and how many that was at first.
    ordered_turns: usize,
    pause: usize,
    /// The slots that had an event from `start` up to `edge`, and how many have had their turn.
    slots: Vec<u32>,
    visited: usize,
    start: VirtualTime,
    edge: VirtualTime,
    /// In this batch: the events, and their messages that are before its edge.
    events: usize,
    early_messages: usize,
}

/// The lanes that go next.
pub enum Turns<'a> {
    /// The earliest lane executes one event.
    Earliest,
    /// Each of these executes a few of its events before `edge`.
    Batch { slots: &'a [u32], edge: VirtualTime },
}

impl BatchOrder {
    /// A worker that `is_alone` keeps within the lookahead, so that it never rolls back.
    pub fn new(model: &dyn AnyModel, processes: &[Process], is_alone: bool) -> Self {
        let has_batches = processes.len() >= LEAST_LANES && !processes[0].has_policy();
        let sample = processes.iter().step_by(processes.len().div_ceil(SAMPLED_LANES).max(1));
        let least = || sample.map(|process| model.lookahead(process.lp.id()).least()).fold(f64::INFINITY, f64::min);
        let lookahead = has_batches.then(least).filter(|least| least.is_finite()).unwrap_or(0.0);
        Self {
            lookahead,
            width: lookahead,
            may_widen: !is_alone,
            ordered_turns: if has_batches { 0 } else { usize::MAX },
            pause: 0,
            slots: Vec::new(),
            visited: 0,
            start: VirtualTime::ZERO,
            edge: VirtualTime::ZERO,
            events: 0,
            early_messages: 0,
        }
    }

    /// The width that the last batch calls for, or else the turns that have gone by timestamp up to `now`.
    fn next_width(&self, lanes: usize, now: VirtualTime) -> f64 {
        let is_wide = self.early_messages * EVENTS_PER_EARLY_MESSAGE > self.events || 2 * self.slots.len() > lanes;
        if self.pause == ORDERED_TURNS_PER_LANE * lanes {
            let time_per_turn = (now.get() - self.start.get()) / self.pause as f64;
            2.0 * least_turns(lanes) as f64 * time_per_turn
        } else if is_wide {
            self.width / WIDTH_STEP
        } else {
            self.width * WIDTH_STEP
        }
    }

    #[inline(never)]
    fn begin(&mut self, ready: &ReadyQueue, end: VirtualTime) {
        let lanes = ready.slots();
        let now = ready.first_stamp().time;
        if self.may_widen && now < end {
            self.width = self.next_width(lanes, now).max(self.lookahead);
        }
        self.start = now;
        self.edge = VirtualTime::new(now.get() + self.width).min(end);
        self.visited = 0;
        self.events = 0;
        self.early_messages = 0;
        ready.list_before(self.edge, &mut self.slots);
        if self.slots.len() < least_turns(lanes) {
            self.slots.clear();
            self.pause = (2 * self.pause).clamp(least_turns(lanes) / 2, ORDERED_TURNS_PER_LANE * lanes);
        } else {
            self.pause = 0;
        }
        self.ordered_turns = self.pause;
    }

    /// Whether turns are left in this batch.
    #[inline(always)]
    pub fn is_under_way(&self) -> bool {
        self.visited < self.slots.len()
    }

    #[inline(always)]
    pub fn next(&mut self, ready: &ReadyQueue, end: VirtualTime) -> Turns<'_> {
        if self.ordered_turns == 0 && !self.is_under_way() {
            self.begin(ready, end);
        }
        if self.ordered_turns > 0 {
            self.ordered_turns -= 1;
            return Turns::Earliest;
        }
        let first = self.visited;
        self.visited = self.slots.len().min(first + TURNS_AT_ONCE);
        Turns::Batch { slots: &self.slots[first..self.visited], edge: self.edge }
    }

    /// Takes note of what some turns of the batch did.
    pub fn note(&mut self, events: u32, sent: &[Sent]) {
        self.events += events as usize;
        self.early_messages += sent.iter().filter(|sent| sent.stamp().time < self.edge).count();
    }
}

fn least_turns(lanes: usize) -> usize {
    LEAST_TURNS.max(lanes / MOST_LANES_PER_TURN)
}
