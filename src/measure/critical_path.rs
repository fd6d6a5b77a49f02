//! Critical paths and the conditions for beating them (Srinivasan and Reynolds 1994).
//!
//! One pass over the committed events, causes first, finds everything. Paths are counted, and "on
//! every critical path" is decided, by carrying a summary of all longest paths into each event.
//!
//! The terms are the paper's. T(e) is an event's cost. Its *predecessor* is the event before it on its LP, and its
//! *antecedent* the event that sent it. crit(e) is the earliest that it could complete if it waited for both.

use std::collections::HashMap;
use std::hash::BuildHasherDefault;

use super::committed::LiveExecution;
use crate::base::event::{LpId, Serial, Stamp};
use crate::base::random::StableHasher;
use crate::base::time::WallTime;
use crate::model::Access;
use crate::timewarp::Phases;
use crate::trace::ExecutionId;

/// Whether a condition holds on every critical path, and the events that decide it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// With an event that satisfies it; for C, the two events that overlap.
    Holds(ExecutionId, ExecutionId),
    /// With the final event of a critical path on which it fails.
    Fails(ExecutionId),
}

impl Verdict {
    pub fn holds(self) -> bool {
        matches!(self, Self::Holds(..))
    }
}

/// The analysis of a run that committed at least one event.
#[derive(Clone, Debug)]
pub struct CriticalPaths {
    /// The largest crit(e).
    pub time: WallTime,
    /// Lin and Lazowska's bound: the most work on one lane.
    pub lower_bound: WallTime,
    /// Gunter's bound, where the model says which events read and write.
    pub gunter_bound: Option<WallTime>,
    /// The sum of T(e).
    pub work: WallTime,
    /// How many critical paths there are. It can be astronomical.
    pub count: f64,
    /// Some event starts before the one that it depends on completes.
    pub c: Verdict,
    /// Some event completes before its crit.
    pub sc: Verdict,
    /// The final event does.
    pub scg: Verdict,
    /// The committed event that completed last.
    pub last: ExecutionId,
    /// Every committed event, causes first, if they were to be kept.
    pub nodes: Vec<PathNode>,
}

impl CriticalPaths {
    /// The events of one critical path, from its final event back to its start.
    pub fn one_path(&self) -> impl Iterator<Item = &PathNode> {
        let last = self.nodes.iter().rfind(|node| node.crit == self.time);
        std::iter::successors(last, |node| {
            let parents = node.predecessor.into_iter().chain(node.antecedent);
            parents.map(|parent| &self.nodes[parent]).find(|parent| node.follows_critically(parent))
        })
    }

    /// The number of critical paths, as text.
    pub fn count_in_words(&self) -> String {
        match self.count {
            f64::MAX => "more than 1e308".to_owned(),
            count if count < 1e15 => crate::base::text::grouped(count as u64),
            count => format!("{count:.1e}"),
        }
    }
}

/// A committed event. Its parents are indices among the nodes.
#[derive(Clone, Copy, Debug)]
pub struct PathNode {
    pub id: ExecutionId,
    pub lp: LpId,
    pub stamp: Stamp,
    pub cost: WallTime,
    pub crit: WallTime,
    pub predecessor: Option<usize>,
    pub antecedent: Option<usize>,
    pub is_critical: bool,
}

impl PathNode {
    /// Whether the step from `parent` to this event is on a critical path.
    pub fn follows_critically(&self, parent: &Self) -> bool {
        self.is_critical && parent.crit + self.cost == self.crit
    }
}

/// What all the longest paths into one event have in common.
#[derive(Clone, Copy)]
struct PathSummary {
    id: ExecutionId,
    /// Its place among the committed events.
    order: usize,
    complete: WallTime,
    crit: WallTime,
    gunter: WallTime,
    paths: f64,
    /// An overlap, if every one of those paths has one.
    overlap: Option<(ExecutionId, ExecutionId)>,
    /// An event that completed early, if every one of those paths has one.
    early: Option<ExecutionId>,
}

#[derive(Clone, Default)]
struct LpSummary {
    last: Option<PathSummary>,
    last_has_effect: bool,
    /// When everything that has written to the LP's state could have completed.
    written: WallTime,
}

/// Takes the committed events, causes first, and ends with their [`CriticalPaths`].
pub struct PathBuilder {
    phases: Phases,
    lps: Vec<LpSummary>,
    lane_work: Vec<WallTime>,
    /// The sender of each committed message that has not been executed.
    antecedents: HashMap<Serial, PathSummary, BuildHasherDefault<StableHasher>>,
    gunter_bound: Option<WallTime>,
    last: Option<(WallTime, ExecutionId)>,
    committed: usize,
    nodes: Option<Vec<PathNode>>,
}

impl PathBuilder {
    pub fn new(lps: usize, phases: Phases, keep_nodes: bool) -> Self {
        Self {
            lps: vec![LpSummary::default(); lps],
            lane_work: vec![WallTime::ZERO; lps * phases.count()],
            phases,
            antecedents: HashMap::default(),
            gunter_bound: None,
            last: None,
            committed: 0,
            nodes: keep_nodes.then(Vec::new),
        }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.as_ref().map_or(0, |nodes| nodes.len() * size_of::<PathNode>())
    }

