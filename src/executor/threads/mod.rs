//! A pool of worker threads that really runs the protocol.
//!
//! *Paced*, a unit of cost is slept for a set real time, and a [`timetable`] keeps ties in order. *Flat out*,
//! costs are ignored, and the wall clock counts real microseconds. This file is the side of the pool's
//! owner, who starts it, pauses it and reads its records. [`worker`] is the other side.

mod clock;
mod control;
mod gvt_exchange;
mod sharing;
mod throttle;
mod timetable;
mod worker;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};

use clock::{Clock, Mode};
use control::RunControl;
pub use control::{Frontier, Halt};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use crossbeam_utils::CachePadded;
use crossbeam_utils::atomic::AtomicCell;
use crossbeam_utils::sync::{Parker, Unparker};
use gvt_exchange::GvtExchange;
use timetable::Timetable;
use web_time::{Duration, Instant};
use worker::Worker;

use super::outcome::Outcome;
use super::processor::{Address, Processor, addresses, share_out};
use super::setup::{InitialLanes, Setup};
use crate::base::error::{Error, Result};
use crate::base::event::LaneId;
use crate::base::job::{self, Progress};
use crate::base::time::WallTime;
use crate::gvt::reduction::ReductionNetwork;
use crate::gvt::snapshot::GlobalSnapshot;
use crate::model::Grants;
use crate::record::summary::Resolution;
use crate::record::{Detail, Encoder, Merge, Record, RecordBatch, Recorder, Sink, Stopwatch, Summariser};
use crate::timewarp::process::{Envelope, WorkerContext};
use crate::timewarp::{LaneOutcome, Phases};

/// The most threads that one run starts.
pub const MOST_WORKERS: usize = 256;
/// Batches of records that may wait for the reader, for each busy core, before workers wait too.
/// Flat out, that is a few frames' worth.
const BATCHES_IN_FLIGHT: usize = 4096;
/// A window takes them only once in a frame, so it needs room for this many times as many.
const SUMMARISED_FACTOR: usize = 3;
/// How long the reader lets batches gather before it takes them.
const BATCH_DELAY: Duration = Duration::from_millis(2);
/// How long the owner waits for the workers to halt. One that is waiting for its records to be read cannot.
const HALT_TIMEOUT: Duration = Duration::from_millis(25);
const NOBODY: usize = usize::MAX;
const UNPACED_UNIT: Duration = Duration::from_micros(1);

/// How to set up the workers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pool {
    /// By default one per LP when paced, and one per core when not.
    pub workers: Option<usize>,
    /// The real time that a unit of cost lasts. Zero runs flat out.
    pub pace: Duration,
    pub start_paused: bool,
}

/// What the workers and their owner share.
struct Shared {
    clock: Clock,
    /// If the run is paced.
    timetable: Option<Mutex<Timetable>>,
    /// How many workers compete for each core. Paced workers mostly sleep, and do not.
    workers_per_core: u32,
    cores: usize,
    network: ReductionNetwork,
    gvt_exchange: GvtExchange,
    addresses: Vec<Address>,
    snapshot: GlobalSnapshot,
    grants: Arc<Grants>,
    inboxes: Vec<Sender<Vec<Envelope>>>,
    unparkers: Vec<Unparker>,
    /// No worker will yet hand over a record from before its watermark.
    watermarks: Vec<CachePadded<AtomicCell<WallTime>>>,
    /// The latest time on any worker's recorder as it reported. A recorder can run a little past a
    /// pause, and a round's result must still be noted after all that led to it.
    reported_at: AtomicCell<WallTime>,
    first_setup: Arc<Setup>,
    control: RunControl,
    /// The worker that the user is holding still, or [`NOBODY`].
    held: AtomicUsize,
    finished_at: OnceLock<WallTime>,
    /// The owner has no use for more than the summaries.
    wants_only_summaries: AtomicBool,
}

