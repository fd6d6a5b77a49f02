//! The HCTW algorithm (Figures 4 and 5 of the paper): nomination, adjustment and distribution.
//!
//! The paper nominates the first message in the output gateway as σ, or OVT if there is none. The
//! first is unsafe, since an LP may yet send something earlier, and the second never advances round
//! a cycle of clusters. Here σ is the least of the first unsent message, the lowest unprocessed
//! event plus δ, and τ + δ; and CVT counts what is in flight inside the cluster.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::network::{ClusterLink, ClusterNetwork, FirstLinks, SharedNetwork};
use super::{BARRIER_COST, GATEWAYS};
use crate::base::error::Result;
use crate::base::event::{LaneId, LpId, Stamp};
use crate::base::parameter::Values;
use crate::base::time::{VirtualTime, WallTime};
use crate::model::Clusters;
use crate::protocol::support::graph::least_of_others;
use crate::record::{ProtocolVariable, RecordKind};
use crate::timewarp::hooks::{Coordinator, LpStatus, Review, Situation, StatusChange};

/// A cluster's input, cluster and output virtual times. IVT ≥ CVT ≥ OVT.
#[derive(Clone, Copy, PartialEq)]
struct Clocks {
    ivt: Stamp,
    cvt: Stamp,
    ovt: Stamp,
}

/// What adjustment ends with.
struct Adjustment {
    /// U, by cluster.
    upper: Vec<Stamp>,
    barriers: u32,
}

/// What one iteration of the algorithm ends with.
#[derive(Clone)]
struct Iteration {
    clocks: Vec<Clocks>,
    /// When its barriers will have been passed.
    due: WallTime,
}

/// The coordinator: every cluster's input and output gateway.
#[derive(Clone)]
pub struct Gateways {
    clusters: Arc<Clusters>,
    /// `None` if every cluster is linked to every other throughout.
    links: Option<Arc<[ClusterLink]>>,
    /// If the model makes requests. The links and the next two are then as it last had them.
    network: Option<Arc<SharedNetwork>>,
    version: u64,
    /// Of the spare clusters that have been created.
    lives: BTreeMap<usize, Range<f64>>,
    /// δ, by cluster.
    distances: Vec<f64>,
    are_merged: bool,
    barrier_cost: f64,
    clocks: Vec<Clocks>,
    /// The one under way.
    iteration: Option<Iteration>,
    /// The changes to the clusters that have yet to take effect.
    pending_changes: Vec<usize>,
    /// The highest finite IVT, if an iteration on the last snapshot would leave the clocks as they are.
    stalled_at: Option<Stamp>,
}

impl Gateways {
    pub fn new(clusters: Arc<Clusters>, situation: &Situation<'_>) -> Result<Self> {
        let FirstLinks { links, distances } = FirstLinks::of(&clusters, situation)?;
        let shared = |links: &Vec<ClusterLink>| Arc::new(SharedNetwork::new(links.clone(), clusters.count()));
        Ok(Self {
            network: links.as_ref().filter(|_| clusters.spare > 0).map(shared),
            version: 0,
            lives: BTreeMap::new(),
            links: links.map(Arc::from),
            distances,
            are_merged: situation.values.is_on(&GATEWAYS),
            barrier_cost: situation.values.get(&BARRIER_COST),
            clocks: vec![Clocks { ivt: Stamp::ZERO, cvt: Stamp::ZERO, ovt: Stamp::ZERO }; clusters.count()],
            iteration: None,
            stalled_at: None,
            pending_changes: (0..clusters.changes.len()).collect(),
            clusters,
        })
    }

    /// The network that requests change, if the model makes any.
    pub fn network(&self) -> Option<Arc<SharedNetwork>> {
        self.network.clone()
    }

    fn is_awaiting_creation(&self, cluster: usize) -> bool {
        self.clusters.is_spare(cluster) && !self.lives.contains_key(&cluster)
    }

    /// Takes the links as they now are. An iteration that is under way did not know them, and is given up.
    fn follow(&mut self, network: &ClusterNetwork, review: &mut Review<'_>) {
        self.version = network.version;
        self.links = Some(network.links.as_slice().into());
        self.iteration = None;
        self.stalled_at = None;
        let mut clocks = self.clocks.clone();
        for (&cluster, life) in network.lives.iter().filter(|(cluster, _)| self.is_awaiting_creation(**cluster)) {
            let created = Stamp::first_at(VirtualTime::new(life.start));
            clocks[cluster] = Clocks { ivt: created, cvt: created, ovt: created };
        }
        self.lives.clone_from(&network.lives);
        self.distribute(clocks, review);
    }

