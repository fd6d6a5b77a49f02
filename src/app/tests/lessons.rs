//! The course, presenting, and the panels that explain.

use super::*;
use crate::explain::landmarks::locate;
use crate::scenario::gallery::BUILT_IN_SCENARIOS;

#[test]
fn the_whole_course_can_be_taken_with_one_button() {
    let mut window = Window::on("echo");
    window.press(Key::F1);
    window.click("Start the course");
    for built_in_scenario in BUILT_IN_SCENARIOS.iter().filter(|built_in_scenario| built_in_scenario.group == "Course") {
        let steps = built_in_scenario.scenario().unwrap().lesson;
        for (index, step) in steps.iter().enumerate() {
            assert_eq!(
                (window.state().playback.scenario.name.as_str(), window.state().lesson.as_ref().unwrap().step),
                (built_in_scenario.name, index)
            );
            if step.ask.is_some() {
                assert!(window.says("Predict first"));
                window.click("Reveal");
            }
            let found =
                |anchor: &crate::scenario::lesson::Anchor| locate(&window.state().playback.runs[anchor.side], anchor);
            assert_eq!(
                found(&step.at).map(|(at, _)| at.get()),
                Some(window.playhead()),
                "{} step {index}",
                built_in_scenario.name
            );
            assert!(step.highlight.iter().all(|anchor| found(anchor).is_some_and(|(_, item)| item.is_some())));
            window.until(|window| {
                window
                    .state()
                    .long_runs
                    .as_ref()
                    .is_some_and(|runs| runs.is_finished() || runs.found.iter().all(Option::is_some))
            });
            let caption = window.state().caption().unwrap();
            assert!(!caption.contains(['…', '{']) && !window.state().has_unsaved_work(), "{caption}");
            window.press(Key::PageDown);
        }
    }
}

#[test]
fn captions_take_their_numbers_from_the_run() {
    let mut window = Window::on("lesson-echo");
    (0..4).for_each(|_| window.press(Key::PageDown));
    assert!(window.says("GVT reaches 5 at wall-clock time 15, with 10 antimessages."));
    window.slide("Virtual time to reach", 7.0);
    assert!(window.says("GVT reaches 7 at wall-clock time 28, with 21 antimessages."));
    window.press(Key::PageUp);
    assert!(window.says("it undoes 4, 6 and 8") && window.playhead() == 6.0);
}

#[test]
fn a_verdict_follows_the_speedup() {
    let mut window = Window::on("lesson-costs");
    (0..6).for_each(|_| window.press(Key::PageDown));
    window.until(|window| window.says("worse than one processor"));
    window.state_mut().edit(|scenario| scenario.assign("f", "0.9").unwrap());
    window.until(|window| window.says("still better than one processor"));
}

#[test]
fn the_playhead_and_the_highlight_stay_with_a_caption_when_its_moment_moves() {
    let mut window = Window::on("lesson-straggler");
    (0..2).for_each(|_| window.press(Key::PageDown));
    assert_eq!(window.playhead(), 3.25);
    let set_transit = |window: &mut Window, transit| {
        window.state_mut().edit(|scenario| scenario.assign("transit", transit).unwrap());
        window.settle();
    };
    set_transit(&mut window, "1.5");
    assert_eq!((window.playhead(), window.state().selection().unwrap().items.len()), (4.5, 2));
    window.press(Key::ArrowLeft);
    set_transit(&mut window, "2");
    assert_eq!(window.playhead(), 3.0, "the user has moved it elsewhere");
}

#[test]
fn a_step_says_so_when_the_settings_do_away_with_it() {
    let mut window = Window::on("lesson-null-messages");
    (0..3).for_each(|_| window.press(Key::PageDown));
    assert!(window.says("That is a deadlock"));
    window.state_mut().edit(|scenario| scenario.assign("q", "1").unwrap());
    window.settle();
    assert!(window.says("does not happen with these settings") && !window.says("That is a deadlock"));
}

#[test]
fn inspect_shows_the_state_that_a_caption_says_was_restored() {
    let mut window = Window::on("lesson-gvt");
    (0..4).for_each(|_| window.press(Key::PageDown));
    assert!(window.says("It kept the state from before 6") && window.says("before 6, restored"));
    assert!(window.says("before 9: just thrown away"));
}

