//! Models that are made to catch engines out.

use std::sync::Arc;

use rand::RngExt;

use crate::event::{Event, LpId};
use crate::model::script::{Condition, Script, ScriptEvent, Scripted};
use crate::model::{Access, Context, Link, Model, System, Timing, others};
use crate::random::{Purpose, Stream, mix};

/// Ties, zero-delay chains, moving timers and times below 1. Everything that an LP does depends on
/// the order of all that it has handled, so any slip changes the digest.
pub struct Tangle {
    pub lps: u32,
    /// The least delay to another LP.
    pub lookahead: f64,
}

impl Model for Tangle {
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
}

impl System for Tangle {
    fn lps(&self) -> usize {
        self.lps as usize
    }

    fn end(&self) -> Option<f64> {
        Some(1.0)
    }

    fn cost(&self, _: LpId, _: Event, timing: &mut Timing<'_>) -> f64 {
        f64::from(timing.random.random_range(0..4))
    }

    fn links(&self, lp: LpId) -> Vec<Link> {
        others(self.lps(), lp).map(|to| Link::new(to, self.lookahead)).collect()
    }
}

/// A script with ties, false events, events that leave state alone, delays and set waits.
pub fn random_script(seed: u64) -> Scripted {
    let mut random = Stream::new(seed, Purpose::Model, 0);
    let (lps, count) = (random.random_range(1..=4), random.random_range(1..=14usize));
    let mut script = Script { lps: (0..lps).map(|lp| format!("LP{lp}")).collect(), events: Vec::new() };
    let mut time = 0.0;
    for index in 0..count {
        time += [0.0, 0.1, 1.0, 1.0][random.random_range(0..4)];
        let mut sometimes = || [0.0, 0.0, 0.0, 1.5][random.random_range(0..4)];
        let (delay, wait) = (sometimes(), sometimes());
        let event = ScriptEvent::new(
            format!("e{index}"),
            LpId(random.random_range(0..lps)),
            time,
            random.random_range(0..4).into(),
        );
        script.add(ScriptEvent {
            delay,
            wait,
            access: Access { reads: true, writes: random.random_bool(0.6) },
            ..event
        });
    }
    for index in 0..count {
        let mut later = |chance| (index + 1..count).filter(|_| random.random_bool(chance)).take(2).collect();
        let (sends, condition) = (later(0.1), Condition { executed: 0, sends: later(0.1), otherwise: later(0.2) });
        let can_ask =
            |other: &usize| script.events[*other].lp == script.events[index].lp && script.events[*other].access.writes;
        script.events[index].when =
            (0..index).rfind(can_ask).map(|executed| Condition { executed, ..condition }).into_iter().collect();
        script.events[index].sends = sends;
    }
    Scripted::new(Arc::new(script))
}

/// Two LPs whose handler is a plain function of the event and the count of events before it.
pub struct Pair {
    pub first_events: &'static [(u32, f64)],
    pub handler: fn(u64, Event, &mut Context<'_>),
    pub costs: [f64; 2],
}

impl Model for Pair {
    type State = u64;

    fn start(&self, context: &mut Context<'_>) -> u64 {
        for &(lp, time) in self.first_events {
            if context.lp() == LpId(lp) {
                context.send(LpId(lp), time, 0);
            }
        }
        0
    }

    fn handle(&self, handled: &mut u64, event: Event, context: &mut Context<'_>) {
        (self.handler)(*handled, event, context);
        *handled += 1;
    }
}

impl System for Pair {
    fn lps(&self) -> usize {
        2
    }

    fn end(&self) -> Option<f64> {
        None
    }

    fn cost(&self, lp: LpId, _: Event, _: &mut Timing<'_>) -> f64 {
        self.costs[lp.index()]
    }
}
