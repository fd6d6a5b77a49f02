//! The room for a pane's callouts: a band above its lanes and one below.
//!
//! Nothing else is written there, so a callout covers nothing however full the lanes are. Each has its place from the
//! start, so that none moves as the run is played.

use super::Callout;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::figure::canvas::{Region, font};
use crate::figure::diagram::{Diagram, MARGIN, Pane, TimeAxis};
use crate::figure::{Canvas, Point, Rect, Stroke, Target, Text, TextAlign, point};
use crate::timewarp::settings::GvtAlgorithm;

const SIZE: f32 = 13.0;
const LINE: f32 = 16.0;
const PADDING: Point = point(7.0, 3.0);
/// Between two boxes.
const GAP: f32 = 8.0;
/// Text wraps at this width, if two lines will then hold it.
const USUAL_WIDTH: f32 = 280.0;
/// A band has another row before its boxes get narrower than this.
const LEAST_WIDTH: f32 = 130.0;
/// A line to an arrow or a rollback leans this far, so as not to lie along it.
const LEAN: f32 = 40.0;

/// A callout's text, in lines.
struct CalloutBox<'a> {
    callout: &'a Callout,
    lines: Vec<String>,
    width: f32,
}

impl<'a> CalloutBox<'a> {
    fn new(callout: &'a Callout, most_width: f32) -> Self {
        let width = |text: &str| font::width(text, SIZE, false);
        let room = (most_width - 2.0 * PADDING.x).min(USUAL_WIDTH.max(0.6 * width(&callout.text)));
        let mut lines = Vec::new();
        // Some scripts have no spaces to wrap at.
        for line in font::wrap(&callout.text, SIZE, false, room) {
            let is_too_wide = width(&line) > room;
            let mut part = String::new();
            for character in line.chars() {
                if is_too_wide && !part.is_empty() && width(&format!("{part}{character}")) > room {
                    lines.push(std::mem::take(&mut part));
                }
                part.push(character);
            }
            lines.push(part);
        }
        let widest = lines.iter().map(|line| width(line)).fold(0.0, f32::max);
        Self { callout, lines, width: widest + 2.0 * PADDING.x }
    }

    fn height(&self) -> f32 {
        LINE * self.lines.len() as f32 + 2.0 * PADDING.y
    }

    fn draw(&self, canvas: &mut Canvas, rect: Rect, pane: &Pane<'_>) {
        let palette = canvas.palette.clone();
        canvas.frame(rect, 4.0, Some(palette.tint(palette.muted, 0.07)), Stroke::solid(palette.muted, 1.0));
        for (index, line) in self.lines.iter().enumerate() {
            let at = point(rect.left, rect.top + LINE * (index as f32 + 0.5)) + PADDING;
            canvas.text(Text::new(at, line, SIZE, palette.ink).anchored(TextAlign::Start));
        }
        canvas.occupy(rect);
        if let Some(item) = self.callout.item {
            canvas.target(Region::Area(rect), pane.index, Target::Item(item));
        }
    }
}

/// Rows of boxes, each in the order of time. The first row is next to the lanes.
#[derive(Default)]
pub struct CalloutBand<'a> {
    rows: Vec<Vec<CalloutBox<'a>>>,
}

impl<'a> CalloutBand<'a> {
    fn new(mut callouts: Vec<&'a Callout>, width: f32) -> Self {
        callouts.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
        let count = callouts.len().div_ceil(((width / LEAST_WIDTH) as usize).max(1));
        let row = |first: usize| {
            let own: Vec<&'a Callout> = callouts.iter().copied().skip(first).step_by(count).collect();
            let most_width = (width + GAP) / own.len() as f32 - GAP;
            own.into_iter().map(|callout| CalloutBox::new(callout, most_width)).collect::<Vec<_>>()
        };
        Self { rows: (0..count).map(row).collect() }
    }

    pub fn height(&self) -> f32 {
        self.rows.iter().map(|row| row_height(row)).sum()
    }

    /// Where those of its boxes go that have an `x` to be near. It grows from `edge`, up if `direction` is −1.
    fn place(
        &self,
        edge: f32,
        direction: f32,
        right: f32,
        x: impl Fn(&Callout) -> Option<f32>,
    ) -> Vec<PlacedCallout<'_>> {
        let mut placed = Vec::new();
        let mut near = edge + direction * GAP / 2.0;
        for row in &self.rows {
            let mut wanted: Vec<_> = row.iter().filter_map(|own| Some((x(own.callout)?, own))).collect();
            wanted.sort_by(|a, b| a.0.total_cmp(&b.0));
            let first = placed.len();
            // Each pushes the next to the right, and then the edge pushes them back.
            let mut free = MARGIN;
            for (x, own) in wanted {
                let left = (x - own.width / 2.0).max(free);
                let far = near + direction * own.height();
                placed
                    .push(PlacedCallout { own, rect: Rect::new(left, near.min(far), left + own.width, near.max(far)) });
                free = left + own.width + GAP;
            }
            let mut limit = right;
            for PlacedCallout { own, rect } in placed[first..].iter_mut().rev() {
                rect.right = rect.right.min(limit);
                rect.left = rect.right - own.width;
                limit = rect.left - GAP;
            }
            near += direction * row_height(row);
        }
        placed
    }
}

struct PlacedCallout<'a> {
    own: &'a CalloutBox<'a>,
    rect: Rect,
}

