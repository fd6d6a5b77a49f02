//! Commands: everything that has a key, and the table of those keys. `apply.rs` carries them out.

use egui::{Context, Key, KeyboardShortcut, Modifiers};

use crate::scenario::View;

/// Something that a key or a button does. [`KEYS`] says what each means.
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
    EventAxis,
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
    BeTheProtocol,
    Practise,
    Undo,
    Redo,
    Type,
    Delete,
    NewScript,
    NewRules,
    Open,
    Save,
    SaveAs,
    SaveAsWebPage,
    CopyLink,
    Import,
    Export,
    Keys,
}

impl Command {
    /// What it does and its key, for a tooltip.
    pub fn help(self) -> Option<String> {
        let binding = KEYS.iter().find(|binding| binding.command == self)?;
        Some(format!("{} ({})", binding.meaning, key_name(&binding.shortcut)))
    }
}

/// A key, and what it does.
pub struct KeyBinding {
    pub command: Command,
    pub shortcut: KeyboardShortcut,
    pub meaning: &'static str,
}

const fn bind(command: Command, shortcut: KeyboardShortcut, meaning: &'static str) -> KeyBinding {
    KeyBinding { command, shortcut, meaning }
}

const fn plain(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const fn with(modifiers: Modifiers, key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(modifiers, key)
}

const COMMAND_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

/// In the order in which the list of keys shows them.
pub const KEYS: &[KeyBinding] = &[
    bind(Command::Play, plain(Key::Space), "Watch the run unfold, or hold it still"),
    bind(Command::Step, plain(Key::ArrowRight), "Step forward; on live threads, let one event through"),
    bind(Command::Back, plain(Key::ArrowLeft), "Step back to the last thing that happened"),
    bind(Command::NextRollback, plain(Key::N), "Go to the next rollback: where an LP undoes its work"),
    bind(Command::Restart, plain(Key::Home), "Go back to the start of the run"),
    bind(Command::ToEnd, plain(Key::End), "Go to the end"),
    bind(Command::ScrubOn, with(Modifiers::SHIFT, Key::ArrowRight), "Scrub forward"),
    bind(Command::ScrubBack, with(Modifiers::SHIFT, Key::ArrowLeft), "Scrub back"),
    bind(Command::Faster, plain(Key::ArrowUp), "Play faster"),
    bind(Command::Slower, plain(Key::ArrowDown), "Play slower"),
    bind(Command::PreviousSlider, plain(Key::OpenBracket), "Choose the slider before"),
    bind(Command::NextSlider, plain(Key::CloseBracket), "Choose the next slider"),
    bind(Command::Decrease, plain(Key::Minus), "Move the chosen slider down"),
    bind(Command::Increase, plain(Key::Plus), "Move the chosen slider up"),
    bind(Command::Increase, plain(Key::Equals), "The same, without Shift"),
    bind(Command::ZoomIn, plain(Key::W), "Zoom in, or turn the wheel"),
    bind(Command::ZoomOut, plain(Key::S), "Zoom out"),
    bind(Command::PanLeft, plain(Key::A), "Pan left, or drag"),
    bind(Command::PanRight, plain(Key::D), "Pan right"),
    bind(Command::Fit, plain(Key::F), "Zoom out until the whole run is in view"),
    bind(Command::EventAxis, plain(Key::E), "Stretch time so that every event has room"),
    bind(Command::Follow, plain(Key::L), "Follow the playhead when zoomed in"),
    bind(Command::Hindsight, plain(Key::H), "Hindsight: the whole run, not only its past"),
    bind(Command::CriticalPath, plain(Key::C), "Mark the longest chains of dependent events"),
    bind(Command::Show(View::WallClock), plain(Key::Num1), "Show LP timelines against wall-clock time"),
    bind(Command::Show(View::VirtualTime), plain(Key::Num2), "Show the events that stand, against virtual time"),
    bind(Command::Show(View::Theory), plain(Key::Num3), "Sweep a parameter and compare with theory"),
    bind(Command::Show(View::Compare), plain(Key::Num4), "Rank every protocol on this scenario"),
    bind(Command::Show(View::Script), plain(Key::Num5), "Change the model itself: its script or its rules"),
    bind(Command::Show(View::Topology), plain(Key::Num6), "Show the LPs, their channels and their queues"),
    bind(Command::Show(View::Chain), plain(Key::Num7), "Show the Markov chain of two processors"),
    bind(Command::SwitchExecutor, plain(Key::T), "Switch between simulated processors and real threads"),
    bind(Command::Deselect, plain(Key::Escape), "Clear the selection, or stop presenting"),
    bind(Command::SwitchTheme, plain(Key::K), "Switch the colours between light and dark"),
    bind(Command::SidePanel, plain(Key::I), "Show or hide the panel on the right"),
    bind(Command::Present, plain(Key::P), "Present: full screen, large type, high contrast"),
    bind(Command::Present, plain(Key::F5), "The same, from a remote"),
    bind(Command::PageDown, plain(Key::PageDown), "Go on one step of the lesson, or of the run"),
    bind(Command::PageUp, plain(Key::PageUp), "Go back one step of the lesson, or of the run"),
    bind(Command::Play, plain(Key::Period), "Play or pause, from a remote"),
    bind(Command::Course, plain(Key::F1), "Choose what to learn, and see how far you have come"),
    bind(Command::BeTheProtocol, plain(Key::B), "Be the protocol: make each move of this scenario yourself"),
    bind(Command::Practise, plain(Key::F2), "Practise on new problems, and be marked"),
    bind(Command::Undo, with(Modifiers::COMMAND, Key::Z), "Take back your last change to the scenario"),
    bind(Command::Redo, with(COMMAND_SHIFT, Key::Z), "Make the change that you took back again"),
    bind(Command::Type, plain(Key::Enter), "Write a callout on what is selected, or rename it"),
    bind(Command::Delete, plain(Key::Delete), "Delete the selected callout, or part of a script"),
    bind(Command::NewScript, with(Modifiers::COMMAND, Key::N), "Draw a model of your own, event by event"),
    bind(Command::Save, with(Modifiers::COMMAND, Key::S), "Save the scenario, with the view and the playhead"),
    bind(Command::SaveAs, with(COMMAND_SHIFT, Key::S), "Save it under another name, or in another folder"),
    bind(Command::Open, with(Modifiers::COMMAND, Key::O), "Open a scenario, a trace or a figure"),
    bind(Command::Import, with(COMMAND_SHIFT, Key::O), "Draw a run that the ROSS simulator recorded"),
    bind(Command::Export, with(Modifiers::COMMAND, Key::E), "Export a figure, or save the run as a trace"),
    bind(Command::Keys, plain(Key::Questionmark), "List every key and what it does"),
];

/// The key as it is printed on a keyboard.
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
    // A presenter's remote has no other way to close a definition or a menu.
    let is_turning_page = context.input(|input| input.key_pressed(Key::PageDown) || input.key_pressed(Key::PageUp));
    let is_typing = context.text_edit_focused();
    if is_turning_page && !is_typing {
        egui::Popup::close_all(context);
    } else if egui::Popup::is_any_open(context) {
        return Vec::new();
    }
    // A widget that has been reached with Tab needs these itself.
    let has_focus = context.memory(|memory| memory.focused().is_some());
    let is_taken = |key| {
        has_focus
            && matches!(key, Key::Enter | Key::Space | Key::ArrowLeft | Key::ArrowRight | Key::ArrowUp | Key::ArrowDown)
    };
    let command = |event: &egui::Event| {
        let &egui::Event::Key { key, pressed: true, modifiers, .. } = event else { return None };
        // On a Mac, the key that says Delete is Backspace.
        let key = if key == Key::Backspace { Key::Delete } else { key };
        let fits = |binding: &&KeyBinding| {
            binding.shortcut.logical_key == key && modifiers.matches_logically(binding.shortcut.modifiers)
        };
        let binding = KEYS.iter().filter(fits).max_by_key(|binding| binding.shortcut.modifiers.shift)?;
        let is_saving = matches!(binding.command, Command::Save | Command::SaveAs);
        (is_saving || !(is_typing || is_taken(key))).then_some(binding.command)
    };
    context.input(|input| input.events.iter().filter_map(command).collect())
}

#[test]
fn either_delete_key_deletes() {
    for key in [Key::Delete, Key::Backspace] {
        let context = Context::default();
        let press =
            egui::Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers: Modifiers::NONE };
        context.input_mut(|input| input.events.push(press));
        assert!(matches!(pressed(&context)[..], [Command::Delete]), "{key:?}");
    }
}
