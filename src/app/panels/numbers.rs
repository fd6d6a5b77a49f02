//! The Numbers tab: what the runs measured, beside what theory predicts, and the verdicts on critical paths.

use std::collections::BTreeSet;

use egui::{Grid, RichText, Ui, vec2};

use super::{speedup, values};
use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::background::{LongRun, LongRuns};
use crate::app::state::display::Picked;
use crate::app::widgets::canvas::color;
use crate::app::widgets::chart::ChartWidget;
use crate::app::widgets::theme;
use crate::base::text::{decimals, grouped};
use crate::executor::Executor;
use crate::explain::causes::Item;
use crate::explain::narration::Narrator;
use crate::figure::charts::{Chart, runs};
use crate::figure::{Palette, Target};
use crate::measure::{CriticalPaths, Findings, Measure, Prediction, Verdict};
use crate::recording::Recording;
use crate::scenario::View;
use crate::trace::ExecutionId;

/// The charts of a two-processor run's distributions.
pub fn distribution_charts(findings: &Findings, prediction: &Prediction, palette: &Palette) -> Vec<Chart> {
    let charts = |measured| {
        [runs::lead, runs::overflow].map(|chart| chart(measured, prediction.distributions.as_ref(), palette))
    };
    // Where no state is saved, no buffer can overflow.
    let count = if saves_states(findings) { 2 } else { 1 };
    findings.distributions.iter().flat_map(charts).take(count).collect()
}

fn saves_states(findings: &Findings) -> bool {
    Measure::STATE_BUFFERS.iter().any(|measure| findings.measures.get(measure).is_some_and(|own| own.value > 0.0))
}

pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    if speedup::is_available(state) {
        speedup::show(ui, state, 180.0);
        ui.separator();
    }
    if state.playback.runs[0].is_imported() {
        counters(ui, &state.playback.runs[0]);
        theme::aside(ui, crate::trace::ross::LIMITS);
        return;
    }
    let long_runs = state.long_runs.as_ref();
    for (pane, run) in state.playback.runs.iter().enumerate() {
        ui.add_space(4.0);
        ui.label(theme::bold(&run.title, 15.0));
        ui.push_id(pane, |ui| {
            values::result(ui, run);
            if let Some(paths) =
                run.paths().filter(|_| state.display.critical_path || state.display.view == View::VirtualTime)
                && let Some(execution) = verdicts(ui, run, paths)
            {
                let target = Target::Item(Item::Execution(execution));
                actions.push(UiAction::Select(Some(Picked { pane, target })));
            }
            // The long runs are parallel ones, which say nothing of a sequential run.
            let long_run = long_runs
                .and_then(|long_runs| long_runs.of_side(pane))
                .filter(|_| run.executor != Executor::Sequential);
            let findings = long_run.map_or(&run.findings, |long_run| &long_run.findings);
            measures(ui, findings, &run.prediction);
            if let Some(LongRun { basis, .. }) = long_run {
                let refining = if long_runs.is_some_and(LongRuns::is_finished) { "" } else { " Refining…" };
                theme::aside(ui, format!("From {basis}; ± is a 95% confidence interval.{refining}"));
            }
            run.prediction.note.as_ref().map(|note| theme::aside(ui, note));
            for chart in
                distribution_charts(findings, &run.prediction, theme::palette(ui)).iter().filter(|_| long_run.is_some())
            {
                let size = vec2(ui.available_width(), 168.0);
                ChartWidget::new(chart, &chart.title).show(ui, size);
            }
            counters(ui, run);
        });
        ui.separator();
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
    let is_informative = |measure: &&Measure| match measure {
        Measure::WallTime | Measure::Efficiency | Measure::WastedWork | Measure::PeakStates => !is_steady,
        Measure::Antimessages => false,
        Measure::LpsAtGvt => findings.distributions.is_none(),
        Measure::Lead1 | Measure::Lead2 => {
            prediction.values.get(&Measure::StateBuffers1).is_none_or(|mean| *mean == 0.0)
        }
        _ => !measure.needs_critical_path(),
    };
    let shown: BTreeSet<&Measure> =
        findings.measures.keys().chain(prediction.values.keys()).filter(is_informative).collect();
    grid("measures", 3).show(ui, |ui| {
        ["", "measured", "theory"]
            .into_iter()
            .filter(|_| !shown.is_empty())
            .for_each(|heading| _ = theme::aside(ui, heading));
        for measure in &shown {
            ui.end_row();
            cell(ui, measure.short_title()).on_hover_text(measure.meaning());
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
        ("Causality errors", totals.causality_errors),
        ("Events undone", totals.events_rolled_back),
        ("Events abandoned part way", totals.events_aborted),
        (if run.is_imported() { "Rollbacks, inferred" } else { "Rollbacks" }, totals.rollbacks),
        (if run.is_imported() { "Longest rollback, inferred" } else { "Longest rollback" }, totals.longest_rollback),
        ("Antimessages", totals.antimessages),
        ("Null messages", totals.null_messages),
        ("Other notices", totals.notices),
        ("Events coasted through", totals.events_coasted),
        ("Migrations", totals.migrations),
        ("GVT algorithm's messages", outcome.gvt.messages),
        ("Estimates above true GVT", outcome.gvt.violations),
    ];
    grid("counters", 2).show(ui, |ui| {
        for (name, count) in rows.into_iter().filter(|(_, count)| *count > 0) {
            cell(ui, name);
            cell(ui, grouped(count));
            ui.end_row();
        }
    });
}

/// Whether a criterion holds, why, and the event that decides it.
struct Explanation {
    holds: bool,
    why: String,
    event: ExecutionId,
}

/// Gives the deciding event that the user clicked.
fn verdicts(ui: &mut Ui, run: &Recording, paths: &CriticalPaths) -> Option<ExecutionId> {
    let palette = theme::palette(ui);
    let narrator = Narrator::new(run);
    let finish = run.finished_at()?;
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
    let explain = |verdict: Verdict, holds: &dyn Fn(ExecutionId, ExecutionId) -> String, lacks: &str| match verdict {
        Verdict::Holds(first, second) => Explanation { holds: true, why: holds(first, second), event: second },
        Verdict::Fails(last) if lacks.is_empty() => Explanation { holds: false, why: timing(last), event: last },
        Verdict::Fails(last) => {
            Explanation { holds: false, why: format!("{lacks} on a critical path to {}.", name(last)), event: last }
        }
    };
    let overlap = |first, second| format!("{} starts before {} completes.", name(second), name(first));
    let rows = [
        (
            "Beat the critical path",
            "The run finishes before its critical path time",
            Explanation {
                holds: finish < paths.time,
                why: format!("The last to complete is {}.", name(paths.last)),
                event: paths.last,
            },
        ),
        (
            "C: overlap",
            "On every critical path, some event starts before the one that it depends on completes",
            explain(paths.c, &overlap, "Nothing overlaps"),
        ),
        (
            "SC: an early event",
            "On every critical path, some event completes before its crit",
            explain(paths.sc, &|id, _| timing(id), "Nothing is early"),
        ),
        (
            "SCG: an early finish",
            "On every critical path, the final event completes before its crit",
            explain(paths.scg, &|id, _| timing(id), ""),
        ),
    ];
    let mut clicked = None;
    for (title, meaning, Explanation { holds, why, event }) in rows {
        let (sign, ink) = if holds { ("✓", palette.gvt) } else { ("✗", palette.muted) };
        ui.label(theme::bold(format!("{sign} {title}"), 13.0).color(color(ink))).on_hover_text(meaning);
        ui.add_space(-4.0);
        if ui.link(RichText::new(why).small()).on_hover_text("Select it in the diagram").clicked() {
            clicked = Some(event);
        }
    }
    clicked
}
