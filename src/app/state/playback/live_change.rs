//! Sliders that are moved while workers run: each move becomes one of the scenario's changes.

use super::{Playback, as_run};
use crate::base::error::{Error, Result};
use crate::base::parameter::Values;
use crate::base::time::{VirtualTime, WallTime};
use crate::executor::{Frontier, Halt, Setup};
use crate::scenario::{MOST_CHANGES, ParameterBinding, Scenario};

/// Flat out, a slider that is being dragged makes a change this many microseconds after the last, at the soonest.
const BETWEEN_CHANGES: f64 = 400_000.0;

/// What became of the values that were waiting for the workers.
pub enum LiveChange {
    /// There were none, or the workers have yet to halt for them.
    Nothing,
    /// The workers carry on with them. This is the scenario as it was.
    Taken(Box<Scenario>),
    /// The run must start again with them.
    Refused { set: Values, reason: Error },
}

struct PlannedChange {
    from: VirtualTime,
    /// With the change.
    scenario: Scenario,
    /// What each side then runs.
    setups: Vec<Setup>,
}

impl Playback {
    /// Whether workers have done something that a restart would throw away.
    pub fn is_under_way(&self) -> bool {
        self.is_live() && self.edge() > WallTime::ZERO
    }

    /// Whether the workers should have a slider's value before it is let go.
    pub fn takes_changes_at_once(&self) -> bool {
        let is_due = self.last_change_at.is_none_or(|at| (self.edge() - at).get() >= BETWEEN_CHANGES);
        is_due && self.is_playing() && self.is_endless() && self.runs.iter().all(|run| run.is_flat_out)
    }

    /// Whether the runs on show were made by workers that have since finished.
    fn have_workers_finished(&self) -> bool {
        !self.is_live() && self.edge() > WallTime::ZERO && self.runs.iter().any(|run| run.workers.is_some())
    }

    /// The virtual time whose values the sliders show: that of the latest change made or played through.
    pub fn time_in_force(&self) -> VirtualTime {
        let is_shown = |at: WallTime| at <= self.playhead && self.playhead > WallTime::ZERO;
        let begun = self.runs.iter().filter_map(|run| {
            run.epochs.iter().rfind(|epoch| epoch.begins_at(&run.trace).is_some_and(is_shown)).map(|epoch| epoch.from)
        });
        begun.fold(if self.is_live() { self.last_change_from } else { VirtualTime::ZERO }, VirtualTime::max)
    }

    /// The scenario as its sliders show it, with no changes.
    pub fn in_force(&self) -> Scenario {
        let held = self.scenario.held_at(self.time_in_force());
        Scenario { values: held.values.overlaid(&self.pending), ..held }
    }

    /// Says whether a slider's value has been kept for [`Self::send_pending`]. It is kept if running workers can take
    /// it, and also if they have finished, so that the restart is explained and keeps the other sliders' values.
    pub fn offer(&mut self, binding: &ParameterBinding, value: f64) -> bool {
        let is_kept = (self.is_under_way() && binding.parameter.is_changeable) || self.have_workers_finished();
        if is_kept {
            self.pending = self.pending.overlaid(&binding.values(value));
        }
        is_kept
    }

    /// Gives the workers the values that have been offered.
    pub fn send_pending(&mut self) -> LiveChange {
        if self.pending.is_empty() {
            return LiveChange::Nothing;
        }
        let Some(halts) = self.workers().map(|workers| workers.halt()).collect::<Option<Vec<Halt<'_>>>>() else {
            return LiveChange::Nothing;
        };
        let frontier = halts.iter().map(|halt| halt.frontier).fold(Frontier::default(), Frontier::join);
        let planned = self.plan_change(frontier);
        if let Ok(PlannedChange { setups, .. }) = &planned {
            let live = setups.iter().zip(&self.runs).filter(|(_, run)| run.live().is_some());
            halts.into_iter().zip(live).for_each(|(halt, (setup, _))| halt.resume_with(setup));
        } else {
            drop(halts);
        }
        let set = std::mem::take(&mut self.pending);
        match planned {
            Ok(PlannedChange { from, scenario, setups }) => {
                let live = self.runs.iter_mut().zip(setups).filter(|(run, _)| run.live().is_some());
                live.for_each(|(run, setup)| run.follow(scenario.model, setup));
                self.last_change_from = self.last_change_from.max(from);
                self.last_change_at = Some(self.edge());
                LiveChange::Taken(Box::new(std::mem::replace(&mut self.scenario, scenario)))
            }
            Err(reason) => LiveChange::Refused { set, reason },
        }
    }

    /// Places the change just past what the halted workers have reached.
    fn plan_change(&self, frontier: Frontier) -> Result<PlannedChange> {
        let change = frontier.place(self.pending.clone(), self.scenario.model.parameters);
        let is_of_model = change.sets_any(self.scenario.model.parameters);
        let from = change.from;
        let is_too_late = self.runs.iter().any(|run| run.live().is_none() || from >= run.setup.end);
        if !self.is_live() {
            return Err(Error::Input("it had already ended".to_owned()));
        }
        if is_of_model && is_too_late {
            return Err(Error::Input("an LP had already reached the end".to_owned()));
        }
        if self.scenario.changes.len() >= MOST_CHANGES {
            return Err(Error::Input(format!("a run can have {MOST_CHANGES} changes at most")));
        }
        let mut scenario = self.scenario.clone();
        scenario.add_change(change);
        let to_run = as_run(&scenario);
        let setups: Vec<Setup> = (0..self.runs.len()).map(|side| to_run.setup(side)).collect::<Result<_>>()?;
        setups.iter().zip(&self.runs).try_for_each(|(setup, run)| setup.check_follows(&run.setup))?;
        Ok(PlannedChange { from, scenario, setups })
    }
}
