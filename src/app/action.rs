//! What views, panels and dialogs may ask for. They only read the state; `apply.rs` makes the changes.

use std::path::PathBuf;

use egui::{Response, Ui};

use super::command::Command;
use super::dialogs::Dialog;
use super::state::display::{PaneLane, Picked, Tab};
use super::state::document::Next;
use super::state::plot_choice::PlotChoice;
use super::state::script::ScriptEdit;
use super::state::viewport::Viewport;
use super::state::{Notification, Preferences};
use super::typing::TypingSubject;
use crate::base::error::Error;
use crate::base::time::WallTime;
use crate::explain::marking::Reply;
use crate::explain::play::Challenge;
use crate::figure::diagram::script::ScriptPart;
use crate::protocol::ProtocolSpec;
use crate::scenario::{Note, ParameterBinding, Scenario};

/// A change that a part of the window asks for.
pub enum UiAction {
    /// Anything that also has a key.
    Run(Command),

    /// Changes the scenario and runs it again. It can be undone.
    Edit(Box<dyn FnOnce(&mut Scenario)>),
    EditScript(ScriptEdit),
    AddNote(Note),
    /// Opens the field for a callout or a name.
    StartTyping(TypingSubject),
    /// The whole text of the rules, which need not be valid.
    TypeRules(String),
    /// Running workers carry on with the new value if they can.
    SetParameter {
        binding: Box<ParameterBinding>,
        value: f64,
    },
    ShowSideBySide([&'static ProtocolSpec; 2]),

    /// Moves the playhead, and shows the wall-clock view.
    Seek(WallTime),
    Pause,
    /// An index into the playback speeds.
    SetSpeed(usize),
    /// Stalls an LP's live worker until further notice.
    Hold(Option<PaneLane>),
    /// The LP whose name the pointer is down on, which stalls its worker too.
    Press(Option<PaneLane>),
    /// Cancels the task, or else stops the runs.
    StopWork,

    /// Answers the lesson's question.
    Reply(Reply),
    /// Notes in the student's progress that the thing with this name is done.
    Finish(String),

    Select(Option<Picked>),
    SelectScriptPart(Option<ScriptPart>),
    ShowTab(Tab),
    /// Writes one of the model's variables along the lanes, or none.
    ShowVariable(Option<String>),
    /// Zooms or pans the current view.
    SetViewport(Viewport),
    SetPlot(PlotChoice),
    /// An index into the tournament's criteria.
    RankBy(usize),
    SetPreferences(Preferences),
    SetNotice(Option<Notification>),
    OpenDialog(Dialog),
    /// Goes from the welcome or the contents to the scenario behind them.
    CloseHome,

    /// Takes it up where it was left, unless it was solved.
    StartChallenge(&'static Challenge),
    /// Goes back from the contents to the game that they interrupted.
    ResumeGame,

    /// If the path was `typed`, a failure brings the dialog back with that text.
    OpenFile {
        path: PathBuf,
        typed: Option<String>,
    },
    /// Loads another scenario or closes, asking first if that would lose work.
    Leave(Next),
    LeaveWithoutAsking(Next),
    ScenarioSaved(PathBuf),
    TraceSaved(PathBuf),
    RestoreRecovered,
    DiscardRecovered,
}

/// The actions that have been asked for and not yet applied, in order.
#[derive(Default)]
pub struct Actions(Vec<UiAction>);

impl Actions {
    pub fn push(&mut self, action: UiAction) {
        self.0.push(action);
    }

    pub fn take(&mut self) -> Vec<UiAction> {
        std::mem::take(&mut self.0)
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut Scenario) + 'static) {
        self.push(UiAction::Edit(Box::new(change)));
    }

    pub fn set_parameter(&mut self, binding: &ParameterBinding, value: f64) {
        self.push(UiAction::SetParameter { binding: Box::new(binding.clone()), value });
    }

    pub fn notify(&mut self, notice: Notification) {
        self.push(UiAction::SetNotice(Some(notice)));
    }

    pub fn report(&mut self, error: Error) {
        self.notify(Notification::error(error.to_string()));
    }

    /// Makes a widget run `command` when clicked, and explain it on hover.
    pub fn bind(&mut self, response: Response, command: Command) {
        if response.clicked() {
            self.push(UiAction::Run(command));
        }
        if let Some(help) = command.help() {
            response.on_hover_text(help);
        }
    }

    /// Adds a button that runs `command`.
    pub fn button(&mut self, ui: &mut Ui, name: &str, command: Command) {
        self.bind(ui.button(name), command);
    }
}
