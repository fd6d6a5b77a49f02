//! Adaptive Time Warp: a blocking window of wall-clock time between events.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::support::experience::{Experience, learns_from_experience};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

const RESPONSE: Parameter =
    Parameter::real("response", "How fast pausing cuts faults", 8.0, (0.1, 1e3)).slider(1.0, 32.0).logarithmic();
const EVENTS_PER_PERIOD: u32 = 3;
const LONGEST_PAUSE_IN_EVENTS: f64 = 8.0;

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "adaptive-time-warp",
    title: "Adaptive Time Warp",
    family: Family::AdaptiveLocal,
    rule: "Time Warp, but an LP pauses between events. Every few events it sets the pause that it expects to make its blocked \
        time plus its faulted time least.",
    choices: "the logistic curve of faulted time is centred on the pause just tried. Where no pause on it pays, the pause halves.",
    source: "Ball and Hoyt 1990",
    waits: "a pause is expected to save more undoing than it costs",
    parameters: &[RESPONSE],
    plan: |situation| {
        Ok(Plan::each(situation, |_| BlockingWindowPolicy {
            response: situation.values.get(&RESPONSE),
            pause: 0.0,
            recovering: 0.0,
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct BlockingWindowPolicy {
    response: f64,
    /// In events.
    pause: f64,
    /// Wall-clock time spent on restoring and cancelling in this period.
    recovering: f64,
    experience: Experience,
}

impl LpPolicy for BlockingWindowPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.experience.senders.note(message, context.now);
    }

    fn between_events(&mut self, context: &mut PolicyContext<'_>) {
        self.recovering += self.experience.take_recovery_time(context.now);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if let Some(undone) = self.experience.take_period(EVENTS_PER_PERIOD) {
            let period = f64::from(EVENTS_PER_PERIOD) * self.experience.event_time();
            let faulted = undone + std::mem::take(&mut self.recovering) / period;
            // w + 2F/(1 + exp(k(w − pause))) has a minimum if kF > 2, where cosh²(k(w − pause)/2) = kF/2.
            let steepest = self.response * faulted / 2.0;
            let best = if steepest > 1.0 {
                self.pause + 2.0 * steepest.sqrt().acosh() / self.response
            } else {
                self.pause / 2.0
            };
            self.pause = if best < 0.02 { 0.0 } else { best.min(LONGEST_PAUSE_IN_EVENTS) };
        }
        let pause = self.pause * self.experience.event_time();
        context.show(ProtocolVariable::Pause, pause);
        self.experience.pause_before(next, context, |_, _| pause)
    }
}
