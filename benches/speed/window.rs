//! The whole window on a hundred million records, with no screen: live, and from a trace file.

use std::time::{Duration, Instant};

use warpscope::internals::*;

use super::engine::{our_command, process};
use super::{resident_mib, scenario};

const RECORDS: u64 = 100_000_000;
const FRAMES: usize = 300;
/// At each zoom, the detail of so many places is waited for.
const PLACES: usize = 12;
/// A screen shows a frame this often.
const REFRESH: Duration = Duration::from_millis(16);

fn milliseconds(since: Instant) -> f64 {
    since.elapsed().as_secs_f64() * 1000.0
}

/// The median, the 99th percentile and the most.
fn spread(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [50, 99, 100].map(|percent| values[(values.len() * percent / 100).min(values.len() - 1)])
}

/// Draws frames as the real window would, while it `goes_on`.
fn draw_while(window: &mut Headless, mut goes_on: impl FnMut(&Headless) -> bool) {
    loop {
        let start = Instant::now();
        window.frame(None);
        if !goes_on(window) {
            return;
        }
        std::thread::sleep(window.frame_delay().max(REFRESH.saturating_sub(start.elapsed())));
    }
}

fn print_peak_memory() {
    resident_mib(std::process::id(), "VmHWM:")
        .inspect(|mib| println!("  the whole process has peaked at {mib:.0} MiB"));
}

/// Jumps to places all over the run at each zoom. Times the wait for their detail, and frames during and after it.
fn explore(window: &mut Headless) {
    let until = window.run().trace.until.get();
    for lanes in [0, 16] {
        window.show_lanes(lanes);
        for zoom in [1, 10, 100, 300, 500, 1000, 10_000, 100_000] {
            let width = until / f64::from(zoom);
            let mut frames = Vec::new();
            let mut waits = Vec::new();
            for place in 0..PLACES {
                let share = ((place + zoom as usize) as f64 * 0.618_034).fract();
                let from = (until - width) * share;
                // Each frame seeks, and picks under the pointer.
                let mut frame = |window: &mut Headless| {
                    let index = frames.len();
                    let start = Instant::now();
                    window.look((from, from + width), index.is_multiple_of(2).then_some(from + 0.9 * width));
                    window.frame(Some((400.0 + 900.0 * share as f32, 150.0 + 2.0 * (index % FRAMES) as f32)));
                    frames.push(milliseconds(start));
                    start.elapsed()
                };
                let start = Instant::now();
                let mut took = frame(window);
                while window.awaits_detail() {
                    std::thread::sleep(REFRESH.saturating_sub(took));
                    took = frame(window);
                }
                waits.push(milliseconds(start));
                (0..FRAMES / PLACES).for_each(|_| _ = frame(window));
            }
            let shown = if lanes == 0 { 1024 } else { lanes };
            let [median, slowest, _] = spread(frames);
            let [usual_wait, _, longest_wait] = spread(waits);
            println!(
                "  {shown} lanes at {zoom} times: frames {median:.1} ms, 99th percentile {slowest:.1} ms; \
                 the full picture after {usual_wait:.0} ms, {longest_wait:.0} ms at most"
            );
        }
    }
    print_peak_memory();
}

pub fn frames() {
    let scenario = scenario("flat-out", &[("lps", "1024"), ("events", "16")]);
    let mut window = Headless::new(scenario, 1920.0, 1080.0).unwrap();
    window.toggle_play();
    let mut lags = Vec::new();
    draw_while(&mut window, |window| {
        lags.extend(window.lag().map(|lag| lag / 1000.0));
        window.run().records() < RECORDS
    });
    window.toggle_play();
    let paused = Instant::now();
    draw_while(&mut window, |_| paused.elapsed() < Duration::from_millis(300));
    let run = window.run();
    let seconds = run.trace.until.get() / 1e6;
    let totals = run.overview().unwrap().totals;
    let rate = (totals.finished - totals.undone) as f64 / seconds / 1e6;
    println!("{} records on 1,024 lanes in {seconds:.1} s, at {rate:.2} million events a second", run.records());
    println!("  {} MiB are on disk, and events are kept from {} on", run.disk_use().0 >> 20, run.detail_since());
    let [median, _, most] = spread(lags);
    println!("  a finished frame is {median:.1} ms behind the workers, {most:.1} ms at most");
    explore(&mut window);
}

pub fn long_trace() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.wstrace");
    process(&format!("{} --trace {}", our_command("16", "1800", "threads --workers 2"), path.display()));
    let start = Instant::now();
    let mut window = Headless::open(&path, 1920.0, 1080.0).unwrap();
    let mut frames = 0;
    // The first frame only loads the fonts.
    draw_while(&mut window, |window| {
        frames += 1;
        frames < 2 || window.run().records() == 0
    });
    let first = milliseconds(start);
    draw_while(&mut window, |window| window.run().is_running());
    let whole = milliseconds(start);
    let mib = path.metadata().unwrap().len() >> 20;
    println!(
        "a trace of {} records in {mib} MiB: its first picture after {first:.0} ms, and the whole after {whole:.0} ms",
        window.run().records()
    );
    draw_while(&mut window, |window| window.run().is_busy());
    explore(&mut window);
}
