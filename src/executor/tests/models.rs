//! Models that are made to catch engines out.

use std::sync::Arc;

use rand::RngExt;

use crate::base::event::{Event, LpId};
use crate::base::random::{Purpose, Stream};
use crate::model::builtin::script::{Condition, Script, ScriptEvent, Scripted};
use crate::model::{Access, Behaviour, Context, System, Timing};

/// A script with ties, false events, events that leave state alone, delays and set waits.
pub fn random_script(seed: u64) -> Scripted {
    let mut random = Stream::new(seed, Purpose::Model, 0);
    let lps = random.random_range(1..=4);
    let count = random.random_range(1..=14usize);
    let mut script = Script { lps: (0..lps).map(|lp| format!("LP{lp}")).collect(), events: Vec::new() };
    let mut time = 0.0;
    for index in 0..count {
        time += [0.0, 0.1, 1.0, 1.0][random.random_range(0..4)];
        let mut sometimes = || [0.0, 0.0, 0.0, 1.5][random.random_range(0..4)];
        let delay = sometimes();
        let wait = sometimes();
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

impl Behaviour for Pair {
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
