//! Who can send to whom, and how soon: the graph of a model's links, for protocols that need distances
//! or broadcast.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::channels::{check_channel_count, check_complete_graph};
use crate::base::error::Result;
use crate::base::event::{LpId, Stamp};
use crate::model::{Lookahead, others};
use crate::timewarp::hooks::Situation;

/// A link to an LP, and the least virtual time that it takes.
pub struct GraphLink {
    pub to: LpId,
    pub distance: f64,
}

/// The links of a model, each with the least virtual time that it takes.
pub enum Graph {
    /// Every LP may send to every other, at one distance. There are too many such links to list.
    Complete { lps: usize, distance: f64 },
    /// By sender.
    Listed(Vec<Vec<GraphLink>>),
}

impl Graph {
    pub fn new(situation: &Situation<'_>) -> Result<Self> {
        let uniform = situation.system.uniform_lookahead().map(Lookahead::least);
        if let Some(distance) = uniform.filter(|distance| distance.is_finite()) {
            return Ok(Self::Complete { lps: situation.system.lps(), distance });
        }
        let mut count = 0;
        let links = |lp| {
            let links = situation
                .system
                .links(lp)
                .into_iter()
                .map(|link| GraphLink { to: link.to, distance: link.lookahead.least() });
            let links: Vec<_> = links.filter(|link| link.distance.is_finite()).collect();
            count += links.len();
            check_channel_count(count).map(|()| links)
        };
        situation.lps().map(links).collect::<Result<_>>().map(Self::Listed)
    }

    /// For a protocol that tells [`Self::reach`] of each rollback, and so is quadratic in the LPs.
    pub fn for_broadcasts(situation: &Situation<'_>) -> Result<Self> {
        check_complete_graph(situation)?;
        Self::new(situation)
    }

    /// The other LPs that a message from `lp` can lead to, in any number of hops.
    pub fn reach(&self, lp: LpId) -> Vec<LpId> {
        let links = match self {
            Self::Complete { lps, .. } => return others(*lps, lp).collect(),
            Self::Listed(links) => links,
        };
        let mut found = vec![lp];
        let mut is_found = vec![false; links.len()];
        let mut visited = 0;
        is_found[lp.index()] = true;
        while visited < found.len() && found.len() < links.len() {
            let next = links[found[visited].index()].iter().map(|link| link.to);
            found.extend(next.filter(|to| !std::mem::replace(&mut is_found[to.index()], true)));
            visited += 1;
        }
        found.split_off(1)
    }

    /// For each LP, the earliest message that the events at `minima` can lead to there, if every
    /// link took `extra` longer than its least.
    pub fn earliest_arrivals(&self, minima: Vec<Stamp>, extra: f64) -> Vec<Stamp> {
        match self {
            Self::Complete { lps: ..=1, .. } => vec![Stamp::NEVER; minima.len()],
            Self::Complete { distance, .. } => {
                // The lowest LP reaches all others first, and an answer may be the first to reach it.
                let effect = |local_minimum: Stamp| local_minimum.earliest_effect(distance + extra);
                let first_effect = effect(minima.iter().copied().min().unwrap_or(Stamp::NEVER));
                let effects: Vec<Stamp> =
                    minima.iter().map(|local_minimum| effect(first_effect.min(*local_minimum))).collect();
                least_of_others(&effects).collect()
            }
            Self::Listed(links) => shortest_paths(links, minima, extra),
        }
    }
}

/// For each of `stamps`, the least of all the others.
pub fn least_of_others(stamps: &[Stamp]) -> impl Iterator<Item = Stamp> {
    let keep_two = |[least, next]: [Stamp; 2], &stamp: &Stamp| [least.min(stamp), next.min(least.max(stamp))];
    let [least, next] = stamps.iter().fold([Stamp::NEVER; 2], keep_two);
    stamps.iter().map(move |&stamp| if stamp == least { next } else { least })
}

/// [`Graph::earliest_arrivals`] by Dijkstra's algorithm.
fn shortest_paths(links: &[Vec<GraphLink>], mut minima: Vec<Stamp>, extra: f64) -> Vec<Stamp> {
    let mut arrivals = vec![Stamp::NEVER; minima.len()];
    let mut unvisited: BinaryHeap<_> = minima.iter().copied().zip(0..).map(Reverse).collect();
    while let Some(Reverse((local_minimum, lp))) = unvisited.pop() {
        let is_stale = local_minimum > minima[lp];
        for &GraphLink { to, distance } in links[lp].iter().filter(|_| !is_stale) {
            let arrival = local_minimum.earliest_effect(distance + extra);
            let to = to.index();
            arrivals[to] = arrivals[to].min(arrival);
            if arrival < minima[to] {
                minima[to] = arrival;
                unvisited.push(Reverse((arrival, to)));
            }
        }
    }
    arrivals
}
