//! The challenges: a small scenario, a protocol, and a goal that is looked for in the run's records.

use std::collections::BTreeSet;

use super::Game;
use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::explain::causes::{Item, why_undone};
use crate::record::Content;
use crate::trace::gvt_rounds::MissCause;
use crate::trace::{Arrow, ExecutionId, Trace};

/// Something to bring about by choosing the order of moves.
pub struct Challenge {
    /// Progress is remembered under this, so it never changes.
    pub name: &'static str,
    pub title: &'static str,
    pub task: &'static str,
    pub hint: &'static str,
    /// What it shows, for when it is solved.
    pub lesson: &'static str,
    pub(super) scenario: &'static str,
    pub(super) protocol: &'static str,
    pub(super) is_reached: fn(&Game) -> bool,
}

impl Challenge {
    /// Its key among all that a student can finish.
    pub fn progress_key(&self) -> String {
        format!("challenge/{}", self.name)
    }
}

const PAYDAY: &str = include_str!("../../../scenarios/challenges/payday.ron");
const SHOPPING: &str = include_str!("../../../scenarios/challenges/shopping.ron");
const PARCEL: &str = include_str!("../../../scenarios/challenges/parcel.ron");
const LETTERS: &str = include_str!("../../../scenarios/challenges/letters.ron");
const AUDIT: &str = include_str!("../../../scenarios/challenges/audit.ron");

/// From the easiest on.
pub static CHALLENGES: &[Challenge] = &[
    Challenge {
        name: "wrong-answer",
        title: "Get the wrong answer",
        task: "Pay goes in at time 2, so the withdrawal at time 5 should succeed. But nothing keeps these two LPs in \
               step. Finish the run with the wrong balance.",
        hint: "Bank does not know that a deposit is coming. Let it go first.",
        lesson: "Each LP executed the earliest event that it had, and the result is still wrong. A protocol must \
                 either prevent that or repair it.",
        scenario: PAYDAY,
        protocol: "unsynchronised",
        is_reached: |game| game.matches_sequential() == Some(false),
    },
    Challenge {
        name: "rollback",
        title: "Cause a rollback",
        task: "Time Warp lets an LP run ahead, and undoes what proves wrong. Make Bank roll back, and put things right.",
        hint: "Payroll's deposit will be stamped 5. Have Bank execute something later than that before it arrives.",
        lesson: "A rollback restores the last state from before the straggler, and cancels only what the undone \
                 events sent.",
        scenario: SHOPPING,
        protocol: "time-warp",
        is_reached: |game| game.recording.trace.seen.rollbacks,
    },
    Challenge {
        name: "cascade",
        title: "Cause a cascade",
        task: "The rent will leave too little for the purchase. With that one straggler, roll back three LPs in turn.",
        hint: "Keep the rent away from Bank until the order has gone through Shop, and Courier has executed the parcel.",
        lesson: "An antimessage for an executed message is a rollback in its turn. A mistake has to be chased as far \
                 as it has spread.",
        scenario: PARCEL,
        protocol: "time-warp",
        is_reached: |game| longest_cascade(&game.recording.trace) >= 3,
    },
    Challenge {
        name: "overtake",
        title: "Overtake a message",
        task: "The network need not keep things in order. Have an antimessage reach Shop before its own message, and \
               then let the two meet.",
        hint: "Leave Bank's messages in flight while you roll Bank back. Then deliver one with a minus sign first.",
        lesson: "An early antimessage waits, and the two annihilate whichever comes first. So Time Warp needs no \
                 ordered channels.",
        scenario: SHOPPING,
        protocol: "time-warp",
        is_reached: |game| antimessage_fates(&game.recording.trace).contains(&AntimessageFate::Overtook),
    },
    Challenge {
        name: "three-fates",
        title: "All three fates",
        task: "An antimessage finds its message executed, still queued, or not yet there. Bring about all three in one \
               run.",
        hint: "Let Bank run to 11 before the deposit. Have Shop execute the message stamped 8, only receive 10, and \
               not get 12 until after its antimessage.",
        lesson: "Only an executed message costs a rollback. The sooner an antimessage catches up, the less is wasted.",
        scenario: SHOPPING,
        protocol: "time-warp",
        is_reached: |game| antimessage_fates(&game.recording.trace).len() == 3,
    },
    Challenge {
        name: "keep",
        title: "Save a message",
        task: "Lazy cancellation sends an antimessage only if the message is not sent again. Undo one of Bank's \
               events, and yet have its message stand.",
        hint: "The purchase at 9 goes through with or without the deposit. Roll it back, and execute it again.",
        lesson: "An event that ran too early can still send the right message. Lazy cancellation keeps it, but lets a \
                 wrong one live longer.",
        scenario: SHOPPING,
        protocol: "lazy-cancellation",
        is_reached: |game| game.recording.trace.seen.kept_messages,
    },
    Challenge {
        name: "deadlock",
        title: "Deadlock a conservative run",
        task: "These LPs execute an event only once the other has promised to send nothing earlier, and a promise \
               travels only on a real message. Leave each waiting for the other.",
        hint: "An LP can promise more once it has heard more. Have Bob write before he has Ann's letter.",
        lesson: "Both events are in fact safe, but neither LP can know it. Null messages would carry the promises that \
                 are missing.",
        scenario: LETTERS,
        protocol: "deadlock-recovery",
        is_reached: |game| !game.recording.trace.deadlocks.is_empty(),
    },
    Challenge {
        name: "naive-gvt",
        title: "Fool the naive GVT",
        task: "A controller asks each LP for the lowest timestamp that it has yet to execute, and takes the least for \
               GVT. Make that estimate too high.",
        hint: "A message in flight is in nobody's queue. Ask while the deposit is on its way.",
        lesson: "Fossil collection by that estimate could free a state that a rollback still needs. A true GVT must \
                 count every message.",
        scenario: AUDIT,
        protocol: "time-warp",
        is_reached: |game| !game.recording.trace.gvt_rounds.violations.is_empty(),
    },
    Challenge {
        name: "naive-gvt-again",
        title: "Fool it with nothing in flight",
        task: "Make the estimate too high again, but ask an LP only while nothing is in flight.",
        hint: "The reports need not be made at one moment. Ask Bank before the deposit leaves, and Payroll after it \
               has arrived.",
        lesson: "A message can slip between two reports, however fast the network. Samadi's marks and Mattern's \
                 colours are there to catch it.",
        scenario: AUDIT,
        protocol: "time-warp",
        is_reached: |game| is_fooled_with_nothing_in_flight(&game.recording.trace),
    },
];

