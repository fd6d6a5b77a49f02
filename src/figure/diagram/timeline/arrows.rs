//! Draws what travelled between the lanes of a timeline: messages, antimessages, null messages and notices.

use std::collections::{HashMap, HashSet};

use super::Timeline;
use super::labels::ArrowLabel;
use super::positions::{Ends, OVERHANG};
use crate::base::event::Serial;
use crate::base::text;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::figure::canvas::Region;
use crate::figure::diagram::mark::{self, Mark};
use crate::figure::{Canvas, Point, Rect, Stroke, Target, point};
use crate::record::{Content, Notice};
use crate::trace::{ExecutionId, Lane, Milestone, MilestoneKind};

/// More arrows than this would only hide the lanes.
const MOST_ARROWS: usize = 900;
/// Past this many, arrows are thinner, and only those selected have labels.
const MOST_LABELLED_ARROWS: usize = 200;
/// The same holds when each has less than this much of the pane's width.
const LEAST_WIDTH_PER_ARROW: f32 = 8.0;
/// Between lanes that are close, this many are still drawn at full width.
const FEW_ARROWS: usize = 50;
/// An arrow needs this much room between two bars to show its head, its colour and its dashes.
const LEAST_GAP: f32 = 14.0;

/// The arrows to draw.
pub struct ArrowsInView {
    pub serials: Vec<Serial>,
    /// For the last null message on a channel at one instant, how many there were.
    null_counts: HashMap<Serial, u64>,
    /// How many there are too many of to draw.
    pub left_out: usize,
}

