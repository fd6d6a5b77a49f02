//! Simulated processors on a simulated wall clock: the same picture on every machine.
//!
//! At one instant, completions come first, then deliveries, then starts, lowest timestamp first.

pub mod balance;
pub mod snapshot;

use std::collections::VecDeque;
use std::sync::Arc;

use super::changes::ChangeTracker;
use super::outcome::{LaneOutcome, Outcome};
use super::processor::{Address, Processor, addresses, share_out};
use super::setup::{Launch, Setup};
use super::transit::Transit;
use crate::base::error::{Error, Result};
use crate::base::event::{LaneId, Stamp};
use crate::base::min_tree::MinTree;
use crate::base::time::WallTime;
use crate::record::{Detail, Fact, Journal, Sink};
use crate::timewarp::process::context::Surroundings;
use crate::timewarp::process::envelope::{Envelope, Parcel};
use crate::timewarp::settings::PROCESSORS;
use crate::timewarp::{Entry, Phases, Reading};
use balance::Balancer;
use snapshot::RunningCensus;

/// With few enough lanes to inspect, idle ones collect their fossils as soon as they hear GVT.
const EAGER_COLLECTION_LANES: usize = 16;

/// What is on its way through the reduction network.
struct Update {
    due: WallTime,
    reading: Reading,
    /// The census entries that have changed.
    entries: Vec<(LaneId, Entry)>,
}

pub struct Exact {
    world: Surroundings,
    processors: Vec<Processor>,
    addresses: Vec<Address>,
    /// When each processor's task is due, or else its next alarm.
    wakings: MinTree<(WallTime, u32)>,
    /// The processors that must look for work at this instant.
    starts: MinTree<(Stamp, u32)>,
    floors: MinTree<Stamp>,
    horizons: MinTree<Stamp>,
    transit: Transit,
    in_flight: Stamp,
    /// The true reading, which LPs see only after the latency.
    truth: Reading,
    census: Option<RunningCensus>,
    updates: VecDeque<Update>,
    balancer: Option<Balancer>,
    changes: ChangeTracker,
    awaiting_reading: Vec<u32>,
    is_awaiting_reading: Vec<bool>,
}

impl Exact {
    pub fn new(setup: &Setup, detail: Detail) -> Result<Self> {
        let mut journal = Journal::new(detail);
        let Launch { mut rules, phases, groups } = setup.launch(&mut journal, false)?;
        let shared =
            Some(setup.values.whole(&PROCESSORS) as usize).filter(|processors| (1..groups.len()).contains(processors));
        let processors: Vec<_> =
            share_out(groups, shared.unwrap_or(usize::MAX)).into_iter().map(Processor::new).collect();
        let (count, balancer) =
            (processors.len(), shared.map(|_| Balancer::new(&setup.values, &processors, &mut journal)));
        rules.settings.is_balanced = balancer.is_some();
        rules.notes_every_cost = !setup.changes.is_empty();
        // The network is drawn by each processor's first lane, which a migration would change.
        journal.detail = journal.detail.min(if balancer.is_some() { Detail::Events } else { Detail::Network });
        let addresses = addresses(processors.iter().map(Processor::processes));
        let mut exact = Self {
            census: rules.takes_census.then(|| RunningCensus::new(addresses.len(), count)),
            world: Surroundings::new(rules, phases, journal),
            addresses,
            processors,
            balancer,
            changes: ChangeTracker::new(Arc::new(setup.clone())),
            wakings: MinTree::new(count, (WallTime::NEVER, u32::MAX)),
            starts: MinTree::new(count, (Stamp::NEVER, u32::MAX)),
            floors: MinTree::new(count, Stamp::NEVER),
            horizons: MinTree::new(count, Stamp::NEVER),
            transit: Transit::default(),
            in_flight: Stamp::NEVER,
            truth: Reading::ZERO,
            updates: VecDeque::new(),
            awaiting_reading: Vec::new(),
            is_awaiting_reading: vec![false; count],
        };
        (0..count as u32).for_each(|index| exact.changed(index));
        Ok(exact)
    }

    pub fn phases(&self) -> &Phases {
        &self.world.workspace.phases
    }

