//! An adaptive bounded time window: each LP sizes its own by its useful work.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::base::time::WallTime;
use crate::protocol::limited::moving_window::WINDOW;
use crate::protocol::support::experience::{Experience, learns_from_experience};
use crate::protocol::support::window::past;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

const USEFUL: Parameter = Parameter::real("useful", "Useful share to aim for", 0.8, (0.0, 1.0));
const BASE: Parameter = Parameter::choice("base", "The window starts at", &["estimate", "gvt"]);
const EVENTS_PER_PERIOD: u32 = 4;
const LEAST_WIDTH: f64 = 1e-3;
const GREATEST_WIDTH: f64 = 1e12;

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "adaptive-window",
    title: "Adaptive window",
    family: Family::AdaptiveLocal,
    rule: "A moving window in which each LP has its own width. Every few events it narrows the window if too little of its work \
        was useful, and widens it if the window held it back for nothing.",
    choices: "useful work is the share of events not undone, the width starts at W, and it halves or doubles. \
        The window starts at the LP's own estimate of GVT, which gains a width in four events' time and falls back to any \
        earlier message.",
    source: "Palaniswamy and Wilsey 1993",
    waits: "its next event is past its own window",
    parameters: &[WINDOW, USEFUL, BASE],
    plan: |situation| {
        let width = situation.values.get(&WINDOW);
        let useful = situation.values.get(&USEFUL);
        let estimate = LocalEstimate { time: situation.first_time().get(), as_of: WallTime::ZERO };
        Ok(Plan::each(situation, |_| AdaptiveWindowPolicy {
            width,
            useful,
            estimate: (!situation.values.is_on(&BASE)).then_some(estimate),
            was_blocked: false,
            is_far_outside: false,
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

/// Where an LP believes the slowest work to be.
#[derive(Clone, Copy)]
struct LocalEstimate {
    time: f64,
    as_of: WallTime,
}

struct AdaptiveWindowPolicy {
    width: f64,
    useful: f64,
    /// With none, the window starts at GVT itself.
    estimate: Option<LocalEstimate>,
    was_blocked: bool,
    /// A whole period of sliding will not bring the next event inside.
    is_far_outside: bool,
    experience: Experience,
}

/// The usual wall-clock time of a period.
fn period(experience: &Experience) -> f64 {
    f64::from(EVENTS_PER_PERIOD) * experience.event_time()
}

impl LocalEstimate {
    /// Slides by `width` in each period up to `now`, but not past `unexecuted`, a time at which the LP has an event.
    fn slide(&mut self, width: f64, experience: &Experience, unexecuted: f64, now: WallTime) {
        self.time = (self.time + width * (now - self.as_of).get() / period(experience)).min(unexecuted);
        self.as_of = now;
    }
}

impl AdaptiveWindowPolicy {
    fn slide(&mut self, unexecuted: f64, now: WallTime) {
        if let Some(estimate) = &mut self.estimate {
            estimate.slide(self.width, &self.experience, unexecuted, now);
        }
    }

    /// Ends a period in which this share of the work was `undone`.
    fn resize(&mut self, undone: f64) {
        let was_blocked = std::mem::take(&mut self.was_blocked);
        if 1.0 - undone < self.useful {
            // Past GVT, it may really have used far less than its width.
            if self.estimate.is_none() {
                let distances = self.experience.attempts.iter().map(|attempt| attempt.distance);
                self.width = distances.fold(0.0, f64::max).min(self.width);
            }
            self.width /= 2.0;
        } else if was_blocked {
            self.width *= 2.0;
        }
        self.width = self.width.clamp(LEAST_WIDTH, GREATEST_WIDTH);
    }
}

impl LpPolicy for AdaptiveWindowPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.slide(message.event.time(), context.now);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        let time = next.time.get();
        if let Some(undone) = self.experience.take_period(EVENTS_PER_PERIOD) {
            self.slide(time, context.now);
            self.resize(undone);
        }
        // A whole period's wait has brought nothing earlier. Doubling crosses any gap in virtual time quickly.
        if self.is_far_outside && self.experience.is_pause_over(context.now) {
            self.slide(time, context.now);
            self.width = (2.0 * self.width).max(LEAST_WIDTH);
            self.experience.reconsider();
        }
        context.show(ProtocolVariable::Window, self.width);
        let Some(estimate) = &mut self.estimate else {
            self.experience.distance = time - context.gvt();
            let is_inside = next < past(context.seen.gvt, self.width);
            self.was_blocked |= !is_inside;
            return Admission::when(is_inside);
        };
        self.experience.pause_before(next, context, |own, context| {
            estimate.slide(self.width, own, time, context.now);
            let outside = time - estimate.time - self.width;
            self.was_blocked |= outside > 0.0;
            self.is_far_outside = outside > self.width;
            if outside > 0.0 { (outside / self.width).min(1.0) * period(own) } else { 0.0 }
        })
    }
}
