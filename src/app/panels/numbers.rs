//! What the runs measured, beside what theory predicts, and the verdicts on critical paths.

use std::collections::BTreeSet;

use egui::{Grid, RichText, Sense, Ui, vec2};

use crate::app::state::background::LongRuns;
use crate::app::widgets::canvas::{CanvasWidget, color};
use crate::app::{App, theme};
use crate::base::text::{decimals, grouped};
use crate::executor::Executor;
use crate::explain::causes::Item;
use crate::explain::narration::Narrator;
use crate::figure::charts::{Chart, runs};
use crate::figure::{Palette, Rect, Target};
use crate::measure::{CriticalPaths, Findings, Measure, Prediction, Verdict};
use crate::recording::Recording;
use crate::trace::ExecutionId;

/// The charts of a two-processor run's distributions.
pub fn distribution_charts(findings: &Findings, prediction: &Prediction, palette: &Palette) -> Vec<Chart> {
    let charts = |measured| {
        [runs::lead, runs::overflow].map(|chart| chart(measured, prediction.distributions.as_ref(), palette))
    };
    findings.distributions.iter().flat_map(charts).collect()
}

impl App {
    pub(in crate::app) fn numbers(&mut self, ui: &mut Ui) {
        if self.playback.runs[0].is_imported() {
            counters(ui, &self.playback.runs[0]);
            theme::aside(ui, crate::trace::ross::LIMITS);
            return;
        }
        let long_runs = LongRuns::of(&mut self.long_runs, &self.playback.scenario, ui.ctx());
        for (pane, run) in self.playback.runs.iter().enumerate() {
            ui.add_space(4.0);
            ui.label(theme::bold(&run.title, 15.0));
            ui.push_id(pane, |ui| {
                if let Some(paths) =
                    run.paths().filter(|_| self.critical_path || self.view == crate::scenario::View::VirtualTime)
                    && let Some(execution) = verdicts(ui, run, paths)
                {
                    self.selected = Some((pane, Target::Item(Item::Execution(execution))));
                }
                // The long runs are parallel ones, which say nothing of a sequential run.
                let long_run = long_runs.found[pane].as_ref().filter(|_| run.executor != Executor::Sequential);
                let (findings, basis) =
                    long_run.map_or((&run.findings, "this run"), |(findings, basis)| (findings, basis));
                measures(ui, findings, &run.prediction);
                if long_run.is_some() {
                    let refining = if long_runs.is_finished() { "" } else { " Refining…" };
                    theme::aside(ui, format!("From {basis}; ± is a 95% confidence interval.{refining}"));
                }
                run.prediction.note.as_ref().map(|note| theme::aside(ui, note));
                for chart in distribution_charts(findings, &run.prediction, theme::palette(ui))
                    .iter()
                    .filter(|_| long_run.is_some())
                {
                    let mut canvas_widget = CanvasWidget::new(
                        ui,
                        vec2(ui.available_width(), 168.0),
                        Sense::hover(),
                        &chart.title,
                        theme::palette(ui),
                    );
                    let area = Rect::new(0.0, 0.0, canvas_widget.canvas.size.x, canvas_widget.canvas.size.y);
                    chart.draw(&mut canvas_widget.canvas, area);
                    canvas_widget.paint(ui);
                }
                counters(ui, run);
            });
            ui.separator();
        }
    }
}

fn grid(id: &str, columns: usize) -> Grid {
    Grid::new(id).num_columns(columns).spacing(vec2(8.0, 2.0)).min_row_height(15.0).min_col_width(20.0)
}

fn cell(ui: &mut Ui, text: impl Into<String>) -> egui::Response {
    ui.label(RichText::new(text).small())
}

fn measures(ui: &mut Ui, findings: &Findings, prediction: &Prediction) {
    let is_steady = findings.distributions.is_some() || findings.measures.contains_key(&Measure::LpsAtGvt);
    // The finish of a long run says nothing, and with two LPs the lead says more than the count at GVT.
    let is_telling = |measure: &&Measure| match measure {
        Measure::WallTime | Measure::Efficiency | Measure::WastedWork | Measure::PeakStates => !is_steady,
        Measure::Antimessages => false,
        Measure::LpsAtGvt => findings.distributions.is_none(),
        Measure::Lead1 | Measure::Lead2 => !prediction.values.contains_key(&Measure::StateBuffers1),
        _ => !measure.needs_critical_path(),
    };
    let shown: BTreeSet<&Measure> =
        findings.measures.keys().chain(prediction.values.keys()).filter(is_telling).collect();
    grid("measures", 3).show(ui, |ui| {
        ["", "measured", "theory"]
            .into_iter()
            .filter(|_| !shown.is_empty())
            .for_each(|heading| _ = theme::aside(ui, heading));
        for measure in &shown {
            ui.end_row();
            cell(ui, measure.short_title()).on_hover_text(measure.title());
            let measured = findings.measures.get(measure).map(|estimate| match estimate.margin {
                Some(margin) => format!("{:.3} ± {margin:.3}", estimate.value),
                None => crate::base::text::measured(estimate.value, 3),
            });
            ui.label(theme::bold(measured.unwrap_or_else(|| "–".to_owned()), 12.0));
            cell(ui, prediction.values.get(measure).map_or("–".to_owned(), |value| decimals(*value, 3)));
        }
    });
    for sentence in
        findings.withheld_in_words(|measure| shown.contains(&measure).then(|| format!("“{}”", measure.short_title())))
    {
        theme::aside(ui, sentence);
    }
}

