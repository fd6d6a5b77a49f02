//! Every figure in `docs/performance.md`. Run with `cargo bench --features internals`.

mod engine;
mod paced;
mod protocols;
mod window;

use std::alloc::{GlobalAlloc, Layout};
use std::hint::black_box;
use std::sync::LazyLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};
use std::time::Instant;

use mimalloc::MiMalloc;
use warpscope::internals::*;

/// Counts the bytes on the heap while [`WATCHING`], which is off while anything is timed.
struct Counting;

static WATCHING: AtomicBool = AtomicBool::new(false);
static HELD: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);
static NEVER: LazyLock<Progress> = LazyLock::new(Progress::default);

fn count(bytes: isize) {
    if WATCHING.load(Relaxed) {
        PEAK.fetch_max(HELD.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }
}

// SAFETY: every call goes to the program's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { MiMalloc.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        unsafe { MiMalloc.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The `field` of a process's status, where the system has one.
fn resident_mib(process: u32, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix(field))?;
    Some(kib.trim_end_matches("kB").trim().parse::<f64>().ok()? / 1024.0)
}

fn peak_kib(work: impl FnOnce()) -> isize {
    HELD.store(0, Relaxed);
    PEAK.store(0, Relaxed);
    WATCHING.store(true, Relaxed);
    work();
    WATCHING.store(false, Relaxed);
    PEAK.load(Relaxed) / 1024
}

/// The median of five, in milliseconds, and the last result.
fn time<T>(mut work: impl FnMut() -> T) -> (f64, T) {
    let mut timed = || {
        let start = Instant::now();
        let result = black_box(work());
        (start.elapsed().as_secs_f64() * 1000.0, result)
    };
    let mut runs: Vec<_> = (0..5).map(|_| timed()).collect();
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    runs.swap_remove(2)
}

fn scenario(name: &str, settings: &[(&str, &str)]) -> Scenario {
    let mut scenario = gallery::open(name).unwrap();
    settings.iter().for_each(|(name, value)| scenario.assign(name, value).unwrap());
    scenario
}

fn run_and_draw(scenario: &Scenario) -> Canvas {
    let runs: Vec<_> = (0..2).map(|side| Recording::complete(scenario, side, Pool::default()).unwrap()).collect();
    let mut canvas = Canvas::new(point(1280.0, 720.0), &Palette::LIGHT);
    Diagram::of(runs.iter().collect()).draw(&mut canvas);
    canvas
}

fn figures() {
    for n in ["5", "50"] {
        let echo = scenario("echo", &[("n", n)]);
        println!("echo, n = {n}: both sides run, checked and laid out in {:.2} ms", time(|| run_and_draw(&echo)).0);
    }
    for format in [Format::Svg, Format::Png, Format::Pdf, Format::Tikz] {
        let export = |scenario: Scenario| {
            let runs: Vec<_> = (0..scenario.sides_shown())
                .map(|side| Recording::complete(&scenario, side, Pool::default()).unwrap())
                .collect();
            let pages = Picture::Diagram(Diagram::of(runs.iter().collect())).pages(&Style::default(), format).unwrap();
            Style::default().artwork(pages, &scenario, format).encode(format).unwrap()
        };
        let names = gallery::BUILT_IN_SCENARIOS.iter().map(|built_in| built_in.name).filter(|name| *name != "flat-out");
        let mut times: Vec<_> = names.map(|name| (time(|| export(scenario(name, &[]))).0, name)).collect();
        times.sort_by(|a, b| a.0.total_cmp(&b.0));
        let median = times[times.len() / 2].0;
        let (slowest, name) = times[times.len() - 1];
        println!("gallery run and exported as {format:?}: median {median:.1} ms, slowest {slowest:.1} ms ({name})");
    }
}

