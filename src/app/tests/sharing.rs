//! Links and web pages, and the window as a browser has it: without threads.

use std::path::Path;

use super::*;
use crate::app::command::Command;
use crate::base::job;
use crate::executor::Executor;

/// The echo with a slider moved, zoomed in, and part way through.
fn arranged_echo() -> Window {
    let mut window = Window::on("echo");
    window.slide("Virtual time to reach", 7.0);
    window.slide("Playhead", 6.0);
    window.press(Key::W);
    window
}

#[test]
fn a_copied_link_opens_on_the_same_picture() {
    let mut window = arranged_echo();
    let context = egui::Context::default();
    window.0.state_mut().execute(Command::CopyLink, &context);
    let copied = context.output(|output| output.commands.clone());
    let [egui::OutputCommand::CopyText(link)] = &copied[..] else { panic!("{copied:?}") };
    let mut other = Window::on("cascade");
    other.open(Path::new(link));
    assert!(other.picture().shapes == window.picture().shapes && other.playhead() == 6.0);
    other.open(Path::new(&link[..link.len() / 2]));
    assert!(other.says("damaged or cut short") && other.state().playback.scenario.name == "echo");
}

#[test]
fn a_saved_web_page_opens_on_the_same_picture() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("echo.html");
    let mut window = arranged_echo();
    window.click("Menu");
    window.click("Save as web page…");
    window.0.get_by(|node| node.role() == Role::TextInput && node.label().as_deref() == Some("File")).focus();
    window.enter(page.to_str().unwrap());
    window.until(|window| window.says("say where warpscope.html is"));
    window.0.get_by(|node| node.role() == Role::TextInput && node.label().as_deref() == Some("warpscope.html")).focus();
    window.enter(concat!(env!("CARGO_MANIFEST_DIR"), "/web/page.html"));
    window.until(|window| window.says("Saved"));
    window.click("Dismiss");
    let mut other = Window::on("cascade");
    other.open(&page);
    assert!(other.picture().shapes == window.picture().shapes && other.state().document.path.is_none());
}

#[test]
fn without_threads_a_live_scenario_runs_on_exact_and_the_window_says_so() {
    job::without_threads();
    let mut window = Window::with(Scenario { executor: Executor::Threads, ..scenario("echo", "") });
    assert!(window.says("Live threads are for the desktop") && window.finish(0) == 15.0);
    window.click("Dismiss");
    window.press(Key::T);
    assert!(window.says("Live threads are for the desktop") && window.state().document.undo.is_empty());
    assert_eq!(window.state().playback.scenario.executor, Executor::Exact);
}
