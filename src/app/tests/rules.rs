//! Typing rules, and editing a script's conditions.

use super::*;
use crate::app::state::document::rules::new_rules;
use crate::figure::diagram::script::ScriptPart;

impl Window {
    fn editing(name: &str) -> Self {
        let mut window = Self::on(name);
        window.click("Edit");
        window
    }

    fn rules_text(&self) -> String {
        self.state().edited_rules().unwrap().text.to_owned()
    }

    /// Types the rules afresh, with `new` in place of `old`.
    fn retype(&mut self, old: &str, new: &str) {
        let text = self.rules_text();
        assert!(text.contains(old), "{text}");
        self.0.get_by(|node| node.role() == Role::MultilineTextInput).focus();
        self.settle();
        self.press_with(Modifiers::COMMAND, Key::A);
        self.0.event(Event::Paste(text.replace(old, new)));
        self.settle();
    }

    /// The text of the line that the editor marks.
    fn marked_line(&self) -> String {
        let rules = self.state().edited_rules().unwrap();
        rules.text.lines().nth(rules.problem.unwrap().line.unwrap() - rules.first_line).unwrap().trim().to_owned()
    }
}

#[test]
fn the_run_follows_the_rules_as_they_are_typed_and_one_undo_brings_them_back() {
    let mut window = Window::editing("bank");
    let original = window.rules_text();
    assert!(window.says("balance = 40") && window.says("paid 60"));
    window.retype("{\"balance\": 0}", "{\"balance\": 5}");
    assert!(window.says("balance = 45"));
    window.retype("now + 1", "now + 9");
    assert!(window.says("balance = 105") && window.says("“refused”") && window.state().has_unsaved_work());
    window.press(Key::Escape);
    window.press_with(Modifiers::COMMAND, Key::Z);
    assert!(window.says("balance = 40") && window.rules_text() == original);
}

#[test]
fn a_mistake_is_marked_in_its_line_and_loses_neither_the_text_nor_the_run() {
    let mut window = Window::editing("bank");
    let finish = window.finish(0);
    window.retype("{ \"refused\" }", "{ refusal }");
    assert!(window.says("no variable `refusal`") && window.state().has_unsaved_work());
    assert!(window.marked_line().contains("{ refusal }"));
    window.click("Wall clock");
    window.click("Edit");
    assert!(window.rules_text().contains("refusal") && window.finish(0) == finish);

    window.retype("{ refusal }", "{ now }");
    window.retype("state.balance -= withdrawal", "throw \"no cash\"");
    assert!(window.says("Bank failed at time 5") && window.state().notice.is_none());
    assert!(window.marked_line().contains("no cash"));

    window.retype("(name: \"Payroll\",", "(name: \"Payroll\", init: \"1 / 0\",");
    assert!(window.says("Payroll failed as it started") && window.marked_line().contains("1 / 0"));
}

#[test]
fn a_new_parameter_gets_a_slider() {
    let mut window = Window::with(new_rules());
    window.retype("    lps: [", "    parameters: {\"flight\": 2},\n    lps: [");
    window.retype("now + 1", "now + flight");
    assert!(window.says("5 events committed"));
    window.slide("flight", 4.0);
    assert!(window.says("3 events committed"));
}

#[test]
fn a_scripts_conditions_are_shown_and_edited() {
    let text = r#"(model: Script(lps: ["A", "B"], events: [
        (id: "paid", lp: "A", time: 1), (id: "check", lp: "A", time: 2), (id: "ship", lp: "B", time: 3)]))"#;
    let mut window = Window::with(Scenario::parse(text, "shop", "").unwrap());
    window.click("Edit");
    window.state_mut().display.select_script_part(Some(ScriptPart::Event(1)));
    window.settle();
    window.click("Add a condition");
    window.click("Send ship unless paid");
    assert!(window.state().playback.scenario.to_text().contains(r#"when: [(executed: "paid", otherwise: ["ship"])]"#));
    assert_eq!(window.state().playback.runs[0].outcome.as_ref().unwrap().totals().events_committed, 2);

    let script = window.state().script().unwrap();
    let mut canvas = Canvas::new(window.0.state().views.picture_size, &Palette::LIGHT);
    crate::figure::diagram::script::ScriptLayout::new(&script, canvas.size).draw(&mut canvas, None);
    assert!(canvas.texts().any(|text| text.text == "unless paid"));
    window.click("Remove");
    assert!(window.state().script().unwrap().events[1].when.is_empty());
}
