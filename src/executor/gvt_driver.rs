//! Runs a GVT algorithm beside a simulation: it carries the algorithm's messages, starts its rounds and records both.
//!
//! `exact` has one driver, and each worker of `threads` has one for its own lanes. An estimate is only held against
//! true GVT, which still frees the fossils and ends the run. So only the barrier, which stops LPs, changes a run.

use std::collections::BTreeMap;

use rand::RngExt;

use super::processor::{Address, Processor};
use crate::base::event::{LaneId, Stamp};
use crate::base::random::{Purpose, Stream};
use crate::base::time::WallTime;
use crate::gvt::algorithm::{self, Controller, GvtMessage, GvtOutbox, ModelMessage, Participant, PassOutcome, Round};
use crate::record::gvt::{GvtMessageKind, GvtRoute, GvtTotals, Party};
use crate::record::{Reason, RecordKind, Recorder};
use crate::timewarp::process::{Envelope, Process, RunConfig, WorkerContext};

/// The passes of a round start at least this share of `gvt_period` apart. With no delay in transit, they would
/// otherwise repeat for ever at one instant.
const PASS_SPACING: f64 = 0.25;

/// One of the algorithm's messages in flight.
pub struct GvtEnvelope {
    pub to: Party,
    pub arrives: WallTime,
    message: GvtMessage,
    /// Pairs the records of its sending and its arrival, which are both on `lane`.
    number: u32,
    lane: LaneId,
}

/// Something that the driver must do at a set time.
enum DriverStep {
    Deliver(GvtEnvelope),
    StartPass,
    /// A stopped lane has no more work in progress.
    WorkFinished(LaneId),
}

/// A state machine, with the stream that draws the jitter of what it sends.
struct Machine<Role: ?Sized> {
    machine: Box<Role>,
    jitter: Stream,
}

/// Which of a run's drivers this is. The first has the controller.
#[derive(Clone, Copy)]
pub struct DriverPlace {
    pub index: usize,
    pub drivers: usize,
}

/// The processors of one driver, and the address of every lane of the run.
pub struct DrivenLanes<'a> {
    pub processors: &'a mut [Processor],
    pub addresses: &'a [Address],
}

impl DrivenLanes<'_> {
    /// The index here of the processor that has `lane`. A worker has only its own.
    fn processor(&self, lane: LaneId) -> usize {
        if self.processors.len() == 1 { 0 } else { self.addresses[lane.index()].processor as usize }
    }

    fn process(&mut self, lane: LaneId) -> &mut Process {
        let processor = self.processor(lane);
        &mut self.processors[processor].processes_mut()[self.addresses[lane.index()].slot as usize]
    }
}

/// The state machines of some lanes, and what is on its way to them.
pub struct GvtDriver {
    controller: Option<Machine<dyn Controller>>,
    participants: BTreeMap<LaneId, Machine<dyn Participant>>,
    round: Round,
    pass_started: WallTime,
    /// The last estimate, and the pause that followed it.
    estimate: Stamp,
    pause: WallTime,
    /// Some step of this round was taken after it was due.
    is_late: bool,
    /// By time, and then in the order of scheduling.
    schedule: BTreeMap<(WallTime, u64), DriverStep>,
    scheduled: u64,
    stopped_lanes: usize,
    /// By processor, a stopped lane whose work is still in progress.
    finishing: BTreeMap<usize, LaneId>,
    outbox: GvtOutbox,
    place: DriverPlace,
    /// For the executor to carry to other drivers.
    pub outgoing: Vec<GvtEnvelope>,
    /// The processors with a lane that may go on, for the executor to take.
    pub resumed: Vec<usize>,
    pub totals: GvtTotals,
}

impl GvtDriver {
    /// A driver for the lanes of `processors`, among so many `lanes` in all. The reduction network needs none.
    pub fn new(
        processors: &[Processor],
        lanes: usize,
        place: DriverPlace,
        config: &RunConfig,
        seed: u64,
    ) -> Option<Self> {
        let lanes = lanes as u32;
        let jitter = |index: u32| Stream::new(seed, Purpose::Gvt, index.into());
        let controller = Machine { machine: algorithm::controller(config.settings.gvt, lanes)?, jitter: jitter(lanes) };
        let participant = |process: &Process| {
            let lane = process.lp.lane();
            let machine = algorithm::participant(config.settings.gvt, lane, lanes)?;
            Some((lane, Machine { machine, jitter: jitter(lane.0) }))
        };
        let mut driver = Self {
            controller: (place.index == 0).then_some(controller),
            participants: processors.iter().flat_map(Processor::processes).filter_map(participant).collect(),
            round: 1,
            pass_started: WallTime::ZERO,
            estimate: Stamp::ZERO,
            pause: config.settings.gvt_period,
            is_late: false,
            schedule: BTreeMap::new(),
            scheduled: 0,
            stopped_lanes: 0,
            finishing: BTreeMap::new(),
            outbox: GvtOutbox::default(),
            place,
            outgoing: Vec::new(),
            resumed: Vec::new(),
            totals: GvtTotals::default(),
        };
        if driver.controller.is_some() {
            // Flat out, a small run could be over before one period is.
            let first = if config.is_flat_out { WallTime::ZERO } else { config.settings.gvt_period };
            driver.schedule(first, DriverStep::StartPass);
        }
        Some(driver)
    }

