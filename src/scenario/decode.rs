//! Text as editors really save it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

const MOST_MIB: u64 = 32;

pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take((MOST_MIB << 20) + 1).read_to_end(&mut bytes));
    match read {
        Err(error) => Err(Error::Input(format!("cannot read it: {error}"))),
        Ok(size) if size as u64 > MOST_MIB << 20 => {
            Err(Error::Input(format!("a scenario may be {MOST_MIB} MiB at most")))
        }
        Ok(_) => Ok(decode(&bytes)),
    }
}

/// UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    // A scenario starts with an ASCII character, so in UTF-16 one of its first two bytes is zero.
    let guess = match bytes {
        [0, _, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    guess.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}
