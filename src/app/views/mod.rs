//! What can fill the middle of the window.
//!
//! To add a view, give it a variant of [`View`], a file here with a `show`, a field in [`Views`] if it keeps anything
//! between frames, and a button in the header.

mod diagram;
mod instant;
pub mod play;
mod rules;
mod script;
mod theory;
pub mod tournament;

use diagram::DiagramView;
use egui::Ui;
use script::ScriptView;
use theory::TheoryView;
use tournament::TournamentView;

use super::action::Actions;
use super::state::AppState;
use crate::figure::Point;
use crate::scenario::View;

/// What each view keeps between frames. It starts afresh when another scenario is loaded.
#[derive(Default)]
pub struct Views {
    diagram: DiagramView,
    script: ScriptView,
    pub theory: TheoryView,
    pub tournament: TournamentView,
    /// How large the main picture was when one was last drawn, for an export to match.
    pub picture_size: Point,
}

impl Views {
    /// Shows the current view.
    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        let picture_size = match state.display.view {
            View::WallClock | View::VirtualTime => Some(self.diagram.show(ui, state, actions)),
            View::Topology | View::Chain => instant::show(ui, state, actions),
            View::Theory => self.theory.show(ui, state, actions),
            View::Script if let Some(rules) = state.edited_rules() => Some(rules::show(ui, state, actions, rules)),
            View::Script => self.script.show(ui, state, actions),
            View::Compare => {
                self.tournament.show(ui, state, actions);
                None
            }
        };
        self.picture_size = picture_size.unwrap_or(self.picture_size);
    }

    /// Drops whatever pointed into the runs, which have been replaced.
    pub fn forget_runs(&mut self) {
        self.diagram = DiagramView::default();
        self.script = ScriptView::default();
    }

    /// Cancels the unfinished work of the views other than `shown`.
    pub fn cancel_hidden_work(&mut self, shown: View) {
        self.tournament.tournament.take_if(|tournament| shown != View::Compare && !tournament.is_over());
        self.theory.study.take_if(|study| shown != View::Theory && !study.is_finished());
    }
}
