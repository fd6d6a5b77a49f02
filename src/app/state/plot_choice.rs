//! What the theory view plots. It is part of the state because a bookmark saves it.

use crate::base::error::Result;
use crate::base::parameter::{Kind, Parameter};
use crate::experiment::studies::{ReadyMade, Study, main_measure};
use crate::measure::Measure;
use crate::scenario::{END, Scenario};
use crate::timewarp::settings::SETTINGS;

/// Which plot the user has asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct PlotChoice {
    /// Without one, `x` and perhaps `y` are swept.
    pub ready_made: Option<&'static str>,
    pub x: &'static str,
    pub y: Option<&'static str>,
    /// Without one, the scenario's main measure.
    pub measure: Option<Measure>,
    /// The side whose run is drawn under the plot.
    pub side: usize,
}

impl PlotChoice {
    pub fn first_for(scenario: &Scenario) -> Self {
        Self {
            ready_made: None,
            x: sweepable(scenario).first().map_or(END.name, |parameter| parameter.name),
            y: None,
            measure: None,
            side: 0,
        }
    }

    /// The ready-made plot or the parameters, as a bookmark names them.
    pub fn names(&self) -> Vec<String> {
        match self.ready_made {
            Some(name) => vec![name.to_owned()],
            None => [self.x].into_iter().chain(self.y).map(str::to_owned).collect(),
        }
    }

    /// A ready-made plot has its own.
    pub fn chosen_measure(&self) -> Option<Measure> {
        self.measure.filter(|_| self.ready_made.is_none())
    }

    /// Takes the choice from a bookmark.
    pub fn restore(&mut self, scenario: &Scenario, plot: &[String], measure: Option<Measure>) {
        let binding = |index: usize| Some(scenario.binding(plot.get(index)?).ok()?.parameter.name);
        self.ready_made = ReadyMade::of(&scenario.name).map(|ready| ready.name).find(|name| plot == [*name]);
        self.x = binding(0).unwrap_or(self.x);
        self.y = binding(1);
        self.measure = measure.filter(|measure| *measure != main_measure(scenario));
    }

    pub fn study(&self, scenario: &Scenario) -> Result<Study> {
        Study::named(scenario, &self.names(), self.chosen_measure())
    }
}

/// The parameters that are numbers, the scenario's own sliders first.
pub fn sweepable(scenario: &Scenario) -> Vec<Parameter> {
    let others =
        ["a"].into_iter().chain(scenario.model.parameters.iter().chain(SETTINGS).map(|parameter| parameter.name));
    let mut found: Vec<Parameter> = Vec::new();
    for binding in scenario.featured_bindings().into_iter().chain(others.filter_map(|name| scenario.binding(name).ok()))
    {
        let parameter = binding.parameter;
        if !matches!(parameter.kind, Kind::Choice(_)) && found.iter().all(|known| known.name != parameter.name) {
            found.push(parameter);
        }
    }
    found
}
