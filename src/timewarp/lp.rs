//! One logical process: its queues, and executing and committing its events.

use std::collections::VecDeque;
use std::sync::Arc;

pub use super::rollback::{Cancellation, Conflict};
pub use super::variants::phase_boundary::Handover;

use super::input_queue::InputQueue;
use super::output_queue::PendingOutput;
use super::variants::phase_boundary::PhaseBoundary;
use super::{Digest, Held, Message, Phases, Sent};
use crate::base::event::{Event, LaneId, LpId, Serial, Stamp};
use crate::base::memory::{prefetch_end, prefetch_start, trim};
use crate::base::random::StableHasher;
use crate::base::time::VirtualTime;
use crate::model::{AnyModel, Context, Effects, Lookaheads, Registers, States};
use crate::record::{Content, RecordKind, Recorder};

/// What the LPs of one thread share while they work.
pub struct Workspace {
    pub phases: Phases,
    pub recorder: Recorder,
    pub effects: Effects,
    /// Messages for other lanes, for the caller to take away.
    pub outgoing: Vec<Sent>,
}

/// An executed event, with what it takes to undo it. A timer's serial means nothing.
#[derive(Debug)]
pub(super) struct ProcessedEvent {
    pub(super) message: Message,
    pub(super) before: Registers,
    pub(super) sends: u32,
}

/// What an LP has only while something has gone wrong or is unsettled. It is kept apart, so that
/// an ordinary event touches little memory.
#[derive(Default)]
pub(super) struct RollbackState {
    pub(super) output: PendingOutput,
    /// Antimessages that overtook their messages.
    pub(super) early: Vec<Message>,
    /// Antimessages for messages that have been executed, each with the serial that it came by.
    pub(super) cancelled: Vec<(Message, Serial)>,
    /// A rollback that the protocol has ordered.
    pub(super) order_rollback: Option<Conflict>,
    pub(super) faults: Vec<(Event, String)>,
    pub(super) boundary: Option<PhaseBoundary>,
}

impl RollbackState {
    fn is_empty(&self) -> bool {
        let lists =
            self.output.is_empty() && self.early.is_empty() && self.cancelled.is_empty() && self.faults.is_empty();
        lists && self.order_rollback.is_none() && self.boundary.is_none()
    }
}

/// An LP, or one phase of one.
pub struct Lp {
    pub(super) id: LpId,
    pub(super) lane: LaneId,
    /// The end of this lane's phase.
    pub(super) until: VirtualTime,
    pub(super) registers: Registers,
    pub(super) states: Box<dyn States>,
    pub(super) input: InputQueue,
    /// The event that has started and not finished.
    pub(super) in_progress: Option<Message>,
    /// Executed and not yet committed, oldest first.
    pub(super) history: VecDeque<ProcessedEvent>,
    /// No executed event is after this. It saves looking at the last.
    pub(super) furthest: Stamp,
    /// What those events sent, in their order.
    pub(super) output: VecDeque<Sent>,
    pub(super) rollback_state: Option<Box<RollbackState>>,
    pub(super) serials: u32,
    pub(super) digest: Digest,
    /// Messages that it started with or that its committed events sent, less those that they handled.
    pub(super) messages_left: i64,
}

impl Lp {
    /// A lane that starts from `states`. For a later phase that is a guess.
    pub fn new(lane: LaneId, phases: &Phases, states: Box<dyn States>, mut registers: Registers) -> Self {
        if phases.phase(lane) > 0 {
            registers.timer = Stamp::NEVER;
        }
        let boundary = (phases.count() > 1).then(|| PhaseBoundary::new(phases.span(lane).0));
        Self {
            id: phases.lp(lane),
            lane,
            until: phases.span(lane).1,
            registers,
            states,
            input: InputQueue::default(),
            in_progress: None,
            history: VecDeque::new(),
            furthest: Stamp::ZERO,
            output: VecDeque::new(),
            rollback_state: boundary
                .map(|boundary| Box::new(RollbackState { boundary: Some(boundary), ..RollbackState::default() })),
            serials: 0,
            digest: Digest::default(),
            messages_left: 0,
        }
    }

    pub fn id(&self) -> LpId {
        self.id
    }

    pub fn lane(&self) -> LaneId {
        self.lane
    }

    /// Fetches what its next event will touch into the cache.
    #[inline(always)]
    pub fn prefetch_queues(&self) {
        prefetch_start(&*self.states);
        self.input.prefetch();
        prefetch_end(&self.history);
        prefetch_end(&self.output);
    }

    /// Fetches what an arrival will touch.
    #[inline(always)]
    pub fn prefetch_input(&self) {
        self.input.prefetch();
    }

    pub(super) fn rollback_state(&mut self) -> &mut RollbackState {
        self.rollback_state.get_or_insert_default()
    }

