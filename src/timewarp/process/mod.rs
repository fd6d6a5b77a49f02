//! One lane at work: the kernel's LP, the protocol's policy, and what each step costs.

pub mod context;
pub mod envelope;
pub mod interference;
mod messages;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::settings::Settings;
use super::variants::checkpoints::Checkpoints;
use super::{Admission, Conflict, GvtBounds, Lp, LpPolicy, LpStatus, Message, PolicyContext};
use crate::base::error::Result;
use crate::base::event::{Event, LaneId, Stamp};
use crate::base::parameter::Values;
use crate::base::random::{Purpose, Stream};
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::outcome::{Counters, LaneOutcome};
use crate::executor::setup::Setup;
use crate::model::{AnyModel, Timing};
use crate::record::{Reason, RecordKind, Recorder};
use context::{RunConfig, WorkerContext};

/// Something that occupies a processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Event,
    /// Restoring a state after a rollback.
    Restore,
    Antimessage,
}

/// What a lane does next.
pub enum NextStep {
    Work(Work, WallTime),
    Sleep(WallTime),
    /// It has tended its gateways, and its next event must take its turn among the processor's.
    Defer(Stamp),
    AwaitArrival,
    AwaitGvt,
}

/// What an ordinary event of Time Warp's never touches.
#[derive(Default)]
struct ColdState {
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
    policy: Option<Box<dyn LpPolicy>>,
    timing: Stream,
    committed: u64,
    waiting: Option<Reason>,
    /// A rollback or cancellation has begun and is not yet paid for.
    recovering: bool,
    after_rollback: bool,
    /// The event in progress is a straggler that lazy re-evaluation is trying in its own place.
    in_the_past: bool,
    cold: Box<ColdState>,
}

impl Process {
    pub fn new(lp: Lp, policy: Option<Box<dyn LpPolicy>>, seed: u64) -> Self {
        Self {
            timing: Stream::new(seed, Purpose::Timing, lp.lane().0.into()),
            lp,
            policy,
            committed: 0,
            waiting: None,
            recovering: false,
            after_rollback: false,
            in_the_past: false,
            cold: Box::default(),
        }
    }

