//! MIMDIX: probabilistic resynchronisation.
//!
//! A process called the *genie* decides when to synchronise. The GVT that it has heard may be out of date, and no
//! rollback can go below the true one. So it calls on the slowest LP that it knows of, which stamps the SYNC with
//! its own clock. With no latency, that is GVT.

use std::any::Any;

use crate::base::event::{LaneId, LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::base::random::{Purpose, Stream, exponential};
use crate::base::time::WallTime;
use crate::model::others;
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::Notice;
use crate::timewarp::hooks::{ControlMessage, Coordinator, LpPolicy, LpStatus, PolicyContext, Review};

const RATE: Parameter = Parameter::real("sync_rate", "SYNCs per unit of time", 0.25, (0.0, 1e3)).slider(0.0, 2.0);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "mimdix",
    title: "MIMDIX",
    rule: "Time Warp, but at random wall-clock times a SYNC stamped just past GVT is broadcast. It rolls every LP back to there.",
    choices: "the times are exponentially far apart. The LP that was slowest at the last GVT update sends the SYNC as it \
        completes an event, stamped with its own clock, so that GVT cannot pass it on the way.",
    source: "Madisetti, Hardaker and Fujimoto 1992",
    parameters: &[RATE],
    plan: |situation| {
        let lps = situation.system.lps();
        let times = SyncTimes::new(situation.values.get(&RATE), situation.seed);
        let policy = |lp: LpId| MimdixPolicy { lps, answered: 0, before_gvt: (lp == LpId(0)).then(|| times.clone()) };
        Ok(Plan::each(situation, policy).coordinated_by(Genie { times, calls: vec![0; lps] }).with_snapshot())
    },
    ..ProtocolSpec::THROTTLED
};

/// Wall-clock times that are exponentially far apart.
#[derive(Clone)]
struct SyncTimes {
    mean: f64,
    random: Stream,
    next: WallTime,
}

impl SyncTimes {
    fn new(rate: f64, seed: u64) -> Self {
        let mut times =
            Self { mean: 1.0 / rate, random: Stream::new(seed, Purpose::Protocol, 0), next: WallTime::NEVER };
        if times.mean.is_finite() {
            times.next = WallTime::new(exponential(&mut times.random, times.mean));
        }
        times
    }

    /// Whether the next time has come. If so, it draws the one after.
    fn take_due(&mut self, now: WallTime) -> bool {
        let is_due = now >= self.next;
        if is_due {
            self.next = now + WallTime::new(exponential(&mut self.random, self.mean));
        }
        is_due
    }
}

/// The coordinator. At each of its times, it calls on the slowest LP for a SYNC.
#[derive(Clone)]
struct Genie {
    times: SyncTimes,
    /// By LP, how often it has been called on.
    calls: Vec<u64>,
}

impl Coordinator for Genie {
    fn review(&mut self, review: &mut Review<'_>) {
        if self.times.take_due(review.now)
            && let Some(slowest) = (0..review.snapshot.len()).min_by_key(|lp| review.snapshot[*lp].local_minimum)
        {
            self.calls[slowest] += 1;
        }
    }

    fn edge(&self, _: LaneId, _: &[LpStatus]) -> Stamp {
        Stamp::NEVER
    }
}

struct MimdixPolicy {
    lps: usize,
    /// How many of the genie's calls it has answered.
    answered: u64,
    /// Until the first GVT update nobody is known to be slowest, and the first LP sends at these times.
    before_gvt: Option<SyncTimes>,
}

impl MimdixPolicy {
    /// Whether it owes a SYNC, which it must then send.
    fn take_call(&mut self, context: &PolicyContext<'_>) -> bool {
        if context.snapshot.is_empty() {
            return self.before_gvt.as_mut().is_some_and(|times| times.take_due(context.now));
        }
        let genie = context.coordinator.and_then(|coordinator| (coordinator as &dyn Any).downcast_ref::<Genie>());
        let calls = genie.map_or(0, |genie| genie.calls[context.lp.id().index()]);
        std::mem::replace(&mut self.answered, calls) < calls
    }
}

impl LpPolicy for MimdixPolicy {
    fn executed(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
        if self.take_call(context) {
            let sync = ControlMessage { notice: Notice::Sync, stamp: stamp.min(context.lp.local_minimum()), detail: 0 };
            context.notify(others(self.lps, context.lp.id()), sync);
        }
    }

    fn notified(&mut self, _: LpId, message: ControlMessage, _: &mut PolicyContext<'_>) -> Option<Stamp> {
        Some(message.stamp.successor())
    }
}