    /// Takes up to `steps` steps. Must not be called again after it has given the outcome.
    pub fn advance(&mut self, sink: &mut impl Sink, steps: usize) -> Result<Option<Outcome>> {
        let mut result = Ok(None);
        for _ in 0..steps {
            result = self.step();
            if !matches!(result, Ok(None)) {
                break;
            }
        }
        self.world.journal().drain_into(sink);
        result
    }

    fn step(&mut self) -> Result<Option<Outcome>> {
        let now = self.world.now();
        while let (due, index) = self.wakings.min()
            && due <= now
        {
            self.processors[index as usize].complete(&mut self.world);
            self.wakings.set(index as usize, (WallTime::NEVER, index));
            self.changed(index);
            self.dispatch();
        }
        while let Some(envelope) = self.transit.release(now) {
            if let Some(census) = &mut self.census {
                census.arrived(&envelope, &self.world.rules);
            }
            self.deliver(envelope);
        }
        self.reduce()?;
        if self.truth.gvt.time >= self.world.rules.end {
            return self.conclude().map(Some);
        }
        if let Some(balancer) = self.balancer.as_mut().filter(|balancer| balancer.is_due(now)) {
            balancer.balance(&mut self.processors, self.world.journal());
            self.addresses = addresses(self.processors.iter().map(Processor::processes));
            (0..self.processors.len() as u32).for_each(|index| self.changed(index));
        }
        match self.starts.min() {
            (Stamp::NEVER, _) => self.tick()?,
            (_, index) => self.begin(index)?,
        }
        Ok(None)
    }

    /// Takes note of a processor's new floor, and has it look for work at this instant.
    fn changed(&mut self, index: u32) {
        self.publish(index);
        self.starts.set(index as usize, (self.processors[index as usize].next().min(Stamp::LAST), index));
    }

    fn publish(&mut self, index: u32) {
        let reading = self.processors[index as usize].reading(&self.world.rules);
        if self.floors.set(index as usize, reading.gvt) || self.world.now() == WallTime::ZERO {
            self.note_network(index as usize, Fact::Report(reading.gvt));
        }
        self.horizons.set(index as usize, reading.horizon);
        if let Some(census) = &mut self.census {
            census.mark_stale(index);
        }
    }

    fn note_network(&mut self, index: usize, fact: Fact) {
        self.processors[index].note_network(fact, self.processors.len(), self.world.journal());
    }

    fn begin(&mut self, index: u32) -> Result<()> {
        let processor = &mut self.processors[index as usize];
        processor.begin(&mut self.world)?;
        let waking = processor.task().map(|task| task.due).or(processor.alarm());
        if processor.task().is_some_and(|task| task.due == WallTime::NEVER) {
            return Err(Error::Input("the costs are so large that the wall clock overflows".to_owned()));
        }
        self.wakings.set(index as usize, (waking.unwrap_or(WallTime::NEVER), index));
        self.starts
            .set(index as usize, (if processor.task().is_some() { Stamp::NEVER } else { processor.next() }, index));
        let is_overseen = self.world.overseer.as_ref().is_some_and(|overseer| overseer.controls_gateways());
        let needs_reading = if is_overseen { processor.is_blocked() } else { processor.awaits_reading() };
        if needs_reading && !std::mem::replace(&mut self.is_awaiting_reading[index as usize], true) {
            self.awaiting_reading.push(index);
        }
        self.publish(index);
        self.dispatch();
        Ok(())
    }

    fn dispatch(&mut self) {
        if self.world.outbox.is_empty() {
            return;
        }
        let mut outbox = std::mem::take(&mut self.world.outbox);
        for envelope in outbox.drain(..) {
            // A delivery only queues, so it can go ahead of this instant's other completions.
            if envelope.arrives == self.world.now() && self.transit.is_empty() {
                self.deliver(envelope);
            } else {
                if let Some(census) = &mut self.census {
                    census.sent(&envelope, &self.world.rules);
                    census.mark_stale(self.addresses[envelope.to.index()].processor);
                }
                self.transit.hold(envelope);
            }
        }
        debug_assert!(self.world.outbox.is_empty(), "a delivery only queues");
        self.world.outbox = outbox;
    }

    fn deliver(&mut self, envelope: Envelope) {
        let Address { processor, slot } = self.addresses[envelope.to.index()];
        let receiver = &mut self.processors[processor as usize];
        let matters = match envelope.parcel {
            Parcel::Promise(from, stamp, serial) => {
                receiver.deliver_promise(slot, from, stamp, serial, &mut self.world)
            }
            _ => {
                receiver.deliver(slot, envelope, &mut self.world);
                true
            }
        };
        if matters {
            self.changed(processor);
        }
    }

