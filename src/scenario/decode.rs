//! Text as editors really save it.

use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Result;

const MOST_MIB: u64 = 32;

pub fn read_text(path: &Path) -> Result<String> {
    Ok(decode(&crate::files::read(path, MOST_MIB, "a scenario")?))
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
