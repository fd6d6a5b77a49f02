//! What the window tells the user above the view: messages, work to recover, and the progress of long work.

use egui::{Align, Align2, Area, Context, Frame, Id, Label, Layout, Rect, RichText, Ui, vec2};

use super::budget;
use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::widgets::canvas::color;
use crate::app::widgets::progress;
use crate::app::widgets::theme;

/// Shows each bar that has something to say.
pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    recovery_bar(ui, state, actions);
    notice_bar(ui, state, actions);
    budget::show_bar(ui, state, actions);
}

/// Offers the work that a window left behind when it crashed.
fn recovery_bar(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    if state.recovery.orphan.is_none() {
        return;
    }
    let palette = theme::palette(ui);
    Frame::new().fill(color(palette.tint(palette.undone, 0.2))).inner_margin(8).show(ui, |ui| {
        ui.set_min_width(ui.available_width());
        ui.horizontal(|ui| {
            ui.label("Last time, warpscope closed with unsaved work.");
            if ui.button("Restore it").clicked() {
                actions.push(UiAction::RestoreRecovered);
            }
            if ui.button("Discard it").clicked() {
                actions.push(UiAction::DiscardRecovered);
            }
        });
    });
}

fn notice_bar(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let Some(notice) = &state.notice else { return };
    let palette = theme::palette(ui);
    let fill = palette.tint(if notice.is_error { palette.rollback } else { palette.gvt }, 0.16);
    // Below its first line, an error quotes the file with a caret.
    let (headline, excerpt) = notice.text.split_once('\n').unwrap_or((&notice.text, ""));
    let dismiss = Frame::new().fill(color(fill)).inner_margin(8).show(ui, |ui| {
        let row = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            let dismiss = ui.button("Dismiss");
            ui.vertical(|ui| {
                ui.add(Label::new(headline).selectable(true).wrap());
                if !excerpt.is_empty() {
                    ui.add(Label::new(RichText::new(excerpt).monospace()).truncate());
                }
            });
            dismiss
        });
        row.inner
    });
    if dismiss.inner.clicked() {
        actions.push(UiAction::SetNotice(None));
    }
}

/// Shows the task, or else a run that is taking a while, over the top right corner of `area`.
pub fn show_progress(context: &Context, area: Rect, state: &AppState, actions: &mut Actions) {
    let mut show = |doing: &str, share_done: Option<f32>, button: &str| {
        let row = |ui: &mut Ui| {
            progress::bar(ui, &format!("{doing}…"), share_done);
            if ui.button(button).clicked() {
                actions.push(UiAction::StopWork);
            }
        };
        let place = Area::new(Id::unique("progress")).pivot(Align2::RIGHT_TOP).fade_in(false);
        place.fixed_pos(area.right_top() + vec2(-8.0, 4.0)).show(context, |ui| {
            Frame::popup(ui.style()).show(ui, |ui| ui.horizontal(row));
        });
    };
    if let Some(doing) = state.tasks.doing() {
        show(doing, state.tasks.share_done(), "Cancel");
    } else if let Some(work) = state.playback.long_work() {
        show(work.doing, work.share_done, "Stop");
    }
}
