//! How each protocol's cost grows with the LPs.

use std::time::Instant;

use warpscope::internals::*;

use super::{scenario, time};

/// A run that takes longer, in milliseconds, is timed only once.
const LONG_RUN: f64 = 2000.0;

/// PHOLD to time 5 on `exact`, unrecorded, as a row of a table for each protocol.
pub fn growth() {
    println!("| Protocol | 100 LPs | 1,000 LPs | Ratio | Null messages and notices at 1,000 |\n|---|---|---|---|---|");
    for protocol in protocols() {
        let [(few, _), (many, outcome)] = ["100", "1000"].map(|lps| {
            let mut setup = scenario("phold", &[("lps", lps), ("end", "5")]).setup(0).unwrap();
            setup.protocol = protocol;
            let run = || Run::start(&setup, Executor::Exact, Pool::default(), Detail::Nothing).unwrap().finish(&mut ());
            let start = Instant::now();
            let outcome = run().unwrap();
            let first = start.elapsed().as_secs_f64() * 1000.0;
            (if first > LONG_RUN { first } else { time(run).0 }, outcome)
        });
        let messages = outcome.totals().null_messages + outcome.totals().notices;
        println!("| `{}` | {few:.1} ms | {many:.1} ms | {:.0} | {messages} |", protocol.name, many / few);
    }
}
