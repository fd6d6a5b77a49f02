//! The running speedup of a live or changing run, beside what theory predicts.

use egui::{RichText, Ui, vec2};

use crate::app::state::AppState;
use crate::app::widgets::canvas::color;
use crate::app::widgets::chart::ChartWidget;
use crate::app::widgets::theme;
use crate::figure::charts::running_speedup::RunningSpeedup;

/// Whether the run goes on or changes enough for its speedup so far to be worth plotting.
pub fn is_available(state: &AppState) -> bool {
    let run = &state.playback.runs[0];
    let is_long = state.playback.scenario.endless && run.workers.is_some();
    (is_long || !state.playback.scenario.changes.is_empty()) && run.epochs[0].measure().is_some() && !run.is_flat_out
}

/// The figures, and under them a chart of this `height`.
pub fn show(ui: &mut Ui, state: &AppState, height: f32) {
    let palette = theme::palette(ui);
    let runs = &state.playback.runs;
    let now = state.known_at().min(state.playback.edge());
    let Some(RunningSpeedup { mut chart, standings }) = RunningSpeedup::of(runs, now, palette) else { return };
    let title = std::mem::take(&mut chart.title);
    ui.label(theme::bold(&title, 15.0));
    let figure = |value: Option<f64>| value.map_or("–".to_owned(), |value| format!("{value:.2}"));
    for (index, (run, standing)) in runs.iter().zip(standings).enumerate() {
        let ink = color(palette.series(index));
        if runs.len() > 1 {
            ui.add(egui::Label::new(RichText::new(&run.title).small().color(ink)).truncate());
        }
        ui.horizontal(|ui| {
            ui.label(theme::bold(figure(standing.measured), if runs.len() > 1 { 17.0 } else { 26.0 }).color(ink));
            ui.label(
                standing.predicted.map_or("no prediction".to_owned(), |value| format!("theory {value:.2}, dashed")),
            );
        });
    }
    let size = vec2(ui.available_width(), height.min(ui.available_height() - 20.0).max(90.0));
    ChartWidget::new(&chart, &title).show(ui, size);
    if !state.playback.scenario.changes.is_empty() {
        theme::aside(ui, "It starts afresh at each change.");
    }
}
