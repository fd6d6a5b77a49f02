//! Exporting, and opening what was exported.

use std::path::Path;

use super::*;
use crate::app::dialogs::Dialog;

impl Window {
    fn export_to(&mut self, path: &Path) {
        self.0.get_by(|node| node.role() == Role::TextInput).focus();
        self.enter(path.to_str().unwrap());
        self.until(|window| window.says("Saved"));
        self.click("Dismiss");
    }

    pub(super) fn open(&mut self, path: &Path) {
        self.press_with(Modifiers::COMMAND, Key::O);
        self.enter(path.to_str().unwrap());
    }
}

#[test]
fn a_figure_opens_again_on_its_scenario_and_view() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("echo");
    window.slide("Virtual time to reach", 7.0);
    window.slide("Playhead", 6.0);
    window.press(Key::W);
    for file in ["view.svg", "view.png"].map(|file| folder.path().join(file)) {
        window.click("Export…");
        window.export_to(&file);
        let mut other = Window::on("cascade");
        other.open(&file);
        assert!(other.picture().shapes == window.picture().shapes && other.state().document.path.is_none());
    }
}

#[test]
fn a_ranking_is_exported_and_opens_again_as_it_was_ranked() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("cascade");
    let file = folder.path().join("ranking.svg");
    window.click("Compare");
    window.until(|window| window.0.state().views.tournament.tournament.as_ref().is_some_and(|held| held.is_over()));
    window.click("Antimessages");
    window.click("Export…");
    window.export_to(&file);
    let svg = std::fs::read_to_string(&file).unwrap();
    assert!(crate::protocol::all().all(|protocol| svg.contains(&format!(">{}<", protocol.title))));
    let mut other = Window::on("echo");
    other.open(&file);
    assert_eq!((other.state().display.view, other.state().display.criterion), (crate::scenario::View::Compare, 2));
}

#[test]
fn a_figure_that_is_opened_again_keeps_the_authors_choices() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["first.svg", "second.svg"].map(|name| folder.path().join(name));
    let mut window = Window::on("cascade");
    let choices = ["Export…", "One column", "The whole run", "Title, legend and type"];
    choices.into_iter().for_each(|choice| window.click(choice));
    window.0.run_steps(8);
    ["Legend", "Serif", "Title, legend and type"].into_iter().for_each(|choice| window.click(choice));
    window.0.run_steps(8);
    window.export_to(&first);
    let mut other = Window::on("echo");
    other.open(&first);
    ["Export…", "The whole run"].into_iter().for_each(|choice| other.click(choice));
    other.export_to(&second);
    for svg in [first, second].map(|file| std::fs::read_to_string(file).unwrap()) {
        assert!(svg.contains("width=\"243pt\"") && svg.contains("Warpscope Serif") && !svg.contains(">rollback<"));
    }
}

#[test]
fn the_dialog_previews_its_choices_and_copies() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("cascade");
    let preview = |window: &Window| match &window.0.state().dialog {
        Some(Dialog::Export(dialog)) => dialog.preview.texture.as_ref().map(egui::TextureHandle::id),
        _ => None,
    };
    window.click("Export…");
    window.until(|window| preview(window).is_some());
    let first = preview(&window);
    ["One column", "Black and white", "The whole run", "D"].into_iter().for_each(|choice| window.click(choice));
    window.until(|window| preview(window) != first);
    window.export_to(&folder.path().join("paper.svg"));
    let svg = std::fs::read_to_string(folder.path().join("paper.svg")).unwrap();
    assert!(svg.contains("width=\"243pt\"") && svg.contains(">C<") && !svg.contains(">D<") && !svg.contains("#0072b2"));

    window.click("Export…");
    window.0.get_by_label("Copy to the clipboard").click_accesskit();
    window.until(|window| {
        window
            .0
            .output()
            .platform_output
            .commands
            .iter()
            .any(|command| matches!(command, egui::OutputCommand::CopyImage(_)))
    });
}

#[test]
fn a_live_run_is_saved_and_opened_with_every_view() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::with(Scenario { pace: Some(2.0), ..scenario("cascade", "") });
    ["Live threads", "Play"].into_iter().for_each(|label| window.click(label));
    window.until(|window| window.says("Same result") && !window.state().playback.is_playing());
    let path = folder.path().join("live.wstrace");
    let finish = window.finish(0);
    window.click("Export…");
    window.export_to(&path);

    let mut window = Window::on("echo");
    window.open(&path);
    for label in ["Restart", "Virtual time", "Numbers", "GVT", "Records", "Plots", "Wall clock", "Step"] {
        window.click(label);
        assert!(window.finish(0) == finish && window.says("Same result"), "{label}");
    }
    window.click("Exact");
    assert!(window.state().playback.runs[0].workers.is_none(), "a change runs it afresh");
    window.press_with(Modifiers::COMMAND, Key::Z);
    assert!(window.finish(0) == finish && window.state().playback.runs[0].workers.is_some());
}

