//! Gives each of ROSS's executions a step, a message and a cause, so that causes come first.
//!
//! Where executions tie, the trace does not say which sent what. The messages are then shared out evenly.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::fates::Lanes;
use super::{LpAndTime, MessageKey, RossExecution};
use crate::base::error::Result;
use crate::base::job::Progress;

/// How many of the latest candidates for a cause are looked at, so that thousands of ties stay linear.
const MOST_CANDIDATES: usize = 16;

/// Where an execution goes.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub step: u32,
    /// How many executions its LP undoes just before it.
    pub undoes: u32,
    /// The first execution that took its message.
    pub message: usize,
    pub cause: Option<usize>,
    is_placed: bool,
    is_rolled_back: bool,
    has_sent: bool,
}

/// The executions of one place and fate, as a stretch of `Scheduler::by_place`.
#[derive(Clone, Copy, Default)]
struct Ties {
    first: u32,
    count: u32,
    placed: u32,
    /// How many messages have been shared out among them, if they stand.
    sent: u32,
}

/// Where the message that an execution takes comes from.
enum MessageSource {
    /// The message that this execution took, before it was rolled back.
    SameAs(usize),
    /// A new message from this execution, or one that is there from the start.
    NewFrom(Option<usize>),
    /// Its likely cause, which has no step yet.
    WaitFor(usize),
}

struct Scheduler<'a> {
    executions: &'a [RossExecution],
    slots: Vec<Slot>,
    by_place: Vec<usize>,
    /// By place, and whether they were undone.
    ties: HashMap<(LpAndTime, bool), Ties>,
    /// Executions that were rolled back, and whose messages have not been taken again.
    returned: HashMap<MessageKey, Vec<usize>>,
    /// How many messages the executions that stand have yet to send.
    unsent: HashMap<MessageKey, u32>,
}

impl<'a> Scheduler<'a> {
    async fn new(executions: &'a [RossExecution], progress: &Progress) -> Result<Self> {
        let group = |index: usize| (executions[index].place(), executions[index].is_undone);
        let mut by_place: Vec<usize> = (0..executions.len()).collect();
        progress.sort_by_key(&mut by_place, |&index| group(index)).await?;
        let mut ties = HashMap::with_capacity(executions.len());
        let join_ties = |(&index, first): (&usize, u32)| {
            ties.entry(group(index)).or_insert(Ties { first, ..Ties::default() }).count += 1;
        };
        progress.each(by_place.iter().zip(0..), join_ties).await?;
        let mut unsent = HashMap::with_capacity(executions.len());
        let standing = executions.iter().filter(|execution| !execution.is_undone);
        progress.each(standing, |execution| *unsent.entry(execution.key).or_default() += 1).await?;
        let slots = vec![Slot::default(); executions.len()];
        Ok(Self { executions, slots, by_place, ties, returned: HashMap::new(), unsent })
    }

    /// Undoes what cannot stand under `next`. A tie is undone only if it must be, or with later events.
    fn roll_back(&mut self, stack: &mut Vec<usize>, next: usize) {
        let execution = &self.executions[next];
        let goes_back = stack.last().is_some_and(|&top| self.executions[top].time() > execution.time());
        let must_undo = |top: &mut usize| {
            let top = &self.executions[*top];
            let is_redone = goes_back && top.key == execution.key;
            top.is_undone && (!execution.is_undone || top.time() > execution.time() || is_redone)
        };
        while let Some(undone) = stack.pop_if(must_undo) {
            self.slots[next].undoes += 1;
            self.slots[undone].is_rolled_back = true;
            self.returned.entry(self.executions[undone].key).or_default().push(undone);
        }
        stack.push(next);
    }

