//! The Inspect tab: what the user clicked. That is an LP's queues, or an item's causes and consequences.

use egui::{RichText, Ui};

use super::{callouts, queues, values, what_if};
use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::display::Picked;
use crate::app::widgets::chips::{self, MOST_ENTRIES};
use crate::app::widgets::theme;
use crate::explain::causes::{Direction, Item, cone, why_undone};
use crate::explain::narration::Narrator;
use crate::figure::Target;
use crate::recording::Recording;
use crate::trace::Fate;

pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let Some(picked) = state.display.selected else {
        ui.label("Click an LP's name to see its state and queues at the playhead. Click anything else in the diagram to see its causes and consequences.");
        theme::aside(ui, "To interfere, drag an arrow's head or the end of an event, or right-click anything.");
        if state.lesson.is_none() && !state.is_presenting {
            theme::aside(ui, "To add a callout, click what it is about and type.");
        }
        return lane_list(ui, state, actions);
    };
    let run = &state.playback.runs[picked.pane];
    match picked.target {
        Target::Lane(lane) | Target::Span(lane, _) => queues::show(ui, state, actions, run, lane),
        Target::GvtMessage(lane, index) => describe(ui, &Narrator::new(run).gvt_message(lane, index, state.known_at())),
        Target::Item(item) => {
            ui.horizontal(|ui| callouts::show_choices(ui, state, actions, picked));
            let mut preferences = state.preferences;
            if let Some(related) = relations(ui, state, run, item, &mut preferences.follows_all_the_way) {
                actions.push(UiAction::Select(Some(Picked { target: Target::Item(related), ..picked })));
            }
            if preferences != state.preferences {
                actions.push(UiAction::SetPreferences(preferences));
            }
        }
    }
    // A lesson leaves no room for these, and a right click still has them.
    if !state.is_presenting && state.lesson.is_none() && what_if::has_choices(picked.target) {
        theme::section(ui, "What if");
        what_if::show_choices(ui, state, actions, picked, state.playback.playhead);
    }
}

/// A button for each LP, so that one can be selected from the keyboard.
fn lane_list(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    for (pane, run) in state.playback.runs.iter().enumerate() {
        theme::section(ui, &run.title);
        ui.horizontal_wrapped(|ui| {
            for (id, lane) in run.trace.lanes().take(MOST_ENTRIES) {
                if ui.button(&lane.name).accessible_name(format!("Queues of {}", lane.name)).clicked() {
                    actions.push(UiAction::Select(Some(Picked { pane, target: Target::Lane(id) })));
                }
            }
        });
        values::output(ui, state, run, None, state.known_at());
    }
}

/// The first line of `details` in bold, and then the rest.
fn describe(ui: &mut Ui, details: &str) {
    let (headline, rest) = details.split_once('\n').unwrap_or((details, ""));
    ui.label(theme::bold(headline, 14.0));
    ui.label(rest);
}

/// Gives the related item that the user clicked.
fn relations(ui: &mut Ui, state: &AppState, run: &Recording, item: Item, all_the_way: &mut bool) -> Option<Item> {
    let narrator = Narrator::new(run);
    let trace = &run.trace;
    let known_at = state.known_at();
    describe(ui, &state.reword(&narrator.details(item, known_at)));
    ui.horizontal(|ui| {
        ui.radio_value(all_the_way, false, "One hop");
        ui.radio_value(all_the_way, true, "All the way");
    });
    let undoing = match item {
        Item::Execution(id) if trace.fate(id, known_at) == Fate::Undone => why_undone(trace, id),
        _ => Vec::new(),
    };
    let is_known = |item: &Item| item.began(trace) <= known_at;
    let related = |direction| cone(trace, item, direction, *all_the_way).into_iter().filter(is_known).collect();
    let mut clicked = None;
    for (title, items) in [
        ("Why was this undone?", undoing),
        ("Causes", related(Direction::Causes)),
        ("Consequences", related(Direction::Consequences)),
    ] {
        if !items.is_empty() {
            theme::section(ui, title);
        }
        for &item in items.iter().take(MOST_ENTRIES) {
            clicked = ui
                .link(RichText::new(state.reword(&narrator.headline(item))).size(12.5))
                .clicked()
                .then_some(item)
                .or(clicked);
        }
        chips::count_rest(ui, items.len());
    }
    clicked
}
