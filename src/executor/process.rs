//! One lane at work: the kernel's LP, the protocol's agent, and what each step costs.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::RngExt;

use super::interference::Meddling;
use super::outcome::{Counters, LaneOutcome};
use super::settings::Settings;
use super::setup::Setup;
use crate::error::Result;
use crate::event::{Event, LaneId, LpId, Serial, Stamp};
use crate::kernel::{Cancellation, Conflict, Handover, Lp, Message, Phases, Workspace};
use crate::model::{AnyModel, Effects, Timing};
use crate::parameter::Values;
use crate::protocol::{Admission, Agent, Promise, Reading, View};
use crate::random::{Purpose, Stream};
use crate::time::{VirtualTime, WallTime};
use crate::trace::{Content, Fact, Journal, Reason};

/// What holds for every lane of a run.
#[derive(Clone)]
pub struct Rules {
    pub model: Arc<dyn AnyModel>,
    pub settings: Settings,
    pub meddling: Meddling,
    pub cancellation: Cancellation,
    pub lazy_reevaluation: bool,
    /// If so, nothing overtakes on a channel, as promises require.
    pub is_conservative: bool,
    pub end: VirtualTime,
    /// Work past the end never commits, so only an optimistic run that is being watched does any.
    pub stops_at_end: bool,
}

/// Everything outside a lane that it reads or writes. Each thread has one.
pub struct Surroundings {
    pub rules: Rules,
    pub seen: Reading,
    pub workspace: Workspace,
    /// For the executor to carry to other lanes.
    pub outbox: Vec<Envelope>,
    promises: Vec<Promise>,
}

impl Surroundings {
    pub fn new(rules: Rules, phases: Phases, journal: Journal) -> Self {
        let workspace = Workspace { phases, journal, effects: Effects::new(rules.model.lps()), outgoing: Vec::new() };
        Self { rules, seen: Reading::ZERO, workspace, outbox: Vec::new(), promises: Vec::new() }
    }

    pub fn journal(&mut self) -> &mut Journal {
        &mut self.workspace.journal
    }

    pub fn now(&self) -> WallTime {
        self.workspace.journal.now
    }

    pub fn view(&self) -> View {
        View { now: self.now(), seen: self.seen }
    }
}

/// Something on its way from one lane to another.
pub struct Envelope {
    pub to: LaneId,
    pub arrives: WallTime,
    parcel: Parcel,
}

enum Parcel {
    Message(Message),
    /// The message to cancel, and the antimessage's own serial.
    Antimessage(Message, Serial),
    /// Only a null message has a serial.
    Promise(LpId, Stamp, Option<Serial>),
    Handover(Box<Handover>),
}

impl Envelope {
    /// What it holds GVT down to while in flight.
    pub fn floor(&self) -> Stamp {
        match &self.parcel {
            Parcel::Message(message) | Parcel::Antimessage(message, _) => message.event.stamp,
            Parcel::Promise(..) => Stamp::NEVER,
            Parcel::Handover(handover) => handover.stamp,
        }
    }
}

/// Something that occupies a processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Event,
    /// Restoring a state after a rollback.
    Restore,
    Antimessage,
}

/// What a lane does next.
pub enum Step {
    Work(Work, WallTime),
    Sleep(WallTime),
    AwaitArrival,
    AwaitReading,
}

pub struct Process {
    pub lp: Lp,
    agent: Option<Box<dyn Agent>>,
    timing: Stream,
    counters: Counters,
    waiting: Option<Reason>,
    /// A rollback or cancellation has begun and is not yet paid for.
    recovering: bool,
    owes_restore: bool,
    after_rollback: bool,
    /// The event in hand is a straggler that lazy re-evaluation is trying in its own place.
    in_the_past: bool,
    /// The event that a set wait is for, and when that wait ends.
    set_wait: Option<(Event, WallTime)>,
    /// The latest arrival on each ordered channel.
    arrivals: BTreeMap<LaneId, WallTime>,
}

