//! The recording of a run that is driven by hand, whose records are given to it.

use super::{Recording, RunState};
use crate::executor::Manual;
use crate::record::{Log, Sink};
use crate::scenario::Scenario;
use crate::trace::file::RunHeader;

impl Recording {
    /// Records what `run`, which was made from `scenario`, has done so far.
    pub fn by_hand(scenario: &Scenario, run: &mut Manual) -> Self {
        let setup = run.setup().clone();
        let header = RunHeader { title: setup.protocol.title.to_owned(), end: Some(setup.end), ..RunHeader::default() };
        let mut recording = Self::new(scenario, setup, header, Log::default(), RunState::Over);
        // Its wall clock counts moves, so nothing can be measured or predicted.
        recording.analyst = None;
        recording.log = None;
        recording.give_up_theory();
        recording.catch_up(run);
        recording
    }

    /// Takes the records that `run` has made since the last call.
    pub fn catch_up(&mut self, run: &mut Manual) {
        run.take_records().iter().for_each(|record| self.trace.record(record));
        self.trace.until = run.now();
        self.trace.summarise();
        self.outcome = run.outcome().cloned();
    }
}
