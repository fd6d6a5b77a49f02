//! What a student is shown of an exercise, in the window and on paper: its picture, and its table of facts.

use std::collections::BTreeSet;

use super::Selection;
use super::canvas::font;
use super::diagram::script::{ScriptLayout, ScriptPart};
use super::{Canvas, Diagram, Rect, Stroke, Text, TextAlign, TimeAxis, point};
use crate::base::event::Serial;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::explain::exercise::{Exercise, ExerciseQuestion};
use crate::model::Structure;
use crate::trace::ExecutionId;

const ROW: f32 = 24.0;
const SIZE: f32 = 14.0;
const PADDING: f32 = 10.0;

/// How far the diagram goes: far enough to see what came of the last moment that is asked about.
pub fn right_edge(exercise: &Exercise) -> WallTime {
    let in_progress = exercise.run.trace.lanes.iter().filter_map(|lane| lane.executing_at(exercise.last_moment()));
    let next_finish = in_progress.map(|execution| execution.finish).min();
    // Only a question on null messages looks as far ahead as the next event to complete.
    let next_finish = next_finish.filter(|_| exercise.run.trace.seen.null_messages).unwrap_or_default();
    exercise.last_moment().max(next_finish) + WallTime::new(2.0)
}

/// Draws the run up to `now`, or the script. Until it `is_solved`, nothing in it gives an answer away. What has
/// one of the `chosen` timestamps is highlighted.
pub fn draw_picture(canvas: &mut Canvas, exercise: &Exercise, now: WallTime, is_solved: bool, chosen: &BTreeSet<u32>) {
    let selection = select(exercise, now, chosen);
    let whole = Diagram {
        titles: false,
        selection: (!chosen.is_empty()).then_some(&selection),
        ..Diagram::of(vec![&exercise.run])
    };
    match &exercise.scenario.structure {
        Structure::Script(script) if !exercise.kind.shows_run && !is_solved => {
            let events = (0..script.events.len()).filter(|&index| chosen.contains(&(script.events[index].time as u32)));
            ScriptLayout::new(script, canvas.size)
                .draw_plain(canvas, &events.map(ScriptPart::Event).collect::<Vec<_>>())
        }
        _ if !exercise.kind.shows_run => _ = Diagram { axis: TimeAxis::Virtual, ..whole }.draw(canvas),
        _ => {
            let range = Some((0.0, right_edge(exercise).get() + 0.2));
            Diagram { range, known_at: Some(now), playhead: Some(now), hides_gvt: !is_solved, ..whole }.draw(canvas);
        }
    }
}

/// The events and messages that stand at `now` and have one of the `chosen` timestamps.
fn select(exercise: &Exercise, now: WallTime, chosen: &BTreeSet<u32>) -> Selection {
    let mut selection = Selection::default();
    for (id, lane) in exercise.run.trace.lanes() {
        for (execution, index) in lane.executions.iter().zip(0..) {
            if chosen.contains(&(execution.stamp.time.get() as u32)) && lane.undone_at(execution) > now {
                selection.items.insert(Item::Execution(ExecutionId { lane: id, index }));
            }
        }
        for (arrow, index) in lane.arrows.iter().zip(0..).filter(|(arrow, _)| arrow.is_message()) {
            if chosen.contains(&(arrow.stamp.time.get() as u32)) && lane.ending(index).cancelled_at > now {
                selection.items.insert(Item::Arrow(Serial { lane: id, index }));
            }
        }
    }
    selection
}

/// The line above a question's table, if it is about a moment.
pub fn table_title(question: &ExerciseQuestion) -> Option<String> {
    (question.at > WallTime::ZERO).then(|| format!("At wall-clock time {}", question.at))
}

/// How high [`draw_table`] needs its canvas to be.
pub fn table_height(question: &ExerciseQuestion) -> f32 {
    let givens = &question.givens;
    ROW * (usize::from(table_title(question).is_some()) + 1 + givens.rows.len() + givens.notes.len()) as f32 + 4.0
}

/// Draws the facts across `canvas`, in smaller type if they need it.
pub fn draw_table(canvas: &mut Canvas, question: &ExerciseQuestion) {
    let palette = canvas.palette.clone();
    let givens = &question.givens;
    let width = canvas.size.x;
    let widest = |(column, name): (usize, &&str)| {
        let cells = givens.rows.iter().map(|row| font::width(&row[column], SIZE, false));
        cells.fold(font::width(name, SIZE, true), f32::max) + 2.0 * PADDING
    };
    let widths: Vec<f32> = givens.columns.iter().enumerate().map(widest).collect();
    let stretch = width / widths.iter().sum::<f32>();
    let size = SIZE * stretch.min(1.0);
    let text = |x: f32, top: f32, words: &str| {
        Text::new(point(x, top + ROW / 2.0), words, size, palette.ink).anchored(TextAlign::Start)
    };
    let mut top = 0.0;
    if let Some(title) = table_title(question) {
        canvas.text(Text { color: palette.focus, ..text(PADDING, top, &title).bold() });
        top += ROW;
    }
    canvas.fill(Rect::new(0.0, top, width, top + ROW), 4.0, palette.tint(palette.muted, 0.12));
    let heading: Vec<String> = givens.columns.iter().map(|&name| name.to_owned()).collect();
    for (index, row) in [&heading].into_iter().chain(&givens.rows).enumerate() {
        let mut x = PADDING;
        for (column, words) in row.iter().enumerate() {
            canvas.text(Text { bold: index == 0 || column == 0, ..text(x, top, words) });
            x += widths[column] * stretch;
        }
        top += ROW;
        if index > 0 {
            canvas.line(point(0.0, top), point(width, top), Stroke::solid(palette.rule, 1.0));
        }
    }
    for note in &givens.notes {
        canvas.text(text(PADDING, top + 2.0, note));
        top += ROW;
    }
}
