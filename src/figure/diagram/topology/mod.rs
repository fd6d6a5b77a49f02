//! The runs' LPs, channels and clusters, with their queues and clocks at the playhead.
//!
//! `graph` finds what is linked to what and `instant` what each holds. This file chooses the most detail that fits,
//! which never depends on the playhead. `boxes`, `clusters` and `links` draw, or for very many LPs `tiles` does.

mod boxes;
mod clusters;
mod graph;
mod instant;
mod key;
mod links;
#[cfg(test)]
mod tests;
mod tiles;

use boxes::{BoxPainter, LpDetail, LpPlace};
use graph::{Arrangement, TopologyGraph};
use instant::RunInstant;
use key::{KeySample, TopologyKey};
use links::LinkPainter;

use super::Diagram;
use super::nodes::{self, MARGIN, TYPE};
use crate::base::time::WallTime;
use crate::figure::canvas::{Region, font};
use crate::figure::{Canvas, Point, Rect, Stroke, Target, Text, TextAlign, point};

/// The room outside the nodes for a link that goes round them.
const DETOUR: f32 = 24.0;
/// Nodes are no further apart than this, however much room there is.
const WIDEST_GAP: Point = point(170.0, 110.0);
/// An export is no higher than this unless it is told to be.
const GREATEST_HEIGHT: f32 = 960.0;
/// A page that is narrower than this is given the height for smaller type.
const NARROW: f32 = 480.0;
/// The magnifications to try where a page has room to spare, and where it has too little.
const ENLARGED: [f32; 3] = [1.3, 1.15, 1.0];
const REDUCED: [f32; 2] = [0.9, nodes::PAPER_MAGNIFICATION];

/// A way to draw the runs.
#[derive(Clone, Copy, PartialEq)]
struct TopologyLook {
    detail: LpDetail,
    has_links: bool,
}

/// The ways to try, the most detailed first.
const LOOKS: [TopologyLook; 7] = {
    const fn look(detail: LpDetail, has_links: bool) -> TopologyLook {
        TopologyLook { detail, has_links }
    }
    use LpDetail::*;
    [
        look(Card(176.0), true),
        look(Card(132.0), true),
        look(Card(96.0), true),
        look(Tag, true),
        look(Dot, true),
        look(Tag, false),
        look(Dot, false),
    ]
};

/// Where one run goes.
struct TopologyPane {
    /// With its heading.
    area: Rect,
    /// Each node's place, if links are drawn.
    rects: Vec<Rect>,
}

/// A look that fits the canvas.
struct TopologyPlan {
    look: TopologyLook,
    magnification: f32,
    panes: Vec<TopologyPane>,
    key: TopologyKey,
}

/// The topology of a diagram's runs at its playhead, or without one as they end.
pub struct TopologyFigure<'a> {
    diagram: &'a Diagram<'a>,
    graphs: Vec<TopologyGraph<'a>>,
    /// What the legend need not explain.
    absent: Vec<KeySample>,
}

/// The part of a pane's `area` under its heading.
fn under_heading(area: Rect) -> Rect {
    Rect { top: area.top + nodes::heading_height(area.width()) + 4.0, bottom: area.bottom - MARGIN, ..area }
}

/// The nodes of this `size` as `arrangement` has them in `area`, if that keeps them `gap` apart.
fn place(arrangement: &Arrangement, size: Point, gap: Point, area: Rect) -> Option<Vec<Rect>> {
    let room = point(area.width(), area.height()) - size - arrangement.detours * (2.0 * DETOUR);
    let widest = size + WIDEST_GAP;
    let span = point(room.x.min(arrangement.gaps.x * widest.x), room.y.min(arrangement.gaps.y * widest.y));
    let rect =
        |at: &Point| Rect::around(area.centre() + point((at.x - 0.5) * span.x, (at.y - 0.5) * span.y), size.x, size.y);
    let rects: Vec<Rect> = arrangement.places.iter().map(rect).collect();
    let is_apart =
        |a: &Rect, b: &Rect| (a.left - b.left).abs() >= size.x + gap.x || (a.top - b.top).abs() >= size.y + gap.y;
    let are_apart = || rects.iter().enumerate().all(|(index, a)| rects[..index].iter().rev().all(|b| is_apart(a, b)));
    // A triangle must not be flattened into a row, nor into a column.
    let least = point(arrangement.gaps.x.min(1.0) * (size.x + gap.x), arrangement.gaps.y.min(1.0) * (size.y + gap.y));
    (room.x >= least.x && room.y >= least.y && are_apart()).then_some(rects)
}

