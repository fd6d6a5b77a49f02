//! The models that the soak runs.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::base::error::Result;
use crate::base::parameter::Parameter;
use crate::base::random::Stream;
use crate::model::builtin::tie_stress::TieStressModel;
use crate::model::{ModelKind, Structure};
use crate::protocol::ProtocolSpec;
use crate::scenario::{Scenario, gallery};

/// Built-in scenarios, and settings that make more of them.
const WORKLOADS: &[(&str, &str)] = &[
    ("phold", "lps=12 events=2 remote=0.7 end=10"),
    ("phold", "lps=5 remote=1 lookahead=0 end=20"),
    ("phold", "lps=40 lookahead=1 end=5"),
    ("echo", "n=15"),
    ("two-processors", "q=0.5 beta1=0.5 end=30"),
    ("two-processors", "continuous=on end=30"),
    ("lookahead", "end=30"),
    ("many-processors", "P=9 K=3 end=6"),
    ("queueing-network", "end=20"),
    ("false-chain", "cycles=8"),
    ("guess-chain", "n=12 p=0.5"),
    ("changing-clusters", "end=12"),
    ("changing-clusters", "distance=0 size=3"),
    ("shifting-load", "half=15"),
    ("kept-work", ""),
    ("bank", ""),
    ("airports", ""),
    ("ring", ""),
    ("impossible-state", ""),
];

/// Only a protocol that grants links can run these.
const LINKING: &[(&str, &str)] = &[
    ("linking-clusters", "end=20"),
    ("linking-clusters", "clusters=5 added=4 size=3 end_after=8 end=25"),
    ("linking-clusters", "distance=0.05 added=2 create_after=1 end=12"),
];

/// Enough lanes for workers to take them in batches. Only plain Time Warp does, and null messages would be too slow.
const WIDE: (&str, &str) = ("phold", "lps=1200 events=8 remote=0.7 end=1.5");

/// Rules that can be reversed, and whose messages and output depend on the order of all that went before.
const ACCOUNTS: &str = r##"(
    version: 2,
    model: Rules(
        parameters: {"price": (default: 40, range: (0, 80)), "delay": (default: 0.5, range: (0.25, 2.25))},
        lps: [(name: "Account", count: 4, state: {"balance": 100, "last": 0}, init: r#"send(me, 1, "pay")"#)],
        on: {
            "pay": (
                run: r#"
                    saved.paid = min(state.balance, price + state.last % 7);
                    state.balance -= saved.paid;
                    send("Account" + pick(count), now + delay + pick(3) * 0.5, "receive", #{amount: saved.paid});
                    send(me, now + 1, "pay");
                "#,
                undo: "state.balance += saved.paid",
            ),
            "receive": (
                run: r#"
                    saved.last = state.last;
                    state.last = data.amount;
                    state.balance += data.amount;
                    print(state.balance);
                "#,
                undo: "state.balance -= data.amount; state.last = saved.last",
            ),
        },
        lookahead: "delay",
    ),
    end: 8,
)"##;

const LPS: Parameter = Parameter::integer("lps", "", 1.0, (1.0, 8.0));
const LOOKAHEAD: Parameter = Parameter::real("lookahead", "", 0.0, (0.0, 0.5)).changeable();

static TIE_STRESS: ModelKind = ModelKind {
    name: "TieStress",
    parameters: &[LPS, LOOKAHEAD],
    build: |values, _, _| Ok(Arc::new(TieStressModel { lps: values.whole(&LPS), lookahead: values.get(&LOOKAHEAD) })),
};

/// A scenario for `protocol` to run.
pub fn draw(protocol: &ProtocolSpec, random: &mut Stream) -> Result<Scenario> {
    if random.random_bool(0.25) {
        let mut scenario = Scenario::new(&TIE_STRESS, Structure::None);
        scenario.values.set(&LPS, random.random_range(1..=8).into());
        scenario.values.set(&LOOKAHEAD, if random.random() { 0.0 } else { 0.125 });
        return Ok(scenario);
    }
    if random.random_bool(0.1) {
        return Scenario::parse(ACCOUNTS, "accounts", "accounts");
    }
    let is_wide = protocol.name == "time-warp" && random.random_bool(0.3);
    let workloads = if protocol.grants_links() && random.random_bool(0.5) { LINKING } else { WORKLOADS };
    let (name, settings) = if is_wide { WIDE } else { workloads.choose(random).copied().unwrap_or_default() };
    let mut scenario = gallery::open(name)?;
    let mut settings = settings.split_whitespace().filter_map(|setting| setting.split_once('='));
    settings.try_for_each(|(name, value)| scenario.assign(name, value))?;
    Ok(scenario)
}
