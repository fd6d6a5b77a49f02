//! When a lane saves its state, if not before every event.

use crate::record::ProtocolVariable;
use crate::timewarp::Lp;
use crate::timewarp::process::context::WorkerContext;

/// A tuning interval is worked out afresh after this many events.
const EVENTS_PER_REVIEW: u32 = 8;
const LONGEST_TUNED_INTERVAL: f64 = 32.0;
/// How much of the history counts at the next review.
const MEMORY: f64 = 0.75;

#[derive(Default)]
pub struct Checkpoints {
    /// Once it has been tuned.
    interval: Option<u32>,
    /// Events since the last state that was saved, that one's included.
    since_saved: u32,
    since_review: u32,
    /// Fading totals.
    events: f64,
    cost: f64,
    rollbacks: f64,
}

impl Checkpoints {
    /// Decides whether to save a state before the event in progress, which costs `cost`.
    pub fn saves(&mut self, lp: &mut Lp, cost: f64, context: &mut WorkerContext) -> bool {
        let settings = context.config.settings;
        (self.events, self.cost, self.since_review) = (self.events + 1.0, self.cost + cost, self.since_review + 1);
        if settings.tunes_checkpoints && self.since_review >= EVENTS_PER_REVIEW {
            // Per event, saving costs s/χ and coasting r·c·(χ − 1)/2, whose sum is least at √(2s/rc).
            let mean_cost = (self.cost / self.events).max(1e-18);
            let saving = settings.state_cost + (settings.slowdown - 1.0) * mean_cost;
            let best = (2.0 * saving * self.events / (self.rollbacks.max(1e-9) * mean_cost)).sqrt();
            self.interval = Some(best.round().clamp(1.0, LONGEST_TUNED_INTERVAL) as u32);
            (self.events, self.cost, self.rollbacks, self.since_review) =
                (MEMORY * self.events, MEMORY * self.cost, MEMORY * self.rollbacks, 0);
        }
        let interval = self.interval.unwrap_or(settings.checkpoint);
        context.recorder().variable(ProtocolVariable::Interval, interval.into());
        let is_skipped = (1..interval).contains(&self.since_saved) && lp.skip_checkpoint(context.recorder());
        self.since_saved = if is_skipped { self.since_saved + 1 } else { 1 };
        !is_skipped
    }

    /// The lane has rolled back, and coasted through so many events.
    pub fn rolled_back(&mut self, coasted: usize) {
        (self.rollbacks, self.since_saved) = (self.rollbacks + 1.0, coasted as u32);
    }
}
