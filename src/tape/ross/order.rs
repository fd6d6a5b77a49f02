//! Puts ROSS's executions in an order in which causes come first, and writes them as records.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, VecDeque};

use super::{Execution, Key};
use crate::event::{LaneId, LpId, Serial, Stamp};
use crate::executor::{Counters, Outcome};
use crate::time::{VirtualTime, WallTime};
use crate::trace::{Content, Fact, Log, Record, Sink};

/// An LP and the bits of a timestamp. An event's cause has its source and its time of sending.
type Place = (u32, u32);

#[derive(Clone, Copy, Default)]
struct Slot {
    start: u32,
    cause: Option<usize>,
}

fn place(execution: &Execution) -> Place {
    (execution.key[1], execution.key[3])
}

fn cause_place(execution: &Execution) -> Place {
    (execution.key[0], execution.key[2])
}

/// Gives each execution its step and its cause.
fn schedule(executions: &[Execution], lane_of: impl Fn(u32) -> usize, lanes: usize) -> Vec<Slot> {
    let mut queues = vec![VecDeque::new(); lanes];
    // By place, and whether it must have stood: the execution that an effect must wait for.
    let mut awaited: HashMap<(Place, bool), usize> = HashMap::new();
    for (index, execution) in executions.iter().enumerate() {
        queues[lane_of(execution.lp())].push_back(index);
        awaited.entry((place(execution), false)).or_insert(index);
        awaited.extend(
            (!execution.is_undone)
                .then(|| ((place(execution), true), *awaited.get(&(place(execution), true)).unwrap_or(&index))),
        );
    }
    let turn = |index: usize| Reverse((executions[index].real_time.to_bits(), index));
    let mut ready: BinaryHeap<_> = queues.iter_mut().filter_map(VecDeque::pop_front).map(turn).collect();
    let (mut blocked, mut blocked_on) = (BinaryHeap::new(), HashMap::<usize, Vec<usize>>::new());
    let (mut slots, mut is_placed) = (vec![Slot::default(); executions.len()], vec![false; executions.len()]);
    let (mut latest, mut free_at) = (HashMap::<Place, usize>::new(), vec![0; lanes]);
    let (mut tick, mut tick_start, mut last_finish) = (0, 0, 0);
    // Where times that tie make causes form a cycle, the earliest execution goes without its own.
    while let Some((Reverse((real_time, index)), may_wait)) =
        ready.pop().map(|next| (next, true)).or_else(|| Some((blocked.pop()?, false)))
    {
        let execution = &executions[index];
        let awaits =
            awaited.get(&(cause_place(execution), !execution.is_undone)).copied().filter(|cause| *cause != index);
        if is_placed[index] {
            continue;
        } else if let Some(cause) = awaits.filter(|cause| may_wait && !is_placed[*cause]) {
            blocked_on.entry(cause).or_default().push(index);
            blocked.push(turn(index));
            continue;
        }
        if real_time > tick {
            (tick, tick_start) = (real_time, last_finish);
        }
        let own_cause = if execution.is_undone { latest.get(&cause_place(execution)).copied() } else { awaits };
        let (lane, cause) = (lane_of(execution.lp()), own_cause.filter(|cause| is_placed[*cause]));
        let start = free_at[lane].max(tick_start).max(cause.map_or(0, |cause| slots[cause].start + 1));
        (slots[index], is_placed[index], free_at[lane]) = (Slot { start, cause }, true, start + 1);
        last_finish = last_finish.max(start + 1);
        latest.insert(place(execution), index);
        ready.extend(
            queues[lane].pop_front().into_iter().chain(blocked_on.remove(&index).into_iter().flatten()).map(turn),
        );
    }
    slots
}

/// Turns scheduled executions into records.
struct Scribe<'a> {
    executions: &'a [Execution],
    lps: &'a [u32],
    log: Log,
    now: WallTime,
    /// By lane: the executions that have not been undone yet, how many sends it has made, and its totals.
    lanes: Vec<(Vec<usize>, u32, Counters)>,
    /// By cause and content: each message, and whether it has been taken.
    messages: HashMap<(Option<usize>, Key), (Serial, bool)>,
}

