//! A whole run, indexed so that any stretch of it can be drawn as it looked at any moment.

use super::first_starts::FirstStarts;
use super::labels::KnownTimes;
use super::lane::MessageEnding;
use super::milestones::PackedMilestone;
use super::network::NetworkHistory;
use super::{
    Activity, Arrow, Execution, ExecutionId, Lane, Milestone, MilestoneKind, Shares, append, bytes_of, change,
};
use crate::base::event::{LaneId, LpId, Serial, Stamp};
use crate::base::time::{VirtualTime, WallTime};
use crate::record::{Content, Reason, Record, RecordKind, Sink};

/// Who waits for whom is kept for this many lanes of a deadlock, which is more than can be drawn.
const MOST_WAITS: usize = 64;

/// What had become of an execution at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Speculative,
    Committed,
    Undone,
}

#[derive(Debug)]
pub struct Deadlock {
    pub at: WallTime,
    /// Who was waiting for whom.
    pub waits: Vec<(LaneId, LpId)>,
}

/// A worker turned up later than it had planned.
#[derive(Clone, Copy, Debug)]
pub struct Lateness {
    /// When it did turn up.
    pub at: WallTime,
    pub lane: LaneId,
    pub by: WallTime,
}

/// Which kinds of thing a run has had at all.
#[derive(Clone, Debug, Default)]
pub struct KindsSeen {
    pub rollbacks: bool,
    pub waits: bool,
    pub messages: bool,
    pub antimessages: bool,
    pub kept_messages: bool,
    pub null_messages: bool,
    pub held_messages: bool,
    pub unsaved_states: bool,
    pub notice: Option<crate::record::Notice>,
    /// By [`crate::record::Risk`].
    pub risks: [bool; 3],
    /// Fossil collection has gone ahead of GVT, as only a protocol that knows more can.
    pub early_commits: bool,
    pub finished_events: u64,
    pub undone_events: u64,
    /// Some event completed in no time.
    pub instant_events: bool,
    /// How many of the undone events were such.
    pub undone_instant_events: u64,
    pub abandoned_events: bool,
    /// Some event was undone that had sent to another lane.
    pub false_messages: bool,
    /// Some message was cancelled while it was held.
    pub dropped_messages: bool,
}

impl KindsSeen {
    fn note(&mut self, lane: LaneId, kind: RecordKind) {
        match kind {
            RecordKind::Finish { .. } => self.finished_events += 1,
            RecordKind::Rollback { undone, .. } => {
                self.rollbacks = true;
                self.undone_events = self.undone_events + u64::from(undone);
            }
            RecordKind::Abort => self.abandoned_events = true,
            RecordKind::Wait(_) => self.waits = true,
            RecordKind::Send { to, content: Content::Message { .. }, .. } => self.messages |= to != lane,
            RecordKind::Send { content: Content::Antimessage { .. }, .. } => self.antimessages = true,
            RecordKind::Send { content: Content::Null, .. } => self.null_messages = true,
            RecordKind::Send { content: Content::Notice(notice), .. } => self.notice = Some(notice),
            RecordKind::Keep { .. } => self.kept_messages = true,
            RecordKind::Hold { .. } | RecordKind::Reach { .. } => self.held_messages = true,
            RecordKind::Unsaved => self.unsaved_states = true,
            RecordKind::Rate(risk) => self.risks[risk as usize] = true,
            _ => {}
        }
    }

    /// Notes what a rollback of `undone` events is about to undo on the lane `id`.
    fn note_undoing(&mut self, id: LaneId, lane: &Lane, undone: u32) {
        for &index in lane.standing.iter().rev().take(undone as usize) {
            let execution = &lane.executions[index as usize];
            self.undone_instant_events += u64::from(execution.start == execution.finish);
            if !self.false_messages {
                let recent = lane.arrows.iter().rev().take_while(|arrow| arrow.sent >= execution.start);
                self.false_messages = recent.take(256).any(|arrow| arrow.to != id && arrow.cause() == Some(index));
            }
        }
    }
}

#[derive(Debug, Default)]
pub struct Trace {
    pub lanes: Vec<Lane>,
    /// Nothing from this time on commits.
    pub end: VirtualTime,
    pub gvt: Vec<(WallTime, Stamp)>,
    pub deadlocks: Vec<Deadlock>,
    /// When each barrier opened, and the GVT that opened it.
    pub barriers: Vec<(WallTime, Stamp)>,
    /// When each of the model's changes to its clusters took effect, and on which lane's cluster.
    pub reconfigurations: Vec<(WallTime, LaneId, u32)>,
    pub first_starts: FirstStarts,
    pub lateness: Vec<Lateness>,
    pub network: NetworkHistory,
    pub seen: KindsSeen,
    pub shares: Shares,
    /// The history is complete from `since` to `until`.
    pub since: WallTime,
    pub until: WallTime,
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

