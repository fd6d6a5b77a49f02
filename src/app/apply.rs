//! Carries out actions and commands, and passes the state's events on to the parts that they concern.

use egui::{Context, ViewportCommand};

use super::action::{Actions, UiAction};
use super::command::Command;
use super::dialogs::Dialog;
use super::dialogs::export::ExportDialog;
use super::dialogs::import::ImportDialog;
use super::dialogs::open::OpenDialog;
use super::dialogs::save::{self, UnsavedDialog};
use super::dialogs::web_page::WebPageDialog;
use super::home::Home;
use super::panels::callouts;
use super::state::display::Tab;
use super::state::document::{Next, rules};
use super::state::script::ScriptEdit;
use super::state::{Notification, StateEvent, script};
use super::typing::TypingSubject;
use super::views::play::PlayView;
use super::{App, platform};
use crate::base::error::Result;
use crate::base::time::WallTime;
use crate::executor::Executor;
use crate::explain::play::{Challenge, Game};
use crate::scenario::{AxisSpacing, View};
use crate::source::link;

impl App {
    pub(super) fn apply_all(&mut self, actions: &mut Actions, context: &Context) {
        for action in actions.take() {
            // A part may report the same failure in every frame, which must not keep the window redrawing.
            if matches!(&action, UiAction::SetNotice(notice) if *notice == self.state.notice) {
                continue;
            }
            self.apply(action, context);
            let has_loaded = self.handle_events(context);
            self.state.update_long_runs(context);
            context.request_repaint();
            if has_loaded {
                // The rest were meant for the scenario that has gone.
                break;
            }
        }
    }

    fn apply(&mut self, action: UiAction, context: &Context) {
        let state = &mut self.state;
        match action {
            UiAction::Select(_) | UiAction::SelectScriptPart(_) | UiAction::EditScript(ScriptEdit::Place { .. }) => {
                self.typing.is_awaited = true;
            }
            // Whoever goes on to something else has not come to type.
            UiAction::Run(_) | UiAction::Seek(_) | UiAction::SetViewport(_) | UiAction::SetParameter { .. } => {
                self.typing.is_awaited = false;
            }
            _ => {}
        }
        match action {
            UiAction::Run(command) => self.execute(command, context),
            UiAction::Edit(change) => state.edit(change),
            UiAction::EditScript(edit) => state.edit_script(edit),
            UiAction::AddNote(note) => state.add_note(note),
            UiAction::StartTyping(subject) => self.typing.start(subject, state, context),
            UiAction::TypeRules(text) => state.type_rules(text),
            UiAction::SetParameter { binding, value } => state.set_parameter(&binding, value),
            UiAction::ShowSideBySide(protocols) => state.show_side_by_side(protocols),
            UiAction::Seek(time) => {
                state.display.start_watching();
                state.playback.seek(time);
            }
            UiAction::Pause => state.playback.seek(state.playback.playhead),
            UiAction::SetSpeed(speed) => state.playback.set_speed(speed),
            UiAction::Hold(lane) => state.holds.ticked = lane,
            UiAction::Press(lane) => state.holds.pressed = lane,
            UiAction::StopWork => state.stop_work(),
            UiAction::Reply(reply) => state.reply(reply),
            UiAction::Finish(name) => state.progress.finish(&name),
            UiAction::Select(picked) => state.display.selected = picked,
            UiAction::SelectScriptPart(part) => state.display.select_script_part(part),
            UiAction::ShowTab(tab) => state.display.tab = Some(tab),
            UiAction::ShowVariable(name) => state.display.variable = name,
            UiAction::SetViewport(viewport) => *state.display.viewport_mut() = viewport,
            UiAction::SetPlot(plot) => state.display.plot = plot,
            UiAction::RankBy(criterion) => state.display.criterion = criterion,
            UiAction::SetPreferences(preferences) => state.preferences = preferences,
            UiAction::SetNotice(notice) => state.notice = notice,
            UiAction::OpenDialog(dialog) => self.dialog = Some(dialog),
            UiAction::StartChallenge(challenge) => self.start_challenge(challenge),
            UiAction::ResumeGame => {
                self.play = self.games_set_aside.pop();
                self.home = self.play.as_ref().and_then(|play| play.game.challenge).map(|_| Home::Contents);
            }
            UiAction::CloseHome => self.home = None,
            UiAction::OpenFile { path, typed } => state.open_file(path, typed),
            UiAction::Leave(next) => state.leave(next),
            UiAction::LeaveWithoutAsking(next) => state.leave_without_asking(next),
            UiAction::ScenarioSaved(path) => state.mark_scenario_saved(path),
            UiAction::TraceSaved(path) => state.mark_trace_saved(path),
            UiAction::RestoreRecovered => {
                self.home = None;
                state.restore_recovered();
            }
            UiAction::DiscardRecovered => state.recovery.discard_orphan(),
        }
    }

