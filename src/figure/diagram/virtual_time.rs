//! The committed events of one run against virtual time, with what each depends on.

use std::collections::HashMap;

use super::mark::Mark;
use super::{Pane, TimeAxis};
use crate::base::text;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::figure::canvas::Region;
use crate::figure::{Canvas, Interval, Point, Rect, Stroke, Target, Text, TextAlign, point};
use crate::measure::PathNode;

/// With more events than this in view, they are plain ticks with no arrows.
const MOST_NODES: usize = 700;
/// And with more than this, they are only counted.
const MOST_TICKS: usize = 40_000;

pub(super) fn draw(canvas: &mut Canvas, pane: &Pane<'_>) {
    let run = pane.run;
    let palette = canvas.palette.clone();
    pane.draw_rows(canvas, |lane| run.lp_name(run.phases.lp(lane)));
    let Some(paths) = run.paths() else {
        let why = match run {
            _ if run.is_imported() => crate::trace::ross::NO_TIMING,
            _ if run.is_flat_out => "Flat out, events have no set cost. Choose a pace, or the exact executor.",
            _ if run.is_running() => "The committed events appear here when the run has finished.",
            _ => "No event was committed.",
        };
        canvas.label([Text::new(point(pane.area.centre().x, pane.area.top + 8.0), why, 13.0, palette.muted)], true);
        return;
    };
    let nodes = &paths.nodes;
    let Interval { from, to } = pane.time.range;
    let in_view = nodes.partition_point(|node| node.stamp.time.get() < from)
        ..nodes.partition_point(|node| node.stamp.time.get() <= to);
    let draw_callouts = |canvas: &mut Canvas| pane.draw_callouts(canvas, TimeAxis::Virtual, WallTime::NEVER, 2.0);
    if in_view.len() > MOST_TICKS {
        draw_density(canvas, pane, &nodes[in_view]);
        return draw_callouts(canvas);
    }
    if in_view.len() > MOST_NODES {
        draw_ticks(canvas, pane, &nodes[in_view]);
        return draw_callouts(canvas);
    }
    let is_shown = |index: &usize| pane.rows.of(nodes[*index].id.lane).is_some();
    let shown = || in_view.clone().filter(is_shown);
    let per_row = shown().count() as f32 / pane.rows.lanes.len() as f32;
    let radius = (pane.pitch() * 0.24).min(pane.area.width() / per_row.max(1.0) * 0.3).clamp(2.0, 15.0);
    let plain = |node: &PathNode| {
        point(pane.time.position(node.stamp.time.get()), pane.lane_y(node.id.lane).unwrap_or_default())
    };
    // Events that tie in time stand side by side, in their order.
    let mut places: HashMap<usize, Point> = HashMap::new();
    for index in in_view.clone() {
        let tied = nodes[index].predecessor.filter(|&before| nodes[before].stamp.time == nodes[index].stamp.time);
        let beside = tied.and_then(|tied| places.get(&tied)).map(|tied| *tied + point(2.0 * radius + 2.0, 0.0));
        places.insert(index, beside.unwrap_or(plain(&nodes[index])));
    }
    let place = |index: usize| places.get(&index).copied().unwrap_or_else(|| plain(&nodes[index]));

    // The events just past the view may have arrows that start in it.
    for (index, node) in nodes.iter().enumerate().take(in_view.end + MOST_NODES).skip(in_view.start) {
        let antecedent = node.antecedent.filter(|antecedent| nodes[*antecedent].lp != node.lp);
        for (parent, mark) in [(node.predecessor, Mark::Predecessor), (antecedent, Mark::Antecedent)] {
            let Some(parent) = parent.filter(|parent| is_shown(parent) && is_shown(&index)) else { continue };
            let mut stroke =
                if node.follows_critically(&nodes[parent]) { Mark::Critical } else { mark }.stroke(&palette);
            stroke.width *= (radius / 10.0).clamp(0.5, 1.0);
            let gap = (radius + 1.5) / (place(index) - place(parent)).length();
            let tail = place(parent).towards(place(index), gap);
            let tip = place(index).towards(place(parent), gap);
            match pane.area.clip(tail, tip).filter(|_| gap < 0.45) {
                Some((start, end)) if end == tip => canvas.arrow(vec![start, end], stroke),
                Some((start, end)) => canvas.line(start, end, stroke),
                None => {}
            }
        }
    }
    shown().for_each(|index| {
        draw_node(canvas, pane, &nodes[index], Rect::around(place(index), 2.0 * radius, 2.0 * radius))
    });
    draw_callouts(canvas);
    for index in shown().filter(|_| radius >= 8.0) {
        let node = &nodes[index];
        let cost = |offset: Point| Text::new(place(index) + offset, format!("T {}", node.cost), 11.5, palette.ink);
        // In the top row, the heading may be in the way.
        let beside = cost(point(radius + 3.0, -radius)).anchored(TextAlign::Start);
        canvas.label([cost(point(0.0, -radius - 9.0)), beside], true);
        if let Some(name) = run.event_name(run.trace.execution(node.id)) {
            canvas.label(
                [Text::new(place(index) + point(0.0, radius + 9.0), name, 11.5, palette.muted).within(120.0)],
                true,
            );
        }
    }
}

