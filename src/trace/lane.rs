//! One lane's history. Every list is in wall-clock order, and [`WallTime::NEVER`] means "not yet".
//!
//! What every event has is packed tight, and what few have is kept beside it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::excerpt::EarlierEvents;
use super::values::LaneValues;
use super::{TimeSeries, append, bytes_of, value_at};
use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::record::{Activity, Content, Notice, ProtocolVariable, Risk};

/// In place of an index that there is not, or that there was before the oldest history was let go.
pub(super) const NONE: u32 = u32::MAX;
pub(super) const FORGOTTEN: u32 = u32::MAX - 1;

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
    pub(super) message: Serial,
    pub(super) undone_by: u32,
    pub aborted: bool,
    /// No state was saved before it.
    pub unsaved: bool,
    pub risk: Option<Risk>,
}

impl Execution {
    /// `None` for a timer.
    pub fn message(&self) -> Option<Serial> {
        Some(self.message).filter(|serial| serial.index < FORGOTTEN)
    }

    /// The rollback on this lane that undid or aborted it.
    pub fn undone_by(&self) -> Option<u32> {
        Some(self.undone_by).filter(|index| *index < FORGOTTEN)
    }
}

/// Something that was sent. Its place in its lane's list is its serial.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub sent: WallTime,
    pub arrived: WallTime,
    pub to: LaneId,
    pub stamp: Stamp,
    /// A message's cause, or else one of the codes for what else it is.
    pub(super) origin: u32,
    /// A message's payload, the index that an antimessage cancels, or the kind of notice.
    pub(super) detail: u64,
}

impl Arrow {
    const ANTIMESSAGE: u32 = FORGOTTEN - 1;
    const NULL: u32 = FORGOTTEN - 2;
    const HANDOVER: u32 = FORGOTTEN - 3;
    const NOTICE: u32 = FORGOTTEN - 4;

    pub fn content(&self) -> Content {
        match self.origin {
            Self::ANTIMESSAGE => Content::Antimessage { cancels: self.detail as u32 },
            Self::NULL => Content::Null,
            Self::HANDOVER => Content::Handover,
            Self::NOTICE => Content::Notice(Notice::ALL[self.detail as usize]),
            _ => Content::Message { payload: self.detail },
        }
    }

    pub fn is_message(&self) -> bool {
        matches!(self.content(), Content::Message { .. })
    }

    /// The execution that first sent a message, if the trace has it.
    pub fn cause(&self) -> Option<u32> {
        Some(self.origin).filter(|origin| *origin < Self::NOTICE)
    }

    /// Whether the LP sent it as it started, before any event.
    pub fn is_there_from_the_start(&self) -> bool {
        self.origin == NONE
    }
}

/// What became of a message, beyond its arrival.
#[derive(Clone, Copy, Debug)]
pub struct MessageEnding {
    /// The latest execution to send it again unchanged.
    pub kept_by: Option<u32>,
    /// When its antimessage left.
    pub cancelled_at: WallTime,
    pub annihilated_at: WallTime,
    /// When its sender let it go, if it was held.
    pub released_at: Option<WallTime>,
    /// When it came to an input gateway.
    pub reached_at: Option<WallTime>,
    /// What annihilated it was the end of a cluster.
    pub is_discarded: bool,
}

impl Default for MessageEnding {
    fn default() -> Self {
        let never = WallTime::NEVER;
        Self {
            kept_by: None,
            cancelled_at: never,
            annihilated_at: never,
            released_at: None,
            reached_at: None,
            is_discarded: false,
        }
    }
}

/// One rollback of a lane, `from` its clock `to` an earlier one.
#[derive(Clone, Copy, Debug)]
pub struct Rollback {
    pub at: WallTime,
    pub from: VirtualTime,
    pub to: VirtualTime,
    /// How many completed events it undid.
    pub undone: u32,
    /// The straggler, antimessage or notice that forced it.
    pub cause: Option<Serial>,
    /// The wall-clock time that the undone and aborted events had taken.
    pub wasted: WallTime,
}

/// A stretch of wall-clock time that a lane spent on something other than an event.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: WallTime,
    pub finish: WallTime,
    pub activity: Activity,
}

