//! The answers that lessons take: in the file, in the course's own runs, and on paper.

use crate::base::job::{self, Progress};
use crate::experiment::step_runs::StepRuns;
use crate::explain::marking::Feedback;
use crate::figure::Style;
use crate::figure::export::handout;
use crate::scenario::Scenario;
use crate::scenario::answer::LessonAnswerForm;
use crate::scenario::gallery::BUILT_IN_SCENARIOS;

fn lesson(step: &str) -> crate::base::error::Result<Scenario> {
    Scenario::parse(&format!(r#"(model: Echo(n: 3), lesson: [(caption: "So.", {step})])"#), "own", "own")
}

#[test]
fn every_form_of_answer_is_saved_as_it_was_read() {
    for answer in [
        r#"Number(right: "{gvt}", within: 0.5, mistakes: [(given: 7, why: "No \"{now}\"")], hint: "Look")"#,
        r#"Choice(options: [(text: "a", right: "gvt > 1 and now < 9"), (text: "b", right: "otherwise", why: "w"),
            (text: "c", right: true), (text: "d")])"#,
        r#"Click(right: [Undone, Lp], mistakes: [(given: [FirstUndone, Lp(lp: "A"), Message(nth: 2)], why: "w")])"#,
    ] {
        let read = lesson(&format!(r#"ask: "?", at: Rollback, answer: {answer}"#)).unwrap();
        assert!(read.lesson[0].answer.is_some());
        assert_eq!(Scenario::parse(&read.to_text(), "own", "own").unwrap().lesson, read.lesson);
    }
}

#[test]
fn an_answer_that_could_not_be_marked_is_refused() {
    for (step, cause) in [
        ("answer: Number(right: 1)", "needs a question"),
        (r#"ask: "?", answer: Number(right: "gvt")"#, "such as \"{gvt}\""),
        (r#"ask: "?", answer: Number(right: "{clock Z}")"#, "Z"),
        (r#"ask: "?", answer: Choice(options: [(text: "a"), (text: "b")])"#, "no option has `right`"),
        (r#"ask: "?", answer: Choice(options: [(text: "a", right: "yes"), (text: "b")])"#, "expected true"),
        (r#"ask: "?", answer: Click(right: Undone)"#, "`at` a Rollback"),
        (r#"ask: "?", answer: Click(right: Event), set: (n: 2)"#, "cannot take a click"),
    ] {
        let error = lesson(step).unwrap_err().to_string();
        assert!(error.lines().next().unwrap().contains(cause), "{error}");
    }
}

#[test]
fn the_run_settles_every_question_of_the_course() {
    for built_in in BUILT_IN_SCENARIOS {
        let scenario = built_in.scenario().unwrap();
        for (index, step) in scenario.lesson.iter().enumerate() {
            let Some(answer) = &step.answer else { continue };
            let place = format!("{}, step {}", built_in.name, index + 1);
            let values = scenario.values_at(&scenario.values, Some(index));
            let runs = job::wait(StepRuns::new(Scenario { values, ..scenario.clone() }, &Progress::default())).unwrap();
            let key = runs.values().answer_key(answer, &step.at);
            println!("{place}: {:?}", key.right);
            assert!(!key.right.is_empty(), "{place}");
            assert!(key.mistakes.iter().all(|mistake| !mistake.why.contains('…')), "{place}");
            if let LessonAnswerForm::Choice(options) = &answer.form {
                assert!(key.right.len() < options.len(), "{place}");
            } else {
                let is_wrong = |reply| key.mark(reply) != Some(Feedback::Right);
                assert!(key.mistakes.iter().all(|mistake| is_wrong(&mistake.reply)), "{place}: {key:?}");
            }
        }
    }
}

#[test]
fn a_handout_prints_the_options_and_then_the_answer() {
    let text = r#"(model: Echo(n: 3), lesson: [(caption: "First."), (ask: "Any?", caption: "So.", at: End,
        answer: Choice(options: [(text: "None", right: "otherwise"), (text: "Some", right: "rollbacks > 0")]))])"#;
    let scenario = Scenario::parse(text, "own", "own").unwrap();
    let pages = job::wait(handout::pages(&scenario, &Style::default(), 2, &Progress::default())).unwrap();
    let says = |page: usize, words: &str| pages[page].texts().any(|text| text.text.contains(words));
    assert!(says(0, "(a) None") && says(0, "(b) Some") && !says(0, "Answer"));
    assert!(says(1, "Answer: (b) Some"));
}