    fn schedule(&mut self, at: WallTime, what: DriverStep) {
        self.scheduled += 1;
        self.schedule.insert((at, self.scheduled), what);
    }

    /// When [`Self::advance`] next has something to do.
    pub fn next_due(&self) -> Option<WallTime> {
        self.schedule.first_key_value().map(|((at, _), _)| *at)
    }

    /// While any lane is stopped, a run in which nothing happens is not deadlocked.
    pub fn has_stopped_lanes(&self) -> bool {
        self.stopped_lanes > 0
    }

    /// Takes a message that is for one of its own.
    pub fn accept(&mut self, envelope: GvtEnvelope) {
        self.schedule(envelope.arrives, DriverStep::Deliver(envelope));
    }

    /// One of its lanes sends `envelope`, which gets its colour.
    pub fn sent(&mut self, envelope: &mut Envelope) {
        if let Some(sender) = envelope.origin().and_then(|lane| self.participants.get_mut(&lane)) {
            envelope.colour = sender.machine.sent(envelope.lowest_stamp());
        }
    }

    /// One of its lanes receives `envelope`.
    pub fn received(&mut self, envelope: &Envelope, context: &mut WorkerContext) {
        if let Some((from, receiver)) = envelope.origin().zip(self.participants.get_mut(&envelope.to)) {
            let message = ModelMessage { from, stamp: envelope.lowest_stamp(), colour: envelope.colour };
            receiver.machine.received(message, &mut self.outbox);
            self.send_outbox(Party::Lp(envelope.to), context);
        }
    }

    /// The task of the processor with this `index` may have ended.
    pub fn processor_changed(&mut self, index: usize, processor: &Processor, now: WallTime) {
        if let Some(&lane) = self.finishing.get(&index).filter(|lane| processor.busy_lane() != Some(**lane)) {
            self.finishing.remove(&index);
            self.schedule(now, DriverStep::WorkFinished(lane));
        }
    }

    /// Does what is due. It returns early with an estimate, for the executor to [judge](Self::judge).
    pub fn advance(&mut self, mut lanes: DrivenLanes<'_>, context: &mut WorkerContext) -> Option<Stamp> {
        loop {
            let first = self.schedule.first_entry().filter(|first| first.key().0 <= context.now())?;
            self.is_late |= first.key().0 < context.now();
            match first.remove() {
                DriverStep::StartPass => self.start_pass(context),
                DriverStep::WorkFinished(lane) => self.work_finished(lane, &mut lanes, context),
                DriverStep::Deliver(GvtEnvelope { to, message, number, lane, .. }) => {
                    context.recorder().lane = lane;
                    context.recorder().note(RecordKind::GvtArrive { number });
                    if let Party::Lp(lane) = to {
                        self.tell_participant(lane, message, &mut lanes, context);
                    } else if let Some(estimate) = self.tell_controller(message, context) {
                        return Some(estimate);
                    }
                }
            }
        }
    }

    /// Records an `estimate` beside the `truth` of the same moment.
    pub fn judge(&mut self, estimate: Stamp, truth: Stamp, recorder: &mut Recorder) {
        self.totals.violations += u64::from(estimate > truth);
        recorder.lane = LaneId(0);
        recorder.note(RecordKind::GvtEstimate { estimate, truth });
    }

    fn start_pass(&mut self, context: &mut WorkerContext) {
        let Some(controller) = &mut self.controller else { return };
        controller.machine.start_pass(self.round, &mut self.outbox);
        self.pass_started = context.now();
        self.send_outbox(Party::Controller, context);
    }

    fn tell_controller(&mut self, message: GvtMessage, context: &mut WorkerContext) -> Option<Stamp> {
        let outcome = self.controller.as_mut()?.machine.hear(message, &mut self.outbox);
        let all_told = self.send_outbox(Party::Controller, context);
        let period = context.config.settings.gvt_period;
        match outcome? {
            PassOutcome::Repeat => {
                let earliest = self.pass_started + WallTime::new(PASS_SPACING * period.get());
                self.schedule(earliest.max(context.now()), DriverStep::StartPass);
                None
            }
            PassOutcome::Estimate(estimate) => {
                self.round += 1;
                // Flat out, or at a pace that the workers cannot keep, a period can be too short for any work, or for
                // a deadlock to be noticed.
                let is_hurried = std::mem::take(&mut self.is_late) || context.config.is_flat_out;
                let is_starving = is_hurried && estimate <= self.estimate;
                self.pause = if is_starving { self.pause + self.pause } else { period };
                self.estimate = estimate;
                // Counted from the last result's arrival, so that between barriers every LP runs for a period.
                self.schedule(all_told + self.pause, DriverStep::StartPass);
                Some(estimate)
            }
        }
    }

