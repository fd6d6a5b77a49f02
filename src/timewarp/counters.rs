//! The totals that an LP keeps as it runs. An executor gathers them into the outcome of the run.

use serde::{Deserialize, Serialize};

use super::{Digest, Line};
use crate::base::value::Fields;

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
    /// Events that were executed after a later one, and never undone. Every real protocol has none.
    pub causality_errors: u64,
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
            causality_errors: self.causality_errors.saturating_add(other.causality_errors),
            longest_rollback: self.longest_rollback.max(other.longest_rollback),
        }
    }
}

/// One lane's part of a run's outcome.
#[derive(Clone, Debug, Default)]
pub struct LaneOutcome {
    pub counters: Counters,
    pub events: Digest,
    /// A hash of the committed state.
    pub state: u64,
    /// Its term in the sum of the messages that committed work has sent and not handled.
    pub messages_left: i64,
    /// Its committed state has a timer set.
    pub has_timer: bool,
    /// The variables of the committed state.
    pub variables: Fields,
    /// What the committed events printed.
    pub lines: Vec<Line>,
}
