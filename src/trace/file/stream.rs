//! Writes a trace file while its runs go on, so that their length costs no memory.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::write::{write_header, write_run_header};
use super::{END, RunHeader, TraceFile, write_frame};
use crate::base::error::{Error, Result};
use crate::base::files::{GrowingFile, cannot_write};
use crate::record::Log;

/// A trace file that opens, as far as it goes, after every call.
pub struct TraceStream {
    /// As the user gave it.
    name: PathBuf,
    file: GrowingFile,
}

impl TraceStream {
    /// Starts the file with what `header` says of its runs.
    pub fn create(path: &Path, header: &TraceFile) -> Result<Self> {
        let file = GrowingFile::create(path).map_err(|error| cannot_write(path, error))?;
        let stream = Self { name: path.to_owned(), file };
        stream.write(|mut out| write_header(&mut out, header))?;
        Ok(stream)
    }

    fn write(&self, frames: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, self.file.file());
        frames(&mut out).and_then(|()| out.flush()).map_err(|error| cannot_write(&self.name, error))
    }

    /// Moves the finished chunks of `log` to the file.
    pub fn append(&self, run: usize, log: &mut Log) -> Result<()> {
        self.write(|mut out| log.drain().try_for_each(|chunk| write_frame(&mut out, run as u8, chunk.bytes())))
    }

    /// Replaces what the file says of a run.
    pub fn update_run_header(&self, run: usize, header: &RunHeader) -> Result<()> {
        self.write(|mut out| write_run_header(&mut out, run as u8, header))
    }

    /// Where the records are for now, if an old file has their name.
    pub fn partial_path(&self) -> Option<&Path> {
        self.file.is_beside_old_file().then(|| self.file.path())
    }

    /// `error`, with where to find what was recorded before it.
    pub fn cut_short_by(&self, error: Error) -> Error {
        let place = format!("\nThe records so far are in {}.", self.file.path().display());
        match error {
            _ if !self.file.path().is_file() => error,
            Error::Input(cause) => Error::Input(cause + place.as_str()),
            Error::Failure(cause) => Error::Failure(cause + place.as_str()),
        }
    }

    /// Marks the trace as whole, and gives it its name.
    pub fn finish(&self) -> Result<()> {
        self.write(|mut out| write_frame(&mut out, END, &[]))?;
        self.file.finish().map_err(|error| cannot_write(&self.name, error))
    }
}
