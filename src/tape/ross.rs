//! Event traces from ROSS, the MPI Time Warp engine.
//!
//! ROSS records each execution's LPs and timestamps, and a coarse real time. From those come the
//! causes and the undone events. Every execution is drawn one step long, as early as its LP, its
//! cause and the real times allow.

mod order;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::{Label, Origin, Tape};
use crate::error::{Error, Result};
use crate::files;
use crate::model::MAX_LPS;
use crate::text::{count, grouped};

/// What a viewer must be told.
pub const LIMITS: &str = "ROSS records no durations, antimessages, GVT, ranks or causes of rollbacks. \
    Each execution is drawn one step long, in an order that agrees with the trace.";

const HEADER_BYTES: usize = 24;
const MOST_MIB: u64 = 512;

/// The source, the destination, and the bits of the times of sending and receiving.
type Key = [u32; 4];

#[derive(Clone, Copy)]
struct Execution {
    key: Key,
    real_time: f32,
    is_undone: bool,
}

impl Execution {
    fn lp(&self) -> u32 {
        self.key[1]
    }

    fn time(&self) -> f32 {
        f32::from_bits(self.key[3])
    }
}

/// A ROSS trace as a run of our own, and what its reader should know.
pub struct Import {
    pub tape: Tape,
    pub warnings: Vec<String>,
}

/// Reads the file that `--event-trace=1` wrote, and if there is one, the file from `--event-trace=3`.
pub fn open(full: &Path, committed: Option<&Path>) -> Result<Import> {
    let mut warnings = Vec::new();
    let mut read = |path: &Path| {
        let parsed = files::read(path, MOST_MIB, "a ROSS trace").and_then(|bytes| parse(&bytes));
        let (executions, warning) = parsed.map_err(|error| error.at(path.display()))?;
        warnings.extend(warning.map(|warning| format!("{}: {warning}", path.display())));
        Ok(executions)
    };
    let (executions, kept) = (read(full)?, committed.map(&mut read).transpose()?);
    let name = full.file_stem().unwrap_or_default().to_string_lossy();
    let mut import = convert(&name, executions, kept).map_err(|error| error.at(committed.unwrap_or(full).display()))?;
    import.warnings.splice(..0, warnings);
    Ok(import)
}

#[cfg(test)]
pub fn from_bytes(full: &[u8], committed: Option<&[u8]>) -> Result<Import> {
    convert("test", parse(full)?.0, committed.map(|bytes| Ok(parse(bytes)?.0)).transpose()?)
}

/// ROSS writes in its machine's byte order, and does not say which that is.
fn parse(bytes: &[u8]) -> Result<(Vec<Execution>, Option<String>)> {
    match [u32::from_le_bytes, u32::from_be_bytes].map(|word| parse_as(bytes, word)) {
        [Ok(little), Ok(big)] if big.0.len() > little.0.len() => Ok(big),
        [Err(_), Ok(big)] => Ok(big),
        [little, _] => little,
    }
}

fn parse_as(bytes: &[u8], word: fn([u8; 4]) -> u32) -> Result<(Vec<Execution>, Option<String>)> {
    let (mut executions, mut rest) = (Vec::new(), bytes);
    while let Some((header, after)) = rest.split_first_chunk::<HEADER_BYTES>() {
        let [from, to, sent, received, real_time, length] =
            std::array::from_fn(|index| word(header.as_chunks().0[index]));
        let times = [sent, received, real_time].map(f32::from_bits);
        // Bytes in the wrong order, and text, mostly make numbers that no simulation has.
        let is_plausible = |time: &f32| *time == 0.0 || (1e-20..1e20).contains(time);
        if !(times.iter().all(is_plausible) && times[0] <= times[1]) {
            let (record, byte) = (executions.len() + 1, bytes.len() - rest.len());
            return Err(Error::Input(format!(
                "record {record}, at byte {byte}, has impossible times; this is not an event trace from ROSS 7 or later"
            )));
        }
        let Some(after) = after.get(length as usize..) else { break };
        executions.push(Execution { key: [from, to, sent, received], real_time: times[2], is_undone: false });
        rest = after;
    }
    if executions.is_empty() {
        return Err(Error::Input("it has no whole record; this is not an event trace from ROSS 7 or later".to_owned()));
    }
    let warning = format!("the last {} are not a whole record, and are left out", count(rest.len() as u64, "byte"));
    Ok((executions, (!rest.is_empty()).then_some(warning)))
}

fn convert(name: &str, mut executions: Vec<Execution>, committed: Option<Vec<Execution>>) -> Result<Import> {
    let lps: Vec<u32> = executions.iter().map(Execution::lp).collect::<BTreeSet<_>>().into_iter().collect();
    if lps.len() > MAX_LPS {
        return Err(Error::Input(format!(
            "it has {} LPs, and {} is the most",
            grouped(lps.len() as u64),
            grouped(MAX_LPS as u64)
        )));
    }
    let mut warnings = Vec::new();
    let origin = match committed {
        Some(committed) => {
            warnings.extend(subtract(&mut executions, &committed)?);
            Origin::Ross
        }
        None => {
            infer(&mut executions);
            Origin::RossInferred
        }
    };
    let (log, outcome) = order::records(&executions, &lps);
    let title = if origin == Origin::Ross { "ROSS" } else { "ROSS, undone events inferred" }.to_owned();
    let label = Label { title, origin, protocol: "time-warp".to_owned(), outcome: Some(outcome), ..Label::default() };
    let lps = lps.iter().map(|lp| format!("LP{lp}")).collect();
    let (name, summary) = (name.to_owned(), "Imported from ROSS".to_owned());
    Ok(Import {
        tape: Tape { title: name.clone(), name, summary, scenario: None, lps, runs: vec![label], logs: vec![log] },
        warnings,
    })
}

/// Full minus committed, as multisets. Of equal executions, the last are the ones that stood.
fn subtract(executions: &mut [Execution], committed: &[Execution]) -> Result<Option<String>> {
    let mut unmatched: HashMap<Key, u64> = HashMap::new();
    committed.iter().for_each(|execution| *unmatched.entry(execution.key).or_default() += 1);
    for execution in executions.iter_mut().rev() {
        match unmatched.get_mut(&execution.key) {
            Some(left @ 1..) => *left -= 1,
            _ => execution.is_undone = true,
        }
    }
    let missing: u64 = unmatched.values().sum();
    let words = format!(
        "{} of its {} committed events are not in the full trace",
        grouped(missing),
        grouped(committed.len() as u64)
    );
    if 2 * missing > committed.len() as u64 {
        return Err(Error::Input(format!("{words}; the two must come from runs with the same model and seed")));
    }
    Ok((missing > 0)
        .then(|| format!("{words}: the files may be swapped, or ROSS dropped records when its buffer was full")))
}

/// An LP has rolled back when its time goes back, or when a record repeats exactly.
fn infer(executions: &mut [Execution]) {
    let mut standing: HashMap<u32, Vec<usize>> = HashMap::new();
    // Where on its LP's stack each standing execution is.
    let mut depths: HashMap<Key, usize> = HashMap::new();
    for index in 0..executions.len() {
        let next = executions[index];
        let stack = standing.entry(next.lp()).or_default();
        let not_later = stack.partition_point(|&earlier| executions[earlier].time() <= next.time());
        for undone in stack.drain(depths.get(&next.key).map_or(not_later, |repeated| not_later.min(*repeated))..) {
            executions[undone].is_undone = true;
            depths.remove(&executions[undone].key);
        }
        depths.insert(next.key, stack.len());
        stack.push(index);
    }
}
