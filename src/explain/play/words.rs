//! The words of a game: names for its events and messages, what came of a move, and what is to be decided.

use super::{Game, Move, RollbackDecision};
use crate::base::event::{Event, LaneId, Serial, Stamp};
use crate::base::text::{count, list};
use crate::base::time::WallTime;
use crate::base::value::{Value, in_words, lookup};
use crate::explain::narration::Narrator;
use crate::record::Content;
use crate::timewarp::Message;
use crate::trace::{ExecutionId, Milestone, MilestoneKind};

/// A list in a sentence names this many, and counts the rest.
const MOST_NAMED: usize = 4;

/// What the commentary needs to know of the moment before a move.
pub(super) struct Before {
    decision: Option<RollbackDecision>,
    milestones: usize,
    fossils: usize,
    /// The event that the move executes.
    next: Option<Event>,
    clock: Stamp,
}

impl Before {
    pub fn of(game: &Game, chosen: &Move) -> Self {
        let lane = if let Move::Execute(lane) = chosen { Some(*lane) } else { None };
        let executions = lane.into_iter().flat_map(|lane| &game.recording.trace.lane(lane).executions);
        Self {
            decision: game.decision,
            milestones: game.recording.trace.milestones_until(WallTime::NEVER),
            fossils: game.run.fossils(),
            next: lane.and_then(|lane| Some(game.run.contents(lane).pending.first()?.event)),
            clock: executions.map(|execution| execution.stamp).max().unwrap_or(Stamp::ZERO),
        }
    }
}

impl Game {
    pub fn name(&self, lane: LaneId) -> &str {
        &self.recording.trace.lane(lane).name
    }

    pub fn time(&self, stamp: Stamp) -> String {
        self.recording.trace.label(stamp.time)
    }

    /// What the model calls a message, where that says more than its timestamp.
    fn kind(&self, stamp: Stamp, payload: u64) -> Option<String> {
        let label = || self.run.setup().model.label(payload).filter(|label| *label != stamp.time.to_string());
        if stamp.is_timer() { None } else { label() }
    }

    /// Such as `buy at 7`.
    pub(super) fn event_words(&self, event: Event) -> String {
        let kind = self.kind(event.stamp, event.payload());
        let kind = kind.map_or_else(|| "the event".to_owned(), |kind| format!("“{kind}”"));
        format!("{kind} at {}", self.time(event.stamp))
    }

    /// The timestamp of the event that sent a message.
    pub fn cause_time(&self, serial: Serial) -> String {
        let trace = &self.recording.trace;
        let cause = trace.arrow(serial).cause().map(|index| trace.execution(ExecutionId { lane: serial.lane, index }));
        self.time(cause.map_or(Stamp::ZERO, |cause| cause.stamp))
    }

    /// An entry of a queue, such as `7 buy(60)`.
    pub fn entry(&self, message: Message) -> String {
        if message.event.is_timer() {
            format!("{} timer", self.time(message.event.stamp))
        } else {
            self.arrow_entry(message.serial)
        }
    }

    /// The same for anything that was sent. An antimessage is its message with a minus sign.
    pub fn arrow_entry(&self, serial: Serial) -> String {
        let arrow = self.recording.trace.arrow(serial);
        let time = self.time(arrow.stamp);
        match arrow.content() {
            Content::Antimessage { cancels } => format!("−{}", self.arrow_entry(Serial { index: cancels, ..serial })),
            Content::Message { payload } => {
                let Some(kind) = self.kind(arrow.stamp, payload) else { return time };
                let fields = self.recording.trace.contents(serial).into_iter().flatten();
                let values: Vec<String> =
                    fields.map(|(_, value)| value.to_string()).filter(|value| *value != kind).collect();
                match &values[..] {
                    [value] if value.chars().count() <= 8 => format!("{time} {kind}({value})"),
                    _ => format!("{time} {kind}"),
                }
            }
            _ => format!("{time} null"),
        }
    }

    /// Such as `A's antimessage stamped 5`.
    pub(super) fn arrow_words(&self, serial: Serial) -> String {
        let arrow = self.recording.trace.arrow(serial);
        let noun = match arrow.content() {
            Content::Antimessage { .. } => "antimessage",
            Content::Null => "null message",
            _ => "message",
        };
        format!("{}'s {noun} stamped {}", self.name(serial.lane), self.time(arrow.stamp))
    }

    /// Asks for `decision`.
    pub fn question(&self, decision: RollbackDecision) -> String {
        let name = self.name(decision.lane());
        match decision {
            RollbackDecision::Restore(..) => format!("Which state must {name} restore?"),
            RollbackDecision::Cancel(_) => {
                format!("Which antimessages must {name} send now? Click each message to cancel.")
            }
        }
    }

    /// How the run ended, if it has, beside the sequential run.
    pub fn result(&self) -> Option<String> {
        let outcome = self.run.outcome()?;
        let totals = outcome.totals();
        let committed = count(totals.events_committed, "event");
        let ending = format!("The run is over, with {committed} committed and {} undone.", totals.events_rolled_back);
        let Some(expected) = &self.expected else { return Some(ending) };
        if outcome.digest == expected.digest {
            return Some(format!("{ending} The result is that of a sequential run."));
        }
        let shown = |state: &Value| in_words(&state.clone().into_fields());
        let mut states = self.run.lanes().zip(outcome.states.iter().zip(&expected.states));
        Some(match states.find(|(_, (own, right))| own != right) {
            Some((lane, (own, right))) => format!(
                "The run is over, and its result is wrong: {} ends with {}, where a sequential run gives {}.",
                self.name(lane),
                shown(own),
                shown(right)
            ),
            None => "The run is over. Its events were not those of a sequential run, or not in that order.".to_owned(),
        })
    }

