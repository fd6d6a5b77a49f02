//! What travelled between lanes.

use std::collections::HashSet;

use super::Timeline;
use crate::analysis::causes::Item;
use crate::event::Serial;
use crate::figure::canvas::Region;
use crate::figure::legend::Mark;
use crate::figure::{Anchor, Canvas, Point, Rect, Stroke, Target, Text, point};
use crate::text;
use crate::time::WallTime;
use crate::trace::{Arrow, Content, Lane};

/// More arrows than this would only hide the lanes.
const MOST_ARROWS: usize = 900;
/// Past this many, arrows are thinner and have no labels.
const MOST_LABELLED_ARROWS: usize = 160;

/// An arrow whose head is in view.
pub struct Drawn {
    mark: Mark,
    serial: Serial,
    tail: Point,
    tip: Point,
}

impl Timeline<'_> {
    /// The `critical` messages are steps of a critical path. Gives the arrows to label.
    pub fn draw_arrows(&self, canvas: &mut Canvas, critical: &HashSet<Serial>) -> Vec<Drawn> {
        let trace = &self.pane.run.trace;
        let mut in_view = Vec::new();
        for (id, lane) in self.lanes() {
            // What is still held has no flight yet to go by.
            let longest =
                lane.longest_flight.max(if trace.seen.held_messages { self.to - self.from } else { WallTime::ZERO });
            let candidates = self.visible(&lane.arrows, |arrow| (arrow.sent, arrow.sent + longest));
            let serials = candidates.map(|index| Serial { lane: id, index: index as u32 });
            in_view.extend(serials.filter(|&serial| {
                trace.arrow(serial).to != id
                    && self.shows_lane(trace.arrow(serial).to)
                    && trace.arrow(serial).arrived >= self.from
            }));
        }
        // A flurry of null messages on one channel at one instant would be one arrow many times over.
        let mut drawn = HashSet::new();
        in_view.reverse();
        in_view.retain(|&serial| {
            let arrow = trace.arrow(serial);
            arrow.content() != Content::Null || drawn.insert((serial.lane, arrow.to, arrow.sent))
        });
        if in_view.len() > MOST_ARROWS {
            let words = format!("{} not drawn", text::count(in_view.len() as u64, "arrow"));
            self.remark(canvas, &canvas.advised(&words, "zoom in"));
            in_view.retain(|&serial| self.pane.is_selected(Item::Arrow(serial)));
        }
        let is_crowded = in_view.len() > MOST_LABELLED_ARROWS || self.pane.pitch() < 24.0;
        let mark = |serial| {
            if critical.contains(&serial) {
                Mark::Critical
            } else {
                self.arrow_mark(trace.lane(serial.lane), serial.index)
            }
        };
        let mut marked: Vec<_> = in_view.into_iter().map(|serial| (mark(serial), serial)).collect();
        // The arrows that matter go on top, and have first claim on room for a label.
        marked.sort_by_key(|(mark, _)| !matches!(mark, Mark::Null | Mark::Notice | Mark::FalseMessage));
        let ends: Vec<_> =
            marked.iter().filter_map(|&(mark, serial)| self.draw_arrow(canvas, mark, serial, is_crowded)).collect();
        if is_crowded { Vec::new() } else { ends }
    }

    pub fn label_arrows(&self, canvas: &mut Canvas, arrows: Vec<Drawn>) {
        for Drawn { mark, serial, tail, tip } in arrows.into_iter().rev() {
            label(canvas, mark, self.pane.run.trace.arrow(serial), tail, tip);
        }
    }

    fn arrow_mark(&self, sender: &Lane, index: u32) -> Mark {
        let arrow = &sender.arrows[index as usize];
        let execution = |index: Option<u32>| index.map(|index| &sender.executions[index as usize]);
        let keeper = execution(sender.sequel(index).kept_by).filter(|keeper| keeper.finish <= self.now);
        match arrow.content() {
            Content::Antimessage { .. } => Mark::Antimessage,
            Content::Null => Mark::Null,
            Content::Handover => Mark::Handover,
            Content::Notice(_) => Mark::Notice,
            _ if keeper.or(execution(arrow.cause())).is_some_and(|cause| sender.undone_at(cause) <= self.now) => {
                Mark::FalseMessage
            }
            _ if keeper.is_some() => Mark::Kept,
            _ => Mark::Message,
        }
    }

    /// A message that waits at height `y` for a stretch of time. One that was dropped there ends in a cross.
    fn draw_held(&self, canvas: &mut Canvas, serial: Serial, mark: Mark, (since, until): (WallTime, WallTime), y: f32) {
        if until < self.from {
            return;
        }
        let (start, end) = (point(self.x(since.max(self.from)), y), point(self.x(until.min(self.to)), y));
        let stroke = Stroke { color: mark.stroke(&canvas.palette).color, ..Mark::Held.stroke(&canvas.palette) };
        canvas.line(start, end, stroke);
        canvas.occupy(Rect::new(start.x, y - 0.5, end.x, y + 0.5));
        canvas.fill(Rect::around(start, 5.0, 5.0), 3.0, stroke.color);
        canvas.target(Region::Segment(start, end), self.pane.index, Target::Item(Item::Arrow(serial)));
        let trace = &self.pane.run.trace;
        if until <= self.to
            && until == trace.sequel(serial).annihilated_at
            && trace.arrow(serial).arrived == WallTime::NEVER
        {
            for slope in [-3.5, 3.5] {
                canvas.line(
                    end - point(3.5, slope),
                    end + point(3.5, slope),
                    Stroke::solid(canvas.palette.rollback, 1.6),
                );
            }
        } else if until > self.now {
            let words =
                Text::new(end + point(4.0, 0.0), trace.arrow(serial).stamp.time.to_string(), 11.0, stroke.color);
            canvas.label([words.anchored(Anchor::Start).bold()], false);
        }
    }

    /// Gives back its ends if it has arrived in view.
    fn draw_arrow(&self, canvas: &mut Canvas, mark: Mark, serial: Serial, is_crowded: bool) -> Option<Drawn> {
        let (arrow, item) = (self.pane.run.trace.arrow(serial), Item::Arrow(serial));
        let (from, to) = (self.y(serial.lane), self.y(arrow.to));
        let edge = (self.bar_height() / 2.0).copysign(to - from);
        // A tail starts just inside what sent it, so that arrows of one instant do not coincide.
        let lean = if mark == Mark::Antimessage { 0.5 } else { 0.25 } * self.bar_height();
        let reach = if mark == Mark::Antimessage { 0.42 } else { 1.0 };
        let sequel = self.pane.run.trace.sequel(serial);
        let (left, landed) = (sequel.released_at.unwrap_or(arrow.sent), sequel.reached_at.unwrap_or(arrow.arrived));
        // Held, it runs beside its sender's lane, and at a gateway beside its receiver's.
        let beside = edge.signum() * (self.pane.pitch() * 0.14).min(7.0);
        let tail = match sequel.released_at {
            Some(_) => point(self.x(left), from + edge + beside),
            None => point((self.x(arrow.sent) - lean).max(self.x(WallTime::ZERO)), from + edge * reach),
        };
        if sequel.released_at.is_some() {
            self.draw_held(canvas, serial, mark, (arrow.sent, left.min(sequel.annihilated_at)), tail.y);
            if left > self.now {
                return None;
            }
        }
        let mut tip = point(self.x(landed.min(self.now)), to - edge * 1.1);
        if landed < arrow.arrived && landed <= self.now {
            tip.y -= beside;
            self.draw_held(canvas, serial, mark, (landed, arrow.arrived), tip.y);
        }
        if landed > self.now {
            // Where the arrival has not been recorded yet, it is shown half way.
            let share = if landed == WallTime::NEVER { 0.5 } else { (self.now - left).get() / (landed - left).get() };
            tip.y = tail.y + (tip.y - tail.y) * share as f32;
        }
        let (start, end) = self.pane.area.grown(4.0).clip(tail, tip)?;
        let mut stroke = mark.stroke(&canvas.palette);
        stroke.width *= if is_crowded { 0.5 } else { 1.0 };
        if self.pane.is_selected(item) {
            canvas.line(start, end, Stroke::solid(canvas.palette.tint(canvas.palette.focus, 0.45), 8.0));
        }
        canvas.target(Region::Segment(start, end), self.pane.index, Target::Item(item));
        if end != tip {
            canvas.line(start, end, stroke);
            return None;
        }
        canvas.arrow(vec![start, end], stroke);
        if arrow.is_message() {
            canvas.grip(
                Rect::around(end.towards(start, (5.0 / (end - start).length()).min(1.0)), 14.0, 14.0),
                self.pane.index,
                item,
            );
        }
        if !is_crowded && (end.x - start.x).abs() < 16.0 {
            // A label beside another arrow's head must not lie across this one.
            for part in 0..4 {
                let middle = start.towards(end, (part as f32 + 0.5) / 4.0);
                canvas.occupy(Rect::around(middle, 2.0, (end.y - start.y).abs() / 4.0));
            }
        }
        Some(Drawn { mark, serial, tail: start, tip: end })
    }
}

/// Writes an arrow's timestamp beside its head.
fn label(canvas: &mut Canvas, mark: Mark, arrow: &Arrow, tail: Point, tip: Point) {
    let time = arrow.stamp.time;
    let words = match mark {
        Mark::Message | Mark::Critical => time.to_string(),
        Mark::Kept => format!("{time} kept"),
        _ if let Content::Notice(notice) = arrow.content() => notice.name().to_owned(),
        Mark::Antimessage => format!("−{time}"),
        _ => return,
    };
    let length = (tip - tail).length();
    let text =
        Text::new(tip.towards(tail, (13.0 / length).min(0.5)), words, 11.5, mark.stroke(&canvas.palette).color).bold();
    let beside = |offset: f32, anchor| Text { at: text.at + point(offset, 0.0), ..text.clone() }.anchored(anchor);
    // A shallow arrow's own line is in the way until beyond its tip.
    let past_tip = 6.0 + (tip.x - text.at.x).max(0.0);
    let left = (tip.x - tail.x < (tip.y - tail.y).abs()).then(|| beside(-7.0, Anchor::End));
    canvas.label([beside(past_tip, Anchor::Start)].into_iter().chain(left), false);
}
