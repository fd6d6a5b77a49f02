//! A hash of what was committed, for comparing any run with the sequential one.

use crate::base::event::Event;
use crate::base::random::mix;

/// A hash of a sequence of events. It is a polynomial, so the digests of an LP's phases can be
/// joined into the digest of the whole LP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digest {
    sum: u64,
    power: u64,
}

impl Default for Digest {
    fn default() -> Self {
        Self { sum: 0, power: 1 }
    }
}

impl Digest {
    const BASE: u64 = 0xd134_2543_de82_ef95;

    #[inline]
    pub fn push(&mut self, event: &Event) {
        self.append(Self { sum: event.fingerprint(), power: Self::BASE });
    }

    #[inline]
    pub fn append(&mut self, later: Self) {
        self.sum = self.sum.wrapping_mul(later.power).wrapping_add(later.sum);
        self.power = self.power.wrapping_mul(later.power);
    }

    /// Adds these events, and the state that they led to, to the hash of the LPs before.
    pub fn seal(self, earlier_lps: u64, state: u64) -> u64 {
        mix(mix(mix(earlier_lps, self.sum), self.power), state)
    }
}
