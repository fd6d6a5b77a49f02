//! Interfering, building scripts, undoing, saving and reopening.

use super::*;
use crate::app::state::recovery::Recovery;
use crate::base::event::{LpId, Serial};
use crate::figure::diagram::script::ScriptLayout;

impl Window {
    fn undo(&mut self) {
        self.press_with(Modifiers::COMMAND, Key::Z);
    }

    fn drag_grip(&mut self, item: Item, units: f32) {
        let mut canvas = Canvas::new(self.0.state().views.picture_size, &Palette::LIGHT);
        let time = self.state().diagram(None).draw(&mut canvas).time;
        let from = self.on_screen("Diagram", canvas.locate_grip(0, item).unwrap());
        self.drag(from, from + vec2(units * (time.position(1.0) - time.position(0.0)), 0.0));
    }

    fn on_sheet(&self, place: impl FnOnce(&ScriptLayout<'_>) -> Point) -> Pos2 {
        self.on_screen(
            "Script",
            place(&ScriptLayout::new(&self.state().script().unwrap(), self.0.state().views.picture_size)),
        )
    }

    fn save_to(&mut self, path: &std::path::Path) {
        self.press_with(Modifiers::COMMAND, Key::S);
        self.enter(path.to_str().unwrap());
    }

    fn ask_to_close(&mut self) {
        self.0.input_mut().viewports.entry(egui::ViewportId::ROOT).or_default().events.push(egui::ViewportEvent::Close);
        self.settle();
    }
}

const STRAGGLER: Item = Item::Arrow(Serial { lane: LaneId(0), index: 1 });

#[test]
fn each_kind_of_interference_moves_the_finish_and_not_the_result() {
    let mut window = Window::on("straggler");
    let usual = window.finish(0);
    let check = |window: &mut Window, change: &str, later: f64| {
        assert!(window.says(change) && window.says("Same result as a sequential run"), "{change}");
        assert!((window.finish(0) - usual - later).abs() < 0.11, "{change}: {}", window.finish(0));
        assert!(window.picture().texts().any(|text| text.text.contains("4.75 without the changes")));
        window.undo();
        assert_eq!(window.finish(0), usual);
    };
    window.drag_grip(STRAGGLER, 1.0);
    check(&mut window, "A's message 2 to B is", 1.0);
    window.drag_grip(Item::Execution(ExecutionId { lane: LaneId(0), index: 0 }), 2.0);
    check(&mut window, "A's event 1 takes", 2.0);
    window.click_with(PointerButton::Secondary, window.place_of(0, execution(1, 1)));
    window.click("Make this event slower");
    check(&mut window, "B's event 2 takes 1 longer", 1.0);
    window.click("Inspect");
    window.click("Queues of A");
    window.click("Stall A at 0");
    check(&mut window, "A stalls for 2 from 0", 2.0);
    window.press_with(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    window.click("Take back");
    assert_eq!(window.finish(0), usual);
}

#[test]
fn holding_an_lp_stalls_its_real_worker() {
    let mut window = Window::with(Scenario { pace: Some(5.0), ..scenario("straggler", "") });
    for label in ["Live threads", "Inspect", "Queues of A", "Hold A's worker", "Play"] {
        window.click(label);
    }
    window.until(|window| {
        window.playhead() > 30.0 && !window.state().playback.runs[0].trace.lanes[1].executions.is_empty()
    });
    assert!(window.state().playback.runs[0].trace.lanes[0].executions.is_empty());
    window.click("Hold A's worker");
    window.until(|window| window.says("Same result as a sequential run"));
}

#[test]
fn changes_lanes_view_and_playhead_survive_saving() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("cascade");
    for label in ["Inspect", "Queues of C", "Move up", "Stall C at 0"] {
        window.click(label);
    }
    window.press(Key::Escape);
    window.click("Queues of D");
    window.click("Hide");
    assert_eq!(window.state().playback.scenario.lanes, ["A", "C", "B"]);
    assert!(
        window.picture().locate(0, execution(3, 0)).is_none()
            && window.place_of(0, execution(2, 0)).y < window.place_of(0, execution(1, 0)).y
    );
    window.press(Key::N);
    window.press(Key::W);
    assert!(window.says("unsaved"));
    let path = folder.path().join("mine.ron");
    window.save_to(&path);
    assert!(!window.says("unsaved") && std::fs::read_to_string(&path).unwrap().starts_with("// B's event 4"));
    window.click("Dismiss");
    let reopened = Window::with(Scenario::open(&path).unwrap());
    assert_eq!(reopened.picture().shapes, window.picture().shapes);
}

#[test]
fn a_script_is_built_by_pointing() {
    let mut window = Window::on("echo");
    window.press_with(Modifiers::COMMAND, Key::N);
    window.click("Add LP");
    for (lp, time) in [(0, 1.0), (1, 5.0), (2, 3.0)] {
        window.click_at(window.on_sheet(|sheet| sheet.at(LpId(lp), time)));
    }
    window.drag(window.on_sheet(|sheet| sheet.handle(0)), window.on_sheet(|sheet| sheet.centre(2)));
    window.drag(window.on_sheet(|sheet| sheet.centre(2)), window.on_sheet(|sheet| sheet.at(LpId(1), 2.0)));
    assert_eq!(
        (window.finish(0), window.state().playback.runs[0].outcome.as_ref().unwrap().totals().rollbacks),
        (3.0, 1)
    );
    window.drag(window.on_sheet(|sheet| sheet.handle(1)), window.on_sheet(|sheet| sheet.centre(0)));
    assert!(window.says("That cannot be done: `b` at time 5 sends `a` into the past, to time 1."));
    window.click("Dismiss");
    window.click_at(window.on_sheet(|sheet| sheet.centre(0)));
    window.0.get_by_label("Name").focus();
    window.enter("first");
    window.press(Key::Delete);
    assert_eq!(window.state().script().unwrap().events.len(), 2);
    window.undo();
    let folder = tempfile::tempdir().unwrap();
    window.save_to(&folder.path().join("built.ron"));
    assert!(
        std::fs::read_to_string(folder.path().join("built.ron"))
            .unwrap()
            .contains(r#"(id: "first", lp: "A", time: 1, cost: 1, sends: ["c"])"#)
    );
}

#[test]
fn closing_asks_first_and_a_crash_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("straggler");
    let recovery = || Recovery::new(folder.path().to_owned());
    window.state_mut().recovery = recovery();
    window.drag_grip(STRAGGLER, 1.0);
    window.ask_to_close();
    assert!(window.says("Save your changes first?") && recovery().orphan.is_none(), "a live window's copy is its own");
    let finish = window.finish(0);
    drop(window);

    let mut window = Window::on("echo");
    window.state_mut().recovery = recovery();
    window.settle();
    window.click("Restore it");
    assert_eq!(window.finish(0), finish);
    window.ask_to_close();
    window.click("Discard");
    assert!(window.state().document.may_close && std::fs::read_dir(folder.path()).unwrap().count() == 0);
}

#[test]
fn a_file_that_is_edited_elsewhere_reloads() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::on("echo");
    let path = folder.path().join("echo.ron");
    window.save_to(&path);
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, text.replace("n: 5", "m: 10")).unwrap();
    window.until(|window| window.says("did you mean `n`"));
    std::fs::write(&path, text.replace("n: 5", "n: 10 ")).unwrap();
    window.until(|window| window.says("Reloaded"));
    window.settle();
    assert!(window.finish(0) == 55.0 && !window.says("unsaved"));
}
