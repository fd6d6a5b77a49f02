//! What stands in an LP's three queues, and what each entry is called.
//!
//! The Inspect tab and the figure of the queues both read these, so they agree.

use super::values::{SavedEntry, StateQueue};
use crate::base::event::{Serial, Stamp};
use crate::base::value::Fields;
use crate::model::Restore;
use crate::recording::Recording;
use crate::trace::{Execution, Queues};

/// How far an event in the input queue has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputStatus {
    JustFreed,
    Executed,
    InProgress,
    Pending,
    JustAnnihilated,
}

impl InputStatus {
    pub const ALL: [Self; 5] =
        [Self::JustFreed, Self::Executed, Self::InProgress, Self::Pending, Self::JustAnnihilated];

    /// In a word or two.
    pub fn name(self) -> &'static str {
        match self {
            Self::JustFreed => "freed",
            Self::Executed => "done",
            Self::InProgress => "doing",
            Self::Pending => "to do",
            Self::JustAnnihilated => "annihilated",
        }
    }
}

/// An event in the input queue.
pub struct InputEntry {
    pub stamp: Stamp,
    /// `None` for a timer.
    pub message: Option<Serial>,
    pub status: InputStatus,
}

/// The input queue, in timestamp order.
pub fn input_queue(run: &Recording, queues: &Queues<'_>) -> Vec<InputEntry> {
    let of_event = |event: &Execution, status| InputEntry { stamp: event.stamp, message: event.message(), status };
    let of_message =
        |serial: &Serial, status| InputEntry { stamp: run.trace.arrow(*serial).stamp, message: Some(*serial), status };
    let mut input = Vec::new();
    input.extend(queues.just_collected.iter().map(|event| of_event(event, InputStatus::JustFreed)));
    input.extend(queues.executed.iter().map(|event| of_event(event, InputStatus::Executed)));
    input.extend(queues.in_progress.map(|event| of_event(event, InputStatus::InProgress)));
    input.extend(queues.pending.iter().map(|serial| of_message(serial, InputStatus::Pending)));
    input.extend(queues.just_annihilated.iter().map(|serial| of_message(serial, InputStatus::JustAnnihilated)));
    input.sort_by_key(|entry| entry.stamp);
    input
}

/// What is to become of a message whose copy is in the output queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputStatus {
    Sent,
    /// Its cause is undone, and it stands only if it is sent again.
    InDoubt,
    /// Its cause is undone, and an antimessage is owed.
    ToCancel,
}

impl OutputStatus {
    /// That of a message in `run`, given whether its cause `is_undone`.
    pub fn of(run: &Recording, is_undone: bool) -> Self {
        match is_undone {
            true if run.is_lazy => Self::InDoubt,
            true => Self::ToCancel,
            false => Self::Sent,
        }
    }

    /// The `name` of a message, with the sign of this status.
    pub fn sign(self, name: &str) -> String {
        match self {
            Self::Sent => name.to_owned(),
            Self::InDoubt => format!("{name}?"),
            Self::ToCancel => format!("−{name}"),
        }
    }
}

/// No list of values is longer than this.
const MOST_VALUES: usize = 30;

/// A line for each of `values`.
pub fn value_lines(values: &Fields) -> impl Iterator<Item = String> {
    values.iter().take(MOST_VALUES).map(|(name, value)| format!("{name} = {value}"))
}

/// The name of a message's event and the values that it carries, a line each.
pub fn message_lines(run: &Recording, serial: Option<Serial>) -> Vec<String> {
    let Some(serial) = serial else { return Vec::new() };
    let name = run.message_name(serial).filter(|_| run.has_own_variables);
    name.into_iter().chain(run.trace.contents(serial).into_iter().flat_map(value_lines)).collect()
}

/// What a state queue and its entries are called, under one way of going back.
pub struct SavedWords {
    pub title: &'static str,
    pub help: &'static str,
    /// What a rollback has done with an entry.
    pub used: &'static str,
    if_empty: &'static str,
}

impl StateQueue<'_> {
    /// The words that go with its way of going back.
    pub fn words(&self) -> SavedWords {
        match self.restore {
            Restore::Copy => SavedWords {
                title: "Saved states",
                help: "A copy of the state from before each event, for a rollback to restore.",
                used: "restored",
                if_empty: "no variables",
            },
            Restore::Incremental => SavedWords {
                title: "Saved old values",
                help: "Only what each event overwrote. A rollback writes them back, latest first.",
                used: "written back",
                if_empty: "nothing changed",
            },
            Restore::Reverse => SavedWords {
                title: "Notes for reversing",
                help: "No state is saved. A rollback runs each event's reverse handler, with these notes.",
                used: "reversed",
                if_empty: "no notes",
            },
        }
    }

    /// Such as "before 4".
    pub fn name(&self, run: &Recording, entry: &SavedEntry<'_>) -> String {
        let relation = if self.restore == Restore::Reverse { "for" } else { "before" };
        format!("{relation} {}", run.trace.label(entry.event.stamp.time))
    }

    /// What `entry` holds, a line each.
    pub fn lines(&self, entry: &SavedEntry<'_>) -> Vec<String> {
        match entry.values {
            Some(values) if values.is_empty() => vec![self.words().if_empty.to_owned()],
            values => values.into_iter().flat_map(value_lines).collect(),
        }
    }
}
