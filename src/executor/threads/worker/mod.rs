//! One worker thread: take what has arrived, work, and answer the reduction network.
//!
//! This is what all workers do. How one chooses its next piece of work is in [`paced`] and [`flat_out`].

mod flat_out;
mod paced;

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use crossbeam_channel::{Receiver, Sender};
use crossbeam_utils::sync::Parker;

use super::clock::{Dial, Mode};
use super::control::Frontier;
use super::sharing::Sharing;
use super::throttle::Governor;
use super::{Shared, lock};
use crate::base::error::Result;
use crate::base::event::{LaneId, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::batch_order::Sweep;
use crate::executor::changes::ChangeTracker;
use crate::executor::processor::Processor;
use crate::executor::transit::Transit;
use crate::gvt::reduction::{Port, Value};
use crate::record::{Chunk, Encoder, Fact, Journal};
use crate::timewarp::process::context::{News, Surroundings};
use crate::timewarp::process::envelope::Envelope;
use crate::timewarp::{Entry, Reading};

/// Tasks between looks at the inbox and the network.
const BURST: usize = 64;
/// An unpaced worker that has work asks for GVT after this many tasks, or four per lane if more.
const TASKS_PER_ROUND: usize = 512;
/// Or after this many, if a report need not ask every lane. Fresh GVT keeps the lanes' queues in the cache.
const MOST_TASKS_PER_ROUND: usize = 1024;

/// What a worker has found on looking round.
#[derive(Clone, Copy)]
struct Status {
    dial: Dial,
    /// A round is waiting for its report.
    is_asked: bool,
    /// The user is holding it still.
    is_held: bool,
}

/// What a worker tells the network, and what comes back for all together.
#[derive(Clone, Copy)]
struct Report {
    reading: Reading,
    /// Nothing has happened since the last round, and nothing is due to.
    quiet: bool,
}

impl Report {
    fn encode(self) -> Value {
        [self.reading.gvt.to_words(), self.reading.horizon.to_words(), [self.quiet.into(), 0]]
    }

    fn decode([gvt, horizon, [quiet, _]]: Value) -> Self {
        Self {
            reading: Reading { gvt: Stamp::from_words(gvt), horizon: Stamp::from_words(horizon) },
            quiet: quiet == 1,
        }
    }

    /// GVT can dip when a message is counted a second time; the higher one still holds.
    fn news(self, earlier: &News, shared: &Shared, takes_census: bool) -> News {
        let reading = Reading { gvt: self.reading.gvt.max(earlier.reading.gvt), ..self.reading };
        News { reading, census: takes_census.then(|| shared.census.published()).flatten() }
    }
}

fn hand_over(journal: &mut Journal, reader: &Sender<Chunk>) {
    // This fails only once the run is over for the reader.
    journal.encoder.as_mut().and_then(Encoder::take).into_iter().for_each(|chunk| _ = reader.send(chunk));
}

pub struct Worker<'a> {
    index: usize,
    shared: &'a Shared,
    processor: Processor,
    sweep: Sweep,
    world: Surroundings,
    port: Port<'a>,
    parker: Parker,
    sharing: Sharing,
    inbox: Receiver<Vec<Envelope>>,
    records: Sender<Chunk>,
    transit: Transit,
    /// Envelopes for other workers, by worker, and the workers that have any.
    outgoing: Vec<Vec<Envelope>>,
    addressees: Vec<u32>,
    /// For a census, what has been sent to other workers since the last report.
    sent: Vec<Entry>,
    /// The lowest stamp sent to another worker since the last report.
    sent_floor: Stamp,
    /// The network's latest reading, and those that the latency still hides from the LPs.
    latest: News,
    news: VecDeque<(WallTime, News)>,
    /// Something has happened since the last report.
    stirred: bool,
    /// The last report was stirred, so the next may be higher or quiet.
    owes_round: bool,
    tasks_since_report: usize,
    tasks_per_round: usize,
    /// Since the governor last reviewed them.
    tasks: u32,
    /// Only where nothing else holds LPs back.
    governor: Option<Governor>,
    /// Something has come that may give a lane work, or spoil the work in progress.
    must_look: bool,
    changes: ChangeTracker,
    /// The number of the last halt that it obeyed.
    obeyed: u64,
    /// The latest horizon that it has reported, on which other workers may be relying.
    promised: VirtualTime,
}

