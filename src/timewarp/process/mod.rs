//! One lane at work: the kernel's LP, the protocol's agent, and what each step costs.

pub mod context;
pub mod envelope;
pub mod interference;
mod messages;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::settings::Settings;
use super::variants::checkpoints::Checkpoints;
use super::{Admission, Agent, Conflict, Entry, Lp, Message, Reading, View};
use crate::base::error::Result;
use crate::base::event::{Event, LaneId, Stamp};
use crate::base::parameter::Values;
use crate::base::random::{Purpose, Stream};
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::outcome::{Counters, LaneOutcome};
use crate::executor::setup::Setup;
use crate::model::{AnyModel, Timing};
use crate::record::{Fact, Journal, Reason};
use context::{Rules, Surroundings};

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
    /// It has tended its gateways, and its next event must take its turn among the processor's.
    Defer(Stamp),
    AwaitArrival,
    AwaitReading,
}

/// What an ordinary event of Time Warp's never touches.
#[derive(Default)]
struct Seldom {
    counters: Counters,
    /// The cost of the restoring that a rollback has yet to pay for.
    restoring: WallTime,
    /// The event that a set wait is for, and when that wait ends.
    set_wait: Option<(Event, WallTime)>,
    /// The latest arrival on each ordered channel.
    arrivals: BTreeMap<LaneId, WallTime>,
    /// Messages at the input gateway.
    gated: Vec<Message>,
    checkpoints: Checkpoints,
    /// It is on its way to another processor until then.
    migrating_until: WallTime,
    effort: Effort,
}

/// What a lane has done since load was last balanced.
#[derive(Clone, Debug, Default)]
pub struct Effort {
    /// The cost of each event, and whether it has been undone.
    pub events: Vec<(Stamp, WallTime, bool)>,
}

pub struct Process {
    pub lp: Lp,
    agent: Option<Box<dyn Agent>>,
    timing: Stream,
    committed: u64,
    waiting: Option<Reason>,
    /// A rollback or cancellation has begun and is not yet paid for.
    recovering: bool,
    after_rollback: bool,
    /// The event in hand is a straggler that lazy re-evaluation is trying in its own place.
    in_the_past: bool,
    seldom: Box<Seldom>,
}

impl Process {
    pub fn new(lp: Lp, agent: Option<Box<dyn Agent>>, seed: u64) -> Self {
        Self {
            timing: Stream::new(seed, Purpose::Timing, lp.lane().0.into()),
            lp,
            agent,
            committed: 0,
            waiting: None,
            recovering: false,
            after_rollback: false,
            in_the_past: false,
            seldom: Box::default(),
        }
    }

