//! Adaptive Time Warp: a blocking window of wall-clock time between events.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::support::experience::{Experience, learns_from_experience};
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};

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
    choices: "faulted time is taken to fall exponentially with the pause, from what was just measured. With no faults the pause halves.",
    source: "Ball and Hoyt 1990",
    waits: "a pause is expected to save more undoing than it costs",
    parameters: &[RESPONSE],
    plan: |situation| {
        Ok(Plan::each(situation, |_| BlockingWindowPolicy {
            response: situation.values.get(&RESPONSE),
            pause: 0.0,
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct BlockingWindowPolicy {
    response: f64,
    /// In events.
    pause: f64,
    experience: Experience,
}

impl LpPolicy for BlockingWindowPolicy {
    learns_from_experience!();

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if let Some(faulted) = self.experience.take_period(EVENTS_PER_PERIOD) {
            // w + F·exp(−k(w − pause)) is least at w = pause + ln(kF)/k.
            let best = if faulted > 0.0 {
                self.pause + (self.response * faulted).ln() / self.response
            } else {
                self.pause / 2.0
            };
            self.pause = if best < 0.02 { 0.0 } else { best.min(LONGEST_PAUSE_IN_EVENTS) };
        }
        let pause = self.pause * self.experience.event_time();
        context.show(ProtocolVariable::Pause, pause);
        self.experience.pause_before(next, context, |_| pause)
    }
}
