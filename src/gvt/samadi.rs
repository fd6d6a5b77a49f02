//! Samadi's algorithm: the naive one, with acknowledgements so that every message is in someone's report.
//!
//! A sender counts a message until it is acknowledged, which covers a message in flight. After that it is the
//! receiver's to count, unless the receiver has already reported. So from its report until it hears the result, an
//! LP *marks* its acknowledgements, and the sender goes on counting those messages.

use super::algorithm::{Controller, GvtMessage, GvtOutbox, ModelMessage, Participant, PassOutcome, Round, StampCounts};
use super::naive::Reports;
use crate::base::event::Stamp;
use crate::record::gvt::Party;

pub struct SamadiController {
    lps: u32,
    round: Round,
    reports: Reports,
}

impl SamadiController {
    pub fn new(lps: u32) -> Self {
        Self { lps, round: 0, reports: Reports::new(lps) }
    }
}

impl Controller for SamadiController {
    fn start_pass(&mut self, round: Round, outbox: &mut GvtOutbox) {
        *self = Self { round, ..Self::new(self.lps) };
        outbox.broadcast(self.lps, GvtMessage::Request { round });
    }

    fn hear(&mut self, message: GvtMessage, outbox: &mut GvtOutbox) -> Option<PassOutcome> {
        let GvtMessage::Report { minimum } = message else { return None };
        let estimate = self.reports.add(minimum)?;
        outbox.broadcast(self.lps, GvtMessage::Result { round: self.round, estimate });
        Some(PassOutcome::Estimate(estimate))
    }
}

pub struct SamadiLp {
    unacknowledged: StampCounts,
    /// The lowest stamp that was acknowledged with a mark since its last report.
    lowest_marked: Stamp,
    /// The last round that it reported in, and whether it has yet to hear the result.
    reported: Round,
    is_marking: bool,
}

impl SamadiLp {
    pub fn new() -> Self {
        Self { unacknowledged: StampCounts::default(), lowest_marked: Stamp::NEVER, reported: 0, is_marking: false }
    }
}

impl Participant for SamadiLp {
    fn sent(&mut self, stamp: Stamp) -> Round {
        self.unacknowledged.insert(stamp);
        0
    }

    fn received(&mut self, message: ModelMessage, outbox: &mut GvtOutbox) {
        let mark = self.is_marking.then_some(self.reported);
        outbox.send(Party::Lp(message.from), GvtMessage::Acknowledgement { stamp: message.stamp, mark });
    }

    fn hear(&mut self, message: GvtMessage, minimum: Stamp, outbox: &mut GvtOutbox) {
        match message {
            GvtMessage::Acknowledgement { stamp, mark } => {
                self.unacknowledged.remove(stamp);
                // A mark from a round that it has reported in is spent: the receiver's next report covers the message.
                if mark.is_some_and(|round| round > self.reported) {
                    self.lowest_marked = self.lowest_marked.min(stamp);
                }
            }
            GvtMessage::Request { round } => {
                let minimum = minimum.min(self.unacknowledged.lowest()).min(self.lowest_marked);
                outbox.send(Party::Controller, GvtMessage::Report { minimum });
                self.lowest_marked = Stamp::NEVER;
                self.reported = round;
                self.is_marking = true;
            }
            GvtMessage::Result { round, .. } if round == self.reported => self.is_marking = false,
            _ => {}
        }
    }
}