/// A worker that panics stops the run, so what it left behind a lock does no harm.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    fn is_paced(&self) -> bool {
        self.timetable.is_some()
    }

    /// The time to record when the real clock says `now`. Nothing will be recorded before it.
    fn instant(&self, now: WallTime) -> WallTime {
        self.timetable.as_ref().map_or(now, |timetable| lock(timetable).advance(now))
    }

    /// Brings `recorder` and the time of the latest report up to the later of the two.
    fn sync_recorder_time(&self, recorder: &mut Recorder) {
        if recorder.is_enabled() {
            let (Ok(before) | Err(before)) =
                self.reported_at.fetch_update(|at| (at < recorder.now).then_some(recorder.now));
            recorder.now = recorder.now.max(before);
        }
    }

    fn wake_all(&self) {
        self.unparkers.iter().for_each(Unparker::unpark);
    }

    fn set_mode(&self, mode: Mode) {
        self.clock.set_mode(mode);
        self.wake_all();
    }
}

/// A recorder that holds the `records` from before the workers start, as a worker's would.
fn first_recorder(records: &[Record], resolution: Option<Resolution>) -> Recorder {
    let mut recorder = Recorder::new(Detail::Events);
    recorder.encoder = Some(Encoder::default());
    recorder.summariser = resolution.map(Summariser::of_all_lanes);
    for record in records {
        recorder.now = record.wall;
        recorder.lane = record.lane;
        recorder.note(record.kind);
    }
    recorder
}

/// What the workers have handed over since they were last asked.
pub struct Delivery {
    pub batches: Vec<RecordBatch>,
    /// No chunk that is still to come has a record from before this.
    pub watermark: WallTime,
    /// Once they have ended.
    pub ending: Option<Result<Outcome>>,
}

/// A live run. Dropping it stops the workers and waits for them.
pub struct Threads {
    shared: Arc<Shared>,
    phases: Phases,
    workers: Vec<JoinHandle<Result<Processor>>>,
    batches: Receiver<RecordBatch>,
    /// Records that some worker may yet precede.
    merge: Merge,
    delivered_until: WallTime,
    #[cfg(test)]
    _watchdog: super::tests::Watchdog,
}

