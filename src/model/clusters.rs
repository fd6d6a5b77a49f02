//! LPs in clusters, and how the clusters and their links come and go.
//!
//! A model may declare them, with a schedule of changes or with spare clusters for its handlers to ask for.
//! Local Time Warp and hierarchical rollback treat messages that leave a cluster apart.

use std::ops::Range;

use super::Link;
use crate::base::event::LpId;
pub use crate::record::Linking;

/// What happens to a cluster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClusterChangeKind {
    Created,
    Linked { from: usize, to: usize, kind: Linking },
    Ended,
}

/// Something that happens to a cluster at a virtual time. No event of a cluster is outside its
/// life, and none sends over a link before it is made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClusterChange {
    pub time: f64,
    pub cluster: usize,
    pub happens: ClusterChangeKind,
    /// The cluster that asks for it.
    pub by: usize,
}

impl ClusterChange {
    pub fn creates(&self, cluster: usize) -> bool {
        (self.cluster, self.happens) == (cluster, ClusterChangeKind::Created)
    }
}

/// Clusters of neighbouring LPs. The last may be smaller.
#[derive(Clone, Debug, PartialEq)]
pub struct Clusters {
    pub lps: usize,
    pub size: usize,
    /// In the order of their times. Without any, all clusters and links are there throughout.
    pub changes: Vec<ClusterChange>,
    /// The last so many exist only once a handler [asks](super::ClusterRequest) for them, as do their links.
    pub spare: usize,
}

impl Clusters {
    pub fn count(&self) -> usize {
        self.lps.div_ceil(self.size)
    }

    /// The cluster that `lp` is in.
    pub fn of(&self, lp: LpId) -> usize {
        lp.index() / self.size
    }

    /// The numbers of a cluster's LPs.
    pub fn members(&self, cluster: usize) -> Range<usize> {
        cluster * self.size..self.lps.min((cluster + 1) * self.size)
    }

    pub fn first_lp(&self, cluster: usize) -> LpId {
        LpId(self.members(cluster).start as u32)
    }

    pub fn is_spare(&self, cluster: usize) -> bool {
        cluster + self.spare >= self.count()
    }

    /// A name that says which cluster `lp` is in.
    pub fn lp_name(&self, lp: LpId) -> String {
        format!("LP{}.{}", self.of(lp) + 1, lp.index() % self.size + 1)
    }

    /// Links from `lp` to the rest of its cluster, and at `distance` to all of its cluster's `successors`.
    pub fn links(&self, lp: LpId, successors: impl Iterator<Item = usize>, distance: f64) -> Vec<Link> {
        let to = |cluster, distance| self.members(cluster).map(move |to| Link::new(LpId(to as u32), distance));
        let inside = to(self.of(lp), 0.0).filter(|link| link.to != lp);
        inside.chain(successors.flat_map(|cluster| to(cluster, distance))).collect()
    }

    fn time_of(&self, is_it: impl Fn(&ClusterChange) -> bool) -> Option<f64> {
        self.changes.iter().find(|change| is_it(change)).map(|change| change.time)
    }

    /// The virtual times in which a cluster exists.
    pub fn life(&self, cluster: usize) -> Range<f64> {
        let when = |happens| self.time_of(|change| (change.cluster, change.happens) == (cluster, happens));
        when(ClusterChangeKind::Created).unwrap_or(0.0)..when(ClusterChangeKind::Ended).unwrap_or(f64::INFINITY)
    }

    /// The virtual times in which events may send from one cluster to another.
    pub fn link_life(&self, from: usize, to: usize) -> Range<f64> {
        let made = self.time_of(
            |change| matches!(change.happens, ClusterChangeKind::Linked { from: a, to: b, .. } if (a, b) == (from, to)),
        );
        let source = self.life(from);
        let target = self.life(to);
        made.unwrap_or(source.start)..source.end.min(target.end)
    }
}
