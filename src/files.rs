//! Reading files within a limit, and writing them without ever leaving half of one.

use std::io::{self, Read, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// The whole of a file, which is `what` and so may be `most_mib` long at most.
pub fn read(path: &Path, most_mib: u64, what: &str) -> Result<Vec<u8>> {
    let (mut bytes, most) = (Vec::new(), most_mib << 20);
    // A pipe or a device has no length until it has been read.
    let read = |file: std::fs::File| match file.metadata()?.len() {
        length if length > most => Ok(length),
        _ => Ok(file.take(most + 1).read_to_end(&mut bytes)? as u64),
    };
    match std::fs::File::open(path).and_then(read) {
        Err(error) => Err(Error::Input(format!("cannot read it: {error}"))),
        Ok(length) if length > most => Err(Error::Input(format!("{what} may be {most_mib} MiB at most"))),
        Ok(_) => Ok(bytes),
    }
}

/// Makes `bytes` the contents of `path`. If that fails, any old file is left as it was.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    write(path, bytes).map_err(|error| {
        let message = format!("{}: cannot write it: {}", path.display(), error.kind());
        match error.kind() {
            io::ErrorKind::NotFound => Error::Input(format!("{}: its folder does not exist", path.display())),
            io::ErrorKind::IsADirectory | io::ErrorKind::NotADirectory | io::ErrorKind::InvalidFilename => {
                Error::Input(message)
            }
            _ => Error::Failure(message),
        }
    })
}

fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Through any link, which a rename would otherwise replace.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return std::fs::write(path, bytes);
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made like any other file, and not with a temporary file's private permissions.
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
