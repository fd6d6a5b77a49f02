//! The inter-cluster network: the links between clusters, and how requests change them (§5 of the paper).
//!
//! Each worker has its own copy of the clocks, and they need not agree. So one [`ClusterNetwork`] is shared, and knows the
//! furthest that any copy has moved a clock. A copy moves its clocks only while it holds the lock, and has every link.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::error::{Error, Result};
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::model::Clusters;
use crate::protocol::support::graph::Graph;
use crate::record::{LinkGrant, Linking};
use crate::timewarp::hooks::Situation;

/// When all LPs are linked, the iterations grow in number with the LPs, and each visits them all.
const MOST_LINKED_LPS: usize = 10_000;

/// A link of the network, and the times of the events that may use it.
#[derive(Clone)]
pub struct ClusterLink {
    pub from: usize,
    pub to: usize,
    pub life: Range<f64>,
}

/// The network as a model declares it.
pub struct FirstLinks {
    /// `None` if every cluster is linked to every other throughout.
    pub links: Option<Vec<ClusterLink>>,
    /// δ, by cluster. It holds for links that are granted later too.
    pub distances: Vec<f64>,
}

impl FirstLinks {
    pub fn of(clusters: &Clusters, situation: &Situation<'_>) -> Result<Self> {
        let mut distances = vec![f64::INFINITY; clusters.count()];
        let links = match Graph::new(situation)? {
            Graph::Complete { lps, .. } if lps > MOST_LINKED_LPS && clusters.count() > 1 => {
                let most = text::grouped(MOST_LINKED_LPS as u64);
                return Err(Error::Input(format!(
                    "it has more than {most} LPs, all linked; use fewer, or `time-warp`"
                )));
            }
            Graph::Complete { distance, .. } if clusters.changes.is_empty() && clusters.spare == 0 => {
                distances.fill(distance);
                None
            }
            _ => {
                let mut pairs = BTreeSet::new();
                for lp in situation.lps() {
                    let from = clusters.of(lp);
                    for link in situation.system.links(lp) {
                        if clusters.of(link.to) != from && link.lookahead.least().is_finite() {
                            pairs.insert((from, clusters.of(link.to)));
                            distances[from] = link.lookahead.least().min(distances[from]);
                        }
                    }
                }
                Some(
                    pairs
                        .into_iter()
                        .filter(|(from, to)| !(clusters.is_spare(*from) || clusters.is_spare(*to)))
                        .map(|(from, to)| ClusterLink { from, to, life: clusters.link_life(from, to) })
                        .collect(),
                )
            }
        };
        Ok(Self { links, distances })
    }
}

/// The two clocks of a cluster that decide a delay.
#[derive(Clone, Copy, Default)]
struct GatewayClocks {
    ivt: VirtualTime,
    ovt: VirtualTime,
}

/// The clusters and links that there are so far.
pub struct ClusterNetwork {
    pub links: Vec<ClusterLink>,
    /// Of the clusters that have been created.
    pub lives: BTreeMap<usize, Range<f64>>,
    /// How often those two have changed.
    pub version: u64,
    /// By cluster.
    clocks: Vec<GatewayClocks>,
    /// The links whose source has had `link-closed`.
    closed: BTreeSet<[usize; 2]>,
}

impl ClusterNetwork {
    /// A copy has moved a cluster's clocks to these.
    pub fn note_clocks(&mut self, cluster: usize, ivt: VirtualTime, ovt: VirtualTime) {
        let known = &mut self.clocks[cluster];
        *known = GatewayClocks { ivt: known.ivt.max(ivt), ovt: known.ovt.max(ovt) };
    }

    fn add_link(&mut self, from: usize, to: usize, opens: VirtualTime) {
        self.links.push(ClusterLink { from, to, life: opens.get()..f64::INFINITY });
        self.version += 1;
    }

    pub fn create(&mut self, cluster: usize, time: VirtualTime) {
        self.lives.insert(cluster, time.get()..f64::INFINITY);
        // Any of its events may ask for a link into it. A link to itself keeps its IVT from passing what could then come.
        self.add_link(cluster, cluster, time);
    }

    /// Makes a link, with the delay that the old cluster's clocks call for. Nothing matters past the run's `end`.
    pub fn grant(&mut self, link: LinkGrant, end: VirtualTime) -> LinkGrant {
        let from = link.from as usize;
        let to = link.to as usize;
        let delay = match link.kind {
            Linking::Forward => self.clocks[to].ivt.min(end).get() - link.time.get(),
            Linking::Reverse => link.time.get() - self.clocks[from].ovt.get(),
            Linking::Intermediary => 0.0,
        };
        let grant = LinkGrant { delay: VirtualTime::new(delay.max(0.0)), ..link };
        self.add_link(from, to, grant.opens());
        grant
    }

    /// Closes the links into a cluster, and gives the neighbours that must be told.
    pub fn end(&mut self, cluster: usize, time: VirtualTime) -> BTreeSet<usize> {
        self.lives.entry(cluster).and_modify(|life| life.end = time.get());
        self.close(time, |link| link.to == cluster);
        let ends = self.links.iter().map(|link| [link.from, link.to]).filter(|ends| ends.contains(&cluster));
        ends.flatten().filter(|other| *other != cluster).collect()
    }

    /// The gateways of `neighbour` have had `link-closed` from the cluster that `ended` at `time`.
    pub fn hear_link_closed(&mut self, neighbour: usize, ended: usize, time: VirtualTime) {
        self.closed.insert([neighbour, ended]);
        self.close(time, |link| link.from == ended && link.to == neighbour);
    }

    fn close(&mut self, time: VirtualTime, is_closing: impl Fn(&ClusterLink) -> bool) {
        self.links.iter_mut().filter(|link| is_closing(link)).for_each(|link| link.life.end = time.get());
        self.version += 1;
    }

    /// Whether the cluster `from` has been told that `to` ended before `time`.
    pub fn is_known_closed(&self, from: usize, to: usize, time: VirtualTime) -> bool {
        self.closed.contains(&[from, to]) && self.lives.get(&to).is_some_and(|life| life.end < time.get())
    }
}

/// The one network of a run.
pub struct SharedNetwork(Mutex<ClusterNetwork>);

impl SharedNetwork {
    /// With the `links` that are there from the start, among so many `clusters`.
    pub fn new(links: Vec<ClusterLink>, clusters: usize) -> Self {
        let clocks = vec![GatewayClocks::default(); clusters];
        Self(Mutex::new(ClusterNetwork { links, lives: BTreeMap::new(), version: 0, clocks, closed: BTreeSet::new() }))
    }

    pub fn lock(&self) -> MutexGuard<'_, ClusterNetwork> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
