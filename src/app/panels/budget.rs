//! The budgets of memory and disk: their settings, and saying when a run has met it.

use std::ops::RangeInclusive;

use egui::{DragValue, Frame, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::widgets::canvas::color;
use crate::app::widgets::theme;
use crate::base::time::WallTime;
use crate::recording::{Budget, Recording, WhenFull};

fn size(ui: &mut Ui, name: &str, mib: &mut usize, range: RangeInclusive<usize>) {
    ui.horizontal(|ui| {
        let label = ui.label(name);
        let value = DragValue::new(mib).range(range).clamp_existing_to_range(false).speed(8).suffix(" MiB");
        ui.add(value.update_while_editing(false)).labelled_by(label.id);
    });
}

/// The size of the budget, and what to do when it is full.
pub fn show_settings(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let mut preferences = state.preferences;
    let budget = &mut preferences.budget;
    size(ui, "Memory budget", &mut budget.mib, 64..=Budget::MOST_MIB);
    let is_flat_out = state.playback.runs.iter().any(|run| run.is_flat_out && run.live().is_some());
    if is_flat_out {
        size(ui, "Disk budget", &mut budget.disk_mib, 0..=Budget::MOST_DISK_MIB);
    }
    // An endless run that is flat out always lets go.
    if !(is_flat_out && state.playback.is_endless()) {
        ui.radio_value(&mut budget.when_full, WhenFull::Pause, "Pause when it is full");
        ui.radio_value(&mut budget.when_full, WhenFull::Forget, "Let the oldest history go");
    }
    if preferences != state.preferences {
        actions.push(UiAction::SetPreferences(preferences));
    }
}

/// What `run` has had to do to stay within the budget, if that needs saying above the picture.
fn why_short_of_room(run: &Recording, budget: Budget) -> Option<String> {
    let since = run.detail_since();
    Some(match run.disk_use() {
        (_, Some(failure)) if run.is_full => format!("Paused: the disk takes no more of the history. {failure}."),
        (_, Some(failure)) => format!("The disk takes no more of the history, so less is kept. {failure}."),
        _ if run.is_full && run.overview().is_some() => {
            format!("Paused: the history fills its {} MiB of disk.", budget.disk_mib)
        }
        _ if run.is_full => format!("Paused: the history fills its {} MiB.", budget.mib),
        // With an overview, the picture still has that time, and says what it lacks.
        _ if since > WallTime::ZERO && run.overview().is_none() => format!("History before {since} has been let go."),
        _ => return None,
    })
}

/// Shown once a run has paused or dropped history to stay within the budget.
pub fn show_bar(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let palette = theme::palette(ui);
    let Some(words) = state.playback.runs.iter().find_map(|run| why_short_of_room(run, state.preferences.budget))
    else {
        return;
    };
    Frame::new().fill(color(palette.tint(palette.undone, 0.2))).inner_margin(6).show(ui, |ui| {
        ui.set_min_width(ui.available_width());
        ui.label(words);
        ui.horizontal(|ui| show_settings(ui, state, actions));
    });
}
