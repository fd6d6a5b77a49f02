//! The part of a run's topology that never changes: its LPs or clusters, their links, and ways to lay them out.

use std::collections::BTreeSet;
use std::f32::consts::{PI, TAU};

use crate::base::event::{LaneId, LpId};
use crate::figure::diagram::rows::Rows;
use crate::figure::{Point, point};
use crate::record::ProtocolVariable;
use crate::recording::Recording;

/// The links of more nodes or lanes than these are not drawn.
const MOST_NODES: usize = 128;
const MOST_LANES: usize = 2048;
/// Nor are those of more nodes than this, if there are many to each.
const MOST_DENSE_NODES: usize = 16;
/// Where a model declares no links, so many of each lane's first messages show which there are.
const SAMPLED_ARROWS: usize = 256;

/// An LP, one of its phases, or a cluster.
pub struct TopologyNode {
    pub lanes: Vec<LaneId>,
    pub cluster: Option<usize>,
}

/// A link, by the indices of its nodes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct NodeLink {
    pub from: usize,
    pub to: usize,
}

impl NodeLink {
    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }
}

/// A place for each node, from 0 to 1 across and down.
pub struct Arrangement {
    pub places: Vec<Point>,
    /// About how many gaps between nodes there are each way.
    pub gaps: Point,
    /// Each way, 1 if links need room to go round the outermost nodes.
    pub detours: Point,
}

impl Arrangement {
    fn transposed(&self) -> Self {
        let flip = |at: Point| point(at.y, at.x);
        Self {
            places: self.places.iter().copied().map(flip).collect(),
            gaps: flip(self.gaps),
            detours: flip(self.detours),
        }
    }
}

pub struct TopologyGraph<'a> {
    pub run: &'a Recording,
    pub nodes: Vec<TopologyNode>,
    /// Every link that there ever is. Empty if there are too many to draw.
    pub links: BTreeSet<NodeLink>,
    /// The best first. Empty if there are too many links to draw.
    pub arrangements: Vec<Arrangement>,
    /// The model says that each LP may send to every other.
    pub is_complete: bool,
    /// Its clusters have Local Time Warp's gateways and clocks.
    pub has_gateways: bool,
    node_of: Vec<Option<usize>>,
}

impl<'a> TopologyGraph<'a> {
    /// Of the LPs that `shown` names, or of all if it names none.
    pub fn new(run: &'a Recording, shown: &[String]) -> Self {
        let mut lanes = Rows::new(run, shown, true).lanes;
        let cluster = |lane: &LaneId| run.clusters.as_ref().map(|clusters| clusters.of(LpId(lane.0)));
        lanes.sort_by_key(cluster);
        let groups = lanes.chunk_by(|a, b| cluster(a).is_some() && cluster(a) == cluster(b));
        let nodes: Vec<_> =
            groups.map(|lanes| TopologyNode { lanes: lanes.to_vec(), cluster: cluster(&lanes[0]) }).collect();
        let mut node_of = vec![None; run.trace.lanes.len()];
        for (index, node) in nodes.iter().enumerate() {
            node.lanes.iter().for_each(|lane| node_of[lane.index()] = Some(index));
        }
        let mut graph = Self {
            run,
            nodes,
            links: BTreeSet::new(),
            arrangements: Vec::new(),
            is_complete: run.setup.model.uniform_lookahead().is_some(),
            has_gateways: run.trace.lanes[0].variables.contains_key(&ProtocolVariable::Cvt),
            node_of,
        };
        let most = if graph.is_complete { MOST_DENSE_NODES } else { MOST_NODES };
        if graph.nodes.len() <= most && lanes.len() <= MOST_LANES {
            graph.links = graph.find_links(&lanes);
            graph.arrangements = graph.arrange();
        }
        graph
    }

    pub fn lanes(&self) -> impl Iterator<Item = LaneId> {
        self.nodes.iter().flat_map(|node| &node.lanes).copied()
    }

    /// The link that joins two lanes, if both are drawn and in different nodes.
    pub fn link(&self, from: LaneId, to: LaneId) -> Option<NodeLink> {
        let link = NodeLink { from: (*self.node_of.get(from.index())?)?, to: (*self.node_of.get(to.index())?)? };
        (link.from != link.to).then_some(link)
    }

    /// Whether there are too many links for each to have its own arrow and clock.
    pub fn is_dense(&self) -> bool {
        self.links.len() > 2 * self.nodes.len() + 2
    }

    fn find_links(&self, lanes: &[LaneId]) -> BTreeSet<NodeLink> {
        let phases = &self.run.phases;
        let mut links = BTreeSet::new();
        if self.is_complete && phases.count() == 1 {
            let firsts = || self.nodes.iter().map(|node| node.lanes[0]);
            return firsts().flat_map(|from| firsts().filter_map(move |to| self.link(from, to))).collect();
        }
        for &lane in lanes {
            let start = phases.span(lane).start;
            let declared =
                self.run.setup.model.links(phases.lp(lane)).into_iter().map(|link| phases.lane(link.to, start));
            let next_phase = (phases.phase(lane) + 1 < phases.count()).then_some(LaneId(lane.0 + 1));
            links.extend(declared.chain(next_phase).filter_map(|to| self.link(lane, to)));
        }
        if links.is_empty() {
            for &lane in lanes {
                let sent = self.run.trace.lane(lane).arrows.iter().take(SAMPLED_ARROWS);
                links.extend(sent.filter(|arrow| arrow.is_message()).filter_map(|arrow| self.link(lane, arrow.to)));
            }
        }
        links
    }

