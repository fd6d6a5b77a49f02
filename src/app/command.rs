//! Everything that has a key.

use egui::{Context, Key, KeyboardShortcut, Modifiers, Response, Ui};

use super::{App, Dialog, Next, Tab, editor};
use crate::base::time::WallTime;
use crate::executor::Executor;
use crate::scenario::{View, gallery};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Play,
    Step,
    Back,
    NextRollback,
    Restart,
    ToEnd,
    ScrubOn,
    ScrubBack,
    Faster,
    Slower,
    PreviousSlider,
    NextSlider,
    Decrease,
    Increase,
    ZoomIn,
    ZoomOut,
    PanLeft,
    PanRight,
    Fit,
    Follow,
    Hindsight,
    CriticalPath,
    Show(View),
    SwitchExecutor,
    Deselect,
    SwitchTheme,
    SidePanel,
    Present,
    PageDown,
    PageUp,
    Course,
    Undo,
    Redo,
    Delete,
    NewScript,
    Open,
    Save,
    SaveAs,
    Import,
    Export,
    Keys,
}

const fn plain(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const fn with(modifiers: Modifiers, key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(modifiers, key)
}

const COMMAND_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

pub const KEYS: &[(Command, KeyboardShortcut, &str)] = &[
    (Command::Play, plain(Key::Space), "Play or pause"),
    (Command::Step, plain(Key::ArrowRight), "Step forward; on live threads, let one event through"),
    (Command::Back, plain(Key::ArrowLeft), "Step back"),
    (Command::NextRollback, plain(Key::N), "Go to the next rollback"),
    (Command::Restart, plain(Key::Home), "Restart"),
    (Command::ToEnd, plain(Key::End), "Go to the end"),
    (Command::ScrubOn, with(Modifiers::SHIFT, Key::ArrowRight), "Scrub forward"),
    (Command::ScrubBack, with(Modifiers::SHIFT, Key::ArrowLeft), "Scrub back"),
    (Command::Faster, plain(Key::ArrowUp), "Play faster"),
    (Command::Slower, plain(Key::ArrowDown), "Play slower"),
    (Command::PreviousSlider, plain(Key::OpenBracket), "Choose the slider before"),
    (Command::NextSlider, plain(Key::CloseBracket), "Choose the next slider"),
    (Command::Decrease, plain(Key::Minus), "Move the chosen slider down"),
    (Command::Increase, plain(Key::Plus), "Move the chosen slider up"),
    (Command::Increase, plain(Key::Equals), "The same, without Shift"),
    (Command::ZoomIn, plain(Key::W), "Zoom in, or turn the wheel"),
    (Command::ZoomOut, plain(Key::S), "Zoom out"),
    (Command::PanLeft, plain(Key::A), "Pan left, or drag"),
    (Command::PanRight, plain(Key::D), "Pan right"),
    (Command::Fit, plain(Key::F), "Fit the whole run"),
    (Command::Follow, plain(Key::L), "Follow the playhead when zoomed in"),
    (Command::Hindsight, plain(Key::H), "Hindsight: the whole run, not only its past"),
    (Command::CriticalPath, plain(Key::C), "Show the critical paths and bounds"),
    (Command::Show(View::WallClock), plain(Key::Num1), "Show LP timelines against wall-clock time"),
    (Command::Show(View::VirtualTime), plain(Key::Num2), "Show committed events against virtual time"),
    (Command::Show(View::Theory), plain(Key::Num3), "Sweep a parameter and compare with theory"),
    (Command::Show(View::Compare), plain(Key::Num4), "Rank every protocol on this scenario"),
    (Command::Show(View::Script), plain(Key::Num5), "Edit the script"),
    (Command::SwitchExecutor, plain(Key::T), "Switch between simulated processors and real threads"),
    (Command::Deselect, plain(Key::Escape), "Clear the selection, or stop presenting"),
    (Command::SwitchTheme, plain(Key::K), "Switch between light and dark"),
    (Command::SidePanel, plain(Key::I), "Show or hide the panel on the right"),
    (Command::Present, plain(Key::P), "Present: full screen, large type, high contrast"),
    (Command::Present, plain(Key::F5), "The same, from a remote"),
    (Command::PageDown, plain(Key::PageDown), "The lesson's next step, or the run's"),
    (Command::PageUp, plain(Key::PageUp), "The step before"),
    (Command::Play, plain(Key::Period), "Play or pause, from a remote"),
    (Command::Course, plain(Key::F1), "Start the course"),
    (Command::Undo, with(Modifiers::COMMAND, Key::Z), "Undo"),
    (Command::Redo, with(COMMAND_SHIFT, Key::Z), "Redo"),
    (Command::Delete, plain(Key::Delete), "Delete the selected part of a script"),
    (Command::NewScript, with(Modifiers::COMMAND, Key::N), "Start a new script"),
    (Command::Save, with(Modifiers::COMMAND, Key::S), "Save the scenario, with the view and the playhead"),
    (Command::SaveAs, with(COMMAND_SHIFT, Key::S), "Save it under another name"),
    (Command::Open, with(Modifiers::COMMAND, Key::O), "Open a scenario, a trace or a figure"),
    (Command::Import, with(COMMAND_SHIFT, Key::O), "Import a trace from ROSS"),
    (Command::Export, with(Modifiers::COMMAND, Key::E), "Export a figure, or save the run as a trace"),
    (Command::Keys, plain(Key::Questionmark), "List the keys"),
];

pub fn key_name(shortcut: &KeyboardShortcut) -> String {
    shortcut
        .format(&egui::ModifierNames::NAMES, cfg!(target_os = "macos"))
        .replace("Questionmark", "?")
        .replace("Period", ".")
        .replace("OpenBracket", "[")
        .replace("CloseBracket", "]")
        .replace("Minus", "−")
        .replace("Plus", "+")
        .replace("Equals", "=")
}

/// The commands whose keys were pressed, in order.
pub fn pressed(context: &Context) -> Vec<Command> {
    if context.text_edit_focused() || egui::Popup::is_any_open(context) {
        return Vec::new();
    }
    // A widget that has been reached with Tab needs these itself.
    let has_focus = context.memory(|memory| memory.focused().is_some());
    let is_taken =
        |key| has_focus && matches!(key, Key::Space | Key::ArrowLeft | Key::ArrowRight | Key::ArrowUp | Key::ArrowDown);
    let command = |event: &egui::Event| {
        let &egui::Event::Key { key, pressed: true, modifiers, .. } = event else { return None };
        let fitting =
            KEYS.iter().filter(|(_, keys, _)| keys.logical_key == key && modifiers.matches_logically(keys.modifiers));
        fitting.max_by_key(|(_, keys, _)| keys.modifiers.shift).filter(|_| !is_taken(key)).map(|(command, ..)| *command)
    };
    context.input(|input| input.events.iter().filter_map(command).collect())
}

impl App {
    /// Makes a widget carry out `command`, and explain it on hover.
    pub(super) fn bind(&mut self, response: Response, command: Command) {
        let help = KEYS
            .iter()
            .find(|(known, ..)| *known == command)
            .map(|(_, keys, meaning)| format!("{meaning} ({})", key_name(keys)));
        if response.clicked() {
            self.execute(command, &response.ctx);
        }
        help.map(|help| response.on_hover_text(help));
    }

    pub(super) fn button(&mut self, ui: &mut Ui, name: &str, command: Command) {
        self.bind(ui.button(name), command);
    }

    pub(super) fn execute(&mut self, command: Command, context: &Context) {
        use Command::*;
        if matches!(command, Play | Step | Back | NextRollback | Restart | ScrubOn | ScrubBack) {
            self.start_watching();
        }
        let (playhead, is_wall_clock) = (self.playback.playhead, self.view == View::WallClock);
        let nudge = WallTime::new(self.viewports[0].width() / 50.0);
        let viewport = &mut self.viewports[usize::from(self.view == View::VirtualTime)];
        let (from, to) = viewport.range();
        let anchor = Some(playhead.get())
            .filter(|time| is_wall_clock && (from..=to).contains(time))
            .unwrap_or((from + to) / 2.0);
        match command {
            Play => self.playback.toggle_play(),
            Step => self.playback.step(),
            Back => self.playback.step_back(),
            NextRollback => self.playback.next_rollback(),
            Restart => {
                self.playback.seek(WallTime::ZERO);
                if self.playback.restarts_afresh() && !self.tasks.is_busy() {
                    self.rebuild(self.playback.scenario.clone(), |_| {});
                }
            }
            ToEnd => self.playback.seek(WallTime::NEVER),
            ScrubOn => self.playback.seek(playhead + nudge),
            ScrubBack => self.playback.seek(playhead - nudge),
            Faster => self.playback.set_speed(self.playback.speed() + 1),
            Slower => self.playback.set_speed(self.playback.speed().saturating_sub(1)),
            PreviousSlider => self.choose_slider(-1),
            NextSlider => self.choose_slider(1),
            Decrease => self.nudge_slider(-1.0),
            Increase => self.nudge_slider(1.0),
            ZoomIn => viewport.zoom(1.5, anchor),
            ZoomOut => viewport.zoom(1.0 / 1.5, anchor),
            PanLeft => viewport.pan(-0.15 * (to - from)),
            PanRight => viewport.pan(0.15 * (to - from)),
            Fit => viewport.chosen = None,
            Follow => self.preferences.follow ^= true,
            Hindsight => self.hindsight = Some(!self.shows_hindsight()),
            CriticalPath if self.playback.runs[0].is_imported() => {
                self.notice = Some(super::Notification::plain(crate::trace::ross::NO_TIMING.to_owned()));
            }
            CriticalPath => self.critical_path ^= true,
            Show(View::Script) if self.script().is_none() => {}
            Show(View::Theory | View::Compare)
                if self.report(self.playback.scenario.clone().with_model()).is_none() => {}
            Show(view) => self.view = view,
            SwitchExecutor => {
                let is_threads = self.playback.scenario.executor == Executor::Threads;
                self.edit(|scenario| scenario.executor = if is_threads { Executor::Exact } else { Executor::Threads });
            }
            Deselect if self.is_presenting => self.is_presenting = false,
            Deselect => (self.selected, self.editor.selected, self.notice) = (None, None, None),
            SidePanel => self.tab = self.tab.xor(Some(Tab::Plots)),
            Present => {
                self.is_presenting ^= true;
                self.tab = self.tab.filter(|tab| matches!(tab, Tab::Inspect | Tab::Network));
            }
            PageDown => self.page_down(context),
            PageUp => self.page_up(context),
            Course => gallery::BUILT_IN_SCENARIOS[0]
                .scenario()
                .into_iter()
                .for_each(|first| self.leave_for(Next::load(first), context)),
            Undo | Redo => self.undo(command == Redo),
            Delete => self.delete_selected(),
            NewScript => self.leave_for(Next::load(editor::new_script()), context),
            Save | SaveAs => self.save(command == SaveAs, None, context),
            SwitchTheme => self.preferences.dark ^= true,
            Open => self.dialog = Some(Dialog::open()),
            Import => self.dialog = Some(Dialog::import()),
            Export => self.dialog = Some(Dialog::Export(self.exporter().into())),
            Keys => self.dialog = Some(Dialog::Keys),
        }
        context.request_repaint();
    }
}
