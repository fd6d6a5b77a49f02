//! A workload that changes halfway: first tightly coupled, and then independent.
//!
//! In the first half, jobs hop between LPs at short intervals, so running ahead is mostly wasted.
//! In the second they stay put and their timestamps are far apart, so it never is.

use std::sync::Arc;

use rand::RngExt;

use crate::base::event::{Event, LpId};
use crate::base::parameter::Parameter;
use crate::base::random::exponential;
use crate::base::value::{Fields, field};
use crate::model::{Behaviour, Context, Lookahead, ModelKind, Registers, System, Timing};

const LPS: Parameter = Parameter::integer("lps", "LPs", 4.0, (2.0, 1024.0)).slider(2.0, 16.0);
const HALF: Parameter = Parameter::real("half", "Length of the first half", 60.0, (1.0, 1e6)).slider(10.0, 200.0);
const STRETCH: Parameter =
    Parameter::real("stretch", "The second is longer by", 20.0, (1.0, 1e3)).slider(1.0, 100.0).logarithmic();
const LOOKAHEAD: f64 = 0.05;

pub static KIND: ModelKind = ModelKind {
    name: "Shifting",
    parameters: &[LPS, HALF, STRETCH],
    build: |values, _, _| {
        Ok(Arc::new(Shifting { lps: values.whole(&LPS), half: values.get(&HALF), stretch: values.get(&STRETCH) }))
    },
};

struct Shifting {
    lps: u32,
    half: f64,
    stretch: f64,
}

impl Behaviour for Shifting {
    type State = ();

    fn start(&self, context: &mut Context<'_>) {
        let time = exponential(context.random(), 1.0);
        context.send(context.lp(), time, context.lp().0.into());
    }

    /// A job's payload is its home, where it goes for the second half.
    fn handle(&self, (): &mut (), event: Event, context: &mut Context<'_>) {
        let gap = LOOKAHEAD + exponential(context.random(), 1.0 - LOOKAHEAD);
        let anywhere = context.random().random_range(0..self.lps);
        let (to, gap) =
            if event.time() < self.half { (anywhere, gap) } else { (event.payload() as u32, gap * self.stretch) };
        context.send(LpId(to), event.time() + gap, event.payload());
    }

    fn show_registers(&self, registers: &Registers) -> Fields {
        registers.show_random()
    }
}

impl System for Shifting {
    fn lps(&self) -> usize {
        self.lps as usize
    }

    fn end(&self) -> Option<f64> {
        Some(self.half * (1.0 + self.stretch))
    }

    fn cost(&self, _: LpId, _: Event, timing: &mut Timing<'_>) -> f64 {
        0.5 + timing.random.random::<f64>()
    }

    fn uniform_lookahead(&self) -> Option<Lookahead> {
        Some(Lookahead::both(LOOKAHEAD))
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }

    fn show_message(&self, home: u64) -> Fields {
        vec![field("home", self.name(LpId(home as u32)))]
    }
}
