//! Where events, rollbacks and arrows go along the time axis.
//!
//! Each goes at its time, unless that would put it on top of, or to the left of, what led to it. Then it goes a
//! small step to the right. So a chain that takes no time reads from left to right, and nothing is drawn early.

use std::collections::{HashMap, HashSet};

use super::Timeline;
use crate::base::event::{LaneId, Serial};
use crate::base::time::WallTime;
use crate::record::Content;
use crate::trace::{ExecutionId, Lane, Milestone, MilestoneKind, Trace};

/// From one link of a chain to the next, in points, where there is room.
const STEP: f32 = 7.0;
/// Nothing goes further than this from its time, nor further than half the width of a usual event.
const LARGEST_SHIFT: f32 = 42.0;
/// How far past the last time in view a chain may reach.
pub const OVERHANG: f32 = 14.0;
/// With more moments than this in view, everything goes at its time.
const MOST_MOMENTS: usize = 30_000;

/// The x of an event's start and finish, or of an arrow's tail and tip.
#[derive(Clone, Copy, Debug)]
pub struct Ends {
    pub left: f32,
    pub right: f32,
}

/// The places of what is in view. Whatever has none here goes at its time.
#[derive(Default)]
pub struct Positions {
    pub executions: HashMap<ExecutionId, Ends>,
    pub rollbacks: HashMap<(LaneId, u32), f32>,
    pub arrows: HashMap<Serial, Ends>,
}

/// How far the placing of one lane has got.
#[derive(Clone, Copy)]
struct LaneCursor {
    next_execution: u32,
    next_arrow: u32,
    /// The executions below this index have sent their messages.
    finished: u32,
    /// The x of the last thing that the lane did.
    last_action: f32,
    /// The x of the last arrival.
    last_arrival: f32,
    /// The x of the last rollback.
    last_rollback: f32,
    /// The x of the last rollback, antimessage or instant event, which the next instant event must clear.
    last_mark: f32,
}

/// An arrow that has its place.
#[derive(Clone, Copy)]
struct Route {
    from_row: usize,
    to_row: usize,
    ends: Ends,
}

impl Route {
    /// Whether the two would be taken for one arrow, being less than `gap` apart.
    fn hides(&self, other: &Self, gap: f32) -> bool {
        let rows = |route: &Self| route.from_row.min(route.to_row)..route.from_row.max(route.to_row);
        let is_upright = |route: &Self| route.ends.right - route.ends.left < gap;
        if (self.ends.left - other.ends.left).abs() >= gap {
            false
        } else if is_upright(self) && is_upright(other) {
            rows(self).start < rows(other).end && rows(other).start < rows(self).end
        } else {
            (self.from_row, self.to_row) == (other.from_row, other.to_row)
                && (self.ends.right == other.ends.right || (self.ends.right - other.ends.right).abs() < gap)
        }
    }
}

/// Goes through a run's moments in the order of their recording, in which causes come first.
struct Placer<'a> {
    timeline: &'a Timeline<'a>,
    trace: &'a Trace,
    drawn: &'a HashSet<Serial>,
    largest_shift: f32,
    step: f32,
    /// By row.
    cursors: Vec<LaneCursor>,
    routes: Vec<Route>,
    positions: Positions,
}

