//! How much memory a recording may take, and what happens when it has.

use serde::{Deserialize, Serialize};
use web_time::{Duration, Instant};

use super::{Recording, RunState};
use crate::base::IS_BROWSER;
use crate::base::error::Result;
use crate::base::job::{self, Job};
use crate::measure::Analyst;
use crate::record::Log;

/// A history that is halved this quickly is never missed from the picture.
const WAIT_FOR_FORGETTING: Duration = Duration::from_millis(25);

/// What a recording does once it has used its budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum WhenFull {
    /// Wait for a larger budget.
    Pause,
    /// Let the oldest history go.
    Forget,
}

/// The memory that a recording's history may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Budget {
    pub mib: usize,
    pub when_full: WhenFull,
}

impl Budget {
    /// A page has 4 GiB to address, and a list that grows needs room for its copy.
    pub const MOST_MIB: usize = if IS_BROWSER { 1536 } else { 1 << 20 };
    pub(super) const WITHOUT_A_WINDOW: Self =
        Self { mib: if IS_BROWSER { 1024 } else { 4096 }, when_full: WhenFull::Pause };
}

impl Default for Budget {
    fn default() -> Self {
        Self { mib: if IS_BROWSER { 512 } else { 1024 }, when_full: WhenFull::Pause }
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
    pub fn will_fill_budget(&self) -> bool {
        matches!(&self.state, RunState::FlatOut(backlog) if backlog.progress().is_some() && !backlog.fits(self.room()))
    }

    /// Gives the bytes that there is room to record, if there are any.
    pub(super) fn make_room(&mut self) -> Result<Option<usize>> {
        let has_log_in_memory = self.log.as_ref().is_some_and(|log| !log.is_stored());
        // What could not be brought under the budget once will not be by trying again.
        if self.budget.when_full == WhenFull::Forget && self.room() == 0 && (has_log_in_memory || !self.is_full) {
            self.start_forgetting();
            if !self.finish_forgetting(Instant::now() + WAIT_FOR_FORGETTING)? {
                return Ok(None);
            }
        }
        let room = self.room();
        self.is_full = room == 0;
        Ok((!self.is_full).then_some(room))
    }

    fn start_forgetting(&mut self) {
        // The critical path and the log are of the whole run, so they go first.
        job::discard((self.log.take_if(|log| !log.is_stored()), self.analyst.take()));
        let most_bytes = self.budget.mib.saturating_mul(1 << 20);
        let mut history = self.trace.take_history();
        self.is_full = false;
        self.forgetting = Some(Job::start(async move |_| {
            history.forget_older_half();
            if history.bytes() >= most_bytes {
                history.forget_older_half();
            }
            Ok(history)
        }));
    }

    /// Says whether the trace has its history, or has it back by `deadline`.
    pub(super) fn finish_forgetting(&mut self, deadline: Instant) -> Result<bool> {
        if let Some(history) = self.forgetting.as_mut().and_then(|job| job.take_by(deadline)) {
            self.forgetting = None;
            self.trace.restore_history(history?);
            self.is_full = self.room() == 0;
        }
        Ok(self.forgetting.is_none())
    }
}
