//! Playing, stepping, zooming and changing a run.

use super::*;
use crate::executor::Executor;

#[test]
fn it_opens_paused_on_the_whole_echo_and_then_rests() {
    let mut window = Window::on("echo");
    assert!(window.says("Press Play") && window.says("Same result as a sequential run"));
    assert_eq!([window.playhead(), window.finish(0), window.finish(1)], [0.0, 15.0, 9.0]);
    window.until(|window| window.0.state().panels.plots.study.as_ref().is_some_and(|study| study.points.len() == 24));
    window.until(|window| !window.0.ctx.has_requested_repaint());
}

#[test]
fn buttons_and_keys_move_the_playhead() {
    let mut window = Window::on("echo");
    let mut visited = Vec::new();
    for label in ["Step", "Next rollback", "Back", "Restart"] {
        window.click(label);
        visited.push(window.playhead());
    }
    for key in [Key::ArrowRight, Key::N, Key::ArrowLeft, Key::Home, Key::End] {
        window.press(key);
        visited.push(window.playhead());
    }
    assert_eq!(visited, [1.0, 3.0, 2.0, 0.0, 1.0, 3.0, 2.0, 0.0, 15.0]);
    window.slide("Playhead", 6.0);
    assert!(window.says("B is at 8 when a straggler stamped 3 arrives from A. B rolls back: it undoes 4, 6 and 8 and owes 3 antimessages."));
    window.press_with(Modifiers::SHIFT, Key::ArrowRight);
    assert!((6.1..6.9).contains(&window.playhead()));
}

#[test]
fn play_hides_the_future_and_hindsight_shows_it() {
    let mut window = Window::on("echo");
    let shows_the_end = |window: &Window| window.picture().locate(0, execution(0, 8)).is_some();
    assert!(shows_the_end(&window));
    window.click("Play");
    window.click("Pause");
    let paused_at = window.playhead();
    window.0.run_steps(5);
    assert!(paused_at > 0.0 && window.playhead() == paused_at && !shows_the_end(&window));
    window.click("Hindsight");
    assert!(shows_the_end(&window));
    window.press(Key::ArrowUp);
    assert!(window.says("Speed 2×"));
    window.press(Key::Space);
    window.until(|window| window.says("GVT has reached 5, so the run ends at 15"));
}

#[test]
fn zoom_keeps_the_pointer_on_its_event_and_a_slider_keeps_the_view() {
    let mut window = Window::on("echo");
    let before = window.place_of(0, execution(0, 3));
    window.0.hover_at(before);
    window.0.event(Event::Zoom(3.0));
    window.0.run_steps(20);
    let zoomed = window.state().display.viewports.wall_clock;
    assert!(zoomed.width() < 6.0 && window.place_of(0, execution(0, 3)).distance(before) < 1.0);
    assert!(window.says("Committed: GVT has passed it"));
    window.slide("Virtual time to reach", 10.0);
    assert_eq!((window.finish(0), window.state().display.viewports.wall_clock.range()), (55.0, zoomed.range()));
    window.drag(before + vec2(0.0, 40.0), before + vec2(-100.0, 40.0));
    assert!(window.state().display.viewports.wall_clock.range().0 > zoomed.range().0);
    window.press(Key::End);
    assert!(window.state().display.viewports.wall_clock.range().1 > 55.0, "it follows the playhead");
    window.click("Fit");
    assert_eq!(window.state().display.viewports.wall_clock.range().0, 0.0);
}

#[test]
fn live_threads_step_play_and_take_new_timing() {
    let mut window = Window::with(Scenario { pace: Some(20.0), ..scenario("echo", "") });
    window.click("Live threads");
    assert!(window.state().playback.scenario.executor == Executor::Threads && window.says("The workers are paused"));
    let finished = |window: &Window| {
        let executions = window.state().playback.runs[0].trace.lanes.iter().flat_map(|lane| &lane.executions);
        executions.filter(|execution| execution.finish <= window.state().playback.playhead).count()
    };
    window.click("Step");
    window.until(|window| finished(window) > 0);
    window.0.run_steps(10);
    window.slide("Cost of an antimessage", 0.5);
    assert_eq!(finished(&window), 1, "the same workers carry on");
    window.click("Next rollback");
    window.until(|window| !window.state().playback.is_playing());
    assert!(window.says("rolls back"));
    window.click("Play");
    window.until(|window| window.says("Same result as a sequential run"));
}

#[test]
fn a_protocol_can_be_chosen_compared_or_refused() {
    let mut window = Window::with(scenario("phold", "lookahead=0"));
    window.click("Time Warp ▼");
    window.click("Compare with another");
    assert_eq!(window.state().playback.runs[1].title, "Elastic Time");
    window.press(Key::Escape);
    window.click("Elastic Time ▼");
    window.click("Null messages");
    assert!(window.says("form a cycle") && window.state().playback.runs[1].title == "Elastic Time");
    window.click("Elastic Time ▼");
    window.click("Show only this one");
    assert_eq!(window.state().playback.runs.len(), 1);
}

#[test]
fn a_bad_file_is_explained_and_the_run_stays() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("echo");
    let path = folder.path().join("mine.ron");
    std::fs::write(&path, "(model: Phold(lpz: 2))").unwrap();
    window.press_with(Modifiers::COMMAND, Key::O);
    window.enter(path.to_str().unwrap());
    assert!(window.says("did you mean `lps`") && window.finish(0) == 15.0);
    std::fs::write(&path, "(model: Phold(lps: 2))").unwrap();
    window.click("Open");
    assert_eq!(window.state().playback.runs[0].trace.lanes.len(), 2);
}

#[test]
fn export_writes_what_is_on_screen() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("echo");
    window.slide("Playhead", 6.0);
    for file in ["now.svg", "now.png"] {
        window.click("Export…");
        window.enter(folder.path().join(file).to_str().unwrap());
        window.until(|window| window.says("Saved"));
        window.click("Dismiss");
    }
    let svg = std::fs::read_to_string(folder.path().join("now.svg")).unwrap();
    assert!(svg.contains(">Elastic Time<") && svg.contains(">GVT 3<") && !svg.contains("finished"));
    assert!(std::fs::read(folder.path().join("now.png")).unwrap().starts_with(b"\x89PNG"));
}
