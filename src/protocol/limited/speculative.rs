//! Speculative execution: compute ahead on a scratch copy while blocked.

use crate::base::event::{LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::model::{Lookaheads, System};
use crate::protocol::{Degree, Family, Plan, ProtocolSpec};
use crate::record::Risk;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};
use crate::timewarp::{Held, Lp};

const AHEAD: Parameter = Parameter::integer("ahead", "Events on the scratch copy", 4.0, (0.0, 1e6)).slider(0.0, 16.0);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "speculative",
    title: "Speculative execution",
    family: Family::Hybrid,
    rule: "An LP that would block executes its next events on a scratch copy of its state, and keeps their messages to itself. \
        It adopts that work once it proves safe, and throws the whole copy away if anything earlier comes.",
    choices: "an event is safe when no LP can send anything earlier, and events that the scratch work itself scheduled are not run ahead.",
    source: "Mehl 1991",
    risk: Degree::None,
    waits: "it has gone as far as it may on its scratch copy",
    parameters: &[AHEAD],
    plan: |situation| {
        let ahead = situation.values.whole(&AHEAD) as usize;
        let end = Stamp::first_at(situation.end);
        let policy = |lp| SpeculativePolicy {
            lookaheads: Lookaheads::of(situation.system, lp),
            ahead,
            end,
            certain_until: Stamp::ZERO,
        };
        Ok(Plan { scratch: true, ..Plan::each(situation, policy) })
    },
    ..ProtocolSpec::THROTTLED
};

/// The real state is the LP's committed one, and what it has not committed is the scratch copy.
struct SpeculativePolicy {
    lookaheads: Lookaheads,
    ahead: usize,
    end: Stamp,
    /// Just past the last event that was safe as it started. The horizon dips when another LP redoes its scratch
    /// work, but what was safe stays so.
    certain_until: Stamp,
}

impl LpPolicy for SpeculativePolicy {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        Admission::when(
            next < context.seen.horizon
                || (context.lp.uncommitted() < self.ahead && next < context.lp.first_own_effect()),
        )
    }

    fn started(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
        let is_certain = stamp < context.seen.horizon.min(self.end);
        if is_certain {
            self.certain_until = stamp.successor();
        }
        context.rate(if is_certain { Risk::Certain } else { Risk::Guessed });
    }

    fn settled(&self, context: &PolicyContext<'_>) -> Stamp {
        context.seen.horizon.max(self.certain_until)
    }

    fn may_send(&mut self, held: &Held, context: &mut PolicyContext<'_>) -> bool {
        held.cause < context.lp.first_uncommitted()
    }

    fn watches_gvt(&self, lp: &Lp) -> bool {
        lp.uncommitted() > 0
    }

    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(lp.earliest_departure(&self.lookaheads))
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.lookaheads = Lookaheads::of(system, lp);
    }
}
