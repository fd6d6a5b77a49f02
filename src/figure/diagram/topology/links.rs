//! The links between nodes: their paths, their channel clocks, and what is travelling along them.

use std::collections::{BTreeMap, BTreeSet};

use super::boxes::{CHIP_HEIGHT, chip_width, draw_chip};
use super::graph::{NodeLink, TopologyGraph};
use super::instant::{RunInstant, Traveller, Whereabouts};
use crate::base::event::LaneId;
use crate::figure::diagram::mark::Mark;
use crate::figure::diagram::nodes::{self, TYPE};
use crate::figure::{Canvas, Palette, Point, Rect, Stroke, Text, point};

/// How far the two links between a pair of nodes bend apart.
const TWO_WAY_BEND: f32 = 20.0;
/// Where there are many links, only so many of the busy ones stand out.
const MOST_EMPHASISED: usize = 48;
/// So many things are drawn on one link.
const MOST_TRAVELLERS: usize = 6;

pub fn channel_stroke(palette: &Palette) -> Stroke {
    Stroke::solid(palette.tint(palette.muted, 0.7), 1.1)
}

pub fn awaited_stroke(palette: &Palette) -> Stroke {
    Stroke::solid(palette.rollback, 3.0)
}

/// The line of a link on which something of this kind is travelling, or has just arrived.
pub fn busy_stroke(mark: Mark, palette: &Palette) -> Stroke {
    Stroke { width: 2.0, ..mark.stroke(palette) }
}

/// A channel's clock, in a rounded box.
pub fn draw_clock(canvas: &mut Canvas, rect: Rect, words: &str) {
    let palette = canvas.palette.clone();
    canvas.fill(rect, rect.height() / 2.0, palette.tint(palette.gvt, 0.15));
    canvas.occupy(rect);
    canvas.text(Text::new(rect.centre(), words, TYPE, palette.gvt).bold());
}

impl TopologyGraph<'_> {
    /// The link that `traveller` is drawn on. It has none within a cluster, or in a gateway.
    pub fn link_under(&self, traveller: &Traveller) -> Option<NodeLink> {
        self.link(traveller.from, traveller.to).filter(|_| !(self.has_gateways && traveller.is_held()))
    }
}

/// A link that is drawn as an arrow.
struct LinkArrow<'a> {
    link: NodeLink,
    path: Vec<Point>,
    is_awaited: bool,
    travellers: Vec<&'a Traveller>,
}

/// The links of one run, between nodes that have their places.
pub struct LinkPainter<'a> {
    graph: &'a TopologyGraph<'a>,
    instant: &'a RunInstant<'a>,
    rects: &'a [Rect],
    /// Those that exist at this moment.
    links: BTreeSet<NodeLink>,
    arrows: Vec<LinkArrow<'a>>,
}

/// The least bent path that keeps off the other nodes and inside `area`.
fn route(rects: &[Rect], link: NodeLink, least_bend: f32, area: Rect) -> Vec<Point> {
    let path = |bend| nodes::path_between(rects[link.from], rects[link.to], bend);
    let clearance = (rects[0].height() / 3.0).min(13.0);
    let is_clear = |path: &Vec<Point>| {
        let mut others = rects.iter().enumerate().filter(|(index, _)| *index != link.from && *index != link.to);
        path.iter().all(|at| area.contains(*at)) && others.all(|(_, rect)| !nodes::crosses(path, rect.grown(clearance)))
    };
    let sizes = (0..14u8).map(|step| least_bend + 12.0 * f32::from(step));
    let bends = sizes.flat_map(|bend| [bend, if least_bend == 0.0 { -bend } else { bend + 6.0 }]);
    bends.map(path).find(is_clear).unwrap_or_else(|| path(least_bend))
}

impl<'a> LinkPainter<'a> {
    /// Where there are many links, those into the `selected` lane are among the ones that stand out.
    pub fn new(
        graph: &'a TopologyGraph<'a>,
        instant: &'a RunInstant<'a>,
        rects: &'a [Rect],
        selected: Option<LaneId>,
        area: Rect,
    ) -> Self {
        let exists = |link: &NodeLink| match (graph.nodes[link.from].cluster, graph.nodes[link.to].cluster) {
            (Some(from), Some(to)) => instant.has_cluster_link(from, to),
            _ => true,
        };
        let links: BTreeSet<NodeLink> = graph.links.iter().copied().filter(exists).collect();
        let waits = instant.waits().into_iter();
        let awaited: BTreeSet<_> = waits.filter_map(|wait| graph.link(LaneId(wait.awaited.0), wait.waiter)).collect();
        let mut busy: BTreeMap<NodeLink, Vec<&Traveller>> = BTreeMap::new();
        for traveller in &instant.travellers {
            if let Some(link) = graph.link_under(traveller) {
                busy.entry(link).or_default().push(traveller);
            }
        }
        let is_dense = graph.is_dense();
        // Among many links, promises would hide everything else.
        busy.retain(|_, own| !is_dense || own.iter().any(|traveller| traveller.mark != Mark::Null));
        let is_input = |link: &&NodeLink| selected.is_some_and(|lane| graph.nodes[link.to].lanes.contains(&lane));
        let plain = links.iter().filter(|link| !is_dense || is_input(link));
        let emphasised = awaited.iter().chain(busy.keys()).take(MOST_EMPHASISED);
        let drawn: BTreeSet<NodeLink> = plain.chain(emphasised).copied().collect();
        let arrow = |&link: &NodeLink| {
            let bend = if drawn.contains(&link.reversed()) { TWO_WAY_BEND.min(rects[0].height() / 2.0) } else { 0.0 };
            let path = match is_dense {
                true => nodes::path_between(rects[link.from], rects[link.to], bend),
                false => route(rects, link, bend, area),
            };
            let travellers = busy.get(&link).cloned().unwrap_or_default();
            LinkArrow { link, path, is_awaited: awaited.contains(&link), travellers }
        };
        let mut arrows: Vec<_> = drawn.iter().map(arrow).collect();
        arrows.sort_by_key(|arrow| !arrow.is_awaited);
        Self { graph, instant, rects, links, arrows }
    }

