//! An LP's part in creating, linking and ending clusters (§5 of the paper).
//!
//! None of these can be rolled back, so a request waits until its cluster's CVT has reached it. It then stays in
//! the input queue until it is answered, which holds CVT there. A cluster's first LP speaks for its gateways.

use std::sync::Arc;

use super::network::SharedNetwork;
use crate::base::event::{Event, LpId, Stamp};
use crate::base::time::VirtualTime;
use crate::model::{ClusterRequest, Clusters, Grants};
use crate::record::{LinkGrant, Linking, Notice, Reason};
use crate::timewarp::hooks::{Admission, ControlMessage, PolicyContext};

/// What every LP of a run shares.
pub struct RequestSetting {
    pub clusters: Arc<Clusters>,
    pub network: Arc<SharedNetwork>,
    pub grants: Arc<Grants>,
    pub end: VirtualTime,
}

/// A request for a link that has come, and has yet to be answered.
struct OpenRequest {
    asker: LpId,
    link: LinkGrant,
}

/// Makes one LP's requests, and answers those that come to it.
pub struct RequestHandler {
    setting: Arc<RequestSetting>,
    /// The last request that it has made.
    made: Option<Event>,
    awaits_grant: bool,
    open: Vec<OpenRequest>,
    /// When its cluster ends, once it knows.
    ends: Option<VirtualTime>,
}

fn notice(notice: Notice, stamp: Stamp) -> ControlMessage {
    ControlMessage { notice, stamp, detail: 0 }
}

impl RequestHandler {
    pub fn new(setting: Arc<RequestSetting>) -> Self {
        Self { setting, made: None, awaits_grant: false, open: Vec::new(), ends: None }
    }

    /// Whether `stamp` is after the end of its cluster.
    fn is_after_end(&self, stamp: Stamp) -> bool {
        self.ends.is_some_and(|ends| stamp.time > ends)
    }

    /// What the LP's next event must wait for at the gateways, if anything.
    pub fn wait(&mut self, context: &mut PolicyContext<'_>) -> Option<Admission> {
        let event = context.lp.next_event()?;
        if self.is_after_end(event.stamp) {
            return Some(Admission::AwaitGvt(Reason::Gateway));
        }
        let request = ClusterRequest::of(event)?;
        if self.made != Some(event) {
            if event.stamp > context.edge() || event.stamp.time >= self.setting.end {
                return Some(Admission::AwaitGvt(Reason::Gateway));
            }
            self.made = Some(event);
            self.make(request, event.stamp, context);
        }
        self.awaits_grant.then_some(Admission::AwaitArrival(Reason::Grant))
    }

    fn make(&mut self, request: ClusterRequest, stamp: Stamp, context: &mut PolicyContext<'_>) {
        let RequestSetting { clusters, network, grants, end } = &*self.setting;
        let lp = context.lp.id();
        let own = clusters.of(lp);
        request.record(own, stamp.time, context.recorder);
        match request {
            ClusterRequest::Create { cluster, .. } => {
                let mut network = network.lock();
                network.create(cluster, stamp.time);
                for link in request.links(own, stamp.time) {
                    grants.add(network.grant(link, *end), context.recorder);
                }
            }
            ClusterRequest::Forward { to } => {
                self.awaits_grant = true;
                context.notify([clusters.first_lp(to)], notice(Notice::RequestToLink, stamp));
            }
            ClusterRequest::Reverse { from } => {
                self.awaits_grant = true;
                context.notify([clusters.first_lp(from)], notice(Notice::RequestForLink, stamp));
            }
            ClusterRequest::End => {
                self.ends = Some(stamp.time);
                let neighbours = network.lock().end(own, stamp.time).into_iter().map(|other| clusters.first_lp(other));
                context.notify(neighbours, notice(Notice::LinkClosed, stamp));
                let members = clusters.members(own).map(|member| LpId(member as u32));
                context.notify(members.filter(|member| *member != lp), notice(Notice::Terminate, stamp));
            }
        }
    }

    /// Takes a notice, and gives the stamp from which the LP must undo everything, if it must.
    pub fn notified(&mut self, from: LpId, message: ControlMessage, lp: LpId) -> Option<Stamp> {
        let [own, other] = [lp, from].map(|lp| self.setting.clusters.of(lp));
        let time = message.stamp.time;
        let request =
            |kind, source, target| OpenRequest { asker: from, link: LinkGrant::prompt(kind, source, target, time) };
        match message.notice {
            Notice::RequestToLink => self.open.push(request(Linking::Forward, other, own)),
            Notice::RequestForLink => self.open.push(request(Linking::Reverse, own, other)),
            Notice::Grant => self.awaits_grant = false,
            Notice::LinkClosed => self.setting.network.lock().hear_link_closed(own, other, time),
            Notice::Terminate => {
                self.ends = Some(time);
                return Some(Stamp::first_at(VirtualTime::new(time.get().next_up())));
            }
            _ => {}
        }
        None
    }

    /// Grants the requests that have come, ahead of any event.
    pub fn answer(&mut self, context: &mut PolicyContext<'_>) {
        for OpenRequest { asker, link } in self.open.drain(..) {
            let grant = self.setting.network.lock().grant(link, self.setting.end);
            self.setting.grants.add(grant, context.recorder);
            context.notify([asker], notice(Notice::Grant, Stamp::first_at(grant.opens())));
        }
    }

    /// Whether a message for `to` is past the end of a cluster. The LP's own input goes once CVT has passed the end,
    /// since until then a rollback might take it back.
    pub fn discards(&self, to: LpId, stamp: Stamp, context: &PolicyContext<'_>) -> bool {
        let [own, other] = [context.lp.id(), to].map(|lp| self.setting.clusters.of(lp));
        (self.is_after_end(stamp) && self.is_after_end(context.edge()))
            || (own != other && self.setting.network.lock().is_known_closed(own, other, stamp.time))
    }
}
