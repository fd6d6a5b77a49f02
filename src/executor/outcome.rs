//! What a finished run reports.

use serde::{Deserialize, Serialize};

use crate::base::time::WallTime;
use crate::timewarp::{Counters, LaneOutcome, Phases};

/// The result of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// When true GVT reached the end.
    pub wall_time: WallTime,
    pub lps: Vec<Counters>,
    /// A hash of every LP's committed events, in order, and of its committed state.
    pub digest: u64,
    /// Messages and timers that committed work scheduled at or after the end. Older traces do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub events_left: Option<u64>,
}

impl Outcome {
    /// Joins `lanes`, given in order, into their LPs.
    pub(super) fn new(wall_time: WallTime, lanes: &[LaneOutcome], phases: &Phases) -> Self {
        let mut outcome = Self { wall_time, lps: Vec::new(), digest: 0, events_left: None };
        let mut events_left: i64 = lanes.iter().map(|lane| lane.messages_left).sum();
        for phases in lanes.chunks(phases.count()) {
            let mut whole = LaneOutcome::default();
            for phase in phases {
                whole.counters = whole.counters.plus(&phase.counters);
                whole.events.append(phase.events);
                whole.state = phase.state;
                whole.has_timer = phase.has_timer;
            }
            events_left += i64::from(whole.has_timer);
            outcome.digest = whole.events.seal(outcome.digest, whole.state);
            outcome.lps.push(whole.counters);
        }
        Self { events_left: events_left.try_into().ok(), ..outcome }
    }

    /// Says how many events were left, if the run stopped at its end with any.
    pub fn events_left_in_words(&self) -> Option<String> {
        self.events_left
            .filter(|left| *left > 0)
            .map(|left| format!("{} left", crate::base::text::count(left, "event")))
    }

    pub fn totals(&self) -> Counters {
        self.lps.iter().fold(Counters::default(), Counters::plus)
    }
}
