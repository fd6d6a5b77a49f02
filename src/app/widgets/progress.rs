//! Long work as the window shows it: a [`Job`] that wakes the window, and a bar for how far it is.

use std::time::Duration;

use egui::{Context, ProgressBar, Ui};

use super::canvas::color;
use super::theme;
use crate::base::job::Job;

/// Results that come faster than this are shown together.
const REFRESH: Duration = Duration::from_millis(60);

/// `job`, with a frame to follow each of its results.
pub fn watched<T>(job: Job<T>, context: &Context) -> Job<T> {
    let context = context.clone();
    job.notifying(move || context.request_repaint_after(REFRESH))
}

/// Says what is being done, and how much of it if that is known.
pub fn bar(ui: &mut Ui, doing: &str, share_done: Option<f32>) {
    match share_done {
        Some(share) => {
            let palette = theme::palette(ui);
            ui.scope(|ui| {
                // The bar's track would be the colour of the paper.
                ui.visuals_mut().extreme_bg_color = color(palette.rule);
                ui.add(ProgressBar::new(share).desired_width(140.0).desired_height(8.0).fill(color(palette.focus)));
            });
        }
        None => _ = ui.spinner(),
    }
    ui.label(doing);
    ui.ctx().request_repaint_after(REFRESH);
}
