//! The HCTW algorithm (Figures 4 and 5 of the paper): nomination, adjustment and distribution.
//!
//! The paper nominates the first message in the output gateway as σ, or OVT if there is none. The
//! first is unsafe, since an LP may yet send something earlier, and the second never advances round
//! a cycle of clusters. Here σ is the least of the first unsent message, the lowest unprocessed
//! event plus δ, and τ + δ; and CVT counts what is in flight inside the cluster.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::{BARRIER_COST, GATEWAYS};
use crate::error::Result;
use crate::event::{LaneId, LpId, Stamp};
use crate::model::Clusters;
use crate::parameter::Values;
use crate::protocol::graph::Graph;
use crate::protocol::{Entry, Overseer, Review, Situation};
use crate::time::{VirtualTime, WallTime};
use crate::trace::{Dial, Fact};

#[derive(Clone, Copy, PartialEq)]
struct Clocks {
    ivt: Stamp,
    cvt: Stamp,
    ovt: Stamp,
}

/// A link of the inter-cluster network, and the times of the events that may use it.
struct Link {
    from: usize,
    to: usize,
    life: Range<f64>,
}

#[derive(Clone)]
pub struct Gateways {
    clusters: Arc<Clusters>,
    links: Arc<[Link]>,
    /// δ, by cluster.
    distances: Vec<f64>,
    are_merged: bool,
    barrier_cost: f64,
    clocks: Vec<Clocks>,
    /// An iteration's result, and when its barriers will have been passed.
    iteration: Option<(WallTime, Vec<Clocks>)>,
    /// The changes to the clusters that have yet to take effect.
    pending_changes: Vec<usize>,
}

impl Gateways {
    pub fn new(clusters: Arc<Clusters>, situation: &Situation<'_>) -> Result<Self> {
        let (mut pairs, mut distances) = (BTreeSet::new(), vec![f64::INFINITY; clusters.count()]);
        for (from, to, distance) in
            Graph::new(situation)?.links().map(|(from, to, distance)| (clusters.of(from), clusters.of(to), distance))
        {
            if from != to {
                pairs.insert((from, to));
                distances[from] = distance.min(distances[from]);
            }
        }
        Ok(Self {
            links: pairs.into_iter().map(|(from, to)| Link { from, to, life: clusters.link_life(from, to) }).collect(),
            distances,
            are_merged: situation.values.is_on(&GATEWAYS),
            barrier_cost: situation.values.get(&BARRIER_COST),
            clocks: vec![Clocks { ivt: Stamp::ZERO, cvt: Stamp::ZERO, ovt: Stamp::ZERO }; clusters.count()],
            iteration: None,
            pending_changes: (0..clusters.changes.len()).collect(),
            clusters,
        })
    }

    /// Nomination: each cluster's entries as one.
    fn nominate(&self, census: &[Entry]) -> Vec<Entry> {
        let merged = |cluster| {
            let mut whole = Entry::EMPTY;
            census[self.clusters.members(cluster)].iter().for_each(|entry| whole.merge(entry));
            whole
        };
        (0..self.clusters.count()).map(merged).collect()
    }

    /// σ on one link, from a cluster whose lowest unprocessed event or input is `lowest`.
    fn promise(&self, link: &Link, nominated: &Entry, lowest: Stamp) -> Stamp {
        let first_sender = lowest.max(Stamp::first_at(VirtualTime::new(link.life.start)));
        let is_closed = first_sender.time.get() >= link.life.end;
        nominated.held.min(if is_closed {
            Stamp::NEVER
        } else {
            first_sender.earliest_effect(self.distances[link.from])
        })
    }

    /// Adjustment: lowers the input windows' upper bounds U until nothing changes. Gives them, and
    /// how many barriers that took.
    fn adjust(&self, nominated: &[Entry]) -> (Vec<Stamp>, u32) {
        let mut upper: Vec<Stamp> = nominated.iter().map(|entry| entry.from_afar).collect();
        let mut tau: Vec<Stamp> = nominated.iter().map(|entry| entry.gated.min(entry.from_afar)).collect();
        // A separate output gateway learns of τ only at the next barrier.
        let (mut known_tau, mut barriers) = (vec![Stamp::NEVER; tau.len()], 0);
        loop {
            let before = tau.clone();
            for link in self.links.iter() {
                let (from, tau) = (&nominated[link.from], if self.are_merged { &before } else { &known_tau });
                upper[link.to] =
                    upper[link.to].min(self.promise(link, from, from.floor.min(from.inbound).min(tau[link.from])));
            }
            tau.iter_mut().zip(&upper).for_each(|(tau, upper)| *tau = *upper.min(tau));
            barriers += if self.are_merged { 1 } else { 2 };
            if tau == before && (self.are_merged || known_tau == before) {
                return (upper, barriers);
            }
            known_tau = before;
        }
    }

