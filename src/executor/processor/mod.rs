//! A processor does one thing at a time for its lanes, lowest timestamp first.
//!
//! It calls the loop of `timewarp/` for whichever of them is next. `exact` has a simulated processor for
//! each LP, unless they are set to share, and each worker of `threads` has one.

mod fast_path;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ready_queue::ReadyQueue;
use crate::base::error::{Error, Result};
use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::parameter::Values;
use crate::base::time::{VirtualTime, WallTime};
use crate::model::AnyModel;
use crate::record::{Reason, RecordKind, Recorder};
use crate::timewarp::LaneOutcome;
use crate::timewarp::hooks::{GvtBounds, LpStatus};
use crate::timewarp::process::{Contents, Envelope, NextStep, Process, RunConfig, Work, WorkerContext};

/// Where a lane lives: its processor, and its slot there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Address {
    pub processor: u32,
    pub slot: u32,
}

/// The address of every lane of `groups`, by lane.
pub fn addresses<'a>(groups: impl Iterator<Item = &'a [Process]> + Clone) -> Vec<Address> {
    let mut addresses = vec![Address::default(); groups.clone().map(<[_]>::len).sum()];
    for (group, processor) in groups.zip(0..) {
        for (process, slot) in group.iter().zip(0..) {
            addresses[process.lp.lane().index()] = Address { processor, slot };
        }
    }
    addresses
}

/// Work in progress.
#[derive(Clone, Copy, Debug)]
pub struct WorkInProgress {
    slot: u32,
    pub work: Work,
    pub due: WallTime,
}

/// A lane's claim on a processor that is shared out in time slices: the lowest `pass` goes next.
#[derive(Clone, Copy)]
struct Stride {
    slice: f64,
    pass: f64,
}

/// Some lanes, and the one task that is in progress for them.
pub struct Processor {
    processes: Vec<Process>,
    /// The lanes that may have something to do, by their minima.
    ready: ReadyQueue,
    /// The lanes that have left it and may not be back, each once.
    waiting: Vec<u32>,
    is_waiting: Vec<bool>,
    /// The lowest minimum at which a lane has stopped for the end. They all do, so they are not listed.
    past_end: Stamp,
    task: Option<WorkInProgress>,
    alarms: BinaryHeap<Reverse<(WallTime, u32)>>,
    awaiting_gvt: Vec<u32>,
    is_awaiting_gvt: Vec<bool>,
    /// One of them has an event that it may not start.
    is_blocked: bool,
    /// By slot, if lanes go by time slices in place of timestamps; and the pass of the last to go.
    strides: Vec<Stride>,
    pass: f64,
}

impl Processor {
    pub fn new(processes: Vec<Process>) -> Self {
        let mut processor = Self {
            ready: ReadyQueue::new(processes.len()),
            is_awaiting_gvt: vec![false; processes.len()],
            waiting: Vec::new(),
            is_waiting: vec![false; processes.len()],
            past_end: Stamp::NEVER,
            processes,
            task: None,
            alarms: BinaryHeap::new(),
            awaiting_gvt: Vec::new(),
            is_blocked: false,
            strides: Vec::new(),
            pass: 0.0,
        };
        processor.reschedule_all();
        processor
    }

    #[inline(always)]
    fn reschedule(&mut self, slot: u32) {
        let turn = match self.strides.get_mut(slot as usize) {
            None => self.processes[slot as usize].local_minimum().min(Stamp::LAST),
            Some(stride) => {
                // A lane that had nothing to do has not saved up its turns.
                stride.pass = stride.pass.max(self.pass);
                Stamp::first_at(VirtualTime::new(stride.pass))
            }
        };
        self.ready.set(slot, turn);
    }

    fn reschedule_all(&mut self) {
        (0..self.processes.len() as u32).for_each(|slot| self.reschedule(slot));
    }

    #[inline]
    fn process(&mut self, slot: u32, context: &mut WorkerContext) -> &mut Process {
        let process = &mut self.processes[slot as usize];
        context.recorder().lane = process.lp.lane();
        process
    }

    pub fn processes(&self) -> &[Process] {
        &self.processes
    }

    pub fn processes_mut(&mut self) -> &mut [Process] {
        &mut self.processes
    }

    #[inline]
    pub fn task(&self) -> Option<WorkInProgress> {
        self.task
    }

    /// The lane whose work is in progress.
    pub fn busy_lane(&self) -> Option<LaneId> {
        self.task.map(|task| self.processes[task.slot as usize].lp.lane())
    }

    /// Has `change` add lanes or remove any but the busy one. Their slots change.
    pub fn regroup<T>(&mut self, change: impl FnOnce(&mut Vec<Process>) -> T) -> T {
        let busy = self.busy_lane();
        let task = self.task;
        let mut processes = std::mem::take(&mut self.processes);
        let result = change(&mut processes);
        let slot = processes.iter().position(|process| Some(process.lp.lane()) == busy);
        *self = Self {
            task: task.zip(slot).map(|(task, slot)| WorkInProgress { slot: slot as u32, ..task }),
            ..Self::new(processes)
        };
        result
    }

