//! A lane's sending and receiving, and its gateways, where a protocol may hold messages.

use rand::RngExt;

use super::Process;
use super::context::WorkerContext;
use super::envelope::{Contents, Envelope};
use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::record::{Content, RecordKind};
use crate::timewarp::settings::Settings;
use crate::timewarp::{Held, Message, Promise, Sent, Tag};

impl Process {
    /// Queues an arrival. What it spoils is dealt with by the next [`Self::begin`].
    #[inline(always)]
    pub fn receive(&mut self, envelope: Envelope, context: &mut WorkerContext) {
        match envelope.contents {
            Contents::Message(message) if self.policy.is_none() => {
                context.recorder().note(RecordKind::Arrive { serial: message.serial });
                self.lp.receive(message, context.recorder());
            }
            contents => self.receive_contents(contents, context),
        }
    }

    fn receive_contents(&mut self, contents: Contents, context: &mut WorkerContext) {
        match contents {
            Contents::Message(message) if self.may_receive(&message, context) => self.accept(message, None, context),
            Contents::Message(message) => {
                context.recorder().note(RecordKind::Reach { serial: message.serial });
                self.cold.gated.push(message);
            }
            Contents::Tagged(tagged) => self.accept(tagged.0, Some(tagged.1), context),
            Contents::Antimessage(message, index) => {
                let serial = Serial { index, ..message.serial };
                context.recorder().note(RecordKind::Arrive { serial });
                self.lp.receive_antimessage(message, serial, context.recorder());
            }
            Contents::Promise(from, stamp, serial) => {
                self.receive_promise(from, stamp, serial, context);
            }
            Contents::ControlMessage(control_message, serial) => {
                context.recorder().note(RecordKind::Arrive { serial });
                let from = context.workspace.phases.lp(serial.lane);
                if let Some(Some(stamp)) =
                    self.consult(context, |policy, view| policy.notified(from, control_message, view))
                {
                    self.lp.order_rollback(stamp, serial);
                }
            }
            Contents::Handover(handover) => {
                context.recorder().note(RecordKind::Arrive { serial: handover.serial });
                self.lp.receive_handover(*handover);
            }
        }
    }

    /// Says whether the promise may change what the lane does next.
    pub fn receive_promise(
        &mut self,
        from: LpId,
        stamp: Stamp,
        serial: Option<Serial>,
        context: &mut WorkerContext,
    ) -> bool {
        serial.into_iter().for_each(|serial| context.recorder().note(RecordKind::Arrive { serial }));
        self.consult(context, |policy, view| policy.promised(from, stamp, view)).unwrap_or(false)
    }

    fn may_receive(&mut self, message: &Message, context: &mut WorkerContext) -> bool {
        let from = context.workspace.phases.lp(message.serial.lane);
        self.consult(context, |policy, view| policy.may_receive(from, message.event.stamp, view)).unwrap_or(true)
    }

    fn accept(&mut self, message: Message, tag: Option<Tag>, context: &mut WorkerContext) {
        context.recorder().note(RecordKind::Arrive { serial: message.serial });
        self.consult(context, |policy, view| policy.arrived(&message, tag, view));
        self.lp.receive(message, context.recorder());
    }

    pub(super) fn gated_minimum(&self) -> Stamp {
        self.cold.gated.iter().map(|message| message.event.stamp).min().unwrap_or(Stamp::NEVER)
    }

    /// Lets in what the protocol now allows.
    #[inline]
    pub(super) fn open_gateway(&mut self, context: &mut WorkerContext) {
        if self.policy.is_some() && !self.cold.gated.is_empty() {
            for message in std::mem::take(&mut self.cold.gated) {
                if self.may_receive(&message, context) {
                    self.accept(message, None, context)
                } else {
                    self.cold.gated.push(message)
                }
            }
        }
    }

    /// Lets go what the protocol now allows.
    pub(super) fn release_messages(&mut self, context: &mut WorkerContext) {
        let mut index = 0;
        while let Some(held) = self.lp.held().get(index).copied() {
            if self.consult(context, |policy, view| policy.may_send(&held, view)) == Some(false) {
                index += 1;
            } else {
                let sent = self.lp.release(index, context.recorder());
                self.send_message(sent, None, context);
            }
        }
    }

