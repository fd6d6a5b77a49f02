//! Lazy cancellation (Gafni 1988): after a rollback, wait and see whether a message is sent again.
//!
//! If re-execution sends the same message, the first copy stands and its receiver never hears of the
//! rollback. If the LP passes the message's cause without sending it, it is cancelled after all.

use crate::base::event::{Event, LaneId};
use crate::timewarp::Sent;

/// A message whose cause was undone.
#[derive(Debug)]
struct DeferredCancellation {
    cause: Event,
    sent: Sent,
}

/// The messages that are neither kept nor cancelled yet, earliest cause last.
#[derive(Debug, Default)]
pub struct DeferredCancellations(Vec<DeferredCancellation>);

impl DeferredCancellations {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A rollback calls this latest cause first.
    pub fn defer_cancellation(&mut self, cause: Event, sent: Sent) {
        self.0.push(DeferredCancellation { cause, sent });
    }

    /// The message that an earlier execution sent, if `cause` is now sending the same `event` to the same lane.
    pub fn keep(&mut self, cause: Event, to: LaneId, event: &Event) -> Option<Sent> {
        let mut candidates = self.0.iter().rev().take_while(|deferred| deferred.cause <= cause);
        let from_end =
            candidates.position(|deferred| deferred.sent.to == to && deferred.sent.message.event == *event)?;
        Some(self.0.remove(self.0.len() - 1 - from_end).sent)
    }

    /// The messages whose causes come before the LP's `next` event. An idle LP has passed them all.
    pub fn passed(&self, next: Option<&Event>) -> impl Iterator<Item = &Sent> {
        let is_passed = move |deferred: &&DeferredCancellation| next.is_none_or(|next| deferred.cause < *next);
        self.0.iter().rev().take_while(is_passed).map(|deferred| &deferred.sent)
    }

    /// Takes those away, to be cancelled.
    pub fn cancel_passed(&mut self, next: Option<&Event>) -> impl Iterator<Item = Sent> {
        let first = self.0.len() - self.passed(next).count();
        self.0.drain(first..).map(|deferred| deferred.sent)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Sent> {
        self.passed(None)
    }
}
