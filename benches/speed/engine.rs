//! The engine on PHOLD. What is compared is measured in turn, since a machine's speed drifts.

use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use warpscope::internals::*;

use super::{peak_kib, resident_mib, scenario};

const ROUNDS: usize = 11;
/// Events per LP, and the end. Each is about 4.1 million events on 1,024 LPs.
const WORKLOADS: [(&str, &str); 2] = [("16", "250"), ("1", "4000")];

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median seconds of each of `jobs`.
fn in_turn(jobs: &mut [&mut dyn FnMut()]) -> Vec<f64> {
    let mut times = vec![Vec::new(); jobs.len()];
    for _ in 0..ROUNDS {
        for (job, times) in jobs.iter_mut().zip(&mut times) {
            let start = Instant::now();
            job();
            times.push(start.elapsed().as_secs_f64());
        }
    }
    times.into_iter().map(median).collect()
}

fn workload(lps: &str, events: &str, end: &str, work: &str) -> Scenario {
    Scenario {
        executor: Executor::Threads,
        ..scenario("phold", &[("lps", lps), ("events", events), ("end", end), ("work", work)])
    }
}

/// On so many workers, or with none on `sequential`. Gives the events committed.
fn run(scenario: &Scenario, workers: usize, detail: Detail) -> f64 {
    let executor = if workers == 0 { Executor::Sequential } else { Executor::Threads };
    let pool = Pool { workers: Some(workers), ..Pool::default() };
    let outcome =
        Run::start(&scenario.setup(0).unwrap(), executor, pool, detail).unwrap().finish(&mut Log::default()).unwrap();
    outcome.totals().events_committed as f64
}

/// Runs a command, and gives its peak resident memory in MiB where the system tells.
pub fn process(words: &str) -> f64 {
    let mut words = words.split_whitespace();
    let mut child = Command::new(words.next().unwrap()).args(words).stdout(Stdio::null()).spawn().unwrap();
    let mut peak = f64::NAN;
    while child.try_wait().unwrap().is_none() {
        peak = resident_mib(child.id(), "VmHWM:").unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(5));
    }
    assert!(child.wait().unwrap().success());
    peak
}

pub fn our_command(events: &str, end: &str, executor: &str) -> String {
    let program = env!("CARGO_BIN_EXE_warpscope");
    format!("{program} run phold --set lps=1024 --set events={events} --end {end} --executor {executor}")
}

/// Whole processes, ours and the peer's. In `peer`, `{events}`, `{end}` and `{threads}` are filled in;
/// zero threads asks for its serial run.
pub fn phold(peer: Option<&str>) {
    for (events, end) in WORKLOADS {
        let committed = run(&workload("1024", events, end, "0"), 0, Detail::Nothing);
        let ours = |executor| our_command(events, end, executor);
        let theirs = |threads| {
            peer.map(|peer| peer.replace("{events}", events).replace("{end}", end).replace("{threads}", threads))
        };
        let commands = [
            ("2 workers", Some(ours("threads --workers 2"))),
            ("peer, 2 threads", theirs("2")),
            ("sequential", Some(ours("sequential"))),
            ("peer, serial", theirs("0")),
        ];
        let mut rows: Vec<_> = commands.into_iter().filter_map(|(name, command)| Some((name, command?, 0.0))).collect();
        let mut jobs: Vec<_> = rows.iter_mut().map(|(_, command, peak)| || *peak = process(command)).collect();
        let times = in_turn(&mut jobs.iter_mut().map(|job| job as &mut dyn FnMut()).collect::<Vec<_>>());
        for ((name, _, peak), time) in rows.iter().zip(&times) {
            let rate = committed / time / 1e6;
            let ratio = time / times[0];
            println!(
                "PHOLD, {events} per LP, {name}: {rate:.2} million events a second, {peak:.0} MiB; 2 workers are {ratio:.2} times as fast"
            );
        }
    }
}

