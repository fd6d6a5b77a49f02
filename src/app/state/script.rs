//! Edits to a script: what the script editor may ask for, and the checks that an edit must pass.

use std::sync::Arc;

use super::AppState;
use crate::base::error::{Error, Result};
use crate::base::event::LpId;
use crate::figure::diagram::script::{MOST_EVENTS, ScriptPart};
use crate::model::Structure;
use crate::model::builtin::script::{self, EventIndex, Script};
use crate::scenario::{Bookmark, Scenario, View};

/// A change to the scenario's script.
pub enum ScriptEdit {
    /// Adds an event and selects it.
    Place {
        lp: LpId,
        time: f64,
    },
    /// Makes one event send another.
    Connect {
        from: EventIndex,
        to: EventIndex,
    },
    /// Adds an event that `from` sends.
    PlaceSent {
        from: EventIndex,
        lp: LpId,
        time: f64,
    },
    Remove(ScriptPart),
    /// Any other.
    Change(Box<dyn FnOnce(&mut Script)>),
}

impl ScriptEdit {
    pub fn change(change: impl FnOnce(&mut Script) + 'static) -> Self {
        Self::Change(Box::new(change))
    }

    /// Gives the part to select, if the edit calls for that.
    fn apply(self, script: &mut Script) -> Option<ScriptPart> {
        match self {
            Self::Place { lp, time } => return Some(ScriptPart::Event(script.place(lp, time))),
            Self::Connect { from, to } if to == from || script.events[from].sends.contains(&to) => {}
            Self::Connect { from, to } => script.events[from].sends.push(to),
            Self::PlaceSent { from, lp, time } => {
                let to = script.place(lp, time);
                script.events[from].sends.push(to);
            }
            Self::Remove(ScriptPart::Event(index) | ScriptPart::Handle(index)) => script.remove_event(index),
            Self::Remove(ScriptPart::Send(from, to)) => script.disconnect(from, to),
            Self::Remove(ScriptPart::Lp(lp)) if script.lps.len() > 1 => script.remove_lp(lp),
            Self::Remove(ScriptPart::Lp(_)) => {}
            Self::Change(change) => change(script),
        }
        None
    }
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

/// Checks an edit as if it were read from a file, but leaves line numbers out of the message.
fn check(scenario: &Scenario) -> Result<()> {
    let Err(error) = Scenario::parse(&scenario.to_text(), "", "") else { return Ok(()) };
    let message = error.to_string();
    let cause = message.lines().next().and_then(|line| line.split_once(": ")).map_or("", |(_, cause)| cause);
    let mut parts = cause.split(" (line ");
    let plain: String =
        parts.next().into_iter().chain(parts.filter_map(|part| Some(part.split_once(')')?.1))).collect();
    Err(Error::Input(format!("That cannot be done: {}.", plain.split(", on line").next().unwrap_or_default())))
}

impl AppState {
    /// The scenario's script, if it has one.
    pub fn script(&self) -> Option<Arc<Script>> {
        let Structure::Script(script) = &self.playback.scenario.structure else { return None };
        self.playback.scenario.has_model().then(|| script.clone())
    }

    /// The same, if it is small enough for the editor to draw.
    pub fn editable_script(&self) -> Option<Arc<Script>> {
        self.script().filter(|script| script.events.len() <= MOST_EVENTS)
    }

    /// Makes the edit, or says why the script would not be valid with it.
    pub fn edit_script(&mut self, edit: ScriptEdit) {
        let mut scenario = self.playback.scenario.clone();
        let Structure::Script(script) = &mut scenario.structure else { return };
        let before = script.clone();
        let to_select = edit.apply(Arc::make_mut(script));
        let after = script.clone();
        scenario.move_notes(&before, &after);
        if scenario != self.playback.scenario {
            match scenario.prune().and_then(|()| check(&scenario)) {
                Ok(()) => self.edit(|current| *current = scenario),
                Err(error) => self.report(error),
            }
        }
        if to_select.is_some() {
            self.display.select_script_part(to_select);
        }
    }
}
