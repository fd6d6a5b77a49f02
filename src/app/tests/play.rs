//! "Be the protocol", played by its buttons and keys.

use egui::Key;

use super::Window;
use crate::app::action::{Actions, UiAction};
use crate::executor::tests::scenario;
use crate::explain::play::CHALLENGES;

#[test]
fn a_challenge_is_solved_by_clicking_and_is_remembered() {
    let mut window = Window::on("straggler");
    let mut actions = Actions::default();
    actions.push(UiAction::StartChallenge(&CHALLENGES[1]));
    let context = window.0.ctx.clone();
    window.0.state_mut().apply_all(&mut actions, &context);
    window.settle();
    window.click("Hint");
    assert!(window.says(CHALLENGES[1].hint));
    for label in ["Bank: Execute 3", "Bank: Execute 7", "Payroll: Execute 2", "5 deposit", "Before 3"] {
        window.click(label);
    }
    assert!(window.says("too far back"));
    window.click("Before 7");
    window.click("Send none");
    assert!(window.says("Shop would act on something that never happened"));
    window.click("from the event at 7");
    assert!(!window.state().progress.is_finished("challenge/rollback"));
    window.click("Send 1");
    assert!(window.says("Solved in 6 moves, after 2 wrong answers"));
    window.click("Next challenge");
    assert!(window.says("Landlord: Execute 1") && window.says("Challenge 2: Cause a rollback (solved)"));
    assert!(window.state().progress.is_finished("challenge/rollback"));
}

#[test]
fn the_scenario_on_show_is_played_and_left_as_it_was() {
    let mut window = Window::on("straggler");
    window.press(Key::B);
    window.click("B: Execute 5");
    window.press(Key::ArrowLeft);
    assert!(window.says("B: Execute 5"));
    (0..4).for_each(|_| window.press(Key::ArrowRight));
    assert!(window.says("The result is that of a sequential run"));
    window.click("Start again");
    assert!(window.says("A: Execute 1"));
    window.click("Leave");
    assert!(window.says("Wall clock") && window.playhead() == 0.0);

    let mut window = Window::with(scenario("phold", "lps=9 end=2"));
    window.press(Key::B);
    assert!(window.says("9 LPs are too many") && window.says("Wall clock"));
}

#[test]
fn a_look_at_the_course_loses_no_move() {
    let moves = |window: &Window| window.0.state().play.as_ref().map(|play| play.game.moves.len());
    let mut window = Window::on("straggler");
    window.press(Key::F1);
    window.click("Cause a rollback");
    window.click("Bank: Execute 3");
    window.press(Key::F1);
    assert!(window.says("lessons finished"));
    window.press(Key::Escape);
    assert_eq!(moves(&window), Some(1));
    window.press(Key::F1);
    window.click("A straggler");
    window.press(Key::F1);
    window.click("Cause a rollback");
    assert_eq!(moves(&window), Some(1));
}