    /// Whether it has nothing to cancel, hold or undo but what a straggler might bring.
    #[inline]
    pub fn has_no_rollback_state(&self) -> bool {
        self.rollback_state.is_none()
    }

    /// Records a send and gives it its serial.
    #[inline]
    pub fn post(&mut self, to: LaneId, stamp: Stamp, content: Content, recorder: &mut Recorder) -> Serial {
        recorder.note(RecordKind::Send { to, stamp, content });
        let index = self.serials;
        self.serials = index.wrapping_add(1);
        Serial { lane: self.lane, index }
    }

    /// Queues an event that is there from the start.
    pub fn schedule(&mut self, event: Event, recorder: &mut Recorder) {
        let serial = self.post(self.lane, event.stamp, Content::Message { payload: event.payload }, recorder);
        self.input.insert(Message { event, serial });
        self.messages_left += 1;
    }

    /// Queues a message, unless its antimessage is already here.
    #[inline]
    pub fn receive(&mut self, message: Message, recorder: &mut Recorder) {
        if let Some(rollback_state) = &mut self.rollback_state
            && let Some(index) = rollback_state.early.iter().position(|anti| *anti == message)
        {
            rollback_state.early.swap_remove(index);
            return recorder.note(RecordKind::Annihilate { message: message.serial });
        }
        self.input.insert(message);
    }

    /// The earliest message that has not finished, or [`Stamp::NEVER`].
    pub fn next_message(&self) -> Stamp {
        let in_progress = self.in_progress.as_ref().filter(|message| !message.event.is_timer());
        let stamps = in_progress.into_iter().chain(self.input.first()).map(|message| message.event.stamp);
        stamps.min().unwrap_or(Stamp::NEVER)
    }

    /// The serial of the message that would start next.
    pub fn next_serial(&self) -> Option<Serial> {
        self.input.first().filter(|message| message.event.stamp < self.timer()).map(|message| message.serial)
    }

    /// The timer, or [`Stamp::NEVER`] if it does not fire in this phase.
    #[inline]
    pub fn timer(&self) -> Stamp {
        if self.registers.timer.time < self.until { self.registers.timer } else { Stamp::NEVER }
    }

    /// The event that would start next.
    #[inline]
    pub fn next_event(&self) -> Option<Event> {
        match (self.input.first(), self.timer()) {
            (Some(message), timer) if message.event.stamp < timer => Some(message.event),
            (_, Stamp::NEVER) => None,
            (_, timer) => Some(Event::timer(timer)),
        }
    }

    /// How many executed events have not been committed.
    pub fn uncommitted(&self) -> usize {
        self.history.len()
    }

    /// Whether one more would make its queues grow.
    #[inline]
    pub fn is_out_of_room(&self) -> bool {
        self.history.len() == self.history.capacity()
    }

    /// How many of those come before `stamp`.
    pub fn uncommitted_before(&self, stamp: Stamp) -> usize {
        self.history.partition_point(|done| done.message.event.stamp < stamp)
    }

    /// The first of them, or [`Stamp::NEVER`].
    #[inline]
    pub fn first_uncommitted(&self) -> Stamp {
        self.history.front().map_or(Stamp::NEVER, |done| done.message.event.stamp)
    }

    /// The last of them, or [`Stamp::ZERO`].
    pub fn last_uncommitted(&self) -> Stamp {
        self.history.back().map_or(Stamp::ZERO, |done| done.message.event.stamp)
    }

    /// The earliest event that one of them has given this same LP.
    pub fn first_own_effect(&self) -> Stamp {
        let has_moved_timer = self.history.front().is_some_and(|done| done.before.timer != self.registers.timer);
        let own = self.output.iter().filter(|sent| sent.to == self.lane).map(|sent| sent.message.event.stamp);
        own.fold(if has_moved_timer { self.timer() } else { Stamp::NEVER }, Stamp::min)
    }

    /// The lowest stamp that this LP may yet execute, for the first time or again.
    #[inline(always)]
    pub fn work_minimum(&self) -> Stamp {
        let mut local_minimum =
            self.input.first().map_or(Stamp::NEVER, |message| message.event.stamp).min(self.timer());
        if let Some(message) = &self.in_progress {
            local_minimum = local_minimum.min(message.event.stamp);
        }
        self.rollback_state
            .as_ref()
            .map_or(local_minimum, |rollback_state| local_minimum.min(self.redo_minimum(rollback_state)))
    }

    #[cold]
    fn redo_minimum(&self, rollback_state: &RollbackState) -> Stamp {
        let cancelled = rollback_state.cancelled.iter().map(|(message, _)| message.event.stamp);
        cancelled
            .chain(rollback_state.order_rollback.map(|order_rollback| order_rollback.stamp()))
            .fold(self.boundary_minimum(), Stamp::min)
    }