impl Process {
    pub fn new(lp: Lp, agent: Option<Box<dyn Agent>>, seed: u64) -> Self {
        Self {
            timing: Stream::new(seed, Purpose::Timing, lp.lane().0.into()),
            lp,
            agent,
            counters: Counters::default(),
            waiting: None,
            recovering: false,
            owes_restore: false,
            after_rollback: false,
            in_the_past: false,
            set_wait: None,
            arrivals: BTreeMap::new(),
        }
    }

    /// Queues an arrival. What it spoils is dealt with by the next [`Self::begin`].
    pub fn receive(&mut self, envelope: Envelope, journal: &mut Journal) {
        match envelope.parcel {
            Parcel::Message(message) => {
                journal.note(Fact::Arrive { serial: message.serial });
                self.lp.receive(message, journal);
            }
            Parcel::Antimessage(message, serial) => {
                journal.note(Fact::Arrive { serial });
                self.lp.receive_antimessage(message, serial, journal);
            }
            Parcel::Promise(from, stamp, serial) => {
                if let Some(serial) = serial {
                    journal.note(Fact::Arrive { serial });
                }
                if let Some(agent) = &mut self.agent {
                    agent.promised(from, stamp);
                }
            }
            Parcel::Handover(handover) => {
                journal.note(Fact::Arrive { serial: handover.serial });
                self.lp.receive_handover(*handover);
            }
        }
    }

    /// Decides what to do next: undo what is wrong, pay for that, and only then execute.
    pub fn begin(&mut self, world: &mut Surroundings) -> Result<Step> {
        self.collect_fossils(world.seen.gvt, world)?;
        if let Some(until) = world.rules.meddling.stalled_until(self.lp.id(), world.now()) {
            self.stall(world.journal());
            return Ok(Step::Sleep(until));
        }
        if self.waiting == Some(Reason::Stalled) {
            self.wait(None, world.journal());
        }
        let conflict = self.lp.conflict();
        self.in_the_past = conflict.is_some_and(|conflict| world.rules.lazy_reevaluation && conflict.is_straggler());
        if let Some(conflict) = conflict.filter(|_| !self.in_the_past) {
            self.roll_back(conflict, world);
        }
        if let Some(step) = self.pay_debts(world) {
            return Ok(step);
        }
        self.send_promises(world);
        let next = self.lp.next_event().filter(|event| !world.rules.stops_at_end || event.stamp.time < world.rules.end);
        let Some(event) = next else { return Ok(self.fall_idle(world)) };
        let (reason, step) = match self.admission(event, world) {
            Admission::Go => return Ok(self.start(event, world)),
            Admission::Until(until, reason) => (reason, Step::Sleep(until)),
            Admission::AwaitArrival(reason) => (reason, Step::AwaitArrival),
            Admission::AwaitReading(reason) => (reason, Step::AwaitReading),
        };
        self.wait(Some(reason), world.journal());
        Ok(step)
    }

    /// Finishes the work that [`Self::begin`] started.
    pub fn complete(&mut self, work: Work, world: &mut Surroundings) {
        match work {
            Work::Event => self.finish_event(world),
            Work::Restore => {}
            Work::Antimessage => self.send_antimessage(world),
        }
    }

    /// Aborts the event in hand and rolls back, if an arrival has made that event pointless.
    pub fn interrupt(&mut self, world: &mut Surroundings) -> bool {
        let Rules { settings, lazy_reevaluation, .. } = &world.rules;
        let Some(conflict) = self.lp.interruption().filter(|_| settings.preempt) else { return false };
        if *lazy_reevaluation && conflict.is_straggler() {
            return false;
        }
        self.lp.abort(world.journal());
        self.counters.events_aborted += 1;
        self.roll_back(conflict, world);
        true
    }

    fn roll_back(&mut self, conflict: Conflict, world: &mut Surroundings) {
        self.wait(None, world.journal());
        let undone = u64::from(self.lp.roll_back(conflict, world.rules.cancellation, world.journal()));
        self.counters.rollbacks += 1;
        self.counters.events_rolled_back += undone;
        self.counters.longest_rollback = self.counters.longest_rollback.max(undone);
        (self.recovering, self.owes_restore, self.after_rollback, self.set_wait) = (true, true, true, None);
        if let Some(agent) = &mut self.agent {
            agent.rolled_back();
        }
    }

