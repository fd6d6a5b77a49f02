//! P processors that each tell K others of every step (Felderman 1991, chapter 7).

use std::sync::Arc;

use crate::base::error::Error;
use crate::base::event::{Event, LpId};
use crate::base::parameter::Parameter;
use crate::base::random::exponential;
use crate::base::value::Fields;
use crate::model::{Behaviour, Context, Gauge, Link, Lookahead, ModelKind, Registers, System, Timing, others};

pub const P: Parameter = Parameter::integer("P", "Processors", 6.0, (2.0, 1024.0)).symbol("P").slider(2.0, 256.0);
pub const K: Parameter =
    Parameter::integer("K", "Messages per event", 1.0, (0.0, 1023.0)).symbol("K").slider(0.0, 15.0).changeable();
const LAMBDA: Parameter =
    Parameter::real("lambda", "Event rate", 1.0, (1e-3, 1e3)).symbol("λ").slider(0.1, 10.0).logarithmic().changeable();

pub static KIND: ModelKind = ModelKind {
    name: "ManyProcessors",
    parameters: &[P, K, LAMBDA],
    build: |values, _, _| {
        let processors = values.whole(&P) as usize;
        let fan_out = values.whole(&K) as usize;
        if fan_out >= processors {
            let most = processors - 1;
            return Err(Error::Input(format!(
                "`K` must be less than `P`, not {fan_out}; the nearest valid value is {most}"
            )));
        }
        Ok(Arc::new(ManyProcessors { processors, fan_out, rate: values.get(&LAMBDA) }))
    },
};

/// Only timers send, and no message moves one.
const LOOKAHEAD: Lookahead = Lookahead { timer: 0.0, message: f64::INFINITY };

struct ManyProcessors {
    processors: usize,
    fan_out: usize,
    rate: f64,
}

impl Behaviour for ManyProcessors {
    type State = ();

    fn start(&self, context: &mut Context<'_>) {
        context.set_timer(1.0);
    }

    fn handle(&self, (): &mut (), event: Event, context: &mut Context<'_>) {
        if !event.is_timer() {
            return context.reseed();
        }
        for offset in rand::seq::index::sample(context.random(), self.processors - 1, self.fan_out) {
            context.send(LpId(((context.lp().index() + 1 + offset) % self.processors) as u32), event.time(), 0);
        }
        context.set_timer(event.time() + 1.0);
    }

    fn show_registers(&self, registers: &Registers) -> Fields {
        [registers.show_timer(), registers.show_random()].concat()
    }
}

impl System for ManyProcessors {
    fn lps(&self) -> usize {
        self.processors
    }

    fn end(&self) -> Option<f64> {
        Some(8.0)
    }

    fn cost(&self, _: LpId, event: Event, timing: &mut Timing<'_>) -> f64 {
        if event.is_timer() { exponential(timing.random, 1.0 / self.rate) } else { 0.0 }
    }

    fn event_rate(&self) -> f64 {
        self.rate * self.processors as f64
    }

    fn gauge(&self) -> Option<Gauge> {
        Some(Gauge::Speedup(self.processors as f64 / self.rate))
    }

    fn time_for(&self, events: f64) -> f64 {
        // A step's messages share a timestamp, so each has those from later senders redone. With many, that dominates.
        let redoing = 1 + self.fan_out / 36;
        (events / (self.processors * (self.fan_out + 1) * redoing) as f64).ceil().max(4.0)
    }

    fn uniform_lookahead(&self) -> Option<Lookahead> {
        (self.fan_out > 0).then_some(LOOKAHEAD)
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        let to_all = |lookahead| others(self.processors, lp).map(|to| Link { to, lookahead }).collect();
        self.uniform_lookahead().map(to_all).unwrap_or_default()
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }
}
