//! Bugs that other engines have shipped.

use super::models::Pair;
use super::*;
use crate::base::event::LpId;
use crate::model::Context;

fn script(events: &str, settings: &str) -> Setup {
    let text = format!("(model: Script(lps: [A, B, C], events: [{events}]), set: ({settings}))");
    Scenario::parse(&text, "test", "test").unwrap().setup(0).unwrap()
}

/// The results on `exact`, and on one and two workers.
fn parallel(setup: &Setup) -> [Result<Outcome>; 3] {
    [(Executor::Exact, 1), (Executor::Threads, 1), (Executor::Threads, 2)]
        .map(|(executor, workers)| outcome(setup, executor, flat_out(workers)))
}

fn assert_sequential(setup: &Setup, committed: u64) {
    let expected = oracle(setup);
    assert_eq!(expected.totals().events_committed, committed);
    for outcome in parallel(setup) {
        assert_eq!(outcome.unwrap().digest, expected.digest);
    }
}

fn gvt_history(setup: &Setup) -> Vec<(f64, f64)> {
    let gvt = |record: Record| {
        if let RecordKind::Gvt(gvt) = record.kind { Some((record.wall.get(), gvt.time.get())) } else { None }
    };
    record(setup, Executor::Exact, Pool::default()).unwrap().1.into_iter().filter_map(gvt).collect()
}

#[test]
fn ties_do_not_depend_on_the_order_of_delivery() {
    let tie = |a, b| {
        let senders =
            format!("(id: a, lp: A, time: 1, cost: {a}, sends: [x]), (id: b, lp: B, time: 1, cost: {b}, sends: [y])");
        exact(&script(&format!("{senders}, (id: x, lp: C, time: 2), (id: y, lp: C, time: 2)"), ""))
    };
    assert_eq!(tie(1, 5).digest, tie(5, 1).digest);
    assert_eq!([tie(1, 5).totals().rollbacks, tie(5, 1).totals().rollbacks], [0, 1]);
}

#[test]
fn a_long_zero_delay_chain_commits_in_bounded_memory() {
    let handler = |handled, _, context: &mut Context<'_>| {
        if handled < 20_000 {
            context.send(LpId(1 - context.lp().0), context.now(), 0);
        }
    };
    let chain = Pair { first_events: &[(0, 1.0)], handler, costs: [0.0; 2] };
    let setup = setup(chain, "time-warp", "memory=100");
    assert_sequential(&setup, 40_001);
    for executor in [Executor::Exact, Executor::Threads] {
        let (_, records) = record(&setup, executor, flat_out(2)).unwrap();
        assert!((1..=101).contains(&most_saved_states(&records)), "{executor:?}");
    }
}

/// B sends C a false message that takes `delay` to arrive, and cancels it at time 2.
fn false_message(delay: u32) -> Setup {
    let events = format!(
        "(id: a, lp: A, time: 1, cost: 2, sends: [s]), (id: s, lp: B, time: 2),
         (id: b, lp: B, time: 3, when: [(executed: s, otherwise: [x])]), (id: x, lp: C, time: 4, delay: {delay})"
    );
    script(&events, "")
}

#[test]
fn an_antimessage_may_overtake_its_message() {
    assert_sequential(&false_message(10), 3);
    assert_eq!(exact(&false_message(10)).lps[2].events_executed, 0);
    assert_eq!(exact(&false_message(0)).lps[2].events_rolled_back, 1);
}

#[test]
fn gvt_waits_for_a_message_in_flight() {
    assert_eq!(gvt_history(&false_message(10)).last_chunk(), Some(&[(4.0, 4.0), (11.0, f64::INFINITY)]));
}

#[test]
fn a_message_can_be_cancelled_before_it_leaves_its_worker() {
    // On two workers A and B share one, and B sends and cancels within a single burst.
    let events = "(id: b, lp: B, time: 3, when: [(executed: s, otherwise: [x])]), (id: x, lp: C, time: 4),
                  (id: a, lp: A, time: 1, wait: 0.001, sends: [s]), (id: s, lp: B, time: 2)";
    assert_sequential(&script(events, ""), 3);
}

