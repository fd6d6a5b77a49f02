//! Saving loses nothing and harms nothing: what is on show comes back, and only the chosen file is written.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::app::command::Command;
use crate::app::state::display::Tab;
use crate::app::state::plot_choice::{PlotChoice, sweepable};
use crate::base::time::WallTime;
use crate::executor::Executor;
use crate::executor::tests::seeded;
use crate::experiment::tournament::CRITERIA;
use crate::figure::diagram::script::ScriptPart;
use crate::figure::{Shape, point};
use crate::scenario::View;
use crate::source;

/// What a user would compare, read from the window and not from its bookmark.
#[derive(Debug, PartialEq)]
struct OnShow {
    view: View,
    plot: Option<PlotChoice>,
    criterion: Option<usize>,
    tab: Option<Tab>,
    playhead: WallTime,
    selected: Option<Picked>,
    edited: Option<ScriptPart>,
    step: Option<(usize, bool)>,
    finishes: Vec<Option<WallTime>>,
}

impl Window {
    fn on_show(&self) -> OnShow {
        let state = self.state();
        OnShow {
            view: state.display.view,
            plot: (state.display.view == View::Theory).then(|| state.display.plot.clone()),
            criterion: (state.display.view == View::Compare).then_some(state.display.criterion),
            tab: state.display.tab,
            playhead: state.playback.playhead,
            selected: state.display.selected,
            edited: state.display.script_part,
            step: state.lesson.as_ref().map(|lesson| (lesson.step, lesson.is_asking)),
            finishes: state.playback.runs.iter().map(|run| run.finished_at()).collect(),
        }
    }

    /// At one size, since a notice takes some of the window's.
    fn shapes(&self) -> Vec<Shape> {
        let mut canvas = Canvas::new(point(900.0, 500.0), &Palette::LIGHT);
        self.state().diagram(self.state().selection().as_ref()).draw(&mut canvas);
        canvas.shapes
    }

    fn reopened(path: &Path) -> Self {
        Self::with(source::open(path).unwrap().scenario)
    }

