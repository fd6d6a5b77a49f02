//! The first screen, the order in which terms are taught, and controls that stay put and explain themselves.

use egui_kittest::kittest::NodeT;

use super::*;
use crate::app::home::{Home, LESSONS, welcome};
use crate::scenario::caption::without_quantities;
use crate::scenario::course;
use crate::scenario::terms::{self, TERMS};

fn at_the_first_screen() -> Window {
    let mut window = Window::on("echo");
    window.0.state_mut().home = Some(Home::welcome());
    window.settle();
    window
}

/// What a screen reader would say of each thing with this `role`.
fn labels(window: &Window, role: Role) -> Vec<String> {
    let nodes = window.0.query_all_by_role(role);
    nodes.filter_map(|node| node.accesskit_node().label().or_else(|| node.accesskit_node().value())).collect()
}

#[test]
fn the_first_screen_has_one_idea_no_terms_and_a_way_in() {
    let mut window = at_the_first_screen();
    assert!(window.says(welcome::HEADLINE) && window.says(welcome::IDEA));
    let buttons = labels(&window, Role::Button);
    assert_eq!(buttons.len(), 3, "{buttons:?}");
    for words in &window.painted_texts() {
        assert!(terms::used_in(words).is_empty(), "{words}");
    }
    window.press(Key::End);
    assert_eq!(window.playhead(), 0.0, "keys do not reach the scenario behind it");
    window.click("Start the course");
    assert!(window.says("Lesson 1 of") && window.says("Step 1 of"));

    let mut window = at_the_first_screen();
    window.click("Explore on your own");
    assert!(window.says("PHOLD") && window.says("Echoing"));
}

#[test]
fn the_contents_lead_to_any_lesson_and_back_to_the_same_step() {
    let mut window = at_the_first_screen();
    window.click("All lessons");
    assert!(window.says("Part 1. The core"));
    window.click("Echoing");
    (0..2).for_each(|_| window.press(Key::PageDown));
    window.click("Course and practice");
    window.click("Continue with lesson");
    assert!(window.state().playback.scenario.name == "lesson-echo" && window.says("Step 2 of"));
    window.press(Key::F1);
    window.click("Explore on your own");
    assert!(window.state().lesson.is_none() && window.says("PHOLD"));
}

#[test]
fn a_finished_lesson_is_ticked_and_the_course_goes_on_from_the_next() {
    let mut window = Window::on("lesson-order");
    while window.0.query_by_label("Next lesson").is_none() {
        window.press(Key::PageDown);
    }
    window.press(Key::F1);
    window.click("Explore on your own");
    window.press(Key::F1);
    assert!(window.says(&format!("1 of {} lessons finished", LESSONS.len())) && window.says("✓"));
    window.click("Continue with lesson 2");
    assert_eq!(window.state().playback.scenario.name, LESSONS[1].name);
}

#[test]
fn practice_and_the_challenges_are_reached_from_the_contents() {
    let mut window = at_the_first_screen();
    window.press(Key::F1);
    window.click("Cause a rollback");
    assert!(window.0.state().play.is_some() && !window.says("lessons finished"));
    window.press(Key::B);
    window.click("Practise");
    assert!(window.0.state().practise.is_open && !window.says("lessons finished"));
}

#[test]
fn inspect_shows_an_antimessage_that_waits_for_its_message() {
    let mut window = Window::on("lesson-fates");
    while !window.says("Third fate") {
        assert!(!window.says("waits for its message"));
        window.press(Key::PageDown);
    }
    assert!(window.says("−7: an antimessage that waits for its message"));
    window.press(Key::End);
    assert!(!window.says("waits for its message"));
}

