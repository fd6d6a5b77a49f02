//! Records as bytes, and back. `docs/formats.md` gives the layout.
//!
//! Any record can go through postcard. The few that every event makes have shorter forms that are
//! written directly, since through serde they cost a worker as much as the event itself.

use bytes::BytesMut;
use serde::de::DeserializeOwned;

use super::{Chunk, Content, Record, RecordKind};
use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::{VirtualTime, WallTime};

/// A record's first byte has its form in the low bits, and above them which numbers follow.
mod head {
    pub const FORM: u8 = 0b111;
    pub const ANY: u8 = 0;
    pub const START: u8 = 1;
    pub const FINISH: u8 = 2;
    pub const SEND: u8 = 3;
    pub const ARRIVE: u8 = 4;
    pub const COLLECT: u8 = 5;

    /// Without these, the time and the lane are the last record's.
    pub const TIME: u8 = 1 << 3;
    pub const LANE: u8 = 1 << 4;
    /// Without this, the message's other end is the record's own lane.
    pub const PEER: u8 = 1 << 5;
    /// Without this, the payload is zero.
    pub const PAYLOAD: u8 = 1 << 6;
}

/// Room for any record, and for the last number in it to be written too long.
const ROOM: usize = 96;

/// Chunks are cut from blocks that double up to this size, since a worker makes one every few microseconds.
const LARGEST_BLOCK: usize = 1 << 18;

/// Makes a chunk, one record at a time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Encoder {
    /// What is left of the block, with the chunk so far at its front.
    buffer: BytesMut,
    block: usize,
    length: usize,
    wall: WallTime,
    lane: LaneId,
}

/// The stamp of nearly every message: one with a delay, from an LP that has a single lane.
#[inline(always)]
fn usual_stamp(time: VirtualTime, sender: LaneId) -> Stamp {
    Stamp::message(time, 0, LpId(sender.0))
}

/// Writes one record's bytes.
struct ByteWriter<'a> {
    room: &'a mut [u8; ROOM],
    at: usize,
    head: u8,
}

impl ByteWriter<'_> {
    #[inline(always)]
    fn put(&mut self, word: u64, length: usize) -> &mut Self {
        self.room[self.at..self.at + 8].copy_from_slice(&word.to_le_bytes());
        self.at += length;
        self
    }

    /// Seven bits to a byte, with the top bit set in all but the last. It takes at least `BYTES`,
    /// which nearly always spares working out a length.
    #[inline(always)]
    fn number<const BYTES: usize>(&mut self, value: impl Into<u64>) -> &mut Self {
        let mut value: u64 = value.into();
        while value >> (7 * BYTES) != 0 {
            self.put(value | 0x80, 1);
            value >>= 7;
        }
        let spread = (0..BYTES).fold(0, |word, byte| word | (value << byte & 0x7f << (8 * byte)));
        self.put(spread | 0x80_8080 >> (8 * (4 - BYTES)), BYTES)
    }

    #[inline(always)]
    fn optional<const BYTES: usize>(&mut self, flag: u8, is_there: bool, value: impl Into<u64>) -> &mut Self {
        if is_there {
            self.number::<BYTES>(value).head |= flag;
        }
        self
    }

    /// Whether a message is for another lane cannot be predicted, so no branch depends on it.
    #[inline(always)]
    fn peer(&mut self, peer: LaneId, own: LaneId) -> &mut Self {
        let before = self.at;
        self.number::<2>(peer.0);
        self.at = std::hint::select_unpredictable(peer == own, before, self.at);
        self.head |= head::PEER * u8::from(peer != own);
        self
    }

    /// Gives the record's length.
    #[inline(always)]
    fn end(&mut self, form: u8) -> usize {
        self.room[0] = self.head | form;
        self.at
    }
}

