//! Keeps a worker that runs flat out from racing far ahead of the others.
//!
//! The operating system may leave a worker off its core for as long as thousands of events take. All
//! that the others did meanwhile would be undone, so a worker that is undoing much keeps near GVT.

use crate::base::time::VirtualTime;

/// The share of tasks undone above which the lead shrinks, and below which it may grow.
const HIGH_WASTE: f64 = 0.06;
const LOW_WASTE: f64 = 0.03;
/// Fewer tasks than this say too little.
const LEAST_TASKS: u32 = 128;
/// A worker that needs more rounds of GVT than this for so many tasks loses more by waiting than by waste.
const MOST_ROUNDS: u32 = 8;

/// A limit on one worker's lead over GVT, which follows how much of its work is undone.
pub struct Throttle {
    /// How far past GVT the worker may go.
    lead: f64,
    /// Nothing after this starts.
    pub limit: VirtualTime,
    tasks: u32,
    undone: u32,
    rounds: u32,
    /// Since the lead last changed: the most that it led by, and whether the limit stopped it.
    longest_lead: f64,
    pub was_reached: bool,
}

impl Throttle {
    pub fn new() -> Self {
        Self {
            lead: f64::INFINITY,
            limit: VirtualTime::NEVER,
            tasks: 0,
            undone: 0,
            rounds: 0,
            longest_lead: 0.0,
            was_reached: false,
        }
    }

    /// GVT has risen to `gvt`, with the worker at `clock`. The counts are since it last did.
    pub fn review(&mut self, gvt: VirtualTime, clock: VirtualTime, tasks: u32, undone: u32) {
        self.tasks = self.tasks.saturating_add(tasks);
        self.undone = self.undone.saturating_add(undone);
        if clock < VirtualTime::LAST {
            self.longest_lead = self.longest_lead.max(clock.get() - gvt.get());
        }
        self.rounds += 1;
        if self.tasks >= LEAST_TASKS || self.rounds >= MOST_ROUNDS {
            self.lead = self.next_lead().max(gvt.get() * 1e-9).max(1e-9);
            *self = Self { lead: self.lead, ..Self::new() };
        }
        self.limit = VirtualTime::new(gvt.get() + self.lead);
    }

    /// The lead that the counts since the lead last changed call for.
    fn next_lead(&self) -> f64 {
        let waste = f64::from(self.undone) / f64::from(self.tasks.max(1));
        match self.lead {
            // What an earlier, longer lead did can go on being undone for a long time, and would shrink
            // this one to nothing.
            lead if self.tasks < LEAST_TASKS => lead * if self.was_reached { 1.5 } else { 1.0 },
            f64::INFINITY if waste > HIGH_WASTE => self.longest_lead,
            lead if waste > HIGH_WASTE => 0.85 * lead,
            lead if waste < LOW_WASTE && self.was_reached => 1.1 * lead,
            lead => lead,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lead after `rounds` in each of which the limit stopped a worker that had much undone.
    fn lead_after(throttle: &mut Throttle, rounds: u32, tasks: u32) -> f64 {
        for _ in 0..rounds {
            throttle.was_reached = true;
            throttle.review(VirtualTime::new(1.0), VirtualTime::new(2.0), tasks, tasks / 2);
        }
        throttle.limit.get() - 1.0
    }

    #[test]
    fn waste_shortens_the_lead_but_not_to_a_few_events_a_round() {
        let mut throttle = Throttle::new();
        assert!(lead_after(&mut throttle, 200, 1000) < 1e-6);
        assert!(lead_after(&mut throttle, 500, 2) > 1.0);
    }
}
