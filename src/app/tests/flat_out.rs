//! Workers that outrun the index: the window draws the overview, and reads events where the user looks.

use super::*;
use crate::base::time::WallTime;
use crate::recording::Recording;

fn run(window: &Window) -> &Recording {
    &window.state().playback.runs[0]
}

fn draws(window: &Window, words: &str) -> bool {
    window.picture().texts().any(|text| text.text.contains(words))
}

/// `flat-out`, playing, once it is drawn from its overview.
fn outrunning(mib: usize) -> Window {
    let mut window = Window::with(Scenario { workers: Some(2), ..scenario("flat-out", "lps=12 remote=1 lookahead=0") });
    // So small that the index gives way on any machine.
    window.state_mut().preferences.budget.mib = mib;
    window.press(Key::Space);
    window.until(|window| run(window).overview().is_some() && run(window).records() > 60_000);
    window
}

#[test]
fn a_long_run_is_stepped_through_and_zoomed_into_wherever_the_user_looks() {
    let mut window = outrunning(4);
    assert!(draws(&window, "events/s") && draws(&window, "shares of work") && window.says("events a second"));
    window.press(Key::Space);
    let middle = WallTime::new(window.state().playback.edge().get() / 2.0);
    window.state_mut().playback.seek(middle);
    window.state_mut().playback.next_rollback();
    window.until(|window| window.playhead() > middle.get() && window.says("roll"));
    window.settle();
    let at = window.state().playback.playhead;
    let lanes = &run(&window).trace.lanes;
    assert!(lanes.iter().any(|lane| lane.rollbacks.iter().any(|rollback| rollback.at == at)));
    window.press(Key::ArrowRight);
    assert_eq!(Some(window.state().playback.playhead), run(&window).trace.milestone_after(at));

    let early = run(&window).trace.until.get() / 8.0;
    window.state_mut().display.viewports.wall_clock.chosen = Some((early, early + 100.0));
    window.settle();
    assert!(!draws(&window, "shares of work") && run(&window).trace.since.get() <= early);
}

#[test]
fn flat_out_goes_on_past_its_budget_and_its_sliders_act_on_the_running_workers() {
    let mut window = outrunning(1);
    window.state_mut().preferences.budget.disk_mib = 0;
    window.until(|window| run(window).detail_since() > WallTime::ZERO);
    let records = run(&window).records();
    window.slide("Lookahead", 0.5);
    window.until(|window| draws(window, "0.5 from"));
    assert!(run(&window).records() > records && window.state().playback.is_playing());
}

#[test]
fn one_that_ends_is_checked_and_keeps_its_throughput_on_show() {
    let mut window = Window::with(Scenario { endless: false, ..scenario("flat-out", "end=40") });
    window.click("Play");
    window.until(|window| window.says("Same result"));
    assert!(draws(&window, "events/s") && draws(&window, "efficiency"));
}

#[test]
fn a_presentation_has_its_units_and_gives_the_side_panel_back() {
    let mut window = Window::on("flat-out");
    window.press(Key::C);
    assert!(window.says("no critical path") && !window.state().display.critical_path);
    let tab = window.state().display.tab;
    window.press(Key::F5);
    assert!(window.says("in µs") && window.state().display.tab.is_none());
    window.press(Key::F5);
    assert!(tab.is_some() && window.state().display.tab == tab);
}
