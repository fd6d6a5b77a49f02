//! "Be the protocol": a student makes each decision of a run, and the kernel judges it.
//!
//! A [`Game`] takes [`Move`]s. `judge` compares each with what the kernel would do, and says why a wrong one is wrong.
//! A right one is carried out by `executor/manual.rs`, and `words` tells what came of it. `challenges` sets goals.

mod challenges;
mod judge;
#[cfg(test)]
mod tests;
mod words;

use std::collections::BTreeSet;

pub use challenges::{CHALLENGES, Challenge};

use crate::base::error::{Error, Result};
use crate::base::event::{LaneId, Serial};
use crate::base::value::Fields;
use crate::executor::{Manual, Outcome, Setup};
use crate::protocol::conservative::{deadlock_recovery, null_messages};
use crate::protocol::optimistic::time_warp;
use crate::protocol::{DEMONSTRATIONS, ProtocolSpec};
use crate::record::Reason;
use crate::recording::Recording;
use crate::scenario::Scenario;
use crate::timewarp::process::by_hand::{PlannedRollback, Readiness};

/// More LPs than this are too many to follow.
const MOST_LPS: usize = 8;

/// The protocols that can be played. The others go by the wall clock, or by a view of every LP at once.
pub fn playable_protocols() -> impl Iterator<Item = &'static ProtocolSpec> {
    let optimistic = [&time_warp::AGGRESSIVE, &time_warp::LAZY_CANCELLATION];
    let conservative = [&null_messages::PROTOCOL, &deadlock_recovery::PROTOCOL];
    optimistic.into_iter().chain(conservative).chain(DEMONSTRATIONS)
}

/// One decision.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Move {
    /// The LP executes its next event.
    Execute(LaneId),
    /// A message, antimessage or null message arrives.
    Deliver(Serial),
    /// Answers [`RollbackDecision::Restore`] with the index of a saved state. One past the last is the current state.
    Restore(usize),
    /// Answers [`RollbackDecision::Cancel`] with the messages to send antimessages for.
    Cancel(BTreeSet<Serial>),
    /// The naive GVT algorithm asks the LP for its minimum.
    AskMinimum(LaneId),
    CollectFossils,
    BreakDeadlock,
}

/// What must be decided before any other move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RollbackDecision {
    /// Which state the LP goes back to.
    Restore(LaneId, PlannedRollback),
    /// Which of the LP's messages it cancels.
    Cancel(LaneId),
}

impl RollbackDecision {
    pub fn lane(self) -> LaneId {
        let (Self::Restore(lane, _) | Self::Cancel(lane)) = self;
        lane
    }
}

/// A run that is being played.
pub struct Game {
    scenario: Scenario,
    pub challenge: Option<&'static Challenge>,
    pub run: Manual,
    pub recording: Recording,
    pub decision: Option<RollbackDecision>,
    /// The moves that were allowed. Undoing plays all but the last again.
    pub moves: Vec<Move>,
    /// What came of the last of them.
    pub commentary: String,
    /// Each LP's state before it.
    pub earlier_states: Vec<Fields>,
    /// After how many moves the challenge's goal was reached.
    pub solved_after: Option<usize>,
    /// The sequential run's outcome, once this one has ended.
    expected: Option<Outcome>,
}

impl Game {
    /// Plays `scenario` under its first protocol that can be played, or else under Time Warp.
    pub fn of_scenario(scenario: &Scenario) -> Result<Self> {
        let mut own = scenario.sides.iter().map(|side| side.protocol);
        let protocol = own.find(|own| playable_protocols().any(|playable| playable == *own));
        Self::new(scenario.clone().with_model()?, protocol.unwrap_or(&time_warp::AGGRESSIVE), None)
    }

    pub fn of_challenge(challenge: &'static Challenge) -> Result<Self> {
        let scenario = Scenario::parse(challenge.scenario, challenge.name, challenge.name)?;
        Self::new(scenario, ProtocolSpec::named(challenge.protocol)?, Some(challenge))
    }

    /// The same scenario from its start, under one of the [`playable_protocols`].
    pub fn under(&self, protocol: &'static ProtocolSpec) -> Result<Self> {
        Self::new(self.scenario.clone(), protocol, self.challenge)
    }

    fn new(scenario: Scenario, protocol: &'static ProtocolSpec, challenge: Option<&'static Challenge>) -> Result<Self> {
        let side = scenario.sides.iter().position(|side| side.protocol == protocol).unwrap_or(0);
        let setup = Setup { protocol, ..scenario.setup(side)? };
        let lps = setup.model.lps();
        if lps > MOST_LPS {
            return Err(Error::Input(format!(
                "{lps} LPs are too many to play by hand; choose a scenario with at most {MOST_LPS}"
            )));
        }
        let mut run = Manual::new(setup)?;
        let mut game = Self {
            recording: Recording::by_hand(&scenario, &mut run),
            scenario,
            challenge,
            run,
            decision: None,
            moves: Vec::new(),
            commentary: String::new(),
            earlier_states: Vec::new(),
            solved_after: None,
            expected: None,
        };
        game.earlier_states = game.states();
        game.take_stock(None);
        Ok(game)
    }

