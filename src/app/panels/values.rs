//! The model's values in the side panel: an LP's state and what it has saved, printed output, and a wrong result.

use egui::{Grid, RichText, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::widgets::canvas::color;
use crate::app::widgets::chips::{self, Chip, MOST_ENTRIES};
use crate::app::widgets::{theme, variables};
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::explain::comparison::ResultComparison;
use crate::explain::queues::SavedWords;
use crate::explain::values::{CurrentState, SavedEntry, SavedStatus, StateQueue, output_status, quoted};
use crate::recording::Recording;
use crate::trace::{Fate, PrintedLine};

/// The list of output has the latest so many lines.
const MOST_LINES: usize = 8;

/// The name of a part of Inspect, with something `beside` it.
pub fn heading(ui: &mut Ui, title: &str, help: &str, beside: impl FnOnce(&mut Ui)) {
    ui.add_space(3.0);
    ui.horizontal_wrapped(|ui| {
        ui.label(theme::section_name(title)).on_hover_text(help);
        beside(ui);
    });
}

/// What to say of an entry that GVT has just passed.
pub fn just_freed(state: &AppState) -> &'static str {
    let usual = "just freed by fossil collection";
    if state.vocabulary().allows(usual) { usual } else { "just freed, since it can no longer be undone" }
}

/// An LP's variables at `time`. A click on one makes it the `chosen` one, or unchooses it.
pub fn state(ui: &mut Ui, actions: &mut Actions, run: &Recording, id: LaneId, time: WallTime, chosen: Option<&str>) {
    let state = CurrentState::of(run, id, time);
    let cause = |ui: &mut Ui| _ = state.as_ref().map(|state| theme::aside(ui, &state.cause));
    heading(ui, "State", "The model's variables. What has just changed is shaded.", cause);
    let Some(state) = state else {
        let why = run.why_no_values().map(|why| format!("Not shown: {why}."));
        theme::aside(ui, why.unwrap_or_else(|| "No variables are recorded for this LP.".to_owned()));
        return;
    };
    if let Some(name) = variables::show(ui, state.now, state.before, chosen) {
        actions.push(UiAction::ShowVariable((chosen != Some(name)).then(|| name.to_owned())));
    }
}

/// What an LP keeps in order to go back, and how much that is.
pub fn saved_states(ui: &mut Ui, state: &AppState, run: &Recording, queue: &StateQueue<'_>) {
    let palette = theme::palette(ui);
    let SavedWords { title, help, used, .. } = queue.words();
    let chip = |entry: &SavedEntry<'_>| {
        let name = queue.name(run, entry);
        let chip = match entry.status {
            SavedStatus::Kept => Chip::new(name, "kept for a rollback", palette.committed, 0.12),
            SavedStatus::JustFreed => Chip::gone(name, just_freed(state), palette.gvt),
            SavedStatus::JustUsed => {
                Chip::new(format!("{name}, {used}"), "the rollback used it", palette.rollback, 0.15)
            }
            SavedStatus::JustDiscarded => Chip::gone(name, "just thrown away", palette.rollback),
        };
        chip.with_details(queue.lines(entry))
    };
    super::queues::row_with(
        ui,
        title,
        help,
        queue.entries.iter().take(MOST_ENTRIES).map(chip).collect(),
        queue.entries.len(),
        |ui| _ = queue.cost().map(|cost| theme::aside(ui, cost)),
    );
}

/// The latest lines that one lane, or else every lane, had printed by `time`.
pub fn output(ui: &mut Ui, state: &AppState, run: &Recording, only: Option<LaneId>, time: WallTime) {
    let palette = theme::palette(ui);
    let trace = &run.trace;
    let lanes = trace.lanes_with_values().filter(|(id, _)| only.is_none_or(|only| only == *id));
    let mut lines: Vec<PrintedLine<'_>> =
        lanes.flat_map(|(id, _)| trace.printed_until(id, time).rev().take(MOST_LINES)).collect();
    if lines.is_empty() {
        return;
    }
    lines.reverse();
    lines.sort_by_key(|line| trace.execution(line.by).finish);
    let chip = |line: &PrintedLine<'_>| {
        let text = quoted(&[line.text]);
        let chip = match line.fate {
            Fate::Speculative => Chip::new(text, "it waits until its event is final", palette.muted, 0.0),
            Fate::Committed => Chip::new(text, "its event is final", palette.gvt, 0.2),
            Fate::Undone => Chip::new(text, "its event was undone, so nobody ever sees it", palette.rollback, 0.15),
        };
        let lp = if only.is_some() { String::new() } else { format!("{} ", trace.lane(line.by.lane).name) };
        chip.with_details([format!(
            "{lp}at {}, {}",
            trace.label(trace.execution(line.by).stamp.time),
            output_status(line.fate)
        )])
    };
    let help = "The latest output. Printing cannot be undone, so a line waits until its event is committed.";
    heading(ui, "Printed", &state.reword(help), |_| {});
    chips::show(ui, &lines[lines.len().saturating_sub(MOST_LINES)..].iter().map(chip).collect::<Vec<_>>(), 13.5);
}

/// A demonstration's result beside the right one.
pub fn result(ui: &mut Ui, run: &Recording) {
    let Some(comparison) = ResultComparison::of(run) else { return };
    let wrong = color(theme::palette(ui).rollback);
    ui.label(comparison.verdict());
    Grid::new("result").num_columns(3).max_col_width(ui.available_width() / 3.0 - 6.0).show(ui, |ui| {
        ["", "this run", "sequential"].into_iter().for_each(|heading| _ = theme::aside(ui, heading));
        for value in comparison.values.iter().take(MOST_ENTRIES) {
            ui.end_row();
            let own = if value.differs {
                theme::bold(&value.own, 12.0).color(wrong)
            } else {
                RichText::new(&value.own).small()
            };
            ui.label(RichText::new(&value.what).small());
            ui.label(own);
            ui.label(RichText::new(&value.right).small());
        }
    });
    chips::count_rest(ui, comparison.values.len());
}
