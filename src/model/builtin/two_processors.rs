//! Felderman's two processors (1991, chapters 3 to 6).
//!
//! Each LP always has a next local event, its timer. Finishing it moves the LP's clock on and, with
//! probability q, sends the other LP a message stamped with the new clock.

use std::sync::Arc;

use rand::RngExt;
use rand_distr::{Distribution, Geometric};

use crate::base::event::{Event, LpId};
use crate::base::parameter::{Parameter, Values};
use crate::base::random::exponential;
use crate::base::value::{Fields, field, lookup};
use crate::model::{Behaviour, Context, Gauge, Link, Lookahead, ModelKind, Registers, System, Timing};

const fn rate(name: &'static str, symbol: &'static str) -> Parameter {
    Parameter::real(name, "Event rate", 1.0, (1e-3, 1e3)).symbol(symbol).slider(0.1, 10.0).logarithmic().changeable()
}

const fn slot_chance(name: &'static str, symbol: &'static str) -> Parameter {
    Parameter::real(name, "Chance to finish a slot", 0.5, (1e-3, 1.0)).symbol(symbol).slider(0.05, 1.0).changeable()
}

const fn send_chance(name: &'static str, symbol: &'static str) -> Parameter {
    Parameter::real(name, "Chance of a message", 0.25, (0.0, 1.0)).symbol(symbol).changeable()
}

const fn jump(name: &'static str, symbol: &'static str) -> Parameter {
    Parameter::real(name, "1 / mean jump", 1.0, (1e-3, 1.0)).symbol(symbol).slider(0.05, 1.0)
}

const fn factor(meaning: &'static str, default: f64) -> Parameter {
    Parameter::real("f", meaning, default, (1e-3, 1e12)).symbol("f").slider(0.1, 10.0).logarithmic().changeable()
}

pub const LAMBDA: [Parameter; 2] = [rate("lambda1", "λ₁"), rate("lambda2", "λ₂")];
pub const ALPHA: [Parameter; 2] = [slot_chance("alpha1", "α₁"), slot_chance("alpha2", "α₂")];
pub const Q: [Parameter; 2] = [send_chance("q1", "q₁"), send_chance("q2", "q₂")];
pub const BETA: [Parameter; 2] = [jump("beta1", "β₁"), jump("beta2", "β₂")];
pub const CONTINUOUS: Parameter = Parameter::switch("continuous", "Continuous jumps", false);
pub const MESSAGE_FACTOR: Parameter = factor("Relative rate of messages", 1.0);
pub const ROLLBACK_FACTOR: Parameter = factor("Relative rate after rollback", 0.5);
pub const K: Parameter =
    Parameter::integer("K", "Steps of lookahead", 2.0, (0.0, 200.0)).symbol("K").slider(0.0, 10.0).changeable();

pub static CONTINUOUS_TIME: ModelKind = ModelKind {
    name: "TwoProcessors",
    parameters: &[Q[0], Q[1], LAMBDA[0], LAMBDA[1], BETA[0], BETA[1], CONTINUOUS],
    build: |values, _, _| Ok(Arc::new(TwoProcessors::new(values))),
};

pub static SLOTTED: ModelKind = ModelKind {
    name: "TwoProcessorsSlotted",
    parameters: &[Q[0], Q[1], ALPHA[0], ALPHA[1], BETA[0], BETA[1], CONTINUOUS],
    build: |values, _, _| {
        Ok(Arc::new(TwoProcessors { rate: values.pair(&ALPHA), slotted: true, ..TwoProcessors::new(values) }))
    },
};

pub static MESSAGE_WORK: ModelKind = ModelKind {
    name: "MessageWork",
    parameters: &[MESSAGE_FACTOR, Q[0], Q[1], LAMBDA[0], LAMBDA[1]],
    build: |values, _, _| {
        Ok(Arc::new(TwoProcessors { message_factor: Some(values.get(&MESSAGE_FACTOR)), ..TwoProcessors::new(values) }))
    },
};

pub static ROLLBACK_COST: ModelKind = ModelKind {
    name: "RollbackCost",
    parameters: &[ROLLBACK_FACTOR, Q[0], Q[1], LAMBDA[0], LAMBDA[1]],
    build: |values, _, _| {
        Ok(Arc::new(TwoProcessors { rollback_factor: values.get(&ROLLBACK_FACTOR), ..TwoProcessors::new(values) }))
    },
};

