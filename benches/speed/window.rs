//! Frames of the whole window, on ten million records.

use std::time::Instant;

use warpscope::internals::*;

use super::{resident_mib, scenario};

const FRAMES: usize = 300;

pub fn frames() {
    let scenario = scenario("flat-out", &[("lps", "1024"), ("events", "1"), ("end", "2950")]);
    let mut window = Headless::new(scenario, 1920.0, 1080.0).unwrap();
    let (records, bytes, until) = window.history();
    println!(
        "{records} records on 1,024 lanes take {:.1} bytes each, with their log and index",
        bytes as f64 / records as f64
    );
    for lanes in [0, 16] {
        window.show_lanes(lanes);
        for zoom in [1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 100_000] {
            // Each frame is somewhere else, seeks there, and picks under the pointer.
            let frame = |index: usize| {
                let width = until / f64::from(zoom);
                let share = (index as f64 * 0.618_034).fract();
                let from = (until - width) * share;
                let start = Instant::now();
                window.look((from, from + width), index.is_multiple_of(2).then_some(from + 0.9 * width));
                window.frame(Some((400.0 + 900.0 * share as f32, 150.0 + 2.0 * index as f32)));
                start.elapsed().as_secs_f64() * 1000.0
            };
            let mut times: Vec<f64> = (0..FRAMES).map(frame).collect();
            times.sort_by(f64::total_cmp);
            let shown = if lanes == 0 { 1024 } else { lanes };
            let median = times[FRAMES / 2];
            let slowest = times[FRAMES * 99 / 100];
            println!("  {shown} lanes at {zoom} times: median {median:.1} ms, 99th percentile {slowest:.1} ms");
        }
    }
    resident_mib(std::process::id(), "VmRSS:").inspect(|mib| println!("  the whole process has {mib:.0} MiB resident"));
}
