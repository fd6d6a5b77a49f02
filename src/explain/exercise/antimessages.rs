//! Problems on cancellation: which messages are taken back, what each antimessage finds, and how far that spreads.
//!
//! Antimessages take no time here, so the whole cascade follows from the table alone.

use std::collections::BTreeSet;

use super::moment::{GivenFacts, SentMessage, TrialMoment, undone_at, whole};
use super::trial::{Draws, ScriptShape, ScriptTrial, just_before};
use super::{ExerciseKind, ExerciseQuestion, all_at, listed};
use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::explain::marking::Reply;

pub static KIND: ExerciseKind = ExerciseKind {
    name: "antimessages",
    title: "Antimessages",
    levels: ["What is cancelled", "An antimessage's fates", "A cascade"],
    shows_run: true,
    rules: |_| {
        "The LPs run Time Warp, and cancel at once. Each event, and the message that carries it, is named by its \
         timestamp. An event sends when it completes. A rollback interrupts the event being executed, which then \
         counts as undone. Here rollbacks and antimessages take no time, so an antimessage can overtake its message."
            .to_owned()
    },
    shape: |level| ScriptShape {
        lps: if level == 3 { 4 } else { 3 },
        events: 12 + 2 * usize::from(level),
        sent: 65,
        gaps: 1..=14,
        costs: &[2, 2, 2, 3],
        delays: &[1, 1, 1, 2, 4, 12],
        transit: 0,
        ..ScriptShape::TIME_WARP
    },
    pose,
};

fn pose(trial: &ScriptTrial, level: u8, draws: &mut Draws) -> Option<Vec<ExerciseQuestion>> {
    let rollbacks = trial.trace.lanes().flat_map(|(id, lane)| lane.rollbacks.iter().map(move |own| (id, own)));
    let problems = rollbacks.filter_map(|(lane, own)| about(trial, level, lane, own.at, own.cause?, draws));
    let problems: Vec<_> = problems.collect();
    draws.pick(problems)
}

/// Where an antimessage finds its message, in the order of the options.
#[derive(Clone, Copy, PartialEq)]
enum MessagePlace {
    Queued,
    Executed,
    InFlight,
}

/// A straggler, and all that it cancels.
struct Cascade {
    moment: TrialMoment,
    lane: LaneId,
    straggler: u32,
    /// By every LP.
    cancelled: Vec<SentMessage>,
}

fn about(
    trial: &ScriptTrial,
    level: u8,
    lane: LaneId,
    instant: WallTime,
    cause: Serial,
    draws: &mut Draws,
) -> Option<Vec<ExerciseQuestion>> {
    let arrow = trial.trace.arrow(cause);
    if !arrow.is_message() || arrow.arrived != instant || trial.causes_at(instant) != [lane] {
        return None;
    }
    let moment = TrialMoment::of(trial, just_before(instant))?;
    let sent = moment.lps.iter().flat_map(|lp| lp.sent.iter().copied());
    let cancelled = sent.filter(|message| trial.trace.ending(message.serial).cancelled_at == instant).collect();
    let cascade = Cascade { moment, lane, straggler: whole(arrow.stamp), cancelled };
    let own: Vec<SentMessage> = cascade.cancelled.iter().copied().filter(|own| own.serial.lane == lane).collect();
    if own.len() < 2 || own.len() == cascade.moment.lp(lane).sent.len() {
        return None;
    }

    // An executed message may be undone by another antimessage before its own comes. The lowest cannot.
    let is_lowest =
        |own: &SentMessage| cascade.cancelled.iter().all(|other| other.to != own.to || other.time >= own.time);
    let certain = || own.iter().filter(|own| cascade.place(own) != MessagePlace::Executed || is_lowest(own));
    let first = draws.pick(certain())?;
    let others = cascade.moment.lps.iter().filter(|lp| lp.lane != lane);
    let undone: Vec<BTreeSet<u32>> = others.map(|lp| undone_at(trial, lp.lane, instant)).collect();
    let lps_reached = undone.iter().filter(|undone| !undone.is_empty()).count();
    let undone = undone.into_iter().flatten().collect();
    let mut questions = vec![cascade.ask_cancelled(&own)];
    match level {
        1 => questions.push(cascade.ask_fate(first)),
        2 if lps_reached > 0 => {
            let second = draws.pick(certain().filter(|other| cascade.place(other) != cascade.place(first)))?;
            questions.extend([cascade.ask_fate(first), cascade.ask_fate(second), cascade.ask_undone(&undone)]);
        }
        3 if lps_reached > 1 && cascade.cancelled.len() > own.len() => {
            questions.extend([cascade.ask_undone(&undone), cascade.ask_total(own.len())]);
        }
        _ => return None,
    }
    let givens = cascade.moment.givens(GivenFacts { sent: true, in_flight: true, ..GivenFacts::default() });
    Some(all_at(cascade.moment.at, &givens, questions))
}

impl Cascade {
    fn place(&self, message: &SentMessage) -> MessagePlace {
        let receiver = self.moment.lp(message.to);
        if receiver.waiting.contains(&message.time) {
            MessagePlace::Queued
        } else if receiver.started().contains(&message.time) {
            MessagePlace::Executed
        } else {
            MessagePlace::InFlight
        }
    }