impl<'a> Worker<'a> {
    pub fn new(
        index: usize,
        shared: &'a Shared,
        processor: Processor,
        world: Surroundings,
        parker: Parker,
        inbox: Receiver<Vec<Envelope>>,
        records: Sender<Chunk>,
    ) -> Self {
        let has_agents = processor.processes().iter().any(|process| process.has_agent());
        let most_tasks = if has_agents { usize::MAX } else { MOST_TASKS_PER_ROUND };
        Self {
            index,
            shared,
            governor: (!shared.is_paced() && !has_agents).then(Governor::new),
            tasks_per_round: (4 * processor.processes().len()).clamp(TASKS_PER_ROUND, most_tasks),
            tasks: 0,
            sweep: Sweep::new(&*world.rules.model, processor.processes()),
            processor,
            sent: vec![Entry::EMPTY; if world.rules.takes_census { shared.addresses.len() } else { 0 }],
            world,
            port: shared.network.port(index),
            parker,
            sharing: Sharing::new(shared.workers_per_core),
            inbox,
            records,
            transit: Transit::default(),
            outgoing: shared.inboxes.iter().map(|_| Vec::new()).collect(),
            addressees: Vec::new(),
            sent_floor: Stamp::NEVER,
            latest: News::NONE,
            news: VecDeque::new(),
            stirred: true,
            owes_round: false,
            tasks_since_report: 0,
            must_look: true,
            changes: ChangeTracker::new(shared.first_setup.clone()),
            obeyed: 0,
            promised: VirtualTime::ZERO,
        }
    }

    pub fn run(mut self) -> Result<Processor> {
        match &self.shared.timetable {
            Some(timetable) => self.run_paced(timetable)?,
            None => self.run_flat_out()?,
        }
        Ok(self.processor)
    }

    /// Takes in GVT, mail and orders. Gives `None` once the run is over.
    fn catch_up(&mut self) -> Result<Option<Status>> {
        self.shared.watermarks[self.index].store(self.world.now());
        let result = self.port.hear().map(Report::decode);
        // Before the inbox is emptied, so that the report misses no message.
        let is_asked = self.port.is_asked();
        let mail: Vec<_> = self.inbox.try_iter().take(self.inbox.len() + 1).collect();
        self.obey_orders()?;
        let dial = self.read_clock();
        if dial.mode == Mode::Stopped {
            return Ok(None);
        }
        if let Some(result) = result {
            self.hear(result)?;
        }
        if self.latest.reading.gvt.time >= self.world.rules.end {
            self.show_readings()?;
            self.processor.collect_fossils(self.latest.reading.gvt, &mut self.world)?;
            self.flush();
            return Ok(None);
        }
        self.deliver_arrivals(mail);
        let is_held = self.shared.held.load(Ordering::Relaxed) == self.index;
        if is_held {
            self.processor.stall(&mut self.world);
        }
        Ok(Some(Status { dial, is_asked, is_held }))
    }

    fn read_clock(&mut self) -> Dial {
        let dial = self.shared.clock.read();
        let journal = self.world.journal();
        // Flat out, the journal reads the time itself, and may have gone a little past a pause.
        journal.now = journal.now.max(self.shared.instant(dial.now));
        journal.stopwatch.iter_mut().for_each(|stopwatch| stopwatch.set(dial.now));
        dial
    }

