//! The theorems of Srinivasan and Reynolds, on the general engine.

use super::*;

#[test]
fn time_warp_is_quadratic_and_elastic_time_linear() {
    for n in 1..=50 {
        let run = |protocol| exact(&built_in("echo", protocol, &format!("n={n}")));
        let time_warp = run("time-warp");
        let elastic = run("elastic-time");
        assert_eq!(time_warp.wall_time.get(), f64::from(n * (n + 1) / 2), "n = {n}");
        assert_eq!(elastic.wall_time.get(), f64::from(2 * n - 1), "n = {n}");
        assert!(elastic.lps[0].longest_rollback <= 1 && elastic.lps[2].longest_rollback <= 1);
        if n == 10 {
            assert_eq!([time_warp.totals().antimessages, elastic.totals().antimessages], [45, 9]);
        }
    }
}

#[test]
fn the_guess_chain_takes_two_when_every_guess_is_right() {
    for n in 2..=64 {
        let time = |protocol, p| exact(&built_in("guess-chain", protocol, &format!("n={n} p={p}"))).wall_time.get();
        assert_eq!(time("lazy-cancellation", 1), 2.0);
        assert_eq!([time("time-warp", 1), time("time-warp", 0), time("lazy-cancellation", 0)], [f64::from(n); 3]);
    }
}

#[test]
fn waiting_backfires_in_proportion_to_the_false_chain() {
    for protocol in ["time-warp", "lazy-cancellation"] {
        let run = |waits, cycles| {
            exact(&built_in("false-chain", protocol, &format!("history=off waits={waits} cycles={cycles}")))
        };
        let shortest = run("on", 1).wall_time.get();
        for cycles in [2, 3, 10, 100] {
            assert_eq!(run("off", cycles).wall_time, run("off", 1).wall_time);
            assert_eq!(run("off", cycles).totals().rollbacks, 0);
            let extra = run("on", cycles).wall_time.get() - shortest;
            assert!((extra - 3.0 * f64::from(cycles - 1)).abs() < 1e-9, "{protocol}, {cycles} cycles: {extra}");
            assert!(run("on", cycles).lps[5].events_rolled_back >= 2, "160 undoes the correct 165");
        }
    }
}
