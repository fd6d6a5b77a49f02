//! What a run's LPs, channels and gateways hold at one moment, read from its trace.

use crate::base::event::{LaneId, LpId};
use crate::base::text;
use crate::base::time::{VirtualTime, WallTime};
use crate::figure::diagram::mark::Mark;
use crate::model::clusters::ClusterChangeKind;
use crate::record::{Content, GatewayAct, Notice, ProtocolVariable, Reason};
use crate::recording::Recording;
use crate::trace::{Activity, Arrow, ChannelWait};

/// The queues and messages of more lanes than this would take too long to find in each frame.
pub const MOST_LANES_WITH_QUEUES: usize = 2048;
/// A message that has yet to arrive is not counted in its lane's longest flight. It is looked for so far back.
const RECENT_ARROWS: usize = 256;
const MOST_ARROWS: usize = 4096;

/// What an LP is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LpActivity {
    Executing,
    Waiting,
    RollingBack,
    Idle,
}

/// Where something that was sent has got to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Whereabouts {
    /// With its sender, or at the output gateway.
    Held,
    /// This share of the way.
    OnTheWay(f32),
    AtInputGateway,
    /// It arrived with the last thing that happened.
    JustArrived,
}

/// Something between two lanes.
pub struct Traveller {
    pub from: LaneId,
    pub to: LaneId,
    pub mark: Mark,
    pub time: VirtualTime,
    pub whereabouts: Whereabouts,
}

impl Traveller {
    /// Whether it waits with its sender or at a gateway.
    pub fn is_held(&self) -> bool {
        matches!(self.whereabouts, Whereabouts::Held | Whereabouts::AtInputGateway)
    }
}

/// A run once everything at `time` has happened.
pub struct RunInstant<'a> {
    pub run: &'a Recording,
    pub time: WallTime,
    /// When the last thing happened.
    latest: WallTime,
    pub travellers: Vec<Traveller>,
}

impl<'a> RunInstant<'a> {
    pub fn new(run: &'a Recording, time: WallTime) -> Self {
        let trace = &run.trace;
        let time = time.min(trace.until);
        let latest = trace.milestones_at(time).next().map_or(time, |index| trace.milestone(index).at);
        let mut instant = Self { run, time, latest, travellers: Vec::new() };
        for (from, lane) in trace.lanes().filter(|_| trace.lanes.len() <= MOST_LANES_WITH_QUEUES) {
            let sent = lane.arrows[..lane.arrows.partition_point(|arrow| arrow.sent <= time)].iter().enumerate().rev();
            let recent = sent
                .take(MOST_ARROWS)
                .enumerate()
                .take_while(|(age, (_, arrow))| *age < RECENT_ARROWS || arrow.sent + lane.longest_flight >= latest);
            for (_, (index, arrow)) in recent.filter(|(_, (_, arrow))| arrow.to != from && arrow.arrived >= latest) {
                let traveller = instant.traveller(from, index as u32, arrow);
                instant.travellers.extend(traveller);
            }
        }
        instant.travellers.sort_by_key(|traveller| traveller.time);
        instant
    }

    fn traveller(&self, from: LaneId, index: u32, arrow: &Arrow) -> Option<Traveller> {
        let ending = self.run.trace.lane(from).ending(index);
        let left = ending.released_at.unwrap_or(arrow.sent);
        let lands = ending.reached_at.unwrap_or(arrow.arrived);
        let whereabouts = match self.time {
            time if arrow.arrived <= time => Whereabouts::JustArrived,
            time if ending.annihilated_at <= time => return None,
            time if time < left => Whereabouts::Held,
            time if lands <= time => Whereabouts::AtInputGateway,
            _ if lands == WallTime::NEVER => Whereabouts::OnTheWay(0.5),
            time => Whereabouts::OnTheWay(((time - left).get() / (lands - left).get()) as f32),
        };
        let mark = match arrow.content() {
            Content::Message { .. } => Mark::Message,
            Content::Antimessage { .. } => Mark::Antimessage,
            Content::Null => Mark::Null,
            Content::Handover => Mark::Handover,
            Content::Notice(Notice::RequestToLink | Notice::RequestForLink) => Mark::LinkRequest,
            Content::Notice(Notice::Grant) => Mark::Grant,
            Content::Notice(Notice::LinkClosed) => Mark::LinkClosed,
            Content::Notice(_) => Mark::Notice,
        };
        Some(Traveller { from, to: arrow.to, mark, time: arrow.stamp.time, whereabouts })
    }

    fn is_over(&self) -> bool {
        self.run.finished_at().is_some_and(|finish| finish <= self.time)
    }

    pub fn activity(&self, lane: LaneId) -> LpActivity {
        let lane = self.run.trace.lane(lane);
        match lane.activity_at(self.time) {
            _ if lane.executing_at(self.time).is_some() => LpActivity::Executing,
            Some(Activity::Recovering) => LpActivity::RollingBack,
            Some(Activity::Waiting(_)) if !self.is_over() => LpActivity::Waiting,
            _ => LpActivity::Idle,
        }
    }

    pub fn clock(&self, lane: LaneId) -> VirtualTime {
        self.run.trace.lane(lane).clock_at(self.time)
    }

    /// Whether the lane is rolling back, or the last thing that happened rolled it back, which may take no time.
    pub fn has_just_rolled_back(&self, lane: LaneId) -> bool {
        let rollbacks = &self.run.trace.lane(lane).rollbacks;
        let past = &rollbacks[..rollbacks.partition_point(|rollback| rollback.at <= self.time)];
        self.activity(lane) == LpActivity::RollingBack || past.last().is_some_and(|rollback| rollback.at >= self.latest)
    }

