//! Events, and the total order that every executor puts them in.

use serde::{Deserialize, Serialize};

use super::time::VirtualTime;

/// A logical process, numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LpId(pub u32);

impl LpId {
    /// The number, for indexing.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One timeline of a run: an LP, or one phase of an LP that is cut into phases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LaneId(pub u32);

impl LaneId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Names one send: the lane that made it, and how many it had made before.
///
/// Annihilation pairs messages by serial. It depends on timing, so it stays out of the order of
/// events and out of the digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Serial {
    pub lane: LaneId,
    pub index: u32,
}

/// A timestamp with its tie-break. GVT and promises are stamps, so that they respect ties.
///
/// Stamps order by time, then by depth in a zero-delay chain, then timer before message, then by
/// sender.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Stamp {
    pub time: VirtualTime,
    /// Depth in the high half; below it a bit for "message", and then the sender.
    rank: u64,
}

impl Stamp {
    const MESSAGE: u64 = 1 << 31;

    pub const ZERO: Self = Self::first_at(VirtualTime::ZERO);
    /// After every event, yet before [`Stamp::NEVER`].
    pub const LAST: Self = Self::first_at(VirtualTime::LAST);
    pub const NEVER: Self = Self::first_at(VirtualTime::NEVER);

    /// No event at `time` comes before this stamp.
    #[inline]
    pub const fn first_at(time: VirtualTime) -> Self {
        Self { time, rank: 0 }
    }

    #[inline]
    pub fn timer(time: VirtualTime, depth: u32, lp: LpId) -> Self {
        Self { time, rank: u64::from(depth) << 32 | u64::from(lp.0) }
    }

    #[inline]
    pub fn message(time: VirtualTime, depth: u32, sender: LpId) -> Self {
        Self { time, rank: Self::timer(time, depth, sender).rank | Self::MESSAGE }
    }

    /// The least stamp that is after this one.
    pub fn successor(self) -> Self {
        Self { rank: self.rank.saturating_add(1), ..self }
    }

    #[inline]
    pub fn depth(self) -> u32 {
        (self.rank >> 32) as u32
    }

    #[inline]
    pub fn is_timer(self) -> bool {
        self.rank & Self::MESSAGE == 0
    }

    /// The depth of an effect at `time` of the event with this stamp.
    #[inline]
    pub fn depth_of_effect(self, time: VirtualTime) -> u32 {
        if time == self.time { self.depth().saturating_add(1) } else { 0 }
    }

    /// The earliest message that an event at or after this stamp can send, given its lookahead.
    pub fn earliest_effect(self, lookahead: f64) -> Self {
        match VirtualTime::new(self.time.get() + lookahead) {
            VirtualTime::NEVER => Self::NEVER,
            time => Self::message(time, self.depth_of_effect(time), LpId(0)),
        }
    }

    #[inline]
    pub fn to_words(self) -> [u64; 2] {
        [self.time.bits(), self.rank]
    }

    pub fn from_words([time, rank]: [u64; 2]) -> Self {
        Self { time: VirtualTime::new(f64::from_bits(time)), rank }
    }
}

/// Something that an LP handles: a message, or its own timer.
///
/// The order of events never depends on the order in which they arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Event {
    pub(crate) stamp: Stamp,
    /// Derived from the cause alone, so that a re-execution sends the very same event.
    pub(crate) id: u64,
    pub(crate) payload: u64,
}

impl Event {
    #[inline]
    pub(crate) fn timer(stamp: Stamp) -> Self {
        Self { stamp, id: 0, payload: 0 }
    }

    /// The virtual time at which the event happens.
    #[inline]
    pub fn time(&self) -> f64 {
        self.stamp.time.get()
    }

    /// Whether this is the LP's timer rather than a message.
    #[inline]
    pub fn is_timer(&self) -> bool {
        self.stamp.is_timer()
    }

    /// What the sender put in the message; zero for a timer.
    #[inline]
    pub fn payload(&self) -> u64 {
        self.payload
    }

    #[inline]
    pub(crate) fn fingerprint(&self) -> u64 {
        let [time, rank] = self.stamp.to_words();
        crate::base::random::mix(crate::base::random::mix(self.id ^ self.payload.rotate_left(32), time), rank)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stamps_order_by_time_depth_kind_and_sender() {
        let at = VirtualTime::new;
        let rising = [
            Stamp::message(at(0.25), 9, LpId(9)),
            Stamp::timer(at(0.5), 0, LpId(7)),
            Stamp::message(at(0.5), 0, LpId(0)),
            Stamp::message(at(0.5), 0, LpId(1)),
            Stamp::timer(at(0.5), 1, LpId(0)),
            Stamp::timer(at(2.0), 0, LpId(0)),
            Stamp::NEVER,
        ];
        assert!(rising.is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn an_effect_follows_its_cause_even_without_delay() {
        let cause = Stamp::message(VirtualTime::new(1e17), 3, LpId(5));
        assert!(cause.earliest_effect(0.0) > cause);
        assert!(cause.earliest_effect(1.0) > cause, "a delay lost to rounding is no delay");
    }
}