#[test]
fn inspect_shows_the_channel_that_holds_an_lp_back() {
    let mut window = Window::on("lesson-risk");
    window.press(Key::I);
    window.click("Inspect");
    window.click("Queues of C");
    // B may yet get a message stamped 2, and its lookahead to C is 1.
    assert!(window.says("from B: 3: holds this LP back") && window.says("C waits for B"));
    assert!(!window.says("SAVED STATES"));
    window.press(Key::End);
    assert!(window.says("from B: ∞: nothing earlier") && !window.says("holds this LP back"));
}

#[test]
fn a_remote_drives_a_presentation() {
    let mut window = Window::on("echo");
    window.click("Present");
    assert!(window.0.ctx.zoom_factor() > 1.2 && !window.says("PHOLD"));
    [Key::PageDown, Key::PageDown, Key::PageUp].into_iter().for_each(|key| window.press(key));
    assert_eq!(window.playhead(), 1.0);
    window.press(Key::Period);
    assert!(window.state().playback.is_playing());
    window.press(Key::Escape);
    window.press(Key::K);
    assert!(window.0.ctx.zoom_factor() == 1.0 && window.says("PHOLD") && window.0.ctx.theme() == egui::Theme::Dark);
}

#[test]
fn a_presentation_of_many_lanes_keeps_its_timestamps() {
    let mut window = Window::on("clusters");
    window.click("Present");
    // Twelve lanes and the sliders bring the type down to its least size, which is still larger than usual.
    assert!(window.0.ctx.zoom_factor() > 1.05);
    assert_eq!(window.picture().texts().filter(|text| text.text == "1 · slow").count(), 2);
}

#[test]
fn terms_explain_themselves() {
    let text = "Über GVT: a Straggler, two antimessages, no helps.";
    let found: Vec<&str> = crate::scenario::terms::used_in(text).into_iter().map(|(bytes, _)| &text[bytes]).collect();
    assert_eq!(found, ["GVT", "Straggler", "antimessages"]);
    let mut window = Window::on("straggler");
    window.press(Key::End);
    let sentence = window.0.get_by_label_contains("No events are left").rect();
    let mut explains = |x: u16| {
        window.0.hover_at(sentence.left_center() + vec2(f32::from(x), 0.0));
        window.0.run_steps(15);
        window.says("Before GVT, so it can never be undone")
    };
    assert!(!explains(10) && (300..500).step_by(40).any(explains));
}

#[test]
fn the_records_can_be_searched_filtered_and_followed() {
    let mut window = Window::on("cascade");
    window.click("Records");
    window.0.get_by_label("Search the records").focus();
    window.enter("antimessage");
    assert!(window.says("7 records"));
    window.click("Messages");
    assert!(window.says("3 records"));
    window.click("An antimessage from C");
    assert_eq!(
        (window.playhead(), window.state().display.selected),
        (6.25, Some(Picked { pane: 0, target: Target::Item(Item::Rollback(LaneId(3), 0)) }))
    );
}

#[test]
fn the_network_shows_a_message_in_flight_holding_gvt() {
    let mut window = Window::on("lesson-gvt");
    (0..3).for_each(|_| window.press(Key::PageDown));
    let run = &window.state().playback.runs[0];
    let mut canvas = Canvas::new(crate::figure::point(276.0, 200.0), &Palette::LIGHT);
    crate::figure::diagram::network::draw(&mut canvas, run, window.state().playback.playhead);
    let texts: Vec<&str> = canvas.texts().map(|text| text.text.as_str()).skip(3).collect();
    // Names with what each sees, then the leaves, then the minima.
    assert_eq!(texts, ["Payroll", "5", "Bank", "5", "in flight", "7", "9", "5", "7", "5"]);
    assert!(window.says("The reduction network at 4.75"));
}

#[test]
fn a_gvt_algorithms_arrow_can_be_clicked_and_stays_selected_in_a_saved_copy() {
    let mut window = Window::on("lesson-gvt-in-flight");
    window.press(Key::End);
    let arrows = &window.state().playback.runs[0].trace.gvt_rounds.arrows;
    let report = arrows.iter().position(|arrow| arrow.reporter() == Some(LaneId(1))).unwrap();
    let target = Target::GvtMessage(LaneId(1), report as u32);
    window.click_at(window.place_of(0, target));
    assert!(window.says("B reports 9, the lowest") && window.says("Sent by B to the controller"));
    let saved = Scenario::parse(&window.state().snapshot().to_text(), "saved", "saved").unwrap();
    assert_eq!(Window::with(saved).state().display.selected, Some(Picked { pane: 0, target }));
}
