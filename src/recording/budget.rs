//! How much memory and disk a recording may take, and what happens when it has.

use serde::{Deserialize, Serialize};
use web_time::{Duration, Instant};

use super::{Archive, Recording};
use crate::base::IS_BROWSER;
use crate::base::error::Result;
use crate::base::job::{self, Job};
use crate::measure::Analyst;
use crate::record::Log;

/// A history that is halved this quickly is never missed from the picture.
const WAIT_FOR_FORGETTING: Duration = Duration::from_millis(25);

/// About what a record takes once it is indexed.
const BYTES_PER_INDEXED_RECORD: u64 = 40;

/// What a recording does once it has used its budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum WhenFull {
    /// Wait for a larger budget.
    Pause,
    /// Let the oldest history go.
    Forget,
}

/// The room that a recording's history may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Budget {
    pub mib: usize,
    /// In temporary files. Only workers that are flat out use any.
    pub disk_mib: usize,
    pub when_full: WhenFull,
}

impl Budget {
    /// A page has 4 GiB to address, and a list that grows needs room for its copy.
    pub const MOST_MIB: usize = if IS_BROWSER { 1536 } else { 1 << 20 };
    /// More would keep too many files open.
    pub const MOST_DISK_MIB: usize = 16 << 10;

    /// For a command. A run that has an overview can be drawn without its oldest records.
    pub(super) fn without_a_window(has_overview: bool) -> Self {
        let when_full = if has_overview { WhenFull::Forget } else { WhenFull::Pause };
        Self { mib: if IS_BROWSER { 1024 } else { 4096 }, when_full, ..Self::default() }
    }

    pub(super) fn bytes(self) -> usize {
        self.mib.saturating_mul(1 << 20)
    }

    pub(super) fn disk_bytes(self) -> usize {
        self.disk_mib.saturating_mul(1 << 20)
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self { mib: if IS_BROWSER { 512 } else { 1024 }, disk_mib: 2048, when_full: WhenFull::Pause }
    }
}

impl Recording {
    /// The memory that its history takes.
    pub fn bytes(&self) -> usize {
        let records = self.log.as_ref().map_or(0, Log::bytes) + self.archive.as_ref().map_or(0, Archive::bytes);
        self.trace.bytes() + records + self.analyst.as_ref().map_or(0, Analyst::bytes)
    }

    /// The bytes that its budget has left.
    fn room(&self) -> usize {
        self.budget.bytes().saturating_sub(self.bytes())
    }

    /// Whether its budget would hold an index of so many records.
    pub(super) fn can_index(&self, records: u64) -> bool {
        records.saturating_mul(BYTES_PER_INDEXED_RECORD) <= self.budget.bytes() as u64
    }

    /// Says whether there is room to record more.
    pub(super) fn make_room(&mut self) -> Result<bool> {
        let has_log_in_memory = self.log.as_ref().is_some_and(|log| !log.is_stored());
        // What could not be brought under the budget once will not be by trying again.
        if self.budget.when_full == WhenFull::Forget && self.room() == 0 && (has_log_in_memory || !self.is_full) {
            self.start_forgetting();
            if !self.finish_forgetting(Instant::now() + WAIT_FOR_FORGETTING)? {
                return Ok(false);
            }
        }
        self.is_full = self.room() == 0;
        Ok(!self.is_full)
    }

    fn start_forgetting(&mut self) {
        // The critical path and the log are of the whole run, so they go first.
        job::discard((self.log.take_if(|log| !log.is_stored()), self.analyst.take()));
        let most_bytes = self.budget.bytes();
        let mut history = self.trace.take_history();
        self.is_full = false;
        self.forgetting = Some(Job::start(async move |progress| {
            history.forget_older_half(progress).await?;
            if history.bytes() >= most_bytes {
                history.forget_older_half(progress).await?;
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
