//! Exponential draws that agree with the desktop's to the last bit, which a digest needs.
//!
//! One draw in 2,200 falls in the tail, where it takes a logarithm. The desktop's C library nearly always rounds
//! that correctly. The one that Rust brings to the browser often does not, so here the tail is worked out again.

use std::convert::Infallible;

use rand::{Rng, TryRng};
use rand_distr::{Distribution, Exp1};

/// Where the tail of [`Exp1`]'s ziggurat starts.
const TAIL_START: f64 = 7.697_117_470_131_05;

/// A generator that remembers its last word.
struct Remembering<'a, R: ?Sized> {
    random: &'a mut R,
    last_word: u64,
}

impl<R: Rng + ?Sized> TryRng for Remembering<'_, R> {
    type Error = Infallible;

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.last_word = self.random.next_u64();
        Ok(self.last_word)
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.random.try_next_u32()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.random.try_fill_bytes(bytes)
    }
}

/// A draw with a mean of 1.
pub fn draw(random: &mut (impl Rng + ?Sized)) -> f64 {
    let mut remembering = Remembering { random, last_word: 0 };
    let value: f64 = Exp1.sample(&mut remembering);
    if value < TAIL_START {
        return value;
    }
    let uniform = (remembering.last_word >> 11) as f64 / (1_u64 << 53) as f64;
    TAIL_START - pxfm::f_log(uniform)
}
