//! A model of your own, in the window: tokens that go round a ring of stations.
//!
//!     cargo run --release --example model
//!     cargo run --release --example model -- run Ring --protocol null-messages

use warpscope::{Context, Event, LpId, Model, Program};

struct Ring {
    stations: u32,
}

impl Model for Ring {
    /// How many tokens a station has passed on.
    type State = u64;

    fn lps(&self) -> usize {
        self.stations as usize
    }

    fn start(&self, context: &mut Context<'_>) -> u64 {
        let time = 3.0 * context.uniform();
        context.send(context.lp(), time, 0);
        0
    }

    fn handle(&self, passed: &mut u64, event: Event, context: &mut Context<'_>) {
        *passed += 1;
        let next = LpId((context.lp().0 + 1) % self.stations);
        let time = event.time() + self.lookahead() + 3.0 * context.uniform();
        context.send(next, time, *passed);
    }

    /// The first station is slow, so the others run ahead of it.
    fn cost(&self, lp: LpId, _: Event) -> f64 {
        if lp == LpId(0) { 1.5 } else { 1.0 }
    }

    fn lookahead(&self) -> f64 {
        0.25
    }
}

fn main() -> std::process::ExitCode {
    Program::new().with_model("Ring", Ring { stations: 4 }).main()
}
