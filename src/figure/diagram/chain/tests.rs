//! The chains against long runs, and on the page.

use super::*;
use crate::executor::Pool;
use crate::executor::tests::scenario;
use crate::figure::legibility_tests::export_fault;
use crate::figure::{Picture, RunView, Size};
use crate::recording::Recording;
use crate::scenario::Scenario;

/// A scenario and a side for each kind of chain.
const CHAINS: [(&str, usize); 8] = [
    ("two-processors", 0),
    ("two-processors-slotted", 0),
    ("message-work", 0),
    ("rollback-cost", 0),
    ("rollback-cost", 1),
    ("deadlock", 0),
    ("lookahead", 0),
    ("lookahead", 2),
];

fn run(name: &str, side: usize, settings: &str) -> Recording {
    Recording::complete(&scenario(name, settings), side, Pool::default()).unwrap()
}

fn figure(run: &Recording, time: Option<WallTime>) -> ChainFigure<'_> {
    ChainFigure::new(&Diagram { known_at: time, playhead: time, ..Diagram::of(vec![run]) }).unwrap()
}

#[test]
fn a_long_run_spends_the_predicted_share_of_time_in_each_state() {
    for (name, side) in CHAINS {
        // Unequal LPs, so that a state mistaken for its mirror image shows.
        let rate = if name.ends_with("slotted") { "alpha1=0.65" } else { "lambda1=1.3" };
        let run = run(name, side, &format!("{rate} q1=0.3 q2=0.55 end=8000"));
        let ChainReading { theory, measured, .. } = figure(&run, None).reading;
        let predicted = theory.predicted.as_ref().unwrap();
        assert!((predicted.values().sum::<f64>() - 1.0).abs() < 1e-9, "{name}");
        assert!(measured.keys().all(|state| predicted.get(state).is_some_and(|share| *share > 1e-9)), "{measured:?}");
        for (state, share) in predicted {
            let found = measured.get(state).copied().unwrap_or(0.0);
            assert!((found - share).abs() < 0.004 + 0.035 * share.sqrt(), "{name} {side}: {state:?} {found} {share}");
        }
        // The rates that are drawn give the same lead as the theory behind the other numbers.
        let lead = &run.prediction.distributions.as_ref().unwrap().lead;
        let by_one: f64 = predicted.iter().filter(|(state, _)| state.lead == 1).map(|(_, share)| share).sum();
        assert!((by_one - lead[crate::measure::LONGEST + 1]).abs() < 1e-7, "{name} {side}");
    }
}

#[test]
fn the_state_that_is_lit_is_the_one_whose_share_is_growing() {
    for (name, side) in CHAINS {
        let run = run(name, side, "");
        let spent =
            |time: WallTime, state| figure(&run, Some(time)).reading.measured.get(&state).unwrap_or(&0.0) * time.get();
        let mut time = WallTime::ZERO;
        let mut seen = std::collections::BTreeSet::new();
        while let Some(next) = run.trace.milestone_after(time).filter(|next| *next < run.trace.until) {
            let middle = WallTime::new((time + next).get() / 2.0);
            let state = figure(&run, Some(middle)).current.unwrap();
            assert!(spent(next, state) - spent(time, state) > 0.49 * (next - time).get(), "{name} at {time}");
            seen.insert(state);
            time = next;
        }
        assert!(seen.len() >= 3, "{name}");
    }
}

#[test]
fn after_a_change_the_rates_and_the_shares_are_those_of_the_new_values() {
    let text = "(model: TwoProcessors(q: 0.1), changes: [(from: 300, set: (q: 0.9))], end: 3000)";
    let run = Recording::complete(&Scenario::parse(text, "test", "test").unwrap(), 0, Pool::default()).unwrap();
    assert_eq!(figure(&run, Some(WallTime::new(100.0))).reading.theory.chain.pair.q, [0.1; 2]);
    let ChainReading { theory, measured, span } = figure(&run, None).reading;
    assert!(theory.chain.pair.q == [0.9; 2] && span.start > WallTime::new(200.0));
    let level = MarkovState::default();
    assert!((measured[&level] - theory.predicted.as_ref().unwrap()[&level]).abs() < 0.02);
}

#[test]
fn where_no_theory_applies_it_says_why_and_still_measures() {
    for (settings, why) in [("transit=0.5", "transit"), ("q=0", "runs away")] {
        let run = run("two-processors", 0, settings);
        let ChainReading { theory, measured, .. } = figure(&run, None).reading;
        assert!(theory.predicted.as_ref().is_err_and(|note| note.contains(why)) && !measured.is_empty());
    }
    let error = scenario("phold", "").side_with_chain(0).unwrap_err().to_string();
    assert!(CHAINS.iter().all(|(name, _)| error.contains(&format!("`{name}`"))), "{error}");
    assert!(scenario("two-processors", "beta=0.5").side_with_chain(0).is_err());
}

#[test]
fn every_chain_is_legible_at_every_size_and_has_each_transition() {
    for ((name, side), settings) in CHAINS.into_iter().flat_map(|chain| [(chain, ""), (chain, "q1=0.37 q2=0.61")]) {
        let run = run(name, side, settings);
        for size in [Size::Screen, Size::Column, Size::TwoColumns, Size::Slide] {
            let diagram = Diagram { playhead: Some(WallTime::new(3.0)), ..Diagram::of(vec![&run]) };
            assert_eq!(export_fault(&Picture::Run(RunView::Chain, diagram), size), None, "{name} {side} {size:?}");
        }
    }
    let deadlock = figure(&run("deadlock", 0, ""), None).reading.theory.chain;
    let layout = ChainLayout::new(&deadlock, Rect::new(0.0, 0.0, 700.0, 440.0));
    // The dissertation's ten balance equations have 19 flows between them.
    assert_eq!((layout.boxes.len(), layout.arrows.len()), (10, 19));
}
