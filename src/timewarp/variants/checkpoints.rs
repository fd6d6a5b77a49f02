//! Periodic checkpointing: when an LP saves its state, if not before every event.
//!
//! A rollback to a state that was not saved must *coast forward* from the last one that was.
//! `model/checkpoints.rs` is the state queue that does so.

use crate::record::{ProtocolVariable, RecordKind};
use crate::timewarp::Lp;
use crate::timewarp::process::WorkerContext;
use crate::timewarp::settings::Settings;

/// An interval that tunes itself is worked out afresh after this many events.
const EVENTS_PER_REVIEW: u32 = 8;
const LONGEST_TUNED_INTERVAL: f64 = 32.0;
/// How much of the past counts at the next review.
const DECAY: f64 = 0.75;

/// One LP's checkpoint interval, χ, and what it is tuned from.
#[derive(Default)]
pub struct Checkpoints {
    /// Once it has been tuned.
    interval: Option<u32>,
    /// Events since the last state that was saved, that one's included.
    since_saved: u32,
    since_review: u32,
    /// Totals that decay.
    events: f64,
    cost: f64,
    rollbacks: f64,
}

impl Checkpoints {
    /// Decides whether to save a state before the event in progress, which costs `cost`.
    pub fn saves(&mut self, lp: &mut Lp, cost: f64, context: &mut WorkerContext) -> bool {
        let settings = context.config.settings;
        self.events += 1.0;
        self.cost += cost;
        self.since_review += 1;
        if settings.tunes_checkpoints && self.since_review >= EVENTS_PER_REVIEW {
            self.tune(&settings);
        }
        let interval = self.interval.unwrap_or(settings.checkpoint);
        context.recorder().variable(ProtocolVariable::Interval, interval.into());
        let is_skipped = (1..interval).contains(&self.since_saved) && lp.states.skip_next();
        if is_skipped {
            context.recorder().note(RecordKind::Unsaved);
        }
        self.since_saved = if is_skipped { self.since_saved + 1 } else { 1 };
        !is_skipped
    }

    /// Per event, saving costs s/χ and coasting r·c·(χ − 1)/2, whose sum is least at √(2s/rc).
    fn tune(&mut self, settings: &Settings) {
        let mean_cost = (self.cost / self.events).max(1e-18);
        let saving = settings.state_cost + (settings.slowdown - 1.0) * mean_cost;
        let best = (2.0 * saving * self.events / (self.rollbacks.max(1e-9) * mean_cost)).sqrt();
        self.interval = Some(best.round().clamp(1.0, LONGEST_TUNED_INTERVAL) as u32);
        self.events *= DECAY;
        self.cost *= DECAY;
        self.rollbacks *= DECAY;
        self.since_review = 0;
    }

    /// The LP has rolled back, and coasted through so many events.
    pub fn rolled_back(&mut self, coasted: usize) {
        self.rollbacks += 1.0;
        self.since_saved = coasted as u32;
    }
}
