//! Damage to a trace that would not panic, and so escapes the fuzzer, but must not pass for a sound run.

use serde_json::{Value, json};

use super::parsers::{check_replay, file, saved, with_checksums};
use crate::base::error::Result;
use crate::recording::Recording;
use crate::source::{self, Opened};
use crate::trace::file::TraceFile;

/// Where the first frame starts, and the length of a frame's tag, length and checksum.
const FIRST_FRAME: usize = 20;
const FRAME_HEAD: usize = 9;

fn open(trace: &[u8]) -> Result<Opened> {
    source::open(file(trace).path())
}

fn header_length(trace: &[u8]) -> usize {
    u32::from_le_bytes(*trace[FIRST_FRAME + 1..].first_chunk().unwrap()) as usize
}

fn with_header(change: impl FnOnce(&mut Value)) -> Result<Opened> {
    let mut trace = saved("trace-v2.wstrace");
    let place = FIRST_FRAME + FRAME_HEAD..FIRST_FRAME + FRAME_HEAD + header_length(&trace);
    let mut header = serde_json::from_slice(&trace[place.clone()]).unwrap();
    change(&mut header);
    let header = serde_json::to_vec(&header).unwrap();
    trace[FIRST_FRAME + 1..][..4].copy_from_slice(&(header.len() as u32).to_le_bytes());
    trace.splice(place, header);
    open(&with_checksums(&trace))
}

#[test]
fn a_header_must_agree_with_itself() {
    assert!(with_header(|_| {}).unwrap().scenario.has_model());
    assert!(with_header(|header| header["runs"] = json!([])).is_err());
    assert!(with_header(|header| header["runs"][0]["cuts"] = (1..=16).collect()).is_err());
    assert!(with_header(|header| header["lps"].as_array_mut().unwrap().push("Extra".into())).is_err());
}

#[test]
fn a_finished_run_of_a_scenario_that_never_ends_is_refused() {
    let scenario = crate::executor::tests::scenario("phold", "end=4");
    let run = Recording::complete(&scenario, 0, Default::default()).unwrap();
    let mut file = TraceFile::new(&scenario, vec![run.saved_run().unwrap()]).unwrap();
    file.runs[0].end = None;
    let error = Recording::complete(&file.into_scenario().unwrap(), 0, Default::default()).err().unwrap();
    assert!(error.to_string().contains("far longer than its records"), "{error}");
}

#[test]
fn a_scenario_that_cannot_have_made_the_runs_is_not_their_model() {
    assert!(!with_header(|header| header["lps"][0] = "Renamed".into()).unwrap().scenario.has_model());
    let many_runs = with_header(|header| header["runs"] = vec![header["runs"][0].clone(); 8].into());
    assert!(!many_runs.unwrap().scenario.has_model());
}

#[test]
fn a_damaged_record_is_reported_whether_or_not_its_checksum_shows_it() {
    const UNKNOWN_FORM: u8 = 7;
    let mut trace = saved("trace-v2.wstrace");
    let first_record = FIRST_FRAME + 2 * FRAME_HEAD + header_length(&trace);
    trace[first_record] = UNKNOWN_FORM;
    assert!(open(&trace).unwrap().warning.unwrap().contains("damaged"));
    let error = open(&with_checksums(&trace)).and_then(|opened| check_replay(&opened.scenario)).unwrap_err();
    assert!(error.to_string().contains("makes no sense"), "{error}");
}
