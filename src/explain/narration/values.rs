//! The parts of a sentence that are about the model's values, its output, and causality errors.
//!
//! Each is empty where there is nothing to say, and otherwise starts with its own space or punctuation.

use super::Narrator;
use crate::base::event::{LaneId, Serial};
use crate::base::text::{count, list};
use crate::base::time::WallTime;
use crate::base::value::{Fields, VariableChange, changes};
use crate::explain::comparison::ResultComparison;
use crate::explain::values::{brief, output_status, quoted};
use crate::model::{Registers, Restore};
use crate::trace::{Execution, ExecutionId, Fate, StateCause};

/// Output that has just been released is sought among each lane's last so many lines.
const MOST_RECENT_LINES: usize = 64;

impl<'a> Narrator<'a> {
    /// One that speaks of this variable before others, if there is one.
    pub fn with_variable(self, variable: Option<&'a str>) -> Self {
        Self { variable, ..self }
    }

    /// The changes that are worth a sentence. A built-in model's counters are that only when chosen.
    fn told_changes(&self, before: &Fields, after: &Fields, verb: &str) -> String {
        let is_chosen = |change: &VariableChange<'_>| Some(change.name) == self.variable;
        let mut told = changes(before, after);
        told.retain(|change| {
            is_chosen(change) || (self.run.has_own_variables && !Registers::are_shown_as(change.name))
        });
        told.sort_by_key(|change| !is_chosen(change));
        let words = |change: &VariableChange<'_>| {
            format!("{} {verb} from {} to {}", change.name, brief(change.from), brief(change.to))
        };
        list(told.iter().map(words), 2)
    }

    /// What an execution did to the state.
    pub(super) fn effect(&self, id: ExecutionId) -> String {
        let told = self.trace.values_of(id).map(|values| self.told_changes(&values.before, &values.after, "goes"));
        told.filter(|told| !told.is_empty()).map(|told| format!(": {told}")).unwrap_or_default()
    }

    /// What it printed, and what had become of that by `now`.
    pub(super) fn output(&self, id: ExecutionId, now: WallTime) -> String {
        let lines = self.trace.printed_by(id);
        match self.trace.fate(id, now) {
            _ if lines.is_empty() => String::new(),
            Fate::Committed => format!(" It prints {}.", quoted(lines)),
            fate => format!(" Its output, {}, is {}.", quoted(lines), output_status(fate)),
        }
    }

    /// The output that waited until `since` or later, and was released by `now`.
    pub(super) fn released(&self, since: WallTime, now: WallTime) -> String {
        let earlier = since - WallTime::TICK;
        let mut lines = Vec::new();
        for (lane, _) in self.trace.lanes_with_values().filter(|_| since > WallTime::ZERO) {
            let recent = self.trace.printed_until(lane, earlier).rev().take(MOST_RECENT_LINES);
            lines.extend(
                recent
                    .filter(|line| line.fate == Fate::Speculative && self.trace.fate(line.by, now) == Fate::Committed),
            );
        }
        lines.reverse();
        lines.sort_by_key(|line| self.trace.execution(line.by).stamp);
        let texts: Vec<&str> = lines.iter().map(|line| line.text).collect();
        if texts.is_empty() { String::new() } else { format!(" Output is released: {}.", quoted(&texts)) }
    }

    /// How a rollback got the state back, what came back, and what output it withdrew.
    pub(super) fn restoration(&self, id: LaneId, index: u32, undone: &[&Execution]) -> String {
        let lane = self.trace.lane(id);
        let finished = undone.iter().filter(|execution| !execution.aborted);
        let ids: Vec<_> = finished.map(|execution| ExecutionId { lane: id, index: lane.index_of(execution) }).collect();
        let saved = ids.iter().filter_map(|id| self.trace.values_of(*id)?.saved.as_ref());
        let method = match (self.run.restore(), saved.map(Vec::len).sum::<usize>()) {
            (Some(Restore::Incremental), values @ 1..) => {
                format!(" It writes back {}.", count(values as u64, "old value"))
            }
            (Some(Restore::Reverse), _) if !ids.is_empty() => {
                format!(" It runs {} in reverse.", count(ids.len() as u64, "event"))
            }
            _ => String::new(),
        };
        let at = lane.rollbacks[index as usize].at;
        let recent = lane.values.changes_until(at).windows(2).rev().take_while(|pair| pair[1].at == at);
        let own = recent.into_iter().find(|pair| pair[1].cause == StateCause::Rollback(index));
        let restored =
            own.map(|pair| self.told_changes(&pair[0].state, &pair[1].state, "goes back")).unwrap_or_default();
        let lines: Vec<&String> = ids.iter().flat_map(|id| self.trace.printed_by(*id)).collect();
        let verb = if lines.len() == 1 { "is" } else { "are" };
        let withdrawn = if lines.is_empty() { String::new() } else { format!("{} {verb} withdrawn", quoted(&lines)) };
        let results: Vec<String> = [restored, withdrawn].into_iter().filter(|part| !part.is_empty()).collect();
        if results.is_empty() { method } else { format!("{method} So {}.", results.join(", and ")) }
    }

    /// Why an execution is a causality error, if it is one.
    pub(super) fn causality_error(&self, id: ExecutionId) -> String {
        let Some(later) = self.trace.lane(id.lane).causality_errors.get(&id.index) else { return String::new() };
        let name = self.name(id.lane);
        let later = self.label(later.time);
        format!(
            " That is a causality error: {name} has already executed an event at {later} that should come after it, and nothing is undone."
        )
    }

    /// When the latest causality error that is in progress at `time` began, and a sentence on it.
    pub(super) fn causality_error_at(&self, time: WallTime) -> Option<(WallTime, String)> {
        let lanes = self.trace.lanes().take_while(|_| self.trace.is_unsynchronised);
        let executing = lanes
            .filter_map(|(id, lane)| Some(ExecutionId { lane: id, index: lane.index_of(lane.executing_at(time)?) }));
        let errors = executing.filter(|id| self.trace.lane(id.lane).causality_errors.contains_key(&id.index));
        let id = errors.max_by_key(|id| self.trace.execution(*id).start)?;
        let Execution { start, stamp, .. } = *self.trace.execution(id);
        Some((
            start,
            format!(
                "{} starts its event at {}.{}",
                self.name(id.lane),
                self.label(stamp.time),
                self.causality_error(id)
            ),
        ))
    }

    /// How a run without synchronisation came out.
    pub(super) fn unsynchronised_end(&self, at: WallTime, errors: u64) -> String {
        let verdict = ResultComparison::of(self.run).map(|comparison| format!(" {}", comparison.verdict()));
        format!("The run ends at {at} with {}.{}", count(errors, "causality error"), verdict.unwrap_or_default())
    }

    /// A line on what a message carries.
    pub(super) fn contents(&self, serial: Serial) -> String {
        let Some(contents) = self.trace.contents(serial) else { return String::new() };
        let values = contents.iter().map(|(name, value)| format!("{name} = {}", brief(Some(value))));
        format!("\nIt carries {}.", list(values, 8))
    }

    /// Lines on what an execution was given, changed and printed, as far as that was known at `time`.
    pub(super) fn execution_values(&self, id: ExecutionId, time: WallTime) -> String {
        let execution = self.trace.execution(id);
        let given = execution.message().map(|serial| self.contents(serial)).unwrap_or_default();
        let is_finished = execution.finish <= time;
        let changed =
            self.trace.values_of(id).filter(|_| is_finished).map(|values| changes(&values.before, &values.after));
        let words = |change: &VariableChange<'_>| {
            format!("{} from {} to {}", change.name, brief(change.from), brief(change.to))
        };
        let changed = match changed.as_deref() {
            None => String::new(),
            Some([]) => "It changes no variable.".to_owned(),
            Some(changed) => format!("It changes {}.", list(changed.iter().map(words), 8)),
        };
        let output = if is_finished { self.output(id, time) } else { String::new() };
        let notes = [changed, output, self.causality_error(id)];
        let lines = notes.iter().filter(|note| !note.is_empty()).map(|note| format!("\n{}", note.trim_start()));
        std::iter::once(given).chain(lines).collect()
    }
}
