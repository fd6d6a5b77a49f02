//! MIMDIX: probabilistic resynchronisation.

use crate::base::event::{LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::base::random::{Purpose, Stream, exponential};
use crate::base::time::WallTime;
use crate::model::others;
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::Notice;
use crate::timewarp::hooks::{ControlMessage, LpPolicy, PolicyContext};

const RATE: Parameter = Parameter::real("sync_rate", "SYNCs per unit of time", 0.25, (0.0, 1e3)).slider(0.0, 2.0);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "mimdix",
    title: "MIMDIX",
    rule: "Time Warp, but at random wall-clock times a SYNC stamped just past GVT is broadcast. It rolls every LP back to there.",
    choices: "the times are exponentially far apart, and the LP at GVT sends the SYNC as it completes its event, so that GVT cannot pass it on the way.",
    source: "Madisetti, Hardaker and Fujimoto 1992",
    parameters: &[RATE],
    plan: |situation| {
        let lps = situation.system.lps();
        let mean = 1.0 / situation.values.get(&RATE);
        let mut policy =
            MimdixPolicy { lps, mean, random: Stream::new(situation.seed, Purpose::Protocol, 0), due: WallTime::ZERO };
        policy.schedule(WallTime::ZERO);
        Ok(Plan::each(situation, |_| policy.clone()))
    },
    ..ProtocolSpec::THROTTLED
};

/// Every LP has a copy, and so draws the same times.
#[derive(Clone)]
struct MimdixPolicy {
    lps: usize,
    mean: f64,
    random: Stream,
    due: WallTime,
}

impl MimdixPolicy {
    fn schedule(&mut self, now: WallTime) {
        self.due = if self.mean.is_finite() {
            now + WallTime::new(exponential(&mut self.random, self.mean))
        } else {
            WallTime::NEVER
        };
    }
}

impl LpPolicy for MimdixPolicy {
    fn executed(&mut self, stamp: Stamp, context: &mut PolicyContext<'_>) {
        if context.now >= self.due && context.is_at_gvt(stamp) {
            context
                .notify(others(self.lps, context.lp.id()), ControlMessage { notice: Notice::Sync, stamp, detail: 0 });
            self.schedule(context.now);
        }
    }

    fn notified(&mut self, _: LpId, message: ControlMessage, context: &mut PolicyContext<'_>) -> Option<Stamp> {
        self.schedule(context.now);
        Some(message.stamp.successor())
    }
}
