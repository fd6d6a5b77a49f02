//! Null messages on demand: an LP says nothing until one that is blocked asks.
//!
//! A blocked LP asks its senders whether anything can still come before its next event. A sender whose lookahead
//! settles that answers at once. Any other waits until it has no earlier event itself, passes the request on to its
//! own senders, and answers when they have. An LP that is asked a second time answers yes without passing it on, so a
//! request goes round a cycle once, where plain promises would go round once for each lookahead.
//!
//! Those early answers are safe. An answer follows every earlier message on its channel, so whoever gets an earlier
//! event after passing the request on knows it before answering. It then answers no, and the first LP asks again.
//! There is no deadlock, since nobody keeps the request for the earliest event waiting.

use std::collections::BTreeMap;

use crate::base::error::{Error, Result};
use crate::base::event::{LpId, Stamp};
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::model::System;
use crate::protocol::Plan;
use crate::protocol::support::channels::Channels;
use crate::record::Notice;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, ControlMessage, LpPolicy, PolicyContext, Tag};

/// Every LP may have a request on every channel at once.
const MOST_REQUESTS: usize = 1 << 21;

/// A policy for each LP's `channels`, unless their requests might not fit in memory.
pub fn plan(channels: Vec<Channels>) -> Result<Plan> {
    let count: usize = channels.iter().map(|channels| channels.links().count()).sum();
    if count.saturating_mul(channels.len()) > MOST_REQUESTS {
        return Err(Error::Input(format!(
            "with `on_demand`, its LPs times its channels must be at most {}; use fewer LPs, or turn that off",
            text::grouped(MOST_REQUESTS as u64)
        )));
    }
    let policy = |channels| OnDemand { channels, requests: BTreeMap::new(), just_sent_to: Vec::new() };
    Ok(Plan::with_policies(channels.into_iter().map(policy)))
}

/// Names a request wherever it is passed on.
#[derive(Clone, Copy, PartialEq)]
struct RequestId {
    /// The LP that is blocked.
    origin: LpId,
    /// How many requests that LP had made before. A later one replaces an earlier.
    round: u32,
}

impl RequestId {
    fn of(message: ControlMessage) -> Self {
        Self { origin: LpId(message.detail as u32), round: (message.detail >> 32) as u32 }
    }

    fn detail(self) -> u64 {
        u64::from(self.round) << 32 | u64::from(self.origin.0)
    }
}

/// How far one LP has got with a request.
enum Stage {
    /// It has not passed it on.
    Heard,
    /// `asker` is answered once the `awaited` senders have answered. The origin has no asker.
    PassedOn {
        asker: Option<LpId>,
        awaited: usize,
        is_clear: bool,
    },
    Answered,
}

/// "Can anything still come before `stamp`?", as one LP knows it.
struct Request {
    id: RequestId,
    stamp: Stamp,
    /// The LPs that have asked and are yet to be dealt with.
    askers: Vec<LpId>,
    stage: Stage,
}

impl Request {
    fn send(&self, notice: Notice, to: impl IntoIterator<Item = LpId>, context: &mut PolicyContext<'_>) {
        context.notify(to, ControlMessage { notice, stamp: self.stamp, detail: self.id.detail() });
    }

    /// Asks every sender that has not already promised enough.
    fn pass_on(&mut self, asker: Option<LpId>, channels: &Channels, context: &mut PolicyContext<'_>) {
        let senders = channels.senders_not_past(self.stamp);
        self.stage = Stage::PassedOn { asker, awaited: senders.len(), is_clear: true };
        self.send(Notice::Request, senders, context);
    }

