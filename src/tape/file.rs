//! The trace file: a signature, a version, and then frames that each carry their own checksum.
//!
//! `docs/formats.md` gives the layout.

use super::Tape;
use crate::error::{Error, Result};
use crate::model::MAX_LPS;
use crate::trace::{Chunk, Log, upgrade_chunk};

pub const MAGIC: &[u8] = b"warpscope trace\n";
const VERSION: u32 = 2;

/// A frame's tag is one of these, or else the number of the run whose records it holds.
const HEADER: u8 = 254;
const END: u8 = 255;

const MOST_RUNS: usize = 8;
const MOST_PHASES: usize = 16;

fn checksum(tag: u8, payload: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(tag.into());
    hasher.update(payload);
    hasher.finalize().to_le_bytes()
}

pub fn encode(tape: &Tape) -> Vec<u8> {
    let mut bytes = [MAGIC, &VERSION.to_le_bytes()].concat();
    let mut frame = |tag: u8, payload: &[u8]| {
        for part in [&[tag][..], &(payload.len() as u32).to_le_bytes(), &checksum(tag, payload), payload] {
            bytes.extend_from_slice(part);
        }
    };
    frame(HEADER, &serde_json::to_vec(tape).expect("a header is plain data"));
    for (log, run) in tape.logs.iter().zip(0..) {
        log.chunks().iter().for_each(|chunk| frame(run, chunk.bytes()));
    }
    frame(END, &[]);
    bytes
}

/// Takes the next frame, if it is whole.
fn frame<'a>(rest: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let (&tag, after) = rest.split_first()?;
    let (length, after) = after.split_first_chunk()?;
    let (sum, after) = after.split_first_chunk::<4>()?;
    let (payload, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    (checksum(tag, payload) == *sum).then(|| *rest = after)?;
    Some((tag, payload))
}

/// Reads as much of a trace as is whole, with a warning if that is not all of it.
pub fn decode(bytes: &[u8]) -> Result<(Tape, Option<String>)> {
    let refuse = |why: &str| Error::Input(why.to_owned());
    let cut_short = || refuse("the trace is cut short or damaged before its first record");
    let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| refuse("this is not a warpscope trace"))?;
    let (version, mut rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
    let version = u32::from_le_bytes(*version);
    if version > VERSION {
        return Err(Error::Input(format!(
            "this trace is from a newer warpscope; this one reads up to version {VERSION}"
        )));
    }
    let Some((HEADER, header)) = frame(&mut rest) else { return Err(cut_short()) };
    let mut tape: Tape = serde_json::from_slice(header)
        .map_err(|error| Error::Input(format!("the trace's header is wrong: {error}")))?;
    let fits = |label: &super::Label| {
        label.cuts.len() < MOST_PHASES
            && label.outcome.as_ref().is_none_or(|outcome| outcome.lps.len() == tape.lps.len())
    };
    if !((1..=MOST_RUNS).contains(&tape.runs.len())
        && (1..=MAX_LPS).contains(&tape.lps.len())
        && tape.runs.iter().all(fits))
    {
        return Err(Error::Input(format!(
            "a trace must have 1 to {MOST_RUNS} runs of the same 1 to {MAX_LPS} LPs, in at most {MOST_PHASES} phases"
        )));
    }

    tape.logs = vec![Log::default(); tape.runs.len()];
    let mut latest_run = 0;
    while let Some((tag, payload)) = frame(&mut rest) {
        match tape.logs.get_mut(usize::from(tag)) {
            _ if tag == END => return Ok((tape, None)),
            Some(log) if version == 1 => log.push(upgrade_chunk(payload)),
            Some(log) => log.push(Chunk::from_bytes(payload)),
            None => break,
        }
        latest_run = usize::from(tag);
    }
    tape.runs[latest_run..].iter_mut().for_each(|label| label.outcome = None);
    let whole = crate::text::grouped((bytes.len() - rest.len()) as u64);
    Ok((tape, Some(format!("the trace is cut short or damaged after byte {whole}; what comes before is shown"))))
}