impl TopologyLook {
    fn pane(self, graph: &TopologyGraph<'_>, area: Rect) -> Option<TopologyPane> {
        let body = under_heading(area);
        if !self.has_links {
            let fits = self.detail == LpDetail::Dot || tiles::tags_fit(graph, body);
            return fits.then(|| TopologyPane { area, rects: Vec::new() });
        }
        let gap = match self.detail {
            _ if graph.links.is_empty() => point(10.0, 10.0),
            LpDetail::Card(_) => point(48.0, 42.0),
            LpDetail::Dot if graph.nodes[0].cluster.is_none() => point(3.0, 3.0),
            LpDetail::Tag | LpDetail::Dot => point(24.0, 20.0),
        };
        let size = self.detail.node_size(graph);
        let rects = graph.arrangements.iter().find_map(|arrangement| place(arrangement, size, gap, body))?;
        Some(TopologyPane { area, rects })
    }
}

impl<'a> TopologyFigure<'a> {
    pub fn new(diagram: &'a Diagram<'a>) -> Self {
        let graphs: Vec<_> = diagram.runs.iter().map(|run| TopologyGraph::new(run, diagram.lanes)).collect();
        let time = diagram.playhead.unwrap_or(WallTime::NEVER);
        let absent = if diagram.is_still { KeySample::absent(&graphs, time) } else { Vec::new() };
        Self { diagram, graphs, absent }
    }

    /// `look` on a canvas of this `size`, with the runs one above another or else side by side.
    fn try_look(&self, look: TopologyLook, size: Point, magnification: f32) -> Option<TopologyPlan> {
        let size = size * magnification.recip();
        let key = TopologyKey::new(&self.graphs, &self.absent, look.detail, look.has_links, size.x - 2.0 * MARGIN);
        let height = size.y - key.height() - MARGIN;
        let count = self.graphs.len() as f32;
        let panes = |pitch: Point, step: Point| -> Option<Vec<TopologyPane>> {
            let pane = |(index, graph): (usize, &TopologyGraph<'_>)| {
                let corner = step * index as f32;
                look.pane(
                    graph,
                    Rect::new(corner.x + MARGIN, corner.y, corner.x + pitch.x - MARGIN, corner.y + pitch.y),
                )
            };
            self.graphs.iter().enumerate().map(pane).collect()
        };
        let stacked = panes(point(size.x, height / count), point(0.0, height / count));
        let width = size.x / count;
        let title_fits =
            |graph: &TopologyGraph<'_>| font::width(&graph.run.title, nodes::TITLE_SIZE, true) <= width - 2.0 * MARGIN;
        let beside = || panes(point(width, height), point(width, 0.0)).filter(|_| self.graphs.iter().all(title_fits));
        let panes = stacked.or_else(beside)?;
        Some(TopologyPlan { look, magnification, panes, key })
    }

    /// The most detail that fits, as large as it fits. Only if it `may_reduce` is its type made smaller.
    fn plan(&self, size: Point, may_reduce: bool) -> TopologyPlan {
        let magnifications = |look: TopologyLook| {
            // A wider card shows more of a queue, which is worth less than larger type.
            let is_wide = matches!(look.detail, LpDetail::Card(width) if width > 100.0);
            let enlarged = ENLARGED.into_iter().filter(move |factor| look.detail != LpDetail::Dot || *factor == 1.0);
            enlarged.chain(REDUCED.into_iter().filter(move |_| may_reduce && !is_wide))
        };
        let mut tries = LOOKS.into_iter().flat_map(|look| magnifications(look).map(move |factor| (look, factor)));
        tries.find_map(|(look, factor)| self.try_look(look, size, factor)).expect("dots without links fit anywhere")
    }

    /// About the least height that shows as much as any would.
    pub fn natural_height(&self, width: f32) -> f32 {
        let factor = if width < NARROW { nodes::PAPER_MAGNIFICATION } else { 1.0 };
        factor * self.height_at_usual_size(width / factor)
    }

