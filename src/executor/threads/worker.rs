//! One worker thread: take what has arrived, work, and answer the reduction network.

use std::collections::VecDeque;
use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use crossbeam_channel::{Receiver, Sender};
use crossbeam_utils::sync::Parker;

use super::Shared;
use super::clock::{Dial, Mode};
use super::reduction::{Port, Value};
use crate::error::Result;
use crate::event::Stamp;
use crate::executor::process::{Envelope, Surroundings, Work};
use crate::executor::processor::{Address, Processor};
use crate::executor::transit::Transit;
use crate::protocol::Reading;
use crate::time::WallTime;
use crate::trace::{Fact, Record};

/// Tasks between looks at the inbox and the network.
const BURST: usize = 32;
/// An unpaced worker that has work asks for GVT after this many tasks, or four per lane if more.
const TASKS_PER_ROUND: usize = 512;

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

    /// A reading can dip when a message is counted a second time; the higher one still holds.
    fn after(self, earlier: Reading) -> Reading {
        Reading { gvt: self.reading.gvt.max(earlier.gvt), horizon: self.reading.horizon.max(earlier.horizon) }
    }

    fn is_deadlock(self, earlier: Reading) -> bool {
        self.quiet && self.after(earlier) == earlier
    }
}

pub struct Worker<'a> {
    index: usize,
    shared: &'a Shared,
    processor: Processor,
    world: Surroundings,
    port: Port<'a>,
    parker: Parker,
    inbox: Receiver<Vec<Envelope>>,
    records: Sender<Vec<Record>>,
    transit: Transit,
    /// Envelopes for other workers, by worker.
    outgoing: Vec<(u32, Envelope)>,
    /// The lowest stamp sent to another worker since the last report.
    sent_floor: Stamp,
    /// The network's latest reading, and those that the latency still hides from the LPs.
    reading: Reading,
    news: VecDeque<(WallTime, Reading)>,
    /// Something has happened since the last report.
    stirred: bool,
    /// The last report was stirred, so the next may be higher or quiet.
    owes_round: bool,
    tasks_since_report: usize,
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
        records: Sender<Vec<Record>>,
    ) -> Self {
        Self {
            index,
            shared,
            processor,
            world,
            port: shared.network.port(index),
            parker,
            inbox,
            records,
            transit: Transit::default(),
            outgoing: Vec::new(),
            sent_floor: Stamp::NEVER,
            reading: Reading::ZERO,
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
            self.inbox.try_iter().flatten().for_each(|envelope| self.transit.hold(envelope));
            let dial = self.read_clock();
            if dial.mode == Mode::Stopped {
                return Ok(self.processor);
            }
            self.retune();
            self.hear(result)?;
            if self.reading.gvt.time >= self.world.rules.end {
                self.processor.collect_fossils(self.reading.gvt, &mut self.world)?;
                self.flush();
                return Ok(self.processor);
            }
            self.deliver_arrivals();
            let is_held = self.shared.held.load(Ordering::Relaxed) == self.index;
            if is_held {
                self.processor.stall(&mut self.world);
            }
            let busy = dial.is_running() && !is_held && self.work(dial)?;
            self.flush();
            if is_asked {
                self.report();
            }
            self.ask_for_round(busy);
            if !busy && !is_asked {
                self.sleep(dial, is_held);
            }
        }
    }

    fn read_clock(&mut self) -> Dial {
        let dial = self.shared.clock.read();
        self.world.journal().now = dial.now;
        dial
    }

    fn retune(&mut self) {
        let tunings = self.shared.tunings.load(Ordering::Acquire);
        if std::mem::replace(&mut self.tunings, tunings) != tunings {
            let setup = self.shared.tuning.lock().unwrap_or_else(PoisonError::into_inner);
            self.world.rules.model = setup.model.clone();
            self.world.rules.settings = setup.settings(&self.world.workspace.phases, !self.shared.paced);
            self.processor.retune(&setup.values);
        }
    }

    /// Takes a round's result, and shows the LPs the readings whose latency has passed.
    fn hear(&mut self, result: Option<Report>) -> Result<()> {
        if let Some(result) = result {
            if result.is_deadlock(self.reading) {
                self.processor.recover(&self.world)?;
                self.stirred = true;
            } else if result.after(self.reading) != self.reading {
                self.reading = result.after(self.reading);
                self.news.push_back((self.world.now() + self.world.rules.settings.latency, self.reading));
            }
        }
        while let Some((_, reading)) = self.news.pop_front_if(|(due, _)| *due <= self.world.now()) {
            self.world.seen = reading;
            self.processor.note_network(Fact::Hear(reading.gvt), self.shared.inboxes.len(), self.world.journal());
            self.stirred = true;
            self.processor.reading_rose();
            if self.shared.paced {
                self.processor.collect_fossils(reading.gvt, &mut self.world)?;
            }
        }
        Ok(())
    }

    fn deliver_arrivals(&mut self) {
        while let Some(envelope) = self.transit.release(self.world.now()) {
            self.stirred = true;
            self.processor.deliver(self.shared.addresses[envelope.to.index()].slot, envelope, &mut self.world);
        }
    }

    /// Does a burst of what is due, and says whether more is.
    fn work(&mut self, dial: Dial) -> Result<bool> {
        let is_watched = self.shared.paced || dial.mode == Mode::Stepping;
        for _ in 0..BURST {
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
            if !self.shared.paced && self.world.journal().is_enabled() {
                self.read_clock();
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

    fn dispatch(&mut self) {
        if self.world.outbox.is_empty() {
            return;
        }
        let mut outbox = std::mem::take(&mut self.world.outbox);
        for envelope in outbox.drain(..) {
            let Address { processor, slot } = self.shared.addresses[envelope.to.index()];
            if processor as usize != self.index {
                self.sent_floor = self.sent_floor.min(envelope.floor());
                self.outgoing.push((processor, envelope));
            } else if envelope.arrives <= self.world.now() && self.transit.is_empty() {
                self.processor.deliver(slot, envelope, &mut self.world);
            } else {
                self.transit.hold(envelope);
            }
        }
        self.world.outbox = outbox;
    }

    /// Hands over records and then envelopes, so that a cause is always read before its effect.
    fn flush(&mut self) {
        // Either send fails only once the run is over for its receiver.
        if !self.world.journal().records.is_empty() {
            let _ = self.records.send(std::mem::take(&mut self.world.journal().records));
        }
        self.outgoing.sort_by_key(|(worker, _)| *worker);
        while let Some(&(worker, _)) = self.outgoing.last() {
            let first = self.outgoing.partition_point(|(to, _)| *to < worker);
            let batch = self.outgoing.drain(first..).map(|(_, envelope)| envelope).collect();
            let _ = self.shared.inboxes[worker as usize].send(batch);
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
        self.transit.next_arrival().into_iter().chain(self.news.front().map(|(due, _)| *due)).min()
    }

    fn report(&mut self) {
        let in_flight = self.transit.floor().min(std::mem::replace(&mut self.sent_floor, Stamp::NEVER));
        let reading = self.processor.reading().min(Reading::both(in_flight));
        self.processor.note_network(Fact::Report(reading.gvt), self.shared.inboxes.len(), self.world.journal());
        self.flush();
        let quiet = !self.stirred && self.next_due().is_none() && !self.processor.is_due(self.world.now());
        self.owes_round = std::mem::take(&mut self.stirred);
        self.tasks_since_report = 0;
        let Self { shared, world, records, reading: earlier, .. } = self;
        let completed = self.port.report(Report { reading, quiet }.encode(), |result| {
            let (result, journal) = (Report::decode(result), &mut world.workspace.journal);
            journal.now = shared.clock.read().now;
            if result.is_deadlock(*earlier) {
                journal.note(Fact::Deadlock);
            } else if result.reading.gvt > earlier.gvt {
                journal.note(Fact::Gvt(result.reading.gvt));
            }
            if result.reading.gvt.time >= world.rules.end {
                shared.finished_at.get_or_init(|| journal.now);
            }
            if !journal.records.is_empty() {
                let _ = records.send(std::mem::take(&mut journal.records));
            }
        });
        if completed {
            self.shared.wake_all();
        }
    }

    fn ask_for_round(&mut self, busy: bool) {
        let is_time =
            self.shared.paced || !busy || self.tasks_since_report >= TASKS_PER_ROUND.max(4 * self.processor.lanes());
        if (self.stirred || self.owes_round) && is_time && self.port.request() {
            self.shared.wake_all();
        }
    }

    fn sleep(&mut self, dial: Dial, is_held: bool) {
        self.shared.watermarks[self.index].store(WallTime::NEVER);
        match if is_held { self.next_delivery() } else { self.next_due() }.filter(|_| dial.is_running()) {
            Some(due) => self.parker.park_timeout(dial.until(due)),
            None => self.parker.park(),
        }
    }
}
