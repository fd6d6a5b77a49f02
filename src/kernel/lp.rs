//! One logical process: execute, roll back, cancel, commit.

mod seams;

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

pub use seams::Handover;
use seams::Seams;

use super::input::InputQueue;
use super::output::OutputQueue;
use super::{Digest, Message, Phases, Sent};
use crate::event::{Event, LaneId, LpId, Serial, Stamp};
use crate::model::{Context, Effects, Registers, States};
use crate::random::StableHasher;
use crate::time::VirtualTime;
use crate::trace::{Content, Fact, Journal};

/// When a message from an undone event is cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cancellation {
    /// At once.
    Aggressive,
    /// Only when re-execution does not send it again.
    Lazy,
}

/// What the LPs of one thread share while they work.
pub struct Workspace {
    pub phases: Phases,
    pub journal: Journal,
    pub effects: Effects,
    /// Messages for other lanes, for the caller to take away.
    pub outgoing: Vec<Sent>,
}

/// An executed event, with what it takes to undo it. A timer's serial means nothing.
#[derive(Debug)]
struct Executed {
    message: Message,
    before: Registers,
    sends: u32,
}

/// An arrival that shows executed work to be wrong.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    /// Events from here on are wrong.
    from: Event,
    /// Whether an event equal to `from` is wrong too.
    inclusive: bool,
    cause: Serial,
}

impl Conflict {
    fn spoils(&self, event: &Event) -> bool {
        *event > self.from || (self.inclusive && *event == self.from)
    }

    /// Whether the arrival is a straggler, rather than a cancellation or a corrected guess.
    pub fn is_straggler(&self) -> bool {
        !self.inclusive
    }
}

/// An LP, or one phase of one.
pub struct Lp {
    id: LpId,
    lane: LaneId,
    /// The end of this lane's phase.
    until: VirtualTime,
    registers: Registers,
    states: Box<dyn States>,
    input: InputQueue,
    /// The event that has started and not finished.
    in_hand: Option<Message>,
    /// Executed and not yet committed, oldest first.
    history: VecDeque<Executed>,
    output: OutputQueue,
    /// Antimessages for messages that have been executed, each with the serial that it came by.
    doomed: Vec<(Message, Serial)>,
    faults: Vec<(Event, String)>,
    seams: Option<Box<Seams>>,
    serials: u32,
    digest: Digest,
}

impl Lp {
    /// A lane that starts from `states`. For a later phase that is a guess.
    pub fn new(lane: LaneId, phases: &Phases, states: Box<dyn States>, mut registers: Registers) -> Self {
        if phases.phase(lane) > 0 {
            registers.timer = Stamp::NEVER;
        }
        Self {
            id: phases.lp(lane),
            lane,
            until: phases.span(lane).1,
            registers,
            states,
            input: InputQueue::default(),
            in_hand: None,
            history: VecDeque::new(),
            output: OutputQueue::default(),
            doomed: Vec::new(),
            faults: Vec::new(),
            seams: (phases.count() > 1).then(|| Box::new(Seams::new(phases.span(lane).0))),
            serials: 0,
            digest: Digest::default(),
        }
    }

    pub fn id(&self) -> LpId {
        self.id
    }

    pub fn lane(&self) -> LaneId {
        self.lane
    }

    /// Records a send and gives it its serial.
    pub fn post(&mut self, to: LaneId, stamp: Stamp, content: Content, journal: &mut Journal) -> Serial {
        journal.note(Fact::Send { to, stamp, content });
        let index = self.serials;
        self.serials = index.wrapping_add(1);
        Serial { lane: self.lane, index }
    }

    /// Queues an event that is there from the start.
    pub fn schedule(&mut self, event: Event, journal: &mut Journal) {
        let serial = self.post(self.lane, event.stamp, Content::Message { payload: event.payload }, journal);
        self.input.put_back(Message { event, serial });
    }

    pub fn receive(&mut self, message: Message, journal: &mut Journal) {
        self.input.insert(message, journal);
    }

    /// Takes the antimessage of `message`, which came with the serial `by`.
    pub fn receive_antimessage(&mut self, message: Message, by: Serial, journal: &mut Journal) {
        if self.input.annihilate(&message, journal) {
            return;
        }
        let mut later = self.history.iter().rev().take_while(|done| done.message.event >= message.event);
        if self.in_hand == Some(message) || later.any(|done| done.message == message) {
            self.doomed.push((message, by));
        } else {
            self.input.await_message(message);
        }
    }

    /// The earliest message that has not finished, or [`Stamp::NEVER`].
    pub fn next_message(&self) -> Stamp {
        let in_hand = self.in_hand.as_ref().filter(|message| !message.event.is_timer());
        let stamps = in_hand.into_iter().chain(self.input.first()).map(|message| message.event.stamp);
        stamps.min().unwrap_or(Stamp::NEVER)
    }

