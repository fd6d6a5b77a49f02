//! Lets the oldest history go, so that a run can go on in bounded memory.

use std::collections::BTreeMap;

use super::lane::FORGOTTEN;
use super::moments::PackedMilestone;
use super::{Lane, MilestoneKind, Shares, Trace};
use crate::base::event::{Serial, Stamp};
use crate::base::time::WallTime;
use crate::record::Content;

/// How many of a lane's items go.
#[derive(Clone, Copy)]
struct Cut {
    executions: u32,
    rollbacks: u32,
    arrows: u32,
}

/// Drops the changes that are no longer in force at `time`.
pub(super) fn keep_from<T>(changes: &mut Vec<(WallTime, T)>, time: WallTime) {
    drop_first(changes, changes.partition_point(|(at, _)| *at <= time).saturating_sub(1));
}

fn drop_first<T>(items: &mut Vec<T>, count: usize) {
    items.drain(..count);
    items.shrink_to_fit();
}

fn renumbered<T>(items: &mut BTreeMap<u32, T>, cut: u32) {
    *items = items.split_off(&cut).into_iter().map(|(index, item)| (index - cut, item)).collect();
}

fn moved(serial: Serial, cuts: &[Cut]) -> Option<Serial> {
    Some(Serial { index: serial.index.checked_sub(cuts[serial.lane.index()].arrows)?, ..serial })
}

impl Trace {
    /// Gives up its history, to be halved elsewhere. What stays has the same lanes, with nothing on them.
    pub fn take_history(&mut self) -> Self {
        let mut blank = Self::new(self.lanes.iter().map(|lane| lane.name.clone()), self.end);
        blank.since = self.moments.get(self.moments.len() / 2).map_or(self.since, |moment| moment.at);
        blank.until = self.until;
        blank.records = self.records;
        blank.seen.clone_from(&self.seen);
        blank.gvt.extend(self.gvt.last());
        blank.first_starts = std::mem::take(&mut self.first_starts);
        std::mem::replace(self, blank)
    }

    /// Takes back what [`Self::take_history`] gave up.
    pub fn restore_history(&mut self, history: Self) {
        let blank = std::mem::replace(self, history);
        self.first_starts = blank.first_starts;
    }

    /// Forgets the older half of the moments, and all that only they need. What is kept is
    /// renumbered, so earlier indices into the trace mean nothing afterwards.
    pub fn forget_older_half(&mut self) {
        let Some(since) = self.moments.get(self.moments.len() / 2).map(|moment| moment.at) else { return };
        let gvt = self.gvt_at(since - WallTime::TICK);
        let cuts: Vec<Cut> = self.lanes.iter().map(|lane| lane.cut(since, gvt)).collect();
        self.lanes.iter_mut().zip(&cuts).for_each(|(lane, cut)| lane.forget(since, *cut, &cuts));
        let renumber = |packed: &PackedMilestone| {
            let mut moment = packed.unpack();
            let cut = cuts[moment.lane.index()];
            match &mut moment.what {
                MilestoneKind::Finish(index) => *index = index.checked_sub(cut.executions)?,
                MilestoneKind::Rollback(index) => *index = index.checked_sub(cut.rollbacks)?,
                MilestoneKind::Send(index)
                | MilestoneKind::Arrive(index)
                | MilestoneKind::Keep(index)
                | MilestoneKind::Release(index) => {
                    *index = index.checked_sub(cut.arrows)?;
                }
                _ => {}
            }
            Some(PackedMilestone::new(moment))
        };
        self.moments = self.moments.iter().filter(|moment| moment.at >= since).filter_map(renumber).collect();
        self.moments.shrink_to_fit();
        keep_from(&mut self.gvt, since);
        keep_from(&mut self.barriers, since);
        self.network.forget(since);
        self.deadlocks.retain(|deadlock| deadlock.at >= since);
        self.lateness.retain(|late| late.at >= since);
        let old_rollbacks = self.costly_rollbacks.partition_point(|at| *at < since);
        drop_first(&mut self.costly_rollbacks, old_rollbacks);
        self.since = since;
        self.shares = Shares::default();
    }
}

