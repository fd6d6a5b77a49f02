//! A whole run, indexed so that any stretch of it can be drawn as it looked at any moment.

use super::network::NetworkHistory;
use super::{Activity, Arrow, Content, Execution, ExecutionId, Fact, Lane, Reason, Record, Rollback, Sink};
use crate::event::{LaneId, LpId, Serial, Stamp};
use crate::time::{VirtualTime, WallTime};

/// Who waits for whom is kept for this many lanes of a deadlock, which is more than can be drawn.
const MOST_WAITS: usize = 64;

/// What had become of an execution at some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Speculative,
    Committed,
    Undone,
}

/// Something worth stopping at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    pub at: WallTime,
    pub lane: LaneId,
    pub happening: Happening,
}

/// Indices are into the lists of the moment's lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Happening {
    Finish {
        execution: u32,
        kept: u32,
    },
    Rollback(u32),
    /// An antimessage, null message or handover left.
    Send(u32),
    Arrive(Serial),
    Keep(u32),
    Wait(Reason),
    Deadlock,
}

#[derive(Debug)]
pub struct Deadlock {
    pub at: WallTime,
    /// Who was waiting for whom.
    pub waits: Vec<(LaneId, LpId)>,
}

/// Which kinds of thing a run has had at all.
#[derive(Debug, Default)]
pub struct Seen {
    pub rollbacks: bool,
    pub waits: bool,
    pub messages: bool,
    pub antimessages: bool,
    pub kept_messages: bool,
    pub null_messages: bool,
}