impl Encoder {
    /// Appends a record. They must come in wall-clock order.
    #[inline(always)]
    pub fn push(&mut self, Record { wall, lane, kind }: Record) {
        if self.buffer.len() < self.length + ROOM {
            self.grow();
        }
        let Some(room) = self.buffer[self.length..].first_chunk_mut() else { return };
        let mut writer = ByteWriter { room, at: 1, head: 0 };
        writer.optional::<3>(head::TIME, wall != self.wall, wall.filed_since(self.wall));
        writer.optional::<2>(head::LANE, lane != self.lane, lane.0);
        self.wall = wall;
        self.lane = lane;
        self.length += match kind {
            RecordKind::Start { stamp, message: Some(serial) } if stamp == usual_stamp(stamp.time, serial.lane) => {
                writer.put(stamp.time.bits(), 8).peer(serial.lane, lane).number::<2>(serial.index).end(head::START)
            }
            RecordKind::Finish { kept: 0 } => writer.end(head::FINISH),
            RecordKind::Send { to, stamp, content: Content::Message { payload } }
                if stamp == usual_stamp(stamp.time, lane) =>
            {
                writer.put(stamp.time.bits(), 8).peer(to, lane);
                writer.optional::<1>(head::PAYLOAD, payload != 0, payload).end(head::SEND)
            }
            RecordKind::Arrive { serial } => writer.peer(serial.lane, lane).number::<2>(serial.index).end(head::ARRIVE),
            RecordKind::Collect { count } => writer.number::<1>(count).end(head::COLLECT),
            _ => writer.end(head::ANY) + write_any(&kind, &mut writer.room[writer.at..]),
        };
    }

    #[cold]
    fn grow(&mut self) {
        self.block = (2 * self.block).min(LARGEST_BLOCK).max(2 * (self.length + ROOM));
        let old = std::mem::replace(&mut self.buffer, BytesMut::zeroed(self.block));
        self.buffer[..self.length].copy_from_slice(&old[..self.length]);
    }

    /// The length of the chunk so far.
    pub fn bytes(&self) -> usize {
        self.length
    }

    /// The time of its latest record.
    #[inline]
    pub fn latest(&self) -> WallTime {
        self.wall
    }

    /// The records so far, if there are any. It then starts afresh.
    pub fn take(&mut self) -> Option<Chunk> {
        self.wall = WallTime::ZERO;
        self.lane = LaneId(0);
        Some(std::mem::take(&mut self.length))
            .filter(|length| *length > 0)
            .map(|length| Chunk(self.buffer.split_to(length).freeze()))
    }

    /// `records` as one chunk, if there are any.
    #[cfg(test)]
    pub fn chunk_of(records: &[Record]) -> Option<Chunk> {
        let mut encoder = Self::default();
        records.iter().for_each(|record| encoder.push(*record));
        encoder.take()
    }
}

#[inline(never)]
fn write_any(kind: &RecordKind, room: &mut [u8]) -> usize {
    postcard::to_slice(kind, room).expect("a record fits its room").len()
}

/// Reads a chunk's records, up to the first that makes no sense.
pub(super) struct Decoder<'a> {
    rest: &'a [u8],
    wall: WallTime,
    lane: LaneId,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, wall: WallTime::ZERO, lane: LaneId(0) }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }
}

#[inline(always)]
fn take<T: DeserializeOwned>(rest: &mut &[u8]) -> Option<T> {
    let (value, after) = postcard::take_from_bytes(rest).ok()?;
    *rest = after;
    Some(value)
}

/// Reads what [`ByteWriter::number`] wrote, without a loop if it has just its least length.
#[inline(always)]
fn take_number<const BYTES: usize, T: DeserializeOwned + From<u32>>(rest: &mut &[u8]) -> Option<T> {
    let top_bits = 0x8080_8080_u32 >> (8 * (4 - BYTES));
    match rest.first_chunk().map(|word| u32::from_le_bytes(*word)) {
        Some(word) if word & top_bits == top_bits >> 8 => {
            *rest = &rest[BYTES..];
            Some((0..BYTES).fold(0, |value, byte| value | (word >> byte & 0x7f << (7 * byte))).into())
        }
        _ => take(rest),
    }
}

