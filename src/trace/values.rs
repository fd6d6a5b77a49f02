//! The values in one lane's history: its state at each moment, and what each execution saved, sent and printed.
//!
//! A run has them only if it recorded them. See `timewarp/process/values.rs`.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Execution, ExecutionId, Fate, Lane, Trace};
use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::base::value::{Fields, Value};
use crate::record::{Fragment, Fragments, Subject};
use crate::timewarp::process::MOST_LANES_WITH_VALUES;

/// A state as it is shown. Many executions share one.
pub type ShownState = Arc<Fields>;

/// Why a lane has a new current state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateCause {
    /// It is the lane's first, or its cause has been let go.
    Start,
    /// The execution with this index finished.
    Execution(u32),
    /// The rollback with this index restored it.
    Rollback(u32),
}

/// A new current state.
#[derive(Clone, Debug)]
pub struct StateChange {
    pub at: WallTime,
    pub cause: StateCause,
    pub state: ShownState,
}

/// The values of one finished execution.
#[derive(Clone, Debug, Default)]
pub struct ExecutionValues {
    /// The state that it found, which a rollback to it restores.
    pub before: ShownState,
    pub after: ShownState,
    /// What is kept to undo it, if that is not a copy of `before`: old values, or a reverse handler's notes.
    pub saved: Option<Fields>,
}

/// One lane's values.
#[derive(Debug, Default)]
pub struct LaneValues {
    /// In wall-clock order.
    pub changes: Vec<StateChange>,
    /// By the execution's index.
    pub executions: BTreeMap<u32, ExecutionValues>,
    /// The lines of each execution that printed any, by its index.
    pub printed: BTreeMap<u32, Vec<String>>,
    /// By the arrow's index.
    messages: BTreeMap<u32, Fields>,
    /// The rollback that came after the last execution finished, if any.
    restored_by: Option<u32>,
    fragments: Fragments,
    /// Roughly what the values themselves take.
    heap_bytes: usize,
}

/// A line that an execution printed, and what had become of it at some moment.
#[derive(Clone, Copy, Debug)]
pub struct PrintedLine<'a> {
    pub by: ExecutionId,
    pub text: &'a str,
    /// Pending while its event is speculative; then released if that commits, and withdrawn if it is undone.
    pub fate: Fate,
}

impl LaneValues {
    /// The changes up to and at `time`.
    pub fn changes_until(&self, time: WallTime) -> &[StateChange] {
        &self.changes[..self.changes.partition_point(|change| change.at <= time)]
    }

    pub(super) fn rolled_back(&mut self, rollback: u32) {
        self.restored_by = Some(rollback);
    }

    /// Execution `index` has finished, and gone in before `next` if it was a straggler that changed nothing.
    pub(super) fn finished(&mut self, index: u32, next: Option<u32>) {
        self.restored_by = None;
        let found = next.and_then(|next| self.executions.get(&next)).map(|next| &next.before);
        if let Some(state) = found.or(self.changes.last().map(|change| &change.state)).cloned() {
            self.executions.insert(index, ExecutionValues { before: state.clone(), after: state, saved: None });
        }
    }

    /// Drops what belongs to the first so many executions, rollbacks and arrows, and is over by `since`.
    pub(super) fn forget(&mut self, since: WallTime, executions: u32, rollbacks: u32, arrows: u32) {
        let count = self.count();
        self.changes.drain(..self.changes_until(since).len().saturating_sub(1));
        self.changes.shrink_to_fit();
        for change in &mut self.changes {
            let cause = match change.cause {
                StateCause::Start => None,
                StateCause::Execution(index) => index.checked_sub(executions).map(StateCause::Execution),
                StateCause::Rollback(index) => index.checked_sub(rollbacks).map(StateCause::Rollback),
            };
            change.cause = cause.unwrap_or(StateCause::Start);
        }
        self.restored_by = self.restored_by.and_then(|index| index.checked_sub(rollbacks));
        super::forget::renumbered(&mut self.executions, executions);
        super::forget::renumbered(&mut self.printed, executions);
        super::forget::renumbered(&mut self.messages, arrows);
        self.heap_bytes = self.heap_bytes / count.max(1) * self.count();
    }

