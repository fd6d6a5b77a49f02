//! Simulated processors on a simulated wall clock: the same picture on every machine.
//!
//! At one instant, completions come first, then deliveries, then starts, lowest timestamp first. This
//! executor sees every LP and every message in flight, so it always knows true GVT.

mod balance;
mod snapshot;

use std::collections::VecDeque;
use std::sync::Arc;

use super::changes::ChangeTracker;
use super::gvt_driver::{DrivenLanes, DriverPlace, GvtDriver};
use super::outcome::Outcome;
use super::processor::{Address, Processor, addresses, share_out};
use super::setup::{InitialLanes, Setup};
use super::transit::Transit;
use crate::base::error::{Error, Result};
use crate::base::event::{LaneId, Stamp};
use crate::base::job::Progress;
use crate::base::min_tree::MinTree;
use crate::base::time::WallTime;
use crate::record::{Detail, RecordKind, Recorder, Sink};
use crate::timewarp::hooks::{GvtBounds, LpStatus};
use crate::timewarp::process::{Contents, Envelope, WorkerContext};
use crate::timewarp::settings::PROCESSORS;
use crate::timewarp::{LaneOutcome, Phases};
use balance::Balancer;
use snapshot::RunningSnapshot;

/// With few enough lanes to inspect, idle ones collect their fossils as soon as they hear GVT.
const EAGER_COLLECTION_LANES: usize = 16;

/// One instant may have a completion for every LP and a delivery for every channel. The rest wait for the next step.
const MOST_PER_STEP: u32 = 1024;

/// What is on its way through the reduction network.
struct DelayedUpdate {
    due: WallTime,
    bounds: GvtBounds,
    /// The snapshot statuses that have changed.
    statuses: Vec<(LaneId, LpStatus)>,
}

/// A run on simulated processors.
pub struct Exact {
    context: WorkerContext,
    processors: Vec<Processor>,
    addresses: Vec<Address>,
    /// When each processor's task is due, or else its next alarm.
    wake_times: MinTree<(WallTime, u32)>,
    /// The processors that must look for work at this instant.
    starts: MinTree<(Stamp, u32)>,
    minima: MinTree<Stamp>,
    horizons: MinTree<Stamp>,
    transit: Transit,
    in_flight: Stamp,
    /// True GVT, which LPs see only after the latency.
    true_bounds: GvtBounds,
    snapshot: Option<RunningSnapshot>,
    updates: VecDeque<DelayedUpdate>,
    balancer: Option<Balancer>,
    /// If the run has a GVT algorithm.
    gvt_driver: Option<GvtDriver>,
    changes: ChangeTracker,
    awaiting_gvt: Vec<u32>,
    is_awaiting_gvt: Vec<bool>,
}

impl Exact {
    pub async fn new(setup: &Setup, detail: Detail, progress: &Progress) -> Result<Self> {
        let mut recorder = Recorder::new(detail);
        let InitialLanes { mut config, phases, groups } = setup.launch(&mut recorder, false, progress).await?;
        let shared =
            Some(setup.values.whole(&PROCESSORS) as usize).filter(|processors| (1..groups.len()).contains(processors));
        let shares = share_out(groups, shared.unwrap_or(usize::MAX));
        let mut processors = Vec::with_capacity(shares.len());
        progress.each(shares, |share| processors.push(Processor::new(share))).await?;
        let count = processors.len();
        let balancer = shared.map(|_| Balancer::new(&setup.values, &processors, &mut recorder));
        config.settings.is_balanced = balancer.is_some();
        config.notes_every_cost = !setup.changes.is_empty();
        // The network is drawn by each processor's first lane, which a migration would change.
        recorder.detail = recorder.detail.min(if balancer.is_some() { Detail::Events } else { Detail::Network });
        let addresses = addresses(processors.iter().map(Processor::processes));
        let place = DriverPlace { index: 0, drivers: 1 };
        let mut exact = Self {
            gvt_driver: GvtDriver::new(&processors, addresses.len(), place, &config, setup.seed),
            snapshot: config.takes_snapshot.then(|| RunningSnapshot::new(addresses.len(), count)),
            context: WorkerContext::new(config, phases, recorder),
            addresses,
            processors,
            balancer,
            changes: ChangeTracker::new(Arc::new(setup.clone())),
            wake_times: MinTree::new(count, (WallTime::NEVER, u32::MAX)),
            starts: MinTree::new(count, (Stamp::NEVER, u32::MAX)),
            minima: MinTree::new(count, Stamp::NEVER),
            horizons: MinTree::new(count, Stamp::NEVER),
            transit: Transit::default(),
            in_flight: Stamp::NEVER,
            true_bounds: GvtBounds::ZERO,
            updates: VecDeque::new(),
            awaiting_gvt: Vec::new(),
            is_awaiting_gvt: vec![false; count],
        };
        progress.each(0..count as u32, |index| exact.changed(index)).await?;
        Ok(exact)
    }