pub static LOOKAHEAD: ModelKind = ModelKind {
    name: "Lookahead",
    parameters: &[K, Q[0], Q[1], LAMBDA[0], LAMBDA[1]],
    build: |values, _, _| Ok(Arc::new(TwoProcessors { lookahead: values.get(&K), ..TwoProcessors::new(values) })),
};

struct TwoProcessors {
    /// λ, or α when slotted.
    rate: [f64; 2],
    slotted: bool,
    q: [f64; 2],
    beta: [f64; 2],
    continuous: bool,
    /// Without it, messages are free to handle.
    message_factor: Option<f64>,
    rollback_factor: f64,
    lookahead: f64,
}

/// The number of trials up to the first success.
fn trials(chance: f64, random: &mut impl rand::Rng) -> f64 {
    Geometric::new(chance).map_or(1.0, |failures| failures.sample(random) as f64 + 1.0)
}

impl TwoProcessors {
    fn new(values: &Values) -> Self {
        Self {
            rate: values.pair(&LAMBDA),
            slotted: false,
            q: values.pair(&Q),
            beta: values.pair(&BETA),
            continuous: values.is_on(&CONTINUOUS),
            message_factor: None,
            rollback_factor: 1.0,
            lookahead: 0.0,
        }
    }

    fn has_unit_jumps(&self, lp: LpId) -> bool {
        !self.continuous && self.beta[lp.index()] == 1.0
    }

    fn jump(&self, context: &mut Context<'_>) {
        let beta = self.beta[context.lp().index()];
        let jump =
            if self.continuous { exponential(context.random(), 1.0 / beta) } else { trials(beta, context.random()) };
        context.set_timer(context.now() + jump);
    }
}

impl Behaviour for TwoProcessors {
    /// Messages handled.
    type State = u64;

    fn start(&self, context: &mut Context<'_>) -> u64 {
        self.jump(context);
        0
    }

    fn handle(&self, handled: &mut u64, event: Event, context: &mut Context<'_>) {
        let lp = context.lp();
        if event.is_timer() {
            if context.random().random::<f64>() < self.q[lp.index()] {
                context.send(LpId(1 - lp.0), event.time() + self.lookahead, 0);
            }
            self.jump(context);
            return;
        }
        *handled += 1;
        // After a message the LP takes a new path, unrelated to the one that it was rolled back from.
        if !self.has_unit_jumps(lp) {
            context.reseed();
            self.jump(context);
        }
    }

    fn reverse(&self, handled: &mut u64, event: Event, _: &Fields, _: &mut Context<'_>) {
        *handled -= u64::from(!event.is_timer());
    }

    fn show_state(&self, _: LpId, handled: &u64) -> Fields {
        vec![field("messages", *handled)]
    }

    fn read_state(&self, _: LpId, variables: &Fields) -> Option<u64> {
        lookup(variables, "messages")?.as_count()
    }

    fn show_registers(&self, registers: &Registers) -> Fields {
        registers.show_timer()
    }
}

impl System for TwoProcessors {
    fn lps(&self) -> usize {
        2
    }

    fn name(&self, lp: LpId) -> String {
        format!("LP{}", lp.0 + 1)
    }

    fn end(&self) -> Option<f64> {
        Some((12.0 / self.beta[0].max(self.beta[1])).round())
    }

    fn cost(&self, lp: LpId, event: Event, timing: &mut Timing<'_>) -> f64 {
        let rate = self.rate[lp.index()];
        if !event.is_timer() {
            self.message_factor.map_or(0.0, |f| exponential(timing.random, 1.0 / (f * rate)))
        } else if self.slotted {
            trials(rate, timing.random)
        } else {
            exponential(timing.random, 1.0 / (rate * if timing.after_rollback { self.rollback_factor } else { 1.0 }))
        }
    }

    fn event_rate(&self) -> f64 {
        self.rate[0] + self.rate[1]
    }

    fn gauge(&self) -> Option<Gauge> {
        let unhindered = self.rate[0] / self.beta[0] + self.rate[1] / self.beta[1];
        Some(if self.message_factor.is_some() {
            Gauge::ProgressRate(2.0 / unhindered)
        } else {
            Gauge::Speedup(4.0 / unhindered)
        })
    }

    fn time_for(&self, events: f64) -> f64 {
        (events / (self.beta[0] + self.beta[1])).ceil()
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        let least_jump = if self.continuous { 0.0 } else { 1.0 };
        let message = if self.has_unit_jumps(lp) { f64::INFINITY } else { least_jump + self.lookahead };
        vec![Link { to: LpId(1 - lp.0), lookahead: Lookahead { timer: self.lookahead, message } }]
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }
}
