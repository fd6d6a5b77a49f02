//! A barrier after each step of virtual time.

use super::channels::earliest_send;
use super::{Admission, Agent, Plan, Protocol, View};
use crate::event::Stamp;
use crate::kernel::Lp;
use crate::model::Lookahead;
use crate::parameter::Parameter;
use crate::trace::Reason;

pub const STEP: Parameter =
    Parameter::real("step", "Virtual time per step", 1.0, (1e-6, 1e9)).slider(0.1, 10.0).logarithmic();

pub static PROTOCOL: Protocol = Protocol {
    name: "time-stepped",
    title: "Time-stepped",
    rule: "No LP starts a step of virtual time until all have finished the last.",
    choices: "empty steps are skipped, \
           and where the step is longer than the lookahead, an event also waits until no earlier message can come.",
    source: "Felderman 1991, chapter 2",
    parameters: &[STEP],
    plan: |situation| {
        let step = situation.values.get(&STEP);
        Ok(Plan::each(situation, |lp| Stepped { step, lookahead: situation.system.lookahead(lp) }))
    },
    ..Protocol::CONSERVATIVE
};

struct Stepped {
    step: f64,
    lookahead: Lookahead,
}

impl Agent for Stepped {
    fn admit(&mut self, next: Stamp, view: &mut View<'_>) -> Admission {
        let step_of = |stamp: Stamp| (stamp.time.get() / self.step).floor();
        if step_of(next) > step_of(view.seen.gvt) {
            Admission::AwaitReading(Reason::Barrier)
        } else if next >= view.seen.horizon {
            Admission::AwaitReading(Reason::Unsafe)
        } else {
            Admission::Go
        }
    }

    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(earliest_send(lp.timer(), lp.next_message(), self.lookahead))
    }
}