impl Timeline<'_> {
    /// Places the events and rollbacks in view, and the arrows that will be `drawn`.
    pub fn place(&self, drawn: &HashSet<Serial>) -> Positions {
        let trace = &self.pane.run.trace;
        let first = if self.from > WallTime::ZERO { trace.milestones_until(self.from - WallTime::TICK) } else { 0 };
        let moments = first..trace.milestones_until(self.to);
        let largest_shift = (self.usual_event_width() / 2.0).min(LARGEST_SHIFT);
        if moments.len() > MOST_MOMENTS || largest_shift < 3.0 {
            return Positions::default();
        }
        let begin = |(_, lane): (LaneId, &Lane)| LaneCursor {
            next_execution: self.executions(lane).start as u32,
            next_arrow: lane.arrows.partition_point(|arrow| arrow.sent < self.from) as u32,
            finished: self.executions(lane).start as u32,
            last_action: f32::MIN,
            last_arrival: f32::MIN,
            last_rollback: f32::MIN,
            last_mark: f32::MIN,
        };
        let mut placer = Placer {
            timeline: self,
            trace,
            drawn,
            largest_shift,
            step: (largest_shift / 3.0).min(STEP),
            cursors: self.lanes().map(begin).collect(),
            routes: Vec::new(),
            positions: Positions::default(),
        };
        self.lanes().for_each(|(id, _)| placer.send_messages(id));
        moments.for_each(|index| placer.follow(trace.milestone(index)));
        self.lanes().for_each(|(id, _)| placer.start_before(id, self.to + WallTime::TICK));
        placer.positions
    }

    /// The mean of a sample of the events that take time. It looks past the playhead, so as to hold still during play.
    fn usual_event_width(&self) -> f32 {
        let sample =
            self.lanes().take(32).flat_map(|(_, lane)| lane.executions[self.executions(lane).start..].iter().take(32));
        let widths: Vec<f32> = sample
            .filter(|execution| execution.start < execution.finish && execution.finish != WallTime::NEVER)
            .map(|execution| self.x(execution.finish) - self.x(execution.start))
            .collect();
        if widths.is_empty() { f32::INFINITY } else { widths.iter().sum::<f32>() / widths.len() as f32 }
    }
}