    /// Leaves the game, if one is open. Keeps it in place of any earlier game of the same challenge.
    fn set_game_aside(&mut self) {
        if let Some(play) = self.play.take() {
            self.games_set_aside.retain(|earlier| earlier.challenge_name() != play.challenge_name());
            self.games_set_aside.push(play);
        }
    }

    fn start_challenge(&mut self, challenge: &'static Challenge) {
        self.set_game_aside();
        self.home = self.home.take().map(|_| Home::Contents);
        let is_unfinished =
            |play: &PlayView| play.challenge_name() == Some(challenge.name) && play.game.solved_after.is_none();
        match self.games_set_aside.iter().position(is_unfinished) {
            Some(index) => self.play = Some(self.games_set_aside.remove(index)),
            None => self.start_game(Game::of_challenge(challenge)),
        }
    }

    fn start_game(&mut self, game: Result<Game>) {
        self.state.playback.seek(self.state.playback.playhead);
        self.state.notice = game.as_ref().err().map(|error| Notification::error(error.to_string()));
        self.play = game.ok().map(PlayView::new);
    }

    /// Says whether another scenario has been loaded.
    pub(super) fn handle_events(&mut self, context: &Context) -> bool {
        let mut has_loaded = false;
        for event in self.state.take_events() {
            match event {
                StateEvent::Loaded => {
                    self.views = Default::default();
                    self.panels = Default::default();
                    self.typing = Default::default();
                    self.dialog = None;
                    self.set_game_aside();
                    self.home = None;
                    has_loaded = true;
                }
                StateEvent::RunsReplaced => {
                    self.views.forget_runs();
                    self.panels.forget_runs();
                }
                StateEvent::WouldLoseWork(next) => self.dialog = Some(Dialog::Unsaved(UnsavedDialog::new(next))),
                StateEvent::OpenFailed { typed, error } => {
                    self.dialog = Some(Dialog::Open(OpenDialog::failed(typed, error)))
                }
                StateEvent::ReadyToClose => context.send_viewport_cmd(ViewportCommand::Close),
            }
        }
        has_loaded
    }

