//! A problem's diagram, table and rules. A click in the diagram chooses an event or a message.

use egui::{CursorIcon, Panel, Sense, Ui, vec2};

use super::Worksheet;
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::widgets::{glossary, theme};
use crate::base::time::WallTime;
use crate::explain::marking::Clicked;
use crate::figure::diagram::script::{ScriptLayout, ScriptPart};
use crate::figure::{Canvas, Point, Target, exercise};
use crate::model::Structure;

/// Units of wall-clock time that play in a second: quickly up to a question, and slowly through its answer.
const APPROACH_SPEED: f64 = 14.0;
const REVEAL_SPEED: f64 = 1.5;

pub fn show(ui: &mut Ui, worksheet: &mut Worksheet) {
    play(ui, worksheet);
    let palette = theme::palette(ui);
    let problem = &worksheet.exercise;
    let is_solved = worksheet.question().is_none();
    let question = &problem.questions[worksheet.settled.len().min(problem.questions.len() - 1)];
    glossary::prose(ui, &problem.rules, 13.5);
    let height = exercise::table_height(question);
    let table_panel = Panel::bottom("practise table").frame(egui::Frame::NONE).show_separator_line(false);
    table_panel.resizable(false).exact_size(height).show(ui, |ui| {
        let rows: Vec<String> = question.givens.rows.iter().map(|row| row.join("; ")).collect();
        let givens = &question.givens;
        let spoken = format!("{}. {}. {}", givens.columns.join("; "), rows.join(". "), givens.notes.join(" "));
        let mut table = CanvasWidget::new(ui, vec2(ui.available_width(), height), Sense::hover(), &spoken, palette);
        exercise::draw_table(&mut table.canvas, question);
        table.paint(ui);
    });

    let mut picture = CanvasWidget::new(ui, ui.available_size(), Sense::CLICK, "The problem's diagram", palette);
    exercise::draw_picture(&mut picture.canvas, problem, worksheet.playhead, is_solved, &worksheet.draft.chosen);
    picture.paint(ui);
    let pointed = picture.pointer().and_then(|at| timestamp_at(worksheet, &picture.canvas, at));
    if let Some(time) = pointed.filter(|time| worksheet.offers(*time)) {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
        if picture.response.clicked() {
            worksheet.toggle(time);
            ui.ctx().request_repaint();
        }
    }
}

fn play(ui: &Ui, worksheet: &mut Worksheet) {
    let destination = worksheet.destination();
    if worksheet.playhead < destination {
        let speed = if worksheet.question().is_some() { APPROACH_SPEED } else { REVEAL_SPEED };
        let step = WallTime::new(speed * f64::from(ui.input(|input| input.stable_dt)).min(0.25));
        worksheet.playhead = destination.min(worksheet.playhead + step);
        ui.ctx().request_repaint();
    }
}

/// The timestamp of the event or the message that is drawn `at`.
fn timestamp_at(worksheet: &Worksheet, canvas: &Canvas, at: Point) -> Option<u32> {
    let problem = &worksheet.exercise;
    if let Structure::Script(script) = &problem.scenario.structure
        && !problem.kind.shows_run
    {
        let (ScriptPart::Event(index) | ScriptPart::Handle(index)) = ScriptLayout::new(script, canvas.size).pick(at)?
        else {
            return None;
        };
        return Some(script.events[index].time as u32);
    }
    let (pane, Target::Item(item)) = canvas.pick(at)? else { return None };
    Some(Clicked::item(&problem.run.trace, pane, item).part?.1.get() as u32)
}
