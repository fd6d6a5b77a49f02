//! `warpscope soak`: runs the random trials of `experiment/soak.rs`, and stops at the first that fails.

use super::{print, progress};
use crate::base::error::{Error, Result};
use crate::base::text::{count, grouped};
use crate::experiment::soak::{Trial, TrialResult};

#[derive(clap::Args)]
pub struct SoakArguments {
    /// How many runs to make
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    runs: u32,
    /// The number of the first run. Each number is always the same combination
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u32,
}

pub fn execute(&SoakArguments { runs, seed }: &SoakArguments) -> Result<()> {
    let progress = progress(runs as usize, "runs");
    let mut events = 0;
    let mut refused = 0;
    for number in (0..runs).map(|run| seed.wrapping_add(run)) {
        let trial = Trial::numbered(number)?;
        match trial.run() {
            Ok(TrialResult::Agreed(committed)) => events += committed,
            Ok(TrialResult::Refused) => refused += 1,
            Err(error) => {
                return Err(Error::Failure(format!(
                    "run {number}, {}: {error}\nTo try it again: warpscope soak --seed {number} --runs 1",
                    trial.description
                )));
            }
        }
        progress();
    }
    if refused == u64::from(runs) {
        return Err(Error::Failure(
            "nothing was checked, since no protocol took its model; ask for more runs".to_owned(),
        ));
    }
    let agreed = count(u64::from(runs) - refused, "run");
    let refusals = match refused {
        0 => String::new(),
        _ => format!(" In {} more the protocol refused the model.", grouped(refused)),
    };
    print(&format!("{agreed} committed the sequential result, {} in all.{refusals}", count(events, "event")))
}
