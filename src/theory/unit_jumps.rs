//! Time Warp on two processors whose clocks move in steps of one (Felderman 1991, chapters 4 to 6).
//!
//! Each model is a chain over the lead. Where it has phases, bit i of the phase is a flag of LP i.

use super::Lead;
use super::chain::{Chain, SteadyState, Transition};
use super::queues::MessageChances;

/// Stands in for q = 0, where an LP may run away and the chain has no steady state of its own.
const LEAST_Q: f64 = 1e-11;
/// A mean lead beyond this comes from [`LEAST_Q`] and is a runaway.
const RUNAWAY: f64 = 1e4;

/// Each LP's event rate λ and chance q of sending.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub rate: [f64; 2],
    pub q: [f64; 2],
}

/// The steady state of one of these models.
pub struct Solution {
    /// Both LPs' committed progress per unit of time, over λ₁ + λ₂. The speedup is twice this.
    pub progress_rate: f64,
    /// `None` when an LP runs away.
    pub lead: Option<Lead>,
    /// For each LP, the chance that its flag is set.
    pub flagged: [f64; 2],
    steady: SteadyState,
}

impl Solution {
    /// For [`Pair::message_work`], the chances of queues shorter than `longest` and of leads up to it.
    pub fn message_chances(&self, q: [f64; 2], longest: usize) -> Option<MessageChances> {
        self.lead.as_ref().and_then(|_| MessageChances::of(&self.steady, q, longest))
    }
}

/// LP `lp` as seen from a state.
struct Mover {
    flag: usize,
    other_flag: usize,
    /// The lead once it has finished its event.
    lead: i32,
    is_behind: bool,
    rate: f64,
    q: f64,
    other_q: f64,
}

impl Pair {
    fn movers(&self, lead: i32) -> impl Iterator<Item = Mover> {
        [(0, 1), (1, -1)].into_iter().map(move |(lp, side)| Mover {
            flag: 1 << lp,
            other_flag: 2 >> lp,
            lead: lead + side,
            is_behind: lead * side < 0,
            rate: self.rate[lp],
            q: self.q[lp].max(LEAST_Q),
            other_q: self.q[1 - lp],
        })
    }

    fn solve(
        &self,
        boundary: i32,
        phases: usize,
        transitions: impl Fn(Mover, i32, usize) -> Vec<Transition>,
    ) -> Option<Solution> {
        let transitions = |lead, phase| self.movers(lead).flat_map(|mover| transitions(mover, lead, phase)).collect();
        let steady = Chain { boundary, phases, transitions }.solve()?;
        let SteadyState { progress, lead, phases, .. } = &steady;
        let flagged =
            [1, 2].map(|flag| phases.iter().enumerate().filter(|(phase, _)| phase & flag != 0).map(|(_, p)| p).sum());
        let is_steady = lead.mean.iter().all(|mean| mean.abs() < RUNAWAY);
        Some(Solution {
            progress_rate: 2.0 * progress / (self.rate[0] + self.rate[1]),
            lead: is_steady.then(|| lead.clone()),
            flagged,
            steady,
        })
    }

    /// Handling a message takes an exponential time at rate fλ. The flag is "handling a message".
    pub fn message_work(&self, f: f64) -> Option<Solution> {
        self.solve(1, 4, |lp, lead, phase| {
            if phase & lp.flag != 0 {
                return vec![Transition { rate: f * lp.rate, lead, phase: phase & !lp.flag, progress: false }];
            }
            if !lp.is_behind {
                return vec![Transition { rate: lp.rate, lead: lp.lead, phase, progress: false }];
            }
            // It may find the leader's message at its new clock, and may roll the leader back with its own.
            let finds = [(lp.other_q, lp.flag), (1.0 - lp.other_q, 0)];
            let sends = [(lp.q, 0, lp.other_flag), (1.0 - lp.q, lp.lead, 0)];
            let outcome = |(found, flag): (f64, usize)| {
                sends.map(|(sent, lead, other)| Transition {
                    rate: lp.rate * found * sent,
                    lead,
                    phase: flag | other,
                    progress: true,
                })
            };
            finds.into_iter().flat_map(outcome).collect()
        })
    }

    /// The first event after a rollback runs at rate fλ. The flag is "just rolled back".
    pub fn rollback_cost(&self, f: f64) -> Option<Solution> {
        self.solve(1, 4, |lp, _, phase| {
            let rate = if phase & lp.flag != 0 { f * lp.rate } else { lp.rate };
            let onward = Transition { rate, lead: lp.lead, phase: phase & !lp.flag, progress: lp.is_behind };
            let rollback = Transition { rate: rate * lp.q, lead: 0, phase: lp.other_flag, progress: true };
            if lp.is_behind { vec![rollback, Transition { rate: rate * (1.0 - lp.q), ..onward }] } else { vec![onward] }
        })
    }

    /// Messages are free and stamped `k` steps ahead, so a rollback leaves a lead of `k`.
    pub fn lookahead(&self, k: i32) -> Option<Solution> {
        self.solve(k + 1, 1, |lp, _, phase| {
            let onward = Transition { rate: lp.rate, lead: lp.lead, phase, progress: lp.is_behind };
            let rollback = Transition { rate: lp.rate * lp.q, lead: lp.lead.clamp(-k, k), ..onward };
            if lp.is_behind {
                vec![rollback, Transition { rate: lp.rate * (1.0 - lp.q), ..onward }]
            } else {
                vec![onward]
            }
        })
    }
}
