//! The ready-made plots. `docs/papers.md` says which figure of which paper each is.

use super::ready_made::{AxisRange, AxisValues, Effort, ReadyMade};
use super::{Approximation, Distribution, Plotted};
use crate::measure::Measure;
use crate::theory::synchronising::lavenberg;

const fn over(binding: &'static str, from: f64, to: f64, points: usize) -> AxisRange {
    AxisRange { binding, values: AxisValues::Even { from, to, points } }
}

const fn doubling(binding: &'static str, from: f64, to: f64) -> AxisRange {
    AxisRange { binding, values: AxisValues::Doubling { from, to } }
}

const fn each(binding: &'static str, values: &'static [f64]) -> AxisRange {
    AxisRange { binding, values: AxisValues::Listed(values) }
}

const fn plot(name: &'static str, scenario: &'static str, title: &'static str, x: AxisRange) -> ReadyMade {
    ReadyMade {
        name,
        scenario,
        title,
        x,
        y: None,
        has_curves: false,
        set: &[],
        states: &[],
        sides: 0..1,
        effort: Effort::Usual,
        measure: Measure::Speedup,
        plotted: Plotted::Each,
        threshold: None,
        approximation: None,
    }
}

/// A heat map, with the line on which it is 1.
const fn region(
    name: &'static str,
    scenario: &'static str,
    title: &'static str,
    x: AxisRange,
    y: AxisRange,
) -> ReadyMade {
    ReadyMade { y: Some(y), threshold: Some(1.0), ..plot(name, scenario, title, x) }
}

/// A curve for each value of `y`.
const fn curves(
    name: &'static str,
    scenario: &'static str,
    title: &'static str,
    x: AxisRange,
    y: AxisRange,
) -> ReadyMade {
    ReadyMade { y: Some(y), has_curves: true, effort: Effort::Events(0.5), ..plot(name, scenario, title, x) }
}

/// The finish time of tasks that run free.
const fn running_free(name: &'static str, title: &'static str, x: AxisRange, y: AxisRange, seeds: u32) -> ReadyMade {
    ReadyMade {
        sides: 1..2,
        effort: Effort::Seeds(seeds),
        measure: Measure::WallTime,
        ..curves(name, "time-stepped", title, x, y)
    }
}

/// A distribution over one long run, at the scenario's own values.
const fn chances(name: &'static str, scenario: &'static str, title: &'static str, of: Distribution) -> ReadyMade {
    ReadyMade {
        effort: Effort::Events(4.0),
        measure: Measure::Lead1,
        plotted: Plotted::Chances(of),
        ..plot(name, scenario, title, AxisRange { binding: "c", values: AxisValues::Current })
    }
}

/// Many processors, from one message for each event to one for every other LP.
const fn fan_outs(name: &'static str, title: &'static str, plotted: Plotted) -> ReadyMade {
    ReadyMade {
        states: &["P"],
        effort: Effort::Brief(0.5),
        plotted,
        ..plot(name, "many-processors", title, AxisRange { binding: "K", values: AxisValues::FanOuts })
    }
}

const Q: AxisRange = over("q", 0.04, 1.0, 13);
const FEW_Q: AxisRange = over("q", 0.04, 1.0, 9);
const Q_CURVES: AxisRange = each("q", &[0.05, 0.25, 0.5, 1.0]);
const F: AxisRange = over("f", 0.05, 1.0, 11);
const A: AxisRange = over("a", 0.1, 0.9, 9);
const FAN_OUT: AxisRange = over("K", 1.0, 31.0, 11);
const FEW_TASKS: AxisRange = each("K", &[1.0, 2.0, 4.0, 7.0, 10.0]);
const MESSAGE_WORK: &[&str] = &["lambda1", "lambda2", "q1", "q2", "f"];

