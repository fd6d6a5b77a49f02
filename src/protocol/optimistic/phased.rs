//! Parallelism in time: an LP's phases run side by side, each from a guess at its first state.

use crate::base::error::{Error, Result};
use crate::base::parameter::Parameter;
use crate::base::time::VirtualTime;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::timewarp::Phases;
use crate::timewarp::hooks::Situation;

const PHASES: Parameter = Parameter::integer("phases", "Phases per LP", 2.0, (1.0, 16.0)).slider(1.0, 6.0);
const REGION: Parameter = Parameter::integer("region", "LPs per region", 2.0, (1.0, 1e5)).slider(1.0, 8.0);

pub static PHASE_DECOMPOSITION: ProtocolSpec = ProtocolSpec {
    name: "phase-decomposition",
    title: "Phase decomposition",
    family: Family::SuperCritical,
    rule: "Cut each LP's virtual time into phases with a processor each. A phase starts from a guessed state, and is \
           redone only if the phase before ends in another.",
    choices: "phases are equally long, the guess is the \
           LP's first state with no timer set, and Time Warp handles the messages.",
    source: "Lin and Lazowska 1991",
    parameters: &[PHASES],
    plan: |situation| cut(situation, 1),
    ..ProtocolSpec::UNLIMITED
};

pub static SPACE_TIME: ProtocolSpec = ProtocolSpec {
    name: "space-time",
    title: "Space-time",
    family: Family::SuperCritical,
    rule: "Phase decomposition in which a processor takes a region: one phase of several LPs.",
    choices: "a region's \
           LPs are neighbours in the model's order, and it executes its lowest timestamp first.",
    source: "Chandy and Sherman 1989",
    parameters: &[PHASES, REGION],
    plan: |situation| cut(situation, situation.values.whole(&REGION) as usize),
    ..ProtocolSpec::UNLIMITED
};

fn cut(situation: &Situation<'_>, region: usize) -> Result<Plan> {
    let last_start = situation.system.last_start_time().filter(|_| situation.last_time() == VirtualTime::NEVER);
    match last_start.map_or(situation.last_time(), VirtualTime::new) {
        VirtualTime::NEVER => Err(Error::Input("it has no end time to cut into phases; set `end`".to_owned())),
        last => {
            let first = situation.first_time().min(last).get();
            let phases = Phases::even(situation.values.whole(&PHASES), last.get() - first);
            let mut cuts: Vec<_> = phases.cuts().iter().map(|cut| VirtualTime::new(first + cut.get())).collect();
            cuts.dedup();
            Ok(Plan { phases: Phases::at(cuts), region, ..Plan::default() })
        }
    }
}
