//! Turns the bytes of a scenario file into text, in whichever encoding an editor saved it.

use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Error, Result};
use crate::base::{IS_BROWSER, files};

const MOST_MIB: u64 = 32;
/// Enough of a file to tell what kind it is.
const START: usize = 512;
/// What starts one in text that was copied from a terminal.
const COLOUR_CODE: &str = "\u{1b}[";

/// The text of a scenario file. A file of another kind is named as such, however large it is.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = files::read(path, MOST_MIB, "a scenario");
    let start = match &bytes {
        Ok(bytes) => bytes.iter().take(START).copied().collect(),
        Err(_) => files::start(path, START),
    };
    match other_kind(&start) {
        Some(cause) => Err(Error::Input(cause.to_owned())),
        None => Ok(decode(&bytes?)),
    }
}

fn other_kind(start: &[u8]) -> Option<&'static str> {
    let controls =
        decode(start).replace(COLOUR_CODE, "").chars().filter(|c| c.is_ascii_control() && !c.is_whitespace()).count();
    if start.starts_with(b"{\\rtf") || start.starts_with(b"PK\x03\x04") {
        Some("this is a word processor's document or an archive; save the scenario as plain text")
    } else if controls > 1 && IS_BROWSER {
        Some(
            "this holds binary data, and is no scenario, warpscope trace or figure; \
            if ROSS wrote it, choose Import from ROSS in the menu",
        )
    } else if controls > 1 {
        Some(
            "this holds binary data, and is no scenario, warpscope trace or figure; \
            if ROSS wrote it, convert it first with `warpscope import-ross FILE -o run.wstrace`",
        )
    } else {
        None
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