    fn obey_orders(&mut self) -> Result<()> {
        if !self.shared.orders.are_new(self.obeyed) {
            return Ok(());
        }
        let gvt = self.latest.reading.gvt.time;
        let lanes = self.processor.processes().iter().map(|process| process.furthest());
        let overseer = self.world.overseer.as_ref().map(|overseer| overseer.furthest_promise());
        let furthest = lanes.chain(overseer).fold(gvt.max(self.promised), VirtualTime::max);
        let setup = self.shared.orders.obey(&mut self.obeyed, Frontier { gvt, furthest });
        self.must_look = true;
        self.changes.follow(setup, &mut self.processor, &mut self.world)
    }

    /// Takes a round's result, which the LPs see only after the latency.
    fn hear(&mut self, result: Report) -> Result<()> {
        self.shared.keep_in_step(self.world.journal());
        let news = result.news(&self.latest, self.shared, self.world.rules.takes_census);
        if news != self.latest {
            self.latest = news.clone();
            self.changes.advance(news.reading.gvt.time, std::slice::from_mut(&mut self.processor), &mut self.world);
            let due = self.world.now() + self.world.rules.settings.latency;
            // An instant can take several rounds, of which the first may count a message twice. But the
            // workers' copies of an overseer agree only if each hears every census.
            self.news.pop_back_if(|(earlier, _)| *earlier == due && !self.world.rules.takes_census);
            self.news.push_back((due, news));
        } else if result.quiet {
            self.processor.recover(&mut self.world)?;
            self.stirred = true;
        }
        Ok(())
    }

    /// Shows the LPs the readings whose latency has passed, and holds a review that is due.
    fn show_readings(&mut self) -> Result<()> {
        let (shared, index) = (self.shared, self.index);
        let is_own = |lane: LaneId| shared.addresses[lane.index()].processor as usize == index;
        if self.world.review_due().is_some_and(|due| due <= self.world.now()) {
            self.world.review(is_own);
            self.reading_rose();
        }
        while let Some((_, news)) = self.news.pop_front_if(|(due, _)| *due <= self.world.now()) {
            let reading = news.reading;
            self.world.hear(news, is_own);
            if let Some(governor) = &mut self.governor {
                let (tasks, undone) = (std::mem::take(&mut self.tasks), std::mem::take(&mut self.world.undone));
                governor.review(reading.gvt.time, self.processor.next().time, tasks, undone);
            }
            self.processor.note_network(Fact::Hear(reading.gvt), self.shared.inboxes.len(), self.world.journal());
            self.reading_rose();
            if self.shared.is_paced() {
                self.processor.collect_fossils(reading.gvt, &mut self.world)?;
            }
        }
        Ok(())
    }

    fn reading_rose(&mut self) {
        self.stirred = true;
        self.must_look |= self.processor.awaits_reading();
        self.processor.reading_rose();
    }

    fn deliver_arrivals(&mut self, mail: Vec<Vec<Envelope>>) {
        let slots = mail.iter().flatten().map(|envelope| self.shared.addresses[envelope.to.index()].slot);
        self.processor.prefetch_for_delivery(slots);
        for envelope in mail.into_iter().flatten() {
            self.stirred = true;
            self.take_in(envelope);
        }
        while let Some(envelope) = self.transit.release(self.world.now()) {
            self.stirred = true;
            self.deliver(envelope);
        }
    }

    /// Delivers an envelope for a lane here, unless it has yet to arrive or would overtake one.
    #[inline(always)]
    fn take_in(&mut self, envelope: Envelope) {
        if envelope.arrives <= self.world.now() && self.transit.is_empty() {
            self.deliver(envelope);
        } else {
            self.transit.hold(envelope);
        }
    }

    #[inline(always)]
    fn deliver(&mut self, envelope: Envelope) {
        self.must_look = true;
        self.processor.deliver(self.shared.addresses[envelope.to.index()].slot, envelope, &mut self.world);
    }

    /// Drops work that an arrival has spoiled, and starts more if there is none.
    fn begin(&mut self) -> Result<()> {
        self.stirred |= self.processor.task().is_none() && self.processor.is_due(self.world.now());
        self.stirred |= self.processor.begin(&mut self.world)?;
        Ok(())
    }

