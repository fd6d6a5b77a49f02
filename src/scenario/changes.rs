//! A scenario's `changes`: new values for parameters, from some timestamp on.

use std::sync::Arc;

use super::syntax::{FieldNodes, Node};
use super::{ParameterBinding, Scenario, Side, read};
use crate::base::error::{Error, Result};
use crate::base::parameter::{Parameter, Values, resolve};
use crate::base::text;
use crate::base::time::VirtualTime;
use crate::executor::{Change, values_at};
use crate::model::{AnyModel, Changing, Period};

/// The most changes that a scenario may have.
pub const MOST_CHANGES: usize = 1000;
const FROM: Parameter = Parameter::real("from", "", 0.0, (0.0, 1e12));

/// Reads the changes into `scenario`, which must have its model and sides.
pub(super) fn read(fields: &FieldNodes<'_>, scenario: &mut Scenario) -> Result<()> {
    let mut changes = Vec::new();
    for node in fields.list("changes", MOST_CHANGES)? {
        changes.push((read_change(node, scenario)?, node));
    }
    changes.sort_by_key(|(change, _)| change.from);
    let mut values = scenario.values.clone();
    for (change, node) in changes {
        if let Some(same) = scenario.changes.last().filter(|last| last.from == change.from)
            && same.set.without(&change.set) != same.set
        {
            return Err(node.error(format_args!("a parameter is given twice for the time {}", change.from)));
        }
        values = values.overlaid(&change.set);
        for side in scenario.sides.iter().filter(|_| change.sets_any(scenario.model.parameters)) {
            node.blame((scenario.model.build)(&values.overlaid(&side.values), &scenario.structure, scenario.seed))?;
        }
        scenario.add_change(change);
    }
    Ok(())
}

fn read_change(node: Node<'_>, scenario: &Scenario) -> Result<Change> {
    let fields = node.fields(&["from", "set"])?;
    let from = VirtualTime::new(fields.require("from")?.value(&FROM)?);
    let entries = fields.require("set")?.entries()?;
    let declared = scenario.declared();
    for (name, value) in &entries {
        if !value.blame(resolve(name, &declared))?[0].is_changeable {
            let changeable = scenario.model.parameters.iter().filter(|parameter| parameter.is_changeable);
            let names = changeable.map(|parameter| format!("`{}`", parameter.name));
            let others = text::list(names.chain(["the costs and delays".to_owned()]), 12);
            return Err(value.error(format_args!("`{name}` cannot change during a run; {others} can")));
        }
    }
    let mut set = Values::default();
    read::assign(&mut set, entries, &declared)?;
    Ok(Change { from, set })
}

impl Scenario {
    /// Adds `change`, which overrules what later ones say of the same parameters.
    pub fn add_change(&mut self, change: Change) {
        let place = self.changes.partition_point(|earlier| earlier.from < change.from);
        self.changes[place..].iter_mut().for_each(|later| later.set = later.set.without(&change.set));
        match self.changes.get_mut(place).filter(|same| same.from == change.from) {
            Some(same) => same.set = same.set.overlaid(&change.set),
            None => self.changes.insert(place, change),
        }
        self.changes.retain(|change| !change.set.is_empty());
    }

    /// The same with the values that are in force at `time` from start to end.
    pub fn held_at(&self, time: VirtualTime) -> Self {
        Self { values: values_at(&self.values, &self.changes, time), changes: Vec::new(), ..self.clone() }
    }

    /// Gives `binding` another value in place of the one that is in force at `time`.
    pub fn set_in_force(&mut self, binding: &ParameterBinding, value: f64, time: VirtualTime) {
        let set = binding.values(value);
        let is_in_force = |change: &&mut Change| change.from <= time && change.set.without(&set) != change.set;
        match self.changes.iter_mut().rfind(is_in_force) {
            Some(change) => change.set = change.set.overlaid(&set),
            None => binding.set_shared(self, value),
        }
    }

    /// The changes as they are for `side`, whose own values stay.
    pub(super) fn changes_for(&self, side: &Side) -> Vec<Change> {
        let own = self.changes.iter().map(|change| Change { set: change.set.without(&side.values), ..*change });
        own.filter(|change| !change.set.is_empty()).collect()
    }

    /// The model that starts with `values` and goes through `changes`.
    pub(super) fn build_model(&self, values: &Values, changes: &[Change]) -> Result<Arc<dyn AnyModel>> {
        let build = |values: &Values| (self.model.build)(values, &self.structure, self.seed);
        let mut periods = vec![Period { from: VirtualTime::ZERO, model: build(values)? }];
        let mut values = values.clone();
        for change in changes.iter().filter(|change| change.sets_any(self.model.parameters)) {
            values = values.overlaid(&change.set);
            let blame = |error: Error| error.at(format_args!("the change from {}", change.from));
            periods.push(Period { from: change.from, model: build(&values).map_err(blame)? });
        }
        Ok(if periods.len() == 1 { periods.remove(0).model } else { Arc::new(Changing(periods)) })
    }
}
