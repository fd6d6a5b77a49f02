//! What ROSS, the MPI Time Warp engine, writes: event traces here, and engine statistics in [`samples`].
//!
//! A trace has each execution's LPs and timestamps, and a coarse real time. `fates` finds which were
//! undone, `schedule` gives each a step and a cause, and `order` writes them as our own records.

mod fates;
mod order;
pub mod samples;
mod schedule;
#[cfg(test)]
pub mod tests;

use std::collections::BTreeSet;
use std::path::Path;

use super::file::{Origin, RunHeader, TraceFile};
use crate::base::error::{Error, Result};
use crate::base::job::{self, Progress};
use crate::base::text::{count, grouped};
use crate::base::{IS_BROWSER, files};
use crate::model::MAX_LPS;

/// What a viewer must be told.
pub const LIMITS: &str = "ROSS records no durations, antimessages, GVT, ranks or rollbacks in an event trace. \
    Each execution is drawn one step long, in an order that agrees with the trace, and the rollbacks are inferred.";
/// Why an imported run has no critical path and no plot of clocks.
pub const NO_TIMING: &str =
    "A ROSS trace has no durations, so it gives no critical path, and no skew between the LPs' clocks.";

const HEADER_BYTES: usize = 24;
const MOST_MIB: u64 = 512;
/// As many as the window's usual memory budget holds.
const MOST_EXECUTIONS: usize = if IS_BROWSER { 2_000_000 } else { 4_000_000 };
const EMPTY: &str = "it is empty. ROSS writes nothing for --event-trace=2 or 3 unless the run is optimistic \
    (--synch=3); a sequential run's --event-trace=1 serves as the committed trace";

/// Where an event runs. Timestamps are kept as their bits, so that they can be hashed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct LpAndTime {
    lp: u32,
    time: u32,
}

/// All that ROSS says of a message. Two messages may have the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct MessageKey {
    sent: LpAndTime,
    received: LpAndTime,
}

/// The whole records of one file.
struct Parsed {
    executions: Vec<RossExecution>,
    warning: Option<String>,
}

/// One record of an event trace.
#[derive(Clone, Copy)]
struct RossExecution {
    key: MessageKey,
    real_time: f32,
    is_undone: bool,
}

impl RossExecution {
    fn lp(&self) -> u32 {
        self.key.received.lp
    }

    fn time(&self) -> f32 {
        f32::from_bits(self.key.received.time)
    }

    fn sent(&self) -> f32 {
        f32::from_bits(self.key.sent.time)
    }

    fn place(&self) -> LpAndTime {
        self.key.received
    }

    /// An event's cause ran on its source, at its time of sending.
    fn cause_place(&self) -> LpAndTime {
        self.key.sent
    }
}

/// A ROSS trace as a run of our own, and what its reader should know.
pub struct Import {
    pub trace_file: TraceFile,
    pub warnings: Vec<String>,
}

/// Reads the file that `--event-trace=1` wrote, and if there is one, the file from `--event-trace=3`.
pub fn open(full: &Path, committed: Option<&Path>) -> Result<Import> {
    job::wait(open_with(full, committed, &Progress::default()))
}

/// The same, as part of a job.
pub async fn open_with(full: &Path, committed: Option<&Path>, progress: &Progress) -> Result<Import> {
    let mut warnings = Vec::new();
    let mut read = |path: &Path| {
        if samples::is_samples(path) {
            let cause = "it holds --engine-stats samples, which are imported alone, and not an event trace";
            return Err(Error::Input(cause.to_owned()).at(path.display()));
        }
        let parsed = files::read(path, MOST_MIB, "a ROSS trace").and_then(|bytes| parse(&bytes));
        let Parsed { executions, warning } = parsed.map_err(|error| error.at(path.display()))?;
        warnings.extend(warning.map(|warning| format!("{}: {warning}", path.display())));
        Ok(executions)
    };
    let executions = read(full)?;
    progress.checkpoint().await?;
    let kept = committed.map(&mut read).transpose()?;
    progress.checkpoint().await?;
    let name = full.file_stem().unwrap_or_default().to_string_lossy();
    let mut import = convert(&name, executions, kept, progress)
        .await
        .map_err(|error| error.at(committed.unwrap_or(full).display()))?;
    import.warnings.splice(..0, warnings);
    Ok(import)
}

#[cfg(test)]
pub fn from_bytes(full: &[u8], committed: Option<&[u8]>) -> Result<Import> {
    let executions = parse(full)?.executions;
    let committed = committed.map(parse).transpose()?.map(|parsed| parsed.executions);
    job::wait(convert("test", executions, committed, &Progress::default()))
}

