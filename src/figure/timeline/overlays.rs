//! What belongs to a whole run and not to one lane: GVT, barriers and deadlocks.

use super::{GVT_ROW, Timeline};
use crate::event::LaneId;
use crate::figure::legend::Mark;
use crate::figure::{Anchor, Canvas, Rect, Stroke, Text, point};
use crate::time::{VirtualTime, WallTime};

/// Marks across the lanes are drawn only while they are this far apart on average.
const LEAST_SPACING: f32 = 10.0;

impl Timeline<'_> {
    /// A wash behind the phases of each LP.
    pub fn draw_phase_groups(&self, canvas: &mut Canvas) {
        let (count, area, pitch) = (self.pane.run.phases.count(), self.pane.area, self.pane.pitch());
        for first in (0..self.pane.rows.lanes.len()).step_by(count).filter(|_| count > 1 && pitch > 8.0) {
            let group = Rect::new(
                6.0,
                self.pane.y(first) - 0.42 * pitch,
                area.right + 6.0,
                self.pane.y(first + count - 1) + 0.42 * pitch,
            );
            canvas.fill(group, 6.0, canvas.palette.tint(canvas.palette.muted, 0.07));
        }
    }

    /// Says what is left out of the picture.
    pub fn remark(&self, canvas: &mut Canvas, words: &str) {
        let text =
            Text::new(point(self.pane.area.right - 4.0, self.pane.area.top + 9.0), words, 12.0, canvas.palette.ink)
                .anchored(Anchor::End);
        canvas.frame(
            text.bounds().grown(3.0),
            3.0,
            Some(canvas.palette.paper),
            Stroke::solid(canvas.palette.rule, 1.0),
        );
        canvas.text(text);
    }

    pub fn draw_gvt(&self, canvas: &mut Canvas) {
        let (area, trace, palette) = (self.pane.area, &self.pane.run.trace, canvas.palette.clone());
        let (y, stroke) = (area.bottom + GVT_ROW / 2.0 - 3.0, Stroke::solid(palette.gvt, 1.6));
        canvas.text(Text::new(point(area.left - 14.0, y), "GVT", 11.5, palette.gvt).anchored(Anchor::End).bold());
        if self.from > self.to {
            return;
        }
        canvas.line(point(area.left, y), point(self.x(self.to), y), stroke);
        // From the right, so that the latest value always shows.
        let (mut right, mut rises) = (f32::INFINITY, &trace.gvt[self.visible(&trace.gvt, |(at, _)| (*at, *at))]);
        while let Some(&(_, latest)) = rises.last() {
            let first = rises.partition_point(|(_, gvt)| gvt.time < latest.time);
            let (at, words) = (
                rises[first].0,
                if latest.time == VirtualTime::NEVER { "done".to_owned() } else { latest.time.to_string() },
            );
            let is_rise = at == WallTime::ZERO || trace.gvt_at(at - WallTime::TICK).time < latest.time;
            let mut text = Text::new(point(self.x(at), y), words, 11.0, palette.gvt).bold();
            let width = (text.width() + 8.0).max(18.0);
            text.at.x = text.at.x.max(area.left + width / 2.0 - 11.0).min(canvas.size.x - width / 2.0 - 2.0);
            let pill = Rect::around(text.at, width, 18.0);
            rises = &rises[..first];
            if is_rise && pill.right + 2.0 < right {
                right = pill.left;
                canvas.frame(pill, 9.0, Some(palette.paper), stroke);
                canvas.text(text);
                rises = &rises[..rises.partition_point(|(at, _)| self.x(*at) < right - 9.0)];
            }
        }
    }

    pub fn rule(&self, canvas: &mut Canvas, at: WallTime, stroke: Stroke) {
        canvas.line(
            point(self.x(at), self.pane.area.top + 2.0),
            point(self.x(at), self.pane.area.bottom - 2.0),
            stroke,
        );
    }

    /// Names a rule, above the lanes.
    pub fn name_rule(&self, canvas: &mut Canvas, at: WallTime, words: &str, stroke: Stroke) {
        let text = |offset: f32, anchor| {
            Text::new(point(self.x(at) + offset, self.pane.area.top - 6.0), words, 11.5, stroke.color)
                .bold()
                .anchored(anchor)
        };
        canvas.label([text(0.0, Anchor::Middle), text(4.0, Anchor::End), text(-4.0, Anchor::Start)], true);
    }

    pub fn draw_synchronisation(&self, canvas: &mut Canvas) {
        let (trace, most) = (&self.pane.run.trace, (self.pane.area.width() / LEAST_SPACING) as usize);
        let barriers = &trace.barriers[self.visible(&trace.barriers, |(at, _)| (*at, *at))];
        for &(at, _) in barriers.iter().filter(|_| barriers.len() <= most) {
            self.rule(canvas, at, Mark::Barrier.stroke(&canvas.palette));
        }
        let deadlocks = &trace.deadlocks[self.visible(&trace.deadlocks, |deadlock| (deadlock.at, deadlock.at))];
        let stroke = Mark::WaitsFor.stroke(&canvas.palette);
        for deadlock in deadlocks.iter().filter(|_| deadlocks.len() <= most) {
            self.rule(canvas, deadlock.at, stroke.dotted());
            self.name_rule(canvas, deadlock.at, "deadlock", stroke);
            for &(waiter, awaited) in deadlock.waits.iter().filter(|(waiter, awaited)| {
                self.pane.pitch() >= 20.0 && self.shows_lane(*waiter) && self.shows_lane(LaneId(awaited.0))
            }) {
                let (from, to) = (self.y(waiter), self.y(LaneId(awaited.0)));
                let edge = (self.bar_height() * 0.36).copysign(to - from);
                // Arcs down bow one way and arcs up the other, so that a cycle looks like one.
                let bow = ((to - from).abs().sqrt() * 1.1).copysign(to - from);
                let arc = (0..=10).map(|step| step as f32 / 10.0).map(|share| {
                    let y = from + edge + (to - from - 2.0 * edge) * share;
                    point(self.x(deadlock.at) + bow * (0.3 + 2.8 * share * (1.0 - share)), y)
                });
                canvas.arrow(arc.collect(), stroke);
            }
        }
    }
}