    fn count(&self) -> usize {
        self.changes.len() + self.executions.len() + self.printed.len() + self.messages.len()
    }

    /// A tree's nodes are about half full.
    pub(super) fn bytes(&self) -> usize {
        let trees = self.executions.len() * size_of::<ExecutionValues>()
            + (self.printed.len() + self.messages.len()) * size_of::<Fields>();
        super::bytes_of(&self.changes) + 2 * trees + self.heap_bytes
    }
}

impl Lane {
    /// The lane's state once everything at `time` has happened.
    pub fn state_at(&self, time: WallTime) -> Option<&StateChange> {
        self.values.changes_until(time).last()
    }

    pub(super) fn add_fragment(&mut self, fragment: &Fragment, at: WallTime) -> Option<()> {
        let values = &mut self.values;
        // A fragment's 24 bytes of JSON hold about two names and values.
        values.heap_bytes += 2 * size_of::<(String, Value)>();
        let value = values.fragments.add(fragment)?;
        let latest = (self.executions.len() as u32).checked_sub(1);
        match fragment.subject {
            Subject::State => {
                let state = Arc::new(value.into_fields());
                let cause = match (values.restored_by, latest) {
                    (Some(rollback), _) => StateCause::Rollback(rollback),
                    (None, Some(execution)) => {
                        values.executions.entry(execution).or_default().after = state.clone();
                        StateCause::Execution(execution)
                    }
                    (None, None) => StateCause::Start,
                };
                values.changes.push(StateChange { at, cause, state });
            }
            Subject::Saved => values.executions.entry(latest?).or_default().saved = Some(value.into_fields()),
            Subject::Output => values.printed.entry(latest?).or_default().push(value.to_string()),
            Subject::Message(index) => {
                values.messages.insert(index.checked_sub(self.forgotten_arrows)?, value.into_fields());
            }
        }
        Some(())
    }
}

impl Trace {
    /// The values of an execution that finished.
    pub fn values_of(&self, id: ExecutionId) -> Option<&ExecutionValues> {
        self.lane(id.lane).values.executions.get(&id.index)
    }

    /// The lines that an execution printed.
    pub fn printed_by(&self, id: ExecutionId) -> &[String] {
        self.lane(id.lane).values.printed.get(&id.index).map_or(&[], Vec::as_slice)
    }

    /// The lanes that may have values: all of them, or none if there are too many.
    pub fn lanes_with_values(&self) -> impl Iterator<Item = (LaneId, &Lane)> {
        self.lanes().take_while(|_| self.lanes.len() <= MOST_LANES_WITH_VALUES)
    }

    /// Whether anything has been printed.
    pub fn has_output(&self) -> bool {
        self.lanes_with_values().any(|(_, lane)| !lane.values.printed.is_empty())
    }

    /// The contents of a message, if it has any.
    pub fn contents(&self, serial: Serial) -> Option<&Fields> {
        self.lane(serial.lane).values.messages.get(&serial.index)
    }

    /// The lines that `lane` had printed by `time`, in the order in which it printed them.
    pub fn printed_until(&self, id: LaneId, time: WallTime) -> impl DoubleEndedIterator<Item = PrintedLine<'_>> {
        let lane = self.lane(id);
        let finished = lane.executions.partition_point(|execution: &Execution| execution.finish <= time) as u32;
        lane.values.printed.range(..finished).flat_map(move |(&index, lines)| {
            let by = ExecutionId { lane: id, index };
            lines.iter().map(move |text| PrintedLine { by, text, fate: self.fate(by, time) })
        })
    }
}