    fn height_at_usual_size(&self, width: f32) -> f32 {
        let best = self.plan(point(width, GREATEST_HEIGHT), false).look;
        if !best.has_links && best.detail == LpDetail::Dot {
            return (0.7 * width * self.graphs.len() as f32).min(GREATEST_HEIGHT);
        }
        let look = if matches!(best.detail, LpDetail::Card(_)) { LOOKS[2] } else { best };
        let mut heights = (8..=(GREATEST_HEIGHT / 20.0) as u8).map(|step| 20.0 * f32::from(step));
        let least = heights.find(|height| self.try_look(look, point(width, *height), 1.0).is_some());
        // Nodes that only just fit leave their links no room, and make a flat ring.
        let is_ring = self.graphs.iter().any(|graph| graph.is_dense() || graph.nodes.len() > 8 && best.has_links);
        let roomy = if is_ring { (0.7 * width * self.graphs.len() as f32).min(GREATEST_HEIGHT) } else { 0.0 };
        (least.unwrap_or(GREATEST_HEIGHT) + 30.0).max(roomy)
    }

    /// Draws it on the whole of `canvas`. Its type is made smaller before detail is left out.
    pub fn draw(&self, canvas: &mut Canvas) {
        let plan = self.plan(canvas.size, true);
        let places: Vec<Vec<LpPlace>> = canvas.magnified(plan.magnification, |page| {
            plan.key.draw(page, point(MARGIN, page.size.y - MARGIN / 2.0 - plan.key.height()));
            (0..self.graphs.len()).map(|index| self.draw_pane(page, index, &plan)).collect()
        });
        for (pane, places) in places.into_iter().enumerate() {
            for LpPlace { lane, rect } in places {
                canvas.target(Region::Area(rect.magnified(plan.magnification)), pane, Target::Lane(lane));
            }
        }
    }

    fn draw_pane(&self, canvas: &mut Canvas, index: usize, plan: &TopologyPlan) -> Vec<LpPlace> {
        let graph = &self.graphs[index];
        let TopologyPane { area, rects } = &plan.panes[index];
        let instant = RunInstant::new(graph.run, self.diagram.playhead.unwrap_or(WallTime::NEVER));
        let selected = self.diagram.selection.filter(|own| own.pane == index).and_then(|own| own.lane);
        let corner = point(area.left - MARGIN, area.top);
        if index > 0 {
            let end = if area.top > 0.0 { point(canvas.size.x, area.top) } else { point(corner.x, area.bottom) };
            canvas.line(corner, end, Stroke::solid(canvas.palette.rule, 1.0));
        }
        let mut details = instant.details();
        details.retain(|part| self.diagram.vocabulary.allows(part));
        nodes::draw_heading(canvas, *area, &graph.run.title, &details);
        let painter = BoxPainter::new(&instant, plan.look.detail, selected);
        let body = under_heading(*area);
        if !plan.look.has_links {
            return tiles::draw(canvas, graph, &painter, body);
        }
        let links = LinkPainter::new(graph, &instant, rects, selected, body.grown(4.0));
        links.draw_paths(canvas);
        let nodes = graph.nodes.iter().zip(rects);
        let places: Vec<LpPlace> =
            nodes.flat_map(|(node, rect)| painter.draw_node(canvas, node, *rect, graph.has_gateways)).collect();
        let has_dots = plan.look.detail == LpDetail::Dot && graph.nodes[0].cluster.is_none();
        links.draw_labels(canvas, !has_dots);
        for LpPlace { lane, rect } in places.iter().filter(|_| has_dots) {
            let (edge, anchor) = match rect.centre().x < body.centre().x {
                true => (rect.right + 6.0, TextAlign::Start),
                false => (rect.left - 6.0, TextAlign::End),
            };
            let name =
                Text::new(point(edge, rect.centre().y), &graph.run.trace.lane(*lane).name, TYPE, canvas.palette.muted);
            let inwards = (body.centre().y - rect.centre().y).signum() * (rect.height() + 4.0);
            let across = Text { at: rect.centre() + point(0.0, inwards), ..name.clone() };
            canvas.label([name.anchored(anchor), across], false);
        }
        places
    }
}
