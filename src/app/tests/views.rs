//! The gallery, the theory view, critical paths and the inspector.

use super::*;
use crate::model::builtin::two_processors::Q;
use crate::scenario::gallery::short_built_in_scenarios;

#[test]
fn every_scenario_opens_from_the_gallery_in_every_view() {
    let mut window = Window::on("phold");
    for built_in_scenario in short_built_in_scenarios().filter(|built_in_scenario| built_in_scenario.group != "Course")
    {
        let title = built_in_scenario.scenario().unwrap().title;
        if window.0.query_by_role_and_label(Role::Button, &title).is_none() {
            window.click(built_in_scenario.group);
        }
        window.click(&title);
        assert_eq!(window.state().playback.scenario.name, built_in_scenario.name);
        for label in ["Virtual time", "Plots", "Theory", "Numbers", "GVT", "Records", "Wall clock", "Step", "Step"] {
            window.click(label);
        }
        assert!(window.state().notice.is_none() && window.says("Same result") && !window.says("NaN"), "{title}");
    }
    window.press(Key::Questionmark);
    assert!(window.says("Go to the next rollback"));
}

#[test]
fn the_lock_moves_both_lps_and_the_numbers_follow() {
    let mut window = Window::on("two-processors");
    window.slide("q  Chance", 1.0);
    assert_eq!(window.state().playback.scenario.values.pair(&Q), [1.0, 1.0]);
    window.until(|window| window.says("95% confidence") && window.says("1.333"));
    window.click("Lock q₁ and q₂ together");
    window.slide("q₂  Chance", 0.5);
    assert_eq!(window.state().playback.scenario.values.pair(&Q), [1.0, 0.5]);
    window.click("More settings");
    window.slide("Delay in transit", 1.0);
    assert!(window.says("No theory applies"));
}

#[test]
fn clicking_a_point_of_a_sweep_shows_its_run() {
    let mut window = Window::with(scenario("two-processors", "end=200"));
    window.click("Theory");
    window.until(|window| window.0.state().views.theory.study.as_ref().is_some_and(|study| study.points.len() == 21));
    window.0.run_steps(2);
    let running = window.0.state().views.theory.study.as_ref().unwrap();
    let frame =
        running.chart(&Palette::LIGHT).fill(&mut Canvas::new(window.0.state().views.picture_size, &Palette::LIGHT));
    let sample = running.study.measured(0, &running.points).into_iter().find(|sample| sample.x == 0.8).unwrap();
    window.click_at(window.on_screen("Sweep", frame.at(0.8, sample.estimate.value)));
    assert_eq!(window.state().playback.runs[0].setup.values.pair(&Q), [0.8, 0.8]);
    assert_eq!(
        window.0.state().views.theory.study.as_ref().unwrap().points.len(),
        21,
        "moving the marker does not run the sweep again"
    );
    window.click("Plot");
    window.click("Speedup over a and q");
    assert!(window.0.state().views.theory.study.as_ref().unwrap().chart(&Palette::LIGHT).heat.is_some());
}

#[test]
fn two_rows_of_the_tournament_open_side_by_side() {
    let mut window = Window::with(scenario("phold", "lookahead=0"));
    window.click("Compare");
    window.until(|window| window.0.state().views.tournament.tournament.as_ref().is_some_and(|held| held.is_over()));
    window.click("Antimessages");
    assert!(window.says("Null messages: cannot run this model"));
    window.click("Wolf:");
    window.click("Local Time Warp:");
    assert!(
        window.state().playback.runs.iter().map(|run| &run.title).eq(["Wolf", "Local Time Warp"])
            && window.says("Same result")
    );
}

#[test]
fn a_protocol_shows_its_mechanism_and_says_why_it_waits() {
    let mut window = Window::on("phold");
    ["Time Warp ▼", "Optimism limited", "Moving window"].into_iter().for_each(|label| window.click(label));
    window.slide("Window past GVT", 0.5);
    assert!(
        window.says("Plot of Moving window: window's edge") && window.picture().texts().any(|text| text.text == "edge")
    );
    let mut explains = || {
        window.click("Step");
        window.says("waits, because its next event is past the window. The window's edge is")
    };
    assert!((0..20).any(|_| explains()));
}

#[test]
fn a_verdict_selects_its_event_in_both_views() {
    let mut window = Window::on("kept-message");
    assert!(window.says("✓ Beat the critical path") && window.says("✗ Beat the critical path"));
    window.click("C's event “long” at 4 starts before B's event “order” at 3 completes.");
    assert_eq!(window.state().display.selected, Some(Picked { pane: 0, target: execution(2, 0) }));
    window.click("Virtual time");
    assert_eq!(window.state().display.selected, Some(Picked { pane: 0, target: execution(2, 0) }));
    window.click_at(window.place_of(0, execution(0, 0)));
    window.click("Wall clock");
    assert!(
        window.state().display.selected == Some(Picked { pane: 0, target: execution(0, 0) })
            && window.says("A's event “slow” at 1")
    );
}

#[test]
fn clicking_shows_queues_and_why_work_was_undone() {
    let mut window = Window::on("cascade");
    window.click_at(window.place_of(0, execution(3, 1)));
    assert!(window.says("WHY WAS THIS UNDONE?") && window.says("A sends B a message stamped 2."));
    window.slide("Playhead", 5.25);
    window.click_at(egui::pos2(
        window.0.get_by_label("Diagram").rect().left() + 36.0,
        window.place_of(0, Target::Lane(LaneId(2))).y,
    ));
    assert!(window.says("5: just annihilated") && window.says("−6 → D: its cause is undone"));
    window.click("Back");
    assert!(window.says("5: executed") && window.says("before 5: kept for a rollback"));
}

#[test]
fn no_words_are_cut_short_in_a_small_window() {
    fn cut_short(shape: &egui::Shape) -> Vec<String> {
        match shape {
            egui::Shape::Vec(shapes) => shapes.iter().flat_map(cut_short).collect(),
            egui::Shape::Text(text) if text.galley.elided => vec![text.galley.text().to_owned()],
            _ => Vec::new(),
        }
    }
    let mut found = Vec::new();
    for built_in_scenario in crate::scenario::gallery::short_built_in_scenarios() {
        let window = Window::on(built_in_scenario.name);
        found.extend(window.0.output().shapes.iter().flat_map(|clipped| cut_short(&clipped.shape)));
        found.extend(window.picture().texts().map(|text| text.text.clone()).filter(|text| text.ends_with('…')));
    }
    assert_eq!(found, [""; 0]);
}