    /// The lowest stamp that it has yet to cancel.
    pub fn antimessage_minimum(&self) -> Stamp {
        let next = || self.in_progress.map(|message| message.event).into_iter().chain(self.next_event()).min();
        self.rollback_state
            .as_ref()
            .map_or(Stamp::NEVER, |rollback_state| rollback_state.output.local_minimum(next().as_ref()))
    }

    /// The lowest stamp that it holds back.
    pub fn held_minimum(&self) -> Stamp {
        self.rollback_state.as_ref().map_or(Stamp::NEVER, |rollback_state| rollback_state.output.held_minimum())
    }

    /// The least of those three: its share of GVT.
    #[inline(always)]
    pub fn local_minimum(&self) -> Stamp {
        if self.has_no_rollback_state() {
            self.work_minimum()
        } else {
            self.work_minimum().min(self.antimessage_minimum()).min(self.held_minimum())
        }
    }

    /// The earliest message or antimessage that can yet leave, given the LP's `lookaheads`.
    pub fn earliest_departure(&self, lookaheads: &Lookaheads) -> Stamp {
        lookaheads.earliest_effect(self.work_minimum()).min(self.antimessage_minimum()).min(self.held_minimum())
    }

    /// Handles events with `model` from now on. It must agree with the old one on all that has been executed.
    pub fn change_model(&mut self, model: Arc<dyn AnyModel>) {
        self.states.change_model(model);
    }

    /// Takes the next event in progress. There must be one.
    #[inline]
    pub fn start(&mut self, event: Event, recorder: &mut Recorder) {
        let message = if event.is_timer() { None } else { self.input.take_first() };
        recorder.note(RecordKind::Start { stamp: event.stamp, message: message.map(|message| message.serial) });
        self.in_progress = Some(message.unwrap_or(Message { event, serial: Serial { lane: self.lane, index: 0 } }));
    }

    /// Has the event in progress go without a saved state, if it can. Says whether it will.
    pub fn skip_checkpoint(&mut self, recorder: &mut Recorder) -> bool {
        let is_skipped = self.states.skip_next();
        if is_skipped {
            recorder.note(RecordKind::Unsaved);
        }
        is_skipped
    }

    /// Saves the state, handles the event in progress and sends what it sent.
    pub fn finish(&mut self, workspace: &mut Workspace) -> Event {
        let message = self.in_progress.take().expect("an event was started");
        self.execute(message, workspace);
        message.event
    }

    /// Starts and finishes the next event in one go, if it is a message before `end` and there is
    /// nothing to undo. Says whether it did.
    #[inline(always)]
    pub fn execute_at_once(&mut self, end: VirtualTime, workspace: &mut Workspace) -> bool {
        let is_next = |stamp: Stamp| stamp.time < end && stamp < self.registers.timer && stamp > self.furthest;
        let Some(&message) =
            self.input.first().filter(|message| self.has_no_rollback_state() && is_next(message.event.stamp))
        else {
            return false;
        };
        self.input.take_first();
        workspace.recorder.note(RecordKind::Start { stamp: message.event.stamp, message: Some(message.serial) });
        self.execute(message, workspace);
        true
    }

    #[inline(always)]
    fn execute(&mut self, message: Message, workspace: &mut Workspace) {
        self.furthest = message.event.stamp;
        let done = self.history.push_back_mut(ProcessedEvent { message, before: self.registers, sends: 0 });
        let mut context = Context::new(self.id, Some(message.event), &mut self.registers, &mut workspace.effects);
        self.states.save_and_handle(message.event, &mut context);
        done.sends = workspace.effects.sends.len() as u32;
        workspace.recorder.tick();
        workspace.recorder.note(RecordKind::Finish { kept: 0 });
        self.send_effects(&message.event, workspace);
    }

    /// Lazy re-evaluation: finishes the straggler in progress in its own place, before later events, if
    /// it leaves the state that they saw unchanged. Otherwise nothing happens.
    pub fn finish_in_the_past(&mut self, workspace: &mut Workspace) -> Option<Event> {
        let message = self.in_progress?;
        let index = self.history.partition_point(|done| done.message.event <= message.event);
        let before = self.history.get(index)?.before;
        let mut after = before;
        let mut context = Context::new(self.id, Some(message.event), &mut after, &mut workspace.effects);
        if !self.states.leaves_unchanged(index, message.event, &mut context) || after != before {
            return None;
        }
        self.in_progress = None;
        self.states.repeat(index);
        workspace.recorder.note(RecordKind::Finish { kept: (self.history.len() - index) as u32 });
        let later_sends: usize = self.history.range(index..).map(|done| done.sends as usize).sum();
        let mut later = self.output.split_off(self.output.len() - later_sends);
        let sends = self.send_effects(&message.event, workspace);
        self.output.append(&mut later);
        self.history.insert(index, ProcessedEvent { message, before, sends });
        Some(message.event)
    }

