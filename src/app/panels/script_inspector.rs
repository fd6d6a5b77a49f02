//! The Inspect tab while a script is edited: the fields of the selected LP or event. With these, a script can be
//! built from the keyboard alone.

use egui::{ComboBox, DragValue, Grid, TextEdit, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::script::ScriptEdit;
use crate::app::widgets::theme;
use crate::base::event::LpId;
use crate::figure::diagram::script::{MOST_EVENTS, ScriptPart};
use crate::model::builtin::script::{EventIndex, Script};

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
        let field = ui.add(TextEdit::singleline(&mut text).char_limit(200)).accessible_name("Name");
        self.typed_name = field.has_focus().then(|| text.clone());
        (field.lost_focus() && !text.trim().is_empty()).then(|| text.trim().to_owned())
    }

    fn event_fields(&mut self, ui: &mut Ui, actions: &mut Actions, script: &Script, index: EventIndex) {
        let mut event = script.events[index].clone();
        let (earliest, latest) = script.leeway(index);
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
            actions.push(UiAction::EditScript(ScriptEdit::change(move |script| script.events[index] = event)));
        }
    }
}
