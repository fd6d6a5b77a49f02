//! Takes the course step by step, and reads every word that is painted.

use std::collections::BTreeSet;

use egui::Shape;

use super::*;
use crate::app::home::LESSONS;
use crate::app::state::display::Tab;
use crate::explain::narration::Narrator;
use crate::scenario::View;
use crate::scenario::terms::{self, TERMS};

/// A student, who knows a term once a question or caption of its lesson has used it.
#[derive(Default)]
struct Reader {
    known: BTreeSet<&'static str>,
    faults: BTreeSet<String>,
}

impl Reader {
    fn learn(&mut self, lesson: &str, text: &str) {
        let own = terms::used_in(text).into_iter().filter(|(_, term)| term.lesson == lesson);
        self.known.extend(own.map(|(_, term)| term.stem));
    }

    fn read(&mut self, place: &str, text: &str) {
        for (_, term) in terms::used_in(text).into_iter().filter(|(_, term)| !self.known.contains(term.stem)) {
            self.faults.insert(format!("{place} uses `{}`: {text}", term.stem));
        }
    }

    /// The lesson's title and summary name its subject, so they wait for its end.
    fn read_window(&mut self, place: &str, window: &Window) {
        let Scenario { title, summary, .. } = &window.state().playback.scenario;
        let texts = window.painted_texts();
        assert!(texts.contains(title), "{place}");
        texts.iter().filter(|text| ![title, summary].contains(text)).for_each(|text| self.read(place, text));
    }
}

impl Window {
    /// The widgets' text, and the pictures'.
    pub(super) fn painted_texts(&self) -> Vec<String> {
        fn texts(shape: &Shape) -> Vec<String> {
            match shape {
                Shape::Text(text) => vec![text.galley.text().to_owned()],
                Shape::Vec(shapes) => shapes.iter().flat_map(texts).collect(),
                _ => Vec::new(),
            }
        }
        self.0.output().shapes.iter().flat_map(|clipped| texts(&clipped.shape)).collect()
    }

    /// Goes to the next step without playing up to it.
    fn skip_to_next_step(&mut self) {
        self.state_mut().next_step();
        self.0.run_steps(2);
        self.until(|window| {
            !window.state().tasks.is_busy() && !window.state().playback.runs.iter().any(|run| run.is_busy())
        });
        self.0.step();
        let moment = self.state().lesson.as_ref().unwrap().moment;
        self.state_mut().playback.seek(moment);
        self.0.run_steps(2);
    }

    /// Whether Inspect has more than it has room for.
    fn inspect_overflows(&self) -> bool {
        let edge = self.0.get_by_label("Play").rect().top() - 12.0;
        let left = self.0.get_by_label("Plots").rect().left() - 1.0;
        let labels = self.0.query_all_by_role(Role::Label).map(|label| label.rect());
        // Those of the bars below are further right, or further left.
        labels.filter(|label| (left..left + 20.0).contains(&label.left())).any(|label| label.bottom() > edge)
    }
}

#[test]
fn no_step_of_the_course_shows_a_term_before_it_is_taught() {
    let mut reader = Reader::default();
    for lesson in LESSONS.iter() {
        let name = lesson.name.as_str();
        let mut window = Window::on(name);
        loop {
            let at = window.state().lesson.as_ref().unwrap();
            let place = format!("{name} step {}", at.step + 1);
            let is_last = !at.is_asking && at.step + 1 == lesson.lesson.len();
            reader.learn(name, &window.state().caption().unwrap());
            reader.read_window(&place, &window);
            if window.state().display.selected.is_some() && window.inspect_overflows() {
                reader.faults.insert(format!("{place}: Inspect needs scrolling"));
            }
            if is_last {
                break;
            }
            window.skip_to_next_step();
        }
        reader.read(name, &format!("{} {}", lesson.title, lesson.summary));

        // Stepping through the run, and clicking on it, may use all that the lesson teaches.
        window.state_mut().display.view = View::WallClock;
        window.press(Key::ArrowLeft);
        assert!(window.painted_texts().iter().any(|text| text == "Follow"), "{name}");
        for target in [Target::Lane(LaneId(1)), execution(1, 0)] {
            window.state_mut().display.selected = Some(Picked { pane: 0, target });
            window.state_mut().display.tab = Some(Tab::Inspect);
            window.0.run_steps(2);
            reader.read_window(&format!("{name}, Inspect"), &window);
        }
        for tab in ["Plots", "Numbers", "GVT", "Records"] {
            if window.0.query_by_role_and_label(Role::Button, tab).map(|tab| tab.click_accesskit()).is_some() {
                window.0.run_steps(3);
                reader.read_window(&format!("{name}, {tab}"), &window);
            }
        }
        for run in &window.state().playback.runs {
            for index in 0..run.trace.milestones_until(run.trace.until).min(200) {
                let sentence = Narrator::new(run).tell(&run.trace.milestone(index));
                if lesson.vocabulary().reword(&sentence).is_empty() {
                    reader.faults.insert(format!("{name} has no words for: {sentence}"));
                }
            }
        }
    }
    assert!(reader.faults.is_empty(), "{:#?}", reader.faults);
    assert_eq!(reader.known.len(), TERMS.len(), "each term is taught");
}
