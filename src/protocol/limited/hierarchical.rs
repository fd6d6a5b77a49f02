//! Hierarchical rollback: clusters that hold their riskiest messages at their boundaries.

use std::sync::Arc;

use crate::base::event::{LaneId, LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::model::Clusters;
use crate::protocol::support::clusters;
use crate::protocol::support::window::past;
use crate::protocol::{Degree, Plan, ProtocolSpec};
use crate::record::{ProtocolVariable, RecordKind};
use crate::timewarp::Held;
use crate::timewarp::hooks::{Coordinator, LpPolicy, LpStatus, PolicyContext, Review};

const SLACK: Parameter = Parameter::real("slack", "Slack at a boundary", 0.5, (0.0, 1e12)).slider(0.0, 5.0);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "hierarchical-rollback",
    title: "Hierarchical rollback",
    rule: "Time Warp inside each cluster of LPs. A message for another cluster waits at the boundary until the slowest LP \
        of its own cluster is near the event that sent it.",
    choices: "there are two levels, and near means within the slack. A straggler from another cluster can still send an antimessage across.",
    source: "Gimarc 1989",
    risk: Degree::Limited,
    parameters: &[clusters::SIZE, SLACK],
    plan: |situation| {
        let clusters = Arc::new(clusters::of(situation.system, situation.values));
        let boundaries = ClusterBoundaries {
            edges: vec![Stamp::ZERO; clusters.count()],
            clusters: clusters.clone(),
            slack: situation.values.get(&SLACK),
        };
        Ok(Plan::each(situation, |_| HierarchicalPolicy(clusters.clone())).coordinated_by(boundaries).with_snapshot())
    },
    ..ProtocolSpec::UNLIMITED
};

struct HierarchicalPolicy(Arc<Clusters>);

impl LpPolicy for HierarchicalPolicy {
    fn may_send(&mut self, held: &Held, context: &mut PolicyContext<'_>) -> bool {
        self.0.of(context.lp.id()) == self.0.of(LpId(held.sent.to.0)) || held.cause < context.edge()
    }
}

/// The coordinator. A cluster's edge is `slack` past its slowest LP, and messages of events before it may leave.
#[derive(Clone)]
struct ClusterBoundaries {
    clusters: Arc<Clusters>,
    slack: f64,
    edges: Vec<Stamp>,
}

impl Coordinator for ClusterBoundaries {
    fn review(&mut self, review: &mut Review<'_>) {
        let mut changed: Vec<usize> =
            review.changes.iter().map(|change| self.clusters.of(LpId(change.lane.0))).collect();
        changed.dedup();
        for cluster in changed {
            let members = self.clusters.members(cluster);
            let slowest = review.snapshot[members.clone()].iter().map(LpStatus::lowest).min();
            let edge = past(slowest.unwrap_or(Stamp::NEVER), self.slack);
            if std::mem::replace(&mut self.edges[cluster], edge) != edge {
                review.notes.push((
                    LaneId(members.start as u32),
                    RecordKind::Variable(ProtocolVariable::Edge, edge.time.get()),
                ));
                review.woken.extend(members.map(|lp| LaneId(lp as u32)));
            }
        }
    }

    fn controls_gateways(&self) -> bool {
        true
    }

    fn edge(&self, lane: LaneId, _: &[LpStatus]) -> Stamp {
        self.edges[self.clusters.of(LpId(lane.0))]
    }
}
