//! Null messages on demand.

use super::*;
use crate::executor::tests::{flat_out, oracle, outcome};
use crate::record::{Content, Notice};

const ON_DEMAND: &str = "on_demand=on";

fn sent(records: &[Record], notice: Notice) -> u64 {
    let is_one = |record: &&Record| matches!(record.kind, RecordKind::Send { content, .. } if content == Content::Notice(notice));
    records.iter().filter(is_one).count() as u64
}

proptest! {
    #![proptest_config(seeded(12))]

    /// Half of the tie-ridden models have cycles with no lookahead, which plain null messages refuse.
    #[test]
    fn on_demand_commits_the_sequential_result_with_no_rollback_or_deadlock(
        seed: u64,
        timing in select(vec!["", "jitter=2", "transit=0.3", "latency=2 transit=0.3 jitter=1 processors=2"]),
    ) {
        let settings = format!("{ON_DEMAND} {timing}");
        let [phold, ties] = workloads(seed, "null-messages", &settings);
        let others = ["queueing-network", "two-processors"]
            .map(|name| Setup { seed, ..built_in(name, "null-messages", &format!("{settings} end=12")) });
        for setup in [phold, ties].into_iter().chain(others) {
            let expected = oracle(&setup).digest;
            let (found, records) = record(&setup, Executor::Exact, Pool::default()).unwrap();
            prop_assert_eq!(found.digest, expected);
            let is_fault = |record: &Record| matches!(record.kind, RecordKind::Rollback { .. } | RecordKind::Deadlock);
            prop_assert!(!records.iter().any(is_fault));
            let on_threads = outcome(&setup, Executor::Threads, flat_out(2)).unwrap();
            prop_assert_eq!((on_threads.digest, on_threads.totals().rollbacks), (expected, 0));
        }
    }
}

#[test]
fn on_demand_counts_every_request_and_answer_and_sometimes_says_no() {
    let setup = rollback_heavy("null-messages", &format!("{ON_DEMAND} end=8 transit=0.3 jitter=1"));
    let [requests, yes, no] = [Notice::Request, Notice::Yes, Notice::No].map(|notice| sent(&records(&setup), notice));
    assert!(no > 0 && yes > no && requests >= yes + no, "{requests} {yes} {no}");
    let totals = totals(&setup);
    assert_eq!((totals.notices, totals.null_messages), (requests + yes + no, 0));
}

#[test]
fn on_demand_does_not_creep() {
    let messages = |settings: &str| {
        let totals =
            totals(&built_in("phold", "null-messages", &format!("lps=2 remote=1 end=10 transit=0.5 {settings}")));
        totals.null_messages + totals.notices
    };
    assert!(messages("lookahead=0.01") > 5 * messages("lookahead=0.1"));
    assert!(messages("lookahead=0.01 on_demand=on") < 2 * messages("lookahead=0.1 on_demand=on"));
    assert!(5 * messages("lookahead=0.01 on_demand=on") < messages("lookahead=0.01"));
}

#[test]
fn on_demand_refuses_a_model_whose_requests_would_not_fit() {
    let setup = built_in("phold", "null-messages", "lps=200 on_demand=on");
    let error = outcome(&setup, Executor::Exact, Pool::default()).err().unwrap();
    assert!(error.to_string().contains("LPs times its channels"), "{error}");
}
