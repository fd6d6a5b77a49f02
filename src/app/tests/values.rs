//! The model's values in the window.

use super::*;
use crate::base::time::WallTime;
use crate::executor::Executor;

impl Window {
    /// The bank of a lesson, without the lesson.
    fn on_bank(name: &str, settings: &str) -> Self {
        Self::with(Scenario { lesson: Vec::new(), variable: None, ..scenario(name, settings) })
    }

    fn inspect(&mut self, lp: &str) {
        self.click("Inspect");
        self.click(&format!("Queues of {lp}"));
    }

    pub(super) fn draws(&self, words: &str) -> bool {
        self.picture().texts().any(|text| text.text == words)
    }
}

#[test]
fn inspect_the_sentence_and_the_lane_show_the_balance_that_comes_back() {
    for (restore, entry, cost) in [
        ("copy", "before 4, restored: the rollback used it\nbalance = 100", "Keeps 2 values, in whole copies"),
        (
            "incremental",
            "before 6, written back: the rollback used it\nnothing changed",
            "Keeps 1 value, where whole copies would keep 2",
        ),
        (
            "reverse",
            "for 6, reversed: the rollback used it\npaid = false",
            "Keeps 2 values, where whole copies would keep 2",
        ),
    ] {
        let mut window = Window::on_bank("lesson-straggler", &format!("restore={restore}"));
        window.inspect("Bank");
        assert!(!window.draws("balance"));
        window.click("Write balance along the lanes");
        window.state_mut().display.start_watching();
        window.state_mut().playback.seek(WallTime::new(3.0));
        window.settle();
        assert!(window.says(cost), "{restore}");
        window.state_mut().playback.seek(WallTime::new(3.25));
        window.settle();
        assert!(window.says("40 → 100") && window.says("balance goes back from 40 to 100"), "{restore}");
        assert!(window.says(entry) && window.says("deposit\namount = 100"), "{restore}");
        assert!(window.draws("balance") && window.draws("40"));
        let saved = Scenario::parse(&window.state().snapshot().to_text(), "saved", "saved").unwrap();
        assert_eq!(Window::with(saved).state().display.variable.as_deref(), Some("balance"));
    }
}

#[test]
fn a_run_without_synchronisation_is_shown_as_a_wrong_result_and_not_as_a_failed_check() {
    let mut window = Window::on_bank("lesson-straggler", "");
    window.click("Time Warp ▼");
    window.click("Demonstrations");
    window.click("No synchronisation");
    window.press(Key::Escape);
    window.press(Key::End);
    assert!(window.says("Bank's balance is 140, where a sequential run has 70") && !window.says("Differs from"));
    assert!(["140 ✗", "70", "causality error"].iter().all(|words| window.draws(words)) && !window.draws("GVT"));
}

#[test]
fn inspect_says_why_a_run_has_no_values() {
    let mut window = Window::with(scenario("phold", "lps=65 end=1"));
    window.inspect("LP1");
    assert!(window.says("only for runs of up to 64 lanes"));
    let mut window = Window::with(Scenario {
        executor: Executor::Sequential,
        lesson: Vec::new(),
        ..scenario("lesson-straggler", "")
    });
    window.inspect("Bank");
    assert!(window.says("STATE") && !window.says("SAVED STATES"));
}
