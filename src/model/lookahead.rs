//! Links between LPs, and their lookahead: how soon after an event a message can follow from it.
//!
//! A model declares them. Conservative protocols work out from them which events are safe.

use super::System;
use crate::base::event::{LpId, Stamp};
use crate::base::time::VirtualTime;

/// A channel from one LP to another.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub to: LpId,
    pub lookahead: Lookahead,
}

impl Link {
    /// A link with the same lookahead after any event.
    pub fn new(to: LpId, lookahead: f64) -> Self {
        Self { to, lookahead: Lookahead::both(lookahead) }
    }
}

/// The least virtual time from an event to a message that it leads to, at once or by way of the
/// LP's own later events. Infinite where that kind of event never leads to one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lookahead {
    pub timer: f64,
    pub message: f64,
}

impl Lookahead {
    pub const INFINITE: Self = Self { timer: f64::INFINITY, message: f64::INFINITY };

    /// The same after either kind of event.
    pub fn both(lookahead: f64) -> Self {
        Self { timer: lookahead, message: lookahead }
    }

    /// The lesser of each.
    pub fn min(self, other: Self) -> Self {
        Self { timer: self.timer.min(other.timer), message: self.message.min(other.message) }
    }

    /// After an event of either kind.
    pub fn least(self) -> f64 {
        self.timer.min(self.message)
    }
}

/// An LP's lookahead for the events from one timestamp on.
#[derive(Clone, Copy, Debug)]
struct PeriodLookahead {
    from: VirtualTime,
    lookahead: Lookahead,
}

/// One LP's lookahead in each period of its model.
#[derive(Clone, Debug)]
pub struct Lookaheads(Vec<PeriodLookahead>);

impl Lookaheads {
    pub fn of(system: &dyn System, lp: LpId) -> Self {
        Self(match system.periods() {
            [] => vec![PeriodLookahead { from: VirtualTime::ZERO, lookahead: system.lookahead(lp) }],
            periods => periods
                .iter()
                .map(|period| PeriodLookahead { from: period.from, lookahead: period.model.lookahead(lp) })
                .collect(),
        })
    }

    /// The earliest message that can follow from an event of one `kind` at or after `stamp`.
    fn bound(&self, stamp: Stamp, kind: fn(Lookahead) -> f64) -> Stamp {
        let next = self.0.partition_point(|period| period.from <= stamp.time);
        // In a later period, the event may lead to a message by way of one of another kind.
        let later = self.0[next..].iter().filter(|period| kind(period.lookahead).is_finite());
        let later = later.map(|period| Stamp::first_at(period.from).earliest_effect(period.lookahead.least()));
        later.fold(stamp.earliest_effect(kind(self.0[next - 1].lookahead)), Stamp::min)
    }

    /// The earliest message that can follow from any event at or after `stamp`.
    pub fn earliest_effect(&self, stamp: Stamp) -> Stamp {
        self.bound(stamp, Lookahead::least)
    }

    /// The earliest message that can follow from the LP's timer and its next message.
    pub fn earliest_send(&self, timer: Stamp, next_message: Stamp) -> Stamp {
        self.bound(timer, |lookahead| lookahead.timer).min(self.bound(next_message, |lookahead| lookahead.message))
    }
}