    /// Nomination: each cluster's statuses as one.
    fn nominate(&self, snapshot: &[LpStatus]) -> Vec<LpStatus> {
        let merged = |cluster| {
            let mut whole = LpStatus::EMPTY;
            snapshot[self.clusters.members(cluster)].iter().for_each(|status| whole.merge(status));
            whole
        };
        (0..self.clusters.count()).map(merged).collect()
    }

    /// σ on a link with this `life`, from a cluster whose first input is at `tau`.
    fn promise(&self, from: usize, life: &Range<f64>, nominated: &LpStatus, tau: Stamp) -> Stamp {
        let first_sender = nominated.lowest().min(tau).max(Stamp::first_at(VirtualTime::new(life.start)));
        let is_closed = first_sender.time.get() >= life.end;
        nominated.held.min(if is_closed { Stamp::NEVER } else { first_sender.earliest_effect(self.distances[from]) })
    }

    /// Lowers each cluster's `upper` bound to the least that it is promised.
    fn exchange_promises(&self, nominated: &[LpStatus], tau: &[Stamp], upper: &mut [Stamp]) {
        let promise = |from: usize, life: &Range<f64>| self.promise(from, life, &nominated[from], tau[from]);
        if let Some(links) = &self.links {
            links.iter().for_each(|link| upper[link.to] = upper[link.to].min(promise(link.from, &link.life)));
        } else {
            let promises: Vec<Stamp> = (0..upper.len()).map(|from| promise(from, &(0.0..f64::INFINITY))).collect();
            upper.iter_mut().zip(least_of_others(&promises)).for_each(|(upper, least)| *upper = least.min(*upper));
        }
    }

    /// Whether a `change` can let any clock advance, when none could before it. Each clock is held by
    /// some stamp at or below it, so one of those must have risen.
    fn may_release(&self, change: &StatusChange, snapshot: &[LpStatus], highest_ivt: Stamp) -> bool {
        let stamps = |status: &LpStatus| {
            [status.local_minimum, status.inbound, status.from_other_clusters, status.gated, status.held]
        };
        let bound = highest_ivt.max(self.clocks_of(change.lane).cvt);
        let now = stamps(&snapshot[change.lane.index()]);
        stamps(&change.before).into_iter().zip(now).any(|(before, now)| before <= bound && now > before)
    }

    /// Adjustment: lowers the input windows' upper bounds U until nothing changes.
    fn adjust(&self, nominated: &[LpStatus]) -> Adjustment {
        let mut upper: Vec<Stamp> = nominated.iter().map(|status| status.from_other_clusters).collect();
        let mut tau: Vec<Stamp> = nominated.iter().map(|status| status.gated.min(status.from_other_clusters)).collect();
        // A separate output gateway learns of τ only at the next barrier.
        let mut known_tau = vec![Stamp::NEVER; tau.len()];
        let mut barriers = 0;
        loop {
            let before = tau.clone();
            self.exchange_promises(nominated, if self.are_merged { &before } else { &known_tau }, &mut upper);
            tau.iter_mut().zip(&upper).for_each(|(tau, upper)| *tau = *upper.min(tau));
            barriers += if self.are_merged { 1 } else { 2 };
            if tau == before && (self.are_merged || known_tau == before) {
                return Adjustment { upper, barriers };
            }
            known_tau = before;
        }
    }

    /// Nomination and adjustment, starting `now`.
    fn iterate(&self, snapshot: &[LpStatus], now: WallTime) -> Iteration {
        let nominated = self.nominate(snapshot);
        let Adjustment { mut upper, barriers } = self.adjust(&nominated);
        // Nothing is linked to a spare cluster, but its clocks must stand until it is created.
        (0..upper.len())
            .filter(|cluster| self.is_awaiting_creation(*cluster))
            .for_each(|spare| upper[spare] = Stamp::ZERO);
        let advance = |((old, status), upper): ((&Clocks, &LpStatus), Stamp)| {
            let ivt = old.ivt.max(upper);
            let cvt = old.cvt.max(ivt.min(status.local_minimum).min(status.inbound).min(status.gated));
            // OVT comes up to CVT once the committed messages have left.
            Clocks { ivt, cvt, ovt: old.ovt.max(cvt.min(status.held)) }
        };
        Iteration {
            clocks: self.clocks.iter().zip(&nominated).zip(upper).map(advance).collect(),
            due: now + WallTime::new(self.barrier_cost * f64::from(barriers)).max(WallTime::TICK),
        }
    }

