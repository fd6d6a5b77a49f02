//! Problems on the protocol of Chandy, Misra and Bryant: which events are safe, and what a null message promises.

use std::collections::{BTreeMap, BTreeSet};

use super::moment::{LpMoment, TrialMoment, cell};
use super::trial::{Draws, ScriptShape, ScriptTrial};
use super::{ExerciseKind, ExerciseQuestion, Givens, all_at, listed};
use crate::base::event::{LaneId, LpId};
use crate::base::text::number;
use crate::base::time::WallTime;
use crate::explain::marking::Reply;
use crate::protocol::conservative::null_messages::PROTOCOL;
use crate::record::Content;

pub static KIND: ExerciseKind = ExerciseKind {
    name: "null-messages",
    title: "Null messages",
    levels: ["Safe events", "What a null message promises", "What a promise sets free"],
    shows_run: true,
    rules: |_| {
        "The LPs are conservative, and send null messages. Each event is named by its timestamp. An input channel's \
         clock is its sender's latest promise: nothing earlier will come on it. A message is stamped at least its \
         channel's lookahead after the event that sends it. Messages take no time."
            .to_owned()
    },
    shape: |_| ScriptShape {
        protocol: &PROTOCOL,
        events: 18,
        sent: 45,
        gaps: 5..=12,
        costs: &[2, 3, 4, 5],
        delays: &[0],
        transit: 0,
        ..ScriptShape::TIME_WARP
    },
    pose,
};

/// An LP with its channels.
struct ChannelEnds<'a> {
    lp: &'a LpMoment,
    /// By sender.
    clocks: BTreeMap<LaneId, f64>,
    /// By receiver.
    lookaheads: BTreeMap<LaneId, f64>,
}

impl ChannelEnds<'_> {
    fn lowest_clock(&self) -> f64 {
        self.clocks.values().copied().fold(f64::INFINITY, f64::min)
    }

    fn waiting_before(&self, time: f64) -> BTreeSet<u32> {
        self.lp.waiting.iter().copied().filter(|event| f64::from(*event) < time).collect()
    }

    /// Whether it has two inputs, and no event that is just at a clock, where textbooks differ on what is safe.
    fn is_worth_asking(&self) -> bool {
        let is_tied = |event: &u32| self.clocks.values().any(|clock| *clock == f64::from(*event));
        self.clocks.len() == 2 && !self.lp.waiting.iter().any(is_tied)
    }
}

fn pose(trial: &ScriptTrial, level: u8, draws: &mut Draws) -> Option<Vec<ExerciseQuestion>> {
    // Early on, the diagram is not yet crowded with null messages.
    let moments = trial.quiet_moments().skip(3).take(16);
    let problems: Vec<_> = moments.filter_map(|at| about(trial, level, at, draws)).collect();
    draws.pick(problems)
}

fn about(trial: &ScriptTrial, level: u8, at: WallTime, draws: &mut Draws) -> Option<Vec<ExerciseQuestion>> {
    let moment = TrialMoment::of(trial, at)?;
    let mut all = Vec::new();
    for lp in &moment.lps {
        let clocks = trial.trace.lane(lp.lane).channel_clocks_at(at);
        let links = trial.setup.model.links(LpId(lp.lane.0));
        all.push(ChannelEnds {
            lp,
            clocks: clocks.iter().map(|channel| (LaneId(channel.from.0), channel.clock.time.get())).collect(),
            lookaheads: links.iter().map(|link| (LaneId(link.to.0), link.lookahead.message)).collect(),
        });
    }
    let mut questions = vec![draws.pick(all.iter().filter_map(ask_safe))?];
    if level < 3 {
        questions.push(draws.pick(all.iter().filter_map(|ends| ask_blocked(trial, ends)))?);
    }
    if level > 1 {
        questions.extend(draws.pick(about_next_promise(trial, level, at, &all)?)?);
    }
    let row = |ends: &ChannelEnds<'_>| {
        let by_lp = |word: &str, values: &BTreeMap<LaneId, f64>| {
            cell(values.iter().map(|(lane, value)| format!("{word} {}: {}", trial.name(*lane), number(*value))))
        };
        let LpMoment { name, executing, waiting, .. } = ends.lp;
        vec![name.clone(), cell(executing), cell(waiting), by_lp("from", &ends.clocks), by_lp("to", &ends.lookaheads)]
    };
    let columns = vec!["LP", "Executing", "Waiting", "Input channels' clocks", "Lookahead"];
    Some(all_at(at, &Givens { columns, rows: all.iter().map(row).collect(), notes: Vec::new() }, questions))
}

fn ask_safe(ends: &ChannelEnds<'_>) -> Option<ExerciseQuestion> {
    let LpMoment { name, waiting, .. } = ends.lp;
    let lowest = ends.lowest_clock();
    let safe = ends.waiting_before(lowest);
    let by_highest = ends.waiting_before(ends.clocks.values().copied().fold(0.0, f64::max));
    if !ends.is_worth_asking() || safe.is_empty() || safe == by_highest {
        return None;
    }
    let text = format!("Which of {name}'s waiting events are already safe to execute?");
    let solution = format!(
        "{name}'s lowest input clock is {}, and the safe events are those before it: {}.",
        number(lowest),
        listed(&safe)
    );
    let question = ExerciseQuestion::timestamps("safe", text, waiting.clone(), &safe)
        .explained("An event is safe if nothing earlier can still arrive, on any channel.", solution)
        .wrong_set(by_highest, "One channel's promise is not enough. The other may still bring something earlier.")
        .wrong_set(waiting.iter().copied(), "Being in the queue is not enough. Something earlier may still arrive.")
        .wrong_set(safe.first().copied(), "That one is safe, but it is not the only one.");
    Some(question)
}

