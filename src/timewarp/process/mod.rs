//! An LP at work: its protocol's policy, its messages, its waits, and what each step costs.
//!
//! These are the steps that the loop in `timewarp/mod.rs` calls. They add wall-clock time and the
//! protocol to an [`Lp`], and know nothing of the executor that calls them.

pub mod by_hand;
mod context;
mod costs;
mod discards;
mod envelope;
mod interference;
mod messages;
mod recovery;
mod values;
mod waiting;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub use context::{GvtUpdate, RunConfig, WorkerContext};
pub use costs::EventEffort;
pub use envelope::{Contents, Envelope};
pub use interference::{Act, Interference, Interferences};
pub use values::{MOST_LANES_WITH_VALUES, record_message, record_state};

use super::hooks::{LpPolicy, LpStatus, PolicyContext};
use super::variants::checkpoints::Checkpoints;
use super::{Counters, LaneOutcome, Lp, Message, model_fault};
use crate::base::error::Result;
use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::parameter::Values;
use crate::base::random::{Purpose, Stream};
use crate::base::time::{VirtualTime, WallTime};
use crate::model::AnyModel;
use crate::record::Reason;

/// Something that occupies a processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Event,
    /// Restoring a state after a rollback.
    Restore,
    Antimessage,
}

/// What an LP does next.
pub enum NextStep {
    /// Work, and its cost.
    Work(Work, WallTime),
    /// Nothing until this time.
    Sleep(WallTime),
    /// Its next event, which has this stamp, must take its turn among the processor's other LPs.
    Defer(Stamp),
    AwaitArrival,
    AwaitGvt,
}

/// What an ordinary event of plain Time Warp never touches. It is kept apart, to stay out of the cache.
#[derive(Default)]
struct ColdState {
    counters: Counters,
    /// The cost of restoring the state, from a rollback until that work starts.
    restoring: WallTime,
    set_wait: Option<waiting::SetWait>,
    /// The latest arrival on each channel that keeps its order.
    arrivals: BTreeMap<LaneId, WallTime>,
    /// Messages at the input gateway: they have come, but the protocol has not let them in.
    gated: Vec<Message>,
    /// The messages before the end of the run that it has discarded, and that no antimessage has come for.
    discarded: BTreeSet<Serial>,
    checkpoints: Checkpoints,
    /// It is on its way to another processor until then.
    migrating_until: WallTime,
    /// The barrier algorithm for GVT has stopped it.
    is_stopped_for_gvt: bool,
    /// What it has executed since load was last balanced.
    effort: Vec<EventEffort>,
    /// Without synchronisation, the latest stamp that it has started.
    latest_started: Option<Stamp>,
}

/// An [`Lp`] with its protocol's policy and its costs.
pub struct Process {
    pub lp: Lp,
    /// Plain Time Warp has none.
    pub(super) policy: Option<Box<dyn LpPolicy>>,
    /// Draws costs and jitter. It never rolls back, and the model's result does not depend on it.
    timing: Stream,
    /// How many events it has committed.
    pub(super) committed: u64,
    pub(super) waiting: Option<Reason>,
    /// It is restoring a state or sending antimessages.
    pub(super) is_recovering: bool,
    /// It has rolled back since its last timer event. Some models charge more then.
    after_rollback: bool,
    /// The event in progress is a straggler that lazy re-evaluation is trying.
    pub(super) is_reevaluating: bool,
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
            is_recovering: false,
            after_rollback: false,
            is_reevaluating: false,
            cold: Box::default(),
        }
    }

    #[inline]
    pub fn has_policy(&self) -> bool {
        self.policy.is_some()
    }

    /// Asks the policy, if there is one, and sends whatever it wants sent.
    #[inline]
    fn consult<T>(
        &mut self,
        context: &mut WorkerContext,
        ask: impl FnOnce(&mut dyn LpPolicy, &mut PolicyContext<'_>) -> T,
    ) -> Option<T> {
        let answer = ask(self.policy.as_deref_mut()?, &mut context.view(&self.lp));
        if !(context.post.promises.is_empty() && context.post.control_messages.is_empty()) {
            self.send_policy_messages(context);
        }
        Some(answer)
    }

    /// Between events, a policy may commit ahead of GVT, release messages and make promises.
    #[inline]
    pub(super) fn let_policy_act(&mut self, context: &mut WorkerContext) -> Result<()> {
        if let Some(settled) = self.consult(context, |policy, view| policy.settled(view)) {
            self.collect_fossils(settled, context)?;
            self.release_messages(context);
            self.consult(context, |policy, view| policy.between_events(view));
        }
        Ok(())
    }

    /// Whether a new GVT may give it something to do, whatever else it is doing.
    #[inline]
    pub fn watches_gvt(&self) -> bool {
        self.policy.as_ref().is_some_and(|policy| {
            self.waiting == Some(Reason::Rule) || self.has_messages_at_gateways() || policy.watches_gvt(&self.lp)
        })
    }

    /// Tells the policy of a deadlock, and says whether it can break it.
    pub fn break_deadlock(&mut self, context: &mut WorkerContext) -> bool {
        self.consult(context, |policy, view| policy.break_deadlock(view)).unwrap_or(false)
    }

    /// Gives the policy new values for its parameters.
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

    /// Its part of a global snapshot, but for what is in flight to it.
    pub fn status(&self) -> LpStatus {
        LpStatus {
            local_minimum: self.lp.work_minimum().min(self.lp.antimessage_minimum()),
            gated: self.gated_minimum(),
            held: self.lp.held_minimum(),
            latest: self.lp.last_uncommitted(),
            states: self.lp.uncommitted() as u32,
            ..LpStatus::EMPTY
        }
    }

    /// Fails if a reverse handler has not brought a state back. Any result would be wrong from then on.
    pub fn check_restoring(&self, model: &dyn AnyModel) -> Result<()> {
        self.lp.states.error().map_or(Ok(()), |error| Err(model_fault(model, self.lp.id(), error)))
    }

    /// What it has done so far.
    pub fn outcome(&self) -> LaneOutcome {
        let events_committed = self.committed;
        let events_uncommitted = self.lp.uncommitted() as u64;
        let events_executed = events_committed + events_uncommitted + self.cold.counters.events_rolled_back;
        LaneOutcome {
            counters: Counters { events_executed, events_committed, events_uncommitted, ..self.cold.counters },
            events: self.lp.digest,
            state: self.lp.committed_state(),
            messages_left: self.lp.messages_left - self.cold.discarded.len() as i64,
            variables: self.lp.committed_variables(),
            lines: self.lp.released_lines.clone(),
            has_timer: self.lp.committed_registers().timer != Stamp::NEVER,
        }
    }
}