    pub fn title(&self) -> &str {
        self.challenge.map_or(&self.scenario.title, |challenge| challenge.title)
    }

    pub fn protocol(&self) -> &'static ProtocolSpec {
        self.run.setup().protocol
    }

    /// Makes a move, or says why not and changes nothing.
    pub fn play(&mut self, chosen: Move) -> Result<(), String> {
        self.judge(&chosen)?;
        self.carry_out(chosen).map_err(|error| {
            self.go_back_to(self.moves.len());
            format!("The run cannot go on from that move: {error}.")
        })
    }

    /// Takes back all but the first so many `moves`.
    pub fn go_back_to(&mut self, moves: usize) {
        let replay = || -> Result<Self> {
            let mut game = self.under(self.protocol())?;
            self.moves.iter().take(moves).try_for_each(|earlier| game.carry_out(earlier.clone()))?;
            Ok(game)
        };
        *self = replay().expect("these moves have been played before");
    }

    /// The move of a cautious player, who delivers all that is in flight and then executes the earliest event.
    /// It makes no [`RollbackDecision`].
    pub fn move_in_order(&self) -> Option<Move> {
        if self.decision.is_some() || self.run.outcome().is_some() {
            return None;
        }
        let next = |lane| match self.run.readiness(lane) {
            Readiness::Ready(event) => Some((event, Move::Execute(lane))),
            Readiness::Blocked(event, Reason::Memory) => Some((event, Move::CollectFossils)),
            _ => None,
        };
        let earliest = || self.run.lanes().filter_map(next).min_by_key(|(event, _)| *event).map(|(_, chosen)| chosen);
        let delivery = self.run.in_flight().next().map(Move::Deliver);
        delivery.or_else(earliest).or(self.run.is_deadlocked().then_some(Move::BreakDeadlock))
    }

    /// Whether the run, once it has ended, has committed what the sequential executor does.
    pub fn matches_sequential(&self) -> Option<bool> {
        Some(self.run.outcome()?.digest == self.expected.as_ref()?.digest)
    }

    fn states(&self) -> Vec<Fields> {
        self.run.lanes().map(|lane| self.run.contents(lane).state).collect()
    }

    fn carry_out(&mut self, chosen: Move) -> Result<()> {
        let before = words::Before::of(self, &chosen);
        self.earlier_states = self.states();
        let deciding = self.decision.map(RollbackDecision::lane);
        match chosen {
            Move::Execute(lane) => self.run.take_turn(lane)?,
            Move::Deliver(serial) => self.run.deliver(serial)?,
            Move::Restore(_) => deciding.map_or(Ok(()), |lane| self.run.take_turn(lane))?,
            Move::Cancel(_) => {
                while let Some(lane) = deciding.filter(|&lane| self.run.readiness(lane) == Readiness::OwesAntimessages)
                {
                    self.run.take_turn(lane)?;
                }
            }
            Move::AskMinimum(lane) => self.run.ask_minimum(lane),
            Move::CollectFossils => self.run.collect_fossils()?,
            Move::BreakDeadlock => self.run.break_deadlock()?,
        }
        self.recording.catch_up(&mut self.run);
        self.moves.push(chosen.clone());
        self.take_stock(deciding.filter(|_| matches!(chosen, Move::Restore(_))));
        self.commentary = self.tell(&chosen, &before);
        Ok(())
    }

    /// Finds what is to be decided next, and whether the goal is reached. An LP may have just `restored` a state.
    fn take_stock(&mut self, restored: Option<LaneId>) {
        let decision = |lane| match self.run.readiness(lane) {
            Readiness::MustRollBack(rollback) => Some(RollbackDecision::Restore(lane, rollback)),
            Readiness::OwesAntimessages => Some(RollbackDecision::Cancel(lane)),
            // That none needs cancelling is for the student to see.
            _ if restored == Some(lane) && !self.run.contents(lane).output.is_empty() => {
                Some(RollbackDecision::Cancel(lane))
            }
            _ => None,
        };
        let has_ended = self.run.outcome().is_some();
        self.decision = self.run.lanes().find_map(decision).filter(|_| !has_ended);
        self.expected = has_ended.then(|| self.run.sequential_outcome()).flatten();
        if self.decision.is_none() && self.challenge.is_some_and(|challenge| (challenge.is_reached)(self)) {
            self.solved_after.get_or_insert(self.moves.len());
        }
    }
}
