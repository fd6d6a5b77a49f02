//! What the gateways have done at a model's request: the clusters that they created, linked and ended.

use super::Trace;
use crate::base::event::{LaneId, Serial};
use crate::base::time::{VirtualTime, WallTime};
use crate::record::{GatewayAct, LinkGrant};

/// An act of the gateways, and when and where it was done.
#[derive(Clone, Copy, Debug)]
pub struct GatewayEntry {
    pub at: WallTime,
    pub lane: LaneId,
    pub act: GatewayAct,
}

/// The end of a cluster.
#[derive(Clone, Copy, Debug)]
pub struct ClusterEnd {
    pub at: WallTime,
    pub time: VirtualTime,
}

impl Trace {
    /// When a spare cluster was created, if it has been.
    pub fn cluster_creation(&self, spare: usize) -> Option<WallTime> {
        let creates = |act| matches!(act, GatewayAct::Created { cluster, .. } if cluster as usize == spare);
        self.gateway_acts.iter().find(|entry| creates(entry.act)).map(|entry| entry.at)
    }

    /// When a created cluster ended, if it has.
    pub fn cluster_end(&self, created: usize) -> Option<ClusterEnd> {
        self.gateway_acts.iter().find_map(|entry| match entry.act {
            GatewayAct::Ended { cluster, time } if cluster as usize == created => {
                Some(ClusterEnd { at: entry.at, time })
            }
            _ => None,
        })
    }

    /// The grant that the notice `serial` carries.
    pub fn grant_in(&self, serial: Serial) -> Option<LinkGrant> {
        let arrow = self.arrow(serial);
        let mut earlier =
            self.gateway_acts.iter().rev().filter(|entry| entry.lane == serial.lane && entry.at <= arrow.sent);
        earlier.find_map(|entry| match entry.act {
            GatewayAct::Linked(grant) if grant.opens() == arrow.stamp.time => Some(grant),
            _ => None,
        })
    }
}