/// All that has happened on one lane.
#[derive(Debug, Default)]
pub struct Lane {
    pub name: String,
    pub values: LaneValues,
    /// The executions that came after a later one and were not undone, each with the stamp of that one.
    pub causality_errors: BTreeMap<u32, Stamp>,
    pub executions: Vec<Execution>,
    pub spans: Vec<Span>,
    pub rollbacks: Vec<Rollback>,
    pub arrows: Vec<Arrow>,
    /// The messages that came from other lanes, as they arrived.
    pub arrivals: Vec<Serial>,
    /// Each of the protocol's quantities, each time that it changed.
    pub variables: BTreeMap<ProtocolVariable, TimeSeries<f64>>,
    /// The processor that it ran on from each time, where lanes share them.
    pub placements: TimeSeries<u32>,
    /// The longest that anything from here was in flight, which bounds a search for arrows in view.
    pub longest_flight: WallTime,
    /// The clock of the input channel from each LP, each time that it changed.
    pub channels: BTreeMap<LpId, TimeSeries<Stamp>>,
    pub(super) endings: BTreeMap<u32, MessageEnding>,
    /// Each arrow that was sent again unchanged, with each execution that did so.
    pub(super) keeps: BTreeSet<(u32, u32)>,
    /// When a straggler went in before an execution without its being redone.
    pub(super) spared: BTreeMap<u32, WallTime>,
    /// How many later events each such straggler left standing.
    pub(super) kept: BTreeMap<u32, u32>,
    /// When fossil collection ran, and the last execution that it freed.
    pub(super) collections: TimeSeries<u32>,
    /// The executions that are neither undone nor freed, in the order of their stamps.
    pub(super) standing: VecDeque<u32>,
    pub(super) latest: super::queues::LatestStamps,
    /// How many arrows have been let go from the front.
    pub(super) forgotten_arrows: u32,
    pub(super) earlier: EarlierEvents,
}

impl Lane {
    /// What became of the message with this index after it arrived.
    pub fn ending(&self, arrow: u32) -> MessageEnding {
        self.endings.get(&arrow).copied().unwrap_or_default()
    }

    /// The index of one of this lane's executions.
    pub fn index_of(&self, execution: &Execution) -> u32 {
        self.executions.element_offset(execution).expect("it is one of this lane's") as u32
    }

    /// When `execution` was undone or aborted.
    pub fn undone_at(&self, execution: &Execution) -> WallTime {
        match execution.undone_by {
            NONE => WallTime::NEVER,
            FORGOTTEN => WallTime::ZERO,
            // An abort is noted just before its rollback.
            index => self.rollbacks.get(index as usize).map_or(execution.finish, |rollback| rollback.at),
        }
    }

    /// When a straggler went in before the execution without its being redone.
    pub fn spared_at(&self, execution: u32) -> WallTime {
        self.spared.get(&execution).copied().unwrap_or(WallTime::NEVER)
    }

    /// How many later events the execution went in before.
    pub fn kept_by(&self, execution: u32) -> u32 {
        self.kept.get(&execution).copied().unwrap_or(0)
    }

    /// The stamp of the last event that fossil collection had freed by `time`.
    pub fn collected_through(&self, time: WallTime) -> Option<Stamp> {
        let last = value_at(&self.collections, time)?;
        Some(self.executions[last as usize].stamp)
    }

    /// The lane's local virtual time, once everything at `time` has happened.
    pub fn clock_at(&self, time: WallTime) -> VirtualTime {
        let started = self.executions[..self.executions.partition_point(|execution| execution.start <= time)].last();
        let rollback = self.rollbacks[..self.rollbacks.partition_point(|rollback| rollback.at <= time)].last();
        match (started, rollback) {
            (Some(started), Some(rollback)) if self.undone_at(started) <= time => rollback.to,
            _ => started.map_or(VirtualTime::ZERO, |started| started.stamp.time),
        }
    }

    /// The event that was being executed at `time`.
    pub fn executing_at(&self, time: WallTime) -> Option<&Execution> {
        let started = &self.executions[..self.executions.partition_point(|execution| execution.start <= time)];
        started.last().filter(|execution| execution.finish > time)
    }

    /// The value of one of the protocol's quantities at `time`.
    pub fn variable_at(&self, variable: ProtocolVariable, time: WallTime) -> Option<f64> {
        value_at(self.variables.get(&variable)?, time)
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
        let mut found = Vec::new();
        let mut remaining = undone;
        for execution in before.iter().rev() {
            if execution.undone_by == rollback {
                found.push(execution);
                remaining = remaining.saturating_sub(u32::from(!execution.aborted));
            } else if remaining == 0 && execution.finish < at {
                break;
            }
        }
        found.sort_by_key(|execution| execution.stamp);
        found
    }

    /// The memory that it takes. A tree's nodes are about half full.
    pub(super) fn bytes(&self) -> usize {
        let trees = self.endings.len() * size_of::<(u32, MessageEnding)>()
            + (self.spared.len() + self.kept.len() + self.keeps.len()) * 16;
        let lists =
            bytes_of(&self.executions) + bytes_of(&self.spans) + bytes_of(&self.rollbacks) + bytes_of(&self.arrows);
        let others = bytes_of(&self.arrivals) + bytes_of(&self.collections) + bytes_of(&self.placements);
        let channels: usize = self.channels.values().map(bytes_of).sum();
        let others = others + self.latest.bytes() + self.values.bytes() + 48 * self.causality_errors.len();
        size_of::<Self>() + 2 * trees + lists + others + channels + self.variables.values().map(bytes_of).sum::<usize>()
    }