    pub fn phases(&self) -> &Phases {
        &self.context.workspace.phases
    }

    #[cfg(test)]
    pub fn message_data(&self) -> &crate::model::MessageData {
        &self.context.config.message_data
    }

    /// Takes up to `steps` steps. Must not be called again after it has given the outcome.
    pub fn advance(&mut self, sink: &mut impl Sink, steps: usize) -> Result<Option<Outcome>> {
        let mut result = Ok(None);
        if !self.context.recorder().drain_part_into(sink) {
            return result;
        }
        for _ in 0..steps {
            result = self.step();
            if !matches!(result, Ok(None)) {
                break;
            }
        }
        self.context.recorder().drain_into(sink);
        result
    }

    fn step(&mut self) -> Result<Option<Outcome>> {
        let now = self.context.now();
        let mut room = 0..MOST_PER_STEP;
        while let (due, index) = self.wake_times.min()
            && due <= now
            && room.next().is_some()
        {
            self.processors[index as usize].complete(&mut self.context);
            self.wake_times.set(index as usize, (WallTime::NEVER, index));
            self.changed(index);
            self.dispatch();
        }
        while room.next().is_some()
            && let Some(envelope) = self.transit.release(now)
        {
            if let Some(snapshot) = &mut self.snapshot {
                snapshot.arrived(&envelope, &self.context.config);
            }
            self.deliver(envelope);
        }
        if room.is_empty() {
            return Ok(None);
        }
        self.reduce()?;
        if self.true_bounds.gvt.time >= self.context.config.end {
            return self.conclude().map(Some);
        }
        self.advance_gvt_algorithm();
        if let Some(balancer) = self.balancer.as_mut().filter(|balancer| balancer.is_due(now)) {
            balancer.balance(&mut self.processors, self.context.recorder());
            self.addresses = addresses(self.processors.iter().map(Processor::processes));
            (0..self.processors.len() as u32).for_each(|index| self.changed(index));
        }
        match self.starts.min() {
            (Stamp::NEVER, _) => self.tick()?,
            (_, index) => self.begin(index)?,
        }
        Ok(None)
    }

    /// Has the GVT algorithm do what is due. It changes no minimum, so true GVT holds throughout.
    #[inline]
    fn advance_gvt_algorithm(&mut self) {
        let Some(driver) = &mut self.gvt_driver else { return };
        while let Some(estimate) = driver
            .advance(DrivenLanes { processors: &mut self.processors, addresses: &self.addresses }, &mut self.context)
        {
            driver.judge(estimate, self.true_bounds.gvt, self.context.recorder());
        }
        for index in std::mem::take(&mut driver.resumed) {
            self.changed(index as u32);
        }
    }

    /// Takes note of a processor's new minimum, and has it look for work at this instant.
    fn changed(&mut self, index: u32) {
        self.publish(index);
        self.starts.set(index as usize, (self.processors[index as usize].next().min(Stamp::LAST), index));
    }

