//! What a handler can do: send, set its timer and draw random numbers.

use std::sync::Arc;

use super::message_data::{self, MessageData};
use super::{ClusterRequest, Grants};
use crate::base::event::{Event, LpId, Stamp};
use crate::base::random::{Purpose, Stream, mix};
use crate::base::time::VirtualTime;
use crate::base::value::{Fields, Value, field};

/// The part of an LP's state that every model has. It is saved and restored with the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Registers {
    /// [`Stamp::NEVER`] when the timer is not set.
    pub timer: Stamp,
    pub random: Stream,
}

impl Registers {
    /// With no timer set.
    #[inline]
    pub fn new(seed: u64, lp: LpId) -> Self {
        Self { timer: Stamp::NEVER, random: Stream::new(seed, Purpose::Model, lp.0.into()) }
    }

    /// Whether a shown state's variable called `name` is one of these, and not the model's own.
    pub fn are_shown_as(name: &str) -> bool {
        matches!(name, "timer" | "next_random")
    }

    /// The timer, to be shown, if it is set.
    pub fn show_timer(&self) -> Fields {
        (self.timer != Stamp::NEVER).then(|| field("timer", self.timer.time.get())).into_iter().collect()
    }

    /// The random numbers, shown as the next that would be drawn.
    pub fn show_random(&self) -> Fields {
        vec![field("next_random", rand::RngExt::random::<f64>(&mut { self.random }))]
    }
}

/// A message as a handler sent it.
#[derive(Clone, Copy, Debug)]
pub struct Outgoing {
    pub to: LpId,
    pub event: Event,
}

/// What a handler did beyond its own state. One is reused for many events.
#[derive(Debug)]
pub struct Effects {
    lps: usize,
    pub sends: Vec<Outgoing>,
    /// The handler broke a rule. That is an error only if its event commits.
    pub fault: Option<String>,
    /// Lines of output, which wait for the event to commit.
    pub printed: Vec<String>,
    /// Under reverse computation, what the reverse handler will need to know.
    notes: Option<Fields>,
    /// The run's table, which the effects of all its workers share.
    pub message_data: Arc<MessageData>,
    /// The table need not keep what is before this.
    pub gvt: Stamp,
    /// The links that the run's gateways have granted.
    pub grants: Arc<Grants>,
}

impl Effects {
    /// For a model of so many `lps`.
    pub fn new(lps: usize) -> Self {
        Self::sharing(lps, Arc::default())
    }

    /// For one more worker of the run whose table this is.
    pub fn sharing(lps: usize, message_data: Arc<MessageData>) -> Self {
        Self {
            lps,
            sends: Vec::new(),
            fault: None,
            printed: Vec::new(),
            notes: None,
            message_data,
            gvt: Stamp::ZERO,
            grants: Arc::default(),
        }
    }

    #[cold]
    fn clear_text(&mut self) {
        self.fault = None;
        self.printed.clear();
    }
}

/// A handler's view of the simulation.
pub struct Context<'a> {
    lp: LpId,
    /// `None` while the LP starts.
    cause: Option<&'a Event>,
    registers: &'a mut Registers,
    effects: &'a mut Effects,
}

impl<'a> Context<'a> {
    #[inline(always)]
    pub(crate) fn new(
        lp: LpId,
        cause: Option<&'a Event>,
        registers: &'a mut Registers,
        effects: &'a mut Effects,
    ) -> Self {
        effects.sends.clear();
        if effects.fault.is_some() || !effects.printed.is_empty() {
            effects.clear_text();
        }
        if cause.is_some_and(|event| event.is_timer()) {
            registers.timer = Stamp::NEVER;
        }
        Self { lp, cause, registers, effects }
    }

    /// The LP that is running.
    #[inline]
    pub fn lp(&self) -> LpId {
        self.lp
    }

    /// The virtual time of the event in progress; zero while the LP starts.
    #[inline]
    pub fn now(&self) -> f64 {
        self.cause.map_or(0.0, |event| event.time())
    }

    /// The LP's random numbers. They are part of its state, so a rollback takes them back too.
    #[inline]
    pub(crate) fn random(&mut self) -> &mut Stream {
        &mut self.registers.random
    }