/// ROSS writes in its machine's byte order, and does not say which that is.
fn parse(bytes: &[u8]) -> Result<Parsed> {
    if bytes.is_empty() {
        return Err(Error::Input(EMPTY.to_owned()));
    }
    let parsed = match [u32::from_le_bytes, u32::from_be_bytes].map(|word| parse_as(bytes, word)) {
        [Ok(little), Ok(big)] if big.executions.len() > little.executions.len() => big,
        [Err(_), Ok(big)] => big,
        [little, _] => little?,
    };
    if parsed.executions.len() > MOST_EXECUTIONS {
        return Err(Error::Input(format!(
            "it has over {} executions, the most that fit in memory; trace a shorter run, or import its --engine-stats samples",
            grouped(MOST_EXECUTIONS as u64)
        )));
    }
    Ok(parsed)
}

/// Stops one execution past the limit.
fn parse_as(bytes: &[u8], word: fn([u8; 4]) -> u32) -> Result<Parsed> {
    let mut executions = Vec::with_capacity((bytes.len() / HEADER_BYTES).min(MOST_EXECUTIONS + 1));
    let mut rest = bytes;
    while let Some((header, after)) =
        rest.split_first_chunk::<HEADER_BYTES>().filter(|_| executions.len() <= MOST_EXECUTIONS)
    {
        let [from, to, sent, received, real_time, length] =
            std::array::from_fn(|index| word(header.as_chunks().0[index]));
        let times = [sent, received, real_time].map(f32::from_bits);
        // Bytes in the wrong order, and text, mostly make numbers that no simulation has.
        let is_plausible = |time: &f32| *time == 0.0 || (1e-20..1e20).contains(time);
        if !(times.iter().all(is_plausible) && times[0] <= times[1]) {
            let record = executions.len() + 1;
            let byte = bytes.len() - rest.len();
            return Err(Error::Input(format!(
                "record {record}, at byte {byte}, has impossible times; this is not an event trace from ROSS 7 or later"
            )));
        }
        let Some(after) = after.get(length as usize..) else { break };
        let key =
            MessageKey { sent: LpAndTime { lp: from, time: sent }, received: LpAndTime { lp: to, time: received } };
        executions.push(RossExecution { key, real_time: times[2], is_undone: false });
        rest = after;
    }
    if executions.is_empty() {
        return Err(Error::Input("it has no whole record; this is not an event trace from ROSS 7 or later".to_owned()));
    }
    let warning = format!("the last {} are not a whole record, and are left out", count(rest.len() as u64, "byte"));
    Ok(Parsed { executions, warning: (!rest.is_empty()).then_some(warning) })
}

async fn convert(
    name: &str,
    mut executions: Vec<RossExecution>,
    committed: Option<Vec<RossExecution>>,
    progress: &Progress,
) -> Result<Import> {
    let mut lps = BTreeSet::new();
    progress.each(&executions, |execution| _ = lps.insert(execution.lp())).await?;
    let lps: Vec<u32> = lps.into_iter().collect();
    if lps.len() > MAX_LPS {
        return Err(Error::Input(format!(
            "it has {} LPs, and {} is the most",
            grouped(lps.len() as u64),
            grouped(MAX_LPS as u64)
        )));
    }
    let lanes = fates::by_lane(&executions, &lps);
    let mut warnings = fates::warnings(&executions, &lanes, progress).await?;
    fates::infer(&mut executions, &lanes, progress).await?;
    let mut origin = Origin::RossInferred;
    if let Some(committed) = committed {
        match fates::subtract(&mut executions, &lanes, &committed, progress).await? {
            Some(doubt) => warnings.push(doubt),
            None => origin = Origin::Ross,
        }
    }
    let slots = schedule::schedule(&executions, &lanes, &progress.part(0, 2)).await?;
    let (log, outcome) = order::records(&executions, &lps, &slots, &progress.part(1, 2)).await?;
    let title = if origin == Origin::Ross { "ROSS" } else { "ROSS, undone events inferred" }.to_owned();
    let header =
        RunHeader { title, origin, protocol: "time-warp".to_owned(), outcome: Some(outcome), ..RunHeader::default() };
    let lps = lps.iter().map(|lp| format!("LP{lp}")).collect();
    let name = name.to_owned();
    let summary = "Imported from ROSS".to_owned();
    Ok(Import {
        trace_file: TraceFile {
            title: name.clone(),
            name,
            summary,
            scenario: None,
            view: None,
            lps,
            runs: vec![header],
            logs: vec![log],
        },
        warnings,
    })
}
