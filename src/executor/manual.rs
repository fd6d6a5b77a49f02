//! A run with no scheduler: its caller says which LP works next, and which envelope arrives.
//!
//! It drives the same processes as the other executors, one piece of work at a time, on a clock that each piece moves
//! on. It does what it is told. `explain/play` checks first that a move is allowed.

use super::gvt_driver::record_of;
use super::outcome::Outcome;
use super::sequential::Sequential;
use super::setup::{InitialLanes, Setup};
use crate::base::error::{Error, Result};
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::job::{self, Progress};
use crate::base::time::WallTime;
use crate::gvt::algorithm::{self, Controller, GvtMessage, GvtOutbox, PassOutcome, Round};
use crate::protocol::Family;
use crate::protocol::conservative::deadlock_recovery;
use crate::record::gvt::{GvtRoute, Party};
use crate::record::{Detail, Record, RecordKind, Recorder};
use crate::timewarp::hooks::GvtBounds;
use crate::timewarp::process::by_hand::{LpContents, Readiness};
use crate::timewarp::process::{Contents, Envelope, NextStep, Process, Work, WorkerContext};
use crate::timewarp::settings::{self, GvtAlgorithm};

/// How far the clock moves. A model's own costs would only make the picture uneven.
const EVENT_TIME: f64 = 1.0;
const OTHER_TIME: f64 = 0.5;
/// An LP holds at most this many saved states, so that all of them can be shown.
const MOST_SAVED_STATES: f64 = 6.0;
/// The sequential run to compare with is given up after this many events.
const MOST_SEQUENTIAL_EVENTS: usize = 20_000;

/// The naive GVT algorithm, whose requests arrive when the caller says.
struct NaiveRounds {
    controller: Box<dyn Controller>,
    round: Round,
    /// What each LP has reported in this round.
    reports: Vec<Option<Stamp>>,
    requests: GvtOutbox,
    messages: u32,
}

/// A run that is driven by hand.
pub struct Manual {
    setup: Setup,
    context: WorkerContext,
    processes: Vec<Process>,
    readiness: Vec<Readiness>,
    /// In the order of their sending.
    in_flight: Vec<Envelope>,
    true_bounds: GvtBounds,
    naive: Option<NaiveRounds>,
    outcome: Option<Outcome>,
}

impl Manual {
    /// Starts `setup`, without those of its settings that are about timing. Its protocol may have neither a
    /// coordinator nor phases.
    pub fn new(mut setup: Setup) -> Result<Self> {
        setup.changes.clear();
        setup.interferences = Default::default();
        let values = &mut setup.values;
        for parameter in [settings::RESTORE, settings::CHECKPOINT, settings::TUNE_CHECKPOINT, settings::PROCESSORS] {
            values.unset(&parameter);
        }
        values.set(&settings::WAITS, 0.0);
        values.set(&deadlock_recovery::D, 0.0);
        values.set(&settings::MEMORY, values.get(&settings::MEMORY).min(MOST_SAVED_STATES));
        // What costs something is a turn of the loop to itself.
        values.set(&settings::ROLLBACK_COST, OTHER_TIME);
        values.set(&settings::ANTIMESSAGE_COST, OTHER_TIME);
        if GvtAlgorithm::of(values) != GvtAlgorithm::Naive {
            values.unset(&settings::GVT);
        }

        let mut recorder = Recorder::new(Detail::Network);
        let InitialLanes { config, phases, groups } =
            job::wait(setup.launch(&mut recorder, false, &Progress::default()))?;
        let processes: Vec<Process> = groups.into_iter().flatten().collect();
        let lps = processes.len();
        let naive = algorithm::controller(config.settings.gvt, lps as u32).map(|controller| NaiveRounds {
            controller,
            round: 0,
            reports: vec![None; lps],
            requests: GvtOutbox::default(),
            messages: 0,
        });
        let mut run = Self {
            setup,
            context: WorkerContext::new(config, phases, recorder),
            processes,
            readiness: vec![Readiness::Idle; lps],
            in_flight: Vec::new(),
            true_bounds: GvtBounds::ZERO,
            naive,
            outcome: None,
        };
        run.settle()?;
        Ok(run)
    }