impl Threads {
    pub fn start(setup: &Setup, pool: Pool, detail: Detail) -> Result<Self> {
        let mut recorder = Recorder::new(detail);
        let paced = !pool.pace.is_zero();
        let InitialLanes { config, phases, groups } =
            job::wait(setup.launch(&mut recorder, !paced, &Progress::default()))?;
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let count = pool.workers.unwrap_or(if paced { MOST_WORKERS } else { cores });
        let groups = share_out(groups, count.clamp(1, MOST_WORKERS));
        let parkers: Vec<Parker> = groups.iter().map(|_| Parker::new()).collect();
        // Inboxes need no bound of their own: each LP may hold only so many uncommitted events.
        let (inboxes, receivers): (_, Vec<_>) = groups.iter().map(|_| crossbeam_channel::unbounded()).unzip();
        let first_setup = Arc::new(setup.clone());
        let shared = Arc::new(Shared {
            clock: Clock::new(if paced { pool.pace } else { UNPACED_UNIT }),
            timetable: paced.then(|| Mutex::new(Timetable::new(groups.len()))),
            workers_per_core: if paced { 1 } else { groups.len().div_ceil(cores) as u32 },
            cores,
            network: ReductionNetwork::new(groups.len()),
            gvt_exchange: GvtExchange::new(groups.len()),
            addresses: addresses(groups.iter().map(Vec::as_slice)),
            snapshot: GlobalSnapshot::default(),
            grants: config.grants.clone().unwrap_or_default(),
            inboxes,
            unparkers: parkers.iter().map(|parker| parker.unparker().clone()).collect(),
            watermarks: groups.iter().map(|_| CachePadded::default()).collect(),
            reported_at: AtomicCell::default(),
            control: RunControl::new(first_setup.clone()),
            first_setup,
            held: AtomicUsize::new(NOBODY),
            finished_at: OnceLock::new(),
            wants_only_summaries: AtomicBool::new(false),
        });
        let busy_cores = if paced || !recorder.is_enabled() { 1 } else { groups.len().clamp(1, cores) };
        let resolution = (detail == Detail::Summaries && !paced).then(|| Resolution::flat_out(shared.addresses.len()));
        let frames = if resolution.is_some() { SUMMARISED_FACTOR } else { 1 };
        let (records, batches) = crossbeam_channel::bounded(BATCHES_IN_FLIGHT * busy_cores * frames);
        let mut first = first_recorder(&recorder.records, resolution);
        first.take_batch().into_iter().for_each(|batch| _ = records.send(batch));
        let positions = first.summariser.map(|summariser| summariser.positions()).unwrap_or_default();
        let mut run = Self {
            shared,
            phases,
            workers: Vec::new(),
            batches,
            merge: Merge::default(),
            delivered_until: WallTime::ZERO,
            #[cfg(test)]
            _watchdog: super::tests::Watchdog::start(),
        };

        for (index, ((group, parker), inbox)) in groups.into_iter().zip(parkers).zip(receivers).enumerate() {
            let shared = run.shared.clone();
            let records = records.clone();
            let mut context = WorkerContext::new(config.clone(), run.phases.clone(), Recorder::new(detail));
            context.recorder().encoder = Some(Encoder::default());
            let own = || group.iter().map(|process| positions[process.lp.lane().index()]).collect();
            context.recorder().summariser = resolution.map(|resolution| Summariser::new(resolution, own()));
            context.recorder().stopwatch = (!paced && recorder.is_enabled()).then(Stopwatch::start);
            let work = move || {
                let run = || Worker::new(index, &shared, Processor::new(group), context, parker, inbox, records).run();
                let result = catch_unwind(AssertUnwindSafe(run))
                    .unwrap_or_else(|panic| Err(Error::from_panic(&format!("worker {index}"), &*panic)));
                if result.is_err() {
                    shared.set_mode(Mode::Stopped);
                }
                shared.watermarks[index].store(WallTime::NEVER);
                result
            };
            let spawned = thread::Builder::new().name(format!("worker {index}")).spawn(work);
            let refusal = |error| Error::Failure(format!("could not start worker {index}: {error}; use fewer workers"));
            run.workers.push(spawned.map_err(refusal)?);
        }
        if !pool.start_paused {
            run.resume();
        }
        Ok(run)
    }

    pub fn phases(&self) -> &Phases {
        &self.phases
    }

    pub fn workers(&self) -> usize {
        self.shared.inboxes.len()
    }

    /// Whether the workers leave no core for their reader.
    pub fn fills_the_machine(&self) -> bool {
        self.workers() >= self.shared.cores
    }

    /// Halts the workers and the wall clock. Messages that have arrived are still queued.
    pub fn pause(&self) {
        self.shared.set_mode(Mode::Paused);
    }

    pub fn resume(&self) {
        self.shared.set_mode(Mode::Running);
    }

    /// Runs until exactly one event has completed, and pauses.
    pub fn step(&self) {
        self.shared.set_mode(Mode::Stepping);
    }

    /// Stalls the worker of `lane` while the others and the clock run on. `None` lets it go.
    pub fn hold(&self, lane: Option<LaneId>) {
        let worker = lane.map_or(NOBODY, |lane| self.shared.addresses[lane.index()].processor as usize);
        if self.shared.held.swap(worker, Ordering::Relaxed) != worker {
            self.shared.wake_all();
        }
    }

    /// Has workers that make summaries hand over nothing else from now on.
    pub fn keep_only_summaries(&self) {
        self.shared.wants_only_summaries.store(true, Ordering::Relaxed);
    }

    pub fn is_paused(&self) -> bool {
        self.shared.clock.read().mode == Mode::Paused
    }

    /// Changes how long a unit of cost lasts, if the run is paced.
    pub fn set_pace(&self, pace: Duration) {
        if self.shared.is_paced() && !pace.is_zero() {
            self.shared.clock.set_unit(pace);
            self.shared.wake_all();
        }
    }

