//! Bounded lag, and its optimistic form, filtered rollback.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::base::error::Result;
use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::Parameter;
use crate::base::time::VirtualTime;
use crate::protocol::support::graph::Graph;
use crate::protocol::support::window::{WithinEdge, past};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::{ProtocolVariable, RecordKind};
use crate::timewarp::hooks::{Coordinator, LpStatus, Review, Situation};

const LAG: Parameter =
    Parameter::real("lag", "Bound on the lag", 4.0, (0.0, 1e12)).symbol("B").slider(0.1, 50.0).logarithmic();
const OVERESTIMATE: Parameter =
    Parameter::real("overestimate", "Added to each distance", 1.0, (0.0, 1e12)).slider(0.0, 5.0);

pub static BOUNDED_LAG: ProtocolSpec = ProtocolSpec {
    name: "bounded-lag",
    title: "Bounded lag",
    rule: "In each round, an LP works out the earliest that any other could affect it, from their clocks and the least \
        distances between them. It executes what is before that and within B of the slowest LP.",
    choices: "distances are the shortest paths over the model's lookaheads, and a round ends when every LP has reached its edge.",
    source: "Lubachevsky 1989",
    waits: "another LP might yet affect it, or it is too far ahead of the slowest",
    parameters: &[LAG],
    plan: |situation| plan(situation, 0.0),
    ..ProtocolSpec::CONSERVATIVE
};

pub static FILTERED_ROLLBACK: ProtocolSpec = ProtocolSpec {
    name: "filtered-rollback",
    title: "Filtered rollback",
    family: Family::Hybrid,
    rule: "Bounded lag with distances that are overestimated, so that more runs in each round. \
        When a message comes sooner than estimated, the LP rolls back as in Time Warp.",
    choices: "every link is overestimated by the same amount.",
    source: "Lubachevsky, Shwartz and Weiss 1989",
    waits: "even by the generous distances another LP might yet affect it, or it is too far ahead of the slowest",
    parameters: &[LAG, OVERESTIMATE],
    plan: |situation| plan(situation, situation.values.get(&OVERESTIMATE)),
    ..ProtocolSpec::THROTTLED
};

fn plan(situation: &Situation<'_>, overestimate: f64) -> Result<Plan> {
    let graph = Arc::new(Graph::new(situation)?);
    let edges = vec![Stamp::ZERO; situation.system.lps()];
    let rounds = LagRounds { graph, lag: situation.values.get(&LAG), overestimate, edges, unfinished: BTreeSet::new() };
    Ok(Plan::each(situation, |_| WithinEdge).coordinated_by(rounds).with_snapshot())
}

/// The coordinator. Once every LP has reached its edge, it starts a round by giving each a new one.
#[derive(Clone)]
struct LagRounds {
    graph: Arc<Graph>,
    lag: f64,
    overestimate: f64,
    edges: Vec<Stamp>,
    /// The lanes that have something to do before both their edge and the end.
    unfinished: BTreeSet<usize>,
}

impl LagRounds {
    fn update_unfinished(&mut self, lane: usize, review: &Review<'_>) {
        if review.snapshot[lane].lowest() < self.edges[lane].min(review.until) {
            self.unfinished.insert(lane);
        } else {
            self.unfinished.remove(&lane);
        }
    }
}

impl Coordinator for LagRounds {
    fn review(&mut self, review: &mut Review<'_>) {
        review.changes.iter().for_each(|change| self.update_unfinished(change.lane.index(), review));
        // No round waits for an event that has no memory, since it may not come.
        let is_coming =
            |status: &LpStatus| status.lowest() <= review.seen.gvt || (status.states as usize) < review.memory;
        if self.unfinished.iter().any(|lane| is_coming(&review.snapshot[*lane])) {
            return;
        }
        let arrivals =
            self.graph.earliest_arrivals(review.snapshot.iter().map(LpStatus::lowest).collect(), self.overestimate);
        let bound = past(review.seen.gvt, self.lag);
        for (lane, (arrival, status)) in arrivals.into_iter().zip(review.snapshot).enumerate() {
            self.edges[lane] = arrival.min(status.inbound).min(bound);
            self.update_unfinished(lane, review);
            review
                .notes
                .push((LaneId(lane as u32), RecordKind::Variable(ProtocolVariable::Edge, self.edges[lane].time.get())));
            review.woken.push(LaneId(lane as u32));
        }
    }

    fn edge(&self, lane: LaneId, _: &[LpStatus]) -> Stamp {
        self.edges[lane.index()]
    }

    fn furthest_promise(&self) -> VirtualTime {
        self.edges.iter().map(|edge| edge.time.if_finite()).max().unwrap_or_default()
    }

    fn model_changed(&mut self, situation: &Situation<'_>) -> Result<()> {
        self.graph = Arc::new(Graph::new(situation)?);
        Ok(())
    }
}
