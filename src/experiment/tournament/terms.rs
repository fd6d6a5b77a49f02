//! The terms on which protocols are compared: how long a run is, and what messages and barriers cost.
//!
//! A scenario's defaults are made for its picture. They give a few dozen events, and free messages
//! and barriers, which would favour whichever protocol sends and meets the most.

use std::fmt;

use crate::base::error::Result;
use crate::base::job::Progress;
use crate::base::parameter::Parameter;
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::executor::baseline;
use crate::scenario::{Scenario, gallery};
use crate::timewarp::settings::{JITTER, LATENCY, TRANSIT};

/// A model that goes on for ever is run for at least about this many events.
const LEAST_EVENTS: f64 = 5000.0;
/// A model whose events are this much rarer than that is not run ever longer to find them.
const MOST_LENGTHENING: f64 = 500.0;
/// What a message or a barrier takes, as a share of the mean event's cost, unless the scenario says.
const USUAL_PRICE: f64 = 0.1;
/// The end of these follows from their parameters, so a longer run would be another problem.
const MODELS_WITH_OWN_END: [&str; 3] = ["Echo", "Shifting", "Rules"];

/// What every protocol of a tournament is given.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terms {
    /// `None` runs until no events are left.
    pub end: Option<f64>,
    /// How many events commit with the first seed.
    pub events: u64,
    /// What each message, antimessage, null message and notice takes.
    pub transit: f64,
    /// What each barrier, window and new GVT takes.
    pub latency: f64,
}

impl Terms {
    /// `scenario` with what it leaves open filled in, and the terms that result.
    pub async fn settle(scenario: &Scenario, progress: &Progress) -> Result<(Scenario, Self)> {
        let mut scenario = scenario.clone();
        let mut setup = scenario.setup(0)?;
        let mut trial = baseline(&setup, progress).await?;
        let shortfall = LEAST_EVENTS / trial.totals().events_committed as f64;
        if shortfall > 1.0 && trial.events_left > Some(0) && may_run_longer(&scenario) {
            scenario.end = Some(one_digit(setup.end.get() * shortfall.min(MOST_LENGTHENING), f64::ceil));
            setup = scenario.setup(0)?;
            trial = baseline(&setup, progress).await?;
        }
        let events = trial.totals().events_committed;
        let usual_price = one_digit(USUAL_PRICE * trial.wall_time.get() / events.max(1) as f64, f64::round);

        let given = |parameter: &Parameter| setup.values.is_set(parameter).then(|| setup.values.get(parameter));
        let gateway_barrier = scenario.binding("barrier_cost")?.parameter;
        let transit = given(&TRANSIT).unwrap_or(usual_price);
        // A barrier is made of messages, so it is no quicker than one.
        let mean_delay = transit + setup.values.get(&JITTER) / 2.0;
        let latency = given(&LATENCY).or(given(&gateway_barrier)).unwrap_or(mean_delay);
        scenario.values.set(&TRANSIT, transit);
        scenario.values.set(&LATENCY, latency);
        scenario.values.set(&gateway_barrier, given(&gateway_barrier).unwrap_or(latency));
        let end = (setup.end != VirtualTime::NEVER).then(|| setup.end.get());
        Ok((scenario, Self { end, events, transit, latency }))
    }
}

/// Whether the end was chosen only to fit a picture, and not by the user or as part of the problem.
fn may_run_longer(scenario: &Scenario) -> bool {
    let is_built_in = || {
        let mut built_in = gallery::BUILT_IN_SCENARIOS.iter().filter_map(|own| own.scenario().ok());
        built_in.any(|own| own.title == scenario.title && own.end == scenario.end)
    };
    !MODELS_WITH_OWN_END.contains(&scenario.model.name) && (scenario.end.is_none() || is_built_in())
}

/// `value` with one significant digit.
fn one_digit(value: f64, round: fn(f64) -> f64) -> f64 {
    if value <= 0.0 {
        return 0.0;
    }
    let power = value.log10().floor();
    // Multiplying would give 0.30000000000000004.
    format!("{}e{power}", round(value / 10f64.powf(power))).parse().unwrap_or(value)
}

impl fmt::Display for Terms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = self.end.map(|end| format!(", to time {}", text::number(end))).unwrap_or_default();
        let [transit, latency] = [self.transit, self.latency].map(text::number);
        let events = text::count(self.events, "event");
        write!(f, "Exact runs of {events}{end}. Any message takes {transit}, and a barrier or new GVT {latency}.")
    }
}