fn ask_blocked(trial: &ScriptTrial, ends: &ChannelEnds<'_>) -> Option<ExerciseQuestion> {
    let name = &ends.lp.name;
    let next = *ends.lp.waiting.first().filter(|_| ends.lp.executing.is_none() && ends.is_worth_asking())?;
    let behind: Vec<bool> = ends.clocks.values().map(|clock| *clock < f64::from(next)).collect();
    let right = if behind.contains(&false) { behind.iter().position(|is_behind| *is_behind)? } else { 2 };
    let mut options: Vec<String> = ends.clocks.keys().map(|from| format!("Only {}", trial.name(*from))).collect();
    options.push("Both".to_owned());
    let clocks =
        ends.clocks.iter().map(|(from, clock)| format!("{} has promised {}", trial.name(*from), number(*clock)));
    let text = format!("{name} is blocked. Who must promise more before it can execute {next}?");
    let question = ExerciseQuestion::choice("blocked", text, options, right)
        .explained(
            &format!("Compare each of {name}'s input clocks with {next}."),
            format!("Every input clock must pass {next}. So far {}.", listed(clocks)),
        )
        .mistake(Reply::Choice(2), format!("One of the two clocks has passed {next} already."));
    Some(question)
}

/// For each null message that the next event to complete is followed by, the questions about it.
fn about_next_promise(
    trial: &ScriptTrial,
    level: u8,
    at: WallTime,
    all: &[ChannelEnds<'_>],
) -> Option<Vec<Vec<ExerciseQuestion>>> {
    let in_progress = trial.trace.lanes().filter_map(|(_, lane)| lane.executing_at(at));
    let instant = in_progress.map(|execution| execution.finish).min()?;
    let [sender] = trial.causes_at(instant)[..] else { return None };
    let sent = || trial.trace.lane(sender).arrows.iter().filter(move |arrow| arrow.sent == instant);
    if sent().any(|arrow| arrow.is_message()) {
        return None;
    }
    let from = &all[sender.index()];
    let about = |to: &ChannelEnds<'_>| {
        let null = sent().find(|arrow| arrow.to == to.lp.lane && arrow.content() == Content::Null)?;
        let promise = Some(null.stamp.time.get()).filter(|time| time.is_finite())?;
        let mut questions = vec![ask_promise(from, to, promise)?];
        if level == 3 {
            questions.push(ask_freed(from, to, promise)?);
        }
        Some(questions)
    };
    Some(all.iter().filter_map(about).collect())
}

fn ask_promise(from: &ChannelEnds<'_>, to: &ChannelEnds<'_>, promise: f64) -> Option<ExerciseQuestion> {
    let name = &from.lp.name;
    let event = from.lp.executing?;
    let next = f64::from(*from.lp.waiting.first()?);
    let clock = Some(from.lowest_clock()).filter(|clock| clock.is_finite() && *clock != next)?;
    let lookahead = *from.lookaheads.get(&to.lp.lane)?;
    // It says "from this table", since a promise can come back round a cycle and rise again at the same instant.
    let text = format!(
        "Next, {name} completes {event}, which sends no message. {name} at once sends {} a null message, with the best \
         promise that it can make from this table. What is its timestamp?",
        to.lp.name
    );
    let solution = format!(
        "{name}'s next waiting event is {next}, and its lowest input clock is {clock}. It can execute nothing before \
         the lesser, so it promises {} + {lookahead}.",
        next.min(clock)
    );
    let question = ExerciseQuestion::number("promise", text, promise)
        .explained(&format!("What is the earliest event that {name} might yet execute?"), solution)
        .wrong_number(Some(next + lookahead), format!("An event earlier than {next} may still arrive, and send."))
        .wrong_number(Some(clock + lookahead), format!("{name} has a waiting event before {clock}, which may send."))
        .wrong_number(Some(f64::from(event) + lookahead), format!("{event} is over, so {name} can promise more."))
        .wrong_number(Some(next.min(clock)), "That is the earliest that it can execute. Now add the lookahead.");
    Some(question)
}

fn ask_freed(from: &ChannelEnds<'_>, to: &ChannelEnds<'_>, promise: f64) -> Option<ExerciseQuestion> {
    let mut after = ChannelEnds { lp: to.lp, clocks: to.clocks.clone(), lookaheads: BTreeMap::new() };
    after.clocks.insert(from.lp.lane, promise);
    let safe = after.waiting_before(after.lowest_clock());
    if !after.is_worth_asking() || safe == to.waiting_before(to.lowest_clock()) || safe == to.lp.waiting {
        return None;
    }
    let name = &to.lp.name;
    let text = format!("With that null message, and no other, which of {name}'s waiting events are safe?");
    let clocks = listed(after.clocks.values().map(|clock| number(*clock)));
    let solution = format!("{name}'s input clocks are then {clocks}. Before both: {}.", listed(&safe));
    let question = ExerciseQuestion::timestamps("freed", text, to.lp.waiting.clone(), &safe)
        .explained("The null message moves one clock. Then look at both again.", solution)
        .wrong_set(after.waiting_before(promise), format!("Now {name}'s other channel has the lower clock."));
    Some(question)
}
