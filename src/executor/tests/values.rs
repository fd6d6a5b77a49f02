//! States on view, output that waits for GVT, the three ways to go back, and a run with no synchronisation.

use proptest::prelude::*;
use proptest::sample::select;

use super::models::random_script;
use super::*;
use crate::base::event::{Event, LaneId, LpId};
use crate::base::time::WallTime;
use crate::base::value::{Fields, Value, field, in_words, lookup};
use crate::model::builtin::tie_stress::TieStressModel;
use crate::model::{Behaviour, Context, System, Timing};
use crate::trace::{Fate, StateCause, Trace};

/// LP 0 is slow to pay in 100 at time 2. LP 1 takes out 60 at time 5 if it can, and prints whether it did.
struct Account {
    reverses_wrongly: bool,
}

const ACCOUNT: Account = Account { reverses_wrongly: false };
const BANK: LpId = LpId(1);

#[derive(Clone, Default, Hash, PartialEq)]
struct Balance {
    balance: u64,
    refusals: u64,
}

impl Behaviour for Account {
    type State = Balance;

    fn start(&self, context: &mut Context<'_>) -> Balance {
        context.send(context.lp(), if context.lp() == BANK { 5.0 } else { 1.0 }, 0);
        Balance::default()
    }

    fn handle(&self, state: &mut Balance, event: Event, context: &mut Context<'_>) {
        if context.lp() != BANK {
            context.send(BANK, 2.0, 100);
        } else if event.payload() > 0 {
            state.balance += event.payload();
        } else if state.balance >= 60 {
            state.balance -= 60;
            context.note("paid", || true.into());
            context.print("paid".to_owned());
        } else {
            state.refusals += 1;
            context.print("refused".to_owned());
        }
    }

    fn reverse(&self, state: &mut Balance, event: Event, notes: &Fields, context: &mut Context<'_>) {
        match event.payload() {
            _ if context.lp() != BANK || self.reverses_wrongly => {}
            0 if lookup(notes, "paid").is_some() => state.balance += 60,
            0 => state.refusals -= 1,
            amount => state.balance -= amount,
        }
    }

    fn show_state(&self, _: LpId, state: &Balance) -> Fields {
        vec![field("balance", state.balance), field("refusals", state.refusals)]
    }

    fn read_state(&self, _: LpId, variables: &Fields) -> Option<Balance> {
        Some(Balance { balance: variables[0].1.as_count()?, refusals: variables[1].1.as_count()? })
    }
}

impl System for Account {
    fn lps(&self) -> usize {
        2
    }

    fn end(&self) -> Option<f64> {
        None
    }

    fn cost(&self, lp: LpId, _: Event, _: &mut Timing<'_>) -> f64 {
        if lp == BANK { 1.0 } else { 3.0 }
    }

    fn show_message(&self, payload: u64) -> Fields {
        vec![field("amount", payload)]
    }

    fn why_irreversible(&self) -> Option<String> {
        None
    }
}

fn traced(setup: &Setup, executor: Executor, pool: Pool) -> (Outcome, Trace) {
    let run = Run::start(setup, executor, pool, Detail::Network).unwrap();
    let mut trace = Trace::new(vec![String::new(); setup.model.lps() * run.phases().count()], setup.end);
    (run.finish(&mut trace).unwrap(), trace)
}

fn printed(outcome: &Outcome) -> Vec<&str> {
    outcome.output.iter().map(|line| line.text.as_str()).collect()
}

#[test]
fn a_rollback_restores_the_state_and_withdraws_what_was_printed() {
    for (restore, saved) in [("copy", None), ("incremental", Some("refusals = 0")), ("reverse", Some(""))] {
        let setup = setup(ACCOUNT, "time-warp", &format!("restore={restore}"));
        let (outcome, trace) = traced(&setup, Executor::Exact, Pool::default());
        assert_eq!(printed(&outcome), ["paid"]);
        assert_eq!(outcome.states[1], Value::Map(vec![field("balance", 40), field("refusals", 0)]));

        let values = &trace.lane(LaneId(1)).values;
        let changes: Vec<_> = values.changes.iter().map(|change| (change.cause, in_words(&change.state))).collect();
        let expected = [
            (StateCause::Start, "balance = 0, refusals = 0"),
            (StateCause::Execution(0), "balance = 0, refusals = 1"),
            (StateCause::Rollback(0), "balance = 0, refusals = 0"),
            (StateCause::Execution(1), "balance = 100, refusals = 0"),
            (StateCause::Execution(2), "balance = 40, refusals = 0"),
        ];
        assert_eq!(changes, expected.map(|(cause, state)| (cause, state.to_owned())));
        assert_eq!(values.executions[&0].saved.as_deref().map(in_words).as_deref(), saved);
        let deposit = trace.lane(LaneId(1)).executions[1].message().unwrap();
        assert_eq!(in_words(trace.contents(deposit).unwrap()), "amount = 100");

        let lines =
            |time| -> Vec<_> { trace.printed_until(LaneId(1), time).map(|line| (line.text, line.fate)).collect() };
        assert_eq!(lines(WallTime::new(2.0)), [("refused", Fate::Speculative)]);
        assert_eq!(lines(outcome.wall_time), [("refused", Fate::Undone), ("paid", Fate::Committed)]);
    }
}

