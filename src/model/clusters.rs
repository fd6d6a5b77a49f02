//! LPs in clusters, and how the clusters and their links come and go.
//!
//! A model may declare them. Local Time Warp and hierarchical rollback treat messages that leave a cluster apart.

use std::ops::Range;

use crate::base::event::LpId;

/// How a link came to be, in the terms of Rajaei, Ayani and Thorelli (1993), §5.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linking {
    /// From a new cluster to an old one.
    Forward,
    /// From an old cluster to a new one.
    Reverse,
    /// One of the two that put a new cluster between linked ones.
    Intermediary,
}

impl Linking {
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Reverse => "reverse",
            Self::Intermediary => "intermediary",
        }
    }
}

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