    /// Distribution: with these clocks, the LPs' gateways let their windows' messages through.
    fn distribute(&mut self, clocks: Vec<Clocks>, review: &mut Review<'_>) {
        let clusters = &self.clusters;
        let first_lane = |cluster| LaneId(self.clusters.members(cluster).start as u32);
        let is_due =
            |index: &mut usize| clocks[clusters.changes[*index].by].cvt.time.get() >= clusters.changes[*index].time;
        for index in self.pending_changes.extract_if(.., is_due) {
            review.notes.push((first_lane(clusters.changes[index].cluster), RecordKind::Reconfigure(index as u32)));
        }
        for (cluster, &Clocks { ivt, cvt, ovt }) in clocks.iter().enumerate() {
            let is_not_created_yet = self.is_awaiting_creation(cluster)
                || self.pending_changes.iter().any(|&index| clusters.changes[index].creates(cluster));
            for (variable, clock) in
                [(ProtocolVariable::Ivt, ivt), (ProtocolVariable::Cvt, cvt), (ProtocolVariable::Ovt, ovt)]
                    .into_iter()
                    .filter(|_| !is_not_created_yet)
            {
                review.notes.push((first_lane(cluster), RecordKind::Variable(variable, clock.time.get())));
            }
        }
        let moved = (0..clocks.len()).filter(|cluster| clocks[*cluster] != self.clocks[*cluster]);
        review.woken.extend(moved.flat_map(|cluster| clusters.members(cluster)).map(|lp| LaneId(lp as u32)));
        self.clocks = clocks;
    }

    fn clocks_of(&self, lane: LaneId) -> Clocks {
        self.clocks[self.clusters.of(LpId(lane.0))]
    }
}

impl Coordinator for Gateways {
    /// The paper's initialisation: the first windows are there before any event, at no cost.
    fn start(&mut self, snapshot: &[LpStatus]) {
        self.iteration = Some(Iteration { due: WallTime::ZERO, ..self.iterate(snapshot, WallTime::ZERO) });
    }

    fn review(&mut self, review: &mut Review<'_>) {
        let shared = self.network();
        let mut network = shared.as_deref().map(SharedNetwork::lock);
        if let Some(network) = network.as_deref().filter(|network| network.version != self.version) {
            self.follow(network, review);
        }
        if let Some(Iteration { clocks, .. }) = self.iteration.take_if(|iteration| iteration.due <= review.now) {
            self.distribute(clocks, review);
        }
        self.stalled_at = self
            .stalled_at
            .filter(|ivt| !review.changes.iter().any(|change| self.may_release(change, review.snapshot, *ivt)));
        if self.iteration.is_none() && self.stalled_at.is_none() && !review.snapshot.is_empty() {
            let iteration = self.iterate(review.snapshot, review.now);
            if iteration.clocks == self.clocks {
                self.stalled_at = self.clocks.iter().map(|clocks| clocks.ivt).filter(|ivt| *ivt < Stamp::NEVER).max();
            } else if self.barrier_cost == 0.0 {
                self.distribute(iteration.clocks, review);
            } else {
                self.iteration = Some(iteration);
            }
        }
        if let Some(network) = &mut network {
            for (cluster, clocks) in self.clocks.iter().enumerate() {
                network.note_clocks(cluster, clocks.ivt.time, clocks.ovt.time);
            }
        }
    }

    fn controls_gateways(&self) -> bool {
        true
    }

    fn edge(&self, lane: LaneId, _: &[LpStatus]) -> Stamp {
        self.clocks_of(lane).cvt
    }

    fn gate(&self, lane: LaneId) -> Stamp {
        self.clocks_of(lane).ivt
    }

    fn due(&self) -> Option<WallTime> {
        self.iteration.as_ref().map(|iteration| iteration.due)
    }

    fn set_parameters(&mut self, values: &Values) {
        self.barrier_cost = values.get(&BARRIER_COST);
    }

    fn furthest_promise(&self) -> VirtualTime {
        let pending = self.iteration.iter().flat_map(|iteration| &iteration.clocks);
        self.clocks.iter().chain(pending).map(|clocks| clocks.ivt.time.if_finite()).max().unwrap_or_default()
    }

    fn model_changed(&mut self, situation: &Situation<'_>) -> Result<()> {
        self.distances = FirstLinks::of(&self.clusters, situation)?.distances;
        self.stalled_at = None;
        Ok(())
    }
}
