//! Keeps a worker that runs flat out from racing far ahead of the others.
//!
//! The operating system may leave a worker off its core for as long as thousands of events take. All
//! that the others did meanwhile would be undone, so a worker that is undoing much keeps near GVT.

use crate::time::VirtualTime;

/// The share of tasks undone above which the lead shrinks, and below which it may grow.
const WASTEFUL: f64 = 0.06;
const THRIFTY: f64 = 0.03;
/// Fewer tasks than this say too little.
const LEAST_TASKS: u32 = 128;

pub struct Governor {
    /// How far past GVT the worker may go.
    lead: f64,
    /// Nothing after this starts.
    pub limit: VirtualTime,
    tasks: u32,
    undone: u32,
    /// Since the last judgement: the most that it led by, and whether the limit stopped it.
    longest_lead: f64,
    pub has_bitten: bool,
}

impl Governor {
    pub fn new() -> Self {
        Self {
            lead: f64::INFINITY,
            limit: VirtualTime::NEVER,
            tasks: 0,
            undone: 0,
            longest_lead: 0.0,
            has_bitten: false,
        }
    }

    /// GVT has risen to `gvt`, with the worker at `clock`. The counts are since it last did.
    pub fn review(&mut self, gvt: VirtualTime, clock: VirtualTime, tasks: u32, undone: u32) {
        (self.tasks, self.undone) = (self.tasks.saturating_add(tasks), self.undone.saturating_add(undone));
        if clock < VirtualTime::LAST {
            self.longest_lead = self.longest_lead.max(clock.get() - gvt.get());
        }
        if self.tasks >= LEAST_TASKS {
            let waste = f64::from(self.undone) / f64::from(self.tasks);
            if waste > WASTEFUL {
                self.lead = if self.lead.is_finite() { 0.85 * self.lead } else { self.longest_lead }
                    .max(gvt.get() * 1e-9)
                    .max(1e-9);
            } else if waste < THRIFTY && self.has_bitten {
                self.lead *= 1.1;
            }
            (self.tasks, self.undone, self.longest_lead, self.has_bitten) = Default::default();
        }
        self.limit = VirtualTime::new(gvt.get() + self.lead);
    }
}
