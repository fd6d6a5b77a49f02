//! Stop everyone, wait until nothing is in flight, and take the least minimum.
//!
//! A stopped LP still receives, but sends nothing. So once all have stopped, the number of messages sent is
//! final, and when as many have been received, none is in flight. Minima can then no longer change, so it does
//! not matter when each is reported. The price is that no event runs meanwhile.

use super::algorithm::{Controller, GvtMessage, GvtOutbox, ModelMessage, Participant, PassOutcome, Round};
use super::naive::Reports;
use crate::base::event::Stamp;
use crate::record::gvt::Party;

pub struct BarrierController {
    lps: u32,
    round: Round,
    reports: Reports,
    /// The sum of this pass's balances so far.
    in_flight: i64,
}

impl BarrierController {
    pub fn new(lps: u32) -> Self {
        Self { lps, round: 0, reports: Reports::new(lps), in_flight: 0 }
    }
}

impl Controller for BarrierController {
    fn start_pass(&mut self, round: Round, outbox: &mut GvtOutbox) {
        *self = Self { round, ..Self::new(self.lps) };
        outbox.broadcast(self.lps, GvtMessage::Stop { round });
    }

    fn hear(&mut self, message: GvtMessage, outbox: &mut GvtOutbox) -> Option<PassOutcome> {
        let GvtMessage::Count { minimum, balance } = message else { return None };
        self.in_flight += balance;
        let estimate = self.reports.add(minimum)?;
        if self.in_flight != 0 {
            return Some(PassOutcome::Repeat);
        }
        outbox.broadcast(self.lps, GvtMessage::Result { round: self.round, estimate });
        Some(PassOutcome::Estimate(estimate))
    }
}

#[derive(Default)]
pub struct BarrierLp {
    /// Messages sent less messages received, since the run began.
    balance: i64,
    stopped_for: Option<Round>,
    owes_count: bool,
}

impl Participant for BarrierLp {
    fn sent(&mut self, _: Stamp) -> Round {
        self.balance += 1;
        0
    }

    fn received(&mut self, _: ModelMessage, _: &mut GvtOutbox) {
        self.balance -= 1;
    }

    fn hear(&mut self, message: GvtMessage, _: Stamp, _: &mut GvtOutbox) {
        match message {
            // The event in progress may yet send something, so the count must wait for it.
            GvtMessage::Stop { round } => {
                self.stopped_for = Some(round);
                self.owes_count = true;
            }
            GvtMessage::Result { round, .. } if self.stopped_for == Some(round) => self.stopped_for = None,
            _ => {}
        }
    }

    fn is_stopped(&self) -> bool {
        self.stopped_for.is_some()
    }

    fn work_finished(&mut self, minimum: Stamp, outbox: &mut GvtOutbox) {
        if std::mem::take(&mut self.owes_count) {
            outbox.send(Party::Controller, GvtMessage::Count { minimum, balance: self.balance });
        }
    }
}
