//! Problems on the critical path: its length, its events, the speedup that it allows, and what would shorten it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::moment::{cell, whole};
use super::trial::{Draws, ScriptShape, ScriptTrial};
use super::{ExerciseKind, ExerciseQuestion, Givens, all_at};
use crate::base::text;
use crate::base::time::WallTime;
use crate::executor::Pool;
use crate::measure::{CriticalPaths, PathNode};
use crate::model::Structure;
use crate::model::builtin::script::{Script, ScriptEvent};
use crate::recording::Recording;
use crate::scenario::Scenario;

pub static KIND: ExerciseKind = ExerciseKind {
    name: "critical-path",
    title: "Critical path",
    levels: ["The longest chain", "The best speedup", "Making one event cheaper"],
    shows_run: false,
    rules: |_| {
        "Each LP has a processor of its own, and each event is named by its timestamp. An event can start once the \
         event before it on its LP, and the event that sent it, have both completed. It then takes its cost. The run \
         starts at wall-clock time 0, and messages take no time."
            .to_owned()
    },
    shape: |level| ScriptShape {
        lps: if level == 3 { 4 } else { 3 },
        events: 5 + 3 * usize::from(level),
        sent: 55,
        gaps: 2..=7,
        costs: &[1, 2, 3, 4, 5, 6],
        delays: &[0],
        transit: 0,
        ..ScriptShape::TIME_WARP
    },
    pose,
};

fn paths(scenario: &Scenario) -> Option<CriticalPaths> {
    Recording::complete(scenario, 0, Pool::default()).ok()?.findings.paths
}

fn pose(trial: &ScriptTrial, level: u8, draws: &mut Draws) -> Option<Vec<ExerciseQuestion>> {
    let Structure::Script(script) = &trial.scenario.structure else { return None };
    let paths = Some(&trial.scenario).filter(|_| !has_arrow_through_event(script)).and_then(paths)?;
    let path: Vec<&PathNode> = paths.nodes.iter().filter(|node| node.is_critical).collect();
    let crossings = path.windows(2).filter(|pair| pair[0].lp != pair[1].lp).count();
    let is_hard_enough = crossings >= usize::from(level).min(2) && paths.nodes.len() >= path.len() + 3;
    if paths.count != 1.0 || !is_hard_enough || paths.time == paths.lower_bound {
        return None;
    }
    let earlier = paths.nodes.iter().filter(|node| node.crit < paths.time);
    let finish = draws.pick(earlier.filter_map(|node| ask_finish(&paths, node)))?;
    let mut questions = vec![finish, ask_length(&paths, &path), ask_events(&paths, &path)];
    if level > 1 {
        questions.push(ask_speedup(&paths));
    }
    if level > 2 {
        let costly = draws.pick(path.iter().filter(|node| node.cost.get() >= 4.0))?;
        questions.push(ask_cheaper(&trial.scenario, script, paths.time, costly)?);
    }
    Some(all_at(WallTime::ZERO, &givens(script), questions))
}

/// Whether the script's picture would have an arrow that seems to touch an event on a lane that it only crosses.
fn has_arrow_through_event(script: &Script) -> bool {
    let mut sends = script.events.iter().flat_map(|from| from.sends.iter().map(move |&to| (from, &script.events[to])));
    sends.any(|(from, to)| {
        script.events.iter().any(|event| {
            let lanes_to = |other: &ScriptEvent| f64::from(other.lp.0) - f64::from(from.lp.0);
            let share = lanes_to(event) / lanes_to(to);
            share > 0.0 && share < 1.0 && (from.time + share * (to.time - from.time) - event.time).abs() < 1.1
        })
    })
}

fn givens(script: &Script) -> Givens {
    let row = |(lp, name): (usize, &String)| {
        let events = || script.events.iter().filter(move |event| event.lp.index() == lp);
        let sends = events().flat_map(|event| {
            let sent = event.sends.iter().map(|&index| &script.events[index]);
            sent.map(move |sent| format!("{} sends {} to {}", event.time, sent.time, script.lps[sent.lp.index()]))
        });
        vec![name.clone(), cell(events().map(|event| format!("{} ({})", event.time, event.cost))), cell(sends)]
    };
    let rows = script.lps.iter().enumerate().map(row).collect();
    Givens { columns: vec!["LP", "Events, with their costs", "Messages"], rows, notes: Vec::new() }
}

