//! The memory budget: its settings, and saying when a run has met it.

use egui::{DragValue, Frame, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::widgets::canvas::color;
use crate::app::widgets::theme;
use crate::base::time::WallTime;
use crate::recording::{Budget, WhenFull};

/// The size of the budget, and what to do when it is full.
pub fn show_settings(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let mut preferences = state.preferences;
    let budget = &mut preferences.budget;
    ui.horizontal(|ui| {
        let label = ui.label("Memory budget");
        ui.add(
            DragValue::new(&mut budget.mib)
                .range(64..=Budget::MOST_MIB)
                .clamp_existing_to_range(false)
                .speed(8)
                .suffix(" MiB")
                .update_while_editing(false),
        )
        .labelled_by(label.id);
    });
    ui.radio_value(&mut budget.when_full, WhenFull::Pause, "Pause when it is full");
    ui.radio_value(&mut budget.when_full, WhenFull::Forget, "Let the oldest history go");
    if preferences != state.preferences {
        actions.push(UiAction::SetPreferences(preferences));
    }
}

/// Shown once a run has paused or dropped history to stay within the budget.
pub fn show_bar(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let runs = &state.playback.runs;
    let mib = state.preferences.budget.mib;
    let palette = theme::palette(ui);
    let words = match runs.iter().map(|run| run.trace.since).max() {
        _ if runs.iter().any(|run| run.is_full) => format!("Paused: the history fills its {mib} MiB."),
        Some(since) if since > WallTime::ZERO => format!("History before {since} has been let go."),
        _ => return,
    };
    Frame::new().fill(color(palette.tint(palette.undone, 0.2))).inner_margin(6).show(ui, |ui| {
        ui.set_min_width(ui.available_width());
        ui.label(words);
        ui.horizontal(|ui| show_settings(ui, state, actions));
    });
}
