//! Cancelback: Time Warp in a memory budget.
//!
//! Memory holds what optimism adds to a sequential run: the state saved for each uncommitted event, and the messages
//! that it sent. An LP always has room for its earliest such event, so the one at GVT can start. The rest is shared.

use std::any::Any;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::base::event::{Event, LaneId, LpId, Stamp};
use crate::base::parameter::Parameter;
use crate::protocol::{Family, Plan, ProtocolSpec};
use crate::record::{Notice, ProtocolVariable};
use crate::timewarp::Lp;
use crate::timewarp::hooks::{Admission, ControlMessage, Coordinator, LpPolicy, LpStatus, PolicyContext, Review};

pub const BUDGET: Parameter = Parameter::real("budget", "Saved states per LP", 2.0, (1.0, 1e6)).slider(1.0, 8.0);
const MESSAGE_BUDGET: Parameter =
    Parameter::real("message_budget", "Messages per shared state", 1.0, (0.0, 1e6)).slider(0.0, 4.0);
const TUNE: Parameter = Parameter::switch("tune_budget", "The budget tunes itself", false);

pub static PROTOCOL: ProtocolSpec = ProtocolSpec {
    name: "cancelback",
    title: "Cancelback",
    family: Family::AdaptiveGlobal,
    rule: "Time Warp with one budget of saved states and messages for all LPs. When it is full, the work that is furthest ahead \
        is undone and its messages are taken back, to make room for earlier work.",
    choices: "each LP keeps room for one saved state and the messages that its event sends, so the least budget is 1 per LP. The \
        other states are shared, with room for `message_budget` messages for each. A tuning budget loses a state with each \
        straggler and gains one with each refusal, up to the one set.",
    source: "Jefferson 1990; Das and Fujimoto 1994 for the tuning",
    waits: "the memory for saved states or for messages is all in use",
    parameters: &[BUDGET, MESSAGE_BUDGET, TUNE],
    plan: |situation| {
        let lps = situation.system.lps();
        let spare = (situation.values.get(&BUDGET) * lps as f64) as usize - lps;
        let pool = Arc::new(Mutex::new(SharedMemory {
            reserved: lps * FIRST_RESERVE.total(),
            most_spare: spare,
            spare,
            messages_per_state: situation.values.get(&MESSAGE_BUDGET),
            allocated: Buffers::default(),
            used: 0,
            tunes: situation.values.is_on(&TUNE),
            waiting: BTreeSet::new(),
        }));
        let policy = |_| CancelbackPolicy {
            pool: pool.clone(),
            holds: Holding::default(),
            reserve: FIRST_RESERVE.total(),
            next_sends: None,
            refused: None,
            gave_up_at: None,
            waiting_for: None,
        };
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

/// An amount of memory. A state and a message are one unit each.
#[derive(Clone, Copy, Default, PartialEq)]
struct Buffers {
    states: usize,
    messages: usize,
}

/// An LP's own room, until one of its events needs more.
const FIRST_RESERVE: Buffers = Buffers { states: 1, messages: 1 };

impl Buffers {
    fn total(self) -> usize {
        self.states + self.messages
    }
}

/// The memory that one LP uses.
#[derive(Clone, Copy, Default, PartialEq)]
struct Holding {
    /// For its earliest uncommitted event.
    own: Buffers,
    shared: Buffers,
}

impl Holding {
    fn of(lp: &Lp) -> Self {
        let own = Buffers { states: lp.uncommitted().min(1), messages: lp.sends_of_first_uncommitted() };
        let shared = Buffers { states: lp.uncommitted() - own.states, messages: lp.uncommitted_sends() - own.messages };
        Self { own, shared }
    }

    /// With one more event, which sends so many `messages`.
    fn with_event(mut self, messages: usize) -> Self {
        let part = if self.own.states == 0 { &mut self.own } else { &mut self.shared };
        part.states += 1;
        part.messages += messages;
        self
    }

    fn total(self) -> usize {
        self.own.total() + self.shared.total()
    }
}

/// The memory beyond each LP's own.
struct SharedMemory {
    /// The units that the LPs keep for themselves.
    reserved: usize,
    most_spare: usize,
    /// How many states it has room for.
    spare: usize,
    messages_per_state: f64,
    allocated: Buffers,
    /// All units in use, the LPs' own too.
    used: usize,
    tunes: bool,
    /// The events that wait for room.
    waiting: BTreeSet<LaneEvent>,
}

impl SharedMemory {
    /// The room for messages that goes with so many `states`.
    fn message_room(&self, states: usize) -> usize {
        (self.messages_per_state * states as f64) as usize
    }

    /// Whether `buffers` fit in a budget of so many `states`.
    fn fits(&self, buffers: Buffers, states: usize) -> bool {
        buffers.states <= states && buffers.messages <= self.message_room(states)
    }

    /// About how many more events there is room for.
    fn free(&self) -> usize {
        let messages = self.message_room(self.spare) - self.allocated.messages;
        (self.spare - self.allocated.states).min(messages.max(1))
    }

    fn budget(&self) -> usize {
        self.reserved + self.spare + self.message_room(self.spare)
    }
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
        let free = pool.free();
        review.woken.extend(std::iter::from_fn(|| pool.waiting.pop_first()).take(free).map(|event| event.lane));
    }

    fn edge(&self, _: LaneId, _: &[LpStatus]) -> Stamp {
        Stamp::NEVER
    }
}

struct CancelbackPolicy {
    pool: Arc<Mutex<SharedMemory>>,
    holds: Holding,
    /// Its own room, in units: the most that its earliest event has needed.
    reserve: usize,
    /// How many messages an event that waits to start will send.
    next_sends: Option<(Event, usize)>,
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
    /// Says whether the pool allows it to hold so much.
    fn hold(&mut self, wanted: Holding, context: &mut PolicyContext<'_>) -> bool {
        let mut pool = lock(&self.pool);
        if let Some(next) = self.waiting_for.take() {
            pool.waiting.remove(&LaneEvent { stamp: next, lane: context.lp.lane() });
        }
        let allocated = Buffers {
            states: pool.allocated.states - self.holds.shared.states + wanted.shared.states,
            messages: pool.allocated.messages - self.holds.shared.messages + wanted.shared.messages,
        };
        if wanted != self.holds && pool.fits(allocated, pool.spare) {
            pool.allocated = allocated;
            pool.used = pool.used - self.holds.total() + wanted.total();
            pool.reserved += wanted.own.total().saturating_sub(self.reserve);
            self.reserve = self.reserve.max(wanted.own.total());
            self.holds = wanted;
            context.show_shared(ProtocolVariable::Budget, pool.budget() as f64);
            context.show_shared(ProtocolVariable::Memory, pool.used as f64);
        }
        wanted == self.holds
    }

    /// What it would hold with its next event, whose handler is tried only once however long it waits.
    fn with_next_event(&mut self, context: &mut PolicyContext<'_>) -> Holding {
        let next = context.lp.next_event();
        if self.next_sends.map(|(event, _)| event) != next {
            self.next_sends = next.map(|event| (event, context.sends_of_next_event()));
        }
        Holding::of(context.lp).with_event(self.next_sends.map_or(0, |(_, sends)| sends))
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
        self.hold(Holding::of(context.lp), context);
    }

    fn started(&mut self, _: Stamp, _: &mut PolicyContext<'_>) {
        self.next_sends = None;
    }

    fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
        if context.lp.uncommitted() > 0 && self.gave_up_at.is_some_and(|gvt| context.seen.gvt <= gvt) {
            return Admission::when(false);
        }
        let wanted = self.with_next_event(context);
        let refusal = Refusal { event: next, gvt: context.seen.gvt };
        if !self.hold(wanted, context) && self.refused.replace(refusal) != Some(refusal) {
            self.reclaim(next, context);
        }
        let is_allocated = self.hold(wanted, context);
        if !is_allocated {
            self.waiting_for = Some(next);
            lock(&self.pool).waiting.insert(LaneEvent { stamp: next, lane: context.lp.lane() });
        }
        Admission::when(is_allocated)
    }

    fn notified(&mut self, _: LpId, message: ControlMessage, context: &mut PolicyContext<'_>) -> Option<Stamp> {
        let furthest = Some(context.lp.last_uncommitted())
            .filter(|furthest| *furthest > message.stamp && self.holds.shared.states > 0)?;
        self.gave_up_at = Some(context.seen.gvt);
        Some(furthest)
    }

    fn rolled_back(&mut self, _: u32, context: &mut PolicyContext<'_>) {
        self.next_sends = None;
        self.hold(Holding::of(context.lp), context);
        let mut pool = lock(&self.pool);
        let can_shrink = pool.spare > 0 && pool.fits(pool.allocated, pool.spare - 1);
        if pool.tunes && can_shrink && self.gave_up_at != Some(context.seen.gvt) {
            pool.spare -= 1;
        }
    }

    /// Events that tie with GVT are committed at once, so an LP's own room is always enough.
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
