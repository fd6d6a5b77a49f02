//! A seeded mutation fuzzer for everything that the program reads. `parsers.rs` has its targets.
//!
//! It damages samples, and keeps each input that ends in a new way to damage further.
//! `WARPSCOPE_FUZZ_SECONDS` makes each target run for that long, and `WARPSCOPE_FUZZ_SEED` gives other inputs.

mod mutate;
mod parsers;
mod traces;

use std::collections::{BTreeMap, HashSet};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use rand::RngExt;

use crate::base::error::{Error, Result};
use crate::base::random::{Purpose, Stream};

/// No input is more than a few pages long, so one that takes this long has hung.
const TIME_LIMIT: Duration = Duration::from_secs(120);
const MOST_KEPT: usize = 2000;

/// A parser under test.
struct FuzzTarget {
    name: &'static str,
    /// Valid inputs.
    samples: Vec<Vec<u8>>,
    /// Pieces of its format, to put in.
    words: Vec<Vec<u8>>,
    /// How many inputs an ordinary test run tries.
    quick_runs: u64,
    /// Reads an input and uses what it read. It may refuse the input, but must not panic or fail otherwise.
    read: fn(&[u8]) -> Result<()>,
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().unwrap_or_else(|_| panic!("{name} must be a whole number")))
}

/// A message's first words, without the paths, names and numbers that come from the input.
fn first_words(message: &str) -> String {
    let outside_quotes = message.lines().next().unwrap_or_default().split(['`', '"']).step_by(2);
    let words = outside_quotes.flat_map(str::split_whitespace).filter(|word| !word.contains(std::path::MAIN_SEPARATOR));
    words.flat_map(str::chars).filter(char::is_ascii_alphabetic).take(70).collect()
}

impl FuzzTarget {
    /// Keeps `input` for whoever must find the fault, and says where.
    fn keep(&self, input: &[u8]) -> String {
        let file = tempfile::Builder::new().prefix(&format!("fuzz-{}-", self.name)).tempfile().unwrap();
        std::fs::write(&file, input).unwrap();
        file.keep().unwrap().1.display().to_string()
    }

    /// Reads inputs on another thread, so that a hang fails the test.
    fn reader(&self) -> impl Fn(&[u8]) -> Result<()> {
        let (inputs, unread) = mpsc::channel::<Vec<u8>>();
        let (answer, answers) = mpsc::channel();
        let read = self.read;
        std::thread::spawn(move || {
            for input in unread {
                let result = std::panic::catch_unwind(|| read(&input));
                _ = answer.send(result.unwrap_or_else(|panic| Err(Error::from_panic("it", &*panic))));
            }
        });
        move |input| {
            inputs.send(input.to_vec()).unwrap();
            answers
                .recv_timeout(TIME_LIMIT)
                .unwrap_or_else(|why: RecvTimeoutError| panic!("{why}: {}", self.keep(input)))
        }
    }

    fn fuzz(self) {
        let read = self.reader();
        self.samples.iter().for_each(|sample| assert_eq!(read(sample), Ok(()), "a sample must be valid"));
        let mut random = Stream::new(setting("WARPSCOPE_FUZZ_SEED").unwrap_or(1), Purpose::Model, 0);
        let deadline = setting("WARPSCOPE_FUZZ_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
        let mut kept = self.samples.clone();
        let mut refusals = HashSet::new();
        let mut faults = BTreeMap::new();
        let mut runs = 0;
        let mut accepted = 0;
        while deadline.map_or(runs < self.quick_runs, |deadline| Instant::now() < deadline) {
            let parents = if random.random_bool(0.6) { &self.samples } else { &kept };
            let input = mutate::mutated(parents, &self.words, &mut random);
            runs += 1;
            let is_worth_keeping = match read(&input) {
                Ok(()) => {
                    accepted += 1;
                    random.random_bool(0.1)
                }
                Err(Error::Input(message)) => refusals.insert(first_words(&message)),
                Err(Error::Failure(message)) => {
                    faults
                        .entry(first_words(&message))
                        .or_insert_with(|| format!("{}: {message:.600}", self.keep(&input)));
                    false
                }
            };
            if is_worth_keeping && kept.len() < MOST_KEPT {
                kept.push(input);
            } else if is_worth_keeping {
                kept[random.random_range(0..MOST_KEPT)] = input;
            }
        }
        println!("{}: {runs} inputs, {accepted} accepted, {} kinds of refusal", self.name, refusals.len());
        assert!(faults.is_empty(), "{}", faults.into_values().collect::<Vec<_>>().join("\n"));
        assert!(0 < accepted && accepted < runs, "the inputs must reach both outcomes");
    }
}
