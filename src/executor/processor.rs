//! A processor does one thing at a time for its lanes, lowest timestamp first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::min_tree::MinTree;
use super::outcome::LaneOutcome;
use super::process::{Envelope, Process, Step, Surroundings, Work};
use crate::error::{Error, Result};
use crate::event::{LaneId, Stamp};
use crate::parameter::Values;
use crate::protocol::Reading;
use crate::time::WallTime;
use crate::trace::{Fact, Journal};

/// Where a lane lives: its processor, and its slot there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Address {
    pub processor: u32,
    pub slot: u32,
}

/// The address of every lane of `groups`, by lane.
pub fn addresses(groups: &[Vec<Process>]) -> Vec<Address> {
    let mut addresses = vec![Address::default(); groups.iter().map(Vec::len).sum()];
    for (group, processor) in groups.iter().zip(0..) {
        for (process, slot) in group.iter().zip(0..) {
            addresses[process.lp.lane().index()] = Address { processor, slot };
        }
    }
    addresses
}

/// Work in progress.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    slot: u32,
    pub work: Work,
    pub due: WallTime,
}

pub struct Processor {
    processes: Vec<Process>,
    /// The lanes that may have something to do, by their floors. The rest hold [`Stamp::NEVER`].
    ready: MinTree<(Stamp, u32)>,
    task: Option<Task>,
    alarms: BinaryHeap<Reverse<(WallTime, u32)>>,
    awaiting_reading: Vec<u32>,
    is_awaiting_reading: Vec<bool>,
}

impl Processor {
    pub fn new(processes: Vec<Process>) -> Self {
        let mut processor = Self {
            ready: MinTree::new(processes.len(), (Stamp::NEVER, u32::MAX)),
            is_awaiting_reading: vec![false; processes.len()],
            processes,
            task: None,
            alarms: BinaryHeap::new(),
            awaiting_reading: Vec::new(),
        };
        processor.stir_all();
        processor
    }

    fn stir(&mut self, slot: u32) {
        self.ready.set(slot as usize, (self.processes[slot as usize].lp.floor().min(Stamp::LAST), slot));
    }

    fn stir_all(&mut self) {
        (0..self.processes.len() as u32).for_each(|slot| self.stir(slot));
    }

    fn process(&mut self, slot: u32, world: &mut Surroundings) -> &mut Process {
        let process = &mut self.processes[slot as usize];
        world.journal().lane = process.lp.lane();
        process
    }

    pub fn lanes(&self) -> usize {
        self.processes.len()
    }

    pub fn task(&self) -> Option<Task> {
        self.task
    }

    /// The floor of the lane that would go next, or [`Stamp::NEVER`] if all must wait.
    pub fn next(&self) -> Stamp {
        self.ready.min().0
    }

    /// When a sleeping lane next wakes.
    pub fn alarm(&self) -> Option<WallTime> {
        self.alarms.peek().map(|Reverse((time, _))| *time)
    }

    /// Whether some lane may have something to start.
    pub fn is_due(&self, now: WallTime) -> bool {
        self.next() != Stamp::NEVER || self.alarm().is_some_and(|alarm| alarm <= now)
    }

    pub fn awaits_reading(&self) -> bool {
        !self.awaiting_reading.is_empty()
    }

    pub fn deliver(&mut self, slot: u32, envelope: Envelope, world: &mut Surroundings) {
        self.process(slot, world).receive(envelope, world.journal());
        self.stir(slot);
    }

    /// Drops work that an arrival has spoiled, and starts more if there is none. Says whether the
    /// task has changed.
    pub fn begin(&mut self, world: &mut Surroundings) -> Result<bool> {
        let mut changed = false;
        if let Some(task) = self.task {
            if task.work != Work::Event || !self.process(task.slot, world).interrupt(world) {
                return Ok(false);
            }
            (self.task, changed) = (None, true);
            self.stir(task.slot);
        }
        while let Some(&Reverse((time, slot))) = self.alarms.peek()
            && time <= world.now()
        {
            self.alarms.pop();
            self.stir(slot);
        }
        while let (floor, slot) = self.ready.min()
            && floor != Stamp::NEVER
        {
            match self.process(slot, world).begin(world)? {
                Step::Work(work, cost) => {
                    self.task = Some(Task { slot, work, due: world.now() + cost });
                    return Ok(true);
                }
                Step::Sleep(until) => self.alarms.push(Reverse((until, slot))),
                Step::AwaitArrival => {}
                Step::AwaitReading => {
                    if !std::mem::replace(&mut self.is_awaiting_reading[slot as usize], true) {
                        self.awaiting_reading.push(slot);
                    }
                }
            }
            self.ready.set(slot as usize, (Stamp::NEVER, slot));
            // What it sent may be for a lane here that would otherwise run on without it.
            if !world.outbox.is_empty() {
                break;
            }
        }
        Ok(changed)
    }

    /// Finishes the task in progress.
    pub fn complete(&mut self, world: &mut Surroundings) {
        if let Some(task) = self.task.take() {
            self.process(task.slot, world).complete(task.work, world);
            self.stir(task.slot);
        }
    }

    /// Wakes the lanes that waited for a new reading.
    pub fn reading_rose(&mut self) {
        while let Some(slot) = self.awaiting_reading.pop() {
            self.is_awaiting_reading[slot as usize] = false;
            self.stir(slot);
        }
    }

    /// This processor's input to the reduction network.
    pub fn reading(&self) -> Reading {
        self.processes.iter().map(Process::reading).fold(Reading::NEVER, Reading::min)
    }

    /// Notes a fact about this processor's end of a network of so many `processors`.
    pub fn note_network(&self, fact: Fact, processors: usize, journal: &mut Journal) {
        if journal.watches_network(processors) {
            journal.lane = self.processes[0].lp.lane();
            journal.note(fact);
        }
    }

    /// Shows the lanes as stalled, unless work is in progress. They look for work again when next asked.
    pub fn stall(&mut self, world: &mut Surroundings) {
        for slot in (0..self.processes.len() as u32).filter(|_| self.task.is_none()).collect::<Vec<_>>() {
            self.process(slot, world).stall(world.journal());
            self.stir(slot);
        }
    }

    /// Has the protocol break a deadlock.
    pub fn recover(&mut self, world: &Surroundings) -> Result<()> {
        if !self.processes.iter_mut().all(|process| process.recover(world.view())) {
            let gvt = world.seen.gvt.time;
            return Err(Error::Failure(format!("deadlock at virtual time {gvt}: every LP waits for another")));
        }
        self.stir_all();
        Ok(())
    }

    pub fn collect_fossils(&mut self, gvt: Stamp, world: &mut Surroundings) -> Result<()> {
        (0..self.processes.len() as u32).try_for_each(|slot| self.process(slot, world).collect_fossils(gvt, world))
    }

    pub fn retune(&mut self, values: &Values) {
        self.processes.iter_mut().for_each(|process| process.retune(values));
    }

    #[cfg(test)]
    pub fn lps(&self) -> impl Iterator<Item = &crate::kernel::Lp> {
        self.processes.iter().map(|process| &process.lp)
    }

    pub fn outcomes(&self) -> impl Iterator<Item = (LaneId, LaneOutcome)> {
        self.processes.iter().map(|process| (process.lp.lane(), process.outcome()))
    }
}
