//! A sequential run of a model that links clusters as it goes.
//!
//! The delay of a link comes from the clusters' clocks, and so from timing. One event list has no such clocks, so it
//! is given the grants of a parallel run: those of the run that it checks, or else those of a run on `exact`.

use std::collections::BTreeMap;

use super::exact::Exact;
use super::{Outcome, Sequential, Setup};
use crate::base::error::Result;
use crate::base::event::{Event, LpId};
use crate::base::job::{self, Progress};
use crate::base::time::VirtualTime;
use crate::model::{ClusterRequest, Clusters, Grants};
use crate::protocol::limited::local_time_warp;
use crate::record::{Detail, LinkGrant, Recorder};

impl Setup {
    /// Whether the model creates, links and ends clusters by request.
    pub fn makes_requests(&self) -> bool {
        self.model.clusters().is_some_and(|clusters| clusters.spare > 0)
    }

    /// For a sequential run that should commit the same as the run that ended in `outcome`.
    pub fn with_grants_of(&self, outcome: &Outcome) -> Self {
        Self { grants: Some(outcome.link_requests.clone()), ..self.clone() }
    }
}

/// The run on `exact` that finds the grants for a sequential one.
pub struct GrantFinder {
    exact: Exact,
    setup: Setup,
    detail: Detail,
}

impl GrantFinder {
    /// `None` if the sequential run of `setup` needs no grants, or has them.
    pub async fn for_run(setup: &Setup, detail: Detail, progress: &Progress) -> Result<Option<Self>> {
        if setup.grants.is_some() || !setup.makes_requests() {
            return Ok(None);
        }
        let parallel = Setup { protocol: &local_time_warp::PROTOCOL, ..setup.clone() };
        Ok(Some(Self { exact: Exact::new(&parallel, Detail::Nothing, progress).await?, setup: setup.clone(), detail }))
    }

    /// Takes up to `steps` steps, and gives the sequential run once it can start.
    pub fn advance(&mut self, steps: usize) -> Result<Option<Sequential>> {
        let Some(outcome) = self.exact.advance(&mut (), steps)? else { return Ok(None) };
        job::wait(Sequential::new(&self.setup.with_grants_of(&outcome), self.detail, &Progress::default())).map(Some)
    }
}

/// What stands in for the gateways on one event list.
pub struct SequentialGateways {
    clusters: Clusters,
    given: Vec<LinkGrant>,
    /// Of the clusters that have ended.
    ends: BTreeMap<usize, VirtualTime>,
}

impl SequentialGateways {
    /// `None` if the model makes no requests.
    pub fn new(setup: &Setup) -> Option<Self> {
        let clusters = setup.model.clusters().filter(|_| setup.makes_requests())?;
        Some(Self { clusters, given: setup.grants.clone().unwrap_or_default(), ends: BTreeMap::new() })
    }

    /// Carries out `event` of `lp`, if it is a request. A link that it was given no grant for has no delay.
    pub fn carry_out(&mut self, lp: LpId, event: Event, grants: &Grants, recorder: &mut Recorder) {
        let Some(request) = ClusterRequest::of(event) else { return };
        let own = self.clusters.of(lp);
        let time = event.stamp.time;
        request.record(own, time, recorder);
        if request == ClusterRequest::End {
            self.ends.insert(own, time);
        }
        for link in request.links(own, time) {
            let given = self.given.iter().find(|grant| grant.is_for_same_link(&link));
            grants.add(LinkGrant { delay: given.map_or(link.delay, |grant| grant.delay), ..link }, recorder);
        }
    }

    /// Whether a message between these two LPs is stamped after the end of either's cluster.
    pub fn discards(&self, lps: [LpId; 2], time: VirtualTime) -> bool {
        lps.iter().any(|lp| self.ends.get(&self.clusters.of(*lp)).is_some_and(|end| time > *end))
    }
}