impl Seen {
    fn note(&mut self, lane: LaneId, fact: Fact) {
        match fact {
            Fact::Rollback { .. } => self.rollbacks = true,
            Fact::Wait(_) => self.waits = true,
            Fact::Send { to, content: Content::Message { .. }, .. } => self.messages |= to != lane,
            Fact::Send { content: Content::Antimessage { .. }, .. } => self.antimessages = true,
            Fact::Send { content: Content::Null, .. } => self.null_messages = true,
            Fact::Keep { .. } => self.kept_messages = true,
            _ => {}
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
    pub network: NetworkHistory,
    pub seen: Seen,
    pub moments: Vec<Moment>,
    /// The history is complete up to here.
    pub until: WallTime,
    pub records: usize,
}

impl Trace {
    pub fn new(lane_names: impl IntoIterator<Item = String>, end: VirtualTime) -> Self {
        let lanes = lane_names.into_iter().map(|name| Lane { name, ..Lane::default() }).collect();
        Self { lanes, end, ..Self::default() }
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

    /// The payload of the message that `execution` handled.
    pub fn payload(&self, execution: &Execution) -> Option<u64> {
        match self.arrow(execution.message?).content {
            Content::Message { payload } => Some(payload),
            _ => None,
        }
    }

    pub fn gvt_at(&self, time: WallTime) -> Stamp {
        self.gvt.partition_point(|(at, _)| *at <= time).checked_sub(1).map_or(Stamp::ZERO, |last| self.gvt[last].1)
    }

    /// Tells the fate of executions as it was known at `time`.
    pub fn fates_at(&self, time: WallTime) -> impl Fn(&Execution) -> Fate + use<> {
        let (committed_below, time) = (self.gvt_at(time).min(Stamp::first_at(self.end)), time.min(self.until));
        move |execution| match execution {
            _ if execution.undone_at <= time => Fate::Undone,
            _ if execution.finish <= time && execution.stamp < committed_below => Fate::Committed,
            _ => Fate::Speculative,
        }
    }

    /// The moments of the latest instant that is not after `time`.
    pub fn moments_at(&self, time: WallTime) -> &[Moment] {
        let past = &self.moments[..self.moments.partition_point(|moment| moment.at <= time)];
        past.last().map_or(past, |last| &past[past.partition_point(|moment| moment.at < last.at)..])
    }

    pub fn moment_before(&self, time: WallTime) -> Option<WallTime> {
        self.moments[..self.moments.partition_point(|moment| moment.at < time)].last().map(|moment| moment.at)
    }

    pub fn moments_after(&self, time: WallTime) -> &[Moment] {
        &self.moments[self.moments.partition_point(|moment| moment.at <= time)..]
    }

    /// The first rollback after `time` that cost something: one that undid only free work is no sight.
    pub fn rollback_after(&self, time: WallTime) -> Option<WallTime> {
        let wastes = |moment: &&Moment| match moment.happening {
            Happening::Rollback(index) => self.lane(moment.lane).rollbacks[index as usize].wasted > WallTime::ZERO,
            _ => false,
        };
        self.moments_after(time).iter().find(wastes).map(|moment| moment.at)
    }

    fn arrow_mut(&mut self, serial: Serial) -> &mut Arrow {
        &mut self.lanes[serial.lane.index()].arrows[serial.index as usize]
    }

    fn arrive(&mut self, serial: Serial, at: WallTime) -> Option<Happening> {
        let arrow = self.arrow_mut(serial);
        arrow.arrived = at;
        let (flight, to, content) = (at - arrow.sent, arrow.to, arrow.content);
        let sender = &mut self.lanes[serial.lane.index()];
        sender.longest_flight = sender.longest_flight.max(flight);
        if matches!(content, Content::Message { .. }) {
            self.lanes[to.index()].arrivals.push(serial);
        }
        (flight > WallTime::ZERO).then_some(Happening::Arrive(serial))
    }
}

impl Sink for Trace {
    fn record(&mut self, &Record { wall: at, lane: id, fact }: &Record) {
        self.until = self.until.max(at);
        self.records += 1;
        self.seen.note(id, fact);
        let lane = &mut self.lanes[id.index()];
        let latest = (lane.executions.len() as u32).checked_sub(1);
        let mut happening = None;
        match fact {
            Fact::Start { stamp, message } => lane.start(stamp, message, at),
            Fact::Finish { kept } => happening = latest.map(|execution| lane.finish(execution, kept, at)),
            Fact::Abort => lane.abort(at),
            Fact::Rollback { to, undone, cause } => happening = Some(lane.roll_back(to, undone, cause, at)),
            Fact::Cancel => lane.turn_to(Some(Activity::Recovering), at),
            Fact::Recovered => lane.turn_to(None, at),
            Fact::Resume => {
                let opened = self
                    .gvt
                    .last()
                    .filter(|(_, gvt)| self.barriers.last().is_none_or(|(_, last)| last.time < gvt.time));
                if lane.open_activity() == Some(Activity::Waiting(Reason::Barrier)) {
                    self.barriers.extend(opened.map(|(_, gvt)| (at, *gvt)));
                }
                lane.turn_to(None, at);
            }
            Fact::Wait(reason) => {
                lane.turn_to(Some(Activity::Waiting(reason)), at);
                happening = Some(Happening::Wait(reason));
            }
            Fact::Send { to, stamp, content } => {
                let index = lane.send(to, stamp, content, at);
                happening = (!matches!(content, Content::Message { .. })).then_some(Happening::Send(index));
                if to == id {
                    self.arrive(Serial { lane: id, index }, at);
                }
            }
            Fact::Arrive { serial } => happening = self.arrive(serial, at),
            Fact::Annihilate { message } => self.arrow_mut(message).annihilated_at = at,
            Fact::Keep { index } => {
                lane.arrows[index as usize].kept_by = latest;
                happening = Some(Happening::Keep(index));
            }
            Fact::Collect { count } => lane.collect(count, at),
            Fact::Gvt(stamp) => {
                self.gvt.pop_if(|(last, _)| *last == at);
                self.gvt.push((at, stamp));
            }
            Fact::Report(stamp) => self.network.leaves.entry(id).or_default().reported.set(at, stamp),
            Fact::Hear(stamp) => self.network.leaves.entry(id).or_default().heard.set(at, stamp),
            Fact::InFlight(stamp) => self.network.in_flight.set(at, stamp),
            Fact::Deadlock => {
                let waits = self.lanes().filter_map(|(id, lane)| match lane.open_activity() {
                    Some(Activity::Waiting(Reason::Channel(awaited))) => Some((id, awaited)),
                    _ => None,
                });
                let waits = waits.take(MOST_WAITS).collect();
                self.deadlocks.push(Deadlock { at, waits });
                happening = Some(Happening::Deadlock);
            }
        }
        self.moments.extend(happening.map(|happening| Moment { at, lane: id, happening }));
    }
}

impl Lane {
    fn start(&mut self, stamp: Stamp, message: Option<Serial>, at: WallTime) {
        let never = WallTime::NEVER;
        self.executions.push(Execution {
            start: at,
            finish: never,
            stamp,
            message,
            aborted: false,
            undone_by: None,
            undone_at: never,
            spared_at: never,
            collected_at: never,
        });
        self.set_clock(at, stamp.time);
    }

    fn finish(&mut self, execution: u32, kept: u32, at: WallTime) -> Happening {
        self.executions[execution as usize].finish = at;
        let place = self.standing.len() - kept as usize;
        for &later in &self.standing[place..] {
            let later = &mut self.executions[later as usize];
            later.spared_at = later.spared_at.min(at);
        }
        self.standing.insert(place, execution);
        Happening::Finish { execution, kept }
    }

    /// An abort is always followed by its rollback.
    fn abort(&mut self, at: WallTime) {
        if let Some(execution) = self.executions.last_mut() {
            (execution.finish, execution.undone_at, execution.aborted) = (at, at, true);
            execution.undone_by = Some(self.rollbacks.len() as u32);
        }
    }

    fn roll_back(&mut self, to: VirtualTime, undone: u32, cause: Serial, at: WallTime) -> Happening {
        let index = self.rollbacks.len() as u32;
        let aborted = self.executions.last().filter(|execution| execution.undone_by == Some(index));
        let mut wasted = aborted.map_or(WallTime::ZERO, |execution| at - execution.start);
        let mut from = self.clock_at(at);
        for execution in self.standing.drain(self.standing.len() - undone as usize..) {
            let execution = &mut self.executions[execution as usize];
            (execution.undone_at, execution.undone_by) = (at, Some(index));
            (wasted, from) = (wasted + (execution.finish - execution.start), from.max(execution.stamp.time));
        }
        self.rollbacks.push(Rollback { at, from, to, undone, cause, wasted });
        self.set_clock(at, to);
        self.turn_to(Some(Activity::Recovering), at);
        Happening::Rollback(index)
    }

    fn send(&mut self, to: LaneId, stamp: Stamp, content: Content, at: WallTime) -> u32 {
        if let Content::Antimessage { cancels } = content {
            self.arrows[cancels as usize].cancelled_at = at;
        }
        let cause =
            (self.executions.len() as u32).checked_sub(1).filter(|_| matches!(content, Content::Message { .. }));
        let never = WallTime::NEVER;
        self.arrows.push(Arrow {
            sent: at,
            arrived: never,
            to,
            stamp,
            content,
            cause,
            kept_by: None,
            cancelled_at: never,
            annihilated_at: never,
        });
        self.arrows.len() as u32 - 1
    }

    fn collect(&mut self, count: u32, at: WallTime) {
        for &execution in &self.standing[self.collected..][..count as usize] {
            self.executions[execution as usize].collected_at = at;
        }
        self.collected += count as usize;
    }
}
