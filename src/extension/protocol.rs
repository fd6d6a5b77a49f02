//! The public [`Protocol`] trait: Time Warp, with a rule of its own for when an event may start.
//!
//! An adapter makes it one of the policies of `timewarp/hooks`.

use crate::base::event::Stamp;
use crate::base::time::WallTime;
use crate::protocol::ProtocolSpec;
use crate::record::Reason;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext};

/// What an LP knows when it has an event to start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// The event's timestamp.
    pub next: f64,
    /// GVT, as the reduction network last showed it.
    pub gvt: f64,
    /// The wall-clock time.
    pub now: f64,
}

/// Whether an event may start.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Decision {
    /// At once.
    Go,
    /// Ask again at this wall-clock time, or when a message arrives.
    WaitUntil(f64),
    /// Ask again when GVT rises, or when a message arrives.
    WaitForGvt,
}

/// One LP's part in a protocol that limits Time Warp's optimism.
///
/// The kernel still undoes every mistake, and the event at GVT starts without asking. So no rule
/// can change a result or cause a deadlock.
pub trait Protocol: Clone + Send + Sync + 'static {
    /// May the LP's next event start?
    fn admit(&mut self, moment: Moment) -> Decision;

    /// The LP has rolled back, and undone so many events.
    fn rolled_back(&mut self, _undone: u32) {}
}

struct ProtocolAdapter<P>(P);

impl<P: Protocol> LpPolicy for ProtocolAdapter<P> {
    fn admit(&mut self, next: Stamp, view: &mut PolicyContext<'_>) -> Admission {
        if view.is_at_gvt(next) {
            return Admission::Go;
        }
        match self.0.admit(Moment { next: next.time.get(), gvt: view.gvt(), now: view.now.get() }) {
            Decision::WaitUntil(time) if WallTime::new(time) == WallTime::NEVER => Admission::AwaitGvt(Reason::Rule),
            Decision::WaitUntil(time) if WallTime::new(time) > view.now => {
                Admission::Until(WallTime::new(time), Reason::Rule)
            }
            Decision::WaitForGvt => Admission::AwaitGvt(Reason::Rule),
            _ => Admission::Go,
        }
    }

    fn rolled_back(&mut self, undone: u32, _: &mut PolicyContext<'_>) {
        self.0.rolled_back(undone);
    }
}

/// `protocol` as the engine takes it.
pub(super) fn adapt(name: &'static str, rule: &'static str, protocol: impl Protocol) -> &'static ProtocolSpec {
    ProtocolSpec::added(name, rule, move || Box::new(ProtocolAdapter(protocol.clone())))
}
