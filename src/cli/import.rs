//! `warpscope import-ross`.

use std::path::PathBuf;

use serde_json::json;

use super::options::records_path;
use super::{print, warn};
use crate::error::Result;
use crate::tape::ross;
use crate::text::{count, grouped};

#[derive(clap::Args)]
pub struct Arguments {
    /// The trace of every execution, from ROSS's --event-trace=1
    full: PathBuf,
    /// The trace of the same run from --event-trace=3; without it, the undone events are inferred
    #[arg(long, value_name = "FILE")]
    committed: Option<PathBuf>,
    /// The trace file to write, or a .csv or .json file
    #[arg(short, long, value_name = "FILE", value_parser = records_path())]
    output: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let ross::Import { tape, warnings } = ross::open(&arguments.full, arguments.committed.as_deref())?;
    let (lps, is_inferred) = (tape.lps.len(), arguments.committed.is_none());
    let totals = tape.runs[0].outcome.as_ref().map(|outcome| outcome.totals()).unwrap_or_default();
    tape.save(&arguments.output)?;
    warn(warnings);
    if arguments.json {
        let report = json!({
            "version": 1,
            "lp_count": lps,
            "events_executed": totals.events_executed,
            "events_rolled_back": totals.events_rolled_back,
            "events_committed": totals.events_committed,
            "inferred": is_inferred,
            "not_recorded": ["durations", "antimessages", "gvt", "ranks", "rollback_causes"],
        });
        return print(&format!("{report:#}"));
    }
    let [executed, undone, committed] =
        [totals.events_executed, totals.events_rolled_back, totals.events_committed].map(grouped);
    let basis =
        if is_inferred { "inferred; give --committed for the exact ones" } else { "exact, from the committed trace" };
    let lps = count(lps as u64, "LP");
    print(&format!(
        "{lps}: {executed} executed, {undone} rolled back and {committed} committed.\nThe undone events are {basis}.\n{}",
        ross::LIMITS
    ))
}