    /// A random number from 0 up to 1. It is part of the LP's state, so a rollback takes it back.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        rand::RngExt::random(self.random())
    }

    /// Makes it the handler's fault if it has sent another LP something sooner than it promised.
    pub(crate) fn check_lookahead(&mut self, lookahead: f64) {
        let lp = self.lp;
        let now = self.now();
        if let Some(send) = self.effects.sends.iter().find(|send| send.to != lp && send.event.time() < now + lookahead)
        {
            self.effects.fault =
                Some(format!("at time {now} sent a message for {}, which is within its lookahead", send.event.time()));
        }
    }

    /// The registers as the handler finds them.
    pub(super) fn registers(&self) -> Registers {
        *self.registers
    }

    /// Makes the draws that follow independent of any made before this event arrived.
    pub(crate) fn reseed(&mut self) {
        self.registers.random.reseed(self.cause.map_or(0, |event| event.fingerprint()));
    }

    /// Prints a line, once the event commits.
    pub(crate) fn print(&mut self, text: String) {
        self.effects.printed.push(text);
    }

    /// Notes something that the reverse handler will need, if there is going to be one.
    #[inline]
    pub(crate) fn note(&mut self, name: &str, value: impl FnOnce() -> Value) {
        if let Some(notes) = &mut self.effects.notes {
            notes.push((name.to_owned(), value()));
        }
    }

    /// Runs a handler, and gives its notes.
    pub(super) fn taking_notes(&mut self, handle: impl FnOnce(&mut Self)) -> Fields {
        self.effects.notes = Some(Fields::new());
        handle(self);
        self.effects.notes.take().unwrap_or_default()
    }

    /// Sends `payload` to `to`, which may be this LP, to be handled at virtual time `time`.
    #[inline(always)]
    pub fn send(&mut self, to: LpId, time: f64, payload: u64) {
        let Some(time) = self.check_time("sent a message", time) else { return };
        if to.index() >= self.effects.lps {
            return self.note_unknown_receiver(to);
        }
        let id = match self.cause {
            Some(cause) => mix(cause.fingerprint(), payload),
            None => self.effects.sends.len() as u64,
        };
        let event = Event { stamp: Stamp::message(time, self.depth_at(time), self.lp), id, payload };
        self.effects.sends.push(Outgoing { to, event });
    }

    #[cold]
    fn note_unknown_receiver(&mut self, to: LpId) {
        self.effects.fault = Some(format!("sent a message to LP number {}, which does not exist", to.0));
    }

    /// Sends a message that carries `data`, of which `payload` must hold a hash. One handler's messages
    /// for the same LP and time are handled in the order of their sending.
    pub(crate) fn send_with_data(&mut self, to: LpId, time: f64, payload: u64, data: Arc<Fields>) {
        if self.effects.fault.is_some() {
            return;
        }
        let Some(time) = self.check_time("sent a message", time) else { return };
        let depth = self.depth_at(time);
        let sends = &mut self.effects.sends;
        let id = self.cause.map_or(sends.len() as u64, |cause| {
            let tied = sends.iter().filter(|send| send.to == to && send.event.stamp.time == time);
            mix(cause.fingerprint(), to.0.into()) / 2 + tied.count() as u64
        });
        let event = Event { stamp: Stamp::message(time, depth, self.lp), id, payload };
        sends.push(Outgoing { to, event });
        if !self.effects.message_data.insert(event, data, self.effects.gvt) {
            let most = message_data::MOST_MIB;
            self.fail(format!("could not send at time {}: the run's messages already take {most} MiB", self.now()));
        }
    }

    /// Asks the cluster's gateways for something. It comes back to this LP as an event, once it is carried out.
    pub(crate) fn request(&mut self, request: ClusterRequest) {
        self.send(self.lp, self.now(), request.payload());
    }

    /// The time from which what the cluster `own` asked for in the event in progress may be used.
    pub(crate) fn opening_time(&self, request: ClusterRequest, own: usize) -> f64 {
        let links = request.links(own, VirtualTime::new(self.now()));
        let grants = links.iter().filter_map(|link| self.effects.grants.answer(link));
        grants.map(|grant| grant.opens().get()).fold(self.now(), f64::max)
    }

    /// Whether an event is being handled. If not, the LP is starting.
    pub(crate) fn has_event(&self) -> bool {
        self.cause.is_some()
    }

    /// What the message in progress carries, if it was sent with data.
    pub(crate) fn data(&self) -> Option<Arc<Fields>> {
        self.effects.message_data.get(self.cause?)
    }

    /// Makes this the handler's fault, and takes back what it has sent.
    pub(crate) fn fail(&mut self, description: String) {
        self.effects.sends.clear();
        self.effects.fault = Some(description);
    }

    /// Sets the LP's one timer to fire at virtual time `time`, in place of any that it had.
    #[inline]
    pub fn set_timer(&mut self, time: f64) {
        if let Some(time) = self.check_time("set its timer", time) {
            self.registers.timer = Stamp::timer(time, self.depth_at(time), self.lp);
        }
    }

    /// Notes a fault, and gives nothing, if `time` is in the LP's past or is not finite.
    #[inline(always)]
    fn check_time(&mut self, act: &str, time: f64) -> Option<VirtualTime> {
        if !(time >= self.now() && time.is_finite()) {
            self.note_bad_time(act, time);
            return None;
        }
        Some(VirtualTime::new(time))
    }

    #[cold]
    fn note_bad_time(&mut self, act: &str, time: f64) {
        let why = if time.is_finite() { "is in its past" } else { "is not a time" };
        self.effects.fault = Some(format!("at time {} {act} for {time}, which {why}", self.now()));
    }

    /// How far down a chain of zero-delay events an effect at `time` is. It sorts effects after their causes.
    #[inline]
    fn depth_at(&self, time: VirtualTime) -> u32 {
        self.cause.map_or(0, |cause| cause.stamp.depth_of_effect(time))
    }
}
