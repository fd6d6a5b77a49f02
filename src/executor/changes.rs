//! New values for parameters, partway through a run.
//!
//! A model's parameters change by timestamp, which [`crate::model::Changing`] sees to. Settings and a
//! protocol's parameters belong to no event, so they change here, when GVT reaches the change.

use std::sync::Arc;

use super::processor::Processor;
use super::setup::Setup;
use crate::base::error::{Error, Result};
use crate::base::event::LpId;
use crate::base::parameter::{Parameter, Values};
use crate::base::time::VirtualTime;
use crate::model::model_at;
use crate::timewarp::process::WorkerContext;
use crate::timewarp::settings::{SETTINGS, Settings};

/// Values that hold from one virtual time on.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub from: VirtualTime,
    pub set: Values,
}

impl Change {
    /// Whether it sets any of `parameters`.
    pub fn sets_any(&self, parameters: &[Parameter]) -> bool {
        parameters.iter().any(|parameter| self.set.is_set(parameter))
    }
}

/// `values` after those of `changes` that are from `time` or earlier.
pub fn values_at(values: &Values, changes: &[Change], time: VirtualTime) -> Values {
    let passed = changes.iter().take_while(|change| change.from <= time);
    passed.fold(values.clone(), |values, change| values.overlaid(&change.set))
}

impl Setup {
    /// A run that has the values in force at `time` from start to end.
    pub fn held_at(&self, time: VirtualTime) -> Self {
        let model = match self.model.periods() {
            [] => self.model.clone(),
            periods => model_at(periods, time).clone(),
        };
        Self { model, values: values_at(&self.values, &self.changes, time), changes: Vec::new(), ..self.clone() }
    }

    /// Says why workers that are running `earlier` could not go on with this, if they could not.
    pub fn check_follows(&self, earlier: &Self) -> Result<()> {
        let plan = self.plan()?;
        let relies_on_links = !plan.policies.is_empty();
        let count = |setup: &Self, lp| setup.model.links(lp).len();
        let mut lps = (0..self.model.lps() as u32).map(LpId);
        if relies_on_links && lps.any(|lp| count(self, lp) != count(earlier, lp)) {
            return Err(Error::Input(format!("{} cannot open new channels while it runs", self.protocol.title)));
        }
        Ok(())
    }
}

/// Keeps processors up to date with a setup's changes.
pub struct ChangeTracker {
    setup: Arc<Setup>,
    /// How many changes GVT had reached when it was last asked.
    reached: usize,
}

impl ChangeTracker {
    pub fn new(setup: Arc<Setup>) -> Self {
        Self { setup, reached: 0 }
    }

    /// Applies the settings of the changes that GVT has now reached.
    #[inline]
    pub fn advance(&mut self, gvt: VirtualTime, processors: &mut [Processor], context: &mut WorkerContext) {
        let setup = &self.setup;
        let count = setup.changes[self.reached..].iter().take_while(|change| change.from <= gvt).count();
        let newly_reached = &setup.changes[self.reached..][..count];
        self.reached += count;
        if !newly_reached.iter().any(|change| change.sets_any(SETTINGS) || change.sets_any(setup.protocol.parameters)) {
            return;
        }
        let now = setup.held_at(gvt);
        let settings = now.settings(&context.workspace.phases, context.config.is_flat_out);
        context.config.settings = Settings { is_balanced: context.config.settings.is_balanced, ..settings };
        processors.iter_mut().for_each(|processor| processor.set_parameters(&now.values));
        context.coordinator.iter_mut().for_each(|coordinator| coordinator.set_parameters(&now.values));
    }

    /// Goes on with `setup`, which differs only in changes that GVT has not reached. Says whether it is new, and
    /// so whether a coordinator has yet to be told.
    pub fn follow(&mut self, setup: &Arc<Setup>, processor: &mut Processor, context: &mut WorkerContext) -> bool {
        if Arc::ptr_eq(setup, &self.setup) {
            return false;
        }
        context.config.model = setup.model.clone();
        processor.processes_mut().iter_mut().for_each(|process| process.change_model(&setup.model));
        self.setup = setup.clone();
        true
    }
}