    /// Sends what a handler sent, and files it in the output queue.
    #[inline(always)]
    fn send_effects(&mut self, cause: &Event, workspace: &mut Workspace) -> u32 {
        let Workspace { phases, recorder, effects, outgoing } = workspace;
        if effects.fault.is_some() {
            self.rollback_state().faults.extend(effects.fault.take().map(|fault| (*cause, fault)));
        }
        for send in &effects.sends {
            let (to, event) = (phases.lane(send.to, send.event.stamp.time), send.event);
            if let Some(kept) =
                self.rollback_state.as_mut().and_then(|rollback_state| rollback_state.output.keep(cause, to, &event))
            {
                recorder.note(RecordKind::Keep { index: kept.message.serial.index });
                self.output.push_back(kept);
                continue;
            }
            let serial = self.post(to, event.stamp, Content::Message { payload: event.payload }, recorder);
            let sent = Sent { to, message: Message { event, serial } };
            if to == self.lane {
                self.input.insert(sent.message)
            } else {
                outgoing.push(sent)
            }
            self.output.push_back(sent);
        }
        effects.sends.len() as u32
    }

    /// Keeps a message that has been sent from leaving.
    pub fn hold(&mut self, held: Held, recorder: &mut Recorder) {
        recorder.note(RecordKind::Hold { index: held.sent.message.serial.index });
        self.rollback_state().output.held.push(held);
    }

    /// In the order of their causes.
    pub fn held(&self) -> &[Held] {
        self.rollback_state.as_ref().map_or(&[], |rollback_state| &rollback_state.output.held)
    }

    /// Lets held message `index` go.
    pub fn release(&mut self, index: usize, recorder: &mut Recorder) -> Sent {
        let sent = self.rollback_state().output.held.remove(index).sent;
        recorder.note(RecordKind::Release { index: sent.message.serial.index });
        sent
    }

    /// Commits every event before `gvt` and frees what was kept to undo it. Returns how many, or
    /// the rule that a committed event broke.
    pub fn collect_fossils(&mut self, gvt: Stamp, recorder: &mut Recorder) -> Result<u32, String> {
        let (mut count, mut sends) = (0, 0);
        while let Some(done) = self.history.front().filter(|done| done.message.event.stamp < gvt) {
            self.digest.push(&done.message.event);
            (count, sends) = (count + 1, sends + done.sends as usize);
            self.messages_left += i64::from(done.sends) - i64::from(!done.message.event.is_timer());
            self.history.pop_front();
        }
        if count == 0 {
            return Ok(0);
        }
        self.states.discard(count as usize);
        (0..sends).for_each(|_| _ = self.output.pop_front());
        // Emptied, they start again at the front of their memory, which is the part in the cache.
        if self.history.is_empty() {
            self.history.clear();
            self.output.clear();
        }
        trim(&mut self.history);
        trim(&mut self.output);
        self.input.trim();
        recorder.note(RecordKind::Collect { count });
        self.rollback_state.take_if(|rollback_state| rollback_state.is_empty());
        match self
            .rollback_state
            .as_ref()
            .and_then(|rollback_state| rollback_state.faults.iter().filter(|(event, _)| event.stamp < gvt).min())
        {
            Some((_, fault)) => Err(fault.clone()),
            None => Ok(count),
        }
    }

    /// The digest of the committed events, and a hash of the state that they led to.
    pub fn committed(&self) -> (Digest, u64) {
        (self.digest, state_hash(&*self.states, &self.committed_registers()))
    }

    /// The timer and the random numbers as the committed events left them.
    pub fn committed_registers(&self) -> Registers {
        self.history.front().map_or(self.registers, |done| done.before)
    }

    /// Summed over all lanes, the messages that committed work has sent and not handled.
    pub fn messages_left(&self) -> i64 {
        self.messages_left
    }
}

#[cfg(test)]
impl Lp {
    pub fn pending(&self) -> impl Iterator<Item = &Message> {
        self.input.iter()
    }

    pub fn executed(&self) -> impl Iterator<Item = Stamp> {
        self.history.iter().map(|done| done.message.event.stamp)
    }

    /// What it has sent to other lanes and may yet have to cancel.
    pub fn cancellable(&self) -> impl Iterator<Item = Serial> {
        let unsettled = self.rollback_state.iter().flat_map(|rollback_state| rollback_state.output.iter());
        self.output.iter().chain(unsettled).filter(|sent| sent.to != self.lane).map(|sent| sent.message.serial)
    }
}

/// A hash of an LP's oldest saved state, or of its current one if none is saved.
pub fn state_hash(states: &dyn States, registers: &Registers) -> u64 {
    StableHasher::hash_of(&(states.fingerprint(0), registers))
}
