//! When a run first started an event stamped at or after each of some chosen times.
//!
//! That is when a change to the model's parameters first takes effect, and where diagrams mark it.

use crate::base::time::{VirtualTime, WallTime};

/// The times that are watched for, and when those that have been reached were.
#[derive(Debug, Default)]
pub struct FirstStarts {
    /// In order.
    times: Vec<VirtualTime>,
    reached_at: Vec<WallTime>,
}

impl FirstStarts {
    /// Watches for `times`, in order. They must begin with those that have been reached.
    pub fn watch(&mut self, times: Vec<VirtualTime>) {
        let same = self.times.iter().zip(&times).take_while(|(old, new)| old == new).count();
        self.reached_at.truncate(same);
        self.times = times;
    }

    /// The same times, with none of them reached.
    pub(super) fn unreached(&self) -> Self {
        Self { times: self.times.clone(), reached_at: Vec::new() }
    }

    /// Where its own times came from summaries, takes the exact ones of an `excerpt` that is complete from `since`.
    pub(super) fn refine(&mut self, excerpt: &Self, since: WallTime) {
        for (time, own) in self.times.iter().zip(&mut self.reached_at).filter(|(_, own)| **own >= since) {
            *own = excerpt.at_or_after(*time).map_or(*own, |exact| exact.min(*own));
        }
    }

    /// Notes that an event with this timestamp had started by `at`.
    #[inline]
    pub fn note(&mut self, stamped: VirtualTime, at: WallTime) {
        while self.times.get(self.reached_at.len()).is_some_and(|time| *time <= stamped) {
            self.reached_at.push(at);
        }
    }

    /// For one of the watched times.
    pub fn at_or_after(&self, time: VirtualTime) -> Option<WallTime> {
        self.reached_at.get(self.times.binary_search(&time).ok()?).copied()
    }
}
