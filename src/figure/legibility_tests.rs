//! The one check that a page can be read, and every built-in scenario put through it in every view that it has.

use super::canvas::font;
use super::diagram::queues::{QueuesFigure, QueuesMoment};
use super::diagram::steps::StepFigure;
use super::export::Format;
use super::tests::{draw, record};
use super::*;
use crate::base::time::WallTime;
use crate::model::Structure;
use crate::recording::Recording;
use crate::scenario::{AxisSpacing, Note, Scenario, View, gallery};

/// The first label that leaves the page, lacks a glyph, lies on another, or has a line through it.
fn label_fault(canvas: &Canvas) -> Option<String> {
    let page = Rect::new(0.0, 0.0, canvas.size.x, canvas.size.y);
    let mut earlier: Vec<(&Text, Rect)> = Vec::new();
    for (index, shape) in canvas.shapes.iter().enumerate() {
        let Shape::Text(text) = shape else { continue };
        let bounds = text.bounds();
        let fault = |what: &str| Some(format!("`{}` at {:?} {what}", text.text, text.at));
        if !holds(page, bounds) {
            return fault("leaves the page");
        }
        if !text.shown().chars().all(font::has_glyph) {
            return fault("lacks a glyph");
        }
        if let Some((other, _)) = earlier.iter().find(|(_, other)| other.overlaps(bounds)) {
            return fault(&format!("is on `{}`", other.text));
        }
        earlier.push((text, bounds));
        let ink = bounds.grown(-1.5);
        let covers = |shape: &Shape| matches!(shape, Shape::Box { rect, fill: Some(_), .. } if holds(*rect, ink));
        let crosses = |shape: &&Shape| {
            matches!(shape, Shape::Line { points, .. }
                if points.windows(2).any(|ends| ink.clip(ends[0], ends[1]).is_some()))
        };
        let ground = canvas.shapes[..index].iter().rposition(covers).unwrap_or(0);
        if let Some(line) = canvas.shapes[ground..].iter().find(crosses) {
            return fault(&format!("is crossed by {line:?}"));
        }
    }
    None
}

fn holds(outer: Rect, inner: Rect) -> bool {
    outer.contains(point(inner.left, inner.top)) && outer.contains(point(inner.right, inner.bottom))
}

#[track_caller]
pub fn assert_legible(canvas: &Canvas, name: &str) {
    assert_eq!(label_fault(canvas), None, "{name}");
}

/// What is wrong with `picture` as exported at `size`: the same, or a label that is under 7 points or is cut short.
pub fn export_fault(picture: &Picture<'_>, size: Size) -> Option<String> {
    let style = Style { size, ..Style::default() };
    let page = picture.page(&style, Format::Svg, 0).unwrap();
    let small = page.texts().find(|text| text.size * style.zoom() < 7.0);
    // A long value may be abridged, but not a title or a name.
    let cut = page.texts().find(|text| text.text.ends_with('…') && !text.text.contains(char::is_numeric));
    let small = small.map(|text| format!("`{}` is under 7 points", text.text));
    label_fault(&page).or(small).or(cut.map(|text| format!("`{}` is cut short", text.text)))
}

/// Checks, in a column and on a slide, the named pictures that `views` makes of each built-in scenario.
fn check_gallery(
    views: impl for<'a> Fn(&'a Scenario, &'a [Recording], Diagram<'a>) -> Vec<(&'static str, Picture<'a>)>,
) {
    let mut faults = Vec::new();
    let mut pages = 0;
    for built_in in gallery::short_built_in_scenarios() {
        let scenario = built_in.scenario().unwrap();
        let runs = record(&scenario);
        let diagram = Diagram {
            lanes: &scenario.lanes,
            critical_path: scenario.critical_path,
            variable: scenario.variable.as_deref(),
            ..Diagram::of(runs.iter().collect())
        };
        for (view, picture) in views(&scenario, &runs, diagram) {
            for size in [Size::Column, Size::Slide] {
                let fault = export_fault(&picture, size);
                faults.extend(fault.map(|fault| format!("{}, {view}, {size:?}: {fault}", built_in.name)));
                pages += 1;
            }
        }
    }
    assert!(pages > 200 && faults.is_empty(), "of {pages} pages:\n{}", faults.join("\n"));
}