    pub fn lanes(&self) -> impl Iterator<Item = (LaneId, &Lane)> {
        (0..).map(LaneId).zip(&self.lanes)
    }

    pub fn execution(&self, id: ExecutionId) -> &Execution {
        &self.lane(id.lane).executions[id.index as usize]
    }

    pub fn arrow(&self, serial: Serial) -> &Arrow {
        &self.lane(serial.lane).arrows[serial.index as usize]
    }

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

    pub fn gvt_at(&self, time: WallTime) -> Stamp {
        self.gvt.partition_point(|(at, _)| *at <= time).checked_sub(1).map_or(Stamp::ZERO, |last| self.gvt[last].1)
    }

    /// Tells the fate of a lane's executions as it was known at `time`.
    pub fn fates_at(&self, time: WallTime) -> impl Fn(&Lane, &Execution) -> Fate + use<> {
        let committed_below = self.gvt_at(time).min(Stamp::first_at(self.end));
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
            + self.known_times.bytes()
            + self.shares.bytes()
            + self.network.bytes()
            + self.lanes.iter().map(Lane::bytes).sum::<usize>()
    }

    /// Where the arrow that a record names is now, if it has not been let go.
    pub(super) fn locate(&self, Serial { lane: id, index }: Serial) -> Option<Serial> {
        let lane = self.lanes.get(id.index())?;
        let index = index.wrapping_sub(lane.forgotten_arrows);
        ((index as usize) < lane.arrows.len()).then_some(Serial { lane: id, index })
    }

    fn ending_mut(&mut self, serial: Serial) -> Option<&mut MessageEnding> {
        let Serial { lane, index } = self.locate(serial)?;
        Some(self.lanes[lane.index()].endings.entry(index).or_default())
    }

    fn arrive(&mut self, serial: Serial, at: WallTime) {
        let sender = &mut self.lanes[serial.lane.index()];
        let arrow = &mut sender.arrows[serial.index as usize];
        arrow.arrived = at;
        let flight = at - arrow.sent;
        let to = arrow.to;
        let is_message = arrow.is_message();
        sender.longest_flight = sender.longest_flight.max(flight);
        if is_message && to != serial.lane {
            append(&mut self.lanes[to.index()].arrivals, serial);
        }
        if flight > WallTime::ZERO {
            self.note(at, serial.lane, MilestoneKind::Arrive(serial.index));
        }
    }

    fn note(&mut self, at: WallTime, lane: LaneId, what: MilestoneKind) {
        append(&mut self.milestones, PackedMilestone::new(Milestone { at, lane, what }));
    }

    fn note_deadlock(&mut self, at: WallTime) {
        let waits = self.lanes().filter_map(|(id, lane)| match lane.open_activity() {
            Some(Activity::Waiting(Reason::Channel(awaited))) => Some((id, awaited)),
            _ => None,
        });
        let waits = waits.take(MOST_WAITS).collect();
        self.deadlocks.push(Deadlock { at, waits });
    }

    fn resume(&mut self, id: LaneId, at: WallTime) {
        let lane = &mut self.lanes[id.index()];
        let opened =
            self.gvt.last().filter(|(_, gvt)| self.barriers.last().is_none_or(|(_, last)| last.time < gvt.time));
        if lane.open_activity() == Some(Activity::Waiting(Reason::Barrier)) {
            self.barriers.extend(opened.map(|(_, gvt)| (at, *gvt)));
        }
        lane.set_activity(None, at);
    }

    /// Applies a record that is about an arrow which has already been sent.
    fn follow_arrow(&mut self, id: LaneId, kind: RecordKind, at: WallTime) -> Option<MilestoneKind> {
        let own = |index| Serial { lane: id, index };
        let latest = (self.lane(id).executions.len() as u32).checked_sub(1);
        match kind {
            RecordKind::Arrive { serial } => self.arrive(self.locate(serial)?, at),
            RecordKind::Annihilate { message } => {
                self.ending_mut(message)?.annihilated_at = at;
                // A message that was dropped while held is drawn up to here.
                let lived = at - self.arrow(self.locate(message)?).sent;
                if self.ending_mut(message)?.released_at.is_some() {
                    self.seen.dropped_messages |= self.arrow(self.locate(message)?).arrived == WallTime::NEVER;
                    let sender = &mut self.lanes[message.lane.index()];
                    sender.longest_flight = sender.longest_flight.max(lived);
                }
            }
            RecordKind::Reach { serial } => self.ending_mut(serial)?.reached_at = Some(at),
            RecordKind::Hold { index } => self.ending_mut(own(index))?.released_at = Some(WallTime::NEVER),
            RecordKind::Release { index } => {
                // What left in the instant that it was sent was never really held.
                let serial = self.locate(own(index))?;
                let was_held = at > self.arrow(serial).sent;
                self.ending_mut(own(index))?.released_at = was_held.then_some(at);
                return was_held.then_some(MilestoneKind::Release(serial.index));
            }
            RecordKind::Keep { index } => {
                self.ending_mut(own(index))?.kept_by = latest;
                let index = self.locate(own(index))?.index;
                self.lanes[id.index()].keeps.insert((index, latest?));
                return Some(MilestoneKind::Keep(index));
            }
            _ => {}
        }
        None
    }

