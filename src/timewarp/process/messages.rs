//! A lane's sending and receiving, and its gateways, where a protocol may hold messages.

use rand::RngExt;

use super::Process;
use super::context::Surroundings;
use super::envelope::{Envelope, Parcel};
use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::WallTime;
use crate::record::{Content, Fact};
use crate::timewarp::settings::Settings;
use crate::timewarp::{Held, Message, Promise, Sent, Tag};

impl Process {
    /// Queues an arrival. What it spoils is dealt with by the next [`Self::begin`].
    #[inline(always)]
    pub fn receive(&mut self, envelope: Envelope, world: &mut Surroundings) {
        match envelope.parcel {
            Parcel::Message(message) if self.agent.is_none() => {
                world.journal().note(Fact::Arrive { serial: message.serial });
                self.lp.receive(message, world.journal());
            }
            parcel => self.receive_parcel(parcel, world),
        }
    }

    fn receive_parcel(&mut self, parcel: Parcel, world: &mut Surroundings) {
        match parcel {
            Parcel::Message(message) if self.may_receive(&message, world) => self.accept(message, None, world),
            Parcel::Message(message) => {
                world.journal().note(Fact::Reach { serial: message.serial });
                self.seldom.gated.push(message);
            }
            Parcel::Tagged(tagged) => self.accept(tagged.0, Some(tagged.1), world),
            Parcel::Antimessage(message, index) => {
                let serial = Serial { index, ..message.serial };
                world.journal().note(Fact::Arrive { serial });
                self.lp.receive_antimessage(message, serial, world.journal());
            }
            Parcel::Promise(from, stamp, serial) => {
                self.receive_promise(from, stamp, serial, world);
            }
            Parcel::Memo(memo, serial) => {
                world.journal().note(Fact::Arrive { serial });
                let from = world.workspace.phases.lp(serial.lane);
                if let Some(Some(stamp)) = self.consult(world, |agent, view| agent.notified(from, memo, view)) {
                    self.lp.recall(stamp, serial);
                }
            }
            Parcel::Handover(handover) => {
                world.journal().note(Fact::Arrive { serial: handover.serial });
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
        world: &mut Surroundings,
    ) -> bool {
        serial.into_iter().for_each(|serial| world.journal().note(Fact::Arrive { serial }));
        self.consult(world, |agent, view| agent.promised(from, stamp, view)).unwrap_or(false)
    }

    fn may_receive(&mut self, message: &Message, world: &mut Surroundings) -> bool {
        let from = world.workspace.phases.lp(message.serial.lane);
        self.consult(world, |agent, view| agent.may_receive(from, message.event.stamp, view)).unwrap_or(true)
    }

    fn accept(&mut self, message: Message, tag: Option<Tag>, world: &mut Surroundings) {
        world.journal().note(Fact::Arrive { serial: message.serial });
        self.consult(world, |agent, view| agent.arrived(&message, tag, view));
        self.lp.receive(message, world.journal());
    }

    pub(super) fn gated_floor(&self) -> Stamp {
        self.seldom.gated.iter().map(|message| message.event.stamp).min().unwrap_or(Stamp::NEVER)
    }

    /// Lets in what the protocol now allows.
    #[inline]
    pub(super) fn open_gateway(&mut self, world: &mut Surroundings) {
        if self.agent.is_some() && !self.seldom.gated.is_empty() {
            for message in std::mem::take(&mut self.seldom.gated) {
                if self.may_receive(&message, world) {
                    self.accept(message, None, world)
                } else {
                    self.seldom.gated.push(message)
                }
            }
        }
    }

    /// Lets go what the protocol now allows.
    pub(super) fn release_messages(&mut self, world: &mut Surroundings) {
        let mut index = 0;
        while let Some(held) = self.lp.held().get(index).copied() {
            if self.consult(world, |agent, view| agent.may_send(&held, view)) == Some(false) {
                index += 1;
            } else {
                let sent = self.lp.release(index, world.journal());
                self.send_message(sent, None, world);
            }
        }
    }

    /// Sends or holds what the event stamped `cause` has just sent.
    pub(super) fn post_messages(&mut self, cause: Stamp, world: &mut Surroundings) {
        if world.workspace.outgoing.is_empty() {
            return;
        }
        let mut outgoing = std::mem::take(&mut world.workspace.outgoing);
        // An arrival that is not dealt with yet may undo the cause, whatever the protocol believes.
        let is_in_doubt = self.agent.is_some() && self.lp.conflict().is_some();
        for sent in outgoing.drain(..) {
            let (to, held) = (world.workspace.phases.lp(sent.to), Held { cause, sent });
            let may_send = |agent: &mut dyn crate::timewarp::Agent, view: &mut crate::timewarp::View<'_>| {
                if is_in_doubt {
                    view.seen.horizon = Stamp::ZERO;
                }
                agent.may_send(&held, view)
            };
            if self.consult(world, may_send) == Some(false) {
                self.lp.hold(held, world.journal());
            } else {
                let tag = self.consult(world, |agent, view| agent.sent(to, view)).flatten();
                self.send_message(sent, tag, world);
            }
        }
        world.workspace.outgoing = outgoing;
    }

    fn send_message(&mut self, Sent { to, message }: Sent, tag: Option<Tag>, world: &mut Surroundings) {
        let lp = world.workspace.phases.lp(to);
        let delay =
            world.rules.model.delay(message.event) + world.rules.meddling.delay(self.lp.id(), lp, message.event);
        self.send(
            to,
            tag.map_or(Parcel::Message(message), |tag| Parcel::Tagged(Box::new((message, tag)))),
            delay,
            world,
        );
    }

    pub(super) fn send_antimessage(&mut self, world: &mut Surroundings) {
        if let Some((sent, serial)) = self.lp.send_antimessage(world.journal()) {
            self.seldom.counters.antimessages += 1;
            self.send(sent.to, Parcel::Antimessage(sent.message, serial.index), 0.0, world);
        }
    }

    pub(super) fn send_handover(&mut self, world: &mut Surroundings) {
        if let Some((to, handover)) = self.lp.send_handover(world.journal()) {
            self.send(to, Parcel::Handover(Box::new(handover)), 0.0, world);
        }
    }

    /// Sends the promises and notices that the agent has posted.
    pub(super) fn send_post(&mut self, world: &mut Surroundings) {
        while let Some(Promise { to, stamp, is_null_message }) = world.post.promises.pop() {
            let to = world.workspace.phases.lane(to, stamp.time);
            let serial = is_null_message.then(|| self.lp.post(to, stamp, Content::Null, world.journal()));
            self.seldom.counters.null_messages += u64::from(is_null_message);
            self.send(to, Parcel::Promise(self.lp.id(), stamp, serial), 0.0, world);
        }
        while let Some((to, memo)) = world.post.memos.pop() {
            let to = world.workspace.phases.lane(to, memo.stamp.time);
            let serial = self.lp.post(to, memo.stamp, Content::Notice(memo.notice), world.journal());
            self.seldom.counters.notices += 1;
            self.send(to, Parcel::Memo(memo, serial), 0.0, world);
        }
    }

    fn send(&mut self, to: LaneId, parcel: Parcel, extra_delay: f64, world: &mut Surroundings) {
        let Settings { transit, jitter, .. } = world.rules.settings;
        let jitter = if jitter > 0.0 { jitter * self.timing.random::<f64>() } else { 0.0 };
        let mut arrives = world.now() + WallTime::new(transit + jitter + extra_delay);
        if world.rules.is_conservative && (arrives > world.now() || !self.seldom.arrivals.is_empty()) {
            let latest = self.seldom.arrivals.entry(to).or_default();
            arrives = arrives.max(*latest);
            *latest = arrives;
        }
        world.outbox.push(Envelope { to, arrives, parcel });
    }
}