pub static READY_MADE: &[ReadyMade] = &[
    ReadyMade {
        sides: 0..2,
        measure: Measure::WallTime,
        ..plot("finish-n", "echo", "Finish time against n", over("n", 1.0, 12.0, 12))
    },
    // The dissertation's chapter 2.
    ReadyMade {
        set: &[("K", "10")],
        sides: 0..2,
        measure: Measure::WallTime,
        plotted: Plotted::Ratio,
        ..plot("barrier-cost", "time-stepped", "Time-stepped over running free, for 10 tasks", over("P", 1.0, 64.0, 10))
    },
    ReadyMade {
        plotted: Plotted::BeyondMean,
        ..running_free("excess-p", "How late the slowest processor is", doubling("P", 2.0, 128.0), FEW_TASKS, 300)
    },
    ReadyMade {
        plotted: Plotted::FittedLine,
        ..running_free(
            "excess-fit",
            "The slowest's lateness, fitted for P = 2 to 64",
            over("K", 1.0, 10.0, 10),
            doubling("P", 2.0, 64.0),
            500,
        )
    },
    running_free("finish-few", "Running free, with few tasks and processors", over("P", 1.0, 10.0, 10), FEW_TASKS, 500),
    running_free(
        "finish-many",
        "Running free, with many tasks and processors",
        over("P", 100.0, 500.0, 5),
        each("K", &[100.0, 150.0, 200.0]),
        16,
    ),
    // Chapter 3.
    ReadyMade {
        set: &[("continuous", "on"), ("lambda", "1"), ("beta", "1"), ("c", "1")],
        approximation: Some(Approximation { name: "Lavenberg, 2 − √(2q)", curve: lavenberg, until: 0.3 }),
        ..plot("speedup-q", "two-processors", "Speedup against q, with continuous jumps", over("q", 0.0, 1.0, 21))
    },
    ReadyMade {
        threshold: None,
        ..region(
            "speedup-a-q",
            "two-processors",
            "Speedup over a and q",
            over("a", 0.05, 0.95, 13),
            over("q", 0.05, 1.0, 11),
        )
    },
    curves(
        "speedup-q1-q2",
        "two-processors",
        "Speedup when the LPs send unequally",
        AxisRange { binding: "q1", ..FEW_Q },
        AxisRange { binding: "q2", ..Q_CURVES },
    ),
    region("region-c-q", "two-processors", "Where saving state still leaves a speedup", Q, over("c", 1.0, 2.0, 11)),
    ReadyMade {
        states: &["q1", "q2"],
        measure: Measure::StateBuffers1,
        ..curves(
            "buffers-beta",
            "two-processors",
            "State buffers when the clocks jump",
            over("beta1", 0.3, 1.0, 8),
            each("beta2", &[0.4, 0.7, 1.0]),
        )
    },
    ReadyMade {
        states: &["lambda1", "lambda2", "q1", "q2", "beta1", "beta2"],
        ..chances("overflow", "two-processors", "How often more than b buffers are needed", Distribution::Overflow)
    },
    // Chapter 4.
    ReadyMade {
        measure: Measure::ProgressRate,
        ..curves(
            "progress-q-f",
            "message-work",
            "Progress against q and f",
            FEW_Q,
            each("f", &[0.2, 0.5, 1.0, 2.0, 10.0]),
        )
    },
    ReadyMade {
        measure: Measure::ProgressRate,
        ..curves(
            "work-or-free",
            "message-work",
            "Messages that carry work, and free ones",
            FEW_Q,
            each("f", &[1.0, 1e6]),
        )
    },
    ReadyMade {
        states: MESSAGE_WORK,
        ..chances("states", "message-work", "The chance of each state", Distribution::States)
    },
    ReadyMade {
        states: MESSAGE_WORK,
        ..chances("queued-messages", "message-work", "Messages queued at each LP", Distribution::QueuedMessages)
    },
    // Chapter 5.
    curves("speedup-q-f", "rollback-cost", "Speedup against q and f", FEW_Q, each("f", &[0.1, 0.25, 0.5, 1.0])),
    region("region-q-f", "rollback-cost", "Where costly rollback still leaves a speedup", Q, F),
    ReadyMade {
        sides: 0..2,
        plotted: Plotted::Ratio,
        ..region("stopping-wins", "rollback-cost", "Where stopping one step ahead wins (below 1)", Q, F)
    },
    ReadyMade {
        sides: 0..2,
        plotted: Plotted::Best,
        threshold: None,
        ..region("achievable", "rollback-cost", "The speedup that can be had", Q, F)
    },
    // Chapter 6.
    ReadyMade { states: &["d"], ..curves("speedup-a", "deadlock", "Speedup without null messages", A, Q_CURVES) },
    ReadyMade {
        effort: Effort::Events(1.0),
        plotted: Plotted::Derivative,
        ..curves(
            "slope-d",
            "deadlock",
            "What dearer deadlocks cost",
            over("d", 0.0, 8.0, 9),
            each("q", &[0.05, 0.25, 0.5, 0.75]),
        )
    },
    ReadyMade {
        set: &[("q", "0")],
        ..curves("silent", "deadlock", "Speedup with no messages at all", A, each("d", &[0.0, 1.0, 3.0, 10.0]))
    },
    curves("speedup-a-k", "lookahead", "Speedup with lookahead", A, each("K", &[0.0, 1.0, 3.0, 10.0])),
    ReadyMade {
        effort: Effort::Events(1.5),
        plotted: Plotted::Derivative,
        ..curves(
            "slope-k",
            "lookahead",
            "What one more step of lookahead gains",
            over("K", 0.0, 7.0, 8),
            each("a", &[0.5, 0.35, 0.2]),
        )
    },
    ReadyMade {
        set: &[("K", "0")],
        sides: 0..2,
        plotted: Plotted::Ratio,
        ..curves("waiting-loses", "lookahead", "Null messages over Time Warp, with no lookahead", A, Q_CURVES)
    },
    ReadyMade {
        sides: 0..2,
        plotted: Plotted::Ratio,
        ..curves(
            "lookahead-ratio",
            "lookahead",
            "Null messages with lookahead over Time Warp without",
            FEW_Q,
            each("K", &[0.0, 1.0, 3.0, 10.0]),
        )
    },
    ReadyMade {
        sides: 0..2,
        plotted: Plotted::Ratio,
        ..region(
            "lookahead-wins",
            "lookahead",
            "Where lookahead beats Time Warp without it (above 1)",
            over("q", 0.02, 0.5, 13),
            over("K", 0.0, 8.0, 9),
        )
    },
    // Chapter 7.
    ReadyMade {
        set: &[("P", "32")],
        plotted: Plotted::PerProcessor,
        ..plot("efficiency-k", "many-processors", "S/P against K, for 32 processors", FAN_OUT)
    },
    fan_outs("bound-k", "S/P and its bound", Plotted::PerProcessor),
    fan_outs("bound-gap", "How far the bound is above the speedup", Plotted::BoundGap),
    ReadyMade {
        set: &[("P", "32")],
        measure: Measure::LpsAtGvt,
        ..plot("lps-at-gvt", "many-processors", "LPs at GVT when it advances, of 32", FAN_OUT)
    },
];
