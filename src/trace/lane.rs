//! One lane's history. Every list is in wall-clock order, and [`WallTime::NEVER`] means "not yet".

use super::{Content, Reason};
use crate::event::{LaneId, Serial, Stamp};
use crate::time::{VirtualTime, WallTime};

/// Names one execution: its lane, and how many had started there before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExecutionId {
    pub lane: LaneId,
    pub index: u32,
}

/// One attempt at an event.
#[derive(Clone, Copy, Debug)]
pub struct Execution {
    pub start: WallTime,
    /// When it completed or was aborted.
    pub finish: WallTime,
    pub stamp: Stamp,
    /// `None` for a timer.
    pub message: Option<Serial>,
    pub aborted: bool,
    /// The rollback on this lane that undid or aborted it.
    pub undone_by: Option<u32>,
    pub undone_at: WallTime,
    /// When a straggler or a right guess went in before it without its being redone.
    pub spared_at: WallTime,
    pub collected_at: WallTime,
}

/// Something that was sent. Its place in its lane's list is its serial.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub sent: WallTime,
    pub arrived: WallTime,
    pub to: LaneId,
    pub stamp: Stamp,
    pub content: Content,
    /// The execution that first sent a message; `None` if it was there from the start.
    pub cause: Option<u32>,
    /// The latest execution to send it again unchanged.
    pub kept_by: Option<u32>,
    /// When its antimessage left.
    pub cancelled_at: WallTime,
    pub annihilated_at: WallTime,
}

#[derive(Clone, Copy, Debug)]
pub struct Rollback {
    pub at: WallTime,
    pub from: VirtualTime,
    pub to: VirtualTime,
    pub undone: u32,
    pub cause: Serial,
    /// The wall-clock time that the undone and aborted events had taken.
    pub wasted: WallTime,
}

/// What a lane does between events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// Restoring a state and sending antimessages.
    Recovering,
    Waiting(Reason),
}

#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: WallTime,
    pub finish: WallTime,
    pub activity: Activity,
}

#[derive(Debug, Default)]
pub struct Lane {
    pub name: String,
    pub executions: Vec<Execution>,
    pub spans: Vec<Span>,
    pub rollbacks: Vec<Rollback>,
    pub arrows: Vec<Arrow>,
    /// The messages that were sent to this lane, as they arrived.
    pub arrivals: Vec<Serial>,
    /// The lane's clock each time that it changed.
    pub clock: Vec<(WallTime, VirtualTime)>,
    /// The longest that anything from here was in flight, which bounds a search for arrows in view.
    pub longest_flight: WallTime,
    /// The executions that stand, in the order of their stamps.
    pub(super) standing: Vec<u32>,
    /// How many of those fossil collection has freed.
    pub(super) collected: usize,
}

impl Lane {
    pub fn clock_at(&self, time: WallTime) -> VirtualTime {
        let changes = self.clock.partition_point(|(at, _)| *at <= time);
        changes.checked_sub(1).map_or(VirtualTime::ZERO, |last| self.clock[last].1)
    }

    /// What the lane was doing at `time`, if it was between events.
    pub fn activity_at(&self, time: WallTime) -> Option<Activity> {
        let started = &self.spans[..self.spans.partition_point(|span| span.start <= time)];
        started.last().filter(|span| span.finish > time).map(|span| span.activity)
    }

    /// The executions that `rollback` undid or aborted, earliest first.
    pub fn undone_by(&self, rollback: u32) -> Vec<&Execution> {
        let Rollback { at, undone, .. } = self.rollbacks[rollback as usize];
        let before = &self.executions[..self.executions.partition_point(|execution| execution.start <= at)];
        let (mut found, mut remaining) = (Vec::new(), undone);
        for execution in before.iter().rev() {
            if execution.undone_by == Some(rollback) {
                found.push(execution);
                remaining -= u32::from(!execution.aborted);
            } else if remaining == 0 && execution.finish < at {
                break;
            }
        }
        found.sort_by_key(|execution| execution.stamp);
        found
    }

    pub(super) fn open_activity(&self) -> Option<Activity> {
        self.spans.last().filter(|span| span.finish == WallTime::NEVER).map(|span| span.activity)
    }

    pub(super) fn set_clock(&mut self, at: WallTime, time: VirtualTime) {
        if self.clock.last().is_none_or(|(_, last)| *last != time) {
            self.clock.push((at, time));
        }
    }

    /// Ends the open span, and opens one for `next`. A span that took no time leaves no trace.
    pub(super) fn turn_to(&mut self, next: Option<Activity>, at: WallTime) {
        self.spans.pop_if(|span| span.finish == WallTime::NEVER && span.start == at);
        if let Some(span) = self.spans.last_mut().filter(|span| span.finish == WallTime::NEVER) {
            span.finish = at;
        }
        self.spans.extend(next.map(|activity| Span { start: at, finish: WallTime::NEVER, activity }));
    }
}