    /// The lines, which go under the nodes.
    pub fn draw_paths(&self, canvas: &mut Canvas) {
        let palette = canvas.palette.clone();
        for link in self.links.iter().filter(|_| self.graph.is_dense()) {
            let is_two_way = self.links.contains(&link.reversed());
            let path = nodes::path_between(self.rects[link.from], self.rects[link.to], 0.0);
            if !is_two_way {
                canvas.arrow(path, Stroke::solid(palette.rule, 1.0));
            } else if link.from < link.to {
                canvas.line(path[0], path[1], Stroke::solid(palette.rule, 1.0));
            }
        }
        for arrow in self.arrows.iter().rev() {
            let marks = || arrow.travellers.iter().map(|traveller| traveller.mark);
            // The rarer kinds are the ones to notice.
            let stroke = match marks().find(|mark| !matches!(mark, Mark::Message | Mark::Null)).or(marks().min()) {
                _ if arrow.is_awaited => awaited_stroke(&palette),
                Some(mark) => busy_stroke(mark, &palette),
                None => channel_stroke(&palette),
            };
            canvas.keep_clear(&arrow.path);
            canvas.arrow(arrow.path.clone(), stroke);
        }
    }

    /// Each channel's clock and what is on its way, wherever there is room. Without `words`, only a dot for each.
    pub fn draw_labels(&self, canvas: &mut Canvas, words: bool) {
        let palette = canvas.palette.clone();
        let trace = &self.instant.run.trace;
        let paths: Vec<&[Point]> = self.arrows.iter().map(|arrow| &arrow.path[..]).collect();
        for (index, arrow) in self.arrows.iter().enumerate().filter(|_| words) {
            let [from, to] = [arrow.link.from, arrow.link.to].map(|node| &self.graph.nodes[node]);
            let clocks =
                from.lanes.iter().flat_map(|from| to.lanes.iter().map(|to| self.instant.channel_clock(*from, *to)));
            let has_clocks = to.lanes.iter().any(|lane| !trace.lane(*lane).channels.is_empty());
            let Some(clock) = clocks.take_while(|_| has_clocks).flatten().min() else { continue };
            let words = trace.label(clock);
            let size = point(chip_width(&words) + 4.0, CHIP_HEIGHT);
            if let Some(place) = beside_or_on(canvas, &paths, index, size) {
                draw_clock(canvas, place, &words);
            }
        }
        for (index, arrow) in self.arrows.iter().enumerate() {
            for traveller in arrow.travellers.iter().take(MOST_TRAVELLERS) {
                let share = match traveller.whereabouts {
                    Whereabouts::Held => 0.15,
                    Whereabouts::OnTheWay(share) => 0.15 + 0.65 * share,
                    Whereabouts::AtInputGateway => 0.8,
                    Whereabouts::JustArrived => continue,
                };
                let stroke = traveller.mark.stroke(&palette);
                let stamp = trace.label(traveller.time);
                let label = match traveller.mark {
                    Mark::Antimessage => format!("−{stamp}"),
                    Mark::Null => format!("null {stamp}"),
                    _ if traveller.whereabouts == Whereabouts::Held => format!("held {stamp}"),
                    _ => stamp,
                };
                let size = point(chip_width(&label), CHIP_HEIGHT);
                let dot = Rect::around(nodes::point_along(&arrow.path, share), 7.0, 7.0);
                match nodes::place_on(canvas, &paths, index, share, size).filter(|_| words) {
                    Some(place) => draw_chip(canvas, place, &label, stroke),
                    None if canvas.is_free(dot) => canvas.fill(dot, 4.0, stroke.color),
                    None => {}
                }
            }
        }
    }
}

/// A place beside the middle of a path, which leaves the path for what travels on it. Failing that, one on it.
fn beside_or_on(canvas: &Canvas, paths: &[&[Point]], index: usize, size: Point) -> Option<Rect> {
    let [before, middle, after] = [0.45, 0.5, 0.55].map(|share| nodes::point_along(paths[index], share));
    let along = (after - before) * (after - before).length().max(0.01).recip();
    let left = point(along.y, -along.x);
    let distance = (left.x.abs() * size.x + left.y.abs() * size.y) / 2.0 + 4.0;
    let mut places = [distance, -distance].into_iter().map(|away| Rect::around(middle + left * away, size.x, size.y));
    let is_short = (paths[index][0] - middle).length() < 70.0;
    let beside = places.find(|place| is_short && canvas.is_free(*place) && !canvas.is_crossed(*place));
    beside.or_else(|| nodes::place_on(canvas, paths, index, 0.62, size))
}