    fn apply(&mut self, id: LaneId, kind: RecordKind, at: WallTime) -> Option<MilestoneKind> {
        let named = match kind {
            RecordKind::Start { message: serial, .. } | RecordKind::Rollback { cause: serial, .. } => {
                serial.and_then(|serial| self.locate(serial))
            }
            _ => None,
        };
        let lane = &mut self.lanes[id.index()];
        match kind {
            RecordKind::Start { stamp, .. } => {
                self.first_starts.note(stamp.time, at);
                lane.start(stamp, named, at)
            }
            RecordKind::Late { by } => append(&mut self.lateness, Lateness { at, lane: id, by }),
            RecordKind::Finish { kept } => {
                let execution = (lane.executions.len() as u32).checked_sub(1)?;
                lane.finish(execution, kept, at);
                self.seen.instant_events |= lane.executions[execution as usize].start == at;
                return Some(MilestoneKind::Finish(execution));
            }
            RecordKind::Abort => lane.abort(at),
            RecordKind::Rate(risk) => lane.executions.last_mut()?.risk = Some(risk),
            RecordKind::Unsaved => lane.executions.last_mut()?.unsaved = true,
            RecordKind::Rollback { to, undone, .. } => {
                self.seen.note_undoing(id, lane, undone);
                let index = lane.roll_back(to, undone, named, at);
                if lane.rollbacks[index as usize].wasted > WallTime::ZERO {
                    append(&mut self.costly_rollbacks, at);
                }
                return Some(MilestoneKind::Rollback(index));
            }
            RecordKind::Coast { count } => return Some(MilestoneKind::Coast(count)),
            RecordKind::Cancel => lane.set_activity(Some(Activity::Recovering), at),
            RecordKind::Recovered => lane.set_activity(None, at),
            RecordKind::Resume => self.resume(id, at),
            RecordKind::Wait(reason) => {
                lane.set_activity(Some(Activity::Waiting(reason)), at);
                return Some(MilestoneKind::Wait(reason));
            }
            RecordKind::Send { to, stamp, content } => {
                let index = lane.send(to, stamp, content, at);
                if to == id {
                    lane.arrows[index as usize].arrived = at;
                }
                return (!matches!(content, Content::Message { .. })).then_some(MilestoneKind::Send(index));
            }
            RecordKind::Collect { count } => {
                self.seen.early_commits |=
                    lane.collect(count, at)? >= self.gvt.last().map_or(Stamp::ZERO, |(_, gvt)| *gvt);
            }
            RecordKind::Gvt(stamp) => change(&mut self.gvt, at, stamp),
            RecordKind::Variable(variable, value) => change(lane.variables.entry(variable).or_default(), at, value),
            RecordKind::ChannelClock { from, clock } => change(lane.channels.entry(from).or_default(), at, clock),
            RecordKind::Migrate { to } => {
                lane.placements.push((at, to));
                return (lane.placements.len() > 1).then_some(MilestoneKind::Migrate(to));
            }
            RecordKind::Reconfigure(index) => {
                self.reconfigurations.push((at, id, index));
                return Some(MilestoneKind::Reconfigure(index));
            }
            RecordKind::Report(stamp) => self.network.leaves.entry(id).or_default().reported.set(at, stamp),
            RecordKind::Hear(stamp) => self.network.leaves.entry(id).or_default().heard.set(at, stamp),
            RecordKind::InFlight(stamp) => self.network.in_flight.set(at, stamp),
            RecordKind::Deadlock => {
                self.note_deadlock(at);
                return Some(MilestoneKind::Deadlock);
            }
            _ => return self.follow_arrow(id, kind, at),
        }
        None
    }
}

impl Sink for Trace {
    fn record(&mut self, &Record { wall, lane, kind }: &Record) {
        self.until = self.until.max(wall);
        self.records += 1;
        self.seen.note(lane, kind);
        self.known_times.note(kind);
        if let Some(what) = self.apply(lane, kind, wall) {
            self.note(wall, lane, what);
        }
    }
}