    /// The next part of a rollback that takes time. Free parts are done at once.
    fn pay_debts(&mut self, world: &mut Surroundings) -> Option<Step> {
        let Settings { rollback_cost, antimessage_cost, .. } = world.rules.settings;
        if std::mem::take(&mut self.owes_restore) && rollback_cost > WallTime::ZERO {
            return Some(Step::Work(Work::Restore, rollback_cost));
        }
        while self.lp.owes_antimessage() {
            if !std::mem::replace(&mut self.recovering, true) {
                self.wait(None, world.journal());
                world.journal().note(Fact::Cancel);
            }
            if antimessage_cost > WallTime::ZERO {
                return Some(Step::Work(Work::Antimessage, antimessage_cost));
            }
            self.send_antimessage(world);
        }
        if std::mem::take(&mut self.recovering) {
            world.journal().note(Fact::Recovered);
        }
        None
    }

    fn fall_idle(&mut self, world: &mut Surroundings) -> Step {
        if let Some((to, handover)) = self.lp.send_handover(world.journal()) {
            self.send(to, Parcel::Handover(Box::new(handover)), 0.0, world);
        }
        // With no event, a conservative LP is still waiting on its channels.
        let agent = self.agent.as_mut().filter(|_| world.rules.is_conservative);
        let (reason, step) = match agent.map(|agent| agent.admit(Stamp::LAST, world.view())) {
            Some(Admission::Until(until, reason)) => (Some(reason), Step::Sleep(until)),
            Some(Admission::AwaitArrival(reason)) => (Some(reason), Step::AwaitArrival),
            _ => (None, Step::AwaitArrival),
        };
        self.wait(reason, world.journal());
        step
    }

    fn admission(&mut self, event: Event, world: &Surroundings) -> Admission {
        if let Some(agent) = self.agent.as_mut().filter(|_| !self.in_the_past) {
            let admission = agent.admit(event.stamp, world.view());
            if admission != Admission::Go {
                return admission;
            }
        }
        // The LP at GVT never waits for memory, or nothing could free any.
        if self.lp.uncommitted() >= world.rules.settings.memory && event.stamp > world.seen.gvt {
            return Admission::AwaitReading(Reason::Memory);
        }
        let wait = if world.rules.settings.waits { world.rules.model.set_wait(self.lp.id(), event) } else { 0.0 };
        if wait > 0.0 {
            self.set_wait.take_if(|(waited_for, _)| *waited_for != event);
            let (_, until) = *self.set_wait.get_or_insert((event, world.now() + WallTime::new(wait)));
            if world.now() < until {
                return Admission::Until(until, Reason::Set);
            }
        }
        Admission::Go
    }

    fn start(&mut self, event: Event, world: &mut Surroundings) -> Step {
        self.wait(None, world.journal());
        self.set_wait = None;
        self.lp.start(event, world.journal());
        let mut timing = Timing { random: &mut self.timing, after_rollback: self.after_rollback };
        let cost = world.rules.model.cost(self.lp.id(), event, &mut timing);
        let Settings { slowdown, state_cost, .. } = world.rules.settings;
        Step::Work(
            Work::Event,
            WallTime::new(cost * slowdown + state_cost + world.rules.meddling.slowing(self.lp.id(), event)),
        )
    }

