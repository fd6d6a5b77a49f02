//! Conservative protocols on two processors with unit jumps (Felderman 1991, chapter 6).

use nalgebra::{DMatrix, DVector};

use super::Lead;
use super::chain::balance;
use super::unit_jumps::Pair;

/// The steady state of a conservative protocol.
pub struct ConservativeSolution {
    pub speedup: f64,
    pub lead: Lead,
}

/// The speedup and the lead with free null messages and `k` steps of lookahead.
///
/// The lead is a random walk held within ±(k + 1), and only an LP at that limit is idle.
pub fn null_messages(rate: [f64; 2], k: i32) -> ConservativeSolution {
    let limit = k + 1;
    let slope = (rate[0] / rate[1]).ln();
    // Scaled by the largest term, so that no power overflows.
    let weight = |lead: i32| (slope * f64::from(lead) - slope.abs() * f64::from(limit)).exp();
    let total: f64 = (-limit..=limit).map(weight).sum();
    let chance = |lead: i32| if lead.abs() <= limit { weight(lead) / total } else { 0.0 };
    let speedup = 4.0 * rate[0] * (1.0 - chance(limit)) / (rate[0] + rate[1]);
    ConservativeSolution { speedup, lead: bounded_lead(limit, chance) }
}

fn bounded_lead(limit: i32, chance: impl Fn(i32) -> f64) -> Lead {
    let sides = [1, -1];
    Lead {
        level: chance(0),
        by: sides.map(|side| (1..=Lead::LONGEST as i32).map(|lead| chance(side * lead)).collect()),
        chance: sides.map(|side| (1..=limit).map(|lead| chance(side * lead)).sum()),
        mean: sides.map(|side| (1..=limit).map(|lead| f64::from(lead) * chance(side * lead)).sum()),
    }
}

#[derive(Clone, Copy, PartialEq)]
struct ChainState {
    lead: i32,
    /// How many events each LP knows to be safe.
    safe: [i32; 2],
}

/// The speedup and the lead with no null messages, when a deadlock takes d / (λ₁ + λ₂) to break.
pub fn deadlock_recovery(pair: Pair, d: f64) -> Option<ConservativeSolution> {
    let total_rate = pair.rate[0] + pair.rate[1];
    let informed = |lead: i32| [1 - lead, 1 + lead];
    let transitions = |ChainState { lead, safe }| {
        let mut transitions = Vec::new();
        for (lp, side) in [(0, 1), (1, -1)].into_iter().filter(|&(lp, _)| safe[lp] > 0) {
            let mut silent = safe;
            let lead = lead + side;
            silent[lp] -= 1;
            let mut told = silent;
            told[1 - lp] = informed(lead)[1 - lp];
            transitions.extend([
                (pair.rate[lp] * (1.0 - pair.q[lp]), ChainState { lead, safe: silent }),
                (pair.rate[lp] * pair.q[lp], ChainState { lead, safe: told }),
            ]);
        }
        if safe == [0, 0] {
            transitions.push((total_rate / d.max(1e-9), ChainState { lead, safe: informed(lead) }));
        }
        transitions.retain(|(rate, _)| *rate > 0.0);
        transitions
    };

    let mut states = vec![ChainState { lead: 0, safe: [1, 1] }];
    let mut rates = Vec::new();
    for from in 0.. {
        let Some(&state) = states.get(from) else { break };
        for (rate, next) in transitions(state) {
            let to = states.iter().position(|known| *known == next).unwrap_or_else(|| {
                states.push(next);
                states.len() - 1
            });
            rates.push((from, to, rate));
        }
    }
    let mut generator = DMatrix::zeros(states.len(), states.len());
    for (from, to, rate) in rates {
        generator[(from, to)] += rate;
        generator[(from, from)] -= rate;
    }
    let chances = balance(generator, &DVector::from_element(states.len(), 1.0))?;
    let chance_that = |holds: &dyn Fn(&ChainState) -> bool| -> f64 {
        states.iter().zip(&chances).filter(|(state, _)| holds(state)).map(|(_, chance)| chance).sum()
    };
    let speedup = 4.0 * pair.rate[0] * chance_that(&|state| state.safe[0] > 0) / total_rate;
    Some(ConservativeSolution { speedup, lead: bounded_lead(1, |lead| chance_that(&|state| state.lead == lead)) })
}
