//! The event axis, callouts and the names of a script's events, in the window.

use super::*;
use crate::figure::diagram::script::ScriptLayout;
use crate::scenario::AxisSpacing;

const UNEVEN: &str = r#"(model: Script(lps: ["P", "Q"], events: [
    (id: "fetch", lp: "P", time: 1, cost: 8000, sends: ["use"]),
    (id: "use", lp: "Q", time: 2),
    (id: "guess", lp: "Q", time: 9),
]))"#;

impl Window {
    fn uneven() -> Self {
        let mut window = Self::with(Scenario::parse(UNEVEN, "uneven", "uneven").unwrap());
        window.click("Event axis");
        window
    }

    /// As a keyboard does it: a key, and then its text.
    fn type_letters(&mut self, letters: &str) {
        for letter in letters.chars().map(String::from) {
            let modifiers = Modifiers::NONE;
            let key = Key::from_name(&letter).unwrap_or(Key::Space);
            let events = &mut self.0.input_mut().events;
            events.push(Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers });
            events.push(Event::Text(letter));
            self.0.step();
        }
        self.settle();
    }
}

#[test]
fn the_event_axis_plays_zooms_pans_and_is_saved() {
    let mut window = Window::uneven();
    window.0.key_press(Key::Space);
    let mut frames_of_last_two = 0;
    while window.playhead() < 8002.0 {
        window.0.step();
        frames_of_last_two += u32::from(window.playhead() > 8000.0);
    }
    assert!(frames_of_last_two > 20, "short events take their share of the playback");

    let places = |window: &Window| [1, 2].map(|index| window.place_of(0, execution(1, index)));
    window.press(Key::W);
    let before = places(&window);
    let empty = before[0] + vec2(0.0, -45.0);
    window.drag(empty, empty - vec2(40.0, 0.0));
    let after = places(&window);
    assert!(after[0].x < before[0].x - 20.0 && ((after[1] - after[0]) - (before[1] - before[0])).length() < 0.5);

    let saved = Scenario::parse(&window.state().snapshot().to_text(), "uneven", "uneven").unwrap();
    let reopened = Window::with(saved);
    assert_eq!(reopened.state().display.spacing, AxisSpacing::Events);
    assert!((places(&reopened)[0] - after[0]).length() < 0.5);
}

#[test]
fn a_callout_is_typed_edited_lost_found_deleted_and_undone() {
    let mut window = Window::uneven();
    window.click_at(window.place_of(0, Target::Item(Item::Rollback(LaneId(1), 0))));
    window.type_letters("the cost");
    window.press(Key::Enter);
    assert!(window.draws("the cost") && window.state().has_unsaved_work());
    assert!(window.state().display.shows_hindsight() && !window.state().playback.is_live(), "no letter was a shortcut");

    window.click("Edit its callout");
    window.enter("lost");
    assert!(window.draws("lost"));
    window.press(Key::Enter);
    window.enter("wasted");
    assert!(window.draws("wasted") && !window.draws("the cost"));

    let cautious = crate::protocol::ProtocolSpec::named("deadlock-recovery").unwrap();
    window.state_mut().edit(|scenario| scenario.sides[0].switch_to(cautious));
    window.until(|window| window.says("kept but not shown"));
    assert!(window.says("Not in this run") && !window.draws("wasted"));
    window.press_with(Modifiers::COMMAND, Key::Z);
    window.until(|window| window.draws("wasted"));

    window.click_at(window.place_of(0, Target::Item(Item::Rollback(LaneId(1), 0))));
    window.press(Key::Delete);
    assert!(!window.draws("wasted"));
    window.press_with(Modifiers::COMMAND, Key::Z);
    assert!(window.draws("wasted"));

    window.click_at(window.place_of(0, execution(0, 0)));
    window.type_letters("no");
    window.press(Key::Escape);
    assert_eq!(window.state().playback.scenario.notes.len(), 1);
}

#[test]
fn an_event_is_named_by_typing_and_keeps_its_callout_when_it_moves() {
    let mut window = Window::uneven();
    window.click_at(window.place_of(0, execution(0, 0)));
    window.type_letters("slow");
    window.press(Key::Enter);
    window.press(Key::Num5);
    let script = window.state().script().unwrap();
    let layout = ScriptLayout::new(&script, window.0.state().views.picture_size);
    let [from, to] = [layout.centre(0), layout.at(script.events[0].lp, 0.5)].map(|at| window.on_screen("Script", at));
    window.click_at(from);
    window.type_letters("read");
    window.press(Key::Enter);
    window.until(|window| window.state().script().unwrap().events[0].id == "read");
    window.drag(from, to);
    window.until(|window| window.state().script().unwrap().events[0].time == 0.5);
    window.press(Key::Num1);
    assert!(window.draws("0.5 · read") && window.draws("slow"));
}
