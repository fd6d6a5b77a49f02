//! How much memory a recording may take, and what happens when it has.

use serde::{Deserialize, Serialize};

use super::{Progress, Recording};
use crate::analysis::Analyst;
use crate::trace::Log;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum WhenFull {
    Pause,
    /// Let the oldest history go.
    Forget,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Budget {
    pub mib: usize,
    pub when_full: WhenFull,
}

impl Budget {
    pub(super) const WITHOUT_A_WINDOW: Self = Self { mib: 4096, when_full: WhenFull::Pause };
}

impl Default for Budget {
    fn default() -> Self {
        Self { mib: 1024, when_full: WhenFull::Pause }
    }
}

impl Recording {
    /// The memory that its history takes.
    pub fn bytes(&self) -> usize {
        self.trace.bytes() + self.log.as_ref().map_or(0, Log::bytes) + self.analyst.as_ref().map_or(0, Analyst::bytes)
    }

    /// The bytes that its budget has left.
    fn room(&self) -> usize {
        self.budget.mib.saturating_mul(1 << 20).saturating_sub(self.bytes())
    }

    /// Whether what the workers have logged will fill the budget once it is indexed.
    pub fn is_booked_up(&self) -> bool {
        matches!(&self.progress, Progress::FlatOut(backlog) if backlog.progress().is_some() && !backlog.fits(self.room()))
    }

    /// Gives the bytes that there is room to record, if there are any.
    pub(super) fn make_room(&mut self) -> Option<usize> {
        let is_over = |recording: &Self| recording.room() == 0;
        let has_log_in_memory = self.log.as_ref().is_some_and(|log| !log.is_stored());
        // What could not be brought under the budget once will not be by trying again.
        if self.budget.when_full == WhenFull::Forget && is_over(self) && (has_log_in_memory || !self.is_full) {
            // The critical path and the log are of the whole run, so they go first.
            self.log.take_if(|log| !log.is_stored());
            self.analyst = None;
            self.trace.forget_older_half();
            if is_over(self) {
                self.trace.forget_older_half();
            }
        }
        let room = self.room();
        self.is_full = room == 0;
        (!self.is_full).then_some(room)
    }
}
