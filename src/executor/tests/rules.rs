//! Models written as rules: the same result everywhere, and handlers that fail.

use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::select;

use super::equivalence::{check, settings};
use super::*;
use crate::base::value::{Value, field};
use crate::record::Reason;

/// What is sent, where and when all depend on the state, the data and the random numbers. Times tie, and
/// a handler fails if it sees a state that no correct run has.
const MARKET: &str = r##"(model: Rules(
    parameters: {"traders": 4, "notice": 0.5, "greed": 3},
    lps: [
        (name: "T", count: "traders", state: {"sum": 0, "last": [], "orders": 0}, init: r#"send(me, pick(3), "order", #{path: [], n: index})"#),
        (name: "Audit", state: {"open": {}}, to: []),
    ],
    on: {
        "order": (cost: Exponential(mean: 1), run: r#"
            state.sum = (state.sum * greed + data.n + pick(100)) % 1009;
            state.last = data.path;
            state.orders += 1;
            data.path.push(me);
            if data.path.len() > 3 { data.path.shift(); }
            let later = now + notice + pick(3) * 0.5;
            send("T" + state.sum % count, later, "order", #{path: data.path, n: state.sum % 3});
            send(me, now, "look");
            send(me, later - notice, "report", #{key: me + state.orders});
            send("T" + (index + 1) % count, later, "relay", #{key: me + state.orders});
        "#),
        "look": (cost: 0, run: "if state.sum > 900 { print(state.sum) }"),
        "relay": (cost: Uniform(from: 0, to: 1), run: r#"send("Audit", now + notice + 0.5, "close", data)"#),
        "report": (cost: 4, run: r#"send("Audit", now + notice, "open", data)"#),
        "open": (cost: 0.2, run: "state.open[data.key] = true"),
        "close": (cost: 0.2, run: r#"if data.key !in state.open { throw "closed before it was opened" } state.open.remove(data.key);"#),
    },
    lookahead: "notice",
), changes: [(from: 3, set: (greed: 7))], end: 6)"##;

const BANK: &str = r##"(model: Rules(
    lps: [(name: "Payroll"), (name: "Bank", state: {"balance": 0})],
    start: [(lp: "Payroll", time: 1, event: "payday"), (lp: "Bank", time: 5, event: "withdraw", data: {"amount": 60})],
    on: {
        "payday": (cost: 3, run: r#"send("Bank", now + 1, "deposit", #{amount: 100})"#),
        "deposit": (run: "state.balance += data.amount"),
        "withdraw": (run: "if state.balance >= data.amount { state.balance -= data.amount }"),
    },
    lookahead: 1,
))"##;

fn rules(text: &str, protocol: &str, settings: &str) -> Setup {
    let mut scenario = Scenario::parse(text, "test", "test.ron").unwrap();
    for (name, value) in settings.split_whitespace().map(|setting| setting.split_once('=').unwrap()) {
        scenario.assign(name, value).unwrap();
    }
    Setup { protocol: ProtocolSpec::named(protocol).unwrap(), ..scenario.setup(0).unwrap() }
}

/// One LP, A, whose one event runs `code` at time 2.
fn one_event(code: &str) -> Setup {
    let text = format!(
        r###"(model: Rules(lps: [(name: "A", state: {{"n": 0}}, to: ["B"]), (name: "B"), (name: "C")], lookahead: 1,
        start: [(lp: "A", time: 2, event: "go")], on: {{"idle": "", "go": r##"{code}"##}}))"###
    );
    rules(&text, "time-warp", "")
}

fn failure(setup: &Setup) -> String {
    outcome(setup, Executor::Sequential, Pool::default()).unwrap_err().to_string()
}

fn pools() -> [(Executor, Pool); 3] {
    let paced = Pool { pace: Duration::from_micros(200), ..Pool::default() };
    [(Executor::Exact, Pool::default()), (Executor::Threads, flat_out(2)), (Executor::Threads, paced)]
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn rules_commit_the_sequential_result(
        seed: u64, traders in 1..=5, notice in select(vec![0.0, 0.5]), protocol in select(protocol_names()), settings in settings(),
    ) {
        let setup = Setup { seed, ..rules(MARKET, protocol, &format!("traders={traders} notice={notice} {settings}")) };
        check(&setup, Executor::Exact, Pool::default());
        check(&setup, Executor::Threads, flat_out(1 + (seed % 3) as usize));
    }
}

#[test]
fn the_market_rolls_back_and_gets_stuck_and_its_result_depends_on_everything() {
    let (outcome, records) = record(&rules(MARKET, "time-warp", "jitter=3"), Executor::Exact, Pool::default()).unwrap();
    assert!(outcome.totals().events_rolled_back > 10);
    assert!(records.iter().any(|record| record.kind == RecordKind::Wait(Reason::Stuck)));
    let plain = rules(MARKET, "time-warp", "");
    let unchanged = rules(&MARKET.replace("greed: 7", "greed: 3"), "time-warp", "");
    for other in [Setup { seed: 2, ..plain.clone() }, rules(MARKET, "time-warp", "greed=4"), unchanged] {
        assert_ne!(oracle(&other).digest, oracle(&plain).digest);
    }
}

#[test]
fn rules_with_no_end_run_under_every_protocol() {
    for protocol in protocol_names() {
        for (executor, pool) in pools() {
            let setup = rules(BANK, protocol, "");
            assert_eq!(outcome(&setup, executor, pool).unwrap().digest, oracle(&setup).digest, "{protocol}");
        }
    }
}

#[test]
fn an_endless_handler_is_stuck_until_the_straggler_comes() {
    let (outcome, records) =
        record(&built_in("impossible-state", "time-warp", ""), Executor::Exact, Pool::default()).unwrap();
    let when = |is_wanted: fn(&RecordKind) -> bool| records.iter().find(|own| is_wanted(&own.kind)).unwrap().wall.get();
    assert_eq!(when(|kind| *kind == RecordKind::Wait(Reason::Stuck)), 2.0);
    assert_eq!(when(|kind| matches!(kind, RecordKind::Rollback { undone: 2, .. })), 5.25);
    assert_eq!(outcome.totals().events_committed, 4);
}

#[test]
fn a_committed_failure_names_the_handler_the_line_the_lp_and_the_time() {
    let expected = failure(&built_in("impossible-state", "time-warp", "delivered=2"));
    for part in ["Shop", "at time 6", "handler `count`", "line 29 (its line 2)", "100,000 steps", "while state.counted"]
    {
        assert!(expected.contains(part), "{expected}");
    }
    for protocol in protocol_names() {
        for (executor, pool) in pools() {
            let result = outcome(&built_in("impossible-state", protocol, "delivered=2"), executor, pool);
            assert_eq!(result.unwrap_err().to_string(), expected, "{protocol} on {executor:?}");
        }
    }
}

#[test]
fn the_error_is_the_first_failure_and_not_one_that_follows_from_it() {
    let text = r#"(model: Rules(
        lps: [(name: "B"), (name: "A")],
        start: [(lp: "A", time: 1, event: "first"), (lp: "A", time: 1, event: "tie"), (lp: "A", time: 9, event: "tie"), (lp: "B", time: 2, event: "second")],
        on: {"first": (cost: 5, run: "1 / 0"), "tie": "", "second": "throw 2"}, lookahead: 0.5))"#;
    for protocol in protocol_names() {
        for (executor, pool) in pools() {
            let error = outcome(&rules(text, protocol, ""), executor, pool).unwrap_err().to_string();
            assert!(error.contains("`first`"), "{protocol} on {executor:?}: {error}");
        }
    }
}

#[test]
fn a_failure_past_the_end_is_no_error() {
    for protocol in protocol_names() {
        let setup = built_in("impossible-state", protocol, "delivered=2 end=5");
        assert_eq!(exact(&setup).digest, oracle(&setup).digest, "{protocol}");
    }
}

#[test]
fn mistakes_in_a_handler_are_explained() {
    for (code, hint) in [
        ("state.m = 1", "did you mean `n`"),
        ("state.m -= 1", "did you mean `n`"),
        ("state.n = data.amount", "no `amount`"),
        ("state.n = 1.0 / 0.0", "`n` is not a finite number"),
        ("state.n = [].pop()", "`n` was given no value"),
        ("state.n = |x| x", "`n` must be a number"),
        ("state = 3", "must stay a map"),
        ("now = 3", "constant now"),
        ("throw \"no stock\"", ": no stock"),
        ("send(\"b\", 3, \"idle\")", "did you mean `B`"),
        ("send(\"B\", 3, \"idel\")", "did you mean `idle`"),
        ("send(\"B\", 3)", "write send(lp, time, event)"),
        ("send(me, 1, \"idle\")", "in its past"),
        ("send(\"B\", 2.5, \"idle\")", "within the lookahead"),
        ("send(\"C\", 3, \"idle\")", "not in its `to`"),
        ("send(me, 0.0 / 0.0, \"idle\")", "finite"),
        ("exponential(-1)", "negative"),
        ("pick([])", "not empty"),
    ] {
        let message = failure(&one_event(code));
        assert!(message.contains(hint) && message.contains("A failed at time 2, in handler `go`, line 2"), "{message}");
    }
}

#[test]
fn a_handler_cannot_hang_or_exhaust_the_machine() {
    for (code, hint) in [
        ("loop {}", "steps"),
        ("loop { try { loop {} } catch {} }", "steps"),
        ("fn deeper(n) { deeper(n + 1) } deeper(0)", "too deeply"),
        ("let text = \"x\"; loop { text += text }", "grew past"),
        ("let list = [1]; loop { list += list }", "grew past"),
        ("let list = []; list.pad(1000000000, 0)", "grew past"),
        ("let list = []; for i in 0..900 { list = [list] } print(list); list == list; state.n = list", "too deeply"),
        ("let text = \"x\"; text.pad(5, \"\")", "one character"),
        ("for i in 0..2000 { send(me, 3, \"idle\") }", "1,000 messages"),
        ("for i in 0..2000 { print(i) }", "1,000 lines"),
        ("sleep(1000)", "no function sleep"),
        ("timestamp()", "no function timestamp"),
        ("blob(1000000000)", "no function blob"),
        ("send(me, now, \"go\")", "in a row with no delay"),
    ] {
        let message = failure(&one_event(code));
        assert!(message.contains(hint), "{code}: {message}");
    }
}

#[test]
fn messages_that_multiply_end_the_run() {
    let code = r#"let text = "x"; text.pad(9000, 'x'); for i in 0..50 { send(me, now + 1, "go", #{text: text}) }"#;
    assert!(failure(&one_event(code)).contains("256 MiB"));
}

#[test]
fn one_handlers_messages_for_one_time_keep_their_order() {
    let text = r##"(model: Rules(lps: [(name: "A", state: {"next": 0})], start: [(lp: "A", time: 1, event: "go")], on: {
        "go": r#"for n in 0..20 { send(me, 2, "take", #{n: n}) }"#,
        "take": "if data.n != state.next { throw data.n } state.next += 1"}))"##;
    assert_eq!(oracle(&rules(text, "time-warp", "")).totals().events_committed, 21);
}

#[test]
fn the_data_of_messages_is_freed_as_gvt_passes() {
    use crate::executor::exact::Exact;

    let setup = built_in("ring", "time-warp", "end=2000");
    let mut run = crate::base::job::wait(Exact::new(&setup, Detail::Nothing, &Default::default())).unwrap();
    let mut most = 0;
    let outcome = loop {
        most = most.max(run.message_data().count());
        if let Some(outcome) = run.advance(&mut (), 50).unwrap() {
            break outcome;
        }
    };
    assert!(outcome.totals().events_committed > 3000 && (3..300).contains(&most), "{most}");
}

#[test]
fn the_bank_gives_one_answer_by_every_way_of_going_back() {
    for restore in ["copy", "incremental", "reverse"] {
        let outcome = exact(&built_in("bank", "time-warp", &format!("restore={restore}")));
        assert_eq!(outcome.totals().events_rolled_back, 1);
        assert_eq!(outcome.states[1], Value::Map(vec![field("balance", 40)]));
        assert_eq!(outcome.output.iter().map(|line| line.text.as_str()).collect::<Vec<_>>(), ["paid 60"]);
    }
}

#[test]
fn undo_sees_the_data_what_was_saved_and_the_same_random_numbers() {
    let text = r##"(model: Rules(
        lps: [(name: "N", count: 4, state: {"sum": 0, "last": 0}, init: r#"send(me, 1, "add", #{n: 1})"#)],
        on: {"add": (
            cost: Exponential(mean: 1),
            run: r#"state.sum += data.n + pick(9); saved.last = state.last; state.last = data.n;
                send("N" + pick(count), now + exponential(1), "add", #{n: state.sum % 7})"#,
            undo: "state.sum -= data.n + pick(9); state.last = saved.last",
        )}), end: 30)"##;
    let setup = rules(text, "time-warp", "restore=reverse");
    assert!(exact(&setup).totals().events_rolled_back > 5);
    pools().into_iter().for_each(|(executor, pool)| check(&setup, executor, pool));

    let refusal = |text: &str| {
        outcome(&rules(text, "time-warp", "restore=reverse"), Executor::Exact, Pool::default()).unwrap_err().to_string()
    };
    assert!(refusal(&text.replace("-= data.n + pick(9)", "-= data.n")).contains("could not reverse `add`"));
    assert!(refusal(BANK).contains("`deposit` has no `undo`"));
}

#[test]
fn a_file_of_rules_keeps_its_result() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/scenario-v2-rules.ron");
    let outcome = oracle(&Scenario::open(file.as_ref()).unwrap().setup(0).unwrap());
    assert_eq!((outcome.totals().events_committed, outcome.digest), (27, 5018304850358825353));
}
