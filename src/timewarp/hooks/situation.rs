//! The model and the settings of a run, as a protocol sees them when it makes its plan.

use crate::base::event::LpId;
use crate::base::parameter::Values;
use crate::base::time::VirtualTime;
use crate::model::System;

/// What a protocol may know before a run.
pub struct Situation<'a> {
    pub system: &'a dyn System,
    pub values: &'a Values,
    pub seed: u64,
    pub end: VirtualTime,
}

impl Situation<'_> {
    pub fn lps(&self) -> impl Iterator<Item = LpId> + use<> {
        (0..self.system.lps() as u32).map(LpId)
    }

    /// There is no event before this time.
    pub fn first_time(&self) -> VirtualTime {
        VirtualTime::new(self.system.first_time())
    }

    /// No event after this time needs to be executed.
    pub fn last_time(&self) -> VirtualTime {
        self.system.last_time().map_or(self.end, |last| self.end.min(VirtualTime::new(last)))
    }
}
