//! One of a model's variables over wall-clock time, in stretches that are right or wrong.
//!
//! The diagram writes these along a lane, and a chart plots them.

use std::ops::Range;

use super::values::{StateCause, StateChange};
use super::{Lane, Trace};
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::base::value::{Value, lookup};

/// The event that set a value is sought among this many changes of state.
const MOST_SEARCHED: usize = 8192;

/// A stretch of wall-clock time over which a variable kept one value.
#[derive(Clone, Copy, Debug)]
pub struct ValueStretch<'a> {
    pub from: WallTime,
    /// [`WallTime::NEVER`] if it lasts beyond the time that was asked for.
    pub until: WallTime,
    pub cause: StateCause,
    pub value: &'a Value,
    /// The event that set it is known to be undone.
    pub is_wrong: bool,
}

impl Lane {
    /// Whether its first or its latest state has a variable called `name`.
    pub fn has_variable(&self, name: &str) -> bool {
        self.first_and_last_states().any(|change| lookup(&change.state, name).is_some())
    }

    fn first_and_last_states(&self) -> impl Iterator<Item = &StateChange> {
        self.values.changes.first().into_iter().chain(self.values.changes.last())
    }

    /// The indices of the changes of state during `span`, and of the last one before it.
    pub fn state_changes_during(&self, span: &Range<WallTime>) -> Range<usize> {
        let past = self.values.changes_until(span.end);
        past.partition_point(|change| change.at < span.start).saturating_sub(1)..past.len()
    }

    /// When the event is undone that gave `name` the value that it has after change `index`.
    pub fn value_undone_at(&self, name: &str, index: usize) -> WallTime {
        let mut last_rollback = None;
        for change in self.values.changes[..=index].iter().rev().take(MOST_SEARCHED) {
            match change.cause {
                StateCause::Start => break,
                StateCause::Rollback(rollback) => last_rollback = last_rollback.or(Some(rollback)),
                StateCause::Execution(index) => {
                    let execution = &self.executions[index as usize];
                    let was_already_undone = execution.undone_by().is_some_and(|by| Some(by) <= last_rollback);
                    let undone_at = self.undone_at(execution);
                    let values = self.values.executions.get(&index);
                    let has_set_it = values.is_some_and(|own| lookup(&own.before, name) != lookup(&own.after, name));
                    // Nothing before an event that is never undone is undone either.
                    if !was_already_undone && (has_set_it || undone_at == WallTime::NEVER) {
                        return undone_at;
                    }
                }
            }
        }
        WallTime::NEVER
    }
}

impl Trace {
    /// The names of the model's variables, in the order in which the lanes show them.
    pub fn variable_names(&self) -> Vec<&str> {
        let mut seen = std::collections::HashSet::new();
        let states = self.lanes_with_values().flat_map(|(_, lane)| lane.first_and_last_states());
        let names = states.flat_map(|change| change.state.iter()).map(|(name, _)| name.as_str());
        names.filter(|name| seen.insert(*name)).collect()
    }

    /// The values of variable `name` on a lane during `span`, judged by what was known at `now`.
    pub fn stretches(&self, id: LaneId, name: &str, span: Range<WallTime>, now: WallTime) -> Vec<ValueStretch<'_>> {
        let lane = self.lane(id);
        let mut stretches: Vec<ValueStretch<'_>> = Vec::new();
        let mut undone_at = WallTime::NEVER;
        for index in lane.state_changes_during(&span) {
            let StateChange { at, cause, ref state } = lane.values.changes[index];
            let value = lookup(state, name);
            if let Some(open) = stretches.last_mut().filter(|last| last.until == WallTime::NEVER) {
                // A rollback can leave the same value, but as the work of an earlier event.
                let is_undone = matches!(cause, StateCause::Rollback(_)) && undone_at <= at;
                if !is_undone && value.is_some_and(|value| value.is_identical(open.value)) {
                    continue;
                }
                open.until = at;
            }
            if let Some(value) = value {
                undone_at = lane.value_undone_at(name, index);
                let is_wrong = undone_at <= now.min(self.until);
                stretches.push(ValueStretch { from: at, until: WallTime::NEVER, cause, value, is_wrong });
            }
        }
        stretches
    }
}
