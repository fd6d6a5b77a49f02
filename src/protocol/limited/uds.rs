//! Unified Distributed Simulation: a sliding window for receiving, and one for sending.

use std::collections::VecDeque;

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::Held;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};

const fn window(name: &'static str, meaning: &'static str, default: f64) -> Parameter {
    Parameter::real(name, meaning, default, (0.0, 1e12)).slider(0.1, 50.0).logarithmic()
}

const RECEIVE: Parameter = window("receive_window", "Window for receiving", 4.0);
const SEND: Parameter = window("send_window", "Window for sending", 3.0);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "uds",
    title: "Unified (UDS)",
    rule: "Each LP executes only events inside its receiving window, and sends only messages inside its sending window. \
        Small windows can block every LP, and that deadlock is detected and broken.",
    choices: "both windows start at the LP's own last committed event, and a deadlock slides all of them to GVT.",
    source: "McAffer 1990",
    waits: "its next event is past its receiving window",
    parameters: &[RECEIVE, SEND],
    plan: |situation| {
        let receive = situation.values.get(&RECEIVE);
        let send = situation.values.get(&SEND);
        let start = situation.first_time().get();
        Ok(Plan::each(situation, |_| UdsPolicy { receive, send, start, uncommitted: VecDeque::new() }))
    },
    ..ProtocolSpec::THROTTLED
};

struct UdsPolicy {
    receive: f64,
    send: f64,
    start: f64,
    uncommitted: VecDeque<Stamp>,
}

impl UdsPolicy {
    fn slide(&mut self, context: &mut PolicyContext<'_>) {
        while let Some(committed) = self.uncommitted.pop_front_if(|stamp| *stamp < context.seen.gvt) {
            self.start = self.start.max(committed.time.get());
        }
        context.show(ProtocolVariable::Edge, self.start + self.receive);
    }
}

impl LpPolicy for UdsPolicy {
    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        self.slide(context);
        Admission::when(next.time.get() <= self.start + self.receive)
    }

    fn executed(&mut self, stamp: Stamp, _: &mut PolicyContext<'_>) {
        self.uncommitted.push_back(stamp);
    }

    fn rolled_back(&mut self, undone: u32, _: &mut PolicyContext<'_>) {
        self.uncommitted.truncate(self.uncommitted.len().saturating_sub(undone as usize));
    }

    fn may_send(&mut self, held: &Held, context: &mut PolicyContext<'_>) -> bool {
        self.slide(context);
        held.sent.message.event.time() <= self.start + self.send
    }

    fn break_deadlock(&mut self, context: &mut PolicyContext<'_>) -> bool {
        self.start = self.start.max(context.gvt());
        true
    }
}