    /// From now on, shares its time among its lanes in proportion to their slices.
    pub fn share_by_slices(&mut self, slice: impl Fn(LaneId) -> f64) {
        self.strides =
            self.processes.iter().map(|process| Stride { slice: slice(process.lp.lane()), pass: self.pass }).collect();
        self.reschedule_all();
    }

    /// The minimum of the lane that would go next, or [`Stamp::NEVER`] if all must wait.
    #[inline]
    pub fn next(&self) -> Stamp {
        self.ready.first_stamp()
    }

    /// Whether it is between tasks, and its lanes have nothing at or before `time`.
    #[inline]
    pub fn is_past(&self, time: VirtualTime) -> bool {
        self.task.is_none() && self.ready.is_past(time)
    }

    /// When a sleeping lane next wakes.
    #[inline]
    pub fn alarm(&self) -> Option<WallTime> {
        self.alarms.peek().map(|Reverse((time, _))| *time)
    }

    /// Whether some lane may have something to start.
    pub fn is_due(&self, now: WallTime) -> bool {
        self.ready.first().is_some() || self.alarm().is_some_and(|alarm| alarm <= now)
    }

    pub fn awaits_gvt(&self) -> bool {
        !self.awaiting_gvt.is_empty()
    }

    /// Whether a lane waits for a new GVT update in order to start an event.
    pub fn is_blocked(&self) -> bool {
        self.is_blocked
    }

    #[inline(always)]
    pub fn deliver(&mut self, slot: u32, envelope: Envelope, context: &mut WorkerContext) {
        let is_message = matches!(envelope.contents, Contents::Message(_)) && self.strides.is_empty();
        self.process(slot, context).receive(envelope, context);
        // A message can only lower a minimum.
        if is_message {
            self.ready.lower(slot, self.processes[slot as usize].local_minimum().min(Stamp::LAST))
        } else {
            self.reschedule(slot)
        }
    }

    /// Says whether the promise may give its lane something to do. Among many channels, few do.
    pub fn deliver_promise(
        &mut self,
        slot: u32,
        from: LpId,
        stamp: Stamp,
        serial: Option<Serial>,
        context: &mut WorkerContext,
    ) -> bool {
        let matters = self.process(slot, context).receive_promise(from, stamp, serial, context);
        if matters {
            self.reschedule(slot);
        }
        matters
    }

    fn await_gvt(&mut self, slot: u32) {
        if !std::mem::replace(&mut self.is_awaiting_gvt[slot as usize], true) {
            self.awaiting_gvt.push(slot);
        }
    }

    /// Drops work that an arrival has invalidated, and starts more if there is none. Says whether the
    /// task has changed.
    pub fn begin(&mut self, context: &mut WorkerContext) -> Result<bool> {
        let mut changed = false;
        if let Some(task) = self.task {
            if task.work != Work::Event || !self.process(task.slot, context).interrupt(context) {
                if self.processes[task.slot as usize].watches_gvt() {
                    self.await_gvt(task.slot);
                }
                return Ok(false);
            }
            self.task = None;
            changed = true;
            self.reschedule(task.slot);
        }
        while let Some(&Reverse((time, slot))) = self.alarms.peek()
            && time <= context.now()
        {
            self.alarms.pop();
            self.reschedule(slot);
        }
        while let Some(slot) = self.ready.first() {
            let has_rivals = self.processes.len() > 1 && self.strides.is_empty();
            let turn = if has_rivals { self.ready.first_stamp() } else { Stamp::NEVER };
            let step = self.process(slot, context).begin(turn, context)?;
            self.is_blocked |= matches!(step, NextStep::AwaitGvt);
            if matches!(step, NextStep::AwaitGvt) || self.processes[slot as usize].watches_gvt() {
                self.await_gvt(slot);
            }
            match step {
                NextStep::Work(work, cost) => {
                    if let Some(stride) = self.strides.get_mut(slot as usize) {
                        // Even free work uses up some of a turn.
                        let least_cost = 1e-6 * context.config.model.usual_cost();
                        self.pass = stride.pass;
                        stride.pass += cost.get().max(least_cost) / stride.slice;
                    }
                    self.task = Some(WorkInProgress { slot, work, due: context.now() + cost });
                    return Ok(true);
                }
                NextStep::Defer(stamp) => {
                    self.ready.set(slot, stamp);
                    if context.outbox.is_empty() { continue } else { break }
                }
                NextStep::Sleep(until) if self.alarms.peek() != Some(&Reverse((until, slot))) => {
                    self.alarms.push(Reverse((until, slot)))
                }
                _ => {}
            }
            self.ready.clear(slot);
            let local_minimum = self.processes[slot as usize].lp.local_minimum();
            if context.config.stops_at_end && local_minimum.time >= context.config.end {
                self.past_end = self.past_end.min(local_minimum);
            } else if local_minimum != Stamp::NEVER && !std::mem::replace(&mut self.is_waiting[slot as usize], true) {
                self.waiting.push(slot);
            }
            // What it sent may be for a lane here that would otherwise run on without it.
            if !context.outbox.is_empty() {
                break;
            }
        }
        Ok(changed)
    }