#[test]
fn no_answer_or_meaning_uses_a_term_of_a_later_lesson() {
    let mut faults = Vec::new();
    let mut check = |position: usize, place: &str, text: &str| {
        for (_, term) in terms::used_in(&without_quantities(text)) {
            if course::position(term.lesson).is_none_or(|taught| taught > position) {
                faults.push(format!("{place} uses `{}`", term.stem));
            }
        }
    };
    for (position, built_in) in course::lessons().enumerate() {
        // Every text in the file, so that questions, answers and the panes' titles count too.
        for text in built_in.text.split('"').skip(1).step_by(2).filter(|text| text.contains(' ')) {
            check(position, built_in.name, &text.split_whitespace().collect::<Vec<_>>().join(" "));
        }
    }
    for term in TERMS {
        check(course::position(term.lesson).unwrap(), &format!("the meaning of `{}`", term.stem), term.meaning);
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn next_and_previous_stay_put() {
    // Between them these have questions, a panel on the right, and views without the play controls.
    for (name, is_presenting) in [("lesson-order", false), ("lesson-elastic-time", false), ("lesson-fates", true)] {
        let mut window = Window::on(name);
        if is_presenting {
            window.press(Key::P);
        }
        let places = |window: &Window| {
            let next =
                ["Next", "Reveal", "Next lesson"].map(|label| window.0.query_by_role_and_label(Role::Button, label));
            let previous = window.0.get_by_label("Previous").rect();
            (next.iter().flatten().next().unwrap().rect(), previous)
        };
        let first = places(&window);
        while window.state().playback.scenario.name == name {
            assert_eq!(places(&window), first, "{name}");
            if !is_presenting && window.state().display.is_timeline() {
                window.press(Key::Home);
                assert_eq!(places(&window), first, "{name}, with the narration");
            }
            window.press(Key::PageDown);
        }
    }
}

#[test]
fn the_f_slider_is_in_view() {
    for name in ["lesson-costs", "message-work", "rollback-cost"] {
        let window = Window::on(name);
        let is_f =
            |node: &egui_kittest::Node<'_>| node.accesskit_node().label().is_some_and(|label| label.starts_with("f "));
        let slider = window.0.query_all_by_role(Role::Slider).find(is_f).unwrap();
        assert!(slider.rect().bottom() < 700.0, "{name}");
    }
}

#[test]
fn a_click_on_a_term_keeps_its_meaning_up() {
    let mut window = Window::on("echo");
    let sentence = window.0.get_by_label_contains("This is the whole run in hindsight").rect();
    window.click_at(sentence.left_center() + vec2(10.0, 0.0));
    assert!(!window.says("final fate"));
    window.click_at(sentence.left_center() + vec2(195.0, 0.0));
    window.0.hover_at(Pos2::new(600.0, 5.0));
    window.0.run_steps(5);
    assert!(window.says("final fate"));
    window.press(Key::Escape);
    assert!(!window.says("final fate"));
}

#[test]
fn the_records_stay_beside_the_editor() {
    let mut window = Window::on("straggler");
    window.press(Key::Num5);
    let before = window.0.get_by_label("Script").rect();
    window.click("Records");
    assert_eq!(window.0.get_by_label("Script").rect(), before);
    assert!(window.0.get_by_label("Search the records").rect().right() <= 1280.0);
}

#[test]
fn every_tooltip_of_a_button_says_more_than_its_label() {
    let words = |text: &str| -> Vec<String> {
        let before_key = text.rsplit_once(" (").map_or(text, |(words, _)| words);
        before_key.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
    };
    let mut tooltips = 0;
    for mut window in [Window::on("straggler"), at_the_first_screen(), Window::on("lesson-fates")] {
        window.0.ctx.all_styles_mut(|style| {
            style.interaction.tooltip_delay = 0.0;
            style.interaction.show_tooltips_only_when_still = false;
        });
        let usual = labels(&window, Role::Label);
        let buttons = window.0.query_all_by_role(Role::Button);
        let buttons: Vec<_> = buttons.filter_map(|node| Some((node.accesskit_node().label()?, node.rect()))).collect();
        for (label, place) in buttons {
            window.0.hover_at(place.center());
            window.0.run_steps(3);
            for tooltip in labels(&window, Role::Label).iter().filter(|text| !usual.contains(text)) {
                let added = words(tooltip).iter().filter(|word| !words(&label).contains(word)).count();
                assert!(added >= 4, "{label}: {tooltip}");
                tooltips += 1;
            }
        }
    }
    assert!(tooltips > 30, "{tooltips}");
}
