//! PHOLD, the standard synthetic workload: each event schedules exactly one more.

use std::sync::Arc;

use rand::RngExt;

use crate::base::error::Error;
use crate::base::event::{Event, LpId};
use crate::base::parameter::Parameter;
use crate::base::random::{exponential, mix};
use crate::base::value::Fields;
use crate::model::{Behaviour, Context, Lookahead, MAX_LPS, ModelKind, Registers, System, Timing};

const LPS: Parameter = Parameter::integer("lps", "LPs", 4.0, (1.0, MAX_LPS as f64)).slider(1.0, 32.0);
const EVENTS: Parameter =
    Parameter::integer("events", "Events per LP at the start", 1.0, (1.0, 1024.0)).slider(1.0, 16.0);
const REMOTE: Parameter = Parameter::real("remote", "Chance of a random destination", 0.25, (0.0, 1.0)).changeable();
const LOOKAHEAD: Parameter = Parameter::real("lookahead", "Lookahead", 0.1, (0.0, 1.0)).changeable();
const SPREAD: Parameter = Parameter::real("spread", "Spread of event costs", 0.5, (0.0, 1.0)).changeable();

const SKEW: Parameter =
    Parameter::real("skew", "The first half of the LPs cost", 1.0, (0.01, 100.0)).slider(1.0, 8.0).changeable();
const WORK: Parameter =
    Parameter::integer("work", "Rounds of hashing per event", 0.0, (0.0, 1e6)).slider(0.0, 5000.0).changeable();

const MOST_EVENTS: f64 = 4e6;

pub static KIND: ModelKind = ModelKind {
    name: "Phold",
    parameters: &[LPS, EVENTS, REMOTE, LOOKAHEAD, SPREAD, SKEW, WORK],
    build: |values, _, _| {
        if values.get(&LPS) * values.get(&EVENTS) > MOST_EVENTS {
            return Err(Error::Input(format!("`lps` times `events` must be at most {MOST_EVENTS}")));
        }
        Ok(Arc::new(Phold {
            lps: values.whole(&LPS),
            events: values.whole(&EVENTS),
            remote: values.get(&REMOTE),
            lookahead: values.get(&LOOKAHEAD),
            spread: values.get(&SPREAD),
            skew: values.get(&SKEW),
            work: values.whole(&WORK),
        }))
    },
};

struct Phold {
    lps: u32,
    events: u32,
    remote: f64,
    lookahead: f64,
    spread: f64,
    skew: f64,
    /// Real computing that changes no result, for timing the engine.
    work: u32,
}

impl Phold {
    #[inline(always)]
    fn schedule(&self, to: LpId, context: &mut Context<'_>) {
        let time = context.now() + self.lookahead + exponential(context.random(), 1.0 - self.lookahead);
        context.send(to, time, 0);
    }
}

impl Behaviour for Phold {
    /// An LP's random numbers are all the state that it has.
    type State = ();

    fn start(&self, context: &mut Context<'_>) {
        for _ in 0..self.events {
            self.schedule(context.lp(), context);
        }
    }

    #[inline(always)]
    fn handle(&self, (): &mut (), _: Event, context: &mut Context<'_>) {
        if self.work > 0 {
            std::hint::black_box((0..self.work).fold(context.now().to_bits(), |hash, round| mix(hash, round.into())));
        }
        let remote = context.random().random::<f64>() < self.remote;
        let to = if remote { LpId(context.random().random_range(0..self.lps)) } else { context.lp() };
        self.schedule(to, context);
    }

    fn show_registers(&self, registers: &Registers) -> Fields {
        registers.show_random()
    }
}

impl System for Phold {
    fn lps(&self) -> usize {
        self.lps as usize
    }

    fn end(&self) -> Option<f64> {
        Some(10.0)
    }

    fn cost(&self, lp: LpId, _: Event, timing: &mut Timing<'_>) -> f64 {
        (1.0 + self.spread * (2.0 * timing.random.random::<f64>() - 1.0))
            * if lp.0 < self.lps / 2 { self.skew } else { 1.0 }
    }

    fn uniform_lookahead(&self) -> Option<Lookahead> {
        Some(Lookahead::both(self.lookahead))
    }

    fn lookahead(&self, _: LpId) -> Lookahead {
        Lookahead::both(self.lookahead)
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }
}