    /// Asks the agent, if there is one, and sends whatever it posted.
    #[inline]
    fn consult<T>(
        &mut self,
        world: &mut Surroundings,
        ask: impl FnOnce(&mut dyn Agent, &mut View<'_>) -> T,
    ) -> Option<T> {
        let answer = ask(self.agent.as_deref_mut()?, &mut world.view(&self.lp));
        if !(world.post.promises.is_empty() && world.post.memos.is_empty()) {
            self.send_post(world);
        }
        Some(answer)
    }

    /// Executes the next event at once, if it is before `edge` and no more than that: plain Time Warp
    /// flat out, with nothing to undo or to wait for. It is [`Self::begin`] and [`Self::complete`] without
    /// their questions. What it sends other lanes is left in the workspace.
    #[inline(always)]
    pub fn hurry(&mut self, edge: VirtualTime, world: &mut Surroundings) -> bool {
        let is_plain = self.agent.is_none() && self.waiting.is_none() && !self.recovering;
        is_plain
            && self.lp.uncommitted() < world.rules.settings.memory
            && self.lp.execute_at_once(edge, &mut world.workspace)
    }

    /// The lowest stamp that it has to attend to, be it an event or a message at a gateway.
    #[inline(always)]
    pub fn floor(&self) -> Stamp {
        if self.agent.is_none() { self.lp.floor() } else { self.lp.floor().min(self.gated_floor()) }
    }

    /// Decides what to do next: undo what is wrong, pay for that, and only then execute. It has the
    /// processor on the strength of a stamp `turn`.
    pub fn begin(&mut self, turn: Stamp, world: &mut Surroundings) -> Result<Step> {
        self.collect_fossils(world.seen.gvt, world)?;
        let stall = world.rules.meddling.stalled_until(self.lp.id(), world.now()).map(|until| (until, Reason::Stalled));
        let is_migrating = world.rules.settings.is_balanced && world.now() < self.seldom.migrating_until;
        if let Some((until, reason)) =
            stall.or(is_migrating.then_some((self.seldom.migrating_until, Reason::Migration)))
        {
            self.stall(reason, world.journal());
            return Ok(Step::Sleep(until));
        }
        if matches!(self.waiting, Some(Reason::Stalled | Reason::Migration)) {
            self.wait(None, world.journal());
        }
        self.open_gateway(world);
        let conflict = self.lp.conflict();
        self.in_the_past = conflict.is_some_and(|conflict| world.rules.lazy_reevaluation && conflict.is_straggler());
        if let Some(conflict) = conflict.filter(|_| !self.in_the_past) {
            self.roll_back(conflict, world);
        }
        if let Some(step) = self.pay_debts(world) {
            return Ok(step);
        }
        if let Some(settled) = self.consult(world, |agent, view| agent.settled(view)) {
            self.collect_fossils(settled, world)?;
            self.release_messages(world);
            self.consult(world, |agent, view| agent.attend(view));
        }
        let next = self.lp.next_event().filter(|event| !world.rules.stops_at_end || event.stamp.time < world.rules.end);
        let Some(event) = next else { return Ok(self.fall_idle(world)) };
        // An old message at a gateway must not let it run ahead, while the lane that it waits for starves.
        if event.stamp > turn && !(self.lp.held().is_empty() && self.seldom.gated.is_empty()) {
            return Ok(Step::Defer(event.stamp));
        }
        let (reason, step) = match self.admission(event, world) {
            Admission::Go => return Ok(self.start(event, world)),
            Admission::Until(until, reason) => (reason, Step::Sleep(until)),
            Admission::AwaitArrival(reason) => (reason, Step::AwaitArrival),
            Admission::AwaitReading(reason) => (reason, Step::AwaitReading),
        };
        self.wait(Some(reason), world.journal());
        Ok(step)
    }

    pub fn has_agent(&self) -> bool {
        self.agent.is_some()
    }

    /// Whether a new reading may give it something to do, whatever else it is doing.
    #[inline]
    pub fn is_attentive(&self) -> bool {
        self.agent.as_ref().is_some_and(|agent| {
            self.waiting == Some(Reason::Rule)
                || !self.lp.held().is_empty()
                || !self.seldom.gated.is_empty()
                || agent.is_attentive(&self.lp)
        })
    }

    /// Finishes the work that [`Self::begin`] started.
    pub fn complete(&mut self, work: Work, world: &mut Surroundings) {
        match work {
            Work::Event => self.finish_event(world),
            Work::Restore => {}
            Work::Antimessage => self.send_antimessage(world),
        }
    }

    /// Tends the gateways during an event. Aborts that event and rolls back if an arrival has made
    /// it pointless, and says whether it did.
    pub fn interrupt(&mut self, world: &mut Surroundings) -> bool {
        self.open_gateway(world);
        if self.agent.is_some() && self.lp.conflict().is_none() {
            self.release_messages(world);
        }
        let Rules { settings, lazy_reevaluation, .. } = &world.rules;
        let Some(conflict) = self.lp.interruption().filter(|_| settings.preempt) else { return false };
        if *lazy_reevaluation && conflict.is_straggler() {
            return false;
        }
        self.lp.abort(world.journal());
        self.seldom.counters.events_aborted += 1;
        self.roll_back(conflict, world);
        true
    }

    fn roll_back(&mut self, conflict: Conflict, world: &mut Surroundings) {
        self.wait(None, world.journal());
        let conflict = if world.rules.scratch { self.lp.widened(conflict) } else { conflict };
        let coasting = if world.rules.settings.is_sparse() { self.lp.coasting(&conflict) } else { Vec::new() };
        let undone = self.lp.roll_back(conflict, world.rules.cancellation, world.journal());
        let Seldom { counters, effort, checkpoints, .. } = &mut *self.seldom;
        counters.rollbacks += 1;
        world.undone = world.undone.saturating_add(undone + 1);
        counters.events_rolled_back += u64::from(undone);
        counters.events_coasted += coasting.len() as u64;
        counters.longest_rollback = counters.longest_rollback.max(undone.into());
        effort.events.iter_mut().for_each(|(stamp, _, is_undone)| *is_undone |= *stamp >= conflict.stamp());
        checkpoints.rolled_back(coasting.len());
        if !coasting.is_empty() {
            world.journal().note(Fact::Coast { count: coasting.len() as u32 });
        }
        let redoing: f64 = coasting.into_iter().map(|event| self.cost(event, world)).sum();
        // A scratch copy is only thrown away.
        self.seldom.restoring = if world.rules.scratch {
            WallTime::ZERO
        } else {
            world.rules.settings.rollback_cost + WallTime::new(redoing)
        };
        (self.recovering, self.after_rollback, self.seldom.set_wait) = (true, true, None);
        self.consult(world, |agent, view| agent.rolled_back(undone, view));
    }

    /// The next part of a rollback that takes time. Free parts are done at once.
    fn pay_debts(&mut self, world: &mut Surroundings) -> Option<Step> {
        if self.recovering && self.seldom.restoring > WallTime::ZERO {
            return Some(Step::Work(Work::Restore, std::mem::take(&mut self.seldom.restoring)));
        }
        while !self.lp.is_untroubled() && self.lp.owes_antimessage() {
            if !std::mem::replace(&mut self.recovering, true) {
                self.wait(None, world.journal());
                world.journal().note(Fact::Cancel);
            }
            if world.rules.settings.antimessage_cost > WallTime::ZERO {
                return Some(Step::Work(Work::Antimessage, world.rules.settings.antimessage_cost));
            }
            self.send_antimessage(world);
        }
        if std::mem::take(&mut self.recovering) {
            world.journal().note(Fact::Recovered);
        }
        None
    }

    fn fall_idle(&mut self, world: &mut Surroundings) -> Step {
        self.send_handover(world);
        // With no event, a conservative LP is still waiting on its channels.
        let admission =
            world.rules.is_conservative.then(|| self.consult(world, |agent, view| agent.admit(Stamp::LAST, view)));
        let (reason, step) = match admission.flatten() {
            Some(Admission::Until(until, reason)) => (Some(reason), Step::Sleep(until)),
            Some(Admission::AwaitArrival(reason)) => (Some(reason), Step::AwaitArrival),
            _ => (None, Step::AwaitArrival),
        };
        self.wait(reason, world.journal());
        step
    }

    fn admission(&mut self, event: Event, world: &mut Surroundings) -> Admission {
        if !self.in_the_past
            && let Some(admission) = self.consult(world, |agent, view| agent.admit(event.stamp, view))
            && admission != Admission::Go
        {
            return admission;
        }
        // The LP at GVT never waits for memory, or nothing could free any.
        if self.lp.uncommitted() >= world.rules.settings.memory && event.stamp > world.seen.gvt {
            return Admission::AwaitReading(Reason::Memory);
        }
        let wait = if world.rules.settings.waits { world.rules.model.set_wait(self.lp.id(), event) } else { 0.0 };
        if wait > 0.0 {
            self.seldom.set_wait.take_if(|(waited_for, _)| *waited_for != event);
            let (_, until) = *self.seldom.set_wait.get_or_insert((event, world.now() + WallTime::new(wait)));
            if world.now() < until {
                return Admission::Until(until, Reason::Set);
            }
            self.seldom.set_wait = None;
        }
        Admission::Go
    }

    fn cost(&mut self, event: Event, world: &Surroundings) -> f64 {
        let mut timing = Timing { random: &mut self.timing, after_rollback: self.after_rollback };
        if world.rules.is_flat_out { 0.0 } else { world.rules.model.cost(self.lp.id(), event, &mut timing) }
    }

    /// What is left of an event's `work`, drawn from `draws`, without the model's penalty for a rollback.
    fn without_rollback(&self, work: f64, event: Event, mut draws: Stream, world: &Surroundings) -> f64 {
        if !self.after_rollback {
            return work;
        }
        let mut timing = Timing { random: &mut draws, after_rollback: false };
        world.rules.model.cost(self.lp.id(), event, &mut timing).min(work)
    }

    fn start(&mut self, event: Event, world: &mut Surroundings) -> Step {
        self.wait(None, world.journal());
        self.lp.start(event, world.journal());
        self.consult(world, |agent, view| agent.started(event.stamp, view));
        let draws = self.timing;
        let work = self.cost(event, world);
        let is_saved = !world.rules.settings.is_sparse() || self.seldom.checkpoints.saves(&mut self.lp, work, world);
        let Settings { slowdown, state_cost, is_balanced, .. } = world.rules.settings;
        let cost = if is_saved { work * slowdown + state_cost } else { work };
        let slowing = world.rules.meddling.slowing(self.lp.id(), event);
        let cost = WallTime::new(cost + slowing);
        if !world.rules.is_flat_out && world.journal().is_enabled() {
            let own = WallTime::new(self.without_rollback(work, event, draws, world) + slowing);
            if own != cost || world.rules.notes_every_cost {
                world.journal().note(Fact::Cost(own));
            }
        }
        if is_balanced {
            self.seldom.effort.events.push((event.stamp, cost, false));
        }
        Step::Work(Work::Event, cost)
    }

    fn finish_event(&mut self, world: &mut Surroundings) {
        let kept = if self.in_the_past { self.lp.finish_in_the_past(&mut world.workspace) } else { None };
        let event = kept.unwrap_or_else(|| {
            if let Some(conflict) = self.lp.conflict_in_hand().filter(|_| self.in_the_past) {
                self.roll_back(conflict, world);
            }
            self.lp.finish(&mut world.workspace)
        });
        self.after_rollback &= !event.is_timer();
        self.post_messages(event.stamp, world);
        self.consult(world, |agent, view| agent.executed(event.stamp, view));
    }

    /// A recovery that a stall cuts into is recorded afresh when it goes on.
    pub fn stall(&mut self, reason: Reason, journal: &mut Journal) {
        self.recovering = false;
        self.wait(Some(reason), journal);
    }

    /// Keeps it from working until it has been moved to another processor.
    pub fn migrate(&mut self, until: WallTime) {
        self.seldom.migrating_until = until;
        self.seldom.counters.migrations += 1;
    }

    pub fn take_effort(&mut self) -> Effort {
        std::mem::take(&mut self.seldom.effort)
    }

    #[inline]
    fn wait(&mut self, reason: Option<Reason>, journal: &mut Journal) {
        if self.waiting != reason {
            self.waiting = reason;
            journal.note(reason.map_or(Fact::Resume, Fact::Wait));
        }
    }

    /// Commits what is before both `gvt` and the end of the run.
    #[inline(always)]
    pub fn collect_fossils(&mut self, gvt: Stamp, world: &mut Surroundings) -> Result<()> {
        if self.lp.first_uncommitted() < gvt { self.commit(gvt, world) } else { Ok(()) }
    }

    fn commit(&mut self, gvt: Stamp, world: &mut Surroundings) -> Result<()> {
        let collected = self.lp.collect_fossils(gvt.min(Stamp::first_at(world.rules.end)), world.journal());
        self.committed +=
            u64::from(collected.map_err(|fault| Setup::fault(&*world.rules.model, self.lp.id(), &fault))?);
        Ok(())
    }

    /// This lane's input to the reduction network.
    #[inline]
    pub fn reading(&self, rules: &Rules) -> Reading {
        let Some(agent) = &self.agent else { return Reading::both(self.lp.floor()) };
        // All that is on a scratch copy may yet be redone.
        let scratch = if rules.scratch { self.lp.first_uncommitted() } else { Stamp::NEVER };
        let gvt = self.floor().min(scratch);
        Reading { gvt, horizon: agent.horizon(&self.lp).unwrap_or(gvt) }
    }

    /// This lane in a census, but for what is in flight to it.
    pub fn entry(&self) -> Entry {
        let (floor, latest) = (self.lp.work_floor().min(self.lp.debt_floor()), self.lp.last_uncommitted());
        Entry {
            floor,
            gated: self.gated_floor(),
            held: self.lp.held_floor(),
            latest,
            states: self.lp.uncommitted() as u32,
            ..Entry::EMPTY
        }
    }

    /// Tells the agent of a deadlock, and says whether it can break it.
    pub fn recover(&mut self, world: &mut Surroundings) -> bool {
        self.consult(world, |agent, view| agent.recover(view)).unwrap_or(false)
    }

    pub fn retune(&mut self, values: &Values) {
        if let Some(agent) = &mut self.agent {
            agent.retune(values);
        }
    }

    /// The latest time that it has executed, is about to, or has promised anything of.
    pub fn furthest(&self) -> VirtualTime {
        let promised = self.agent.as_ref().map_or(VirtualTime::ZERO, |agent| agent.furthest_promise());
        self.lp.last_uncommitted().time.max(self.lp.work_floor().time.if_finite()).max(promised)
    }

    /// Goes on with a model that differs only after [`Self::furthest`].
    pub fn change_model(&mut self, model: &Arc<dyn AnyModel>) {
        self.lp.change_model(model.clone());
        if let Some(agent) = &mut self.agent {
            agent.model_changed(self.lp.id(), &**model);
        }
    }

    pub fn outcome(&self) -> LaneOutcome {
        let ((events, state), others) = (self.lp.committed(), self.seldom.counters);
        let (events_committed, events_uncommitted) = (self.committed, self.lp.uncommitted() as u64);
        let events_executed = events_committed + events_uncommitted + others.events_rolled_back;
        LaneOutcome {
            counters: Counters { events_executed, events_committed, events_uncommitted, ..others },
            events,
            state,
            messages_left: self.lp.messages_left(),
            has_timer: self.lp.committed_registers().timer != Stamp::NEVER,
        }
    }
}