    /// Sends or holds what the event stamped `cause` has just sent.
    pub(super) fn post_messages(&mut self, cause: Stamp, context: &mut WorkerContext) {
        if context.workspace.outgoing.is_empty() {
            return;
        }
        let mut outgoing = std::mem::take(&mut context.workspace.outgoing);
        // An arrival that is not dealt with yet may undo the cause, whatever the protocol believes.
        let is_in_doubt = self.policy.is_some() && self.lp.conflict().is_some();
        for sent in outgoing.drain(..) {
            let (to, held) = (context.workspace.phases.lp(sent.to), Held { cause, sent });
            let may_send = |policy: &mut dyn crate::timewarp::LpPolicy,
                            view: &mut crate::timewarp::PolicyContext<'_>| {
                if is_in_doubt {
                    view.seen.horizon = Stamp::ZERO;
                }
                policy.may_send(&held, view)
            };
            if self.consult(context, may_send) == Some(false) {
                self.lp.hold(held, context.recorder());
            } else {
                let tag = self.consult(context, |policy, view| policy.sent(to, view)).flatten();
                self.send_message(sent, tag, context);
            }
        }
        context.workspace.outgoing = outgoing;
    }

    fn send_message(&mut self, Sent { to, message }: Sent, tag: Option<Tag>, context: &mut WorkerContext) {
        let lp = context.workspace.phases.lp(to);
        let delay = context.config.model.delay(message.event)
            + context.config.interferences.delay(self.lp.id(), lp, message.event);
        self.send(
            to,
            tag.map_or(Contents::Message(message), |tag| Contents::Tagged(Box::new((message, tag)))),
            delay,
            context,
        );
    }

    pub(super) fn send_antimessage(&mut self, context: &mut WorkerContext) {
        if let Some((sent, serial)) = self.lp.send_antimessage(context.recorder()) {
            self.cold.counters.antimessages += 1;
            self.send(sent.to, Contents::Antimessage(sent.message, serial.index), 0.0, context);
        }
    }

    pub(super) fn send_handover(&mut self, context: &mut WorkerContext) {
        if let Some((to, handover)) = self.lp.send_handover(context.recorder()) {
            self.send(to, Contents::Handover(Box::new(handover)), 0.0, context);
        }
    }

    /// Sends the promises and notices that the policy has posted.
    pub(super) fn send_post(&mut self, context: &mut WorkerContext) {
        while let Some(Promise { to, stamp, is_null_message }) = context.post.promises.pop() {
            let to = context.workspace.phases.lane(to, stamp.time);
            let serial = is_null_message.then(|| self.lp.post(to, stamp, Content::Null, context.recorder()));
            self.cold.counters.null_messages += u64::from(is_null_message);
            self.send(to, Contents::Promise(self.lp.id(), stamp, serial), 0.0, context);
        }
        while let Some((to, control_message)) = context.post.control_messages.pop() {
            let to = context.workspace.phases.lane(to, control_message.stamp.time);
            let serial =
                self.lp.post(to, control_message.stamp, Content::Notice(control_message.notice), context.recorder());
            self.cold.counters.notices += 1;
            self.send(to, Contents::ControlMessage(control_message, serial), 0.0, context);
        }
    }

    fn send(&mut self, to: LaneId, contents: Contents, extra_delay: f64, context: &mut WorkerContext) {
        let Settings { transit, jitter, .. } = context.config.settings;
        let jitter = if jitter > 0.0 { jitter * self.timing.random::<f64>() } else { 0.0 };
        let mut arrives = context.now() + WallTime::new(transit + jitter + extra_delay);
        if context.config.is_conservative && (arrives > context.now() || !self.cold.arrivals.is_empty()) {
            let latest = self.cold.arrivals.entry(to).or_default();
            arrives = arrives.max(*latest);
            *latest = arrives;
        }
        context.outbox.push(Envelope { to, arrives, contents });
    }
}