impl Lane {
    /// Everything goes that was over before `since`, when GVT was `gvt`, up to the first that was not.
    fn cut(&self, since: WallTime, gvt: Stamp) -> Cut {
        let over = self
            .executions
            .iter()
            .take_while(|run| run.finish < since && (run.stamp < gvt || self.undone_at(run) < since));
        // The latest execution stays, as the cause of whatever is sent next.
        let needed = self.standing.iter().copied().chain((self.executions.len() as u32).checked_sub(1));
        let is_spent = |(arrow, index): &(&super::Arrow, u32)| {
            let is_gone = arrow.stamp < gvt || !arrow.is_message();
            (is_gone && arrow.arrived < since) || self.sequel(*index).annihilated_at < since
        };
        let mut arrows = self.arrows.iter().zip(0..).take_while(is_spent).count() as u32;
        let mut index = self.arrows.len();
        while index > arrows as usize {
            index -= 1;
            if let Content::Antimessage { cancels } = self.arrows[index].content() {
                arrows = arrows.min(cancels);
            }
        }
        let rollbacks = self.rollbacks.partition_point(|rollback| rollback.at < since) as u32;
        Cut { executions: needed.fold(over.count() as u32, u32::min), rollbacks, arrows }
    }

    fn forget(&mut self, since: WallTime, cut: Cut, cuts: &[Cut]) {
        self.latest = Default::default();
        drop_first(&mut self.executions, cut.executions as usize);
        drop_first(&mut self.rollbacks, cut.rollbacks as usize);
        drop_first(&mut self.arrows, cut.arrows as usize);
        let old_spans = self.spans.partition_point(|span| span.finish < since);
        drop_first(&mut self.spans, old_spans);
        self.forgotten_arrows = self.forgotten_arrows.wrapping_add(cut.arrows);
        for execution in &mut self.executions {
            if let Some(message) = execution.message() {
                execution.message = moved(message, cuts).unwrap_or(Serial { index: FORGOTTEN, ..message });
            }
            if let Some(rollback) = execution.undone_by() {
                execution.undone_by = rollback.checked_sub(cut.rollbacks).unwrap_or(FORGOTTEN);
            }
        }
        for arrow in &mut self.arrows {
            match (arrow.cause(), arrow.content()) {
                (Some(cause), _) => arrow.origin = cause.checked_sub(cut.executions).unwrap_or(FORGOTTEN),
                (_, Content::Antimessage { .. }) => arrow.detail -= u64::from(cut.arrows),
                _ => {}
            }
        }
        self.rollbacks
            .iter_mut()
            .for_each(|rollback| rollback.cause = rollback.cause.and_then(|cause| moved(cause, cuts)));
        self.arrivals = self.arrivals.iter().filter_map(|serial| moved(*serial, cuts)).collect();
        self.collections =
            self.collections.iter().filter_map(|(at, last)| Some((*at, last.checked_sub(cut.executions)?))).collect();
        self.standing.iter_mut().for_each(|index| *index -= cut.executions);
        renumbered(&mut self.sequels, cut.arrows);
        self.sequels
            .values_mut()
            .for_each(|sequel| sequel.kept_by = sequel.kept_by.and_then(|keeper| keeper.checked_sub(cut.executions)));
        self.keeps = self
            .keeps
            .iter()
            .filter_map(|(arrow, keeper)| arrow.checked_sub(cut.arrows).zip(keeper.checked_sub(cut.executions)))
            .collect();
        renumbered(&mut self.spared, cut.executions);
        renumbered(&mut self.kept, cut.executions);
        self.channels.values_mut().for_each(|changes| keep_from(changes, since));
        self.variables.values_mut().for_each(|changes| keep_from(changes, since));
    }
}
