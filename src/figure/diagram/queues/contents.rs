//! One LP's queues as a table: a column for each event, with what was saved before it and what it sent.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::base::event::{LaneId, Serial, Stamp};
use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::base::value::Fields;
use crate::explain::queues::{InputEntry, InputStatus, OutputStatus, input_queue, message_lines};
use crate::explain::values::{SavedStatus, StateQueue, brief};
use crate::record::Content;
use crate::recording::Recording;
use crate::scenario::Vocabulary;
use crate::trace::{Execution, ExecutionId, Queues};

/// No page has room for more events than this on either side of the present, so the rest are only counted.
const MOST_EACH_SIDE: usize = 40;

/// Each differs from the others in its edge or pattern, and not only in colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellLook {
    Kept,
    InProgress,
    Pending,
    Undone,
    /// What causes a rollback, or what a rollback uses.
    Rollback,
    Gone,
}

/// One entry of a queue.
pub struct QueueCell {
    pub name: String,
    pub details: Vec<String>,
    /// Empty if there is nothing to say.
    pub status: &'static str,
    pub look: CellLook,
}

/// Names an event through all its executions, and puts events in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EventKey {
    pub stamp: Stamp,
    message: Option<Serial>,
}

impl EventKey {
    fn of(event: &Execution) -> Self {
        Self { stamp: event.stamp, message: event.message() }
    }
}

/// The rows, from the top down.
pub const INPUT: usize = 0;
pub const SAVED: usize = 1;
pub const OUTPUT: usize = 2;

/// How many entries each row has in some stretch.
pub type RowCounts = [usize; 3];

/// What one panel of the figure shows.
pub struct QueuesTable {
    pub title: String,
    /// The LP's clock, its state and the like.
    pub facts: String,
    /// An LP that never rolls back has only the first row.
    pub row_names: Vec<&'static str>,
    /// Each event's cells, by row.
    pub columns: BTreeMap<EventKey, [Vec<QueueCell>; 3]>,
    /// The columns nearest to this are the last to be left out.
    pub present: Stamp,
    /// The entries outside this have no cells, and are counted in `earlier` and `later`.
    listed: RangeInclusive<Stamp>,
    pub earlier: RowCounts,
    pub later: RowCounts,
}

impl QueuesTable {
    fn around(present: Stamp, input: &[InputEntry]) -> Self {
        let middle = input.partition_point(|entry| entry.stamp < present);
        let first = middle.checked_sub(MOST_EACH_SIDE).map_or(Stamp::ZERO, |index| input[index].stamp);
        let last = input.get(middle + MOST_EACH_SIDE).map_or(Stamp::NEVER, |entry| entry.stamp);
        Self {
            title: String::new(),
            facts: String::new(),
            row_names: vec!["Input queue"],
            columns: BTreeMap::new(),
            present,
            listed: first..=last,
            earlier: [0; 3],
            later: [0; 3],
        }
    }

    fn add(&mut self, key: EventKey, row: usize, cell: impl FnOnce() -> QueueCell) {
        if key.stamp < *self.listed.start() {
            self.earlier[row] += 1;
        } else if key.stamp > *self.listed.end() {
            self.later[row] += 1;
        } else {
            self.columns.entry(key).or_default()[row].push(cell());
        }
    }

    fn input_cell(&mut self, key: EventKey) -> Option<&mut QueueCell> {
        self.columns.get_mut(&key)?[INPUT].first_mut()
    }
}

/// One lane of a run, whose queues are to be described.
#[derive(Clone, Copy)]
pub struct QueuesSource<'a> {
    pub run: &'a Recording,
    pub lane: LaneId,
    pub vocabulary: Vocabulary,
}

impl<'a> QueuesSource<'a> {
    /// The queues once everything at `time` has happened.
    pub fn at(self, time: WallTime) -> QueuesTable {
        let queues = self.run.trace.queues(self.lane, time);
        let input = input_queue(self.run, &queues);
        let next = input.iter().find(|entry| !matches!(entry.status, InputStatus::JustFreed | InputStatus::Executed));
        let mut table = QueuesTable::around(next.or(input.last()).map_or(Stamp::ZERO, |entry| entry.stamp), &input);
        self.fill(&mut table, &queues, &input, time);
        QueuesTable {
            title: format!("{} at wall-clock time {time}", self.name(self.lane)),
            facts: self.facts_at(time),
            ..table
        }
    }