fn trace_file() {
    let scenario = scenario("phold", &[("lps", "1024"), ("end", "150")]);
    let run = Recording::complete(&scenario, 0, Pool::default()).unwrap();
    let bytes = encode(&TraceFile::new(&scenario, vec![run.saved_run().unwrap()]).unwrap());
    let (took, opened) =
        time(|| Recording::complete(&decode(&bytes).unwrap().0.into_scenario().unwrap(), 0, Pool::default()).unwrap());
    let records = opened.trace.records;
    let each = bytes.len() as f64 / opened.trace.records as f64;
    println!("a trace of {records} records, {each:.1} bytes each, is opened, analysed and checked in {took:.0} ms");
}

fn two_processors() {
    let setup = |end| scenario("two-processors", &[("end", end)]).setup(0).unwrap();
    let million = setup("400000");
    let (bare, outcome) = time(|| {
        Run::start(&million, Executor::Exact, Pool::default(), Detail::Nothing).unwrap().finish(&mut ()).unwrap()
    });
    let (measured, _) = time(|| wait(measure(&million, Depth::CriticalPath, &NEVER)).unwrap());
    let totals = outcome.totals();
    println!(
        "two processors, {} events committed of {}: {bare:.0} ms; with every measure {measured:.0} ms",
        totals.events_committed, totals.events_executed
    );
    for end in ["40000", "400000", "4000000"] {
        println!(
            "  peak heap with every measure, to time {end}: {} KiB",
            peak_kib(|| drop(wait(measure(&setup(end), Depth::CriticalPath, &NEVER))))
        );
    }
}

fn sweep() {
    let scenario = scenario("two-processors", &[]);
    let axis = Axis::parse("q=0.05:1:20", &scenario).unwrap();
    let sweep = Sweep::new(scenario, axis, None);
    let (took, points) = time(|| wait(sweep.run(&NEVER, |_| {})).unwrap());
    let speedups = points
        .iter()
        .map(|point| (point.measures.as_ref().unwrap()[&Measure::Speedup], point.prediction.values[&Measure::Speedup]));
    let errors = speedups
        .map(|(measured, theory)| [(measured.value / theory - 1.0).abs(), measured.margin.unwrap() / measured.value]);
    let [error, margin] =
        errors.fold([0f64; 2], |worst, next| [0, 1].map(|which| worst[which].max(100.0 * next[which])));
    println!("20-point sweep: {took:.0} ms; worst error {error:.2}%, widest interval ±{margin:.2}%");
}

fn critical_path() {
    for end in ["4000", "16000"] {
        let setup = scenario("phold", &[("lps", "64"), ("end", end)]).setup(0).unwrap();
        let run = Run::start(&setup, Executor::Exact, Pool::default(), Detail::Events).unwrap();
        let mut records = Vec::<Record>::new();
        let phases = run.phases();
        let outcome = run.finish(&mut records).unwrap();
        let (took, _) = time(|| {
            let mut analyst = Analyst::new(&setup, &phases, Depth::Events);
            records.iter().for_each(|record| analyst.record(record));
            analyst.finish(&outcome).paths.unwrap().time
        });
        println!("critical paths of {} committed events: {took:.0} ms", outcome.totals().events_committed);
    }
}

/// Runs the benchmarks whose names are given, or all. `--peer COMMAND` names an engine to compare with.
fn main() {
    let mut names: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let peer =
        names.iter().position(|argument| argument == "--peer").map(|at| names.drain(at..at + 2).next_back().unwrap());
    let all: [(&str, &dyn Fn()); 13] = [
        ("figures", &figures),
        ("two-processors", &two_processors),
        ("sweep", &sweep),
        ("critical-path", &critical_path),
        ("trace-file", &trace_file),
        ("phold", &|| engine::phold(peer.as_deref())),
        ("rules", &engine::rules),
        ("drawn", &engine::drawn),
        ("scaling", &engine::scaling),
        ("protocols", &protocols::growth),
        ("paced", &paced::against_exact),
        ("frames", &window::frames),
        ("long-trace", &window::long_trace),
    ];
    all.iter()
        .filter(|(name, _)| names.is_empty() || names.iter().any(|wanted| wanted == name))
        .for_each(|(_, run)| run());
}
