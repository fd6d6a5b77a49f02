//! What an LP can learn from its own history, for the protocols that adapt to it.
//!
//! Nothing here waits for GVT. Every pause ends by itself, so these protocols cannot deadlock.

use std::collections::VecDeque;
use std::ops::Range;

use super::arrivals::ArrivalsBySender;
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
pub(super) const SHORTEST_EVENT: f64 = 0.01;

/// The running mean after one more observation.
pub(super) fn blend(mean: Option<f64>, observed: f64) -> Option<f64> {
    Some(mean.map_or(observed, |mean| mean + GAIN * (observed - mean)))
}

/// One event that was started.
pub struct StartedEvent {
    stamp: Stamp,
    /// When it could have started, had the LP not paused.
    ready: WallTime,
    /// [`Experience::distance`] as it started.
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
    /// As far as the protocol tells it of arrivals.
    pub senders: ArrivalsBySender,
    /// How far ahead the next event is, by the protocol's own measure.
    pub distance: f64,
    event_time: Option<f64>,
    usual_cost: f64,
    started: WallTime,
    /// The pause before the next event.
    pause: Range<WallTime>,
    /// The event that the pause was last decided for.
    decided_for: Option<Stamp>,
    must_reconsider: bool,
    /// It has started nothing since a rollback.
    has_rolled_back: bool,
    /// When the rollback that it is still paying for began.
    recovering_since: Option<WallTime>,
    period: EventCounts,
}

impl Experience {
    pub fn new(situation: &Situation<'_>) -> Self {
        Self {
            attempts: VecDeque::new(),
            senders: ArrivalsBySender::new(situation),
            distance: 0.0,
            event_time: None,
            usual_cost: situation.system.usual_cost(),
            started: WallTime::ZERO,
            pause: Default::default(),
            decided_for: None,
            must_reconsider: false,
            has_rolled_back: false,
            recovering_since: None,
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
            distance: self.distance,
            undone_after: None,
        });
        self.started = context.now;
        self.pause = Default::default();
        self.decided_for = None;
        self.has_rolled_back = false;
        self.period.started += 1;
    }

    /// Notes how long the event took.
    pub fn executed(&mut self, context: &PolicyContext<'_>) {
        self.event_time = blend(self.event_time, (context.now - self.started).get());
    }

    /// Marks the remembered events that have been undone.
    pub fn rolled_back(&mut self, context: &PolicyContext<'_>) {
        self.has_rolled_back = true;
        self.pause = Default::default();
        self.recovering_since.get_or_insert(context.now);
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

    /// Between events: how long restoring and cancelling have just taken.
    pub fn take_recovery_time(&mut self, now: WallTime) -> f64 {
        self.recovering_since.take().map_or(0.0, |since| (now - since).get())
    }

    /// Has the pause decided afresh, because there is news.
    pub fn reconsider(&mut self) {
        self.must_reconsider = true;
    }

    /// Whether there was a pause, and it has run its course.
    pub fn is_pause_over(&self, now: WallTime) -> bool {
        !self.pause.is_empty() && now >= self.pause.end
    }

    /// How much longer the next event may be held, if the most is `patience` events in all.
    pub fn patience_left(&self, patience: f64, now: WallTime) -> f64 {
        (self.pause.start + WallTime::new(patience * self.event_time()) - now).get()
    }

    /// Pauses before `next` for as long as `decide` says. It is asked once, and again after [`Self::reconsider`].
    ///
    /// A rollback ends a pause and is followed by none, as in the loop of Srinivasan and Reynolds (1995, §2).
    /// Nor is there one for an event that every sender seems to have passed, since the others are waiting for it.
    pub fn pause_before(
        &mut self,
        next: Stamp,
        context: &mut PolicyContext<'_>,
        decide: impl FnOnce(&Self, &mut PolicyContext<'_>) -> f64,
    ) -> Admission {
        if self.has_rolled_back {
            return Admission::Go;
        }
        if self.decided_for.replace(next) != Some(next) {
            self.pause.start = context.now;
            self.must_reconsider = true;
        }
        if std::mem::take(&mut self.must_reconsider) {
            let length = decide(self, context);
            let is_behind = || self.senders.slowest_clock(context.now).is_some_and(|clock| next.time.get() <= clock);
            self.pause.end = context.now + WallTime::new(if length > 0.0 && !is_behind() { length } else { 0.0 });
        }
        if context.now < self.pause.end { Admission::Until(self.pause.end, Reason::Rule) } else { Admission::Go }
    }

    /// Pauses for an event's time whenever `should_pause` says so, and then asks it again.
    pub fn pause_while(
        &mut self,
        next: Stamp,
        context: &mut PolicyContext<'_>,
        should_pause: impl FnOnce(&Self, &mut PolicyContext<'_>) -> bool,
    ) -> Admission {
        self.must_reconsider |= self.is_pause_over(context.now);
        self.pause_before(next, context, |own, context| if should_pause(own, context) { own.event_time() } else { 0.0 })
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