    fn arrange(&self) -> Vec<Arrangement> {
        let count = self.nodes.len();
        if self.is_dense() {
            return (count <= MOST_DENSE_NODES).then(|| circle(count)).into_iter().collect();
        }
        let has_source = (0..count).any(|node| self.links.iter().all(|link| link.to != node));
        let both_ways = |arrangement: Arrangement| {
            let transposed = arrangement.transposed();
            [arrangement, transposed]
        };
        let layered = (count <= 2 || has_source && !self.links.is_empty()).then(|| both_ways(self.layers()));
        let round = (count > 2).then(|| [circle(count)].into_iter().chain(both_ways(two_rows(count))));
        layered.into_iter().flatten().chain(round.into_iter().flatten()).collect()
    }

    fn successors(&self, from: usize) -> impl Iterator<Item = usize> {
        self.links.range(NodeLink { from, to: 0 }..NodeLink { from: from + 1, to: 0 }).map(|link| link.to)
    }

    /// Adds the nodes that `node` leads to, and then itself.
    fn visit(&self, node: usize, is_seen: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut is_seen[node], true) {
            self.successors(node).for_each(|next| self.visit(next, is_seen, order));
            order.push(node);
        }
    }

    /// From left to right as the messages flow. Only a link that closes a loop goes back.
    fn layers(&self) -> Arrangement {
        let count = self.nodes.len();
        let mut is_seen = vec![false; count];
        let mut order = Vec::new();
        let sources = (0..count).filter(|node| self.links.iter().all(|link| link.to != *node));
        sources.chain(0..count).for_each(|node| self.visit(node, &mut is_seen, &mut order));
        let mut layer_of = vec![0; count];
        for (position, &node) in order.iter().enumerate().rev() {
            for next in self.successors(node).filter(|next| order[..position].contains(next)) {
                layer_of[next] = layer_of[next].max(layer_of[node] + 1);
            }
        }
        let mut layers = vec![Vec::new(); layer_of.iter().max().map_or(0, |last| last + 1)];
        (0..count).for_each(|node| layers[layer_of[node]].push(node));
        let widest = layers.iter().map(Vec::len).max().unwrap_or(1);
        let gaps = point(layers.len() as f32 - 1.0, widest as f32 - 1.0);
        let mut places = vec![point(0.5, 0.5); count];
        for (column, layer) in layers.iter_mut().enumerate() {
            // Each node goes near those that send to it, so that fewer links cross.
            layer.sort_by_cached_key(|&node| {
                let senders = self.links.iter().filter(|link| link.to == node && layer_of[link.from] < column);
                let heights: Vec<f32> = senders.map(|link| places[link.from].y).collect();
                (1000.0 * heights.iter().sum::<f32>() / heights.len().max(1) as f32) as u32
            });
            for (row, &node) in layer.iter().enumerate() {
                let from_middle = row as f32 - (layer.len() as f32 - 1.0) / 2.0;
                places[node] = point(column as f32 / gaps.x.max(1.0), 0.5 + from_middle / gaps.y.max(1.0));
            }
        }
        let skips = self.links.iter().any(|link| layer_of[link.from].abs_diff(layer_of[link.to]) > 1);
        Arrangement { places, gaps, detours: point(0.0, f32::from(skips)) }
    }
}

/// Clockwise from the top, for three nodes or more.
fn circle(count: usize) -> Arrangement {
    let first = if count.is_multiple_of(2) { -PI / count as f32 } else { 0.0 };
    let angles = (0..count).map(|node| first + TAU * node as f32 / count as f32);
    let round: Vec<Point> = angles.map(|angle| point(angle.sin(), -angle.cos())).collect();
    let right = round.iter().map(|at| at.x).fold(0.0, f32::max);
    let top = round[0].y;
    let bottom = round.iter().map(|at| at.y).fold(0.0, f32::max);
    let places = round.iter().map(|at| point(0.5 + at.x / right / 2.0, (at.y - top) / (bottom - top))).collect();
    let gaps = (count as f32 / 3.0).max(1.3);
    Arrangement { places, gaps: point(gaps, gaps), detours: Point::default() }
}

/// Along the top and back along the bottom, for three nodes or more.
fn two_rows(count: usize) -> Arrangement {
    let last = count.div_ceil(2) - 1;
    let place = |node: usize| match node.checked_sub(last + 1) {
        None => point(node as f32 / last as f32, 0.0),
        Some(back) => point(1.0 - back as f32 / last as f32, 1.0),
    };
    Arrangement { places: (0..count).map(place).collect(), gaps: point(last as f32, 1.0), detours: Point::default() }
}
