//! Too many LPs for their links to be drawn: a grid with a tile for each, in their order.

use super::boxes::{BoxPainter, LpDetail, LpPlace, TAG};
use super::graph::TopologyGraph;
use super::instant::MOST_LANES_WITH_QUEUES;
use crate::figure::{Canvas, Raster, Rect, Shape, Stroke, point};

const TAG_GAP: f32 = 5.0;
const WIDEST_DOT_PITCH: f32 = 40.0;

/// `most` columns or fewer, so that no cluster that could keep to one row is split.
fn columns(graph: &TopologyGraph<'_>, most: usize) -> usize {
    let size = graph.nodes[0].lanes.len();
    if size <= most { most / size * size } else { most.max(1) }
}

/// Whether `area` has room for a tag for each LP.
pub fn tags_fit(graph: &TopologyGraph<'_>, area: Rect) -> bool {
    let rows = graph.lanes().count().div_ceil(columns(graph, (area.width() / (TAG.x + TAG_GAP)) as usize));
    rows as f32 * (TAG.y + TAG_GAP) <= area.height()
}

/// Fills `area` with tags or dots, and says where the LPs went.
pub fn draw(canvas: &mut Canvas, graph: &TopologyGraph<'_>, painter: &BoxPainter<'_>, area: Rect) -> Vec<LpPlace> {
    let count = graph.lanes().count();
    let has_tags = painter.detail == LpDetail::Tag;
    let square = (area.width() * area.height() / count as f32).sqrt().min(WIDEST_DOT_PITCH);
    let columns = columns(graph, (area.width() / if has_tags { TAG.x + TAG_GAP } else { square.max(0.1) }) as usize);
    let rows = count.div_ceil(columns);
    let tallest = if has_tags { TAG.y + 2.0 * TAG_GAP } else { WIDEST_DOT_PITCH };
    let pitch = point(area.width() / columns as f32, (area.height() / rows as f32).min(tallest));
    if count > MOST_LANES_WITH_QUEUES {
        let mut colors: Vec<_> = graph.lanes().map(|lane| painter.shade(lane, &canvas.palette)).collect();
        colors.resize(rows * columns, canvas.palette.paper);
        canvas.shapes.push(Shape::Raster(Raster { rect: area, columns, colors }));
        return Vec::new();
    }
    let gap = if has_tags { TAG_GAP } else { 0.22 * pitch.x.min(pitch.y) };
    let cell = |index: usize| {
        let offset = point(((index % columns) as f32 + 0.5) * pitch.x, ((index / columns) as f32 + 0.5) * pitch.y);
        Rect::around(point(area.left, area.top) + offset, pitch.x - gap, pitch.y - gap)
    };
    let mut places = Vec::new();
    for node in &graph.nodes {
        let own = node.lanes.iter().zip(places.len()..).map(|(&lane, index)| LpPlace { lane, rect: cell(index) });
        let own: Vec<_> = own.collect();
        for row in own.chunk_by(|a, b| a.rect.top == b.rect.top).filter(|_| node.cluster.is_some()) {
            let outline = Rect { right: row[row.len() - 1].rect.right, ..row[0].rect }.grown(0.33 * gap);
            canvas.frame(outline, gap, None, Stroke::solid(canvas.palette.gvt, 1.0));
        }
        places.extend(own);
    }
    places.iter().for_each(|place| painter.draw_lp(canvas, place));
    places
}
