//! `warpscope import-ross`: converts a ROSS event trace, or draws ROSS's engine statistics.
//!
//! The files are read in `trace/ross`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::page::Page;
use super::{print, table, warn};
use crate::base::error::{Error, Result};
use crate::base::text::{count, grouped, number};
use crate::figure::Style;
use crate::figure::charts::ross_samples;
use crate::figure::export::Format;
use crate::trace::file::Origin;
use crate::trace::ross;
use crate::trace::ross::samples::{self, EngineCounts, Samples};

/// The table of ranks stops here; the JSON has them all.
const MOST_ROWS: usize = 16;

#[derive(clap::Args)]
pub struct ImportArguments {
    /// The trace of every execution, from ROSS's --event-trace=1, or the samples from its --engine-stats
    file: PathBuf,
    /// The trace of the same run from --event-trace=3; without it, the undone events are inferred
    #[arg(long, value_name = "FILE")]
    committed: Option<PathBuf>,
    /// What to write: for a trace .wstrace, .csv or .json, and for samples .svg, .png, .pdf or .tex
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    page: Page,
}

pub fn execute(arguments: &ImportArguments) -> Result<()> {
    if samples::is_samples(&arguments.file) && arguments.committed.is_none() {
        import_samples(arguments)
    } else {
        import_trace(arguments)
    }
}

fn import_trace(arguments: &ImportArguments) -> Result<()> {
    if let Some(output) = arguments.output.as_ref().filter(|output| Format::of(output).is_ok()) {
        let cause = "that names a figure, which `warpscope export` makes of a trace; use .wstrace, .csv or .json";
        return Err(Error::Input(cause.to_owned()).at(output.display()));
    }
    let is_styled = arguments.page.style(&arguments.file)? != Style::default();
    warn(is_styled.then(|| "the figure options change nothing here: they are for --engine-stats samples".to_owned()));
    let ross::Import { trace_file, warnings } = ross::open(&arguments.file, arguments.committed.as_deref())?;
    let lps = trace_file.lps.len();
    let is_inferred = trace_file.runs[0].origin == Origin::RossInferred;
    let totals = trace_file.runs[0].outcome.as_ref().map(|outcome| outcome.totals()).unwrap_or_default();
    arguments.output.as_ref().map(|output| trace_file.save(output)).transpose()?;
    warn(warnings);
    if arguments.json {
        let report = json!({
            "version": 1,
            "lp_count": lps,
            "events_executed": totals.events_executed,
            "events_rolled_back": totals.events_rolled_back,
            "events_committed": totals.events_committed,
            "inferred": is_inferred,
            "rollbacks_inferred": totals.rollbacks,
            "not_recorded": ["durations", "antimessages", "gvt", "ranks", "rollback_causes", "rollbacks"],
        });
        return print(&format!("{report:#}"));
    }
    let [executed, undone, committed] =
        [totals.events_executed, totals.events_rolled_back, totals.events_committed].map(grouped);
    let basis = match arguments.committed {
        None => "inferred; give --committed for ROSS's own count",
        Some(_) if is_inferred => "inferred",
        Some(_) => "exact, from the committed trace",
    };
    let lps = count(lps as u64, "LP");
    print(&format!(
        "{lps}: {executed} executed, {undone} rolled back and {committed} committed.\nThe undone events are {basis}.\n{}",
        ross::LIMITS
    ))
}

fn import_samples(arguments: &ImportArguments) -> Result<()> {
    let style = arguments.page.style(&arguments.file)?;
    let format = arguments.output.as_deref().map(ross_samples::format_of).transpose()?;
    let samples = Samples::open(&arguments.file)?;
    warn(samples.warning.clone());
    if let Some((output, format)) = arguments.output.as_ref().zip(format) {
        warn(ross_samples::artwork(&samples, &style, format)?.save(output)?);
    }
    let total = samples.total();
    let gvt = samples.gvt.last().map(|last| last.gvt);
    if arguments.json {
        let rank = |(rank, work): (&u32, &EngineCounts)| json!({ "rank": rank, "events_executed": work.executed, "events_rolled_back": work.undone, "rollbacks": work.rollbacks });
        let report = json!({
            "version": 1,
            "samples": samples.rounds,
            "seconds": samples.seconds,
            "gvt": gvt,
            "events_executed": total.executed,
            "events_rolled_back": total.undone,
            "rollbacks": total.rollbacks,
            "inferred": false,
            "ranks": samples.ranks.iter().map(rank).collect::<Value>(),
        });
        return print(&format!("{report:#}"));
    }
    let row = |name: String, work: &EngineCounts| {
        vec![name, grouped(work.executed), grouped(work.undone), work.rollbacks.map_or("–".to_owned(), grouped)]
    };
    let mut rows = vec![["rank", "executed", "undone", "rollbacks"].map(String::from).to_vec()];
    let ranks = samples.ranks.iter().filter(|_| samples.ranks.len() <= MOST_ROWS);
    rows.extend(ranks.map(|(rank, work)| row(rank.to_string(), work)));
    rows.push(row("all".to_owned(), &total));
    print(&format!(
        "{} of {}, over {} s{}.\n\n{}\nThese are ROSS's own counts, up to its last sample.",
        count(samples.rounds as u64, "sample"),
        count(samples.ranks.len() as u64, "rank"),
        number(samples.seconds),
        gvt.map(|gvt| format!(" and up to GVT {}", number(gvt))).unwrap_or_default(),
        table(&rows)
    ))
}
