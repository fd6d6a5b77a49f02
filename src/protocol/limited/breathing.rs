//! Steinman's two protocols, whose cycles end at the event horizon.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::support::window::SharedEdge;
use crate::protocol::{Degree, Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Situation};
use crate::timewarp::{Held, Lp};

const RISKED: Parameter =
    Parameter::integer("risked", "Events that send at once", 2.0, (0.0, 1e6)).symbol("N").slider(0.0, 16.0);

pub static TIME_BUCKETS: ProtocolSpec = ProtocolSpec {
    name: "breathing-time-buckets",
    title: "Breathing Time Buckets",
    family: Family::Hybrid,
    rule: "Each LP executes, holding its messages, until it comes to the earliest of them. The least of those times is the \
        event horizon: when all have reached it, the messages of events before it leave, and a new cycle starts.",
    choices: "what an LP sends itself is not held, and does not set a horizon.",
    source: "Steinman 1992",
    risk: Degree::None,
    waits: "it has reached the earliest message that it holds, and the cycle has not ended",
    plan: |situation| Ok(plan(situation, 0)),
    ..ProtocolSpec::THROTTLED
};

pub static TIME_WARP: ProtocolSpec = ProtocolSpec {
    name: "breathing-time-warp",
    title: "Breathing Time Warp",
    rule: "An LP's first N events past GVT send at once, as in Time Warp. Later ones hold their messages, as in Breathing Time Buckets.",
    choices: "N is counted on each LP, so a held message also leaves once its event is among the first N.",
    source: "Steinman 1993",
    waits: TIME_BUCKETS.waits,
    parameters: &[RISKED],
    plan: |situation| Ok(plan(situation, situation.values.whole(&RISKED) as usize)),
    ..ProtocolSpec::THROTTLED
};

fn plan(situation: &Situation<'_>, risked: usize) -> Plan {
    // GVT counts held messages, so it comes up to the earliest of them just when every LP has.
    let cycles = SharedEdge::new(
        ProtocolVariable::Horizon,
        |edge, seen, _| if seen.gvt >= seen.horizon { seen.gvt } else { edge },
    );
    Plan::each(situation, |_| BreathingPolicy { risked }).coordinated_by(cycles)
}

struct BreathingPolicy {
    risked: usize,
}

impl LpPolicy for BreathingPolicy {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        Admission::when(context.lp.uncommitted() < self.risked || next < context.lp.held_minimum())
    }

    fn may_send(&mut self, held: &Held, context: &mut PolicyContext<'_>) -> bool {
        held.cause < context.edge() || context.lp.uncommitted_before(held.cause) < self.risked
    }

    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(lp.held_minimum())
    }
}
