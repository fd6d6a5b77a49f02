//! What belongs to a whole run and not to one lane: barriers and deadlocks.

use super::Timeline;
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::figure::diagram::mark::Mark;
use crate::figure::{Canvas, Rect, Stroke, Text, TextAlign, point};
use crate::trace::ChannelWait;

/// Marks across the lanes are drawn only while they are this far apart on average.
const LEAST_SPACING: f32 = 10.0;
/// And every deadlock shows who waits for whom only while they are this far apart.
const CYCLE_SPACING: f32 = 140.0;
/// The room to leave between the names of two lines, where there is any.
const NAME_GAP: f32 = 14.0;

impl Timeline<'_> {
    /// Says what is left out of the picture.
    pub fn remark(&self, canvas: &mut Canvas, words: &str) {
        let y =
            self.pane.area.top + 9.0 - if super::is_often_summarised(self.pane.run) { self.space_above } else { 0.0 };
        let text =
            Text::new(point(self.pane.area.right - 4.0, y), words, 12.0, canvas.palette.ink).anchored(TextAlign::End);
        canvas.frame(
            text.bounds().grown(3.0),
            3.0,
            Some(canvas.palette.paper),
            Stroke::solid(canvas.palette.rule, 1.0),
        );
        canvas.text(text);
    }

    /// A line across the lanes that their events will cover, so that only labels between lanes need avoid it.
    pub fn vertical_line_behind(&self, canvas: &mut Canvas, at: WallTime, stroke: Stroke) {
        let area = self.pane.area;
        let x = self.x(at);
        canvas.line(point(x, area.top + 2.0), point(x, area.bottom - 2.0), stroke);
        let half_gap = (self.pane.pitch() - self.bar_height()) / 2.0;
        for row in 0..=self.pane.rows.lanes.len() {
            let y = area.top + row as f32 * self.pane.pitch();
            canvas.keep_clear(&[point(x, y - half_gap), point(x, y + half_gap)]);
        }
    }

    /// A line across the lanes, over their events.
    fn vertical_line(&self, canvas: &mut Canvas, at: WallTime, stroke: Stroke) {
        let ends = [self.pane.area.top + 2.0, self.pane.area.bottom - 2.0].map(|y| point(self.x(at), y));
        canvas.line(ends[0], ends[1], stroke);
        canvas.keep_clear(&ends);
    }

    /// Names a vertical line, above the lanes.
    pub fn name_vertical_line(&self, canvas: &mut Canvas, at: WallTime, words: &str, stroke: Stroke) {
        let text = |offset: f32, anchor| {
            Text::new(point(self.x(at) + offset, self.pane.area.top - 6.0), words, 11.5, stroke.color)
                .bold()
                .anchored(anchor)
        };
        let places = [text(0.0, TextAlign::Middle), text(4.0, TextAlign::End), text(-4.0, TextAlign::Start)];
        // Two names that nearly touch would read as one.
        let is_apart = |text: &&Text| {
            let bounds = text.bounds();
            canvas.is_free(Rect { left: bounds.left - NAME_GAP, right: bounds.right + NAME_GAP, ..bounds })
        };
        let apart = places.iter().find(is_apart).cloned();
        canvas.label(apart.into_iter().chain(places), true);
    }

    pub fn draw_synchronisation(&self, canvas: &mut Canvas) {
        let trace = &self.pane.run.trace;
        let most = (self.pane.area.width() / LEAST_SPACING) as usize;
        let barriers = &trace.barriers[self.visible(&trace.barriers, |(at, _)| (*at, *at))];
        for &(at, _) in barriers.iter().filter(|_| barriers.len() <= most) {
            self.vertical_line(canvas, at, Mark::Barrier.stroke(&canvas.palette));
        }
        let deadlocks = &trace.deadlocks[self.visible(&trace.deadlocks, |deadlock| (deadlock.at, deadlock.at))];
        let stroke = Mark::WaitsFor.stroke(&canvas.palette);
        // Where cycles would crowd the events out, one stands for all: the latest so far, or in hindsight the first.
        let has_room_for_cycles = deadlocks.len() as f32 * CYCLE_SPACING <= self.pane.area.width();
        let is_over = self.pane.run.finished_at().is_some_and(|finish| finish <= self.now);
        let example = if is_over { 0 } else { deadlocks.len().saturating_sub(1) };
        for (index, deadlock) in deadlocks.iter().enumerate().filter(|_| deadlocks.len() <= most) {
            self.vertical_line(canvas, deadlock.at, Mark::Deadlock.stroke(&canvas.palette));
            self.name_vertical_line(canvas, deadlock.at, "deadlock", stroke);
            if !has_room_for_cycles && index != example {
                continue;
            }
            for &ChannelWait { waiter, awaited } in deadlock.waits.iter().filter(|ChannelWait { waiter, awaited }| {
                self.pane.pitch() >= 20.0 && self.shows_lane(*waiter) && self.shows_lane(LaneId(awaited.0))
            }) {
                let from = self.y(waiter);
                let to = self.y(LaneId(awaited.0));
                let edge = (self.bar_height() * 0.36).copysign(to - from);
                // Arcs down bow one way and arcs up the other, so that a cycle looks like one.
                let bow = ((to - from).abs().sqrt() * 1.1).copysign(to - from);
                let arc = (0..=10).map(|step| step as f32 / 10.0).map(|share| {
                    let y = from + edge + (to - from - 2.0 * edge) * share;
                    point(self.x(deadlock.at) + bow * (0.3 + 2.8 * share * (1.0 - share)), y)
                });
                let arc: Vec<_> = arc.collect();
                canvas.keep_clear(&arc);
                canvas.arrow(arc, stroke);
            }
        }
    }
}
