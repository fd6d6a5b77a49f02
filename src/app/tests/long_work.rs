//! Long work leaves the window usable, can be cancelled, and ends in a message if it fails.

use super::*;
use crate::base::job;

fn lanes(window: &Window) -> usize {
    window.state().playback.runs[0].trace.lanes.len()
}

fn set(window: &mut Window, name: &str, value: &str) {
    window.state_mut().edit(|scenario| scenario.assign(name, value).unwrap());
    window.0.run_steps(3);
}

#[test]
fn a_slow_build_leaves_the_old_run_on_show_until_it_is_done_or_cancelled() {
    let mut window = Window::with(scenario("phold", "lps=3"));
    window.state_mut().tasks.same_frame_wait = Duration::ZERO;
    let work_lock = window.state().tasks.work_lock.clone();

    let blocked = work_lock.lock();
    set(&mut window, "lps", "5");
    window.press(Key::ArrowRight);
    assert!(window.says("Building the run") && window.playhead() > 0.0);
    window.click("Cancel");
    drop(blocked);
    window.settle();
    assert!(!window.says("Building the run") && window.state().document.undo.is_empty());
    assert_eq!(lanes(&window), 3);

    let blocked = work_lock.lock();
    set(&mut window, "lps", "6");
    set(&mut window, "end", "7");
    assert_eq!(lanes(&window), 3);
    drop(blocked);
    window.until(|window| !window.state().tasks.is_busy());
    assert_eq!((lanes(&window), window.state().playback.scenario.end), (6, Some(7.0)));
    assert_eq!(window.state().document.undo.len(), 1);
}

#[test]
fn a_long_run_can_be_stopped_and_restarted() {
    let mut window = Window::on("phold");
    set(&mut window, "end", "1000000000");
    window.until(|window| window.says("Stop") && window.state().playback.runs[0].trace.records > 0);
    window.click("Stop");
    let run = &window.state().playback.runs[0];
    assert!(!run.is_running() && run.outcome.is_none() && run.trace.records > 0);
    window.0.state_mut().execute(crate::app::command::Command::Restart, &egui::Context::default());
    assert!(window.state().playback.runs[0].is_running());
}

#[test]
fn a_task_that_panics_ends_in_a_message() {
    let mut window = Window::on("echo");
    window.state_mut().perform("Failing".to_owned(), None, async |_| panic!("no luck"), |_, ()| {});
    window.settle();
    assert!(window.says("no luck") && !window.state().tasks.is_busy());
}

#[test]
fn without_threads_a_run_is_built_and_checked_between_frames() {
    job::without_threads();
    let mut window = Window::with(scenario("phold", "lps=3"));
    set(&mut window, "lps", "5");
    window.settle();
    assert_eq!((lanes(&window), window.state().playback.runs[0].matches_sequential), (5, Some(true)));
}
