//! No run depends on the unit of wall-clock time, or on where virtual time starts.

use super::totals;
use crate::base::event::LpId;
use crate::base::time::WallTime;
use crate::executor::Setup;
use crate::executor::tests::{exact, oracle, protocol_names, setup};
use crate::model::builtin::script::{Script, ScriptEvent, Scripted};
use crate::record::Encoder;
use crate::timewarp::Counters;

/// Three chains of events that wander over three LPs at unlike speeds, from time `origin`, with no ties. Costs are
/// multiples of `unit`, and so are the protocols' own.
fn wandering(protocol: &str, origin: f64, unit: f64) -> Setup {
    let mut script = Script { lps: ["A", "B", "C"].map(String::from).into(), events: Vec::new() };
    for chain in 0..3u32 {
        for hop in 0..12 {
            let time = origin + f64::from(hop * (chain + 2)) / 4.0 + f64::from(chain) / 16.0;
            let cost = unit * f64::from(1 + (hop * 5 + chain * 3) % 7);
            let lp = LpId((chain + hop * (1 + chain % 2)) % 3);
            let sends = if hop < 11 { vec![script.events.len() + 1] } else { Vec::new() };
            script.add(ScriptEvent { sends, ..ScriptEvent::new(format!("{chain}.{hop}"), lp, time, cost) });
        }
    }
    let costs = format!("d={unit} scale={unit} barrier_cost={} sync_rate=0", unit / 4.0);
    setup(Scripted::new(script.into()), protocol, &costs)
}

/// Asserts that every protocol does the same from `origin`, and in `unit`, as from 0 in ones.
fn assert_same_runs(origin: f64, unit: f64) {
    let differs = |name: &&str| {
        let [usual, other] = [wandering(name, 0.0, 1.0), wandering(name, origin, unit)].map(|setup| exact(&setup));
        let ratio = other.wall_time.get() / unit / usual.wall_time.get();
        usual.totals() != other.totals() || (ratio - 1.0).abs() > 1e-4
    };
    assert_eq!(protocol_names().into_iter().filter(differs).collect::<Vec<_>>(), [""; 0], "{origin} {unit}");
}

#[test]
fn the_origin_of_virtual_time_changes_nothing() {
    assert!(totals(&wandering("time-warp", 0.0, 1.0)).rollbacks > 3);
    assert_same_runs(1_000_000_000.25, 1.0);
}

#[test]
fn the_unit_of_cost_changes_nothing() {
    [1e-12, 1e-7, 1e-3, 1e3].into_iter().for_each(|unit| assert_same_runs(0.0, unit));
}

#[test]
fn a_straggler_after_a_fraction_of_a_microsecond_rolls_back() {
    let events = vec![
        ScriptEvent { sends: vec![2], ..ScriptEvent::new("slow", LpId(0), 1.0, 3e-7) },
        ScriptEvent::new("early", LpId(1), 5.0, 1e-7),
        ScriptEvent::new("straggler", LpId(1), 2.0, 1e-7),
    ];
    let script = Script { lps: vec!["A".into(), "B".into()], events };
    let setup = setup(Scripted::new(script.into()), "time-warp", "");
    let outcome = exact(&setup);
    assert_eq!(outcome.wall_time.get(), 5e-7);
    assert!(matches!(outcome.totals(), Counters { rollbacks: 1, events_rolled_back: 1, .. }));
    assert_eq!(oracle(&setup).digest, outcome.digest);

    let records = super::records(&setup);
    let mut reread = Vec::new();
    assert!(Encoder::chunk_of(&records).unwrap().decode(&mut reread));
    assert_eq!(reread, records);
    assert_eq!(reread.last().unwrap().wall, WallTime::new(5e-7));
}
