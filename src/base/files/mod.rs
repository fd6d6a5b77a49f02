//! Reading files within a limit, and writing them without ever leaving half of one.

#[cfg(all(test, unix))]
mod tests;

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::error::{Error, Result};

/// As many symbolic links as Linux will follow in a row.
const MOST_LINKS: usize = 40;

/// The whole of a file, which is `what` and so may be `most_mib` long at most.
pub fn read(path: &Path, most_mib: u64, what: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = most_mib << 20;
    // A pipe or a device has no length until it has been read.
    let read = |file: File| match file.metadata()?.len() {
        length if length > most => Ok(length),
        _ => Ok(file.take(most + 1).read_to_end(&mut bytes)? as u64),
    };
    match File::open(path).and_then(read) {
        Err(error) => Err(Error::Input(format!("cannot read it: {error}"))),
        Ok(length) if length > most => Err(Error::Input(format!("{what} may be {most_mib} MiB at most"))),
        Ok(_) => Ok(bytes),
    }
}

/// Makes `bytes` the contents of `path`. If that fails, any old file is left as it was.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_with(path, |out| out.write_all(bytes))
}

/// The same, with whatever `write` writes. It may stop with an [`Error`] inside an [`io::Error`].
pub fn replace_with(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out).and_then(|()| out.flush())
    };
    let attempt = || {
        let target = Destination::find(path)?;
        if target.is_stream() {
            return fill(&File::create(&target.path)?);
        }
        let mut draft = target.draft()?;
        fill(draft.as_file())?;
        target.take_over(draft.as_file(), draft.path())?;
        draft.disable_cleanup(true);
        Ok(())
    };
    attempt().map_err(|error| cannot_write(path, error))
}

/// Gives each of `paths` what `make` gives for its index. None is replaced until all have been made and written.
pub fn replace_all(paths: &[PathBuf], mut make: impl FnMut(usize) -> Result<Vec<u8>>) -> Result<()> {
    let mut drafts = Vec::new();
    for (index, path) in paths.iter().enumerate() {
        let mut attempt = || -> io::Result<()> {
            let target = Destination::find(path)?;
            let bytes = make(index).map_err(io::Error::other)?;
            if target.is_stream() {
                return File::create(&target.path)?.write_all(&bytes);
            }
            let draft = target.draft()?;
            draft.as_file().write_all(&bytes)?;
            drafts.push((path, target, draft));
            Ok(())
        };
        attempt().map_err(|error| cannot_write(path, error))?;
    }
    for (path, target, mut draft) in drafts {
        target.take_over(draft.as_file(), draft.path()).map_err(|error| cannot_write(path, error))?;
        draft.disable_cleanup(true);
    }
    Ok(())
}

/// `path`, numbered if a file has that name: accepting a suggestion must not replace anything.
pub fn unused_name(path: &Path) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().display();
    let extension = path.extension().unwrap_or_default().display();
    let numbered = (2..).map(|number: u32| path.with_file_name(format!("{stem}-{number}.{extension}")));
    std::iter::once(path.to_owned()).chain(numbered).find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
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

/// Says why `path` could not be written.
pub fn cannot_write(path: &Path, error: io::Error) -> Error {
    let error = match error.downcast::<Error>() {
        Ok(own) => return own,
        Err(error) => error,
    };
    let cause = error.to_string();
    let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
    let message = format!("{}: cannot write it: {cause}", path.display());
    match error.kind() {
        io::ErrorKind::NotFound => Error::Input(format!("{}: its folder does not exist", path.display())),
        io::ErrorKind::IsADirectory | io::ErrorKind::NotADirectory | io::ErrorKind::InvalidFilename => {
            Error::Input(message)
        }
        _ => Error::Failure(message),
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

    /// A file beside it, which is removed when it is dropped.
    fn draft(&self) -> io::Result<tempfile::NamedTempFile> {
        // Made like any other file, and not with a temporary file's private permissions.
        tempfile::Builder::new().make_in(self.folder(), |path| self.create(path))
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