    /// Computes true GVT, and lets LPs see the readings whose latency has passed.
    fn reduce(&mut self) -> Result<()> {
        let in_flight = Reading::both(self.transit.floor());
        if std::mem::replace(&mut self.in_flight, in_flight.gvt) != in_flight.gvt {
            self.note_network(0, Fact::InFlight(in_flight.gvt));
        }
        let reading = Reading { gvt: self.floors.min(), horizon: self.horizons.min() }.min(in_flight);
        let entries = self.census.as_mut().map(|census| census.take_changes(&self.processors)).unwrap_or_default();
        if reading != self.truth || !entries.is_empty() {
            if reading.gvt != self.truth.gvt {
                self.world.journal().note(Fact::Gvt(reading.gvt));
            }
            self.truth = reading;
            self.changes.advance(reading.gvt.time, &mut self.processors, &mut self.world);
            self.updates.push_back(Update {
                due: self.world.now() + self.world.rules.settings.latency,
                reading,
                entries,
            });
        }
        if self.world.review_due().is_some_and(|due| due <= self.world.now()) {
            let woken = self.world.review(|_| true);
            self.wake_lanes(woken);
        }
        while let Some(update) = self.updates.pop_front_if(|update| update.due <= self.world.now()) {
            self.hear(update)?;
        }
        Ok(())
    }

    fn hear(&mut self, Update { reading, entries, .. }: Update) -> Result<()> {
        let is_new_reading = reading != self.world.seen;
        let time_rose = reading.gvt.time > self.world.seen.gvt.time;
        let woken = self.world.hear_entries(reading, entries, |_| true);
        if time_rose && self.world.workspace.journal.watches_network(self.processors.len()) {
            (0..self.processors.len()).for_each(|index| self.note_network(index, Fact::Hear(reading.gvt)));
        }
        if is_new_reading {
            self.wake_for_reading();
        }
        // A census changes with every event, so it wakes only the lanes that it concerns.
        self.wake_lanes(woken);
        if time_rose && self.world.journal().is_enabled() && self.addresses.len() <= EAGER_COLLECTION_LANES {
            for (processor, index) in self.processors.iter_mut().zip(0..) {
                processor.collect_fossils(reading.gvt, &mut self.world)?;
                self.census.iter_mut().for_each(|census| census.mark_stale(index));
            }
        }
        Ok(())
    }

    fn wake_for_reading(&mut self) {
        while let Some(index) = self.awaiting_reading.pop() {
            self.is_awaiting_reading[index as usize] = false;
            self.wake(index);
        }
    }

    fn wake_lanes(&mut self, lanes: Vec<LaneId>) {
        for lane in lanes {
            let index = self.addresses[lane.index()].processor;
            if self.processors[index as usize].awaits_reading() {
                self.wake(index);
            }
        }
    }

    fn wake(&mut self, index: u32) {
        self.processors[index as usize].reading_rose();
        self.changed(index);
    }

    /// Moves the clock to the next instant at which anything happens. With none, it is a deadlock.
    fn tick(&mut self) -> Result<()> {
        let others = self.transit.next_arrival().into_iter().chain(self.updates.front().map(|update| update.due));
        let next = others.chain(self.world.review_due()).fold(self.wakings.min().0, WallTime::min);
        if next != WallTime::NEVER {
            self.world.journal().now = next;
            return Ok(());
        }
        self.world.journal().note(Fact::Deadlock);
        for index in 0..self.processors.len() {
            self.processors[index].recover(&mut self.world)?;
            self.changed(index as u32);
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn lps_at_now(&self) -> (impl Iterator<Item = &crate::timewarp::Lp>, WallTime) {
        (self.processors.iter().flat_map(Processor::processes).map(|process| &process.lp), self.world.now())
    }

    fn conclude(&mut self) -> Result<Outcome> {
        let mut lanes = vec![LaneOutcome::default(); self.addresses.len()];
        for processor in &mut self.processors {
            processor.collect_fossils(self.truth.gvt, &mut self.world)?;
            processor.outcomes().for_each(|(lane, outcome)| lanes[lane.index()] = outcome);
        }
        Ok(Outcome::new(self.world.now(), &lanes, self.phases()))
    }
}
