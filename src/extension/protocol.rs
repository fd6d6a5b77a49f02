//! A protocol from another crate: Time Warp, with its own rule for when an event may start.

use crate::base::event::Stamp;
use crate::base::time::WallTime;
use crate::protocol::{self, Family, Plan};
use crate::record::Reason;
use crate::timewarp::hooks::{Admission, LpPolicy, PolicyContext, Situation};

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

pub(crate) type Factory = Box<dyn Fn() -> Box<dyn LpPolicy> + Send + Sync>;

pub(super) struct AddedPolicy<P>(pub P);

impl<P: Protocol> LpPolicy for AddedPolicy<P> {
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

pub(super) fn adopt(
    name: &'static str,
    rule: &'static str,
    own: impl Protocol,
) -> (&'static protocol::ProtocolSpec, Factory) {
    let plan = |situation: &Situation<'_>| {
        let factories = super::registry().protocols.iter().filter(|(protocol, _)| protocol.name == situation.protocol);
        let policies = factories.take(1).flat_map(|(_, factory)| (0..situation.system.lps()).map(|_| factory()));
        Ok(Plan { policies: policies.collect(), ..Plan::default() })
    };
    let protocol = protocol::ProtocolSpec {
        name,
        title: name,
        family: Family::Added,
        rule,
        source: "added by this program",
        waits: "its protocol's rule says so",
        plan,
        ..protocol::ProtocolSpec::THROTTLED
    };
    (Box::leak(Box::new(protocol)), Box::new(move || Box::new(AddedPolicy(own.clone()))))
}
