//! The probabilistic cost expectation function: wait for as long as is expected to cost least.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::support::experience::{Experience, learns_from_experience};
use crate::protocol::support::window::past;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};

const REGRET: Parameter =
    Parameter::real("regret", "Cost of an undone event, in events", 4.0, (0.0, 1e3)).slider(0.0, 16.0);
const CONTROL: Parameter = Parameter::choice("control", "What it sets", &["pause", "window"]);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "cost-expectation",
    title: "Cost expectation (PCEF)",
    family: Family::AdaptiveLocal,
    rule: "Each LP watches how soon stragglers undo its events, and pauses for the time whose expected cost of waiting plus \
        rolling back is least. It can set a window of virtual time past GVT in the same way.",
    choices: "the chances come from the LP's last 16 events, and the cost of a rollback is a parameter.",
    source: "Ferscha and Lüthi 1995; Das 1996 for the window",
    waits: "waiting is expected to cost less than rolling back",
    parameters: &[REGRET, CONTROL],
    plan: |situation| {
        let regret = situation.values.get(&REGRET);
        let sets_window = situation.values.is_on(&CONTROL);
        Ok(Plan::each(situation, |_| CostExpectationPolicy {
            regret,
            sets_window,
            experience: Experience::new(situation),
        }))
    },
    ..ProtocolSpec::THROTTLED
};

struct CostExpectationPolicy {
    regret: f64,
    sets_window: bool,
    experience: Experience,
}

/// The first of `choices` with the least cost.
fn cheapest(choices: impl Iterator<Item = f64>, cost: impl Fn(f64) -> f64) -> f64 {
    choices.min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or_default()
}

impl CostExpectationPolicy {
    /// A pause would have saved each event that was undone within it.
    fn best_pause(&self) -> f64 {
        let attempts = &self.experience.attempts;
        let loss = self.regret * self.experience.event_time();
        let lags = || attempts.iter().filter_map(|attempt| attempt.undone_after);
        cheapest([0.0].into_iter().chain(lags()), |pause| {
            pause + loss * lags().filter(|lag| *lag > pause).count() as f64 / attempts.len().max(1) as f64
        })
    }

    /// A window would have saved each undone event beyond it, and delayed each good one.
    fn best_window(&self) -> f64 {
        let attempts = || self.experience.attempts.iter();
        let cost = |window: f64| {
            let is_wrong = |attempt: &&crate::protocol::support::experience::StartedEvent| {
                attempt.undone_after.is_some() == (attempt.distance < window)
            };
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

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if self.sets_window {
            let window = self.best_window();
            context.show(ProtocolVariable::Window, window);
            return Admission::when(next < past(context.seen.gvt, window));
        }
        let pause = self.best_pause();
        context.show(ProtocolVariable::Pause, pause);
        self.experience.pause_before(next, context, |_| pause)
    }
}
