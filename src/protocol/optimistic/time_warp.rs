//! Time Warp and its two lazy variants. They need no policy: every event starts at once.

use crate::protocol::{Family, Plan, ProtocolSpec};

pub static AGGRESSIVE: ProtocolSpec = ProtocolSpec {
    name: "time-warp",
    title: "Time Warp",
    family: Family::Optimistic,
    rule: "Execute every event at once. A straggler rolls the LP back, and antimessages cancel what the undone events sent.",
    source: "Jefferson 1985",
    ..ProtocolSpec::UNLIMITED
};

pub static LAZY_CANCELLATION: ProtocolSpec = ProtocolSpec {
    name: "lazy-cancellation",
    title: "Lazy cancellation",
    family: Family::SuperCritical,
    rule: "Time Warp, but a message is cancelled only when re-execution does not send it again unchanged.",
    source: "Gafni 1988",
    ..ProtocolSpec::UNLIMITED
};

pub static LAZY_REEVALUATION: ProtocolSpec = ProtocolSpec {
    name: "lazy-reevaluation",
    title: "Lazy re-evaluation",
    family: Family::SuperCritical,
    rule: "Time Warp, but a straggler is executed first. If it leaves the state unchanged, the later work is kept.",
    choices: "a straggler that does change the state preempts the event in progress and undoes all later work, \
        with no search for a later state that matches.",
    source: "West 1988",
    plan: |_| Ok(Plan { lazy_reevaluation: true, ..Plan::default() }),
    ..ProtocolSpec::UNLIMITED
};
