//! Conservative time windows: agree on what is safe, run it, and meet.

use crate::base::event::{LpId, Stamp};
use crate::model::{Lookaheads, System};
use crate::protocol::support::window::SharedEdge;
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Lp;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "conservative-window",
    title: "Conservative window",
    rule: "The LPs agree on the earliest time at which any could send, and execute all that is before it. \
        When all have, they meet and agree on the next window.",
    choices: "one window serves every LP, and the reduction network is the meeting.",
    source: "Ayani and Rajaei 1992; Nicol 1991",
    waits: "it has finished its part of the safe window, and others have not",
    plan: |situation| {
        let window =
            SharedEdge::new(
                ProtocolVariable::Edge,
                |edge, seen, _| if seen.gvt >= edge { seen.horizon.max(edge) } else { edge },
            );
        Ok(Plan::each(situation, |lp| ConservativeWindowPolicy(Lookaheads::of(situation.system, lp)))
            .coordinated_by(window))
    },
    ..ProtocolSpec::CONSERVATIVE
};

struct ConservativeWindowPolicy(Lookaheads);

impl LpPolicy for ConservativeWindowPolicy {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        Admission::when(next < context.edge())
    }

    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(self.0.earliest_send(lp.timer(), lp.next_message()))
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.0 = Lookaheads::of(system, lp);
    }
}