    /// The timer, or [`Stamp::NEVER`] if it does not fire in this phase.
    pub fn timer(&self) -> Stamp {
        if self.registers.timer.time < self.until { self.registers.timer } else { Stamp::NEVER }
    }

    /// The event that would start next.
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

    /// The lowest stamp that this LP may yet execute or cancel: its share of GVT.
    pub fn floor(&self) -> Stamp {
        let next = self.in_hand.map(|message| message.event).into_iter().chain(self.next_event()).min();
        let mut floor = next.map_or(Stamp::NEVER, |event| event.stamp).min(self.output.floor(next.as_ref()));
        for (message, _) in &self.doomed {
            floor = floor.min(message.event.stamp);
        }
        if self.seams.is_some() { floor.min(self.seam_floor()) } else { floor }
    }

    /// Takes the next event in hand. There must be one.
    pub fn start(&mut self, event: Event, journal: &mut Journal) {
        let message = if event.is_timer() { None } else { self.input.take_first() };
        journal.note(Fact::Start { stamp: event.stamp, message: message.map(|message| message.serial) });
        self.in_hand = Some(message.unwrap_or(Message { event, serial: Serial { lane: self.lane, index: 0 } }));
    }

    /// Saves the state, handles the event in hand and sends what it sent.
    pub fn finish(&mut self, workspace: &mut Workspace) -> Event {
        let message = self.in_hand.take().expect("an event was started");
        let before = self.registers;
        let mut context = Context::new(self.id, Some(message.event), &mut self.registers, &mut workspace.effects);
        self.states.save_and_handle(message.event, &mut context);
        workspace.journal.note(Fact::Finish { kept: 0 });
        let sends = self.send_effects(&message.event, self.output.sent.len(), workspace);
        self.history.push_back(Executed { message, before, sends });
        message.event
    }

    /// Lazy re-evaluation: finishes the straggler in hand in its own place, before later events, if
    /// it leaves the state that they saw unchanged. Otherwise nothing happens.
    pub fn finish_in_the_past(&mut self, workspace: &mut Workspace) -> Option<Event> {
        let message = self.in_hand?;
        let index = self.history.partition_point(|done| done.message.event <= message.event);
        let before = self.history.get(index)?.before;
        let mut after = before;
        let mut context = Context::new(self.id, Some(message.event), &mut after, &mut workspace.effects);
        if !self.states.leaves_unchanged(index, message.event, &mut context) || after != before {
            return None;
        }
        self.in_hand = None;
        self.states.repeat(index);
        workspace.journal.note(Fact::Finish { kept: (self.history.len() - index) as u32 });
        let later_sends: usize = self.history.range(index..).map(|done| done.sends as usize).sum();
        let sends = self.send_effects(&message.event, self.output.sent.len() - later_sends, workspace);
        self.history.insert(index, Executed { message, before, sends });
        Some(message.event)
    }

    /// Sends what a handler sent, and files it in the output queue from `position` on.
    fn send_effects(&mut self, cause: &Event, position: usize, workspace: &mut Workspace) -> u32 {
        let Workspace { phases, journal, effects, outgoing } = workspace;
        if let Some(fault) = effects.fault.take() {
            self.faults.push((*cause, fault));
        }
        for (offset, send) in effects.sends.iter().enumerate() {
            let (to, event) = (phases.lane(send.to, send.event.stamp.time), send.event);
            let sent = if let Some(kept) = self.output.acquit(cause, to, &event) {
                journal.note(Fact::Keep { index: kept.message.serial.index });
                kept
            } else {
                let serial = self.post(to, event.stamp, Content::Message { payload: event.payload }, journal);
                let sent = Sent { to, message: Message { event, serial } };
                if to == self.lane {
                    self.input.put_back(sent.message)
                } else {
                    outgoing.push(sent)
                }
                sent
            };
            self.output.sent.insert(position + offset, sent);
        }
        effects.sends.len() as u32
    }

    /// The earliest arrival that spoils an executed event or the one in hand. A cancellation goes
    /// before any straggler, since no re-evaluation can make it harmless.
    pub fn conflict(&self) -> Option<Conflict> {
        if let Some(conflict) = self.seams.as_ref().and_then(|seams| seams.wrong_guess()) {
            return Some(conflict);
        }
        let latest = self.history.back().map(|done| &done.message).into_iter().chain(&self.in_hand);
        let latest = latest.map(|message| &message.event).max()?;
        let straggler = self.input.first().filter(|message| message.event < *latest);
        let doomed = self.doomed.iter().min_by_key(|(message, _)| message.event);
        match (straggler, doomed) {
            (Some(message), None) => Some(Conflict { from: message.event, inclusive: false, cause: message.serial }),
            (Some(message), Some((cancelled, _))) if message.event < cancelled.event => {
                Some(Conflict { from: message.event, inclusive: true, cause: message.serial })
            }
            (_, Some(&(message, cause))) => Some(Conflict { from: message.event, inclusive: true, cause }),
            (None, None) => None,
        }
    }

