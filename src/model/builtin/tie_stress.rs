//! A model that is made to expose errors in the order of events, for the tests and the soak.

use rand::RngExt;

use crate::base::event::{Event, LpId};
use crate::base::random::mix;
use crate::base::value::{Fields, field, lookup};
use crate::model::{Behaviour, Context, Lookahead, System, Timing};

/// Ties, zero-delay chains, moving timers and times below 1. Everything that an LP does depends on
/// the order of all that it has handled, so any error changes the digest.
pub struct TieStressModel {
    pub lps: u32,
    /// The least delay to another LP.
    pub lookahead: f64,
}

impl Behaviour for TieStressModel {
    type State = u64;

    fn start(&self, context: &mut Context<'_>) -> u64 {
        context.send(context.lp(), 0.0, 3);
        context.set_timer(0.25);
        0
    }

    fn handle(&self, history: &mut u64, event: Event, context: &mut Context<'_>) {
        // These only read the state, for the lazy protocols to keep.
        if !event.is_timer() && event.payload() == 0 {
            return;
        }
        *history = mix(*history, event.payload() ^ context.random().random::<u64>());
        let digit = |place: u32, base: u64| (*history >> (8 * place)) % base;
        let hops = if event.is_timer() { 3 } else { event.payload() - 1 };
        for copy in 0..=digit(0, 3).min(1) as u32 {
            let delay = self.lookahead + 0.125 * digit(1 + copy, 3) as f64;
            context.send(LpId(digit(3 + copy, self.lps.into()) as u32), event.time() + delay, hops);
        }
        if event.is_timer() || digit(5, 4) == 0 {
            // Timers with no delay could otherwise feed a chain that never leaves its instant.
            let must_advance = event.is_timer() || event.stamp.depth() > 3;
            context.set_timer(event.time() + 0.25 * (digit(6, 3) + u64::from(must_advance)) as f64);
        }
    }

    fn show_state(&self, _: LpId, history: &u64) -> Fields {
        vec![field("high", history >> 32), field("low", history & 0xffff_ffff)]
    }

    fn read_state(&self, _: LpId, variables: &Fields) -> Option<u64> {
        Some(lookup(variables, "high")?.as_count()? << 32 | lookup(variables, "low")?.as_count()?)
    }
}

impl System for TieStressModel {
    fn lps(&self) -> usize {
        self.lps as usize
    }

    fn end(&self) -> Option<f64> {
        Some(1.0)
    }

    fn cost(&self, _: LpId, _: Event, timing: &mut Timing<'_>) -> f64 {
        f64::from(timing.random.random_range(0..4))
    }

    fn uniform_lookahead(&self) -> Option<Lookahead> {
        Some(Lookahead::both(self.lookahead))
    }
}
