//! What figures must and must not show.

use super::export::{Format, encode};
use super::*;
use crate::analysis::causes::Item;
use crate::event::LaneId;
use crate::executor::Pool;
use crate::executor::tests::scenario;
use crate::recording::Recording;
use crate::scenario::{Scenario, gallery};
use crate::time::WallTime;
use crate::trace::ExecutionId;

fn record(scenario: &Scenario) -> Vec<Recording> {
    (0..scenario.sides_shown()).map(|side| Recording::complete(scenario, side, Pool::default()).unwrap()).collect()
}

fn draw(diagram: &Diagram<'_>, size: Point) -> Canvas {
    let mut canvas = Canvas::new(size, &Palette::LIGHT);
    diagram.draw(&mut canvas);
    canvas
}

fn svg(scenario: &Scenario) -> String {
    let canvas = draw(&Diagram::of(record(scenario).iter().collect()), point(900.0, 500.0));
    String::from_utf8(encode(&canvas, &scenario.title, Format::Svg, 1.0).unwrap()).unwrap()
}

#[test]
fn no_text_in_the_gallery_overlaps_is_cut_off_or_lacks_a_glyph() {
    for exhibit in gallery::EXHIBITS {
        let scenario = exhibit.scenario().unwrap();
        let runs = record(&scenario);
        for (axis, size) in [TimeAxis::WallClock, TimeAxis::Virtual]
            .into_iter()
            .flat_map(|axis| [(axis, point(740.0, 540.0)), (axis, point(1400.0, 900.0))])
        {
            let canvas = draw(
                &Diagram { axis, critical_path: scenario.critical_path, ..Diagram::of(runs.iter().collect()) },
                size,
            );
            let texts: Vec<&Text> = canvas.texts().collect();
            for (index, text) in texts.iter().enumerate() {
                let bounds = text.bounds();
                assert!(
                    bounds.left >= 0.0 && bounds.right <= size.x && bounds.bottom <= size.y,
                    "{}: {text:?}",
                    exhibit.name
                );
                assert!(text.text.chars().all(font::has_glyph), "{}: {text:?}", exhibit.name);
                let other = texts[..index].iter().find(|other| other.bounds().overlaps(bounds));
                assert!(other.is_none(), "{}: {text:?} is on {other:?}", exhibit.name);
            }
        }
    }
}

#[test]
fn the_picture_shows_only_what_is_known_at_the_playhead() {
    let runs = record(&scenario("straggler", ""));
    let at = |time| {
        draw(
            &Diagram { known_at: Some(WallTime::new(time)), legend: false, ..Diagram::of(vec![&runs[0]]) },
            point(900.0, 400.0),
        )
    };
    let is_hatched = |canvas: Canvas| {
        canvas
            .shapes
            .iter()
            .any(|shape| matches!(shape, Shape::Line { stroke, .. } if stroke.color == Palette::LIGHT.undone))
    };
    assert!(!is_hatched(at(2.0)) && is_hatched(at(2.25)));
    let redone = Target::Item(Item::Execution(ExecutionId { lane: LaneId(1), index: 2 }));
    assert!(at(3.0).locate(0, redone).is_none() && at(4.0).locate(0, redone).is_some());
}

#[test]
fn an_exact_run_exports_the_same_bytes_each_time() {
    assert_eq!(svg(&scenario("phold", "")), svg(&scenario("phold", "")));
    assert_ne!(svg(&scenario("phold", "")), svg(&scenario("phold", "remote=0.9")));
}

#[test]
fn users_text_stays_text() {
    let text = r#"(title: "</title>\u{1}", model: Script(lps: ["<b>&\"x\""], events: []))"#;
    let svg = svg(&Scenario::parse(text, "test", "test").unwrap());
    let document = resvg::usvg::roxmltree::Document::parse(&svg).unwrap();
    let texts: Vec<_> = document.descendants().filter_map(|node| node.text()).collect();
    assert!(texts.contains(&"<b>&\"x\"") && texts.contains(&"</title> "), "{texts:?}");
}

#[test]
fn shapes_are_bounded_by_the_pixels_and_not_by_the_run() {
    let runs = record(&scenario("phold", "lps=300 end=100"));
    assert!(runs[0].trace.records > 100_000);
    for axis in [TimeAxis::WallClock, TimeAxis::Virtual] {
        let shapes = draw(&Diagram { axis, ..Diagram::of(vec![&runs[0]]) }, point(900.0, 600.0)).shapes.len();
        assert!((1000..16_000).contains(&shapes), "{shapes}");
    }
}

#[test]
fn any_size_and_range_gives_finite_shapes() {
    let runs = record(&scenario("deadlock", ""));
    for (size, range) in
        [(point(1.0, 1.0), (0.0, 1.0)), (point(900.0, 60.0), (5.0, 5.000001)), (point(300.0, 900.0), (1e11, 1e12))]
    {
        for axis in [TimeAxis::WallClock, TimeAxis::Virtual] {
            let canvas = draw(
                &Diagram { axis, range: Some(range), critical_path: true, ..Diagram::of(runs.iter().collect()) },
                size,
            );
            let svg = String::from_utf8(encode(&canvas, "", Format::Svg, 1.0).unwrap()).unwrap();
            assert!(!svg.contains("NaN") && !svg.contains("inf"));
        }
    }
}
