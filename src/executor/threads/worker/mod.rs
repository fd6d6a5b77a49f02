//! One worker thread: take what has arrived, work, and answer the reduction network.
//!
//! This is what all workers do. How one chooses its next piece of work is in [`paced`] and [`flat_out`],
//! and its part in finding GVT is in [`rounds`].

mod flat_out;
mod gvt_algorithm;
mod paced;
mod rounds;

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use crossbeam_channel::{Receiver, Sender};
use crossbeam_utils::sync::Parker;
use gvt_algorithm::WorkerGvt;

use super::clock::{ClockSnapshot, Mode};
use super::control::{Frontier, Revision};
use super::sharing::CoreSharing;
use super::throttle::Throttle;
use super::{Shared, lock};
use crate::base::error::Result;
use crate::base::event::Stamp;
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::batch_order::BatchOrder;
use crate::executor::changes::ChangeTracker;
use crate::executor::processor::Processor;
use crate::executor::transit::Transit;
use crate::gvt::reduction::Port;
use crate::record::{RecordBatch, Recorder};
use crate::timewarp::hooks::LpStatus;
use crate::timewarp::process::{Envelope, GvtUpdate, WorkerContext};

/// Tasks between looks at the inbox and the network.
const BURST: usize = 64;
/// An unpaced worker that has work asks for GVT after this many tasks, or four per lane if more.
const TASKS_PER_ROUND: usize = 512;
/// Or after this many, if a report need not ask every lane. Fresh GVT keeps the lanes' queues in the cache.
const MOST_TASKS_PER_ROUND: usize = 1024;

/// What a worker has found by polling.
#[derive(Clone, Copy)]
struct Status {
    clock: ClockSnapshot,
    /// A round is waiting for its report.
    is_asked: bool,
    /// The user is holding it still.
    is_held: bool,
}

fn hand_over(recorder: &mut Recorder, reader: &Sender<RecordBatch>) {
    // This fails only once the run is over for the reader.
    recorder.take_batch().into_iter().for_each(|batch| _ = reader.send(batch));
}

fn hand_over_if_due(recorder: &mut Recorder, reader: &Sender<RecordBatch>) {
    if !recorder.can_wait() {
        hand_over(recorder, reader);
    }
}

/// One thread of the pool, with the processor that it runs.
pub struct Worker<'a> {
    index: usize,
    shared: &'a Shared,
    processor: Processor,
    batch: BatchOrder,
    context: WorkerContext,
    port: Port<'a>,
    /// If the run has a GVT algorithm.
    gvt: Option<Box<WorkerGvt>>,
    parker: Parker,
    sharing: CoreSharing,
    inbox: Receiver<Vec<Envelope>>,
    records: Sender<RecordBatch>,
    transit: Transit,
    /// Envelopes for other workers, by worker, and the workers that have any.
    outgoing: Vec<Vec<Envelope>>,
    receivers: Vec<u32>,
    /// For a snapshot, what has been sent to other workers since the last report.
    sent: Vec<LpStatus>,
    /// The lowest stamp sent to another worker since the last report.
    sent_minimum: Stamp,
    /// The network's latest GVT update, and those that the latency still hides from the LPs.
    latest: GvtUpdate,
    delayed_updates: VecDeque<(WallTime, GvtUpdate)>,
    /// How many updates the LPs have seen, and the revisions that the coordinator gets after a later one.
    updates_seen: u64,
    revisions: VecDeque<Revision>,
    /// Something has happened since the last report.
    has_worked: bool,
    /// Something happened before the last report, so the next may be higher or quiet.
    needs_another_round: bool,
    tasks_since_report: usize,
    tasks_per_round: usize,
    /// Since the throttle last reviewed them.
    tasks: u32,
    /// Only where nothing else holds LPs back.
    throttle: Option<Throttle>,
    /// Something has come that may give a lane work, or invalidate the work in progress.
    must_look: bool,
    changes: ChangeTracker,
    /// The number of the last halt that it took part in.
    last_halt: u64,
    /// The latest horizon that it has reported, on which other workers may be relying.
    promised: VirtualTime,
}

