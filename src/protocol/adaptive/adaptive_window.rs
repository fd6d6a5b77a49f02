//! An adaptive bounded time window: each LP sizes its own by its useful work.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::limited::moving_window::WINDOW;
use crate::protocol::support::experience::{Experience, learns_from_experience};
use crate::protocol::support::window::past;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};

const USEFUL: Parameter = Parameter::real("useful", "Useful share to aim for", 0.8, (0.0, 1.0));
const EVENTS_PER_PERIOD: u32 = 4;
const LEAST_WIDTH: f64 = 1e-3;
const GREATEST_WIDTH: f64 = 1e12;

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "adaptive-window",
    title: "Adaptive window",
    family: Family::AdaptiveLocal,
    rule: "A moving window in which each LP has its own width. Every few events it narrows the window if too little of its work \
        was useful, and widens it if the window held it back for nothing.",
    choices: "useful work is the share of events not undone, the width starts at W, and it halves or doubles.",
    source: "Palaniswamy and Wilsey 1993",
    waits: "its next event is past its own window",
    parameters: &[WINDOW, USEFUL],
    plan: |situation| {
        let width = situation.values.get(&WINDOW);
        let useful = situation.values.get(&USEFUL);
        Ok(Plan::each(situation, |_| AdaptiveWindowPolicy {
            width,
            useful,
            was_blocked: false,
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct AdaptiveWindowPolicy {
    width: f64,
    useful: f64,
    was_blocked: bool,
    experience: Experience,
}

impl LpPolicy for AdaptiveWindowPolicy {
    learns_from_experience!();

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if let Some(undone) = self.experience.take_period(EVENTS_PER_PERIOD) {
            let was_blocked = std::mem::take(&mut self.was_blocked);
            if 1.0 - undone < self.useful {
                // From the width that it really used, which may be far less.
                self.width =
                    self.experience.attempts.iter().map(|attempt| attempt.distance).fold(0.0, f64::max).min(self.width)
                        / 2.0;
            } else if was_blocked {
                self.width *= 2.0;
            }
            self.width = self.width.clamp(LEAST_WIDTH, GREATEST_WIDTH);
        }
        context.show(ProtocolVariable::Window, self.width);
        let is_inside = next < past(context.seen.gvt, self.width);
        self.was_blocked |= !is_inside;
        Admission::when(is_inside)
    }
}
