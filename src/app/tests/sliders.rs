//! Moving sliders while workers run, with the pointer and with the keys.

use super::*;
use crate::executor::Executor;
use crate::model::builtin::two_processors::Q;

fn live(name: &str, settings: &str) -> Window {
    let mut window =
        Window::with(Scenario { executor: Executor::Threads, pace: Some(2.0), ..scenario(name, settings) });
    for _ in 0..6 {
        window.press(Key::ArrowRight);
    }
    window.until(|window| window.state().playback.is_under_way());
    window
}

fn changes(window: &Window) -> Vec<String> {
    let scenario = &window.state().playback.scenario;
    scenario.changes.iter().map(|change| change.set.in_words(&scenario.declared())).collect()
}

#[test]
fn q_lambda_f_and_k_carry_on_and_the_result_is_the_sequential_one() {
    let q = ("Chance of a message", 0.75, "q = 0.75");
    let lambda = ("Event rate", 2.0, "λ = 2");
    for (name, own) in [("message-work", ("Relative rate", 4.0, "f = 4")), ("lookahead", ("Steps of", 0.0, "K = 0"))] {
        let mut window = live(name, "end=60");
        for (label, value, words) in [own, q, lambda] {
            let records = window.state().playback.runs[0].trace.records;
            window.slide(label, value);
            window.until(|window| changes(window).concat().contains(words));
            assert!(window.state().playback.runs[0].trace.records >= records && window.state().playback.is_under_way());
        }
        window.press(Key::Space);
        window.until(|window| window.says("Same result as a sequential run"));
        let saved = Scenario::parse(&window.state().snapshot().to_text(), "", "").unwrap();
        assert_eq!(saved.changes, window.state().playback.scenario.changes);
        let is_marked = |shape: &_| matches!(shape, crate::figure::Shape::Text(text) if text.text.contains(" from "));
        assert!(window.picture().shapes.iter().any(is_marked));
    }
}

#[test]
fn a_slider_that_must_restart_the_run_says_so() {
    assert!(!Window::on("many-processors").says("restarts"));
    let mut window = live("many-processors", "");
    assert!(window.says("Processors  restarts") && !window.says("Messages per event  restarts"));
    window.slide("Processors", 4.0);
    assert!(!window.state().playback.is_under_way() && changes(&window).is_empty());
}

#[test]
fn a_change_that_comes_too_late_restarts_the_run_and_says_why() {
    let mut window = live("lookahead", "K=9 end=8");
    window.slide("Steps of", 1.0);
    window.until(|window| window.says("restarted with K = 1, since"));
}

#[test]
fn a_presenter_tweaks_an_endless_run_with_the_keys_and_the_prediction_follows() {
    let mut window = Window::with(Scenario { pace: Some(1.0), ..scenario("two-processors", "") });
    window.press(Key::P);
    window.click("No end");
    window.press(Key::Space);
    window.until(|window| {
        window.state().playback.runs[0].trace.gvt_at(crate::base::time::WallTime::NEVER).time.get() > 30.0
    });
    assert!(window.says("theory 1.60") && window.says("q = 0.25"));
    for _ in 0..15 {
        window.press(Key::Plus);
    }
    window.until(|window| window.says("theory 1.33") && window.says("q = 1"));
    assert_eq!(window.state().playback.scenario.values.get(&Q[0]), 0.25, "the run so far keeps its value");
    window.press(Key::CloseBracket);
    window.press(Key::Minus);
    window.until(|window| changes(window).concat().contains("λ = 0.79"));
}

#[test]
fn on_exact_a_slider_sets_the_value_in_force_at_the_playhead() {
    let text = "(model: TwoProcessors(q: 0.1), changes: [(from: 6, set: (q: 0.9))])";
    let mut window = Window::with(Scenario::parse(text, "", "").unwrap());
    window.slide("Chance of a message", 0.2);
    window.press(Key::End);
    window.slide("Chance of a message", 0.5);
    assert_eq!(window.state().playback.scenario.values.get(&Q[0]), 0.2);
    assert_eq!(changes(&window), ["q = 0.5"]);
}

#[test]
fn a_change_after_a_live_run_has_ended_says_so_and_keeps_the_other_sliders() {
    let mut window = live("many-processors", "end=30");
    window.slide("Messages per event", 3.0);
    window.until(|window| changes(window) == ["K = 3"]);
    window.press(Key::Space);
    window.until(|window| window.says("Same result") && !window.state().playback.is_live());
    window.press(Key::End);
    window.slide("Event rate", 2.0);
    assert!(window.says("restarted with λ = 2, since it had already ended"));
    assert_eq!(window.state().playback.in_force().values.get(&crate::model::builtin::many_processors::K), 3.0);
}

#[test]
fn a_presented_slider_without_a_symbol_is_named_in_words() {
    let mut window = Window::on("echo");
    window.press(Key::P);
    assert!(window.says("Cost of an antimessage") && !window.says("antimessage_cost"));
}

#[test]
fn a_long_number_stays_inside_the_sidebar() {
    let mut window = Window::on("echo");
    window.click("More settings");
    let right_edge = |window: &Window| window.0.get_by_label("Value of memory").rect().right();
    let usual = right_edge(&window);
    window.state_mut().edit(|scenario| scenario.assign("memory", "1000000").unwrap());
    window.settle();
    assert!(right_edge(&window) <= usual + 2.0, "{} and {usual}", right_edge(&window));
}
