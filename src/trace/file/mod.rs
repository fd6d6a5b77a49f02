//! The trace file: a signature, a version, and then frames that each carry their own checksum.
//!
//! It is written and read a frame at a time. `docs/formats.md` gives the layout.

mod contents;
mod read;
#[cfg(not(target_family = "wasm"))]
mod stream;
mod write;

use std::io::{self, Read, Write};

pub use contents::{EXTENSION, Origin, RunHeader, SavedRun, TraceFile};
#[cfg(any(test, feature = "internals"))]
pub use read::decode;
pub use read::open;
use serde::{Deserialize, Serialize};
#[cfg(not(target_family = "wasm"))]
pub use stream::TraceStream;
#[cfg(any(test, feature = "internals"))]
pub use write::encode;
pub use write::write;

/// What every trace file starts with.
pub const MAGIC: &[u8] = b"warpscope trace\n";
const VERSION: u32 = 3;

/// A frame's tag is one of these, or else the number of the run whose records it holds.
const RUN: u8 = 253;
const HEADER: u8 = 254;
const END: u8 = 255;

/// The tag, the length and the checksum.
const FRAME_HEAD: usize = 9;
/// A longer frame is taken for damage, so that a wrong length cannot exhaust memory.
const LONGEST_FRAME: usize = 256 << 20;

/// What has become known of a run since the header was written, such as its outcome.
#[derive(Serialize, Deserialize)]
struct RunUpdate {
    run: u8,
    #[serde(flatten)]
    header: RunHeader,
}

fn checksum(tag: u8, payload: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(tag.into());
    hasher.update(payload);
    hasher.finalize().to_le_bytes()
}

fn write_frame(out: &mut impl Write, tag: u8, payload: &[u8]) -> io::Result<()> {
    if payload.len() > LONGEST_FRAME {
        return Err(io::Error::other("a frame of the trace is too long to be read back"));
    }
    let length = (payload.len() as u32).to_le_bytes();
    [&[tag][..], &length, &checksum(tag, payload), payload].iter().try_for_each(|part| out.write_all(part))
}

/// Reads the next frame into `payload` and gives its tag, if it is whole.
fn read_frame(input: &mut impl Read, payload: &mut Vec<u8>) -> Option<u8> {
    let mut head = [0; FRAME_HEAD];
    input.read_exact(&mut head).ok()?;
    let [tag, a, b, c, d, sum @ ..] = head;
    let length = Some(u32::from_le_bytes([a, b, c, d]) as usize).filter(|length| *length <= LONGEST_FRAME)?;
    payload.clear();
    let found = input.take(length as u64).read_to_end(payload).ok()?;
    (found == length && checksum(tag, payload) == sum).then_some(tag)
}