    /// Asks the policy, if there is one, and sends whatever it posted.
    #[inline]
    fn consult<T>(
        &mut self,
        context: &mut WorkerContext,
        ask: impl FnOnce(&mut dyn LpPolicy, &mut PolicyContext<'_>) -> T,
    ) -> Option<T> {
        let answer = ask(self.policy.as_deref_mut()?, &mut context.view(&self.lp));
        if !(context.post.promises.is_empty() && context.post.control_messages.is_empty()) {
            self.send_post(context);
        }
        Some(answer)
    }

    /// Executes the next event at once, if it is before `edge` and no more than that: plain Time Warp
    /// flat out, with nothing to undo or to wait for. It is [`Self::begin`] and [`Self::complete`] without
    /// their questions. What it sends other lanes is left in the workspace.
    #[inline(always)]
    pub fn run_fast_path(&mut self, edge: VirtualTime, context: &mut WorkerContext) -> bool {
        let is_plain = self.policy.is_none() && self.waiting.is_none() && !self.recovering;
        is_plain
            && self.lp.uncommitted() < context.config.settings.memory
            && self.lp.execute_at_once(edge, &mut context.workspace)
    }

    /// The lowest stamp that it has to attend to, be it an event or a message at a gateway.
    #[inline(always)]
    pub fn local_minimum(&self) -> Stamp {
        if self.policy.is_none() { self.lp.local_minimum() } else { self.lp.local_minimum().min(self.gated_minimum()) }
    }

    /// Decides what to do next: undo what is wrong, pay for that, and only then execute. It has the
    /// processor on the strength of a stamp `turn`.
    pub fn begin(&mut self, turn: Stamp, context: &mut WorkerContext) -> Result<NextStep> {
        self.collect_fossils(context.seen.gvt, context)?;
        let stall = context
            .config
            .interferences
            .stalled_until(self.lp.id(), context.now())
            .map(|until| (until, Reason::Stalled));
        let is_migrating = context.config.settings.is_balanced && context.now() < self.cold.migrating_until;
        if let Some((until, reason)) = stall.or(is_migrating.then_some((self.cold.migrating_until, Reason::Migration)))
        {
            self.stall(reason, context.recorder());
            return Ok(NextStep::Sleep(until));
        }
        if matches!(self.waiting, Some(Reason::Stalled | Reason::Migration)) {
            self.wait(None, context.recorder());
        }
        self.open_gateway(context);
        let conflict = self.lp.conflict();
        self.in_the_past = conflict.is_some_and(|conflict| context.config.lazy_reevaluation && conflict.is_straggler());
        if let Some(conflict) = conflict.filter(|_| !self.in_the_past) {
            self.roll_back(conflict, context);
        }
        if let Some(step) = self.finish_rollback(context) {
            return Ok(step);
        }
        if let Some(settled) = self.consult(context, |policy, view| policy.settled(view)) {
            self.collect_fossils(settled, context)?;
            self.release_messages(context);
            self.consult(context, |policy, view| policy.between_events(view));
        }
        let next =
            self.lp.next_event().filter(|event| !context.config.stops_at_end || event.stamp.time < context.config.end);
        let Some(event) = next else { return Ok(self.fall_idle(context)) };
        // An old message at a gateway must not let it run ahead, while the lane that it waits for starves.
        if event.stamp > turn && !(self.lp.held().is_empty() && self.cold.gated.is_empty()) {
            return Ok(NextStep::Defer(event.stamp));
        }
        let (reason, step) = match self.admission(event, context) {
            Admission::Go => return Ok(self.start(event, context)),
            Admission::Until(until, reason) => (reason, NextStep::Sleep(until)),
            Admission::AwaitArrival(reason) => (reason, NextStep::AwaitArrival),
            Admission::AwaitGvt(reason) => (reason, NextStep::AwaitGvt),
        };
        self.wait(Some(reason), context.recorder());
        Ok(step)
    }

    pub fn has_policy(&self) -> bool {
        self.policy.is_some()
    }

    /// Whether a new GVT update may give it something to do, whatever else it is doing.
    #[inline]
    pub fn watches_gvt(&self) -> bool {
        self.policy.as_ref().is_some_and(|policy| {
            self.waiting == Some(Reason::Rule)
                || !self.lp.held().is_empty()
                || !self.cold.gated.is_empty()
                || policy.watches_gvt(&self.lp)
        })
    }

    /// Finishes the work that [`Self::begin`] started.
    pub fn complete(&mut self, work: Work, context: &mut WorkerContext) {
        match work {
            Work::Event => self.finish_event(context),
            Work::Restore => {}
            Work::Antimessage => self.send_antimessage(context),
        }
    }

    /// Tends the gateways during an event. Aborts that event and rolls back if an arrival has made
    /// it pointless, and says whether it did.
    pub fn interrupt(&mut self, context: &mut WorkerContext) -> bool {
        self.open_gateway(context);
        if self.policy.is_some() && self.lp.conflict().is_none() {
            self.release_messages(context);
        }
        let RunConfig { settings, lazy_reevaluation, .. } = &context.config;
        let Some(conflict) = self.lp.interruption().filter(|_| settings.preempt) else { return false };
        if *lazy_reevaluation && conflict.is_straggler() {
            return false;
        }
        self.lp.abort(context.recorder());
        self.cold.counters.events_aborted += 1;
        self.roll_back(conflict, context);
        true
    }

    fn roll_back(&mut self, conflict: Conflict, context: &mut WorkerContext) {
        self.wait(None, context.recorder());
        let conflict = if context.config.scratch { self.lp.widened(conflict) } else { conflict };
        let coasting = if context.config.settings.is_sparse() { self.lp.coasting(&conflict) } else { Vec::new() };
        let undone = self.lp.roll_back(conflict, context.config.cancellation, context.recorder());
        let ColdState { counters, effort, checkpoints, .. } = &mut *self.cold;
        counters.rollbacks += 1;
        context.undone = context.undone.saturating_add(undone + 1);
        counters.events_rolled_back += u64::from(undone);
        counters.events_coasted += coasting.len() as u64;
        counters.longest_rollback = counters.longest_rollback.max(undone.into());
        effort.events.iter_mut().for_each(|(stamp, _, is_undone)| *is_undone |= *stamp >= conflict.stamp());
        checkpoints.rolled_back(coasting.len());
        if !coasting.is_empty() {
            context.recorder().note(RecordKind::Coast { count: coasting.len() as u32 });
        }
        let redoing: f64 = coasting.into_iter().map(|event| self.cost(event, context)).sum();
        // A scratch copy is only thrown away.
        self.cold.restoring = if context.config.scratch {
            WallTime::ZERO
        } else {
            context.config.settings.rollback_cost + WallTime::new(redoing)
        };
        (self.recovering, self.after_rollback, self.cold.set_wait) = (true, true, None);
        self.consult(context, |policy, view| policy.rolled_back(undone, view));
    }

    /// The next part of a rollback that takes time. Free parts are done at once.
    fn finish_rollback(&mut self, context: &mut WorkerContext) -> Option<NextStep> {
        if self.recovering && self.cold.restoring > WallTime::ZERO {
            return Some(NextStep::Work(Work::Restore, std::mem::take(&mut self.cold.restoring)));
        }
        while !self.lp.has_no_rollback_state() && self.lp.has_antimessage() {
            if !std::mem::replace(&mut self.recovering, true) {
                self.wait(None, context.recorder());
                context.recorder().note(RecordKind::Cancel);
            }
            if context.config.settings.antimessage_cost > WallTime::ZERO {
                return Some(NextStep::Work(Work::Antimessage, context.config.settings.antimessage_cost));
            }
            self.send_antimessage(context);
        }
        if std::mem::take(&mut self.recovering) {
            context.recorder().note(RecordKind::Recovered);
        }
        None
    }

    fn fall_idle(&mut self, context: &mut WorkerContext) -> NextStep {
        self.send_handover(context);
        // With no event, a conservative LP is still waiting on its channels.
        let admission = context
            .config
            .is_conservative
            .then(|| self.consult(context, |policy, view| policy.admit(Stamp::LAST, view)));
        let (reason, step) = match admission.flatten() {
            Some(Admission::Until(until, reason)) => (Some(reason), NextStep::Sleep(until)),
            Some(Admission::AwaitArrival(reason)) => (Some(reason), NextStep::AwaitArrival),
            _ => (None, NextStep::AwaitArrival),
        };
        self.wait(reason, context.recorder());
        step
    }

    fn admission(&mut self, event: Event, context: &mut WorkerContext) -> Admission {
        if !self.in_the_past
            && let Some(admission) = self.consult(context, |policy, view| policy.admit(event.stamp, view))
            && admission != Admission::Go
        {
            return admission;
        }
        // The LP at GVT never waits for memory, or nothing could free any.
        if self.lp.uncommitted() >= context.config.settings.memory && event.stamp > context.seen.gvt {
            return Admission::AwaitGvt(Reason::Memory);
        }
        let wait = if context.config.settings.waits { context.config.model.set_wait(self.lp.id(), event) } else { 0.0 };
        if wait > 0.0 {
            self.cold.set_wait.take_if(|(waited_for, _)| *waited_for != event);
            let (_, until) = *self.cold.set_wait.get_or_insert((event, context.now() + WallTime::new(wait)));
            if context.now() < until {
                return Admission::Until(until, Reason::Set);
            }
            self.cold.set_wait = None;
        }
        Admission::Go
    }

    fn cost(&mut self, event: Event, context: &WorkerContext) -> f64 {
        let mut timing = Timing { random: &mut self.timing, after_rollback: self.after_rollback };
        if context.config.is_flat_out { 0.0 } else { context.config.model.cost(self.lp.id(), event, &mut timing) }
    }

    /// What is left of an event's `work`, drawn from `draws`, without the model's penalty for a rollback.
    fn without_rollback(&self, work: f64, event: Event, mut draws: Stream, context: &WorkerContext) -> f64 {
        if !self.after_rollback {
            return work;
        }
        let mut timing = Timing { random: &mut draws, after_rollback: false };
        context.config.model.cost(self.lp.id(), event, &mut timing).min(work)
    }

    fn start(&mut self, event: Event, context: &mut WorkerContext) -> NextStep {
        self.wait(None, context.recorder());
        self.lp.start(event, context.recorder());
        self.consult(context, |policy, view| policy.started(event.stamp, view));
        let draws = self.timing;
        let work = self.cost(event, context);
        let is_saved = !context.config.settings.is_sparse() || self.cold.checkpoints.saves(&mut self.lp, work, context);
        let Settings { slowdown, state_cost, is_balanced, .. } = context.config.settings;
        let cost = if is_saved { work * slowdown + state_cost } else { work };
        let slowing = context.config.interferences.slowing(self.lp.id(), event);
        let cost = WallTime::new(cost + slowing);
        if !context.config.is_flat_out && context.recorder().is_enabled() {
            let own = WallTime::new(self.without_rollback(work, event, draws, context) + slowing);
            if own != cost || context.config.notes_every_cost {
                context.recorder().note(RecordKind::Cost(own));
            }
        }
        if is_balanced {
            self.cold.effort.events.push((event.stamp, cost, false));
        }
        NextStep::Work(Work::Event, cost)
    }

    fn finish_event(&mut self, context: &mut WorkerContext) {
        let kept = if self.in_the_past { self.lp.finish_in_the_past(&mut context.workspace) } else { None };
        let event = kept.unwrap_or_else(|| {
            if let Some(conflict) = self.lp.conflict_in_progress().filter(|_| self.in_the_past) {
                self.roll_back(conflict, context);
            }
            self.lp.finish(&mut context.workspace)
        });
        self.after_rollback &= !event.is_timer();
        self.post_messages(event.stamp, context);
        self.consult(context, |policy, view| policy.executed(event.stamp, view));
    }

    /// A recovery that a stall cuts into is recorded afresh when it goes on.
    pub fn stall(&mut self, reason: Reason, recorder: &mut Recorder) {
        self.recovering = false;
        self.wait(Some(reason), recorder);
    }

    /// Keeps it from working until it has been moved to another processor.
    pub fn migrate(&mut self, until: WallTime) {
        self.cold.migrating_until = until;
        self.cold.counters.migrations += 1;
    }

    pub fn take_effort(&mut self) -> Effort {
        std::mem::take(&mut self.cold.effort)
    }

    #[inline]
    fn wait(&mut self, reason: Option<Reason>, recorder: &mut Recorder) {
        if self.waiting != reason {
            self.waiting = reason;
            recorder.note(reason.map_or(RecordKind::Resume, RecordKind::Wait));
        }
    }

    /// Commits what is before both `gvt` and the end of the run.
    #[inline(always)]
    pub fn collect_fossils(&mut self, gvt: Stamp, context: &mut WorkerContext) -> Result<()> {
        if self.lp.first_uncommitted() < gvt { self.commit(gvt, context) } else { Ok(()) }
    }

    fn commit(&mut self, gvt: Stamp, context: &mut WorkerContext) -> Result<()> {
        let collected = self.lp.collect_fossils(gvt.min(Stamp::first_at(context.config.end)), context.recorder());
        self.committed +=
            u64::from(collected.map_err(|fault| Setup::fault(&*context.config.model, self.lp.id(), &fault))?);
        Ok(())
    }

    /// This lane's input to the reduction network.
    #[inline]
    pub fn bounds(&self, config: &RunConfig) -> GvtBounds {
        let Some(policy) = &self.policy else { return GvtBounds::both(self.lp.local_minimum()) };
        // All that is on a scratch copy may yet be redone.
        let scratch = if config.scratch { self.lp.first_uncommitted() } else { Stamp::NEVER };
        let gvt = self.local_minimum().min(scratch);
        GvtBounds { gvt, horizon: policy.horizon(&self.lp).unwrap_or(gvt) }
    }

    /// This lane in a snapshot, but for what is in flight to it.
    pub fn status(&self) -> LpStatus {
        let (local_minimum, latest) =
            (self.lp.work_minimum().min(self.lp.antimessage_minimum()), self.lp.last_uncommitted());
        LpStatus {
            local_minimum,
            gated: self.gated_minimum(),
            held: self.lp.held_minimum(),
            latest,
            states: self.lp.uncommitted() as u32,
            ..LpStatus::EMPTY
        }
    }

    /// Tells the policy of a deadlock, and says whether it can break it.
    pub fn recover(&mut self, context: &mut WorkerContext) -> bool {
        self.consult(context, |policy, view| policy.recover(view)).unwrap_or(false)
    }

    pub fn set_parameters(&mut self, values: &Values) {
        if let Some(policy) = &mut self.policy {
            policy.set_parameters(values);
        }
    }

    /// The latest time that it has executed, is about to, or has promised anything of.
    pub fn furthest(&self) -> VirtualTime {
        let promised = self.policy.as_ref().map_or(VirtualTime::ZERO, |policy| policy.furthest_promise());
        self.lp.last_uncommitted().time.max(self.lp.work_minimum().time.if_finite()).max(promised)
    }

    /// Goes on with a model that differs only after [`Self::furthest`].
    pub fn change_model(&mut self, model: &Arc<dyn AnyModel>) {
        self.lp.change_model(model.clone());
        if let Some(policy) = &mut self.policy {
            policy.model_changed(self.lp.id(), &**model);
        }
    }

    pub fn outcome(&self) -> LaneOutcome {
        let ((events, state), others) = (self.lp.committed(), self.cold.counters);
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
