//! Finds the scenario options that change nothing in what a command does, so that it can say so.

use super::Options;
use crate::base::error::same_name;
use crate::base::parameter::Parameter;
use crate::executor::Executor;
use crate::experiment::studies::Study;
use crate::experiment::sweep::Axis;
use crate::measure::Measure;
use crate::model::Structure;
use crate::model::builtin::false_chain;
use crate::protocol::{self, ProtocolSpec};
use crate::scenario::{END, ParameterBinding, Scenario};
use crate::timewarp::settings::{
    ANTIMESSAGE_COST, BALANCE, BALANCE_PERIOD, C, CHECKPOINT, GVT, GVT_PERIOD, LAZY, LIMIT_LEAD, MIGRATION_COST,
    PREEMPT, PROCESSORS, RESTORE, ROLLBACK_COST, SETTINGS, STATE_COST, TUNE_CHECKPOINT, WAITS,
};

const COSTS: [Parameter; 4] = [ANTIMESSAGE_COST, ROLLBACK_COST, STATE_COST, C];
const FOR_ROLLBACK: [Parameter; 5] = [PREEMPT, LAZY, RESTORE, CHECKPOINT, TUNE_CHECKPOINT];
const FOR_BALANCING: [Parameter; 2] = [BALANCE_PERIOD, MIGRATION_COST];

/// The warning about one flag.
pub fn warning(flag: &str, why: &str) -> String {
    format!("{flag} changes nothing here: {why}")
}

/// A warning for each of `flags` that is marked as given.
pub fn warnings(flags: &[(&str, bool)], why: &str) -> Vec<String> {
    flags.iter().filter(|(_, is_given)| *is_given).map(|(flag, _)| warning(flag, why)).collect()
}

/// What a command does with its scenario.
#[derive(Clone, Copy)]
pub enum Usage<'a> {
    /// Runs the first side, flat out unless it has a pace.
    Report,
    /// Runs the sides that a diagram shows.
    Diagram,
    /// Runs the sides on `exact`, with the values that the lesson gives them.
    Handout,
    Sweep(&'a Study),
    Tournament,
    /// Draws the script, and runs nothing.
    Script,
}

/// The runs that a command makes.
struct Runs<'a> {
    scenario: &'a Scenario,
    protocols: Vec<&'static ProtocolSpec>,
    executor: Executor,
    is_flat_out: bool,
    /// What a sweep varies.
    axes: Vec<&'a Axis>,
}

impl<'a> Runs<'a> {
    fn new(scenario: &'a Scenario, usage: Usage<'a>) -> Self {
        let first = |sides| scenario.sides.iter().take(sides).map(|side| side.protocol).collect();
        let (protocols, executor) = match usage {
            Usage::Report => (first(1), scenario.executor),
            Usage::Diagram => (first(scenario.sides_shown()), scenario.executor),
            Usage::Sweep(study) => {
                (study.sweep.scenario.sides.iter().map(|side| side.protocol).collect(), Executor::Exact)
            }
            Usage::Handout | Usage::Script | Usage::Tournament => (protocol::all().collect(), Executor::Exact),
        };
        let is_unpaced = scenario.pace.map_or(matches!(usage, Usage::Report), |pace| pace == 0.0);
        let axes = match usage {
            Usage::Sweep(study) => [&study.sweep.x].into_iter().chain(&study.sweep.y).collect(),
            _ => Vec::new(),
        };
        Self { scenario, protocols, executor, is_flat_out: executor == Executor::Threads && is_unpaced, axes }
    }

    /// Whether `parameter` is other than zero or off in any run.
    fn may_be_on(&self, parameter: &Parameter) -> bool {
        let scenario = self.scenario;
        scenario.sides.iter().any(|side| scenario.values.overlaid(&side.values).is_on(parameter))
            || scenario.lesson.iter().any(|step| step.set.is_on(parameter))
            || self.axes.iter().any(|axis| axis.binding.parameter == *parameter)
    }

    /// Why none of them reads what `binding` sets, if none does.
    fn why_unread(&self, binding: &ParameterBinding) -> Option<String> {
        let parameter = &binding.parameter;
        let has = |parameters: &[Parameter]| parameters.iter().any(|own| same_name(own.name, parameter.name));
        if has(self.scenario.model.parameters) {
            return None;
        }
        let reader = protocol::all().find(|protocol| has(protocol.parameters));
        let is_optimistic = self.protocols.iter().any(|protocol| protocol.is_optimistic());
        // A sequential run of such a model takes its grants from a parallel one, which reads them.
        let is_parallel = || self.scenario.setup(0).is_ok_and(|setup| setup.makes_requests());
        let why = if self.executor == Executor::Sequential && !is_parallel() && (reader.is_some() || has(SETTINGS)) {
            "`sequential` has no protocol and no settings"
        } else if let Some(reader) = reader.filter(|_| !has(SETTINGS)) {
            let is_read = self.protocols.iter().any(|protocol| has(protocol.parameters));
            return (!is_read).then(|| format!("it is for another protocol, such as `{}`", reader.name));
        } else if !is_optimistic && (has(&COSTS) || has(&FOR_ROLLBACK)) {
            if self.protocols.iter().any(|protocol| protocol.is_demonstration()) {
                "without synchronisation no state is saved and nothing rolls back"
            } else {
                "a conservative protocol saves no state and never rolls back"
            }
        } else if self.is_flat_out && has(&COSTS) && !self.may_be_on(&TUNE_CHECKPOINT) {
            "costs are ignored flat out; give --pace"
        } else if (*parameter == BALANCE || has(&FOR_BALANCING)) && !self.may_be_on(&PROCESSORS) {
            "each LP has a processor of its own; set `processors`"
        } else if has(&FOR_BALANCING) && !self.may_be_on(&BALANCE) {
            "no load is balanced; set `balance`"
        } else if *parameter == GVT_PERIOD && !self.may_be_on(&GVT) {
            "the reduction network has no period; set `gvt`"
        } else if *parameter == LIMIT_LEAD && !self.is_flat_out {
            "only workers that are flat out limit their lead"
        } else if *parameter == WAITS
            && !matches!(self.scenario.structure, Structure::Script(_))
            && self.scenario.model.name != false_chain::KIND.name
        {
            "only a `Script` has waits"
        } else {
            return None;
        };
        Some(why.to_owned())
    }
}

