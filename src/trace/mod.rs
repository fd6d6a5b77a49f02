//! Records, the compact log that keeps them, and the store that indexes them for drawing and inspection.

mod admit;
mod channels;
pub mod file;
mod first_starts;
mod forget;
mod labels;
mod lane;
mod milestones;
mod network;
mod queues;
pub mod ross;
mod shares;
mod store;

pub use channels::ChannelClock;
#[cfg(test)]
pub use lane::Rollback;
pub use lane::{Activity, Arrow, Execution, ExecutionId, Lane};
pub use milestones::{Milestone, MilestoneKind};
pub use queues::Queues;
pub use shares::Shares;
pub use store::{Fate, Trace};

/// Pushes with little room to spare, since doubling would waste a third of a long trace's memory.
fn append<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        // A very long list takes too long to copy so often.
        items.reserve_exact((items.len() / if items.len() < 1 << 16 { 16 } else { 8 }).max(8));
    }
    items.push(item);
}

/// Notes a change. Of those at one instant only the last is kept.
fn change<T>(changes: &mut Vec<(crate::base::time::WallTime, T)>, at: crate::base::time::WallTime, value: T) {
    changes.pop_if(|(last, _)| *last == at);
    append(changes, (at, value));
}

fn bytes_of<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}
