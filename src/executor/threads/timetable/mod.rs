//! Keeps the order of one instant on paced threads: completions, then deliveries, then starts, lowest
//! timestamp first.
//!
//! Real threads never wake at quite the same time, and a worker that started an event a microsecond
//! before a straggler due at the same instant would tell another story than the papers do. So each
//! worker publishes the next action that it has planned, and waits for those that come before it.
//! An action is recorded at its planned time, so that small delays in waking do not add up.
//!
//! A worker that is held plans nothing. One that does not turn up is passed over: it acts when it
//! really can, and is reported as late.
//!
//! This file has no clock and no lock. The caller gives it the real time, in units of cost.

#[cfg(test)]
mod tests;

use crate::base::event::Stamp;
use crate::base::time::WallTime;

/// How long the others wait for a worker whose action is next: half a unit.
const PATIENCE: WallTime = WallTime::from_ticks(500_000);
/// An action that is a whole unit behind the real clock is late, even if nobody waits for it.
const MOST_LAG: WallTime = WallTime::from_ticks(1_000_000);
/// An action may fall a quarter of a unit behind the real clock to let a round of GVT finish first.
const NETWORK_PATIENCE: WallTime = WallTime::from_ticks(250_000);

/// The parts of an instant, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// Work completes, or a wait ends.
    Complete,
    /// A message or a new GVT arrives.
    Deliver,
    /// The worker looks for work, with this as its lowest stamp.
    Start(Stamp),
}

/// Something that a worker plans to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Action {
    pub at: WallTime,
    pub phase: Phase,
}

/// Whether a worker may take its planned action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clearance {
    /// Yes, at this instant, which is `late_by` after the one that it had planned.
    Go { at: WallTime, late_by: WallTime },
    /// No. Ask again when woken, and at this time at the latest.
    Wait(WallTime),
}

/// What a worker whose time has come is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Awaited {
    Worker,
    Network,
}

/// What is known of one worker.
#[derive(Clone, Copy, Debug, Default)]
struct WorkerPlan {
    next: Option<Action>,
    /// It has yet to report something to the reduction network, or to hear the result.
    is_in_round: bool,
    is_passed_over: bool,
    awaited: Option<Awaited>,
    /// Once it is late: by how much, and the time that its action was put off to.
    late_by: WallTime,
    put_off_to: WallTime,
}

/// An action's place in the order. Equal ones may be taken at once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ActionRank {
    action: Action,
    /// Starts with equal stamps go by worker.
    tie_break: usize,
}

/// Every worker's next action.
#[derive(Debug)]
pub struct Timetable {
    rows: Vec<WorkerPlan>,
    /// The instant that the run has come to. Nothing more will happen before it.
    instant: WallTime,
    /// The worker that others are waiting for, and since when.
    awaited_since: Option<(usize, WallTime)>,
}

impl Timetable {
    /// Nobody starts until every worker has published a plan, or been passed over.
    pub fn new(workers: usize) -> Self {
        let first = Action { at: WallTime::ZERO, phase: Phase::Complete };
        let row = WorkerPlan { next: Some(first), ..WorkerPlan::default() };
        Self { rows: vec![row; workers], instant: WallTime::ZERO, awaited_since: None }
    }

    fn place(&self, worker: usize) -> Option<ActionRank> {
        let row = &self.rows[worker];
        let action = row.next.filter(|_| !row.is_passed_over)?;
        Some(ActionRank { action, tie_break: if let Phase::Start(_) = action.phase { worker } else { 0 } })
    }

    /// The action that is next of all, and a worker that has planned it.
    fn first(&self) -> Option<(ActionRank, usize)> {
        (0..self.rows.len()).filter_map(|worker| Some((self.place(worker)?, worker))).min()
    }

    fn is_network_busy(&self) -> bool {
        self.rows.iter().any(|row| row.is_in_round && !row.is_passed_over)
    }

