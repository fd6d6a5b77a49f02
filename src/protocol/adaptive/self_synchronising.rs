//! Self-synchronisation: estimate the other clocks, and do not run far ahead of them.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::support::arrivals::Arrivals;
use crate::protocol::support::experience::{Experience, PATIENCE, learns_from_experience};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

const TOLERANCE: Parameter =
    Parameter::real("tolerance", "Lead tolerated", 1.5, (0.0, 1e12)).slider(0.1, 50.0).logarithmic();

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "self-synchronising",
    title: "Self-synchronising",
    family: Family::AdaptiveLocal,
    rule: "Each LP estimates the other LPs' clocks from the messages that they send it. It blocks while its next event is further \
        ahead of them than it tolerates.",
    choices: "a clock is its LP's latest timestamp, carried forward at the speed seen so far, and the estimate is their mean. \
        An LP that has heard from nobody lately runs free, and a block has a longest time.",
    source: "Madisetti 1989",
    waits: "it is too far ahead of where it believes the others are",
    parameters: &[TOLERANCE, PATIENCE],
    plan: |situation| {
        let tolerance = situation.values.get(&TOLERANCE);
        Ok(Plan::each(situation, |_| SelfSynchronisingPolicy {
            tolerance,
            patience: situation.values.get(&PATIENCE),
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct SelfSynchronisingPolicy {
    tolerance: f64,
    patience: f64,
    experience: Experience,
}

impl LpPolicy for SelfSynchronisingPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.experience.senders.note(message, context.now);
        self.experience.reconsider();
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        self.experience.pause_before(next, context, |own, context| {
            let now = context.now;
            let Some(estimate) = own.senders.mean(now, |other| other.estimated_clock(now)) else { return 0.0 };
            context.show(ProtocolVariable::OthersClocks, estimate);
            let excess = next.time.get() - estimate - self.tolerance;
            let speed = own.senders.mean(now, Arrivals::speed).unwrap_or(0.0);
            if excess > 0.0 { (excess / speed).min(own.patience_left(self.patience, now)) } else { 0.0 }
        })
    }
}
