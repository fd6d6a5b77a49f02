//! Picks the committed events out of a stream of records, in memory that does not grow with the run.

use std::collections::VecDeque;
use std::ops::Range;

use crate::base::event::{Serial, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::record::{Content, Record, RecordKind};
use crate::trace::ExecutionId;

/// An execution that has not been undone.
#[derive(Clone, Debug)]
pub struct LiveExecution {
    pub id: ExecutionId,
    pub stamp: Stamp,
    pub start: WallTime,
    pub finish: WallTime,
    /// T(e), which is less than the time that it took where there was overhead.
    pub cost: WallTime,
    /// `None` for a timer.
    pub message: Option<Serial>,
    sent: Range<u32>,
    /// Messages of an earlier execution that lazy cancellation let stand.
    kept: Vec<u32>,
}

impl LiveExecution {
    /// The messages that it sent, or kept from an earlier execution.
    pub fn sends(&self) -> impl Iterator<Item = Serial> {
        self.sent.clone().chain(self.kept.iter().copied()).map(|index| Serial { lane: self.id.lane, index })
    }
}

#[derive(Default)]
struct LaneEvents {
    started: u32,
    serials: u32,
    in_progress: Option<LiveExecution>,
    standing: VecDeque<LiveExecution>,
    /// How many standing events come after the one that finished last.
    later: usize,
}

impl LaneEvents {
    fn last_finished(&mut self) -> Option<&mut LiveExecution> {
        let index = self.standing.len().checked_sub(self.later + 1)?;
        self.standing.get_mut(index)
    }
}

/// Holds each execution until it is undone, or GVT passes it.
pub struct CommitFilter {
    lanes: Vec<LaneEvents>,
    end: Stamp,
    gvt: Stamp,
    finished_since_taken: usize,
    committed: Vec<LiveExecution>,
}

impl CommitFilter {
    pub fn new(lanes: usize, end: VirtualTime) -> Self {
        let lanes = (0..lanes).map(|_| LaneEvents::default()).collect();
        Self { lanes, end: Stamp::first_at(end), gvt: Stamp::ZERO, finished_since_taken: 0, committed: Vec::new() }
    }

    /// Takes a record, and says whether enough has happened to be worth a [`Self::take_committed`]. `cost`
    /// is that of the event that the record finishes.
    pub fn record(&mut self, &Record { wall, lane, kind }: &Record, cost: WallTime) -> bool {
        let events = &mut self.lanes[lane.index()];
        match kind {
            RecordKind::Start { stamp, message } => {
                let id = ExecutionId { lane, index: events.started };
                events.started = events.started.wrapping_add(1);
                events.in_progress = Some(LiveExecution {
                    id,
                    stamp,
                    start: wall,
                    finish: wall,
                    cost,
                    message,
                    sent: 0..0,
                    kept: Vec::new(),
                });
            }
            RecordKind::Finish { kept } => {
                if let Some(event) = events.in_progress.take() {
                    events.later = events.standing.len().min(kept as usize);
                    let event = LiveExecution { finish: wall, cost, sent: events.serials..events.serials, ..event };
                    events.standing.insert(events.standing.len() - events.later, event);
                }
                self.finished_since_taken += 1;
            }
            RecordKind::Send { content, .. } => {
                events.serials = events.serials.wrapping_add(1);
                if let (Content::Message { .. }, Some(event)) = (content, events.last_finished()) {
                    event.sent.end = event.sent.end.wrapping_add(1);
                }
            }
            RecordKind::Keep { index } => events.last_finished().into_iter().for_each(|event| event.kept.push(index)),
            RecordKind::Rollback { undone, .. } => {
                events.standing.truncate(events.standing.len().saturating_sub(undone as usize))
            }
            RecordKind::Gvt(gvt) => {
                self.gvt = gvt.min(self.end);
                return self.finished_since_taken >= self.lanes.len().max(64);
            }
            _ => {}
        }
        false
    }

    /// The events that GVT has passed since the last call, causes before their effects.
    pub fn take_committed(&mut self) -> &[LiveExecution] {
        self.finished_since_taken = 0;
        self.committed.clear();
        for events in &mut self.lanes {
            self.committed.extend(std::iter::from_fn(|| events.standing.pop_front_if(|event| event.stamp < self.gvt)));
        }
        self.committed.sort_by_key(|event| event.stamp);
        &self.committed
    }
}
