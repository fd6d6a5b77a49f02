//! Draws a trial from its number: the settings, the changes, the stalls and the workers.

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};
use web_time::Duration;

use super::{Trial, workloads};
use crate::base::error::Result;
use crate::base::event::LpId;
use crate::base::parameter::{Parameter, Values};
use crate::base::random::{Purpose, Stream};
use crate::base::time::VirtualTime;
use crate::executor::{Change, Pool, Setup};
use crate::protocol;
use crate::record::Detail;
use crate::scenario::Scenario;
use crate::timewarp::process::{Act, Interference};
use crate::timewarp::settings::SETTINGS;

const VARIATIONS: &[(&str, &str)] = &[
    ("transit", "3"),
    ("jitter", "40"),
    ("latency", "5"),
    ("antimessage_cost", "0.5"),
    ("rollback_cost", "1"),
    ("preempt", "off"),
    ("lazy", "on"),
    ("memory", "3"),
    ("gvt", "naive"),
    ("gvt", "barrier"),
    ("gvt", "samadi"),
    ("gvt", "mattern"),
];

/// Only copies of the state can be checkpoints.
const CHECKPOINTS: &[(&str, &str)] = &[("checkpoint", "3"), ("tune_checkpoint", "on")];

/// A change's time and values are whole eighths of their ranges. That makes ties with events, and no lookahead so
/// short that null messages would take long.
const STEPS: u32 = 8;
/// The range of those times, for a model that runs until no events are left.
const USUAL_SPAN: f64 = 10.0;

impl Trial {
    /// The protocols take turns, and all else is drawn at random.
    pub fn numbered(number: u32) -> Result<Self> {
        let mut random = Stream::new(number.into(), Purpose::Model, 0);
        let protocol = protocol::all().nth(number as usize % protocol::all().count()).unwrap_or(protocol::MAIN[0]);
        let mut scenario = workloads::draw(protocol, &mut random)?;
        scenario.seed = number.into();
        scenario.sides.truncate(1);
        scenario.sides[0].protocol = protocol;
        let setup = scenario.setup(0)?;
        vary_settings(&mut scenario, &setup, &mut random)?;
        for _ in 0..number % 3 {
            let lp = setup.model.name(LpId(random.random_range(0..setup.model.lps() as u32)));
            let at = random.random_range(0.0..300.0);
            scenario.interference.push(Interference { lp, act: Act::Stall { at }, by: 60.0 });
        }
        let span = if setup.end == VirtualTime::NEVER { USUAL_SPAN } else { setup.end.get() };
        for set in new_values(&scenario, &mut random) {
            let from = VirtualTime::new(span * f64::from(random.random_range(1..STEPS)) / f64::from(STEPS));
            let mut changed = scenario.clone();
            changed.add_change(Change { from, set });
            // A model refuses some values in the light of its others.
            if changed.setup(0).is_ok() {
                scenario = changed;
            }
        }
        let live_changes = new_values(&scenario, &mut random);
        let workers = Some(random.random_range(1..=8));
        let pace = Duration::from_micros(if random.random_bool(0.25) && !is_wide(&setup) { 10 } else { 0 });
        let pool = Pool { workers, pace, start_paused: !live_changes.is_empty() };
        let detail = if random.random() { Detail::Summaries } else { Detail::Nothing };
        Ok(Self { scenario, live_changes, pool, detail, random })
    }
}

/// So many lanes are there to be taken in batches, which paced workers and GVT algorithms never do, and slowly.
fn is_wide(setup: &Setup) -> bool {
    setup.model.lps() > 1000
}

/// Draws a way of restoring that the model of `setup` allows, other settings, and the protocol's parameters.
fn vary_settings(scenario: &mut Scenario, setup: &Setup, random: &mut Stream) -> Result<()> {
    let reverse = if setup.model.why_irreversible().is_none() { "reverse" } else { "copy" };
    let restore = ["copy", "copy", "incremental", reverse].choose(random).copied().unwrap_or_default();
    scenario.assign("restore", restore)?;
    let variations = VARIATIONS.iter().chain(if restore == "copy" { CHECKPOINTS } else { &[] });
    let variations = variations.filter(|(name, _)| *name != "gvt" || !is_wide(setup));
    variations.filter(|_| random.random_bool(0.2)).try_for_each(|(name, value)| scenario.assign(name, value))?;
    for parameter in setup.protocol.parameters {
        let share = if random.random_bool(0.2) { 0.0 } else { random.random() };
        if random.random() {
            scenario.assign(parameter.name, &parameter.format(along_slider(parameter, share)))?;
        }
    }
    Ok(())
}

/// The values of a few changes, or more often of none. Each is for the model, the protocol, the settings or several.
fn new_values(scenario: &Scenario, random: &mut Stream) -> Vec<Values> {
    let count = if random.random_bool(0.3) { random.random_range(1..=3) } else { 0 };
    let draw = |_| {
        let mut set = Values::default();
        for parameters in [scenario.model.parameters, scenario.sides[0].protocol.parameters, SETTINGS] {
            let changeable = parameters.iter().filter(|parameter| parameter.is_changeable);
            if let Some(parameter) = changeable.choose(random).filter(|_| random.random_bool(0.7)) {
                let share = f64::from(random.random_range(0..=STEPS)) / f64::from(STEPS);
                set.set(parameter, along_slider(parameter, share));
            }
        }
        set
    };
    (0..count).map(draw).filter(|set| !set.is_empty()).collect()
}

/// The value that is `share` of the way along its slider.
fn along_slider(parameter: &Parameter, share: f64) -> f64 {
    let (least, greatest) = parameter.slider;
    let value = (least + share * (greatest - least)).min(greatest);
    if parameter.is_discrete() { value.round() } else { value }
}
