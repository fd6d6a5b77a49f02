//! The probabilistic cost expectation function: wait for as long as is expected to cost least.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::support::arrivals::Arrivals;
use crate::protocol::support::experience::{Experience, StartedEvent, learns_from_experience};
use crate::protocol::support::window::past;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Message;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Tag};

const REGRET: Parameter =
    Parameter::real("regret", "Cost of an undone event, in events", 4.0, (0.0, 1e3)).slider(0.0, 16.0);
const CONTROL: Parameter = Parameter::choice("control", "What it sets", &["pause", "window"]);
/// How many past events a pause is judged by.
const MOST_ALIKE: usize = 8;

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "cost-expectation",
    title: "Cost expectation (PCEF)",
    family: Family::AdaptiveLocal,
    rule: "Each LP watches how soon stragglers undo its events, and pauses for the time whose expected cost of waiting plus \
        rolling back is least. It can set a window of virtual time past GVT in the same way.",
    choices: "the chances come from the LP's last 16 events: for a pause, from the 8 whose lead over the latest arrival was most \
        like the next one's. The cost of a rollback is a parameter.",
    source: "Ferscha and Lüthi 1995; Das 1996 for the window",
    waits: "waiting is expected to cost less than rolling back",
    parameters: &[REGRET, CONTROL],
    plan: |situation| {
        let regret = situation.values.get(&REGRET);
        let sets_window = situation.values.is_on(&CONTROL);
        Ok(Plan::each(situation, |_| CostExpectationPolicy {
            regret,
            sets_window,
            arrivals: Arrivals::new(situation),
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct CostExpectationPolicy {
    regret: f64,
    sets_window: bool,
    arrivals: Arrivals,
    experience: Experience,
}

/// The first of `choices` with the least cost.
fn cheapest(choices: impl Iterator<Item = f64>, cost: impl Fn(f64) -> f64) -> f64 {
    choices.min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or_default()
}

/// A pause would have saved each event that was undone within it, of those that were about as far ahead as the next.
fn best_pause(experience: &Experience, regret: f64) -> f64 {
    let unlikeness = |attempt: &StartedEvent| (attempt.distance - experience.distance).abs();
    let mut alike: Vec<_> = experience.attempts.iter().rev().collect();
    alike.sort_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b)));
    alike.truncate(MOST_ALIKE);
    let loss = regret * experience.event_time();
    let lags = || alike.iter().filter_map(|attempt| attempt.undone_after);
    cheapest([0.0].into_iter().chain(lags()), |pause| {
        pause + loss * lags().filter(|lag| *lag > pause).count() as f64 / alike.len().max(1) as f64
    })
}

impl CostExpectationPolicy {
    /// A window would have saved each undone event beyond it, and delayed each good one.
    fn best_window(&self) -> f64 {
        let attempts = || self.experience.attempts.iter();
        let cost = |window: f64| {
            let is_wrong = |attempt: &&StartedEvent| attempt.undone_after.is_some() == (attempt.distance < window);
            attempts()
                .filter(is_wrong)
                .map(|attempt| if attempt.undone_after.is_some() { self.regret } else { 1.0 })
                .sum()
        };
        cheapest([f64::INFINITY].into_iter().chain(attempts().map(|attempt| attempt.distance)), cost)
    }
}

impl LpPolicy for CostExpectationPolicy {
    learns_from_experience!();

    fn arrived(&mut self, message: &Message, _: Option<Tag>, context: &mut PolicyContext<'_>) {
        self.experience.senders.note(message, context.now);
        self.arrivals.note(message.event.time(), context.now);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if self.sets_window {
            self.experience.distance = next.time.get() - context.gvt();
            let window = self.best_window();
            context.show(ProtocolVariable::Window, window);
            return Admission::when(next < past(context.seen.gvt, window));
        }
        self.experience.distance = next.time.get() - self.arrivals.latest;
        self.experience.pause_before(next, context, |own, context| {
            let pause = best_pause(own, self.regret);
            context.show(ProtocolVariable::Pause, pause);
            pause
        })
    }
}
