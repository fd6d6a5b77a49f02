//! Reading files within a limit, and writing them without ever leaving half of one.
//!
//! Whatever the window can reach goes through here and not through `std::fs`, since a browser has no disk.

#[cfg(not(target_family = "wasm"))]
mod disk;
#[cfg(all(test, unix))]
mod tests;

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

#[cfg(not(target_family = "wasm"))]
use disk as system;
#[cfg(not(target_family = "wasm"))]
pub use disk::{GrowingFile, scratch_folder};
pub use system::{FileReader, is_file, length};

#[cfg(target_family = "wasm")]
use super::browser::files as system;
use super::error::{Error, Result};
use super::job;

/// The whole of a file, which is `what` and so may be `most_mib` long at most.
pub fn read(path: &Path, most_mib: u64, what: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = most_mib << 20;
    // A pipe or a device has no length until it has been read.
    let read = |file: FileReader| match length(&file)? {
        length if length > most => Ok(length),
        _ => Ok(file.take(most + 1).read_to_end(&mut bytes)? as u64),
    };
    match FileReader::open(path).and_then(read) {
        Err(error) => Err(Error::Input(format!("cannot read it: {error}"))),
        Ok(length) if length > most => Err(Error::Input(format!("{what} may be {most_mib} MiB at most"))),
        Ok(_) => Ok(bytes),
    }
}

/// Up to `count` of a file's first bytes. There are none if it cannot be read, or is a pipe that would lose them.
pub fn start(path: &Path, count: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    if is_file(path) {
        _ = FileReader::open(path).and_then(|file| file.take(count as u64).read_to_end(&mut bytes));
    }
    bytes
}

/// Makes `bytes` the contents of `path`. If that fails, any old file is left as it was.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    job::wait(replace_with(path, async |out| out.write_all(bytes)))
}

/// The same, with whatever `write` writes. It may stop with an [`Error`] inside an [`io::Error`].
pub async fn replace_with(path: &Path, write: impl AsyncFnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    system::draft(path, write).await.and_then(|draft| draft.publish()).map_err(|error| cannot_write(path, error))
}

/// Gives each of `paths` what `make` gives for its index. None is replaced until all have been made and written.
pub async fn replace_all(paths: &[PathBuf], make: impl AsyncFn(usize) -> Result<Vec<u8>>) -> Result<()> {
    let mut drafts = Vec::new();
    for (index, path) in paths.iter().enumerate() {
        let draft = system::draft(path, async |out| out.write_all(&make(index).await.map_err(io::Error::other)?));
        drafts.push(draft.await.map_err(|error| cannot_write(path, error))?);
    }
    drafts
        .into_iter()
        .zip(paths)
        .try_for_each(|(draft, path)| draft.publish().map_err(|error| cannot_write(path, error)))
}

/// `path`, numbered if a file has that name: accepting a suggestion must not replace anything.
pub fn unused_name(path: &Path) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().display();
    let extension = path.extension().unwrap_or_default().display();
    let numbered = (2..).map(|number: u32| path.with_file_name(format!("{stem}-{number}.{extension}")));
    std::iter::once(path.to_owned()).chain(numbered).find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}

/// A new file in [`temporary_folder`], which the system removes once it is closed.
pub fn nameless_file() -> io::Result<std::fs::File> {
    #[cfg(target_family = "wasm")]
    return Err(io::ErrorKind::Unsupported.into());
    #[cfg(not(target_family = "wasm"))]
    tempfile::tempfile()
}

/// Where the system keeps temporary files.
pub fn temporary_folder() -> PathBuf {
    if super::IS_BROWSER { PathBuf::new() } else { std::env::temp_dir() }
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
