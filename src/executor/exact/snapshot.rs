//! The true snapshot on `exact`, kept up to date by counting afresh only the processors that have changed.

use std::collections::BTreeMap;

use crate::base::event::{LaneId, Stamp};
use crate::executor::processor::Processor;
use crate::timewarp::hooks::LpStatus;
use crate::timewarp::process::{Envelope, RunConfig};

/// Where an envelope counts in a snapshot. The lowest stamp for each lane and origin comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Inbound {
    to: LaneId,
    is_between_clusters: bool,
    stamp: Stamp,
}

impl Inbound {
    fn of(envelope: &Envelope, config: &RunConfig) -> Self {
        Self {
            to: envelope.to,
            is_between_clusters: config.is_between_clusters(envelope),
            stamp: envelope.lowest_stamp(),
        }
    }
}

/// Every lane's status, as of the last time that the changes were taken.
pub struct RunningSnapshot {
    /// By lane, as last reported.
    statuses: Vec<Option<LpStatus>>,
    /// How many envelopes of each kind are in flight.
    in_flight: BTreeMap<Inbound, u32>,
    /// The processors whose lanes may have changed since, each once.
    stale: Vec<u32>,
    is_stale: Vec<bool>,
}

impl RunningSnapshot {
    pub fn new(lanes: usize, processors: usize) -> Self {
        Self {
            statuses: vec![None; lanes],
            in_flight: BTreeMap::new(),
            stale: Vec::new(),
            is_stale: vec![false; processors],
        }
    }

    /// The processor's lanes, or what is in flight to them, may have changed.
    pub fn mark_stale(&mut self, processor: u32) {
        if !std::mem::replace(&mut self.is_stale[processor as usize], true) {
            self.stale.push(processor);
        }
    }

    pub fn sent(&mut self, envelope: &Envelope, config: &RunConfig) {
        *self.in_flight.entry(Inbound::of(envelope, config)).or_default() += 1;
    }

    pub fn arrived(&mut self, envelope: &Envelope, config: &RunConfig) {
        let inbound = Inbound::of(envelope, config);
        if let Some(count @ 2..) = self.in_flight.remove(&inbound) {
            self.in_flight.insert(inbound, count - 1);
        }
    }

    fn lowest_in_flight(&self, to: LaneId, is_between_clusters: bool) -> Stamp {
        let [first, last] = [Stamp::ZERO, Stamp::NEVER].map(|stamp| Inbound { to, is_between_clusters, stamp });
        self.in_flight.range(first..=last).next().map_or(Stamp::NEVER, |(inbound, _)| inbound.stamp)
    }

    /// The statuses that differ from those last reported, in the order of their lanes.
    pub fn take_changes(&mut self, processors: &[Processor]) -> Vec<(LaneId, LpStatus)> {
        let mut changes = Vec::new();
        while let Some(index) = self.stale.pop() {
            self.is_stale[index as usize] = false;
            for process in processors[index as usize].processes() {
                let lane = process.lp.lane();
                let status = LpStatus {
                    inbound: self.lowest_in_flight(lane, false),
                    from_other_clusters: self.lowest_in_flight(lane, true),
                    ..process.status()
                };
                if self.statuses[lane.index()].replace(status) != Some(status) {
                    changes.push((lane, status));
                }
            }
        }
        changes.sort_unstable_by_key(|(lane, _)| *lane);
        changes
    }
}
