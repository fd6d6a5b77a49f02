//! Moving Time Window: stay within W of GVT.

use crate::base::parameter::Parameter;
use crate::protocol::support::window::{SharedEdge, WithinEdge, past};
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::ProtocolVariable;

pub const WINDOW: Parameter = Parameter::real("window", "Window past GVT", 2.0, (0.0, 1e12))
    .symbol("W")
    .slider(0.05, 50.0)
    .logarithmic()
    .changeable();

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "moving-window",
    title: "Moving window",
    rule: "Time Warp, but only events below GVT + W may start. The window slides forward with GVT.",
    choices: "the event at GVT may always start, so W = 0 is sequential.",
    source: "Sokol, Briscoe and Wieland 1988",
    waits: "its next event is past the window",
    parameters: &[WINDOW],
    plan: |situation| {
        let window = SharedEdge::new(ProtocolVariable::Edge, |_, seen, width| past(seen.gvt, width));
        Ok(Plan::each(situation, |_| WithinEdge).coordinated_by(window.with_width(WINDOW, situation.values)))
    },
    ..ProtocolSpec::THROTTLED
};