fn counters(ui: &mut Ui, run: &Recording) {
    let Some(outcome) = &run.outcome else { return };
    let totals = outcome.totals();
    theme::section(ui, "This run");
    let rows = [
        ("Events committed", totals.events_committed),
        ("Events left at the end", outcome.events_left.unwrap_or(0)),
        ("Events undone", totals.events_rolled_back),
        ("Events abandoned part way", totals.events_aborted),
        (if run.is_imported() { "Rollbacks, inferred" } else { "Rollbacks" }, totals.rollbacks),
        (if run.is_imported() { "Longest rollback, inferred" } else { "Longest rollback" }, totals.longest_rollback),
        ("Antimessages", totals.antimessages),
        ("Null messages", totals.null_messages),
        ("Other notices", totals.notices),
        ("Events coasted through", totals.events_coasted),
        ("Migrations", totals.migrations),
    ];
    grid("counters", 2).show(ui, |ui| {
        for (name, count) in rows.into_iter().filter(|(_, count)| *count > 0) {
            cell(ui, name);
            cell(ui, grouped(count));
            ui.end_row();
        }
    });
}

/// Gives the deciding event that the user clicked.
fn verdicts(ui: &mut Ui, run: &Recording, paths: &CriticalPaths) -> Option<ExecutionId> {
    let (palette, narrator, finish) = (theme::palette(ui), Narrator::new(run), run.finished_at()?);
    grid("bounds", 2).show(ui, |ui| {
        let bounds = [Measure::CriticalPathTime, Measure::LowerBound, Measure::GunterBound];
        let times = bounds.into_iter().filter_map(|bound| {
            Some((bound.title(), crate::base::text::number(run.findings.measures.get(&bound)?.value)))
        });
        for (name, value) in times.chain([("Critical paths", paths.count_in_words())]) {
            cell(ui, name);
            ui.label(theme::bold(value, 12.0));
            ui.end_row();
        }
    });
    let name = |id| narrator.headline(Item::Execution(id));
    let timing = |id: ExecutionId| {
        let crit = paths.nodes.iter().rfind(|node| node.id == id).map(|node| node.crit).unwrap_or_default();
        format!("{} completes at {}; its crit is {crit}.", name(id), run.trace.execution(id).finish)
    };
    let told = |verdict: Verdict, holds: &dyn Fn(ExecutionId, ExecutionId) -> String, lacks: &str| match verdict {
        Verdict::Holds(first, second) => (true, holds(first, second), second),
        Verdict::Fails(last) if lacks.is_empty() => (false, timing(last), last),
        Verdict::Fails(last) => (false, format!("{lacks} on a critical path to {}.", name(last)), last),
    };
    let overlap = |first, second| format!("{} starts before {} completes.", name(second), name(first));
    let rows = [
        (
            "Beat the critical path",
            "The run finishes before its critical path time",
            (finish < paths.time, format!("The last to complete is {}.", name(paths.last)), paths.last),
        ),
        (
            "C: overlap",
            "On every critical path, some event starts before the one that it depends on completes",
            told(paths.c, &overlap, "Nothing overlaps"),
        ),
        (
            "SC: an early event",
            "On every critical path, some event completes before its crit",
            told(paths.sc, &|id, _| timing(id), "Nothing is early"),
        ),
        (
            "SCG: an early finish",
            "On every critical path, the final event completes before its crit",
            told(paths.scg, &|id, _| timing(id), ""),
        ),
    ];
    let mut clicked = None;
    for (title, meaning, (holds, why, event)) in rows {
        let (sign, ink) = if holds { ("✓", palette.gvt) } else { ("✗", palette.muted) };
        ui.label(theme::bold(format!("{sign} {title}"), 13.0).color(color(ink))).on_hover_text(meaning);
        ui.add_space(-4.0);
        if ui.link(RichText::new(why).small()).on_hover_text("Select it in the diagram").clicked() {
            clicked = Some(event);
        }
    }
    clicked
}
