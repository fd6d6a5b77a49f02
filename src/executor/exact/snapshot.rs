//! The true census on `exact`, kept up to date by counting afresh only the processors that have changed.

use std::collections::BTreeMap;

use crate::base::event::{LaneId, Stamp};
use crate::executor::processor::Processor;
use crate::timewarp::Entry;
use crate::timewarp::process::context::Rules;
use crate::timewarp::process::envelope::Envelope;

/// Where an envelope counts in a census. The lowest stamp for each lane and origin comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Inbound {
    to: LaneId,
    is_from_afar: bool,
    floor: Stamp,
}

impl Inbound {
    fn of(envelope: &Envelope, rules: &Rules) -> Self {
        Self { to: envelope.to, is_from_afar: rules.is_from_afar(envelope), floor: envelope.floor() }
    }
}

pub struct RunningCensus {
    /// By lane, as last reported.
    entries: Vec<Option<Entry>>,
    /// How many envelopes of each kind are in flight.
    in_flight: BTreeMap<Inbound, u32>,
    /// The processors whose lanes may have changed since, each once.
    stale: Vec<u32>,
    is_stale: Vec<bool>,
}

impl RunningCensus {
    pub fn new(lanes: usize, processors: usize) -> Self {
        Self {
            entries: vec![None; lanes],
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

    pub fn sent(&mut self, envelope: &Envelope, rules: &Rules) {
        *self.in_flight.entry(Inbound::of(envelope, rules)).or_default() += 1;
    }

    pub fn arrived(&mut self, envelope: &Envelope, rules: &Rules) {
        let inbound = Inbound::of(envelope, rules);
        if let Some(count @ 2..) = self.in_flight.remove(&inbound) {
            self.in_flight.insert(inbound, count - 1);
        }
    }

    fn lowest_in_flight(&self, to: LaneId, is_from_afar: bool) -> Stamp {
        let [first, last] = [Stamp::ZERO, Stamp::NEVER].map(|floor| Inbound { to, is_from_afar, floor });
        self.in_flight.range(first..=last).next().map_or(Stamp::NEVER, |(inbound, _)| inbound.floor)
    }

    /// The entries that differ from those last reported, in the order of their lanes.
    pub fn take_changes(&mut self, processors: &[Processor]) -> Vec<(LaneId, Entry)> {
        let mut changes = Vec::new();
        while let Some(index) = self.stale.pop() {
            self.is_stale[index as usize] = false;
            for process in processors[index as usize].processes() {
                let lane = process.lp.lane();
                let entry = Entry {
                    inbound: self.lowest_in_flight(lane, false),
                    from_afar: self.lowest_in_flight(lane, true),
                    ..process.entry()
                };
                if self.entries[lane.index()].replace(entry) != Some(entry) {
                    changes.push((lane, entry));
                }
            }
        }
        changes.sort_unstable_by_key(|(lane, _)| *lane);
        changes
    }
}