    /// The queues as the lane's rollback at `index` finds them, and as that instant leaves them.
    pub fn around_rollback(self, index: u32) -> [QueuesTable; 2] {
        let trace = &self.run.trace;
        let lane = trace.lane(self.lane);
        let rollback = lane.rollbacks[index as usize];
        let at = rollback.at;
        let found = trace.queues_before_rollback(self.lane, at);
        let found_input = input_queue(self.run, &found);
        let present = lane.undone_by(index).first().map_or(Stamp::first_at(rollback.to), |event| event.stamp);
        let [mut before, mut after] = [(); 2].map(|()| QueuesTable::around(present, &found_input));

        self.fill(&mut before, &found, &found_input, at);
        if let Some(cause) = rollback.cause {
            self.add_cause(&mut before, cause);
        }
        let just_finished = found.executed.iter().filter(|event| event.finish == at).map(|event| lane.index_of(event));
        let state = match just_finished.max() {
            Some(index) => trace.values_of(ExecutionId { lane: self.lane, index }).map(|values| &*values.after),
            None => lane.state_at(at - WallTime::TICK).map(|change| &*change.state),
        };
        before.title = format!("{} before the rollback", lane.name);
        before.facts = self.facts(rollback.from, state, at - WallTime::TICK);

        let left = trace.queues(self.lane, at);
        self.fill(&mut after, &left, &input_queue(self.run, &left), at);
        // An antimessage that costs nothing has gone already, and would never be seen.
        for &(serial, _) in found.output.iter().filter(|(serial, _)| trace.ending(*serial).cancelled_at == at) {
            self.add_output(&mut after, serial, at, |cell| QueueCell {
                name: OutputStatus::ToCancel.sign(&cell.name),
                status: "just sent",
                look: CellLook::Gone,
                ..cell
            });
        }
        after.title = format!("{} after the rollback", lane.name);
        after.facts = self.facts_at(at);
        [before, after]
    }

