//! What a chart shows when it is zoomed, and what it says under the pointer.

use super::*;
use crate::figure::{Canvas, Palette, Shape, point};

fn drawn(chart: &Chart, zoom: Zoom) -> (Canvas, Frame) {
    let mut canvas = Canvas::new(point(600.0, 400.0), &Palette::LIGHT);
    let frame = chart.draw_zoomed(&mut canvas, zoom);
    (canvas, frame)
}

fn diagonal(from: f64, to: f64) -> Chart {
    let line = Series::new("", Palette::LIGHT.critical, SeriesStyle::Line, [(from, from), (to, to)]);
    Chart { x: ChartAxis::new("time"), series: vec![line], ..Chart::default() }
}

#[test]
fn a_zoomed_line_reaches_both_edges_though_none_of_its_points_is_in_view() {
    let (canvas, frame) = drawn(&diagonal(0.0, 8.0), Zoom { x: Interval::new(0.25, 0.5), ..Zoom::NONE });
    assert_eq!(frame.x.range, Interval::new(2.0, 4.0));
    let Some(Shape::Line { points, .. }) = canvas.shapes.last() else { panic!("the series is drawn last") };
    assert!((points[0] - frame.at(2.0, 2.0)).length() < 1.0 && (points[1] - frame.at(4.0, 4.0)).length() < 1.0);
}

#[test]
fn a_logarithmic_axis_has_ticks_however_far_it_is_zoomed() {
    let mut chart = diagonal(1.0, 100.0);
    chart.x.logarithmic = true;
    let (canvas, frame) = drawn(&chart, Zoom { x: Interval::new(0.52, 0.55), ..Zoom::NONE });
    let tick = canvas.texts().find(|text| text.text == "12").unwrap();
    assert!((tick.at.x - frame.x.position(12.0)).abs() < 0.1);
}

#[test]
fn a_zoom_stays_inside_the_figure() {
    let zoom = Zoom { x: Interval::new(0.75, 1.25), y: Interval::new(-3.0, 5.0) };
    assert_eq!(zoom.confined(), Zoom { x: Interval::new(0.5, 1.0), y: Interval::UNIT });
}

#[test]
fn the_pointer_reads_a_dot_before_the_line_through_it() {
    let mut chart = diagonal(0.0, 8.0);
    let data = vec![Datum { x: 4.0, y: 4.1, margin: Some(0.5) }];
    chart.series.push(Series { name: "measured".into(), color: Palette::LIGHT.ink, style: SeriesStyle::Dots, data });
    let (_, frame) = drawn(&chart, Zoom::NONE);
    let words = |x, y| chart.value_near(&frame, frame.at(x, y)).map(|value| value.words);
    assert_eq!(words(4.0, 4.0).unwrap(), "measured\n4.1 ± 0.5\ntime: 4");
    assert_eq!(words(2.0, 2.0).unwrap(), "2\ntime: 2");
    assert_eq!(words(1.0, 7.0), None);
}

#[test]
fn the_markers_value_keeps_off_a_line_and_infinity_off_the_finite_values() {
    let points = [(0.0, 0.0), (1.0, 8.0), (2.0, 8.0), (2.0, f64::INFINITY), (9.0, f64::INFINITY)];
    let line = Series::new("", Palette::LIGHT.critical, SeriesStyle::Line, points);
    let chart = Chart { series: vec![line], marker: Some(ChartMarker { x: 4.25, y: None }), ..Chart::default() };
    let (canvas, frame) = drawn(&chart, Zoom::NONE);
    let top = frame.area().top;
    assert!(canvas.texts().find(|text| text.text == "4.25").unwrap().bounds().top > top + 1.0);
    assert!(frame.y.position(8.0) > top + 0.2 * frame.area().height());
}
