//! What a finished run reports.

use serde::{Deserialize, Serialize};

use crate::base::time::WallTime;
use crate::timewarp::{Digest, Phases};

/// What an LP did, or all of them together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Counters {
    /// Events that completed: the committed, the rolled back and the uncommitted.
    pub events_executed: u64,
    pub events_committed: u64,
    pub events_rolled_back: u64,
    /// Completed, never undone, and stamped at or after the end.
    pub events_uncommitted: u64,
    /// Dropped unfinished, and so not among the executed.
    pub events_aborted: u64,
    pub rollbacks: u64,
    pub antimessages: u64,
    pub null_messages: u64,
    /// A protocol's other messages, such as a broadcast to roll back.
    pub notices: u64,
    /// Redone after a rollback to remake a state that was not saved, and not among the executed.
    pub events_coasted: u64,
    pub migrations: u64,
    /// The most events that one rollback undid.
    pub longest_rollback: u64,
}

impl Counters {
    /// The counts of both together.
    pub fn plus(self, other: &Self) -> Self {
        Self {
            events_executed: self.events_executed.saturating_add(other.events_executed),
            events_committed: self.events_committed.saturating_add(other.events_committed),
            events_rolled_back: self.events_rolled_back.saturating_add(other.events_rolled_back),
            events_uncommitted: self.events_uncommitted.saturating_add(other.events_uncommitted),
            events_aborted: self.events_aborted.saturating_add(other.events_aborted),
            rollbacks: self.rollbacks.saturating_add(other.rollbacks),
            antimessages: self.antimessages.saturating_add(other.antimessages),
            null_messages: self.null_messages.saturating_add(other.null_messages),
            notices: self.notices.saturating_add(other.notices),
            events_coasted: self.events_coasted.saturating_add(other.events_coasted),
            migrations: self.migrations.saturating_add(other.migrations),
            longest_rollback: self.longest_rollback.max(other.longest_rollback),
        }
    }
}

/// One lane's part of an [`Outcome`].
#[derive(Clone, Copy, Debug, Default)]
pub struct LaneOutcome {
    pub counters: Counters,
    pub events: Digest,
    /// A hash of the committed state.
    pub state: u64,
    /// Its term in the sum of the messages that committed work has sent and not handled.
    pub messages_left: i64,
    /// Its committed state has a timer set.
    pub has_timer: bool,
}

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
