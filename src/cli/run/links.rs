//! The part of `run`'s report on the links that clusters asked for. Clusters are numbered from one, as in the diagram.

use serde_json::{Value, json};

use crate::base::text::number;
use crate::cli::table;
use crate::executor::{Executor, Outcome};
use crate::record::LinkGrant;

/// The text shows at most so many.
const MOST_ROWS: usize = 16;

fn ends(grant: &LinkGrant) -> [u64; 2] {
    [grant.from, grant.to].map(|cluster| u64::from(cluster) + 1)
}

pub fn as_json(outcome: &Outcome) -> Value {
    let request = |grant: &LinkGrant| {
        let [from, to] = ends(grant);
        json!({ "kind": grant.kind.name(), "time": grant.time.get(), "delay": grant.delay.get(), "from": from, "to": to })
    };
    outcome.link_requests.iter().map(request).collect()
}

pub fn as_text(outcome: &Outcome, executor: Executor) -> String {
    let requests = &outcome.link_requests;
    if requests.is_empty() {
        return String::new();
    }
    let row = |grant: &LinkGrant| {
        let [from, to] = ends(grant).map(|cluster| cluster.to_string());
        vec![grant.kind.name().to_owned(), from, to, number(grant.time.get()), number(grant.delay.get())]
    };
    let mut rows = vec![["link", "from cluster", "to cluster", "asked at", "delay"].map(String::from).to_vec()];
    rows.extend(requests.iter().take(MOST_ROWS).map(row));
    let more = if requests.len() > MOST_ROWS { format!("--json has all {}.\n", requests.len()) } else { String::new() };
    let note = match executor {
        Executor::Sequential => {
            "One event list has no cluster clocks, so these delays are those of the run on `exact`."
        }
        Executor::Exact => "The delays depend on timing, and the result on the delays.",
        Executor::Threads => {
            "The delays depend on timing, and the result on the delays, so runs on threads can differ."
        }
    };
    format!("\n{}{more}{note}\n", table(&rows))
}
