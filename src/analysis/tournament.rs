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

impl Standing {
    fn score(&self, criterion: usize) -> f64 {
        self.scores.as_ref().map_or(f64::INFINITY, |scores| scores[criterion].value)
    }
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

/// Standings in order: by one criterion and then by the others, with those that cannot run last.
#[derive(Clone, Debug, PartialEq)]
pub struct Ranking {
    pub standings: Vec<Standing>,
    /// An index into [`CRITERIA`].
    pub criterion: usize,
    pub seeds: u32,
}

impl Ranking {
    pub fn new(mut standings: Vec<Standing>, criterion: usize, seeds: u32) -> Self {
        let place = |standing: &Standing| protocol::all().position(|protocol| protocol == standing.protocol);
        standings.sort_by(|a, b| {
            let by_each = [criterion]
                .into_iter()
                .chain(0..CRITERIA.len())
                .map(|criterion| a.score(criterion).total_cmp(&b.score(criterion)));
            by_each.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then).then(place(a).cmp(&place(b)))
        });
        Self { standings, criterion, seeds }
    }

    /// The rank of the standing at `index`, which equal scores share.
    pub fn rank(&self, index: usize) -> Option<usize> {
        let own = &self.standings[index];
        let better = self.standings.partition_point(|other| other.score(self.criterion) < own.score(self.criterion));
        own.scores.is_ok().then_some(1 + better)
    }
}

/// The index of `measure` among the [`CRITERIA`], or else the first.
pub fn criterion(measure: Option<Measure>) -> usize {
    CRITERIA.iter().position(|criterion| Some(*criterion) == measure).unwrap_or(0)
}
