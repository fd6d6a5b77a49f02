//! A scenario's notes: the author's words on things that happen in its runs. A diagram draws them as callouts.

use super::Scenario;
use super::lesson::{Anchor, Landmark, LessonReader, read_anchor};
use super::names::Index;
use super::read::MOST_SIDES;
use super::syntax::{FieldNodes, Node, SourceText};
use crate::base::error::{Error, Result};
use crate::model::builtin::script::Script;

const MOST_NOTES: usize = 100;
/// In characters.
pub const LONGEST_NOTE: usize = 400;

/// Words about one thing in a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub text: String,
    pub at: Anchor,
}

impl Note {
    /// `text` may be wrapped and indented as its author likes.
    pub fn new(text: &str, at: Anchor) -> Result<Self> {
        let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
        let text = words.collect::<Vec<_>>().join(" ");
        match text.chars().count() {
            0 => Err(Error::Input("a callout needs some text".to_owned())),
            1..=LONGEST_NOTE => Ok(Self { text, at }),
            _ => Err(Error::Input(format!("a callout can have {LONGEST_NOTE} characters at most"))),
        }
    }

    /// What to tell the user if its anchor is not in the run.
    pub fn why_not_shown(&self) -> String {
        let start: String = self.text.chars().take(40).collect();
        let rest = if start.len() < self.text.len() { "…" } else { "" };
        format!("the callout “{start}{rest}” is kept but not shown: this run has no {}", self.at)
    }
}

/// An LP or a side that has gone may come back with a slider, so naming one is no error.
fn anchor(node: Node<'_>, lps: &[String], index: &Index) -> Result<Anchor> {
    read_anchor(node, MOST_SIDES, |lp| Ok(index.position(&lp.word()).map_or_else(|_| lp.word(), |at| lps[at].clone())))
}

impl LessonReader<'_> {
    pub fn notes(&self, fields: &FieldNodes<'_>) -> Result<Vec<Note>> {
        let note = |node: Node<'_>| {
            let fields = node.fields(&["text", "at"])?;
            let text = fields.require("text")?;
            text.blame(Note::new(&text.text()?, anchor(fields.require("at")?, self.lps, &self.index)?))
        };
        fields.list("notes", MOST_NOTES)?.into_iter().map(note).collect()
    }
}

impl Scenario {
    /// Fails if it has as many as a file may.
    pub fn add_note(&mut self, note: Note) -> Result<()> {
        if self.notes.len() >= MOST_NOTES {
            return Err(Error::Input(format!("a scenario can have {MOST_NOTES} callouts at most")));
        }
        self.notes.push(note);
        Ok(())
    }

    /// Reads an anchor that is written as in a file. Errors name `place`.
    pub fn parse_anchor(&self, text: &str, place: &str) -> Result<Anchor> {
        let lps = self.lp_names()?;
        let text = format!("{text}\n");
        let source = SourceText::new(&text, place);
        anchor(source.root()?, &lps, &Index::new("LP", &lps))
    }

    /// Leaves one side, whose notes stay with it.
    pub fn keep_only_side(&mut self, kept: usize) {
        self.sides = vec![self.sides.swap_remove(kept)];
        for side in self.notes.iter_mut().map(|note| &mut note.at.side) {
            if *side == kept {
                *side = 0;
            } else if *side == 0 {
                *side = kept;
            }
        }
    }

    /// Keeps each note on its anchor when an edit renames an LP or moves an event.
    pub fn move_notes(&mut self, before: &Script, after: &Script) {
        if (before.lps.len(), before.events.len()) != (after.lps.len(), after.events.len()) {
            return;
        }
        for anchor in self.notes.iter_mut().map(|note| &mut note.at) {
            let Some(lp) = before.lps.iter().position(|name| Some(name) == anchor.lp.as_ref()) else { continue };
            let is_arrow = matches!(anchor.landmark, Landmark::Message | Landmark::Antimessage);
            // An arrow is named by its sender, and by the time of the event that it carries.
            let own = before.events.iter().enumerate().filter(|(_, event)| event.lp.index() == lp);
            let mut pairs = own.flat_map(|(index, event)| {
                let timed: Vec<usize> = if is_arrow { event.possible_sends().collect() } else { vec![index] };
                timed.into_iter().map(move |timed| (index, timed))
            });
            let found = pairs.find(|(_, timed)| Some(before.events[*timed].time) == anchor.time);
            anchor.time = found.map(|(_, timed)| after.events[timed].time).or(anchor.time);
            anchor.lp = Some(after.lps[found.map_or(lp, |(index, _)| after.events[index].lp.index())].clone());
        }
    }
}
