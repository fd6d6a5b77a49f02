//! What a recording can say of its model's values: whether it has them, and how its LPs go back.

use super::Recording;
use crate::base::event::Serial;
use crate::executor::Executor;
use crate::model::Restore;
use crate::record::Content;
use crate::timewarp::process::MOST_LANES_WITH_VALUES;

impl Recording {
    /// How an LP gets an earlier state back, or `None` if it never has to and so saves nothing.
    pub fn restore(&self) -> Option<Restore> {
        let saves_states = self.setup.protocol.is_optimistic() && self.executor != Executor::Sequential;
        saves_states.then(|| self.setup.settings(&self.phases, self.is_flat_out).restore)
    }

    /// The name that the model gives to a message's event.
    pub fn message_name(&self, serial: Serial) -> Option<String> {
        let Content::Message { payload } = self.trace.arrow(serial).content() else { return None };
        self.setup.model.label(payload)
    }

    /// Why its records hold no values, whatever the model.
    pub fn why_no_values(&self) -> Option<String> {
        if self.is_imported() {
            Some("ROSS does not record values".to_owned())
        } else if self.is_flat_out {
            Some("values are not recorded flat out".to_owned())
        } else {
            let is_too_large = self.trace.lanes.len() > MOST_LANES_WITH_VALUES;
            is_too_large.then(|| format!("values are recorded only for runs of up to {MOST_LANES_WITH_VALUES} lanes"))
        }
    }

    /// Why variable `name` cannot be shown, if it cannot.
    pub fn why_not_shown(&self, name: &str) -> Option<String> {
        let is_missing =
            self.trace.records > 0 && !self.trace.lanes_with_values().any(|(_, lane)| lane.has_variable(name));
        self.why_no_values().or(is_missing.then(|| format!("no LP has recorded a variable called {name}")))
    }
}
