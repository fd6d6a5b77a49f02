//! The chains against the dissertation's closed forms and worked examples.

use nalgebra::{DMatrix, DVector};

use super::chain::balance;
use super::synchronising::{Synchronising, lavenberg};
use super::unit_jumps::Pair;
use super::{conservative, many};

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

fn equal(q: f64) -> Pair {
    Pair { rate: [1.0; 2], q: [q; 2] }
}

fn synchronising(pair: Pair) -> Synchronising {
    Synchronising { rate: pair.rate, slotted: false, q: pair.q, beta: [1.0; 2] }
}

#[test]
fn equal_processors_have_the_simple_closed_forms() {
    for q in [0.0, 1e-6, 0.04, 0.25, 1.0] {
        let root = f64::sqrt(q);
        let wide = f64::sqrt(8.0 + q);
        assert_near(synchronising(equal(q)).speedup(), 4.0 / (2.0 + root), 1e-9);
        assert_near(synchronising(equal(q)).continuous_speedup(), 2.0 * (wide - root) / (wide + root), 1e-6);
        for f in [0.1, 0.5, 1.0, 1e9] {
            let below = 2.0 * f * f + f * (2.0 + f) * root + (2.0 - f) * f * q + 2.0 * (1.0 - f) * q * root;
            let Some(expected) = Some(4.0 * f * (f + root) / below).filter(|_| q < 1.0 || f < 1e3) else { continue };
            assert_near(2.0 * equal(q).rollback_cost(f).unwrap().progress_rate, expected, 1e-4);
        }
    }
    assert_near(synchronising(equal(0.01)).continuous_speedup(), lavenberg(0.01), 0.01);
}

#[test]
fn the_chain_and_the_closed_form_agree_for_unequal_processors() {
    let pair = Pair { rate: [1.7, 0.6], q: [0.3, 0.8] };
    let chain = pair.lookahead(0).unwrap();
    let closed = synchronising(pair);
    assert_near(2.0 * chain.progress_rate, closed.speedup(), 1e-9);
    assert_near(chain.lead.unwrap().by[0][3], closed.lead().unwrap().by[0][3], 1e-9);
}

#[test]
fn message_work_matches_the_worked_example() {
    assert_near(equal(1.0).message_work(1.0).unwrap().progress_rate, 4.0 / 11.0, 1e-9);
    let solution = Pair { rate: [11.0, 9.0], q: [0.5, 1.0 / 3.0] }.message_work(1.0).unwrap();
    let lead = solution.lead.unwrap();
    assert_near(lead.beyond(0, 17), 0.00841, 1e-5);
    assert_near(lead.beyond(1, 6), 0.00988, 1e-5);
}

#[test]
fn queued_messages_and_states_match_the_worked_example() {
    let pair = Pair { rate: [11.0, 9.0], q: [0.5, 1.0 / 3.0] };
    let chances = pair.message_work(1.0).unwrap().message_chances(pair.q, 24).unwrap();
    for (lp, printed) in [[0.7569, 0.1805], [0.4074, 0.2441]].into_iter().enumerate() {
        (0..2).for_each(|count| assert_near(chances.queued[lp][count], printed[count], 1e-4));
    }
    assert_near(1.0 - chances.queued[0][..=3].iter().sum::<f64>(), 0.0063, 1e-4);
    assert_near(1.0 - chances.queued[1][..=9].iter().sum::<f64>(), 0.0097, 1e-4);
    // N₀, and S₂ = 0.0452 / 1.281² + 0.0175 / 2.086².
    assert_near(chances.states[0][24], 0.0781, 1e-4);
    assert_near(chances.states[1][26], 0.03157, 1e-4);
}

