//! What must hold of the shapes of any run: causes come first, counts can be found, and the legend is complete.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::base::time::WallTime;
use crate::executor::Pool;
use crate::executor::tests::{scenario, seeded};
use crate::explain::causes::{Direction, Item, cone};
use crate::figure::canvas::Region;
use crate::figure::diagram::mark::Mark;
use crate::figure::tests::{assert_legible, draw, record};
use crate::figure::{
    Canvas, Color, Diagram, Palette, Point, Rect, Selection, Shape, Stroke, Target, Text, TextAlign, point,
};
use crate::protocol::{self, ProtocolSpec};
use crate::record::Content;
use crate::recording::Recording;
use crate::scenario::{Scenario, gallery};

const SIZE: Point = point(1040.0, 560.0);
/// Boxes are drawn this much narrower than their times, and positions are rounded.
const TOLERANCE: f32 = 0.7;

fn run(name: &str, protocol: &str, settings: &str, seed: Option<u64>) -> Option<Recording> {
    let mut scenario = scenario(name, settings);
    scenario.sides[0].switch_to(ProtocolSpec::named(protocol).unwrap());
    scenario.seed = seed.unwrap_or(scenario.seed);
    Recording::complete(&scenario, 0, Pool::default()).ok()
}

fn picture(run: &Recording) -> Canvas {
    draw(&Diagram::of(vec![run]), SIZE)
}

/// The x at which each thing begins and ends. A rollback and an instant event are at their middles.
fn extents(canvas: &Canvas, run: &Recording) -> BTreeMap<Item, [f32; 2]> {
    let mut extents: BTreeMap<Item, [f32; 2]> = BTreeMap::new();
    for (target, region) in canvas.regions() {
        let Target::Item(item) = target else { continue };
        let is_lasting =
            matches!(item, Item::Execution(id) if run.trace.execution(id).start < run.trace.execution(id).finish);
        let [left, right] = match region {
            Region::Segment(tail, tip) => [tail.x, tip.x],
            Region::Area(area) if is_lasting => [area.left + 1.0, area.right - 1.0],
            Region::Area(area) => [area.centre().x; 2],
        };
        extents.entry(item).and_modify(|ends| *ends = [ends[0].min(left), ends[1].max(right)]).or_insert([left, right]);
    }
    extents
}

fn arrows(canvas: &Canvas, run: &Recording, is_wanted: impl Fn(Content) -> bool) -> Vec<[Point; 2]> {
    let wanted = canvas.regions().filter_map(|drawn| match drawn {
        (Target::Item(Item::Arrow(serial)), Region::Segment(tail, tip)) => {
            is_wanted(run.trace.arrow(serial).content()).then_some([tail, tip])
        }
        _ => None,
    });
    wanted.collect()
}

fn is_antimessage(content: Content) -> bool {
    matches!(content, Content::Antimessage { .. })
}

fn is_beside_a_line(text: &Text) -> bool {
    text.size == 11.5 && text.anchor != TextAlign::Middle
}

fn says(canvas: &Canvas, words: &str) -> bool {
    canvas.texts().any(|text| text.text.contains(words))
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn nothing_is_drawn_before_its_time_or_its_cause(
        name in prop::sample::select(&["phold", "many-processors", "two-processors", "two-processors-slotted", "echo", "cascade"][..]),
        protocol in prop::sample::select(&["time-warp", "time-warp", "time-warp", "null-messages", "elastic-time", "breathing-time-warp"][..]),
        costs in prop::array::uniform4(prop::sample::select(&[0.0, 0.0, 0.0, 0.01, 0.4][..])),
        lazy in prop::sample::select(&["on", "off"][..]),
        seed in 0..1000u64,
        known in prop::option::of(0.2..1.0),
    ) {
        let [antimessage, rollback, transit, jitter] = costs;
        let settings = format!(
            "antimessage_cost={antimessage} rollback_cost={rollback} transit={transit} jitter={jitter} lazy={lazy}"
        );
        let run = run(name, protocol, &settings, Some(seed));
        prop_assume!(run.is_some());
        let run = run.unwrap();
        let known_at = known.map(|share| WallTime::new(share * run.trace.until.get()));
        let mut canvas = Canvas::new(SIZE, &Palette::LIGHT);
        let axis = Diagram { known_at, ..Diagram::of(vec![&run]) }.draw(&mut canvas).time;
        let extents = extents(&canvas, &run);
        for (&item, &[left, right]) in &extents {
            let time = match item {
                Item::Execution(id) => run.trace.execution(id).start,
                Item::Arrow(serial) => run.trace.arrow(serial).sent,
                Item::Rollback(lane, index) => run.trace.lane(lane).rollbacks[index as usize].at,
            };
            let shift = left - axis.position(time.get());
            prop_assert!((-0.01..43.0).contains(&shift) && left <= right + 0.01, "{item:?} is {shift} from its time");
            for cause in cone(&run.trace, item, Direction::Causes, false) {
                let end = extents.get(&cause).map_or(0.0, |[_, end]| *end);
                prop_assert!(end <= left + TOLERANCE, "{item:?} starts at {left}, and its cause {cause:?} ends at {end}");
            }
        }
    }
}