    fn save_as(&mut self, path: &Path) {
        self.press_with(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
        self.enter(path.to_str().unwrap());
        self.until(|window| window.0.state().dialog.is_none());
    }

    fn perform(&mut self, gesture: &Gesture) {
        let context = self.0.ctx.clone();
        let state = &mut self.0.state_mut().state;
        match gesture {
            Gesture::Key(command) => self.0.state_mut().execute(*command, &context),
            Gesture::Open(tab) => state.display.tab = Some(*tab),
            Gesture::Click { item, .. } if state.display.view == View::Script => {
                state.display.script_part =
                    state.script().map(|script| ScriptPart::Event(item.index(script.events.len())));
            }
            Gesture::Click { item, .. } if state.display.view == View::Theory => {
                state.display.plot.x = item.get(&sweepable(&state.playback.scenario)).name;
            }
            Gesture::Click { item, .. } if state.display.view == View::Compare => {
                state.display.criterion = item.index(CRITERIA.len());
            }
            Gesture::Click { pane, lane, item, all_the_way } => {
                let pane = pane.index(state.playback.runs.len());
                let lanes = &state.playback.runs[pane].trace.lanes;
                let id = LaneId(lane.index(lanes.len()) as u32);
                let lane = &lanes[id.index()];
                let numbers = |count: usize| 0..count as u32;
                let arrows =
                    numbers(lane.arrows.len()).map(|index| Item::Arrow(crate::base::event::Serial { lane: id, index }));
                let rollbacks = numbers(lane.rollbacks.len()).map(|index| Item::Rollback(id, index));
                let events = numbers(lane.executions.len()).map(|index| execution(id.0, index));
                let all: Vec<Target> =
                    arrows.chain(rollbacks).map(Target::Item).chain(events).chain([Target::Lane(id)]).collect();
                state.display.selected = Some(Picked { pane, target: *item.get(&all) });
                state.preferences.follows_all_the_way = *all_the_way;
            }
        }
        self.settle();
    }
}

#[derive(Clone, Debug)]
enum Gesture {
    Key(Command),
    Open(Tab),
    Click { pane: Index, lane: Index, item: Index, all_the_way: bool },
}

fn gestures() -> impl Strategy<Value = Vec<Gesture>> {
    use Command::*;
    let views = [View::WallClock, View::VirtualTime, View::Script, View::Theory, View::Compare].map(Show);
    let moves = [Step, Back, NextRollback, ToEnd, ScrubOn, PageDown, PageDown, PageUp, ZoomIn, PanRight, Fit];
    let others = [Hindsight, CriticalPath, SidePanel, Deselect, Increase, Decrease, Undo];
    let gesture = prop_oneof![
        6 => select([&views[..], &moves[..], &others[..]].concat()).prop_map(Gesture::Key),
        1 => select(vec![Tab::Numbers, Tab::Inspect, Tab::Network, Tab::Records]).prop_map(Gesture::Open),
        2 => any::<(Index, Index, Index, bool)>()
            .prop_map(|(pane, lane, item, all_the_way)| Gesture::Click { pane, lane, item, all_the_way }),
    ];
    prop::collection::vec(gesture, 0..12)
}

fn scenarios() -> impl Strategy<Value = &'static str> {
    let lessons =
        crate::scenario::gallery::BUILT_IN_SCENARIOS[..3].iter().map(|built_in_scenario| built_in_scenario.name);
    select(lessons.chain(["echo", "cascade", "straggler", "phases"]).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_state_opens_again_as_it_was(name in scenarios(), gestures in gestures()) {
        let folder = tempfile::tempdir().unwrap();
        let mut window = Window::on(name);
        gestures.iter().for_each(|gesture| window.perform(gesture));
        let expected = window.on_show();
        let shapes = window.shapes();
        for file in ["a.ron", "a.wstrace", "a.svg"] {
            let path = folder.path().join(file);
            if file == "a.svg" {
                // A ranking is exported only once it is whole.
                window.until(|window| window.0.state().views.tournament.tournament.as_ref().is_none_or(|held| held.is_over()));
                window.press_with(Modifiers::COMMAND, Key::E);
                window.enter(path.to_str().unwrap());
                window.until(|window| window.0.state().dialog.is_none());
            } else {
                window.save_as(&path);
            }
            let reopened = Window::reopened(&path);
            prop_assert_eq!(&reopened.on_show(), &expected, "{}", file);
            prop_assert!(reopened.shapes() == shapes, "{file} draws another picture");
        }
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn any_state_of_a_live_run_opens_again_as_it_was(name in scenarios(), gestures in gestures(), until in 0.5..6.0) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.wstrace");
        let mut window = Window::with(Scenario { pace: Some(30.0), ..scenario(name, "") });
        for command in [Command::SwitchExecutor, Command::Play] {
            window.perform(&Gesture::Key(command));
        }
        window.until(|window| window.playhead() > until || !window.state().playback.is_playing());
        gestures.iter().for_each(|gesture| window.perform(gesture));
        // With no frame between these, since the workers may still be going.
        window.state().trace_maker().unwrap()().unwrap().save(&path).unwrap();
        let reopened = Window::reopened(&path);
        prop_assert_eq!(reopened.on_show(), window.on_show());
        prop_assert!(reopened.shapes() == window.shapes(), "it draws another picture");
    }
}

#[test]
fn save_offers_to_keep_a_live_run_and_says_when_a_file_has_not() {
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("live.wstrace");
    let mut window = Window::with(Scenario { pace: Some(2.0), executor: Executor::Threads, ..scenario("cascade", "") });
    window.click("Play");
    window.until(|window| window.says("Same result") && !window.state().playback.is_playing());
    window.press_with(Modifiers::COMMAND, Key::S);
    assert!(window.says("It opens as you see it now."));
    window.enter(trace.to_str().unwrap());
    window.until(|window| window.says("Saved"));
    for label in ["Dismiss", "Inspect", "Queues of C"] {
        window.click(label);
    }
    window.press_with(Modifiers::COMMAND, Key::S);
    window.until(|window| window.says("Saved"));
    assert_eq!(Window::reopened(&trace).on_show(), window.on_show());

    window.save_as(&folder.path().join("alone.ron"));
    assert!(Window::reopened(&folder.path().join("alone.ron")).says("but not the run"));
}

#[test]
fn save_spares_a_file_whose_edits_could_not_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.ron");
    let mut window = Window::on("echo");
    window.save_as(&path);
    window.settle();
    std::fs::write(&path, "(model: Echo(m: 10))").unwrap();
    window.until(|window| window.says("did you mean `n`"));
    window.press_with(Modifiers::COMMAND, Key::S);
    window.press(Key::Enter);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "(model: Echo(m: 10))");
    assert_eq!(Window::reopened(&folder.path().join("mine-2.ron")).finish(0), window.finish(0));
}

#[test]
fn a_trace_with_no_model_keeps_its_view() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.wstrace");
    let file = crate::trace::file::TraceFile {
        scenario: None,
        ..Window::on("cascade").state().trace_maker().unwrap()().unwrap()
    };
    let mut window = Window::with(file.into_scenario().unwrap());
    for label in ["Step", "Inspect", "Queues of C", "Move up"] {
        window.click(label);
    }
    window.save_as(&path);
    let reopened = Window::reopened(&path);
    assert_eq!(reopened.on_show(), window.on_show());
    assert!(reopened.shapes() == window.shapes() && !reopened.state().playback.scenario.has_model());
}

#[test]
fn the_sample_of_scenario_version_2_opens_as_it_was_saved() {
    let window = Window::reopened(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/scenario-v2.ron"));
    let expected = OnShow {
        view: View::WallClock,
        plot: None,
        criterion: None,
        tab: Some(Tab::Inspect),
        playhead: WallTime::new(3.5),
        selected: Some(Picked { pane: 0, target: Target::Item(Item::Rollback(LaneId(1), 0)) }),
        edited: Some(ScriptPart::Event(1)),
        step: Some((1, false)),
        finishes: vec![Some(WallTime::new(5.0))],
    };
    assert_eq!(window.on_show(), expected);
}
