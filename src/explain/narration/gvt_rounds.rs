//! Says what a GVT algorithm is doing, and why an estimate is too high.

use std::cmp::Ordering;

use super::details::stretch;
use super::{Narrator, capital};
use crate::base::event::LaneId;
use crate::base::text::count;
use crate::base::time::WallTime;
use crate::record::gvt::{GvtMessageKind, Party};
use crate::timewarp::settings::GvtAlgorithm;
use crate::trace::gvt_rounds::{GvtArrow, GvtEstimate, MissCause};

impl Narrator<'_> {
    /// How telling it is that the algorithm's message with this `number` leaves.
    pub(super) fn gvt_send_weight(&self, number: u32) -> u8 {
        match self.trace.gvt_rounds.arrow(number) {
            Some(arrow) if arrow.reporter().is_some() || arrow.kind == GvtMessageKind::MarkedAcknowledgement => 6,
            Some(arrow) if arrow.kind != GvtMessageKind::Result => 4,
            _ => 1,
        }
    }

    pub(super) fn gvt_estimate_weight(&self, number: u32) -> u8 {
        if self.trace.gvt_rounds.estimate(number).is_some_and(GvtEstimate::is_violation) { 9 } else { 7 }
    }

    fn party(&self, party: Party) -> &str {
        match party {
            Party::Controller => "the controller",
            Party::Lp(lane) => self.name(lane),
        }
    }

    /// The sending of the algorithm's message with this `number`, by or to `lane`.
    pub(super) fn gvt_send(&self, lane: LaneId, number: u32) -> String {
        self.trace.gvt_rounds.arrow(number).map(|arrow| self.gvt_arrow(lane, arrow)).unwrap_or_default()
    }

    /// What the algorithm's message at `index` in the run says, and on a second line its way as known at `time`.
    pub fn gvt_message(&self, lane: LaneId, index: u32, time: WallTime) -> String {
        let Some(arrow) = self.trace.gvt_rounds.arrows.get(index as usize) else { return String::new() };
        let [from, to] = [arrow.from, arrow.to].map(|party| self.party(party));
        let when = stretch(arrow.sent, arrow.arrived, time);
        format!("{}\nSent by {from} to {to}. {when}", self.gvt_arrow(lane, arrow))
    }

    fn gvt_arrow(&self, lane: LaneId, arrow: &GvtArrow) -> String {
        let name = self.name(lane);
        let to = self.party(arrow.to);
        let time = self.label(arrow.stamp.time);
        match arrow.kind {
            GvtMessageKind::Request => "The controller asks every LP for its minimum.".to_owned(),
            GvtMessageKind::Report if self.run.gvt_algorithm() == GvtAlgorithm::Samadi => format!(
                "{name} reports {time}: the least of its own work and of its messages that are unacknowledged, or \
                 were acknowledged with a mark."
            ),
            GvtMessageKind::Report => format!("{name} reports {time}, the lowest timestamp of its unfinished work."),
            GvtMessageKind::Result => format!("The controller tells every LP its estimate, {time}."),
            GvtMessageKind::Stop if arrow.pass > 1 => {
                "More messages were sent than received, so the controller has the LPs count again.".to_owned()
            }
            GvtMessageKind::Stop => "The controller tells every LP to stop, and to count its messages.".to_owned(),
            GvtMessageKind::Count => {
                let messages = count(arrow.balance.unsigned_abs().into(), "more message");
                let balance = match arrow.balance.cmp(&0) {
                    Ordering::Greater => format!("sent {messages} than it has received"),
                    Ordering::Less => format!("received {messages} than it has sent"),
                    Ordering::Equal => "sent as many messages as it has received".to_owned(),
                };
                format!("{name} has stopped, and reports {time}. It has {balance}.")
            }
            GvtMessageKind::Acknowledgement => {
                format!("{name} acknowledges {to}'s message stamped {time}, and counts it from now on.")
            }
            GvtMessageKind::MarkedAcknowledgement => format!(
                "{name} has already reported, so it marks its acknowledgement: {to}'s report must count the message \
                 stamped {time}."
            ),
            GvtMessageKind::Token => self.token(arrow, name),
        }
    }

    fn token(&self, arrow: &GvtArrow, name: &str) -> String {
        match arrow.from {
            Party::Controller if arrow.pass > 1 => {
                "Not every white message had arrived, so the token goes round again for another cut.".to_owned()
            }
            Party::Controller => "The controller sends the token round for its first cut.".to_owned(),
            Party::Lp(_) => format!(
                "{name} {}passes the token to {}. The least time so far is {}, and white messages sent less received \
                 come to {}.",
                if arrow.pass == 1 { "turns red, and " } else { "" },
                self.party(arrow.to),
                self.label(arrow.stamp.time),
                arrow.balance.to_string().replace('-', "−"),
            ),
        }
    }

    pub(super) fn gvt_estimate(&self, number: u32) -> String {
        let Some(estimate) = self.trace.gvt_rounds.estimate(number) else { return String::new() };
        let value = self.label(estimate.value.time);
        let truth = self.label(estimate.truth.time);
        let verdict = match (estimate.is_violation(), estimate.value.time == estimate.truth.time) {
            (false, true) => "which is true GVT".to_owned(),
            (false, false) => format!("which is safe: true GVT is already {truth}"),
            (true, true) => "but has passed an unfinished event with that same time".to_owned(),
            (true, false) => format!("but true GVT is {truth}"),
        };
        let why = estimate.is_violation().then(|| self.why_too_high(estimate)).flatten();
        format!("The controller's estimate is {value}, {verdict}.{}", why.unwrap_or_default())
    }

    fn why_too_high(&self, estimate: &GvtEstimate) -> Option<String> {
        let missed = self.trace.missed_by(estimate)?;
        let message = capital(self.arrow_name(missed.serial));
        let sender = self.name(missed.serial.lane);
        let receiver = self.name(self.trace.arrow(missed.serial).to);
        Some(match missed.cause {
            MissCause::InFlight => format!(" {message} was in flight, so no report counted it."),
            MissCause::DifferentMoments => {
                format!(
                    " {message} arrived after {receiver} had reported and before {sender} did, so neither counted it."
                )
            }
        })
    }
}
