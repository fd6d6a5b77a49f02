//! How a worker that is flat out shares its core.
//!
//! Yielding is the quickest way to pass a core to another worker. But a busy program that gets it
//! keeps it for milliseconds, while every other worker waits for this one. So when yields keep being
//! slow to come back, a worker makes do without for a while.

use web_time::{Duration, Instant};

/// A yield went to something other than a worker if it took longer than this, and than a turn for
/// each worker on the core.
const SLOW_YIELD: Duration = Duration::from_millis(1);
const LONGEST_TURN: Duration = Duration::from_micros(200);
/// So many slow yields among the last 32 are no accident.
const SLOW_YIELDS: u32 = 3;
/// Yielding then stops for this many times as long as the last took, which bounds the share of time lost.
const PAUSE_FACTOR: u32 = 32;
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// Workers that share a core give it up after this many bursts. The system's own time slices are so
/// long that most of what one did in them would be undone.
const BURSTS_PER_SLICE: u32 = 3;
/// How many times an idle worker looks for work before it sleeps.
const LOOKS: u32 = 200;

/// Decides when a worker yields its core.
pub struct CoreSharing {
    workers_per_core: u32,
    bursts: u32,
    /// One bit for each recent yield, set if it was slow.
    slow_yields: u32,
    yields_from: Instant,
}

impl CoreSharing {
    pub fn new(workers_per_core: u32) -> Self {
        Self { workers_per_core, bursts: 0, slow_yields: 0, yields_from: Instant::now() }
    }

    fn is_crowded(&self) -> bool {
        self.workers_per_core > 1
    }

    /// Says whether it did.
    fn try_yield(&mut self) -> bool {
        let before = Instant::now();
        if before < self.yields_from {
            return false;
        }
        std::thread::yield_now();
        self.note_yield(before, before.elapsed());
        true
    }

    fn note_yield(&mut self, start: Instant, taken: Duration) {
        let is_slow = taken > SLOW_YIELD.max(self.workers_per_core * LONGEST_TURN);
        self.slow_yields = self.slow_yields << 1 | u32::from(is_slow);
        if is_slow && self.slow_yields.count_ones() >= SLOW_YIELDS {
            self.yields_from = start + taken + (PAUSE_FACTOR * taken).min(LONGEST_PAUSE);
        }
    }

    pub fn after_burst(&mut self) {
        self.bursts = self.bursts.wrapping_add(1);
        if self.is_crowded() && self.bursts.is_multiple_of(BURSTS_PER_SLICE) {
            self.try_yield();
        }
    }

    /// Waits a moment for work, which is usually nearer than the cost of being woken for it. Says
    /// whether any came.
    pub fn spin_until(&mut self, has_update: impl Fn() -> bool) -> bool {
        for _ in 0..LOOKS {
            if has_update() {
                return true;
            }
            if !self.try_yield() && self.is_crowded() {
                break;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stops_yielding_after(workers_per_core: u32, milliseconds: impl IntoIterator<Item = u64>) -> bool {
        let mut sharing = CoreSharing::new(workers_per_core);
        let start = sharing.yields_from;
        milliseconds.into_iter().for_each(|taken| sharing.note_yield(start, Duration::from_millis(taken)));
        sharing.yields_from > start
    }

    #[test]
    fn only_yields_that_keep_being_slow_stop_a_worker_from_yielding() {
        assert!(stops_yielding_after(1, [3, 0, 3, 0, 3]));
        assert!(!stops_yielding_after(1, (0..1000).map(|index| if index % 40 == 0 { 3 } else { 0 })));
        assert!(!stops_yielding_after(32, [3; 10]), "so many workers take that long");
    }
}
