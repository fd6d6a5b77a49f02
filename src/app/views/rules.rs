//! Edits a model's rules as text, above the run that they give.

use egui::{Frame, Label, Margin, RichText, ScrollArea, Sense, Ui, vec2};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::document::rules::{EditedRules, RulesProblem};
use crate::app::widgets::canvas::{CanvasWidget, color};
use crate::app::widgets::code::CodeEditor;
use crate::app::widgets::theme;
use crate::base::event::LpId;
use crate::base::text;
use crate::base::value::{Value, in_words};
use crate::figure::{Diagram, Point};
use crate::recording::Recording;

/// The share of the height that the text takes.
const TEXT_SHARE: f32 = 0.56;
/// Room for two lines, so that nothing moves when an error comes and goes.
const STATUS_HEIGHT: f32 = 36.0;
/// The result names so many LPs, and so many printed lines.
const MOST_LISTED: usize = 4;

/// Gives the size of the run's picture.
pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions, rules: EditedRules<'_>) -> Point {
    let EditedRules { text, first_line, problem } = rules;
    let editor = CodeEditor {
        name: "Rules",
        first_line,
        error_line: problem.as_ref().and_then(|problem| problem.line),
        error_column: problem.as_ref().and_then(|problem| problem.column),
    };
    let mut text = text.to_owned();
    let area =
        ScrollArea::vertical().id_salt("rules").auto_shrink(false).max_height(ui.available_height() * TEXT_SHARE);
    if area.show(ui, |ui| editor.show(ui, &mut text)).inner {
        actions.push(UiAction::TypeRules(text));
    }

    let run = &state.playback.runs[0];
    status(ui, problem.as_ref(), run);
    let mut canvas_widget = CanvasWidget::new(ui, ui.available_size(), Sense::hover(), "Diagram", theme::palette(ui));
    Diagram { legend: false, ..Diagram::of(vec![run]) }.draw(&mut canvas_widget.canvas);
    let size = canvas_widget.canvas.size;
    canvas_widget.paint(ui);
    size
}

/// Says what is wrong, or else what the run committed.
fn status(ui: &mut Ui, problem: Option<&RulesProblem>, run: &Recording) {
    let palette = theme::palette(ui);
    let fill = if problem.is_some() { palette.tint(palette.rollback, 0.16) } else { palette.tint(palette.rule, 0.3) };
    Frame::new().fill(color(fill)).inner_margin(Margin::symmetric(12, 5)).show(ui, |ui| {
        ui.set_min_size(vec2(ui.available_width(), STATUS_HEIGHT));
        ui.spacing_mut().item_spacing.y = 2.0;
        let (first, second) = problem.map_or_else(|| result(run), describe);
        ui.add(Label::new(first).truncate());
        ui.add(Label::new(RichText::new(second).weak()).truncate());
    });
}

fn describe(problem: &RulesProblem) -> (String, String) {
    let place = problem.line.map(|line| format!("Line {line}: "));
    let consequence = if problem.is_run_stale {
        "The run below, and a saved file, keep the last rules that could be run."
    } else {
        "The run stopped there."
    };
    let circumstances = problem.circumstances.as_ref().map(|words| format!("{words}. "));
    (
        format!("{}{}", place.unwrap_or_default(), problem.cause),
        format!("{}{consequence}", circumstances.unwrap_or_default()),
    )
}

/// The committed states, and the output.
fn result(run: &Recording) -> (String, String) {
    let Some(outcome) = &run.outcome else { return ("The run has not ended.".to_owned(), String::new()) };
    let states = outcome.states.iter().zip(0..).filter_map(|(state, lp)| match state {
        Value::Map(fields) if !fields.is_empty() => Some(format!("{}: {}.", run.lp_name(LpId(lp)), in_words(fields))),
        _ => None,
    });
    let committed = format!("{} committed.", text::count(outcome.totals().events_committed, "event"));
    let first = [committed].into_iter().chain(states.take(MOST_LISTED)).collect::<Vec<_>>().join("   ");
    let printed = text::list(outcome.output.iter().map(|line| format!("“{}”", line.text)), MOST_LISTED);
    (first, if outcome.output.is_empty() { "Nothing was printed.".to_owned() } else { format!("Printed {printed}.") })
}
