//! Mattern's algorithm: a token goes round the LPs, and nothing is stopped or acknowledged.
//!
//! Each pass of the token is a *cut* through the run. The first turns LPs from white to red, and a message has the
//! colour of its sender. The token sums white messages sent less white messages received, and goes round until that
//! is zero. Every white message is then in its receiver's minimum, and a red one is counted by its sender.
//!
//! One round's red is the next round's white, so a colour is just the number of a round.

use std::collections::BTreeMap;

use super::algorithm::{Controller, GvtMessage, GvtOutbox, ModelMessage, Participant, PassOutcome, Round};
use crate::base::event::{LaneId, Stamp};
use crate::record::gvt::Party;

pub struct MatternController;

impl Controller for MatternController {
    fn start_pass(&mut self, round: Round, outbox: &mut GvtOutbox) {
        outbox.send(Party::Lp(LaneId(0)), GvtMessage::Token { round, minimum: Stamp::NEVER, balance: 0 });
    }

    fn hear(&mut self, message: GvtMessage, _: &mut GvtOutbox) -> Option<PassOutcome> {
        let GvtMessage::Token { minimum, balance, .. } = message else { return None };
        Some(if balance == 0 { PassOutcome::Estimate(minimum) } else { PassOutcome::Repeat })
    }
}

pub struct MatternLp {
    /// Who gets the token from it.
    next: Party,
    colour: Round,
    /// Messages sent less messages received, by their colour. A red one can come while it is still white.
    balances: BTreeMap<Round, i64>,
    /// The lowest stamp that it has sent since it turned red.
    lowest_red: Stamp,
}

impl MatternLp {
    pub fn new(lp: LaneId, lps: u32) -> Self {
        let next = if lp.0 + 1 < lps { Party::Lp(LaneId(lp.0 + 1)) } else { Party::Controller };
        Self { next, colour: 0, balances: BTreeMap::new(), lowest_red: Stamp::NEVER }
    }
}

impl Participant for MatternLp {
    fn sent(&mut self, stamp: Stamp) -> Round {
        *self.balances.entry(self.colour).or_default() += 1;
        self.lowest_red = self.lowest_red.min(stamp);
        self.colour
    }

    fn received(&mut self, message: ModelMessage, _: &mut GvtOutbox) {
        *self.balances.entry(message.colour).or_default() -= 1;
    }

    fn hear(&mut self, message: GvtMessage, own_minimum: Stamp, outbox: &mut GvtOutbox) {
        let GvtMessage::Token { round: red, minimum, balance } = message else { return };
        let white = red - 1;
        if self.colour == white {
            self.colour = red;
            self.lowest_red = Stamp::NEVER;
            self.balances.retain(|colour, _| *colour >= white);
        }
        let minimum = minimum.min(own_minimum).min(self.lowest_red);
        let balance = balance + self.balances.get(&white).copied().unwrap_or(0);
        outbox.send(self.next, GvtMessage::Token { round: red, minimum, balance });
    }
}