/// The most LPs that one straggler has rolled back, each by the antimessage of the one before.
fn longest_cascade(trace: &Trace) -> usize {
    let lane_of = |item| if let Item::Rollback(lane, _) = item { Some(lane) } else { None };
    let lps = |id| why_undone(trace, id).into_iter().filter_map(lane_of).collect::<BTreeSet<LaneId>>().len();
    let executions = trace
        .lanes()
        .flat_map(|(id, lane)| (0..lane.executions.len() as u32).map(move |index| ExecutionId { lane: id, index }));
    executions.map(lps).max().unwrap_or(0)
}

/// Where an antimessage found its message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum AntimessageFate {
    Executed,
    Queued,
    Overtook,
}

/// Those of the antimessages that have met their messages.
fn antimessage_fates(trace: &Trace) -> BTreeSet<AntimessageFate> {
    let fate = |serial: Serial| {
        let antimessage = trace.arrow(serial);
        let Content::Antimessage { cancels } = antimessage.content() else { return None };
        let message = trace.arrow(Serial { index: cancels, ..serial });
        if antimessage.arrived.max(message.arrived) == WallTime::NEVER {
            None
        } else if antimessage.arrived < message.arrived {
            Some(AntimessageFate::Overtook)
        } else if trace.lane(message.to).rollbacks.iter().any(|rollback| rollback.cause == Some(serial)) {
            Some(AntimessageFate::Executed)
        } else {
            Some(AntimessageFate::Queued)
        }
    };
    let serials =
        trace.lanes().flat_map(|(id, lane)| (0..lane.arrows.len() as u32).map(move |index| Serial { lane: id, index }));
    serials.filter_map(fate).collect()
}

/// Whether an estimate has missed a message that was not in flight at any report.
fn is_fooled_with_nothing_in_flight(trace: &Trace) -> bool {
    let history = &trace.gvt_rounds;
    let reports = || history.arrows.iter().filter(|arrow| arrow.reporter().is_some());
    let spans_a_report =
        |message: &Arrow| reports().any(|report| (message.sent..message.arrived).contains(&report.sent));
    let mut missed = history.violations.iter().filter_map(|estimate| trace.missed_by(estimate));
    missed.any(|missed| missed.cause == MissCause::DifferentMoments && !spans_a_report(trace.arrow(missed.serial)))
}
