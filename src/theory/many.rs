//! Many processors (Felderman 1991, chapters 2 and 7).

use statrs::function::gamma::gamma_lr;

/// The n-th harmonic number: the mean of the largest of n exponential times with mean 1.
pub fn harmonic(n: u32) -> f64 {
    (1..=n).map(|i| 1.0 / f64::from(i)).sum()
}

/// The most speedup that `processors` can have when each event is told to `fan_out` others.
pub fn speedup_bound(processors: u32, fan_out: u32) -> f64 {
    f64::from(processors) / harmonic(fan_out + 1)
}

/// The mean time for `tasks` each with a barrier after every one: exponential tasks with mean 1,
/// or tasks uniform on 1 ± `spread`.
pub fn time_stepped(processors: u32, tasks: u32, spread: Option<f64>) -> f64 {
    let p = f64::from(processors);
    f64::from(tasks) * spread.map_or(harmonic(processors), |spread| 1.0 + spread * (p - 1.0) / (p + 1.0))
}

/// The mean time for exponential `tasks` each with no barriers: the largest of Erlang times.
pub fn running_free(processors: u32, tasks: u32) -> f64 {
    let k = f64::from(tasks);
    let first = (k - 10.0 * k.sqrt()).max(0.0);
    let last = k + 12.0 * k.sqrt() + 40.0;
    let unfinished = |x: f64| if x > 0.0 { 1.0 - gamma_lr(k, x).powi(processors as i32) } else { 1.0 };
    first + simpson(unfinished, first, last)
}

/// The same for tasks uniform on 1 ± `spread`, from the Irwin–Hall distribution. That sum loses
/// its digits beyond a few dozen tasks, so there it gives nothing.
pub fn running_free_uniform(processors: u32, tasks: u32, spread: f64) -> Option<f64> {
    let k = f64::from(tasks);
    let lower_half = |x: f64| {
        let mut coefficient = 1.0 / (1..=tasks).map(f64::from).product::<f64>();
        (0..=x as u32).map(f64::from).fold(0.0, |sum, j| {
            let term = coefficient * (x - j).powi(tasks as i32);
            coefficient *= (j - k) / (j + 1.0);
            sum + term
        })
    };
    let below = |x: f64| if x <= k / 2.0 { lower_half(x) } else { 1.0 - lower_half((k - x).max(0.0)) };
    (tasks <= 50)
        .then(|| k * (1.0 - spread) + 2.0 * spread * simpson(|x| 1.0 - below(x).powi(processors as i32), 0.0, k))
}

fn simpson(f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    const PANELS: u32 = 1000;
    let width = (to - from) / f64::from(PANELS);
    let panel = |start: f64| f(start) + 4.0 * f(start + width / 2.0) + f(start + width);
    (0..PANELS).map(|index| panel(from + width * f64::from(index))).sum::<f64>() * width / 6.0
}
