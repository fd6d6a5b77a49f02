//! Builds a script by pointing: place events, drag them, and connect them. The fields of what is selected are in
//! `panels/script_inspector.rs`.

use egui::{Button, Sense, Ui, vec2};

use crate::app::action::{Actions, UiAction};
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::state::script::ScriptEdit;
use crate::app::typing::TypingSubject;
use crate::app::widgets::canvas::CanvasWidget;
use crate::app::widgets::theme;
use crate::base::event::LpId;
use crate::figure::diagram::script::{MOST_EVENTS, ScriptLayout, ScriptPart};
use crate::figure::{Diagram, Point, Rect, Stroke};
use crate::model::builtin::script::Script;

/// The drag that is under way.
#[derive(Default)]
pub struct ScriptView {
    dragged: Option<ScriptPart>,
}

impl ScriptView {
    /// Gives the size of the script's picture, if there is one.
    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) -> Option<Point> {
        let Some(script) = state.editable_script() else {
            ui.centered_and_justified(|ui| {
                ui.label(format!("Only a script of at most {MOST_EVENTS} events can be edited here."))
            });
            return None;
        };
        let is_editing = state.lesson.is_none();
        if is_editing {
            egui::Frame::new()
                .inner_margin(egui::Margin::symmetric(12, 6))
                .show(ui, |ui| ui.horizontal(|ui| toolbar(ui, state, actions, &script)));
        }
        let size = vec2(ui.available_width(), ui.available_height() * if is_editing { 0.58 } else { 1.0 });
        let mut canvas_widget = CanvasWidget::new(ui, size, Sense::CLICK | Sense::DRAG, "Script", theme::palette(ui));
        let picture_size = canvas_widget.canvas.size;
        let layout = ScriptLayout::new(&script, picture_size);
        layout.draw(&mut canvas_widget.canvas, state.display.script_part);
        if let Some(pointer) = canvas_widget.pointer() {
            if canvas_widget.response.clicked() {
                actions.push(click(&layout, pointer));
            }
            if let Some(part) = layout.pick(pointer).filter(|_| canvas_widget.response.double_clicked()) {
                actions.push(UiAction::StartTyping(TypingSubject::Name(part)));
            }
            if canvas_widget.response.drag_started() {
                self.dragged = canvas_widget.press_origin(ui).and_then(|at| layout.pick(at));
            }
            self.drag(actions, &mut canvas_widget, &layout, &script, pointer);
        }
        canvas_widget.paint(ui);
        if is_editing {
            ui.separator();
            let mut canvas_widget =
                CanvasWidget::new(ui, ui.available_size(), Sense::hover(), "Diagram", theme::palette(ui));
            Diagram {
                legend: false,
                spacing: state.display.spacing,
                callouts: state.callouts.found.clone(),
                ..Diagram::of(vec![&state.playback.runs[0]])
            }
            .draw(&mut canvas_widget.canvas);
            canvas_widget.paint(ui);
        }
        Some(picture_size)
    }

    /// Draws where the dragged part would go, and makes the edit when it is dropped.
    fn drag(
        &mut self,
        actions: &mut Actions,
        canvas_widget: &mut CanvasWidget,
        layout: &ScriptLayout<'_>,
        script: &Script,
        pointer: Point,
    ) {
        let stroke = Stroke::solid(canvas_widget.canvas.palette.focus, 2.0);
        let is_dropped = !canvas_widget.response.dragged();
        let slot = layout.slot(pointer);
        match (self.dragged, slot) {
            (Some(ScriptPart::Handle(from)), _) if !is_dropped => {
                canvas_widget.canvas.arrow(vec![layout.handle(from), pointer], stroke)
            }
            (Some(ScriptPart::Handle(from)), _) => {
                if let Some(ScriptPart::Event(to) | ScriptPart::Handle(to)) = layout.pick(pointer) {
                    actions.push(UiAction::EditScript(ScriptEdit::Connect { from, to }));
                } else if let Some((lp, time)) = slot {
                    actions.push(UiAction::EditScript(ScriptEdit::PlaceSent { from, lp, time }));
                }
            }
            (Some(ScriptPart::Event(index)), Some((lp, time))) => {
                let (earliest, latest) = script.time_range(index);
                let time = time.max(earliest).min(latest);
                canvas_widget.canvas.frame(Rect::around(layout.at(lp, time), 30.0, 30.0), 15.0, None, stroke);
                if is_dropped {
                    actions.push(UiAction::EditScript(ScriptEdit::change(move |script| {
                        script.events[index].lp = lp;
                        script.events[index].time = time;
                    })));
                    actions.push(UiAction::SelectScriptPart(Some(ScriptPart::Event(index))));
                }
            }
            _ => {}
        }
        self.dragged.take_if(|_| is_dropped);
    }
}

/// A click selects what is under it, or adds an event if it is on an empty part of an LP's line.
fn click(layout: &ScriptLayout<'_>, pointer: Point) -> UiAction {
    let slot = layout.slot(pointer).filter(|(lp, _)| (layout.at(*lp, 0.0).y - pointer.y).abs() < 22.0);
    match (layout.pick(pointer), slot) {
        (Some(ScriptPart::Handle(index)), _) => UiAction::SelectScriptPart(Some(ScriptPart::Event(index))),
        (None, Some((lp, time))) => UiAction::EditScript(ScriptEdit::Place { lp, time }),
        (part, _) => UiAction::SelectScriptPart(part),
    }
}

fn toolbar(ui: &mut Ui, state: &AppState, actions: &mut Actions, script: &Script) {
    if ui.button("Add LP").clicked() {
        actions.push(UiAction::EditScript(ScriptEdit::change(Script::add_lp)));
    }
    if ui.button("Add event").clicked() {
        let time = script.events.iter().map(|event| event.time).fold(0.0, f64::max).floor() + 1.0;
        actions.push(UiAction::EditScript(ScriptEdit::Place { lp: LpId(0), time }));
    }
    if ui.add_enabled(state.display.script_part.is_some(), Button::new("Delete")).clicked() {
        actions.push(UiAction::Run(Command::Delete));
    }
    let hint = egui::RichText::new(
        "Click a line to add an event, and type to name it. Drag it to move it, or drag its dot to another to send that.",
    );
    ui.add(egui::Label::new(hint.small().weak()).wrap());
}
