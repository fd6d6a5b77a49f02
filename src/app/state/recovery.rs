//! A copy of unsaved work that outlives a crash.
//!
//! Each window keeps its own copy, beside a file that it holds locked. A copy whose lock is free
//! belongs to a window that has crashed.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::files;

/// This window's copy, and any that another has left.
#[derive(Default)]
pub struct Recovery {
    /// Without one, nothing is kept.
    folder: Option<PathBuf>,
    own: Option<OwnCopy>,
    /// A copy that a crashed window left.
    pub orphan: Option<PathBuf>,
}

struct OwnCopy {
    path: PathBuf,
    /// Locked for as long as this window lives.
    _lock: File,
}

fn remove(copy: &Path) {
    // What cannot be removed is offered again next time, which loses nothing.
    let _ = fs::remove_file(copy).and_then(|()| fs::remove_file(copy.with_extension("lock")));
}

impl Recovery {
    pub fn new(folder: PathBuf) -> Self {
        let copies = fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_free =
            |copy: &PathBuf| File::open(copy.with_extension("lock")).map_or(true, |lock| lock.try_lock().is_ok());
        let orphan = copies.filter(|path| path.extension().is_some_and(|extension| extension == "ron")).find(is_free);
        Self { folder: Some(folder), own: None, orphan }
    }

    pub fn keep(&mut self, text: &str) -> Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        if self.own.is_none() {
            let claim = || -> std::io::Result<_> {
                fs::create_dir_all(folder)?;
                let (lock, path) =
                    tempfile::Builder::new().prefix("unsaved-").suffix(".lock").tempfile_in(folder)?.keep()?;
                lock.lock()?;
                Ok(OwnCopy { path: path.with_extension("ron"), _lock: lock })
            };
            self.own =
                Some(claim().map_err(|error| Error::Failure(format!("cannot keep a copy of unsaved work: {error}")))?);
        }
        self.own.iter().try_for_each(|copy| files::replace(&copy.path, text.as_bytes()))
    }

    pub fn clear(&mut self) {
        self.own.take().map(|copy| copy.path).iter().for_each(|copy| remove(copy));
    }

    pub fn discard_orphan(&mut self) {
        self.orphan.take().iter().for_each(|copy| remove(copy));
    }
}
