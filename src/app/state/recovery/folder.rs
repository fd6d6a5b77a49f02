//! Copies of unsaved work in a folder.
//!
//! Each window keeps its own copy, beside a file that it holds locked. A copy whose lock is free
//! belongs to a window that has crashed.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::{CopyStore, Recovery};
use crate::base::error::{Error, Result};
use crate::base::files;

struct CopyFolder {
    folder: PathBuf,
    own: Option<OwnCopy>,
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
    /// Keeps its copy in `folder`, and looks there for one that was left.
    pub fn new(folder: PathBuf) -> Self {
        let copies = fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_free =
            |copy: &PathBuf| File::open(copy.with_extension("lock")).map_or(true, |lock| lock.try_lock().is_ok());
        let orphan = copies.filter(|path| path.extension().is_some_and(|extension| extension == "ron")).find(is_free);
        Self::in_store(CopyFolder { folder, own: None }, orphan)
    }
}

impl CopyStore for CopyFolder {
    fn keep(&mut self, text: &str) -> Result<()> {
        let folder = &self.folder;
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

    fn clear(&mut self) {
        self.own.take().map(|copy| copy.path).iter().for_each(|copy| remove(copy));
    }

    fn discard(&mut self, orphan: &Path) {
        remove(orphan);
    }
}
