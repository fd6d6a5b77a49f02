//! A whole run's history, and the questions that are asked of it. `apply` builds it from records.

use super::first_starts::FirstStarts;
use super::gateways::GatewayEntry;
use super::gvt_rounds::GvtHistory;
use super::labels::KnownTimes;
use super::lane::MessageEnding;
use super::milestones::PackedMilestone;
use super::network::NetworkHistory;
use super::seen::KindsSeen;
use super::{Arrow, ExcerptBounds, Execution, ExecutionId, Lane, Shares, TimeSeries, bytes_of, value_at};
use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::record::Content;

/// Who waits for whom is kept for this many lanes of a deadlock, which is more than can be drawn.
pub(super) const MOST_WAITS: usize = 64;

/// What had become of an execution at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// Not undone, but it still could be.
    Speculative,
    Committed,
    Undone,
}

/// A moment at which no LP could go on.
#[derive(Debug)]
pub struct Deadlock {
    pub at: WallTime,
    /// Who was waiting for whom.
    pub waits: Vec<ChannelWait>,
}

/// A lane that is blocked on its input channel from an LP.
#[derive(Clone, Copy, Debug)]
pub struct ChannelWait {
    pub waiter: LaneId,
    pub awaited: LpId,
}

/// One of the model's changes to its clusters, as it took effect.
#[derive(Clone, Copy, Debug)]
pub struct Reconfiguration {
    pub at: WallTime,
    /// Among the model's changes.
    pub index: u32,
}

/// A worker woke later than it had planned.
#[derive(Clone, Copy, Debug)]
pub struct Lateness {
    /// When it did wake.
    pub at: WallTime,
    pub lane: LaneId,
    pub by: WallTime,
}

/// Every lane's history, and what holds for the whole run.
#[derive(Debug, Default)]
pub struct Trace {
    pub lanes: Vec<Lane>,
    /// Nothing from this time on commits.
    pub end: VirtualTime,
    /// Nothing is ever undone, so an event is final as it finishes, in whatever order that is.
    pub is_unsynchronised: bool,
    pub gvt: TimeSeries<Stamp>,
    pub deadlocks: Vec<Deadlock>,
    /// When each barrier opened, and the GVT that opened it.
    pub barriers: TimeSeries<Stamp>,
    pub reconfigurations: Vec<Reconfiguration>,
    pub gateway_acts: Vec<GatewayEntry>,
    pub first_starts: FirstStarts,
    pub lateness: Vec<Lateness>,
    pub network: NetworkHistory,
    pub gvt_rounds: GvtHistory,
    pub seen: KindsSeen,
    pub shares: Shares,
    /// The history is complete from `since` to `until`, unless it is an excerpt that stops sooner.
    pub since: WallTime,
    pub until: WallTime,
    pub(super) excerpt: Option<ExcerptBounds>,
    /// It was begun part way through the run.
    pub(super) is_resumed: bool,
    /// How many records it has taken.
    pub records: usize,
    pub(super) known_times: KnownTimes,
    pub(super) milestones: Vec<PackedMilestone>,
    pub(super) costly_rollbacks: Vec<WallTime>,
}

impl Trace {
    pub fn new(lane_names: impl IntoIterator<Item = String>, end: VirtualTime) -> Self {
        let named = |name| Lane { name, ..Lane::default() };
        let lanes = lane_names.into_iter().map(named).collect();
        Self { lanes, end, known_times: KnownTimes::until(end), ..Self::default() }
    }

    pub fn lane(&self, lane: LaneId) -> &Lane {
        &self.lanes[lane.index()]
    }

    /// Each lane with its number.
    pub fn lanes(&self) -> impl Iterator<Item = (LaneId, &Lane)> {
        (0..).map(LaneId).zip(&self.lanes)
    }

    pub fn execution(&self, id: ExecutionId) -> &Execution {
        &self.lane(id.lane).executions[id.index as usize]
    }

    pub fn arrow(&self, serial: Serial) -> &Arrow {
        &self.lane(serial.lane).arrows[serial.index as usize]
    }

    /// What became of a message after it arrived.
    pub fn ending(&self, serial: Serial) -> MessageEnding {
        self.lane(serial.lane).ending(serial.index)
    }

    /// The payload of the message that `execution` handled.
    pub fn payload(&self, execution: &Execution) -> Option<u64> {
        match self.arrow(execution.message()?).content() {
            Content::Message { payload } => Some(payload),
            _ => None,
        }
    }

    /// GVT once everything at `time` has happened.
    pub fn gvt_at(&self, time: WallTime) -> Stamp {
        value_at(&self.gvt, time).unwrap_or(Stamp::ZERO)
    }

    /// Tells the fate of a lane's executions as it was known at `time`.
    pub fn fates_at(&self, time: WallTime) -> impl Fn(&Lane, &Execution) -> Fate + use<> {
        let time = self.excerpt.map_or(time, |bounds| time.min(bounds.until));
        let settled = if self.is_unsynchronised { Stamp::NEVER } else { self.gvt_at(time) };
        let committed_below = settled.min(Stamp::first_at(self.end));
        let time = time.min(self.until);
        let early_commits = self.seen.early_commits;
        move |lane, execution| match execution {
            _ if lane.undone_at(execution) <= time => Fate::Undone,
            _ if execution.finish > time => Fate::Speculative,
            _ if execution.stamp < committed_below => Fate::Committed,
            _ if early_commits && Some(execution.stamp) <= lane.collected_through(time) => Fate::Committed,
            _ => Fate::Speculative,
        }
    }

    /// What had become of an execution by `time`.
    pub fn fate(&self, id: ExecutionId, time: WallTime) -> Fate {
        self.fates_at(time)(self.lane(id.lane), self.execution(id))
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        let lists = bytes_of(&self.gvt)
            + bytes_of(&self.barriers)
            + bytes_of(&self.milestones)
            + bytes_of(&self.costly_rollbacks);
        let deadlocks = self.deadlocks.len() * (size_of::<Deadlock>() + 8 * self.lanes.len().min(MOST_WAITS));
        lists
            + deadlocks
            + bytes_of(&self.lateness)
            + bytes_of(&self.gateway_acts)
            + self.known_times.bytes()
            + self.shares.bytes()
            + self.network.bytes()
            + self.gvt_rounds.bytes()
            + self.lanes.iter().map(Lane::bytes).sum::<usize>()
    }

    /// Where the arrow that a record names is now, if it has not been let go.
    pub(super) fn locate(&self, Serial { lane: id, index }: Serial) -> Option<Serial> {
        let lane = self.lanes.get(id.index())?;
        let index = index.wrapping_sub(lane.forgotten_arrows);
        ((index as usize) < lane.arrows.len()).then_some(Serial { lane: id, index })
    }
}