    /// Brings the instant as near to the real time `now` as what is still to happen allows, and gives it.
    /// A round of GVT takes no time of its own, so the instant stands still for one.
    pub fn advance(&mut self, now: WallTime) -> WallTime {
        if !self.is_network_busy() {
            let limit = self.first().map_or(now, |(first, _)| first.action.at.min(now));
            self.instant = self.instant.max(limit);
        }
        self.instant
    }

    /// When the next action is, once nothing can come before it.
    #[cfg(test)]
    pub fn next_instant(&self) -> Option<WallTime> {
        self.first().filter(|_| !self.is_network_busy()).map(|(first, _)| first.action.at)
    }

    /// Replaces `worker`'s plan. What was due before the present instant is due at it.
    pub fn plan(&mut self, worker: usize, next: Option<Action>, is_in_round: bool, now: WallTime) {
        self.awaited_since.take_if(|(awaited, _)| *awaited == worker);
        let row = &mut self.rows[worker];
        let earliest = self.instant.max(row.put_off_to);
        let mut next = next.map(|action| Action { at: action.at.max(earliest), ..action });
        if let Some(action) = next.as_mut().filter(|action| action.at <= now) {
            let is_far_behind = now - action.at > MOST_LAG && row.late_by == WallTime::ZERO;
            if row.is_passed_over || is_far_behind {
                let planned = row.next.filter(|_| row.is_passed_over).map_or(action.at, |missed| missed.at);
                row.late_by = row.late_by + (now - planned);
                row.put_off_to = now;
                action.at = now;
            }
        }
        *row = WorkerPlan { next, is_in_round, is_passed_over: false, awaited: None, ..*row };
    }

    /// Holds a place for something that `worker` has been sent and may not have seen.
    pub fn expect_delivery(&mut self, worker: usize, at: WallTime) {
        let row = &mut self.rows[worker];
        let delivery = Action { at: at.max(self.instant), phase: Phase::Deliver };
        row.next = Some(row.next.map_or(delivery, |next| next.min(delivery)));
    }

    /// Says whether `worker` may take the action that it has just planned. If so, it keeps its place
    /// until it plans again.
    pub fn ask(&mut self, worker: usize, now: WallTime) -> Clearance {
        let Some(place @ ActionRank { action, .. }) = self.place(worker) else {
            return Clearance::Wait(WallTime::NEVER);
        };
        if action.at > now {
            return Clearance::Wait(action.at);
        }
        while let Some((earlier, other)) = self.first().filter(|(first, _)| *first < place) {
            self.awaited_since.take_if(|(awaited, _)| *awaited != other);
            let (_, since) = *self.awaited_since.get_or_insert((other, now));
            let deadline = (since + PATIENCE).min(earlier.action.at + MOST_LAG);
            if now < deadline {
                return self.wait(worker, Awaited::Worker, deadline);
            }
            self.rows[other].is_passed_over = true;
        }
        // What follows the completions may depend on GVT, and a round's result belongs to the instant that caused it.
        let needs_gvt = action.phase != Phase::Complete || action.at > self.instant;
        if needs_gvt && now < action.at + NETWORK_PATIENCE && self.is_network_busy() {
            return self.wait(worker, Awaited::Network, action.at + NETWORK_PATIENCE);
        }
        self.instant = self.instant.max(action.at);
        Clearance::Go { at: self.instant, late_by: std::mem::take(&mut self.rows[worker].late_by) }
    }

    fn wait(&mut self, worker: usize, awaited: Awaited, until: WallTime) -> Clearance {
        self.rows[worker].awaited = Some(awaited);
        Clearance::Wait(until)
    }

    /// The waiting workers whose wait is over, each once.
    pub fn release(&mut self) -> Vec<usize> {
        let first = self.first().map(|(place, _)| place);
        let is_network_busy = self.is_network_busy();
        let is_over = |worker: &usize| match self.rows[*worker].awaited {
            Some(Awaited::Worker) => self.place(*worker) == first,
            Some(Awaited::Network) => !is_network_busy,
            None => false,
        };
        let released: Vec<usize> = (0..self.rows.len()).filter(is_over).collect();
        released.iter().for_each(|&worker| self.rows[worker].awaited = None);
        released
    }
}