    pub(super) fn execute(&mut self, command: Command, context: &Context) {
        use Command::*;
        if self.play.as_mut().is_some_and(|play| play.execute(command)) {
            return;
        }
        let state = &mut self.state;
        let actions = &mut Actions::default();
        if matches!(command, Play | Step | Back | NextRollback | Restart | ScrubOn | ScrubBack) {
            state.display.start_watching();
        }
        let playhead = state.playback.playhead;
        match command {
            Play => state.playback.toggle_play(),
            Step => state.playback.step(),
            Back => state.playback.step_back(),
            NextRollback => state.playback.next_rollback(),
            Restart => state.restart(),
            ToEnd => state.playback.seek(WallTime::NEVER),
            ScrubOn => state.scrub(0.02),
            ScrubBack => state.scrub(-0.02),
            Faster => state.playback.set_speed(state.playback.speed() + 1),
            Slower => state.playback.set_speed(state.playback.speed().saturating_sub(1)),
            PreviousSlider => self.panels.sliders.choose(state, -1),
            NextSlider => self.panels.sliders.choose(state, 1),
            Decrease => self.panels.sliders.nudge(state, actions, -1.0),
            Increase => self.panels.sliders.nudge(state, actions, 1.0),
            ZoomIn => state.zoom(1.5),
            ZoomOut => state.zoom(1.0 / 1.5),
            PanLeft => state.pan(-0.15),
            PanRight => state.pan(0.15),
            Fit => state.display.viewport_mut().chosen = None,
            EventAxis => {
                let is_linear = state.display.spacing == AxisSpacing::Linear;
                state.display.spacing = if is_linear { AxisSpacing::Events } else { AxisSpacing::Linear };
            }
            Follow => state.preferences.follow ^= true,
            Hindsight => state.display.hindsight = Some(!state.display.shows_hindsight()),
            CriticalPath => match state.why_no_critical_path().filter(|_| !state.display.critical_path) {
                Some(why) => state.notice = Some(Notification::info(why)),
                None => state.display.critical_path ^= true,
            },
            Show(view) => state.show_view(view),
            SwitchExecutor => {
                let is_threads = state.playback.scenario.executor == Executor::Threads;
                state.edit(|scenario| scenario.executor = if is_threads { Executor::Exact } else { Executor::Threads });
            }
            Deselect if state.is_presenting => state.toggle_presenting(),
            Deselect => {
                state.display.selected = None;
                state.display.script_part = None;
                state.notice = None;
            }
            SidePanel => state.display.tab = state.display.tab.xor(Some(Tab::Plots)),
            Present => state.toggle_presenting(),
            PageDown if state.lesson.is_none() => self.execute(Step, context),
            PageUp if state.lesson.is_none() => self.execute(Back, context),
            PageDown => state.next_step(),
            PageUp => state.previous_step(),
            Course => {
                state.playback.seek(playhead);
                self.home = Some(if self.play.is_some() { Home::ContentsOverGame } else { Home::Contents });
                self.set_game_aside();
            }
            BeTheProtocol if self.play.is_some() => self.set_game_aside(),
            BeTheProtocol => {
                let game = Game::of_scenario(&state.playback.scenario);
                self.start_game(game);
            }
            Practise => self.practise.is_open = true,
            Undo | Redo => state.undo(command == Redo),
            Type => {
                if let Some(subject) = TypingSubject::selected(state).filter(|_| self.play.is_none()) {
                    self.typing.start(subject, state, context);
                }
            }
            Delete if state.display.is_timeline() => {
                if let Some(index) = state.display.selected.and_then(|picked| state.note_on(picked)) {
                    callouts::delete(actions, index);
                }
            }
            Delete => {
                if let Some(part) = state.display.script_part.take().filter(|_| state.display.view == View::Script) {
                    state.edit_script(ScriptEdit::Remove(part));
                }
            }
            NewRules => state.leave(Next::load(rules::new_rules())),
            NewScript => state.leave(Next::load(script::new_script())),
            Save => save::save(context, state, actions, None),
            SaveAs => save::save_as(state, actions),
            SaveAsWebPage => self.dialog = Some(Dialog::WebPage(WebPageDialog::new(state).into())),
            CopyLink => {
                let scenario = state.sound_snapshot("no link was made", "its scenario");
                match scenario.and_then(|scenario| link::fragment_for(&scenario)) {
                    Ok(fragment) => actions.notify(Notification::info(platform::copy_link(context, &fragment))),
                    Err(error) => actions.report(error),
                }
            }
            SwitchTheme => state.preferences.dark ^= true,
            Open => self.dialog = Some(Dialog::Open(OpenDialog::default())),
            Import => self.dialog = Some(Dialog::Import(ImportDialog::new().into())),
            Export => self.dialog = Some(Dialog::Export(ExportDialog::new(state).into())),
            Keys => self.dialog = Some(Dialog::Keys),
        }
        self.apply_all(actions, context);
    }
}
