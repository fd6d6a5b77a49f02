//! CO-OP: hold an event when the input channels make it likely to be wrong.

use crate::base::event::Stamp;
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
    choices: "doubt is the share of the channels lately in use whose latest timestamp, carried forward at its speed, is earlier. \
        A hold has a longest time.",
    source: "Steinman 1992",
    waits: "too many of its input channels are behind its next event",
    parameters: &[THRESHOLD, PATIENCE],
    plan: |situation| {
        let threshold = situation.values.get(&THRESHOLD);
        let patience = situation.values.get(&PATIENCE);
        Ok(Plan::each(situation, |_| CoOpPolicy { threshold, patience, experience: Experience::new(situation) }))
    },
    ..ProtocolSpec::THROTTLED
};

struct CoOpPolicy {
    threshold: f64,
    patience: f64,
    experience: Experience,
}

impl LpPolicy for CoOpPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.experience.senders.note(message, context.now);
        self.experience.reconsider();
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        self.experience.pause_before(next, context, |own, context| {
            let now = context.now;
            let behind = own.senders.mean(now, |channel| f64::from(channel.estimated_clock(now) < next.time.get()));
            let doubt = behind.unwrap_or(0.0);
            context.show(ProtocolVariable::Chance, doubt);
            if doubt > self.threshold { own.patience_left(self.patience, now) } else { 0.0 }
        })
    }
}
