//! Files on a disk, written so that a failure leaves any old one whole.

pub use std::fs::File as FileReader;
use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::cannot_write;
use crate::base::error::Result;

/// As many symbolic links as Linux will follow in a row.
const MOST_LINKS: usize = 40;

pub fn length(reader: &FileReader) -> io::Result<u64> {
    Ok(reader.metadata()?.len())
}

pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

/// A file's new contents, which are removed if this is dropped.
pub struct Draft {
    target: Destination,
    /// A stream has none, and has been written already.
    file: Option<tempfile::NamedTempFile>,
}

impl Draft {
    /// Puts it in the place of any old file.
    pub fn publish(self) -> io::Result<()> {
        if let Some(mut file) = self.file {
            self.target.take_over(file.as_file(), file.path())?;
            file.disable_cleanup(true);
        }
        Ok(())
    }
}

/// Keeps what `write` writes beside `path`.
pub async fn draft(path: &Path, write: impl AsyncFnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Draft> {
    let target = Destination::find(path)?;
    if target.is_stream() {
        fill(&File::create(&target.path)?, write).await?;
        return Ok(Draft { target, file: None });
    }
    // Made like any other file, and not with a temporary file's private permissions.
    let file = tempfile::Builder::new().make_in(target.folder(), |path| target.create(path))?;
    fill(file.as_file(), write).await?;
    Ok(Draft { target, file: Some(file) })
}

async fn fill(file: &File, write: impl AsyncFnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    write(&mut out).await?;
    out.flush()
}

/// A temporary folder for the makings of `path`, which is first checked. It is beside `path`, since the
/// system's own may be in memory.
pub fn scratch_folder(path: &Path) -> Result<tempfile::TempDir> {
    let make = |target: Destination| match target.is_stream() {
        true => tempfile::tempdir(),
        false => tempfile::Builder::new().prefix("warpscope-partial-").tempdir_in(target.folder()),
    };
    Destination::find(path).and_then(make).map_err(|error| cannot_write(path, error))
}

/// A file that is worth having even if its writer is killed, and so is written under a real name.
///
/// That is its own name, unless an old file has it. Then it is `NAME.partial.EXT` until it is finished.
pub struct GrowingFile {
    file: File,
    path: PathBuf,
    target: Destination,
}

impl GrowingFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let target = Destination::find(path)?;
        if target.old.is_none() || target.is_stream() {
            return Ok(Self { file: File::create(&target.path)?, path: target.path.clone(), target });
        }
        let extension = target.path.extension().map(|own| format!(".{}", own.display())).unwrap_or_default();
        let mut path = target.path.with_extension(format!("partial{extension}"));
        // Another interrupted run may have left its own.
        let mut number = 1;
        while path.symlink_metadata().is_ok() {
            number += 1;
            path = target.path.with_extension(format!("partial-{number}{extension}"));
        }
        Ok(Self { file: target.create(&path)?, path, target })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Where it is being written.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether an old file has its name for now.
    pub fn is_beside_old_file(&self) -> bool {
        self.path != self.target.path
    }

    /// Puts it on the disk, under its own name.
    pub fn finish(&self) -> io::Result<()> {
        if self.target.is_stream() { Ok(()) } else { self.target.take_over(&self.file, &self.path) }
    }
}

/// Where a write really goes, and what is there now.
struct Destination {
    path: PathBuf,
    old: Option<Metadata>,
}

impl Destination {
    /// Refuses a file that may not be written, which a rename would replace regardless.
    fn find(path: &Path) -> io::Result<Self> {
        let old = match path.metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        let mut target = Self { path: path.to_owned(), old };
        if target.is_stream() {
            return Ok(target);
        }
        if let Some(old) = &target.old {
            // The mark is heeded even by a user whom the system would let write.
            if old.permissions().readonly() {
                return Err(io::Error::other("it is read-only"));
            }
            File::options().write(true).open(path)?;
        }
        // A rename would replace a link, even one to a file that is yet to be made.
        for _ in 0..MOST_LINKS {
            let Ok(next) = fs::read_link(&target.path) else { break };
            target.path = target.folder().join(next);
        }
        Ok(target)
    }

    /// Whether it is a pipe, a device or anything else that has no contents to replace.
    fn is_stream(&self) -> bool {
        self.old.as_ref().is_some_and(|old| !old.is_file())
    }

    fn folder(&self) -> &Path {
        self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    /// A new file at `draft` with the old one's owner and permissions, so that what was private never shows.
    fn create(&self, draft: &Path) -> io::Result<File> {
        let file = File::create_new(draft)?;
        if let Some(old) = &self.old {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root may give a file away, but anybody may keep a group that they are in.
                let _ =
                    fchown(&file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&file, None, Some(old.gid())));
            }
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(file)
    }

    /// Gives `file`, now at `draft`, the target's name. After a power cut that is the old file or all of the new.
    fn take_over(&self, file: &File, draft: &Path) -> io::Result<()> {
        file.sync_all()?;
        fs::rename(draft, &self.path)?;
        // Not every system can flush a folder, and the file is whole either way.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }
}
