//! A protocol's part beside one LP, and what that part can see and do.
//!
//! The loop asks an [`LpPolicy`] whether an event may start and whether a message may leave, and tells
//! it what happens. Most protocols need only [`LpPolicy::admit`].

use std::any::Any;
use std::sync::Arc;

use super::{Coordinator, LpStatus};
use crate::base::event::{LpId, Stamp};
use crate::base::parameter::Values;
use crate::base::time::{VirtualTime, WallTime};
use crate::model::{Effects, System};
use crate::record::{Notice, ProtocolVariable, Reason, RecordKind, Recorder, Risk};
use crate::timewarp::{Held, Lp, Message};

/// The two minima that the reduction network computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GvtBounds {
    /// Nothing before this will ever be executed or cancelled.
    pub gvt: Stamp,
    /// The least of the lanes' [`LpPolicy::horizon`]s and of what is in flight. For most protocols that
    /// use it, no message before it will yet arrive anywhere.
    pub horizon: Stamp,
}

impl GvtBounds {
    pub const ZERO: Self = Self::both(Stamp::ZERO);
    pub const NEVER: Self = Self::both(Stamp::NEVER);

    pub const fn both(stamp: Stamp) -> Self {
        Self { gvt: stamp, horizon: stamp }
    }

    pub fn min(self, other: Self) -> Self {
        Self { gvt: self.gvt.min(other.gvt), horizon: self.horizon.min(other.horizon) }
    }
}

/// Whether an event may start. Any arrival makes the executor ask again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Admission {
    Go,
    /// Not before this wall-clock time. With [`Reason::Rule`], a new GVT update also makes it ask again.
    Until(WallTime, Reason),
    /// Not before something arrives.
    AwaitArrival(Reason),
    /// Not before the next GVT update.
    AwaitGvt(Reason),
}

impl Admission {
    /// Go, or else wait for a new GVT update by the protocol's own rule.
    pub fn when(is_allowed: bool) -> Self {
        if is_allowed { Self::Go } else { Self::AwaitGvt(Reason::Rule) }
    }
}

/// "I will send you nothing before this stamp."
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Promise {
    pub to: LpId,
    pub stamp: Stamp,
    /// It is a message of its own, and does not ride on a real one or on a deadlock's recovery.
    pub is_null_message: bool,
}

/// A notice as it travels. Unless it is on demand, GVT counts it as it would a message, so its stamp may not be below
/// anything that its sender has just executed or has yet to.
#[derive(Clone, Copy, Debug)]
pub struct ControlMessage {
    pub notice: Notice,
    pub stamp: Stamp,
    /// A number that the protocol gives its own meaning.
    pub detail: u64,
}

/// What a protocol attaches to a message.
pub type Tag = Arc<dyn Any + Send + Sync>;

/// What policies have asked to have sent.
#[derive(Default)]
pub struct PolicyMessages {
    pub promises: Vec<Promise>,
    pub control_messages: Vec<(LpId, ControlMessage)>,
}

/// What a policy can see of the run, and its ways to act on it.
pub struct PolicyContext<'a> {
    pub now: WallTime,
    /// The latest GVT update to have come through the reduction network.
    pub seen: GvtBounds,
    /// Every lane as of that GVT update, if the plan asked for it. It is empty until the first.
    pub snapshot: &'a [LpStatus],
    pub lp: &'a Lp,
    pub post: &'a mut PolicyMessages,
    pub coordinator: Option<&'a dyn Coordinator>,
    pub recorder: &'a mut Recorder,
    pub(in crate::timewarp) effects: &'a mut Effects,
}

impl PolicyContext<'_> {
    pub fn gvt(&self) -> f64 {
        self.seen.gvt.time.get()
    }

    /// A protocol that may wait for ever lets this event go, or nothing could advance GVT.
    pub fn is_at_gvt(&self, next: Stamp) -> bool {
        next <= self.seen.gvt
    }

    /// Just after a rollback: whether an event that had started is still there.
    pub fn is_still_executed(&self, stamp: Stamp) -> bool {
        stamp < self.seen.gvt || stamp <= self.lp.last_uncommitted()
    }

    /// How many messages the next event will send. This runs its handler on a copy of the state, so it is for
    /// [`LpPolicy::admit`] only.
    pub fn sends_of_next_event(&mut self) -> usize {
        self.lp.sends_of_next_event(self.effects)
    }

    /// The coordinator's limit for this lane.
    pub fn edge(&self) -> Stamp {
        self.coordinator.map_or(Stamp::NEVER, |coordinator| coordinator.edge(self.lp.lane(), self.snapshot))
    }

    /// The latest message that the coordinator lets into this lane.
    pub fn gate(&self) -> Stamp {
        self.coordinator.map_or(Stamp::NEVER, |coordinator| coordinator.gate(self.lp.lane()))
    }

    /// Records the value of a quantity, for plotting.
    pub fn show(&mut self, variable: ProtocolVariable, value: f64) {
        self.recorder.variable(variable, value);
    }

    /// The same for a quantity that all LPs share, which is kept on the first lane.
    pub fn show_shared(&mut self, variable: ProtocolVariable, value: f64) {
        let own = std::mem::take(&mut self.recorder.lane);
        self.recorder.note(RecordKind::Variable(variable, value));
        self.recorder.lane = own;
    }

    /// Records what is known of the event that has just started.
    pub fn rate(&mut self, risk: Risk) {
        self.recorder.note(RecordKind::Rate(risk));
    }

    /// Sends `control_message` to each of `lps`.
    pub fn notify(&mut self, lps: impl IntoIterator<Item = LpId>, control_message: ControlMessage) {
        self.post.control_messages.extend(lps.into_iter().map(|to| (to, control_message)));
    }
}

