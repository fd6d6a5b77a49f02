//! Composite ELSA: events are certain or guessed, and LPs switch between the two ways of working.

use crate::base::event::{LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::model::{Lookaheads, System};
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::{ProtocolVariable, Risk};
use crate::timewarp::Lp;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};

const CAUTION: Parameter =
    Parameter::integer("caution", "Certain events per undone one", 2.0, (0.0, 1e6)).slider(0.0, 10.0);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "composite-elsa",
    title: "Composite ELSA",
    rule: "Each event is marked certain or guessed as it starts, and a certain one is never undone. \
        An LP guesses freely until it rolls back, and then for a while executes only certain events.",
    choices: "an event is certain when the last GVT update shows that no LP can send anything earlier, and the while is a number of events for each that was undone.",
    source: "Arvind and Smart 1992",
    waits: "it is in conservative mode, and its next event is not certain",
    parameters: &[CAUTION],
    plan: |situation| {
        let caution = situation.values.whole(&CAUTION);
        Ok(Plan::each(situation, |lp| ElsaPolicy {
            lookaheads: Lookaheads::of(situation.system, lp),
            caution,
            conservative_for: 0,
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct ElsaPolicy {
    lookaheads: Lookaheads,
    caution: u32,
    /// How many more events must be certain.
    conservative_for: u32,
}

impl LpPolicy for ElsaPolicy {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        context.show(ProtocolVariable::Mode, f64::from(self.conservative_for == 0));
        Admission::when(self.conservative_for == 0 || next < context.seen.horizon)
    }

    fn started(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
        context.rate(if stamp < context.seen.horizon { Risk::Certain } else { Risk::Guessed });
        self.conservative_for = self.conservative_for.saturating_sub(1);
    }

    fn rolled_back(&mut self, undone: u32, _: &mut PolicyContext<'_>) {
        self.conservative_for = self.caution.saturating_mul(undone.max(1));
    }

    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(lp.earliest_departure(&self.lookaheads))
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.lookaheads = Lookaheads::of(system, lp);
    }
}
