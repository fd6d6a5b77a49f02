//! A tournament sets like against like.

use super::*;
use crate::experiment::tournament::{self, RankedProtocol, Ranking, Terms};

fn terms(name: &str, settings: &str) -> Terms {
    wait(Terms::settle(&scenario(name, settings), &NEVER)).unwrap().1
}

#[test]
fn runs_are_lengthened_unless_the_end_was_asked_for() {
    for name in ["phold", "two-processors", "queueing-network"] {
        assert!((3500..12_000).contains(&terms(name, "").events), "{name}: {}", terms(name, ""));
    }
    assert_eq!(terms("phold", "end=7").end, Some(7.0));
    assert_eq!(terms("echo", "n=4").end, Some(4.0));
    assert_eq!(terms("cascade", "").end, None);
}

#[test]
fn messages_and_barriers_have_a_price_unless_one_is_set() {
    let prices = |settings| {
        let terms = terms("phold", settings);
        [terms.transit, terms.latency]
    };
    assert_eq!(prices(""), [0.1, 0.1]);
    assert_eq!(prices("skew=39"), [2.0, 2.0]);
    assert_eq!(prices("transit=0.5 jitter=1"), [0.5, 1.0]);
    assert_eq!(prices("transit=0 latency=0"), [0.0, 0.0]);
}

#[test]
fn every_protocol_pays_them_and_shows_its_processors() {
    let [priced, free] = ["end=30", "end=30 transit=0 latency=0"]
        .map(|settings| wait(tournament::hold(&scenario("phold", settings), 1, &NEVER, |_| {})).unwrap());
    for (priced, free) in priced.iter().zip(&free) {
        let name = priced.protocol.name;
        let [priced_time, free_time] = [priced, free].map(|standing| standing.scores.as_ref().unwrap()[0].value);
        assert!(priced.protocol.is_optimistic() || priced_time > free_time, "{name}");
        assert_eq!(priced.processors, if name == "phase-decomposition" { 8 } else { 4 }, "{name}");
    }
}

#[test]
fn protocols_that_the_runs_cannot_tell_apart_share_a_tier() {
    let tiers = |scores: &[(f64, Option<f64>)]| {
        let standing = |(protocol, &(value, margin))| RankedProtocol {
            protocol,
            processors: 2,
            terms: Terms::default(),
            scores: Ok([Estimate { value, margin }; 4]),
        };
        let ranking = Ranking::new(crate::protocol::all().zip(scores).map(standing).collect(), 0, 10);
        (0..scores.len()).map(|index| ranking.tier(index).unwrap()).collect::<Vec<_>>()
    };
    let with_margins = |scores: [(f64, f64); 5]| tiers(&scores.map(|(value, margin)| (value, Some(margin))));
    assert_eq!(with_margins([(10.0, 1.0), (11.2, 1.0), (15.0, 0.0), (15.0, 0.0), (16.0, 0.5)]), [1, 1, 2, 2, 3]);
    // The fourth cannot be told from the second, and so takes the third with it.
    assert_eq!(with_margins([(1.0, 1.0), (10.0, 1.0), (13.0, 1.0), (14.0, 4.0), (20.0, 1.0)]), [1, 2, 2, 2, 3]);
    assert_eq!(tiers(&[(1.0, None), (9.0, None)]), [1, 1]);
}
