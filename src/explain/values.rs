//! An LP's values at one moment: its state and what last changed in it, and what it keeps in order to go back.
//!
//! The Inspect tab and the handouts both read these.

use crate::base::event::LaneId;
use crate::base::text::{count, grouped, list};
use crate::base::time::WallTime;
use crate::base::value::{Fields, Value};
use crate::model::{Registers, Restore};
use crate::recording::Recording;
use crate::trace::{Execution, ExecutionId, Fate, Queues, StateCause};

/// A sentence quotes at most so many characters of a value or a printed line.
const MOST_CHARACTERS: usize = 40;

/// A value on one short line, or "nothing".
pub fn brief(value: Option<&Value>) -> String {
    value.map_or("nothing".to_owned(), |value| shortened(&value.to_string()))
}

/// Printed lines, for a sentence.
pub fn quoted(lines: &[impl AsRef<str>]) -> String {
    list(lines.iter().map(|line| format!("“{}”", shortened(line.as_ref()))), 2)
}

fn shortened(text: &str) -> String {
    let start: String = text.chars().take(MOST_CHARACTERS).collect();
    let rest = if start.len() < text.len() { "…" } else { "" };
    format!("{}{rest}", start.replace(char::is_control, " "))
}

/// What a printed line is called, by the fate of its event.
pub fn output_status(fate: Fate) -> &'static str {
    match fate {
        Fate::Speculative => "pending",
        Fate::Committed => "released",
        Fate::Undone => "withdrawn",
    }
}

/// An LP's state, and what it was before the last instant at which anything set it.
pub struct CurrentState<'a> {
    pub now: &'a Fields,
    pub before: &'a Fields,
    /// What set it, such as "After the event at 4".
    pub cause: String,
}

impl<'a> CurrentState<'a> {
    /// `None` if the lane has recorded no state by `time`.
    pub fn of(run: &'a Recording, id: LaneId, time: WallTime) -> Option<Self> {
        let lane = run.trace.lane(id);
        let changes = lane.values.changes_until(time);
        let last = changes.last()?;
        let first = changes.partition_point(|change| change.at < last.at);
        let has_rolled_back = changes[first..].iter().any(|change| matches!(change.cause, StateCause::Rollback(_)));
        let cause = match last.cause {
            StateCause::Start if run.trace.since > WallTime::ZERO => "From before the oldest history kept".to_owned(),
            StateCause::Start => "As it started".to_owned(),
            StateCause::Rollback(_) => "Restored by the rollback".to_owned(),
            StateCause::Execution(index) => {
                let rollback = if has_rolled_back { "a rollback and " } else { "" };
                format!("After {rollback}the event at {}", run.trace.label(lane.executions[index as usize].stamp.time))
            }
        };
        Some(Self { now: &last.state, before: &changes[first.saturating_sub(1)].state, cause })
    }
}

/// What has become of an entry of the state queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SavedStatus {
    Kept,
    JustFreed,
    /// The rollback that has just happened used it.
    JustUsed,
    JustDiscarded,
}

/// What is kept to undo one event.
pub struct SavedEntry<'a> {
    pub event: &'a Execution,
    pub status: SavedStatus,
    /// A copy of the state, some old values, or a reverse handler's notes. `None` if they were not recorded.
    pub values: Option<&'a Fields>,
}

/// An LP's state queue.
pub struct StateQueue<'a> {
    pub restore: Restore,
    pub entries: Vec<SavedEntry<'a>>,
    /// How many values the entries hold, and how many whole copies would.
    kept: usize,
    whole: usize,
}

impl<'a> StateQueue<'a> {
    /// The state queue that goes with the other `queues` of a lane, if the run saves anything.
    pub fn of(run: &'a Recording, id: LaneId, queues: &Queues<'a>) -> Option<Self> {
        let restore = run.restore()?;
        let lane = run.trace.lane(id);
        let recorded = |event: &Execution| run.trace.values_of(ExecutionId { lane: id, index: lane.index_of(event) });
        // An event that never finished has no values of its own, and found the state as it stood.
        let found = |event: &Execution| {
            recorded(event).map(|values| &*values.before).or_else(|| Some(&*lane.state_at(event.start)?.state))
        };
        let mut entries = Vec::new();
        let mut add = |event: &'a Execution, status| {
            let values = if restore == Restore::Copy {
                found(event)
            } else {
                recorded(event).and_then(|own| own.saved.as_ref())
            };
            entries.extend((!event.unsaved).then_some(SavedEntry { event, status, values }));
        };
        queues.just_collected.iter().for_each(|event| add(event, SavedStatus::JustFreed));
        // With checkpoints, the copy that comes back may be from before an event that stands.
        let coasts_to = queues.just_undone.first().filter(|event| event.unsaved);
        let checkpoint =
            coasts_to.and_then(|to| queues.executed.iter().rfind(|event| !event.unsaved && event.stamp < to.stamp));
        for event in &queues.executed {
            let is_used = checkpoint.is_some_and(|checkpoint| std::ptr::eq(*checkpoint, *event));
            add(event, if is_used { SavedStatus::JustUsed } else { SavedStatus::Kept });
        }
        if restore == Restore::Copy {
            queues.in_progress.into_iter().for_each(|event| add(event, SavedStatus::Kept));
            for (index, event) in queues.just_undone.iter().enumerate() {
                add(event, if index == 0 { SavedStatus::JustUsed } else { SavedStatus::JustDiscarded });
            }
        } else {
            // A log has an entry only for an event that finished, and going back takes every one.
            queues
                .just_undone
                .iter()
                .filter(|event| !event.aborted)
                .for_each(|event| add(event, SavedStatus::JustUsed));
        }
        let kept = || entries.iter().filter(|entry| entry.status == SavedStatus::Kept);
        let whole = kept().filter_map(|entry| found(entry.event)).map(own_values).sum();
        let kept = kept().filter_map(|entry| entry.values).map(own_values).sum();
        Some(Self { restore, entries, kept, whole })
    }

    /// What the entries hold, against whole copies. `None` if even those would hold nothing.
    pub fn cost(&self) -> Option<String> {
        let kept = count(self.kept as u64, "value");
        (self.whole > 0).then(|| match self.restore {
            Restore::Copy => format!("Keeps {kept}, in whole copies."),
            _ => format!("Keeps {kept}, where whole copies would keep {}.", grouped(self.whole as u64)),
        })
    }
}

/// The timer and the random numbers are copied under every method, so they are not counted.
fn own_values(values: &Fields) -> usize {
    values.iter().filter(|(name, _)| !Registers::are_shown_as(name)).count()
}
