//! Writes a trace file whose records are all at hand.

use std::io::{self, Write};

use super::{END, HEADER, MAGIC, RUN, RunHeader, RunUpdate, TraceFile, VERSION, write_frame};
use crate::base::error::Error;
use crate::base::job::Progress;

/// The outcomes are left out, so that a file which is cut short claims none that it did not reach.
pub(super) fn write_header(out: &mut impl Write, trace_file: &TraceFile) -> io::Result<()> {
    let runs = trace_file.runs.iter().map(|header| RunHeader { outcome: None, ..header.clone() }).collect();
    let TraceFile { name, title, summary, scenario, view, lps, .. } = trace_file;
    let header = TraceFile {
        name: name.clone(),
        title: title.clone(),
        summary: summary.clone(),
        scenario: scenario.clone(),
        view: view.clone(),
        lps: lps.clone(),
        runs,
        logs: Vec::new(),
    };
    out.write_all(MAGIC)?;
    out.write_all(&VERSION.to_le_bytes())?;
    write_frame(out, HEADER, &serde_json::to_vec(&header)?)
}

pub(super) fn write_run_header(out: &mut impl Write, run: u8, header: &RunHeader) -> io::Result<()> {
    write_frame(out, RUN, &serde_json::to_vec(&RunUpdate { run, header: header.clone() })?)
}

/// Writes all of `trace_file`, a chunk at a time.
pub async fn write(trace_file: &TraceFile, mut out: impl Write, progress: &Progress) -> io::Result<()> {
    let total: usize = trace_file.logs.iter().map(|log| log.length()).sum();
    let lost = || io::Error::other(Error::Failure("the trace that was opened has since changed on disk".to_owned()));
    let mut written = 0;
    write_header(&mut out, trace_file)?;
    for ((log, header), run) in trace_file.logs.iter().zip(&trace_file.runs).zip(0..) {
        for chunk in log.chunks() {
            let chunk = chunk.ok_or_else(lost)?;
            write_frame(&mut out, run, chunk.bytes())?;
            written += chunk.bytes().len();
            progress.reach(written as f64 / total.max(1) as f64).await.map_err(io::Error::other)?;
        }
        write_run_header(&mut out, run, header)?;
    }
    write_frame(&mut out, END, &[])
}

/// The whole file, in memory. It stops short if records that were left on disk are no longer there.
#[cfg(any(test, feature = "internals"))]
pub fn encode(trace_file: &TraceFile) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = crate::base::job::wait(write(trace_file, &mut bytes, &Progress::default()));
    bytes
}