    /// Takes the next committed event, and how it uses the state if the model can tell.
    pub fn add(&mut self, event: &LiveExecution, access: Option<Access>) {
        let lp = self.phases.lp(event.id.lane);
        let cost = event.cost;
        let predecessor = self.lps[lp.index()].last;
        let antecedent = event.message.and_then(|serial| self.antecedents.remove(&serial));
        if let Some(antecedent) = &antecedent {
            let sender = &mut self.lps[self.phases.lp(antecedent.id.lane).index()];
            sender.last_has_effect |= sender.last.is_some_and(|last| last.order == antecedent.order);
        }
        let other_parent = antecedent.filter(|a| predecessor.is_none_or(|p| p.order != a.order));
        let mut summary = self.summarise(event, [predecessor, other_parent]);

        let own = &mut self.lps[lp.index()];
        if let Some(Access { reads, writes }) = access {
            let state_ready = if reads { own.written } else { WallTime::ZERO };
            summary.gunter = antecedent.map_or(state_ready, |antecedent| antecedent.gunter.max(state_ready)) + cost;
            own.written = if writes { own.written.max(summary.gunter) } else { own.written };
            self.gunter_bound = self.gunter_bound.max(Some(summary.gunter));
        }
        own.last = Some(summary);
        own.last_has_effect = false;
        self.antecedents.extend(event.sends().map(|serial| (serial, summary)));
        self.lane_work[event.id.lane.index()] = self.lane_work[event.id.lane.index()] + cost;
        self.last = self.last.max(Some((event.finish, event.id)));
        self.committed += 1;
        if let Some(nodes) = &mut self.nodes {
            let [predecessor, antecedent] = [predecessor, antecedent].map(|parent| parent.map(|parent| parent.order));
            let LiveExecution { id, stamp, .. } = *event;
            let crit = summary.crit;
            nodes.push(PathNode { id, lp, stamp, cost, crit, predecessor, antecedent, is_critical: false });
        }
    }

    /// crit(e) = max(crit(pred), crit(ante)) + T(e), and what follows from it.
    fn summarise(&self, event: &LiveExecution, parents: [Option<PathSummary>; 2]) -> PathSummary {
        let ready = parents.iter().flatten().map(|parent| parent.crit).max().unwrap_or_default();
        let longest = || parents.iter().flatten().filter(|parent| parent.crit == ready);
        let crit = ready + event.cost;
        let overlap =
            |parent: &PathSummary| parent.overlap.or((parent.complete > event.start).then_some((parent.id, event.id)));
        PathSummary {
            id: event.id,
            order: self.committed,
            complete: event.finish,
            crit,
            gunter: WallTime::ZERO,
            paths: longest().map(|parent| parent.paths).sum::<f64>().clamp(1.0, f64::MAX),
            overlap: longest().map(overlap).reduce(|a, b| b.and(a)).flatten(),
            early: (longest().map(|parent| parent.early).reduce(|a, b| b.and(a)).flatten())
                .or((event.finish < crit).then_some(event.id)),
        }
    }

    /// `None` if no event committed.
    pub fn finish(self) -> Option<CriticalPaths> {
        let time = self.lps.iter().filter_map(|lp| lp.last).map(|last| last.crit).max()?;
        let unextended = self.lps.iter().filter(|lp| !lp.last_has_effect).filter_map(|lp| lp.last);
        let finals: Vec<PathSummary> = unextended.filter(|last| last.crit == time).collect();
        let verdict = |witness: &dyn Fn(&PathSummary) -> Option<(ExecutionId, ExecutionId)>| {
            let failing = finals.iter().find(|last| witness(last).is_none());
            failing
                .map(|last| Verdict::Fails(last.id))
                .or_else(|| witness(finals.first()?).map(|(a, b)| Verdict::Holds(a, b)))
        };
        let mut nodes = self.nodes.unwrap_or_default();
        for index in (0..nodes.len()).rev() {
            nodes[index].is_critical |= nodes[index].crit == time;
            let node = nodes[index];
            for parent in node.predecessor.into_iter().chain(node.antecedent) {
                nodes[parent].is_critical |= node.follows_critically(&nodes[parent]);
            }
        }
        Some(CriticalPaths {
            time,
            lower_bound: self.lane_work.iter().copied().max()?,
            gunter_bound: self.gunter_bound,
            work: self.lane_work.iter().fold(WallTime::ZERO, |sum, work| sum + *work),
            count: finals.iter().map(|last| last.paths).sum::<f64>().min(f64::MAX),
            c: verdict(&|last| last.overlap)?,
            sc: verdict(&|last| last.early.map(|id| (id, id)))?,
            scg: verdict(&|last| (last.complete < last.crit).then_some((last.id, last.id)))?,
            last: self.last?.1,
            nodes,
        })
    }
}
