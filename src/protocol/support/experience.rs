//! What an LP can learn from its own history, for the protocols that adapt to it.

use std::collections::VecDeque;
use std::ops::Range;

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::base::time::WallTime;
use crate::record::Reason;
use crate::timewarp::hooks::{Admission, PolicyContext, Situation};

pub const PATIENCE: Parameter =
    Parameter::real("patience", "Longest hold, in events", 2.0, (0.0, 1e3)).slider(0.0, 8.0);

/// How many of its latest events an LP remembers.
const REMEMBERED: usize = 16;
/// How much a new observation moves a running mean.
const GAIN: f64 = 0.25;
/// Even an LP whose events take no time pauses for this share of the model's usual cost.
const SHORTEST_EVENT: f64 = 0.01;

/// The running mean after one more observation.
fn blend(mean: Option<f64>, observed: f64) -> Option<f64> {
    Some(mean.map_or(observed, |mean| mean + GAIN * (observed - mean)))
}

/// One event that was started.
pub struct StartedEvent {
    stamp: Stamp,
    /// When it could have started, had the LP not paused.
    ready: WallTime,
    /// How far it was past GVT.
    pub distance: f64,
    /// If it was undone, how long after it was ready.
    pub undone_after: Option<f64>,
}

/// What has happened since [`Experience::take_period`] last gave a figure.
#[derive(Default)]
struct EventCounts {
    started: u32,
    undone: u32,
}

/// An LP's latest events and what became of them, and its pausing.
pub struct Experience {
    pub attempts: VecDeque<StartedEvent>,
    event_time: Option<f64>,
    usual_cost: f64,
    started: WallTime,
    /// The pause before the next event.
    pause: Range<WallTime>,
    /// The event that the pause was last decided for.
    decided_for: Option<Stamp>,
    period: EventCounts,
}

impl Experience {
    pub fn new(situation: &Situation<'_>) -> Self {
        Self {
            attempts: VecDeque::new(),
            event_time: None,
            usual_cost: situation.system.usual_cost(),
            started: WallTime::ZERO,
            pause: Default::default(),
            decided_for: None,
            period: EventCounts::default(),
        }
    }

    /// The usual wall-clock time of an event.
    pub fn event_time(&self) -> f64 {
        self.event_time.unwrap_or(self.usual_cost).max(SHORTEST_EVENT * self.usual_cost)
    }

    /// Notes that an event has started.
    pub fn started(&mut self, stamp: Stamp, context: &PolicyContext<'_>) {
        let paused = self.pause.end.min(context.now) - self.pause.start;
        self.attempts.drain(..(self.attempts.len() + 1).saturating_sub(REMEMBERED));
        self.attempts.push_back(StartedEvent {
            stamp,
            ready: context.now - paused,
            distance: stamp.time.get() - context.gvt(),
            undone_after: None,
        });
        self.started = context.now;
        self.pause = Default::default();
        self.decided_for = None;
        self.period.started += 1;
    }

    /// Notes how long the event took.
    pub fn executed(&mut self, context: &PolicyContext<'_>) {
        self.event_time = blend(self.event_time, (context.now - self.started).get());
    }

    /// Marks the remembered events that have been undone.
    pub fn rolled_back(&mut self, context: &PolicyContext<'_>) {
        for attempt in self
            .attempts
            .iter_mut()
            .filter(|attempt| attempt.undone_after.is_none() && !context.is_still_executed(attempt.stamp))
        {
            attempt.undone_after = Some((context.now - attempt.ready).get());
            self.period.undone += 1;
        }
    }

    /// Once `events` have started, gives how many were undone meanwhile for each, and starts counting afresh.
    pub fn take_period(&mut self, events: u32) -> Option<f64> {
        (self.period.started >= events)
            .then(|| std::mem::take(&mut self.period))
            .map(|EventCounts { started, undone }| f64::from(undone) / f64::from(started))
    }

    /// Pauses before `next` for as long as `decide` says, once. The event at GVT can gain nothing by it.
    pub fn pause_before(
        &mut self,
        next: Stamp,
        context: &PolicyContext<'_>,
        decide: impl FnOnce(&Self) -> f64,
    ) -> Admission {
        if self.decided_for.replace(next) != Some(next) {
            self.pause = context.now..context.now + WallTime::new(decide(self));
        }
        if context.now < self.pause.end && !context.is_at_gvt(next) {
            Admission::Until(self.pause.end, Reason::Rule)
        } else {
            Admission::Go
        }
    }

    /// Pauses for an event's time whenever `should_pause` says so, and then asks it again.
    pub fn pause_while(
        &mut self,
        next: Stamp,
        context: &PolicyContext<'_>,
        should_pause: impl FnOnce() -> bool,
    ) -> Admission {
        self.decided_for.take_if(|_| context.now >= self.pause.end && self.pause.start < self.pause.end);
        self.pause_before(next, context, |own| if should_pause() { own.event_time() } else { 0.0 })
    }
}

/// The messages that have come by one channel, or by all.
#[derive(Clone, Copy)]
pub struct Arrivals {
    /// The latest timestamp, and when the last message came.
    pub latest: f64,
    pub heard_at: WallTime,
    /// The usual gaps between messages, in virtual time and on the wall clock, once there have been any.
    pub gap: Option<f64>,
    pub wall_gap: Option<f64>,
    shortest_wall_gap: f64,
}

impl Arrivals {
    /// None yet. The first gap is measured from the model's first event.
    pub fn new(situation: &Situation<'_>) -> Self {
        Self {
            latest: situation.first_time().get(),
            heard_at: WallTime::ZERO,
            gap: None,
            wall_gap: None,
            shortest_wall_gap: SHORTEST_EVENT * situation.system.usual_cost(),
        }
    }

    /// Notes a message stamped `time` that has come `now`.
    pub fn note(&mut self, time: f64, now: WallTime) {
        self.gap = blend(self.gap, (time - self.latest).max(0.0));
        self.wall_gap = blend(self.wall_gap, (now - self.heard_at).get());
        self.latest = self.latest.max(time);
        self.heard_at = now;
    }

    /// Virtual time per unit of wall-clock time.
    pub fn speed(&self) -> f64 {
        self.gap.zip(self.wall_gap).map_or(0.0, |(gap, wall_gap)| gap / wall_gap.max(self.shortest_wall_gap))
    }
}

/// The part of a policy that only tells its `experience` what happens.
macro_rules! learns_from_experience {
    () => {
        fn started(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
            self.experience.started(stamp, context);
        }

        fn executed(&mut self, _: Stamp, context: &mut PolicyContext<'_>) {
            self.experience.executed(context);
        }

        fn rolled_back(&mut self, _: u32, context: &mut PolicyContext<'_>) {
            self.experience.rolled_back(context);
        }
    };
}

pub(crate) use learns_from_experience;