#[test]
fn a_free_cascade_reads_from_left_to_right() {
    let run = run("cascade", "time-warp", "antimessage_cost=0 rollback_cost=0 transit=0", None).unwrap();
    let canvas = picture(&run);
    let straggler =
        arrows(&canvas, &run, |content| !is_antimessage(content)).into_iter().min_by_key(|[tail, _]| tail.y as u32);
    let mut chain = arrows(&canvas, &run, is_antimessage);
    chain.extend(straggler);
    chain.sort_by_key(|[tail, _]| tail.y as u32);
    assert_eq!(chain.len(), 3);
    assert!(chain.iter().all(|[tail, tip]| tail.x == tip.x), "what takes no time is upright: {chain:?}");
    assert!(chain.windows(2).all(|pair| pair[1][0].x >= pair[0][1].x + 5.0), "{chain:?}");
}

#[test]
fn arrows_of_one_instant_neither_cross_nor_hide_each_other() {
    for name in ["two-processors", "two-processors-slotted", "many-processors"] {
        let run = run(name, "time-warp", "", None).unwrap();
        let arrows = arrows(&picture(&run), &run, |_| true);
        assert!(arrows.len() > 5 && arrows.iter().all(|[tail, tip]| tail.x == tip.x), "{name}");
        let around = |[tail, tip]: [Point; 2]| Rect::around(tail.towards(tip, 0.5), 0.5, (tip.y - tail.y).abs() - 1.0);
        for (index, &arrow) in arrows.iter().enumerate() {
            assert!(!arrows[..index].iter().any(|&other| around(other).overlaps(around(arrow))), "{name}: {arrow:?}");
        }
    }
}

#[test]
fn the_echo_s_counts_can_be_found_in_its_picture() {
    let run = run("echo", "time-warp", "", None).unwrap();
    let canvas = draw(&Diagram { legend: false, ..Diagram::of(vec![&run]) }, SIZE);
    let undone = canvas.shapes.iter().filter_map(|shape| match shape {
        Shape::Box { rect, stroke: Some(stroke), .. } if stroke.color == Palette::LIGHT.undone => Some(*rect),
        _ => None,
    });
    let (dots, boxes): (Vec<Rect>, Vec<Rect>) = undone.partition(|rect| rect.height() < 8.0);
    assert!(says(&canvas, "30 events undone (20 instant)"));
    assert_eq!((boxes.len(), dots.len()), (10, 20));
    assert!(dots.windows(2).all(|pair| pair[1].left - pair[0].left > 3.0));
    assert!(says(&canvas, "10 antimessages"));
    assert_eq!(arrows(&canvas, &run, is_antimessage).len(), 10);
}