impl Iterator for Decoder<'_> {
    type Item = Record;

    #[inline(always)]
    fn next(&mut self) -> Option<Record> {
        let (&head, mut rest) = self.rest.split_first()?;
        let rest = &mut rest;
        let has = |flag: u8| head & flag != 0;
        let wall = if has(head::TIME) { self.wall.after_filed(take_number::<3, _>(rest)?) } else { self.wall };
        let lane = if has(head::LANE) { LaneId(take_number::<2, _>(rest)?) } else { self.lane };
        let peer = |rest: &mut &[u8]| if has(head::PEER) { take_number::<2, _>(rest).map(LaneId) } else { Some(lane) };
        let kind = match head & head::FORM {
            head::ANY => take(rest)?,
            head::START => {
                let time = take(rest)?;
                let serial = Serial { lane: peer(rest)?, index: take_number::<2, _>(rest)? };
                RecordKind::Start { stamp: usual_stamp(time, serial.lane), message: Some(serial) }
            }
            head::FINISH => RecordKind::Finish { kept: 0 },
            head::SEND => {
                let stamp = usual_stamp(take(rest)?, lane);
                let to = peer(rest)?;
                let payload = if has(head::PAYLOAD) { take(rest)? } else { 0 };
                RecordKind::Send { to, stamp, content: Content::Message { payload } }
            }
            head::ARRIVE => {
                RecordKind::Arrive { serial: Serial { lane: peer(rest)?, index: take_number::<2, _>(rest)? } }
            }
            head::COLLECT => RecordKind::Collect { count: take(rest)? },
            _ => return None,
        };
        *self = Self { rest, wall, lane };
        Some(Record { wall, lane, kind })
    }
}

/// Rewrites a chunk of a version 1 trace, in which a record is a postcard tuple: the time since the
/// last, the lane and the record. Each is one of today's less its first byte. Damage is kept, for the decoder to find.
pub fn upgrade_chunk(mut bytes: &[u8]) -> Chunk {
    let mut upgraded = Vec::new();
    while !bytes.is_empty() {
        let rest = postcard::take_from_bytes::<(WallTime, LaneId, RecordKind)>(bytes).map_or(&[][..], |(_, rest)| rest);
        upgraded.push(head::ANY | head::TIME | head::LANE);
        upgraded.extend_from_slice(&bytes[..bytes.len() - rest.len()]);
        bytes = rest;
    }
    Chunk(upgraded.into())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Each record that has a short form, in cases that fit it and cases that do not.
    fn records() -> impl Strategy<Value = Vec<Record>> {
        let word = || (any::<u64>(), 0..80u32).prop_map(|(word, shift)| word.checked_shr(shift).unwrap_or(0));
        let record = (prop::array::uniform7(word()), 0..5, any::<bool>()).prop_map(|(words, variant, is_usual)| {
            let [wall, lane, peer, time, rank, index, payload] = words;
            let lane = LaneId(lane as u32);
            let peer = LaneId(peer as u32);
            let any_stamp = Stamp::from_words([time, rank]);
            let stamp = |sender| if is_usual { usual_stamp(any_stamp.time, sender) } else { any_stamp };
            let serial = Serial { lane: peer, index: index as u32 };
            let kind = match variant {
                0 => RecordKind::Start { stamp: stamp(peer), message: Some(serial) },
                1 => RecordKind::Finish { kept: serial.index },
                2 => RecordKind::Send { to: peer, stamp: stamp(lane), content: Content::Message { payload } },
                3 => RecordKind::Arrive { serial },
                _ => RecordKind::Collect { count: serial.index },
            };
            Record { wall: WallTime::from_ticks(wall), lane, kind }
        });
        prop::collection::vec(record, 1..12).prop_map(|mut records| {
            records.sort_by_key(|record| record.wall);
            records
        })
    }

    proptest! {
        #![proptest_config(crate::executor::tests::seeded(1000))]

        #[test]
        fn records_come_back_as_they_went_in(records in records()) {
            let mut again = Vec::new();
            prop_assert!(Encoder::chunk_of(&records).unwrap().decode(&mut again));
            prop_assert_eq!(again, records);
        }

        #[test]
        fn a_version_1_chunk_keeps_its_records_and_its_damage(records in records(), is_cut: bool) {
            let mut old = Vec::new();
            let mut last = WallTime::ZERO;
            let mut again = Vec::new();
            for Record { wall, lane, kind } in &records {
                old.extend(postcard::to_stdvec(&(*wall - std::mem::replace(&mut last, *wall), lane, kind)).unwrap());
            }
            prop_assert_eq!(upgrade_chunk(&old[..old.len() - usize::from(is_cut)]).decode(&mut again), !is_cut);
            prop_assert_eq!(&again[..], &records[..records.len() - usize::from(is_cut)]);
        }
    }
}
