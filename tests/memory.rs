//! A run ten times as long takes no more memory, as the system counts it.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The allocator takes memory from the system in steps of a few MiB.
const SLACK_MIB: u64 = 16;

/// The most memory that the program had resident.
fn peak_mib(arguments: &str) -> u64 {
    let mut command = Command::new(env!("CARGO_BIN_EXE_warpscope"));
    let mut child = command.args(arguments.split_whitespace()).stdout(Stdio::null()).spawn().unwrap();
    let deadline = Instant::now() + Duration::from_secs(300);
    let mut peak_kib = 0;
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let field = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        peak_kib = field.map_or(peak_kib, |kib| kib.parse().unwrap());
        if Instant::now() > deadline {
            child.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    assert!(child.wait().unwrap().success(), "{arguments} failed or hung");
    peak_kib / 1024
}

/// How many more MiB a run takes when it ends at ten times `end`.
fn growth(arguments: &str, end: u32) -> u64 {
    let usual = peak_mib(&format!("{arguments} --end {end}"));
    peak_mib(&format!("{arguments} --end {end}0")).saturating_sub(usual)
}

#[test]
fn fossil_collection_bounds_memory() {
    for executor in ["exact", "threads --workers 2", "sequential"] {
        assert!(growth(&format!("run phold --set lps=16 --executor {executor}"), 3000) < SLACK_MIB, "{executor}");
    }
}

#[test]
fn an_lp_that_runs_away_is_held_by_its_memory_limit_alone() {
    let runaway = "run two-processors --set q=0 --set lambda1=1000";
    assert!(growth(runaway, 60) < SLACK_MIB);
    assert!(growth(&format!("{runaway} --set memory=1000000"), 60) > SLACK_MIB, "the measure sees no growth");
}
#[test]
fn a_trace_is_written_as_the_run_goes() {
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("a.wstrace");
    for executor in ["exact", "threads --workers 2"] {
        let run = format!("run phold --set lps=16 --executor {executor} --trace {}", trace.display());
        assert!(growth(&run, 6000) < SLACK_MIB, "{executor}");
        assert!(trace.metadata().unwrap().len() >> 20 > 3 * SLACK_MIB / 2, "it is too short to tell");
    }
}