    fn finish_event(&mut self, world: &mut Surroundings) {
        let kept = if self.in_the_past { self.lp.finish_in_the_past(&mut world.workspace) } else { None };
        let event = kept.unwrap_or_else(|| {
            if let Some(conflict) = self.lp.conflict_in_hand().filter(|_| self.in_the_past) {
                self.roll_back(conflict, world);
            }
            self.lp.finish(&mut world.workspace)
        });
        self.counters.events_executed += 1;
        self.after_rollback &= !event.is_timer();
        let mut outgoing = std::mem::take(&mut world.workspace.outgoing);
        for sent in outgoing.drain(..) {
            let (to, message) = (world.workspace.phases.lp(sent.to), sent.message.event);
            let delay = world.rules.model.delay(message) + world.rules.meddling.delay(self.lp.id(), to, message);
            self.send(sent.to, Parcel::Message(sent.message), delay, world);
            if let Some(agent) = &mut self.agent {
                agent.sent(to);
            }
        }
        world.workspace.outgoing = outgoing;
        if let Some(agent) = &mut self.agent {
            agent.executed(event.stamp, world.view());
        }
    }

    fn send_antimessage(&mut self, world: &mut Surroundings) {
        if let Some((sent, serial)) = self.lp.send_antimessage(world.journal()) {
            self.counters.antimessages += 1;
            self.send(sent.to, Parcel::Antimessage(sent.message, serial), 0.0, world);
        }
    }

    fn send_promises(&mut self, world: &mut Surroundings) {
        let Some(agent) = &mut self.agent else { return };
        agent.promise(&self.lp, world.view(), &mut world.promises);
        while let Some(Promise { to, stamp, is_null_message }) = world.promises.pop() {
            let to = world.workspace.phases.lane(to, stamp.time);
            let serial = is_null_message.then(|| self.lp.post(to, stamp, Content::Null, world.journal()));
            self.counters.null_messages += u64::from(is_null_message);
            self.send(to, Parcel::Promise(self.lp.id(), stamp, serial), 0.0, world);
        }
    }

    fn send(&mut self, to: LaneId, parcel: Parcel, extra_delay: f64, world: &mut Surroundings) {
        let Settings { transit, jitter, .. } = world.rules.settings;
        let jitter = if jitter > 0.0 { jitter * self.timing.random::<f64>() } else { 0.0 };
        let mut arrives = world.now() + WallTime::new(transit + jitter + extra_delay);
        if world.rules.is_conservative && (arrives > world.now() || !self.arrivals.is_empty()) {
            let latest = self.arrivals.entry(to).or_default();
            arrives = arrives.max(*latest);
            *latest = arrives;
        }
        world.outbox.push(Envelope { to, arrives, parcel });
    }

    /// A recovery that a stall cuts into is recorded afresh when it goes on.
    pub fn stall(&mut self, journal: &mut Journal) {
        self.recovering = false;
        self.wait(Some(Reason::Stalled), journal);
    }

    fn wait(&mut self, reason: Option<Reason>, journal: &mut Journal) {
        if std::mem::replace(&mut self.waiting, reason) != reason {
            journal.note(reason.map_or(Fact::Resume, Fact::Wait));
        }
    }

    /// Commits what is before both `gvt` and the end of the run.
    pub fn collect_fossils(&mut self, gvt: Stamp, world: &mut Surroundings) -> Result<()> {
        let collected = self.lp.collect_fossils(gvt.min(Stamp::first_at(world.rules.end)), world.journal());
        let count = collected.map_err(|fault| Setup::fault(&*world.rules.model, self.lp.id(), &fault))?;
        self.counters.events_committed += u64::from(count);
        Ok(())
    }

    /// This lane's input to the reduction network.
    pub fn reading(&self) -> Reading {
        let gvt = self.lp.floor();
        Reading { gvt, horizon: self.agent.as_ref().and_then(|agent| agent.horizon(&self.lp)).unwrap_or(gvt) }
    }

    /// Tells the agent of a deadlock, and says whether it can break it.
    pub fn recover(&mut self, view: View) -> bool {
        self.agent.as_mut().is_some_and(|agent| agent.recover(view))
    }

    pub fn retune(&mut self, values: &Values) {
        if let Some(agent) = &mut self.agent {
            agent.retune(values);
        }
    }

    pub fn outcome(&self) -> LaneOutcome {
        let (events, state) = self.lp.committed();
        LaneOutcome {
            counters: Counters { events_uncommitted: self.lp.uncommitted() as u64, ..self.counters },
            events,
            state,
        }
    }
}