/// Whole processes: a run that draws nothing, one that ends in its whole picture, and one that saves a trace.
pub fn drawn() {
    let folder = tempfile::tempdir().unwrap();
    let [figure, trace] = ["whole.svg", "whole.wstrace"].map(|name| folder.path().join(name).display().to_string());
    for (events, end) in WORKLOADS {
        let undrawn = our_command(events, end, "threads --workers 2 --pace 0");
        let drawn = format!("{} -o {figure}", undrawn.replacen(" run ", " export ", 1));
        let saved = format!("{undrawn} --trace {trace}");
        let mut peak = 0.0;
        let times = in_turn(&mut [&mut || _ = process(&undrawn), &mut || peak = process(&drawn), &mut || {
            process(&saved);
            std::fs::remove_file(&trace).unwrap();
        }]);
        let [drawn, saved] = [1, 2].map(|job| 100.0 * times[0] / times[job]);
        println!("PHOLD, {events} per LP: {:.2} s undrawn, and {:.2} s to its whole picture", times[0], times[1]);
        println!("  it keeps {drawn:.0}% of the speed, in {peak:.0} MiB; with a trace file, {saved:.0}%");
    }
}

/// Does `job` while a thread that never rests competes for each core.
fn on_a_busy_machine(job: impl FnOnce() + Send) {
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| while !std::hint::black_box(&is_done).load(Ordering::Relaxed) {});
        }
        // The others must stop even if it panics, or the scope would wait for ever.
        let result = scope.spawn(job).join();
        is_done.store(true, Ordering::Relaxed);
        result.unwrap();
    });
}

pub fn scaling() {
    // The rounds of hashing that take 10 µs here.
    let probe = workload("64", "1", "100", "20000");
    let rounds = 20_000.0 * 1e-5 * run(&probe, 0, Detail::Nothing)
        / in_turn(&mut [&mut || _ = run(&probe, 0, Detail::Nothing)])[0];
    let heavy = workload("1024", "16", "8", &rounds.round().to_string());
    let times =
        in_turn(&mut [&mut || _ = run(&heavy, 0, Detail::Nothing), &mut || _ = run(&heavy, 2, Detail::Nothing)]);
    let each = 1e6 * times[0] / run(&heavy, 2, Detail::Nothing);
    println!("at {each:.1} µs an event, 2 workers are {:.2} times as fast as sequential", times[0] / times[1]);

    for (events, end) in WORKLOADS {
        let heap = |end: &str| peak_kib(|| _ = run(&workload("1024", events, end, "0"), 2, Detail::Nothing)) as f64;
        let [usual, longer] = [end, &format!("{end}0")].map(|end| median((0..3).map(|_| heap(end)).collect()));
        let usual_size = workload("1024", events, end, "0");
        let larger = workload("10240", events, &end[..end.len() - 1], "0");
        let job = |scenario, workers| move || _ = run(scenario, workers, Detail::Nothing);
        let times = in_turn(&mut [
            &mut job(&usual_size, 2),
            &mut job(&larger, 2),
            &mut job(&usual_size, 4),
            &mut job(&usual_size, 8),
            &mut || on_a_busy_machine(job(&usual_size, 2)),
        ]);
        let [larger, four, eight, busy] = [1, 2, 3, 4].map(|job| times[job] / times[0]);
        println!("PHOLD, {events} per LP: peak heap {usual} KiB, and {longer} KiB for ten times as long");
        let resident = |zeros| process(&our_command(events, &format!("{end}{zeros}"), "threads --workers 2"));
        println!("  resident MiB, and for ten and a hundred times as long: {:.0?}", ["", "0", "00"].map(resident));
        println!(
            "  an event costs {larger:.2} times as much with 10,240 LPs, {four:.2} on 4 workers, {eight:.2} on 8 and {busy:.2} on a busy machine"
        );
    }
}

/// The gallery's ring, whose handler is four lines of Rhai, with 50 nodes and a token on each.
pub fn rules() {
    let ring = scenario("ring", &[("nodes", "50"), ("spacing", "1"), ("end", "6000")]);
    let setup = ring.setup(0).unwrap();
    let two_workers = Pool { workers: Some(2), ..Pool::default() };
    println!("| Executor | Committed events a second |\n|---|---|");
    for executor in [Executor::Sequential, Executor::Exact, Executor::Threads] {
        let run = || Run::start(&setup, executor, two_workers, Detail::Nothing).unwrap().finish(&mut ()).unwrap();
        let (milliseconds, outcome) = super::time(run);
        println!("| {executor:?} | {:.0} |", 1000.0 * outcome.totals().events_committed as f64 / milliseconds);
    }
}
