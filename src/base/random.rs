//! Random numbers and hashes that are the same on every machine.

use std::convert::Infallible;
use std::hash::Hasher;

const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Hashes `value` into `hash`, with the finaliser of SplitMix64.
#[inline]
pub fn mix(hash: u64, value: u64) -> u64 {
    let z = hash.wrapping_mul(GOLDEN_RATIO).wrapping_add(GOLDEN_RATIO) ^ value;
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// A generator of one word, since a copy is saved with every event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stream(u64);

/// Keeps the streams of one seed apart, so that timing can never change a result.
#[derive(Clone, Copy)]
pub enum Purpose {
    Model,
    Timing,
    Recovery,
    Protocol,
    Gvt,
}

impl Stream {
    #[inline]
    pub fn new(seed: u64, purpose: Purpose, index: u64) -> Self {
        Self(mix(mix(mix(0, seed), purpose as u64), index))
    }

    /// Makes the draws that follow depend on `value`.
    pub fn reseed(&mut self, value: u64) {
        self.0 = mix(self.0, value);
    }
}

impl rand::TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0 = self.0.wrapping_add(GOLDEN_RATIO);
        Ok(mix(0, self.0))
    }

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.try_next_u64()? >> 32) as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.try_next_u64()?.to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

/// An exponential draw with the given mean.
#[inline]
pub fn exponential(random: &mut (impl rand::Rng + ?Sized), mean: f64) -> f64 {
    #[cfg(target_family = "wasm")]
    let draw = super::browser::exponential::draw(random);
    #[cfg(not(target_family = "wasm"))]
    let draw: f64 = rand_distr::Distribution::sample(&rand_distr::Exp1, random);
    mean * draw
}

/// A hasher whose output, unlike the standard one's, never changes between releases.
#[derive(Default)]
pub struct StableHasher(u64);

impl StableHasher {
    pub fn hash_of(value: &impl std::hash::Hash) -> u64 {
        let mut hasher = Self::default();
        value.hash(&mut hasher);
        hasher.finish()
    }
}

impl Hasher for StableHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, value: u32) {
        self.write_u64(value.into());
    }

    fn write_u64(&mut self, value: u64) {
        self.0 = mix(self.0, value);
    }

    fn write_usize(&mut self, value: usize) {
        self.write_u64(value as u64);
    }
}