    fn tell_participant(
        &mut self,
        lane: LaneId,
        message: GvtMessage,
        lanes: &mut DrivenLanes<'_>,
        context: &mut WorkerContext,
    ) {
        let Some(Machine { machine, .. }) = self.participants.get_mut(&lane) else { return };
        let was_stopped = machine.is_stopped();
        machine.hear(message, lanes.process(lane).bounds(&context.config).gvt, &mut self.outbox);
        let is_stopped = machine.is_stopped();
        self.send_outbox(Party::Lp(lane), context);

        self.stopped_lanes = self.stopped_lanes + usize::from(is_stopped) - usize::from(was_stopped);
        let processor = lanes.processor(lane);
        if is_stopped {
            lanes.process(lane).stop_for_gvt();
            if lanes.processors[processor].busy_lane() == Some(lane) {
                self.finishing.insert(processor, lane);
            } else {
                self.work_finished(lane, lanes, context);
            }
        } else if was_stopped {
            lanes.processors[processor].resume_after_gvt(lanes.addresses[lane.index()].slot, context);
            self.resumed.push(processor);
        }
    }

    fn work_finished(&mut self, lane: LaneId, lanes: &mut DrivenLanes<'_>, context: &mut WorkerContext) {
        let Some(Machine { machine, .. }) = self.participants.get_mut(&lane) else { return };
        let process = lanes.process(lane);
        context.recorder().lane = lane;
        process.stall(Reason::GvtBarrier, context.recorder());
        machine.work_finished(process.bounds(&context.config).gvt, &mut self.outbox);
        self.send_outbox(Party::Lp(lane), context);
    }

    /// Sends what the machine of `from` has asked to, and says when the last of it arrives.
    fn send_outbox(&mut self, from: Party, context: &mut WorkerContext) -> WallTime {
        let mut latest = context.now();
        for (to, message) in std::mem::take(&mut self.outbox.0) {
            let settings = &context.config.settings;
            let arrives = context.now() + WallTime::new(settings.transit + settings.jitter * self.draw_jitter(from));
            latest = latest.max(arrives);
            let (lane, route) = match (from, to) {
                (Party::Lp(sender), Party::Lp(receiver)) => (sender, GvtRoute::ToLane(receiver)),
                (Party::Lp(sender), Party::Controller) => (sender, GvtRoute::ToController),
                (Party::Controller, Party::Lp(receiver)) => (receiver, GvtRoute::FromController),
                (Party::Controller, Party::Controller) => continue,
            };
            let number = (self.totals.messages * self.place.drivers as u64 + self.place.index as u64) as u32;
            self.totals.messages += 1;
            context.recorder().lane = lane;
            context.recorder().note(record_of(message, number, route));

            let envelope = GvtEnvelope { to, arrives, message, number, lane };
            let is_own = match to {
                Party::Controller => self.controller.is_some(),
                Party::Lp(lane) => self.participants.contains_key(&lane),
            };
            if is_own { self.accept(envelope) } else { self.outgoing.push(envelope) }
        }
        latest
    }

    /// A number from 0 to 1. Each sender has its own stream, so that every executor draws the same.
    fn draw_jitter(&mut self, from: Party) -> f64 {
        let stream = match from {
            Party::Controller => self.controller.as_mut().map(|member| &mut member.jitter),
            Party::Lp(lane) => self.participants.get_mut(&lane).map(|member| &mut member.jitter),
        };
        stream.map_or(0.0, |stream| stream.random())
    }
}

/// The record of `message` as it leaves.
pub(super) fn record_of(message: GvtMessage, number: u32, route: GvtRoute) -> RecordKind {
    let record = |kind, stamp, balance: i64| {
        let balance = balance.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        RecordKind::GvtSend { number, kind, route, stamp, balance }
    };
    match message {
        GvtMessage::Request { .. } => record(GvtMessageKind::Request, Stamp::NEVER, 0),
        GvtMessage::Report { minimum } => record(GvtMessageKind::Report, minimum, 0),
        GvtMessage::Result { estimate, .. } => record(GvtMessageKind::Result, estimate, 0),
        GvtMessage::Stop { .. } => record(GvtMessageKind::Stop, Stamp::NEVER, 0),
        GvtMessage::Count { minimum, balance } => record(GvtMessageKind::Count, minimum, balance),
        GvtMessage::Acknowledgement { stamp, mark: None } => record(GvtMessageKind::Acknowledgement, stamp, 0),
        GvtMessage::Acknowledgement { stamp, .. } => record(GvtMessageKind::MarkedAcknowledgement, stamp, 0),
        GvtMessage::Token { minimum, balance, .. } => record(GvtMessageKind::Token, minimum, balance),
    }
}
