//! A barrier after each step of virtual time.

use crate::base::event::{LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::model::{Lookaheads, System};
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::Reason;
use crate::timewarp::Lp;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};

pub const STEP: Parameter =
    Parameter::real("step", "Virtual time per step", 1.0, (1e-6, 1e9)).slider(0.1, 10.0).logarithmic();

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "time-stepped",
    title: "Time-stepped",
    rule: "No LP starts a step of virtual time until all have finished the last.",
    choices: "empty steps are skipped, \
           and where the step is longer than the lookahead, an event also waits until no earlier message can come.",
    source: "Felderman 1991, chapter 2",
    parameters: &[STEP],
    plan: |situation| {
        let origin = situation.first_time().get();
        let step = situation.values.get(&STEP);
        Ok(Plan::each(situation, |lp| TimeSteppedPolicy {
            origin,
            step,
            lookaheads: Lookaheads::of(situation.system, lp),
        }))
    },
    ..ProtocolSpec::CONSERVATIVE
};

struct TimeSteppedPolicy {
    /// When the first step starts.
    origin: f64,
    step: f64,
    lookaheads: Lookaheads,
}

impl LpPolicy for TimeSteppedPolicy {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        let step_of = |stamp: Stamp| ((stamp.time.get() - self.origin).max(0.0) / self.step).floor();
        if step_of(next) > step_of(context.seen.gvt) {
            Admission::AwaitGvt(Reason::Barrier)
        } else if next >= context.seen.horizon {
            Admission::AwaitGvt(Reason::Unsafe)
        } else {
            Admission::Go
        }
    }

    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(self.lookaheads.earliest_send(lp.timer(), lp.next_message()))
    }

    fn model_changed(&mut self, lp: LpId, system: &dyn System) {
        self.lookaheads = Lookaheads::of(system, lp);
    }
}