    pub(super) fn in_progress(&self) -> Option<&Execution> {
        self.executions.last().filter(|execution| execution.finish == WallTime::NEVER)
    }

    pub(super) fn open_activity(&self) -> Option<Activity> {
        self.spans.last().filter(|span| span.finish == WallTime::NEVER).map(|span| span.activity)
    }

    /// Ends the open span, and opens one for `next`. A span that took no time leaves no trace.
    pub(super) fn set_activity(&mut self, next: Option<Activity>, at: WallTime) {
        self.spans.pop_if(|span| span.finish == WallTime::NEVER && span.start == at);
        if let Some(span) = self.spans.last_mut().filter(|span| span.finish == WallTime::NEVER) {
            span.finish = at;
        }
        if let Some(activity) = next {
            append(&mut self.spans, Span { start: at, finish: WallTime::NEVER, activity });
        }
    }

    pub(super) fn start(&mut self, stamp: Stamp, message: Option<Serial>, start: WallTime) {
        let message = message.unwrap_or(Serial { lane: LaneId(0), index: NONE });
        let finish = WallTime::NEVER;
        let execution =
            Execution { start, finish, stamp, message, undone_by: NONE, aborted: false, unsaved: false, risk: None };
        append(&mut self.executions, execution);
    }

    pub(super) fn finish(&mut self, execution: u32, kept: u32, at: WallTime) {
        self.executions[execution as usize].finish = at;
        let place = self.standing.len().saturating_sub(kept as usize);
        if kept > 0 {
            self.kept.insert(execution, kept);
            self.standing.range(place..).for_each(|later| _ = self.spared.entry(*later).or_insert(at));
        }
        self.values.finished(execution, self.standing.get(place).copied());
        self.standing.insert(place, execution);
    }

    /// An abort is always followed by its rollback.
    pub(super) fn abort(&mut self, at: WallTime) {
        if let Some(execution) = self.executions.last_mut() {
            execution.finish = at;
            execution.aborted = true;
            execution.undone_by = self.rollbacks.len() as u32;
        }
    }

    /// Gives the rollback's index.
    pub(super) fn roll_back(&mut self, to: VirtualTime, undone: u32, cause: Option<Serial>, at: WallTime) -> u32 {
        let index = self.rollbacks.len() as u32;
        let aborted = self.executions.last().filter(|execution| execution.undone_by == index);
        let mut wasted = aborted.map_or(WallTime::ZERO, |execution| at - execution.start);
        let mut from = aborted.map_or(to, |execution| execution.stamp.time);
        self.earlier.remove(undone.saturating_sub(self.standing.len() as u32), at);
        for execution in self.standing.drain(self.standing.len().saturating_sub(undone as usize)..) {
            let execution = &mut self.executions[execution as usize];
            execution.undone_by = index;
            wasted = wasted + (execution.finish - execution.start);
            from = from.max(execution.stamp.time);
        }
        append(&mut self.rollbacks, Rollback { at, from, to, undone, cause, wasted });
        self.values.rolled_back(index);
        self.set_activity(Some(Activity::Recovering), at);
        index
    }

    /// Gives the arrow's index.
    pub(super) fn send(&mut self, to: LaneId, stamp: Stamp, content: Content, sent: WallTime) -> u32 {
        let (origin, detail) = match content {
            Content::Message { payload } if self.executions.is_empty() && self.earlier.standing > 0 => {
                (FORGOTTEN, payload)
            }
            Content::Message { payload } => ((self.executions.len() as u32).wrapping_sub(1), payload),
            Content::Antimessage { cancels } => {
                let cancels = cancels.wrapping_sub(self.forgotten_arrows);
                self.endings.entry(cancels).or_default().cancelled_at = sent;
                (Arrow::ANTIMESSAGE, cancels.into())
            }
            Content::Null => (Arrow::NULL, 0),
            Content::Handover => (Arrow::HANDOVER, 0),
            Content::Notice(notice) => (Arrow::NOTICE, notice as u64),
        };
        append(&mut self.arrows, Arrow { sent, arrived: WallTime::NEVER, to, stamp, origin, detail });
        self.arrows.len() as u32 - 1
    }

    /// Gives the stamp of the last event freed.
    pub(super) fn collect(&mut self, count: u32, at: WallTime) -> Option<Stamp> {
        let count = count - self.earlier.remove(count, at);
        let last = self.standing.drain(..count as usize).next_back()?;
        append(&mut self.collections, (at, last));
        Some(self.executions[last as usize].stamp)
    }
}
