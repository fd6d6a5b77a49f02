//! Penalty-based throttling: an LP that has rolled back lately is held back.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::support::experience::{Experience, learns_from_experience};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

const PENALTY: Parameter = Parameter::real("penalty", "Penalty per undone event", 0.5, (0.0, 1e3)).slider(0.0, 3.0);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "penalty-throttling",
    title: "Penalty throttling",
    family: Family::AdaptiveLocal,
    rule: "Time Warp, but an LP earns a penalty for each event that it has to undo. It is scheduled less until the penalty has worn off.",
    choices: "the penalty is a pause before each event, counted in events, and it halves with each.",
    source: "Reiher, Wieland and Jefferson 1989",
    waits: "it has rolled back lately",
    parameters: &[PENALTY],
    plan: |situation| {
        Ok(Plan::each(situation, |_| PenaltyPolicy {
            per_event: situation.values.get(&PENALTY),
            penalty: 0.0,
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct PenaltyPolicy {
    per_event: f64,
    penalty: f64,
    experience: Experience,
}

impl LpPolicy for PenaltyPolicy {
    // The hooks that tell `experience` of each event and rollback.
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.experience.senders.note(message, context.now);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        // After each event, the penalty halves, and grows by what was undone meanwhile.
        if let Some(undone) = self.experience.take_period(1) {
            self.penalty =
                Some(self.penalty / 2.0).filter(|left| *left > 0.05).unwrap_or(0.0) + self.per_event * undone;
        }
        context.show(ProtocolVariable::Penalty, self.penalty);
        self.experience.pause_before(next, context, |own, _| self.penalty * own.event_time())
    }
}