/// For each LP and each b, the chance that it keeps more than b states, from a chain that uses only the model's rules.
///
/// The chain's state is how many of the leader's events lie past the other's clock, which is negative when LP 2 leads.
fn overflow_by_chain(model: Synchronising) -> [Vec<f64>; 2] {
    const MOST: usize = 60;
    let index = |lp: usize, events: usize| if lp == 0 { MOST + events } else { MOST - events };
    let mut generator = DMatrix::zeros(2 * MOST + 1, 2 * MOST + 1);
    // Each tick of virtual time ends a jump of the leader's, of the other's, of both or of neither.
    let ends = |lp: usize| {
        let [own, other] = [model.beta[lp], model.beta[1 - lp]];
        [own * (1.0 - other), other * (1.0 - own), own * other].map(|chance| chance / (own + other - own * other))
    };
    for (lp, events) in (0..2).flat_map(|lp| (0..=MOST).map(move |events| (lp, events))) {
        let mut add = |to: usize, rate: f64| {
            generator[(index(lp, events), to)] += rate;
            generator[(index(lp, events), index(lp, events))] -= rate;
        };
        add(index(lp, (events + 1).min(MOST)), model.rate[lp]);
        let [passes, stops_short, stops_on] = ends(lp);
        let mut rate = model.rate[1 - lp];
        for left in (1..=events).rev() {
            for (left, chance) in [(left, stops_short), (left - 1, stops_on)] {
                add(index(lp, 0), rate * chance * model.q[1 - lp]);
                add(index(lp, left), rate * chance * (1.0 - model.q[1 - lp]));
            }
            rate *= passes;
        }
        if events > 0 {
            add(index(1 - lp, 1), rate);
        }
    }
    let chances = balance(generator, &DVector::from_element(2 * MOST + 1, 1.0)).unwrap();
    // The events that the other's next jump passes are before GVT, and their states are freed.
    let beyond = |lp: usize, b: usize| {
        (b + 1..=MOST).map(|events| chances[index(lp, events)] * (1.0 - ends(lp)[0].powi((events - b) as i32))).sum()
    };
    [0, 1].map(|lp| (0..MOST).map(|b| beyond(lp, b)).collect())
}

#[test]
fn state_buffers_with_long_jumps_match_a_chain() {
    for (rate, q, beta) in [([1.0; 2], [0.25; 2], [0.5; 2]), ([1.2, 0.7], [0.4, 0.9], [0.8, 0.3])] {
        let model = Synchronising { rate, slotted: false, q, beta };
        for (closed, chain) in model.state_buffers().unwrap().into_iter().zip(overflow_by_chain(model)) {
            [0, 2, 5].into_iter().for_each(|b| assert_near(closed.beyond(b), chain[b], 1e-6));
            assert_near(closed.mean(), chain.iter().sum(), 1e-6);
        }
    }
}

#[test]
fn conservative_chains_match_their_closed_forms() {
    let a = 0.3;
    let b = 0.7;
    let d = 1.5;
    let speedup = |q| conservative::deadlock_recovery(Pair { rate: [a, b], q: [q; 2] }, d).unwrap().speedup;
    assert_near(speedup(0.4), 4.0 * a * b * 2.2 / (3.0 - a * b + 3.0 * a * b * d * 0.36 - 0.8), 1e-9);
    assert_near(speedup(0.0), 4.0 * a * b / (b * (1.0 + a * d) + a * a), 1e-9);
    assert_near(conservative::null_messages([a, b], 0).speedup, 4.0 * a * b / (1.0 - a * b), 1e-9);
    assert_near(conservative::null_messages([1.0; 2], 5).speedup, 24.0 / 13.0, 1e-9);
}

#[test]
fn given_the_same_lookahead_time_warp_never_loses() {
    for (q, k) in [(0.1, 0), (0.5, 2), (1.0, 1), (1.0, 7)] {
        assert!(
            2.0 * equal(q).lookahead(k).unwrap().progress_rate
                >= conservative::null_messages([1.0; 2], k).speedup - 1e-9
        );
    }
}

#[test]
fn a_runaway_goes_at_the_pace_of_gvt() {
    let pair = Pair { rate: [3.0, 1.0], q: [0.0; 2] };
    assert_near(synchronising(pair).speedup(), 1.0, 1e-12);
    let solution = pair.message_work(2.0).unwrap();
    assert_near(solution.progress_rate, 0.5, 1e-5);
    assert!(solution.lead.is_none() && synchronising(pair).lead().is_none());
}

#[test]
fn certain_slots_and_unit_jumps_take_their_limit() {
    let slotted = |rate| Synchronising { rate, slotted: true, q: [0.5; 2], beta: [1.0; 2] }.speedup();
    assert_near(slotted([1.0, 1.0]), 2.0, 1e-6);
    assert_near(slotted([1.0, 0.5]), 4.0 / 3.0, 1e-6);
}

#[test]
fn barriers_match_the_table() {
    for (p, k, stepped, free) in [(4, 4, 8.3333, 6.1776), (16, 10, 33.8073, 16.3374), (64, 100, 474.3891, 124.9956)] {
        assert_near(many::time_stepped(p, k, None), stepped, 1e-4);
        assert_near(many::running_free(p, k), free, 1e-4);
    }
    assert_near(many::running_free_uniform(5, 1, 0.5).unwrap(), many::time_stepped(5, 1, Some(0.5)), 1e-9);
    assert_near(many::running_free_uniform(1, 50, 1.0).unwrap(), 50.0, 1e-5);
}
