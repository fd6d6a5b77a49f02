//! Problems on fossil collection: which events are committed, and which states and copies can go.

use std::collections::BTreeSet;

use super::gvt::{GvtHolder, GvtMoment};
use super::moment::{GivenFacts, LpMoment, SentMessage, whole};
use super::trial::{Draws, ScriptShape, ScriptTrial};
use super::{ExerciseKind, ExerciseQuestion, all_at, listed};

pub static KIND: ExerciseKind = ExerciseKind {
    name: "fossils",
    title: "Fossils",
    levels: ["Committed events and saved states", "The output queues", "Few saved states"],
    shows_run: true,
    rules: |level| {
        let saving = if level == 3 { "only before the events listed" } else { "before every event" };
        format!(
            "The LPs run Time Warp. Each event, and the message that carries it, is named by its timestamp. An LP \
             saves its state {saving}, and keeps a copy of each message that it sends. Every LP now learns true GVT, \
             and frees all that it can."
        )
    },
    shape: |level| match level {
        1 | 2 => ScriptShape { events: 11 + 2 * usize::from(level), ..ScriptShape::TIME_WARP },
        _ => ScriptShape { events: 20, sent: 30, checkpoint: 3, ..ScriptShape::TIME_WARP },
    },
    pose,
};

fn pose(trial: &ScriptTrial, level: u8, draws: &mut Draws) -> Option<Vec<ExerciseQuestion>> {
    let problems: Vec<_> = GvtMoment::all(trial).iter().filter_map(|own| about(trial, level, own, draws)).collect();
    draws.pick(problems)
}

fn about(trial: &ScriptTrial, level: u8, at_gvt: &GvtMoment, draws: &mut Draws) -> Option<Vec<ExerciseQuestion>> {
    let GvtMoment { moment, gvt, holder } = at_gvt;
    let committed = moment.all(|lp| {
        let last_freed = trial.trace.lane(lp.lane).collected_through(moment.at).map(whole);
        lp.executed.iter().copied().filter(|time| Some(*time) <= last_freed).collect()
    });
    let executed = moment.all(|lp| lp.executed.clone());
    let is_hard_enough = committed.len() >= 3 && executed.len() >= committed.len() + 2;
    if !is_hard_enough || !moment.antimessages.is_empty() || (level == 2 && *holder != GvtHolder::Message) {
        return None;
    }
    let state = draws.pick(moment.lps.iter().filter_map(|lp| ask_oldest_state(lp, &committed, level == 3)))?;
    let text = "Which events are committed?".to_owned();
    let which = ExerciseQuestion::timestamps("committed", text, moment.all(|lp| lp.started()), &committed)
        .explained(
            "An event is committed once no rollback can reach it.",
            format!("Those before GVT, which is {gvt}: {}.", listed(&committed)),
        )
        .wrong_set(executed, "Executed is not committed. A straggler can still undo whatever is after GVT.")
        .wrong_set(committed.iter().copied().chain([*gvt]), format!("{gvt} is at GVT because it is not finished."));
    let mut questions = vec![at_gvt.ask(), which, state];
    if level > 1 {
        questions.push(ask_copies(trial, at_gvt)?);
    }
    let givens = moment.givens(GivenFacts { sent: level > 1, saved: level == 3, in_flight: true });
    Some(all_at(moment.at, &givens, questions))
}

/// With `is_sparse`, only if the state that the LP must keep is from before a committed event.
fn ask_oldest_state(lp: &LpMoment, committed: &BTreeSet<u32>, is_sparse: bool) -> Option<ExerciseQuestion> {
    let name = &lp.name;
    let first_open = *lp.executed.difference(committed).next()?;
    let last_committed = *lp.executed.range(..first_open).next_back()?;
    let oldest = *lp.saved.range(..=first_open).next_back()?;
    if is_sparse && (oldest == first_open || Some(&oldest) == lp.saved.first()) {
        return None;
    }
    let reason =
        if is_sparse { format!("No state was saved there, so it coasts from {oldest}.") } else { String::new() };
    let solution = format!("A rollback can still undo {first_open}, so {name} needs the state before it. {reason}");
    let text = format!("The oldest state that {name} must keep was saved before which event?");
    let question = ExerciseQuestion::number("oldest-state", text, oldest)
        .explained(&format!("What is the furthest that {name} could yet roll back?"), solution.trim_end().to_owned())
        .wrong_number(Some(first_open), format!("No state was saved before {first_open}. How would {name} remake it?"))
        .wrong_number(
            lp.saved.range(first_open + 1..).next().copied(),
            format!("With only that state, {name} could not undo {first_open}."),
        )
        .wrong_number(
            Some(last_committed).filter(|_| !is_sparse),
            format!("{last_committed} is committed. {name} needs the state after it, but never the one before it."),
        );
    Some(question)
}

/// Only if going by a message's own timestamp would give a wrong answer.
fn ask_copies(trial: &ScriptTrial, GvtMoment { moment, gvt, .. }: &GvtMoment) -> Option<ExerciseQuestion> {
    let sent: Vec<SentMessage> = moment.lps.iter().flat_map(|lp| lp.sent.iter().copied()).collect();
    let is_kept = |message: &&SentMessage| {
        trial.trace.queues(message.serial.lane, moment.at).output.iter().any(|entry| entry.0 == message.serial)
    };
    let all: BTreeSet<u32> = sent.iter().map(|message| message.time).collect();
    let kept: BTreeSet<u32> = sent.iter().filter(is_kept).map(|message| message.time).collect();
    let freed = &all - &kept;
    if kept.is_empty() || freed.last()? <= gvt {
        return None;
    }
    let text = "Which messages' copies can their senders throw away?".to_owned();
    let why = "Go by the event that sent a message. If that is committed, the message will never be cancelled, \
               whatever its own timestamp.";
    let question = ExerciseQuestion::timestamps("copies", text, all.clone(), &freed)
        .explained(
            "A copy is kept only to make an antimessage from.",
            format!("Those sent by committed events, which will never be undone: {}.", listed(&freed)),
        )
        .wrong_set(all.range(..gvt).copied(), why)
        .wrong_set(all.range(..=gvt).copied(), why)
        .wrong_set(all.iter().copied(), "An event after GVT may be undone, and its messages must then be cancelled.");
    Some(question)
}