    /// Halts the workers so that their setup can be changed, unless some do not answer in time.
    pub fn halt(&self) -> Option<Halt<'_>> {
        self.shared.control.halt(self.workers(), HALT_TIMEOUT, || self.shared.wake_all())
    }

    /// Moves the clock on to the next planned action. At a very slow pace, that is a clock with no real time in it.
    #[cfg(test)]
    pub fn skip_ahead(&self) {
        let Some(timetable) = &self.shared.timetable else { return };
        let next = lock(timetable).next_instant();
        if let Some(next) = next.filter(|next| *next > self.shared.clock.read().now) {
            self.shared.clock.skip_to(next);
            self.shared.wake_all();
        }
    }

    /// Whether the channel of records is full, so that workers must wait for its reader.
    #[cfg(test)]
    pub fn is_backed_up(&self) -> bool {
        self.batches.is_full()
    }

    /// The time on the workers' clock.
    #[cfg(feature = "internals")]
    pub fn now(&self) -> WallTime {
        self.shared.clock.read().now
    }

    /// Every record before this time has been handed over.
    pub fn delivered_until(&self) -> WallTime {
        self.delivered_until
    }

    /// Takes the records as the workers wrote them, waiting until `deadline` at most for some.
    pub fn collect(&mut self, deadline: Instant) -> Delivery {
        let first = self.batches.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        if matches!(first, Err(RecvTimeoutError::Disconnected)) {
            return Delivery { batches: Vec::new(), watermark: WallTime::NEVER, ending: Some(self.conclude()) };
        }
        if first.is_ok() && self.batches.len() < BATCHES_IN_FLIGHT / 4 {
            // A reader that woke for each batch would take a core from the workers.
            thread::sleep(BATCH_DELAY.min(deadline.saturating_duration_since(Instant::now())));
        }
        // In this order: a worker that is asleep now can only note something later than the clock.
        let now = self.shared.instant(self.shared.clock.read().now);
        let watermark = self.shared.watermarks.iter().map(|watermark| watermark.load()).fold(now, WallTime::min);
        let waiting = self.batches.try_iter().take(self.batches.len() + self.shared.inboxes.len());
        let batches = first.into_iter().chain(waiting).collect();
        self.delivered_until = self.delivered_until.max(watermark);
        Delivery { batches, watermark, ending: None }
    }

    /// Gives `sink` the records that are now in order, waiting until `deadline` at most for some.
    pub fn poll(&mut self, sink: &mut impl Sink, deadline: Instant) -> Result<Option<Outcome>> {
        let Delivery { batches, watermark, ending } = self.collect(deadline);
        let chunks = batches.into_iter().map(|batch| batch.chunk);
        if let Some(log) = sink.as_log() {
            chunks.for_each(|chunk| log.push(chunk));
        } else {
            chunks.for_each(|chunk| _ = self.merge.add(&chunk));
            self.merge.take_until(watermark).for_each(|record| sink.record(&record));
        }
        ending.transpose()
    }

    fn conclude(&mut self) -> Result<Outcome> {
        let join =
            |worker: JoinHandle<_>| worker.join().unwrap_or_else(|panic| Err(Error::from_panic("a worker", &*panic)));
        let results: Vec<Result<Processor>> = self.workers.drain(..).map(join).collect();
        let mut lanes = vec![LaneOutcome::default(); self.shared.addresses.len()];
        for processor in results {
            processor?.write_outcomes(&*self.shared.first_setup.model, &mut lanes)?;
        }
        let stopped = || Error::Failure("the workers stopped before the end".to_owned());
        let outcome = Outcome::new(*self.shared.finished_at.get().ok_or_else(stopped)?, &lanes, &self.phases);
        Ok(Outcome { gvt: *lock(&self.shared.gvt_exchange.totals), link_requests: self.shared.grants.all(), ..outcome })
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.shared.set_mode(Mode::Stopped);
        // Frees any worker that is waiting for its records to be read.
        self.batches = crossbeam_channel::never();
        for worker in self.workers.drain(..) {
            // Nobody is left to hear of a failure.
            let _ = worker.join();
        }
    }
}