/// The moment when this `share` of the first run has gone.
fn moment(diagram: &Diagram<'_>, share: f64) -> WallTime {
    WallTime::new(diagram.runs[0].trace.until.get() * share)
}

#[test]
fn every_diagram_is_legible_in_the_window() {
    for built_in in gallery::short_built_in_scenarios() {
        let scenario = built_in.scenario().unwrap();
        let runs = record(&scenario);
        for axis in [TimeAxis::WallClock, TimeAxis::Virtual] {
            let diagram = Diagram { axis, critical_path: scenario.critical_path, ..Diagram::of(runs.iter().collect()) };
            for size in [point(740.0, 540.0), point(1400.0, 900.0)] {
                assert_legible(&draw(&diagram, size), built_in.name);
            }
        }
    }
}

#[test]
fn every_diagram_is_legible_as_a_figure() {
    check_gallery(|_, _, diagram| {
        let steps = StepFigure::new(&diagram).ok().map(|steps| Picture::Step(steps.clone().at(steps.count() / 2)));
        let mut views = vec![
            ("virtual time", Picture::Diagram(Diagram { axis: TimeAxis::Virtual, ..diagram.clone() })),
            ("wall-clock time", Picture::Diagram(diagram)),
        ];
        views.extend(steps.map(|step| ("a step", step)));
        views
    });
}

#[test]
fn every_diagram_is_legible_with_callouts_and_on_the_event_axis() {
    check_gallery(|scenario, runs, diagram| {
        let note = |anchor: &str| {
            let at = scenario.parse_anchor(anchor, "test").unwrap();
            Note { text: r"The first of its kind, at $\tau_1$".to_owned(), at }
        };
        let notes = ["Event", "Message", "Rollback"].map(note);
        vec![
            ("callouts", Picture::Diagram(Diagram { callouts: Callout::all(&notes, runs), ..diagram.clone() })),
            ("event axis", Picture::Diagram(Diagram { spacing: AxisSpacing::Events, ..diagram })),
        ]
    });
}

#[test]
fn every_plot_path_and_script_is_legible() {
    check_gallery(|scenario, _, diagram| {
        let path = Diagram { critical_path: true, ..diagram.clone() };
        let mut views = vec![
            ("clocks", Picture::Run(RunView::Clocks, diagram.clone())),
            ("path", Picture::Run(RunView::Path, path)),
        ];
        if diagram.runs.iter().any(|run| run.trace.lanes.iter().any(|lane| !lane.variables.is_empty())) {
            views.push(("adapted", Picture::Run(RunView::Adapted, diagram.clone())));
        }
        if diagram.variable.is_some() {
            views.push(("variable", Picture::Run(RunView::Variable, diagram)));
        }
        if let Structure::Script(script) = &scenario.structure {
            views.push(("script", Picture::Script(script)));
        }
        views
    });
}

#[test]
fn every_view_of_an_instant_is_legible() {
    check_gallery(|scenario, _, diagram| {
        let at = |share| Diagram { playhead: Some(moment(&diagram, share)), ..diagram.clone() };
        let topology = |third: u8| ("topology", Picture::Run(RunView::Topology, at(f64::from(third) / 3.0)));
        let mut views: Vec<_> = (0..=3).map(topology).collect();
        views.extend(Picture::of_runs(View::Chain, at(0.5), scenario, 0).ok().map(|chain| ("chain", chain)));
        for moment in [QueuesMoment::At(moment(&diagram, 0.5)), QueuesMoment::Rollback(1)] {
            match QueuesFigure::new(&diagram, moment) {
                Ok(figure) => views.push(("queues", Picture::Queues(figure))),
                Err(error) => assert!(error.to_string().contains("never roll back"), "{}: {error}", scenario.name),
            }
        }
        views
    });
}
