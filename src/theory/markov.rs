//! The two-processor chains as the dissertation draws them: each state, and the formula of each transition.

use std::collections::BTreeMap;
use std::ops::Mul;

use nalgebra::{DMatrix, DVector};

use super::chain::{Chain, Transition, balance};
use super::unit_jumps::Pair;

/// The direction in which each LP moves the lead.
pub const SIDES: [i32; 2] = [1, -1];
const SUBSCRIPTS: [char; 2] = ['₁', '₂'];
/// Stands in for the infinite rate of a recovery that takes no time.
const FASTEST: f64 = 1e12;

/// Which chain a model and a protocol make. In all of them the clocks move in steps of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainKind {
    /// Time Warp with free messages, and any lookahead.
    Synchronising,
    /// The same in slots, with no lookahead: Figure 3.2.
    Slotted,
    /// Figure 4.2.
    MessageWork,
    /// Figure 5.1.
    RollbackCost,
    /// Figure 6.6, which with no lookahead is Figure 5.4.
    NullMessages,
    /// Figure 6.1.
    DeadlockRecovery,
}

/// A state of any of the chains. What a chain does not tell apart keeps its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct MarkovState {
    /// Positive when LP 1 is ahead.
    pub lead: i32,
    /// Each LP is handling a message, or is on its first event after a rollback.
    pub flags: [bool; 2],
    /// What each LP believes the lead to be.
    pub beliefs: [i32; 2],
}

impl MarkovState {
    /// Leads of this much or more are counted together.
    pub const FURTHEST: i32 = 6;

    pub fn at(lead: i32) -> Self {
        Self { lead, ..Self::default() }
    }

    /// The same with the flag of `lp` set or cleared.
    pub fn flagged(mut self, lp: usize, is_set: bool) -> Self {
        self.flags[lp] = is_set;
        self
    }

    /// The state that stands for it where leads are told apart only up to `reach`.
    pub fn within(self, reach: i32) -> Self {
        Self { lead: self.lead.clamp(-reach, reach), ..self }
    }

    /// Both LPs believe that they are ahead.
    pub fn is_deadlock(self) -> bool {
        self.beliefs == SIDES
    }

    fn in_phase(lead: i32, phase: usize) -> Self {
        Self { flags: [phase & 1 != 0, phase & 2 != 0], ..Self::at(lead) }
    }

    fn phase(self) -> usize {
        usize::from(self.flags[0]) + 2 * usize::from(self.flags[1])
    }
}

/// A share of time for each state.
pub type StateShares = BTreeMap<MarkovState, f64>;

/// A rate, or a chance per slot, and how it is written.
#[derive(Clone, Debug, PartialEq)]
pub struct Rate {
    pub value: f64,
    pub formula: String,
}

impl Rate {
    fn of(symbol: &str, lp: usize, value: f64) -> Self {
        Self { value, formula: format!("{symbol}{}", SUBSCRIPTS[lp]) }
    }
}

impl Mul for Rate {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, formula: [self.formula, other.formula].concat() }
    }
}

/// A way out of a state.
#[derive(Clone, Debug)]
pub struct LabelledTransition {
    pub to: MarkovState,
    pub rate: Rate,
    /// The slower LP's message rolls the other back.
    pub rolls_back: bool,
}

/// A chain with values for its parameters.
#[derive(Clone, Copy, Debug)]
pub struct MarkovChain {
    pub kind: ChainKind,
    /// When slotted, its rates are the chances α.
    pub pair: Pair,
    /// The relative rate of a flagged LP.
    pub f: f64,
    /// The cost of breaking a deadlock.
    pub d: f64,
    /// The steps of lookahead.
    pub k: i32,
    /// Saving state divides every rate by this.
    pub c: f64,
}

impl MarkovChain {
    /// The greatest lead that there can be, if there is one.
    pub fn greatest_lead(&self) -> Option<i32> {
        matches!(self.kind, ChainKind::NullMessages | ChainKind::DeadlockRecovery).then_some(self.k + 1)
    }

    /// The ways out of `state` that can be taken.
    pub fn transitions(&self, state: MarkovState) -> Vec<LabelledTransition> {
        let mut found: Vec<_> = (0..2).flat_map(|lp| self.moves(state, lp)).collect();
        if state.is_deadlock() {
            let value = (self.pair.rate[0] + self.pair.rate[1]) / self.d;
            let to = MarkovState { beliefs: [state.lead; 2], ..state };
            let rate = Rate { value, formula: "(λ₁+λ₂)/d".to_owned() };
            found.push(LabelledTransition { to, rate, rolls_back: false });
        }
        found.retain(|transition| transition.rate.value > 0.0);
        found
    }

