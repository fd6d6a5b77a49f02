//! CO-OP: hold an event when the input channels make it likely to be wrong.

use std::collections::BTreeMap;

use crate::base::event::{LaneId, Stamp};
use crate::base::parameter::Parameter;
use crate::protocol::support::experience::{Experience, PATIENCE, learns_from_experience};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

const THRESHOLD: Parameter = Parameter::real("threshold", "Doubt allowed (1: off)", 0.5, (0.0, 1.0));

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "co-op",
    title: "CO-OP",
    family: Family::AdaptiveLocal,
    rule: "Time Warp, but an LP looks at its input channels before each event. If too many of them are behind that event, \
        it holds the event in the hope of a safer one.",
    choices: "doubt is the share of the channels that have been used whose latest timestamp is earlier, and a hold has a longest time.",
    source: "Steinman 1992",
    waits: "too many of its input channels are behind its next event",
    parameters: &[THRESHOLD, PATIENCE],
    plan: |situation| {
        let threshold = situation.values.get(&THRESHOLD);
        let patience = situation.values.get(&PATIENCE);
        Ok(Plan::each(situation, |_| CoOpPolicy {
            threshold,
            patience,
            channels: BTreeMap::new(),
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct CoOpPolicy {
    threshold: f64,
    patience: f64,
    /// The latest stamp on each.
    channels: BTreeMap<LaneId, Stamp>,
    experience: Experience,
}

impl LpPolicy for CoOpPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, _: &mut PolicyContext<'_>) {
        let latest = self.channels.entry(message.serial.lane).or_insert(Stamp::ZERO);
        *latest = message.event.stamp.max(*latest);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        let doubt =
            self.channels.values().filter(|latest| **latest < next).count() as f64 / self.channels.len().max(1) as f64;
        context.show(ProtocolVariable::Chance, doubt);
        if doubt <= self.threshold {
            return Admission::Go;
        }
        self.experience.pause_before(next, context, |own| self.patience * own.event_time())
    }
}
