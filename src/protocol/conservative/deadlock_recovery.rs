//! Block on channel clocks with no null messages, and break each deadlock when it comes.

use crate::base::event::{LpId, Stamp};
use crate::base::parameter::{Parameter, Values};
use crate::base::random::{Purpose, Stream, exponential};
use crate::base::time::{VirtualTime, WallTime};
use crate::model::System;
use crate::protocol::support::channels::Channels;
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::Reason;
use crate::timewarp::Lp;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

pub const D: Parameter =
    Parameter::real("d", "Cost of breaking a deadlock", 1.0, (0.0, 1e4)).symbol("d").slider(0.0, 5.0).changeable();

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "deadlock-recovery",
    title: "Deadlock recovery",
    rule: "Execute an event only when every input channel's clock has passed it; only real messages move the clocks. \
           When all LPs wait, every channel's promise is refreshed, after an exponential time of mean d over the \
           model's event rate.",
    source: "Chandy and Misra 1981; the cost is from Felderman 1991",
    parameters: &[D],
    plan: |situation| {
        let policies = Channels::connect(situation)?.into_iter().map(|channels| DeadlockRecoveryPolicy {
            channels,
            just_sent_to: Vec::new(),
            d: situation.values.get(&D),
            event_rate: situation.system.event_rate(),
            random: Stream::new(situation.seed, Purpose::Recovery, 0),
            recovery: None,
            first_promise: true,
        });
        Ok(Plan::with_policies(policies))
    },
    ..ProtocolSpec::CONSERVATIVE
};

struct DeadlockRecoveryPolicy {
    channels: Channels,
    /// LPs that were just sent a real message, which can carry a promise in place of a null message.
    just_sent_to: Vec<LpId>,
    d: f64,
    event_rate: f64,
    /// The same on every LP, so that all agree how long a recovery takes.
    random: Stream,
    /// When the recovery under way ends.
    recovery: Option<WallTime>,
    /// LPs begin by knowing each other's clocks.
    first_promise: bool,
}

impl LpPolicy for DeadlockRecoveryPolicy {
    fn admit(&mut self, next: Stamp, _: &mut PolicyContext<'_>) -> Admission {
        match self.recovery {
            Some(until) => Admission::Until(until, Reason::Recovery),
            None => self.channels.admit(next),
        }
    }

    fn break_deadlock(&mut self, context: &mut PolicyContext<'_>) -> bool {
        // Nothing is in flight, so the horizon is past the earliest event: that one at least is safe.
        self.channels.advance_all(context.seen.horizon, context.recorder);
        self.recovery = Some(context.now + WallTime::new(exponential(&mut self.random, self.d / self.event_rate)));
        true
    }

    fn sent(&mut self, to: LpId, _: &mut PolicyContext<'_>) -> Option<Tag> {
        self.just_sent_to.push(to);
        None
    }

    fn between_events(&mut self, context: &mut PolicyContext<'_>) {
        let recovered = self.recovery.take_if(|until| *until <= context.now).is_some();
        let refresh = std::mem::take(&mut self.first_promise) || recovered;
        if refresh || !self.just_sent_to.is_empty() {
            self.channels.promise(context, |to| (refresh || self.just_sent_to.contains(&to)).then_some(false));
            self.just_sent_to.clear();
        }
    }

    fn promised(&mut self, from: LpId, stamp: Stamp, context: &mut PolicyContext<'_>) -> bool {
        self.channels.advance(from, stamp, context.recorder)
    }

    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(self.channels.lookaheads.earliest_send(lp.timer(), lp.next_message()))
    }

    fn set_parameters(&mut self, values: &Values) {
        self.d = values.get(&D);
    }

    fn furthest_promise(&self) -> VirtualTime {
        self.channels.furthest_promise()
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.channels.model_changed(lp, system);
    }
}
