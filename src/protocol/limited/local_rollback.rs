//! SRADS with local rollback: aggressive, and free of risk.

use crate::base::event::{LpId, Stamp};
use crate::model::{Lookaheads, System};
use crate::protocol::{Degree, Family, Plan, ProtocolSpec};
use crate::timewarp::hooks::{LpPolicy, PolicyContext};
use crate::timewarp::{Held, Lp};

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "local-rollback",
    title: "Local rollback (SRADS)",
    family: Family::Hybrid,
    rule: "Execute every event at once, but hold each message until the event that sent it is safe. \
        A straggler rolls back only its own LP, so there are no antimessages.",
    choices: "an event is safe when no LP can send anything earlier, by the model's lookahead.",
    source: "Dickens and Reynolds 1990",
    risk: Degree::None,
    plan: |situation| {
        Ok(Plan::each(situation, |lp| LocalRollbackPolicy { lookaheads: Lookaheads::of(situation.system, lp) }))
    },
    ..ProtocolSpec::UNLIMITED
};

struct LocalRollbackPolicy {
    lookaheads: Lookaheads,
}

impl LpPolicy for LocalRollbackPolicy {
    fn may_send(&mut self, held: &Held, context: &mut PolicyContext<'_>) -> bool {
        held.cause < context.seen.horizon
    }

    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(lp.earliest_departure(&self.lookaheads))
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.lookaheads = Lookaheads::of(system, lp);
    }
}