    /// The clocks that one iteration on `census` ends with, and its barriers.
    fn iterate(&self, census: &[Entry]) -> (Vec<Clocks>, u32) {
        let nominated = self.nominate(census);
        let (upper, barriers) = self.adjust(&nominated);
        let advance = |((old, entry), upper): ((&Clocks, &Entry), Stamp)| {
            let ivt = old.ivt.max(upper);
            let cvt = old.cvt.max(ivt.min(entry.floor).min(entry.inbound).min(entry.gated));
            // OVT comes up to CVT once the committed messages have left.
            Clocks { ivt, cvt, ovt: old.ovt.max(cvt.min(entry.held)) }
        };
        (self.clocks.iter().zip(&nominated).zip(upper).map(advance).collect(), barriers)
    }

    /// Distribution: with these clocks, the LPs' gateways let their windows' messages through.
    fn distribute(&mut self, clocks: Vec<Clocks>, review: &mut Review<'_>) {
        let (clusters, first_lane) = (&self.clusters, |cluster| LaneId(self.clusters.members(cluster).start as u32));
        let is_due =
            |index: &mut usize| clocks[clusters.changes[*index].by].cvt.time.get() >= clusters.changes[*index].time;
        for index in self.pending_changes.extract_if(.., is_due) {
            review.notes.push((first_lane(clusters.changes[index].cluster), Fact::Reconfigure(index as u32)));
        }
        for (cluster, &Clocks { ivt, cvt, ovt }) in clocks.iter().enumerate() {
            let is_unborn = self.pending_changes.iter().any(|&index| clusters.changes[index].creates(cluster));
            for (dial, clock) in
                [(Dial::Ivt, ivt), (Dial::Cvt, cvt), (Dial::Ovt, ovt)].into_iter().filter(|_| !is_unborn)
            {
                review.notes.push((first_lane(cluster), Fact::Dial(dial, clock.time.get())));
            }
        }
        self.clocks = clocks;
    }

    fn clocks_of(&self, lane: LaneId) -> Clocks {
        self.clocks[self.clusters.of(LpId(lane.0))]
    }
}

impl Overseer for Gateways {
    fn review(&mut self, review: &mut Review<'_>) {
        if let Some((_, clocks)) = self.iteration.take_if(|(due, _)| *due <= review.now) {
            self.distribute(clocks, review);
        }
        if self.iteration.is_none() {
            match self.iterate(review.census) {
                (clocks, _) if clocks == self.clocks => {}
                (clocks, _) if self.barrier_cost == 0.0 => self.distribute(clocks, review),
                (clocks, barriers) => {
                    self.iteration = Some((
                        review.now + WallTime::new(self.barrier_cost * f64::from(barriers)).max(WallTime::TICK),
                        clocks,
                    ))
                }
            }
        }
    }

    fn edge(&self, lane: LaneId, _: &[Entry]) -> Stamp {
        self.clocks_of(lane).cvt
    }

    fn gate(&self, lane: LaneId) -> Stamp {
        self.clocks_of(lane).ivt
    }

    fn due(&self) -> Option<WallTime> {
        self.iteration.as_ref().map(|(due, _)| *due)
    }

    fn retune(&mut self, values: &Values) {
        self.barrier_cost = values.get(&BARRIER_COST);
    }

    fn furthest_promise(&self) -> VirtualTime {
        let pending = self.iteration.iter().flat_map(|(_, clocks)| clocks);
        self.clocks.iter().chain(pending).map(|clocks| clocks.ivt.time.if_finite()).max().unwrap_or_default()
    }

    fn model_changed(&mut self, situation: &Situation<'_>) -> Result<()> {
        self.distances = Self::new(self.clusters.clone(), situation)?.distances;
        Ok(())
    }
}
