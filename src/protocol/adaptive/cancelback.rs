//! Cancelback: Time Warp in a memory budget.

use std::any::Any;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::base::event::{LaneId, LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::{Notice, ProtocolVariable};
use crate::timewarp::Lp;
use crate::timewarp::hooks::{Admission, ControlMessage, Coordinator, LpPolicy, LpStatus, PolicyContext, Review};

pub const BUDGET: Parameter = Parameter::real("budget", "Saved states per LP", 2.0, (1.0, 1e6)).slider(1.0, 8.0);
const TUNE: Parameter = Parameter::switch("tune_budget", "The budget tunes itself", false);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "cancelback",
    title: "Cancelback",
    family: Family::AdaptiveGlobal,
    rule: "Time Warp with one budget of memory for all LPs. When it is full, the work that is furthest ahead is undone, and its \
        message returned to the queue, to make room for earlier work.",
    choices: "a unit is one saved state with the messages that its event sent. Each LP keeps one unit, so the least budget is 1 per LP. \
        A tuning budget loses a unit with each straggler and gains one with each refusal, up to the one set.",
    source: "Jefferson 1990; Das and Fujimoto 1994 for the tuning",
    waits: "all the memory is in use",
    parameters: &[BUDGET, TUNE],
    plan: |situation| {
        let lps = situation.system.lps();
        let spare = (situation.values.get(&BUDGET) * lps as f64) as usize - lps;
        let pool = Arc::new(Mutex::new(SharedMemory {
            lps,
            most_spare: spare,
            spare,
            allocated: 0,
            used: 0,
            tunes: situation.values.is_on(&TUNE),
            waiting: BTreeSet::new(),
        }));
        let policy =
            |_| CancelbackPolicy { pool: pool.clone(), holds: 0, refused: None, gave_up_at: None, waiting_for: None };
        let plan = Plan::each(situation, policy);
        Ok(plan.coordinated_by(BudgetCoordinator { pool, holders: BTreeSet::new() }).with_snapshot())
    },
    ..ProtocolSpec::THROTTLED
};

/// An event of some lane. They sort by their stamps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct LaneEvent {
    stamp: Stamp,
    lane: LaneId,
}

/// An event that was refused memory, and GVT then.
#[derive(Clone, Copy, PartialEq)]
struct Refusal {
    event: Stamp,
    gvt: Stamp,
}

/// The units beyond each LP's own one.
struct SharedMemory {
    lps: usize,
    most_spare: usize,
    spare: usize,
    allocated: usize,
    /// All units in use, the LPs' own too.
    used: usize,
    tunes: bool,
    /// The events that wait for a unit.
    waiting: BTreeSet<LaneEvent>,
}

/// Knows which LPs hold shared units, and offers free units to the earliest events that wait for one.
#[derive(Clone)]
struct BudgetCoordinator {
    pool: Arc<Mutex<SharedMemory>>,
    /// The furthest event of each lane that holds shared units, as of the snapshot.
    holders: BTreeSet<LaneEvent>,
}

impl BudgetCoordinator {
    /// The other holder that is furthest ahead, if that is past `next`.
    fn furthest(&self, asker: LaneId, next: Stamp) -> Option<LpId> {
        let latest = self.holders.iter().rfind(|event| event.lane != asker)?;
        (latest.stamp > next).then_some(LpId(latest.lane.0))
    }
}

impl Coordinator for BudgetCoordinator {
    fn review(&mut self, review: &mut Review<'_>) {
        for change in review.changes {
            let status = &review.snapshot[change.lane.index()];
            self.holders.remove(&LaneEvent { stamp: change.before.latest, lane: change.lane });
            if status.states > 1 {
                self.holders.insert(LaneEvent { stamp: status.latest, lane: change.lane });
            }
        }
        let mut pool = lock(&self.pool);
        let free = pool.spare - pool.allocated;
        review.woken.extend(std::iter::from_fn(|| pool.waiting.pop_first()).take(free).map(|event| event.lane));
    }

    fn edge(&self, _: LaneId, _: &[LpStatus]) -> Stamp {
        Stamp::NEVER
    }
}

