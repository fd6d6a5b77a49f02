//! The history of a run, indexed so that any stretch of it can be drawn as it looked at any moment.
//!
//! A [`Trace`] takes a run's records (`apply`) and keeps a [`Lane`] of history for each LP. Figures, narration
//! and the inspector read it. `file` saves records and opens them again, and `ross` imports another engine's.
//! Of a very long run, a trace holds only an `excerpt`, and an [`Overview`] stands for the rest.
//!
//! Three words recur:
//! - an [`Execution`] is one attempt at an event, which may be undone and tried again;
//! - an execution *stands* while it has been neither undone nor freed by fossil collection;
//! - an [`Arrow`] is anything that was sent: a message, an antimessage, a null message or a notice.

mod admit;
mod apply;
mod channels;
mod excerpt;
pub mod file;
mod first_starts;
mod forget;
mod gateways;
pub mod gvt_rounds;
mod labels;
mod lane;
mod milestones;
mod network;
mod overview;
mod queues;
pub mod ross;
mod seen;
mod shares;
mod store;
mod values;
mod variable;

pub use channels::ChannelClock;
pub use excerpt::ExcerptBounds;
pub use lane::{Arrow, Execution, ExecutionId, Lane, Rollback};
pub use milestones::{Milestone, MilestoneKind};
pub use overview::{Overview, Rates};
pub use queues::Queues;
pub use shares::Shares;
pub use store::{ChannelWait, Fate, Reconfiguration, Trace};
pub use values::{PrintedLine, StateCause};
pub use variable::ValueStretch;

use crate::base::time::WallTime;
pub use crate::record::Activity;

/// A value each time that it changed, in wall-clock order.
pub type TimeSeries<T> = Vec<(WallTime, T)>;

/// The value in force once everything at `time` has happened.
fn value_at<T: Copy>(changes: &[(WallTime, T)], time: WallTime) -> Option<T> {
    changes[..changes.partition_point(|(at, _)| *at <= time)].last().map(|(_, value)| *value)
}

/// Pushes with little room to spare, since doubling would waste a third of a long trace's memory.
#[inline]
fn append<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        // Short lists are many and very long ones slow to copy, so those grow by more.
        let part = match items.len() {
            ..512 => 2,
            512..65_536 => 16,
            _ => 8,
        };
        items.reserve_exact((items.len() / part).max(8));
    }
    items.push(item);
}

/// Notes a change. Of those at one instant only the last is kept.
fn change<T>(changes: &mut TimeSeries<T>, at: WallTime, value: T) {
    changes.pop_if(|(last, _)| *last == at);
    append(changes, (at, value));
}

fn bytes_of<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}