#[test]
fn an_abandoned_event_is_not_drawn_or_counted_as_undone() {
    let text = r#"(model: Script(lps: ["P", "Q"], events: [
        (id: "sender", lp: "P", time: 1, cost: 1, sends: ["straggler"]),
        (id: "straggler", lp: "Q", time: 3),
        (id: "long", lp: "Q", time: 9, cost: 6),
    ]))"#;
    let canvas = picture(&record(&Scenario::parse(text, "test", "test").unwrap())[0]);
    assert!(says(&canvas, "1 abandoned") && canvas.texts().any(|text| text.text == "abandoned"));
    assert!(!says(&canvas, "undone"));
    let dashes = canvas.shapes.iter().filter_map(|shape| match shape {
        Shape::Line { stroke, .. } if stroke.color == Palette::LIGHT.undone => Some(stroke.dash.is_some()),
        _ => None,
    });
    assert_eq!(dashes.collect::<Vec<_>>(), [true, true], "one in the lane, one in the legend, and no hatching");
}

/// What tells one kind of thing from another.
#[derive(Debug, PartialEq)]
enum Look {
    Dot { color: Color, is_filled: bool },
    Plain(Color),
    Dashed(Stroke),
}

impl Look {
    fn of_line(stroke: Stroke) -> Self {
        // Lines are thinner where they are crowded, so width tells nothing.
        if stroke.dash.is_some() { Self::Dashed(Stroke { width: 1.0, ..stroke }) } else { Self::Plain(stroke.color) }
    }

    fn color(&self) -> Color {
        match *self {
            Self::Dot { color, .. } | Self::Plain(color) | Self::Dashed(Stroke { color, .. }) => color,
        }
    }
}

fn looks(shape: &Shape) -> Vec<Look> {
    match shape {
        Shape::Box { rect, fill, stroke: Some(stroke), .. }
            if (rect.width() - rect.height()).abs() < 0.01 && rect.height() < 8.0 =>
        {
            vec![Look::Dot { color: fill.unwrap_or(stroke.color), is_filled: fill.is_some() }]
        }
        Shape::Box { .. } | Shape::Polygon { .. } => shape.colors().into_iter().flatten().map(Look::Plain).collect(),
        Shape::Line { stroke, .. } => vec![Look::of_line(*stroke)],
        Shape::Text(_) | Shape::Raster(_) => Vec::new(),
    }
}

fn top(shape: &Shape) -> f32 {
    match shape {
        Shape::Box { rect, .. } => rect.top,
        Shape::Line { points, .. } | Shape::Polygon { points, .. } => points[0].y,
        Shape::Text(_) | Shape::Raster(_) => 0.0,
    }
}

#[test]
fn the_legend_has_every_look_that_is_in_the_lanes() {
    let built_in = gallery::short_built_in_scenarios().flat_map(|built_in| record(&built_in.scenario().unwrap()));
    let others = protocol::all().filter_map(|protocol| run("phold", protocol.name, "transit=0.2", None));
    let palette = Palette::LIGHT;
    // The paper, the lanes' lines, a group's background, and the vertical lines that are named where they stand.
    let plain = [palette.paper, palette.rule, palette.tint(palette.muted, 0.09), palette.muted];
    for run in built_in.chain(others) {
        for known_at in [None, Some(WallTime::new(run.trace.until.get() * 0.6))] {
            let mut canvas = Canvas::new(SIZE, &palette);
            let axis = Diagram { known_at, ..Diagram::of(vec![&run]) }.draw(&mut canvas).axis;
            let legend: Vec<_> =
                canvas.shapes.iter().filter(|shape| top(shape) > axis + 30.0).flat_map(looks).collect();
            let in_lanes = canvas.shapes.iter().filter(|shape| top(shape) < axis - super::space_below(&run));
            for look in in_lanes.flat_map(looks).filter(|look| !plain.contains(&look.color())) {
                // A held message has the colour of its kind, and a processor's line a colour of its own.
                let color = look.color();
                let is_held = says(&canvas, "held back")
                    && look == Look::of_line(Stroke { color, ..Mark::Held.stroke(&palette) });
                let is_processor = says(&canvas, "on processor") && palette.series.contains(&color);
                // The tag of a GVT report says what it is in words.
                let is_tag =
                    color == palette.tint(palette.gvt, 0.1) || look == Look::of_line(Stroke::solid(palette.gvt, 0.8));
                assert!(legend.contains(&look) || is_held || is_processor || is_tag, "{}: {look:?}", run.title);
            }
        }
    }
}

