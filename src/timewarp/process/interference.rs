//! A user's interference with one message, event or LP. It changes when things happen, and never the result.

use crate::base::event::{Event, LpId};
use crate::base::time::WallTime;

/// One change to a run. `L` names an LP: by its name in a scenario, and by its number in a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Interference<L> {
    pub lp: L,
    pub act: Act<L>,
    /// Extra wall-clock time.
    pub by: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Act<L> {
    /// The LP's messages to `to` that are stamped `time` arrive later.
    Delay { to: L, time: f64 },
    /// Its events stamped `time` take longer.
    Slow { time: f64 },
    /// It starts nothing from wall-clock time `at` on.
    Stall { at: f64 },
}

impl<L> Interference<L> {
    /// The same with its LPs named another way, if they can be.
    pub fn renamed<M>(&self, rename: impl Fn(&L) -> Option<M>) -> Option<Interference<M>> {
        let act = match &self.act {
            Act::Delay { to, time } => Act::Delay { to: rename(to)?, time: *time },
            &Act::Slow { time } => Act::Slow { time },
            &Act::Stall { at } => Act::Stall { at },
        };
        Some(Interference { lp: rename(&self.lp)?, act, by: self.by })
    }
}

impl std::fmt::Display for Interference<String> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        use crate::base::text::number;
        let lp = &self.lp;
        let by = number(self.by);
        match &self.act {
            Act::Delay { to, time } => write!(f, "{lp}'s message {} to {to} is {by} late", number(*time)),
            Act::Slow { time } => write!(f, "{lp}'s event {} takes {by} longer", number(*time)),
            Act::Stall { at } => write!(f, "{lp} stalls for {by} from {}", number(*at)),
        }
    }
}

/// All the changes to one run.
#[derive(Clone, Debug, Default)]
pub struct Interferences(pub Vec<Interference<LpId>>);

impl Interferences {
    fn extra(&self, lp: LpId, act: Act<LpId>) -> f64 {
        self.0.iter().filter(|change| change.lp == lp && change.act == act).map(|change| change.by).sum()
    }

    pub fn delay(&self, from: LpId, to: LpId, message: Event) -> f64 {
        self.extra(from, Act::Delay { to, time: message.time() })
    }

    pub fn slowing(&self, lp: LpId, event: Event) -> f64 {
        self.extra(lp, Act::Slow { time: event.time() })
    }

    /// When the stall that `lp` is in ends.
    pub fn stalled_until(&self, lp: LpId, now: WallTime) -> Option<WallTime> {
        let until = |change: &Interference<LpId>| match change.act {
            Act::Stall { at } if change.lp == lp && WallTime::new(at) <= now => Some(WallTime::new(at + change.by)),
            _ => None,
        };
        self.0.iter().filter_map(until).max().filter(|until| now < *until)
    }
}
