//! Questions that take answers, in lessons and in Practise.

use super::*;
use crate::app::practise::Worksheet;
use crate::app::state::progress::{LessonScore, StudentProgress};
use crate::explain::marking::Reply;

const LESSON: &str = r#"(
    model: Script(lps: ["A", "B"], events: [
        (id: "slow", lp: "A", time: 1, cost: 4, sends: ["late"]),
        (id: "early", lp: "B", time: 2),
        (id: "late", lp: "B", time: 3),
        (id: "ahead", lp: "B", time: 5),
    ]),
    lesson: [
        (caption: "B is ahead.", at: Event(lp: "B", time: 5)),
        (ask: "What is undone?", caption: "It undoes {undone}.", at: Rollback,
         answer: Click(right: Undone, mistakes: [(given: Event(lp: "B", time: 2), why: "That is before 3.")])),
        (ask: "When does it end if a rollback costs 2?", caption: "At {now}.", at: End, set: (rollback_cost: 2),
         answer: Number(right: "{wall_time}", mistakes: [(given: 6, why: "It pays {set rollback_cost}.")])),
        (ask: "Any antimessages?", caption: "There are none.", at: End,
         answer: Choice(options: [(text: "Some", right: "antimessages > 0"), (text: "Not one", right: "otherwise")],
                        hint: "B sent nothing.")),
    ],
)"#;

impl Window {
    fn type_answer(&mut self, text: &str) {
        self.0.get_by_label("Your answer").focus();
        self.settle();
        self.enter(text);
    }

    fn worksheet(&self) -> &Worksheet {
        self.0.state().practise.worksheet.as_ref().unwrap()
    }

    fn await_problem(&mut self, name: &str) {
        let is_up = |worksheet: &Worksheet| worksheet.exercise.scenario.name == name;
        self.until(|window| window.0.state().practise.worksheet.as_ref().is_some_and(is_up));
        self.settle();
    }

    fn give(&mut self, reply: &Reply) {
        match reply {
            Reply::Timestamps(times) => {
                (times ^ &self.worksheet().draft.chosen).iter().for_each(|time| self.click(&time.to_string()));
                self.click("Check");
            }
            other => {
                let words = self.worksheet().question().unwrap().in_words(other);
                if let Reply::Number(_) = other { self.type_answer(&words) } else { self.click(&words) }
            }
        }
    }
}

#[test]
fn a_lesson_marks_a_click_a_number_and_a_choice_against_the_run() {
    let scenario = Scenario::parse(LESSON, "own", "own").unwrap();
    let mut window = Window::with(scenario.clone());
    window.press(Key::PageDown);
    window.click_at(window.place_of(0, execution(1, 0)));
    assert!(window.says("That is before 3.") && !window.says("It undoes"));
    window.click_at(window.place_of(0, execution(1, 1)));
    assert!(window.says("✓ Right") && window.says("It undoes 5."));

    window.press(Key::PageDown);
    // The run on show ends at 6, but the step's own does not.
    window.type_answer("6");
    assert!(window.says("It pays 2."));
    window.type_answer("8");
    assert!(window.says("At 8."));

    window.press(Key::PageDown);
    window.click("Some");
    assert!(window.says("Not that one. B sent nothing."));
    assert_eq!(window.state().progress.lesson_score(&scenario), LessonScore { right: 2, total: 3 });
    window.click("Not one");
    assert!(window.says("There are none."));

    let saved = ron::to_string(&window.state().progress).unwrap();
    assert_eq!(ron::from_str::<StudentProgress>(&saved).unwrap().lesson_score(&scenario).right, 3);
}

#[test]
fn practise_explains_a_mistake_and_counts_only_unaided_problems() {
    let mut window = Window::on("straggler");
    window.press(Key::F2);
    window.await_problem("rollback-1-1");
    let mistake = window.worksheet().question().unwrap().key.mistakes[0].clone();
    window.give(&mistake.reply);
    assert!(window.says(&mistake.why) && window.worksheet().settled.is_empty());
    for question in window.worksheet().exercise.questions.clone() {
        window.give(question.answer());
        assert!(window.says(&question.solution));
    }
    assert!(window.says("1 solved"));

    window.click("Next problem");
    window.await_problem("rollback-1-2");
    (0..3).for_each(|_| window.click("Show the answer"));
    assert!(window.says("1 solved") && window.says("without help"));
    let at = window.worksheet().exercise.questions[0].at.get();
    window.click("Open the run");
    assert_eq!((window.state().playback.scenario.name.as_str(), window.playhead()), ("rollback-1-2", at));
    window.press(Key::F2);
    assert!(window.says("1 solved") && window.says("without help"));
}
