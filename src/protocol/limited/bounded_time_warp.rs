//! Bounded Time Warp: Time Warp inside fixed intervals, one interval at a time.

use crate::base::event::Stamp;
use crate::base::parameter::Parameter;
use crate::base::time::VirtualTime;
use crate::protocol::support::window::{SharedEdge, WithinEdge};
use crate::protocol::{Plan, ProtocolSpec};
use crate::record::ProtocolVariable;
use crate::timewarp::hooks::GvtBounds;

pub const INTERVAL: Parameter =
    Parameter::real("interval", "Length of an interval", 3.0, (1e-6, 1e12)).slider(0.25, 50.0).logarithmic();

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "bounded-time-warp",
    title: "Bounded Time Warp",
    rule: "Virtual time is cut into equal intervals, with Time Warp inside each. All LPs finish one interval before any starts the next.",
    choices: "an interval is finished when GVT has left it, and empty ones are skipped.",
    source: "Turner and Xu 1992",
    waits: "its next event is in a later interval, and other LPs have not finished this one",
    parameters: &[INTERVAL],
    plan: |situation| {
        let origin = situation.first_time().get();
        let rule = move |_, seen, length| end_of_interval(origin, seen, length);
        let window = SharedEdge::new(ProtocolVariable::Edge, rule).with_width(INTERVAL, situation.values);
        Ok(Plan::each(situation, |_| WithinEdge).coordinated_by(window))
    },
    ..ProtocolSpec::THROTTLED
};

/// The first interval starts at `origin`.
fn end_of_interval(origin: f64, seen: GvtBounds, length: f64) -> Stamp {
    let end = origin + (((seen.gvt.time.get() - origin).max(0.0) / length).floor() + 1.0) * length;
    Stamp::first_at(VirtualTime::new(end)).max(seen.gvt.successor())
}
