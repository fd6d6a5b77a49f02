//! The messages queued at two processors whose messages carry work (Felderman 1991, §4.4.2).
//!
//! Each step of the leader's lead has left a message in the other's future with chance q. The message in hand counts too.

use nalgebra::{DMatrix, RowDVector};

use super::chain::{GeometricTail, SteadyState};

/// The chances that follow from a chain whose phase says which LPs are handling a message.
pub struct MessageChances {
    /// For each LP, the chance that 0, 1, … messages are queued at it.
    pub queued: [Vec<f64>; 2],
    /// The chance of each lead of LP 1, from the most negative: with no message in hand, and with one.
    pub states: [Vec<f64>; 2],
}

impl MessageChances {
    /// For queues shorter than `longest`, and leads up to it. The chain's boundary must be 1.
    pub(super) fn of(steady: &SteadyState, q: [f64; 2], longest: usize) -> Option<Self> {
        let queued = |lp: usize| {
            let mut waiting = messages_sent(&steady.tails[1 - lp], q[1 - lp], longest)?;
            // Nothing waits for an LP that is not behind.
            waiting[0] += &steady.level + &messages_sent(&steady.tails[lp], 0.0, 1)?[0];
            let mut chances = vec![0.0; longest + 1];
            for (count, by_phase) in waiting.iter().enumerate() {
                by_phase.iter().enumerate().for_each(|(phase, chance)| chances[count + ((phase >> lp) & 1)] += chance);
            }
            chances.truncate(longest);
            Some(chances)
        };
        let [ahead, behind] = [0, 1].map(|lp| steady.tails[lp].outwards().take(longest).collect::<Vec<_>>());
        let leads = || behind.iter().rev().chain([&steady.level]).chain(&ahead);
        let states = [
            leads().map(|by_phase| by_phase[0]).collect(),
            leads().map(|by_phase| by_phase.sum() - by_phase[0]).collect(),
        ];
        Some(Self { queued: [queued(0)?, queued(1)?], states })
    }
}

/// The chance, by phase, that the lead is in `tail` and that 0, 1, … of its steps sent a message.
///
/// A step more either sends or does not, so each count follows from the one before, and no sum is cut short.
fn messages_sent(tail: &GeometricTail, q: f64, counts: usize) -> Option<Vec<RowDVector<f64>>> {
    let phases = tail.edge.len();
    let silent_steps = (DMatrix::<f64>::identity(phases, phases) - &tail.ratio * (1.0 - q)).try_inverse()?;
    let mut chances: Vec<RowDVector<f64>> = Vec::new();
    for count in 0..counts {
        let mut reached: RowDVector<f64> = &tail.edge * [1.0 - q, q].get(count).copied().unwrap_or(0.0);
        if let Some(fewer) = chances.last() {
            reached += fewer * &tail.ratio * q;
        }
        chances.push(reached * &silent_steps);
    }
    Some(chances)
}