impl Timeline<'_> {
    pub fn arrows_in_view(&self) -> ArrowsInView {
        let trace = &self.pane.run.trace;
        let mut serials = Vec::new();
        for (id, lane) in self.lanes() {
            // A message that is still held has no time in transit yet, so it may be any age.
            let longest =
                lane.longest_flight.max(if trace.seen.held_messages { self.to - self.from } else { WallTime::ZERO });
            let candidates = self.visible(&lane.arrows, |arrow| (arrow.sent, arrow.sent + longest));
            serials.extend(candidates.map(|index| Serial { lane: id, index: index as u32 }).filter(|&serial| {
                let arrow = trace.arrow(serial);
                arrow.to != id && self.shows_lane(arrow.to) && arrow.arrived >= self.from
            }));
        }
        // A burst of null messages on one channel at one instant would be one arrow many times over.
        let mut last_nulls = HashMap::new();
        let mut null_counts = HashMap::new();
        serials.reverse();
        serials.retain(|&serial| {
            let arrow = trace.arrow(serial);
            if arrow.content() != Content::Null {
                return true;
            }
            let last = *last_nulls.entry((serial.lane, arrow.to, arrow.sent)).or_insert(serial);
            *null_counts.entry(last).or_default() += 1;
            last == serial
        });
        let all = serials.len();
        if all > MOST_ARROWS {
            serials.retain(|&serial| self.pane.is_selected(Item::Arrow(serial)));
        }
        ArrowsInView { left_out: all - serials.len(), serials, null_counts }
    }

    /// The `critical` messages are steps of a critical path. Gives the labels, those that matter most first.
    pub fn draw_arrows(
        &self,
        canvas: &mut Canvas,
        arrows: &ArrowsInView,
        critical: &HashSet<Serial>,
    ) -> Vec<ArrowLabel> {
        let most_labelled = MOST_LABELLED_ARROWS.min((self.pane.area.width() / LEAST_WIDTH_PER_ARROW) as usize);
        let is_crowded = arrows.serials.len() > most_labelled || self.pane.pitch() < 24.0;
        let is_thin = is_crowded && arrows.serials.len() > FEW_ARROWS;
        let mark = |serial: Serial| {
            if critical.contains(&serial) {
                Mark::Critical
            } else {
                match self.arrow_mark(self.pane.run.trace.lane(serial.lane), serial.index) {
                    Mark::Message if self.pane.run.trace.is_red(serial) => Mark::RedMessage,
                    mark => mark,
                }
            }
        };
        let mut marked: Vec<_> = arrows.serials.iter().map(|&serial| (mark(serial), serial)).collect();
        // The arrows that matter go on top.
        marked.sort_by_key(|(mark, _)| {
            !matches!(mark, Mark::Null | Mark::Request | Mark::Answer | Mark::Notice | Mark::FalseMessage)
        });
        let missed = self.missed_in_view();
        let mut labels = Vec::new();
        for (mark, serial) in marked {
            let is_selected = self.pane.is_selected(Item::Arrow(serial));
            if let Some([tail, tip]) = self.draw_arrow(canvas, mark, serial, is_thin, missed.contains(&serial))
                && (is_selected || !is_crowded)
            {
                let choices = self.arrow_words(mark, serial, arrows.null_counts.get(&serial).copied().unwrap_or(1));
                labels.push(ArrowLabel { mark, tail, tip, choices, is_selected });
            }
        }
        labels.reverse();
        labels.sort_by_key(|label| (!label.is_selected, !matches!(label.mark, Mark::Grant | Mark::LinkRequest)));
        labels
    }

    fn arrow_mark(&self, sender: &Lane, index: u32) -> Mark {
        let arrow = &sender.arrows[index as usize];
        let execution = |index: Option<u32>| index.map(|index| &sender.executions[index as usize]);
        let kept_by = execution(sender.ending(index).kept_by).filter(|kept_by| kept_by.finish <= self.now);
        match arrow.content() {
            Content::Antimessage { .. } => Mark::Antimessage,
            Content::Null => Mark::Null,
            Content::Handover => Mark::Handover,
            Content::Notice(Notice::Request) => Mark::Request,
            Content::Notice(Notice::Yes | Notice::No) => Mark::Answer,
            Content::Notice(Notice::RequestToLink | Notice::RequestForLink) => Mark::LinkRequest,
            Content::Notice(Notice::Grant) => Mark::Grant,
            Content::Notice(Notice::LinkClosed | Notice::Terminate) => Mark::LinkClosed,
            Content::Notice(_) => Mark::Notice,
            _ if kept_by.or(execution(arrow.cause())).is_some_and(|cause| sender.undone_at(cause) <= self.now) => {
                Mark::FalseMessage
            }
            _ if kept_by.is_some() => Mark::Kept,
            _ => Mark::Message,
        }
    }

    /// What an arrow that stands for `count` may be labelled with, the fullest first.
    fn arrow_words(&self, mark: Mark, serial: Serial, count: u64) -> Vec<String> {
        let arrow = self.pane.run.trace.arrow(serial);
        let time = self.pane.run.trace.label(arrow.stamp.time);
        match arrow.content() {
            Content::Handover => Vec::new(),
            Content::Notice(Notice::Request) => vec![format!("{time}?")],
            Content::Notice(answer @ (Notice::Yes | Notice::No)) => vec![answer.name().to_owned()],
            Content::Notice(Notice::RequestToLink) => vec![format!("forward {time}?"), "forward?".to_owned()],
            Content::Notice(Notice::RequestForLink) => vec![format!("reverse {time}?"), "reverse?".to_owned()],
            Content::Notice(Notice::Grant) => {
                let grant = self.pane.run.trace.grant_in(serial);
                let delay = grant.map(|grant| format!("Δ = {}", text::number(grant.delay.get())));
                delay
                    .iter()
                    .map(|delay| format!("from {time}, {delay}"))
                    .chain(delay.clone())
                    .chain([time.clone()])
                    .collect()
            }
            Content::Notice(Notice::LinkClosed | Notice::Terminate) => vec![format!("closed {time}"), time],
            Content::Notice(notice) => vec![format!("{} {time}", notice.name()), time],
            Content::Antimessage { .. } => vec![format!("−{time}")],
            _ if mark == Mark::Kept => vec![format!("{time} kept"), time],
            _ if count > 1 => vec![format!("{time} (last of {})", text::grouped(count)), time],
            _ => vec![time],
        }
    }

    fn highlight_if_selected(&self, canvas: &mut Canvas, serial: Serial, [start, end]: [Point; 2]) {
        if self.pane.is_selected(Item::Arrow(serial)) {
            canvas.line(start, end, Stroke::solid(canvas.palette.tint(canvas.palette.focus, 0.45), 8.0));
        }
    }

    /// How far from its lane's line a message waits at a gateway, beyond the edge of the bars.
    fn gateway_gap(&self) -> f32 {
        (self.pane.pitch() * 0.14).min(7.0)
    }

    /// A sign where each message in view was discarded: at the end of its wait, or else on its receiver's lane.
    pub fn draw_discards(&self, canvas: &mut Canvas) {
        let trace = &self.pane.run.trace;
        if !trace.seen.discarded_messages {
            return;
        }
        let first = if self.from > WallTime::ZERO { trace.milestones_until(self.from - WallTime::TICK) } else { 0 };
        for Milestone { at, lane, what } in (first..trace.milestones_until(self.to)).map(|index| trace.milestone(index))
        {
            let MilestoneKind::Discard(index) = what else { continue };
            let serial = Serial { lane, index };
            let arrow = trace.arrow(serial);
            if arrow.to != lane && self.shows_lane(lane) && self.shows_lane(arrow.to) {
                let [from, to] = [lane, arrow.to].map(|lane| self.y(lane));
                let held = from + (self.bar_height() / 2.0 + self.gateway_gap()).copysign(to - from);
                let centre = point(self.x(at), if arrow.arrived == WallTime::NEVER { held } else { to });
                mark::draw_discarded(canvas, centre);
                canvas.target(
                    Region::Segment(centre, centre + point(1.0, 0.0)),
                    self.pane.index,
                    Target::Item(Item::Arrow(serial)),
                );
            }
        }
    }

    /// A message that waits at height `y` between two places. Gives the ends of its line, if that is in view.
    fn draw_held(&self, canvas: &mut Canvas, serial: Serial, mark: Mark, wait: Ends, y: f32) -> Option<[Point; 2]> {
        let edge = self.x(self.from);
        if wait.right < edge {
            return None;
        }
        let start = point(wait.left.max(edge), y);
        let end = point(wait.right.max(start.x), y);
        let stroke = Stroke { color: mark.stroke(&canvas.palette).color, ..Mark::Held.stroke(&canvas.palette) };
        self.highlight_if_selected(canvas, serial, [start, end]);
        canvas.line(start, end, stroke);
        canvas.keep_clear(&[start, end]);
        canvas.fill(Rect::around(start, 5.0, 5.0), 3.0, stroke.color);
        canvas.target(Region::Segment(start, end), self.pane.index, Target::Item(Item::Arrow(serial)));
        let trace = &self.pane.run.trace;
        let ending = trace.ending(serial);
        if ending.annihilated_at <= self.to && !ending.is_discarded && trace.arrow(serial).arrived == WallTime::NEVER {
            mark::draw_dropped(canvas, end);
        }
        Some([start, end])
    }

    /// Gives the ends of the line to label, if any of it is in view.
    fn draw_arrow(
        &self,
        canvas: &mut Canvas,
        mark: Mark,
        serial: Serial,
        is_thin: bool,
        is_missed: bool,
    ) -> Option<[Point; 2]> {
        let trace = &self.pane.run.trace;
        let arrow = trace.arrow(serial);
        let ending = trace.ending(serial);
        let left = ending.released_at.unwrap_or(arrow.sent);
        let landed = ending.reached_at.unwrap_or(arrow.arrived);
        let at_its_times = Ends { left: self.x(left), right: self.x(landed) };
        let ends = self.positions.arrows.get(&serial).copied().unwrap_or(at_its_times);
        let from = self.y(serial.lane);
        let to = self.y(arrow.to);
        let edge = (self.bar_height() / 2.0).copysign(to - from);
        // Held, it runs beside its sender's lane, and at a gateway beside its receiver's.
        let beside = edge.signum() * self.gateway_gap();
        let sender = arrow.cause().map(|index| self.execution_box(ExecutionId { lane: serial.lane, index }));
        // It leaves from the corner of its event, and otherwise from the lane's line.
        let corner = sender.filter(|sender| ends.left <= sender.right + 1.0).map(|sender| sender.height() / 2.0);
        // Where lanes are close, it would be too short to see between the bars, so it overlaps them.
        let are_lanes_close = self.pane.pitch() - self.bar_height() < LEAST_GAP;
        let mut tail = point(ends.left, from + corner.filter(|_| !are_lanes_close).unwrap_or(0.0).copysign(edge));
        if ending.released_at.is_some() {
            tail.y = from + edge + beside;
            let since = sender.map_or(f32::MIN, |sender| sender.right).max(self.x(arrow.sent));
            let until = if left <= self.to { ends.left } else { self.x(ending.annihilated_at.min(self.to)) };
            let held = self.draw_held(canvas, serial, mark, Ends { left: since, right: until }, tail.y);
            if left > self.to {
                // Lines of one lane lie on each other, so its label goes by the start, where they differ.
                return held.map(|[start, end]| [end, start]);
            }
        }
        let mut tip = point(ends.right, to - edge * if are_lanes_close { 0.6 } else { 1.1 });
        if landed < arrow.arrived && landed <= self.to {
            tip.y = to - edge * 1.1 - beside;
            self.draw_held(
                canvas,
                serial,
                mark,
                Ends { left: tip.x, right: self.x(arrow.arrived.min(self.to)) },
                tip.y,
            );
        }
        if landed > self.now {
            // Where the arrival has not been recorded yet, older arrows are further on, which keeps their heads apart.
            let age = (self.now - left).get();
            let [sent, now, due] = [left, self.now, landed].map(|time| self.pane.time.map.place(time.get()));
            let share =
                if landed == WallTime::NEVER { 0.9 - 0.6 * (-age / 4.0).exp() } else { (now - sent) / (due - sent) };
            tip = point(self.x(self.now).max(tail.x), tail.y + (tip.y - tail.y) * share as f32);
        }
        let mut view = self.pane.area.grown(4.0);
        view.right += if landed.min(self.now) <= self.to { OVERHANG } else { 0.0 };
        let (start, end) = view.clip(tail, tip)?;
        let item = Item::Arrow(serial);
        let mut stroke = mark.stroke(&canvas.palette);
        stroke.width *= if is_thin { 0.5 } else { 1.0 };
        // One that was moved to the right is joined to its event.
        if let Some(sender) = sender.filter(|_| corner.is_none() && ending.released_at.is_none() && start == tail) {
            canvas.line(point(sender.right.max(self.x(arrow.sent)), tail.y), tail, stroke);
        }
        if is_missed {
            canvas.line(start, end, Mark::Missed.stroke(&canvas.palette));
        }
        self.highlight_if_selected(canvas, serial, [start, end]);
        canvas.target(Region::Segment(start, end), self.pane.index, Target::Item(item));
        canvas.keep_clear(&[start, end]);
        if end != tip {
            canvas.line(start, end, stroke);
        } else {
            canvas.arrow(vec![start, end], stroke);
            if arrow.is_message() {
                let head = end.towards(start, (5.0 / (end - start).length()).min(1.0));
                canvas.grip(Rect::around(head, 14.0, 14.0), self.pane.index, item);
            }
        }
        Some([start, end])
    }
}
