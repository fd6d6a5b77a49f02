//! `warpscope soak`: runs the random trials of `experiment/soak/`, and stops at the first that fails.

use rayon::prelude::*;

use super::{pool_of, print, progress};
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

/// A trial is paused or asleep for much of its time, so several share a core.
const TRIALS_PER_CORE: usize = 2;

/// What some trials came to.
#[derive(Default)]
struct Tally {
    events: u64,
    changes: u64,
    refused: u64,
}

impl Tally {
    /// Runs the trial that has this `number`.
    fn of(number: u32) -> Result<Self> {
        let mut trial = Trial::numbered(number)?;
        match trial.run() {
            Ok(TrialResult::Agreed { events, live_changes }) => Ok(Self { events, changes: live_changes, refused: 0 }),
            Ok(TrialResult::Refused) => Ok(Self { refused: 1, ..Self::default() }),
            Err(error) => Err(Error::Failure(format!(
                "run {number}, {trial}: {error}\nTo try it again: warpscope soak --seed {number} --runs 1"
            ))),
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            events: self.events + other.events,
            changes: self.changes + other.changes,
            refused: self.refused + other.refused,
        }
    }
}

pub fn execute(&SoakArguments { runs, seed }: &SoakArguments) -> Result<()> {
    let progress = progress(runs as usize, "runs");
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let tallies = (0..runs).into_par_iter().map(|run| Tally::of(seed.wrapping_add(run)).inspect(|_| progress()));
    let Tally { events, changes, refused } = pool_of(TRIALS_PER_CORE * cores)?
        .install(|| tallies.try_reduce(Tally::default, |some, others| Ok(some.plus(others))))?;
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
    let events = count(events, "event");
    let changes = count(changes, "change");
    print(&format!(
        "{agreed} committed the sequential result, {events} in all, and took {changes} while running.{refusals}"
    ))
}