    fn publish(&mut self, index: u32) {
        let bounds = self.processors[index as usize].bounds(&self.context.config);
        if self.minima.set(index as usize, bounds.gvt) || self.context.now() == WallTime::ZERO {
            self.note_network(index as usize, RecordKind::Report(bounds.gvt));
        }
        self.horizons.set(index as usize, bounds.horizon);
        if let Some(driver) = &mut self.gvt_driver {
            driver.processor_changed(index as usize, &self.processors[index as usize], self.context.now());
        }
        if let Some(snapshot) = &mut self.snapshot {
            snapshot.mark_stale(index);
        }
    }

    fn note_network(&mut self, index: usize, kind: RecordKind) {
        self.processors[index].note_network(kind, self.processors.len(), self.context.recorder());
    }

    fn begin(&mut self, index: u32) -> Result<()> {
        let processor = &mut self.processors[index as usize];
        processor.begin(&mut self.context)?;
        let wake_time = processor.task().map(|task| task.due).or(processor.alarm());
        if processor.task().is_some_and(|task| task.due == WallTime::NEVER) {
            return Err(Error::Input("the costs are so large that the wall clock overflows".to_owned()));
        }
        self.wake_times.set(index as usize, (wake_time.unwrap_or(WallTime::NEVER), index));
        self.starts
            .set(index as usize, (if processor.task().is_some() { Stamp::NEVER } else { processor.next() }, index));
        let is_coordinated =
            self.context.coordinator.as_ref().is_some_and(|coordinator| coordinator.controls_gateways());
        let needs_bounds = if is_coordinated { processor.is_blocked() } else { processor.awaits_gvt() };
        if needs_bounds && !std::mem::replace(&mut self.is_awaiting_gvt[index as usize], true) {
            self.awaiting_gvt.push(index);
        }
        self.publish(index);
        self.dispatch();
        Ok(())
    }

    fn dispatch(&mut self) {
        if self.context.outbox.is_empty() {
            return;
        }
        let mut outbox = std::mem::take(&mut self.context.outbox);
        if let Some(driver) = &mut self.gvt_driver {
            outbox.iter_mut().for_each(|envelope| driver.sent(envelope));
        }
        for envelope in outbox.drain(..) {
            // A delivery only queues, so it can go ahead of this instant's other completions.
            if envelope.arrives == self.context.now() && self.transit.is_empty() {
                self.deliver(envelope);
            } else {
                if let Some(snapshot) = &mut self.snapshot {
                    snapshot.sent(&envelope, &self.context.config);
                    snapshot.mark_stale(self.addresses[envelope.to.index()].processor);
                }
                self.transit.hold(envelope);
            }
        }
        debug_assert!(self.context.outbox.is_empty(), "a delivery only queues");
        self.context.outbox = outbox;
    }

    fn deliver(&mut self, envelope: Envelope) {
        if let Some(driver) = &mut self.gvt_driver {
            driver.received(&envelope, &mut self.context);
        }
        let Address { processor, slot } = self.addresses[envelope.to.index()];
        let receiver = &mut self.processors[processor as usize];
        let matters = match envelope.contents {
            Contents::Promise { from, stamp, serial } => {
                receiver.deliver_promise(slot, from, stamp, serial, &mut self.context)
            }
            _ => {
                receiver.deliver(slot, envelope, &mut self.context);
                true
            }
        };
        if matters {
            self.changed(processor);
        }
    }

    /// Computes true GVT, and lets LPs see the GVT updates whose latency has passed.
    fn reduce(&mut self) -> Result<()> {
        let in_flight = GvtBounds::both(self.transit.lowest_stamp());
        if std::mem::replace(&mut self.in_flight, in_flight.gvt) != in_flight.gvt {
            self.note_network(0, RecordKind::InFlight(in_flight.gvt));
        }
        let bounds = GvtBounds { gvt: self.minima.min(), horizon: self.horizons.min() }.min(in_flight);
        let statuses =
            self.snapshot.as_mut().map(|snapshot| snapshot.take_changes(&self.processors)).unwrap_or_default();
        if bounds != self.true_bounds || !statuses.is_empty() {
            if bounds.gvt != self.true_bounds.gvt {
                self.context.recorder().note(RecordKind::Gvt(bounds.gvt));
            }
            self.true_bounds = bounds;
            self.changes.advance(bounds.gvt.time, &mut self.processors, &mut self.context);
            self.updates.push_back(DelayedUpdate {
                due: self.context.now() + self.context.config.settings.latency,
                bounds,
                statuses,
            });
        }
        if self.context.review_due().is_some_and(|due| due <= self.context.now()) {
            let woken = self.context.review(|_| true);
            self.wake_lanes(woken);
        }
        while let Some(update) = self.updates.pop_front_if(|update| update.due <= self.context.now()) {
            self.receive_update(update)?;
        }
        Ok(())
    }

