//! Builds a script by pointing: place events, drag them, and connect them.

use std::sync::Arc;

use egui::{Button, ComboBox, DragValue, Grid, Sense, TextEdit, Ui, vec2};

use crate::app::widgets::canvas::CanvasWidget;
use crate::app::{App, Tab, theme};
use crate::base::error::{Error, Result};
use crate::base::event::LpId;
use crate::figure::diagram::script::{MOST_EVENTS, ScriptLayout, ScriptPart};
use crate::figure::{Diagram, Point, Stroke};
use crate::model::Structure;
use crate::model::builtin::script::{self, EventIndex, Script};
use crate::scenario::{Bookmark, Scenario, View};

#[derive(Default)]
pub struct Editor {
    pub selected: Option<ScriptPart>,
    dragged: Option<ScriptPart>,
    /// The name that is being typed.
    typing: Option<String>,
}

/// Two LPs and no events, open in the editor.
pub fn new_script() -> Scenario {
    let mut script = Script::default();
    (0..2).for_each(|_| script.add_lp());
    let bookmark = Some(Bookmark { view: View::Script, hindsight: true, ..Bookmark::default() });
    Scenario {
        title: "A new script".to_owned(),
        bookmark,
        ..Scenario::new(&script::KIND, Structure::Script(script.into()))
    }
}

/// The file's own checks judge an edit. Their lines would mean nothing here.
fn check(scenario: &Scenario) -> Result<()> {
    let Err(error) = Scenario::parse(&scenario.to_text(), "", "") else { return Ok(()) };
    let message = error.to_string();
    let cause = message.lines().next().and_then(|line| line.split_once(": ")).map_or("", |(_, cause)| cause);
    let mut parts = cause.split(" (line ");
    let plain: String =
        parts.next().into_iter().chain(parts.filter_map(|part| Some(part.split_once(')')?.1))).collect();
    Err(Error::Input(format!("That cannot be done: {}.", plain.split(", on line").next().unwrap_or_default())))
}

impl App {
    pub(in crate::app) fn script(&self) -> Option<Arc<Script>> {
        let Structure::Script(script) = &self.playback.scenario.structure else { return None };
        self.playback.scenario.has_model().then(|| script.clone())
    }

    fn edit_script(&mut self, change: impl FnOnce(&mut Script)) {
        let mut scenario = self.playback.scenario.clone();
        if let Structure::Script(script) = &mut scenario.structure {
            change(Arc::make_mut(script));
        }
        if scenario != self.playback.scenario && self.report(scenario.prune().and_then(|()| check(&scenario))).is_some()
        {
            self.edit(|current| *current = scenario);
        }
    }

    pub(in crate::app) fn delete_selected(&mut self) {
        let Some(part) = self.editor.selected.take().filter(|_| self.view == View::Script) else { return };
        self.edit_script(|script| match part {
            ScriptPart::Event(index) | ScriptPart::Handle(index) => script.remove_event(index),
            ScriptPart::Send(from, to) => script.disconnect(from, to),
            ScriptPart::Lp(lp) if script.lps.len() > 1 => script.remove_lp(lp),
            ScriptPart::Lp(_) => {}
        });
    }

    fn select(&mut self, part: Option<ScriptPart>) {
        (self.editor.selected, self.editor.typing) = (part, None);
        self.tab = Some(Tab::Inspect);
    }

    fn place(&mut self, lp: LpId, time: f64) {
        let mut placed = None;
        self.edit_script(|script| placed = Some(ScriptPart::Event(script.place(lp, time))));
        self.select(placed);
    }