/// Why `study` takes no notice of the value that `scenario` has for `binding`, if it takes none.
fn why_replaced(binding: &ParameterBinding, scenario: &Scenario, study: &Study) -> Option<&'static str> {
    let sweep = &study.sweep;
    let value = binding.get(scenario);
    // A ready-made plot of finish times reaches as far as the scenario's value, and one of a single run is made at it.
    let may_reach = (study.measure == Measure::WallTime && sweep.y.is_none()) || sweep.x.values.len() == 1;
    let sets_reach = may_reach && sweep.x.values.last() == Some(&value);
    if sweep.x.binding == *binding && !sets_reach || sweep.y.as_ref().is_some_and(|y| y.binding == *binding) {
        Some("the sweep varies it")
    } else {
        (binding.get(&sweep.scenario) != value).then_some("the plot has its own value for it")
    }
}

/// A warning for each axis of `study` along which nothing can change.
pub fn axes(study: &Study) -> Vec<String> {
    let scenario = &study.sweep.scenario;
    let runs = Runs::new(scenario, Usage::Sweep(study));
    let check = |axis: &&Axis| {
        let varied = axis.binding.values(axis.values[0]);
        let is_overridden = scenario.sides.iter().all(|side| varied.without(&side.values).is_empty());
        let why = is_overridden.then(|| "each protocol's own `set` overrides it".to_owned());
        Some(warning(
            &format!("--vary {}", axis.binding.parameter.name),
            &why.or_else(|| runs.why_unread(&axis.binding))?,
        ))
    };
    runs.axes.iter().filter_map(check).collect()
}

impl Options {
    /// A warning for each of these options that changes nothing when `scenario` is used so.
    pub fn unused(&self, scenario: &Scenario, usage: Usage<'_>) -> Vec<String> {
        let runs = Runs::new(scenario, usage);
        let workers = ("--workers", self.workers.is_some());
        let pace = ("--pace", self.pace.is_some());
        let protocol = ("--protocol", self.protocol.is_some());
        let executor = ("--executor", self.executor.is_some());
        let mut found = match usage {
            Usage::Script => {
                let choices = [("--side", self.side.is_some()), ("--set", !self.set.is_empty())];
                let numbers = [("--seed", self.seed.is_some()), ("--end", self.end.is_some())];
                let flags = [&[protocol, executor, workers, pace][..], &choices, &numbers].concat();
                return warnings(&flags, "a script is drawn as it is written, without a run");
            }
            Usage::Handout => {
                let executor = ("--executor", self.executor.is_some() && scenario.executor != Executor::Exact);
                warnings(&[executor, workers, pace], "a handout's runs are made on `exact`")
            }
            Usage::Sweep(_) | Usage::Tournament => warnings(&[pace], "these runs are made on `exact`"),
            _ if runs.executor == Executor::Threads => Vec::new(),
            _ => warnings(&[workers, pace], "it is for --executor threads"),
        };
        if matches!(usage, Usage::Tournament) {
            found.extend(warnings(&[protocol], "a tournament ranks every protocol"));
        } else if runs.executor == Executor::Sequential {
            found.extend(warnings(&[protocol], "`sequential` has no protocol"));
        }
        let varies_end = runs.axes.iter().any(|axis| axis.binding.parameter == END);
        found.extend(warnings(&[("--end", self.end.is_some() && varies_end)], "the sweep varies it"));
        found.extend(self.idle_settings(&runs, usage));
        found
    }

    fn idle_settings(&self, runs: &Runs<'_>, usage: Usage<'_>) -> Vec<String> {
        let binding = |setting: &String| runs.scenario.binding(setting.split_once('=')?.0.trim()).ok();
        let bindings: Vec<ParameterBinding> = self.set.iter().filter_map(binding).collect();
        let check = |(index, binding): (usize, &ParameterBinding)| {
            let own = binding.values(binding.parameter.default);
            let replaces = |later: &ParameterBinding| own.without(&later.values(later.parameter.default)).is_empty();
            let why = if bindings[index + 1..].iter().any(replaces) {
                "a later --set replaces it".to_owned()
            } else if let Usage::Sweep(study) = usage
                && let Some(why) = why_replaced(binding, runs.scenario, study)
            {
                why.to_owned()
            } else {
                runs.why_unread(binding)?
            };
            Some(warning(&format!("--set {}", binding.parameter.name), &why))
        };
        let mut found: Vec<String> = bindings.iter().enumerate().filter_map(check).collect();
        let sets_end = bindings.iter().any(|binding| binding.parameter == END);
        found.extend(warnings(&[("--end", self.end.is_some() && sets_end)], "--set end replaces it"));
        found
    }
}

#[cfg(test)]
mod tests;