    /// Sends whatever can be sent now, between two events.
    fn advance(&mut self, channels: &mut Channels, context: &mut PolicyContext<'_>) {
        if matches!(self.stage, Stage::Heard) {
            let is_settled = |asker: &mut LpId| channels.could_promise(*asker, context.lp) > self.stamp;
            let settled: Vec<LpId> = self.askers.extract_if(.., is_settled).collect();
            self.send(Notice::Yes, settled, context);
            let has_earlier_event = context.lp.timer().min(context.lp.next_message()) < self.stamp;
            if has_earlier_event || self.askers.is_empty() {
                return;
            }
            let first = self.askers.remove(0);
            self.pass_on(Some(first), channels, context);
        }
        let askers = std::mem::take(&mut self.askers);
        self.send(Notice::Yes, askers, context);
        if let Stage::PassedOn { asker, awaited: 0, is_clear } = self.stage {
            self.stage = Stage::Answered;
            self.send(if is_clear { Notice::Yes } else { Notice::No }, asker, context);
            if asker.is_none() && is_clear {
                channels.advance_all(self.stamp.successor(), context.recorder);
            }
        }
    }
}

struct OnDemand {
    channels: Channels,
    /// The latest request of each origin, its own included.
    requests: BTreeMap<LpId, Request>,
    just_sent_to: Vec<LpId>,
}

impl OnDemand {
    /// Asks about its own event stamped `next`, unless it is already waiting for the answers.
    fn ask(&mut self, next: Stamp, context: &mut PolicyContext<'_>) {
        let origin = context.lp.id();
        let last = self.requests.get(&origin);
        if last.is_some_and(|last| last.stamp == next && matches!(last.stage, Stage::PassedOn { .. })) {
            return;
        }
        let id = RequestId { origin, round: last.map_or(0, |last| last.id.round + 1) };
        let mut request = Request { id, stamp: next, askers: Vec::new(), stage: Stage::Heard };
        request.pass_on(None, &self.channels, context);
        self.requests.insert(origin, request);
    }
}

impl LpPolicy for OnDemand {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        let admission = self.channels.admit(next);
        // An LP with no event has nothing to ask about.
        if admission != Admission::Go && next < Stamp::LAST {
            self.ask(next, context);
        }
        admission
    }

    fn sent(&mut self, to: LpId, _: &mut PolicyContext<'_>) -> Option<Tag> {
        self.just_sent_to.push(to);
        None
    }

    fn arrived(&mut self, message: &Message, _: Option<Tag>, _: &mut PolicyContext<'_>) {
        for request in self.requests.values_mut().filter(|request| message.event.stamp < request.stamp) {
            if let Stage::PassedOn { is_clear, .. } = &mut request.stage {
                *is_clear = false;
            }
        }
    }

    fn notified(&mut self, from: LpId, message: ControlMessage, _: &mut PolicyContext<'_>) -> Option<Stamp> {
        let id = RequestId::of(message);
        if self.requests.get(&id.origin).is_none_or(|known| known.id.round < id.round) {
            let request = Request { id, stamp: message.stamp, askers: Vec::new(), stage: Stage::Heard };
            self.requests.insert(id.origin, request);
        }
        let request = self.requests.get_mut(&id.origin).filter(|request| request.id == id)?;
        if message.notice == Notice::Request {
            request.askers.push(from);
        } else if let Stage::PassedOn { awaited, is_clear, .. } = &mut request.stage {
            *awaited -= 1;
            *is_clear &= message.notice == Notice::Yes;
        }
        None
    }

    fn between_events(&mut self, context: &mut PolicyContext<'_>) {
        self.requests.values_mut().for_each(|request| request.advance(&mut self.channels, context));
        // A promise rides on each real message and each answer, and never travels alone.
        let answers = context.post.control_messages.iter().filter(|(_, message)| message.notice != Notice::Request);
        self.just_sent_to.extend(answers.map(|(to, _)| *to));
        self.channels.promise(context, |to| self.just_sent_to.contains(&to).then_some(false));
        self.just_sent_to.clear();
    }

    fn promised(&mut self, from: LpId, stamp: Stamp, context: &mut PolicyContext<'_>) -> bool {
        self.channels.advance(from, stamp, context.recorder)
    }

    fn furthest_promise(&self) -> VirtualTime {
        let asked_about = self.requests.values().map(|request| request.stamp.time);
        asked_about.fold(self.channels.furthest_promise(), VirtualTime::max)
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.channels.model_changed(lp, system);
    }
}
