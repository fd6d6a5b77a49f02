//! The reduction network at one moment: each processor's value, the tree of minima, and what each sees.

use crate::base::event::Stamp;
use crate::base::time::WallTime;
use crate::figure::canvas::names;
use crate::figure::{Canvas, Point, Rect, Shape, Stroke, Text, TextAlign, point};
use crate::recording::Recording;

const ROW: f32 = 30.0;
const HEADINGS: f32 = 22.0;

/// One input of the tree: a processor, or the messages in flight.
struct NetworkRow {
    name: String,
    value: Option<Stamp>,
    /// The GVT that has reached it.
    seen: Option<Stamp>,
}

/// A box of the tree, which holds the least value of those that lead to it.
#[derive(Clone, Copy)]
struct MinimumNode {
    at: Point,
    value: Option<Stamp>,
}

fn rows(run: &Recording, time: WallTime) -> Vec<NetworkRow> {
    let network = &run.trace.network;
    let shared = if network.leaves.len() < run.trace.lanes.len() { " …" } else { "" };
    let leaves = network.leaves.iter().map(|(lane, leaf)| NetworkRow {
        name: format!("{}{shared}", run.trace.lane(*lane).name),
        value: leaf.reported.at(time),
        seen: leaf.heard.at(time).or(Some(Stamp::ZERO)),
    });
    let is_counted_apart = network.in_flight.at(WallTime::NEVER).is_some();
    let in_flight = is_counted_apart.then(|| NetworkRow {
        name: "in flight".to_owned(),
        value: network.in_flight.at(time).or(Some(Stamp::NEVER)),
        seen: None,
    });
    leaves.chain(in_flight).collect()
}

/// Zero if the run did not record its network.
pub fn height(run: &Recording) -> f32 {
    if run.trace.network.leaves.is_empty() { 0.0 } else { HEADINGS + ROW * rows(run, WallTime::ZERO).len() as f32 }
}

/// Draws the network as it stood at `time`, across the whole of `canvas`.
pub fn draw(canvas: &mut Canvas, run: &Recording, time: WallTime) {
    let palette = canvas.palette.clone();
    let rows = rows(run, time);
    let width = canvas.size.x;
    let leaf_x = 88.0;
    let root_x = width - 66.0;
    let seen_x = width - 18.0;
    for (x, words) in [(leaf_x, "value"), (root_x, "least"), (seen_x, "sees")] {
        canvas.label([Text::new(point(x, 9.0), words, 11.5, palette.muted)], false);
    }
    let words = |stamp: Option<Stamp>| stamp.map_or("–".to_owned(), |stamp| stamp.time.to_string());
    let mut level: Vec<MinimumNode> = Vec::new();
    let names: Vec<String> = rows.iter().map(|row| row.name.clone()).collect();
    let names = names::shorten(&names, 12.5, leaf_x - 26.0);
    for (row, (name, NetworkRow { value, seen, .. })) in names.into_iter().zip(&rows).enumerate() {
        let y = HEADINGS + ROW * (row as f32 + 0.5);
        canvas.text(Text::new(point(0.0, y), name, 12.5, palette.ink).anchored(TextAlign::Start));
        seen.inspect(|_| canvas.text(Text::new(point(seen_x, y), words(*seen), 12.5, palette.gvt).bold().within(36.0)));
        level.push(MinimumNode { at: point(leaf_x, y), value: *value });
    }
    let least = level.iter().map(|node| node.value).min().flatten();
    let depth = level.len().next_power_of_two().ilog2();
    let stroke =
        |value| if value == least { Stroke::solid(palette.gvt, 2.0) } else { Stroke::solid(palette.muted, 1.0) };
    let mut nodes = level.clone();
    for step in 1..=depth {
        let x = leaf_x + (root_x - leaf_x) * step as f32 / depth as f32;
        let combine = |pair: &[MinimumNode]| {
            let [upper, lower] = *pair else { return pair[0] };
            let parent =
                MinimumNode { at: point(x, (upper.at.y + lower.at.y) / 2.0), value: upper.value.min(lower.value) };
            for child in pair {
                let points = vec![child.at, point(x, child.at.y), parent.at];
                canvas.shapes.push(Shape::Line { points, stroke: stroke(child.value) });
            }
            nodes.push(parent);
            parent
        };
        level = level.chunks(2).map(combine).collect();
    }
    for MinimumNode { at, value } in nodes {
        let text = Text { bold: value == least, ..Text::new(at, words(value), 11.5, palette.ink) }.within(44.0);
        canvas.frame(Rect::around(at, (text.width() + 8.0).max(20.0), 18.0), 5.0, Some(palette.paper), stroke(value));
        canvas.text(text);
    }
}
