//! What one LP consists of: a state, and an input queue, a state queue and an output queue.
//!
//! It knows nothing of clocks, costs or threads. The loop in `mod.rs` works on it, and each queue has
//! a file of its own.

use std::sync::Arc;

use super::input_queue::InputQueue;
use super::rollback::RollbackState;
use super::state_queue::ProcessedEvent;
use super::{Digest, Line, Phases, Sent};
use crate::base::event::{Event, LaneId, LpId, Serial, Stamp};
use crate::base::queue::Queue;
use crate::base::time::VirtualTime;
use crate::model::{AnyModel, Effects, Registers, States};
use crate::record::{RecordKind, Recorder};

/// One send of an event. Its antimessage is an equal copy that travels as a cancellation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    pub event: Event,
    /// Tells it from other sends of an equal event, so that an antimessage cancels only its own.
    pub serial: Serial,
}

/// What the LPs of one thread share while they work.
pub struct Workspace {
    pub phases: Phases,
    pub recorder: Recorder,
    /// What the last handler did besides changing its state.
    pub effects: Effects,
    /// Messages for other lanes, for the caller to take away.
    pub outgoing: Vec<Sent>,
}

/// A logical process.
pub struct Lp {
    pub(super) id: LpId,
    /// Its row in the diagram, and its address. Unless LPs are cut into [`Phases`], it has the LP's number.
    pub(super) lane: LaneId,
    /// The end of its phase.
    pub(super) until: VirtualTime,
    /// The part of the current state that every model has: the timer and the random numbers.
    pub(super) registers: Registers,
    /// The model's part of the current state, and the copy saved before each processed event.
    pub(super) states: Box<dyn States>,
    /// Messages that are not yet executed.
    pub(super) input: InputQueue,
    /// The event that has started and not finished.
    pub(super) in_progress: Option<Message>,
    /// Events that are executed and not yet committed, oldest first.
    pub(super) processed: Queue<ProcessedEvent>,
    /// Local virtual time: no processed event is after it.
    pub(super) lvt: Stamp,
    /// What the processed events sent, in their order.
    pub(super) output: Queue<Sent>,
    pub(super) rollback_state: Option<Box<RollbackState>>,
    /// How many serials it has given out.
    pub(super) serials: u32,
    /// A hash of the committed events.
    pub(super) digest: Digest,
    /// Messages that it started with or that its committed events sent, less those that they handled.
    pub(super) messages_left: i64,
    /// What the committed events printed.
    pub(super) released_lines: Vec<Line>,
}

impl Lp {
    /// An LP that starts from `states`. For a later phase that is a guess.
    pub fn new(lane: LaneId, phases: &Phases, states: Box<dyn States>, registers: Registers) -> Self {
        let mut lp = Self {
            id: phases.lp(lane),
            lane,
            until: VirtualTime::NEVER,
            registers,
            states,
            input: InputQueue::default(),
            in_progress: None,
            processed: Queue::default(),
            lvt: Stamp::ZERO,
            output: Queue::default(),
            rollback_state: None,
            serials: 0,
            digest: Digest::default(),
            messages_left: 0,
            released_lines: Vec::new(),
        };
        if phases.count() > 1 {
            lp.confine_to_phase(phases);
        }
        lp
    }

    #[inline]
    pub fn id(&self) -> LpId {
        self.id
    }

    #[inline]
    pub fn lane(&self) -> LaneId {
        self.lane
    }

    /// The timer, or [`Stamp::NEVER`] if it does not fire in this phase.
    #[inline]
    pub fn timer(&self) -> Stamp {
        if self.registers.timer.time < self.until { self.registers.timer } else { Stamp::NEVER }
    }

    /// The event that would start next: the first message or the timer, whichever is earlier.
    #[inline]
    pub fn next_event(&self) -> Option<Event> {
        match (self.input.first(), self.timer()) {
            (Some(message), timer) if message.event.stamp < timer => Some(message.event),
            (_, Stamp::NEVER) => None,
            (_, timer) => Some(Event::timer(timer)),
        }
    }

    /// Starts `event`, which must be [`Self::next_event`]. Nothing changes until it finishes.
    #[inline]
    pub(super) fn start(&mut self, event: Event, recorder: &mut Recorder) {
        let message = if event.is_timer() { None } else { self.input.take_first() };
        recorder.note(RecordKind::Start { stamp: event.stamp, message: message.map(|message| message.serial) });
        self.in_progress = Some(message.unwrap_or(Message { event, serial: Serial { lane: self.lane, index: 0 } }));
    }

    /// Executes the event in progress.
    pub(super) fn finish(&mut self, workspace: &mut Workspace) -> Event {
        let message = self.in_progress.take().expect("an event was started");
        self.execute(message, workspace);
        message.event
    }

    /// Drops the event in progress, and queues its message again.
    pub(super) fn abort(&mut self, recorder: &mut Recorder) {
        let message = self.in_progress.take().expect("an event was started");
        recorder.note(RecordKind::Abort);
        if !message.event.is_timer() {
            self.input.insert(message);
        }
    }

    /// Handles events with `model` from now on. It must agree with the old one on all that has been executed.
    pub(super) fn change_model(&mut self, model: Arc<dyn AnyModel>) {
        self.states.change_model(model);
    }
}

#[cfg(test)]
impl Lp {
    pub fn pending(&self) -> impl Iterator<Item = &Message> {
        self.input.iter()
    }

    pub fn executed(&self) -> impl Iterator<Item = Stamp> {
        self.processed.iter().map(ProcessedEvent::stamp)
    }

    /// What it has sent to other lanes and may yet have to cancel.
    pub fn cancellable(&self) -> impl Iterator<Item = Serial> {
        let pending =
            self.rollback_state.iter().flat_map(|state| state.antimessages.iter().chain(state.deferred.iter()));
        self.output.iter().chain(pending).filter(|sent| sent.to != self.lane).map(|sent| sent.message.serial)
    }
}
