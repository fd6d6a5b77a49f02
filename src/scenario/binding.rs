//! What a name in `--set`, a slider or a sweep stands for: one parameter, or several that move together.

use super::Scenario;
use crate::base::error::{Result, same_name};
use crate::base::parameter::{Parameter, Values, resolve, twin};
use crate::executor::MOST_WORKERS;
use crate::model::Structure;
use crate::model::builtin::two_processors::LAMBDA;

pub const END: Parameter = Parameter::real("end", "Virtual time to reach", 10.0, (0.0, 1e12)).slider(1.0, 100.0);
pub const WORKERS: Parameter = Parameter::integer("workers", "Worker threads", 2.0, (1.0, MOST_WORKERS as f64));
pub const PACE: Parameter = Parameter::real("pace", "Milliseconds per unit of cost", 0.0, (0.0, 1e6));
const BALANCE: Parameter =
    Parameter::real("a", "Load balance λ₁/(λ₁ + λ₂)", 0.5, (0.001, 0.999)).symbol("a").slider(0.05, 0.95).changeable();

/// A name that a user can set. `q`, for example, sets both `q1` and `q2`.
#[derive(Clone, Debug, PartialEq)]
pub struct ParameterBinding {
    /// Its name, range and label.
    pub parameter: Parameter,
    /// The parameters that it sets.
    targets: Vec<Parameter>,
}

impl Scenario {
    /// What `name` stands for in this scenario.
    pub fn binding(&self, name: &str) -> Result<ParameterBinding> {
        let mut declared = self.declared();
        declared.extend(self.model.parameters.contains(&LAMBDA[0]).then_some(BALANCE));
        declared.push(END);
        let targets = resolve(name, &declared)?;
        let mut parameter = targets[0];
        if targets.len() > 1 {
            parameter.name = parameter.name.trim_end_matches('1');
            parameter.symbol = parameter.symbol.trim_end_matches('₁');
        }
        Ok(ParameterBinding { parameter, targets: if parameter == BALANCE { LAMBDA.to_vec() } else { targets } })
    }

    /// Sets what `name` stands for, on every side, to the value that `text` spells.
    pub fn assign(&mut self, name: &str, text: &str) -> Result<()> {
        let binding = self.binding(name)?;
        binding.set_shared(self, binding.parameter.parse(text)?);
        for side in &mut self.sides {
            binding.targets.iter().for_each(|target| side.values.unset(target));
        }
        Ok(())
    }

    /// The bindings to put in front of the user: the scenario's choice, or else the model's parameters.
    pub fn featured_bindings(&self) -> Vec<ParameterBinding> {
        let own = self.model.parameters;
        let is_second =
            |second: &Parameter| own.iter().any(|first| twin(first, own).is_some_and(|(_, twin)| twin == *second));
        let stems = own.iter().filter(|parameter| !is_second(parameter));
        let mut names: Vec<&str> = self.sliders.iter().map(String::as_str).collect();
        if names.is_empty() {
            names.extend(stems.map(|parameter| twin(parameter, own).map_or(parameter.name, |(stem, _)| stem)));
        }
        for parameter in self.sides.iter().flat_map(|side| side.protocol.parameters) {
            if !names.iter().any(|name| same_name(name, parameter.name)) {
                names.push(parameter.name);
            }
        }
        names.into_iter().filter_map(|name| self.binding(name).ok()).collect()
    }
}

impl ParameterBinding {
    /// The bindings for LP 1 and LP 2, if this one sets both.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let half = |index: usize| Self { parameter: self.targets[index], targets: vec![self.targets[index]] };
        (self.targets.len() == 2 && self.parameter != BALANCE).then(|| [half(0), half(1)])
    }

    /// Its value where no side overrides it; for both LPs' parameter, LP 1's.
    pub fn get(&self, scenario: &Scenario) -> f64 {
        if self.parameter == BALANCE {
            let [first, second] = scenario.values.pair(&LAMBDA);
            first / (first + second)
        } else if self.parameter == END {
            // A slider asks in every frame. What a user has written is slow to build, and has no end of its own.
            let is_written = matches!(scenario.structure, Structure::Script(_) | Structure::Rules(_));
            let usual = || if is_written { None } else { scenario.setup(0).ok()?.model.end() };
            scenario.end.or_else(usual).unwrap_or(END.slider.1)
        } else {
            scenario.values.get(&self.targets[0])
        }
    }

    /// The parameters' values when it is at `value`.
    pub fn values(&self, value: f64) -> Values {
        let mut values = Values::default();
        if self.parameter == BALANCE {
            values.set(&LAMBDA[0], 2.0 * value);
            values.set(&LAMBDA[1], 2.0 * (1.0 - value));
        } else {
            self.targets.iter().for_each(|target| values.set(target, value));
        }
        values
    }

    /// Sets a valid value, and leaves a side that overrides it as it is.
    pub fn set_shared(&self, scenario: &mut Scenario, value: f64) {
        if self.parameter == END {
            scenario.end = Some(value);
        } else {
            scenario.values = scenario.values.overlaid(&self.values(value));
        }
    }
}
