//! On the event axis every execution can be read, and every tick is where its label says.

use crate::base::time::WallTime;
use crate::executor::tests::scenario;
use crate::explain::causes::Item;
use crate::figure::canvas::Region;
use crate::figure::tests::{assert_legible, record};
use crate::figure::{Canvas, Diagram, Layout, Palette, Target, TimeAxis, point};
use crate::recording::Recording;
use crate::scenario::{AxisSpacing, Scenario};

/// One event takes thousands of times as long as the others.
const UNEVEN: &str = r#"(model: Script(lps: ["P", "Q"], events: [
    (id: "fetch", lp: "P", time: 1, cost: 8000, sends: ["use"]),
    (id: "use", lp: "Q", time: 2, cost: 2, sends: ["thank"]),
    (id: "thank", lp: "P", time: 3, cost: 0.001),
    (id: "guess", lp: "Q", time: 90000, cost: 1),
]))"#;

fn by_events(runs: &[Recording]) -> Diagram<'_> {
    Diagram { spacing: AxisSpacing::Events, ..Diagram::of(runs.iter().collect()) }
}

fn drawn(diagram: &Diagram<'_>) -> (Canvas, Layout) {
    let mut canvas = Canvas::new(point(1040.0, diagram.natural_height(1040.0)), &Palette::LIGHT);
    let layout = diagram.draw(&mut canvas);
    (canvas, layout)
}

fn execution_widths(canvas: &Canvas) -> Vec<f32> {
    let width = |drawn| match drawn {
        (Target::Item(Item::Execution(_)), Region::Area(area)) => Some(area.width()),
        _ => None,
    };
    canvas.regions().filter_map(width).collect()
}

fn assert_true_ticks(layout: &Layout) {
    let ticks = layout.time.ticks();
    assert!(ticks.len() >= 3, "{ticks:?}");
    for tick in ticks {
        assert!((layout.time.position(tick.label.parse().unwrap()) - tick.position).abs() < 0.05, "{tick:?}");
    }
}

#[test]
fn every_execution_is_readable_whatever_the_costs() {
    let runs = record(&Scenario::parse(UNEVEN, "uneven", "uneven").unwrap());
    let (linear, _) = drawn(&Diagram::of(runs.iter().collect()));
    assert_eq!(execution_widths(&linear).into_iter().filter(|width| *width < 5.0).count(), 4);
    let (canvas, layout) = drawn(&by_events(&runs));
    let widths = execution_widths(&canvas);
    assert!(widths.len() == 5 && widths.iter().all(|width| *width > 120.0), "{widths:?}");
    for name in ["1 · fetch", "2 · use", "3 · thank", "90000 · guess"] {
        assert!(canvas.texts().any(|text| text.text == name), "{name}");
    }
    assert_legible(&canvas, "uneven");
    assert_true_ticks(&layout);
    let labels: Vec<String> = layout.time.ticks().into_iter().map(|tick| tick.label).collect();
    assert_eq!(labels, ["0", "1", "8000", "8002", "8002.001", "8003"]);

    let (_, layout) = drawn(&Diagram { axis: TimeAxis::Virtual, ..by_events(&runs) });
    assert!(layout.time.position(2.0) - layout.time.position(1.0) > 200.0);
    assert_true_ticks(&layout);
}

#[test]
fn the_panes_of_a_comparison_share_an_axis_that_suits_both() {
    let mut compared = scenario("phold", "spread=1");
    compared.sides.truncate(1);
    compared.sides.push(crate::scenario::Side::new(crate::protocol::ProtocolSpec::named("null-messages").unwrap()));
    let runs = record(&compared);
    let diagram = by_events(&runs);
    let map = diagram.time_map(diagram.whole_range());
    let executions = runs.iter().flat_map(|run| &run.trace.lanes).flat_map(|lane| &lane.executions);
    for execution in executions.filter(|own| own.start < own.finish && own.finish != WallTime::NEVER) {
        assert!(map.place(execution.finish.get()) - map.place(execution.start.get()) > 0.999, "{execution:?}");
    }
    assert_true_ticks(&drawn(&diagram).1);
}

#[test]
fn a_long_run_needs_only_a_small_map_which_keeps_its_shape_as_it_pans() {
    let runs = record(&Scenario { end: Some(3000.0), ..scenario("phold", "spread=1") });
    let diagram = by_events(&runs[..1]);
    assert!(runs[0].trace.milestones_until(WallTime::NEVER) > 10_000);
    assert!(diagram.time_map(diagram.whole_range()).knot_times().count() <= 1100);
    assert_true_ticks(&drawn(&diagram).1);
    let [here, there] = [(500.0, 520.0), (505.0, 525.0)].map(|range| diagram.time_map(range));
    assert!(here.knot_times().count() < 1000);
    for time in [507.0, 511.3, 519.0] {
        let [one, other] = [&here, &there].map(|map| map.place(time) - map.place(506.0));
        assert!((one - other).abs() < 1e-6 && (here.time(here.place(time)) - time).abs() < 1e-9);
    }
}
