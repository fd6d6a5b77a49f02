//! The Inspect tab while a script is edited: the fields of the selected LP or event. With these, a script can be
//! built from the keyboard alone.

use egui::{Button, Checkbox, ComboBox, DragValue, Grid, TextEdit, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::script::ScriptEdit;
use crate::app::widgets::theme;
use crate::base::event::LpId;
use crate::figure::diagram::script::{MOST_EVENTS, ScriptPart};
use crate::model::builtin::script::{Condition, EventIndex, Script, ScriptEvent};

/// The name that is being typed, and whose it is.
#[derive(Default)]
pub struct ScriptInspector {
    part: Option<ScriptPart>,
    typed_name: Option<String>,
}

impl ScriptInspector {
    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        let Some(script) = state.editable_script() else { return };
        if std::mem::replace(&mut self.part, state.display.script_part) != self.part {
            self.typed_name = None;
        }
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
        let selected = parts.iter().find(|(part, _)| state.display.script_part == Some(*part));
        let list = ComboBox::from_id_salt("part")
            .selected_text(selected.map_or("Choose an LP or event", |(_, name)| name))
            .show_ui(ui, |ui| {
                parts
                    .iter()
                    .filter(|(_, name)| ui.selectable_label(false, name).clicked())
                    .for_each(|(part, _)| actions.push(UiAction::SelectScriptPart(Some(*part))));
            });
        list.response.accessible_name("Part of the script");
        match selected {
            Some(&(ScriptPart::Lp(lp), _)) => {
                if let Some(name) = self.name_field(ui, &script.lps[lp.index()]) {
                    actions.push(UiAction::EditScript(ScriptEdit::change(move |script| script.lps[lp.index()] = name)));
                }
            }
            Some(&(ScriptPart::Event(index), _)) => self.event_fields(ui, actions, &script, index),
            _ => {}
        }
    }

    /// Gives the new name once it has been typed.
    fn name_field(&mut self, ui: &mut Ui, current: &str) -> Option<String> {
        let mut text = self.typed_name.take().unwrap_or_else(|| current.to_owned());
        let row = ui.horizontal(|ui| {
            let label = ui.label("Name");
            ui.add(TextEdit::singleline(&mut text).char_limit(200)).labelled_by(label.id)
        });
        let field = row.inner;
        self.typed_name = field.has_focus().then(|| text.clone());
        (field.lost_focus() && !text.trim().is_empty()).then(|| text.trim().to_owned())
    }

    fn event_fields(&mut self, ui: &mut Ui, actions: &mut Actions, script: &Script, index: EventIndex) {
        let mut event = script.events[index].clone();
        let (earliest, latest) = script.time_range(index);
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
        conditions(ui, script, index, &mut event);
        if event != script.events[index] {
            actions.push(UiAction::EditScript(ScriptEdit::change(move |script| script.events[index] = event)));
        }
    }
}

/// The sends of event `index` that depend on what its LP has executed.
fn conditions(ui: &mut Ui, script: &Script, index: EventIndex, event: &mut ScriptEvent) {
    let others = || script.events.iter().enumerate().filter(|(other, _)| *other != index);
    let known: Vec<_> = others().filter(|(_, other)| other.lp == event.lp && other.access.writes).collect();
    let later: Vec<_> = others().filter(|(_, other)| other.time >= event.time).collect();
    theme::section(ui, "It may send");
    let mut removed = None;
    for (place, condition) in event.when.iter_mut().enumerate() {
        let asked = &script.events[condition.executed].id;
        ui.horizontal(|ui| {
            ui.label("Has it executed");
            let list = ComboBox::from_id_salt(("executed", place)).width(70.0).truncate().selected_text(asked).show_ui(
                ui,
                |ui| {
                    for (other, candidate) in &known {
                        ui.selectable_value(&mut condition.executed, *other, &candidate.id);
                    }
                },
            );
            list.response.accessible_name("The event that it asks about");
            if ui.small_button("Remove").clicked() {
                removed = Some(place);
            }
        });
        Grid::new(("condition", place)).show(ui, |ui| {
            for heading in ["Send", "If so", "If not"] {
                theme::aside(ui, heading);
            }
            ui.end_row();
            for (other, candidate) in &later {
                ui.label(format!("{} at {}", candidate.id, candidate.time));
                for (sends, word) in [(&mut condition.sends, "if"), (&mut condition.otherwise, "unless")] {
                    let mut is_sent = sends.contains(other);
                    let tick = ui.add(Checkbox::without_text(&mut is_sent));
                    if tick.accessible_name(format!("Send {} {word} {asked}", candidate.id)).changed() {
                        if is_sent { sends.push(*other) } else { sends.retain(|sent| sent != other) }
                    }
                }
                ui.end_row();
            }
        });
    }
    if let Some(place) = removed {
        event.when.remove(place);
    }
    // The likeliest to be asked about is the one just before it.
    let before =
        known.iter().filter(|(_, other)| other.time <= event.time).max_by(|a, b| a.1.time.total_cmp(&b.1.time));
    let likeliest = before.or(known.first());
    let button = ui.add_enabled(likeliest.is_some(), Button::new("Add a condition"));
    let button =
        button.on_disabled_hover_text("A condition asks about another event of the same LP that changes its state.");
    if let Some(&(executed, _)) = likeliest.filter(|_| button.clicked()) {
        event.access.reads = true;
        event.when.push(Condition { executed, sends: Vec::new(), otherwise: Vec::new() });
    }
}
