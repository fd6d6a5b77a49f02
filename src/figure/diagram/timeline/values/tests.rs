//! The picture, the sentence and Inspect against each other, and against the sequential run.

use std::time::Duration;

use super::*;
use crate::base::value::lookup;
use crate::executor::tests::scenario;
use crate::executor::{Executor, Pool};
use crate::explain::narration::Narrator;
use crate::explain::values::{CurrentState, SavedStatus, StateQueue};
use crate::figure::charts::{SeriesStyle, variable};
use crate::figure::tests::{assert_legible, draw};
use crate::figure::{Palette, Shape};
use crate::measure::Measure;
use crate::protocol::ProtocolSpec;
use crate::scenario::Scenario;

const BANK: LaneId = LaneId(1);

fn run_on(executor: Executor, name: &str, settings: &str) -> Recording {
    let pool = Pool { pace: Duration::from_millis(20), ..Pool::default() };
    Recording::complete(&Scenario { executor, ..scenario(name, settings) }, 0, pool).unwrap()
}

fn picture(run: &Recording, known_at: Option<WallTime>) -> Canvas {
    draw(
        &Diagram { known_at, variable: Some("balance"), legend: false, ..Diagram::of(vec![run]) },
        point(1400.0, 600.0),
    )
}

/// The texts in a row, from the left. One that is struck out starts with `~`.
fn row(canvas: &Canvas, y: f32) -> Vec<String> {
    let is_struck = |text: &Text| {
        canvas.shapes.iter().any(|shape| matches!(shape, Shape::Box { rect, .. } if rect.height() < 2.0 && rect.contains(text.bounds().centre())))
    };
    let mut texts: Vec<&Text> = canvas.texts().filter(|text| (text.at.y - y).abs() < 0.1).collect();
    texts.sort_by(|a, b| a.at.x.total_cmp(&b.at.x));
    texts.iter().map(|text| format!("{}{}", if is_struck(text) { "~" } else { "" }, text.text)).collect()
}

fn row_with(canvas: &Canvas, words: &str) -> Vec<String> {
    row(canvas, canvas.texts().find(|text| text.text == words).unwrap().at.y)
}

#[test]
fn a_wrong_value_is_struck_out_once_its_event_is_undone() {
    let run = run_on(Executor::Exact, "lesson-straggler", "");
    let balances = |time: Option<f64>| row_with(&picture(&run, time.map(WallTime::new)), "balance")[1..].join(" ");
    assert_eq!(balances(Some(3.0)), "100 40");
    assert_eq!(balances(Some(3.25)), "100 ~40 100");
    assert_eq!(balances(None), "100 ~40 100 200 140 70");
    assert_legible(&picture(&run, None), "the bank");

    let chart =
        variable::chart(&run, "balance", (WallTime::ZERO..WallTime::NEVER).into(), WallTime::NEVER, &Palette::LIGHT);
    let struck = chart.series.iter().filter(|series| series.style == SeriesStyle::StruckOut);
    let points: Vec<_> = struck.flat_map(|series| &series.data).map(|datum| (datum.x, datum.y)).collect();
    assert_eq!(points, [(1.25, 100.0), (1.25, 40.0), (3.25, 40.0), (3.25, 100.0)]);
}

#[test]
fn the_sentence_inspect_and_the_picture_agree_at_every_moment() {
    let mut rollbacks = 0;
    for executor in [Executor::Exact, Executor::Threads] {
        for name in ["lesson-straggler", "lesson-gvt"] {
            let run = run_on(executor, name, "");
            let trace = &run.trace;
            for at in (0..trace.milestones_until(WallTime::NEVER)).map(|index| trace.milestone(index).at) {
                let state = CurrentState::of(&run, BANK, at).unwrap();
                let [before, now] = [state.before, state.now].map(|state| brief(lookup(state, "balance")));
                assert_eq!(row_with(&picture(&run, Some(at)), "balance").last(), Some(&now), "{name} at {at}");
                let (_, sentence) = Narrator::new(&run).latest(at).unwrap();
                if sentence.contains("balance goes") {
                    assert!(sentence.contains(&format!("from {before} to {now}")), "{sentence}");
                }
                if sentence.contains("goes back") {
                    let saved = StateQueue::of(&run, BANK, &trace.queues(BANK, at)).unwrap();
                    let used = saved.entries.iter().find(|entry| entry.status == SavedStatus::JustUsed).unwrap();
                    assert_eq!(used.values, Some(state.now));
                    rollbacks += 1;
                }
            }
        }
    }
    // A worker that is very late may have no straggler.
    assert!(rollbacks >= 2, "{rollbacks}");
}