fn draw_node(canvas: &mut Canvas, pane: &Pane<'_>, node: &PathNode, circle: Rect) {
    let palette = canvas.palette.clone();
    let item = Item::Execution(node.id);
    let size = circle.width();
    if pane.is_selected(item) {
        canvas.fill(circle.grown(5.0), size, palette.tint(palette.focus, 0.55));
    }
    let fill = if node.is_critical { palette.critical } else { palette.paper };
    let ink = if node.is_critical { palette.paper } else { palette.ink };
    let ring = if node.is_critical { palette.critical } else { palette.committed };
    canvas.frame(circle, size, Some(fill), Stroke::solid(ring, 1.6));
    canvas.target(Region::Area(circle.grown(2.0)), pane.index, Target::Item(item));
    let choices = [(2, 13.0), (2, 10.5), (1, 10.5), (1, 9.0), (0, 9.0)];
    let texts = choices
        .map(|(places, size)| Text::new(circle.centre(), text::decimals(node.crit.get(), places), size, ink).bold());
    canvas.label(texts.into_iter().filter(|text| text.width().max(text.size) + 3.0 <= size), false);
    canvas.occupy(circle);
}

/// One tick for all the events that fall in the same small cell.
fn draw_ticks(canvas: &mut Canvas, pane: &Pane<'_>, nodes: &[PathNode]) {
    let width = if pane.rows.lanes.len() > 16 { 8.0 } else { 2.0 };
    let height = pane.pitch().max(6.0);
    let columns = (pane.area.width() / width) as usize + 2;
    let mut cells = vec![None; columns * ((pane.area.height() / height) as usize + 2)];
    for (node, y) in nodes.iter().filter_map(|node| Some((node, pane.lane_y(node.id.lane)?))) {
        let column = (((pane.time.position(node.stamp.time.get()) - pane.area.left) / width) as usize).min(columns - 1);
        *cells[((y - pane.area.top) / height) as usize * columns + column].get_or_insert(false) |= node.is_critical;
    }
    for (index, is_critical) in cells.into_iter().enumerate().filter_map(|(index, cell)| Some((index, cell?))) {
        let column = index % columns;
        let row = index / columns;
        let centre = point(pane.area.left + (column as f32 + 0.5) * width, pane.area.top + (row as f32 + 0.5) * height);
        let color = if is_critical { canvas.palette.critical } else { canvas.palette.committed };
        let share = if is_critical { 0.8 } else { 0.4 };
        canvas.fill(Rect::around(centre, width * 0.8, height.min(30.0) * share), 0.0, color);
    }
}

/// How many events of all LPs together fall in each stretch of virtual time.
fn draw_density(canvas: &mut Canvas, pane: &Pane<'_>, nodes: &[PathNode]) {
    const WIDTH: f32 = 4.0;
    let area = pane.area;
    let x = |column: usize| pane.area.left + WIDTH * column as f32;
    let before = |column| nodes.partition_point(|node| node.stamp.time.get() < pane.time.value(x(column)));
    let counts: Vec<usize> =
        (0..(area.width() / WIDTH) as usize).map(|column| before(column + 1).saturating_sub(before(column))).collect();
    let most = counts.iter().copied().max().unwrap_or(0).max(1);
    canvas.fill(area.grown(1.0), 0.0, canvas.palette.paper);
    for (column, count) in counts.iter().enumerate() {
        let top = area.bottom - (area.height() - 20.0) * *count as f32 / most as f32;
        canvas.fill(Rect::new(x(column), top, x(column + 1) - 1.0, area.bottom), 0.0, canvas.palette.committed);
    }
    let words = format!("events of all LPs, up to {} in a bar", text::grouped(most as u64));
    let words = canvas.with_advice(&words, "zoom in for each");
    canvas.label([Text::new(point(area.centre().x, area.top + 8.0), words, 12.0, canvas.palette.ink)], true);
}