    /// The arrival that has made the event in hand pointless, if one has.
    pub fn interruption(&self) -> Option<Conflict> {
        let in_hand = self.in_hand.as_ref()?;
        self.conflict().filter(|conflict| conflict.spoils(&in_hand.event))
    }

    /// Drops the event in hand unfinished.
    pub fn abort(&mut self, journal: &mut Journal) {
        let message = self.in_hand.take().expect("an event was started");
        journal.note(Fact::Abort);
        if !message.event.is_timer() {
            self.input.put_back(message);
        }
    }

    /// The conflict that the straggler in hand raises once it is known to change the state.
    pub fn conflict_in_hand(&self) -> Option<Conflict> {
        self.in_hand.map(|message| Conflict { from: message.event, inclusive: false, cause: message.serial })
    }

    /// Undoes every event that `conflict` spoils, latest first: its message goes back in the input
    /// queue and what it sent is cancelled. Then restores the state saved before the earliest.
    /// Returns how many were undone.
    pub fn roll_back(&mut self, conflict: Conflict, cancellation: Cancellation, journal: &mut Journal) -> u32 {
        let undone = self.history.iter().rev().take_while(|done| conflict.spoils(&done.message.event)).count();
        let kept = self.history.len() - undone;
        journal.note(Fact::Rollback { to: conflict.from.stamp.time, undone: undone as u32, cause: conflict.cause });
        for done in self.history.drain(kept..).rev() {
            let first_send = self.output.sent.len() - done.sends as usize;
            while self.output.sent.len() > first_send {
                let sent = self.output.sent.pop_back().expect("each send is in the output queue");
                if sent.to == self.lane {
                    self.input.annihilate(&sent.message, journal);
                } else if cancellation == Cancellation::Lazy {
                    self.output.suspect(done.message.event, sent);
                } else {
                    self.output.owe(sent);
                }
            }
            if !done.message.event.is_timer() {
                self.input.put_back(done.message);
            }
            self.registers = done.before;
        }
        self.states.restore(kept);
        self.faults.retain(|(event, _)| !conflict.spoils(event));
        self.doomed.retain(|(message, _)| !self.input.annihilate(message, journal));
        self.adopt_correction();
        undone as u32
    }

    /// Whether an antimessage must leave before the next event starts.
    pub fn owes_antimessage(&mut self) -> bool {
        if self.output.has_suspects() {
            self.output.convict(self.next_event().as_ref());
        }
        self.output.owes()
    }

    /// Sends one antimessage that is owed, and gives the serial that it travels by.
    pub fn send_antimessage(&mut self, journal: &mut Journal) -> Option<(Sent, Serial)> {
        let sent = self.output.pay()?;
        let content = Content::Antimessage { cancels: sent.message.serial.index };
        Some((sent, self.post(sent.to, sent.message.event.stamp, content, journal)))
    }

    /// Commits every event before `gvt` and frees what was kept to undo it. Returns how many, or
    /// the rule that a committed event broke.
    pub fn collect_fossils(&mut self, gvt: Stamp, journal: &mut Journal) -> Result<u32, String> {
        let (mut count, mut sends) = (0, 0);
        while let Some(done) = self.history.pop_front_if(|done| done.message.event.stamp < gvt) {
            self.digest.push(&done.message.event);
            count += 1;
            sends += done.sends as usize;
        }
        if count == 0 {
            return Ok(0);
        }
        self.states.discard(count as usize);
        self.output.sent.drain(..sends);
        journal.note(Fact::Collect { count });
        match self.faults.iter().filter(|(event, _)| event.stamp < gvt).min() {
            Some((_, fault)) => Err(fault.clone()),
            None => Ok(count),
        }
    }

    /// The digest of the committed events, and a hash of the state that they led to.
    pub fn committed(&self) -> (Digest, u64) {
        let registers = self.history.front().map_or(self.registers, |done| done.before);
        (self.digest, state_hash(&*self.states, &registers))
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
        self.output.iter().filter(|sent| sent.to != self.lane).map(|sent| sent.message.serial)
    }
}

/// A hash of an LP's oldest saved state, or of its current one if none is saved.
pub fn state_hash(states: &dyn States, registers: &Registers) -> u64 {
    let mut hasher = StableHasher::default();
    (states.fingerprint(0), registers).hash(&mut hasher);
    hasher.finish()
}