#[test]
fn ross_samples_are_shown_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("echo");
    std::fs::write(folder.path().join("gvt.bin"), crate::trace::ross::tests::two_ranks(false)).unwrap();
    window.press_with(Modifiers::COMMAND | Modifiers::SHIFT, Key::O);
    window.enter(folder.path().join("gvt.bin").to_str().unwrap());
    window.until(|window| window.0.query_by_label_contains("60 executed, 18 undone").is_some());
    window.0.run_steps(2);
    window.press(Key::Enter);
    window.until(|window| window.says("Saved"));
    assert!(std::fs::read_to_string(folder.path().join("gvt.svg")).unwrap().contains("rank 1: 40% undone"));
}

#[test]
fn a_ross_trace_is_imported_and_says_what_it_lacks() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("echo");
    let records = [(0, 0, 0f32, 1f32), (1, 1, 0.0, 5.0), (0, 1, 1.0, 2.0), (1, 1, 0.0, 5.0)];
    let words =
        records.iter().flat_map(|&(from, to, sent, received)| [from, to, sent.to_bits(), received.to_bits(), 0, 0]);
    std::fs::write(folder.path().join("full.bin"), words.flat_map(u32::to_le_bytes).collect::<Vec<u8>>()).unwrap();
    window.press_with(Modifiers::COMMAND | Modifiers::SHIFT, Key::O);
    window.click("Import");
    assert!(window.says("name the full trace first"));
    window.press(Key::Escape);
    window.press_with(Modifiers::COMMAND | Modifiers::SHIFT, Key::O);
    window.enter(folder.path().join("full.bin").to_str().unwrap());
    window.until(|window| window.says("ROSS records no durations"));
    window.settle();
    window.press(Key::N);
    assert!(window.says("a rollback is inferred. LP1 rolls back: it undoes 5."));
    window.press(Key::C);
    assert!(window.says("gives no critical path") && !window.state().display.critical_path);
    window.click("Live threads");
    assert!(window.says("not run again") && window.state().playback.runs[0].is_imported());
}

#[test]
fn a_run_that_fills_its_budget_says_so_and_does_as_the_user_chooses() {
    let mut window = Window::on("phold");
    window.state_mut().preferences.budget.mib = 16;
    window.slide("Virtual time to reach", 60_000.0);
    assert!(window.says("Paused: the history fills its 16 MiB."));
    window.click("Let the oldest history go");
    assert!(window.says("has been let go") && window.says("Same result as a sequential run"));
}

#[test]
fn the_hint_about_many_lanes_is_clear_of_the_next_row() {
    let mut window = Window::with(scenario("phold", "lps=16"));
    window.click("Export…");
    let hint = window.0.get_by_label_contains("To choose among the rest").rect();
    assert!(hint.bottom() <= window.0.get_by_label("As on screen").rect().top());
}

#[test]
fn a_chain_and_a_topology_play_are_exported_and_open_again() {
    use crate::scenario::View;
    let folder = tempfile::tempdir().unwrap();
    assert!(!Window::on("echo").says("Chain"));
    for (tab, view, words) in [("Chain", View::Chain, "The leader waits at 1."), ("Topology", View::Topology, "at 3 ·")]
    {
        let mut window = Window::on("rollback-cost");
        window.click(tab);
        if view == View::Chain {
            window.click("Stop one step ahead");
        }
        window.slide("Playhead", 3.0);
        assert_eq!(window.state().display.view, view);
        let file = folder.path().join(format!("{tab}.svg"));
        window.click("Export…");
        window.export_to(&file);
        assert!(std::fs::read_to_string(&file).unwrap().contains(words), "{tab}");
        let mut other = Window::on("echo");
        other.open(&file);
        let place =
            |window: &Window| (window.state().display.view, window.state().display.plot.side, window.playhead());
        assert_eq!(place(&other), place(&window));
    }
}

impl Window {
    fn choose_figure(&mut self, name: &str) {
        ["Export…", "Figure to export", name].into_iter().for_each(|label| self.click(label));
    }
}

#[test]
fn the_exported_steps_are_those_of_the_step_button_and_the_preview_pages_through_them() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("straggler");
    window.choose_figure("The run, step by step");
    window.until(|window| window.says("Step 1 of"));
    window.click("Next step");
    assert!(window.says("Step 2 of"));
    window.export_to(&folder.path().join("s.svg"));
    let mut files: Vec<_> = folder.path().read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let mut other = Window::on("echo");
    for file in &files {
        window.click("Step");
        other.open(file);
        assert_eq!(other.playhead(), window.playhead());
    }
    assert!(files.len() > 3 && window.playhead() == window.finish(0));
}

#[test]
fn the_queues_are_exported_around_a_rollback_or_at_the_playhead() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("bank");
    let [around, at] = ["around.svg", "at.svg"].map(|name| folder.path().join(name));
    window.choose_figure("An LP's queues");
    window.export_to(&around);
    window.slide("Playhead", 2.0);
    window.choose_figure("An LP's queues");
    window.export_to(&at);
    let [around, at] = [around, at].map(|file| std::fs::read_to_string(file).unwrap());
    assert!(around.contains("Bank after the rollback") && at.contains("Bank at wall-clock time 2"));
}
