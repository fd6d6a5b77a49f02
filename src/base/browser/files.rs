//! Files in a browser. Those that can be read are the ones that the user has handed over, and writing is downloading.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use wasm_bindgen::JsValue;

use super::page;

/// A file that is open for reading. Its bytes stay with the page, outside the program's own memory.
#[derive(Debug)]
pub struct FileReader {
    file: u32,
    position: u64,
}

impl FileReader {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = page::find_file(&path.to_string_lossy());
        let unseen = || io::Error::other("a page sees only the files that you choose with Browse, or drop on it");
        Ok(Self { file: file.ok_or_else(unseen)?, position: 0 })
    }

    pub fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { ..*self })
    }
}

impl Read for FileReader {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = page::read_file(self.file, self.position as f64, into);
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FileReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => length(self)?.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

pub fn length(reader: &FileReader) -> io::Result<u64> {
    Ok(page::file_length(reader.file) as u64)
}

pub fn is_file(path: &Path) -> bool {
    FileReader::open(path).is_ok()
}

/// A file that the page is putting together.
pub struct Download {
    name: String,
    parts: JsValue,
}

impl Download {
    /// Hands it to the browser.
    pub fn publish(self) -> io::Result<()> {
        page::finish_download(&self.parts, &self.name);
        Ok(())
    }
}

impl Write for Download {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        page::add_to_download(&self.parts, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps what `write` writes, to download under the name of `path`.
pub async fn draft(path: &Path, write: impl AsyncFnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Download> {
    let name = path.file_name().ok_or(io::ErrorKind::InvalidFilename)?.to_string_lossy().into_owned();
    let mut out = BufWriter::with_capacity(1 << 20, Download { name, parts: page::start_download() });
    write(&mut out).await?;
    Ok(out.into_inner()?)
}
