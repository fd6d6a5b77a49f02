//! Wolf: a rollback is broadcast, to halt the LPs that its false messages may have infected.

use std::sync::Arc;

use crate::base::event::{LpId, Stamp};
use crate::protocol::support::graph::Graph;
use crate::protocol::{Plan, Protocol};
use crate::record::Notice;
use crate::timewarp::{Admission, Agent, Memo, View};

pub static PROTOCOL: Protocol = Protocol {
    name: "wolf",
    title: "Wolf",
    rule: "Time Warp, but an LP that must cancel messages first calls every LP that they could have reached. \
        Those start nothing as late as the false messages until the antimessages have done their work.",
    choices: "the call goes to all that the model's links can reach, and it is lifted when GVT passes the earliest false message.",
    source: "Madisetti, Walrand and Messerschmitt 1988",
    waits: "a wolf call says that its next event may be infected",
    plan: |situation| {
        let graph = Arc::new(Graph::for_broadcasts(situation)?);
        Ok(Plan::each(situation, |_| Wary { graph: graph.clone(), calls: Vec::new() }))
    },
    ..Protocol::THROTTLED
};

struct Wary {
    graph: Arc<Graph>,
    /// The stamps of the calls in force.
    calls: Vec<Stamp>,
}

impl Agent for Wary {
    fn admit(&mut self, next: Stamp, view: &mut View<'_>) -> Admission {
        self.calls.retain(|call| *call >= view.seen.gvt);
        Admission::when(view.is_at_gvt(next) || self.calls.iter().all(|call| next < *call))
    }

    fn rolled_back(&mut self, _: u32, view: &mut View<'_>) {
        let stamp = view.lp.debt_floor();
        if stamp != Stamp::NEVER {
            view.notify(self.graph.reach(view.lp.id()), Memo { notice: Notice::Halt, stamp, detail: 0 });
        }
    }

    fn notified(&mut self, _: LpId, memo: Memo, view: &mut View<'_>) -> Option<Stamp> {
        self.calls.retain(|call| *call >= view.seen.gvt);
        self.calls.push(memo.stamp);
        None
    }
}