    /// Finishes the task in progress.
    pub fn complete(&mut self, context: &mut WorkerContext) {
        if let Some(task) = self.task.take() {
            self.process(task.slot, context).complete(task.work, context);
            self.reschedule(task.slot);
        }
    }

    /// Wakes the lanes that waited for a new GVT update.
    pub fn gvt_changed(&mut self) {
        self.is_blocked = false;
        while let Some(slot) = self.awaiting_gvt.pop() {
            self.is_awaiting_gvt[slot as usize] = false;
            self.reschedule(slot);
        }
    }

    /// This processor's input to the reduction network.
    pub fn bounds(&mut self, config: &RunConfig) -> GvtBounds {
        let of = |process: &Process| process.bounds(config);
        // Without policies, the ready queue has every minimum but those of the lanes that wait or have stopped.
        let is_in_order = self.task.is_none() && self.strides.is_empty() && !self.processes[0].has_policy();
        if self.processes.len() == 1 || !is_in_order {
            return self.processes.iter().map(of).fold(GvtBounds::NEVER, GvtBounds::min);
        }
        self.waiting.retain(|&slot| {
            self.is_waiting[slot as usize] = !self.ready.has(slot);
            self.is_waiting[slot as usize]
        });
        self.waiting
            .iter()
            .copied()
            .chain(self.ready.first())
            .map(|slot| of(&self.processes[slot as usize]))
            .fold(GvtBounds::both(self.past_end), GvtBounds::min)
    }

    /// Adds its lanes to a snapshot.
    pub fn count(&self, snapshot: &mut [LpStatus]) {
        self.processes.iter().for_each(|process| snapshot[process.lp.lane().index()].merge(&process.status()));
    }

    /// Notes a record about this processor's end of a network of so many `processors`.
    pub fn note_network(&self, kind: RecordKind, processors: usize, recorder: &mut Recorder) {
        if recorder.watches_network(processors) {
            recorder.lane = self.processes[0].lp.lane();
            recorder.note(kind);
        }
    }

    /// Notes that its worker has turned up so late, if at all.
    pub fn note_lateness(&self, by: WallTime, recorder: &mut Recorder) {
        if by > WallTime::ZERO {
            recorder.lane = self.busy_lane().unwrap_or(self.processes[0].lp.lane());
            recorder.note(RecordKind::Late { by });
        }
    }

    /// Shows the lanes as stalled, unless work is in progress. They look for work again when next asked.
    pub fn stall(&mut self, context: &mut WorkerContext) {
        for slot in 0..if self.task.is_none() { self.processes.len() as u32 } else { 0 } {
            self.process(slot, context).stall(Reason::Stalled, context.recorder());
            self.reschedule(slot);
        }
    }

    /// Lets a lane go on that the GVT algorithm had stopped.
    pub fn resume_after_gvt(&mut self, slot: u32, context: &mut WorkerContext) {
        self.process(slot, context).resume_after_gvt(context.recorder());
        self.reschedule(slot);
    }

    /// Has the protocol break a deadlock.
    pub fn break_deadlock(&mut self, context: &mut WorkerContext) -> Result<()> {
        if !(0..self.processes.len() as u32).all(|slot| self.process(slot, context).break_deadlock(context)) {
            let gvt = context.seen.gvt.time;
            return Err(Error::Failure(format!("deadlock at virtual time {gvt}: every LP waits for another")));
        }
        self.reschedule_all();
        Ok(())
    }

    pub fn collect_fossils(&mut self, gvt: Stamp, context: &mut WorkerContext) -> Result<()> {
        (0..self.processes.len() as u32).try_for_each(|slot| self.process(slot, context).collect_fossils(gvt, context))
    }

    pub fn set_parameters(&mut self, values: &Values) {
        self.processes.iter_mut().for_each(|process| process.set_parameters(values));
    }

    /// Puts what each of its lanes has done in its place in `lanes`.
    pub fn write_outcomes(&self, model: &dyn AnyModel, lanes: &mut [LaneOutcome]) -> Result<()> {
        for process in &self.processes {
            lanes[process.lp.lane().index()] = process.outcome();
            process.check_restoring(model)?;
        }
        Ok(())
    }
}

/// Joins neighbouring groups until there are at most `processors`.
pub fn share_out(groups: Vec<Vec<Process>>, processors: usize) -> Vec<Vec<Process>> {
    let count = groups.len();
    if count <= processors {
        return groups;
    }
    let mut shares = Vec::new();
    shares.resize_with(processors, Vec::new);
    for (index, mut group) in groups.into_iter().enumerate() {
        // In a browser, the product may not fit a `usize`.
        let share = index as u64 * shares.len() as u64 / count as u64;
        shares[share as usize].append(&mut group);
    }
    shares
}