impl<'a> Worker<'a> {
    pub fn new(
        index: usize,
        shared: &'a Shared,
        processor: Processor,
        context: WorkerContext,
        parker: Parker,
        inbox: Receiver<Vec<Envelope>>,
        records: Sender<RecordBatch>,
    ) -> Self {
        let has_policies = processor.processes().iter().any(|process| process.has_policy());
        let most_tasks = if has_policies { usize::MAX } else { MOST_TASKS_PER_ROUND };
        Self {
            index,
            shared,
            throttle: (!shared.is_paced() && !has_policies).then(Throttle::new),
            tasks_per_round: (4 * processor.processes().len()).clamp(TASKS_PER_ROUND, most_tasks),
            tasks: 0,
            gvt: WorkerGvt::new(index, shared, &processor, &context.config),
            batch: BatchOrder::new(&*context.config.model, processor.processes(), shared.inboxes.len() == 1),
            processor,
            sent: vec![LpStatus::EMPTY; if context.config.takes_snapshot { shared.addresses.len() } else { 0 }],
            context,
            port: shared.network.port(index),
            parker,
            sharing: CoreSharing::new(shared.workers_per_core),
            inbox,
            records,
            transit: Transit::default(),
            outgoing: shared.inboxes.iter().map(|_| Vec::new()).collect(),
            receivers: Vec::new(),
            sent_minimum: Stamp::NEVER,
            latest: GvtUpdate::NONE,
            delayed_updates: VecDeque::new(),
            updates_seen: 0,
            revisions: VecDeque::new(),
            has_worked: true,
            needs_another_round: false,
            tasks_since_report: 0,
            must_look: true,
            changes: ChangeTracker::new(shared.first_setup.clone()),
            last_halt: 0,
            promised: VirtualTime::ZERO,
        }
    }

    pub fn run(mut self) -> Result<Processor> {
        match &self.shared.timetable {
            Some(timetable) => self.run_paced(timetable)?,
            None => self.run_flat_out()?,
        }
        hand_over(self.context.recorder(), &self.records);
        self.shared.control.end_worker();
        self.hand_in_gvt_totals();
        Ok(self.processor)
    }

    /// Takes in GVT, envelopes and new parameters. Gives `None` once the run is over.
    fn poll(&mut self) -> Result<Option<Status>> {
        self.shared.watermarks[self.index].store(self.context.now());
        let result = self.port.receive_update();
        // Before the inbox is emptied, so that the report misses no message.
        let is_asked = self.port.is_asked();
        let envelopes: Vec<_> = self.inbox.try_iter().take(self.inbox.len() + 1).collect();
        self.halt_if_asked()?;
        let clock = self.read_clock();
        if clock.mode == Mode::Stopped {
            return Ok(None);
        }
        if let Some(result) = result {
            self.receive_update(result)?;
        }
        if self.latest.bounds.gvt.time >= self.context.config.end {
            self.apply_due_updates()?;
            self.processor.collect_fossils(self.latest.bounds.gvt, &mut self.context)?;
            self.flush();
            return Ok(None);
        }
        self.deliver_arrivals(envelopes);
        let is_held = self.shared.held.load(Ordering::Relaxed) == self.index;
        if is_held {
            self.processor.stall(&mut self.context);
        }
        Ok(Some(Status { clock, is_asked, is_held }))
    }

    fn read_clock(&mut self) -> ClockSnapshot {
        let clock = self.shared.clock.read();
        let recorder = self.context.recorder();
        // Flat out, the recorder reads the time itself, and may have gone a little past a pause.
        recorder.now = recorder.now.max(self.shared.instant(clock.now));
        recorder.stopwatch.iter_mut().for_each(|stopwatch| stopwatch.set(clock.now));
        clock
    }

    fn halt_if_asked(&mut self) -> Result<()> {
        if !self.shared.control.has_new_halt(self.last_halt) {
            return Ok(());
        }
        let gvt = self.latest.bounds.gvt.time;
        let lanes = self.processor.processes().iter().map(|process| process.furthest());
        let coordinator = self.context.coordinator.as_ref().map(|coordinator| coordinator.furthest_promise());
        let furthest = lanes.chain(coordinator).fold(gvt.max(self.promised), VirtualTime::max);
        let frontier = Frontier { gvt, furthest };
        for revision in self.shared.control.halt_worker(&mut self.last_halt, frontier, self.updates_seen) {
            // Only snapshots reach every worker one for one.
            let after_updates = if self.context.config.takes_snapshot { revision.after_updates } else { 0 };
            if self.changes.follow(&revision.setup, &mut self.processor, &mut self.context) {
                self.revisions.push_back(Revision { after_updates, ..revision });
            }
        }
        self.must_look = true;
        self.revise_coordinator()
    }

    /// Tells its copy of the coordinator of each new model that is due.
    fn revise_coordinator(&mut self) -> Result<()> {
        while let Some(revision) = self.revisions.pop_front_if(|revision| revision.after_updates <= self.updates_seen) {
            if let Some(coordinator) = &mut self.context.coordinator {
                coordinator.model_changed(&revision.setup.situation())?;
            }
        }
        Ok(())
    }

