//! The ways in which the fuzzer damages an input.

use std::ops::Range;

use rand::RngExt;

use crate::base::random::Stream;

const LONGEST_INPUT: usize = 1 << 16;

fn pick<'a>(items: &'a [Vec<u8>], random: &mut Stream) -> &'a [u8] {
    &items[random.random_range(0..items.len())]
}

/// A stretch of `bytes`, more often short than long.
fn stretch(bytes: &[u8], random: &mut Stream) -> Range<usize> {
    let start = random.random_range(0..=bytes.len());
    let longest = 1usize << random.random_range(0..8);
    start..bytes.len().min(start + random.random_range(1..=longest))
}

/// The first run of bytes from `from` on that are all `wanted`, whole.
fn run_of(bytes: &[u8], from: usize, wanted: impl Fn(&u8) -> bool) -> Range<usize> {
    let inside = from + bytes[from..].iter().take_while(|byte| !wanted(byte)).count();
    let start = inside - bytes[..inside].iter().rev().take_while(|byte| wanted(byte)).count();
    start..inside + bytes[inside..].iter().take_while(|byte| wanted(byte)).count()
}

/// One of `parents` with a few changes, which may bring in `words` or parts of another parent.
pub fn mutated(parents: &[Vec<u8>], words: &[Vec<u8>], random: &mut Stream) -> Vec<u8> {
    let mut bytes = pick(parents, random).to_vec();
    for _ in 0..[1, 1, 1, 2, 3, 6][random.random_range(0..6)] {
        let place = stretch(&bytes, random);
        let at = place.start;
        let over = |length: usize| at..bytes.len().min(at + length);
        let word = pick(words, random).to_vec();
        let other = pick(parents, random);
        let (old, new) = match random.random_range(0..12) {
            0 => (over(1), bytes[over(1)].iter().map(|byte| byte ^ 1 << random.random_range(0..8)).collect()),
            1 => (over(1), vec![random.random::<u8>() >> random.random_range(0..8)]),
            2 => (place, Vec::new()),
            3 => (at..at, bytes[place].repeat(1 << random.random_range(0..5))),
            4 => (place, other[stretch(other, random)].to_vec()),
            5 => (at..at, word),
            6 => (over(word.len()), word),
            7 | 8 => (run_of(&bytes, at, |byte| byte.is_ascii_digit() || *byte == b'.'), word),
            9 => (run_of(&bytes, at, |byte| byte.is_ascii_alphanumeric() || b"_-\"".contains(byte)), word),
            10 => {
                let line = run_of(other, random.random_range(0..=other.len()), |byte| *byte != b'\n');
                (run_of(&bytes, at, |byte| *byte == b'\n'), [b"\n", &other[line], b"\n"].concat())
            }
            _ => (at..bytes.len(), Vec::new()),
        };
        bytes.splice(old, new);
        bytes.truncate(LONGEST_INPUT);
    }
    bytes
}
