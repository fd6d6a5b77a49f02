//! The obvious way, which is wrong: a controller asks each LP for its minimum, and takes the least.
//!
//! No report counts a message that leaves before its sender reports and arrives after its receiver has. If it
//! is stamped below every report, the estimate is above true GVT. That comes about in two ways:
//!
//! - *A message in flight.* It is still on its way as its sender reports. This can happen even if all report
//!   at the same instant.
//! - *Reports at different moments.* The receiver reports early, the message leaves and arrives, and the sender
//!   reports late. This can happen even if messages take no time.

use super::algorithm::{Controller, GvtMessage, GvtOutbox, Participant, PassOutcome, Round};
use crate::base::event::Stamp;
use crate::record::gvt::Party;

/// The least of one report from each LP.
#[derive(Clone, Copy, Debug)]
pub struct Reports {
    awaited: u32,
    least: Stamp,
}

impl Reports {
    /// Waits for so many `lps`.
    pub fn new(lps: u32) -> Self {
        Self { awaited: lps, least: Stamp::NEVER }
    }

    /// Takes an LP's `minimum`, and gives the least once it has them all.
    pub fn add(&mut self, minimum: Stamp) -> Option<Stamp> {
        self.least = self.least.min(minimum);
        self.awaited = self.awaited.saturating_sub(1);
        (self.awaited == 0).then_some(self.least)
    }
}

pub(super) struct NaiveController {
    lps: u32,
    reports: Reports,
}

impl NaiveController {
    pub fn new(lps: u32) -> Self {
        Self { lps, reports: Reports::new(lps) }
    }
}

impl Controller for NaiveController {
    fn start_pass(&mut self, round: Round, outbox: &mut GvtOutbox) {
        self.reports = Reports::new(self.lps);
        outbox.broadcast(self.lps, GvtMessage::Request { round });
    }

    fn hear(&mut self, message: GvtMessage, _: &mut GvtOutbox) -> Option<PassOutcome> {
        let GvtMessage::Report { minimum } = message else { return None };
        self.reports.add(minimum).map(PassOutcome::Estimate)
    }
}

pub(super) struct NaiveLp;

impl Participant for NaiveLp {
    fn hear(&mut self, _request: GvtMessage, minimum: Stamp, outbox: &mut GvtOutbox) {
        outbox.send(Party::Controller, GvtMessage::Report { minimum });
    }
}