    fn ask_cancelled(&self, cancelled: &[SentMessage]) -> ExerciseQuestion {
        let straggler = self.straggler;
        let lp = self.moment.lp(self.lane);
        let name = &lp.name;
        let times = |messages: &[SentMessage], keep: &dyn Fn(&SentMessage) -> bool| -> BTreeSet<u32> {
            messages.iter().filter(|message| keep(message)).map(|message| message.time).collect()
        };
        let right = times(cancelled, &|_| true);
        let causes: BTreeSet<u32> = cancelled.iter().map(|message| message.cause).collect();
        let text = format!(
            "The message stamped {straggler} now reaches {name}. For which of its messages does {name} send an antimessage?"
        );
        let solution = format!(
            "{name} undoes its events after {straggler}, and cancels what they sent. {} sent {}.",
            listed(causes),
            listed(&right)
        );
        ExerciseQuestion::timestamps("cancelled", text, times(&lp.sent, &|_| true), &right)
            .explained("First find the events that are undone. Then see what they sent.", solution)
            .wrong_set(
                times(&lp.sent, &|message| message.time > straggler),
                "Go by the event that sent a message, not by the message's own timestamp. If that event stands, so \
                 does its message.",
            )
            .wrong_set(times(&lp.sent, &|_| true), format!("What was sent by an event before {straggler} stands."))
            .wrong_set(
                times(cancelled, &|message| self.place(message) != MessagePlace::InFlight),
                "A message in flight cannot be called back. It needs an antimessage like any other.",
            )
            .wrong_set(
                times(cancelled, &|message| self.place(message) == MessagePlace::Executed),
                format!("{name} cannot know what has become of a message, so it cancels the unexecuted ones too."),
            )
    }

    fn ask_fate(&self, message: &SentMessage) -> ExerciseQuestion {
        let time = message.time;
        let name = &self.moment.lp(message.to).name;
        let options = vec![
            format!("It annihilates {time} in the queue, and causes no rollback"),
            format!("It rolls {name} back, and then annihilates {time}"),
            format!("It is kept until {time} comes, and causes no rollback"),
        ];
        let cases = ["is waiting in the queue", "has been started or executed", "is still in flight"];
        let place = self.place(message) as usize;
        let text = format!("What does the antimessage −{time} do when it reaches {name}?");
        let question = ExerciseQuestion::choice("fate", text, options, place)
            .explained("", format!("{time} {} when its antimessage reaches {name}.", cases[place]));
        cases.iter().enumerate().fold(question, |question, (index, case)| {
            question.mistake(Reply::Choice(index), format!("That happens if the message {case}. Where is {time}?"))
        })
    }

    fn ask_undone(&self, undone: &BTreeSet<u32>) -> ExerciseQuestion {
        let origin = self.moment.lp(self.lane);
        let among = &self.moment.all(|lp| lp.started()) - &origin.started();
        let cancelled: BTreeSet<u32> = self.cancelled.iter().map(|message| message.time).collect();
        let mut steps = Vec::new();
        let mut first_round = BTreeSet::new();
        for lp in self.moment.lps.iter().filter(|lp| lp.lane != self.lane) {
            let own = &lp.started() & undone;
            steps.extend(own.first().map(|first| format!("−{first} makes {} undo {}.", lp.name, listed(&own))));
            let is_direct =
                |time: &&u32| origin.sent.iter().any(|sent| sent.time == **time) && cancelled.contains(time);
            first_round.extend(own.iter().find(is_direct).into_iter().flat_map(|first| own.range(first..)));
        }
        let text =
            format!("Once every antimessage has arrived, which events are undone on LPs other than {}?", origin.name);
        ExerciseQuestion::timestamps("undone-elsewhere", text, among.clone(), undone)
            .explained("Follow each antimessage. If it undoes events, follow what those sent.", steps.join(" "))
            .wrong_set(first_round, "Those rollbacks send antimessages of their own. Follow them too.")
            .wrong_set(&cancelled & &among, "An LP that undoes a cancelled event must undo its later events too.")
            .wrong_set(
                undone & &self.moment.all(|lp| lp.executed.clone()),
                "An event that is being executed is interrupted, and counts as undone.",
            )
    }

    fn ask_total(&self, first_round: usize) -> ExerciseQuestion {
        let of_lp = |lp: &super::moment::LpMoment| {
            let own = self.cancelled.iter().filter(|message| message.serial.lane == lp.lane);
            let own: Vec<String> = own.map(|message| format!("−{}", message.time)).collect();
            (!own.is_empty()).then(|| format!("{} sends {}.", lp.name, listed(own)))
        };
        let solution: Vec<String> = self.moment.lps.iter().filter_map(of_lp).collect();
        let text = "How many antimessages does this one straggler cause, on all LPs together?".to_owned();
        ExerciseQuestion::number("antimessage-count", text, self.cancelled.len() as u32)
            .explained("There is one for every message that an undone event sent, on any LP.", solution.join(" "))
            .wrong_number(Some(first_round as u32), "That is only the first LP's share. Others roll back too.")
    }
}
