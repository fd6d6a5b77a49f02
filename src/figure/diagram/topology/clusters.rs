//! How a cluster looks: a box round its LPs, with Local Time Warp's gateways and clocks above them.

use super::boxes::{BoxPainter, CARD_HEIGHT, LpDetail, LpPlace, QueueCard};
use super::graph::{TopologyGraph, TopologyNode};
use super::instant::Whereabouts;
use crate::base::event::LaneId;
use crate::figure::diagram::nodes::{LINE, TYPE};
use crate::figure::{Canvas, Point, Rect, Stroke, Text, TextAlign, point};
use crate::record::ProtocolVariable::{Cvt, Ivt, Ovt};

const PADDING: f32 = 6.0;
const CLUSTER_TITLE: f32 = 26.0;
/// Between the gateways and the LPs, for the arrows that join them.
const GATEWAY_GAP: f32 = 16.0;
const LEAST_CLUSTER_WIDTH: f32 = 96.0;

impl LpDetail {
    /// How many LPs go across a cluster of `members`.
    fn columns(self, members: usize) -> usize {
        ((members as f32).sqrt().ceil() as usize).max(if self == Self::Dot { 4 } else { 2 })
    }

    /// The height of what a cluster has above its LPs.
    fn cluster_top(self, has_gateways: bool) -> f32 {
        match self {
            _ if !has_gateways => CLUSTER_TITLE,
            Self::Card(_) => CLUSTER_TITLE + CARD_HEIGHT + GATEWAY_GAP,
            Self::Tag | Self::Dot => CLUSTER_TITLE + 3.0 * LINE,
        }
    }

    /// The size of each of the graph's nodes.
    pub fn node_size(self, graph: &TopologyGraph<'_>) -> Point {
        if graph.nodes[0].cluster.is_none() {
            return self.size();
        }
        let members = graph.nodes.iter().map(|node| node.lanes.len()).max().unwrap_or(1);
        let columns = self.columns(members);
        let pitch = self.size() + point(PADDING, PADDING);
        let height = self.cluster_top(graph.has_gateways) + pitch.y * members.div_ceil(columns) as f32;
        point((PADDING + pitch.x * columns as f32).max(LEAST_CLUSTER_WIDTH), height)
    }
}

impl BoxPainter<'_> {
    /// Draws a node in `rect`, and says where its LPs went.
    pub fn draw_node(&self, canvas: &mut Canvas, node: &TopologyNode, rect: Rect, has_gateways: bool) -> Vec<LpPlace> {
        canvas.occupy(rect);
        let places = match node.cluster {
            None => vec![LpPlace { lane: node.lanes[0], rect }],
            Some(cluster) => self.draw_cluster(canvas, cluster, &node.lanes, rect, has_gateways),
        };
        places.iter().for_each(|place| self.draw_lp(canvas, place));
        places
    }

    fn draw_cluster(
        &self,
        canvas: &mut Canvas,
        cluster: usize,
        lanes: &[LaneId],
        rect: Rect,
        has_gateways: bool,
    ) -> Vec<LpPlace> {
        let palette = canvas.palette.clone();
        let name = Text::new(
            point(rect.left + PADDING + 1.0, rect.top + 13.5),
            format!("Cluster {}", cluster + 1),
            TYPE,
            palette.ink,
        );
        let name = name.anchored(TextAlign::Start).bold();
        if !self.instant.has_cluster(cluster) {
            canvas.frame(rect, 9.0, None, Stroke::solid(palette.rule, 1.0));
            canvas.text(Text { color: palette.muted, ..name });
            canvas.text(Text::new(rect.centre() + point(0.0, 8.0), "not alive", TYPE, palette.muted));
            return Vec::new();
        }
        canvas.frame(rect, 9.0, Some(palette.tint(palette.muted, 0.09)), Stroke::solid(palette.muted, 1.1));
        canvas.text(name);
        let inside = Rect { top: rect.top + CLUSTER_TITLE, ..rect.grown(-PADDING) };
        if has_gateways {
            self.draw_gateways(canvas, cluster, inside);
        }
        let size = self.detail.size();
        let columns = ((inside.width() + PADDING + 0.5) / (size.x + PADDING)) as usize;
        let top = rect.top + self.detail.cluster_top(has_gateways);
        let place = |(index, &lane): (usize, &LaneId)| {
            let left = inside.left + (index % columns) as f32 * (size.x + PADDING);
            let top = top + (index / columns) as f32 * (size.y + PADDING);
            LpPlace { lane, rect: Rect::new(left, top, left + size.x, top + size.y) }
        };
        lanes.iter().enumerate().map(place).collect()
    }

    /// The input and output gateways at the top of `inside`, or where there is no room only the three clocks.
    fn draw_gateways(&self, canvas: &mut Canvas, cluster: usize, inside: Rect) {
        let palette = canvas.palette.clone();
        let instant = self.instant;
        let clock = |clock| instant.cluster_clock(cluster, clock).unwrap_or_default();
        let LpDetail::Card(width) = self.detail else {
            for (variable, row) in [Ivt, Cvt, Ovt].into_iter().zip([0.4, 1.4, 2.4]) {
                let text =
                    Text::new(point(inside.left + 1.0, inside.top + LINE * row), clock(variable), TYPE, palette.gvt);
                canvas.text(text.anchored(TextAlign::Start).within(inside.width()));
            }
            return;
        };
        let cvt = Text::new(point(inside.right - 1.0, inside.top - 12.5), clock(Cvt), TYPE, palette.gvt);
        canvas.text(cvt.anchored(TextAlign::End).bold().within(inside.width() - 84.0));
        let members = instant.run.clusters.as_ref().map_or(0..0, |clusters| clusters.members(cluster));
        for (name, variable, left) in [("IGP", Ivt, inside.left), ("OGP", Ovt, inside.right - width)] {
            let is_input = variable == Ivt;
            let waiting = instant.travellers.iter().filter(|own| match own.whereabouts {
                Whereabouts::AtInputGateway => is_input && members.contains(&own.to.index()),
                Whereabouts::Held => !is_input && members.contains(&own.from.index()),
                _ => false,
            });
            let card = QueueCard {
                name: name.to_owned(),
                fill: palette.tint(palette.gvt, if palette.is_monochrome { 0.08 } else { 0.2 }),
                ink: palette.ink,
                status: vec![clock(variable)],
                queue: waiting.map(|own| own.time).collect(),
            };
            let rect = Rect::new(left, inside.top, left + width, inside.top + CARD_HEIGHT);
            self.draw_card(canvas, rect, &card, Stroke::solid(palette.gvt, 1.3));
            let mut path = [1.0, GATEWAY_GAP - 1.0].map(|down| point(rect.centre().x, rect.bottom + down));
            path.rotate_left(usize::from(!is_input));
            canvas.arrow(path.to_vec(), Stroke::solid(palette.gvt, 1.3));
        }
    }
}
