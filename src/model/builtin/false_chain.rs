//! Waiting that makes a run slower (Srinivasan and Reynolds 1995, §3), written as a script.
//!
//! With no waiting, LP0's message reaches LP1 just in time. If LP0 waits longer than LP1, LP1 executes 150 too early,
//! and a false event circles LP2, LP3 and LP4 with its antimessage one hop behind.

use std::sync::Arc;

use super::script::{Condition, EventIndex, Script, ScriptEvent, Scripted};
use crate::base::event::LpId;
use crate::base::parameter::Parameter;
use crate::model::ModelKind;

const CYCLES: Parameter = Parameter::integer("cycles", "Trips round the loop", 3.0, (1.0, 10_000.0)).slider(1.0, 20.0);
const HISTORY: Parameter = Parameter::switch("history", "Earlier events to adapt to", false);

pub static KIND: ModelKind = ModelKind {
    name: "FalseChain",
    parameters: &[CYCLES, HISTORY],
    build: |values, _, _| {
        let script = if values.is_on(&HISTORY) { with_history } else { with_set_waits_only };
        Ok(Arc::new(Scripted::new(Arc::new(script(values.whole(&CYCLES))))))
    },
};

fn event(lp: u32, time: f64, cost: f64) -> ScriptEvent {
    ScriptEvent::new(crate::base::text::number(time), LpId(lp), time, cost)
}

/// A script that has only 165, the false events, and LP1's 140 and 150.
struct FalseEvents {
    script: Script,
    /// The event at 140, which nothing sends yet.
    in_time: EventIndex,
}

impl FalseEvents {
    /// `progress` says how far between 150 and 160 each hop is, and `cost` is that of 140 and of 150.
    fn new(cycles: u32, progress: impl Fn(u32) -> f64, cost: f64) -> Self {
        let mut script = Script { lps: (0..6).map(|lp| format!("LP{lp}")).collect(), events: Vec::new() };
        script.add(event(5, 165.0, 1.0));
        let mut next = script.add(event(5, 160.0, 1.0));
        for hop in (0..3 * cycles).rev() {
            next = script.add(ScriptEvent { sends: vec![next], ..event(2 + hop % 3, 150.0 + progress(hop), 1.0) });
        }
        let in_time = script.add(event(1, 140.0, cost));
        let mistake = Condition { executed: in_time, sends: Vec::new(), otherwise: vec![next] };
        script.add(ScriptEvent { when: vec![mistake], ..event(1, 150.0, cost) });
        Self { script, in_time }
    }
}

/// LP0's message comes from the first event of all, which no adaptive protocol has a reason to delay.
fn with_set_waits_only(cycles: u32) -> Script {
    let progress = |hop| 10.0 * f64::from(hop + 1) / f64::from(3 * cycles + 1);
    // 140 and 150 are short, so that lazy cancellation too stays within a hop of the false event.
    let FalseEvents { mut script, in_time } = FalseEvents::new(cycles, progress, 0.4);
    script.add(ScriptEvent { wait: 0.5, ..event(1, 110.0, 1.0) });
    script.add(ScriptEvent { wait: 1.2, sends: vec![in_time], ..event(0, 100.0, 0.9) });
    script
}

/// LP0 starts further ahead of GVT than LP1, so a protocol that holds leaders back delays it for longer.
fn with_history(cycles: u32) -> Script {
    // As in the paper, virtual time advances only from one trip to the next.
    let trips_per_unit = f64::from(10u32.pow(cycles.ilog10()));
    let progress = |hop| f64::from(hop / 3 + 1) / trips_per_unit;
    let FalseEvents { mut script, in_time } = FalseEvents::new(cycles, progress, 0.8);
    script.add(event(5, 100.0, 1.5));
    script.add(ScriptEvent { wait: 0.5, ..event(1, 105.0, 1.0) });
    script.add(event(1, 110.0, 2.1));
    script.add(ScriptEvent { wait: 1.5, ..event(0, 120.0, 1.0) });
    script.add(event(0, 130.0, 1.0));
    script.add(ScriptEvent { sends: vec![in_time], ..event(0, 135.0, 1.0) });
    script
}