/// Only for an event that has two others to wait for.
fn ask_finish(paths: &CriticalPaths, node: &PathNode) -> Option<ExerciseQuestion> {
    let before = &paths.nodes[node.predecessor?];
    let sender = &paths.nodes[node.antecedent?];
    if before.crit == sender.crit {
        return None;
    }
    let text = format!("What is the earliest wall-clock time at which event {} can complete?", whole(node.stamp));
    let solution = format!(
        "It waits for {}, which completes at {}, and for its sender {}, which completes at {}. Add its cost, {}, to \
         the later.",
        whole(before.stamp),
        before.crit,
        whole(sender.stamp),
        sender.crit,
        node.cost
    );
    let with_cost = |start: WallTime| Some((start + node.cost).get());
    let question = ExerciseQuestion::number("finish", text, node.crit.get())
        .explained("Work from left to right, and note when each event completes.", solution)
        .wrong_number(with_cost(before.crit), "Its LP is free by then, but its message has not been sent.")
        .wrong_number(with_cost(sender.crit), "Its message is there by then, but its LP is still busy.")
        .wrong_number(Some(before.crit.max(sender.crit).get()), "That is when it can start. Now add its own cost.")
        .wrong_number(with_cost(before.crit + sender.crit), "It waits for two events, but they run side by side.");
    Some(question)
}

fn ask_length(paths: &CriticalPaths, path: &[&PathNode]) -> ExerciseQuestion {
    let text = "How long is the critical path: how soon can every event be complete?".to_owned();
    let costs: Vec<String> = path.iter().map(|node| node.cost.to_string()).collect();
    let solution = format!("The costliest chain of dependent events takes {}.", costs.join(" + "));
    ExerciseQuestion::number("length", text, paths.time.get())
        .explained("Find when each LP's last event can complete, and take the latest.", solution)
        .wrong_number(Some(paths.work.get()), "That is all the work, as one processor would do it.")
        .wrong_number(Some(paths.lower_bound.get()), "That is the busiest LP's work. But LPs also wait for messages.")
        .wrong_number(
            paths.nodes.last().map(|node| node.crit.get()),
            "The event with the highest timestamp need not be the last to complete.",
        )
}

fn ask_events(paths: &CriticalPaths, path: &[&PathNode]) -> ExerciseQuestion {
    let right: BTreeSet<u32> = path.iter().map(|node| whole(node.stamp)).collect();
    let all = paths.nodes.iter().map(|node| whole(node.stamp)).collect();
    let steps: Vec<String> = path.iter().map(|node| format!("{} (at {})", whole(node.stamp), node.crit)).collect();
    ExerciseQuestion::timestamps("path", "Which events are on the critical path?".to_owned(), all, &right).explained(
        "Start from the event that completes last, and keep going back to whichever event held it up.",
        format!("Each holds up the next. They complete in turn: {}.", steps.join(", ")),
    )
}

fn ask_speedup(paths: &CriticalPaths) -> ExerciseQuestion {
    let work = paths.work.get();
    let length = paths.time.get();
    let text = "What is the best speedup over one processor that these rules allow? Give two decimals.".to_owned();
    let solution = format!("All the work over the critical path: {work} / {length} = {}.", text::number(work / length));
    let mut question = ExerciseQuestion::number("speedup", text, work / length)
        .explained("One processor would take the sum of all the costs.", solution)
        .wrong_number(Some(length / work), "That is upside down. Speedup is the slow time over the fast one.")
        .wrong_number(Some(work / paths.lower_bound.get()), "The critical path is the limit, not the busiest LP.");
    question.key.within = 0.01;
    question
}

/// Only if another path then becomes the critical one.
fn ask_cheaper(scenario: &Scenario, script: &Script, length: WallTime, node: &PathNode) -> Option<ExerciseQuestion> {
    let mut script = script.clone();
    script.events.iter_mut().find(|event| event.time == node.stamp.time.get())?.cost = 1.0;
    let after = paths(&Scenario { structure: Structure::Script(Arc::new(script)), ..scenario.clone() })?;
    let old_path = length.get() - node.cost.get() + 1.0;
    if after.time.get() == old_path || after.count != 1.0 {
        return None;
    }
    let text =
        format!("Suppose that event {} cost only 1. How long would the critical path then be?", whole(node.stamp));
    let path = after.nodes.iter().filter(|node| node.is_critical).map(|node| whole(node.stamp));
    let solution =
        format!("The old path falls to {old_path}, but the one through {} takes {}.", cell(path), after.time);
    let question = ExerciseQuestion::number("cheaper", text, after.time.get())
        .explained("Work out the completion times again, from that event on.", solution)
        .wrong_number(Some(old_path), "That is what the old path would take. Is it still the longest?")
        .wrong_number(Some(length.get()), "The event is on the only critical path, so the run does get shorter.");
    Some(question)
}
