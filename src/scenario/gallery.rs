//! The scenarios that are compiled in.

use super::{Scenario, course};
use crate::base::error::{Result, find, same_name};
use crate::model::{AddedModel, Structure};

/// A built-in scenario.
pub struct BuiltInScenario {
    pub group: &'static str,
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! built_in_scenarios {
    ($($group:literal: $($name:literal),+;)+) => {
        &[$($(BuiltInScenario { group: $group, name: $name, text: include_str!(concat!("../../scenarios/", $name, ".ron")) }),+),+]
    };
}

/// In the order in which the gallery shows them.
pub static BUILT_IN_SCENARIOS: &[BuiltInScenario] = built_in_scenarios! {
    "Course": "lesson-order", "lesson-straggler", "lesson-antimessages", "lesson-fates", "lesson-ties", "lesson-gvt",
        "lesson-gvt-in-flight", "lesson-gvt-reports",
        "lesson-null-messages", "lesson-creep", "lesson-lookahead",
        "lesson-costs", "lesson-critical-path", "lesson-echo",
        "lesson-elastic-time", "lesson-waiting", "lesson-risk", "lesson-clusters", "lesson-adapting";
    "Rollback": "straggler", "cascade", "echo", "false-chain", "phold";
    "Models with state": "bank", "airports", "ring", "impossible-state";
    "Two processors": "two-processors", "two-processors-slotted", "message-work", "rollback-cost";
    "Conservative": "deadlock", "lookahead", "queueing-network";
    "Many processors": "many-processors", "time-stepped", "load-balancing", "flat-out";
    "Taming optimism": "clusters", "changing-clusters", "linking-clusters", "shifting-load", "checkpoints";
    "Critical paths": "critical-path", "overlap", "super-critical", "guess-chain",
        "kept-message", "kept-work", "phases", "regions";
};

/// All but the one that is there to be long.
#[cfg(test)]
pub fn short_built_in_scenarios() -> impl Iterator<Item = &'static BuiltInScenario> {
    BUILT_IN_SCENARIOS.iter().filter(|built_in| built_in.name != "flat-out")
}

impl BuiltInScenario {
    /// A lesson gains its number in the course, which also goes before its title.
    pub fn scenario(&self) -> Result<Scenario> {
        let mut scenario = Scenario::parse(self.text, self.name, self.name)?;
        if let Some(position) = course::position(self.name) {
            scenario.title = format!("{}. {}", position + 1, scenario.title);
            scenario.course_lesson = Some(position + 1);
        }
        Ok(scenario)
    }
}

/// The built-in scenario called `name`, or the model that another crate has added under it.
pub fn open(name: &str) -> Result<Scenario> {
    if let Some(added) = AddedModel::all().into_iter().find(|added| same_name(added.kind.name, name)) {
        return Ok(Scenario::new(added.kind, Structure::Added(added)));
    }
    find("scenario", name, BUILT_IN_SCENARIOS, |built_in| built_in.name)?.scenario()
}
