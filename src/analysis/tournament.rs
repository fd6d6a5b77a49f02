//! Every protocol on one scenario, over several seeds, ranked.

use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::sweep::replicate;
use super::{Depth, Estimate, Measure};
use crate::error::Result;
use crate::protocol::{self, Protocol};
use crate::scenario::{Scenario, Side};

/// What protocols are ranked by. Less is better.
pub const CRITERIA: [Measure; 4] = [Measure::WallTime, Measure::WastedWork, Measure::Antimessages, Measure::PeakStates];
pub const USUAL_SEEDS: u32 = 10;

/// One protocol's means over the seeds, by [`CRITERIA`], or why it cannot run the model.
#[derive(Clone, Debug, PartialEq)]
pub struct Standing {
    pub protocol: &'static Protocol,
    pub scores: Result<[Estimate; CRITERIA.len()]>,
}

/// `protocol` with the settings of the scenario's first side, as `--protocol` gives it.
pub fn entrant(scenario: &Scenario, protocol: &'static Protocol) -> Side {
    Side { values: scenario.sides[0].values.clone(), ..Side::new(protocol) }
}

/// Runs every protocol on `exact` with the same seeds, telling `finished` of each as it comes.
pub fn hold(
    scenario: &Scenario,
    seeds: u32,
    cancelled: &AtomicBool,
    finished: impl Fn(&Standing) + Sync,
) -> Vec<Standing> {
    let run = |protocol| {
        let alone = Scenario { sides: vec![entrant(scenario, protocol)], ..scenario.clone() };
        let findings = replicate(&alone, 0, seeds, None, Depth::Measures, cancelled);
        let standing =
            Standing { protocol, scores: findings.map(|findings| CRITERIA.map(|measure| findings.measures[&measure])) };
        finished(&standing);
        standing
    };
    protocol::all().collect::<Vec<_>>().into_par_iter().with_max_len(1).map(run).collect()
}

/// Sorts by one criterion and then by the others, with those that cannot run last. Gives each its
/// rank, which equal scores share.
pub fn rank(standings: &mut [Standing], criterion: usize) -> Vec<Option<usize>> {
    let score = |standing: &Standing, criterion: usize| {
        standing.scores.as_ref().map_or(f64::INFINITY, |scores| scores[criterion].value)
    };
    let place = |standing: &Standing| protocol::all().position(|protocol| protocol == standing.protocol);
    standings.sort_by(|a, b| {
        let by_each = [criterion]
            .into_iter()
            .chain(0..CRITERIA.len())
            .map(|criterion| score(a, criterion).total_cmp(&score(b, criterion)));
        by_each.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then).then(place(a).cmp(&place(b)))
    });
    let better =
        |standing| standings.iter().filter(|other| score(other, criterion) < score(standing, criterion)).count();
    standings.iter().map(|standing| standing.scores.is_ok().then(|| 1 + better(standing))).collect()
}
