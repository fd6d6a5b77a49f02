//! What a finished run reports.

use serde::{Deserialize, Serialize};

use crate::base::event::LpId;
use crate::base::time::{VirtualTime, WallTime};
use crate::base::value::Value;
use crate::record::LinkGrant;
use crate::record::gvt::GvtTotals;
use crate::timewarp::{Counters, LaneOutcome, Line, MOST_LINES, Phases};

/// The result of a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// When true GVT reached the end.
    pub wall_time: WallTime,
    pub lps: Vec<Counters>,
    /// A hash of every LP's committed events, in order, and of its committed state.
    pub digest: u64,
    /// Messages and timers that committed work scheduled at or after the end. Older traces do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub events_left: Option<u64>,
    /// Each LP's committed state, as a map of its variables. Older traces do not say.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub states: Vec<Value>,
    /// What the committed events printed, in their order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub output: Vec<OutputLine>,
    #[serde(default, skip_serializing_if = "GvtTotals::is_zero")]
    pub gvt: GvtTotals,
    /// The links that clusters asked for, in the order of the requests' timestamps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub link_requests: Vec<LinkGrant>,
}

/// A line that a committed event printed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OutputLine {
    pub time: VirtualTime,
    pub lp: LpId,
    pub text: String,
}

impl Outcome {
    /// Joins `lanes`, given in order, into their LPs.
    pub(super) fn new(wall_time: WallTime, lanes: &[LaneOutcome], phases: &Phases) -> Self {
        let mut outcome = Self { wall_time, ..Self::default() };
        let mut lines = Vec::new();
        let mut events_left: i64 = lanes.iter().map(|lane| lane.messages_left).sum();
        for (phases, lp) in lanes.chunks(phases.count()).zip((0..).map(LpId)) {
            let mut whole = LaneOutcome::default();
            for phase in phases {
                whole.counters = whole.counters.plus(&phase.counters);
                whole.events.append(phase.events);
                whole.state = phase.state;
                whole.has_timer = phase.has_timer;
            }
            outcome.states.extend(phases.last().map(|last| Value::Map(last.variables.clone())));
            lines.extend(phases.iter().flat_map(|phase| &phase.lines).take(MOST_LINES).map(|line| (line, lp)));
            events_left += i64::from(whole.has_timer);
            outcome.digest = whole.events.seal(outcome.digest, whole.state);
            outcome.lps.push(whole.counters);
        }
        lines.sort_by_key(|(line, lp)| (line.event, *lp));
        let output_line =
            |(line, lp): (&Line, LpId)| OutputLine { time: line.event.stamp.time, lp, text: line.text.clone() };
        outcome.output = lines.into_iter().map(output_line).collect();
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
