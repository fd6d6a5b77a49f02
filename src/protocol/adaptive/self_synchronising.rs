//! Self-synchronisation: estimate the other clocks, and do not run far ahead of them.

use std::collections::BTreeMap;

use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::Parameter;
use crate::protocol::support::experience::{Arrivals, Experience, learns_from_experience};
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
        An LP that has heard from nobody runs free.",
    source: "Madisetti 1989",
    waits: "it is too far ahead of where it believes the others are",
    parameters: &[TOLERANCE],
    plan: |situation| {
        let tolerance = situation.values.get(&TOLERANCE);
        Ok(Plan::each(situation, |_| SelfSynchronisingPolicy {
            tolerance,
            others: BTreeMap::new(),
            no_arrivals: Arrivals::new(situation),
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct SelfSynchronisingPolicy {
    tolerance: f64,
    others: BTreeMap<LaneId, Arrivals>,
    /// What a channel starts with.
    no_arrivals: Arrivals,
    experience: Experience,
}

impl LpPolicy for SelfSynchronisingPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.others.entry(message.serial.lane).or_insert(self.no_arrivals).note(message.event.time(), context.now);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if self.others.is_empty() {
            return Admission::Go;
        }
        let mean = |of: &dyn Fn(&Arrivals) -> f64| self.others.values().map(of).sum::<f64>() / self.others.len() as f64;
        let estimate = mean(&|other| other.latest + other.speed() * (context.now - other.heard_at).get());
        let excess = next.time.get() - estimate - self.tolerance;
        let speed = mean(&Arrivals::speed);
        context.show(ProtocolVariable::OthersClocks, estimate);
        if excess <= 0.0 {
            return Admission::Go;
        }
        self.experience.pause_before(next, context, |own| (excess / speed).min(1e9 * own.event_time()))
    }
}
