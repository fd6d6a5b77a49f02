//! No synchronisation at all, to show what the protocols are for.
//!
//! It is a demonstration, not a protocol: its result may be wrong, so nothing ranks it or tests it
//! against the sequential run.

use super::{Family, Plan, ProtocolSpec};
use crate::base::event::Stamp;
use crate::timewarp::hooks::{LpPolicy, PolicyContext};

pub static UNSYNCHRONISED: ProtocolSpec = ProtocolSpec {
    name: "unsynchronised",
    title: "No synchronisation",
    family: Family::Demonstration,
    rule: "Execute every event as it comes, and undo nothing. An event that comes after a later one is a causality \
        error, and the result may be wrong.",
    source: "none; it shows what goes wrong",
    plan: |situation| Ok(Plan { ignores_stragglers: true, ..Plan::each(situation, |_| CommitAtOnce) }),
    ..ProtocolSpec::UNLIMITED
};

/// With nothing ever undone, there is no reason to wait for GVT.
struct CommitAtOnce;

impl LpPolicy for CommitAtOnce {
    fn settled(&self, _: &PolicyContext<'_>) -> Stamp {
        Stamp::NEVER
    }
}