impl Placer<'_> {
    fn row(&self, lane: LaneId) -> usize {
        self.timeline.pane.rows.of(lane).unwrap_or_default()
    }

    fn cursor(&mut self, lane: LaneId) -> &mut LaneCursor {
        let row = self.row(lane);
        &mut self.cursors[row]
    }

    /// The furthest right that something of this `time` may go.
    fn limit(&self, time: WallTime) -> f32 {
        let x = self.timeline.x(time);
        (x + self.largest_shift).min(self.timeline.pane.area.right + OVERHANG).max(x)
    }

    /// The place of something of this `time` that follows what is at `x`. The steps of a long chain shorten.
    fn after(&self, x: f32, time: WallTime) -> f32 {
        (x + ((self.limit(time) - x) / 2.0).clamp(0.0, self.step)).max(self.timeline.x(time))
    }

    /// Where an arrow ends, if it has a place.
    fn tip(&self, arrow: Option<Serial>) -> f32 {
        arrow.and_then(|serial| self.positions.arrows.get(&serial)).map_or(f32::MIN, |ends| ends.right)
    }

    fn follow(&mut self, Milestone { at, lane, what }: Milestone) {
        if !self.timeline.shows_lane(lane) {
            return;
        }
        self.start_before(lane, at);
        match what {
            MilestoneKind::Finish(index) => self.finish(ExecutionId { lane, index }, at),
            MilestoneKind::Rollback(index) => self.roll_back(lane, index, at),
            MilestoneKind::Send(index) => {
                while self.cursor(lane).next_arrow <= index {
                    self.send_next(lane);
                }
                self.send_messages(lane);
            }
            MilestoneKind::Release(index) => self.depart(Serial { lane, index }, at),
            MilestoneKind::Arrive(index) => self.arrive(Serial { lane, index }, at),
            _ => {}
        }
    }

    /// A start is not a moment, so it is placed when something later happens on its lane.
    fn start_before(&mut self, lane: LaneId, time: WallTime) {
        let executions = &self.trace.lane(lane).executions;
        while executions.get(self.cursor(lane).next_execution as usize).is_some_and(|next| next.start < time) {
            self.start_next(lane);
        }
    }

    fn start_next(&mut self, lane: LaneId) {
        let LaneCursor { next_execution: index, last_action, last_arrival, last_mark, .. } = *self.cursor(lane);
        let id = ExecutionId { lane, index };
        let execution = self.trace.execution(id);
        let is_instant = execution.start == execution.finish;
        let earliest = self.timeline.x(execution.start).max(last_action).max(self.tip(execution.message()));
        let left = earliest.max(if is_instant { self.after(last_mark, execution.start) } else { last_arrival });
        // An event that starts late keeps enough width to be seen.
        let finish = self.timeline.x(execution.finish);
        let width = (finish - self.timeline.x(execution.start)).min(self.step);
        let right = (left + width).min(self.limit(execution.finish)).max(finish).max(left);
        self.positions.executions.insert(id, Ends { left, right });
        let cursor = self.cursor(lane);
        cursor.next_execution += 1;
        cursor.last_action = left;
        if is_instant {
            cursor.last_mark = left;
        }
    }

    fn finish(&mut self, id: ExecutionId, at: WallTime) {
        while self.cursor(id.lane).next_execution <= id.index {
            self.start_next(id.lane);
        }
        let right = self.positions.executions.get(&id).map_or(self.timeline.x(at), |ends| ends.right);
        let cursor = self.cursor(id.lane);
        cursor.last_action = cursor.last_action.max(right);
        cursor.finished = id.index + 1;
        self.send_messages(id.lane);
    }

    fn roll_back(&mut self, id: LaneId, index: u32, at: WallTime) {
        let lane = self.trace.lane(id);
        let is_abandoned = |execution: u32| {
            lane.executions.get(execution as usize).is_some_and(|it| it.aborted && it.undone_by() == Some(index))
        };
        if is_abandoned(self.cursor(id).next_execution) {
            self.start_next(id);
        }
        let LaneCursor { next_execution, last_action, last_rollback, .. } = *self.cursor(id);
        let x = self.after(last_rollback, at).max(last_action).max(self.tip(lane.rollbacks[index as usize].cause));
        if let Some(index) = next_execution.checked_sub(1).filter(|latest| is_abandoned(*latest)) {
            self.positions.executions.entry(ExecutionId { lane: id, index }).and_modify(|ends| ends.right = x);
        }
        self.positions.rollbacks.insert((id, index), x);
        let cursor = self.cursor(id);
        *cursor = LaneCursor { last_action: x, last_rollback: x, last_mark: x, ..*cursor };
    }

    /// Sending a message is not a moment either: it follows the finish of its event.
    fn send_messages(&mut self, lane: LaneId) {
        let finished = self.cursor(lane).finished;
        while let Some(arrow) = self.trace.lane(lane).arrows.get(self.cursor(lane).next_arrow as usize)
            && arrow.is_message()
            && arrow.sent <= self.timeline.to
            && arrow.cause().is_none_or(|cause| cause < finished)
        {
            self.send_next(lane);
        }
    }

    fn send_next(&mut self, lane: LaneId) {
        let serial = Serial { lane, index: self.cursor(lane).next_arrow };
        self.cursor(lane).next_arrow += 1;
        if self.drawn.contains(&serial) && self.trace.ending(serial).released_at.is_none() {
            self.depart(serial, self.trace.arrow(serial).sent);
        }
    }

    fn depart(&mut self, serial: Serial, at: WallTime) {
        if !self.drawn.contains(&serial) {
            return;
        }
        let arrow = self.trace.arrow(serial);
        let landed = self.trace.ending(serial).reached_at.unwrap_or(arrow.arrived);
        let LaneCursor { last_action, last_arrival, last_rollback, .. } = *self.cursor(serial.lane);
        let left = last_action.max(match arrow.content() {
            Content::Message { .. } | Content::Handover => self.timeline.x(at),
            Content::Antimessage { .. } => self.after(last_rollback, at),
            // The trace does not say what prompted these, so they follow all that the lane has received.
            Content::Null | Content::Notice(_) => self.after(last_arrival.max(last_rollback), at),
        });
        let ends = Ends { left, right: self.timeline.x(landed).max(left) };
        let mut route = Route { from_row: self.row(serial.lane), to_row: self.row(arrow.to), ends };
        for _ in 0..8 {
            if !self.routes.iter().rev().take(64).any(|other| other.hides(&route, 0.7 * self.step)) {
                break;
            }
            let left = self.after(route.ends.left, at);
            route.ends = Ends { left, right: self.after(route.ends.right, landed).max(left) };
        }
        self.routes.push(route);
        self.positions.arrows.insert(serial, route.ends);
        let cursor = self.cursor(serial.lane);
        cursor.last_action = route.ends.left;
        if matches!(arrow.content(), Content::Antimessage { .. }) {
            cursor.last_mark = route.ends.left;
        }
        if arrow.arrived == arrow.sent {
            self.arrive(serial, at);
        }
    }

    fn arrive(&mut self, serial: Serial, at: WallTime) {
        if let Some(&Ends { right, .. }) = self.positions.arrows.get(&serial) {
            let receiver = self.trace.arrow(serial).to;
            self.start_before(receiver, at);
            let cursor = self.cursor(receiver);
            cursor.last_arrival = cursor.last_arrival.max(right);
        }
    }
}