    /// What can follow when `lp` finishes its event.
    fn moves(&self, state: MarkovState, lp: usize) -> Vec<LabelledTransition> {
        let Pair { rate, q } = self.pair;
        let other = 1 - lp;
        let sends = |lp: usize| Rate::of("q", lp, q[lp]);
        let silent = |lp: usize| Rate::of("q\u{304}", lp, 1.0 - q[lp]);
        let own = || {
            let (symbol, factor) = if state.flags[lp] { ("fλ", self.f) } else { ("λ", 1.0) };
            Rate::of(symbol, lp, factor * rate[lp] / self.c)
        };
        let step = |rate, to| LabelledTransition { to, rate, rolls_back: false };
        let rollback = |rate, to| LabelledTransition { to, rate, rolls_back: true };
        let moved = MarkovState { lead: state.lead + SIDES[lp], ..state }.flagged(lp, false);
        let is_behind = state.lead * SIDES[lp] < 0;
        let level = MarkovState::at(0).flagged(other, true);
        match self.kind {
            ChainKind::Slotted => {
                let alone = Rate::of("A", lp, rate[lp] * (1.0 - rate[other]));
                if !is_behind {
                    vec![step(alone, moved)]
                } else if moved.lead == 0 {
                    let formula = format!("{}+A₃{}", alone.formula, sends(lp).formula);
                    vec![step(Rate { value: alone.value + rate[0] * rate[1] * q[lp], formula }, moved)]
                } else {
                    let sent = Rate::of("α", lp, rate[lp]) * sends(lp);
                    vec![step(alone * silent(lp), moved), rollback(sent, MarkovState::at(0))]
                }
            }
            ChainKind::Synchronising if is_behind && moved.lead.abs() > self.k => {
                vec![step(own() * silent(lp), moved), rollback(own() * sends(lp), moved.within(self.k))]
            }
            ChainKind::MessageWork if state.flags[lp] => vec![step(own(), state.flagged(lp, false))],
            // It may find the leader's message at its new clock.
            ChainKind::MessageWork if is_behind => vec![
                step(own() * silent(lp) * silent(other), moved),
                step(own() * silent(lp) * sends(other), moved.flagged(lp, true)),
                rollback(own() * sends(lp) * silent(other), level),
                rollback(own() * sends(lp) * sends(other), level.flagged(lp, true)),
            ],
            ChainKind::RollbackCost if is_behind => {
                vec![step(own() * silent(lp), moved), rollback(own() * sends(lp), level)]
            }
            ChainKind::NullMessages if moved.lead.abs() > self.k + 1 => Vec::new(),
            ChainKind::DeadlockRecovery if state.beliefs[lp] == SIDES[lp] => Vec::new(),
            ChainKind::DeadlockRecovery => {
                let mut untold = moved;
                untold.beliefs[lp] += SIDES[lp];
                let mut told = untold;
                told.beliefs[other] = moved.lead;
                vec![step(own() * silent(lp), untold), step(own() * sends(lp), told)]
            }
            _ => vec![step(own(), moved)],
        }
    }

    /// The steady state of these very transitions, up to [`MarkovState::FURTHEST`]. No LP may run away.
    pub fn shares(&self) -> Option<StateShares> {
        let chances = if self.greatest_lead().is_some() { self.solve_finite()? } else { self.solve_infinite()? };
        let shares = gathered(chances, MarkovState::FURTHEST);
        shares.values().all(|share| share.is_finite()).then_some(shares)
    }

    fn solve_finite(&self) -> Option<Vec<(MarkovState, f64)>> {
        let mut states = vec![MarkovState::default()];
        let mut rates = Vec::new();
        for from in 0.. {
            let Some(&state) = states.get(from) else { break };
            for LabelledTransition { to, rate, .. } in self.transitions(state) {
                let index = states.iter().position(|known| *known == to).unwrap_or(states.len());
                states.extend((index == states.len()).then_some(to));
                rates.push(((from, index), rate.value.min(FASTEST)));
            }
        }
        let mut generator = DMatrix::zeros(states.len(), states.len());
        for ((from, to), rate) in rates {
            generator[(from, to)] += rate;
            generator[(from, from)] -= rate;
        }
        let chances = balance(generator, &DVector::from_element(states.len(), 1.0))?;
        Some(states.into_iter().zip(chances.iter().copied()).collect())
    }

    fn solve_infinite(&self) -> Option<Vec<(MarkovState, f64)>> {
        let boundary = (self.k + 1).max(MarkovState::FURTHEST);
        let phases = if matches!(self.kind, ChainKind::MessageWork | ChainKind::RollbackCost) { 4 } else { 1 };
        let plain = |LabelledTransition { to, rate, .. }| Transition {
            rate: rate.value,
            lead: to.lead,
            phase: to.phase(),
            progress: false,
        };
        let transitions =
            |lead, phase| self.transitions(MarkovState::in_phase(lead, phase)).into_iter().map(plain).collect();
        let steady = Chain { boundary, phases, transitions }.solve()?;
        let at = |lead| (0..phases).map(move |phase| MarkovState::in_phase(lead, phase));
        let within = (-boundary..=boundary).flat_map(at).zip(steady.within);
        let beyond = SIDES.into_iter().zip(steady.beyond).flat_map(|(side, chances)| at(side * boundary).zip(chances));
        Some(within.chain(beyond).collect())
    }
}

/// `shares`, with those of leads of `reach` or more added together.
pub fn gathered(shares: impl IntoIterator<Item = (MarkovState, f64)>, reach: i32) -> StateShares {
    let mut gathered = StateShares::new();
    for (state, share) in shares {
        *gathered.entry(state.within(reach)).or_default() += share;
    }
    gathered
}
