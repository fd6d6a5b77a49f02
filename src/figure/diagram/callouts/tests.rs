//! Callouts follow their anchors, keep clear of the rest, and wait for their moment.

use std::collections::BTreeSet;

use super::*;
use crate::executor::tests::scenario;
use crate::explain::landmarks::anchor_of;
use crate::figure::canvas::Region;
use crate::figure::tests::{assert_legible, draw, record};
use crate::figure::{Canvas, Diagram, Target, TimeAxis, point};
use crate::protocol::ProtocolSpec;
use crate::scenario::Scenario;

const RACE: &str = r#"(
    model: Script(lps: ["A", "B"], events: [
        (id: "slow", lp: "A", time: 1, cost: 3, sends: ["late"]),
        (id: "late", lp: "B", time: 2),
        (id: "eager", lp: "B", time: 4.56789),
    ]),
    notes: [
        (text: "stands", at: Event(lp: "B", time: 4.57, nth: "last")),
        (text: "B <undoes> & redoes", at: Rollback(lp: "B")),
        (text: "straggler", at: Message(lp: "A", time: 2)),
        (text: "elsewhere", at: Event(lp: "Z", side: 3)),
    ],
)"#;

fn race() -> Scenario {
    Scenario::parse(RACE, "race", "race").unwrap()
}

fn annotated<'a>(scenario: &Scenario, runs: &'a [Recording]) -> Diagram<'a> {
    Diagram { callouts: Callout::all(&scenario.notes, runs), ..Diagram::of(runs.iter().collect()) }
}

fn place_of(canvas: &Canvas, words: &str) -> Option<crate::figure::Point> {
    canvas.texts().find(|text| text.text == words).map(|text| text.at)
}

#[test]
fn notes_are_saved_and_follow_their_anchors_to_another_protocol() {
    let mut scenario = race();
    assert_eq!(Scenario::parse(&scenario.to_text(), "race", "race").unwrap(), scenario);
    let missing = |scenario: &Scenario| {
        let callouts = Callout::all(&scenario.notes, &record(scenario));
        assert!(callouts[0].is_committed, "`last` is the execution that stands");
        Callout::missing(&scenario.notes, &callouts).into_iter().map(|note| note.text.clone()).collect::<Vec<_>>()
    };
    assert_eq!(missing(&scenario), ["elsewhere"]);
    scenario.sides[0].switch_to(ProtocolSpec::named("deadlock-recovery").unwrap());
    assert_eq!(missing(&scenario), ["B <undoes> & redoes", "elsewhere"]);
}

#[test]
fn a_callout_appears_with_its_anchor_where_it_will_stay() {
    let scenario = race();
    let runs = record(&scenario);
    let at = |time: f64| {
        draw(&Diagram { known_at: Some(WallTime::new(time)), ..annotated(&scenario, &runs) }, point(900.0, 460.0))
    };
    assert_eq!(place_of(&at(2.9), "straggler"), None);
    assert_eq!(place_of(&at(3.0), "stands"), None);
    assert!(place_of(&at(9.0), "stands").is_some());
    assert_eq!(place_of(&at(3.0), "straggler").unwrap(), place_of(&at(9.0), "straggler").unwrap());
    let against_virtual_time = Diagram { axis: TimeAxis::Virtual, ..annotated(&scenario, &runs) };
    let canvas = draw(&against_virtual_time, point(900.0, 460.0));
    assert!(place_of(&canvas, "stands").is_some() && place_of(&canvas, "straggler").is_none());
}

#[test]
fn all_that_can_be_clicked_has_an_anchor_and_its_callout_covers_nothing() {
    for name in ["echo", "cascade", "false-chain", "lesson-creep"] {
        let mut scenario = scenario(name, "");
        let runs = record(&scenario);
        let pane = runs.len() - 1;
        let plain = draw(&Diagram::of(vec![&runs[pane]]), point(1040.0, 560.0));
        let item = |(target, _)| if let Target::Item(item) = target { Some(item) } else { None };
        let items: BTreeSet<Item> = plain.regions().filter_map(item).collect();
        for (index, &item) in items.iter().enumerate() {
            let at = anchor_of(&runs[pane], pane, item).unwrap();
            assert_eq!(locate(&runs[pane], &at).unwrap().1, Some(item), "{name}: {at}");
            if index % items.len().div_ceil(9) == 0 {
                scenario.notes.push(Note { text: format!("note{index} has quite a few words to say"), at });
            }
        }
        let diagram = annotated(&scenario, &runs);
        for width in [486.0, 1040.0] {
            let canvas = draw(&diagram, point(width, diagram.natural_height(width)));
            let notes: Vec<_> = canvas.texts().filter(|text| text.text.starts_with("note")).collect();
            assert_eq!(notes.len(), scenario.notes.len(), "{name}");
            for note in notes {
                let covers = |(target, region): &(Target, Region)| match *region {
                    Region::Area(area) => matches!(target, Target::Item(_)) && area.overlaps(note.bounds()),
                    Region::Segment(tail, tip) => note.bounds().clip(tail, tip).is_some(),
                };
                assert_eq!(canvas.regions().filter(covers).count(), 1, "{name}: only its own box is under {note:?}");
                let others = canvas.texts().filter(|text| text.bounds().overlaps(note.bounds()));
                assert_eq!(others.count(), 1, "{name}: {note:?}");
                assert!(note.bounds().left >= 0.0 && note.bounds().right <= width);
            }
        }
    }
}

#[test]
fn a_long_word_wraps_and_nothing_of_it_is_lost() {
    let mut scenario = race();
    scenario.notes[0].text = "w".repeat(200);
    let runs = record(&scenario);
    let diagram = annotated(&scenario, &runs);
    let canvas = draw(&diagram, point(900.0, diagram.natural_height(900.0)));
    let lines = canvas.texts().filter(|text| text.text.chars().all(|character| character == 'w'));
    assert_eq!(lines.map(|text| text.text.len()).sum::<usize>(), 200);
    assert_legible(&canvas, "race");
}
