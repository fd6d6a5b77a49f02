//! Every protocol on one scenario, over several seeds, ranked.

mod terms;

pub use terms::Terms;

use super::sweep::replicate;
use crate::base::error::Result;
use crate::base::job::Progress;
use crate::measure::{Depth, Estimate, Measure};
use crate::protocol::{self, ProtocolSpec};
use crate::scenario::{Scenario, Side};

/// What protocols are ranked by. Less is better.
pub const CRITERIA: [Measure; 4] = [Measure::WallTime, Measure::WastedWork, Measure::Antimessages, Measure::PeakStates];
/// How many seeds are averaged unless the user says.
pub const USUAL_SEEDS: u32 = 10;

/// One protocol's means over the seeds, by [`CRITERIA`], or why it cannot run the model.
#[derive(Clone, Debug, PartialEq)]
pub struct RankedProtocol {
    pub protocol: &'static ProtocolSpec,
    /// How many it used. Most take one for each LP.
    pub processors: usize,
    pub terms: Terms,
    pub scores: Result<[Estimate; CRITERIA.len()]>,
}

impl RankedProtocol {
    /// Whether its lead over `other` is more than the margin of that lead. Without intervals it never is.
    fn surely_beats(&self, other: &Self, criterion: usize) -> bool {
        let margin = |standing: &Self| standing.scores.as_ref().ok()?[criterion].margin;
        let lead = other.score(criterion) - self.score(criterion);
        // Rounding must not part two equal means that have no spread.
        margin(self).zip(margin(other)).is_some_and(|(own, other)| lead > own.hypot(other) + 1e-9)
    }

    fn score(&self, criterion: usize) -> f64 {
        self.scores.as_ref().map_or(f64::INFINITY, |scores| scores[criterion].value)
    }
}

/// `protocol` with the settings of the scenario's first side, as `--protocol` gives it.
pub fn entrant(scenario: &Scenario, protocol: &'static ProtocolSpec) -> Side {
    Side { values: scenario.sides[0].values.clone(), ..Side::new(protocol) }
}

/// Runs every protocol on `exact` with the same seeds and [`Terms`], telling `finished` of each as it comes.
pub async fn hold(
    scenario: &Scenario,
    seeds: u32,
    progress: &Progress,
    finished: impl Fn(&RankedProtocol) + Sync,
) -> Result<Vec<RankedProtocol>> {
    let settled = Terms::settle(scenario, progress).await;
    let enter = async |protocol: &'static ProtocolSpec| -> Result<RankedProtocol> {
        let (scenario, terms) = settled.as_ref().map_err(Clone::clone)?;
        let alone = Scenario { sides: vec![entrant(scenario, protocol)], ..scenario.clone() };
        let processors = alone.setup(0)?.processors()?;
        let findings = replicate(&alone, 0, seeds, None, Depth::Overheads, progress).await?;
        let scores = Ok(CRITERIA.map(|measure| findings.measures[&measure]));
        Ok(RankedProtocol { protocol, processors, terms: *terms, scores })
    };
    let run = async |protocol: &'static ProtocolSpec| {
        let refused = |why| RankedProtocol { protocol, processors: 0, terms: Terms::default(), scores: Err(why) };
        let standing = enter(protocol).await.unwrap_or_else(refused);
        progress.check()?;
        finished(&standing);
        Ok(standing)
    };
    progress.map(protocol::all().collect(), run).await
}

/// Standings in order: by one criterion and then by the others, with those that cannot run last.
#[derive(Clone, Debug, PartialEq)]
pub struct Ranking {
    pub standings: Vec<RankedProtocol>,
    /// An index into [`CRITERIA`].
    pub criterion: usize,
    pub seeds: u32,
    /// Of the standings that ran.
    tiers: Vec<usize>,
}

impl Ranking {
    pub fn new(mut standings: Vec<RankedProtocol>, criterion: usize, seeds: u32) -> Self {
        let place = |standing: &RankedProtocol| protocol::all().position(|protocol| protocol == standing.protocol);
        standings.sort_by(|a, b| {
            let by_each = [criterion]
                .into_iter()
                .chain(0..CRITERIA.len())
                .map(|criterion| a.score(criterion).total_cmp(&b.score(criterion)));
            by_each.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then).then(place(a).cmp(&place(b)))
        });
        let ran = &standings[..standings.partition_point(|standing| standing.scores.is_ok())];
        let mut tiers = Vec::new();
        let mut tier = 0;
        for (better, worse) in (0..ran.len()).map(|first| ran.split_at(first)) {
            tier += usize::from(better.iter().rev().all(|a| worse.iter().all(|b| a.surely_beats(b, criterion))));
            tiers.push(tier);
        }
        Self { standings, criterion, seeds, tiers }
    }

    /// The tier of the standing at `index`, from 1, unless it cannot run. A new tier starts only
    /// where every protocol before is surely better than every one after.
    pub fn tier(&self, index: usize) -> Option<usize> {
        self.tiers.get(index).copied()
    }

    /// How the scores were found and how to read them, a line for each.
    pub fn method(&self) -> Vec<String> {
        let seeds = crate::base::text::count(self.seeds.into(), "seed");
        let reading = if self.seeds > 1 {
            format!("Means of {seeds} ± 95% margins. Less is better. Those too close to call share a tier.")
        } else {
            "One seed, which cannot tell tiers apart. Less is better.".to_owned()
        };
        [reading].into_iter().chain(self.terms().map(|terms| terms.to_string())).collect()
    }

    /// What all were given, once one has run.
    pub fn terms(&self) -> Option<Terms> {
        self.standings.iter().find(|standing| standing.scores.is_ok()).map(|standing| standing.terms)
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