    /// What came of the move that has just been made.
    pub(super) fn tell(&self, chosen: &Move, before: &Before) -> String {
        let trace = &self.recording.trace;
        let milestones: Vec<Milestone> =
            (before.milestones..trace.milestones_until(WallTime::NEVER)).map(|index| trace.milestone(index)).collect();
        let deciding = before.decision.map(RollbackDecision::lane).unwrap_or_default();
        let own = match chosen {
            Move::Execute(lane) => self.tell_execution(*lane, before),
            Move::Deliver(serial) => self.tell_arrival(*serial),
            Move::Restore(_) => self.tell_rollback(deciding),
            Move::Cancel(serials) if serials.is_empty() => "Right: no antimessage leaves.".to_owned(),
            Move::Cancel(serials) => {
                format!("Right. {} sends {}.", self.name(deciding), count(serials.len() as u64, "antimessage"))
            }
            Move::AskMinimum(_) => String::new(),
            Move::CollectFossils => format!(
                "GVT is {}, and no rollback can go before it. That frees {}.",
                self.time(self.run.gvt()),
                count(before.fossils as u64, "saved state")
            ),
            Move::BreakDeadlock => {
                "The LPs stop and find the earliest event of all. Nothing can come before that one, so it is safe."
                    .to_owned()
            }
        };
        let is_told = |milestone: &&Milestone| match milestone.what {
            MilestoneKind::Keep(_) | MilestoneKind::Deadlock | MilestoneKind::GvtEstimate(_) => true,
            MilestoneKind::GvtSend(number) => {
                trace.gvt_rounds.arrow(number).is_some_and(|arrow| arrow.reporter().is_some())
            }
            _ => false,
        };
        let narrator = Narrator::new(&self.recording);
        let others = milestones.iter().filter(is_told).take(MOST_NAMED).map(|milestone| narrator.tell(milestone));
        std::iter::once(own).chain(others).collect::<Vec<_>>().join(" ").trim_start().to_owned()
    }

    fn tell_execution(&self, id: LaneId, before: &Before) -> String {
        let trace = &self.recording.trace;
        let lane = trace.lane(id);
        let index = lane.executions.len() as u32 - 1;
        let event = before.next.map(|event| self.event_words(event)).unwrap_or_default();
        let earlier = &self.earlier_states[id.index()];
        let mut changed = self.run.contents(id).state;
        changed.retain(|(name, value)| lookup(earlier, name) != Some(value));
        changed.truncate(MOST_NAMED);
        let sent = lane.arrows.iter().filter(|arrow| arrow.cause() == Some(index)).map(|arrow| {
            let to = if arrow.to == id { "itself" } else { self.name(arrow.to) };
            format!("{to} a message stamped {}", self.time(arrow.stamp))
        });
        let printed = trace.printed_by(ExecutionId { lane: id, index }).iter().map(|line| format!("“{line}”"));
        let acts = [("sets", in_words(&changed)), ("sends", list(sent, 2)), ("prints", list(printed, 2))];
        let acts = acts.into_iter().filter(|(_, what)| !what.is_empty()).map(|(verb, what)| format!("{verb} {what}"));
        let mut words = format!("{} executes {event}.", lane.name);
        let acts = list(acts, 3);
        if !acts.is_empty() {
            words += &format!(" It {acts}.");
        }
        if self.protocol().is_demonstration() && before.next.is_some_and(|event| event.stamp < before.clock) {
            words += &format!(" It had already been to {}: that is a causality error.", self.time(before.clock));
        }
        words
    }

    fn tell_arrival(&self, serial: Serial) -> String {
        let trace = &self.recording.trace;
        let arrow = trace.arrow(serial);
        let to = self.name(arrow.to);
        let is_annihilated = |index| trace.ending(Serial { index, ..serial }).annihilated_at <= self.run.now();
        let must_roll_back = matches!(self.decision, Some(RollbackDecision::Restore(..)));
        let sequel = match arrow.content() {
            Content::Antimessage { .. } if must_roll_back => ", which has already executed its message.".to_owned(),
            Content::Antimessage { cancels } if is_annihilated(cancels) => {
                ". Its message is still in the input queue, so the two annihilate.".to_owned()
            }
            Content::Antimessage { .. } => " before its message does, and waits for it.".to_owned(),
            Content::Null => ": a promise that nothing earlier will come on that channel.".to_owned(),
            _ if must_roll_back => {
                let clock = trace.label(trace.lane(arrow.to).clock_at(self.run.now()));
                format!(", whose clock is already at {clock}. It is a straggler.")
            }
            _ if is_annihilated(serial.index) => {
                ". Its antimessage is waiting there, and the two annihilate.".to_owned()
            }
            _ => {
                let clocks = trace.lane(arrow.to).channel_clocks_at(self.run.now());
                let promise = clocks.iter().find(|channel| channel.from.0 == serial.lane.0).map(|channel| {
                    format!(" With it comes a promise to send nothing before {}.", self.time(channel.clock))
                });
                format!(", and joins its input queue.{}", promise.unwrap_or_default())
            }
        };
        format!("{} reaches {to}{sequel}", self.arrow_words(serial))
    }

    fn tell_rollback(&self, id: LaneId) -> String {
        let lane = self.recording.trace.lane(id);
        let undone = lane.undone_by(lane.rollbacks.len() as u32 - 1);
        let events = if undone.len() == 1 { "event" } else { "events" };
        let times = list(undone.iter().map(|execution| self.time(execution.stamp)), MOST_NAMED);
        format!("Right. {} rolls back, and undoes its {events} at {times}.", lane.name)
    }
}