#[test]
fn false_held_and_null_messages_show_their_timestamps() {
    for (name, protocol) in [
        ("cascade", "time-warp"),
        ("overlap", "time-warp"),
        ("clusters", "local-time-warp"),
        ("deadlock", "null-messages"),
    ] {
        let run = run(name, protocol, "", None).unwrap();
        let canvas = picture(&run);
        // A message that was held has two lines, and the last is the one with the label.
        let lines: BTreeMap<_, _> = canvas
            .regions()
            .filter_map(|(target, region)| match target {
                Target::Item(Item::Arrow(serial)) => Some((serial, region)),
                _ => None,
            })
            .collect();
        assert!(!lines.is_empty(), "{name}");
        for (serial, region) in lines {
            let Region::Segment(tail, tip) = region else { continue };
            let time = run.trace.label(run.trace.arrow(serial).stamp.time);
            let mut beside =
                canvas.texts().filter(|text| text.size == 11.5 && text.at.distance_to_segment(tail, tip) < 30.0);
            assert!(beside.any(|text| text.text.contains(&time)), "{name}: {serial:?} at {time}");
        }
    }
}

#[test]
fn among_too_many_arrows_the_selected_one_shows_its_timestamp() {
    let run = run("phold", "time-warp", "lps=8 remote=1 end=40", None).unwrap();
    let labels = |canvas: &Canvas| canvas.texts().filter(|text| is_beside_a_line(text) && text.text != "GVT").count();
    let canvas = picture(&run);
    let is_arrow = |(target, _)| if let Target::Item(item @ Item::Arrow(_)) = target { Some(item) } else { None };
    let selection =
        Selection { items: canvas.regions().filter_map(is_arrow).skip(50).take(1).collect(), ..Selection::default() };
    let selected = draw(&Diagram { selection: Some(&selection), ..Diagram::of(vec![&run]) }, SIZE);
    assert_eq!((labels(&canvas), labels(&selected)), (0, 1));
    assert_legible(&selected, "phold");
}

#[test]
fn a_run_that_saves_every_state_shows_so_beside_one_that_does_not() {
    let runs = record(&scenario("checkpoints", ""));
    let mut canvas = Canvas::new(SIZE, &Palette::LIGHT);
    let second_pane = Diagram::of(runs.iter().collect()).draw(&mut canvas).headings[1].top;
    let is_flag =
        |shape: &&Shape| matches!(shape, Shape::Polygon { points, .. } if points[1] == points[0] + point(-4.0, -7.0));
    let flags = canvas.shapes.iter().filter(is_flag).filter(|flag| top(flag) < second_pane).count();
    let started = runs[0].trace.lanes.iter().flat_map(|lane| &lane.executions);
    assert_eq!(flags, started.filter(|it| it.start < it.finish && it.start < runs[0].trace.until).count());
}

#[test]
fn arrows_between_close_lanes_are_long_enough_to_see() {
    for name in ["clusters", "cascade"] {
        let run = run(name, "time-warp", "transit=0", None).unwrap();
        let diagram = Diagram::of(vec![&run]);
        let canvas = draw(&diagram, point(SIZE.x, diagram.least_height(SIZE.x)));
        let arrows = arrows(&canvas, &run, |_| true);
        assert!(!arrows.is_empty() && arrows.iter().all(|[tail, tip]| (*tip - *tail).length() > 11.0), "{arrows:?}");
    }
}

#[test]
fn a_selected_message_is_highlighted_while_it_is_held() {
    let run = run("clusters", "local-time-warp", "", None).unwrap();
    let is_never_sent =
        |item: &Item| matches!(item, Item::Arrow(serial) if run.trace.arrow(*serial).arrived == WallTime::NEVER);
    let items = extents(&picture(&run), &run).into_keys().filter(is_never_sent).take(1).collect();
    let selection = Selection { items, ..Selection::default() };
    let canvas = draw(&Diagram { selection: Some(&selection), ..Diagram::of(vec![&run]) }, SIZE);
    let is_highlight = |shape: &&Shape| matches!(shape, Shape::Line { stroke, .. } if stroke.width == 8.0);
    assert_eq!(canvas.shapes.iter().filter(is_highlight).count(), 1);
}
