//! Paced threads on the real clock, against `exact`.

use std::time::Duration;

use warpscope::internals::*;

use super::scenario;

/// The finish time and the antimessages of one side, on `exact` and then on threads at `pace` milliseconds.
fn both(scenario: &Scenario, side: usize, pace: u64) -> [(f64, u64); 2] {
    let setup = scenario.setup(side).unwrap();
    let pool = Pool { pace: Duration::from_millis(pace), ..Pool::default() };
    [Executor::Exact, Executor::Threads].map(|executor| {
        let outcome = Run::start(&setup, executor, pool, Detail::Events).unwrap().finish(&mut ()).unwrap();
        (outcome.wall_time.get(), outcome.totals().antimessages)
    })
}

pub fn against_exact() {
    for (side, name) in ["Time Warp", "Elastic Time"].into_iter().enumerate() {
        let runs: Vec<_> = (1..=12).map(|n| both(&scenario("echo", &[("n", &n.to_string())]), side, 20)).collect();
        let worst = runs.iter().map(|[exact, live]| (live.0 / exact.0 - 1.0).abs()).fold(0.0, f64::max);
        let equal = runs.iter().filter(|[exact, live]| exact.1 == live.1).count();
        println!(
            "echo, {name}, n = 1 to 12 at 20 ms: worst finish {:.2}% off, equal antimessages in {equal}",
            100.0 * worst
        );
    }
    let [exact, live] = both(&scenario("two-processors", &[("end", "10000")]), 0, 2);
    println!("two processors to time 10,000 at 2 ms: {:.1}% of the speedup on exact", 100.0 * exact.0 / live.0);
}