#[test]
fn gvt_respects_the_tie_break() {
    // GVT's time is 1 throughout. B's event must stay undoable until A's, which comes first, is done.
    let events = "(id: a, lp: A, time: 0.5, cost: 3, sends: [s]), (id: s, lp: B, time: 1), (id: b, lp: B, time: 1)";
    assert_sequential(&script(events, ""), 3);
    assert_eq!(exact(&script(events, "")).lps[1].events_rolled_back, 1);
}

#[test]
fn the_first_gvt_counts_every_lp_and_times_below_one() {
    let events =
        "(id: a, lp: A, time: 0.75), (id: c, lp: C, time: 0.001, cost: 2, sends: [s]), (id: s, lp: A, time: 0.002)";
    let times: Vec<f64> = gvt_history(&script(events, "")).into_iter().map(|(_, gvt)| gvt).collect();
    assert_eq!(times, [0.001, 0.002, 0.75, f64::INFINITY]);
    assert_sequential(&script(events, ""), 3);
}

#[test]
fn a_message_into_the_past_is_the_models_fault() {
    let handler = |_, _, context: &mut Context<'_>| context.send(LpId(1), 1.0, 0);
    let setup = setup(Pair { first_events: &[(0, 2.0)], handler, costs: [1.0; 2] }, "time-warp", "");
    let sequential = record(&setup, Executor::Sequential, Pool::default()).map(|(outcome, _)| outcome);
    for result in parallel(&setup).into_iter().chain([sequential]) {
        let message = result.unwrap_err().to_string();
        assert!(message.contains("LP0") && message.contains("in its past"), "{message}");
    }
}

#[test]
fn a_fault_in_work_that_is_undone_is_no_error() {
    let handler = |handled, _, context: &mut Context<'_>| match (context.lp().0, handled) {
        (0, _) => context.send(LpId(1), 2.0, 0),
        (_, 0) if context.now() == 5.0 => context.send(LpId(0), 0.0, 0),
        _ => {}
    };
    let setup = setup(Pair { first_events: &[(0, 1.0), (1, 5.0)], handler, costs: [3.0, 1.0] }, "time-warp", "");
    assert_eq!(exact(&setup).totals().events_rolled_back, 1);
    assert_sequential(&setup, 3);
}

#[test]
fn running_out_of_memory_only_slows_a_run() {
    let runaway = |memory| built_in("two-processors", "time-warp", &format!("q=0 lambda1=100 end=50 memory={memory}"));
    assert_sequential(&runaway(1), 98);
    assert!(exact(&runaway(5)).totals().events_uncommitted <= 5);
    assert!(exact(&runaway(500)).totals().events_uncommitted > 100);
}

#[test]
fn a_run_notices_that_no_events_are_left() {
    for protocol in protocol_names() {
        let with = |events| Setup { protocol: ProtocolSpec::named(protocol).unwrap(), ..script(events, "") };
        assert_sequential(&with(""), 0);
        assert_sequential(&Setup { end: VirtualTime::new(1e9), ..with("(id: a, lp: B, time: 1)") }, 1);
    }
}

#[test]
fn a_cycle_without_lookahead_is_named_and_not_spun_on() {
    let refusal = built_in("queueing-network", "null-messages", "lookahead=0").plan().err().unwrap().to_string();
    assert!(refusal.contains("Merge, Server and Fork"), "{refusal}");
}

#[test]
fn the_feedback_loop_deadlocks_only_without_null_messages() {
    let deadlocks = |protocol| {
        let (_, records) =
            record(&built_in("queueing-network", protocol, ""), Executor::Exact, Pool::default()).unwrap();
        records.iter().filter(|record| record.kind == RecordKind::Deadlock).count()
    };
    assert!(deadlocks("deadlock-recovery") > 0);
    assert_eq!(deadlocks("null-messages"), 0);
}
