//! One line on how the runs stand: still going, late, or checked against a sequential run.

use egui::{Label, RichText, Ui};

use crate::app::state::AppState;
use crate::app::state::playback::SPEEDS;
use crate::app::widgets::canvas::color;
use crate::app::widgets::theme;
use crate::base::time::WallTime;
use crate::recording::Recording;
use crate::scenario::View;

/// Whether every run on show committed what a sequential run did.
pub fn show(ui: &mut Ui, state: &AppState) {
    let palette = theme::palette(ui);
    let runs = &state.playback.runs;
    // A demonstration is meant to go wrong, so its result is no failure of the check.
    let passes = |run: &Recording| run.matches_sequential.map(|matches| matches || run.trace.is_unsynchronised);
    let matches: Option<Vec<bool>> = runs.iter().map(passes).collect();
    let has_gone_wrong = runs.iter().any(|run| run.matches_sequential == Some(false));
    // The wall-clock view has it in its heading.
    let rates = (state.display.view != View::WallClock).then(|| runs[0].rates_at(state.playback.edge())).flatten();
    let running =
        rates.map_or("The workers are running".to_owned(), |rates| format!("Running at {}", rates.throughput()));
    let lateness = lateness(state);
    let (words, ink) = match matches {
        Some(matches) if matches.contains(&false) => ("✗ Differs from a sequential run", palette.rollback),
        Some(_) if has_gone_wrong => ("Without synchronisation, events ran out of order", palette.muted),
        Some(_) => ("✓ Same result as a sequential run", palette.gvt),
        None if state.playback.runs[0].outcome.is_some() && !state.playback.scenario.has_model() => {
            ("From a trace", palette.muted)
        }
        None if state.playback.runs.iter().any(|run| run.is_full) => ("Paused: the budget is full", palette.muted),
        None if let Some(lateness) = &lateness => (lateness.as_str(), palette.rollback),
        None if state.playback.is_live() && !state.playback.is_playing() => ("The workers are paused", palette.muted),
        None if state.playback.is_live() => (running.as_str(), palette.muted),
        None if state.playback.runs.iter().any(|run| run.is_busy()) => ("Running…", palette.muted),
        None => ("Stopped early", palette.rollback),
    };
    let help = "When a run ends, a plain event list repeats it, and every event and final state is compared";
    ui.add(Label::new(RichText::new(words).color(color(ink))).truncate()).on_hover_text(help);
}

/// Says which worker has just been late, for long enough to be read.
fn lateness(state: &AppState) -> Option<String> {
    let since = state.playback.edge() - WallTime::new(4.0 * SPEEDS[state.playback.speed()]);
    let latest = state.playback.runs.iter().filter_map(|run| Some((run, run.trace.lateness.last()?)));
    let (run, late) = latest.filter(|(_, late)| late.at >= since).max_by_key(|(_, late)| late.at)?;
    Some(format!("{}'s worker was late by {}", run.trace.lane(late.lane).name, late.by))
}
