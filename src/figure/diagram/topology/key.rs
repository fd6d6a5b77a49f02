//! The legend of a topology. While the runs play it has what they ever show, so that it does not change. That of a
//! single picture has only what is in the picture.

use super::boxes::{self, CHIP_HEIGHT, FULL_BAR, LpDetail};
use super::graph::TopologyGraph;
use super::instant::{LpActivity, MOST_LANES_WITH_QUEUES, RunInstant};
use super::links;
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::figure::canvas::font;
use crate::figure::diagram::mark::Mark;
use crate::figure::diagram::nodes::TYPE;
use crate::figure::{Canvas, Parts, Point, Rect, Stroke, Text, TextAlign, point};

const SWATCH: f32 = 22.0;
const ROW: f32 = 22.0;

#[derive(Clone, Copy, PartialEq)]
pub enum KeySample {
    Activity(LpActivity),
    Queued,
    RolledBack,
    QueueBar,
    Channel,
    ChannelClock,
    Awaited,
    Travelling(Mark),
    Cluster,
    /// Only words.
    Remark,
}

struct KeyEntry {
    sample: KeySample,
    words: String,
    /// From the legend's top left corner to the entry's left edge.
    offset: Point,
}

pub struct TopologyKey(Vec<KeyEntry>);

impl TopologyKey {
    /// For `graphs` drawn in this `detail`, with their links or not, in rows no wider than `room`. It leaves out
    /// what is `absent`.
    pub fn new(
        graphs: &[TopologyGraph<'_>],
        absent: &[KeySample],
        detail: LpDetail,
        has_links: bool,
        room: f32,
    ) -> Self {
        let any = |holds: &dyn Fn(&TopologyGraph<'_>) -> bool| graphs.iter().any(holds);
        let is_card = matches!(detail, LpDetail::Card(_));
        let has_words = detail != LpDetail::Dot;
        let has_clocks = has_links && any(&|graph| graph.run.trace.lanes.iter().any(|lane| !lane.channels.is_empty()));
        let has_queues = graphs[0].run.trace.lanes.len() <= MOST_LANES_WITH_QUEUES;
        let has_channels = has_links && any(&|graph| !graph.links.is_empty());
        let links_clusters = any(&|graph| graph.run.clusters.as_ref().is_some_and(|clusters| clusters.spare > 0));
        let executing = if has_words { "executing" } else { "executing (stronger: further ahead)" };
        let bar = format!("queue, up to {FULL_BAR}");
        let unlinked = if graphs[0].is_complete { "Each LP may send to every other." } else { "Links are not drawn." };
        let travelling = |mark: Mark, is_seen: bool| (has_links && is_seen, KeySample::Travelling(mark), mark.name());
        let activity = |activity, is_seen: bool, words| (!is_card && is_seen, KeySample::Activity(activity), words);
        let wanted = [
            activity(LpActivity::Executing, true, executing),
            activity(LpActivity::Waiting, any(&|graph| graph.run.trace.seen.waits), "waiting"),
            activity(LpActivity::RollingBack, any(&|graph| graph.run.trace.seen.rollbacks), "rolling back"),
            activity(LpActivity::Idle, true, "idle"),
            (is_card && has_queues, KeySample::Queued, "queued"),
            (!is_card && has_queues, KeySample::QueueBar, bar.as_str()),
            (has_words && any(&|graph| graph.run.trace.seen.rollbacks), KeySample::RolledBack, "rolled back"),
            (has_channels, KeySample::Channel, "channel"),
            (has_clocks && has_words, KeySample::ChannelClock, "its clock"),
            (has_clocks, KeySample::Awaited, "awaited"),
            travelling(Mark::Message, any(&|graph| graph.run.trace.seen.messages)),
            travelling(Mark::Antimessage, any(&|graph| graph.run.trace.seen.antimessages)),
            travelling(Mark::Null, any(&|graph| graph.run.trace.seen.null_messages && !graph.is_dense())),
            travelling(Mark::LinkRequest, links_clusters),
            travelling(Mark::Grant, links_clusters),
            travelling(Mark::LinkClosed, links_clusters),
            travelling(Mark::Notice, !links_clusters && any(&|graph| graph.run.trace.seen.notice.is_some())),
            travelling(Mark::Handover, any(&|graph| graph.run.phases.count() > 1)),
            (is_card && any(&|graph| graph.has_gateways), KeySample::Remark, "IGP, OGP: input and output gateways"),
            (!has_links && any(&|graph| graph.nodes[0].cluster.is_some()), KeySample::Cluster, "cluster"),
            (!has_links, KeySample::Remark, unlinked),
        ];
        let mut entries = Vec::new();
        let mut offset = point(0.0, ROW / 2.0);
        let wanted = wanted.into_iter().filter(|(is_wanted, sample, _)| *is_wanted && !absent.contains(sample));
        for (_, sample, words) in wanted.filter(|_| Parts::current().legend) {
            let width = sample.indent() + font::width(words, TYPE, false);
            if offset.x > 0.0 && offset.x + width > room {
                offset = point(0.0, offset.y + ROW);
            }
            entries.push(KeyEntry { sample, words: words.to_owned(), offset });
            offset.x += width + 14.0;
        }
        Self(entries)
    }

    pub fn height(&self) -> f32 {
        self.0.last().map_or(0.0, |entry| entry.offset.y + ROW / 2.0)
    }

    pub fn draw(&self, canvas: &mut Canvas, corner: Point) {
        let palette = canvas.palette.clone();
        for KeyEntry { sample, words, offset } in &self.0 {
            let left = corner + *offset;
            let swatch = Rect::around(left + point(SWATCH / 2.0, 0.0), SWATCH, CHIP_HEIGHT);
            let line = vec![left, left + point(SWATCH, 0.0)];
            match *sample {
                KeySample::Activity(activity) => {
                    activity.draw_dot(canvas, Rect::around(swatch.centre(), 15.0, 15.0), activity.fill(&palette))
                }
                KeySample::Queued => boxes::draw_chip(canvas, swatch, "7", Stroke::solid(palette.ink, 1.0)),
                KeySample::QueueBar => {
                    boxes::draw_queue_bar(canvas, Rect::around(swatch.centre(), SWATCH, 3.0), FULL_BAR)
                }
                KeySample::RolledBack => canvas.frame(swatch.grown(-2.0), 4.0, None, boxes::rollback_edge(&palette)),
                KeySample::Channel => canvas.arrow(line, links::channel_stroke(&palette)),
                KeySample::ChannelClock => links::draw_clock(canvas, swatch, "5"),
                KeySample::Awaited => canvas.arrow(line, links::awaited_stroke(&palette)),
                KeySample::Travelling(mark) => canvas.arrow(line, links::busy_stroke(mark, &palette)),
                KeySample::Cluster => canvas.frame(swatch.grown(-2.0), 4.0, None, Stroke::solid(palette.gvt, 1.0)),
                KeySample::Remark => {}
            }
            let text = Text::new(left + point(sample.indent(), 0.0), words, TYPE, palette.muted);
            canvas.text(text.anchored(TextAlign::Start));
        }
    }
}

impl KeySample {
    /// Those that come and go, and that none of `graphs` has at `time`.
    pub fn absent(graphs: &[TopologyGraph<'_>], time: WallTime) -> Vec<Self> {
        use Mark::*;
        let instants: Vec<_> = graphs.iter().map(|graph| (graph, RunInstant::new(graph.run, time))).collect();
        let activities =
            [LpActivity::Executing, LpActivity::Waiting, LpActivity::RollingBack, LpActivity::Idle].map(Self::Activity);
        let marks =
            [Message, Antimessage, Null, LinkRequest, Grant, LinkClosed, Notice, Handover].map(Self::Travelling);
        let all =
            [Self::Queued, Self::QueueBar, Self::RolledBack, Self::Awaited].into_iter().chain(activities).chain(marks);
        all.filter(|sample| !instants.iter().any(|(graph, instant)| sample.is_in(graph, instant))).collect()
    }

    fn is_in(self, graph: &TopologyGraph<'_>, instant: &RunInstant<'_>) -> bool {
        let mut lanes = graph.nodes.iter().flat_map(|node| &node.lanes).copied();
        match self {
            Self::Activity(activity) => lanes.any(|lane| instant.activity(lane) == activity),
            Self::Queued if graph.has_gateways && instant.travellers.iter().any(|own| own.is_held()) => true,
            Self::Queued | Self::QueueBar => lanes.any(|lane| !instant.queue(lane).is_empty()),
            Self::RolledBack => lanes.any(|lane| instant.has_just_rolled_back(lane)),
            Self::Awaited => {
                instant.waits().iter().any(|wait| graph.link(LaneId(wait.awaited.0), wait.waiter).is_some())
            }
            Self::Travelling(mark) => {
                instant.travellers.iter().any(|own| own.mark == mark && graph.link_under(own).is_some())
            }
            Self::Channel | Self::ChannelClock | Self::Cluster | Self::Remark => true,
        }
    }

    /// From an entry's left edge to its words.
    fn indent(self) -> f32 {
        if matches!(self, Self::Remark) { 0.0 } else { SWATCH + 5.0 }
    }
}
