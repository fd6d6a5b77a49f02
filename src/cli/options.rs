//! The options that every way of running a scenario shares.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::base::error::{Error, Result, same_name};
use crate::base::parameter::Parameter;
use crate::executor::Executor;
use crate::protocol::ProtocolSpec;
use crate::scenario::{END, PACE, Scenario, WORKERS};
use crate::source::{self, Opened};
use crate::timewarp::settings::PROCESSORS;

/// What a user may take for a parameter.
const FLAGS: [&str; 5] = ["protocol", "executor", "workers", "pace", "seed"];

#[derive(clap::Args)]
#[command(next_help_heading = "Scenario options")]
pub struct Options {
    /// Use this protocol alone; `warpscope list` names them
    #[arg(long, value_name = "NAME")]
    pub protocol: Option<String>,
    /// Use only the scenario's Nth protocol, with its own settings; with --protocol, only those settings
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub side: Option<String>,
    /// exact (simulated processors), threads (real ones) or sequential
    #[arg(long, value_name = "NAME")]
    pub executor: Option<String>,
    /// Worker threads [default: one per LP when paced, else one per core]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub workers: Option<String>,
    /// Milliseconds that a unit of cost lasts on threads; 0 runs flat out
    #[arg(long, value_name = "MS", allow_negative_numbers = true)]
    pub pace: Option<String>,
    /// The seed of all random numbers
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub seed: Option<u64>,
    /// The virtual time that GVT must reach
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub end: Option<String>,
    /// Set a parameter on every side; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
}

/// The value of a flag that is named as `parameter` is.
pub fn flag(text: &Option<String>, parameter: &Parameter) -> Result<Option<f64>> {
    text.as_ref()
        .map(|text| parameter.parse(text).map_err(|error| error.at(format_args!("--{}", parameter.name))))
        .transpose()
}

/// Reads the name of a file for records, which must not be a figure's.
pub fn records_path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match crate::figure::export::Format::of(&path) {
        Ok(_) => Err("that names a figure, which `warpscope export` makes; use .wstrace, .csv or .json"),
        Err(_) => Ok(path),
    })
}

impl Options {
    /// The scenario at `source`, as these options change it.
    pub fn scenario(&self, source: &Path) -> Result<Scenario> {
        let Opened { scenario, warning, .. } = self.open(source)?;
        super::warn(warning);
        if scenario.executor == Executor::Threads && scenario.values.get(&PROCESSORS) > 0.0 {
            super::warn(["`processors` and `balance` apply on `exact` only".to_owned()]);
        }
        Ok(scenario)
    }

    /// The same, with where it came from.
    pub fn open(&self, source: &Path) -> Result<Opened> {
        let opened = source::open(source)?;
        let mut scenario = self.apply(opened.scenario.clone())?;
        scenario.drop_stale_saved_runs(&opened.scenario).map_err(|error| error.at(source.display()))?;
        Ok(Opened { scenario, ..opened })
    }

    fn apply(&self, mut scenario: Scenario) -> Result<Scenario> {
        let side = flag(&self.side, &Parameter::integer("side", "", 1.0, (1.0, scenario.sides.len() as f64)))?;
        if let Some(side) = side {
            scenario.sides = vec![scenario.sides.swap_remove(side as usize - 1)];
        }
        if let Some(name) = &self.protocol {
            let protocol = ProtocolSpec::named(name).map_err(|error| error.at("--protocol"))?;
            scenario.sides.truncate(1);
            scenario.sides[0].switch_to(protocol);
        }
        if let Some(name) = &self.executor {
            scenario.executor = Executor::named(name).map_err(|error| error.at("--executor"))?;
        }
        scenario.workers = flag(&self.workers, &WORKERS)?.map(|workers| workers as usize).or(scenario.workers);
        scenario.pace = flag(&self.pace, &PACE)?.or(scenario.pace);
        scenario.end = flag(&self.end, &END)?.or(scenario.end);
        scenario.seed = self.seed.unwrap_or(scenario.seed);
        for setting in &self.set {
            let assigned = match setting.split_once('=') {
                Some((name, _)) if let Some(flag) = FLAGS.iter().find(|flag| same_name(flag, name.trim())) => {
                    Err(Error::Input(format!("that has a flag of its own, --{flag}")))
                }
                Some((name, value)) => scenario.assign(name.trim(), value),
                None => Err(Error::Input("write NAME=VALUE, such as q=0.5".to_owned())),
            };
            assigned.map_err(|error| error.at(format_args!("--set {setting}")))?;
        }
        Ok(scenario)
    }
}
