//! Echoing, from Srinivasan and Reynolds (1995), §5.
//!
//! A and B pass one message back and forth. Whichever does not hold it runs ahead on its timer and
//! tells C each time, and all of that must be cancelled. In a correct run no timer ever fires.

use std::sync::Arc;

use crate::base::event::{Event, LpId};
use crate::base::parameter::Parameter;
use crate::base::value::{Fields, field, lookup};
use crate::model::{Behaviour, Context, Link, Lookahead, ModelKind, Registers, System, Timing};

pub const N: Parameter =
    Parameter::integer("n", "Virtual time to reach", 5.0, (1.0, 1000.0)).symbol("n").slider(1.0, 50.0);

pub static KIND: ModelKind =
    ModelKind { name: "Echo", parameters: &[N], build: |values, _, _| Ok(Arc::new(Echo { n: values.get(&N) })) };

// C sits between the two so that its arrows cross no lane.
const A: LpId = LpId(0);
const C: LpId = LpId(1);
const B: LpId = LpId(2);

struct Echo {
    n: f64,
}

fn peer(lp: LpId) -> LpId {
    if lp == A { B } else { A }
}

impl Behaviour for Echo {
    /// Messages handled.
    type State = u64;

    fn start(&self, context: &mut Context<'_>) -> u64 {
        if context.lp() == A {
            context.send(A, 0.0, 0);
        }
        if context.lp() != C {
            context.set_timer(2.0);
        }
        0
    }

    fn handle(&self, handled: &mut u64, event: Event, context: &mut Context<'_>) {
        let now = event.time();
        if event.is_timer() {
            context.send(C, now, 0);
            context.set_timer(now + 2.0);
            return;
        }
        *handled += 1;
        if context.lp() != C {
            context.send(peer(context.lp()), now + 1.0, 0);
            context.set_timer(now + 3.0);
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

impl System for Echo {
    fn lps(&self) -> usize {
        3
    }

    fn name(&self, lp: LpId) -> String {
        ["A", "C", "B"][lp.index()].to_owned()
    }

    fn end(&self) -> Option<f64> {
        Some(self.n)
    }

    fn cost(&self, lp: LpId, _: Event, _: &mut Timing<'_>) -> f64 {
        if lp == C { 0.0 } else { 1.0 }
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        if lp == C {
            return Vec::new();
        }
        vec![
            Link { to: peer(lp), lookahead: Lookahead { timer: f64::INFINITY, message: 1.0 } },
            Link { to: C, lookahead: Lookahead { timer: 0.0, message: 3.0 } },
        ]
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }
}
