//! Real time for the records of a run that is flat out.

use crate::base::time::WallTime;

/// Counts microseconds on the processor's own counter, where it has a steady one. The system's clock
/// takes a quarter as long to read as a small event takes to execute.
#[derive(Clone, Debug)]
pub struct Stopwatch {
    clock: quanta::Clock,
    /// The counter when it was last set, and the time that it was set to.
    started: u64,
    then: WallTime,
}

impl Stopwatch {
    const TICKS_PER_NANOSECOND: u64 = 1000;

    /// Starts at zero.
    pub fn start() -> Self {
        let clock = quanta::Clock::new();
        Self { started: clock.raw(), then: WallTime::ZERO, clock }
    }

    /// Setting it often keeps it from drifting off the clock that all workers share.
    pub fn set(&mut self, now: WallTime) {
        self.started = self.clock.raw();
        self.then = now;
    }

    #[inline]
    pub fn read(&self) -> WallTime {
        let nanoseconds = self.clock.delta_as_nanos(self.started, self.clock.raw());
        self.then.after_ticks(nanoseconds.saturating_mul(Self::TICKS_PER_NANOSECOND))
    }
}
