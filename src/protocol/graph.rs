//! Who can send to whom, and how soon.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Situation;
use super::channels::check_channel_count;
use crate::error::Result;
use crate::event::{LpId, Stamp};

/// By LP, each LP that it may send to and the least virtual time that this takes.
pub struct Graph(Vec<Vec<(LpId, f64)>>);

impl Graph {
    pub fn new(situation: &Situation<'_>) -> Result<Self> {
        let mut count = 0;
        let links = |lp| {
            let links = situation.system.links(lp).into_iter().map(|link| (link.to, link.lookahead.least()));
            let links: Vec<_> = links.filter(|(_, distance)| distance.is_finite()).collect();
            count += links.len();
            check_channel_count(count).map(|()| links)
        };
        situation.lps().map(links).collect::<Result<_>>().map(Self)
    }

    pub fn links(&self) -> impl Iterator<Item = (LpId, LpId, f64)> {
        self.0
            .iter()
            .zip(0..)
            .flat_map(|(links, from)| links.iter().map(move |&(to, distance)| (LpId(from), to, distance)))
    }

    /// The other LPs that a message from `lp` can lead to, in any number of hops.
    pub fn reach(&self, lp: LpId) -> Vec<LpId> {
        let (mut found, mut is_found, mut visited) = (vec![lp], vec![false; self.0.len()], 0);
        is_found[lp.index()] = true;
        while visited < found.len() && found.len() < self.0.len() {
            let next = self.0[found[visited].index()].iter().map(|(to, _)| *to);
            found.extend(next.filter(|to| !std::mem::replace(&mut is_found[to.index()], true)));
            visited += 1;
        }
        found.split_off(1)
    }

    /// For each LP, the earliest message that the events at `floors` can lead to there, if every
    /// link took `extra` longer than its least.
    pub fn earliest_arrivals(&self, mut floors: Vec<Stamp>, extra: f64) -> Vec<Stamp> {
        let mut arrivals = vec![Stamp::NEVER; floors.len()];
        let mut unvisited: BinaryHeap<_> = floors.iter().copied().zip(0..).map(Reverse).collect();
        while let Some(Reverse((floor, lp))) = unvisited.pop() {
            let is_stale = floor > floors[lp];
            for &(to, distance) in self.0[lp].iter().filter(|_| !is_stale) {
                let (arrival, to) = (floor.earliest_effect(distance + extra), to.index());
                arrivals[to] = arrivals[to].min(arrival);
                if arrival < floors[to] {
                    floors[to] = arrival;
                    unvisited.push(Reverse((arrival, to)));
                }
            }
        }
        arrivals
    }
}