    fn dispatch(&mut self) {
        if !self.world.outbox.is_empty() {
            let mut outbox = std::mem::take(&mut self.world.outbox);
            outbox.drain(..).for_each(|envelope| self.route(envelope));
            self.world.outbox = outbox;
        }
    }

    #[inline(always)]
    fn route(&mut self, envelope: Envelope) {
        let worker = self.shared.addresses[envelope.to.index()].processor;
        if worker as usize == self.index {
            return self.take_in(envelope);
        }
        self.sent_floor = self.sent_floor.min(envelope.floor());
        if self.world.rules.takes_census {
            self.world.rules.count_in_flight(&envelope, &mut self.sent);
        }
        let batch = &mut self.outgoing[worker as usize];
        if batch.is_empty() {
            batch.reserve(BURST / 4);
            self.addressees.push(worker);
        }
        batch.push(envelope);
    }

    /// Hands over records and then envelopes, so that a cause is always read before its effect.
    fn flush(&mut self) {
        hand_over(self.world.journal(), &self.records);
        for worker in self.addressees.drain(..) {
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

    /// When the next envelope or reading that is on its way here arrives.
    fn next_delivery(&self) -> Option<WallTime> {
        self.transit
            .next_arrival()
            .into_iter()
            .chain(self.news.front().map(|(due, _)| *due))
            .chain(self.world.review_due())
            .min()
    }

    fn report(&mut self) {
        let in_flight = self.transit.floor().min(std::mem::replace(&mut self.sent_floor, Stamp::NEVER));
        let reading = self.processor.reading(&self.world.rules).min(Reading::both(in_flight));
        if self.world.rules.takes_census {
            self.processor.count(&mut self.sent);
            self.transit.iter().for_each(|envelope| self.world.rules.count_in_flight(envelope, &mut self.sent));
            self.shared.census.add(&self.sent);
            self.sent.fill(Entry::EMPTY);
        }
        self.promised = self.promised.max(reading.horizon.time.if_finite());
        self.processor.note_network(Fact::Report(reading.gvt), self.shared.inboxes.len(), self.world.journal());
        self.flush();
        let quiet = !self.stirred && self.next_due().is_none() && !self.processor.is_due(self.world.now());
        self.owes_round = std::mem::take(&mut self.stirred);
        self.tasks_since_report = 0;
        let Self { shared, world, records, latest: earlier, .. } = self;
        shared.keep_in_step(world.journal());
        let completed = self.port.report(Report { reading, quiet }.encode(), |result| {
            let (result, journal) = (Report::decode(result), &mut world.workspace.journal);
            journal.now = journal.now.max(shared.instant(shared.clock.read().now));
            shared.keep_in_step(journal);
            if world.rules.takes_census {
                shared.census.publish();
            }
            if result.quiet && result.news(earlier, shared, world.rules.takes_census) == *earlier {
                journal.note(Fact::Deadlock);
            } else if result.reading.gvt > earlier.reading.gvt {
                journal.note(Fact::Gvt(result.reading.gvt));
            }
            if result.reading.gvt.time >= world.rules.end {
                shared.finished_at.get_or_init(|| journal.now);
            }
            hand_over(journal, records);
        });
        if completed {
            self.shared.wake_all();
        }
    }

    /// Sends what it has, reports if it `is_asked`, and asks for a round if it has news and it `is_time`.
    fn answer_network(&mut self, is_asked: bool, is_time: bool) {
        self.flush();
        if is_asked {
            self.report();
        }
        if (self.stirred || self.owes_round) && is_time && self.port.request() {
            self.shared.wake_all();
        }
    }

    /// Sleeps until it is woken, or `until` comes on a running clock.
    fn sleep(&mut self, dial: Dial, until: Option<WallTime>) {
        self.shared.watermarks[self.index].store(WallTime::NEVER);
        match until.filter(|_| dial.is_running()) {
            Some(due) => self.parker.park_timeout(dial.until(due)),
            None => self.parker.park(),
        }
    }
}
