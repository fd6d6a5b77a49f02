//! Wolf: a rollback is broadcast, to halt the LPs that its false messages may have reached.

use std::sync::Arc;

use crate::base::event::{LpId, Stamp};
use crate::protocol::support::graph::Graph;
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::Notice;
use crate::timewarp::hooks::{Admission, ControlMessage, LpPolicy, PolicyContext};

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "wolf",
    title: "Wolf",
    rule: "Time Warp, but an LP that must cancel messages first calls every LP that they could have reached. \
        Those start nothing as late as the false messages until the antimessages have done their work.",
    choices: "the call goes to all that the model's links can reach, and it is lifted when GVT passes the earliest false message.",
    source: "Madisetti, Walrand and Messerschmitt 1988",
    waits: "a wolf call says that its next event may be infected",
    plan: |situation| {
        let graph = Arc::new(Graph::for_broadcasts(situation)?);
        Ok(Plan::each(situation, |_| WolfPolicy { graph: graph.clone(), calls: Vec::new() }))
    },
    ..ProtocolSpec::THROTTLED
};

struct WolfPolicy {
    graph: Arc<Graph>,
    /// The stamps of the calls in force.
    calls: Vec<Stamp>,
}

impl LpPolicy for WolfPolicy {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        self.calls.retain(|call| *call >= context.seen.gvt);
        Admission::when(context.is_at_gvt(next) || self.calls.iter().all(|call| next < *call))
    }

    fn rolled_back(&mut self, _: u32, context: &mut PolicyContext<'_>) {
        let stamp = context.lp.antimessage_minimum();
        if stamp != Stamp::NEVER {
            context
                .notify(self.graph.reach(context.lp.id()), ControlMessage { notice: Notice::Halt, stamp, detail: 0 });
        }
    }

    fn notified(&mut self, _: LpId, message: ControlMessage, context: &mut PolicyContext<'_>) -> Option<Stamp> {
        self.calls.retain(|call| *call >= context.seen.gvt);
        self.calls.push(message.stamp);
        None
    }
}