    pub(in crate::app) fn editor_view(&mut self, ui: &mut Ui) {
        let Some(script) = self.script().filter(|script| script.events.len() <= MOST_EVENTS) else {
            ui.centered_and_justified(|ui| {
                ui.label(format!("Only a script of at most {MOST_EVENTS} events can be edited here."))
            });
            return;
        };
        let is_editing = self.lesson.is_none();
        if is_editing {
            egui::Frame::new()
                .inner_margin(egui::Margin::symmetric(12, 6))
                .show(ui, |ui| ui.horizontal(|ui| self.toolbar(ui, &script)));
        }
        let size = vec2(ui.available_width(), ui.available_height() * if is_editing { 0.58 } else { 1.0 });
        let mut canvas_widget = CanvasWidget::new(ui, size, Sense::CLICK | Sense::DRAG, "Script", theme::palette(ui));
        let sheet = ScriptLayout::new(&script, canvas_widget.canvas.size);
        sheet.draw(&mut canvas_widget.canvas, self.editor.selected);
        self.picture_size = canvas_widget.canvas.size;
        if let Some(pointer) = canvas_widget.pointer() {
            self.point_at_script(ui, &mut canvas_widget, &sheet, &script, pointer);
        }
        canvas_widget.paint(ui);
        if is_editing {
            ui.separator();
            let mut canvas_widget =
                CanvasWidget::new(ui, ui.available_size(), Sense::hover(), "Diagram", theme::palette(ui));
            Diagram { legend: false, ..Diagram::of(vec![&self.playback.runs[0]]) }.draw(&mut canvas_widget.canvas);
            canvas_widget.paint(ui);
        }
    }

    fn toolbar(&mut self, ui: &mut Ui, script: &Script) {
        if ui.button("Add LP").clicked() {
            self.edit_script(Script::add_lp);
        }
        if ui.button("Add event").clicked() {
            self.place(LpId(0), script.events.iter().map(|event| event.time).fold(0.0, f64::max).floor() + 1.0);
        }
        if ui.add_enabled(self.editor.selected.is_some(), Button::new("Delete")).clicked() {
            self.delete_selected();
        }
        let hint = egui::RichText::new(
            "Click a line to add an event. Drag it to move it, or drag its dot to another to send that one.",
        );
        ui.add(egui::Label::new(hint.small().weak()).wrap());
    }

    fn point_at_script(
        &mut self,
        ui: &Ui,
        canvas_widget: &mut CanvasWidget,
        sheet: &ScriptLayout<'_>,
        script: &Script,
        pointer: Point,
    ) {
        let (response, under, slot) = (canvas_widget.response.clone(), sheet.pick(pointer), sheet.slot(pointer));
        if response.clicked() {
            match (under, slot.filter(|(lp, _)| (sheet.at(*lp, 0.0).y - pointer.y).abs() < 22.0)) {
                (Some(ScriptPart::Handle(index)), _) => self.select(Some(ScriptPart::Event(index))),
                (None, Some((lp, time))) => self.place(lp, time),
                _ => self.select(under),
            }
        }
        if response.drag_started() {
            self.editor.dragged = ui
                .input(|input| input.pointer.press_origin())
                .and_then(|at| sheet.pick(canvas_widget.canvas_from_screen(at)));
        }
        let (stroke, is_dropped) = (Stroke::solid(canvas_widget.canvas.palette.focus, 2.0), !response.dragged());
        match (self.editor.dragged, slot) {
            (Some(ScriptPart::Handle(from)), _) if !is_dropped => {
                canvas_widget.canvas.arrow(vec![sheet.handle(from), pointer], stroke)
            }
            (Some(ScriptPart::Handle(from)), _) => self.edit_script(|script| match (under, slot) {
                (Some(ScriptPart::Event(to) | ScriptPart::Handle(to)), _)
                    if to == from || script.events[from].sends.contains(&to) => {}
                (Some(ScriptPart::Event(to) | ScriptPart::Handle(to)), _) => script.events[from].sends.push(to),
                (_, Some((lp, time))) => {
                    let to = script.place(lp, time);
                    script.events[from].sends.push(to);
                }
                _ => {}
            }),
            (Some(ScriptPart::Event(index)), Some((lp, time))) => {
                let (earliest, latest) = script.leeway(index);
                let time = time.max(earliest).min(latest);
                canvas_widget.canvas.frame(
                    crate::figure::Rect::around(sheet.at(lp, time), 30.0, 30.0),
                    15.0,
                    None,
                    stroke,
                );
                if is_dropped {
                    self.edit_script(|script| (script.events[index].lp, script.events[index].time) = (lp, time));
                    self.select(Some(ScriptPart::Event(index)));
                }
            }
            _ => {}
        }
        self.editor.dragged.take_if(|_| is_dropped);
    }

