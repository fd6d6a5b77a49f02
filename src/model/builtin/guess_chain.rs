//! The guess chain of Srinivasan and Reynolds (1994), §4, written as a script.
//!
//! Each LP moves north or south as its predecessor did, and tells its successor. One that has not
//! heard yet guesses south.

use std::sync::Arc;

use rand::RngExt;

use super::script::{Condition, Script, ScriptEvent, Scripted};
use crate::base::event::LpId;
use crate::base::parameter::{Parameter, Values};
use crate::base::random::{Purpose, Stream};
use crate::model::ModelKind;

pub const N: Parameter = Parameter::integer("n", "LPs in the chain", 4.0, (2.0, 1000.0)).symbol("n").slider(2.0, 64.0);
pub const P: Parameter = Parameter::real("p", "Chance the guess is right", 1.0, (0.0, 1.0)).symbol("p");

pub static KIND: ModelKind = ModelKind {
    name: "GuessChain",
    parameters: &[N, P],
    build: |values, _, seed| Ok(Arc::new(Scripted::new(Arc::new(script(values, seed))))),
};

fn script(values: &Values, seed: u64) -> Script {
    let n = values.whole(&N);
    let mut script = Script { lps: (1..=n).map(|i| format!("LP{i}")).collect(), events: Vec::new() };
    let moves: Vec<_> =
        (0..n).map(|lp| script.add(ScriptEvent::new("move", LpId(lp), f64::from(lp + 1), 1.0))).collect();
    let first_goes_south = Stream::new(seed, Purpose::Model, u64::MAX).random::<f64>() < values.get(&P);
    let mut heard_north = None;
    for (lp, &sender) in (1..n).zip(&moves) {
        let mut add_message = |id| script.add(ScriptEvent::new(id, LpId(lp), f64::from(lp) + 0.5, 0.0));
        if first_goes_south {
            // Nobody can ever hear "north", so the script leaves it out.
            let south = add_message("south");
            script.events[sender].sends.push(south);
            continue;
        }
        let north = add_message("north");
        match heard_north.replace(north) {
            None => script.events[sender].sends.push(north),
            Some(executed) => {
                let condition = Condition { executed, sends: vec![north], otherwise: vec![add_message("south")] };
                script.events[sender].when.push(condition);
            }
        }
    }
    script
}