#[test]
fn each_way_back_costs_what_it_keeps_and_does() {
    let finish =
        |restore: &str| exact(&setup(ACCOUNT, "time-warp", &format!("restore={restore} state_cost=1"))).wall_time;
    // Payroll's event, then the rollback, then the bank's two events.
    assert_eq!(finish("copy"), WallTime::new(4.0 + 0.0 + 2.0 + 2.0));
    assert_eq!(finish("incremental"), WallTime::new(3.0 + 0.5 + 1.5 + 1.5));
    assert_eq!(finish("reverse"), WallTime::new(3.0 + 1.0 + 1.0 + 1.5));
}

#[test]
fn a_way_back_that_cannot_work_says_why() {
    let error = |setup: Setup| outcome(&setup, Executor::Exact, Pool::default()).unwrap_err().to_string();
    let irreversible = TieStressModel { lps: 2, lookahead: 0.0 };
    assert!(error(setup(irreversible, "time-warp", "restore=reverse")).contains("cannot be reversed"));
    assert!(error(setup(ACCOUNT, "time-warp", "restore=incremental checkpoint=2")).contains("`restore` = copy"));
    let wrong = error(setup(Account { reverses_wrongly: true }, "time-warp", "restore=reverse"));
    assert!(wrong.contains("LP1 could not reverse its event at time 5"), "{wrong}");
}

#[test]
fn without_synchronisation_the_result_is_wrong_and_the_error_is_marked() {
    let setup = setup(ACCOUNT, "unsynchronised", "");
    let (wrong, trace) = traced(&setup, Executor::Exact, Pool::default());
    assert_eq!(printed(&wrong), ["refused"]);
    assert_eq!((wrong.totals().causality_errors, wrong.totals().rollbacks), (1, 0));
    assert_eq!(trace.lane(LaneId(1)).causality_errors.keys().collect::<Vec<_>>(), [&1]);
    assert_ne!(wrong.digest, oracle(&setup).digest);
    assert!(!protocol_names().contains(&"unsynchronised"));

    for (executor, pool) in [(Executor::Exact, Pool::default()), (Executor::Threads, flat_out(2))] {
        let totals = outcome(&built_in("phold", "unsynchronised", "end=20"), executor, pool).unwrap().totals();
        assert!(
            totals.rollbacks == 0 && totals.events_committed == totals.events_executed && totals.events_executed > 50
        );
    }
}

#[test]
fn a_run_that_is_flat_out_records_no_values() {
    let (outcome, trace) = traced(&setup(ACCOUNT, "time-warp", ""), Executor::Threads, flat_out(2));
    assert!(printed(&outcome) == ["paid"] && trace.lane(LaneId(1)).values.changes.is_empty());
}

/// Every committed event found and left the values that it does in the sequential run.
fn check_against_sequential(setup: &Setup) {
    let committed = |trace: &Trace| -> Vec<Vec<String>> {
        let fate = trace.fates_at(trace.until);
        let of_lane = |lane: &crate::trace::Lane| {
            let mut values: Vec<_> = lane
                .values
                .executions
                .iter()
                .map(|(index, values)| (&lane.executions[*index as usize], values))
                .collect();
            values.retain(|(execution, _)| fate(lane, execution) == Fate::Committed);
            values.sort_by_key(|(execution, _)| execution.stamp);
            values.iter().map(|(_, values)| format!("{:?} to {:?}", values.before, values.after)).collect()
        };
        trace.lanes.iter().map(of_lane).collect()
    };
    let (expected, sequential) = traced(setup, Executor::Sequential, Pool::default());
    assert!(committed(&sequential).iter().any(|lane| !lane.is_empty()));
    for (executor, pool) in [(Executor::Exact, Pool::default()), (Executor::Threads, flat_out(2))] {
        match outcome(setup, executor, pool) {
            Err(error) if is_fair_refusal(setup, &error) => return,
            result => assert_eq!(
                result.map(|found| (found.digest, found.states)).unwrap(),
                (expected.digest, expected.states.clone())
            ),
        }
    }
    let (_, parallel) = traced(setup, Executor::Exact, Pool::default());
    if parallel.lanes.len() == sequential.lanes.len() && !setup.plan().unwrap().lazy_reevaluation {
        assert_eq!(committed(&parallel), committed(&sequential), "{}", setup.protocol.name);
    }
}

proptest! {
    #![proptest_config(seeded(70))]

    #[test]
    fn every_way_back_gives_the_sequential_values(
        seed: u64,
        protocol in select(protocol_names()),
        restore in select(vec!["copy", "incremental", "reverse"]),
        others in select(vec!["", "jitter=2 state_cost=0.5", "lazy=on preempt=off latency=2"]),
    ) {
        let settings = format!("restore={restore} {others}");
        check_against_sequential(&setup(random_script(seed), protocol, &settings));
        for name in ["queueing-network", "two-processors"] {
            check_against_sequential(&Setup { seed, ..built_in(name, protocol, &format!("{settings} end=12")) });
        }
        if restore != "reverse" {
            let model = TieStressModel { lps: 3, lookahead: 0.125 };
            check_against_sequential(&Setup { seed, ..setup(model, protocol, &settings) });
        }
    }
}