    fn deliver_arrivals(&mut self, envelopes: Vec<Vec<Envelope>>) {
        if self.gvt.is_some() {
            return self.deliver_watched(envelopes);
        }
        for batch in envelopes {
            let slots = batch.iter().map(|envelope| self.shared.addresses[envelope.to.index()].slot);
            self.processor.prefetch_for_delivery(slots);
            for envelope in batch {
                self.has_worked = true;
                self.take_in(envelope);
            }
        }
        while let Some(envelope) = self.transit.release(self.context.now()) {
            self.has_worked = true;
            self.deliver(envelope);
        }
    }

    /// Delivers an envelope for a lane here, unless it has yet to arrive or would overtake one.
    #[inline(always)]
    fn take_in(&mut self, envelope: Envelope) {
        if envelope.arrives <= self.context.now() && self.transit.is_empty() {
            self.deliver(envelope);
        } else {
            self.transit.hold(envelope);
        }
    }

    #[inline(always)]
    fn deliver(&mut self, envelope: Envelope) {
        self.must_look = true;
        self.processor.deliver(self.shared.addresses[envelope.to.index()].slot, envelope, &mut self.context);
    }

    /// Drops work that an arrival has invalidated, and starts more if there is none.
    fn begin(&mut self) -> Result<()> {
        self.has_worked |= self.processor.task().is_none() && self.processor.is_due(self.context.now());
        self.has_worked |= self.processor.begin(&mut self.context)?;
        Ok(())
    }

    fn dispatch(&mut self) {
        if self.gvt.is_some() {
            self.dispatch_watched();
        } else if !self.context.outbox.is_empty() {
            let mut outbox = std::mem::take(&mut self.context.outbox);
            outbox.drain(..).for_each(|envelope| self.route(envelope));
            self.context.outbox = outbox;
        }
    }

    #[inline(always)]
    fn route(&mut self, envelope: Envelope) {
        let worker = self.shared.addresses[envelope.to.index()].processor;
        if worker as usize == self.index {
            return self.take_in(envelope);
        }
        self.sent_minimum = self.sent_minimum.min(envelope.lowest_stamp());
        if self.context.config.takes_snapshot {
            self.context.config.count_in_flight(&envelope, &mut self.sent);
        }
        let batch = &mut self.outgoing[worker as usize];
        if batch.is_empty() {
            batch.reserve(BURST / 4);
            self.receivers.push(worker);
        }
        batch.push(envelope);
    }

    /// Hands over records and then envelopes, so that a cause is always read before its effect.
    fn flush(&mut self) {
        let recorder = self.context.recorder();
        hand_over_if_due(recorder, &self.records);
        if recorder.summariser.is_some() && self.shared.wants_only_summaries.load(Ordering::Relaxed) {
            recorder.encoder = None;
        }
        self.publish_minimum();
        self.flush_gvt_messages();
        for worker in self.receivers.drain(..) {
            let batch = std::mem::take(&mut self.outgoing[worker as usize]);
            let first_arrival = |batch: &[Envelope]| batch.iter().map(|envelope| envelope.arrives).min();
            let place = self.shared.timetable.as_ref().and_then(|timetable| Some((timetable, first_arrival(&batch)?)));
            // This fails only once the run is over for that worker.
            let _ = self.shared.inboxes[worker as usize].send(batch);
            if let Some((timetable, arrival)) = place {
                lock(timetable).expect_delivery(worker as usize, arrival);
            }
            self.shared.unparkers[worker as usize].unpark();
        }
    }

    /// When this worker next has something to do without being woken.
    fn next_due(&self) -> Option<WallTime> {
        let work = self.processor.task().map(|task| task.due).or(self.processor.alarm());
        work.into_iter().chain(self.next_delivery()).min()
    }

    /// When the next envelope or GVT update that is on its way here arrives.
    fn next_delivery(&self) -> Option<WallTime> {
        self.transit
            .next_arrival()
            .into_iter()
            .chain(self.delayed_updates.front().map(|(due, _)| *due))
            .chain(self.context.review_due())
            .min()
    }

    /// Sleeps until it is woken, or `until` comes on a running clock.
    fn sleep(&mut self, clock: ClockSnapshot, until: Option<WallTime>) {
        self.shared.watermarks[self.index].store(WallTime::NEVER);
        match until.filter(|_| clock.is_running()) {
            Some(due) => self.parker.park_timeout(clock.until(due)),
            None => self.parker.park(),
        }
    }
}
