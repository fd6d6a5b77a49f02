//! Elastic Time: the further an LP is ahead of GVT, the longer it waits between events.

use super::{Admission, Agent, Family, Plan, Protocol, View};
use crate::event::Stamp;
use crate::parameter::{Parameter, Values};
use crate::time::WallTime;
use crate::trace::Reason;

pub const SCALE: Parameter =
    Parameter::real("scale", "Longest adaptive wait", 1.0, (0.0, 1e6)).symbol("s").slider(0.0, 4.0).timing();

pub static PROTOCOL: Protocol = Protocol {
    name: "elastic-time",
    title: "Elastic Time",
    family: Family::AdaptiveGlobal,
    rule: "Time Warp, but after each event an LP waits in proportion to its error potential: how far it is ahead of GVT. \
           A straggler ends the wait.",
    source: "Srinivasan and Reynolds 1995",
    parameters: &[SCALE],
    plan: |situation| {
        let agent = Elastic { scale: situation.values.get(&SCALE), max_error_potential: 0.0, until: WallTime::ZERO };
        Ok(Plan::with_agents(vec![agent; situation.system.lps()]))
    },
    ..Protocol::THROTTLED
};

#[derive(Clone)]
struct Elastic {
    scale: f64,
    max_error_potential: f64,
    until: WallTime,
}

impl Agent for Elastic {
    fn executed(&mut self, stamp: Stamp, view: &mut View<'_>) {
        let error_potential = stamp.time.get() - view.seen.gvt.time.get();
        if error_potential > 0.0 {
            self.max_error_potential = self.max_error_potential.max(error_potential);
            self.until = view.now + WallTime::new(self.scale * error_potential / self.max_error_potential);
        }
    }

    fn admit(&mut self, _: Stamp, view: &mut View<'_>) -> Admission {
        if view.now < self.until { Admission::Until(self.until, Reason::Adaptive) } else { Admission::Go }
    }

    fn rolled_back(&mut self, _: u32, _: &mut View<'_>) {
        self.until = WallTime::ZERO;
    }

    fn retune(&mut self, values: &Values) {
        self.scale = values.get(&SCALE);
    }
}
