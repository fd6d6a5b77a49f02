//! One worker thread: take what has arrived, work, and answer the reduction network.

use std::collections::VecDeque;
use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use crossbeam_channel::{Receiver, Sender};
use crossbeam_utils::sync::Parker;

use super::Shared;
use super::clock::{Dial, Mode};
use super::governor::Governor;
use super::reduction::{Port, Value};
use super::sharing::Sharing;
use crate::error::Result;
use crate::event::Stamp;
use crate::executor::envelope::{Envelope, Parcel};
use crate::executor::process::Work;
use crate::executor::processor::Processor;
use crate::executor::surroundings::{News, Surroundings};
use crate::executor::sweep::Sweep;
use crate::executor::transit::Transit;
use crate::kernel::Sent;
use crate::protocol::{Entry, Reading};
use crate::time::WallTime;
use crate::trace::{Chunk, Encoder, Fact, Journal};

/// Tasks between looks at the inbox and the network.
const BURST: usize = 64;
/// An unpaced worker that has work asks for GVT after this many tasks, or four per lane if more.
const TASKS_PER_ROUND: usize = 512;
/// Or after this many, if a report need not ask every lane. Fresh GVT keeps the lanes' queues in the cache.
const MOST_TASKS_PER_ROUND: usize = 1024;
/// If GVT has not risen in so many, another worker is off its core. To go on would make the run's
/// memory depend on the longest such absence.
const MOST_TASKS_UNHEARD: u32 = 4096;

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
    tunings: u64,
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
            governor: (!shared.paced && !has_agents).then(Governor::new),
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
            tunings: 0,
        }
    }

    pub fn run(mut self) -> Result<Processor> {
        loop {
            self.shared.watermarks[self.index].store(self.world.now());
            let result = self.port.hear().map(Report::decode);
            // Before the inbox is emptied, so that the report misses no message.
            let is_asked = self.port.is_asked();
            let mail: Vec<_> = self.inbox.try_iter().take(self.inbox.len() + 1).collect();
            let dial = self.read_clock();
            if dial.mode == Mode::Stopped {
                return Ok(self.processor);
            }
            self.retune();
            self.hear(result)?;
            if self.latest.reading.gvt.time >= self.world.rules.end {
                self.processor.collect_fossils(self.latest.reading.gvt, &mut self.world)?;
                self.flush();
                return Ok(self.processor);
            }
            self.deliver_arrivals(mail);
            let is_held = self.shared.held.load(Ordering::Relaxed) == self.index;
            if is_held {
                self.processor.stall(&mut self.world);
            }
            let busy = dial.is_running() && !is_held && self.work(dial)?;
            self.post_hurried();
            self.flush();
            if is_asked {
                self.report();
            }
            self.ask_for_round(busy);
            if !busy && !is_asked {
                self.sleep(dial, is_held);
            } else {
                self.sharing.after_burst();
            }
        }
    }

    fn read_clock(&mut self) -> Dial {
        let dial = self.shared.clock.read();
        let journal = self.world.journal();
        // Flat out, the journal reads the time itself, and may have gone a little past a pause.
        journal.now = journal.now.max(dial.now);
        journal.stopwatch.iter_mut().for_each(|stopwatch| stopwatch.set(dial.now));
        dial
    }

    fn retune(&mut self) {
        let tunings = self.shared.tunings.load(Ordering::Acquire);
        if std::mem::replace(&mut self.tunings, tunings) != tunings {
            let setup = self.shared.tuning.lock().unwrap_or_else(PoisonError::into_inner);
            self.world.rules.model = setup.model.clone();
            self.world.rules.settings = setup.settings(&self.world.workspace.phases, !self.shared.paced);
            self.processor.retune(&setup.values);
            self.world.overseer.iter_mut().for_each(|overseer| overseer.retune(&setup.values));
        }
    }

    /// Takes a round's result, and shows the LPs the readings whose latency has passed.
    fn hear(&mut self, result: Option<Report>) -> Result<()> {
        if let Some(result) = result {
            self.shared.keep_in_step(self.world.journal());
            let news = result.news(&self.latest, self.shared, self.world.rules.takes_census);
            if news != self.latest {
                self.latest = news.clone();
                self.news.push_back((self.world.now() + self.world.rules.settings.latency, news));
            } else if result.quiet {
                self.processor.recover(&mut self.world)?;
                self.stirred = true;
            }
        }
        let (shared, index) = (self.shared, self.index);
        let is_own = |lane: crate::event::LaneId| shared.addresses[lane.index()].processor as usize == index;
        if self.world.review_due().is_some_and(|due| due <= self.world.now()) {
            self.world.review(is_own);
            self.processor.reading_rose();
            self.stirred = true;
        }
        while let Some((_, news)) = self.news.pop_front_if(|(due, _)| *due <= self.world.now()) {
            let reading = news.reading;
            self.world.hear(news, is_own);
            if let Some(governor) = &mut self.governor {
                let (tasks, undone) = (std::mem::take(&mut self.tasks), std::mem::take(&mut self.world.undone));
                governor.review(reading.gvt.time, self.processor.next().time, tasks, undone);
            }
            self.processor.note_network(Fact::Hear(reading.gvt), self.shared.inboxes.len(), self.world.journal());
            self.stirred = true;
            self.processor.reading_rose();
            if self.shared.paced {
                self.processor.collect_fossils(reading.gvt, &mut self.world)?;
            }
        }
        Ok(())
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
            self.processor.deliver(self.shared.addresses[envelope.to.index()].slot, envelope, &mut self.world);
        }
    }

    /// Delivers an envelope for a lane here, unless it has yet to arrive or would overtake one.
    #[inline(always)]
    fn take_in(&mut self, envelope: Envelope) {
        if envelope.arrives <= self.world.now() && self.transit.is_empty() {
            self.processor.deliver(self.shared.addresses[envelope.to.index()].slot, envelope, &mut self.world);
        } else {
            self.transit.hold(envelope);
        }
    }

    /// Does a burst of what is due, and says whether more is.
    fn work(&mut self, dial: Dial) -> Result<bool> {
        let is_watched = self.shared.paced || dial.mode == Mode::Stepping;
        let may_hurry = !is_watched && self.world.rules.is_plain();
        for _ in 0..BURST {
            if self.must_wait_for_gvt() {
                return Ok(false);
            }
            let hurried = if may_hurry { self.processor.hurry(&mut self.sweep, &mut self.world)? } else { 0 };
            self.tasks = self.tasks.saturating_add(hurried.max(1));
            if hurried > 0 {
                if !self.sweep.is_under_way() {
                    self.post_hurried();
                }
                (self.stirred, self.tasks_since_report) = (true, self.tasks_since_report + hurried as usize);
                continue;
            }
            self.post_hurried();
            if self.processor.task().is_none_or(|task| self.shared.paced && task.due > self.world.now()) {
                self.stirred |= self.processor.task().is_none() && self.processor.is_due(self.world.now());
                self.stirred |= self.processor.begin(&mut self.world)?;
                self.dispatch();
            }
            let Some(task) = self.processor.task() else {
                if self.processor.is_due(self.world.now()) {
                    continue;
                }
                return Ok(false);
            };
            if self.shared.paced && task.due > self.world.now() {
                return Ok(false);
            }
            if is_watched && task.work == Work::Event && !self.shared.clock.permit_event() {
                return Ok(false);
            }
            self.processor.complete(&mut self.world);
            self.dispatch();
            self.stirred = true;
            self.tasks_since_report += 1;
            if is_watched {
                break;
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn must_wait_for_gvt(&mut self) -> bool {
        let Some(governor) = self.governor.as_mut().filter(|_| self.processor.alarm().is_none()) else { return false };
        let is_at_limit = self.processor.is_past(governor.limit);
        governor.has_bitten |= is_at_limit;
        is_at_limit || self.tasks > MOST_TASKS_UNHEARD && self.processor.is_past(self.world.seen.gvt.time)
    }

    /// Sends on what hurried events have sent.
    #[inline(always)]
    fn post_hurried(&mut self) {
        if self.world.workspace.outgoing.len() > 1 {
            let addresses = self.world.workspace.outgoing.iter().map(|sent| self.shared.addresses[sent.to.index()]);
            self.processor
                .prefetch_for_delivery(addresses.filter(|to| to.processor as usize == self.index).map(|to| to.slot));
        }
        while let Some(Sent { to, message }) = self.world.workspace.outgoing.pop() {
            self.route(Envelope { to, arrives: self.world.now(), parcel: Parcel::Message(message) });
        }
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
            // This fails only once the run is over for that worker.
            let _ = self.shared.inboxes[worker as usize].send(std::mem::take(&mut self.outgoing[worker as usize]));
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
        self.processor.note_network(Fact::Report(reading.gvt), self.shared.inboxes.len(), self.world.journal());
        self.flush();
        let quiet = !self.stirred && self.next_due().is_none() && !self.processor.is_due(self.world.now());
        self.owes_round = std::mem::take(&mut self.stirred);
        self.tasks_since_report = 0;
        let Self { shared, world, records, latest: earlier, .. } = self;
        shared.keep_in_step(world.journal());
        let completed = self.port.report(Report { reading, quiet }.encode(), |result| {
            let (result, journal) = (Report::decode(result), &mut world.workspace.journal);
            journal.now = journal.now.max(shared.clock.read().now);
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

    fn ask_for_round(&mut self, busy: bool) {
        let is_time = self.shared.paced || !busy || self.tasks_since_report >= self.tasks_per_round;
        if (self.stirred || self.owes_round) && is_time && self.port.request() {
            self.shared.wake_all();
        }
    }

    fn sleep(&mut self, dial: Dial, is_held: bool) {
        let has_news = || self.port.has_news() || !self.inbox.is_empty();
        if !self.shared.paced && dial.is_running() && self.sharing.linger(has_news) {
            return;
        }
        self.shared.watermarks[self.index].store(WallTime::NEVER);
        match if is_held { self.next_delivery() } else { self.next_due() }.filter(|_| dial.is_running()) {
            Some(due) => self.parker.park_timeout(dial.until(due)),
            None => self.parker.park(),
        }
    }
}