struct CancelbackPolicy {
    pool: Arc<Mutex<SharedMemory>>,
    holds: usize,
    /// The latest, so that it asks for room only once for each.
    refused: Option<Refusal>,
    /// GVT when it last gave work up. It takes no shared unit until GVT has passed that.
    gave_up_at: Option<Stamp>,
    /// The event that it has put in [`SharedMemory::waiting`].
    waiting_for: Option<Stamp>,
}

fn lock(pool: &Mutex<SharedMemory>) -> MutexGuard<'_, SharedMemory> {
    pool.lock().unwrap_or_else(PoisonError::into_inner)
}

impl CancelbackPolicy {
    /// Says whether the pool allows it to hold so many units.
    fn hold(&mut self, units: usize, context: &mut PolicyContext<'_>) -> bool {
        let mut pool = lock(&self.pool);
        if let Some(next) = self.waiting_for.take() {
            pool.waiting.remove(&LaneEvent { stamp: next, lane: context.lp.lane() });
        }
        let allocated = pool.allocated - self.holds.saturating_sub(1) + units.saturating_sub(1);
        if units != self.holds && allocated <= pool.spare {
            pool.allocated = allocated;
            pool.used = pool.used - self.holds + units;
            self.holds = units;
            context.show_shared(ProtocolVariable::Memory, pool.used as f64);
            context.show_shared(ProtocolVariable::Budget, (pool.lps + pool.spare) as f64);
        }
        units == self.holds
    }

    /// Asks the LP that is furthest ahead, of those that hold shared units, to make room for `next`.
    fn reclaim(&self, next: Stamp, context: &mut PolicyContext<'_>) {
        let mut pool = lock(&self.pool);
        if pool.tunes && pool.spare < pool.most_spare {
            pool.spare += 1;
            return;
        }
        let coordinator =
            context.coordinator.and_then(|coordinator| (coordinator as &dyn Any).downcast_ref::<BudgetCoordinator>());
        let furthest = coordinator.and_then(|coordinator| coordinator.furthest(context.lp.lane(), next));
        context.notify(furthest, ControlMessage { notice: Notice::Reclaim, stamp: next, detail: 0 });
    }
}

impl LpPolicy for CancelbackPolicy {
    fn between_events(&mut self, context: &mut PolicyContext<'_>) {
        self.hold(context.lp.uncommitted(), context);
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        let units = context.lp.uncommitted() + 1;
        if units > 1 && self.gave_up_at.is_some_and(|gvt| context.seen.gvt <= gvt) {
            return Admission::when(false);
        }
        let refusal = Refusal { event: next, gvt: context.seen.gvt };
        if !self.hold(units, context) && self.refused.replace(refusal) != Some(refusal) {
            self.reclaim(next, context);
        }
        let is_allocated = self.hold(units, context);
        if !is_allocated {
            self.waiting_for = Some(next);
            lock(&self.pool).waiting.insert(LaneEvent { stamp: next, lane: context.lp.lane() });
        }
        Admission::when(is_allocated)
    }

    fn notified(&mut self, _: LpId, message: ControlMessage, context: &mut PolicyContext<'_>) -> Option<Stamp> {
        let furthest =
            Some(context.lp.last_uncommitted()).filter(|furthest| *furthest > message.stamp && self.holds > 1)?;
        self.gave_up_at = Some(context.seen.gvt);
        Some(furthest)
    }

    fn rolled_back(&mut self, _: u32, context: &mut PolicyContext<'_>) {
        self.hold(context.lp.uncommitted(), context);
        let mut pool = lock(&self.pool);
        if pool.tunes && pool.allocated < pool.spare && self.gave_up_at != Some(context.seen.gvt) {
            pool.spare -= 1;
        }
    }

    /// Events that tie with GVT are committed at once, so an LP's own unit is always enough.
    fn settled(&self, context: &PolicyContext<'_>) -> Stamp {
        context.seen.horizon
    }

    /// With no lookahead, since work that is merely safe may still be given up.
    fn horizon(&self, lp: &Lp) -> Option<Stamp> {
        Some(lp.work_minimum().earliest_effect(0.0).min(lp.antimessage_minimum()).min(lp.held_minimum()))
    }

    fn watches_gvt(&self, lp: &Lp) -> bool {
        lp.uncommitted() > 0
    }
}