    /// The likeliest origin of the message that execution `index` takes.
    fn source(&self, index: usize, may_wait: bool) -> MessageSource {
        let effect = &self.executions[index];
        let [standing, undone] =
            [false, true].map(|fate| self.ties.get(&(effect.cause_place(), fate)).copied().unwrap_or_default());
        let member = |ties: Ties, nth: u32| self.by_place[(ties.first + nth) as usize];
        let returned = |is_fit: &dyn Fn(usize) -> bool| {
            let mut earlier = self.returned.get(&effect.key)?.iter().rev().take(MOST_CANDIDATES).copied();
            earlier.find(|&earlier| self.slots[earlier].cause.is_none_or(is_fit)).map(MessageSource::SameAs)
        };
        let latest_undone = || (0..undone.placed).rev().take(MOST_CANDIDATES).map(|nth| member(undone, nth));
        let silent_undone = |is_rolled_back: bool| {
            let is_fit =
                |cause: &usize| !self.slots[*cause].has_sent && self.slots[*cause].is_rolled_back == is_rolled_back;
            latest_undone().find(is_fit).map(|cause| MessageSource::NewFrom(Some(cause)))
        };
        let next_standing = (standing.placed > 0).then(|| member(standing, standing.sent % standing.placed));
        let silent_standing = (standing.sent < standing.placed).then_some(MessageSource::NewFrom(next_standing));
        // Ranks' clocks may disagree, so real time counts only where there is another candidate.
        let wait = |ties: Ties, has_other: bool| {
            let cause = (may_wait && ties.placed < ties.count).then(|| member(ties, ties.placed))?;
            let awaited = &self.executions[cause];
            let is_in_time = awaited.real_time <= effect.real_time || !has_other;
            (awaited.lp() != effect.lp() && is_in_time).then_some(cause)
        };
        if !effect.is_undone {
            return returned(&|cause| !self.executions[cause].is_undone)
                .or(silent_standing)
                .or_else(|| wait(standing, standing.placed > 0).map(MessageSource::WaitFor))
                .unwrap_or(MessageSource::NewFrom(next_standing));
        }
        // What stands sends only messages that commit in the end.
        let will_commit = self.unsent.get(&effect.key).is_some_and(|left| *left > 0);
        let has_other = standing.placed + undone.placed > 0;
        let awaited = wait(undone, has_other).into_iter().chain(wait(standing, has_other)).min();
        returned(&|cause| !self.slots[cause].is_rolled_back)
            .or_else(|| silent_undone(false))
            .or(silent_standing.filter(|_| will_commit))
            .or_else(|| silent_undone(true))
            .or_else(|| returned(&|_| true))
            .or(awaited.map(MessageSource::WaitFor))
            .unwrap_or_else(|| MessageSource::NewFrom(latest_undone().next().or(next_standing)))
    }

    /// Gives the execution its message, or else names the one that it must wait for.
    fn connect(&mut self, index: usize, may_wait: bool) -> Result<(), usize> {
        let effect = &self.executions[index];
        match self.source(index, may_wait) {
            MessageSource::WaitFor(cause) => return Err(cause),
            MessageSource::SameAs(earlier) => {
                let returned = self.returned.entry(effect.key).or_default();
                returned.iter().rposition(|other| *other == earlier).map(|at| returned.remove(at));
                self.slots[index].message = self.slots[earlier].message;
                self.slots[index].cause = self.slots[earlier].cause;
            }
            MessageSource::NewFrom(cause) => {
                self.slots[index].message = index;
                self.slots[index].cause = cause;
                cause.into_iter().for_each(|cause| self.slots[cause].has_sent = true);
                if cause.is_some_and(|cause| !self.executions[cause].is_undone) {
                    self.ties.entry((effect.cause_place(), false)).and_modify(|ties| ties.sent += 1);
                    self.unsent.entry(effect.key).and_modify(|left| *left = left.saturating_sub(1));
                }
            }
        }
        self.slots[index].is_placed = true;
        self.ties.entry((effect.place(), effect.is_undone)).and_modify(|ties| ties.placed += 1);
        Ok(())
    }
}

/// Puts each execution as early as its LP, its cause and the real times allow.
pub(super) async fn schedule(executions: &[RossExecution], lanes: &Lanes, progress: &Progress) -> Result<Vec<Slot>> {
    let mut scheduler = Scheduler::new(executions, progress).await?;
    let turn = |index: usize, lane: usize| Reverse((executions[index].real_time.to_bits(), index, lane));
    let mut queues: Vec<_> = lanes.iter().map(|lane| lane[1..].iter().copied()).collect();
    let mut stacks: Vec<_> = lanes.iter().map(|lane| vec![lane[0]]).collect();
    let mut free_at = vec![0; lanes.len()];
    let mut ready: BinaryHeap<_> = lanes.iter().enumerate().map(|(lane, own)| turn(own[0], lane)).collect();
    let mut blocked = BinaryHeap::new();
    let mut blocked_on: HashMap<usize, Vec<_>> = HashMap::new();
    let mut tick = 0;
    let mut tick_start = 0;
    let mut last_finish = 0;
    let mut placed = 0;
    // Where ties make the waits form a cycle, the earliest execution stops waiting.
    while let Some((Reverse((real_time, index, lane)), may_wait)) =
        ready.pop().map(|next| (next, true)).or_else(|| Some((blocked.pop()?, false)))
    {
        if scheduler.slots[index].is_placed {
            continue;
        }
        if let Err(cause) = scheduler.connect(index, may_wait) {
            blocked_on.entry(cause).or_default().push(turn(index, lane));
            blocked.push(turn(index, lane));
            continue;
        }
        progress.reach_item(placed, executions.len()).await?;
        placed += 1;
        if real_time > tick {
            tick = real_time;
            tick_start = last_finish;
        }
        let after_cause = scheduler.slots[index].cause.map_or(0, |cause| scheduler.slots[cause].step + 1);
        let step = after_cause.max(free_at[lane]).max(tick_start);
        scheduler.slots[index].step = step;
        free_at[lane] = step + 1;
        last_finish = last_finish.max(step + 1);
        ready.extend(blocked_on.remove(&index).into_iter().flatten());
        if let Some(next) = queues[lane].next() {
            scheduler.roll_back(&mut stacks[lane], next);
            ready.push(turn(next, lane));
        }
    }
    Ok(scheduler.slots)
}
