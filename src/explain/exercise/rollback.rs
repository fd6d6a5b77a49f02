//! Problems on one rollback: what is undone, which state comes back, and what is then left to do.

use std::collections::BTreeSet;

use super::moment::{GivenFacts, LpMoment, TrialMoment, undone_at, whole};
use super::trial::{Draws, ScriptShape, ScriptTrial, just_before};
use super::{ExerciseKind, ExerciseQuestion, all_at, listed};
use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::record::RecordKind;

pub static KIND: ExerciseKind = ExerciseKind {
    name: "rollback",
    title: "Rollback",
    levels: ["A straggler", "An antimessage for an executed event", "Few saved states, and coasting forward"],
    shows_run: true,
    rules: |level| {
        let saving = if level == 3 { "only before the events listed" } else { "before every event" };
        format!(
            "The LPs run Time Warp. Each event is named by its timestamp. An LP saves its state {saving}. A rollback \
             interrupts the event being executed, which then counts as undone."
        )
    },
    shape: |level| match level {
        1 => ScriptShape::TIME_WARP,
        2 => ScriptShape { events: 14, sent: 55, delays: &[0, 0, 0, 1, 7], ..ScriptShape::TIME_WARP },
        _ => ScriptShape { events: 18, sent: 30, checkpoint: 3, delays: &[2, 6, 9, 12], ..ScriptShape::TIME_WARP },
    },
    pose,
};

fn pose(trial: &ScriptTrial, level: u8, draws: &mut Draws) -> Option<Vec<ExerciseQuestion>> {
    let rollbacks = trial.trace.lanes().flat_map(|(id, lane)| lane.rollbacks.iter().map(move |own| (id, own)));
    draws.pick(rollbacks.filter_map(|(lane, rollback)| about(trial, level, lane, rollback.at, rollback.cause?)))
}

/// What one rollback did.
struct Undoing<'a> {
    lp: &'a LpMoment,
    /// The timestamp of what arrived.
    arrival: u32,
    is_straggler: bool,
    undone: BTreeSet<u32>,
    /// The executed events that stand, earliest first.
    standing: Vec<u32>,
    /// How many of those were redone to remake a state that was not saved.
    coasted: usize,
}

fn about(
    trial: &ScriptTrial,
    level: u8,
    lane: LaneId,
    instant: WallTime,
    cause: Serial,
) -> Option<Vec<ExerciseQuestion>> {
    let arrow = trial.trace.arrow(cause);
    let is_alone = trial.causes_at(instant).iter().filter(|own| **own == lane).count() == 1;
    if arrow.arrived != instant || arrow.is_message() == (level == 2) || !is_alone {
        return None;
    }
    let moment = TrialMoment::of(trial, just_before(instant))?;
    let lp = moment.lp(lane);
    let undone = undone_at(trial, lane, instant);
    let coasted = trial.records_at(instant).find_map(|record| match record.kind {
        RecordKind::Coast { count } if record.lane == lane => Some(count as usize),
        _ => None,
    });
    let undoing = Undoing {
        lp,
        arrival: whole(arrow.stamp),
        is_straggler: arrow.is_message(),
        standing: lp.executed.difference(&undone).copied().collect(),
        undone,
        coasted: coasted.unwrap_or(0),
    };
    let is_worth_asking = undoing.undone.len() >= 2 && undoing.standing.len() > undoing.coasted;
    if !is_worth_asking || (level == 3) != (undoing.coasted > 0) || (level < 3 && lp.waiting.is_empty()) {
        return None;
    }
    let queues = trial.trace.queues(lane, instant);
    let pending = queues.pending.iter().map(|&serial| trial.trace.arrow(serial).stamp);
    let to_do = pending.chain(queues.in_progress.map(|execution| execution.stamp)).map(whole).collect();
    let last = if level == 3 { undoing.ask_coasted() } else { undoing.ask_queue(&to_do) };
    let givens = moment.givens(GivenFacts { saved: level == 3, in_flight: true, ..GivenFacts::default() });
    Some(all_at(moment.at, &givens, vec![undoing.ask_undone(), undoing.ask_restored(), last]))
}