impl Scribe<'_> {
    fn lane(&self, index: usize) -> LaneId {
        LaneId(self.lps.partition_point(|lp| *lp < self.executions[index].lp()) as u32)
    }

    fn stamp(&self, index: usize) -> Stamp {
        // By way of its shortest decimal, so that 0.1 is not shown as 0.10000000149.
        let time = self.executions[index].time().to_string().parse().unwrap_or_default();
        Stamp::message(VirtualTime::new(time), 0, LpId(0))
    }

    fn note(&mut self, lane: LaneId, fact: Fact) {
        self.log.record(&Record { wall: self.now, lane, fact });
    }

    fn send(&mut self, cause: Option<usize>, effect: usize) {
        let (to, key) = (self.lane(effect), (cause, self.executions[effect].key));
        if !self.messages.contains_key(&key) {
            let from = cause.map_or(to, |cause| self.lane(cause));
            self.messages.insert(key, (Serial { lane: from, index: self.lanes[from.index()].1 }, from == to));
            self.lanes[from.index()].1 += 1;
            self.note(from, Fact::Send { to, stamp: self.stamp(effect), content: Content::Message { payload: 0 } });
        }
    }

    /// Undoes what cannot stand under `next`, or with `None` all that did not stand in the end.
    fn roll_back(&mut self, lane: LaneId, next: Option<&Execution>) {
        let is_spoiled = |index: &&usize| {
            let earlier = &self.executions[**index];
            earlier.is_undone && next.is_none_or(|next| !next.is_undone || earlier.time() >= next.time())
        };
        let undone = self.lanes[lane.index()].0.iter().rev().take_while(is_spoiled).count();
        let (standing, _, counters) = &mut self.lanes[lane.index()];
        let Some(first) = standing.drain(standing.len() - undone..).next() else { return };
        counters.rollbacks += 1;
        counters.longest_rollback = counters.longest_rollback.max(undone as u64);
        self.note(lane, Fact::Rollback { to: self.stamp(first).time, undone: undone as u32, cause: None });
        self.note(lane, Fact::Recovered);
    }

    fn start(&mut self, index: usize, cause: Option<usize>) {
        let (lane, execution) = (self.lane(index), &self.executions[index]);
        let message = self
            .messages
            .get_mut(&(cause, execution.key))
            .map(|(serial, is_taken)| (*serial, std::mem::replace(is_taken, true)));
        if let Some((serial, false)) = message {
            self.note(lane, Fact::Arrive { serial });
        }
        self.roll_back(lane, Some(execution));
        self.note(lane, Fact::Start { stamp: self.stamp(index), message: message.map(|(serial, _)| serial) });
        let (standing, _, counters) = &mut self.lanes[lane.index()];
        standing.push(index);
        counters.events_executed += 1;
        *if execution.is_undone { &mut counters.events_rolled_back } else { &mut counters.events_committed } += 1;
    }
}

/// `lps` are the numbers of the LPs, in order.
pub(super) fn records(executions: &[Execution], lps: &[u32]) -> (Log, Outcome) {
    let slots = schedule(executions, |lp| lps.partition_point(|other| *other < lp), lps.len());
    let mut effects: Vec<usize> = (0..executions.len()).collect();
    effects.sort_by_key(|&effect| slots[effect].cause);
    let effects_of = |cause| {
        effects[effects.partition_point(|&effect| slots[effect].cause < cause)..].iter().copied().take_while({
            let slots = &slots;
            move |&effect| slots[effect].cause == cause
        })
    };
    let mut order: Vec<usize> = (0..executions.len()).collect();
    order.sort_by_key(|&index| slots[index].start);

    let lanes = vec![Default::default(); lps.len()];
    let mut scribe =
        Scribe { executions, lps, log: Log::default(), now: WallTime::ZERO, lanes, messages: HashMap::new() };
    effects_of(None).for_each(|effect| scribe.send(None, effect));
    for step in order.chunk_by(|&a, &b| slots[a].start == slots[b].start) {
        scribe.now = WallTime::new(slots[step[0]].start.into());
        step.iter().for_each(|&index| scribe.start(index, slots[index].cause));
        scribe.now = scribe.now + WallTime::new(1.0);
        for &index in step {
            scribe.note(scribe.lane(index), Fact::Finish { kept: 0 });
            effects_of(Some(index)).for_each(|effect| scribe.send(Some(index), effect));
        }
    }
    (0..lps.len() as u32).for_each(|lane| scribe.roll_back(LaneId(lane), None));
    scribe.note(LaneId(0), Fact::Gvt(Stamp::NEVER));
    let lps = scribe.lanes.iter().map(|(.., counters)| *counters).collect();
    (scribe.log, Outcome { wall_time: scribe.now, lps, digest: 0, events_left: None })
}