    /// The fields of what is selected. With these, a script can be built from the keyboard alone.
    pub(in crate::app) fn script_inspector(&mut self, ui: &mut Ui) {
        let Some(script) = self.script().filter(|script| script.events.len() <= MOST_EVENTS) else { return };
        let lps = script
            .lps
            .iter()
            .zip(0..)
            .take(MOST_EVENTS)
            .map(|(name, lp)| (ScriptPart::Lp(LpId(lp)), format!("LP {name}")));
        let events = script
            .events
            .iter()
            .enumerate()
            .map(|(index, event)| (ScriptPart::Event(index), format!("Event {}", event.id)));
        let parts: Vec<(ScriptPart, String)> = lps.chain(events).collect();
        let selected = parts.iter().find(|(part, _)| self.editor.selected == Some(*part));
        let list = ComboBox::from_id_salt("part")
            .selected_text(selected.map_or("Choose an LP or event", |(_, name)| name))
            .show_ui(ui, |ui| {
                parts
                    .iter()
                    .filter(|(_, name)| ui.selectable_label(false, name).clicked())
                    .for_each(|(part, _)| self.select(Some(*part)));
            });
        list.response.accessible_name("Part of the script");
        match selected {
            Some(&(ScriptPart::Lp(lp), _)) => {
                if let Some(name) = self.name_field(ui, &script.lps[lp.index()]) {
                    self.edit_script(|script| script.lps[lp.index()] = name);
                }
            }
            Some(&(ScriptPart::Event(index), _)) => self.event_fields(ui, &script, index),
            _ => {}
        }
    }

    /// Gives the new name once it has been typed.
    fn name_field(&mut self, ui: &mut Ui, current: &str) -> Option<String> {
        let mut text = self.editor.typing.take().unwrap_or_else(|| current.to_owned());
        let field = ui.add(TextEdit::singleline(&mut text).char_limit(200)).accessible_name("Name");
        self.editor.typing = field.has_focus().then(|| text.clone());
        (field.lost_focus() && !text.trim().is_empty()).then(|| text.trim().to_owned())
    }

    fn event_fields(&mut self, ui: &mut Ui, script: &Script, index: EventIndex) {
        let (mut event, (earliest, latest)) = (script.events[index].clone(), script.leeway(index));
        event.id = self.name_field(ui, &event.id).unwrap_or(event.id);
        Grid::new("event").show(ui, |ui| {
            let fields = [
                ("Timestamp", &mut event.time, earliest..=latest.min(1e12)),
                ("Cost", &mut event.cost, 0.0..=1e6),
                ("Delay in transit", &mut event.delay, 0.0..=1e6),
                ("Wait before it", &mut event.wait, 0.0..=1e6),
            ];
            for (name, value, range) in fields {
                let label = ui.label(name);
                ui.add(DragValue::new(value).range(range).speed(0.05).update_while_editing(false))
                    .labelled_by(label.id);
                ui.end_row();
            }
        });
        ui.checkbox(&mut event.access.writes, "Changes its LP's state");
        ui.horizontal_wrapped(|ui| {
            script
                .lps
                .iter()
                .zip(0..)
                .take(24)
                .for_each(|(name, lp)| _ = ui.radio_value(&mut event.lp, LpId(lp), format!("On {name}")))
        });
        theme::section(ui, "It sends");
        for (other, candidate) in script
            .events
            .iter()
            .enumerate()
            .filter(|(other, candidate)| *other != index && candidate.time >= event.time)
        {
            let mut is_sent = event.sends.contains(&other);
            if ui.checkbox(&mut is_sent, format!("{} at {}", candidate.id, candidate.time)).changed() {
                if is_sent { event.sends.push(other) } else { event.sends.retain(|sent| *sent != other) }
            }
        }
        if event != script.events[index] {
            self.edit_script(|script| script.events[index] = event);
        }
    }
}