    /// With the settings that it really has.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    pub fn lanes(&self) -> impl Iterator<Item = LaneId> + use<> {
        (0..self.processes.len() as u32).map(LaneId)
    }

    pub fn readiness(&self, lane: LaneId) -> Readiness {
        self.readiness[lane.index()]
    }

    pub fn contents(&self, lane: LaneId) -> LpContents {
        self.processes[lane.index()].lp.contents()
    }

    /// True GVT.
    pub fn gvt(&self) -> Stamp {
        self.true_bounds.gvt
    }

    pub fn now(&self) -> WallTime {
        self.context.now()
    }

    /// Once GVT has reached the end.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_ref()
    }

    /// How the sequential executor's run ends, unless it fails or is long.
    pub fn sequential_outcome(&self) -> Option<Outcome> {
        let mut run = job::wait(Sequential::new(&self.setup, Detail::Nothing, &Progress::default())).ok()?;
        run.advance(&mut (), MOST_SEQUENTIAL_EVENTS).ok()?
    }

    /// The records since the last call.
    pub fn take_records(&mut self) -> Vec<Record> {
        std::mem::take(&mut self.context.recorder().records)
    }

    /// The messages, antimessages and null messages in flight, oldest first.
    pub fn in_flight(&self) -> impl Iterator<Item = Serial> {
        self.in_flight.iter().filter_map(serial_of)
    }

    /// What must arrive before `serial`, where channels keep their order.
    pub fn ahead_of(&self, serial: Serial) -> Option<Serial> {
        let envelope = self.in_flight.iter().find(|envelope| serial_of(envelope) == Some(serial))?;
        let first = self.in_flight.iter().find(|other| is_same_channel(other, envelope)).and_then(serial_of);
        first.filter(|first| *first != serial && self.is_conservative())
    }

    /// Whether LPs wait on their channels.
    pub fn is_conservative(&self) -> bool {
        self.setup.protocol.family == Family::Conservative
    }

    /// Whether every LP waits for another, with nothing in flight.
    pub fn is_deadlocked(&self) -> bool {
        let is_stuck = |readiness: &Readiness| matches!(readiness, Readiness::Blocked(..) | Readiness::Idle);
        self.is_conservative()
            && self.outcome.is_none()
            && self.in_flight.is_empty()
            && self.readiness.iter().all(is_stuck)
    }

    /// How many executed events are before GVT, and not yet freed.
    pub fn fossils(&self) -> usize {
        self.processes.iter().map(|process| process.lp.uncommitted_before(self.gvt())).sum()
    }

    /// What each LP has reported in the round under way, if the run has the naive GVT algorithm.
    pub fn reports(&self) -> Option<&[Option<Stamp>]> {
        self.naive.as_ref().map(|naive| &naive.reports[..])
    }

    /// One turn of the loop, for a lane that has work: an event, a state to restore, or one antimessage.
    pub fn take_turn(&mut self, lane: LaneId) -> Result<()> {
        self.context.recorder().lane = lane;
        if let NextStep::Work(work, _) = self.processes[lane.index()].begin(Stamp::NEVER, &mut self.context)? {
            self.pass(if work == Work::Event { EVENT_TIME } else { OTHER_TIME });
            self.processes[lane.index()].complete(work, &mut self.context);
        }
        self.settle()
    }

    /// Has something that is in flight arrive.
    pub fn deliver(&mut self, serial: Serial) -> Result<()> {
        if let Some(index) = self.in_flight.iter().position(|envelope| serial_of(envelope) == Some(serial)) {
            self.pass(OTHER_TIME);
            self.deliver_at(index);
        }
        self.settle()
    }

    /// Tells every LP true GVT, so that it frees what is before that.
    pub fn collect_fossils(&mut self) -> Result<()> {
        self.context.seen = self.true_bounds;
        self.settle()
    }

    /// Has the protocol break a deadlock.
    pub fn break_deadlock(&mut self) -> Result<()> {
        self.pass(EVENT_TIME);
        for process in &mut self.processes {
            self.context.recorder().lane = process.lp.lane();
            if !process.break_deadlock(&mut self.context) {
                return Err(Error::Failure(format!("{} cannot break a deadlock", self.setup.protocol.title)));
            }
        }
        self.settle()
    }

    /// Has the naive algorithm's request reach `lane`, and the report come back. The last report ends the round.
    pub fn ask_minimum(&mut self, lane: LaneId) {
        let Some(mut naive) = self.naive.take() else { return };
        let lps = self.processes.len();
        if naive.requests.0.is_empty() {
            naive.round += 1;
            naive.controller.start_pass(naive.round, &mut naive.requests);
        }
        let request = naive.requests.0.extract_if(.., |(to, _)| *to == Party::Lp(lane)).next();
        let participant = algorithm::participant(GvtAlgorithm::Naive, lane, lps as u32);
        let mut replies = GvtOutbox::default();
        if let Some(((_, request), mut participant)) = request.zip(participant) {
            self.carry(request, lane, GvtRoute::FromController, &mut naive.messages);
            let minimum = self.processes[lane.index()].local_minimum();
            naive.reports[lane.index()] = Some(minimum);
            participant.hear(request, minimum, &mut replies);
        }
        for (_, report) in replies.0 {
            self.carry(report, lane, GvtRoute::ToController, &mut naive.messages);
            if let Some(PassOutcome::Estimate(estimate)) = naive.controller.hear(report, &mut GvtOutbox::default()) {
                let truth = self.gvt();
                self.context.recorder().note(RecordKind::GvtEstimate { estimate, truth });
                naive.reports.fill(None);
            }
        }
        self.naive = Some(naive);
    }

    /// Records the journey of one of the GVT algorithm's messages, of which `count` have gone before.
    fn carry(&mut self, message: GvtMessage, lane: LaneId, route: GvtRoute, count: &mut u32) {
        self.context.recorder().lane = lane;
        self.context.recorder().note(record_of(message, *count, route));
        self.pass(OTHER_TIME);
        self.context.recorder().note(RecordKind::GvtArrive { number: *count });
        *count += 1;
    }

    fn pass(&mut self, time: f64) {
        let then = self.now() + WallTime::new(time);
        self.context.recorder().now = then;
    }

    fn deliver_at(&mut self, index: usize) {
        let envelope = self.in_flight.remove(index);
        self.context.recorder().lane = envelope.to;
        self.processes[envelope.to.index()].receive(envelope, &mut self.context);
    }

    /// Does all that leaves the caller no choice, and finds what each LP can do next.
    fn settle(&mut self) -> Result<()> {
        self.in_flight.append(&mut self.context.outbox);
        self.update_gvt();
        loop {
            for (process, readiness) in self.processes.iter_mut().zip(&mut self.readiness) {
                self.context.recorder().lane = process.lp.lane();
                *readiness = process.prepare(&mut self.context)?;
            }
            self.in_flight.append(&mut self.context.outbox);
            if !self.deliver_riding_promises() {
                break;
            }
        }
        if self.gvt().time >= self.setup.end {
            let lanes: Vec<_> = self.processes.iter().map(Process::outcome).collect();
            self.outcome = Some(Outcome::new(self.now(), &lanes, &self.context.workspace.phases));
        } else if self.is_deadlocked() {
            self.context.recorder().note(RecordKind::Deadlock);
        }
        Ok(())
    }

    fn update_gvt(&mut self) {
        let of_lps = self.processes.iter().map(|process| process.bounds(&self.context.config));
        let in_flight = self.in_flight.iter().map(|envelope| GvtBounds::both(envelope.lowest_stamp()));
        let bounds = of_lps.chain(in_flight).fold(GvtBounds::NEVER, GvtBounds::min);
        if std::mem::replace(&mut self.true_bounds, bounds).gvt != bounds.gvt {
            self.context.recorder().note(RecordKind::Gvt(bounds.gvt));
        }
        // An optimistic LP keeps its fossils until it is told, so that a rollback has states to choose among.
        if !self.setup.protocol.is_optimistic() || bounds.gvt.time >= self.setup.end {
            self.context.seen = bounds;
        }
    }

    /// A promise that is no null message arrives with what it follows. Says whether any did.
    fn deliver_riding_promises(&mut self) -> bool {
        let is_due = |in_flight: &[Envelope], index: usize| {
            serial_of(&in_flight[index]).is_none()
                && !in_flight[..index].iter().any(|earlier| is_same_channel(earlier, &in_flight[index]))
        };
        let before = self.in_flight.len();
        while let Some(index) = (0..self.in_flight.len()).find(|&index| is_due(&self.in_flight, index)) {
            self.deliver_at(index);
        }
        self.in_flight.len() < before
    }
}

/// The serial by which the records know it. A promise that rides on something else has none.
fn serial_of(envelope: &Envelope) -> Option<Serial> {
    match &envelope.contents {
        Contents::Message(message) => Some(message.serial),
        Contents::Antimessage { cancels, index } => Some(Serial { index: *index, ..cancels.serial }),
        Contents::Tagged(tagged) => Some(tagged.message.serial),
        Contents::Promise { serial, .. } => *serial,
        Contents::Control { serial, .. } => Some(*serial),
        Contents::Handover(handover) => Some(handover.serial),
    }
}

fn is_same_channel(first: &Envelope, second: &Envelope) -> bool {
    let sender = |envelope: &Envelope| match envelope.contents {
        Contents::Promise { from, .. } => Some(LaneId(from.0)),
        _ => envelope.origin(),
    };
    first.to == second.to && sender(first) == sender(second)
}
