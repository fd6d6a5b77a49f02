//! Sets a parameter: on the running workers if they can take it, and else by running the scenario again.

use super::playback::LiveChange;
use super::{AppState, Notification};
use crate::scenario::{ParameterBinding, Scenario};

impl AppState {
    /// Gives a parameter a value. Running workers carry on with it if they can.
    pub fn set_parameter(&mut self, binding: &ParameterBinding, value: f64) {
        let parameter = &binding.parameter;
        let value =
            if parameter.is_discrete() { value.round() } else { value }.clamp(parameter.range.0, parameter.range.1);
        if value.is_finite() && !self.playback.offer(binding, value) {
            let time = self.playback.time_in_force();
            self.edit(|scenario| scenario.set_in_force(binding, value, time));
        }
    }

    /// Hands the values that are waiting to the workers, or restarts the run with them.
    pub(super) fn send_parameters(&mut self) {
        match self.playback.send_pending() {
            LiveChange::Nothing => {}
            LiveChange::Taken(before) => {
                self.push_undo(*before);
                self.document.is_backed_up = false;
            }
            LiveChange::Refused { set, reason } => {
                let words = set.in_words(&self.playback.scenario.declared());
                let held = self.playback.in_force();
                let restarted = Notification::info(format!("The run has restarted with {words}, since {reason}."));
                self.edit_then(
                    |scenario| *scenario = Scenario { values: held.values.overlaid(&set), ..held },
                    |state| state.notice = Some(restarted),
                );
            }
        }
    }
}
