//! Click and type: a small field by the pointer, for the text of a callout or the name of a part of a script.

use egui::text::{CCursor, CCursorRange};
use egui::{Area, Context, Event, Frame, Id, Key, Modifiers, Order, Pos2, TextEdit, vec2};

use super::action::{Actions, UiAction};
use super::panels::callouts;
use super::state::AppState;
use super::state::display::Picked;
use super::state::script::ScriptEdit;
use super::widgets::theme;
use crate::explain::landmarks::anchor_of;
use crate::figure::Target;
use crate::figure::diagram::script::ScriptPart;
use crate::scenario::lesson::Anchor;
use crate::scenario::{LONGEST_NOTE, Note, View};

const LONGEST_NAME: usize = 200;

/// What the user may want to type for.
#[derive(Clone, Copy)]
pub enum TypingSubject {
    /// The callout that it has, or else a new one.
    CalloutOn(Picked),
    /// By its index among the scenario's notes.
    Note(usize),
    Name(ScriptPart),
}

impl TypingSubject {
    /// What is selected in the current view, if it takes text.
    pub fn selected(state: &AppState) -> Option<Self> {
        if state.display.view == View::Script {
            return state.display.script_part.filter(|part| !matches!(part, ScriptPart::Send(..))).map(Self::Name);
        }
        let picked = state.display.selected.filter(|picked| matches!(picked.target, Target::Item(_)));
        picked.filter(|_| state.display.is_timeline()).map(Self::CalloutOn)
    }
}

/// Where the text goes. It does not point into the runs, which may be replaced meanwhile.
enum TypingDestination {
    NewNote(Anchor),
    Note(usize),
    Name(ScriptPart),
}

struct OpenField {
    destination: TypingDestination,
    text: String,
    at: Pos2,
    /// Until the field has the focus, which takes a frame or two, what is typed is collected for it.
    has_had_focus: bool,
}

/// The field, if it is open.
#[derive(Default)]
pub struct Typing {
    field: Option<OpenField>,
    /// Something has just been clicked, so a letter starts its text and is not a shortcut.
    pub is_awaited: bool,
}

impl Typing {
    /// Opens the field with the text that `subject` has now.
    pub fn start(&mut self, subject: TypingSubject, state: &AppState, context: &Context) {
        let at = context.pointer_latest_pos().unwrap_or(context.content_rect().center()) + vec2(10.0, 22.0);
        self.is_awaited = false;
        // The Enter that opens the field must not also close it.
        context.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Enter));
        self.field = current_text(subject, state).map(|(destination, text)| OpenField {
            destination,
            text,
            at,
            has_had_focus: false,
        });
    }

    /// Takes the letters that are meant for the field. Says whether the keys are its own, and not shortcuts.
    pub fn takes_keys(&mut self, state: &AppState, context: &Context) -> bool {
        let is_letter = |event: &Event| matches!(event, Event::Text(text) if text.starts_with(char::is_alphabetic));
        // A class uses the letters to steer.
        let may_start = self.is_awaited && !state.is_presenting && state.lesson.is_none();
        if may_start
            && !context.text_edit_focused()
            && context.input(|input| input.events.iter().any(is_letter))
            && let Some(subject) = TypingSubject::selected(state)
        {
            self.start(subject, state, context);
            if let Some(field) = &mut self.field {
                // A name is typed afresh, and a callout is added to.
                match field.destination {
                    TypingDestination::Note(_) => field.text.push(' '),
                    _ => field.text.clear(),
                }
            }
        }
        if let Some(field) = self.field.as_mut().filter(|field| !field.has_had_focus) {
            context.input_mut(|input| {
                for event in input.events.extract_if(.., |event| matches!(event, Event::Text(_))) {
                    if let Event::Text(text) = event {
                        field.text += &text;
                    }
                }
            });
        }
        self.field.is_some()
    }

    /// Shows the field. Enter or a click elsewhere keeps its text, and Escape does not.
    pub fn show(&mut self, context: &Context, actions: &mut Actions) {
        let Some(field) = &mut self.field else { return };
        let id = Id::unique("typing field");
        let (name, longest, help) = match field.destination {
            TypingDestination::Name(_) => ("New name", LONGEST_NAME, "Enter renames it. Esc cancels."),
            TypingDestination::NewNote(_) => ("Callout", LONGEST_NOTE, "Enter adds the callout. Esc cancels."),
            TypingDestination::Note(_) => ("Callout", LONGEST_NOTE, "Enter keeps it. With no text, it is deleted."),
        };
        let is_pressed = |key| context.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let is_entered = is_pressed(Key::Enter);
        let is_cancelled = is_pressed(Key::Escape);
        if !field.has_had_focus {
            let mut editor = TextEdit::load_state(context, id).unwrap_or_default();
            editor.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(field.text.chars().count()))));
            editor.clear_undoer();
            editor.store(context, id);
        }
        let area = Area::new(Id::unique("typing")).order(Order::Foreground).fade_in(false).fixed_pos(field.at);
        let shown = area.show(context, |ui| {
            let framed = Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_width(300.0);
                let edit = TextEdit::singleline(&mut field.text).id(id).char_limit(longest).hint_text(name);
                let response = ui.add(edit.desired_width(300.0)).accessible_name(name);
                theme::aside(ui, help);
                response
            });
            framed.inner
        });
        let has_focus = context.memory(|memory| memory.has_focus(id));
        field.has_had_focus |= has_focus;
        if !field.has_had_focus {
            shown.inner.request_focus();
            context.request_repaint();
        }
        if is_cancelled || is_entered || (field.has_had_focus && !has_focus) {
            shown.inner.surrender_focus();
            context.request_repaint();
            self.field.take().filter(|_| !is_cancelled).into_iter().for_each(|field| field.apply(actions));
        }
    }
}

fn current_text(subject: TypingSubject, state: &AppState) -> Option<(TypingDestination, String)> {
    match subject {
        TypingSubject::Note(index) => {
            Some((TypingDestination::Note(index), state.playback.scenario.notes.get(index)?.text.clone()))
        }
        TypingSubject::CalloutOn(picked @ Picked { pane, target }) => match (state.note_on(picked), target) {
            (Some(index), _) => current_text(TypingSubject::Note(index), state),
            (None, Target::Item(item)) => Some((
                TypingDestination::NewNote(anchor_of(state.playback.runs.get(pane)?, pane, item)?),
                String::new(),
            )),
            _ => None,
        },
        TypingSubject::Name(part) => {
            let mut script = (*state.editable_script()?).clone();
            Some((TypingDestination::Name(part), part.name_in(&mut script)?.clone()))
        }
    }
}

impl OpenField {
    fn apply(self, actions: &mut Actions) {
        let text = self.text.trim().to_owned();
        match self.destination {
            TypingDestination::Note(index) if text.is_empty() => callouts::delete(actions, index),
            _ if text.is_empty() => {}
            TypingDestination::NewNote(at) => match Note::new(&text, at) {
                Ok(note) => actions.push(UiAction::AddNote(note)),
                Err(error) => actions.report(error),
            },
            TypingDestination::Note(index) => actions.edit(move |scenario| {
                if let Some(note) = scenario.notes.get_mut(index)
                    && let Ok(edited) = Note::new(&text, note.at.clone())
                {
                    *note = edited;
                }
            }),
            TypingDestination::Name(part) => actions.push(UiAction::EditScript(ScriptEdit::change(move |script| {
                if let Some(name) = part.name_in(script) {
                    *name = text;
                }
            }))),
        }
    }
}