#[test]
fn the_values_that_are_not_struck_out_are_those_of_the_sequential_run() {
    let right_values = |run: &Recording, id: LaneId| {
        let stretches = run.trace.stretches(id, "jobs", WallTime::ZERO..WallTime::NEVER, WallTime::NEVER);
        let is_committed = |stretch: &ValueStretch<'_>| match stretch.cause {
            StateCause::Execution(index) => {
                run.trace.fate(ExecutionId { lane: id, index }, WallTime::NEVER) != Fate::Speculative
            }
            _ => true,
        };
        let right = stretches.iter().filter(|stretch| !stretch.is_wrong).take_while(|stretch| is_committed(stretch));
        let mut values: Vec<String> = right.map(|stretch| stretch.value.to_string()).collect();
        values.dedup();
        (values, stretches.iter().filter(|stretch| stretch.is_wrong).count())
    };
    let sequential = run_on(Executor::Sequential, "queueing-network", "end=60");
    let mut wrong = 0;
    for settings in ["", "restore=incremental", "checkpoint=3", "lazy=on"] {
        let mut scenario = scenario("queueing-network", &format!("end=60 transit=1 jitter=4 {settings}"));
        scenario.sides[0].switch_to(ProtocolSpec::named("time-warp").unwrap());
        let run = Recording::complete(&scenario, 0, Pool::default()).unwrap();
        for (id, _) in run.trace.lanes() {
            let (values, struck) = right_values(&run, id);
            assert_eq!(values, right_values(&sequential, id).0, "{settings}");
            wrong += struck;
        }
    }
    assert!(wrong > 20, "{wrong}");
}

#[test]
fn output_is_pending_and_then_released_or_withdrawn() {
    let run = run_on(Executor::Exact, "lesson-gvt", "");
    let released = |time: f64| {
        let canvas = picture(&run, Some(WallTime::new(time)));
        canvas.texts().filter(|text| text.text.starts_with("paid") && text.color == canvas.palette.paper).count()
    };
    assert_eq!([3.5, 4.0].map(released), [0, 2]);
    assert_eq!(
        row_with(&picture(&run, None), "refused"),
        ["paid 20", "paid 30", "~paid 40", "~refused", "paid 40", "paid 70"]
    );
    let sentence = |time| Narrator::new(&run).latest(WallTime::new(time)).unwrap().1;
    assert!(sentence(1.0).ends_with("Its output, “paid 20”, is pending."), "{}", sentence(1.0));
    assert!(sentence(4.0).ends_with("Output is released: “paid 20” and “paid 30”."), "{}", sentence(4.0));
    assert!(sentence(5.5).ends_with("from 10 to 50, and “paid 40” and “refused” are withdrawn."), "{}", sentence(5.5));
}

#[test]
fn without_synchronisation_an_event_is_final_at_once_and_the_result_stands_beside_the_right_one() {
    let run = Recording::complete(&scenario("lesson-order", ""), 1, Pool::default()).unwrap();
    let narrator = Narrator::new(&run);
    assert!(
        narrator
            .latest(WallTime::new(3.5))
            .unwrap()
            .1
            .starts_with("Bank starts its event at 2. That is a causality error")
    );
    let first = ExecutionId { lane: BANK, index: 0 };
    assert!([1.25, 3.5, 4.25].iter().all(|time| run.trace.fate(first, WallTime::new(*time)) == Fate::Committed));
    assert!(!narrator.details(Item::Execution(first), WallTime::new(2.0)).contains("GVT"));
    let canvas = picture(&run, None);
    assert_eq!(row_with(&canvas, "This run")[1..], ["140 ✗", "“refused” ✗", "“paid 60”"]);
    assert_eq!(row_with(&canvas, "Sequential run")[1..], ["70", "“paid 70”", "“paid 60”"]);
    assert_legible(&canvas, "the wrong result");
    assert!(picture(&run, Some(WallTime::new(4.0))).texts().all(|text| text.text != "This run"));
}

#[test]
fn a_run_that_saves_no_state_has_no_state_buffers() {
    let buffers = |executor, name| {
        let measures = run_on(executor, name, "end=50").findings.measures;
        assert!(measures[&Measure::Lead1].value + measures[&Measure::Lead2].value > 0.0);
        Measure::STATE_BUFFERS.iter().map(|measure| measures[measure].value).sum::<f64>()
    };
    assert!(buffers(Executor::Exact, "two-processors") > 0.0);
    assert_eq!([buffers(Executor::Sequential, "two-processors"), buffers(Executor::Exact, "deadlock")], [0.0; 2]);
}