impl Undoing<'_> {
    fn ask_undone(&self) -> ExerciseQuestion {
        let Self { lp, arrival, undone, .. } = self;
        let name = &lp.name;
        let (what, rule) = if self.is_straggler {
            (format!("message stamped {arrival}"), format!("Every event after {arrival} that {name} has started"))
        } else {
            (
                format!("antimessage −{arrival}"),
                format!("The cancelled event, and every later one that {name} started,"),
            )
        };
        let text = format!("The {what} now reaches {name}. Which of {name}'s events are undone?");
        let without = |left_out: Option<u32>| undone.iter().copied().filter(move |time| Some(*time) != left_out);
        ExerciseQuestion::timestamps("undone", text, lp.events(), undone)
            .explained(
                &format!("Which events has {name} started that it would not have, had it known?"),
                format!("{rule} is undone: {}. What came before {arrival} stands.", listed(undone)),
            )
            .wrong_set(without(lp.executing), "The event being executed began on a wrong state too, so it is undone.")
            .wrong_set(without(Some(*arrival)), format!("{arrival} itself should never have happened. Undo it too."))
            .wrong_set(undone | &lp.waiting, "An event that is still waiting has done nothing that needs undoing.")
            .wrong_set(lp.started(), format!("That is too far. Nothing before {arrival} can depend on it."))
            .wrong_set([*arrival], format!("The later events ran on a state that {arrival} had changed."))
            .wrong_set(undone.last().copied(), format!("That is not far enough. {name} must get back to {arrival}."))
    }

    fn ask_restored(&self) -> ExerciseQuestion {
        let Self { lp, arrival, standing, .. } = self;
        let (in_state, coasted) = standing.split_at(standing.len() - self.coasted);
        let last = in_state[in_state.len() - 1];
        let first_undone = self.undone.first().copied().unwrap_or_default();
        let solution = match coasted.first() {
            None => format!(
                "It is the state saved before {first_undone}, the first event undone. The last event in it is {last}."
            ),
            Some(next) => format!(
                "No state was saved before {first_undone}. The latest from before then was saved before {next}, so \
                 The last event in it is {last}."
            ),
        };
        let text = format!("{} restores a saved state. Which is the last event whose effects are in it?", lp.name);
        ExerciseQuestion::number("restored", text, last)
            .explained("It is the latest saved state that has nothing undone in it.", solution)
            .wrong_number(Some(*arrival), format!("The state must be from before {arrival}."))
            .wrong_number(Some(first_undone), format!("{first_undone} is undone, so its effects have to go."))
            .wrong_number(coasted.first().copied(), "A state saved before an event does not have that event in it.")
            .wrong_number(standing.last().copied(), "That is the state it needs, but that one was never saved.")
    }

    fn ask_queue(&self, to_do: &BTreeSet<u32>) -> ExerciseQuestion {
        let Self { lp, arrival, undone, .. } = self;
        let name = &lp.name;
        let with_arrival = |times: BTreeSet<u32>| times.into_iter().chain([*arrival]).collect::<BTreeSet<u32>>();
        let text = format!("Just after the rollback, which events does {name} have still to execute?");
        let fate = if self.is_straggler { "joins them" } else { "is annihilated, and leaves them" };
        let solution =
            format!("The undone events go back among those waiting, and {arrival} {fate}: {}.", listed(to_do));
        let question = ExerciseQuestion::timestamps("queue", text, with_arrival(lp.events()), to_do)
            .explained("Think of what was undone, what was waiting, and what has arrived.", solution)
            .wrong_set(to_do - &lp.waiting, "The events that were waiting are still there.")
            .wrong_set(to_do - undone, "An undone event is not lost. It goes back in the queue, to be redone.");
        if self.is_straggler {
            question.wrong_set(undone | &lp.waiting, format!("The straggler, {arrival}, has to be executed too."))
        } else {
            question.wrong_set(with_arrival(to_do.clone()), format!("{arrival} and −{arrival} annihilate each other."))
        }
    }

    fn ask_coasted(&self) -> ExerciseQuestion {
        let Self { lp, arrival, standing, .. } = self;
        let coasted: BTreeSet<u32> = standing[standing.len() - self.coasted..].iter().copied().collect();
        let text = format!(
            "{} then coasts forward: it redoes events, sending nothing, to remake the state that {arrival} needs. Which?",
            lp.name
        );
        let solution = format!("Those between the restored state and {arrival}: {}.", listed(&coasted));
        ExerciseQuestion::timestamps("coasted", text, lp.events(), &coasted)
            .explained("Start from the restored state, and stop at the straggler.", solution)
            .wrong_set(&coasted | &self.undone, format!("Coasting stops at {arrival}. What follows is redone in full."))
            .wrong_set(self.undone.clone(), format!("Those come after {arrival}, so it does not need their effects."))
            .wrong_set(standing.iter().copied(), "The restored state already has the earliest of those in it.")
    }
}
