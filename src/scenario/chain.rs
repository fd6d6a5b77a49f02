//! Whether a scenario has a Markov chain to draw, and on which side.

use std::sync::LazyLock;

use super::{Scenario, course, gallery};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::executor::Executor;
use crate::measure::chain_of;

/// The built-in scenarios that have a chain, in words.
static WITH_CHAINS: LazyLock<String> = LazyLock::new(|| {
    let others = gallery::BUILT_IN_SCENARIOS.iter().filter(|built_in| course::position(built_in.name).is_none());
    let found = others.filter(|built_in| built_in.scenario().is_ok_and(|own| own.why_no_chain(0).is_none()));
    text::list(found.map(|built_in| format!("`{}`", built_in.name)), usize::MAX)
});

impl Scenario {
    fn why_no_chain(&self, side: usize) -> Option<String> {
        let side = &self.sides[side];
        let is_flat_out = self.executor == Executor::Threads && self.pace == Some(0.0);
        chain_of(self.model, side.protocol, &self.values.overlaid(&side.values)).err().or_else(|| {
            (is_flat_out || self.executor == Executor::Sequential)
                .then(|| "it needs a run on `exact`, or on threads that are paced".to_owned())
        })
    }

    /// The side whose chain to draw: `preferred` if that has one, and else the first that does.
    pub fn side_with_chain(&self, preferred: usize) -> Result<usize> {
        let mut sides = [preferred].into_iter().chain(0..self.sides_shown()).filter(|side| *side < self.sides_shown());
        sides.find(|side| self.why_no_chain(*side).is_none()).ok_or_else(|| {
            let why = self.why_no_chain(0).unwrap_or_default();
            Error::Input(format!("there is no Markov chain to draw: {why}. These scenarios have one: {}", *WITH_CHAINS))
        })
    }
}