/// A protocol's part on one lane. Left as they are, these answers make Time Warp.
///
/// This one waits for GVT after each rollback:
///
/// ```text
/// struct Cautious { has_rolled_back: bool }
///
/// impl LpPolicy for Cautious {
///     fn admit(&mut self, next: Stamp, context: &mut PolicyContext<'_>) -> Admission {
///         self.has_rolled_back &= !context.is_at_gvt(next);
///         Admission::when(!self.has_rolled_back)
///     }
///
///     fn rolled_back(&mut self, _undone: u32, _: &mut PolicyContext<'_>) {
///         self.has_rolled_back = true;
///     }
/// }
/// ```
pub trait LpPolicy: Send {
    /// May the event stamped `next` start?
    fn admit(&mut self, _next: Stamp, _context: &mut PolicyContext<'_>) -> Admission {
        Admission::Go
    }

    fn started(&mut self, _stamp: Stamp, _context: &mut PolicyContext<'_>) {}

    /// The event that is completing has sent `to` a message. Gives what should travel with it.
    fn sent(&mut self, _to: LpId, _context: &mut PolicyContext<'_>) -> Option<Tag> {
        None
    }

    /// The event stamped `stamp` has completed.
    fn executed(&mut self, _stamp: Stamp, _context: &mut PolicyContext<'_>) {}

    /// A message from another lane is about to be queued.
    fn arrived(&mut self, _message: &Message, _tag: Option<Tag>, _context: &mut PolicyContext<'_>) {}

    /// The lane has rolled back and undone so many events. Its antimessages have not left yet.
    fn rolled_back(&mut self, _undone: u32, _context: &mut PolicyContext<'_>) {}

    /// The lane is between events and has nothing to undo. This is the time to make promises.
    fn between_events(&mut self, _context: &mut PolicyContext<'_>) {}

    /// A promise has arrived. Says whether that may change any of its answers.
    fn promised(&mut self, _from: LpId, _stamp: Stamp, _context: &mut PolicyContext<'_>) -> bool {
        false
    }

    /// A notice has arrived. Gives a stamp, not below the notice's, from which to undo everything.
    fn notified(
        &mut self,
        _from: LpId,
        _control_message: ControlMessage,
        _context: &mut PolicyContext<'_>,
    ) -> Option<Stamp> {
        None
    }

    /// May a message leave? If not, it is held and asked about again. A held one needs no antimessage.
    fn may_send(&mut self, _held: &Held, _context: &mut PolicyContext<'_>) -> bool {
        true
    }

    /// When a held message may next leave, if the passing of time is enough. A busy lane sends it after its event.
    fn next_release(&self, _context: &PolicyContext<'_>) -> Option<WallTime> {
        None
    }

    /// May a message from `from` that has come be queued? If not, it waits at the lane's gateway.
    fn may_receive(&mut self, _from: LpId, _stamp: Stamp, _context: &mut PolicyContext<'_>) -> bool {
        true
    }

    /// The time to answer notices that cannot wait. The LP may be in the middle of an event.
    fn answer_notices(&mut self, _context: &mut PolicyContext<'_>) {}

    /// Must a message for `to` go for good? If the plan has grants, this is asked of a held one that may
    /// leave, and of the first in the LP's own input queue.
    fn discards(&self, _to: LpId, _stamp: Stamp, _context: &PolicyContext<'_>) -> bool {
        false
    }

    /// Executed events before this can be committed, though GVT has not passed them.
    fn settled(&self, _context: &PolicyContext<'_>) -> Stamp {
        Stamp::ZERO
    }

    /// Whether it has something to do at a GVT update, even with no event to start.
    fn watches_gvt(&self, _lp: &Lp) -> bool {
        false
    }

    /// The lane's share of [`GvtBounds::horizon`], if that is not just its share of GVT.
    fn horizon(&self, _lp: &Lp) -> Option<Stamp> {
        None
    }

    /// Every lane is blocked and nothing is in flight. Says whether the protocol can go on.
    fn break_deadlock(&mut self, _context: &mut PolicyContext<'_>) -> bool {
        false
    }

    /// Takes new values for those of the protocol's parameters that can change during a run.
    fn set_parameters(&mut self, _values: &Values) {}

    /// The latest time in any promise that it has made or heard.
    fn furthest_promise(&self) -> VirtualTime {
        VirtualTime::ZERO
    }

    /// The model's lookaheads may have changed, at a time past every promise.
    fn model_changed(&mut self, _lp: LpId, _system: &dyn System) {}
}
