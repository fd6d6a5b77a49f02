//! Parameters that change during a run, by the scenario's word or while workers run.

use std::time::Duration;

use super::*;
use crate::base::parameter::Values;
use crate::executor::{Change, Threads};
use crate::record::{Content, RecordKind};

fn changing(model: &str, changes: &str, end: u32) -> Scenario {
    Scenario::parse(&format!("(model: {model}, changes: [{changes}], end: {end})"), "", "test").unwrap()
}

fn under(protocol: &str, scenario: &Scenario) -> Setup {
    Setup { protocol: ProtocolSpec::named(protocol).unwrap(), ..scenario.setup(0).unwrap() }
}

#[test]
fn events_from_the_change_on_see_the_new_value() {
    let scenario = changing("TwoProcessors(q: 0)", "(from: 9, set: (q: 0)), (from: 6, set: (q: 1))", 12);
    let (_, records) = record(&scenario.setup(0).unwrap(), Executor::Sequential, Pool::default()).unwrap();
    let sent = records.iter().filter_map(|record| match record.kind {
        RecordKind::Send { stamp, content: Content::Message { .. }, .. } => Some(stamp.time.get()),
        _ => None,
    });
    assert_eq!(sent.collect::<Vec<_>>(), [6.0, 6.0, 7.0, 7.0, 8.0, 8.0]);
}

#[test]
fn every_protocol_commits_the_sequential_result_as_lookahead_falls_and_rises() {
    let lookahead = "(from: 10, set: (K: 0, q: 0.9)), (from: 20, set: (K: 4, lambda1: 3, transit: 0.5))";
    for scenario in [
        changing("Lookahead(K: 6, q: 0.5)", lookahead, 30),
        changing("Phold(lps: 4, lookahead: 0.9)", "(from: 4, set: (lookahead: 0.05, remote: 1, latency: 1))", 9),
        changing("ManyProcessors(P: 4, K: 0)", "(from: 3, set: (K: 2))", 7),
    ] {
        let expected = oracle(&scenario.setup(0).unwrap()).digest;
        assert_ne!(expected, oracle(&scenario.held_at(VirtualTime::ZERO).setup(0).unwrap()).digest);
        let mut sparse = scenario.clone();
        sparse.assign("checkpoint", "3").unwrap();
        assert_eq!(exact(&sparse.setup(0).unwrap()).digest, expected);
        for setup in protocol_names().into_iter().map(|protocol| under(protocol, &scenario)) {
            for (executor, pool) in [(Executor::Exact, Pool::default()), (Executor::Threads, flat_out(2))] {
                let (outcome, _) = record(&setup, executor, pool).unwrap();
                assert_eq!(outcome.digest, expected, "{} on {executor:?}", setup.protocol.name);
                assert!(setup.protocol.is_optimistic() || outcome.totals().rollbacks == 0);
            }
        }
    }
}

#[test]
fn null_messages_use_the_lookahead_that_is_in_force() {
    let finish = |k, changes| exact(&under("null-messages", &changing(k, changes, 4000))).wall_time.get();
    let halfway = (finish("Lookahead(K: 0)", "") + finish("Lookahead(K: 9)", "")) / 2.0;
    for changed in
        [finish("Lookahead(K: 0)", "(from: 2000, set: (K: 9))"), finish("Lookahead(K: 9)", "(from: 2000, set: (K: 0))")]
    {
        assert!((changed / halfway - 1.0).abs() < 0.03, "{changed} against {halfway}");
    }
}

#[test]
fn a_setting_changes_when_gvt_reaches_the_change() {
    let finish = |changes| exact(&changing("Phold(lps: 1, spread: 0)", changes, 40).setup(0).unwrap());
    let events = |end| exact(&changing("Phold(lps: 1)", "", end).setup(0).unwrap()).totals().events_committed as f64;
    assert_eq!(finish("(from: 25, set: (c: 3))").wall_time.get(), events(25) + 3.0 * (events(40) - events(25)));
}

#[test]
fn running_workers_take_changes_and_commit_the_sequential_result() {
    for (protocol, pace) in protocol_names().into_iter().zip([0, 200].into_iter().cycle()) {
        let mut scenario = changing("Lookahead(K: 8, q: 0.6)", "", 150);
        let pool = Pool { workers: None, pace: Duration::from_micros(pace), start_paused: true };
        let workers = Threads::start(&under(protocol, &scenario), pool, Detail::Nothing).unwrap();
        for k in ["0", "5", "1"] {
            for _ in 0..4 {
                workers.step();
                wait_until(|| workers.is_paused());
            }
            let halt = wait_for(|| workers.halt());
            let mut set = Values::default();
            set.assign("K", k, &scenario.declared()).unwrap();
            scenario.add_change(Change { from: VirtualTime::new(halt.frontier.furthest.get().floor() + 1.0), set });
            halt.resume_with(&under(protocol, &scenario));
        }
        assert!(scenario.changes[0].from.get() < 150.0, "{protocol} took no change");
        workers.resume();
        let outcome = Run::Threads(workers).finish(&mut ()).unwrap();
        let setup = under(protocol, &scenario);
        assert_eq!(outcome.digest, oracle(&setup).digest, "{protocol}");
        assert!(setup.protocol.is_optimistic() || outcome.totals().rollbacks == 0, "{protocol} broke a promise");
    }
}

#[test]
fn a_change_is_saved_and_a_bad_one_is_explained() {
    let scenario = Scenario { endless: true, ..changing("TwoProcessors", "(from: 2.5, set: (q1: 1, c: 2))", 9) };
    assert_eq!(Scenario::parse(&scenario.to_text(), "", "").unwrap(), scenario);
    for (text, cause) in [
        ("Phold, changes: [\n(from: 1, set: (lps: 9))]", "`lps` cannot change during a run; `remote`"),
        ("ManyProcessors(P: 3), changes: [\n(from: 1, set: (K: 3))]", "less than `P`"),
        ("Phold, changes: [\n(set: (remote: 1))]", "`from` is missing"),
    ] {
        let message = Scenario::parse(&format!("(model: {text})"), "", "mine").unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains("mine:2"), "{message}");
    }
}
