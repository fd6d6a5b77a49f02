//! What figures must and must not show.

use super::export::{Format, handout};
pub use super::legibility_tests::assert_legible;
use super::*;
use crate::base::event::LaneId;
use crate::base::job::wait;
use crate::base::time::WallTime;
use crate::executor::Pool;
use crate::executor::tests::scenario;
use crate::experiment::tournament::{self, Ranking};
use crate::explain::causes::Item;
use crate::recording::Recording;
use crate::scenario::{Scenario, gallery};
use crate::trace::ExecutionId;

pub fn record(scenario: &Scenario) -> Vec<Recording> {
    (0..scenario.sides_shown()).map(|side| Recording::complete(scenario, side, Pool::default()).unwrap()).collect()
}

pub fn draw(diagram: &Diagram<'_>, size: Point) -> Canvas {
    let mut canvas = Canvas::new(size, &Palette::LIGHT);
    diagram.draw(&mut canvas);
    canvas
}

fn svg(scenario: &Scenario) -> String {
    let canvas = draw(&Diagram::of(record(scenario).iter().collect()), point(900.0, 500.0));
    text(canvas, scenario, Format::Svg)
}

fn text(canvas: Canvas, scenario: &Scenario, format: Format) -> String {
    String::from_utf8(Style::default().artwork(vec![canvas], scenario, format).encode(format).unwrap()).unwrap()
}

/// Fails if `page` speaks of anything that only the window has.
#[track_caller]
pub fn assert_suits_paper(page: &Canvas, name: &str) {
    let starts = ["click", "drag", "press", "hover", "slider", "button", "zoom", "scroll", "pointer", "inspect"];
    for text in page.texts() {
        let lower = text.text.to_lowercase();
        let mut words = lower.split(|c: char| !c.is_alphabetic());
        let is_of_window =
            |word: &str| ["tab", "view"].contains(&word) || starts.iter().any(|start| word.starts_with(start));
        assert!(!words.any(is_of_window), "{name}: {}", text.text);
    }
}

#[test]
fn no_exercise_sheet_or_key_speaks_of_the_window() {
    use super::export::sheets;
    use crate::explain::exercise::{EXERCISE_KINDS, Exercise, LEVELS};
    let mut key = sheets::KeyPages::new(&Palette::LIGHT);
    for (kind, level) in EXERCISE_KINDS.into_iter().flat_map(|kind| LEVELS.map(move |level| (kind, level))) {
        let problem = wait(Exercise::generate(kind, level, 1, &Default::default())).unwrap();
        assert_suits_paper(&sheets::problem_page(&problem, 1, &Palette::LIGHT), kind.name);
        key.add(&problem, 1);
    }
    key.into_pages().iter().for_each(|page| assert_suits_paper(page, "the key"));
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
fn a_dense_run_makes_a_small_file() {
    let scenario = scenario("phold", "lps=300 end=100");
    let runs = record(&scenario);
    assert!(runs[0].trace.records > 100_000);
    for axis in [TimeAxis::WallClock, TimeAxis::Virtual] {
        let canvas = draw(&Diagram { axis, ..Diagram::of(vec![&runs[0]]) }, point(900.0, 600.0));
        assert!(
            [Format::Svg, Format::Tikz]
                .iter()
                .all(|format| (20_000..900_000).contains(&text(canvas.clone(), &scenario, *format).len()))
        );
    }
}

#[test]
fn black_and_white_has_no_colour() {
    for name in ["echo", "false-chain", "deadlock"] {
        let runs = record(&scenario(name, ""));
        let style = Style { size: Size::TwoColumns, theme: Theme::BlackAndWhite, ..Style::default() };
        let canvas = &Picture::Diagram(Diagram::of(runs.iter().collect())).pages(&style, Format::Pdf).unwrap()[0];
        assert_legible(canvas, name);
        assert!(canvas.shapes.iter().flat_map(Shape::colors).flatten().all(|Color([r, g, b])| r == g && g == b));
    }
}

#[test]
fn every_lesson_makes_a_handout_with_its_numbers_and_only_the_terms_taught_so_far() {
    for built_in in gallery::BUILT_IN_SCENARIOS.iter().filter(|built_in| built_in.group == "Course") {
        let scenario = built_in.scenario().unwrap();
        let pages = wait(handout::pages(&scenario, &Style::default(), usize::MAX, &Default::default())).unwrap();
        assert_eq!(pages.len(), scenario.lesson.len());
        for (index, page) in pages.iter().enumerate() {
            assert_legible(page, built_in.name);
            assert_suits_paper(page, built_in.name);
            // A page ends with the next step's question.
            let known = scenario.vocabulary_at(index + 1, true);
            let early = page.texts().find(|text| text.text != scenario.title && !known.allows(&text.text));
            assert_eq!(early, None, "{} page {}", built_in.name, index + 1);
            assert!(
                page.texts().filter(|text| text.size == 14.0 && !text.bold).all(|text| !text.text.contains(['{', '…']))
            );
        }
    }
}

#[test]
fn a_handout_asks_each_question_before_the_page_that_answers_it() {
    let scenario = scenario("lesson-gvt", "");
    let pages = wait(handout::pages(&scenario, &Style::default(), usize::MAX, &Default::default())).unwrap();
    let page_of = |words: &str| pages.iter().position(|page| page.texts().any(|text| text.text.contains(words)));
    assert_eq!((page_of("Payroll is about to finish 1"), page_of("GVT is 5, not 7")), (Some(1), Some(2)));
}

#[test]
fn a_ranking_is_legible_at_every_size_and_counts_the_rows_that_do_not_fit() {
    let standings = wait(tournament::hold(&scenario("phold", "lookahead=0"), 2, &Default::default(), |_| {})).unwrap();
    let picture = Picture::Ranking("PHOLD", Ranking::new(standings, 0, 2));
    let page = |style: Style| picture.pages(&style, Format::Svg).unwrap().remove(0);
    for size in [Size::Screen, Size::Column, Size::TwoColumns, Size::Slide] {
        let page = page(Style { size, ..Style::default() });
        assert_legible(&page, "the ranking");
        assert!(
            crate::protocol::all().all(|protocol| page.texts().any(|text| text.text == protocol.title)),
            "{size:?}"
        );
    }
    assert!(page(Style { height: Some(300.0), ..Style::default() }).texts().any(|text| text.text.ends_with(" more")));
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
            let svg = text(canvas, &scenario("deadlock", ""), Format::Tikz);
            assert!(!svg.contains("NaN") && !svg.contains("inf"));
        }
    }
}
