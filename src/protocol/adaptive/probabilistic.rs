//! Probabilistic distributed simulation: delay an event with the chance that it is wrong.

use rand::RngExt;

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::base::random::{Purpose, Stream};
use crate::protocol::support::arrivals::Arrivals;
use crate::protocol::support::experience::{Experience, learns_from_experience};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

const WEIGHT: Parameter = Parameter::real("chance", "Weight of the chance", 0.7, (0.0, 0.99));

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "probabilistic",
    title: "Probabilistic",
    family: Family::AdaptiveLocal,
    rule: "Time Warp, but an LP estimates the chance that a message is still to come before its next event. With that chance it \
        delays the event, and then thinks again.",
    choices: "timestamps are taken to arrive as a Poisson stream at the rate seen so far, from the estimated clock of the slowest \
        sender on. A delay lasts as long as an event.",
    source: "Ferscha and Chiola 1994",
    waits: "a straggler is likely, and the dice fell that way",
    parameters: &[WEIGHT],
    plan: |situation| {
        Ok(Plan::each(situation, |lp| ProbabilisticPolicy {
            weight: situation.values.get(&WEIGHT),
            random: Stream::new(situation.seed, Purpose::Protocol, lp.0.into()),
            arrivals: Arrivals::new(situation),
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct ProbabilisticPolicy {
    weight: f64,
    random: Stream,
    arrivals: Arrivals,
    experience: Experience,
}

impl LpPolicy for ProbabilisticPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.arrivals.note(message.event.time(), context.now);
        self.experience.senders.note(message, context.now);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        self.experience.pause_while(next, context, |own, context| {
            let exposed =
                own.senders.slowest_clock(context.now).map_or(0.0, |clock| (next.time.get() - clock).max(0.0));
            let expected = self.arrivals.gap.map_or(0.0, |gap| exposed / gap.max(f64::MIN_POSITIVE));
            let chance = self.weight * (1.0 - (-expected).exp());
            context.show(ProtocolVariable::Chance, chance);
            self.random.random::<f64>() < chance
        })
    }
}
