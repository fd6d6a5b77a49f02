//! Records the values that the picture shows: each state, what was saved, each message, and what was printed.
//!
//! Nothing here changes a run, and one that is flat out or has many lanes skips it.

use super::{Process, WorkerContext};
use crate::base::event::Event;
use crate::base::value::{Fields, Value};
use crate::model::{MessageData, System};
use crate::record::{Recorder, Subject};
use crate::timewarp::Lp;

/// Values are recorded for runs of at most this many lanes.
pub const MOST_LANES_WITH_VALUES: usize = 64;

/// Records a state, unless the model shows none.
pub fn record_state(state: Fields, recorder: &mut Recorder) {
    if !state.is_empty() {
        recorder.value(Subject::State, Value::Map(state));
    }
}

/// Records the contents of the lane's message `index`, if it has any.
pub fn record_message(index: u32, event: Event, model: &dyn System, table: &MessageData, recorder: &mut Recorder) {
    let contents = table.get(&event).map_or_else(|| model.show_message(event.payload()), |data| data.to_vec());
    if !contents.is_empty() {
        recorder.value(Subject::Message(index), Value::Map(contents));
    }
}

impl Lp {
    /// Records the current state.
    pub fn record_state(&self, recorder: &mut Recorder) {
        record_state(self.states.show(self.processed.len(), &self.registers), recorder);
    }
}

impl Process {
    /// Records what `event`, which has just finished, did.
    #[cold]
    pub(super) fn record_values(&self, event: Event, context: &mut WorkerContext) {
        let lp = &self.lp;
        let recorder = &mut context.workspace.recorder;
        let index = lp.processed.iter().rposition(|processed| processed.message.event == event).expect("it finished");
        if let Some(saved) = lp.states.show_saved(index) {
            recorder.value(Subject::Saved, Value::Map(saved));
        }
        // An event that went in before later ones has left the state as it was.
        if index + 1 == lp.processed.len() {
            lp.record_state(recorder);
        }
        let sends_since: usize = lp.processed[index..].iter().map(|processed| processed.sends as usize).sum();
        for sent in lp.output[lp.output.len() - sends_since..].iter().take(lp.processed[index].sends as usize) {
            record_message(
                sent.message.serial.index,
                sent.message.event,
                &*context.config.model,
                &context.config.message_data,
                recorder,
            );
        }
        for line in &context.workspace.effects.printed {
            recorder.value(Subject::Output, line.as_str().into());
        }
    }
}
