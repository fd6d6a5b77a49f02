//! Sending and receiving: envelopes in, envelopes out, and their time in transit.
//!
//! A protocol may keep messages at an LP's *gateways*: arrivals that it does not let in yet are
//! gated, and sends that it does not let out yet are held. Plain Time Warp does neither.

use rand::RngExt;

use super::envelope::TaggedMessage;
use super::{Contents, Envelope, Process, WorkerContext};
use crate::base::event::{Event, LaneId, LpId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::record::{Content, RecordKind};
use crate::timewarp::hooks::{Promise, Tag};
use crate::timewarp::output_queue::Antimessage;
use crate::timewarp::settings::Settings;
use crate::timewarp::{Held, Message, Sent};

impl Process {
    /// Queues an arrival. If it calls for a rollback, the next [`Self::begin`] or [`Self::interrupt`] finds that.
    #[inline(always)]
    pub fn receive(&mut self, envelope: Envelope, context: &mut WorkerContext) {
        match envelope.contents {
            Contents::Message(message) => self.receive_message(message, context),
            contents => self.receive_contents(contents, context),
        }
    }

    /// The same, for a message.
    #[inline(always)]
    pub fn receive_message(&mut self, message: Message, context: &mut WorkerContext) {
        if self.policy.is_some() {
            return self.receive_contents(Contents::Message(message), context);
        }
        context.recorder().note(RecordKind::Arrive { serial: message.serial });
        self.lp.receive(message, context.recorder());
    }

    fn receive_contents(&mut self, contents: Contents, context: &mut WorkerContext) {
        match contents {
            Contents::Message(message) if self.may_receive(&message, context) => self.accept(message, None, context),
            Contents::Message(message) => {
                context.recorder().note(RecordKind::Reach { serial: message.serial });
                self.cold.gated.push(message);
            }
            Contents::Antimessage { cancels, index } => {
                let serial = Serial { index, ..cancels.serial };
                context.recorder().note(RecordKind::Arrive { serial });
                if !self.cold.discarded.remove(&cancels.serial) {
                    self.lp.receive_antimessage(cancels, serial, context.recorder());
                }
            }
            Contents::Tagged(tagged) => self.accept(tagged.message, Some(tagged.tag), context),
            Contents::Promise { from, stamp, serial } => {
                self.receive_promise(from, stamp, serial, context);
            }
            Contents::Control { message, serial } => {
                context.recorder().note(RecordKind::Arrive { serial });
                let from = context.workspace.phases.lp(serial.lane);
                if let Some(Some(stamp)) = self.consult(context, |policy, view| policy.notified(from, message, view)) {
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
        if let Some(serial) = serial {
            context.recorder().note(RecordKind::Arrive { serial });
        }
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

    pub(super) fn has_messages_at_gateways(&self) -> bool {
        !(self.lp.held().is_empty() && self.cold.gated.is_empty())
    }

    pub(in crate::timewarp) fn gated_minimum(&self) -> Stamp {
        self.cold.gated.iter().map(|message| message.event.stamp).min().unwrap_or(Stamp::NEVER)
    }

    /// Lets in what the protocol now allows, and has it answer requests for links.
    #[inline]
    pub(in crate::timewarp) fn admit_gated_messages(&mut self, context: &mut WorkerContext) {
        if context.config.grants.is_some() {
            self.consult(context, |policy, view| policy.answer_notices(view));
        }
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
            } else if context.config.grants.is_some() && self.is_discarded(held.sent.to, held.sent.message, context) {
                self.lp.rollback_state().held.remove(index);
                self.discard(held.sent, context);
            } else {
                let sent = self.lp.release(index, context.recorder());
                self.send_message(sent, None, context);
            }
        }
    }

    /// Sends or holds the messages of `event`, which has just been executed, and tells the policy of it.
    pub(in crate::timewarp) fn send_messages_of(&mut self, event: Event, context: &mut WorkerContext) {
        self.after_rollback &= !event.is_timer();
        if context.config.records_values {
            self.record_values(event, context);
        }
        let mut outgoing = std::mem::take(&mut context.workspace.outgoing);
        // An arrival that is not dealt with yet may undo the event, whatever the protocol believes.
        let is_in_doubt = self.policy.is_some() && !outgoing.is_empty() && self.lp.conflict().is_some();
        for sent in outgoing.drain(..) {
            let held = Held { cause: event.stamp, sent };
            let may_send = self.consult(context, |policy, view| {
                if is_in_doubt {
                    view.seen.horizon = Stamp::ZERO;
                }
                policy.may_send(&held, view)
            });
            if may_send == Some(false) {
                self.lp.hold(held, context.recorder());
            } else {
                let to = context.workspace.phases.lp(sent.to);
                let tag = self.consult(context, |policy, view| policy.sent(to, view)).flatten();
                self.send_message(sent, tag, context);
            }
        }
        context.workspace.outgoing = outgoing;
        self.consult(context, |policy, view| policy.executed(event.stamp, view));
    }

    fn send_message(&mut self, Sent { to, message }: Sent, tag: Option<Tag>, context: &mut WorkerContext) {
        let receiver = context.workspace.phases.lp(to);
        let interference = context.config.interferences.delay(self.lp.id(), receiver, message.event);
        let contents = match tag {
            Some(tag) => Contents::Tagged(Box::new(TaggedMessage { message, tag })),
            None => Contents::Message(message),
        };
        self.send(to, contents, context.config.model.delay(message.event) + interference, context);
    }

    pub(in crate::timewarp) fn send_antimessage(&mut self, context: &mut WorkerContext) {
        if let Some(Antimessage { cancels, serial }) = self.lp.pop_antimessage(context.recorder()) {
            self.cold.counters.antimessages += 1;
            let contents = Contents::Antimessage { cancels: cancels.message, index: serial.index };
            self.send(cancels.to, contents, 0.0, context);
        }
    }

    pub(super) fn send_handover(&mut self, context: &mut WorkerContext) {
        if let Some(handover) = self.lp.take_handover(context.recorder()) {
            self.send(handover.to, Contents::Handover(Box::new(handover)), 0.0, context);
        }
    }

    /// Sends the promises and control messages that the policy has asked for.
    pub(super) fn send_policy_messages(&mut self, context: &mut WorkerContext) {
        while let Some(Promise { to, stamp, is_null_message }) = context.post.promises.pop() {
            let to = context.workspace.phases.lane(to, stamp.time);
            let serial = is_null_message.then(|| self.lp.record_send(to, stamp, Content::Null, context.recorder()));
            self.cold.counters.null_messages += u64::from(is_null_message);
            self.send(to, Contents::Promise { from: self.lp.id(), stamp, serial }, 0.0, context);
        }
        while let Some((to, message)) = context.post.control_messages.pop() {
            let to = context.workspace.phases.lane(to, message.stamp.time);
            let serial = self.lp.record_send(to, message.stamp, Content::Notice(message.notice), context.recorder());
            self.cold.counters.notices += 1;
            self.send(to, Contents::Control { message, serial }, 0.0, context);
        }
    }

    fn send(&mut self, to: LaneId, contents: Contents, extra_delay: f64, context: &mut WorkerContext) {
        let Settings { transit, jitter, .. } = context.config.settings;
        // A promise that rides on a message arrives with it, since it cannot overtake it.
        let is_riding = matches!(contents, Contents::Promise { serial: None, .. });
        let jitter = if jitter > 0.0 && !is_riding { jitter * self.timing.random::<f64>() } else { 0.0 };
        let mut arrives = context.now() + WallTime::new(transit + jitter + extra_delay);
        // A promise holds only if nothing overtakes on its channel.
        if context.config.is_conservative && (arrives > context.now() || !self.cold.arrivals.is_empty()) {
            let latest = self.cold.arrivals.entry(to).or_default();
            arrives = arrives.max(*latest);
            *latest = arrives;
        }
        context.outbox.push(Envelope::new(to, arrives, contents));
    }
}