fn row_height(row: &[CalloutBox<'_>]) -> f32 {
    row.iter().map(CalloutBox::height).fold(0.0, f32::max) + GAP
}

fn middle(callout: &Callout) -> f64 {
    (callout.span[0].get() + callout.span[1].get()) / 2.0
}

#[derive(Default)]
pub struct CalloutBands<'a> {
    pub above: CalloutBand<'a>,
    pub below: CalloutBand<'a>,
}

impl Diagram<'_> {
    /// Puts each callout of a pane in the band that is nearer to its anchor, on a canvas of this `width`.
    pub(in crate::figure::diagram) fn callout_bands(&self, pane: usize, width: f32) -> CalloutBands<'_> {
        let is_drawn = |own: &&Callout| own.pane == pane && (self.axis == TimeAxis::WallClock || own.is_committed);
        if !self.callouts.iter().any(|own| is_drawn(&own)) {
            return CalloutBands::default();
        }
        let run = self.runs[pane];
        let rows = self.rows(run);
        // A GVT algorithm's messages cross the room under the lanes.
        let has_room_below = run.gvt_algorithm() == GvtAlgorithm::Reduction;
        let mut above = Vec::new();
        let mut below = Vec::new();
        for callout in self.callouts.iter().filter(is_drawn) {
            let is_low = match callout.lanes.map(|lanes| lanes.map(|lane| rows.of(lane))) {
                Some([Some(from), Some(to)]) if from + to + 1 == rows.lanes.len() => below.len() < above.len(),
                Some([Some(from), Some(to)]) => from + to + 1 > rows.lanes.len(),
                Some(_) => continue,
                None => callout.is_of_gvt,
            };
            if is_low && has_room_below { below.push(callout) } else { above.push(callout) }
        }
        let room = width - 2.0 * MARGIN;
        CalloutBands { above: CalloutBand::new(above, room), below: CalloutBand::new(below, room) }
    }
}

impl Pane<'_> {
    /// Draws the callouts whose anchors have happened by `now`, with `space_above` between the lanes and the upper
    /// band. It must follow the events and arrows, and should come before their labels, which avoid its lines.
    pub(in crate::figure::diagram) fn draw_callouts(
        &self,
        canvas: &mut Canvas,
        axis: TimeAxis,
        now: WallTime,
        space_above: f32,
    ) {
        let x = |callout: &Callout| self.anchor_x(callout, axis).map(|x| x + lean(callout));
        let right = canvas.size.x - MARGIN;
        let mut placed = self.callouts.above.place(self.area.top - space_above, -1.0, right, x);
        placed.extend(self.callouts.below.place(self.area.bottom, 1.0, right, x));
        placed.retain(|placed| placed.own.callout.at <= now);
        let stroke = Stroke::solid(canvas.palette.muted, 1.0);
        for &PlacedCallout { own, rect } in &placed {
            let is_above = rect.top < self.area.top;
            let tip = self.tip(canvas, own.callout, axis, is_above);
            let x = (tip.x + lean(own.callout)).min(rect.right - PADDING.x).max(rect.left + PADDING.x);
            let start = point(x, if tip.y > rect.centre().y { rect.bottom } else { rect.top });
            canvas.line_behind_texts(start, tip, stroke);
            canvas.keep_clear(&[start, tip]);
            let ring = Rect::around(tip, 6.0, 6.0);
            canvas.frame(ring, 3.0, Some(canvas.palette.paper), Stroke::solid(canvas.palette.ink, 1.2));
        }
        placed.iter().for_each(|placed| placed.own.draw(canvas, placed.rect, self));
    }

    /// The middle of as much of the anchor as is in view, if any is.
    fn anchor_x(&self, callout: &Callout, axis: TimeAxis) -> Option<f32> {
        let [start, finish] = match (axis, callout.item) {
            (TimeAxis::Virtual, Some(Item::Execution(id))) => {
                [self.run.trace.lane(id.lane).executions.get(id.index as usize)?.stamp.time.get(); 2]
            }
            _ => callout.span.map(WallTime::get),
        };
        let [start, finish] = [start.max(self.time.range.from), finish.min(self.time.range.to)];
        (start <= finish).then(|| (self.time.position(start) + self.time.position(finish)) / 2.0)
    }

    /// Where its line ends: on the anchor as it was drawn, or else at its time and its lane.
    fn tip(&self, canvas: &Canvas, callout: &Callout, axis: TimeAxis, is_above: bool) -> Point {
        match callout.item.and_then(|item| canvas.region_of(self.index, Target::Item(item))) {
            Some(Region::Segment(tail, tip)) => tail.towards(tip, 0.5),
            Some(Region::Area(area)) => {
                point(area.centre().x, if is_above { area.top + 1.0 } else { area.bottom - 1.0 })
            }
            None => {
                let edge = if callout.is_of_gvt { self.foot() + 2.0 } else { self.area.top + 2.0 };
                let y = callout.lanes.and_then(|[lane, _]| self.lane_y(lane)).unwrap_or(edge);
                point(self.anchor_x(callout, axis).unwrap_or_default(), y)
            }
        }
    }
}

fn lean(callout: &Callout) -> f32 {
    if matches!(callout.item, Some(Item::Arrow(_) | Item::Rollback(..))) { LEAN } else { 0.0 }
}
