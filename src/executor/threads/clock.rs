//! The wall clock of a live run, and the switch that pauses it.

use std::sync::Mutex;

use web_time::{Duration, Instant};

use super::lock;
use crate::base::time::WallTime;

/// Whether the workers may work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Running,
    /// Running until one event completes.
    Stepping,
    Paused,
    Stopped,
}

/// The clock as it stood at one moment.
#[derive(Clone, Copy)]
pub struct ClockSnapshot {
    pub mode: Mode,
    pub now: WallTime,
    read_at: Instant,
    /// The real time that one unit lasts.
    unit: Duration,
}

impl ClockSnapshot {
    pub fn is_running(&self) -> bool {
        matches!(self.mode, Mode::Running | Mode::Stepping)
    }

    /// The real time from now until `time`.
    pub fn until(&self, time: WallTime) -> Duration {
        Duration::from_secs_f64(((time - self.now).get() * self.unit.as_secs_f64()).min(3600.0))
    }

    fn at(self, instant: Instant) -> Self {
        let elapsed = if self.is_running() { instant - self.read_at } else { Duration::ZERO };
        Self { now: self.now + WallTime::new(elapsed.div_duration_f64(self.unit)), read_at: instant, ..self }
    }
}

pub struct Clock(Mutex<ClockSnapshot>);

impl Clock {
    /// A paused clock at zero.
    pub fn new(unit: Duration) -> Self {
        // A paced worker that wakes half a unit late loses its turn.
        #[cfg(windows)]
        crate::base::windows::use_fine_timer();
        Self(Mutex::new(ClockSnapshot { mode: Mode::Paused, now: WallTime::ZERO, read_at: Instant::now(), unit }))
    }

    pub fn read(&self) -> ClockSnapshot {
        let clock = lock(&self.0);
        clock.at(Instant::now())
    }

    fn adjust<T>(&self, change: impl FnOnce(&mut ClockSnapshot) -> T) -> T {
        let mut clock = lock(&self.0);
        *clock = clock.at(Instant::now());
        change(&mut clock)
    }

    /// Nothing restarts a clock that has stopped.
    pub fn set_mode(&self, mode: Mode) {
        self.adjust(|clock| clock.mode = if clock.mode == Mode::Stopped { Mode::Stopped } else { mode });
    }

    pub fn set_unit(&self, unit: Duration) {
        self.adjust(|clock| clock.unit = unit);
    }

    #[cfg(test)]
    pub fn skip_to(&self, time: WallTime) {
        self.adjust(|clock| clock.now = clock.now.max(time));
    }

    /// Whether an event may complete now. While stepping, only one may, and that pauses the clock.
    pub fn permit_event(&self) -> bool {
        self.adjust(|clock| {
            let permitted = clock.is_running();
            if clock.mode == Mode::Stepping {
                clock.mode = Mode::Paused;
            }
            permitted
        })
    }
}
