//! What an LP can tell of the others from the messages that they send it.

use std::collections::BTreeMap;

use super::experience::{SHORTEST_EVENT, blend};
use crate::base::event::LaneId;
use crate::base::time::WallTime;
use crate::timewarp::Message;
use crate::timewarp::hooks::Situation;

/// After a silence of so many usual gaps, past arrivals predict nothing.
const LONGEST_SILENCE: f64 = 4.0;

/// The messages that have come by one channel, or by all.
#[derive(Clone, Copy)]
pub struct Arrivals {
    /// The latest timestamp.
    pub latest: f64,
    heard_at: WallTime,
    /// The usual gaps between messages, in virtual time and on the wall clock, once there have been any.
    pub gap: Option<f64>,
    wall_gap: Option<f64>,
    usual_cost: f64,
}

impl Arrivals {
    /// None yet. The first gap is measured from the model's first event.
    pub fn new(situation: &Situation<'_>) -> Self {
        Self {
            latest: situation.first_time().get(),
            heard_at: WallTime::ZERO,
            gap: None,
            wall_gap: None,
            usual_cost: situation.system.usual_cost(),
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
        let shortest = SHORTEST_EVENT * self.usual_cost;
        self.gap.zip(self.wall_gap).map_or(0.0, |(gap, wall_gap)| gap / wall_gap.max(shortest))
    }

    /// Whether a message has come lately enough to expect another.
    pub fn is_active(&self, now: WallTime) -> bool {
        self.wall_gap.is_some_and(|gap| now - self.heard_at < WallTime::new(LONGEST_SILENCE * gap.max(self.usual_cost)))
    }

    /// The latest timestamp, carried forward to `now`.
    pub fn estimated_clock(&self, now: WallTime) -> f64 {
        self.latest + self.speed() * (now - self.heard_at).get()
    }
}

/// An LP's arrivals, by sender.
pub struct ArrivalsBySender {
    senders: BTreeMap<LaneId, Arrivals>,
    /// What a sender starts with.
    none: Arrivals,
}

impl ArrivalsBySender {
    pub fn new(situation: &Situation<'_>) -> Self {
        Self { senders: BTreeMap::new(), none: Arrivals::new(situation) }
    }

    /// Notes a message that has come `now`.
    pub fn note(&mut self, message: &Message, now: WallTime) {
        self.senders.entry(message.serial.lane).or_insert(self.none).note(message.event.time(), now);
    }

    /// Those that have not fallen silent.
    fn active(&self, now: WallTime) -> impl Iterator<Item = &Arrivals> {
        self.senders.values().filter(move |sender| sender.is_active(now))
    }

    /// The lowest estimated clock of those that have not fallen silent. It stands in for GVT.
    pub fn slowest_clock(&self, now: WallTime) -> Option<f64> {
        self.active(now).map(|sender| sender.estimated_clock(now)).reduce(f64::min)
    }

    /// The mean of `measure` over the same senders, if there are any.
    pub fn mean(&self, now: WallTime, measure: impl Fn(&Arrivals) -> f64) -> Option<f64> {
        let count = self.active(now).count();
        (count > 0).then(|| self.active(now).map(measure).sum::<f64>() / count as f64)
    }
}
