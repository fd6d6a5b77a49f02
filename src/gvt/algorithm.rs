//! What the GVT algorithms share: their messages, and the two roles in each.
//!
//! An algorithm is a [`Controller`], and a [`Participant`] beside each LP. Both are state machines: they are
//! told what has happened, and say what to send. `executor/gvt_driver.rs` gives them a clock and a network.

use std::collections::BTreeMap;

use super::{barrier, mattern, naive, samadi};
use crate::base::event::{LaneId, Stamp};
use crate::record::gvt::Party;
use crate::timewarp::settings::GvtAlgorithm;

/// Rounds count from 1. Each ends with one estimate.
pub type Round = u32;

/// A message of an algorithm's own. A `balance` is the model's messages sent, less those received.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GvtMessage {
    Request { round: Round },
    Report { minimum: Stamp },
    Result { round: Round, estimate: Stamp },
    Stop { round: Round },
    Count { minimum: Stamp, balance: i64 },
    Acknowledgement { stamp: Stamp, mark: Option<Round> },
    Token { round: Round, minimum: Stamp, balance: i64 },
}

/// A message of the model's as it arrives. Antimessages and a protocol's notices count as such.
#[derive(Clone, Copy, Debug)]
pub struct ModelMessage {
    pub from: LaneId,
    pub stamp: Stamp,
    /// What [`Participant::sent`] gave it.
    pub colour: Round,
}

/// What a state machine wants sent, and to whom.
#[derive(Debug, Default)]
pub struct GvtOutbox(pub Vec<(Party, GvtMessage)>);

impl GvtOutbox {
    pub fn send(&mut self, to: Party, message: GvtMessage) {
        self.0.push((to, message));
    }

    /// Sends `message` to each of so many `lps`.
    pub fn broadcast(&mut self, lps: u32, message: GvtMessage) {
        (0..lps).for_each(|lp| self.send(Party::Lp(LaneId(lp)), message));
    }
}

/// How one pass over the LPs ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PassOutcome {
    Estimate(Stamp),
    /// A message was in flight, so the round needs another pass.
    Repeat,
}

/// The one who starts each round and makes the estimate.
pub trait Controller: Send {
    fn start_pass(&mut self, round: Round, outbox: &mut GvtOutbox);

    /// Takes a message, and says if that ends the pass.
    fn hear(&mut self, message: GvtMessage, outbox: &mut GvtOutbox) -> Option<PassOutcome>;
}

/// One LP's part. `minimum` is always the LP's local minimum at that moment.
pub trait Participant: Send {
    /// Takes one of the algorithm's messages. It does so at once, even in the middle of an event.
    fn hear(&mut self, message: GvtMessage, minimum: Stamp, outbox: &mut GvtOutbox);

    /// The LP sends a message of the model's. Gives the colour that it is to carry.
    fn sent(&mut self, _stamp: Stamp) -> Round {
        0
    }

    fn received(&mut self, _message: ModelMessage, _outbox: &mut GvtOutbox) {}

    /// Whether the LP must start no more work.
    fn is_stopped(&self) -> bool {
        false
    }

    /// The LP is stopped, and has no work in progress.
    fn work_finished(&mut self, _minimum: Stamp, _outbox: &mut GvtOutbox) {}
}

/// The controller of `algorithm` for so many `lps`. The reduction network has none.
pub fn controller(algorithm: GvtAlgorithm, lps: u32) -> Option<Box<dyn Controller>> {
    Some(match algorithm {
        GvtAlgorithm::Reduction => return None,
        GvtAlgorithm::Naive => Box::new(naive::NaiveController::new(lps)),
        GvtAlgorithm::Barrier => Box::new(barrier::BarrierController::new(lps)),
        GvtAlgorithm::Samadi => Box::new(samadi::SamadiController::new(lps)),
        GvtAlgorithm::Mattern => Box::new(mattern::MatternController),
    })
}

/// The part of `lp`, among so many `lps`, in `algorithm`.
pub fn participant(algorithm: GvtAlgorithm, lp: LaneId, lps: u32) -> Option<Box<dyn Participant>> {
    Some(match algorithm {
        GvtAlgorithm::Reduction => return None,
        GvtAlgorithm::Naive => Box::new(naive::NaiveLp),
        GvtAlgorithm::Barrier => Box::new(barrier::BarrierLp::default()),
        GvtAlgorithm::Samadi => Box::new(samadi::SamadiLp::new()),
        GvtAlgorithm::Mattern => Box::new(mattern::MatternLp::new(lp, lps)),
    })
}

/// The stamps of some messages, which may repeat, with the lowest at hand.
#[derive(Debug, Default)]
pub struct StampCounts(BTreeMap<Stamp, u32>);

impl StampCounts {
    pub fn insert(&mut self, stamp: Stamp) {
        *self.0.entry(stamp).or_default() += 1;
    }

    pub fn remove(&mut self, stamp: Stamp) {
        if let Some(count @ 2..) = self.0.remove(&stamp) {
            self.0.insert(stamp, count - 1);
        }
    }

    pub fn lowest(&self) -> Stamp {
        self.0.first_key_value().map_or(Stamp::NEVER, |(stamp, _)| *stamp)
    }
}