    /// The timestamps of the messages that wait in the lane's input queue, in order.
    pub fn queue(&self, lane: LaneId) -> Vec<VirtualTime> {
        let trace = &self.run.trace;
        if trace.lanes.len() > MOST_LANES_WITH_QUEUES {
            return Vec::new();
        }
        trace.own_queues(lane, self.time).pending.iter().map(|serial| trace.arrow(*serial).stamp.time).collect()
    }

    fn is_breaking_deadlock(&self) -> bool {
        let recovery = Some(Activity::Waiting(Reason::Recovery));
        self.run.trace.lanes.iter().any(|lane| lane.activity_at(self.time) == recovery)
    }

    /// The channels that LPs are waiting on. While a deadlock is broken, those that made it.
    pub fn waits(&self) -> Vec<ChannelWait> {
        let trace = &self.run.trace;
        if self.is_breaking_deadlock() {
            let past = &trace.deadlocks[..trace.deadlocks.partition_point(|deadlock| deadlock.at <= self.time)];
            return past.last().map(|deadlock| deadlock.waits.clone()).unwrap_or_default();
        }
        let waits = trace.lanes().filter_map(|(waiter, lane)| match lane.activity_at(self.time) {
            Some(Activity::Waiting(Reason::Channel(awaited))) => Some(ChannelWait { waiter, awaited }),
            _ => None,
        });
        waits.filter(|_| !self.is_over()).collect()
    }

    /// The clock of the channel between two lanes, if the protocol keeps one.
    pub fn channel_clock(&self, from: LaneId, to: LaneId) -> Option<VirtualTime> {
        let channels = self.run.trace.lane(to).channel_clocks_at(self.time);
        channels.iter().find(|channel| channel.from == LpId(from.0)).map(|channel| channel.clock.time)
    }

    /// IVT, CVT or OVT with its name, if the cluster has it yet.
    pub fn cluster_clock(&self, cluster: usize, clock: ProtocolVariable) -> Option<String> {
        let trace = &self.run.trace;
        let keeper = &trace.lanes[self.run.clusters.as_ref()?.members(cluster).start];
        Some(format!("{} {}", clock.name(), trace.label(VirtualTime::new(keeper.variable_at(clock, self.time)?))))
    }

    /// Whether the first of the model's changes that `is_it` has taken effect. `None` if it has no such change.
    fn has_happened(&self, is_it: impl Fn(usize, ClusterChangeKind) -> bool) -> Option<bool> {
        let trace = &self.run.trace;
        let changes = &self.run.clusters.as_ref()?.changes;
        let index = changes.iter().position(|change| is_it(change.cluster, change.happens))?;
        Some(
            trace.reconfigurations.iter().any(|change| change.index as usize == index && change.at <= self.time)
                || trace.gvt_at(self.time).time.get() >= changes[index].time,
        )
    }

    /// Whether the cluster exists only once a handler has asked for it.
    fn is_spare(&self, cluster: usize) -> bool {
        self.run.clusters.as_ref().is_some_and(|clusters| clusters.is_spare(cluster))
    }

    pub fn has_cluster(&self, cluster: usize) -> bool {
        let trace = &self.run.trace;
        if self.is_spare(cluster) {
            return trace.cluster_creation(cluster).is_some_and(|at| at <= self.time)
                && trace.cluster_end(cluster).is_none_or(|end| end.at > self.time);
        }
        let has = |kind| self.has_happened(|own, happens| (own, happens) == (cluster, kind));
        has(ClusterChangeKind::Created) != Some(false) && has(ClusterChangeKind::Ended) != Some(true)
    }

    pub fn has_cluster_link(&self, from: usize, to: usize) -> bool {
        let is_it =
            |_, happens| matches!(happens, ClusterChangeKind::Linked { from: a, to: b, .. } if (a, b) == (from, to));
        let is_made = if self.is_spare(from) || self.is_spare(to) {
            let mut acts = self.run.trace.gateway_acts.iter().filter(|entry| entry.at <= self.time);
            let ends = (from as u32, to as u32);
            acts.any(|entry| matches!(entry.act, GatewayAct::Linked(grant) if (grant.from, grant.to) == ends))
        } else {
            self.has_happened(is_it) != Some(false)
        };
        is_made && self.has_cluster(from) && self.has_cluster(to)
    }

    /// The moment in a few words, the most important first.
    pub fn details(&self) -> Vec<String> {
        let trace = &self.run.trace;
        let moment = format!("{} {}", if self.is_over() { "finished at" } else { "at" }, self.time);
        let deadlock = self.is_breaking_deadlock().then(|| "deadlock".to_owned());
        let has_gvt = !self.run.is_imported() && !trace.is_unsynchronised;
        let gvt = has_gvt.then(|| format!("GVT {}", trace.label(trace.gvt_at(self.time).time)));
        let messages = |whereabouts: &str, is_there: fn(&Traveller) -> bool| {
            let count = self.travellers.iter().filter(|own| own.mark == Mark::Message && is_there(own)).count();
            (count > 0).then(|| format!("{} {whereabouts}", text::count(count as u64, "message")))
        };
        let in_transit = messages("on the way", |own| matches!(own.whereabouts, Whereabouts::OnTheWay(_)));
        let held = messages("held back", Traveller::is_held);
        [Some(moment), deadlock, gvt, in_transit, held].into_iter().flatten().collect()
    }
}
