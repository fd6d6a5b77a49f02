//! Drives the window by its labels, with no display.

mod answers;
mod course;
mod editing;
mod figures;
mod files;
mod flat_out;
mod lessons;
mod long_work;
mod play;
mod playback;
mod rules;
mod saving;
mod sharing;
mod sliders;
mod values;
mod views;
mod vocabulary;

use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::App;
use super::state::AppState;
use super::state::display::Picked;
use crate::base::event::LaneId;
use crate::executor::tests::scenario;
use crate::explain::causes::Item;
use crate::figure::{Canvas, Palette, Point, Target};
use crate::scenario::Scenario;
use crate::trace::ExecutionId;

struct Window(Harness<'static, App>);

fn execution(lane: u32, index: u32) -> Target {
    Target::Item(Item::Execution(ExecutionId { lane: LaneId(lane), index }))
}

impl Window {
    fn on(name: &str) -> Self {
        Self::with(scenario(name, ""))
    }

    fn with(scenario: Scenario) -> Self {
        let builder = Harness::builder().with_size(vec2(1280.0, 720.0)).with_step_dt(0.05);
        let mut window =
            Self(builder.build_ui_state(|ui, app: &mut App| app.show(ui), App::new(scenario.into()).unwrap()));
        window.settle();
        window
    }

    fn state(&self) -> &AppState {
        &self.0.state().state
    }

    fn state_mut(&mut self) -> &mut AppState {
        &mut self.0.state_mut().state
    }

    fn playhead(&self) -> f64 {
        self.state().playback.playhead.get()
    }

    fn finish(&self, pane: usize) -> f64 {
        self.state().playback.runs[pane].finished_at().unwrap().get()
    }

    /// Runs frames until `is_done`. The limit only turns a hang into a failure.
    #[track_caller]
    fn until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(120);
        while !is_done(self) {
            assert!(Instant::now() < deadline, "it never happened");
            std::thread::sleep(Duration::from_millis(3));
            self.0.step();
        }
    }

    fn settle(&mut self) {
        self.0.run_steps(2);
        self.until(|window| {
            !window.state().playback.runs.iter().any(|run| run.is_busy()) && !window.state().playback.is_gliding()
        });
        self.0.run_steps(2);
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        let is_control =
            |node: &egui_kittest::Node<'_>| egui_kittest::kittest::NodeT::accesskit_node(node).role() != Role::Label;
        let control =
            self.0.query_all_by_label(label).chain(self.0.query_all_by_label_contains(label)).find(is_control);
        control.unwrap_or_else(|| panic!("nothing is labelled {label}")).click_accesskit();
        self.settle();
    }

    fn press(&mut self, key: Key) {
        self.press_with(Modifiers::NONE, key);
    }

    fn press_with(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Replaces the text of the field that has the focus, and presses Enter.
    fn enter(&mut self, text: &str) {
        self.press_with(Modifiers::COMMAND, Key::A);
        self.0.event(Event::Text(text.to_owned()));
        self.press(Key::Enter);
    }

    fn slide(&mut self, label: &str, value: f64) {
        self.0
            .get_by(|node| node.role() == Role::Slider && node.label().is_some_and(|name| name.contains(label)))
            .set_value_accesskit(value);
        self.settle();
    }

    fn says(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    fn on_screen(&self, picture: &str, at: Point) -> Pos2 {
        self.0.get_by_label(picture).rect().min + vec2(at.x, at.y)
    }

    fn picture(&self) -> Canvas {
        let mut canvas = Canvas::new(self.0.state().views.picture_size, &Palette::LIGHT);
        self.state().diagram(self.state().selection().as_ref()).draw(&mut canvas);
        canvas
    }

    fn place_of(&self, pane: usize, target: Target) -> Pos2 {
        self.on_screen("Diagram", self.picture().locate(pane, target).unwrap())
    }

    fn button(&mut self, pos: Pos2, button: PointerButton, pressed: bool) {
        self.0.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE });
        self.0.step();
    }

    fn click_with(&mut self, button: PointerButton, at: Pos2) {
        self.0.hover_at(at);
        self.0.step();
        self.button(at, button, true);
        self.button(at, button, false);
        self.settle();
    }

    fn click_at(&mut self, at: Pos2) {
        self.click_with(PointerButton::Primary, at);
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.0.hover_at(from);
        self.0.step();
        self.button(from, PointerButton::Primary, true);
        for step in 1..=4 {
            self.0.hover_at(from.lerp(to, step as f32 / 4.0));
            self.0.step();
        }
        self.button(to, PointerButton::Primary, false);
        self.settle();
    }
}
