//! Turns a test that hangs into one that fails. A stuck worker cannot be joined, so a panic would hang too.

use std::io::Write;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender};

/// Far beyond what any test needs on a slow and busy machine.
const LIMIT: Duration = Duration::from_secs(300);

/// Ends the whole test program, naming the test, unless it is dropped in time.
#[must_use]
pub struct Watchdog {
    _dropped: Sender<()>,
}

impl Watchdog {
    pub fn start() -> Self {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        let (sender, receiver) = crossbeam_channel::bounded(0);
        std::thread::spawn(move || {
            if receiver.recv_timeout(LIMIT) == Err(RecvTimeoutError::Timeout) {
                // The harness would keep `eprintln!` to itself.
                _ = writeln!(std::io::stderr(), "{test} hung");
                std::process::exit(101);
            }
        });
        Self { _dropped: sender }
    }
}