    fn name(self, lane: LaneId) -> &'a str {
        &self.run.trace.lane(lane).name
    }

    fn facts_at(self, time: WallTime) -> String {
        let lane = self.run.trace.lane(self.lane);
        self.facts(lane.clock_at(time), lane.state_at(time).map(|change| &*change.state), time)
    }

    fn facts(self, clock: VirtualTime, state: Option<&Fields>, time: WallTime) -> String {
        let trace = &self.run.trace;
        let mut facts = format!("Clock {}.", trace.label(clock));
        if !trace.is_unsynchronised && self.vocabulary.allows("GVT") {
            facts += &format!(" GVT {}.", trace.label(trace.gvt_at(time).time));
        }
        if let Some(state) = state.filter(|state| !state.is_empty()) {
            let values = state.iter().map(|(name, value)| format!("{name} = {}", brief(Some(value))));
            facts += &format!(" State: {}.", text::list(values, 4));
        }
        let channels = trace.lane(self.lane).channel_clocks_at(time);
        if !channels.is_empty() {
            let clocks = channels.iter().map(|channel| {
                let awaited = if channel.is_awaited { " (holds it back)" } else { "" };
                format!("{} from {}{awaited}", trace.label(channel.clock.time), self.run.lp_name(channel.from))
            });
            facts += &format!(" Channel clocks: {}.", text::list(clocks, 4));
        }
        facts
    }

    fn event_cell(self, key: EventKey, status: &'static str, look: CellLook) -> QueueCell {
        let details =
            if key.message.is_some() { message_lines(self.run, key.message) } else { vec!["timer".to_owned()] };
        QueueCell { name: self.run.trace.label(key.stamp.time), details, status, look }
    }

    /// Adds an antimessage or a notice, which has no event of its own.
    fn add_cancellation(self, table: &mut QueuesTable, serial: Serial, status: &'static str) {
        let arrow = self.run.trace.arrow(serial);
        let time = self.run.trace.label(arrow.stamp.time);
        let name = match arrow.content() {
            Content::Antimessage { .. } => OutputStatus::ToCancel.sign(&time),
            _ => time,
        };
        let details = vec![format!("from {}", self.name(serial.lane))];
        let cell = QueueCell { name, details, status, look: CellLook::Rollback };
        table.add(EventKey { stamp: arrow.stamp, message: Some(serial) }, INPUT, || cell);
    }

    /// Adds what is about to force a rollback.
    fn add_cause(self, table: &mut QueuesTable, cause: Serial) {
        let arrow = self.run.trace.arrow(cause);
        let key = EventKey { stamp: arrow.stamp, message: Some(cause) };
        let straggler = || self.event_cell(key, "straggler", CellLook::Rollback);
        match table.input_cell(key) {
            // Without preemption, it has been waiting for an event to finish.
            Some(cell) => *cell = straggler(),
            None if arrow.is_message() => table.add(key, INPUT, straggler),
            None => self.add_cancellation(table, cause, "arriving"),
        }
    }

    fn add_output(
        self,
        table: &mut QueuesTable,
        serial: Serial,
        time: WallTime,
        mark: impl Fn(QueueCell) -> QueueCell,
    ) {
        let trace = &self.run.trace;
        let Some(sender) = trace.sender_at(serial, time) else { return };
        table.add(EventKey::of(sender), OUTPUT, || {
            let arrow = trace.arrow(serial);
            let mut details = message_lines(self.run, Some(serial));
            details.insert(0, format!("to {}", self.name(arrow.to)));
            mark(QueueCell { name: trace.label(arrow.stamp.time), details, status: "", look: CellLook::Kept })
        });
    }

    fn fill(self, table: &mut QueuesTable, queues: &Queues<'a>, input: &[InputEntry], time: WallTime) {
        self.fill_input(table, queues, input);
        let Some(saved) = StateQueue::of(self.run, self.lane, queues) else { return };
        table.row_names.extend([saved.words().title, "Output queue"]);
        for entry in &saved.entries {
            let (status, look) = match entry.status {
                SavedStatus::Kept => ("", CellLook::Kept),
                SavedStatus::JustFreed => ("freed", CellLook::Gone),
                SavedStatus::JustUsed => (saved.words().used, CellLook::Rollback),
                SavedStatus::JustDiscarded => ("discarded", CellLook::Gone),
            };
            let cell = || QueueCell { name: saved.name(self.run, entry), details: saved.lines(entry), status, look };
            table.add(EventKey::of(entry.event), SAVED, cell);
        }
        for &(serial, is_undone) in &queues.output {
            let fate = OutputStatus::of(self.run, is_undone);
            let (status, look) = match fate {
                OutputStatus::Sent => ("", CellLook::Kept),
                OutputStatus::InDoubt => ("in doubt", CellLook::Undone),
                OutputStatus::ToCancel => ("to send", CellLook::Rollback),
            };
            self.add_output(table, serial, time, |cell| QueueCell {
                name: fate.sign(&cell.name),
                status,
                look,
                ..cell
            });
        }
    }

    fn fill_input(self, table: &mut QueuesTable, queues: &Queues<'a>, input: &[InputEntry]) {
        for &InputEntry { stamp, message, status } in input {
            let look = match status {
                InputStatus::Executed => CellLook::Kept,
                InputStatus::InProgress => CellLook::InProgress,
                InputStatus::Pending => CellLook::Pending,
                InputStatus::JustFreed | InputStatus::JustAnnihilated => CellLook::Gone,
            };
            let key = EventKey { stamp, message };
            table.add(key, INPUT, || self.event_cell(key, status.name(), look));
        }
        for key in queues.just_undone.iter().map(|event| EventKey::of(event)) {
            let is_listed = table.listed.contains(&key.stamp);
            match table.input_cell(key) {
                Some(cell) if cell.look == CellLook::Pending => {
                    *cell = self.event_cell(key, "to redo", CellLook::Undone)
                }
                // A timer is part of the state, so it does not go back in the queue.
                None if is_listed => table.add(key, INPUT, || self.event_cell(key, "undone", CellLook::Gone)),
                _ => {}
            }
        }
        queues.early_antimessages.iter().for_each(|&serial| self.add_cancellation(table, serial, "early"));
    }
}