    fn receive_update(&mut self, DelayedUpdate { bounds, statuses, .. }: DelayedUpdate) -> Result<()> {
        let is_new_bounds = bounds != self.context.seen;
        let time_rose = bounds.gvt.time > self.context.seen.gvt.time;
        let woken = self.context.apply_statuses(bounds, statuses, |_| true);
        if time_rose && self.context.workspace.recorder.watches_network(self.processors.len()) {
            (0..self.processors.len()).for_each(|index| self.note_network(index, RecordKind::Hear(bounds.gvt)));
        }
        if is_new_bounds {
            self.wake_for_bounds();
        }
        // A snapshot changes with every event, so it wakes only the lanes that it concerns.
        self.wake_lanes(woken);
        if time_rose && self.context.recorder().is_enabled() && self.addresses.len() <= EAGER_COLLECTION_LANES {
            for (processor, index) in self.processors.iter_mut().zip(0..) {
                processor.collect_fossils(bounds.gvt, &mut self.context)?;
                self.snapshot.iter_mut().for_each(|snapshot| snapshot.mark_stale(index));
            }
        }
        Ok(())
    }

    fn wake_for_bounds(&mut self) {
        while let Some(index) = self.awaiting_gvt.pop() {
            self.is_awaiting_gvt[index as usize] = false;
            self.wake(index);
        }
    }

    fn wake_lanes(&mut self, lanes: Vec<LaneId>) {
        for lane in lanes {
            let index = self.addresses[lane.index()].processor;
            if self.processors[index as usize].awaits_gvt() {
                self.wake(index);
            }
        }
    }

    fn wake(&mut self, index: u32) {
        self.processors[index as usize].gvt_changed();
        self.changed(index);
    }

    /// Moves the clock to the next instant at which anything happens. With none, it is a deadlock.
    fn tick(&mut self) -> Result<()> {
        let others = self.transit.next_arrival().into_iter().chain(self.updates.front().map(|update| update.due));
        let next = others.chain(self.context.review_due()).fold(self.wake_times.min().0, WallTime::min);
        // A GVT algorithm's rounds go on for ever, and end no deadlock but that of its own barrier.
        let driver = self.gvt_driver.as_ref().filter(|driver| next != WallTime::NEVER || driver.has_stopped_lanes());
        let next = driver.and_then(GvtDriver::next_due).map_or(next, |due| due.min(next));
        if next != WallTime::NEVER {
            self.context.recorder().now = next;
            return Ok(());
        }
        self.context.recorder().note(RecordKind::Deadlock);
        for index in 0..self.processors.len() {
            self.processors[index].break_deadlock(&mut self.context)?;
            self.changed(index as u32);
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn lps_at_now(&self) -> (impl Iterator<Item = &crate::timewarp::Lp>, WallTime) {
        (self.processors.iter().flat_map(Processor::processes).map(|process| &process.lp), self.context.now())
    }

    fn conclude(&mut self) -> Result<Outcome> {
        let mut lanes = vec![LaneOutcome::default(); self.addresses.len()];
        for processor in &mut self.processors {
            processor.collect_fossils(self.true_bounds.gvt, &mut self.context)?;
            processor.write_outcomes(&*self.context.config.model, &mut lanes)?;
        }
        let gvt = self.gvt_driver.as_ref().map(|driver| driver.totals).unwrap_or_default();
        let link_requests = self.context.workspace.effects.grants.all();
        Ok(Outcome { gvt, link_requests, ..Outcome::new(self.context.now(), &lanes, self.phases()) })
    }
}
