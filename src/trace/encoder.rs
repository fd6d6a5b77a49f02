//! Records into a chunk's bytes.
//!
//! The bytes are postcard's. The few records that every event makes are written here directly,
//! since through serde they cost a worker as much as the event itself.

use super::log::Entry;
use super::{Chunk, Content, Fact, Record};
use crate::event::{Serial, Stamp};
use crate::time::WallTime;

/// Room for any record, and for the last number in it to be written too long.
const ROOM: usize = 96;

/// Makes a chunk, one record at a time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Encoder {
    buffer: Vec<u8>,
    length: usize,
    last: WallTime,
}

struct Cursor<'a> {
    room: &'a mut [u8; ROOM],
    at: usize,
}

impl Cursor<'_> {
    #[inline(always)]
    fn put(&mut self, word: u64, length: usize) -> &mut Self {
        self.room[self.at..self.at + 8].copy_from_slice(&word.to_le_bytes());
        self.at += length;
        self
    }

    /// Seven bits to a byte, with the top bit set in all but the last. No branch depends on the length.
    #[inline(always)]
    fn number(&mut self, value: impl Into<u64>) -> &mut Self {
        let mut value: u64 = value.into();
        if value >> 56 != 0 {
            self.put(spread(value) | 0x8080_8080_8080_8080, 8);
            value >>= 56;
        }
        let extra_bytes = (value | 1).ilog2() / 7;
        self.put(spread(value) | (0x8080_8080_8080_8080 & ((1 << (8 * extra_bytes)) - 1)), extra_bytes as usize + 1)
    }

    #[inline(always)]
    fn stamp(&mut self, stamp: Stamp) -> &mut Self {
        let [time, rank] = stamp.to_words();
        self.put(time, 8).number(rank)
    }

    #[inline(always)]
    fn serial(&mut self, serial: Serial) -> &mut Self {
        self.number(serial.lane.0).number(serial.index)
    }
}

/// The low 56 bits, seven to a byte.
#[inline(always)]
fn spread(value: u64) -> u64 {
    let halves = (value & 0x0fff_ffff) | (value & 0x00ff_ffff_f000_0000) << 4;
    let quarters = (halves & 0x0000_3fff_0000_3fff) | (halves & 0x0fff_c000_0fff_c000) << 2;
    (quarters & 0x007f_007f_007f_007f) | (quarters & 0x3f80_3f80_3f80_3f80) << 1
}

impl Encoder {
    #[inline(always)]
    pub fn push(&mut self, Record { wall, lane, fact }: Record) {
        if self.buffer.len() < self.length + ROOM {
            self.buffer.resize(2 * self.length + ROOM, 0);
        }
        let (since, Some(room)) =
            (wall - std::mem::replace(&mut self.last, wall), self.buffer[self.length..].first_chunk_mut())
        else {
            return;
        };
        let mut cursor = Cursor { room, at: 0 };
        if since == WallTime::ZERO { cursor.put(0, 1) } else { cursor.number(since.ticks()) }.number(lane.0);
        // Each starts with its variant's position, and an option with whether it is there.
        self.length += match fact {
            Fact::Start { stamp, message: Some(message) } => cursor.put(0, 1).stamp(stamp).put(1, 1).serial(message).at,
            Fact::Finish { kept } => cursor.put(1, 1).number(kept).at,
            Fact::Send { to, stamp, content: Content::Message { payload } } => {
                cursor.put(6, 1).number(to.0).stamp(stamp).put(0, 1).number(payload).at
            }
            Fact::Arrive { serial } => cursor.put(7, 1).serial(serial).at,
            Fact::Collect { count } => cursor.put(12, 1).number(count).at,
            _ => write_any(&(since, lane, fact), cursor.room),
        };
    }

    pub fn bytes(&self) -> usize {
        self.length
    }

    /// The records so far, if there are any. It then starts afresh.
    pub fn take(&mut self) -> Option<Chunk> {
        self.last = WallTime::ZERO;
        Some(std::mem::take(&mut self.length))
            .filter(|length| *length > 0)
            .map(|length| Chunk::from_bytes(&self.buffer[..length]))
    }

    pub fn chunk_of(records: &[Record]) -> Option<Chunk> {
        let mut encoder = Self::default();
        records.iter().for_each(|record| encoder.push(*record));
        encoder.take()
    }
}

#[inline(never)]
fn write_any(entry: &Entry, room: &mut [u8]) -> usize {
    postcard::to_slice(entry, room).expect("a record fits its room").len()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::event::LaneId;

    proptest! {
        #![proptest_config(crate::executor::tests::seeded(2000))]

        #[test]
        fn the_direct_bytes_are_postcards(words: [u64; 6], shifts: [u8; 6]) {
            let [wall, lane, time, rank, index, payload] = std::array::from_fn(|at| words[at] >> (shifts[at] % 64));
            let (wall, lane, stamp) = (WallTime::from_ticks(wall), LaneId(lane as u32), Stamp::from_words([time, rank]));
            let serial = Serial { lane, index: index as u32 };
            let facts = [
                Fact::Start { stamp, message: Some(serial) },
                Fact::Finish { kept: serial.index },
                Fact::Send { to: lane, stamp, content: Content::Message { payload } },
                Fact::Arrive { serial },
                Fact::Collect { count: serial.index },
            ];
            for fact in facts {
                let chunk = Encoder::chunk_of(&[Record { wall, lane, fact }]).unwrap();
                prop_assert_eq!(chunk.bytes(), postcard::to_stdvec(&(wall, lane, fact)).unwrap());
            }
        }
    }
}
