//! Tells how clusters are created, linked and ended at a model's request.

use super::Narrator;
use crate::base::event::{LaneId, LpId, Serial};
use crate::base::text::number;
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::Executor;
use crate::record::{GatewayAct, LinkGrant, Linking};

/// Clusters are shown numbered from one.
fn shown(cluster: u32) -> u64 {
    u64::from(cluster) + 1
}

impl Narrator<'_> {
    fn cluster_of(&self, lane: LaneId) -> usize {
        self.run.clusters.as_ref().map_or(0, |clusters| clusters.of(LpId(lane.0)))
    }

    /// The act with this place in the trace.
    pub(super) fn gateway_act(&self, index: u32) -> String {
        let Some(entry) = self.trace.gateway_acts.get(index as usize) else { return "The clusters change.".to_owned() };
        let has_clocks = self.run.executor != Executor::Sequential;
        let stands = |cluster: u32, time: VirtualTime| {
            let clock = if has_clocks { "'s CVT" } else { "" };
            format!("Cluster {}{clock} has reached {}, so its request stands", shown(cluster), self.label(time))
        };
        match entry.act {
            GatewayAct::Created { cluster, by, successor, time } => format!(
                "{}: cluster {} is created, and two intermediary links put it between {} and {}.",
                stands(by, time),
                shown(cluster),
                shown(by),
                shown(successor)
            ),
            GatewayAct::Linked(grant) if has_clocks => self.grant(grant),
            GatewayAct::Linked(grant) => {
                format!("{} opens at {}, as it does in the parallel run.", link_name(grant), self.label(grant.opens()))
            }
            GatewayAct::Ended { cluster, time } => format!(
                "{}: it ends{}. Messages to or from it stamped later are discarded.",
                stands(cluster, time),
                if has_clocks { ", and sends link-closed to its neighbours" } else { "" }
            ),
        }
    }

    fn grant(&self, grant: LinkGrant) -> String {
        let link = link_name(grant);
        let [time, opens] = [grant.time, grant.opens()].map(|time| self.label(time));
        let [from, to] = [grant.from, grant.to].map(shown);
        let delay = number(grant.delay.get());
        match (grant.kind, grant.delay > VirtualTime::ZERO) {
            (Linking::Intermediary, _) => format!("{link} opens at once, at {time}."),
            (Linking::Forward, false) => {
                format!("{link} is granted with no delay, since cluster {to}'s IVT has not passed {time}.")
            }
            (Linking::Forward, true) => format!(
                "{link} is asked for at {time}, but cluster {to}'s IVT has reached {opens}. So it is granted Δ = {delay} late, from {opens}."
            ),
            (Linking::Reverse, false) => {
                format!("{link} is granted with no delay, since cluster {from}'s OVT has reached {time}.")
            }
            (Linking::Reverse, true) => format!(
                "{link} is asked for at {time}, but cluster {from}'s OVT is only {}. So it is granted Δ = {delay} late, from {opens}.",
                number(grant.time.get() - grant.delay.get())
            ),
        }
    }

    /// What the grant that `serial` carries says.
    pub(super) fn grant_meaning(&self, serial: Serial) -> String {
        let opens = self.label(self.trace.arrow(serial).stamp.time);
        match self.trace.grant_in(serial) {
            Some(grant) => format!(
                "the {} link may be used from {opens}, with Δ = {}",
                grant.kind.name(),
                number(grant.delay.get())
            ),
            None => format!("the link may be used from {opens}"),
        }
    }

    pub(super) fn discard(&self, serial: Serial) -> String {
        let arrow = self.trace.arrow(serial);
        let ended = [serial.lane, arrow.to].into_iter().find_map(|lane| {
            let cluster = self.cluster_of(lane);
            let end = self.trace.cluster_end(cluster).filter(|end| end.time < arrow.stamp.time)?;
            Some(format!(", since cluster {} ended at {}", cluster + 1, self.label(end.time)))
        });
        let place = if arrow.arrived == WallTime::NEVER { " at the output gateway" } else { "" };
        let to = self.name(arrow.to);
        format!("{} for {to} is discarded{place}{}.", self.arrow_name(serial), ended.unwrap_or_default())
    }

    /// Why `lane` waits for its cluster's gateways at `at`.
    pub(super) fn gateway_wait(&self, lane: LaneId, at: WallTime) -> String {
        let name = self.name(lane);
        match self.trace.cluster_end(self.cluster_of(lane)).filter(|end| end.at <= at) {
            Some(end) => format!(
                "{name} has nothing left before its cluster's end at {}. The rest is discarded once CVT has passed that.",
                self.label(end.time)
            ),
            None => format!(
                "{name} has a request for its gateways. That cannot be undone, so it waits until CVT has committed it."
            ),
        }
    }
}

fn link_name(grant: LinkGrant) -> String {
    format!("The {} link from cluster {} to {}", grant.kind.name(), shown(grant.from), shown(grant.to))
}
