//! Waiting that makes a run slower (Srinivasan and Reynolds 1995, §3), written as a script.
//!
//! Without the waits, LP0's message reaches LP1 just in time. With them, LP1 executes 150 too early,
//! and a false event circles LP2, LP3 and LP4 with its antimessage one hop behind.

use std::sync::Arc;

use super::script::{Condition, Script, ScriptEvent, Scripted};
use crate::base::event::LpId;
use crate::base::parameter::Parameter;
use crate::model::ModelKind;

const CYCLES: Parameter = Parameter::integer("cycles", "Trips round the loop", 3.0, (1.0, 10_000.0)).slider(1.0, 20.0);

pub static KIND: ModelKind = ModelKind {
    name: "FalseChain",
    parameters: &[CYCLES],
    build: |values, _, _| Ok(Arc::new(Scripted::new(Arc::new(script(values.whole(&CYCLES)))))),
};

fn script(cycles: u32) -> Script {
    let mut script = Script { lps: (0..6).map(|lp| format!("LP{lp}")).collect(), events: Vec::new() };
    let event = |lp, time: f64, cost| ScriptEvent::new(crate::base::text::number(time), LpId(lp), time, cost);
    script.add(event(5, 165.0, 1.0));
    let mut next = script.add(event(5, 160.0, 1.0));
    let hops = 3 * cycles;
    for hop in (0..hops).rev() {
        let time = 150.0 + 10.0 * f64::from(hop + 1) / f64::from(hops + 1);
        next = script.add(ScriptEvent { sends: vec![next], ..event(2 + hop % 3, time, 1.0) });
    }
    // These two are short, so that lazy cancellation too stays within a hop of the false event.
    let in_time = script.add(event(1, 140.0, 0.4));
    let mistake = Condition { executed: in_time, sends: Vec::new(), otherwise: vec![next] };
    script.add(ScriptEvent { when: vec![mistake], ..event(1, 150.0, 0.4) });
    script.add(ScriptEvent { wait: 0.5, ..event(1, 110.0, 1.0) });
    script.add(ScriptEvent { wait: 1.2, sends: vec![in_time], ..event(0, 100.0, 0.9) });
    script
}
