//! Local Time Warp (Rajaei, Ayani and Thorelli 1993): Time Warp inside clusters, and conservative
//! windows between them. This is an LP's part; [`hctw`] keeps the clusters' clocks, and
//! [`requests`] creates, links and ends clusters.

mod hctw;
mod network;
mod requests;

use std::sync::Arc;

use requests::{RequestHandler, RequestSetting};

use crate::base::event::{LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::model::Clusters;
use crate::protocol::support::clusters;
use crate::protocol::support::window::past;
use crate::protocol::{Degree, Plan, ProtocolSpec};
use crate::record::Risk;
use crate::timewarp::Held;
use crate::timewarp::hooks::{Admission, ControlMessage, LpPolicy, PolicyContext};

const GATEWAYS: Parameter = Parameter::choice("gateways", "Gateways", &["separate", "merged"]);
const BARRIER_COST: Parameter =
    Parameter::real("barrier_cost", "Cost of a gateway barrier", 0.05, (0.0, 1e6)).slider(0.0, 0.5).changeable();
const CEILING: Parameter = Parameter::real("ceiling", "Ceiling past IVT (0: none)", 0.0, (0.0, 1e12)).slider(0.0, 10.0);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "local-time-warp",
    title: "Local Time Warp",
    rule: "Time Warp inside each cluster of LPs, while a message for another cluster waits at the output gateway until the \
        cluster's virtual time (CVT) has committed it. The gateways agree on safe input windows, so no rollback leaves a cluster.",
    choices: "a cluster promises the least of its first unsent message, its lowest unprocessed event plus δ, and its first input plus δ, \
        as the printed rule is unsafe. A request to create, link or end a cluster waits until CVT has committed it.",
    source: "Rajaei, Ayani and Thorelli 1993",
    risk: Degree::Limited,
    waits: "its next event is above the ceiling of its cluster's optimistic region",
    parameters: &[clusters::SIZE, GATEWAYS, BARRIER_COST, CEILING],
    plan: |situation| {
        let clusters = Arc::new(clusters::of(situation.system, situation.values));
        let ceiling = Some(situation.values.get(&CEILING)).filter(|ceiling| *ceiling > 0.0);
        let gateways = hctw::Gateways::new(clusters.clone(), situation)?;
        let setting = gateways.network().map(|network| {
            Arc::new(RequestSetting { clusters: clusters.clone(), network, grants: Arc::default(), end: situation.end })
        });
        let plan = Plan::each(situation, |_| LocalTimeWarpPolicy {
            clusters: clusters.clone(),
            ceiling,
            requests: setting.clone().map(RequestHandler::new),
        });
        let grants = setting.map(|setting| setting.grants.clone());
        Ok(Plan { clusters: Some(clusters), grants, ..plan }.coordinated_by(gateways).with_snapshot())
    },
    ..ProtocolSpec::UNLIMITED
};

/// Its coordinator's edge is its cluster's CVT, and its gate the IVT.
struct LocalTimeWarpPolicy {
    clusters: Arc<Clusters>,
    ceiling: Option<f64>,
    /// If the model makes any.
    requests: Option<RequestHandler>,
}

impl LocalTimeWarpPolicy {
    fn is_neighbour(&self, lp: LpId, context: &PolicyContext<'_>) -> bool {
        self.clusters.of(lp) == self.clusters.of(context.lp.id())
    }
}

impl LpPolicy for LocalTimeWarpPolicy {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if let Some(wait) = self.requests.as_mut().and_then(|requests| requests.wait(context)) {
            return wait;
        }
        Admission::when(
            context.is_at_gvt(next) || self.ceiling.is_none_or(|ceiling| next < past(context.gate(), ceiling)),
        )
    }

    fn started(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
        context.rate(match stamp {
            _ if stamp <= context.edge() => Risk::Certain,
            _ if stamp >= context.gate() => Risk::Guessed,
            _ => Risk::Moderate,
        });
    }

    fn may_send(&mut self, held: &Held, context: &mut PolicyContext<'_>) -> bool {
        self.is_neighbour(LpId(held.sent.to.0), context) || held.sent.message.event.stamp <= context.edge()
    }

    fn may_receive(&mut self, from: LpId, stamp: Stamp, context: &mut PolicyContext<'_>) -> bool {
        self.is_neighbour(from, context) || stamp <= context.gate()
    }

    fn notified(&mut self, from: LpId, message: ControlMessage, context: &mut PolicyContext<'_>) -> Option<Stamp> {
        self.requests.as_mut()?.notified(from, message, context.lp.id())
    }

    fn answer_notices(&mut self, context: &mut PolicyContext<'_>) {
        if let Some(requests) = &mut self.requests {
            requests.answer(context);
        }
    }

    fn discards(&self, to: LpId, stamp: Stamp, context: &PolicyContext<'_>) -> bool {
        self.requests.as_ref().is_some_and(|requests| requests.discards(to, stamp, context))
    }

    fn settled(&self, context: &PolicyContext<'_>) -> Stamp {
        context.edge()
    }

    fn watches_gvt(&self, lp: &crate::timewarp::Lp) -> bool {
        lp.uncommitted() > 0
    }
}
